"""The times at which an analysis is asked for."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from otcorrosion.core import Array, Index
from otcorrosion.core.errors import InputError, finite

MAX_TIMES = 100_000


def checked_times(times: ArrayLike) -> Array:
    """`times` as an array of increasing ages in years."""
    if isinstance(times, Iterator | range):  # of any length, so take no more than it needs to refuse them
        times = list(islice(times, MAX_TIMES + 1))
    try:
        years = np.array(times, dtype=float, ndmin=1)
    except (TypeError, ValueError) as error:
        raise InputError(f"times must be ages in years, such as range(101): {error}") from error
    if years.ndim != 1 or not 0 < len(years) <= MAX_TIMES:
        raise InputError(f"times must be a flat list of 1 to {MAX_TIMES:,} ages in years")
    if not np.isfinite(years).all() or years.min() < 0:
        raise InputError("times must be finite ages in years, zero or more")
    if (np.diff(years) <= 0).any():
        raise InputError("times must increase, with none repeated")
    return years


def nearest_row(times: Array, t: float) -> int:
    """The index of the time nearest to `t`."""
    return int(np.abs(times - finite("t", t)).argmin())


def worst_row(beta: Array) -> int:
    """The last of the rows at which β is least."""
    return len(beta) - 1 - int(np.argmin(beta[::-1]))


def spread_rows(size: int, count: int) -> Index:
    """Up to `count` indices, evenly spread from the first of `size` to the last."""
    return np.unique(np.linspace(0, size - 1, count).round().astype(np.intp))


def name_times(times: ArrayLike) -> str:
    """A few words for a message: 't = 0, 1, 2' or '40 times from t = 0 to 39'."""
    years = np.unique(times)
    if len(years) > 5:
        return f"{len(years)} times from t = {years[0]:.4g} to {years[-1]:.4g}"
    return "t = " + ", ".join(f"{year:.4g}" for year in years)
