"""Which coordinates of standard space a function depends on, found by changing each in turn."""

from collections.abc import Callable

import numpy as np

from otcorrosion.core import Array, Mask
from otcorrosion.core.margin import BLOCK_VALUES, Margin
from otcorrosion.core.seeds import even_normal
from otcorrosion.core.times import spread_rows

WIDENING = 3.0  # of the probes, so that they get past a plateau
_PROBES = 64
_AGES = 7


def dependence(functions: Callable[[Array], Array], dimension: int) -> Mask:
    """Whether each of some functions (rows) changes with each coordinate, at any of some wide probes."""
    first, second = np.split(WIDENING * even_normal(2 * _PROBES, dimension), 2)
    before = functions(first)[:, None, :]
    found = []
    step = max(BLOCK_VALUES // (_PROBES * max(dimension, len(before))), 1)
    for start in range(0, dimension, step):
        is_changed = np.eye(dimension, dtype=bool)[start : start + step, None, :]
        points = np.where(is_changed, second, first).reshape(-1, dimension)
        after = functions(points).reshape(len(before), -1, _PROBES)
        found.append(~np.isclose(after, before, rtol=1e-12, atol=0, equal_nan=True).all(axis=2))
    return np.hstack(found)


def used_axes(margin: Margin, times: Array) -> Mask:
    """The coordinates that the margin depends on at these times."""
    if margin.is_compound:  # a component that rarely governs would seem to be ignored
        return np.ones(margin.dimension, dtype=bool)
    ages = times[spread_rows(len(times), _AGES), None]
    return dependence(lambda u: margin.trial(u, ages), margin.dimension).max(axis=0)
