"""How many boxes have failed at each time: from their crossing times if the margin only falls."""

from functools import partial

import numpy as np

from otcorrosion.core import Array, Index
from otcorrosion.core.failure_ages import HasFailed, first_failure
from otcorrosion.core.progress import report_progress
from otcorrosion.core.variables import TIME
from otcorrosion.imprecise.boxes import Boxes
from otcorrosion.imprecise.extremes import GREATEST, LEAST, Fails, changes

_FEW_TIMES = 8  # visiting each is no dearer than a bisection and its checks
_SPOT_CHECKS = 3
_PAIRS_AT_ONCE = 100_000


def count_failures(boxes: Boxes, fails: Fails, times: Array) -> Index:
    """At each time, the boxes that fail throughout (row 0) and those that fail somewhere (row 1)."""
    if TIME not in boxes.sampler.inputs and len(times) > 1:
        return np.repeat(count_failures(boxes, fails, times[:1]), len(times), axis=1)
    rng = np.random.default_rng(0)
    falls = len(times) > _FEW_TIMES and _falls_with_time(boxes, times, rng)
    counts = []
    for extreme in (GREATEST, LEAST) if boxes.sides else (LEAST,):
        has_failed = partial(fails, extreme)
        by_crossing = _by_crossing(has_failed, len(boxes), times, rng) if falls else None
        counts.append(_at_every_time(has_failed, len(boxes), times) if by_crossing is None else by_crossing)
    return np.array([counts[0], counts[-1]])


def _falls_with_time(boxes: Boxes, times: Array, rng: np.random.Generator) -> bool:
    """Tested at random points of a few boxes at every time, and of many boxes at some times."""
    some_times = np.unique([times[0], times[-1], *rng.choice(times, 100)])
    for count, ages in (
        (int(np.clip(200_000 // len(times), 2, 32)), times),
        (min(max(len(boxes), 100), 2000), some_times),
    ):
        rows = np.repeat(np.arange(count) % len(boxes), len(ages))
        shares = np.repeat(rng.uniform(-0.2, 1.2, (count, 1, boxes.sides)).clip(0, 1), len(ages), axis=0)
        g = boxes.margin(rows, np.tile(ages, count), shares).reshape(count, -1)
        # The odd draw may rise while staying safe, as under a surface chloride drawn below zero.
        if changes(g, 1).any(axis=1).mean() > 0.01 or ((g[:, :-1] <= 0) & (g[:, 1:] > 0)).any():
            return False
    return True


def _by_crossing(has_failed: HasFailed, size: int, times: Array, rng: np.random.Generator) -> Index | None:
    """The counts; None if any box, checked at a few random times, contradicts its crossing time."""
    first, rows = first_failure(has_failed, times, np.full(size, len(times))), np.arange(size)
    for _ in range(_SPOT_CHECKS):
        spot = rng.integers(len(times), size=size)
        if (has_failed(rows, times[spot]) != (spot >= first)).any():
            return None
    return np.cumsum(np.bincount(first, minlength=len(times) + 1))[:-1]


def _at_every_time(has_failed: HasFailed, size: int, times: Array) -> Index:
    counts, step = [], max(_PAIRS_AT_ONCE // size, 1)
    for first in range(0, len(times), step):
        report_progress("Bounds at every time", first / len(times))
        ages = times[first : first + step]
        counts.append(
            has_failed(np.tile(np.arange(size), len(ages)), np.repeat(ages, size)).reshape(-1, size).sum(1)
        )
    return np.concatenate(counts)
