"""The cheapest design that holds a target β."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast, get_args

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike

from otcorrosion.core import Array
from otcorrosion.core.calls import states_calls
from otcorrosion.core.errors import InputError, check_choice, finite, warn
from otcorrosion.core.limit_state import LimitState
from otcorrosion.core.notes import Note, about
from otcorrosion.core.progress import report_progress
from otcorrosion.core.results import Kind
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.core.start import NO_TIMES, check_affordable
from otcorrosion.core.targets import Target, curve_for
from otcorrosion.core.times import checked_times
from otcorrosion.design.confirmation import MISS as MISS
from otcorrosion.design.goal import Goal
from otcorrosion.design.optimum import confirmed_optimum
from otcorrosion.design.problem import Design, Problem, Rule, checked_bounds
from otcorrosion.design.remedies import check_limits, infeasible
from otcorrosion.design.result import DesignResult
from otcorrosion.design.rounding import Rounding
from otcorrosion.design.search import History
from otcorrosion.design.sotvra import Sotvra
from otcorrosion.reliability.time.survival import checked_survival

ALGORITHMS = ("direct", "sotvra")
_MAX_TARGET = 8


@states_calls
def optimize_design(
    build: Callable[[Design], Any],
    cost: Callable[[Design], float],
    bounds: Mapping[str, tuple[float, float]],
    *,
    target_beta: float | Sequence[float],
    times: ArrayLike | None = None,
    failure_cost: float | Callable[[Design], float] | None = None,
    discount_rate: float = 0,
    constraints: Sequence[Rule] = (),
    rounding: Mapping[str, float | Sequence[float] | Rule] | None = None,
    start: Mapping[str, float] | None = None,
    cumulative: bool | None = None,
    kind: Kind | None = None,
    survived: float | None = None,
    algorithm: str = "direct",
    correct: bool = False,
    seed: int | None = None,
) -> DesignResult:
    """The design of least cost whose every limit state holds the target β at all the times.

    A design is a dict of numbers. The search is local and needs `build` and `cost` to be smooth.
    The optimum is confirmed by simulation. It warns if that misses the target by more than 0.1, and the
    search goes on by sampling if the two differ by more than 0.25.

    Parameters
    ----------
    build : callable
        Gives a design's `LimitState`, system or bridge, or a list of them. It may use the design for means
        or for constants.
    cost : callable, in any one currency
        Gives a design's initial cost.
    bounds : dict, in each design variable's unit
        The lowest and highest value of each design variable.
    target_beta
        One for all the limit states, or one each.
    times : array, in years
        Increasing ages; the last is the design life.
    failure_cost : float or callable, in the same currency
        The cost of a failure, or a function of the design that gives it. With it, the optimum has the least
        initial plus expected cost; without, the least initial cost.
    discount_rate : float, per year
        Discounts the cost of a failure.
    constraints : list, in any one unit each
        Functions of the design that must be zero or more, such as ``lambda d: d["b"] - 0.75 * d["h"]``.
        An `ot.Function`, such as `models.girder_limits`, gives a named constraint for each output. It takes
        design variables by name, and the means of the limit states' other inputs.
    rounding : dict, in each design variable's unit
        The values that can be built, by design variable: a step, a list, or a function that gives the step,
        as `models.bar_area` does for whole bars. The result is then the cheapest such design near the optimum
        that meets the constraints, and whose simulated β holds the target.
    start : dict, in each design variable's unit
        The first design; by default the middle of the bounds.
    cumulative
        Hold the target against the β of failure at any time so far, rather than at each instant. By default,
        when there is a load process, an annual maximum, pulses or a gamma process; but not for a bridge.
    kind
        The criterion by name: "instantaneous", "annual" or "cumulative". A target of `models.target_beta`
        picks its own, and a mismatch is refused.
    survived : float, in years
        Today's age. β is then given no failure so far, the target holds at the later times, and costs are
        discounted to today. The design is taken to have been in place over the years survived.
    algorithm
        "direct" has reliability inside the optimiser. "sotvra" (Aoues & Bastidas-Arteaga 2011) alternates
        a deterministic optimisation under shift vectors with an analysis of the whole life.
    correct
        Move the design until the simulated β meets the target.
    seed
        Of the simulation; None draws one from `ot.RandomGenerator`.

    Raises
    ------
    InfeasibleError
        If no design within the bounds was found to hold the target. It gives the best β reached, and
        names a change of a bound or of an input with which a design does, if it finds one.
    """
    constraints = [constraints] if callable(constraints) else list(constraints or ())
    constraints = [ot.Function(x) if isinstance(x, ot.FunctionImplementation) else x for x in constraints]
    if not all(map(callable, [build, cost, *constraints])):
        raise InputError("build, cost and each constraint must be a function of the design, which is a dict")
    if not 0 <= finite("discount_rate", discount_rate) < 1:
        raise InputError(f"discount_rate is a fraction, such as 0.02 for 2 %, not {discount_rate:g}")
    check_choice("algorithm", algorithm, ALGORITHMS)
    problem = Problem(build, cost, checked_bounds(bounds), constraints, failure_cost, discount_rate)
    x = problem.point(start or {})
    lattice = Rounding.checked(problem, rounding or {}, x)
    goal, notes = _goal(problem.states(x), target_beta, times, cumulative, kind, survived, seed)
    notes += _check(problem, x)
    report_progress("Optimising the design", 0)

    check_limits(problem, goal, x)
    history = History(problem)
    optimum = confirmed_optimum(problem, goal, history, x, algorithm, correct)
    if not optimum.stopped.feasible:
        raise infeasible(optimum)
    unrounded = problem.design(optimum.stopped.x)
    solver, stopped, confirmations = lattice.rounded(optimum) if lattice.rules else optimum
    x = stopped.x
    design = lattice.snapped(x)
    for i, confirmation in enumerate(confirmations):
        own = confirmation.notes(goal.targets[i], is_corrected=correct)
        notes += [about(f"Limit state {i + 1}", note) for note in own] if len(confirmations) > 1 else own
    notes += stopped.notes
    unused = problem.unused(x, goal.grid)
    if unused:
        finding = (
            f"Cost alone sets {', '.join(unused)}: no effect on a limit state or a constraint was found."
        )
        notes.append(
            Note("design-variable-without-effect", "caution", finding, "Check that the model uses it.")
        )
    notes = list(dict.fromkeys(notes))
    warn(notes)

    curves = [confirmation.curve for confirmation in confirmations]
    pf = goal.costed_pf(problem.states(x), curves) if failure_cost else np.zeros(len(goal.ages))
    return DesignResult(
        design=design,
        unrounded=unrounded,
        counts=lattice.counts(x),
        cost=problem.initial_cost(x),
        expected_failure_cost=problem.expected_failure_cost(x, goal.ages, pf),
        kind=goal.kind,
        algorithm=algorithm,
        target_beta=float(goal.targets.min()) if np.ndim(target_beta) else _as_given(target_beta),
        beta=min(confirmation.beta for confirmation in confirmations),
        beta_simulated=min(confirmation.simulated for confirmation in confirmations),
        curves=tuple(curves),
        safety_factors=solver.safety_factors(stopped) if isinstance(solver, Sotvra) else (),
        warnings=tuple(notes),
        seed=goal.seed,
        _history=history.rows,
    )


def _as_given(target: Any) -> float:
    return target if isinstance(target, Target) else float(target)


def _goal(
    states: list[LimitState],
    target: Any,
    times: Any,
    cumulative: Any,
    kind: Any,
    survived: Any,
    seed: int | None,
) -> tuple[Goal, list[Note]]:
    given = list(target) if np.ndim(target) else [target] * len(states)
    targets = [finite("target_beta", each) for each in given]
    if len(targets) != len(states) or max(map(abs, targets)) > _MAX_TARGET:
        raise InputError(
            f"target_beta must be one number up to 8, or one for each of the {len(states)} limit states"
        )
    for state in states:
        check_affordable(state, 1e6)
    ages = checked_times(0.0 if times is None else times)
    today = checked_survival(survived, ages)
    kind, notes = _criterion(states, given, cumulative, kind, has_times=times is not None)
    if times is None and any(state._has_time for state in states):
        notes.append(NO_TIMES)
    if times is None and any(state._loads - {"traffic"} for state in states):
        finding = "No times were given, so the load process counts at one instant only."
        advice = "Give the design life as times."
        notes.append(Note("no-design-life", "unsafe", finding, advice, "Give the design life as years."))
    ages = ages[ages > today] if today else ages
    return Goal(np.array(targets), kind, ages, resolve_seed(seed), today), notes


def _criterion(
    states: list[LimitState], targets: list[float], cumulative: Any, kind: Any, *, has_times: bool
) -> tuple[Kind, list[Note]]:
    """The kind of β that is asked for, or that the loads and the named targets call for."""
    if cumulative not in (None, True, False):
        raise InputError(f"cumulative must be True, False or None, not {cumulative!r}")
    if kind is not None and cumulative is not None:
        raise InputError("kind and cumulative both name the criterion; leave out cumulative")
    loads = frozenset().union(*(state._loads for state in states))
    if kind is None and cumulative is None:
        # A bridge's instantaneous β is under one year's traffic, and so serves any target but a longer one.
        is_long = any(isinstance(target, Target) and target.kind == "cumulative" for target in targets)
        cumulative = has_times and bool(loads if is_long else loads - {"traffic"})
    asked = kind or ("cumulative" if cumulative else "instantaneous")
    check_choice("kind", asked, get_args(Kind))
    picked = [curve_for(target, asked, loads) for target in targets]
    kinds = {own for own, _ in picked}
    if len(kinds) > 1 or (kind and kinds != {kind}):
        raise InputError(
            f"the targets' reference periods call for the {' and the '.join(sorted(kinds | {asked}))} β, "
            "and a design holds one kind; give targets of one period"
        )
    return cast(Kind, kinds.pop()), [note for _, notes in picked for note in notes]


def _check(problem: Problem, x: Array) -> list[Note]:
    """Refuse what the algorithms cannot take, and name the options that have no effect."""
    problem.cost_of_failure(x)
    problem.slack(x)
    if not any(state._margin.is_compound for state in problem.states(x)):
        problem.check_smooth(x)
    if problem.discount_rate and problem.failure_cost is None:
        finding = "discount_rate has no effect without a cost of failure."
        return [Note("discount-without-effect", "info", finding, "Give failure_cost, or leave it out.")]
    return []
