"""Where many components of one formula are likely to fail, near enough to sample around.

A few unlike components, at a few ages, are searched in full. Every component then looks for its own failure
surface along the directions that those found.
"""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from otcorrosion.core import Array, Index
from otcorrosion.core.evaluation import evaluate
from otcorrosion.core.function import ArrayFunction, Formula
from otcorrosion.core.margin import Margin
from otcorrosion.core.variables import TIME
from otcorrosion.reliability.search.lockstep import length
from otcorrosion.reliability.search.modes import find_rough_points
from otcorrosion.reliability.search.point_table import PointTable
from otcorrosion.reliability.search.rays import to_surface

_LEADERS = 4
_SEARCHED_AGES = 12
_EARLY_BIAS = 1.3  # modes change faster early in life, so the ages are closer there
_SAME_DIRECTION = 0.95  # cosine
_MOST_DIRECTIONS = 8  # at one age
_RAY = 4.0  # about where the surface is expected
_LEFT_OUT = 2.0  # a point this much farther than the nearest adds nothing


def spanning_ages(times: Array) -> Array:
    """The `times` themselves if they are few, else a few ages that span them."""
    if len(times) <= _SEARCHED_AGES:
        return times
    return times[0] + (times[-1] - times[0]) * np.linspace(0, 1, _SEARCHED_AGES) ** _EARLY_BIAS


def family_failures(
    margin: Margin, constants: Sequence[Mapping[str, float]], times: Array
) -> list[list[Array]]:
    """For `margin` with each set of `constants`, its likely points of failure at each time."""
    table = {name: np.array([own[name] for own in constants]) for name in constants[0]}
    ages = spanning_ages(times)
    directions = _directions(margin, table, ages)
    nearest_age = np.abs(times[:, None] - ages).argmin(axis=1)
    stacked = _stacked(margin, table, np.arange(len(constants)), times)
    cases = np.arange(len(constants) * len(times), dtype=float)
    rays = np.tile(_RAY * directions[nearest_age], (len(constants), 1, 1))
    case, slot = np.nonzero(rays.any(axis=2))
    surface = np.full(rays.shape, np.nan)
    surface[case, slot] = to_surface(stacked, rays[case, slot], cases[case], 5)
    distance = np.nan_to_num(length(surface), nan=np.inf)
    is_likely = distance < distance.min(axis=1, keepdims=True) + _LEFT_OUT
    median_fails = stacked.trial(np.zeros(margin.dimension), cases) <= 0
    origin = np.zeros((1, margin.dimension))
    found = [origin if median_fails[i] else surface[i, is_likely[i]] for i in range(len(cases))]
    return [found[first : first + len(times)] for first in range(0, len(found), len(times))]


def _directions(margin: Margin, table: Mapping[str, Array], ages: Array) -> Array:
    """The distinct directions in which the leaders fail (ages, directions, inputs); zero where fewer."""
    leaders = _most_unlike(table)
    stacked = _stacked(margin, table, leaders, ages)
    points = find_rough_points(stacked, np.arange(len(leaders) * len(ages), dtype=float))
    pooled = PointTable(len(ages), margin.dimension, _SAME_DIRECTION, _MOST_DIRECTIONS)
    case, slot = np.nonzero(np.isfinite(points.distance))
    # Where a leader has failed already, a stronger component fails the other way from its survival.
    towards_failure = points.sign[case, None] * points.direction[case, slot]
    beyond_nearest = points.distance[case, slot] - points.distance[case, 0]
    pooled.add(case % len(ages), beyond_nearest, towards_failure)
    return pooled.direction


def _most_unlike(table: Mapping[str, Array]) -> Index:
    """A few components that are far apart in their constants, by farthest-point sampling."""
    values = np.column_stack(list(table.values()))
    values = values / np.maximum(np.abs(values).max(axis=0), 1e-300)
    chosen = [int(length(values - values.mean(axis=0)).argmax())]
    gap = length(values - values[chosen[0]])
    while len(chosen) < _LEADERS and gap.max() > 1e-6:
        chosen.append(int(gap.argmax()))
        gap = np.minimum(gap, length(values - values[chosen[-1]]))
    return np.array(chosen)


def _stacked(margin: Margin, table: Mapping[str, Array], members: Index, ages: Array) -> Margin:
    """One margin whose "time" counts through the ages of each member in turn, so all advance together."""
    varying = {name: column[members] for name, column in table.items() if np.ptp(column) > 0}
    inputs = (*margin.space.names, TIME)
    formula = Formula(partial(_of_case, margin, varying, ages), inputs, "margin", {}, broadcasts=True)
    return Margin(ArrayFunction(formula), inputs, {}, margin.space, {})


def _of_case(
    margin: Margin, varying: Mapping[str, Array], ages: Array, /, t: Array, **random: Array
) -> Array:
    member, age = np.divmod(t.astype(np.intp), len(ages))
    own = {name: column[member] for name, column in varying.items()}
    known = {**margin.constants, **own, **random, TIME: ages[age]}
    return evaluate(margin.function, [np.asarray(known[name]) for name in margin.inputs])
