"""What the methods that give β over time share: their options and their section."""

import math
from typing import Any

from pydantic import Field

from otcorrosion.core import Array
from otcorrosion.core.graphs import add_points, relabelled
from otcorrosion.core.results import Curve
from otcorrosion.reliability.form import FormResult
from otcorrosion.report.content import Figure, Section
from otcorrosion.study.methods.base import Analysis
from otcorrosion.study.methods.cross_check import CrossCheck
from otcorrosion.study.methods.verdict import instant_notes, verdict
from otcorrosion.study.methods.years import table_by_age, times_for
from otcorrosion.study.study import MarginStudy


class OverTime(Analysis):
    years: Any = None
    target_beta: float | None = Field(None, gt=-10, lt=10)

    def validate_for(self, study: MarginStudy) -> None:
        study.check_precise()
        self.times(study)

    def times(self, study: MarginStudy) -> Array:
        return times_for(study, self.years)

    def sections(
        self,
        study: MarginStudy,
        curve: Curve,
        *,
        heading: str,
        method: str,
        columns: dict[str, list[str]],
        drivers: FormResult | None = None,
        checks: list[CrossCheck] | None = None,
    ) -> list[Section]:
        """The report on `curve`. `columns` are those of its table, as text; `drivers` gives importance."""
        checks = checks or []
        life, life_notes = (None, []) if self.target_beta is None else curve._service_life(self.target_beta)
        warnings = [*curve.warnings, *(life_notes if life != math.inf else [])]
        warnings += [text for check in checks for text in check.warnings()]
        warnings += instant_notes(study, curve.kind, self.target_beta)
        frame = curve.to_frame()
        if drivers is not None:
            frame = frame.join(drivers.to_frame().drop(columns=frame.columns, errors="ignore"))
        section = Section(
            heading=heading,
            method=method,
            verdict=verdict(study, curve, self.target_beta, life, drivers, checks),
            figures=self._figures(study, curve, drivers, checks) if len(curve.times) > 1 else [],
            tables=[
                table_by_age(self.method, frame, columns),
                *([CrossCheck.table(checks)] if checks else []),
            ],
            warnings=warnings,
            values={**self.model_dump(exclude={"years"}), "kind": curve.kind, "service_life": life},
        )
        return [section]

    def _figures(
        self, study: MarginStudy, curve: Curve, drivers: FormResult | None, checks: list[CrossCheck]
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
            Figure(f"Probability of {study.failure}, on a logarithmic scale.", curve.draw_pf()),
        ]
        if drivers is not None:
            caption = "Share of each input in the uncertainty of the margin at each age (importance factors)."
            figures.append(Figure(caption, relabelled(drivers.draw_importance(), study.labels)))
        return [figure for figure in figures if figure.graph.getDrawables()]
