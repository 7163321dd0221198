"""A user's own margin, put together from models and formulas in named steps."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.calls import calling
from otcorrosion.core.errors import InputError, prefixed
from otcorrosion.core.evaluation import evaluate, without_output_check
from otcorrosion.core.formulas import symbolic
from otcorrosion.core.function import ArrayFunction, Formula, name_point
from otcorrosion.core.limit_state import checked_function
from otcorrosion.core.notes import Note
from otcorrosion.core.quantities import Quantity
from otcorrosion.core.variables import TIME


class Composition:
    """Functions by name, each of which takes inputs and earlier steps. Its value is the last one's.

    Attributes
    ----------
    steps
        All of them, with those that are there only to be observed.
    needed, inputs
        The steps and the inputs that the last step rests on.
    """

    def __init__(self, steps: Mapping[str, ot.Function]) -> None:
        self.steps = {name: without_output_check(function) for name, function in steps.items()}
        self._takes = {name: tuple(function.getInputDescription()) for name, function in steps.items()}
        self.last = list(steps)[-1]
        self.needed: dict[str, ot.Function] = {}
        wanted = {self.last}
        for name in reversed(self.steps):
            if name in wanted:
                self.needed = {name: self.steps[name]} | self.needed
                wanted = (wanted - {name}) | set(self._takes[name])
        taken = dict.fromkeys(x for name in self.needed for x in self._takes[name] if x in wanted)
        self.inputs = tuple(sorted(taken, key=lambda name: name == TIME))

    def __reduce__(self) -> tuple[Any, ...]:
        return Composition, (self.steps,)

    def __call__(self, /, **inputs: Array) -> Array:
        values = self._values(inputs)
        margin = values[self.last]
        for name in self.needed:  # a later max() or comparison could turn NaN into a safe number
            margin = np.where(np.isnan(values[name]), np.nan, margin)
        return margin

    @property
    def quantities(self) -> dict[str, Quantity]:
        """What the models among the steps expect of the inputs and the steps that they take."""
        formulas = [x.formula for x in reversed(self.needed.values()) if isinstance(x, ArrayFunction)]
        return {name: quantity for formula in formulas for name, quantity in formula.quantities.items()}

    def function(self) -> ot.Function:
        """The composition as a model, which offers its other steps to an observation."""
        known = {name: x for name, x in self.quantities.items() if name in self.inputs}
        others = [name for name in self.steps if name not in (*self.inputs, "margin")]
        observables = {name: partial(self._up_to, name) for name in others}
        formula = Formula(
            self,
            self.inputs,
            self.last,
            known,
            observables=observables,
            doubts=self.doubts,
            faults=self.faults,
        )
        return ArrayFunction(formula)

    def doubts(self, typical: Mapping[str, float]) -> list[Note]:
        """Those of its models, and of its steps' units, for the member when new and at the given age."""
        if not self.quantities:  # it holds none of our models, and may be slow
            return []
        new, old = (self._at({**typical, TIME: age}) for age in (0.0, typical.get(TIME, 0.0)))
        notes: list[Note] = []
        for name, function in self.needed.items():
            formula = function.formula if isinstance(function, ArrayFunction) else None
            if formula and formula.doubts:
                found = [
                    note for x in (old, new) for note in formula.doubts(self._given_to(name, x, typical))
                ]
                notes += {note.code: note for note in found}.values()
            if name in self.quantities and not (formula and formula.quantities):
                notes += _unit_notes(name, self.quantities[name], new[name], old[name])
        return notes

    def faults(self, point: Mapping[str, float]) -> list[str]:
        """Which step is the first to be undefined at this point."""
        values = self._at(point)
        for name in self.needed:
            if np.isnan(values[name]):
                given = self._given_to(name, values, point)
                where = name_point(self._takes[name], [given[x] for x in self._takes[name]])
                return [f"the step {name} has no value at {where}; bound its inputs, as in max(depth, 1)"]
        return []

    def _values(self, inputs: Mapping[str, Any]) -> dict[str, Array]:
        values = {name: np.asarray(x, dtype=float) for name, x in inputs.items()}
        for name, function in self.needed.items():
            values[name] = evaluate(function, [values[x] for x in self._takes[name]])
        return values

    def _at(self, point: Mapping[str, float]) -> dict[str, float]:
        with calling(0):  # a check, which no budget of calls should end
            return {name: float(value) for name, value in self._values(point).items()}

    def _given_to(
        self, step: str, values: Mapping[str, float], inputs: Mapping[str, float]
    ) -> dict[str, float]:
        """The values that a step saw: an input that it or a later step replaces is still the input."""
        later = list(self.needed)[list(self.needed).index(step) :]
        return {**values, **{name: inputs[name] for name in later if name in inputs}}

    def _up_to(self, last: str) -> ot.Function:
        names = list(self.steps)
        return Composition({name: self.steps[name] for name in names[: names.index(last) + 1]}).function()


def _unit_notes(name: str, quantity: Quantity, *typical: float) -> list[Note]:
    low, high = quantity.plausible
    if any(low <= value <= high or (value == 0 and quantity.may_be_zero) for value in typical):
        return []
    finding = (
        f"The step {name} typically gives {typical[0]:.3g}, where a model expects "
        f"{f'{low:g} to {high:g} {quantity.unit}'.strip()}."
    )
    return [Note("unusual-values", "unsafe", finding, "Check the units in that step.")]


def composition_of(function: ot.Function) -> Composition | None:
    """The steps of a function that `compose` made."""
    made = function.formula.function if isinstance(function, ArrayFunction) else None
    return made if isinstance(made, Composition) else None


def compose(**steps: str | ot.Function) -> ot.Function:
    """Your own margin, put together from models and formulas in named steps. The last step is the margin.

    Each step takes earlier steps by their names. Any other name is an input. The models keep their checks
    of units and ranges, an `Observation` can be of any step, and a report works the steps out by hand.

    Parameters
    ----------
    **steps : str or ot.Function, in the units of the models that take them
        In order, each a formula as in a study file, one of `models`, or any function with named inputs.
        To feed a model, name the step as that model's input. A step may replace an input that it takes, as
        in `yield_strength=corroded_yield_strength()`. One that the margin does not need is there to be
        observed.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> tie = oc.compose(
    ...     section_loss=oc.models.section_loss("uniform", from_penetration=True),
    ...     steel_area="pi_ * bar_diameter^2 / 4 * (1 - section_loss)",
    ...     margin="steel_area * 0.5 - force",
    ... )
    >>> print(*tie.getInputDescription())
    bar_diameter penetration force
    >>> round(tie([20, 1, 100])[0], 1)
    27.2
    """
    if not steps:
        raise InputError('compose needs steps by name, as in compose(R="a * b", margin="R - S")')
    functions: dict[str, ot.Function] = {}
    for number, (name, given) in enumerate(steps.items(), 1):
        with prefixed(f"step {name}"):
            if name == TIME or (name == "margin" and number < len(steps)):
                raise InputError("t is the age, and margin is the last step; give it another name")
            function = symbolic(given) if isinstance(given, str) else checked_function(given)
            takers = [other for other, own in functions.items() if name in own.getInputDescription()]
            if takers and name not in function.getInputDescription():
                raise InputError(f"the earlier step {takers[0]} takes it; put it before that one")
            functions[name] = function
    return Composition(functions).function()
