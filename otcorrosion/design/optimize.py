"""The cheapest design that holds a target β."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from otcorrosion.core import Array
from otcorrosion.core.errors import InfeasibleError, InputError, check_choice, finite, warn
from otcorrosion.core.limit_state import NO_TIMES, LimitState, check_affordable
from otcorrosion.core.notes import Note, about
from otcorrosion.core.results import Curve
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.core.times import checked_times, worst_row
from otcorrosion.design.direct import Direct
from otcorrosion.design.goal import Goal, any_failure, cost_kind
from otcorrosion.design.problem import Design, Problem, checked_bounds
from otcorrosion.design.result import DesignResult
from otcorrosion.design.search import History, Stopped
from otcorrosion.design.sotvra import Sotvra

ALGORITHMS: dict[str, type[Direct | Sotvra]] = {"direct": Direct, "sotvra": Sotvra}
MISS = 0.1  # in β
_CORRECTIONS, _ALLOWANCE = 8, 0.015


def optimize_design(
    build: Callable[[Design], LimitState | Sequence[LimitState]],
    cost: Callable[[Design], float],
    bounds: Mapping[str, tuple[float, float]],
    *,
    target_beta: float | Sequence[float],
    times: ArrayLike | None = None,
    failure_cost: float | Callable[[Design], float] | None = None,
    discount_rate: float = 0,
    constraints: Sequence[Callable[[Design], float]] = (),
    start: Mapping[str, float] | None = None,
    cumulative: bool | None = None,
    algorithm: str = "direct",
    correct: bool = False,
    seed: int | None = None,
) -> DesignResult:
    """The design of least cost whose every limit state holds the target β at all the times.

    A design is a dict of numbers. The search is local and needs `build` and `cost` to be smooth.
    The optimum is checked by simulation, and warns if that misses the target by more than 0.1.

    Parameters
    ----------
    build
        Gives a design's `LimitState`, or a list of them. It may use the design for means or for constants.
    cost
        Gives a design's initial cost.
    bounds
        The lowest and highest value of each design variable.
    target_beta
        One for all the limit states, or one each.
    times
        Increasing ages, in years; the last is the design life.
    failure_cost, discount_rate
        The cost of a failure, as a number or a function of the design, and the yearly rate that discounts it.
        With it, the optimum has the least initial plus expected cost; without, the least initial cost.
    constraints
        Functions of the design that must be zero or more, such as ``lambda d: d["b"] - 0.75 * d["h"]``.
    start
        The first design; by default the middle of the bounds.
    cumulative
        Hold the target against the β of failure at any time so far, rather than at each instant. By default,
        when there is a load process.
    algorithm
        "direct" has reliability inside the optimiser. "sotvra" (Aoues & Bastidas-Arteaga 2011) alternates
        deterministic optimisation with safety factors from age 0; it stops short where corrosion governs.
    correct
        Move the design until the simulated β meets the target.
    seed
        Of the simulation; None draws one from `ot.RandomGenerator`.

    Raises
    ------
    InfeasibleError
        If no design within the bounds was found to hold the target. It gives the best β reached.
    """
    constraints = [constraints] if callable(constraints) else list(constraints or ())
    if not all(map(callable, [build, cost, *constraints])):
        raise InputError("build, cost and each constraint must be a function of the design, which is a dict")
    if not 0 <= finite("discount_rate", discount_rate) < 1:
        raise InputError(f"discount_rate is a fraction, such as 0.02 for 2 %, not {discount_rate:g}")
    check_choice("algorithm", algorithm, ALGORITHMS)
    problem = Problem(build, cost, checked_bounds(bounds), constraints, failure_cost, discount_rate)
    x = problem.point(start or {})
    goal, notes = _goal(problem.states(x), target_beta, times, cumulative, seed)
    problem.cost_of_failure(x)
    problem.check_smooth(x)
    if failure_cost and algorithm == "sotvra":
        finding = "SOTVRA holds Pf fixed as it optimises, so it misses the least total cost."
        notes.append(Note("sotvra-ignores-failure-cost", "caution", finding, "Use the algorithm 'direct'."))
    history = History(problem)
    solver, targets = ALGORITHMS[algorithm](problem, goal, history), goal.targets
    for _ in range(_CORRECTIONS if correct else 1):
        stopped = solver.solve(x, targets)
        x, states = stopped.x, problem.states(stopped.x)
        curves = [goal.curve(state, goal.kind, goal.times) for state in states]
        checks = [goal.simulated(state, curve) for state, curve in zip(states, curves, strict=True)]
        beta = np.array([curve.beta.min() for curve in curves])
        # Where no draw failed, the simulation has only a bound, which cannot contradict the method.
        found = [check.beta[check._failure_found()] for check in checks]
        simulated = np.array(
            [seen.min() if seen.size else own for seen, own in zip(found, beta, strict=True)]
        )
        is_wasteful = (simulated > goal.targets + 3 * _ALLOWANCE) & (beta < targets + 2 * _ALLOWANCE)
        if stopped.feasible == (simulated >= goal.targets).all() and not (
            stopped.feasible and is_wasteful.any()
        ):
            break
        near = np.isfinite(beta) & np.isfinite(simulated)
        targets = (
            goal.targets + _ALLOWANCE + np.subtract(beta, simulated, out=np.zeros(len(beta)), where=near)
        )
    if not stopped.feasible:
        raise _infeasible(problem, goal, stopped, curves, simulated, algorithm)

    for i, (curve, check) in enumerate(zip(curves, checks, strict=True)):
        own: list[Note] = []
        if min(beta[i], simulated[i]) < goal.targets[i] + 1:  # the others' doubts change nothing
            own += [*_governing_notes(goal, states[i], curve), *check.warnings]
        if simulated[i] < goal.targets[i] - (0 if correct else MISS):
            finding = f"Simulation gives β = {simulated[i]:.2f}, short of {goal.targets[i]:g};"
            fix = "the corrections did not settle, so raise target_beta." if correct else "pass correct=True."
            own.append(
                Note(
                    "design-misses-target",
                    "unsafe",
                    finding,
                    fix,
                    fix.replace("pass correct=True", "set correct = true"),
                )
            )
        notes += [about(f"Limit state {i + 1}", note) for note in own] if len(states) > 1 else own
    notes += stopped.notes
    warn(notes)
    return DesignResult(
        design=problem.design(x),
        cost=problem.initial_cost(x),
        expected_failure_cost=_expected_cost(problem, goal, x, states, curves),
        kind=goal.kind,
        algorithm=algorithm,
        target_beta=float(goal.targets.min()),
        beta=float(beta.min()),
        beta_simulated=float(simulated.min()),
        curves=tuple(curves),
        safety_factors=tuple(stopped.safety_factors),
        warnings=tuple(notes),
        seed=goal.seed,
        _history=history.rows,
    )


def _goal(
    states: list[LimitState], target: Any, times: Any, cumulative: Any, seed: int | None
) -> tuple[Goal, list[Note]]:
    targets = [
        finite("target_beta", each) for each in (target if np.ndim(target) else [target] * len(states))
    ]
    if len(targets) != len(states) or max(map(abs, targets)) > 8:
        raise InputError(
            f"target_beta must be one number up to 8, or one for each of the {len(states)} limit states"
        )
    if cumulative not in (None, True, False):
        raise InputError(f"cumulative must be True, False or None, not {cumulative!r}")
    for state in states:
        check_affordable(state, 1e6)
    ages, notes = checked_times(0.0 if times is None else times), []
    if times is None and any(state._has_time for state in states):
        notes.append(NO_TIMES)
    if times is None and any(state._margin.processes for state in states):
        finding = "No times were given, so the load process counts at one instant only."
        notes.append(
            Note(
                "no-design-life",
                "unsafe",
                finding,
                "Give the design life as times.",
                "Give the design life as years.",
            )
        )
    if cumulative is None:
        cumulative = times is not None and any(state._margin.processes for state in states)
    return Goal(
        np.array(targets), "cumulative" if cumulative else "instantaneous", ages, resolve_seed(seed)
    ), notes


def _governing_notes(goal: Goal, state: LimitState, curve: Curve) -> tuple[Note, ...]:
    """The curve's warnings at the time that governs; those of far safer times do not touch the design."""
    if not curve.warnings or len(curve.times) == 1:
        return curve.warnings
    worst = worst_row(curve.beta)
    return goal.curve(state, goal.kind, curve.times[worst : worst + 1]).warnings


def _expected_cost(
    problem: Problem, goal: Goal, x: Array, states: list[LimitState], curves: list[Curve]
) -> float:
    if not problem.failure_cost:
        return 0.0
    pf = []
    for state, curve in zip(states, curves, strict=True):
        is_at_hand = cost_kind(state, goal) == goal.kind and np.array_equal(goal.ages, goal.times)
        pf.append((curve if is_at_hand else goal.curve(state, cost_kind(state, goal), goal.ages)).pf)
    return problem.expected_failure_cost(x, goal.ages, any_failure(pf))


def _infeasible(
    problem: Problem, goal: Goal, stopped: Stopped, curves: list[Curve], simulated: Array, algorithm: str
) -> InfeasibleError:
    beta = np.array([curve.beta.min() for curve in curves])
    i = int(np.argmin(np.minimum(beta, simulated) - goal.targets))
    opening = (
        "SOTVRA reached no design that holds"
        if algorithm == "sotvra"
        else "no design within the bounds was found to hold"
    )
    fix = (
        "the direct method may find one"
        if algorithm == "sotvra"
        else "widen the bounds, or free another variable"
    )
    which = f" for limit state {i + 1}" if len(curves) > 1 else ""
    error = InfeasibleError(
        f"{opening} the {goal.kind} β of {goal.targets[i]:g}{which}: the best β reached is {beta[i]:.2f} "
        f"({simulated[i]:.2f} by simulation), at {problem.in_words(stopped.x)}; {fix}"
    )
    error.best_beta, error.best_design = float(beta[i]), problem.design(stopped.x)
    return error
