"""What the methods that give β over time share: their options, their verdict and their section."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy.special import ndtri

from otcorrosion.core import Array
from otcorrosion.core.graphs import add_points, relabelled
from otcorrosion.core.notes import Note, about, without
from otcorrosion.core.results import Curve, periods_graph
from otcorrosion.core.targets import Target, curve_for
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
from otcorrosion.study.schema import at_key
from otcorrosion.study.study import Case
from otcorrosion.study.targets import read_target, target_values, target_words

_KINDS = {
    "instantaneous": "Instantaneous: the chance of being in a failed state at that age.",
    "annual": "Annual: the chance of failing in that year, having stood until then.",
    "cumulative": "Cumulative: the chance of failing at any time up to that age.",
}
_NAMED_DRIVERS, _LEAST_SHARE = 3, 0.01
_TRIAL_DRAWS = 256


@dataclass(frozen=True)
class Held:
    """The curve that a verdict goes by, its target if there is one, and the checks of it."""

    curve: Curve
    target: float | None
    checks: Sequence[CrossCheck] = ()


class OverTime(Analysis):
    """A method that gives a curve. `checked_as` is the kind of β that its key `check` simulates, if any."""

    checked_as: ClassVar[str | None] = None
    years: Any = None
    target_beta: Any = None

    @property
    def period(self) -> str:
        """The kind of curve that the method gives."""
        return self.checked_as or ("cumulative" if getattr(self, "cumulative", False) else "instantaneous")

    @property
    def has_budget(self) -> bool:
        """Whether the model's calls are limited, which leaves none for checks and further curves."""
        return getattr(self, "max_calls", None) is not None

    def times(self, case: Case) -> Array:
        return times_for(case, self.years)

    def target(self, case: Case) -> float | None:
        """The target given here, or else the structure's own, which is annual."""
        if self.target_beta is not None:
            return read_target(self.target_beta)
        own = case.annual_target
        if own is None or isinstance(own, Target) or self.period == "instantaneous":
            return own
        return Target(own, 1, "the bridge's own")

    def held(self, case: Case) -> tuple[str, list[Note]]:
        """The kind of curve that the target is meant for, and any doubt about that."""
        target = self.target(case)
        with at_key("target_beta"):
            return (self.period, []) if target is None else curve_for(target, self.period, case.loads)

    def instantaneous(self, case: Case, result: Any, seed: int) -> Curve:
        """The instantaneous curve that goes with a cumulative result."""
        return self.model_copy(update={"cumulative": False}).compute(case, seed)

    def curves(self, case: Case, result: Curve, seed: int) -> dict[str, Curve]:
        """The result by its kind; with the other two, if it is cumulative and years or survival matter."""
        is_renewed = case.loads & {"annual maximum", "traffic", "pulses"}
        is_of_interest = (is_renewed or result.survived) and not self.has_budget
        if result.kind == "cumulative" and (is_of_interest or self.held(case)[0] == "annual"):
            instantaneous = self.instantaneous(case, result, seed)
            return {"instantaneous": instantaneous, "annual": result.annual, "cumulative": result}
        return {result.kind: result}

    def validate_for(self, case: Case) -> None:
        case.check_precise()
        self.held(case)
        is_sampled = getattr(self, "check", True) and not self.has_budget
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
        result: Curve,
        seed: int,
        *,
        heading: str,
        method: str,
        columns: Columns,
        drivers: FormResult | None = None,
        checks: Sequence[CrossCheck] = (),
    ) -> Section:
        """The report on a result. `columns` are those of its table; `drivers` gives importance factors."""
        target = self.target(case)
        curves = self.curves(case, result, seed)
        kind, warnings = self.held(case)
        curve = curves[kind]
        life, life_notes = life_of(case, curve, target)
        warnings += life_notes + [note for other in curves.values() for note in other.warnings]
        verdict = curve_claim(case, curve, target, life)
        verdict.details.extend(_period_words(case, curves, kind, target))
        frame = result.to_frame()
        for name, other in curves.items():
            if other is not result:
                frame = frame.assign(**{f"beta_{name}": other.beta, f"pf_{name}": other.pf})
                columns = {**columns, f"{name.capitalize()} β": f"beta_{name}"}
        figures = _figures(case, curves, kind, target, checks)
        if drivers is not None:
            verdict.details.extend(_driving_inputs(case, drivers, math.inf if life is None else life))
            frame = frame.join(drivers.to_frame().drop(columns=frame.columns, errors="ignore"))
            figures.append(_importance_figure(case, drivers))
        verdict.details.extend(confirmation(checks))
        for check in checks:
            own = [of_a_check(note) for note in check.simulated.warnings if note not in warnings]
            warnings += check.disagreement() + [about("In the check by simulation", note) for note in own]
        tables = [table_by_age(self.method, frame, columns, result.reference_period)]
        if checks:
            tables.append(check_table(checks))
        return Section(
            heading=f"{heading}, given survival to age {result.survived:g}" if result.survived else heading,
            method=f"{method} It took {result.calls:,} calls of the model." if result.calls else method,
            verdict=verdict,
            figures=figures if len(result.times) > 1 else [],
            tables=tables,
            warnings=warnings,
            values=self.values(
                **target_values(target),
                kind=result.kind,
                reference_period=result.reference_period,
                judged_by=kind,
                service_life=life,
                calls=result.calls,
            ),
            basis=Held(curve, target, checks),
        )


def life_of(case: Case, curve: Curve, target: float | None) -> tuple[float | None, list[Note]]:
    """The service life, if there is a target, and all the warnings about it and the curve."""
    life, notes = (None, []) if target is None else curve._service_life(target)
    notes = [*curve.warnings, *without(notes, "target-not-reached"), *instant_notes(case, curve.kind, target)]
    notes += period_notes(curve, target, life)
    if not curve._failure_found().any():
        notes.append(no_failure_note())
    return life, notes


def no_failure_note() -> Note:
    """The warning for a result without any failure, which suggests a wrong unit."""
    finding = "No failure could be found at any age."
    return Note("no-failure-at-any-age", "unsafe", finding, "Check the inputs and their units.")


def period_notes(curve: Curve, target: float | None, life: float | None) -> list[Note]:
    """The warning for a target that holds so far, but is for a longer period than was studied."""
    end = end_of_period(curve, target)
    if life != math.inf or end <= curve.times[-1]:
        return []
    finding = f"The target must hold up to an age of {end:g}, which is past the last one studied."
    return [Note("target-period-not-covered", "unsafe", finding, "Extend the years.")]


def end_of_period(curve: Curve, target: float | None) -> float:
    """The age up to which a target must hold: for all the ages studied, unless it names its years."""
    if isinstance(target, Target) and curve.kind == target.kind == "cumulative" and target.years:
        return curve.survived + target.years
    return curve.times[-1]


def instant_notes(case: Case, kind: str, target: float | None) -> list[Note]:
    """The warning for a target held against one instant of a load that varies."""
    if target is None or kind != "instantaneous" or not case.loads & {"load process", "pulses"}:
        return []
    finding = "The load varies in time, and this β counts it at one instant only. Over a period it is lower."
    advice = 'Hold a lifetime target against the cumulative β, as method = "phi2" does.'
    return [Note("target-at-one-instant", "unsafe", finding, advice)]


def curve_claim(case: Case, curve: Curve, target: float | None, life: float | None) -> Verdict:
    """What a curve means for the owner, before its warnings count."""
    found = curve._failure_found()
    if not found.any():
        return claim(None, "No failure could be found at any age.")
    row = worst_row(np.where(found, curve.beta, np.inf))
    when = case.when(curve.times[row], "Within" if curve.kind == "cumulative" else "At")
    if curve.survived and curve.kind == "cumulative":
        when = f"From an age of {curve.survived:g} to {wording.years(curve.times[row])} the"
    chance = f"{wording.chance(curve.pf[row])} (β = {index_at(curve, row, target)})"
    outlook = f"{when} probability of {case.failure_by(curve.kind)} is {chance}."
    if target is None or life is None:
        return claim(None, outlook)
    headline = life_headline(case, curve, target, life)
    end = end_of_period(curve, target)
    if end <= life < math.inf and end < curve.times[-1]:
        return claim(
            True, f"The target of {target:g} holds for its period, to an age of {end:g}.", [headline, outlook]
        )
    return claim(life == math.inf, headline, [outlook])


def index_at(curve: Curve, row: int, target: float | None) -> str:
    """β for a verdict, with no more digits than its sampling interval bears out."""
    error = 0.0
    if hasattr(curve, "pf_interval") and 0 < curve.pf[row] < 1:
        error = curve.beta[row] + ndtri(min(curve.pf_interval[1][row], 1))
    return wording.safe_index(curve.beta[row], error, target)


def life_headline(case: Case, curve: Curve, target: float, life: float) -> str:
    """One sentence on when a curve reaches its target."""
    index = f"The {curve.kind} reliability index" if case.loads else "The reliability index"
    goal = f"its target of {target:.3g}"
    first, last = curve.times[[0, -1]]
    if not case.changes_with_time:
        return f"{index} is {index_at(curve, 0, target)}, {'above' if life else 'below'} {goal}."
    if life == math.inf:
        ages = f"for all {wording.years(last)} studied" if first == 0 else "at the ages studied"
        return f"{index} stays above {goal} {ages}."
    if life == 0 and curve._failure_found()[0] and curve.beta[0] <= target:
        when = "from the start" if first == 0 else f"at {wording.years(first)}, the first age studied"
        return f"{index} is below {goal} {when}."
    if curve.survived:
        left = wording.life(max(life - curve.survived, 0))
        return f"{index} falls to {goal} at an age of {wording.life(life)}, {left} from now."
    return f"{index} falls to {goal} after {wording.life(life)}."


def _period_words(case: Case, curves: dict[str, Curve], kind: str, target: float | None) -> list[str]:
    """Sentences on which curve the verdict uses, and why."""
    words = target_words(target)
    if case.loads and target is not None:
        is_meant = isinstance(target, Target) and target.kind == kind
        reason = "the target is meant for it" if is_meant else "this method gives it"
        words.append(f"The verdict uses the β that is {curves[kind].reference_period}, since {reason}.")
    return words


def leading_inputs(drivers: FormResult, age: float) -> dict[str, float]:
    """The few greatest importance factors, at the time nearest to this age."""
    row = nearest_row(drivers.times, min(age, drivers.times[-1]))
    shares = {name: values[row] for name, values in drivers.importance.items()}
    leading = sorted(shares, key=shares.__getitem__, reverse=True)[:_NAMED_DRIVERS]
    return {name: shares[name] for name in leading if shares[name] >= _LEAST_SHARE}


def _driving_inputs(case: Case, drivers: FormResult, age: float) -> list[str]:
    """A sentence on the variables with the greatest importance factors."""
    row = nearest_row(drivers.times, min(age, drivers.times[-1]))
    named = [
        f"{case.label(x)} ({wording.percent(share)})" for x, share in leading_inputs(drivers, age).items()
    ]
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


def _figures(
    case: Case, curves: dict[str, Curve], kind: str, target: float | None, checks: Sequence[CrossCheck]
) -> list[Figure]:
    """β of all the curves, and Pf of the `kind` that the verdict uses."""
    curve = curves[kind]
    if len(curves) > 1:
        graph = periods_graph(list(curves.values()), target)
    else:
        graph = curve.draw(None if target is None else float(target))
    for simulated in (check.simulated for check in checks):
        marker = "fcircle" if simulated.kind == kind else "ftriangleup"
        add_points(graph, simulated.times, simulated.beta, f"simulated, {simulated.kind}", marker)
    return [
        Figure(" ".join(["Reliability index over time.", *map(_KINDS.__getitem__, curves)]), graph),
        Figure(f"Probability of {case.failure_by(kind)}, on a logarithmic scale.", curve.draw_pf()),
    ]
