"""The appendix's part on the equations that a study uses."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import pandas as pd

from otcorrosion.core.compound import CompoundMargin
from otcorrosion.core.variables import TIME, typical_value
from otcorrosion.models import equations as of_models
from otcorrosion.physics.equations import Equation
from otcorrosion.physics.sources import Source, Status
from otcorrosion.report.content import Part, Section, Table
from otcorrosion.study.worked import bridges
from otcorrosion.study.worked.formulas import formula_of
from otcorrosion.study.worked.governing import Subject
from otcorrosion.study.worked.methods import equations_of
from otcorrosion.study.worked.points import at_medians, precise_margin
from otcorrosion.study.worked.terms import Term
from otcorrosion.study.worked.traces import OWN_FUNCTION, is_cheap, is_our_model, trace_of

_PLANNING = ("options", "plan", "programme")


def used_equations(
    first: Iterable[Equation],
    subjects: Sequence[Subject],
    sections: Sequence[Section],
    last: Iterable[Equation],
) -> list[Equation]:
    """The `first`, those of every other model of the study, the analyses' own, and the `last`; each once."""
    found = list(first)
    for subject in {id(each.state.function): each for each in subjects}.values():
        found += _of_model(subject)
    if any(section.values.get("method") in _PLANNING for section in sections):
        found += [of_models.LAYERS, of_models.HISTORY, of_models.WORKS]
    found += [equation for section in sections for equation in equations_of(section)]
    return list({key_of(equation): equation for equation in (*found, *last)}.values())


def key_of(equation: Equation) -> object:
    """Equal for an equation and its twin, which a typed formula has in each trace."""
    return equation.title, equation.source, equation.words, equation.function


def _of_model(subject: Subject) -> Iterator[Equation]:
    """Array code works out every branch, so one call at the last age meets all of a model's equations."""
    state, age = subject.state, float(subject.times[-1])
    margin = precise_margin(state) if bridges.is_bridge(state) else None
    if isinstance(margin, CompoundMargin):
        components = bridges.components_of(margin)
        for component in {id(each.function): each for each in components}.values():
            point = at_medians(bridges.true_margin(margin, component), age)
            yield from trace_of(point.function, point.values).tape.used
        yield from bridges.load_equations(components[0])
    elif is_our_model(state.function) or is_cheap(state.function):
        values = {name: typical_value(variable) for name, variable in state.variables.items()}
        yield from trace_of(state.function, values | {TIME: age}).tape.used
    else:
        yield OWN_FUNCTION


def status_words(source: Source) -> str:
    return f"{source.status.value} ({source.remark})" if source.remark else source.status.value


def symbols_of(equations: Iterable[Equation]) -> list[Term]:
    """The terms of these equations' formulas, by their symbols."""
    terms = {term for equation in equations for term in formula_of(equation).terms}
    return sorted(terms, key=lambda term: (term.symbol.casefold(), term.symbol))


def equations_part(equations: Sequence[Equation]) -> Part:
    """They are numbered from 1, in this order."""
    data = pd.DataFrame(
        {
            "number": range(1, len(equations) + 1),
            "equation": [each.title for each in equations],
            "formula": ["\n".join(formula_of(each).lines) for each in equations],
            "source": [each.source.citation for each in equations],
            "status": [status_words(each.source) for each in equations],
        }
    )
    shown = {
        "Eq.": list(map(str, data["number"])),
        "Equation": list(data["equation"]),
        "Formula": list(data["formula"]),
        "Source and status": [f"{row.source}\n{row.status}" for row in data.itertuples()],
    }
    counts = Counter(each.source.status for each in equations)
    tally = "; ".join(
        f"{status.value[0].lower()}{status.value[1:]}: {counts[status]}"
        for status in Status
        if counts[status]
    )
    paragraphs = [
        f"This study uses {len(equations)} equations ({tally}). One that is not confirmed was written "
        "without the cited text at hand; hold it against that text before you sign.",
        "Each formula in symbols is printed from the code that ran, in SI units. A numerical method is told "
        "in words.",
    ]
    tables = [Table("equations", "The equations of this study.", data, shown)]
    terms = symbols_of(equations)
    if terms:
        meanings = (f"{x.symbol}: {x.meaning}{f' [{x.unit}]' if x.unit else ''}" for x in terms)
        paragraphs.append(f"Symbols. {'. '.join(meanings)}.")
    return Part("Equations", paragraphs, tables)
