"""A margin bound to what is known about its inputs."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.correlation import Pairs
from otcorrosion.core.errors import InputError, prefixed
from otcorrosion.core.function import ArrayFunction
from otcorrosion.core.margin import Margin
from otcorrosion.core.processes import GaussianProcess
from otcorrosion.core.space import StandardSpace
from otcorrosion.core.times import checked_times
from otcorrosion.core.variables import (
    Variable,
    bind,
    copula_of_joint,
    copula_of_pairs,
    is_distribution,
    marginal_law,
    typical_value,
)


class LimitState:
    """A margin and its inputs. It fails where the margin is zero or less.

    Parameters
    ----------
    function
        An `ot.Function` with named inputs and one output. The input `t`, if any, is the age in years.
    variables
        For each other input, by name: a number, a distribution or a `gaussian_process`. Or one joint
        `ot.Distribution` whose description names the inputs. An input without scatter is a constant.
    correlation
        Pearson correlations between inputs, as ``{("a", "b"): 0.5}``; they become a normal copula.

    Attributes
    ----------
    function : ot.Function
    variables : Mapping
        The inputs by name, in the function's order.
    distribution : ot.Distribution
        The joint law of the random inputs at any one time.
    """

    def __init__(
        self,
        function: ot.Function,
        variables: Mapping[str, Variable] | ot.Distribution,
        correlation: Pairs | None = None,
    ) -> None:
        self.function = function = checked_function(function)
        inputs = tuple(function.getInputDescription())
        self._variables = bind(inputs, variables)
        _check_plausible(function, self._variables)
        constants = {name: item for name, item in self._variables.items() if isinstance(item, float)}
        laws = {name: marginal_law(item) for name, item in self._variables.items() if name not in constants}
        if not laws:
            raise InputError("every input is a constant; give at least one a law with some scatter")
        if not is_distribution(variables):
            copula = copula_of_pairs(self._variables, {} if correlation is None else correlation)
        elif correlation:
            raise InputError("a joint distribution already sets the dependence; leave out correlation")
        else:
            copula = copula_of_joint(variables, list(laws))
        space = StandardSpace(laws, copula)
        processes = {
            space.names.index(name): item
            for name, item in self._variables.items()
            if isinstance(item, GaussianProcess)
        }
        self._margin = Margin(function, inputs, constants, space, processes)

    @property
    def variables(self) -> Mapping[str, Variable]:
        return MappingProxyType(self._variables)

    @property
    def distribution(self) -> ot.Distribution:
        return ot.Distribution(self._margin.space.distribution)

    def event(self, t: float | None = None) -> ot.ThresholdEvent:
        """Failure at age `t` (years), for any OpenTURNS algorithm.

        The event's inputs are those of `distribution`. Its function scales the difference steps to
        each input's scatter, and raises `InputError` where the margin is undefined.
        """
        if t is None and self._margin.has_time:
            raise InputError("the function has an input t: give the age, as in state.event(50)")
        return self._margin.event(float(checked_times(0.0 if t is None else t).item()))

    def __repr__(self) -> str:
        random = self._margin.space.names
        return f"LimitState(random: {', '.join(random)}; {len(self._variables) - len(random)} constants)"


def margin_and_times(state: LimitState, times: Any) -> tuple[Margin, Array, list[str]]:
    """What every algorithm starts from: the margin, the checked times, and a list for its warnings."""
    if not isinstance(state, LimitState):
        raise InputError(f"state must be a LimitState, not {type(state).__name__}")
    if times is not None:
        return state._margin, checked_times(times), []
    notes = ["No times were given, so this is the result at t = 0 only, before any deterioration."]
    return state._margin, np.zeros(1), notes if state._margin.has_time else []


def checked_function(function: Any) -> ot.Function:
    """`function` as an `ot.Function` with one output and distinctly named inputs."""
    if isinstance(function, ot.FunctionImplementation):  # such as ot.ComposedFunction
        function = ot.Function(function)
    if not isinstance(function, ot.Function):
        raise InputError(
            f"function must be an ot.Function, not {type(function).__name__}; "
            "wrap a NumPy formula with array_function"
        )
    if function.getOutputDimension() != 1:
        raise InputError("function must have one output; pick it with function.getMarginal(i)")
    names = tuple(function.getInputDescription())
    if len(set(names)) < len(names):
        raise InputError(f"the function's inputs need distinct names, not {', '.join(names)}")
    return function


def _check_plausible(function: ot.Function, variables: Mapping[str, Variable]) -> None:
    quantities = function.formula.quantities if isinstance(function, ArrayFunction) else {}
    for name, variable in variables.items():
        if name in quantities:
            with prefixed(f"'{name}'"):
                quantities[name].check(typical_value(variable))
