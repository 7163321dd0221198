"""What an observation is of, as a function of standard normal points."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, check_choice
from otcorrosion.core.evaluation import evaluate, without_output_check
from otcorrosion.core.function import ArrayFunction, Formula
from otcorrosion.core.limit_state import checked_function
from otcorrosion.core.margin import Margin
from otcorrosion.core.variables import TIME
from otcorrosion.updating.observation import POSITION, Observation

Quantity = Callable[[Array], Array]  # NaN where it is undefined


def observed_quantity(margin: Margin, seen: Observation) -> Quantity:
    """A bridge knows its own places and quantities. Any other limit state has functions of its inputs."""
    if seen.share is not None:
        raise InputError("a share is of a surface; use update_surface")
    is_lower_bound = seen.above is not None and seen.below is None
    placed = margin.observable(seen.quantity, seen.at, is_lower_bound)
    if placed is not None:
        return placed
    function = quantity_function(margin, seen.quantity, seen.at)
    names = list(function.getInputDescription())

    def values(u: Array) -> Array:
        known = {**margin.constants, **margin.reported_inputs(u), **seen.at}
        return evaluate(function, [np.asarray(known[name], dtype=float) for name in names])

    return values


def quantity_function(margin: Margin, quantity: str | ot.Function, at: Mapping[str, float]) -> ot.Function:
    """The quantity as a function of the limit state's inputs and of those in `at`."""
    function = without_output_check(_function(margin, quantity))
    _check_inputs(margin, list(function.getInputDescription()), at)
    return function


def _function(margin: Margin, quantity: str | ot.Function) -> ot.Function:
    if not isinstance(quantity, str):
        return checked_function(quantity)
    function = margin.function
    offered = function.formula.observables if isinstance(function, ArrayFunction) else {}
    known = ["margin", *offered, *margin.space.names]
    if quantity not in known:
        hint = "" if offered else ". To observe another, make it a step of compose"
        if quantity in margin.constants:
            hint = ". It is a constant here, so give it a law"
        raise InputError(
            f"this limit state has no quantity {quantity!r}; choose from {', '.join(known)}{hint}"
        )
    if quantity in margin.space.names:
        return ArrayFunction(Formula(lambda **x: x[quantity], (quantity,), quantity, {}, broadcasts=True))
    return function if quantity == "margin" else offered[quantity]()


def _check_inputs(margin: Margin, names: Sequence[str], at: Mapping[str, float]) -> None:
    """Refuse a quantity with an input that nothing gives, or with none that is random."""
    lasting = margin.reported_inputs(np.zeros((1, margin.dimension)))
    for name in at:
        if name in POSITION and name not in names:
            raise InputError(f"{name} is a position on a surface; use update_surface, or leave it out")
        check_choice("key of at:", name, [*names, TIME])
    for name in names:
        if name not in (*at, *lasting, *margin.constants):
            why = "it varies in time" if name in margin.space.names else "the limit state does not give it"
            raise InputError(f"the quantity needs '{name}', and {why}; add its value to at")
    if not any(name in lasting and name not in at for name in names):
        raise InputError("the quantity depends on no random input, so there is nothing to learn from it")
