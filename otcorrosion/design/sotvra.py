"""Sequential optimisation and time-variant reliability analysis (Aoues & Bastidas-Arteaga 2011).

Each cycle optimises the new member deterministically, with safety factors. It then analyses the whole life,
corrects the target for age 0, and calibrates the factors to that target by inverse FORM. The factors know
only age 0, so the method sees no use in a variable that only delays corrosion, such as cover.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from otcorrosion.core import Array
from otcorrosion.core.errors import ConvergenceError
from otcorrosion.core.margin import Margin
from otcorrosion.core.notes import Note
from otcorrosion.design.first_order import FAR
from otcorrosion.design.goal import Goal
from otcorrosion.design.problem import Problem
from otcorrosion.design.search import SLACK, History, Stopped, minimise, spread_starts

_UNSETTLED = Note(
    "sotvra-unsettled",
    "caution",
    "SOTVRA did not settle, so a cheaper design may exist.",
    "Use the algorithm 'direct'.",
)
_CYCLES = 40
_TOLERANCE = 0.005  # in β
_STILL = 1e-3  # as a share of each variable


@dataclass(frozen=True)
class Factors:
    """Design values are factor × mean + offset; only an input whose mean is 0 needs the offset."""

    factors: Array
    offsets: Array
    slope: float

    @classmethod
    def calibrated(cls, margin: Margin, beta: float) -> "Factors":
        u, slope = inverse_form(margin, beta)
        values = np.array(margin.space.physical(u))
        means = _means(margin)
        is_zero = np.abs(means) <= 1e-9 * np.abs(values)
        return cls(np.divide(values, means, out=np.ones(len(u)), where=~is_zero), values * is_zero, slope)

    def by_name(self, margin: Margin) -> dict[str, float]:
        return dict(zip(margin.space.names, self.factors.tolist(), strict=True))

    def excess(self, margin: Margin) -> float:
        """The margin at the design values, in about units of β."""
        values = self.factors * _means(margin) + self.offsets
        return float(margin.at(list(values), 0.0, counted=True)) / self.slope


class Sotvra:
    def __init__(self, problem: Problem, goal: Goal, history: History) -> None:
        self.problem = problem
        self.goal = goal
        self.history = history

    def solve(self, x: Array, targets: Array) -> Stopped:
        problem = self.problem
        x = spread_starts(problem, x)[0]
        initial = targets.copy()
        pf = np.zeros(len(self.goal.ages))
        cycles: list[Stopped] = []
        excesses: list[float] = []
        for _ in range(_CYCLES):
            margins = [state._margin for state in problem.states(x)]
            factors = list(map(Factors.calibrated, margins, initial))
            last = x
            x = self._deterministic(x, factors, pf)
            at_start, in_life, pf = self._life(x)
            total = problem.initial_cost(x) + problem.expected_failure_cost(x, self.goal.ages, pf)
            self.history.add(x, float(in_life.min()), total_cost=total, initial_target=float(initial.max()))

            excess = float((in_life - targets).min())
            feasible = excess > -3 * _TOLERANCE and bool((problem.slack(x) > -SLACK).all())
            cycles.append(Stopped(x, in_life, feasible, [], list(map(Factors.by_name, factors, margins))))
            excesses.append(excess)
            moved = (np.abs(x - last) / problem.sizes(x)).max()
            has_stalled = len(cycles) > 3 and abs(excess) >= np.abs(excesses[:-3]).min()
            has_settled = moved < _STILL / 10 or (abs(excess) < _TOLERANCE and moved < 5 * _STILL)
            if len(cycles) > 1 and (has_stalled or has_settled):
                break
            # The paper prints the opposite sign, which would lower the target of a member that corrodes.
            initial = np.minimum(targets + at_start - in_life, FAR)
        if feasible and (excess < 3 * _TOLERANCE or moved < _STILL):
            return cycles[-1]
        held = [stopped for stopped in cycles if stopped.feasible]
        if not held:
            return cycles[np.argmax(excesses)]
        return replace(min(held, key=lambda stopped: problem.initial_cost(stopped.x)), notes=[_UNSETTLED])

    def _life(self, x: Array) -> tuple[Array, Array, Array]:
        """Each limit state's β at age 0 and its least at the times; and Pf by age, if failure has a cost."""
        goal = self.goal
        states = self.problem.states(x)
        has_cost = bool(self.problem.failure_cost)
        ages = goal.ages if has_cost or goal.kind == "instantaneous" else np.union1d(0, goal.times[-1])
        curves = [goal.curve(state, goal.kind, ages) for state in states]
        beta = np.clip([curve.beta for curve in curves], -FAR, FAR)
        pf = goal.costed_pf(states, curves) if has_cost else np.zeros(len(goal.ages))
        return beta[:, 0], beta[:, np.isin(ages, goal.times)].min(axis=1), pf

    def _deterministic(self, x: Array, factors: list[Factors], pf: Array) -> Array:
        problem = self.problem

        def total(y: Array) -> float:
            return problem.initial_cost(y) + problem.expected_failure_cost(y, self.goal.ages, pf)

        def excess(y: Array) -> Array:
            return np.array(
                [own.excess(state._margin) for own, state in zip(factors, problem.states(y), strict=True)]
            )

        return minimise(problem, x, total, excess)


def inverse_form(margin: Margin, beta: float) -> tuple[Array, float]:
    """The point of least g at distance `beta` from the median point at age 0, and g's slope there."""

    def linear(u: Array) -> tuple[float, Array]:
        g, gradient = margin.linearise(u[None], np.zeros(1))
        return float(g[0]), gradient[0]

    gradient = linear(np.zeros(margin.dimension))[1]
    slope = float(np.linalg.norm(gradient))
    if not slope > 0:
        raise ConvergenceError("SOTVRA needs a margin that is random at age 0; use the direct method")
    u = -beta * gradient / slope
    side = np.copysign(1 / slope, beta)
    if beta:
        sphere = {"type": "eq", "fun": lambda v: (v @ v - beta**2) / (2 * beta), "jac": lambda v: v / beta}
        found = optimize.minimize(
            lambda v: tuple(side * part for part in linear(v)),
            u,
            jac=True,
            method="SLSQP",
            constraints=sphere,
            tol=1e-8,
        )
        u = found.x if np.isfinite(found.fun) and abs(np.linalg.norm(found.x) - abs(beta)) < 1e-3 else u
    return u, float(np.linalg.norm(linear(u)[1])) or slope


def _means(margin: Margin) -> Array:
    return np.array(margin.space.distribution.getMean())
