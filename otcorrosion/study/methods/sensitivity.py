"""method = "sensitivity"."""

from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError
from otcorrosion.core.graphs import relabelled
from otcorrosion.report import wording
from otcorrosion.report.content import Figure, Section, Verdict
from otcorrosion.sensitivity.chaos import LEAST_RUNS, POOR_Q2
from otcorrosion.sensitivity.dependence import blocks_of
from otcorrosion.sensitivity.sobol import MAX_SIZE, SIZES, SobolResult, checked_groups, sobol
from otcorrosion.sensitivity.surrogate import index_graph
from otcorrosion.study.methods.base import Analysis
from otcorrosion.study.methods.sobol_report import index_table, quality_figures, quality_tables, ranking
from otcorrosion.study.methods.years import times_for
from otcorrosion.study.schema import at_key
from otcorrosion.study.study import MarginStudy

_TOLERANCE = 0.02  # between two intervals
_MAX_EXPANSIONS = 25
_CHAOS = (
    "Sobol indices share out the variance of the margin among the inputs. They come from a sparse polynomial "
    "chaos expansion at each age (Blatman & Sudret 2011), whose Q² is measured on runs that no fit saw. "
    "Their intervals allow for the scatter between five 80/20 splits, and for all the unexplained variance."
)
_SAMPLING = "Sobol indices by sampling use the estimators of Saltelli et al. (2010), with 95 % intervals."


class Sensitivity(Analysis):
    name = "sensitivity"
    years: Any = None
    estimator: Literal["chaos", "sampling"] = "chaos"
    size: int | None = Field(None, ge=LEAST_RUNS, le=MAX_SIZE)
    check: bool = True
    groups: dict[str, list[str]] = Field(default_factory=dict)

    def validate_for(self, study: MarginStudy) -> None:
        space = study.state._margin.space
        with at_key("groups"):
            checked_groups(list(space.names), blocks_of(space.distribution), self.groups)
        if len(times_for(study, self.years)) > _MAX_EXPANSIONS and self.estimator == "chaos":
            raise InputError(
                f'each age takes an expansion; give up to {_MAX_EXPANSIONS} years, or estimator = "sampling"'
            )

    def run(self, study: MarginStudy) -> list[Section]:
        times = times_for(study, self.years)
        result = self._indices(study, times, self.estimator, self.size)
        frame, fits, checks = result.to_frame(), result.surrogates, []
        warnings, is_doubtful = list(result.warnings), False
        if fits and self.check:
            # A solver cannot afford the usual sample, so it gets about as many runs as the expansion had.
            few = max((self.size or SIZES["chaos"]) // 8, LEAST_RUNS)
            sampled = self._indices(study, times, "sampling", few if study.model.is_slow else None)
            frame = frame.join(sampled.to_frame().iloc[:, 2:].add_prefix("sampled_"))
            is_doubtful, words = _comparison(frame)
            checks.append(words)
            warnings += [words] * is_doubtful
            if fits[-1].q2 < POOR_Q2 and not study.model.is_slow:
                result, is_doubtful = sampled, False
                checks = ["The expansion is poor, so this ranking is that of the sampling."]
        last = result.to_frame().tail(len(result._names))
        when = f"At {wording.years(times[-1])} the" if study.changes_with_time else "The"
        if last["total_order"].isna().all():
            verdict, figures = (
                Verdict("doubtful", f"{when} margin is constant, so no input can be ranked.", []),
                [],
            )
        else:
            # A group that was asked for would count its members twice.
            own = [
                name
                for name, members in result.groups.items()
                if np.isfinite(result.total_order[members[0]][-1])
            ]
            leader, details = ranking(last[~last["input"].isin(own)], study.labels)
            details += [
                f"The expansion predicts {100 * fit.q2:.1f} % of the variance (Q²)." for fit in fits[-1:]
            ]
            headline = f"{when} scatter of the margin comes first from {leader}."
            verdict = Verdict("doubtful" if is_doubtful else "no-target", headline, details + checks)
            figures = _figures(result, study) + (quality_figures(fits[-1]) if fits else [])
        caption = f"{when} Sobol indices, with their intervals."
        tables = [index_table(frame, frame.tail(len(last)), study.labels, caption)]
        return [
            Section(
                heading="What drives the margin (Sobol indices)",
                warnings=warnings,
                method=f"{_CHAOS} {_SAMPLING}" if fits else _SAMPLING,
                verdict=verdict,
                figures=figures,
                tables=tables + (quality_tables(fits[-1]) if fits else []),
                values={**self.model_dump(exclude={"years"}), "q2": [fit.q2 for fit in fits]},
            )
        ]

    def _indices(self, study: MarginStudy, times: Array, estimator: str, size: int | None) -> SobolResult:
        return sobol(study.state, times, seed=study.seed, groups=self.groups, estimator=estimator, size=size)


def _comparison(frame: pd.DataFrame) -> tuple[bool, str]:
    """Whether the sampling contradicts the expansion, and a sentence on it."""
    apart = gap = 0.0
    for kind in ("first_order", "total_order"):
        ours, theirs = (
            frame[[f"{key}_low", key, f"{key}_high"]].to_numpy().T for key in (kind, f"sampled_{kind}")
        )
        apart = np.nanmax([apart, *(ours[0] - theirs[2]), *(theirs[0] - ours[2])])
        gap = np.nanmax([gap, *np.abs(ours[1] - theirs[1])])
    if apart > _TOLERANCE:
        return True, f"Sampling the model itself gives indices that differ by up to {gap:.2f}; raise size."
    return False, f"Sampling the model itself agrees within the intervals; the greatest gap is {gap:.2f}."


def _figures(result: SobolResult, study: MarginStudy) -> list[Figure]:
    labels = [study.labels.get(name, name) for name in result._names]
    figures = [
        Figure(
            "Sobol indices at the last age, with their intervals.",
            index_graph(labels, result._indices[..., -1]),
        )
    ]
    if len(result.times) > 1:
        figures.append(Figure("Total indices over time.", relabelled(result.draw_over_time(), study.labels)))
    return figures
