"""A design problem, checked, with its variables scaled to the unit cube."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, finite, suggest
from otcorrosion.core.function import name_point
from otcorrosion.core.limit_state import LimitState

Design = dict[str, float]
MAX_VARIABLES = 50
_STEP = 1e-5


@dataclass(frozen=True)
class Problem:
    """A point x has one coordinate from 0 to 1 for each variable whose bounds differ."""

    build: Callable[[Design], Any]
    cost: Callable[[Design], float]
    bounds: dict[str, tuple[float, float]]
    constraints: Sequence[Callable[[Design], float]]
    failure_cost: float | Callable[[Design], float] | None
    discount_rate: float

    @cached_property
    def free(self) -> list[str]:
        return [name for name, (low, high) in self.bounds.items() if low < high]

    def design(self, x: Array) -> Design:
        shares = dict(zip(self.free, np.clip(x, 0, 1).tolist(), strict=True))
        return {
            name: min(low + shares.get(name, 0) * (high - low), high)
            for name, (low, high) in self.bounds.items()
        }

    def point(self, start: Mapping[str, float]) -> Array:
        """The point of a design; a variable that it leaves out is in the middle."""
        for name, value in start.items():
            if name not in self.bounds:
                raise InputError(f"start has '{name}', which has no bounds; {suggest(name, self.bounds)}")
            if not self.bounds[name][0] <= finite(f"start of '{name}'", value) <= self.bounds[name][1]:
                raise InputError(f"start of '{name}', {value:g}, is outside its bounds")
        return np.array(
            [np.interp(start[x], self.bounds[x], [0, 1]) if x in start else 0.5 for x in self.free]
        )

    def sizes(self, x: Array) -> Array:
        """Each variable's own size in the unit cube, against which a move counts as small."""
        design, bounds = self.design(x), self.bounds
        return np.clip(
            [abs(design[name]) / (bounds[name][1] - bounds[name][0]) for name in self.free], 1e-3, 1
        )

    def in_words(self, x: Array) -> str:
        return name_point(list(self.bounds), list(self.design(x).values()))

    def states(self, x: Array) -> list[LimitState]:
        try:
            built = self.build(self.design(x))
        except InputError as error:
            raise InputError(f"at the design {self.in_words(x)}, which the bounds allow: {error}") from error
        states = list(built) if isinstance(built, list | tuple) else [built]
        if not states or not all(isinstance(state, LimitState) for state in states):
            raise InputError(f"build must return a LimitState or a list of them, not {built!r:.60}")
        return states

    def initial_cost(self, x: Array) -> float:
        return self._number("cost", self.cost, x)

    def cost_of_failure(self, x: Array) -> float:
        given = self.failure_cost
        return self._number("failure_cost", given, x) if callable(given) else given or 0.0

    def slack(self, x: Array) -> Array:
        """The deterministic constraints, each as about the distance in x to where it is broken."""
        return self._constraints(x) / self._scales

    def expected_failure_cost(self, x: Array, ages: Array, pf: Array) -> float:
        """C_f Σ (Pf(tᵢ) − Pf(tᵢ₋₁)) / (1 + r)^tᵢ (Aoues & Bastidas-Arteaga 2011), with Pf(0) undiscounted."""
        return self.cost_of_failure(x) * float(np.diff(pf, prepend=0) @ (1 + self.discount_rate) ** -ages)

    @cached_property
    def _scales(self) -> Array:
        gradients = slopes(self._constraints, np.full(len(self.free), 0.5))
        return np.array([np.linalg.norm(gradient) or 1.0 for gradient in gradients])

    def _constraints(self, x: Array) -> Array:
        return np.array([self._number("a constraint", constraint, x) for constraint in self.constraints])

    def _number(self, what: str, function: Callable[[Design], Any], x: Array) -> float:
        value = function(self.design(x))
        if isinstance(value, bool | np.bool_):
            raise InputError(f"{what} must return a number, not True or False; write a - b for a >= b")
        try:
            return finite(what, value)
        except InputError as error:
            raise InputError(f"{error}, at the design {self.in_words(x)}") from error


def slopes(function: Callable[[Array], Any], x: Array) -> Array:
    """Forward differences that stay in the cube; the last axis runs over the variables."""
    here, steps = np.asarray(function(x)), np.where(x > 0.5, -_STEP, _STEP)
    moved = [(np.asarray(function(x + shift)) - here) / shift.sum() for shift in np.diag(steps)]
    return np.stack(moved, axis=-1)


def checked_bounds(bounds: Any) -> dict[str, tuple[float, float]]:
    """`bounds` as pairs of floats, of which at least one leaves some freedom."""
    if not isinstance(bounds, Mapping) or not 0 < len(bounds) <= MAX_VARIABLES:
        raise InputError(f"bounds must be a dict of (low, high), for 1 to {MAX_VARIABLES} design variables")
    checked = {}
    for name, ends in bounds.items():
        if np.ndim(ends) != 1 or len(ends) != 2:
            raise InputError(f"the bounds of '{name}' must be (low, high), not {ends!r:.40}")
        low, high = (finite(f"each bound of '{name}'", end) for end in ends)
        if low > high:
            raise InputError(f"the bounds of '{name}' are reversed; give ({high:g}, {low:g})")
        checked[name] = low, high
    if all(low == high for low, high in checked.values()):
        raise InputError("the bounds leave nothing to choose; widen one of them")
    return checked
