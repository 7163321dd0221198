"""The point at which the calculation is worked: the design point, or a stated other one."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.optimize import brentq

from otcorrosion.bridge.components import PartComponent
from otcorrosion.bridge.rating import CodeCheck
from otcorrosion.core import Array
from otcorrosion.core.compound import CompoundMargin, margin_of
from otcorrosion.core.intervals import Fuzzy, Interval
from otcorrosion.core.limit_state import LimitState
from otcorrosion.core.margin import Margin
from otcorrosion.core.pboxes import PBox
from otcorrosion.core.renewals import Renewed
from otcorrosion.core.variables import TIME, typical_value
from otcorrosion.reliability.form import FormResult
from otcorrosion.reliability.search.components import find_design_points
from otcorrosion.reliability.search.design_points import DesignPoints
from otcorrosion.study.own_function import is_our_model
from otcorrosion.study.worked import bridges
from otcorrosion.study.worked.code_checks import checked_section
from otcorrosion.study.worked.governing import Subject
from otcorrosion.study.worked.traces import is_cheap
from otcorrosion.surrogates.active.result import ActiveLearningResult

_RAY = np.linspace(0, 3, 61)  # times the distance at which a search has ended
_SLOW_RAY = (0.0, 1.0, 2.0, 3.0)
_CUTS, _ROUNDS = 16, 7  # of the bracket on that ray
_JUMP = 1e-4  # of the margin at the medians; a greater one at the bracket's end is no zero
_PAST_THE_JUMP = 1.0002  # so that rounding the inputs does not undo it


@dataclass(frozen=True)
class Point:
    """A value of every input, and how it was chosen.

    Attributes
    ----------
    margin, u
        The standard normal point; both None if nothing is random.
    origin
        "result" or "search" for a design point; "surrogate" for that of a surrogate; "ray" for a point that
        was moved on to the true surface, and "jump" if the margin jumps there; "code" for the outcome
        that a code check took; else "median".
    sign, count
        That of β, and the number of design points at that age.
    component
        The section, for a bridge.
    """

    function: Any
    values: dict[str, float]
    age: float
    margin: Margin | None = None
    u: Array | None = None
    origin: str = "median"
    sign: float = 1.0
    count: int = 0
    component: PartComponent | None = None


def precise_margin(state: LimitState) -> Margin | None:
    """The margin, with each range and p-box at its middle; None if nothing is random."""
    if not state._imprecise:
        return state._margin if state._space else None
    variables = {name: _middle(variable) for name, variable in state.variables.items()}
    if all(isinstance(variable, float) for variable in variables.values()):
        return None
    if state._space is None or state._space.distribution.hasIndependentCopula():
        return precise_margin(LimitState(state.function, variables))
    constants = {name: typical_value(x) for name, x in variables.items() if name not in state._space.names}
    return margin_of(state.function, constants, state._space, {})


def _middle(variable: Any) -> Any:
    if isinstance(variable, Renewed):
        parts = {name: _middle(part) for name, part in vars(variable).items()}
        return parts["law"] if isinstance(parts.get("law"), float) else replace(variable, **parts)
    if isinstance(variable, PBox) and variable._law:
        return variable._member({})
    return float(typical_value(variable)) if isinstance(variable, PBox | Interval | Fuzzy) else variable


def may_be_called(subject: Subject) -> bool:
    """Whether one more call is allowed: not of a user's function under a budget of calls."""
    function = subject.state.function
    return is_our_model(function) or is_cheap(function) or not is_sparing(subject)


def is_sparing(subject: Subject) -> bool:
    """Whether the analysis kept the model's calls few."""
    values = subject.section.values
    return bool(values.get("max_calls")) or values.get("method") == "surrogate"


def point_of(subject: Subject) -> Point:
    """The nearest design point at the governing age, or the medians if there is none to be had."""
    state, result = subject.state, subject.section.result
    age = subject.age[0]
    if isinstance(result, CodeCheck):
        section, function, values = checked_section(state, result, age)
        return Point(function, values, age, origin="code", component=section)
    margin = precise_margin(state)
    if margin is None:
        values = {name: typical_value(variable) for name, variable in state.variables.items()}
        return Point(state.function, values | {TIME: age}, age)
    if isinstance(margin, CompoundMargin) and bridges.components_of(margin):
        component = bridges.weakest(margin, result, age)
        points = find_design_points(margin.own_margin(component), np.array([age]))
        return replace(_on_ray(bridges.true_margin(margin, component), points, age), component=component)
    form = result if isinstance(result, FormResult) else getattr(result, "instantaneous", None)
    is_known = isinstance(form, FormResult) and form._margin.space.names == margin.space.names
    if isinstance(form, FormResult) and is_known and age in form.times:
        points = form._points_at(age)
        origin = "surrogate" if subject.section.values.get("method") == "surrogate" else "result"
    elif isinstance(result, ActiveLearningResult) and not is_cheap(state.function):
        learned = replace(
            margin, function=result.surrogate, inputs=tuple(result.surrogate.getInputDescription())
        )
        points, origin = find_design_points(learned, np.array([age])), "surrogate"
    elif is_cheap(state.function) or not (is_sparing(subject) or is_our_model(state.function)):
        points, origin = find_design_points(margin, np.array([age])), "search"
    else:
        return at_medians(margin, age)
    if margin.is_compound and is_cheap(state.function):
        return _on_ray(margin, points, age)
    point = _nearest(margin, points, age, origin)
    return _by_few_runs(point) if point.origin == "surrogate" and is_our_model(state.function) else point


def at_medians(margin: Margin, age: float) -> Point:
    return _at(margin, np.zeros(margin.dimension), age)


def _at(margin: Margin, u: Array, age: float) -> Point:
    random = margin.aged(margin.space.physical(u), age)
    values = {**margin.constants, **dict(zip(margin.space.names, map(float, random), strict=True)), TIME: age}
    return Point(margin.function, values, age, margin, u)


def _nearest(margin: Margin, points: DesignPoints, age: float, origin: str) -> Point:
    if not points.count[0]:
        return at_medians(margin, age)
    point = _at(margin, points.located[0, 0], age)
    return replace(point, origin=origin, sign=float(points.sign[0]), count=int(points.count[0]))


def _by_few_runs(point: Point) -> Point:
    """A surrogate's point, moved along its ray to where our slow model's margin is zero, if that is near."""
    margin, u = point.margin, point.u
    assert margin is not None and u is not None

    @cache
    def g(share: float) -> float:
        return float(margin.trial(share * u, point.age))

    for near, far in pairwise(_SLOW_RAY):
        if g(near) * g(far) <= 0:
            moved = _at(margin, brentq(g, near, far, xtol=1e-6) * u, point.age)
            return replace(moved, origin="ray", sign=1.0 if g(0.0) > 0 else -1.0, count=point.count)
    return point


def _on_ray(margin: Margin, points: DesignPoints, age: float) -> Point:
    """Where the true margin first changes its sign, in the directions of these points."""
    ends = [_crossing(margin, u, age) for u in points.located[0, : points.count[0]]]
    found = [end for end in ends if end is not None]
    if not found:
        return at_medians(margin, age)
    u = min(found, key=np.linalg.norm)
    at_median, there = margin.trial(np.array([0 * u, u]), age)
    is_jump = abs(there) > _JUMP * abs(at_median)
    point = _at(margin, u * _PAST_THE_JUMP if is_jump else u, age)
    sign = 1.0 if at_median > 0 else -1.0
    return replace(point, origin="jump" if is_jump else "ray", sign=sign, count=int(points.count[0]))


def _crossing(margin: Margin, u: Array, age: float) -> Array | None:
    shares = _RAY
    for _ in range(_ROUNDS):
        g = margin.trial(shares[:, None] * u, age)
        is_across = g <= 0 if g[0] > 0 else g > 0
        if not is_across.any():
            return None
        first = int(is_across.argmax())
        shares = np.linspace(shares[first - 1], shares[first], _CUTS + 1)
    return shares[-1] * u
