"""Which equations a study uses. Array code works out every branch, so one call of a model meets them all."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from otcorrosion.core.composition import composition_of
from otcorrosion.core.compound import CompoundMargin
from otcorrosion.core.errors import InputError
from otcorrosion.core.limit_state import LimitState, as_limit_state
from otcorrosion.core.variables import TIME, typical_value
from otcorrosion.models import equations as of_models
from otcorrosion.models.measures import Measure
from otcorrosion.physics import chloride
from otcorrosion.physics.equations import EQUATIONS, Equation
from otcorrosion.repair.inventory.result import InventoryResult
from otcorrosion.repair.result import Comparison
from otcorrosion.repair.states import repaired_state
from otcorrosion.repair.steps import Inspect
from otcorrosion.report.content import Section
from otcorrosion.study.own_function import is_our_model, typed_formula
from otcorrosion.study.study import Study
from otcorrosion.study.worked import bridges
from otcorrosion.study.worked.governing import Subject
from otcorrosion.study.worked.methods import equations_of
from otcorrosion.study.worked.points import at_medians, precise_margin
from otcorrosion.study.worked.traces import OWN_FUNCTION, is_cheap, trace_of

_OF_SEVERAL_CASES = ("design", "surrogate", "options")  # whose section names only one of them


def used_equations(
    study: Study, subjects: Sequence[Subject], sections: Sequence[Section]
) -> Iterator[Equation]:
    """Those of every model, and then the analyses' own; some more than once."""
    ages = {
        id(state.function): (state, each.times[-1]) for each in subjects for state in _states(study, each)
    }
    for state, age in ages.values():
        yield from _of_model(state, float(age))
    for section in sections:
        if section.values.get("method") == "programme":
            yield from (of_models.LAYERS, of_models.HISTORY, of_models.WORKS)
        if _observes_chloride(section):
            yield from (each for each in EQUATIONS if each.function is chloride.concentration)
    for section in sections:
        yield from equations_of(section)


def key_of(equation: Equation) -> object:
    """Equal for an equation and its twin, which a typed formula has in each trace."""
    return equation.title, equation.source, equation.words, equation.function


def each_once(equations: Iterable[Equation]) -> list[Equation]:
    return list({key_of(equation): equation for equation in equations}.values())


def _states(study: Study, subject: Subject) -> Iterator[LimitState]:
    """A result's own limit state, and those of its other cases, options or templates."""
    yield subject.section.state or subject.state
    yield subject.state
    result = subject.section.result
    if subject.section.values.get("method") in _OF_SEVERAL_CASES:
        yield from (case.state for case in study.cases)
    if isinstance(result, Comparison):
        yield from _repaired_states(result)
    if isinstance(result, InventoryResult):
        names = {entry.template: entry.row.name for entry in result._entries if not entry.fault}
        yield from (result.bridge(name).limit_state() for name in names.values())


def _repaired_states(comparison: Comparison) -> Iterator[LimitState]:
    """The structure with one measure of each kind that the options hold."""
    problem = comparison._problem
    function = as_limit_state(problem.structure).function
    if composition_of(function) or typed_formula(function):  # it feels a measure through its own inputs
        return
    steps = [*problem.common, *(step for outcome in comparison.options.values() for step in outcome.steps)]
    measures = [step for step in steps if isinstance(step, Measure)]
    measures += [
        replace(x, age=problem.today) for step in steps if isinstance(step, Inspect) for x in step._measures
    ]
    for measure in {type(measure): measure for measure in measures}.values():
        with suppress(InputError):  # it is of an option that has a case of its own
            yield repaired_state(problem.structure, [measure], problem.variables)


def _of_model(state: LimitState, age: float) -> Iterator[Equation]:
    margin = precise_margin(state) if bridges.is_bridge(state) else None
    if isinstance(margin, CompoundMargin):
        components = bridges.components_of(margin)
        for component in {id(each.function): each for each in components}.values():
            point = at_medians(bridges.true_margin(margin, component), age)
            yield from trace_of(point.function, point.values).tape.used
        yield from bridges.size_equations(components[0])
    elif is_our_model(state.function) or is_cheap(state.function):
        values = {name: typical_value(variable) for name, variable in state.variables.items()}
        yield from trace_of(state.function, values | {TIME: age}).tape.used
    else:
        yield OWN_FUNCTION


def _observes_chloride(section: Section) -> bool:
    """Whether the content is asked for, which the margin of a girder or a bridge does without."""
    observed = [
        x for table in section.tables if table.name == "observations" for x in table.data.get("quantity", ())
    ]
    is_transport = section.case is not None and section.case.is_slow
    return "chloride" in observed and not is_transport
