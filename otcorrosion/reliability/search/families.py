"""Where many components of one formula are likely to fail, near enough to sample around.

A few unlike components, at a few ages, are searched in full. Every component then looks for its own failure
surface along the directions that those found, and takes a few steps of its own from there.
"""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from otcorrosion.core import Array, Index
from otcorrosion.core.evaluation import evaluate
from otcorrosion.core.function import ArrayFunction, Formula
from otcorrosion.core.margin import Margin
from otcorrosion.core.variables import TIME
from otcorrosion.reliability.search.lockstep import length, lockstep
from otcorrosion.reliability.search.modes import find_rough_points
from otcorrosion.reliability.search.point_table import PointTable
from otcorrosion.reliability.search.rays import to_surface

_LEADERS = 4
_SEARCHED_AGES = 12
_EARLY_BIAS = 1.3  # modes change faster early in life, so the ages are closer there
_SAME_DIRECTION = 0.95  # cosine
_MOST_DIRECTIONS = 8  # at one age
_STEPS = 3  # of each component's own search
_HALVINGS = 4
_RAY = 4.0  # about where the surface is expected
_LEFT_OUT = 1.5  # a point this much farther than the nearest adds nothing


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
    members = np.arange(len(constants))
    ages = spanning_ages(times)
    pooled = np.tile(_leaders_directions(margin, table, ages), (len(members), 1, 1))
    own = _refined(_stacked(margin, table, members, ages), pooled)

    nearest_age = np.abs(times[:, None] - ages).argmin(axis=1)
    stacked = _stacked(margin, table, members, times)
    case, u = _on_surface(stacked, own[(members[:, None] * len(ages) + nearest_age).ravel()])
    cases = np.arange(len(members) * len(times))
    median_fails = stacked.trial(np.zeros(margin.dimension), cases.astype(float)) <= 0
    by_case = np.split(u, np.searchsorted(case, cases[1:]))
    found = [
        np.zeros((1, margin.dimension)) if fails else x
        for fails, x in zip(median_fails, by_case, strict=True)
    ]
    return [found[first : first + len(times)] for first in range(0, len(found), len(times))]


def _leaders_directions(margin: Margin, table: Mapping[str, Array], ages: Array) -> Array:
    """The distinct directions in which the leaders fail (ages, directions, inputs); zero where fewer."""
    leaders = _most_unlike(table)
    cases = np.arange(len(leaders) * len(ages))
    points = find_rough_points(_stacked(margin, table, leaders, ages), cases.astype(float))
    pooled = PointTable(len(ages), margin.dimension, _SAME_DIRECTION, _MOST_DIRECTIONS)
    found = [(case, u) for case in cases[points.count > 0] for u in points.centres(case)[0] if u.any()]
    if found:
        case, u = map(np.array, zip(*found, strict=True))
        # Where a leader has failed already, a stronger component fails the other way from its survival.
        towards_failure = points.sign[case, None] * u / length(u)[:, None]
        pooled.add(case % len(ages), length(u) - points.distance[case, 0], towards_failure)
    return pooled.direction


def _on_surface(stacked: Margin, directions: Array) -> tuple[Index, Array]:
    """The cases and the points at which rays (cases, directions, inputs) meet the surface, if near enough."""
    case, slot = np.nonzero(directions.any(axis=2))
    u = to_surface(stacked, _RAY * directions[case, slot], case.astype(float), _HALVINGS)
    nearest = np.full(len(directions), np.inf)
    np.fmin.at(nearest, case, length(u))
    is_likely = length(u) < nearest[case] + _LEFT_OUT
    return case[is_likely], u[is_likely]


def _refined(stacked: Margin, directions: Array) -> Array:
    """Each case's own directions: the likely ones of those given, and where a short search from them ends."""
    case, starts = _on_surface(stacked, directions)
    table = PointTable(len(directions), stacked.dimension, _SAME_DIRECTION, _MOST_DIRECTIONS)
    if case.size:
        ends = lockstep(stacked.linearise, starts, case.astype(float), tolerance=0.1, iterations=_STEPS).u
        for u in (ends, starts):
            table.add(case, length(u), u / np.maximum(length(u), 1e-9)[:, None])
    return table.direction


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
