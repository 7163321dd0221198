"""Many local design-point searches at once: one array call per iteration, for all times and starts.

Each search is sequential quadratic programming on min |u|²/2 subject to g(u) = 0 (Liu & Der Kiureghian
1991). Its first step is Hasofer, Lind, Rackwitz and Fiessler's; BFGS updates then learn the curvature.
Every test is a distance in standard space, so the scale of the margin never matters.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.margin import BLOCK_VALUES

Linearise = Callable[[Array, Array], tuple[Array, Array]]

MAX_RADIUS = 37.0  # Φ(−β) underflows beyond
_MAX_STEP = 4.0
_SHORTEST_SHARE = 1e-3


@dataclass(frozen=True)
class Tangents:
    """Where each search ended, and the plane α·u = β tangent to the failure surface there."""

    u: Array
    alpha: Array
    beta: Array
    converged: Mask


def tangents(u: Array, g: Array, gradient: Array, tolerance: float) -> Tangents:
    """The tangent planes at u. A design point is on the surface, and in line with the gradient."""
    with np.errstate(all="ignore"):
        slope = length(gradient)
        alpha, gap = -gradient / slope[:, None], g / slope
        along = dot(alpha, u)
        converged = (np.abs(gap) < tolerance / 10) & (length(u - along[:, None] * alpha) < tolerance)
        return Tangents(u, alpha, along + gap, converged & np.isfinite(slope))


def dot(a: Array, b: Array) -> Array:
    """Scalar products along the last axis."""
    return np.einsum("...i,...i->...", a, b)


def length(a: Array) -> Array:
    """Lengths along the last axis."""
    return np.sqrt(dot(a, a))


def lockstep(
    linearise: Linearise, starts: Array, t: Array, tolerance: float = 1e-3, iterations: int = 80
) -> Tangents:
    """Search from each row of `starts`, at the matching time."""
    u, g, gradient = starts.copy(), np.empty(len(starts)), np.empty(starts.shape)
    rows = max(BLOCK_VALUES // starts.shape[1] ** 2, 1)
    with np.errstate(all="ignore"):  # trial points may be anywhere; what is not finite is rejected
        for first in range(0, len(u), rows):
            block = slice(first, first + rows)
            u[block], g[block], gradient[block] = _Searches(linearise, u[block], t[block]).run(
                tolerance, iterations
            )
    # A search that stalls just short of the tolerance has met the noise of the gradient.
    return tangents(u, g, gradient, 20 * tolerance)


class _Searches:
    def __init__(self, linearise: Linearise, u: Array, t: Array) -> None:
        self.linearise, self.u, self.t = linearise, u, t
        self.g, self.gradient = (np.array(part) for part in linearise(u, t))
        self.identity = np.eye(u.shape[1])
        self.inverse_hessian = np.tile(self.identity, (len(u), 1, 1))
        self.share = np.ones(len(u))  # of the full step; halved after each rejected trial
        self.detour = np.zeros_like(u)  # back to the surface, for a step that left it along its tangent

    def run(self, tolerance: float, iterations: int) -> tuple[Array, Array, Array]:
        live = np.arange(len(self.u))
        for _ in range(iterations):
            now = tangents(self.u[live], self.g[live], self.gradient[live], tolerance)
            hopeful = np.isfinite(now.beta) & (self.share[live] > _SHORTEST_SHARE)
            live = live[hopeful & ~now.converged]
            if not live.size:
                break
            self._advance(live)
        return self.u, self.g, self.gradient

    def _advance(self, rows: Index) -> None:
        u, slope = self.u[rows], length(self.gradient[rows])
        gap, normal = self.g[rows] / slope, self.gradient[rows] / slope[:, None]
        inverse = self.inverse_hessian[rows]
        pull, push = np.matvec(inverse, u), np.matvec(inverse, normal)
        multiplier = (gap - dot(normal, pull)) / dot(normal, push)
        step = -(pull + multiplier[:, None] * push)
        step *= (self.share[rows] * np.minimum(1, np.maximum(_MAX_STEP, length(u)) / length(step)))[:, None]
        step += self.detour[rows]

        trial = u + step
        g, gradient = self.linearise(trial, self.t[rows])
        penalty = 1.2 * np.maximum(np.abs(multiplier), length(u)) + 0.1
        gain = -dot(u + step / 2, step) + penalty * (np.abs(gap) - np.abs(g) / slope)
        # On a plateau, such as erfc's, a small |g| does not mean that the surface is near.
        in_reach = np.abs(g) / length(gradient) <= 2 * np.abs(gap) + length(step)
        better = (gain > 0) & in_reach & (length(trial) < MAX_RADIUS)

        turn = step + multiplier[:, None] * (gradient / slope[:, None] - normal)
        # Far from the surface the multiplier is meaningless, and so is the curvature it implies.
        learn = better & (np.abs(gap) < 1) & (dot(step, turn) > 0.02 * length(step) * length(turn))
        self.inverse_hessian[rows[learn]] = _bfgs(inverse[learn], step[learn], turn[learn])

        # A good step on a curved surface is rejected only for leaving it: try it once more, corrected.
        detour = -(g / dot(gradient, gradient))[:, None] * gradient
        retry = ~better & ~self.detour[rows].any(axis=1) & (length(detour) < length(step) / 2)
        self.detour[rows] = np.where(retry[:, None], detour, 0.0)

        moved, stuck = rows[better], rows[~better & ~retry]
        self.u[moved], self.g[moved], self.gradient[moved] = trial[better], g[better], gradient[better]
        self.share[moved] = np.minimum(4 * self.share[moved], 1)
        self.share[stuck] /= 2
        self.inverse_hessian[stuck[self.share[stuck] < 0.1]] = self.identity


def _bfgs(inverse: Array, step: Array, turn: Array) -> Array:
    scaled = step / dot(step, turn)[:, None]
    image = np.matvec(inverse, turn)
    other = (step + dot(turn, image)[:, None] * scaled) / 2 - image
    update = scaled[:, :, None] * other[:, None, :]
    return inverse + update + update.transpose(0, 2, 1)
