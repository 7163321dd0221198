"""A design problem, checked, with its variables scaled to the unit cube."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, finite, prefixed, suggest
from otcorrosion.core.function import name_point
from otcorrosion.core.limit_state import LimitState, as_limit_state
from otcorrosion.core.seeds import even_normal

Design = dict[str, float]
MAX_VARIABLES = 50
_STEP = 1e-5
_ODD_SHARES = (0.2137, 0.5419, 0.8273)  # of a range, where no rounding has a step
_PROBES = 64
_WIDENING = 2.0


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
        return {name: _value(shares.get(name, 0.0), *ends) for name, ends in self.bounds.items()}

    def point(self, start: Mapping[str, float]) -> Array:
        """The point of a design; a variable that it leaves out is in the middle."""
        if not isinstance(start, Mapping):
            raise InputError(f"start must be a dict by design variable, not {start!r:.40}")
        for name, value in start.items():
            if name not in self.bounds:
                raise InputError(f"start has '{name}', which has no bounds; {suggest(name, self.bounds)}")
            if not self.bounds[name][0] <= finite(f"start of '{name}'", value) <= self.bounds[name][1]:
                raise InputError(f"start of '{name}', {value:g}, is outside its bounds")
        return np.array([_share(start[x], *self.bounds[x]) if x in start else 0.5 for x in self.free])

    def sizes(self, x: Array) -> Array:
        """Each variable's own size in the unit cube, against which a move counts as small."""
        rates = np.diag(slopes(self._values, x))
        return np.clip(np.abs(self._values(x)) / rates, 1e-6, 1)

    def check_smooth(self, x: Array) -> None:
        """Refuse a variable that `build` rounds: it would seem to have no effect."""
        for i, name in enumerate(self.free):
            laws = [self._parameters(_moved(x, i, share)) for share in _ODD_SHARES]
            nudged = [self._parameters(_moved(x, i, share + _STEP / 100)) for share in _ODD_SHARES]
            if laws == nudged and laws[0] != laws[-1]:
                raise InputError(
                    f"build changes with '{name}' in steps; use it unrounded, and round the optimum"
                )

    def _values(self, x: Array) -> Array:
        design = self.design(x)
        return np.array([design[name] for name in self.free])

    def _parameters(self, x: Array) -> list[Any]:
        margins = [state._margin for state in self.states(x)]
        return [(dict(each.constants), list(each.space.distribution.getParameter())) for each in margins]

    def in_words(self, x: Array) -> str:
        return name_point(list(self.bounds), list(self.design(x).values()))

    def states(self, x: Array) -> list[LimitState]:
        """The design's limit states. The last few are kept, since a bridge is slow to build."""
        return self._built(tuple(x.tolist()))

    def unused(self, x: Array, times: Array) -> list[str]:
        """The variables that change no constraint, and no margin at a spread of points and times."""

        def fingerprint(y: Array) -> Array:
            margins = [state._margin for state in self.states(y)]
            g = [
                each.trial(_WIDENING * even_normal(_PROBES, each.dimension), times[:, None])
                for each in margins
            ]
            return np.concatenate([self._constraints(y), *map(np.ravel, g)])

        here = fingerprint(x)
        return [
            name
            for i, name in enumerate(self.free)
            if all(
                np.array_equal(fingerprint(_moved(x, i, share)), here, equal_nan=True)
                for share in _ODD_SHARES
            )
        ]

    @cached_property
    def _built(self) -> Callable[[tuple[float, ...]], list[LimitState]]:
        counts = set()

        @lru_cache(maxsize=len(self.free) + 2)
        def built(shares: tuple[float, ...]) -> list[LimitState]:
            x = np.array(shares)
            with prefixed(f"at the design {self.in_words(x)}, which the bounds allow"):
                given = self.build(self.design(x))
            parts = list(given) if isinstance(given, list | tuple) else [given]
            if not parts or not all(isinstance(x, LimitState) or hasattr(x, "limit_state") for x in parts):
                raise InputError(
                    f"build must return a LimitState, a Bridge or a list of them, not {given!r:.60}"
                )
            counts.add(len(parts))
            if len(counts) > 1:
                raise InputError("build must return the same number of limit states for every design")
            return [as_limit_state(part) for part in parts]

        return built

    def initial_cost(self, x: Array) -> float:
        return self._number("cost", self.cost, x)

    def cost_of_failure(self, x: Array) -> float:
        given = self.failure_cost
        cost = (
            self._number("failure_cost", given, x) if callable(given) else finite("failure_cost", given or 0)
        )
        if cost < 0:
            raise InputError(f"failure_cost must be zero or more, not {cost:g}")
        return cost

    def slack(self, x: Array) -> Array:
        """The deterministic constraints, each as about the distance in x to where it is broken."""
        return self._constraints(x) / self._scales

    def expected_failure_cost(self, x: Array, ages: Array, pf: Array) -> float:
        return self.cost_of_failure(x) * discounted(ages - ages[0], pf, self.discount_rate)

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


def _moved(x: Array, axis: int, share: float) -> Array:
    return np.where(np.arange(len(x)) == axis, share, x)


def _is_by_ratios(low: float, high: float) -> bool:
    """Bounds that span over three orders of magnitude are divided by ratios."""
    return 0 < 1000 * low < high


def _value(share: float, low: float, high: float) -> float:
    return min(low * (high / low) ** share if _is_by_ratios(low, high) else low + share * (high - low), high)


def _share(value: float, low: float, high: float) -> float:
    return math.log(value / low, high / low) if _is_by_ratios(low, high) else (value - low) / (high - low)


def discounted(ages: Array, pf: Array, rate: float) -> float:
    """Σ (Pf(tᵢ) − Pf(tᵢ₋₁)) / (1 + r)^tᵢ (Aoues & Bastidas-Arteaga 2011), with Pf(0) counted in full."""
    return float(np.diff(pf, prepend=0) @ (1 + rate) ** -ages)


def slopes(function: Callable[[Array], Any], x: Array) -> Array:
    """Forward differences that stay in the cube; the last axis runs over the variables."""
    here = np.asarray(function(x))
    steps = np.where(x > 0.5, -_STEP, _STEP)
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
