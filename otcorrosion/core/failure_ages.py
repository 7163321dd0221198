"""The age at which each draw fails: by bisection for margins that never rise, else at every time."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.structure import History
from otcorrosion.core.times import spread_rows

HasFailed = Callable[[Index, Array], Mask]  # these draws, each at its own age

_FEW_TIMES = 2  # visiting each is no dearer than a bisection
_ROUNDING = 1e-9  # of a margin's size
_VALUES_AT_ONCE = 100_000


def only_falls(history: History, size: int, times: Array, tested: int) -> bool:
    """Whether the margin never rises from one of `times` to the next, in `tested` of `size` draws."""
    if len(times) <= _FEW_TIMES:
        return False
    g = history(spread_rows(size, tested), times[:, None])
    earlier, later = g[:-1], g[1:]
    return not (
        later > earlier + _ROUNDING * np.minimum(np.abs(earlier), np.abs(later)).clip(max=1e300)
    ).any()


def failed_in_series(falling: Sequence[History], others: Sequence[History], size: int, times: Array) -> Mask:
    """Whether any margin has failed, in each draw (columns) at each time (rows).

    The `falling` ones must never rise. They cost least with the weakest first.
    """
    first = np.full(size, len(times))
    for history in falling:
        first = first_failure(partial(_has_failed, history, size), times, first)
    failed = np.arange(len(times))[:, None] >= first
    step = max(_VALUES_AT_ONCE // size, 1)
    for history in others:
        for start in range(0, len(times), step):
            failed[start : start + step] |= history(None, times[start : start + step, None]) <= 0
    return failed


def _has_failed(history: History, size: int, rows: Index, t: Array) -> Mask:
    return history(rows if len(rows) < size else None, t) <= 0


def first_failure(has_failed: HasFailed, times: Array, before: Index) -> Index:
    """For each draw, the index of the first of `times` at which it has failed, if less than `before`.

    Otherwise `before` itself. So a series system passes on the earliest failure so far, and most of its
    members cost one evaluation a draw.
    """
    first = before.copy()
    rows = np.flatnonzero(first > 0)
    rows = rows[has_failed(rows, times[first[rows] - 1])] if rows.size else rows
    first[rows] -= 1
    safe = np.full(len(rows), -1)
    while (open_ := first[rows] - safe > 1).any():
        rows, safe = rows[open_], safe[open_]
        middle = (safe + first[rows]) // 2
        failed = has_failed(rows, times[middle])
        first[rows[failed]] = middle[failed]
        safe[~failed] = middle[~failed]
    return first
