"""A margin bound to what is known about its inputs."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any, cast

import openturns as ot

from otcorrosion.core.compound import CompoundMargin, margin_of, structure_of
from otcorrosion.core.correlation import Pairs
from otcorrosion.core.errors import InputError, prefixed, unwarned
from otcorrosion.core.estimates import Estimate
from otcorrosion.core.function import ArrayFunction, with_formula
from otcorrosion.core.margin import Margin
from otcorrosion.core.marginals import is_distribution
from otcorrosion.core.renewals import GammaProcess
from otcorrosion.core.space import StandardSpace
from otcorrosion.core.systems import Member, compile_system
from otcorrosion.core.targets import Load, loads_of
from otcorrosion.core.times import checked_times
from otcorrosion.core.variables import (
    TIME,
    Imprecise,
    Process,
    Variable,
    bind,
    copula_of_joint,
    copula_of_pairs,
    is_fuzzy,
    precise_laws,
    ranges_of,
    typical_value,
)

MAX_INPUTS = 500


class LimitState:
    """A margin and its inputs. It fails where the margin is zero or less.

    Parameters
    ----------
    function
        An `ot.Function` with named inputs and one output. The input `t`, if any, is the age in years.
    variables : dict, in each input's unit
        For each other input, by name: a number, a distribution, a `random_field`, a `gaussian_process`, an
        `annual_maximum`, `pulses`, a `gamma_process`, an `Interval`, a `PBox`, a `Fuzzy`, or an estimate from
        an inspection. Or one joint `ot.Distribution` whose description names the inputs. An input without
        scatter is a constant.
    correlation : dict, no unit
        Pearson correlations between inputs, as ``{("a", "b"): 0.5}``; they become a normal copula.

    Attributes
    ----------
    function : ot.Function
    variables : dict, in each input's unit
        The inputs by name, in the function's order.
    distribution : law, in each input's unit
        The joint law of the random inputs at any one time.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> margin = oc.array_function(lambda R, S, t: R - 0.01 * t - S)
    >>> state = oc.LimitState(margin, {"R": oc.normal(4, std=0.4), "S": oc.normal(2, std=0.3)})
    >>> oc.form(state, [0, 50]).beta.round(2)
    array([4., 3.])
    >>> either = oc.LimitState.system({"left": state, "right": state}, independent=["R"])
    >>> sorted(either.variables)
    ['R, left', 'R, right', 'S']
    """

    _space: StandardSpace | None

    def __init__(
        self,
        function: ot.Function,
        variables: Mapping[str, Variable] | ot.Distribution,
        correlation: Pairs | None = None,
    ) -> None:
        self._bind(function, variables)
        given = variables.values() if isinstance(variables, Mapping) else ()
        if not self._laws and not any(isinstance(x, Imprecise | Process) for x in given):
            raise InputError("every input is a constant; give at least one a law with some scatter")
        self._check_correlation(correlation, is_joint=is_distribution(variables))
        if self._laws and is_distribution(variables):
            self._space = StandardSpace(self._laws, copula_of_joint(variables, list(self._laws)))
        elif self._laws:
            pairs = {} if correlation is None else correlation
            self._space = StandardSpace(self._laws, copula_of_pairs(self._variables, pairs))

    @classmethod
    def system(
        cls,
        components: Mapping[Any, "LimitState"] | Sequence["LimitState"],
        *,
        cut_sets: Any = "series",
        independent: Collection[str] = (),
    ) -> "LimitState":
        """The limit state of a system, which every method takes.

        Its margin is the least, over the cut sets, of the greatest margin in each.

        Parameters
        ----------
        components : list or dict, no unit
            Limit states, in a list or by name. A random input of the same name is the same variable in all.
        cut_sets : list or str, no unit
            "series", "parallel", "adjacent-pairs", or lists of names (positions, for a list). The system
            fails when every member of one cut set does.
        independent
            Names of inputs that each component has a variable of its own for. Those of the component "a"
            are named like "R, a".
        """
        members = {
            label: Member(state.function, state._variables | state._estimates, state._space)
            for label, state in named_components(components).items()
        }
        function, variables, copula = compile_system(members, cut_sets, independent)
        state = cls.__new__(cls)
        state._bind(function, variables)
        if state._laws:
            state._space = StandardSpace(state._laws, copula)
        return state

    def _bind(self, function: ot.Function, variables: Mapping[str, Any] | ot.Distribution) -> None:
        """Sort the variables into constants, laws and imprecise inputs."""
        self.function = checked_function(function)
        inputs = tuple(self.function.getInputDescription())
        # A structure is searched component by component, and has limits of its own.
        if len(inputs) > MAX_INPUTS and structure_of(self.function) is None:
            raise InputError(f"a limit state takes up to {MAX_INPUTS} inputs, not {len(inputs)}")
        self._variables = bind(inputs, variables)
        self._has_time = TIME in inputs or any(isinstance(x, GammaProcess) for x in self._variables.values())
        listed = variables.items() if isinstance(variables, Mapping) else ()
        self._estimates = {name: x for name, x in listed if isinstance(x, Estimate)}
        _check_plausible(self.function, self._variables, self._estimates)
        self._imprecise = {key: x for item in self._variables.items() for key, x in ranges_of(*item).items()}
        self._space = None

    @cached_property
    def _laws(self) -> dict[str, ot.Distribution]:
        """The law of each precise, random input at any one time."""
        return precise_laws(self._variables)

    @property
    def _loads(self) -> frozenset[Load]:
        """What varies in time. Only a bridge has an observer."""
        structure = structure_of(self.function)
        is_bridge = structure is not None and structure.observer is not None
        return frozenset({"traffic"}) if is_bridge else loads_of(self._variables.values())

    def _check_correlation(self, correlation: Pairs | None, *, is_joint: bool) -> None:
        if is_joint and correlation:
            raise InputError("a joint distribution already sets the dependence; leave out correlation")
        for pair, value in correlation.items() if isinstance(correlation, Mapping) else ():
            vague = [name for name in pair if name in self._imprecise] if isinstance(pair, tuple) else []
            if value and vague:
                raise InputError(
                    f"the correlation of {' and '.join(map(repr, pair))} cannot be honoured: '{vague[0]}' "
                    "has no single law, and Pearson's coefficient needs one; leave it out, or give it a law"
                )

    @cached_property
    def _margin(self) -> Margin:
        """What the methods for precise inputs work on."""
        if self._imprecise or self._space is None:
            fuzzy = any(map(is_fuzzy, self._imprecise.values()))
            method = "alpha_cuts" if fuzzy else "interval_monte_carlo or parametric_bounds"
            named = ", ".join(map(repr, self._imprecise)) or "the intervals"
            raise InputError(f"this needs precise, random inputs; for {named} use {method}")
        names = self._space.names
        constants = {name: x for name, x in self._variables.items() if isinstance(x, float)}
        processes = {names.index(name): x for name, x in self._variables.items() if isinstance(x, Process)}
        return margin_of(self.function, constants, self._space, processes)

    @property
    def _compound(self) -> CompoundMargin:
        """The margin of a state that is known to be a structure's."""
        return cast(CompoundMargin, self._margin)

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
        random = self._space.names if self._space else ()
        imprecise = f"; imprecise: {', '.join(self._imprecise)}" if self._imprecise else ""
        return f"LimitState(random: {', '.join(random) or 'none'}{imprecise})"


def as_limit_state(state: Any) -> LimitState:
    """The limit state itself, or that of a structure such as a bridge."""
    if isinstance(state, LimitState):
        return state
    if not hasattr(state, "limit_state"):
        raise InputError(f"state must be a LimitState or a Bridge, not {type(state).__name__}")
    with unwarned():  # the function's doubts come back in the result
        return as_limit_state(state.limit_state())


def named_components(components: Any) -> dict[Hashable, LimitState]:
    """A system's components by name, or by position."""
    if isinstance(components, LimitState) or not isinstance(components, Iterable):
        raise InputError("components must be a list or a dict of limit states, not one")
    named = dict(components) if isinstance(components, Mapping) else dict(enumerate(components))
    if not named:
        raise InputError("a system needs at least one component")
    return {label: as_limit_state(state) for label, state in named.items()}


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
    return with_formula(function)


def _check_plausible(
    function: ot.Function, variables: Mapping[str, Variable], estimates: Mapping[str, Estimate]
) -> None:
    quantities = function.formula.quantities if isinstance(function, ArrayFunction) else {}
    for name, variable in variables.items():
        if name in quantities:
            with prefixed(f"'{name}'"):
                quantities[name].check(typical_value(variable))
                if name in estimates:
                    quantities[name].check_age(estimates[name].age)
                    quantities[name].check_unit(estimates[name].unit)
