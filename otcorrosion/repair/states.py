"""The limit state of a structure once a plan's measures are added to it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np
import openturns as ot
import scipy  # loads its larger parts on first use

from otcorrosion.bridge import Bridge
from otcorrosion.bridge.components import part_components
from otcorrosion.bridge.faces import horizon, onset
from otcorrosion.core import Array
from otcorrosion.core.compound import structure_of
from otcorrosion.core.errors import InputError, unwarned
from otcorrosion.core.evaluation import evaluate, without_output_check
from otcorrosion.core.function import ArrayFunction
from otcorrosion.core.limit_state import LimitState, as_limit_state
from otcorrosion.core.space import StandardSpace
from otcorrosion.core.structure import Structure
from otcorrosion.core.variables import TIME
from otcorrosion.models.measures import (
    Measure,
    Overlay,
    ReplaceCover,
    ReplaceMember,
    RestrictLoad,
    Strengthen,
    named_inputs,
    states_of,
)
from otcorrosion.models.repaired import RepairableFormula, extended, known_of, repaired, repairs_of
from otcorrosion.models.schedule import Schedule, schedule, with_dates

# The input through which a user's own function feels each measure
_THROUGH: dict[type[Measure], str] = {
    Strengthen: "added_strength",
    RestrictLoad: "load_factor",
    Overlay: "added_cover",
    ReplaceCover: "renewed_at",
    ReplaceMember: TIME,
}


def repaired_state(structure: Any, measures: Sequence[Measure], variables: Mapping[str, Any]) -> LimitState:
    """A limit state or a bridge with these measures added. `variables` gives the inputs that they name."""
    if not measures:
        return as_limit_state(structure)
    named = {name: variables[name] for name in named_inputs(measures) if name in variables}
    known = {*getattr(structure, "variables", ()), *named}
    for name in named_inputs(measures).keys() - known:
        raise InputError(f"a measure names the input '{name}'; give its law in variables")
    with unwarned():  # the result carries the model's doubts
        if isinstance(structure, Bridge):
            repairs = [*structure.repairs, *measures]
            return replace(
                structure, repairs=repairs, variables={**structure.variables, **named}
            ).limit_state()
        state = as_limit_state(structure)
        return _rebound(state, repaired_function(state.function, measures), named)


def own_repairs(structure: Any) -> Sequence[Measure]:
    """The measures that a limit state or a bridge has before any plan."""
    return (
        structure._chains["bottom"].repairs
        if isinstance(structure, Bridge)
        else repairs_of(as_limit_state(structure).function)
    )


def works_by_section(state: LimitState, u: Array, until: float) -> list[tuple[float, Schedule]]:
    """Each section of a bridge: its share of the girders' length, and the works that its damage leads to."""
    values = state._compound.values(u)
    sections = {(x.part.girder, x.part.section): x for x in part_components(state._compound)}.values()
    total = sum(x.part.end - x.part.start for x in sections)
    found = []
    for section in sections:
        own = section.own_values(values, {})
        with np.errstate(all="ignore"):
            history, _ = onset(section.bridge, "bottom", own, horizon(np.array(until)))
        works = with_dates(section.bridge._chains["bottom"].repairs, own, history)
        found.append(((section.part.end - section.part.start) / total, works))
    return found


def repaired_function(function: ot.Function, measures: Sequence[Measure]) -> ot.Function:
    """One of our models, or a `repairable` one, with the measures; or any other, through its inputs."""
    if not measures:
        return function
    if known_of(function, "remake"):
        return repaired(function, measures)
    structure = structure_of(function)
    if structure is not None:
        return _repaired_system(function, structure, measures)
    own = list(function.getInputDescription())
    for measure in measures:
        needed = _THROUGH.get(type(measure))
        if needed not in own or states_of(measure):
            remedy = f"give it an input named {needed}, or " if needed and not states_of(measure) else ""
            raise InputError(
                f"this function does not know what {measure!r} does to it; {remedy}compose it from "
                "models with repairs=, under @repair.repairable"
            )
        if isinstance(measure, Strengthen) and measure.mode in ("hogging", "shear"):
            raise InputError(f"this function has one added_strength, so give {measure!r} no mode")
    inputs = tuple(dict.fromkeys([*own, *named_inputs(measures), TIME]))
    formula = partial(_through_inputs, without_output_check(function), own, tuple(measures))
    output = function.getOutputDescription()[0]
    return ArrayFunction(
        RepairableFormula(formula, inputs, output, {}, broadcasts=True, repairs=tuple(measures))
    )


def _repaired_system(function: ot.Function, structure: Structure, measures: Sequence[Measure]) -> ot.Function:
    """Every component gets the measures, and the inputs that they name are shared."""
    if structure.observer is not None:
        raise InputError("a plan is for the whole bridge; give the Bridge itself, and not its limit_state")
    for measure in filter(states_of, measures):
        raise InputError(f"{measure!r} follows one member's damage, and a system has several; take Inspect")
    named = {name: name for name in named_inputs(measures)}
    members = [
        [
            replace(x, function=repaired_function(x.function, measures), inputs={**x.inputs, **named})
            for x in member
        ]
        for member in structure.assembly.members
    ]
    scopes = {**structure.scopes, **{name: (name,) for name in named}}
    whole = replace(structure, assembly=replace(structure.assembly, members=members), scopes=scopes)
    inputs = tuple(dict.fromkeys([*function.getInputDescription(), *named, TIME]))
    return extended(
        ArrayFunction(replace(function.formula, function=whole, inputs=inputs)), repairs=tuple(measures)
    )


def _through_inputs(
    function: ot.Function, inputs: list[str], measures: Sequence[Measure], /, t: Array, **x: Array
) -> Array:
    works = schedule(measures, x)
    built = works.built(t)
    new_covers = [np.where(work.age < t, work.age - built, 0.0) for work in works.of(ReplaceCover)]
    x |= {
        TIME: t - built,
        "added_strength": x.get("added_strength", 0.0) + works.added_strength(t),
        "load_factor": x.get("load_factor", 1.0) * works.load_factor(t),
        "added_cover": x.get("added_cover", 0.0) + works.added_cover(t),
        "renewed_at": reduce(np.maximum, new_covers, x.get("renewed_at", np.zeros(()))),
    }
    return evaluate(function, [x[name] for name in inputs])


def _rebound(state: LimitState, function: ot.Function, added: Mapping[str, Any]) -> LimitState:
    """Another function of the state's inputs, with their dependence, and of `added` independent ones."""
    given = {**state.variables, **state._estimates, **added}
    inputs = list(function.getInputDescription())
    bound = LimitState(function, {name: x for name, x in given.items() if name in inputs})
    space = state._margin.space
    copula = space.distribution.getCopula()
    if copula.hasIndependentCopula():
        return bound
    kept = [axis for axis, name in enumerate(space.names) if name in bound._laws]
    laws = {space.names[axis]: bound._laws[space.names[axis]] for axis in kept} | bound._laws
    others = len(laws) - len(kept)
    if space.has_normal_copula:
        correlation = (space.mixing @ space.mixing.T)[np.ix_(kept, kept)]
        matrix = scipy.linalg.block_diag(correlation, np.eye(others))
        np.fill_diagonal(matrix, 1.0)
        copula = ot.NormalCopula(ot.CorrelationMatrix(matrix))
    elif others:
        copula = ot.BlockIndependentCopula([copula.getMarginal(kept), ot.IndependentCopula(others)])
    else:
        copula = copula.getMarginal(kept)
    bound._space = StandardSpace(laws, copula)
    return bound
