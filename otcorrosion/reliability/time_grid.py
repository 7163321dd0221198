"""A grid from age 0 that resolves β(t), whatever times were asked for: first passage depends on all ages."""

import numpy as np

from otcorrosion.core import Array, Mask
from otcorrosion.core.margin import Margin
from otcorrosion.core.times import name_times
from otcorrosion.reliability.design_points import DesignPoints
from otcorrosion.reliability.search import find_design_points

_FIRST_INTERVALS = 24
_MAX_ADDED = 3000
_BETA_TOLERANCE = 0.05
_TURN_TOLERANCE = 0.95  # cosine between the design directions of two neighbours
_OFF_CENTRE = 0.382  # a test point at a golden section is not fooled by a period that divides the grid


def design_points_from_zero(margin: Margin, times: Array) -> tuple[DesignPoints, list[str]]:
    """Design points at `times`, at 0, and wherever else β is not linear between its neighbours."""
    horizon = times[-1]
    regular = np.linspace(0, horizon, _FIRST_INTERVALS + 1)
    nearest = np.abs(times[np.searchsorted(times, regular).clip(max=len(times) - 1)] - regular)
    points = find_design_points(margin, np.union1d(times, [0, *regular[nearest > horizon / 100]]))
    starts, ends = points.times[:-1], points.times[1:]
    if not margin.has_time:
        return points, []
    limit = len(points.times) + _MAX_ADDED
    while starts.size:
        if len(points.times) + len(starts) > limit + len(times):
            return points, [f"β changes too fast to follow near {name_times(starts)}; Pf may be too low."]
        tests = starts + _OFF_CENTRE * (ends - starts)
        found = find_design_points(margin, tests)
        before, after = (points.rows(np.searchsorted(points.times, edge)) for edge in (starts, ends))
        bent = _is_bent(before, found, after)
        points = points.merged(found.rows(np.flatnonzero(bent)))
        starts, ends = np.sort(np.r_[starts[bent], tests[bent]]), np.sort(np.r_[tests[bent], ends[bent]])
        wide = ends - starts > 1e-4 * horizon  # a jump, such as a repair, never becomes linear
        starts, ends = starts[wide], ends[wide]
    return points, []


def _is_bent(before: DesignPoints, test: DesignPoints, after: DesignPoints) -> Mask:
    first, middle, last = (np.clip(points.beta(), -5, 9) for points in (before, test, after))
    off_line = np.abs(middle - (first + _OFF_CENTRE * (last - first))) > _BETA_TOLERANCE
    # A steady β can hide a failure region that moves, and sweeps up probability as it goes.
    kinship = np.einsum("ti,tki->tk", before.direction[:, 0], test.direction).max(axis=1)
    turned = (kinship < _TURN_TOLERANCE) & (first > 0) & (middle > 0) & (np.maximum(first, middle) < 9)
    return off_line | (np.abs(last - first) > 1) | (turned & ~before.crowded)
