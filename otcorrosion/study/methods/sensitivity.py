"""method = "sensitivity"."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from otcorrosion.core.errors import InputError
from otcorrosion.core.graphs import line_graph
from otcorrosion.core.notes import Note
from otcorrosion.report.content import Figure, Section
from otcorrosion.report.verdict import claim
from otcorrosion.sensitivity.sobol import SIZES, SobolResult, sobol
from otcorrosion.study.methods.base import Analysis, rehearse
from otcorrosion.study.methods.sobol_report import drivers, index_figure, index_table, ranking, with_quality
from otcorrosion.study.methods.years import times_for
from otcorrosion.study.schema import keywords_of
from otcorrosion.study.study import Case
from otcorrosion.surrogates.chaos import LEAST_RUNS
from otcorrosion.surrogates.fitting import POOR_Q2

_TOLERANCE = 0.02  # between two intervals
_MAX_EXPANSIONS, _DRAWN_CURVES = 25, 8
_CHAOS = (
    "Sobol indices share out the variance of the margin among the inputs. They come from a sparse polynomial "
    "chaos expansion at each age (Blatman & Sudret 2011), whose Q² is measured on runs that no fit saw. "
    "Their intervals allow for the scatter between five 80/20 splits, and for all the unexplained variance."
)
_SAMPLING = "Sobol indices by sampling use the estimators of Saltelli et al. (2010), with 95 % intervals."


class Sensitivity(Analysis, keywords_of(sobol)):  # type: ignore[misc]
    name = "sensitivity"
    years: Any = None
    estimator: str = "chaos"
    groups: dict[str, list[str]] = Field(default_factory=dict)
    check: bool = True

    def validate_for(self, case: Case) -> None:
        super().validate_for(case)
        if (
            self.estimator == "chaos"
            and not case.state._margin.is_compound
            and len(times_for(case, self.years)) > _MAX_EXPANSIONS
        ):
            raise InputError(
                f'each age takes an expansion; give up to {_MAX_EXPANSIONS} years, or estimator = "sampling"'
            )
        if self.estimator == "chaos" and self.check:
            rehearse(self._sampled, case, 0)

    def idle_for(self, case: Case) -> dict[str, str]:
        return {} if self.estimator == "chaos" else {"check": "the indices are sampled already"}

    def compute(self, case: Case, seed: int, **changes: Any) -> SobolResult:
        return sobol(case.state, times_for(case, self.years), seed=seed, **(self.given_to(sobol) | changes))

    def report(self, case: Case, result: SobolResult, seed: int) -> Section:
        fits = result.surrogates
        frame = result.to_frame()
        warnings = list(result.warnings)
        remarks = [f"The expansion predicts {100 * fit.q2:.1f} % of the variance (Q²)." for fit in fits[-1:]]
        if fits and self.check:
            sampled = self._sampled(case, seed)
            frame = frame.join(sampled.to_frame().iloc[:, 2:].add_prefix("sampled_"))
            apart, gap = _gaps(frame)
            if fits[-1].q2 < POOR_Q2 and not case.is_slow:
                result = sampled
                warnings = list(sampled.warnings)
                remarks.append("The expansion is poor, so this ranking is that of the sampling.")
            elif apart > _TOLERANCE:
                finding = f"Sampling the model itself gives indices that differ by up to {gap:.2f}."
                warnings.append(Note("indices-disagree", "unsafe", finding, "Raise size."))
            else:
                remarks.append(f"Sampling the model itself agrees; the greatest gap is {gap:.2f}.")

        ranked = _ranked(result)
        age = result.times[-1]
        last = ranked[ranked["t"] == age]
        caption = f"{case.when(age)} Sobol indices, with their intervals."
        section = Section(
            heading="What drives the margin (Sobol indices)",
            method=f"{_CHAOS} {_SAMPLING}" if fits else _SAMPLING,
            verdict=claim(None, f"{case.when(age)} margin is constant, so no input can be ranked."),
            figures=[],
            tables=[index_table(frame, frame["t"] == age, case.label, caption)],
            warnings=warnings,
            values=self.values(q2=[fit.q2 for fit in fits]),
            basis=drivers(last, case.label, float(age)),
        )
        if last.empty:
            return section
        leader, details = ranking(last, case.label)
        headline = f"{case.when(age)} scatter of the margin comes first from {leader}."
        figures = [index_figure(last, case.label, caption), *_over_time(case, ranked)]
        section = replace(section, verdict=claim(None, headline, details + remarks), figures=figures)
        return with_quality(section, fits[-1]) if fits else section

    def _sampled(self, case: Case, seed: int) -> SobolResult:
        """The check. A solver cannot afford the usual sample, so it gets about as many runs as the chaos."""
        few = max((self.size or SIZES["chaos"]) // 8, LEAST_RUNS)
        return self.compute(case, seed, estimator="sampling", size=few if case.is_slow else None)


def _ranked(result: SobolResult) -> pd.DataFrame:
    """The indices that are defined, without the groups that would count their members twice."""
    defined = result.to_frame().dropna()
    twice = [label for label, members in result.groups.items() if defined["input"].isin(members).any()]
    return defined[~defined["input"].isin(twice)]


def _gaps(frame: pd.DataFrame) -> tuple[float, float]:
    """How far the expansion's intervals are from the sampled ones at most, and how far its indices."""
    apart, gaps = [0.0], [0.0]
    for key in ("first_order", "total_order"):
        apart.extend(frame[f"{key}_low"] - frame[f"sampled_{key}_high"])
        apart.extend(frame[f"sampled_{key}_low"] - frame[f"{key}_high"])
        gaps.extend((frame[key] - frame[f"sampled_{key}"]).abs())
    return np.nanmax(apart), np.nanmax(gaps)


def _over_time(case: Case, indices: pd.DataFrame) -> list[Figure]:
    totals = indices.pivot(index="t", columns="input", values="total_order")
    curves = {
        case.label(name): totals[name].to_numpy() for name in totals.max().nlargest(_DRAWN_CURVES).index
    }
    graph = line_graph(totals.index.to_numpy(), curves, "Total Sobol index")
    return [Figure("Total indices over time.", graph)] if len(totals) > 1 else []
