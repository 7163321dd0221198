"""The direct method: reliability inside the optimiser, with FORM's sensitivities and warm starts.

Each step optimises a local model of β within move limits, which shrink where a variable swings to and fro.
That model is linear, from the design points or from a sample, plus a shift. The shift is set at each optimum
so that β is the full analysis' own, and the search goes on until it stays put.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtr

from otcorrosion.core import Array, Mask
from otcorrosion.core.limit_state import LimitState
from otcorrosion.core.results import Kind
from otcorrosion.design.first_order import FAR, FirstOrder, Follower
from otcorrosion.design.goal import Goal, any_failure, cost_kind
from otcorrosion.design.problem import Problem
from otcorrosion.design.sampled import Sampled, SampledFollower
from otcorrosion.design.search import SLACK, UNSETTLED, History, Stopped, minimise, safest, spread_starts

TOLERANCE = 0.005  # in β
_STEADY = 0.002
_STEADY_HISTORIES = 0.008
_STEADY_SAMPLED = 0.03
_FAR_BELOW = -0.5  # in β, from the target: such a limit state is lost anyway
_FAR_ABOVE = 0.05  # and such a one may move as it likes
_LARGE_CHANGE = 0.1
_MISLED = 0.3
_IRRELEVANT = 2.0
_ROUNDS = 12
_STEPS = 150
_FIRST_LIMIT = 0.25  # in the unit cube
_ROUGHLY_STILL = 0.08  # as a share of each variable
_STILL = 1e-3
_STILL_SAMPLED = 5e-3
_COST_ERROR = 2e-3  # as a share of the total cost
_PF_ERROR = 0.04  # and of the expected cost of failure

Local = list[FirstOrder | Sampled]  # the model of each limit state


class Direct:
    """`sampled` puts a sample in the place of the design points, as for every system and bridge."""

    def __init__(
        self, problem: Problem, goal: Goal, history: History, x: Array, *, sampled: bool = False
    ) -> None:
        self.problem = problem
        self.goal = goal
        self.history = history
        self.targets = goal.targets
        self.shifts: dict[tuple[int, Kind], Array] = {}
        states = problem.states(x)
        self.cost_kinds = [cost_kind(state, goal) for state in states]
        self.is_sampled = [sampled or state._margin.is_compound for state in states]
        self.sharp = _STILL
        self.steady = _STEADY
        if any(goal.needs_histories(state, goal.kind) for state in states):
            self.steady = _STEADY_HISTORIES
        if any(self.is_sampled):
            self.sharp = _STILL_SAMPLED
            self.steady = _STEADY_SAMPLED
        self.followers = [
            SampledFollower(problem, goal, i) if is_sampled else Follower(problem, goal, i)
            for i, is_sampled in enumerate(self.is_sampled)
        ]

    def solve(self, x: Array, targets: Array) -> Stopped:
        self.targets = targets
        starts = spread_starts(self.problem, x)
        stopped = self._from(starts[0])
        if stopped.feasible:
            return stopped
        # β may have another peak, or be flat where the search began.
        others = starts[1:] or starts
        excesses = [self._excess(self._local(y), y).min() for y in others]
        if max(excesses) <= (stopped.beta - targets).min() + TOLERANCE:
            return stopped
        best = others[np.argmax(excesses)]
        stopped = self._from(best)
        excess = self._judged(best)[0].min(axis=1)
        if not stopped.feasible and excess.min() >= 0:  # the slopes mislead, as those of a step do
            return Stopped(best, excess + targets, True, [UNSETTLED])
        return stopped

    def _from(self, x: Array) -> Stopped:
        """Descend and calibrate in turn, until the calibration changes nothing."""
        sharp = self.sharp
        steady = self.steady
        limit = _FIRST_LIMIT
        still = _ROUGHLY_STILL
        for _ in range(_ROUNDS):
            x, has_converged = self._descend(x, limit, still)
            promised, total = self._judged(x)
            self._calibrate(x, sharp=still == _STILL)
            excess, new_total = self._judged(x)
            change = np.ptp(np.clip([excess, promised], _FAR_BELOW, _FAR_ABOVE), axis=0).max()
            cost_error = _COST_ERROR * abs(total) + _PF_ERROR * (total - self.problem.initial_cost(x))
            cost_is_steady = excess.min() < _FAR_BELOW or abs(new_total - total) <= cost_error
            is_steady = change < steady and still == sharp and cost_is_steady
            if is_steady:
                break
            # While the shifts move, a sharp optimum would be wasted.
            is_moving = change > _LARGE_CHANGE
            limit = _FIRST_LIMIT / 2 if is_moving else min(change, 0.03) + 5 * sharp
            still = _ROUGHLY_STILL if is_moving else sharp
        feasible = bool(excess.min() > -max(2 * TOLERANCE, steady))
        notes = [] if has_converged and is_steady else [UNSETTLED]
        return Stopped(x, excess.min(axis=1) + self.targets, feasible, notes)

    def _descend(self, x: Array, limit: float, still: float) -> tuple[Array, bool]:
        """Towards the optimum under the present shifts; towards the safest design while none is feasible."""
        limits = np.full(len(x), limit)
        last_move = np.zeros(len(x))
        local = self._local(x)
        least_gain = max(still / 3, TOLERANCE if any(self.is_sampled) else 0)
        for _ in range(_STEPS):
            excess = partial(self._excess, local)
            total = partial(self._total, local)
            self.history.add(x, float((excess(x) + self.targets[:, None]).min()), total_cost=total(x))
            y = self._step(x, limits, total, excess)
            move = y - x
            worst = excess(x).min()
            if (np.abs(move) <= still * self.problem.sizes(x)).all() and excess(y).min() - worst < least_gain:
                return x, True
            there = self._local(y)
            if self._excess(there, y).min() < min(worst, 0) - (_MISLED if worst > _FAR_BELOW else 0):
                limits = np.minimum(limits, np.abs(move).max()) / 2
                continue
            is_held_back = (np.abs(move) > 0.9 * limits) & (move * last_move > 0)
            limits = np.where(is_held_back, np.minimum(1.4 * limits, _FIRST_LIMIT), limits)
            limits = np.where(move * last_move < 0, limits / 2.5, limits)
            last_move = move
            x = y
            local = there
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
        """Set the shifts so that each model gives the full analysis' β at x."""
        for i, state in enumerate(self.problem.states(x)):
            model = self.followers[i].at(x, afresh=True)
            for kind, beta in self._full_analysis(i, state, model, sharp).items():
                own = model.beta(kind, x)
                self.shifts[i, kind] = np.where(np.maximum(abs(beta), abs(own)) < FAR / 3, beta - own, 0)

    def _full_analysis(
        self, i: int, state: LimitState, model: FirstOrder | Sampled, sharp: bool
    ) -> dict[Kind, Array]:
        """β on the grid, of each kind for which the model is not enough."""
        goal = self.goal
        full: dict[Kind, Array] = {}
        if self.problem.failure_cost and self.cost_kinds[i] == "cumulative":
            full["cumulative"] = goal.curve(state, "cumulative", goal.grid).beta
        beta = full.get(goal.kind, model.beta(goal.kind, model.x)).copy()
        needs_histories = goal.needs_histories(state, goal.kind)
        if goal.kind == "cumulative":
            is_known = self.is_sampled[i] and not (needs_histories or state._margin.processes)
            if not is_known and (needs_histories or beta[-1] < self.targets[i] + _IRRELEVANT):
                beta[-1] = goal.final_beta(state, sharp=sharp)
                full[goal.kind] = beta
        elif needs_histories or (len(goal.times) > self._is_held.sum() and not self.is_sampled[i]):
            asked = goal.curve(state, goal.kind, goal.times).beta
            if needs_histories:
                beta[self._is_held] = asked[np.isin(goal.times, goal.grid)]
            # A dip between two ages of the grid counts at the nearer one.
            near = np.where(self._is_held, np.abs(goal.grid - goal.times[asked.argmin()]), np.inf).argmin()
            beta[near] = min(beta[near], asked.min())
            full[goal.kind] = beta
        return full

    def _local(self, x: Array) -> Local:
        return [follower.at(x) for follower in self.followers]

    @property
    def _is_held(self) -> Mask:
        """The ages of the grid at which the target must hold."""
        grid = self.goal.grid
        return grid == grid[-1] if self.goal.kind == "cumulative" else np.isin(grid, self.goal.times)

    def _beta(self, local: Local, i: int, kind: Kind, x: Array) -> Array:
        return local[i].beta(kind, x) + self.shifts.get((i, kind), 0)

    def _excess(self, local: Local, x: Array) -> Array:
        """β less its target, by limit state and age."""
        beta = np.array([self._beta(local, i, self.goal.kind, x) for i in range(len(local))])
        return beta[:, self._is_held] - self.targets[:, None]

    def _total(self, local: Local, x: Array) -> float:
        if not self.problem.failure_cost:
            return self.problem.initial_cost(x)
        grid = self.goal.grid
        ages = self.goal.ages
        pf = any_failure([ndtr(-self._beta(local, i, kind, x)) for i, kind in enumerate(self.cost_kinds)])
        if self.goal.survived:
            pf[0] = 0
        with np.errstate(all="ignore"):  # slopes between probabilities of 1e-200
            pf = PchipInterpolator(grid, pf)(ages) if len(grid) > 1 else pf
        return self.problem.initial_cost(x) + self.problem.expected_failure_cost(x, ages, pf)

    def _judged(self, x: Array) -> tuple[Array, float]:
        local = self._local(x)
        return self._excess(local, x), self._total(local, x)
