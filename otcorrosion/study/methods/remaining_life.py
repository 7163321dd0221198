"""method = "remaining-life"."""

import math

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.special import ndtr

from otcorrosion.core.errors import InputError, check_choice
from otcorrosion.core.graphs import bar_graph
from otcorrosion.report import wording
from otcorrosion.report.content import Figure, Section, Status, Table, Verdict
from otcorrosion.study.methods.base import Analysis
from otcorrosion.study.methods.years import table_by_age
from otcorrosion.study.schema import at_key
from otcorrosion.study.study import MarginStudy
from otcorrosion.updating.remaining_life import RemainingLife, remaining_life, round_ages

_METHOD = (
    "β measures the scatter over the structure. What is not known is kept apart: about a thousand possible "
    "truths are drawn, for the laws behind each survey and for each unknown input, and each has its own "
    "life. A candidate measurement is simulated under every truth, and ranked by how much of the spread of "
    "those lives it explains (Strong et al. 2015)."
)


class RemainingLifeAnalysis(Analysis):
    name = "remaining-life"
    age: float = Field(ge=0, description="age = … (years, today)")
    target_beta: float = Field(ge=-6, le=6, description="target_beta = 1.3")
    unknown: list[str] = Field(default_factory=list)
    horizon: float = Field(200.0, gt=0, le=10_000)
    confidence: float = Field(0.9, ge=0.5, le=0.98)
    candidates: dict[str, dict[str, float]] | None = None

    def validate_for(self, study: MarginStudy) -> None:
        study.check_precise()
        if not study.state._has_time or self.age >= self.horizon:
            raise InputError("needs a model with an age t, and an age today that is below the horizon")
        with at_key("unknown"):
            for name in self.unknown:
                check_choice("random input", name, study.state._margin.space.names)
        if not (reducible := [*study.state._estimates, *self.unknown]):
            raise InputError(
                'has nothing to be unsure of; take a variable from a file, or add unknown = ["…"]'
            )
        with at_key("candidates"):
            for name in (name for plan in (self.candidates or {}).values() for name in plan):
                check_choice("surveyed or unknown input", name, reducible)

    def run(self, study: MarginStudy) -> list[Section]:
        options = self.model_dump(include={"age", "target_beta", "unknown", "horizon", "confidence"})
        result = remaining_life(study.state, seed=study.seed, **options)
        ranking, frame = result.next_measurements(self.candidates), result.to_frame()
        if self.candidates is None:
            how = {"ageing": ", from cores at a later age"}
            worded = {f"knowing {x}": study.labels[x] + how.get(x, "") for x in self.unknown}
            ranking["candidate"] = ranking["candidate"].replace(worded)
        bars = dict(zip(ranking["candidate"], ranking["narrowing"], strict=True))
        figures = [
            Figure(
                f"Reliability index over time, and its {_percent(self.confidence)} interval.", result.draw()
            ),
            Figure("What to measure next.", bar_graph(bars, "Expected narrowing of the interval")),
        ]
        shown = {
            "Measurement": list(ranking["candidate"]),
            "Narrows it by": list(map(_percent, ranking["narrowing"])),
        }
        columns = {"Median β": "beta", "Low end": "beta_low", "High end": "beta_high"}
        by_age = table_by_age(
            "remaining-life",
            frame,
            {x: list(map(wording.index, frame[key])) for x, key in columns.items()},
            np.searchsorted(result.times, round_ages(self.horizon)),
        )
        lives = {
            "remaining_life": result.median,
            "interval": result.interval,
            "predictive": result.predictive,
        }
        return [
            Section(
                heading="Remaining life",
                method=_METHOD,
                verdict=self._verdict(study, result, ranking),
                figures=[figure for figure in figures if figure.graph.getDrawables()],
                tables=[
                    Table(
                        "measurements", "Only doubt counts here: no survey reduces scatter.", ranking, shown
                    ),
                    by_age,
                ],
                warnings=[*result.warnings],
                values={**self.model_dump(), "kind": "instantaneous", **lives},
            )
        ]

    def _verdict(self, study: MarginStudy, result: RemainingLife, ranking: pd.DataFrame) -> Verdict:
        (low, high), level = result.interval, _percent(self.confidence)
        ends = " to ".join(dict.fromkeys(self._left(x) for x in (low, high))).replace(" years to", " to")
        headline = f"Remaining life: {self._left(result.median)} ({level} interval: {ends})."
        if high <= 0:
            headline = f"Remaining life: none. At {level} confidence the target has been passed already."
        median, *ages = (self._at(x) for x in (result.median, low, high))
        spread = f" ({' to '.join(ages)})" if len(set(ages)) > 1 else ""
        details = [
            f"The life ends when the probability of {study.failure} reaches "
            f"{wording.chance(ndtr(-self.target_beta))} "
            f"(β = {self.target_beta:g}): at an age of {median} years{spread}. Today's age is {self.age:g}."
        ]
        if len(ranking) and ranking["narrowing"][0] >= 0.005:
            details.append(
                f"Measure next: {ranking['candidate'][0]}. That should narrow the interval by "
                f"{_percent(ranking['narrowing'][0])}."
            )
        if result.irreducible:
            scatter = wording.listed([study.labels[name] for name in result.irreducible])
            details.append(
                f"These laws are taken as known, so the interval leaves out their doubt: {scatter}."
            )
        status: Status = "missed" if low <= 0 else "doubtful" if study.has_process else "met"
        return Verdict(status, headline, details)

    def _left(self, years: float) -> str:
        if math.isinf(years):
            return f"over {wording.years(self.horizon - self.age)}"
        return "none" if years <= 0 else wording.years(math.floor(years)) if years >= 1 else "under a year"

    def _at(self, years: float) -> str:
        return f"over {self.horizon:g}" if math.isinf(years) else f"{math.floor(self.age + years)}"


def _percent(share: float) -> str:
    return f"{100 * share:.0f} %"
