"""The appendix's part on the equations that a study uses."""

from collections import Counter
from collections.abc import Iterable, Sequence

import pandas as pd

from otcorrosion.physics.equations import Equation
from otcorrosion.physics.sources import Source, Status
from otcorrosion.report.content import Part, Table
from otcorrosion.study.worked.formulas import formula_of
from otcorrosion.study.worked.terms import Term, in_a_sentence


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
            "symbols": _new_symbols(equations),
            "source": [each.source.citation for each in equations],
            "status": [status_words(each.source) for each in equations],
        }
    )
    shown = {
        "Eq.": list(map(str, data["number"])),
        "Equation": list(data["equation"]),
        "Formula": [f"{row.formula}\n{row.symbols}".strip() for row in data.itertuples()],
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
    caption = "The equations of this study. A symbol is explained where it first appears."
    return Part("Equations", paragraphs, [Table("equations", caption, data, shown)])


def _new_symbols(equations: Sequence[Equation]) -> list[str]:
    """For each equation, the meanings of the symbols that no earlier one has."""
    seen: set[Term] = set()
    texts = []
    for equation in equations:
        new = [term for term in dict.fromkeys(formula_of(equation).terms) if term not in seen]
        seen.update(new)
        texts.append(f"Here {'; '.join(map(_explained, new))}." if new else "")
    return texts


def _explained(term: Term) -> str:
    unit = f" [{term.unit}]" if term.unit else ""
    return f"{term.symbol}: {in_a_sentence(term.meaning)}{unit}"
