"""The least of a signed margin on many boxes at once, as far as it takes to know its sign."""

import numpy as np

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.seeds import even_uniform
from otcorrosion.imprecise.boxes import Boxes

ALL_VERTICES = 8  # sides up to which every vertex is tried
_POPULATION, _GENERATIONS, _SWEEPS = 20, 150, 40
_ROWS_AT_ONCE = 4096


def vertices(sides: int, most: int) -> Array:
    """Every vertex of the unit box; past `most` sides, as many spread over it."""
    if sides > most:
        return even_uniform(2**most, sides).round()
    return (np.arange(2**sides)[:, None] >> np.arange(sides) & 1).astype(float)


def is_settled(value: Array, sign: int) -> Mask:
    """One failed point settles the least g, and one safe point the greatest. `value` is sign × g."""
    return value <= 0 if sign > 0 else value < 0


def least(boxes: Boxes, sign: int, guess: Array, rows: Index, t: Array) -> Array:
    """The least of sign × g found in each box, from `guess`, the vertices and a spread of points."""
    starts = np.vstack(
        [guess, np.full(boxes.sides, 0.5), even_uniform(32, boxes.sides), vertices(boxes.sides, ALL_VERTICES)]
    )
    best = np.empty(len(rows))
    for first in range(0, len(rows), _ROWS_AT_ONCE):
        part = slice(first, first + _ROWS_AT_ONCE)
        search = _Search(boxes, sign, rows[part], t[part], starts)
        search.along_the_sides()
        if boxes.sides > 1:
            search.evolve()
        best[part] = search.values.min(axis=1)
    return best


class _Search:
    """The best points so far in each box; the very best is kept first until they evolve."""

    def __init__(self, boxes: Boxes, sign: int, rows: Index, t: Array, starts: Array) -> None:
        self.boxes, self.sign, self.rows, self.t = boxes, sign, rows, t
        values = sign * boxes.margin(rows, t, starts)
        order = np.argsort(values, axis=1)[:, :_POPULATION]
        self.points, self.values = starts[order], np.take_along_axis(values, order, axis=1)

    def along_the_sides(self) -> None:
        """Line searches from the best point: across each side, then over a shrinking window."""
        point, best = self.points[:, 0], self.values[:, 0]
        window, live = np.ones(point.shape), np.flatnonzero(~is_settled(best, self.sign))
        for sweep in range(_SWEEPS):
            if not live.size:
                return
            room = np.zeros(len(live))  # how much a finer search might still gain
            for side in range(self.boxes.sides):
                near = point[live, side, None] + window[live, side, None] * np.linspace(-1, 1, 7)
                line = (self._across(live, side) if sweep == 0 else near).clip(0, 1)
                trials = np.repeat(point[live, None, :], line.shape[1], axis=1)
                trials[:, :, side] = line
                values = self._at(live, trials)
                pick, found = values.argmin(axis=1), values.min(axis=1)
                better = found < best[live]
                point[live[better], side], best[live[better]] = line[better, pick[better]], found[better]
                at_edge = better & np.isin(pick, (0, 6))
                window[live, side] = 1 / 8 if sweep == 0 else window[live, side] * np.where(at_edge, 1.5, 0.4)
                inside = (point[live, side] > 0) & (point[live, side] < 1)
                with np.errstate(invalid="ignore"):
                    room += np.where(inside | better, values.max(axis=1) - found, 0)
            live = live[~is_settled(best[live], self.sign) & ((best[live] < 4 * room) | (sweep == 0))]

    def evolve(self) -> None:
        """Differential evolution (Storn & Price 1997), which follows valleys that lie across the sides."""
        rng, live = np.random.default_rng(0), np.arange(len(self.rows))
        for _ in range(_GENERATIONS):
            best, worst = self.values[live].min(axis=1), self.values[live].max(axis=1)
            with np.errstate(invalid="ignore"):
                live = live[~is_settled(best, self.sign) & (best < 3 * (worst - best))]
            if not live.size:
                return
            points, values = self.points[live], self.values[live]
            leader = points[np.arange(len(live)), values.argmin(axis=1), None]
            gaps = points[:, rng.permutation(_POPULATION)] - points[:, rng.permutation(_POPULATION)]
            pull, push = rng.uniform(0.3, 1, (2, _POPULATION, 1))
            trials = (points + pull * (leader - points) + push * gaps).clip(0, 1)
            found = self._at(live, trials)
            self.points[live] = np.where((found < values)[:, :, None], trials, points)
            self.values[live] = np.minimum(found, values)

    def _across(self, live: Index, side: int) -> Array:
        # With zero, where squares and absolute values have their least.
        low, width = self.boxes.low[self.rows[live], side], self.boxes.width[self.rows[live], side]
        return np.column_stack(
            [np.tile(np.linspace(0, 1, 17), (len(live), 1)), -low / np.maximum(width, 1e-300)]
        )

    def _at(self, live: Index, shares: Array) -> Array:
        return self.sign * self.boxes.margin(self.rows[live], self.t[live], shares)
