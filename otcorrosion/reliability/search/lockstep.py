"""Many local design-point searches at once: one array call per iteration, for all times and starts.

Each search is sequential quadratic programming on min |u|²/2 subject to g(u) = 0 (Liu & Der Kiureghian
1991). Its first step is Hasofer, Lind, Rackwitz and Fiessler's; BFGS updates then learn the curvature.
Every test is a distance in standard space, so the scale of the margin never matters.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.margin import BLOCK_VALUES

Linearise = Callable[[Array, Array], tuple[Array, Array]]

MAX_RADIUS = 37.0  # Φ(−β) underflows beyond
_MAX_STEP = 4.0
_SHORTEST_SHARE = 1e-3  # of the full step
_FORGETTING_SHARE = 0.1  # a step cut this short shows that the learnt curvature is wrong
_NEAR_SURFACE = 1.0
_LEAST_CURVATURE = 0.02  # cosine between a step and the turn of the gradient
_DOUBT = 0.1  # share of a gap by which the surface may lie beyond the tangent plane
_CLOSE = 0.06  # to a known point, as a share of its distance
_SAME_WAY = 0.997  # cosine
_NOISE = 20  # times the tolerance: a search that stalls within this has met the noise of the gradient


@dataclass(frozen=True)
class Tangents:
    """Where each search ended, and the plane α·u = β tangent to the failure surface there."""

    u: Array
    alpha: Array
    beta: Array
    converged: Mask


def tangents(u: Array, g: Array, gradient: Array, tolerance: float) -> Tangents:
    """The tangent planes at u."""
    with np.errstate(all="ignore"):
        return _Points.of(u, g, gradient).tangents(tolerance)


def dot(a: Array, b: Array) -> Array:
    """Scalar products along the last axis."""
    return np.vecdot(a, b)


def length(a: Array) -> Array:
    """Lengths along the last axis."""
    return np.sqrt(np.vecdot(a, a))


def lockstep(
    linearise: Linearise,
    starts: Array,
    t: Array,
    tolerance: float = 1e-3,
    iterations: int = 80,
    known: Array | None = None,
) -> Tangents:
    """Search from each row of `starts`, at the matching time.

    `known` (rows, points, inputs) holds design points found before; a search near one ends there.
    """
    size = max(BLOCK_VALUES // starts.shape[1] ** 2, 1)
    ends = _Points(starts.copy(), np.empty(len(t)), np.empty(starts.shape), np.empty(len(t)))
    with np.errstate(all="ignore"):  # trial points may be anywhere; what is not finite is rejected
        for first in range(0, len(t), size):
            rows = np.arange(first, min(first + size, len(t)))
            searches = _Searches(linearise, starts[rows], t[rows])
            for _ in range(iterations):
                if known is not None:
                    searches.jump_to(known[rows])
                is_over = searches.is_over(tolerance)
                if is_over.any():
                    ends.put(rows[is_over], searches.now, is_over)
                    searches.keep(~is_over)
                    rows = rows[~is_over]
                if not rows.size:
                    break
                searches.advance()
            ends.put(rows, searches.now, slice(None))
        return ends.tangents(_NOISE * tolerance)


class _Points(NamedTuple):
    """Points u, with the margin linearised: its `gap` to the surface, its unit `normal` and its `slope`."""

    u: Array
    gap: Array
    normal: Array
    slope: Array

    @classmethod
    def of(cls, u: Array, g: Array, gradient: Array) -> "_Points":
        slope = length(gradient)
        return cls(u, g / slope, gradient / slope[:, None], slope)

    def put(self, rows: Index | Mask, other: "_Points", chosen: Mask | slice) -> None:
        for own, theirs in zip(self, other, strict=True):
            own[rows] = theirs[chosen]

    def projected(self) -> Array:
        """The nearest point of each tangent plane."""
        return self.u - self.gap[:, None] * self.normal

    def tangents(self, tolerance: float) -> Tangents:
        """A design point is on the surface, and in line with the gradient."""
        along = dot(self.normal, self.u)
        is_aligned = length(self.u - along[:, None] * self.normal) < tolerance
        converged = is_aligned & (np.abs(self.gap) < tolerance / 10) & np.isfinite(self.slope)
        return Tangents(self.u, -self.normal, self.gap - along, converged)


class _Searches:
    """The searches that are still under way, one in each row."""

    def __init__(self, linearise: Linearise, u: Array, t: Array) -> None:
        self.linearise = linearise
        self.t = t
        self.now = _Points.of(u, *linearise(u, t))
        self.identity = np.eye(u.shape[1])
        self.inverse_hessian = np.tile(self.identity, (len(u), 1, 1))
        self.share = np.ones(len(u))  # of the full step; halved after each rejected trial

    def is_over(self, tolerance: float) -> Mask:
        """Which searches have converged, or cannot go on."""
        planes = self.now.tangents(tolerance)
        return planes.converged | ~np.isfinite(planes.beta) | (self.share <= _SHORTEST_SHARE)

    def jump_to(self, known: Array) -> None:
        """Move each search that is close to one of its `known` points, and faces the same way, onto it."""
        u, gap, normal, _ = self.now
        distance = length(known)
        facing = np.matvec(known, normal) / distance
        is_close = (length(known - u[:, None]) < _CLOSE * distance) & (np.abs(facing) > _SAME_WAY)
        row, slot = np.nonzero(is_close)
        if row.size:
            u[row] = known[row, slot]
            gap[row] = 0
            normal[row] = u[row] * (np.sign(facing[row, slot]) / distance[row, slot])[:, None]

    def keep(self, chosen: Mask) -> None:
        self.t = self.t[chosen]
        self.now = _Points(*(part[chosen] for part in self.now))
        self.inverse_hessian = self.inverse_hessian[chosen]
        self.share = self.share[chosen]

    def advance(self) -> None:
        """One iteration: try a step, take it if it is a gain, and learn from it; or else shorten it."""
        step, multiplier = self._quadratic_step()
        u = self.now.u + step
        trial = _Points.of(u, *self.linearise(u, self.t))
        is_better = self._is_better(trial, step, multiplier)
        self._learn_curvature(trial, step, multiplier, is_better)
        self.now.put(is_better, trial, is_better)
        self.share = np.where(is_better, np.minimum(4 * self.share, 1), self.share / 2)
        self.inverse_hessian[~is_better & (self.share < _FORGETTING_SHARE)] = self.identity

    def _quadratic_step(self) -> tuple[Array, Array]:
        """The step towards the quadratic model's minimum on the tangent plane, and Lagrange's multiplier."""
        u, gap, normal, _ = self.now
        pull = np.matvec(self.inverse_hessian, u)
        push = np.matvec(self.inverse_hessian, normal)
        multiplier = (gap - dot(normal, pull)) / dot(normal, push)
        step = -(pull + multiplier[:, None] * push)
        longest = np.maximum(_MAX_STEP, length(u))
        return step * (self.share * np.minimum(1, longest / length(step)))[:, None], multiplier

    def _is_better(self, trial: _Points, step: Array, multiplier: Array) -> Mask:
        now = self.now
        gap = np.abs(now.gap)
        trial_gap = np.abs(trial.gap)
        stride = length(step)

        # Han's merit function: |u|²/2, and a penalty on |g|.
        penalty = 1.2 * np.maximum(np.abs(multiplier), length(now.u)) + 0.1
        gain = -dot(now.u + step / 2, step) + penalty * (gap - trial_gap * trial.slope / now.slope)
        # It rejects a good step along a curved surface just for leaving it (Maratos' effect).
        is_along = np.maximum(gap, trial_gap) < stride / 2
        is_nearer = length(trial.projected()) + _DOUBT * trial_gap < length(now.projected()) + _DOUBT * gap
        # On a plateau, such as erfc's, a small |g| does not mean that the surface is near.
        is_in_reach = trial_gap <= 2 * gap + stride
        return ((gain > 0) | (is_along & is_nearer)) & is_in_reach & (length(trial.u) < MAX_RADIUS)

    def _learn_curvature(self, trial: _Points, step: Array, multiplier: Array, is_taken: Mask) -> None:
        """The BFGS update of the inverse Hessian, from how the Lagrangian's gradient turned over the step."""
        now = self.now
        turn = step + multiplier[:, None] * (trial.normal * (trial.slope / now.slope)[:, None] - now.normal)
        curvature = dot(step, turn)
        # Far from the surface the multiplier is meaningless, and so is the curvature it implies.
        is_telling = is_taken & (np.abs(now.gap) < _NEAR_SURFACE)
        is_telling &= curvature > _LEAST_CURVATURE * length(step) * length(turn)
        scaled = step / curvature[:, None]
        image = np.matvec(self.inverse_hessian, turn)
        other = (step + dot(turn, image)[:, None] * scaled) / 2 - image
        pair = np.where(is_telling[:, None], [scaled, other], 0)
        self.inverse_hessian += pair.transpose(1, 2, 0) @ pair[::-1].transpose(1, 0, 2).copy()
