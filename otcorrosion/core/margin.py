"""A limit state as the algorithms see it: g(u, t), with u standard normal."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array, Mask
from otcorrosion.core.domains import watching
from otcorrosion.core.errors import warn
from otcorrosion.core.evaluation import evaluate, require_defined, without_output_check
from otcorrosion.core.renewals import GammaProcess, Renewed
from otcorrosion.core.space import StandardSpace
from otcorrosion.core.variables import TIME, Process

BLOCK_VALUES = 2_000_000  # numbers held at once by work done in blocks
_STEP = 1e-5


@dataclass(frozen=True)
class Margin:
    """g(u, t). Points and times broadcast; the last axis of u runs over the random inputs.

    `processes` maps an axis of u to the process whose value at time t it carries. A gamma process comes as
    its value after one year, and `at` takes it to the same rank at time t.
    """

    function: ot.Function
    inputs: tuple[str, ...]
    constants: Mapping[str, float]
    space: StandardSpace
    processes: Mapping[int, Process]

    def __deepcopy__(self, memo: dict[int, Any]) -> "Margin":
        return self  # immutable, and OpenTURNS copies a Python callable at every turn

    @cached_property
    def _unchecked(self) -> ot.Function:
        return without_output_check(self.function)

    @property
    def dimension(self) -> int:
        return len(self.space.names)

    @property
    def is_compound(self) -> bool:
        """Whether it combines the margins of several components."""
        return False

    @property
    def has_time(self) -> bool:
        return TIME in self.inputs or bool(self._growing)

    @property
    def has_renewals(self) -> bool:
        """Whether an input is an annual maximum, a load of pulses or a gamma process."""
        return any(isinstance(process, Renewed) for process in self.processes.values())

    @cached_property
    def _growing(self) -> dict[int, GammaProcess]:
        return {axis: x for axis, x in self.processes.items() if isinstance(x, GammaProcess)}

    @property
    def scopes(self) -> Mapping[str, Sequence[str]]:
        """The inputs that stand for each variable; several where parts of a structure draw it anew."""
        return {name: (name,) for name in self.inputs if name != TIME}

    def reported_inputs(self, u: Array) -> dict[str, Array]:
        """The lasting random inputs at the points u, by name, as a result tells of them."""
        named = zip(self.space.names, self.space.physical(u), strict=True)
        return {name: x for axis, (name, x) in enumerate(named) if axis not in self.processes}

    def observable(
        self, quantity: str, at: Mapping[str, float], lower_bound_only: bool
    ) -> Callable[[Array], Array] | None:
        """An observed quantity as a function of u, for a structure whose observations have a place."""
        return None

    def trial(self, u: Array, t: Array | float) -> Array:
        """g at a search's trial points: NaN where it is undefined."""
        return self.at(self.space.physical(u), t, counted=False)

    def counted(self, u: Array, t: Array | float) -> Array:
        """g at draws that count towards a probability: an error where it is undefined."""
        return self.at(self.space.physical(u), t, counted=True)

    def failed(self, u: Array, times: Array) -> Mask:
        """Whether each draw (columns) has failed at each of the increasing `times` (rows)."""
        physical = self.space.physical(u)
        step = max(BLOCK_VALUES // (len(u) * len(self.inputs)), 1)
        blocks = (times[first : first + step, None] for first in range(0, len(times), step))
        return np.vstack([self.at(physical, some, counted=True) <= 0 for some in blocks])

    def at(self, physical: Sequence[Array], t: Array | float, *, counted: bool) -> Array:
        """g for one array of physical values per random input."""
        known = {
            **self.constants,
            TIME: t,
            **dict(zip(self.space.names, self.aged(physical, t), strict=True)),
        }
        columns = [np.asarray(known[name], dtype=float) for name in self.inputs]
        values = evaluate(self._unchecked, columns)
        if counted:
            require_defined(self.function, columns, values)
        if self.has_time:
            return values
        return np.broadcast_to(values, np.broadcast_shapes(values.shape, np.shape(t)))

    def aged(self, physical: Sequence[Array], t: Array | float) -> list[Array]:
        """The values that the function gets at time t."""
        aged = list(physical)
        for axis, process in self._growing.items():
            aged[axis] = process._at_age(aged[axis], np.asarray(t))
        return aged

    def by_component(self, physical: Sequence[Array], t: Array, measure: Callable[[Array], Array]) -> Array:
        """A `measure` of each component's margin, combined as the margins themselves are."""
        return measure(self.at(physical, t, counted=False))

    def linearise(self, u: Array, t: Array) -> tuple[Array, Array]:
        """g and its gradient in u, at one point and time per row."""
        rows = max(BLOCK_VALUES // (self.dimension + 1) ** 2, 1)
        blocks = [
            self.at(self.space.around(u[i : i + rows], _STEP), t[i : i + rows, None], counted=False)
            for i in range(0, len(u), rows)
        ]
        values = np.concatenate(blocks)
        with np.errstate(invalid="ignore", over="ignore"):
            return values[:, 0], (values[:, 1:] - values[:, :1]) / _STEP

    def event(self, t: float) -> ot.ThresholdEvent:
        """Failure at time t, over the physical inputs."""
        joint = self.space.distribution
        function = ot.PythonFunction(self.dimension, 1, func_sample=partial(self._on_sample, t))
        function.setDescription([*self.space.names, self.function.getOutputDescription()[0]])
        # OpenTURNS' absolute step of 1e-5 would carry a diffusivity of 1e-12 below zero.
        sigmas = np.ones(self.dimension) * [[-1], [1]]
        scatter = np.array([abs(high - low) / 2 or 1.0 for low, high in self.space.physical(sigmas)])
        evaluation = function.getEvaluation()
        function.setGradient(ot.CenteredFiniteDifferenceGradient(1e-4 * scatter, evaluation))
        function.setHessian(ot.CenteredFiniteDifferenceHessian(1e-3 * scatter, evaluation))
        output = ot.CompositeRandomVector(function, ot.RandomVector(joint))
        return ot.ThresholdEvent(output, ot.LessOrEqual(), 0.0)

    def _on_sample(self, t: float, sample: Any) -> Array:
        with watching() as watch:
            values = self.at(list(np.asarray(sample).T), t, counted=True)
        warn(watch.notes())
        return np.array(values)[:, None]
