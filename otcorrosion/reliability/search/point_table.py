"""The distinct points that a search has collected so far, by time."""

import numpy as np

from otcorrosion.core import Array, Index, Mask
from otcorrosion.reliability.search.lockstep import dot

_NEGLIGIBLE = 2 * np.log(1e4)  # in β²: a point 10,000 times less likely than the nearest one


class PointTable:
    """Distances and directions, in rows by time. Directions with a cosine above `alike` are one point."""

    def __init__(self, times: int, dimension: int, alike: float, capacity: int) -> None:
        self.distance = np.full((times, 1), np.inf)
        self.direction = np.zeros((times, 1, dimension))
        self.count = np.zeros(times, dtype=np.intp)
        self.overflowed = np.zeros(times, dtype=bool)
        self.alike = alike
        self.capacity = capacity

    @property
    def nearest(self) -> Array:
        """The least distance in each row."""
        return self.distance.min(axis=1)

    def points(self, rows: Index) -> Array:
        """The points of these rows, (rows, points, inputs); NaN where a row has fewer."""
        distance = self.distance[rows]
        return np.where(np.isfinite(distance), distance, np.nan)[:, :, None] * self.direction[rows]

    def closeness(self, rows: Index, direction: Array) -> Array:
        """The greatest cosine between each direction and those held in its row."""
        return dot(self.direction[rows], direction[:, None, :]).max(axis=1)

    def matters(self, rows: Index, distance: Array) -> Mask:
        """Whether a point this far would add anything to its row's probability."""
        return distance**2 < self.distance[rows].min(axis=1) ** 2 + _NEGLIGIBLE

    def clearance(self, rows: Index, u: Array) -> Array:
        """How far the points u (rows, points, inputs) are from every half-space held; negative inside."""
        return (self.distance[rows, :, None] - self.direction[rows] @ u.swapaxes(-1, -2)).min(axis=1)

    def clearance_of(self, rows: Index, u: Array) -> Array:
        """`clearance` of one point in each row."""
        return self.clearance(rows, u[:, None, :])[:, 0]

    def add(self, rows: Index, distance: Array, direction: Array) -> Mask:
        """Hold the points that are new and matter, and say which they were."""
        added = np.zeros(len(rows), dtype=bool)
        waiting = np.argsort(distance, kind="stable")
        while waiting.size:
            is_new = self.closeness(rows[waiting], direction[waiting]) < self.alike
            waiting = waiting[is_new & self.matters(rows[waiting], distance[waiting])]
            full = self.count[rows[waiting]] >= self.capacity
            self.overflowed[rows[waiting[full]]] = True
            waiting = waiting[~full]
            _, firsts = np.unique(rows[waiting], return_index=True)  # one per row, to compare the rest with
            batch = waiting[firsts]
            waiting = np.delete(waiting, firsts)
            self._append(rows[batch], distance[batch], direction[batch])
            added[batch] = True
        return added

    def sorted(self) -> tuple[Array, Array]:
        """Distances and directions of the points that still matter, nearest first."""
        rows = np.arange(len(self.count))
        keep = self.matters(rows, self.distance.T).T
        distance = np.where(keep, self.distance, np.inf)
        order = np.argsort(distance, axis=1)[:, : max(keep.sum(axis=1).max(), 1)]
        return distance[rows[:, None], order], (self.direction * keep[:, :, None])[rows[:, None], order]

    def _append(self, rows: Index, distance: Array, direction: Array) -> None:
        if (self.count[rows] == self.distance.shape[1]).any():
            self.distance = np.hstack([self.distance, np.full_like(self.distance[:, :1], np.inf)])
            self.direction = np.hstack([self.direction, np.zeros_like(self.direction[:, :1])])
        self.distance[rows, self.count[rows]] = distance
        self.direction[rows, self.count[rows]] = direction
        self.count[rows] += 1
