"""Where to start design-point searches, without knowing the physics."""

import numpy as np

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.margin import BLOCK_VALUES, Margin
from otcorrosion.core.seeds import even_normal
from otcorrosion.reliability.lockstep import length
from otcorrosion.reliability.point_table import PointTable
from otcorrosion.reliability.rays import is_across

_WIDENING = (1.5, 2.5, 4.0, 6.0)  # standard deviations of the widened sample
_SAME_MODE = 0.995  # cosine between directions


class WidenedSample:
    """Points spread far wider than the inputs' law, and at which times each is across the surface."""

    def __init__(self, margin: Margin, times: Array, median_fails: Mask) -> None:
        # Few times cannot lean on their neighbours, so each gets more points.
        wanted = np.clip(2**15 // max(len(times), 1), 16 * max(margin.dimension, 16), 4096)
        points = even_normal(2 ** int(np.log2(wanted)), margin.dimension)
        self.points = points * np.repeat(_WIDENING, len(points) // len(_WIDENING))[:, None]
        physical = margin.space.physical(self.points)
        self.untried = np.empty((len(times), len(points)), dtype=bool)
        step = max(BLOCK_VALUES // points.size, 1)
        for first in range(0, len(times), step):
            block = slice(first, first + step)
            g = margin.at(physical, times[block, None], counted=False)
            self.untried[block] = is_across(g, median_fails[block, None])

    def unexplained(self, known: PointTable, rows: Index, own: Index, counts: Index) -> tuple[Index, Array]:
        """Up to `counts` untried points per row that are across the surface but in no known half-space.

        `rows` are those of `known`, and `own` are the same times in this sample.
        """
        clearance, radius = known.clearance(rows, self.points), length(self.points)
        candidates = self.untried[own] & (clearance > 0)
        # In turn the most likely point, and the one that the known design points explain worst.
        scores = (np.broadcast_to(-radius, clearance.shape), np.minimum(clearance, 1e3) / radius)
        chosen = np.zeros_like(candidates)
        for turn in range(counts.max(initial=0)):
            wanting = np.flatnonzero(candidates.any(axis=1) & (turn < counts))
            best = np.where(candidates, scores[turn % 2], -np.inf)[wanting].argmax(axis=1)
            chosen[wanting, best], candidates[wanting, best] = True, False
        self.untried[own] &= ~chosen
        which, point = np.nonzero(chosen)
        return rows[which], self.points[point]


def from_neighbours(known: PointTable, rows: Index, distance: Array, direction: Array) -> tuple[Index, Array]:
    """New design points as starts for the times 1, 2, 4, … places away that lack such a mode."""
    times = len(known.count)
    queue = PointTable(times, direction.shape[1], _SAME_MODE, known.capacity)
    for way in (-1, 1):
        source, offset = np.arange(len(rows)), way
        while source.size:
            source = source[(rows[source] + offset >= 0) & (rows[source] + offset < times)]
            target = rows[source] + offset
            lacking = known.closeness(target, direction[source]) < _SAME_MODE
            source, target = source[lacking], target[lacking]
            source = source[queue.add(target, distance[source], direction[source])]
            offset *= 2
    target, slot = np.nonzero(np.isfinite(queue.distance) & ~known.overflowed[:, None])
    return target, queue.distance[target, slot, None] * queue.direction[target, slot]
