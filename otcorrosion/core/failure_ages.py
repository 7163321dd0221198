"""The age at which each draw fails, for margins that never rise: by bisection, not at every time."""

from collections.abc import Callable

import numpy as np

from otcorrosion.core import Array, Index, Mask

HasFailed = Callable[[Index, Array], Mask]  # these draws, each at its own age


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
