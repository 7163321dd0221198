"""Many minimisations at once, each on a unit box and only as far as it may be worth going."""

from collections.abc import Callable

import numpy as np

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.seeds import even_uniform

Objective = Callable[[Index, Array], Array]  # of some problems, at shares (problems, points, sides)
IsPromising = Callable[[Array, Array], Mask]  # given the best values, and how much more each might gain

ALL_VERTICES = 8  # sides up to which every vertex is tried
POPULATION = 20
_GENERATIONS = 150
_SWEEPS = 40
_WINDOW = np.linspace(-1, 1, 7)
_GROWTH = 1.5
_SHRINKAGE = 0.4
_ROUNDING = 1e-10


def vertices(sides: int, most: int = ALL_VERTICES) -> Array:
    """Every vertex of the unit box; past `most` sides, as many spread over it."""
    if sides > most:
        return even_uniform(2**most, sides).round()
    return (np.arange(2**sides)[:, None] >> np.arange(sides) & 1).astype(float)


def is_below(value: Array, other: Array) -> Mask:
    """Whether `value` is the less by more than rounding."""
    size = np.minimum(np.abs(value), np.abs(other)).clip(max=1e300)
    return value < other - _ROUNDING * size


def is_vertex(shares: Array) -> Mask:
    """Whether each point, whose last axis runs over the sides, is a vertex."""
    return np.asarray(((shares == 0) | (shares == 1)).all(axis=-1))


class Optimiser:
    """The best points of each problem, the very best first. `starts` is (problems, points, sides)."""

    def __init__(self, objective: Objective, is_promising: IsPromising, starts: Array) -> None:
        self.objective = objective
        self.is_promising = is_promising
        self.sides = starts.shape[2]
        self.points = starts
        self.values = objective(np.arange(len(starts)), starts)
        self._rank()

    def across(self, lines: Array) -> None:
        """One line search across each side in turn, through the shares `lines` (problems, points, sides)."""
        for side in range(self.sides):
            live = np.flatnonzero(self.is_promising(self.values[:, 0], np.asarray(np.inf)))
            if live.size:
                self._line_search(live, side, lines[live, :, side])

    def refine(self, width: float) -> None:
        """Line searches along each side in turn, in a window that shrinks around the best point."""
        window = np.full((len(self.points), self.sides), width)
        live = np.arange(len(self.points))
        room = np.full(len(live), np.inf)
        for _ in range(_SWEEPS):
            live = live[self.is_promising(self.values[live, 0], room)]
            if not live.size:
                return
            room = np.zeros(len(live))
            for side in range(self.sides):
                line = self.points[live, 0, side, None] + window[live, side, None] * _WINDOW
                values, has_moved = self._line_search(live, side, line.clip(0, 1))
                is_at_edge = has_moved & np.isin(values.argmin(axis=1), (0, len(_WINDOW) - 1))
                window[live, side] *= np.where(is_at_edge, _GROWTH, _SHRINKAGE)
                is_inside = ~is_vertex(self.points[live, 0, side, None])
                with np.errstate(invalid="ignore"):  # the median, since nothing is gained beyond a jump
                    spread = np.median(values, axis=1) - values.min(axis=1)
                    spread = np.where(is_at_edge, np.ptp(values, axis=1), 2 * spread)
                room += np.where(is_inside | has_moved, spread, 0)

    def evolve(self) -> None:
        """Differential evolution (Storn & Price 1997), which follows valleys that lie across the sides."""
        rng = np.random.default_rng(0)
        live = np.arange(len(self.points))
        size = self.points.shape[1]
        for _ in range(_GENERATIONS if self.sides > 1 else 0):
            best = self.values[live].min(axis=1)
            with np.errstate(invalid="ignore"):
                live = live[self.is_promising(best, self.values[live].max(axis=1) - best)]
            if not live.size:
                break
            points = self.points[live]
            values = self.values[live]
            leader = points[np.arange(len(live)), values.argmin(axis=1), None]
            gaps = points[:, rng.permutation(size)] - points[:, rng.permutation(size)]
            pull, push = rng.uniform(0.3, 1, (2, size, 1))
            trials = (points + pull * (leader - points) + push * gaps).clip(0, 1)
            found = self.objective(live, trials)
            self.points[live] = np.where((found < values)[:, :, None], trials, points)
            self.values[live] = np.minimum(found, values)
        self._rank()

    def _line_search(self, live: Index, side: int, line: Array) -> tuple[Array, Mask]:
        """Move each best point to the best of its line. Gives the values there, and which points moved."""
        trials = np.repeat(self.points[live, :1], line.shape[1], axis=1)
        trials[:, :, side] = line
        values = self.objective(live, trials)
        pick = values.argmin(axis=1)
        is_better = values.min(axis=1) < self.values[live, 0]
        self.points[live[is_better], 0, side] = line[is_better, pick[is_better]]
        self.values[live[is_better], 0] = values[is_better, pick[is_better]]
        return values, is_better

    def _rank(self) -> None:
        order = np.argsort(self.values, axis=1, kind="stable")[:, :POPULATION]
        self.points = np.take_along_axis(self.points, order[:, :, None], axis=1)
        self.values = np.take_along_axis(self.values, order, axis=1)
