"""Sequential optimisation and time-variant reliability analysis (Aoues & Bastidas-Arteaga 2011).

Each cycle has the paper's three steps, and no reliability analysis takes place within the first:

(a) optimise deterministically, with the inputs shifted to their design values;
(b) analyse the whole life, and correct the targets by what the shift vectors missed;
(c) find the shift vectors of the new design.

The paper has one shift vector, at age 0. No corrosion has begun then, so it cannot see a mode that comes
later, nor any use in cover. Here each mode has one at each age; docs/theory/design.md lists the departures.
"""

from functools import partial

import numpy as np
from scipy import optimize

from otcorrosion.core import Array
from otcorrosion.core.margin import Margin
from otcorrosion.core.notes import Note
from otcorrosion.design.first_order import FAR
from otcorrosion.design.sampled import SampledFollower
from otcorrosion.design.search import Stopped
from otcorrosion.design.shift_vectors import AtDesignPoints, AtFailures
from otcorrosion.design.solver import FAR_BELOW, TOLERANCE, Solver

UNSETTLED_CYCLES = Note(
    "sotvra-unsettled",
    "caution",
    "SOTVRA did not settle, so a cheaper design may exist.",
    "Use the algorithm 'direct'.",
)
_CYCLES = 60
_WIDEST = 0.5  # move limit, in the unit cube
_NEARLY_STILL = 10  # times the move that counts as none
_MISLED = 1.0  # in β


class Sotvra(Solver):
    def _from(self, x: Array) -> Stopped:
        limits = np.full(len(x), _WIDEST)
        last_move = np.zeros(len(x))
        cycles = []
        self.calibrate(x, sharp=False)
        for _ in range(_CYCLES):
            vectors = [self._shift_vectors(i, x) for i in range(len(self.followers))]
            excess = partial(self._excess, vectors)
            total = partial(self._total, vectors)
            worst = excess(x).min()

            y = self._step(x, limits, total, excess)
            promised = excess(y), total(y)
            move = y - x
            is_small = (np.abs(move) <= _NEARLY_STILL * self.sharp * self.problem.sizes(x)).all()

            self.calibrate(y, sharp=bool(is_small) and worst > FAR_BELOW)
            reached, cost = self.judged(y)
            beta = reached.min(axis=1) + self.targets
            self.history.add(y, beta.min(), total_cost=cost, initial_target=self._initial(y, beta).max())
            cycles.append((cost, Stopped(y, beta, self._is_feasible(reached))))

            change, cost_is_steady = self._surprise(y, promised)
            is_held_back = (np.abs(move) > 0.9 * limits) & (move * last_move >= 0)
            is_gaining = reached.min() < -TOLERANCE and reached.min() > worst + self.steady
            if (
                is_small
                and change < self.steady
                and cost_is_steady
                and not (is_held_back.any() or is_gaining)
            ):
                return cycles[-1][1]
            if reached.min() < min(worst, 0) - _MISLED:  # a mode that no shift vector stood for
                limits = np.minimum(limits, np.abs(move).max()) / 3
                self.calibrate(x, sharp=False)
                continue
            # Damping: a variable that swings to and fro moves less far.
            swing = np.maximum(np.abs(move), np.abs(last_move))
            limits = np.where(is_held_back, np.minimum(1.5 * limits, _WIDEST), limits)
            limits = np.where(move * last_move < 0, np.minimum(limits, swing) / 2, limits)
            last_move = move
            x = y
        held = [cycle for cycle in cycles if cycle[1].feasible]
        if not held:
            return max((stopped for _, stopped in cycles), key=lambda each: (each.beta - self.targets).min())
        cheapest = min(held, key=lambda cycle: cycle[0])[1]
        return Stopped(cheapest.x, cheapest.beta, True, [UNSETTLED_CYCLES])

    def _shift_vectors(self, i: int, x: Array) -> AtDesignPoints | AtFailures:
        follower = self.followers[i]
        if isinstance(follower, SampledFollower):
            return AtFailures(follower, x)
        return AtDesignPoints(follower, x)

    def _initial(self, x: Array, beta: Array) -> Array:
        """The paper's target for the new member, β_target + β(0) − β(life).

        It prints the opposite sign, which would lower the target of a member that corrodes.
        """
        new = np.array([model.beta("instantaneous", x)[0] for model in self._local(x)])
        return np.minimum(self.targets + new - beta, FAR)

    def safety_factors(self, stopped: Stopped) -> tuple[dict[str, float], ...]:
        """The paper's factors for the new member: each input's design value over its mean."""
        margins = [state._margin for state in self.problem.states(stopped.x)]
        initial = self._initial(stopped.x, stopped.beta)
        first = float(self.goal.grid[0])
        return tuple(_factors(margin, beta, first) for margin, beta in zip(margins, initial, strict=True))


def _factors(margin: Margin, beta: float, age: float) -> dict[str, float]:
    """Empty for a structure, which has no one design point, and for a member that cannot fail when new."""
    if margin.is_compound or beta >= FAR / 3:
        return {}
    values = np.array(margin.space.physical(inverse_form(margin, beta, age)))
    means = np.array(margin.space.distribution.getMean())
    has_mean = np.abs(means) > 1e-9 * np.abs(values)
    factors = np.divide(values, means, out=np.ones(len(means)), where=has_mean)
    return dict(zip(margin.space.names, factors.tolist(), strict=True))


def inverse_form(margin: Margin, beta: float, age: float) -> Array:
    """The point of least g at distance `beta` from the median point."""

    def linear(u: Array) -> tuple[float, Array]:
        g, gradient = margin.linearise(u[None], np.array([age]))
        return float(g[0]), gradient[0]

    gradient = linear(np.zeros(margin.dimension))[1]
    slope = float(np.linalg.norm(gradient))
    if not slope > 0:  # nothing is random yet
        return np.zeros(margin.dimension)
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
    return u
