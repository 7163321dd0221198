"""What the methods that give β over time share: their options, their verdict and their section."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from otcorrosion.core import Array
from otcorrosion.core.graphs import add_points, relabelled
from otcorrosion.core.notes import Note, about, without
from otcorrosion.core.results import Curve
from otcorrosion.core.times import nearest_row, worst_row
from otcorrosion.reliability.form import FormResult
from otcorrosion.report import wording
from otcorrosion.report.content import Figure, Section, Verdict
from otcorrosion.report.tables import Columns, table_by_age
from otcorrosion.report.verdict import claim
from otcorrosion.study.methods.base import Analysis, rehearse
from otcorrosion.study.methods.cross_check import (
    CrossCheck,
    check_table,
    confirmation,
    of_a_check,
    simulation,
)
from otcorrosion.study.methods.years import times_for
from otcorrosion.study.study import Case

_KINDS = {
    "instantaneous": "Instantaneous: the chance of being in a failed state at that age.",
    "cumulative": "Cumulative: the chance of failing at any time up to that age.",
}
_NAMED_DRIVERS, _LEAST_SHARE = 3, 0.01
_TRIAL_DRAWS = 256


class OverTime(Analysis):
    """A method that gives a curve. `checked_as` is the kind of β that its key `check` simulates, if any."""

    checked_as: ClassVar[str | None] = None
    years: Any = None
    target_beta: float | None = Field(None, gt=-10, lt=10)

    def times(self, case: Case) -> Array:
        return times_for(case, self.years)

    def target(self, case: Case, kind: str) -> float | None:
        """The target given here, or else the structure's own, which is not one for a whole life."""
        if self.target_beta is None and kind == "instantaneous":
            return case.annual_target
        return self.target_beta

    def validate_for(self, case: Case) -> None:
        case.check_precise()
        is_sampled = getattr(self, "check", True)
        if is_sampled and self.checked_as:
            rehearse(simulation, case.state, self.times(case)[-1:], self.checked_as, 0)
        super().validate_for(case)
        if is_sampled and not case.is_slow:  # the run would meet any NaN that a few draws do
            margin = case.state._margin
            draws = np.random.default_rng(0).standard_normal((_TRIAL_DRAWS, margin.dimension))
            margin.failed(draws, np.unique(self.times(case)[[0, -1]]))

    def curve_section(
        self,
        case: Case,
        curve: Curve,
        *,
        heading: str,
        method: str,
        columns: Columns,
        drivers: FormResult | None = None,
        checks: Sequence[CrossCheck] = (),
    ) -> Section:
        """The report on `curve`. `columns` are those of its table; `drivers` gives the inputs' importance."""
        target = self.target(case, curve.kind)
        life, warnings = life_of(case, curve, target)
        verdict = curve_claim(case, curve, target, life)
        frame = curve.to_frame()
        figures = _figures(case, curve, target, checks)
        if drivers is not None:
            verdict.details.extend(_driving_inputs(case, drivers, math.inf if life is None else life))
            frame = frame.join(drivers.to_frame().drop(columns=frame.columns, errors="ignore"))
            figures.append(_importance_figure(case, drivers))
        verdict.details.extend(confirmation(checks))
        for check in checks:
            own = [of_a_check(note) for note in check.simulated.warnings if note not in warnings]
            warnings += check.disagreement() + [about("In the check by simulation", note) for note in own]
        tables = [table_by_age(self.method, frame, columns)]
        if checks:
            tables.append(check_table(checks))
        return Section(
            heading=heading,
            method=method,
            verdict=verdict,
            figures=figures if len(curve.times) > 1 else [],
            tables=tables,
            warnings=warnings,
            values=self.values(target_beta=target, kind=curve.kind, service_life=life),
        )


def life_of(case: Case, curve: Curve, target: float | None) -> tuple[float | None, list[Note]]:
    """The service life, if there is a target, and all the warnings about it and the curve."""
    life, notes = (None, []) if target is None else curve._service_life(target)
    notes = [*curve.warnings, *without(notes, "target-not-reached"), *instant_notes(case, curve.kind, target)]
    if not curve._failure_found().any():
        finding = "No failure could be found at any age."
        notes.append(Note("no-failure-at-any-age", "unsafe", finding, "Check the inputs and their units."))
    return life, notes


def instant_notes(case: Case, kind: str, target: float | None) -> list[Note]:
    """The warning for a target held against one instant of a load that varies."""
    if target is None or kind == "cumulative" or not case.has_process:
        return []
    finding = "The load varies in time, and this β counts it at one instant only. Over a period it is lower."
    advice = 'Hold a lifetime target against the cumulative β (method = "phi2", or cumulative = true).'
    return [Note("target-at-one-instant", "unsafe", finding, advice)]


def curve_claim(case: Case, curve: Curve, target: float | None, life: float | None) -> Verdict:
    """What a curve means for the owner, before its warnings count."""
    found = curve._failure_found()
    if not found.any():
        return claim(None, "No failure could be found at any age.")
    row = worst_row(np.where(found, curve.beta, np.inf))
    when = case.when(curve.times[row], "Within" if curve.kind == "cumulative" else "At")
    chance = f"{wording.chance(curve.pf[row])} (β = {wording.index(curve.beta[row])})"
    outlook = f"{when} probability of {case.failure_by(curve.kind)} is {chance}."
    if target is None or life is None:
        return claim(None, outlook)
    return claim(life == math.inf, life_headline(case, curve, target, life), [outlook])


def life_headline(case: Case, curve: Curve, target: float, life: float) -> str:
    """One sentence on when a curve reaches its target."""
    period = ""
    if curve.kind == "instantaneous" and case.annual_target is not None:
        period = "annual "
    elif curve.kind == "instantaneous" and case.has_process:
        period = "instantaneous "
    index = f"The {period}reliability index"
    goal = f"its target of {target:g}"
    first, last = curve.times[[0, -1]]
    if not case.changes_with_time:
        return f"{index} is {wording.index(curve.beta[0])}, {'above' if life else 'below'} {goal}."
    if life == math.inf:
        ages = f"for all {wording.years(last)} studied" if first == 0 else "at the ages studied"
        return f"{index} stays above {goal} {ages}."
    if life == 0 and curve._failure_found()[0] and curve.beta[0] <= target:
        when = "from the start" if first == 0 else f"at {wording.years(first)}, the first age studied"
        return f"{index} is below {goal} {when}."
    return f"{index} falls to {goal} after {wording.life(life)}."


def _driving_inputs(case: Case, drivers: FormResult, age: float) -> list[str]:
    """A sentence on the variables with the greatest importance factors."""
    row = nearest_row(drivers.times, min(age, drivers.times[-1]))
    shares = {name: values[row] for name, values in drivers.importance.items()}
    leading = sorted(shares, key=shares.__getitem__, reverse=True)[:_NAMED_DRIVERS]
    named = [f"{case.label(x)} ({wording.percent(shares[x])})" for x in leading if shares[x] >= _LEAST_SHARE]
    if not named:
        return []
    sentence = f"{case.when(drivers.times[row])} uncertainty comes mainly from: {wording.listed(named)}."
    if not case.state.distribution.hasIndependentCopula():
        sentence += " Some inputs are correlated, so these shares rank each one's own effect on the margin."
    return [sentence]


def _importance_figure(case: Case, drivers: FormResult) -> Figure:
    graph = relabelled(drivers.draw_importance(), {name: case.label(name) for name in drivers.importance})
    return Figure(
        "Share of each input in the uncertainty of the margin at each age (importance factors).", graph
    )


def _figures(case: Case, curve: Curve, target: float | None, checks: Sequence[CrossCheck]) -> list[Figure]:
    graph = curve.draw(target)
    for simulated in (check.simulated for check in checks):
        marker = "fcircle" if simulated.kind == curve.kind else "ftriangleup"
        add_points(graph, simulated.times, simulated.beta, f"simulated, {simulated.kind}", marker)
    return [
        Figure(f"Reliability index over time. {_KINDS[curve.kind]}", graph),
        Figure(f"Probability of {case.failure_by(curve.kind)}, on a logarithmic scale.", curve.draw_pf()),
    ]
