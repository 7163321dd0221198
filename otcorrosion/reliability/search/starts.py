"""Where to start design-point searches, without knowing the physics."""

import numpy as np

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.margin import BLOCK_VALUES, Margin
from otcorrosion.core.seeds import even_normal
from otcorrosion.core.times import spread_rows
from otcorrosion.reliability.search.lockstep import length
from otcorrosion.reliability.search.point_table import PointTable
from otcorrosion.reliability.search.rays import is_across

_WIDENING = (1.5, 2.5, 4.0, 6.0)  # standard deviations of the widened sample
_SAME_MODE, _KINDRED = 0.995, 0.8  # cosines between directions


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

    def leaders(self, median_fails: Mask, count: int) -> Index:
        """`count` times evenly spread, those around the median point's failure, and any that is unlike both
        of its neighbours among those: a point is on a side of the surface that it is on at neither.
        """
        rows = np.arange(len(median_fails))
        turns = np.flatnonzero(np.diff(median_fails))
        spread = np.unique(np.r_[spread_rows(len(rows), count), turns, turns + 1])
        after = np.searchsorted(spread, rows)
        early, late = self.untried[spread[np.maximum(after - 1, 0)]], self.untried[spread[after]]
        return np.union1d(spread, rows[((self.untried != early) & (self.untried != late)).any(axis=1)])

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


def from_neighbours(
    known: PointTable, among: Index, rows: Index, distance: Array, direction: Array
) -> tuple[Index, Array]:
    """New design points as starts for the times 1, 2, 4, … places away in `among` that lack such a mode."""
    queue = PointTable(len(known.count), direction.shape[1], _SAME_MODE, known.capacity)
    places = np.searchsorted(among, rows)
    for way in (-1, 1):
        source, offset = np.arange(len(rows)), way
        while source.size:
            source = source[(places[source] + offset >= 0) & (places[source] + offset < len(among))]
            target = among[places[source] + offset]
            lacking = known.closeness(target, direction[source]) < _SAME_MODE
            source, target = source[lacking], target[lacking]
            source = source[queue.add(target, distance[source], direction[source])]
            offset *= 2
    target, slot = np.nonzero(np.isfinite(queue.distance) & ~known.overflowed[:, None])
    return target, queue.distance[target, slot, None] * queue.direction[target, slot]


def between_neighbours(
    known: PointTable, times: Array, leaders: Index, followers: Index
) -> tuple[Index, Array, Mask, Array]:
    """Rows and starts from the design points of the leaders on either side, blended where both have the mode.

    Also which starts only one side has, and the greater of the two leaders' least distances: a follower that
    ends beyond it has lost a mode.
    """
    after = leaders[np.searchsorted(leaders, followers)]
    before = leaders[np.searchsorted(leaders, followers) - 1]
    share = (times[followers] - times[before]) / (times[after] - times[before])
    points = np.nan_to_num(known.distance, posinf=0)[:, :, None] * known.direction
    cosines = known.direction[before] @ known.direction[after].swapaxes(1, 2)
    is_pair = cosines > _KINDRED
    is_pair &= (cosines == cosines.max(axis=1, keepdims=True)) & (
        cosines == cosines.max(axis=2, keepdims=True)
    )
    row, first, second = np.nonzero(is_pair)
    start, end = points[before[row], first], points[after[row], second]
    found = [(followers[row], start + share[row, None] * (end - start))]
    for side, is_paired in ((before, is_pair.any(axis=2)), (after, is_pair.any(axis=1))):
        row, slot = np.nonzero(np.isfinite(known.distance[side]) & ~is_paired)
        found.append((followers[row], points[side[row], slot]))
    rows, starts = (np.concatenate(part) for part in zip(*found, strict=True))
    nearest = known.distance.min(axis=1)
    return rows, starts, np.arange(len(rows)) >= len(start), np.maximum(nearest[before], nearest[after])
