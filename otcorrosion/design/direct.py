"""The direct method: reliability inside the optimiser, with FORM's sensitivities and warm starts.

Each step optimises a local model of β within move limits, which shrink where a variable swings to and fro.
That model is first-order plus a shift. The shift is set at each optimum so that β is the full analysis' own,
and the search goes on until it stays put.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtr

from otcorrosion.core import Array, Mask
from otcorrosion.core.results import Kind
from otcorrosion.design.first_order import FirstOrder, Follower
from otcorrosion.design.goal import Goal, any_failure, cost_kind
from otcorrosion.design.problem import Problem
from otcorrosion.design.search import SLACK, UNSETTLED, History, Stopped, minimise, safest, spread_starts

TOLERANCE, _STEADY = 0.005, 0.002  # in β
_ROUNDS, _STEPS = 12, 150
_FIRST_LIMIT = 0.25  # in the unit cube
_ROUGHLY_STILL, _STILL = 0.08, 1e-3  # as a share of each variable


class Direct:
    def __init__(self, problem: Problem, goal: Goal, history: History) -> None:
        self.problem, self.goal, self.history = problem, goal, history
        self.follower = Follower(problem, goal.grid)
        self.targets = goal.targets
        self.shifts: dict[tuple[int, Kind], Array] = {}
        self.cost_kinds: list[Kind] = []

    def solve(self, x: Array, targets: Array) -> Stopped:
        self.targets, starts = targets, spread_starts(self.problem, x)
        self.cost_kinds = [cost_kind(state, self.goal) for state in self.problem.states(x)]
        stopped = self._from(starts[0])
        if stopped.feasible:
            return stopped
        # β may have another peak, or be flat where the search began.
        reached = self._least_excess(stopped.x)
        excess, start = max(
            ((self._least_excess(y), y) for y in starts[1:] or starts), key=lambda pair: pair[0]
        )
        return self._from(start) if excess > reached + TOLERANCE else stopped

    def _from(self, x: Array) -> Stopped:
        limit, still = _FIRST_LIMIT, _ROUGHLY_STILL
        for _ in range(_ROUNDS):
            x, has_converged = self._descend(x, limit, still)
            promised, total = self._judged(x)
            self._calibrate(x, sharp=still == _STILL)
            excess, new_total = self._judged(x)
            # A limit state far above its target may move as it likes, and one far below is lost anyway.
            change = np.abs(np.clip(excess, -0.5, 0.05) - np.clip(promised, -0.5, 0.05)).max()
            is_steady = change < _STEADY and still == _STILL
            is_steady &= excess.min() < -0.5 or abs(new_total - total) <= 2e-3 * abs(total) + 0.04 * (
                total - self.problem.initial_cost(x)
            )
            if is_steady:  # to within the sampling error of Pf
                break
            # While the shifts move, a sharp optimum would be wasted.
            limit, still = (
                (_FIRST_LIMIT / 2, _ROUGHLY_STILL) if change > 0.1 else (min(change, 0.03) + 0.005, _STILL)
            )
        return Stopped(
            x, bool(excess.min() > -2 * TOLERANCE), [] if has_converged and is_steady else [UNSETTLED]
        )

    def _descend(self, x: Array, limit: float, still: float) -> tuple[Array, bool]:
        """Towards the optimum under the present shifts; towards the safest design while none is feasible."""
        limits, last, local = np.full(len(x), limit), np.zeros(len(x)), self.follower.at(x)
        for _ in range(_STEPS):
            excess, total = partial(self._excess, local), partial(self._total, local)
            self.history.add(x, float((excess(x) + self.targets[:, None]).min()), total_cost=total(x))
            y = self._step(x, limits, total, excess)
            gain = excess(y).min() - excess(x).min()
            if (np.abs(y - x) <= still * self.problem.sizes(x)).all() and gain < still / 3:
                return x, True
            there = self.follower.at(y)
            reached = self._excess(there, y).min()
            if reached < min(excess(x).min(), 0) - (0.3 if excess(x).min() > -0.5 else 0):  # the model misled
                limits = np.minimum(limits, np.abs(y - x).max()) / 2
                continue
            is_at_limit, swings = np.abs(y - x) > 0.9 * limits, (y - x) * last < 0
            grown = np.where(
                is_at_limit & ((y - x) * last > 0), np.minimum(1.4 * limits, _FIRST_LIMIT), limits
            )
            limits, last, x, local = np.where(swings, limits / 2.5, grown), y - x, y, there
        return x, False

    def _step(
        self, x: Array, limits: Array, total: Callable[[Array], float], excess: Callable[[Array], Array]
    ) -> Array:
        box = np.maximum(x - limits, 0), np.minimum(x + limits, 1)
        start = x if excess(x).min() >= 0 else safest(self.problem, x, excess, box)
        if excess(start).min() < -SLACK:
            return start
        y = minimise(self.problem, start, total, excess, box)
        return y if excess(y).min() > -TOLERANCE and (self.problem.slack(y) > -SLACK).all() else start

    def _calibrate(self, x: Array, *, sharp: bool) -> None:
        goal, states = self.goal, self.problem.states(x)
        for i, (state, rough) in enumerate(zip(states, self.follower.at(x, afresh=True), strict=True)):
            full: dict[Kind, Array] = {}
            if self.problem.failure_cost and self.cost_kinds[i] == "cumulative":
                full["cumulative"] = goal.curve(state, "cumulative", goal.grid).beta
            if goal.kind == "cumulative":
                beta = full.get("cumulative", rough.beta("cumulative", x))
                if beta[-1] < self.targets[i] + 2:
                    full["cumulative"] = np.append(beta[:-1], goal.final_beta(state, sharp=sharp))
            elif len(goal.times) > self._is_held.sum():
                # A dip between two ages of the grid counts at the nearer one.
                asked, beta = goal.curve(state, goal.kind, goal.times).beta, rough.beta(goal.kind, x)
                near = np.argmin(
                    np.abs(goal.grid - goal.times[asked.argmin()]) + np.where(self._is_held, 0, np.inf)
                )
                full["instantaneous"] = np.where(
                    np.arange(len(beta)) == near, np.minimum(beta, asked.min()), beta
                )
            for kind, beta in full.items():
                own = rough.beta(kind, x)
                self.shifts[i, kind] = np.where(np.maximum(abs(beta), abs(own)) < 10, beta - own, 0)

    @property
    def _is_held(self) -> Mask:
        """The ages of the grid at which the target must hold."""
        grid = self.goal.grid
        return grid == grid[-1] if self.goal.kind == "cumulative" else np.isin(grid, self.goal.times)

    def _beta(self, local: list[FirstOrder], i: int, kind: Kind, x: Array) -> Array:
        return local[i].beta(kind, x) + self.shifts.get((i, kind), 0)

    def _excess(self, local: list[FirstOrder], x: Array) -> Array:
        """β less its target, by limit state and age."""
        beta = np.array([self._beta(local, i, self.goal.kind, x) for i in range(len(local))])
        return beta[:, self._is_held] - self.targets[:, None]

    def _total(self, local: list[FirstOrder], x: Array) -> float:
        if not self.problem.failure_cost:
            return self.problem.initial_cost(x)
        grid, ages = self.goal.grid, self.goal.ages
        pf = any_failure([ndtr(-self._beta(local, i, kind, x)) for i, kind in enumerate(self.cost_kinds)])
        with np.errstate(all="ignore"):  # slopes between probabilities of 1e-200
            pf = PchipInterpolator(grid, pf)(ages) if len(grid) > 1 else pf
        return self.problem.initial_cost(x) + self.problem.expected_failure_cost(x, ages, pf)

    def _judged(self, x: Array) -> tuple[Array, float]:
        local = self.follower.at(x)
        return self._excess(local, x), self._total(local, x)

    def _least_excess(self, x: Array) -> float:
        return float(self._judged(x)[0].min())
