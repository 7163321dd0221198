"""One comparison of a surrogate analysis: its variants, and its section of the report."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.special import ndtr, ndtri

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError
from otcorrosion.core.graphs import BETA_LABEL, add_points, add_target, line_graph, outline_graph
from otcorrosion.core.variables import typical_value
from otcorrosion.report import wording
from otcorrosion.report.content import Figure, Section, Status, Table, Verdict
from otcorrosion.study.margins import cases_of, varied
from otcorrosion.study.methods.years import times_for
from otcorrosion.study.schema import Options, at_key
from otcorrosion.study.study import MarginStudy

TOLERANCE, CHECKED_RANGE = 0.2, (-1.0, 3.0)  # in β


@dataclass(frozen=True, eq=False)
class Variant:
    """A case, with one of the values that a comparison gives an input."""

    case: str
    label: str
    value: float
    study: MarginStudy
    times: Array


class Comparison(Options):
    title: str = "Reliability on the surrogate"
    cases: list[str] | None = Field(None, min_length=1)
    years: Any = None
    vary: dict[str, list[Any]] = Field(default_factory=dict, max_length=1)

    def variants(self, study: MarginStudy) -> list[Variant]:
        found, cases = [], cases_of(study, self.cases)
        for name, case in cases.items():
            times = times_for(case, self.years)
            found += [] if self.vary else [Variant(name, name or study.title, math.nan, case, times)]
            for key, entries in self.vary.items():
                with at_key("vary"):
                    if len(entries) < 2:
                        raise InputError(f"give {key} two or more values or laws")
                    for each in (varied(case, {key: entry}) for entry in entries):
                        item = each.inputs[key]
                        value = item.mean if isinstance(item.mean, float) else typical_value(item.variable)
                        amount = f"{value:.4g} {item.unit}".strip()
                        label = f"{name}, {amount}" if len(cases) > 1 else amount
                        found.append(Variant(name, label, value, each, times))
        return found

    def section(
        self, variants: list[Variant], frames: list[pd.DataFrame], target: float | None, notes: list[str]
    ) -> Section:
        """`frames` hold each variant's results by age. The verdict goes by the model, not the surrogate."""
        data = pd.concat([frame.assign(variant=x.label) for x, frame in zip(variants, frames, strict=True)])
        data = data[["variant", *frames[0].columns]].reset_index(drop=True)
        last = pd.DataFrame([frame.iloc[-1] for frame in frames]).reset_index(drop=True)
        study, worst = variants[0].study, int(last["pf_model"].argmax())
        when = f"At {wording.years(last['t'][0])} the" if study.changes_with_time else "The"
        chances = [f"{_chance(last.iloc[i])} for {x.label}" for i, x in enumerate(variants)]
        headline = f"{when} probability of {study.failure} is {chances[worst]}."
        if self.vary:
            headline = self._trend(variants, last, when)
        others = chances if self.vary else chances[:worst] + chances[worst + 1 :]
        details = [f"It is {wording.listed(others)}."] if others else []
        status: Status = "no-target"
        if target is not None:
            status, words = _against(target, data)
            details += words
        gap = float(gaps(data["beta"], data).max())
        details.append(f"The surrogate is within {max(gap, 0.01):.2f} of the model in β, from −1 to 3.")
        if gap > TOLERANCE:
            notes = [*notes, f"{self.title}: the surrogate's β is up to {gap:.2f} off; raise refit_runs."]
        values = {"method": "surrogate", "title": self.title, "target_beta": target, "greatest_gap": gap}
        return Section(
            heading=self.title,
            method="",
            verdict=Verdict(status, headline, details),
            figures=self._figures(variants, frames, last, target),
            tables=[_table(data)],
            warnings=notes,
            values=values,
        )

    def _trend(self, variants: list[Variant], last: pd.DataFrame, when: str) -> str:
        """By the model's own simulation, whose variants share their draws and so show a small trend too."""
        own = sorted(
            (i for i, x in enumerate(variants) if x.case == variants[0].case), key=lambda i: variants[i].value
        )
        pf, study = last["pf_model"][own].to_numpy(), variants[0].study
        steps, noise = np.diff(pf), 0.02 * np.ptp(pf)
        trend = (
            "rises" if (steps >= -noise).all() else "falls" if (steps <= noise).all() else "rises and falls"
        )
        trend = trend if np.ptp(pf) > 0.05 * pf.max() else "hardly changes"
        whose = f" for {variants[0].case}" if variants[0].case else ""
        varied_input = study.labels[next(iter(self.vary))]
        return f"{when} probability of {study.failure}{whose} {trend} with {varied_input}."

    def _figures(
        self, variants: list[Variant], frames: list[pd.DataFrame], last: pd.DataFrame, target: float | None
    ) -> list[Figure]:
        dots = "the model itself"
        if self.vary:
            item, values = (
                variants[0].study.inputs[next(iter(self.vary))],
                np.array([x.value for x in variants]),
            )
            rows = {x.case: [i for i in np.argsort(values) if variants[i].case == x.case] for x in variants}
            lines = {case or "surrogate": (values[own], last["pf"][own]) for case, own in rows.items()}
            graph = outline_graph(
                lines, (f"{item.meaning} ({item.unit})".removesuffix(" ()"), "Probability of failure")
            )
            add_points(graph, values, last["pf_model"].to_numpy(), dots)
            return [
                Figure(
                    f"Probability of {variants[0].study.failure} at the last age, on the surrogate.",
                    graph,
                )
            ]
        times, every = variants[0].times, pd.concat(frames)
        curves = {
            x.label: np.where(y["is_bound"], np.nan, y["beta"]) for x, y in zip(variants, frames, strict=True)
        }
        graph = line_graph(times, curves, BETA_LABEL)
        add_points(graph, every["t"].to_numpy(), every["beta_model"].to_numpy(), dots)
        if target is not None:
            add_target(graph, times, target)
        return [Figure("Reliability index over time, on the surrogate.", graph)] if len(times) > 1 else []


def gaps(beta: Any, frame: pd.DataFrame) -> Array:
    """How far a β is from the model's where that is from −1 to 3; elsewhere, how far it strays in."""
    model, beta = frame["beta_model"].to_numpy(), np.asarray(beta)
    within = (model >= CHECKED_RANGE[0]) & (model <= CHECKED_RANGE[1])
    plausible = np.clip(
        beta, -ndtri(frame["pf_model_high"].to_numpy()), -ndtri(frame["pf_model_low"].to_numpy())
    )
    return np.where(
        within,
        np.abs(beta - np.where(within, model, 0)),
        np.abs(np.clip(beta, *CHECKED_RANGE) - np.clip(plausible, *CHECKED_RANGE)),
    )


def _against(target: float, data: pd.DataFrame) -> tuple[Status, list[str]]:
    worst = data.groupby("variant", sort=False)[["pf_model", "pf_model_high"]].max() > ndtr(-target)
    missed = list(worst.index[worst["pf_model"]])
    unsure = list(worst.index[worst["pf_model_high"] & ~worst["pf_model"]])
    words = [f"The target β of {target:g} is missed for {wording.listed(missed)}."] if missed else []
    if unsure:
        words.append(f"The runs are too few to show that β is above {target:g} for {wording.listed(unsure)}.")
    return "missed" if missed else "doubtful" if unsure else "met", words or [
        f"The target β of {target:g} is met."
    ]


def _chance(row: pd.Series) -> str:
    """An estimate, or a bound where the runs give little more."""
    if row["pf_model_high"] > 3 * row["pf_model"]:
        return f"below {wording.chance(row['pf_model_high']).removeprefix('about ').removeprefix('below ')}"
    return wording.chance(row["pf_model"])


def _table(data: pd.DataFrame) -> Table:
    ends = data[data["t"].isin([data["t"].min(), data["t"].max()])]
    indices = {"β": "beta_model", "β, surrogate": "beta", "FORM β, surrogate": "beta_form"}
    if not data["beta"].equals(data["beta_global"]):
        indices["β, global surrogate"] = "beta_global"
    interval = ends[["pf_model_low", "pf_model_high"]].map(wording.probability)
    shown = {"Variant": list(ends["variant"]), "Age (years)": [f"{t:g}" for t in ends["t"]]}
    shown["Pf, 95 % interval"] = [f"{low} to {high}" for low, high in interval.to_numpy()]
    shown |= {
        title: [wording.index(x) if np.isfinite(x) else "–" for x in ends[key]]
        for title, key in indices.items()
    }
    return Table("comparison", "By simulation on the model itself, and on the surrogate.", data, shown)
