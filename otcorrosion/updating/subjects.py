"""What updating needs of a structure, and that for a limit state."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import openturns as ot

from otcorrosion.core import Array, Mask
from otcorrosion.core.errors import InputError, check_choice
from otcorrosion.core.evaluation import evaluate, require_defined, without_output_check
from otcorrosion.core.function import ArrayFunction, Formula
from otcorrosion.core.limit_state import checked_function
from otcorrosion.core.margin import Margin
from otcorrosion.core.space import StandardSpace
from otcorrosion.core.times import spread_rows
from otcorrosion.core.variables import TIME
from otcorrosion.reliability.search.components import find_design_points
from otcorrosion.reliability.time.conditional import ConditionalRates, harmful_sides
from otcorrosion.reliability.time.grid import design_points_from_zero
from otcorrosion.updating.observation import Observation, Quantity
from otcorrosion.updating.posterior import Shape

Failed = Callable[[Array], Array | Mask]  # by time and draw: an outcome, or a probability given the draw
_SEARCHED_TIMES = 13


class Subject(Protocol):
    """A structure whose random inputs are the axes of a standard normal space."""

    @property
    def dimension(self) -> int:
        """The number of axes."""

    def quantity(self, seen: Observation) -> Quantity:
        """The quantity that was observed."""

    def inputs(self, u: Array) -> dict[str, Array]:
        """The inputs that a result tells of, by name."""

    def failure(self, times: Array, shape: Shape | None) -> tuple[Failed, Array]:
        """Who has failed, and likely points of failure: in the prior's space, or in that of `shape`."""


@dataclass(frozen=True)
class MarginSubject:
    margin: Margin
    cumulative: bool

    @property
    def dimension(self) -> int:
        return self.margin.dimension

    def inputs(self, u: Array) -> dict[str, Array]:
        named = zip(self.margin.space.names, self.margin.space.physical(u), strict=True)
        return {name: x for axis, (name, x) in enumerate(named) if axis not in self.margin.processes}

    def quantity(self, seen: Observation) -> Quantity:
        margin, function = self.margin, without_output_check(self._function(seen.quantity))
        names, lasting = list(function.getInputDescription()), self.inputs(np.zeros(self.dimension))
        for name in seen.at:
            check_choice("key of at:", name, [*names, TIME])
        for name in (name for name in names if name not in (*seen.at, *lasting, *margin.constants)):
            why = "it varies in time" if name in margin.space.names else "the limit state does not give it"
            raise InputError(f"the quantity needs '{name}', and {why}; add its value to at")
        if not any(name in lasting and name not in seen.at for name in names):
            raise InputError("the quantity depends on no random input, so there is nothing to learn from it")

        def values(u: Array) -> Array:
            known = {**margin.constants, **self.inputs(u), **seen.at}
            columns = [np.asarray(known[name], dtype=float) for name in names]
            return require_defined(function, columns, evaluate(function, columns))

        return values

    def failure(self, times: Array, shape: Shape | None) -> tuple[Failed, Array]:
        margin = self.margin
        searched = replace(margin, space=_ShapedSpace(margin.space, shape)) if shape else margin
        if not (self.cumulative and margin.processes and times[-1] > 0):
            points = find_design_points(searched, times[spread_rows(len(times), _SEARCHED_TIMES)])
            centres = np.vstack([points.likely_failures(row) for row in range(len(points.times))])
            if not self.cumulative:
                return lambda u: margin.counted(u, times[:, None]) <= 0, centres
            grid = np.union1d(times, np.linspace(0, times[-1], 101))
            asked = np.searchsorted(grid, times)
            return lambda u: np.logical_or.accumulate(margin.counted(u, grid[:, None]) <= 0)[asked], centres
        points = design_points_from_zero(searched, times)[0]
        (load, *others) = margin.processes.values()
        if others or load._is_rough:
            raise InputError("a cumulative update takes one smooth load process; pass cumulative=False")
        rates, asked = ConditionalRates(margin, points), np.searchsorted(points.times, times)
        rates.sides = harmful_sides(margin, points) or [1]
        centres = np.vstack(
            [points.likely_failures(int(row)) for row in spread_rows(len(points.times), _SEARCHED_TIMES)]
        )
        centres[:, rates.axis] = 0
        return lambda u: rates.failed(u, asked), np.vstack([centres, 0.6 * centres])

    def _function(self, quantity: str | ot.Function) -> ot.Function:
        function = self.margin.function
        if not isinstance(quantity, str):
            return checked_function(quantity)
        offered = function.formula.observables if isinstance(function, ArrayFunction) else {}
        if quantity not in (known := ["margin", *offered, *self.margin.space.names]):
            raise InputError(f"this limit state has no quantity {quantity!r}; choose from {', '.join(known)}")
        if quantity in self.margin.space.names:
            return ArrayFunction(Formula(lambda **x: x[quantity], (quantity,), quantity, {}, broadcasts=True))
        return function if quantity == "margin" else offered[quantity]()


class _ShapedSpace(StandardSpace):
    """The space in which the posterior is nearly standard, so that a search finds its design points."""

    def __init__(self, space: StandardSpace, shape: Shape) -> None:
        vars(self).update(vars(space))
        self._shape = shape

    def scores(self, u: Array) -> Array:
        return super().scores(self._shape.from_standard(u))

    def around(self, u: Array, step: float) -> list[Array]:
        return self.physical(u[:, None, :] + step * np.eye(len(self.names) + 1, len(self.names), -1))
