"""What every model with `repairs=` shares: the inputs that measures name, and how to repair it further."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial, wraps
from typing import Any, ParamSpec

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, unwarned
from otcorrosion.core.evaluation import evaluate, without_output_check
from otcorrosion.core.function import ArrayFunction, Formula, with_formula
from otcorrosion.core.limit_state import checked_function
from otcorrosion.core.quantities import Quantity
from otcorrosion.models.climate import Climate
from otcorrosion.models.doubts import always, together
from otcorrosion.models.inputs import QUANTITIES, model
from otcorrosion.models.measures import Measure, Overlay, checked_repairs, named_inputs, size_notes, states_of
from otcorrosion.models.members import Values, per_member
from otcorrosion.models.schedule import Schedule, dates_of, schedule, with_dates
from otcorrosion.models.spells import HORIZON, SpellsOf, settled

Options = ParamSpec("Options")
WorksOf = Callable[[Values, float], Schedule]


@dataclass(frozen=True)
class RepairableFormula(Formula):
    """A formula that knows how repairs act on it.

    `repairs` and `climate` are those that it has, and `remake`(measures) gives it with more repairs.
    `spells` tells when its bar is depassivated, after any works.
    `works`(inputs, last age) settles the triggers, if they wait for more than depassivation.
    """

    remake: Callable[..., ot.Function] | None = None
    repairs: tuple[Measure, ...] = ()
    climate: Climate | None = None
    spells: SpellsOf | None = None
    works: WorksOf | None = None


def extended(function: ot.Function, **known: Any) -> ot.Function:
    """The same function, with these fields of a `RepairableFormula`."""
    function = checked_function(function)
    if isinstance(function, ArrayFunction):
        formula = function.formula
    else:
        names = tuple(function.getInputDescription())
        formula = Formula(partial(_evaluated, function), names, function.getOutputDescription()[0], {}, True)
    kept = {field.name: getattr(formula, field.name) for field in fields(formula)}
    return ArrayFunction(RepairableFormula(**(kept | known)))


def _evaluated(function: ot.Function, /, **x: Array) -> Array:
    return evaluate(without_output_check(function), list(x.values()))


def known_of(function: ot.Function, name: str) -> Any:
    """That field of the function's `RepairableFormula`, or None."""
    return getattr(getattr(with_formula(function), "formula", None), name, None)


def with_spells(function: ot.Function, spells: SpellsOf) -> ot.Function:
    """The same margin or initiation age, able to tell when the bar is depassivated after any works."""
    return extended(function, spells=spells)


def repaired_model(
    formula: Callable[..., Array],
    inputs: Sequence[str],
    output: str,
    repairs: Sequence[Measure],
    observables: Mapping[str, Callable[[], ot.Function]] | None = None,
    **options: Any,
) -> ot.Function:
    """`model`, with the inputs that the measures name before `t`."""
    named = own_inputs(repairs, inputs)
    names = dict.fromkeys(
        [*(name for name in inputs if name != "t"), *named, *(["t"] if "t" in inputs else [])]
    )
    function = model(formula, list(names) if named else inputs, output, observables, **options)
    if not repairs:
        return function
    quantities = {**function.formula.quantities, **named}
    if "depth" in quantities and any(isinstance(measure, Overlay) for measure in repairs):
        quantities["depth"] = replace(quantities["depth"], plausible=(-1e3, 1e4), positive=False)
    doubts = partial(together, (function.formula.doubts, partial(always, size_notes(repairs))))
    return extended(function, repairs=tuple(repairs), quantities=quantities, doubts=doubts)


def own_inputs(repairs: Sequence[Measure], shared: Iterable[str]) -> dict[str, Quantity]:
    """The inputs that the measures name. Of the models' own, they may name only those that are `shared`."""
    named = named_inputs(repairs)
    for name in named.keys() & (QUANTITIES.keys() - set(shared)):
        raise InputError(f"a repair cannot name its input '{name}', which has a meaning of its own in models")
    return {name: quantity for name, quantity in named.items() if name not in QUANTITIES}


def repairable(factory: Callable[Options, ot.Function]) -> Callable[Options, ot.Function]:
    """Mark a function that makes a margin from `repairs=`, so that plans can be tried on that margin.

    The models of `otcorrosion.models` are marked already. Use it to compose your own margin from them.

    Parameters
    ----------
    factory
        Takes a sequence of measures as `repairs`, and returns an `ot.Function` with one output.

    Examples
    --------
    >>> import openturns as ot
    >>> import otcorrosion as oc
    >>> @oc.repair.repairable
    ... def deck(repairs=()):
    ...     content = oc.models.chloride_concentration(repairs=repairs)
    ...     return ot.ComposedFunction(ot.SymbolicFunction("chloride", "0.6 - chloride"), content)
    >>> round(deck(repairs=[oc.repair.ReplaceCover(20, 30)])([50, 30, 3, 30])[0], 3)
    0.167
    """

    @wraps(factory)
    def remembering(*arguments: Any, **options: Any) -> ot.Function:
        repairs = checked_repairs(options.pop("repairs", None), factory.__name__)
        options["repairs"] = repairs
        function = factory(*arguments, **options)
        return extended(
            function,
            remake=partial(_remade, partial(remembering, *arguments, **options), repairs),
            repairs=repairs_of(function) or repairs,
            climate=options.get("climate"),
        )

    return remembering


def _remade(
    factory: Callable[..., ot.Function], earlier: tuple[Measure, ...], more: tuple[Measure, ...]
) -> Any:
    return factory(repairs=earlier + more)


def repaired(function: ot.Function, measures: Iterable[Measure]) -> ot.Function:
    """The same model, with these measures after those that it has."""
    remake = known_of(function, "remake")
    if remake is None:
        raise InputError(
            "only a deterioration model of otcorrosion.models can be repaired, and this function is not one"
        )
    with unwarned():  # as it was when first made
        return remake(checked_repairs(measures, "a model"))


def repairs_of(function: ot.Function) -> tuple[Measure, ...]:
    """The measures that a model has."""
    return known_of(function, "repairs") or ()


def works_of(function: ot.Function, x: Values, until: float = HORIZON) -> Schedule:
    """The works done to members with the inputs `x`, the triggered ones up to the age `until`."""
    repairs = repairs_of(function)
    x = {name: np.asarray(values, dtype=float) for name, values in x.items() if name != "t"}
    if not any(map(states_of, repairs)):
        return schedule(repairs, x)
    spells, works = known_of(function, "spells"), known_of(function, "works")
    if spells is None and works is None:
        waiting = next(measure for measure in repairs if states_of(measure))
        raise InputError(f"your own margin cannot tell when {waiting!r} is done; give the measure an age")
    works = works or (lambda x, last: settled(repairs, x, spells, last))
    with np.errstate(all="ignore"):
        return with_dates(repairs, x, per_member(lambda some: dates_of(repairs, works(some, until), some), x))
