"""method = "bridge"."""

import math
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from otcorrosion.bridge import Cycle, assess, rank
from otcorrosion.bridge.assessment import checked_cycles
from otcorrosion.bridge.result import FALL_YEARS, SUDDEN_FALL, BridgeResult, ranking_notes
from otcorrosion.core.errors import InputError, prefixed
from otcorrosion.core.times import nearest_row
from otcorrosion.report import wording
from otcorrosion.report.content import Figure, Section, Table, Verdict
from otcorrosion.study.methods.base import Analysis
from otcorrosion.study.methods.years import read_years, table_by_age
from otcorrosion.study.schema import Options, at_key, parse
from otcorrosion.study.study import BridgeStudy

_METHOD = (
    "FORM finds where each section is likely to fail, and importance sampling of the true margins gives β "
    "for each section, each girder and the bridge, to a sampling error of about 0.05. The drop of the shear "
    "resistance and fully corroded stirrups are counted as they are. β and its target are annual."
)


class _Cycle(Options):
    name: str
    quantity: str
    level: float = 0.0


class BridgeAnalysis(Analysis):
    name = "bridge"
    subject = BridgeStudy
    years: Any = None
    cycles: list[Any] = Field(default_factory=list)

    def validate_for(self, study: BridgeStudy) -> None:
        times = read_years(self.years)
        checked_cycles(study.bridges[0], self._cycles())
        for bridge in study.bridges:
            if not times[0] <= bridge.age <= times[-1] or len(times) < 2:
                raise InputError(f"years: give two or more, around {bridge.name}'s age = {bridge.age:g}")

    def run(self, study: BridgeStudy) -> list[Section]:
        results = []
        for bridge in study.bridges:
            with prefixed(bridge.name):
                results.append(assess(bridge, read_years(self.years), cycles=self._cycles(), seed=study.seed))
        ranking = rank(results)
        by_name = {result.bridge.name: result for result in results}
        sections = [_section(by_name[row["name"]], row) for row in ranking.to_dict(orient="records")]
        return (
            [_ranking(ranking, sections, ranking_notes(ranking, results)), *sections]
            if len(sections) > 1
            else sections
        )

    def _cycles(self) -> list[Cycle]:
        cycles = []
        for number, table in enumerate(self.cycles, 1):
            with at_key(f"cycles[{number}]"):
                cycles.append(Cycle(**parse(_Cycle, table).model_dump()))
        return cycles


def _section(result: BridgeResult, row: dict[str, Any]) -> Section:
    bridge, life, times = result.bridge, row["service_life"], result.times
    late = float(times[nearest_row(times, life if 0 < life < math.inf else times[-1])])
    notes = result._service_life(bridge.target_beta)[1] if life < math.inf else []
    figures = [
        Figure(
            "Annual reliability index. The numbers mark the performance cycles of the table below.",
            result.draw(),
        ),
        Figure("The weakest section in each mode. The lower curve governs.", result.draw_modes()),
        *(
            Figure(
                f"β of each section at {wording.years(t)}. F: flexure governs; S: shear.", result.draw_map(t)
            )
            for t in dict.fromkeys([times[0], late])
        ),
    ]
    columns = {
        "Bridge β": list(map(wording.index, result.beta)),
        "Annual Pf": list(map(wording.probability, result.pf)),
        "Weakest girder β": list(map(wording.index, result.girder_beta.min(axis=0))),
        "Weakest section": [_place(place) for place in result.governing.to_dict(orient="records")],
    }
    return Section(
        heading=bridge.name,
        method=_METHOD,
        verdict=_verdict(result, row, late),
        figures=figures,
        tables=[_cycles(result), table_by_age("bridge", result.to_frame(), columns), _sections(result, late)],
        warnings=[f"{bridge.name}: {text}" for text in [*result.warnings, *notes]],
        values={"method": "bridge", "kind": result.kind, **row},
    )


def _verdict(result: BridgeResult, row: dict[str, Any], late: float) -> Verdict:
    life, age, end = row["service_life"], row["age"], wording.years(result.times[-1])
    target = f"its annual target of {row['target_beta']:g}"
    if life == math.inf:
        headline = f"The reliability index stays above {target} up to {end}."
    elif life == 0:
        headline = f"The reliability index is already below {target} at {wording.years(result.times[0])}."
    else:
        headline = f"The reliability index falls to {target} after {wording.life(life)}."
    details = [
        f"β is {wording.index(result.beta[0])} at {wording.years(result.times[0])} and "
        f"{wording.index(result.beta[-1])} at {end}.",
        f"The weakest point at {wording.years(late)} is {_place(result.governing.loc[late])}.",
    ]
    if age:
        left = "none" if life <= age else f"beyond {end}" if life == math.inf else wording.life(life - age)
        details.insert(
            0, f"Today, at {wording.years(age)}, β is {wording.index(row['beta'])}. Life left: {left}."
        )
    if row["sudden_fall"]:
        details.append(
            f"The fall is sudden: β loses {row['steepest_fall']:.1f} in the {FALL_YEARS:g} years from age "
            f"{row['fall_starts']:g}."
        )
    if result.warnings:
        details.append("Read the warnings before relying on this result.")
    return Verdict("met" if life == math.inf else "missed", headline, details)


def _place(row: Any) -> str:
    return f"girder {row['girder']}, {row['start'] / 1000:.1f} to {row['end'] / 1000:.1f} m, in {row['mode']}"


def _age(age: float, horizon: float) -> str:
    return f"{math.floor(age)}" if age < math.inf else f"over {horizon:g}"


def _cycles(result: BridgeResult) -> Table:
    data, end = (
        pd.DataFrame([{"cycle": name, **x._asdict()} for name, x in result.cycles.items()]),
        result.times[-1],
    )
    shown = {
        "Cycle": [f"{number}. {name}" for number, name in enumerate(result.cycles, 1)],
        "Median (years)": [_age(x.median, end) for x in result.cycles.values()],
        "Range (years)": [
            " to ".join(dict.fromkeys([_age(x.low, end), _age(x.high, end)])) for x in result.cycles.values()
        ],
    }
    caption = (
        "Performance cycles. For damage, the range holds 90 % of outcomes in the girder that gets there "
        "first; for β it is the sampling error."
    )
    return Table("cycles", caption, data, shown)


def _sections(result: BridgeResult, age: float) -> Table:
    betas = pd.DataFrame(result.section_beta, columns=[f"beta_at_{t:g}" for t in result.times])
    data, column = result.sections.join(betas), betas.columns[int(np.flatnonzero(result.times == age)[0])]
    weakest = data.sort_values(column, kind="stable").head(6)
    shown = {
        "Section": [_place(row) for _, row in weakest.iterrows()],
        f"β at {wording.years(result.times[0])}": list(map(wording.index, weakest[betas.columns[0]])),
        f"β at {wording.years(age)}": list(map(wording.index, weakest[column])),
    }
    return Table(
        "sections", "The weakest sections; the CSV file has all, with their load effects.", data, shown
    )


def _ranking(ranking: pd.DataFrame, sections: list[Section], notes: list[str]) -> Section:
    first, urgent = ranking.iloc[0], ranking[ranking["remaining_life"] == 0]
    if first["remaining_life"] == math.inf:
        headline = "Every bridge stays above its target for the period studied."
    else:
        left = (
            f"has {wording.life(first['remaining_life'])} left"
            if first["remaining_life"]
            else "is below its target"
        )
        headline = f"Repair first: {first['name']}. It {left}."
    details = [f"Below target today: {len(urgent)} of {len(ranking)}."]
    if sudden := list(ranking[ranking["sudden_fall"]]["name"]):
        details.append(f"β falls suddenly for: {'; '.join(sudden)}.")
    shown = {
        "Bridge": list(ranking["name"]),
        "Age": [f"{age:g}" for age in ranking["age"]],
        "β today": list(map(wording.index, ranking["beta"])),
        "Target": [f"{beta:g}" for beta in ranking["target_beta"]],
        "Years left": [
            "not reached" if x == math.inf else f"{math.floor(x)}" for x in ranking["remaining_life"]
        ],
        "Steepest fall": [
            f"{x:.1f}{', sudden' if x >= SUDDEN_FALL else ''}" for x in ranking["steepest_fall"]
        ],
    }
    caption = (
        f"The most urgent first. A fall is sudden if β loses {SUDDEN_FALL:g} within {FALL_YEARS:g} years."
    )
    return Section(
        heading="Which bridge to repair first",
        method="",
        verdict=Verdict(sections[0].verdict.status, headline, details),
        figures=[],
        tables=[Table("ranking", caption, ranking, shown)],
        warnings=notes,
        values={"method": "bridge"},
    )
