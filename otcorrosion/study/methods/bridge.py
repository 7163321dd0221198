"""method = "bridge"."""

import math
from functools import partial
from typing import Any

import pandas as pd
from pydantic import Field

from otcorrosion.bridge import Bridge, Cycle, assess, rank
from otcorrosion.bridge.parts import failure_words
from otcorrosion.bridge.result import FALL_YEARS, SUDDEN_FALL, BridgeResult, ranking_notes
from otcorrosion.core.errors import prefixed
from otcorrosion.core.notes import about
from otcorrosion.core.times import nearest_row
from otcorrosion.report import wording
from otcorrosion.report.content import Figure, Section, Table, Verdict
from otcorrosion.report.tables import table, table_by_age
from otcorrosion.report.verdict import claim
from otcorrosion.study.bridge_case import BridgeCase
from otcorrosion.study.methods.base import Analysis, rehearse
from otcorrosion.study.methods.over_time import Held, life_headline, life_of
from otcorrosion.study.methods.years import times_for
from otcorrosion.study.schema import KeyedError, Options, built, keywords_of, read_each
from otcorrosion.study.study import Study
from otcorrosion.study.targets import target_values, target_words

_METHOD = (
    "FORM finds where each section is likely to fail, and importance sampling of the true margins gives β "
    "for each section, each girder and the bridge, to a sampling error of about 0.05. The drop of the shear "
    "resistance and fully corroded stirrups are counted as they are. β is under one year's greatest traffic."
)
_SHOWN_SECTIONS = 6
_ERROR = 0.05  # of β, from sampling


class _Cycle(Options, keywords_of(Cycle)):  # type: ignore[misc]
    pass


class BridgeAnalysis(Analysis, keywords_of(assess)):  # type: ignore[misc]
    name = "bridge"
    takes = BridgeCase
    years: Any = None
    cycles: list[Any] = Field(default_factory=list)

    def validate_for(self, case: BridgeCase) -> None:
        for key in self.part:
            raise KeyedError(f'{key}: this method gives every part; for one alone, use method = "simulate"')
        case.check_precise()
        times = times_for(case, self.years)
        if not times[0] <= case.bridge.age <= times[-1] or len(times) < 2:
            raise KeyedError(f"years: give two or more, around {case.name}'s age = {case.bridge.age:g}")
        rehearse(self.compute, case, 0)

    def compute(self, case: BridgeCase, seed: int) -> BridgeResult:
        cycles = read_each("cycles", self.cycles, partial(built, Cycle, _Cycle))
        options: dict[str, Any] = self.given_to(assess) | {"cycles": cycles}
        return assess(case.bridge, times_for(case, self.years), seed=seed, **options)

    def run_cases(self, study: Study) -> list[Section]:
        cases = {case.name: case for case in self.chosen(study)}
        results = {}
        for name, case in cases.items():
            with prefixed(name):
                results[name] = self.compute(case, study.seed)
        ranking = rank(list(results.values()))
        rows = ranking.to_dict(orient="records")
        sections = [_section(cases[row["name"]], results[row["name"]], row) for row in rows]
        return sections if len(sections) == 1 else [_ranking(ranking, results, sections), *sections]


def _section(case: BridgeCase, result: BridgeResult, row: dict[str, Any]) -> Section:
    """`row` is the bridge's in the ranking."""
    times = result.times
    life = row["service_life"]
    late = nearest_row(times, life) if 0 < life < math.inf else len(times) - 1
    figures = [
        Figure("Reliability index. The numbers mark the performance cycles below.", result.draw()),
        Figure("The weakest section in each mode. The lower curve governs.", result.draw_modes()),
    ]
    hogging = "H: hogging; " if result.bridge._is_continuous else ""
    for age in dict.fromkeys(times[[0, late]]):
        caption = f"β of each section at {wording.years(age)}. F: flexure governs; {hogging}S: shear."
        figures.append(Figure(caption, result.draw_map(age)))
    columns = {
        "Bridge β": "beta",
        "Pf": "pf",
        f"Weakest {result.bridge._member} β": map(wording.index, result.girder_beta.min(axis=0)),
        "Weakest section": result.governing.apply(partial(place_of, result.bridge), axis=1),
    }
    return Section(
        heading=case.name,
        method=_METHOD,
        verdict=_claim(case, result, row, late),
        figures=figures,
        tables=[
            _cycles(result),
            table_by_age("bridge", result.to_frame(), columns, result.reference_period),
            _sections(result, late),
        ],
        warnings=[about(case.name, note) for note in life_of(case, result, row["target_beta"])[1]],
        values={
            "method": "bridge",
            "kind": result.kind,
            "calls": result.calls,
            **row,
            **target_values(case.annual_target),
        },
        result=result,
        state=case.state,
        case=case,
        subject=case.name,
        basis=Held(result, case.annual_target),
    )


def _claim(case: BridgeCase, result: BridgeResult, row: dict[str, Any], late: int) -> Verdict:
    life = row["service_life"]
    target = row["target_beta"]
    start = int((result.times > result.survived).argmax()) if result.survived else 0
    first, last = map(wording.years, result.times[[start, -1]])
    details = []
    if row["age"]:
        left = f"beyond {last}" if life == math.inf else wording.life(life - row["age"])
        now = wording.safe_index(row["beta"], _ERROR, target)
        today = f"Today, at {wording.years(row['age'])}, β is {now}."
        details.append(f"{today} Life left: {left if life > row['age'] else 'none'}.")
    early, final = (wording.safe_index(beta, _ERROR, target) for beta in result.beta[[start, -1]])
    details.append(f"β is {early} at {first} and {final} at {last}.")
    details.append(
        f"The weakest point at {wording.years(result.times[late])} is "
        f"{place_of(result.bridge, result.governing.iloc[late])}."
    )
    details += target_words(case.annual_target)
    details.append(f"This β is {result.reference_period}, which is on the safe side of the annual one.")
    if row["sudden_fall"]:
        details.append(
            f"The fall is sudden: β loses {row['steepest_fall']:.1f} in the {FALL_YEARS:g} years from age "
            f"{row['fall_starts']:g}."
        )
    return claim(life == math.inf, life_headline(case, result, row["target_beta"], life), details)


def place_of(bridge: Bridge, row: pd.Series) -> str:
    """A row of a table of sections, in words."""
    length = f"{row['start'] / 1000:.2f} to {row['end'] / 1000:.2f} m"
    return f"{bridge._member} {row['girder']}, {length}, in {failure_words(row['mode'], row.get('face'))}"


def _cycles(result: BridgeResult) -> Table:
    def in_words(*ages: float) -> str:
        words = [f"{math.floor(age)}" if age < math.inf else f"over {result.times[-1]:g}" for age in ages]
        return " to ".join(dict.fromkeys(words))

    data = pd.DataFrame([{"cycle": name, **x._asdict()} for name, x in result.cycles.items()])
    columns = {
        "Cycle": [f"{number}. {name}" for number, name in enumerate(result.cycles, 1)],
        "Median (years)": map(in_words, data["median"]),
        "Range (years)": map(in_words, data["low"], data["high"]),
    }
    caption = (
        "Performance cycles. For damage, the range holds 90 % of outcomes in the girder that gets there "
        "first; for β it is the sampling error."
    )
    return table("cycles", caption, data, columns)


def _sections(result: BridgeResult, late: int) -> Table:
    keys = [f"beta_at_{age:g}" for age in result.times]
    data = result.sections.join(pd.DataFrame(result.section_beta, columns=keys))
    columns = {"Section": result.sections.apply(partial(place_of, result.bridge), axis=1)}
    columns |= {f"β at {wording.years(result.times[row])}": keys[row] for row in (0, late)}
    weakest = result.section_beta[:, late].argsort(kind="stable")[:_SHOWN_SECTIONS]
    caption = "The weakest sections; the CSV file has all, with their load effects."
    return table("sections", caption, data, columns, weakest)


def _ranking(ranking: pd.DataFrame, results: dict[str, BridgeResult], sections: list[Section]) -> Section:
    left = ranking["remaining_life"]
    headline = "Every bridge stays above its target for the period studied."
    if left[0] < math.inf:
        state = f"has {wording.life(left[0])} left" if left[0] else "is below its target"
        headline = f"Repair first: {ranking['name'][0]}. It {state}."
    has_age = ranking["age"] > 0
    when = "today" if has_age.all() else "at the age listed" if has_age.any() else "when new"
    details = [f"Below target {when}: {sum(left == 0)} of {len(ranking)}."]
    if ranking["sudden_fall"].any():
        details.append(f"β falls suddenly for: {'; '.join(ranking['name'][ranking['sudden_fall']])}.")
    columns = {
        "Bridge": "name",
        "Age": "age",
        f"β {when}": "beta",
        "Target": "target_beta",
        "Years left": ["not reached" if x == math.inf else f"{math.floor(x)}" for x in left],
        "Steepest fall": [
            f"{x:.1f}{', sudden' if x >= SUDDEN_FALL else ''}" for x in ranking["steepest_fall"]
        ],
    }
    caption = (
        f"The most urgent first. A fall is sudden if β loses {SUDDEN_FALL:g} within {FALL_YEARS:g} years."
    )
    doubts = [note for section in sections for note in section.warnings if note.severity == "unsafe"]
    return Section(
        heading="Which bridge to repair first",
        method="",
        verdict=claim(bool(left[0] == math.inf), headline, details),
        figures=[],
        tables=[table("ranking", caption, ranking, columns)],
        warnings=[*ranking_notes(ranking, list(results.values())), *doubts],
        values={"method": "bridge"},
    )
