"""What every algorithm does first: check its times and its cost, and gather the model's own warnings."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.compound import structure_of
from otcorrosion.core.errors import InputError
from otcorrosion.core.estimates import Estimate
from otcorrosion.core.fitted import unused_fit_notes
from otcorrosion.core.function import ArrayFunction
from otcorrosion.core.limit_state import LimitState, as_limit_state
from otcorrosion.core.margin import Margin
from otcorrosion.core.notes import Note
from otcorrosion.core.times import checked_times
from otcorrosion.core.variables import (
    TIME,
    Variable,
    marginal_law,
    typical_value,
)

MAX_SOLVER_RUNS = 50_000
NO_TIMES = Note(
    "no-times",
    "unsafe",
    "No times were given, so this is the result at t = 0 only, before any deterioration.",
    "Give the ages as times.",
)
_FEW = 30  # values behind an estimate
_PROBES = 5


def times_of(state: LimitState, times: Any, *, is_pointwise: bool = False) -> tuple[Array, list[Note]]:
    """What every algorithm starts from: the checked times, and a list for its warnings.

    An algorithm that `is_pointwise` gives a formula one point at a time, and need not test it on several.
    """
    state = as_limit_state(state)
    ages, notes = checked_times(0.0 if times is None else times), []
    if isinstance(state.function, ArrayFunction):
        formula = state.function.formula
        if not is_pointwise and (not formula.broadcasts or _has_users_formula(state.function)):
            formula.check_pointwise(_probes(state, formula.inputs, ages[-1]))
        if formula.doubts:
            typical = {name: typical_value(x) for name, x in state.variables.items()}
            notes += formula.doubts(typical | {TIME: float(ages[-1])})
    notes += _fit_notes(state.function, state._estimates, state.variables)
    if times is None and state._has_time:
        notes.append(NO_TIMES)
    return ages, list(dict.fromkeys(notes))


def _fit_notes(
    function: ot.Function, estimates: Mapping[str, Estimate], variables: Mapping[str, Variable]
) -> list[Note]:
    """The fitted parameters that are left out; in a system, by any component, under its own names."""
    structure = structure_of(function)
    if structure is None:
        return unused_fit_notes(estimates, variables)
    if structure.observer is not None:  # a bridge's doubts hold them, since it alone knows its numbers
        return []
    notes = []
    for component in structure.assembly.components:
        inputs = component.inputs.items()
        fitted = {name: estimates[source] for name, source in inputs if source in estimates}
        own = {name: variables[source] for name, source in inputs}
        notes += _fit_notes(component.function, fitted, own)
    return notes


def _has_users_formula(function: ot.Function) -> bool:
    """Whether a structure has a component whose formula is not one of ours."""
    structure = structure_of(function)
    functions = [component.function for component in structure.assembly.components] if structure else []
    return any(isinstance(own, ArrayFunction) and not own.formula.broadcasts for own in functions)


def _probes(state: LimitState, inputs: tuple[str, ...], last: float) -> Array:
    """A few points at which every input takes some of its likely values."""
    shares, columns = np.linspace(0.1, 0.9, _PROBES), []
    for turn, name in enumerate(inputs):
        x, own = state.variables.get(name), np.roll(shares, turn)
        if name == TIME:
            columns.append(last * own / own.max())
        elif name not in state._laws:
            columns.append(np.full(_PROBES, typical_value(x)))
        else:
            columns.append(np.ravel(marginal_law(x).computeQuantile(ot.Point(own))))
    return np.column_stack(columns)


def margin_and_times(
    state: LimitState, times: Any, *, is_pointwise: bool = False
) -> tuple[Margin, Array, list[Note]]:
    """`times_of`, with the margin, for the methods that need precise inputs."""
    state = as_limit_state(state)
    times, notes = times_of(state, times, is_pointwise=is_pointwise)
    small = {name: x for name, x in state._estimates.items() if x.count < _FEW}
    # Each girder's draw, as "surface, girder 2", rests on the same readings.
    if few := dict.fromkeys(
        f"{name.partition(', girder')[0]} ({x.count} {x.sample})" for name, x in small.items()
    ):
        notes.append(
            Note(
                "small-sample",
                "caution",
                f"The laws of {', '.join(few)} rest on small samples, and are taken as exact here.",
                "remaining_life, or their p-boxes, show how much that matters.",
                'method = "remaining-life" shows how much that matters.',
            )
        )
    return state._margin, times, notes


def check_affordable(state: LimitState, evaluations: float) -> None:
    """Refuse at once what would keep one of our solvers running for hours."""
    state = as_limit_state(state)
    free = state.function.formula.free if isinstance(state.function, ArrayFunction) else ()
    is_varied = any(not isinstance(x, float) and name not in free for name, x in state.variables.items())
    if free and is_varied and evaluations > MAX_SOLVER_RUNS:
        raise InputError(
            f"this may take {evaluations:,.0f} runs of the solver, and the limit is {MAX_SOLVER_RUNS:,}; "
            'ask for fewer draws, or use a surrogate (fit_chaos, or method = "surrogate" in a study)'
        )
