"""Which boxes have failed at each time: from their crossing times if the margin only falls."""

from collections.abc import Iterator

import numpy as np

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.failure_ages import HasFailed, first_failure
from otcorrosion.imprecise.boxes import Boxes
from otcorrosion.imprecise.optimiser import is_below

_FEW_TIMES = 8  # visiting each is no dearer than a bisection and its checks
_SPOT_CHECKS = 2
_PAIRS_AT_ONCE = 100_000
_COMMON_VALUES = 100_000  # of the boxes that are followed through every time
_RISING_SHARE = 0.01
_RARE_BOXES = 2000  # at least
_RARE_SHARE = 0.1
_RARE_TIMES = 128
_REACH = 4.0  # a rise matters if the margin is within this many times its size of zero


class Timeline:
    """The outcomes of some boxes over `times`. It tests once whether their margin only falls."""

    def __init__(self, boxes: Boxes, times: Array) -> None:
        self.boxes = boxes
        self.times = times
        self._rng = np.random.default_rng(0)
        self.falls = not boxes.sampler.margin.has_time or (len(times) > _FEW_TIMES and self._only_falls())

    def counts(self, has_failed: HasFailed) -> Index:
        """How many boxes have failed at each time."""
        first = self._crossings(has_failed)
        if first is None:
            return np.concatenate([failed.sum(axis=1) for failed in self._at_every_time(has_failed)])
        return np.cumsum(np.bincount(first, minlength=len(self.times) + 1))[:-1]

    def outcomes(self, has_failed: HasFailed) -> Mask:
        """Whether each box (columns) has failed at each time (rows)."""
        first = self._crossings(has_failed)
        if first is None:
            return np.vstack(list(self._at_every_time(has_failed)))
        return np.arange(len(self.times))[:, None] >= first

    def _crossings(self, has_failed: HasFailed) -> Index | None:
        """The index of each box's first failure; None if a check at random times finds one that recovers."""
        if not self.falls:
            return None
        rows = np.arange(len(self.boxes))
        if not self.boxes.sampler.margin.has_time:
            return np.where(has_failed(rows, np.zeros(len(rows))), 0, len(self.times))
        first = first_failure(has_failed, self.times, np.full(len(rows), len(self.times)))
        for _ in range(_SPOT_CHECKS):
            spot = self._rng.integers(len(self.times), size=len(rows))
            if (has_failed(rows, self.times[spot]) != (spot >= first)).any():
                self.falls = False
                return None
        return first

    def _at_every_time(self, has_failed: HasFailed) -> Iterator[Mask]:
        size = len(self.boxes)
        step = max(_PAIRS_AT_ONCE // size, 1)
        for first in range(0, len(self.times), step):
            ages = self.times[first : first + step]
            yield has_failed(np.tile(np.arange(size), len(ages)), np.repeat(ages, size)).reshape(-1, size)

    def _only_falls(self) -> bool:
        """Tested on a few boxes at every time, and on the rarest, which may fail in modes of their own."""
        size = len(self.boxes)
        common = np.arange(np.clip(_COMMON_VALUES // len(self.times), 2, 256)) % size
        g = self._followed(common, np.tile(self.times, (len(common), 1)))
        if is_below(g[:, :-1], g[:, 1:]).any(axis=1).mean() > _RISING_SHARE:
            return False

        count = max(int(_RARE_SHARE * size), _RARE_BOXES)
        rare = np.resize(np.argsort(-self.boxes.radius), count)
        steps = min(len(self.times), _RARE_TIMES)
        staggered = (np.arange(steps) + self._rng.random((count, 1))) * (len(self.times) / steps)
        g = self._followed(rare, self.times[staggered.astype(np.intp)])
        # The odd draw may rise while far from failure, as under a surface chloride drawn below zero.
        before = g[:, :-1]
        after = g[:, 1:]
        rises = after > before
        with np.errstate(invalid="ignore"):
            return not (np.abs(before[rises]) <= _REACH * (after[rises] - before[rises])).any()

    def _followed(self, rows: Index, ages: Array) -> Array:
        """g at one random point of each box, often on a face of it, at that box's row of ages."""
        shares = self._rng.uniform(-0.5, 1.5, (len(rows), 1, self.boxes.sides)).clip(0, 1)
        return self.boxes.margin(rows, ages, shares)
