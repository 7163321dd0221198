"""What the methods that give β over time share: their options and their section."""

import math
from typing import Any

import numpy as np
import openturns as ot
from pydantic import Field

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError
from otcorrosion.core.graphs import add_points
from otcorrosion.core.results import Curve
from otcorrosion.core.times import MAX_TIMES, checked_times
from otcorrosion.reliability.form import FormResult
from otcorrosion.report.content import Figure, Section, Table
from otcorrosion.study.methods.base import Analysis
from otcorrosion.study.methods.cross_check import CrossCheck
from otcorrosion.study.methods.verdict import verdict
from otcorrosion.study.schema import Options, at_key, parse
from otcorrosion.study.study import Study

_SHOWN_ROWS = 11


class _Span(Options):
    start: float = Field(0.0, ge=0)
    stop: float = Field(ge=0, description="stop = … (years)")
    step: float = Field(1.0, gt=0)


class OverTime(Analysis):
    years: Any = None
    target_beta: float | None = Field(None, gt=-10, lt=10)

    def validate_for(self, study: Study) -> None:
        self.times(study)

    def times(self, study: Study) -> Array:
        with at_key("years"):
            if self.years is None:
                if study.changes_with_time:
                    raise InputError("is missing; add years = { stop = 100, step = 1 }")
                return np.zeros(1)
            if isinstance(self.years, list) and all(type(year) in (int, float) for year in self.years):
                return checked_times(self.years)
            if not isinstance(self.years, dict):
                raise InputError("write a span, { stop = 100, step = 1 }, or a list of numbers, [0, 50, 100]")
            span = parse(_Span, self.years)
            steps = (span.stop - span.start) / span.step
            if not 0 <= steps < MAX_TIMES - 1:
                raise InputError(f"needs stop after start, and fewer than {MAX_TIMES:,} steps between them")
            inner = span.start + span.step * np.arange(math.ceil(steps - 1e-9))
            return checked_times(np.append(inner.round(12), span.stop))

    def section(
        self,
        study: Study,
        curve: Curve,
        *,
        heading: str,
        method: str,
        columns: dict[str, list[str]],
        drivers: FormResult | None = None,
        checks: list[CrossCheck] | None = None,
    ) -> Section:
        """The report on `curve`. `columns` are those of its table, as text; `drivers` gives importance."""
        checks = checks or []
        life, life_notes = (None, []) if self.target_beta is None else curve._service_life(self.target_beta)
        warnings = [*curve.warnings, *(life_notes if life != math.inf else [])]
        warnings += [text for check in checks for text in check.warnings()]
        if life is not None and curve.kind == "instantaneous" and study.has_process:
            warnings.append(
                "The load varies in time, and this β counts it at one instant only. Hold a lifetime target "
                'against the cumulative β (method = "phi2"), which is lower.'
            )
        rows = np.unique(np.linspace(0, len(curve.times) - 1, _SHOWN_ROWS).round().astype(int))
        columns = {"Age (years)": [f"{t:g}" for t in curve.times], **columns}
        shown = {title: [cells[row] for row in rows] for title, cells in columns.items()}
        caption = "Results by age" + (
            "; the CSV file has every age." if len(rows) < len(curve.times) else "."
        )
        frame = curve.to_frame()
        if drivers is not None:
            frame = frame.join(drivers.to_frame().drop(columns=frame.columns, errors="ignore"))
        return Section(
            heading=heading,
            method=method,
            verdict=verdict(study, curve, self.target_beta, life, drivers, checks),
            figures=self._figures(study, curve, drivers, checks) if len(curve.times) > 1 else [],
            tables=[
                Table(self.method, caption, frame, shown),
                *([CrossCheck.table(checks)] if checks else []),
            ],
            warnings=warnings,
            values={**self.model_dump(exclude={"years"}), "kind": curve.kind, "service_life": life},
        )

    def _figures(
        self, study: Study, curve: Curve, drivers: FormResult | None, checks: list[CrossCheck]
    ) -> list[Figure]:
        graph = curve.draw(self.target_beta)
        for check in checks:
            marker = "fcircle" if check.simulated.kind == curve.kind else "ftriangleup"
            add_points(graph, check.times, check.simulated.beta, f"simulated, {check.simulated.kind}", marker)
        kinds = {
            "instantaneous": "Instantaneous: the chance of being in a failed state at that age.",
            "cumulative": "Cumulative: the chance of failing at any time up to that age.",
        }
        figures = [
            Figure(f"Reliability index over time. {kinds[curve.kind]}", graph),
            Figure(f"Probability of {study.model.failure}, on a logarithmic scale.", curve.draw_pf()),
        ]
        if drivers is not None:
            caption = "Share of each input in the uncertainty of the margin at each age (importance factors)."
            figures.append(Figure(caption, _with_meanings(drivers.draw_importance(), study)))
        return [figure for figure in figures if figure.graph.getDrawables()]


def _with_meanings(graph: ot.Graph, study: Study) -> ot.Graph:
    graph.setLegends(
        [study.inputs[name].label if name in study.inputs else name for name in graph.getLegends()]
    )
    return graph
