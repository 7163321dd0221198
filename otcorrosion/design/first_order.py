"""β of a trial design and its slopes, from design points that follow the design as it moves."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import log_ndtr, ndtri_exp

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError
from otcorrosion.core.margin import Margin
from otcorrosion.core.progress import muted
from otcorrosion.core.results import Kind
from otcorrosion.design.problem import Problem, slopes
from otcorrosion.reliability.search.components import find_design_points
from otcorrosion.reliability.search.design_points import DesignPoints
from otcorrosion.reliability.search.lockstep import length, lockstep
from otcorrosion.reliability.time.outcrossing import normal_density

FAR = 30.0  # stands for an infinite β
_NEAR = 0.06  # a longer move, in the unit cube, may wake a new failure mode


@dataclass(frozen=True)
class FirstOrder:
    """One limit state at the design x. `moves` is how each point's distance changes with x."""

    x: Array
    margin: Margin
    points: DesignPoints
    inst: Array
    moves: Array

    def beta(self, kind: Kind, x: Array) -> Array:
        """By time, at a design near this one."""
        change = self.moves @ (x - self.x)
        beta = self.inst + self.points.sign * (self.points.shares * change).sum(axis=1)
        if kind == "instantaneous":
            return beta
        # The worst instant so far, and Rice's crossings as a Poisson stream. A full analysis corrects this.
        speed = np.zeros(change.shape)
        for axis, load in self.margin.processes.items():
            speed = np.hypot(speed, min(load._frequency, 1 / load._step) * self.points.direction[:, :, axis])
        rate = (speed * normal_density(self.points.distance + change)).sum(axis=1) / np.sqrt(2 * np.pi)
        survival = log_ndtr(np.minimum.accumulate(beta)) - cumulative_trapezoid(
            rate, self.points.times, initial=0
        )
        return np.clip(ndtri_exp(survival), -FAR, FAR)


class Follower:
    """Searches from scratch after a long move, and from the last design points after a short one."""

    def __init__(self, problem: Problem, grid: Array) -> None:
        self.problem, self.grid = problem, grid
        self._last: list[FirstOrder] = []
        self._searched = np.full(len(problem.free), np.inf)

    def at(self, x: Array, *, afresh: bool = False) -> list[FirstOrder]:
        if self._last and not afresh and np.array_equal(x, self._last[0].x):
            return self._last
        margins = [state._margin for state in self.problem.states(x)]
        if self._last and len(margins) != len(self._last):
            raise InputError("build must return the same number of limit states for every design")
        is_near = not afresh and np.abs(x - self._searched).max() < _NEAR
        self._searched = self._searched if is_near else x.copy()
        with muted():
            found = [
                (is_near and _followed(margin, self._last[i].points)) or find_design_points(margin, self.grid)
                for i, margin in enumerate(margins)
            ]
        located = [_located(points) for points in found]

        def margins_there(moved: Array) -> Array:
            own = margins if moved is x else [state._margin for state in self.problem.states(moved)]
            if [m.space.names for m in own] != [m.space.names for m in margins]:
                raise InputError(
                    f"an input loses its scatter at the design {self.problem.in_words(x)}; narrow the bounds"
                )
            return np.concatenate([margin.trial(*where) for margin, where in zip(own, located, strict=True)])

        # dβ/dx = (∂g/∂x) / |∇g| at the design point (Hohenbichler & Rackwitz 1986)
        rises = np.split(slopes(margins_there, x), np.cumsum([len(u) for u, _ in located])[:-1])
        self._last = []
        for margin, points, (u, t), rise in zip(margins, found, located, rises, strict=True):
            moves = np.zeros((*points.distance.shape, len(x)))
            if len(u):
                with np.errstate(all="ignore"):
                    slope = rise / length(margin.linearise(u, t)[1])[:, None]
                moves[np.isfinite(points.distance)] = np.where(np.isfinite(slope), slope, 0)
            inst = np.clip(points.beta(), -FAR, FAR)
            self._last.append(FirstOrder(x.copy(), margin, points, inst, moves * points.sign[:, None, None]))
        return self._last


def _located(points: DesignPoints) -> tuple[Array, Array]:
    rows, slots = np.nonzero(np.isfinite(points.distance))
    return points.distance[rows, slots, None] * points.direction[rows, slots], points.times[rows]


def _followed(margin: Margin, points: DesignPoints) -> DesignPoints | None:
    """The same design points on the new margin; None if one that matters is lost."""
    u, t = _located(points)
    if not len(u) or u.shape[1] != margin.dimension:
        return None
    rows, slots = np.nonzero(np.isfinite(points.distance))
    ends, sign = lockstep(margin.linearise, u, t, iterations=20), points.sign[rows]
    is_same = np.einsum("ij,ij->i", sign[:, None] * ends.alpha, points.direction[rows, slots]) > 0.95
    good = ends.converged & is_same & (sign * ends.beta > 0)
    if (~good & (points.shares[rows, slots] > 1e-3)).any():
        return None
    distance, direction = np.full_like(points.distance, np.inf), np.zeros_like(points.direction)
    distance[rows[good], slots[good]] = (sign * ends.beta)[good]
    direction[rows[good], slots[good]] = (sign[:, None] * ends.alpha)[good]
    order = np.argsort(distance, axis=1)
    return replace(
        points,
        distance=np.take_along_axis(distance, order, 1),
        direction=np.take_along_axis(direction, order[..., None], 1),
    )
