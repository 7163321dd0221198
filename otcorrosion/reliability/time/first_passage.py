"""Importance sampling of the probability of failing at any time up to each age.

Draws are moved towards the design points of all ages. Each age asked for gets its own share of them,
so an early Pf of 1e-8 is estimated as well as a late one of 0.5.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy.special import ndtr

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.progress import report_progress
from otcorrosion.reliability.sampling.mixture import Mixture
from otcorrosion.reliability.sampling.tally import Tally
from otcorrosion.reliability.search.design_points import DesignPoints
from otcorrosion.reliability.search.lockstep import length

_LEAST_SURVIVAL = 0.02  # nearer to Pf = 1, the target is an absolute error


class Histories(Protocol):
    """A way to draw whole histories of the margin, on `grid`."""

    grid: Array
    centres: Array  # points of standard space to draw around,
    mass: Array  # the share of draws that each deserves,
    centre_nodes: Index  # and the node of the grid that it belongs to, in increasing order

    def block_size(self, nodes: int) -> int:
        """How many draws fit in memory at once."""

    def draw(
        self, mixture: Mixture, nodes: Index, outputs: Index, size: int, rng: np.random.Generator
    ) -> tuple[Array | Mask, Array]:
        """Failure by each of the nodes `outputs` (outputs, draws), and the draws' weights."""


def centres_on(
    grid: Array, points: DesignPoints, ages: Sequence[float] = (1.0,)
) -> tuple[Array, Array, Index]:
    """Centres, mass and nodes: each node takes the likely failures of these fractions of its age."""
    position = np.interp(np.outer(grid, ages), points.times, np.arange(len(points.times)))
    nearest = np.rint(position).astype(np.intp)
    design = np.where(points.shares > 1e-3, points.distance, 0)[:, :, None] * points.direction
    candidates = np.concatenate([design, points.shoulders], axis=1)
    node, age, slot = np.nonzero((candidates.any(axis=2) & ~points.median_fails[:, None])[nearest])
    centres = candidates[nearest[node, age], slot]
    spacing = np.gradient(grid) if len(grid) > 1 else np.ones(1)
    # The square root keeps draws on the lesser modes; starved, they would give rare, huge weights.
    return centres, np.sqrt(ndtr(-length(centres))) * (spacing / spacing.max())[node], node


def unfinished(tally: Tally, cov: float) -> Mask:
    """The times whose error is still above the target."""
    near_one = tally.mostly_fails & (tally.error <= cov * _LEAST_SURVIVAL) & (tally.rarer < _LEAST_SURVIVAL)
    return (tally.imprecision > cov) & ~near_one


def first_passage(
    histories: Histories, times: Array, rng: np.random.Generator, cov: float, draws: tuple[int, int]
) -> Tally:
    """Draw histories until every time reaches the target `cov`, within the least and greatest `draws`."""
    least, most = min(draws), draws[1]
    outputs = np.searchsorted(histories.grid, times)
    # Each centre serves the first time asked for at or after its own, and all later ones.
    served = np.searchsorted(outputs, histories.centre_nodes)
    reached = np.cumsum(np.bincount(served, histories.mass, minlength=len(times)))
    tally, wanted = Tally(len(times)), np.ones(len(times), dtype=bool)
    while wanted.any():
        # Rare failures are early ones, so the histories shorten as the later times finish.
        rows = np.arange(np.flatnonzero(wanted)[-1] + 1)
        # A time needs draws of its own in so far as its failures are new since the time before.
        safe_total = np.maximum(reached[rows], 1e-300)
        effort = (np.diff(reached[rows], prepend=0) / safe_total + 1 / len(rows)) * (reached[rows] > 0)
        demand = np.cumsum((effort / safe_total)[::-1])[::-1]
        used = np.flatnonzero(served <= rows[-1])
        mass = histories.mass[used] * demand[served[used]]
        used, mass = used[mass > 1e-6 * mass.sum()], mass[mass > 1e-6 * mass.sum()]
        common = np.mean(tally.pf[wanted] > 0.2)  # for such times, moving the draws only adds noise
        mixture = Mixture.around(histories.centres[used], mass, unmoved=0.2 + 0.7 * common)

        done = int(tally.draws[0])
        size = min(histories.block_size(int(outputs[rows[-1]]) + 1), most - done)
        failed, weights = histories.draw(mixture, histories.centre_nodes[used], outputs[rows], size, rng)
        tally.add(rows, failed, weights, mixture.shares[0])

        searchable = (reached > 0) | (tally.rarer > 0) | (tally.draws < min(10 * least, most))
        wanted = ((unfinished(tally, cov) & searchable) | (tally.draws < least)) & (tally.draws < most)
        wanted[rows[-1] + 1 :] = False
        report_progress("First passage", float(np.mean((cov / np.maximum(tally.imprecision, cov)) ** 2)))
    return tally
