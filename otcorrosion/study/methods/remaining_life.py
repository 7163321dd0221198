"""method = "remaining-life"."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.special import ndtr

from otcorrosion.core.errors import InputError, check_choice
from otcorrosion.core.graphs import bar_graph
from otcorrosion.report import wording
from otcorrosion.report.content import Figure, Section, Verdict
from otcorrosion.report.tables import table, table_by_age
from otcorrosion.report.verdict import claim
from otcorrosion.study.methods.base import Analysis
from otcorrosion.study.methods.over_time import instant_notes, no_failure_note
from otcorrosion.study.schema import at_key, keywords_of
from otcorrosion.study.study import Case
from otcorrosion.study.targets import read_target, target_values, target_words
from otcorrosion.updating.remaining_life import RemainingLife, remaining_life, round_ages
from otcorrosion.updating.truths import find_doubts

_METHOD = (
    "β measures the scatter over the structure. What is not known is kept apart: about a thousand possible "
    "truths are drawn, for the laws behind each survey and for each unknown input, and each has its own "
    "life. A candidate measurement is simulated under every truth, and ranked by how much of the spread of "
    "those lives it explains (Strong et al. 2015)."
)
_HOW_TO_LEARN = {"ageing": ", from cores at a later age"}
_LEAST_NARROWING, _LISTED = 0.005, 8


@dataclass(frozen=True)
class Remaining:
    """A remaining life, with its target and the best measurement to make next, if any helps."""

    result: RemainingLife
    target: float
    to_learn: str


class RemainingLifeAnalysis(Analysis, keywords_of(remaining_life)):  # type: ignore[misc]
    name = "remaining-life"
    age: float = Field(description="age = … (years, today)")
    target_beta: Any = Field(description="target_beta = 1.3")
    horizon: float = Field(200.0, le=10_000)
    candidates: dict[str, dict[str, float]] | None = None

    @property
    def target(self) -> float:
        return read_target(self.target_beta)

    def validate_for(self, case: Case) -> None:
        super().validate_for(case)
        reducible = find_doubts(case.state._margin, case.state._estimates, self.unknown)
        if not reducible:
            raise InputError(
                'has nothing to be unsure of; take a variable from a file, or add unknown = ["…"]'
            )
        with at_key("candidates"):
            for plan in (self.candidates or {}).values():
                for name, amount in plan.items():
                    check_choice("surveyed or unknown input", name, reducible)
                    if amount < 0:
                        raise InputError(f"'{name}' takes a count or a test's error, not {amount:g}")

    def compute(self, case: Case, seed: int) -> RemainingLife:
        options: dict[str, Any] = self.given_to(remaining_life) | {"target_beta": self.target}
        return remaining_life(case.state, seed=seed, **options)

    def report(self, case: Case, result: RemainingLife, seed: int) -> Section:
        ranking = result.next_measurements(self.candidates)
        if self.candidates is None:
            worded = {f"knowing {x}": case.label(x) + _HOW_TO_LEARN.get(x, "") for x in self.unknown}
            ranking["candidate"] = ranking["candidate"].replace(worded)
        worthwhile = ranking["candidate"][ranking["narrowing"] >= _LEAST_NARROWING]
        bars = dict(zip(ranking["candidate"], ranking["narrowing"], strict=True))
        level = wording.percent(self.confidence)
        gains = {"Measurement": "candidate", "Narrows it by": ranking["narrowing"].map(wording.percent)}
        band = {"Median β": "beta", "Low end": "beta_low", "High end": "beta_high"}
        rows = np.flatnonzero(np.isin(result.times, round_ages(self.horizon)))
        warnings = [*result.warnings, *instant_notes(case, result.kind, self.target)]
        if not ndtr(-result.beta_interval[0]).any():
            warnings.append(no_failure_note())
        period: str = result.kind
        if period != "instantaneous":
            period += f", given survival to age {self.age:g}"
        return Section(
            heading="Remaining life",
            method=_METHOD,
            verdict=self._claim(case, result, ranking),
            figures=[
                Figure(f"Reliability index over time, and its {level} interval.", result.draw()),
                Figure("What to measure next.", bar_graph(bars, "Expected narrowing of the interval")),
            ],
            tables=[
                table("measurements", "Only doubt counts here: no survey reduces scatter.", ranking, gains),
                table_by_age("remaining-life", result.to_frame(), band, period, rows),
            ],
            warnings=warnings,
            values=self.values(
                **target_values(self.target),
                kind=result.kind,
                remaining_life=result.median,
                interval=result.interval,
                predictive=result.predictive,
            ),
            basis=Remaining(result, self.target, worthwhile.iloc[0] if len(worthwhile) else ""),
        )

    def _claim(self, case: Case, result: RemainingLife, ranking: pd.DataFrame) -> Verdict:
        low, high = result.interval
        level = wording.percent(self.confidence)
        ends = " to ".join(dict.fromkeys(map(self._left, result.interval))).replace(" years to", " to")
        headline = f"Remaining life: {self._left(result.median)} ({level} interval: {ends})."
        if high <= 0:
            headline = f"Remaining life: none. At {level} confidence the target has been passed already."
        earliest, latest = map(self._age_after, result.interval)
        spread = f" ({earliest} to {latest})" if earliest != latest else ""
        failure = case.failure_by(result.kind)
        details = [
            f"The life ends when the probability of {failure} reaches "
            f"{wording.limit(ndtr(-self.target))} ({result.kind} β = {self.target:.3g}): at an age of "
            f"{self._age_after(result.median)} years{spread}. Today's age is {self.age:g}."
        ]
        if len(ranking) and ranking["narrowing"][0] >= _LEAST_NARROWING:
            details.append(
                f"Measure next: {ranking['candidate'][0]}. That should narrow the interval by "
                f"{wording.percent(ranking['narrowing'][0])}."
            )
        if result.irreducible:
            known = [case.label(name) for name in result.irreducible]
            laws = wording.listed(known) if len(known) <= _LISTED else f"all the {len(known)} other inputs"
            details.append(f"These laws are taken as known, so the interval leaves out their doubt: {laws}.")
        return claim(low > 0, headline, details + target_words(self.target))

    def _left(self, years: float) -> str:
        if math.isinf(years):
            return f"over {wording.years(self.horizon - self.age)}"
        if years >= 1:
            return wording.years(math.floor(years))
        return "under a year" if years > 0 else "none"

    def _age_after(self, years: float) -> str:
        return f"over {self.horizon:g}" if math.isinf(years) else f"{math.floor(self.age + years)}"
