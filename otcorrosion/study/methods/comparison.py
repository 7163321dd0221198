"""One comparison of a surrogate analysis: its variants, and its section of the report."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.special import ndtr

from otcorrosion.core import Array
from otcorrosion.core.graphs import BETA_LABEL, add_points, add_target, line_graph, outline_graph
from otcorrosion.core.notes import Note
from otcorrosion.core.variables import typical_value
from otcorrosion.reliability.sampling.cross_check import discrepancy
from otcorrosion.report import wording
from otcorrosion.report.content import Figure, Section, Table
from otcorrosion.report.tables import probability_ranges, table
from otcorrosion.report.verdict import claim
from otcorrosion.study.margins import ModelCase
from otcorrosion.study.methods.cross_check import beyond_interval
from otcorrosion.study.methods.years import times_for
from otcorrosion.study.schema import KeyedError, Options, at_key
from otcorrosion.study.study import Study

TOLERANCE, CHECKED_RANGE = 0.2, (-1.0, 3.0)  # in β
_DOTS = "the model itself"


@dataclass(frozen=True, eq=False)
class Variant:
    """A case, with one of the values that a comparison gives an input."""

    case: ModelCase
    label: str
    times: Array
    value: float = math.nan


@dataclass(frozen=True)
class Compared:
    """Each variant's results by age. `varied` names the input that they differ in, if they do."""

    frames: dict[Variant, pd.DataFrame]
    target: float | None
    varied: str


class Comparison(Options):
    title: str = "Reliability on the surrogate"
    cases: list[str] | None = Field(None, min_length=1)
    years: Any = None
    vary: dict[str, list[Any]] = Field(default_factory=dict, max_length=1)

    def variants(self, study: Study) -> list[Variant]:
        cases: list[Any] = study.chosen(self.cases)
        if not self.vary:
            return [Variant(case, case.name or study.title, times_for(case, self.years)) for case in cases]
        ((name, entries),) = self.vary.items()
        if len(entries) < 2:
            raise KeyedError(f"vary: give {name} two or more values or laws")
        variants = []
        for case in cases:
            with at_key("vary"):
                varied = [case.varied({name: entry}).checked() for entry in entries]
            for each in varied:
                item = each.inputs[name]
                value = item.mean if isinstance(item.mean, float) else typical_value(item.variable)
                amount = f"{value:.4g} {item.unit}".strip()
                label = f"{case.name}, {amount}" if len(cases) > 1 else amount
                variants.append(Variant(each, label, times_for(case, self.years), value))
        return variants

    def section(
        self, frames: dict[Variant, pd.DataFrame], target: float | None, notes: list[Note]
    ) -> Section:
        """`frames` hold each variant's results by age. The verdict goes by the model, not the surrogate."""
        variants = list(frames)
        case = variants[0].case
        data = pd.concat(frames.values(), keys=[x.label for x in variants], names=["variant", None])
        data = data.reset_index("variant").reset_index(drop=True)
        last = pd.DataFrame([frame.iloc[-1] for frame in frames.values()]).reset_index(drop=True)
        last = last.assign(case=[x.case.name for x in variants], value=[x.value for x in variants])

        opening = f"{case.when(last['t'][0])} probability of {case.failure}"
        chances = [f"{_chance(last.iloc[i])} for {x.label}" for i, x in enumerate(variants)]
        if self.vary:
            (name,) = self.vary
            whose = f" for {case.name}" if case.name else ""
            trend = _trend(last[last["case"] == case.name].sort_values("value")["pf_model"].to_numpy())
            headline = f"{opening}{whose} {trend} with {case.label(name)}."
            figures = [_by_value(case, name, last)]
        else:
            headline = f"{opening} is {chances.pop(last['pf_model'].argmax())}."
            figures = [_by_age(frames, target)] if len(variants[0].times) > 1 else []
        details = [f"It is {wording.listed(chances)}."] if chances else []
        holds = None
        if target is not None:
            holds, words, doubts = _against(target, data)
            details.append(words)
            notes = notes + doubts
        gap = float(gaps(data["beta"], data).max())
        details.append(f"The surrogate is within {max(gap, 0.01):.2f} of the model in β, from −1 to 3.")
        if gap > TOLERANCE:
            finding = f"{self.title}: the surrogate's β is up to {gap:.2f} off."
            notes = [*notes, Note("surrogate-off", "caution", finding, "Raise refit_runs.")]
        return Section(
            heading=self.title,
            method="",
            verdict=claim(holds, headline, details),
            figures=figures,
            tables=[_table(data)],
            warnings=notes,
            values={"method": "surrogate", "title": self.title, "target_beta": target, "greatest_gap": gap},
            case=case,
            subject=self.title if "title" in self.model_fields_set else "",
            basis=Compared(frames, target, case.label(next(iter(self.vary))) if self.vary else ""),
        )


def gaps(beta: Any, frame: pd.DataFrame) -> Array:
    """How far a β is from the model's where that is in the checked range; elsewhere, how far it strays in."""
    model = frame["beta_model"].to_numpy()
    beta = np.asarray(beta)
    strays = beyond_interval(beta, frame["pf_model_low"], frame["pf_model_high"])
    outside = discrepancy(np.clip(beta, *CHECKED_RANGE), np.clip(beta - strays, *CHECKED_RANGE), np.zeros(1))
    is_within = model == np.clip(model, *CHECKED_RANGE)
    return np.abs(np.where(is_within, discrepancy(beta, model, np.zeros(1)), outside))


def _trend(pf: Array) -> str:
    """By the model's own simulation, whose variants share their draws and so show a small trend too."""
    noise = 0.02 * np.ptp(pf)
    if np.ptp(pf) <= 0.05 * pf.max():
        return "hardly changes"
    if (np.diff(pf) >= -noise).all():
        return "rises"
    return "falls" if (np.diff(pf) <= noise).all() else "rises and falls"


def _against(target: float, data: pd.DataFrame) -> tuple[bool, str, list[Note]]:
    """Whether every variant holds the target, a sentence on that, and any doubt."""
    exceeds = data.groupby("variant", sort=False)[["pf_model", "pf_model_high"]].max() > ndtr(-target)
    missed = list(exceeds.index[exceeds["pf_model"]])
    unsure = list(exceeds.index[exceeds["pf_model_high"] & ~exceeds["pf_model"]])
    doubts = []
    if unsure:
        finding = f"The runs are too few to show that β is above {target:g} for {wording.listed(unsure)}."
        doubts.append(Note("too-few-check-runs", "unsafe", finding, "Raise check_runs."))
    outcome = f"missed for {wording.listed(missed)}" if missed else "met by the estimates"
    return not missed, f"The target β of {target:g} is {outcome}.", doubts


def is_rough(row: pd.Series) -> bool:
    """Whether the model's runs give little more than a bound."""
    return bool(row["pf_model_high"] > 3 * row["pf_model"])


def _chance(row: pd.Series) -> str:
    if is_rough(row):
        return wording.chance_below(row["pf_model_high"])
    return wording.chance(row["pf_model"])


def _by_value(case: ModelCase, name: str, last: pd.DataFrame) -> Figure:
    groups = last.sort_values("value").groupby("case", sort=False)
    lines = {label or "surrogate": (own["value"], own["pf"]) for label, own in groups}
    across = wording.with_unit(case.inputs[name].meaning, case.inputs[name].unit)
    graph = outline_graph(lines, (across, "Probability of failure"))
    add_points(graph, last["value"].to_numpy(), last["pf_model"].to_numpy(), _DOTS)
    return Figure(f"Probability of {case.failure} at the last age, on the surrogate.", graph)


def _by_age(frames: dict[Variant, pd.DataFrame], target: float | None) -> Figure:
    times = next(iter(frames)).times
    every = pd.concat(frames.values())
    curves = {x.label: np.where(own["is_bound"], np.nan, own["beta"]) for x, own in frames.items()}
    graph = line_graph(times, curves, BETA_LABEL)
    add_points(graph, every["t"].to_numpy(), every["beta_model"].to_numpy(), _DOTS)
    if target is not None:
        add_target(graph, times, target)
    return Figure("Reliability index over time, on the surrogate.", graph)


def _table(data: pd.DataFrame) -> Table:
    columns = {
        "Variant": "variant",
        "Age (years)": "t",
        "Pf, 95 % interval": probability_ranges(data["pf_model_low"], data["pf_model_high"]),
        "β": "beta_model",
        "β, surrogate": "beta",
        "FORM β, surrogate": "beta_form",
    }
    if not data["beta"].equals(data["beta_global"]):
        columns["β, global surrogate"] = "beta_global"
    ends = np.flatnonzero(data["t"].isin([data["t"].min(), data["t"].max()]))
    return table(
        "comparison", "By simulation on the model itself, and on the surrogate.", data, columns, ends
    )
