"""A report in the units that it is to be shown in. All is computed and worded in SI, and converted here."""

import html
import re
import tomllib
from collections.abc import Iterator
from dataclasses import replace

from otcorrosion.core.notes import Note
from otcorrosion.report.content import Figure, Part, Report, Section, Summary, Table, Verdict
from otcorrosion.report.us.graphs import us_graph
from otcorrosion.report.us.numbers import Rounding
from otcorrosion.report.us.tables import us_table, with_us_values
from otcorrosion.report.us.text import Translator, own_words

_ABOUT = Part(
    "Units",
    [
        "This report, its workbook and its CSV files are in US customary units. All was computed in SI units "
        "and then converted, so a last digit may differ by rounding. A ton is 2,000 lb.",
        "These are not converted: results.json, the equations, the worked calculation with its tables, "
        "and the sheet of a bridge's parts, which are in SI units; "
        "a margin, which is in the unit of its model; and the study's own words, formulas and files. "
        "An input's value that a warning gives without a unit is in SI units too.",
    ],
    [],
)
_IN_SI = ("Equations", "Worked calculation")  # their constants hold in SI units only
_LABELS = ("name", "group", "core", "map")  # columns that hold names from the user's files
_OF_TYPED_UNITS = ("length-in-metres", "seems-us", "unit-converted", "unusual-values", "shallow-profile")
_CHECK_UNIT = "Check its unit: a bare number of this study is in US units."
_TEXT_OF_A_PAGE = re.compile(r"<(script|style)\b.*?</\1>|(?<=>)(?P<text>[^<>]+)(?=<)", re.DOTALL)


def as_shown(report: Report) -> Report:
    """The report in its `units`."""
    return report if report.units == "SI" else _InUsUnits(report).report()


class _InUsUnits:
    """Converts each table and graph once, since a report may hold one in two places."""

    def __init__(self, report: Report) -> None:
        self._si = report
        self._is_typed_in_us = tomllib.loads(report.study_text).get("units") == "US"
        self._words = Translator(self._own_words(), Rounding(list(self._limits())))
        self._tables: dict[int, Table] = {}
        self._figures: dict[int, Figure] = {}

    def report(self) -> Report:
        si = self._si
        return replace(
            si,
            model=self._words(si.model),
            inputs=list(map(self._table, si.inputs)),
            sections=list(map(self._section, si.sections)),
            warnings=list(map(self._note, si.warnings)),
            appendix=[_ABOUT, *map(self._part, si.appendix)],
            summary=si.summary and self._summary(si.summary),
        )

    def _own_words(self) -> Iterator[str]:
        """The user's, and those of a warning about the unit in which an SI number was typed."""
        yield from own_words(self._si.study_text)
        for section in self._si.sections:
            yield str(section.values.get("file", ""))
            for table in section.tables:
                for column in table.data.columns.intersection(_LABELS):
                    yield from map(str, table.data[column].unique())
        for note in self._si.all_warnings():
            if note.code in _OF_TYPED_UNITS and not self._is_typed_in_us:
                yield from (note.finding, note.advice)

    def _limits(self) -> Iterator[float]:
        """The designs and the heaviest vehicles, which are printed rounded to the safe side."""
        for section in self._si.sections:
            for optimum in section.values.get("optima", ()):
                yield from optimum["design"].values()
            for table in section.tables:
                yield from table.data["weight"] if table.name == "vehicle" else ()

    def _section(self, si: Section) -> Section:
        verdict = si.verdict
        return replace(
            si,
            heading=self._words(si.heading),
            method=self._words(si.method),
            verdict=Verdict(
                verdict.status, self._words(verdict.headline), list(map(self._words, verdict.details))
            ),
            figures=list(map(self._figure, si.figures)),
            tables=list(map(self._table, si.tables)),
            warnings=list(map(self._note, si.warnings)),
            files={name: self._page(x) if name.endswith(".html") else x for name, x in si.files.items()},
        )

    def _summary(self, si: Summary) -> Summary:
        return replace(
            si,
            headline=self._words(si.headline),
            doubts=list(map(self._words, si.doubts)),
            answers={topic: self._words(answer) for topic, answer in si.answers.items()},
            figure=si.figure and self._figure(si.figure),
            others=si.others and self._table(si.others),
        )

    def _part(self, si: Part) -> Part:
        if si.heading.startswith(_IN_SI):
            return replace(si, tables=list(map(with_us_values, si.tables)))
        paragraphs = list(map(self._words, si.paragraphs))
        return replace(si, paragraphs=paragraphs, tables=list(map(self._table, si.tables)))

    def _note(self, si: Note) -> Note:
        if si.code in ("length-in-metres", "shallow-profile") and self._is_typed_in_us:
            return Note(si.code, si.severity, self._words(si.finding), _CHECK_UNIT)
        return self._words.note(si)

    def _table(self, si: Table) -> Table:
        if id(si) not in self._tables:
            self._tables[id(si)] = us_table(si, self._words)
        return self._tables[id(si)]

    def _figure(self, si: Figure) -> Figure:
        if id(si.graph) not in self._figures:
            self._figures[id(si.graph)] = Figure("", us_graph(si.graph, self._words))
        return replace(si, caption=self._words(si.caption), graph=self._figures[id(si.graph)].graph)

    def _page(self, content: bytes) -> bytes:
        """A further page, such as an inventory's."""

        def converted(found: re.Match[str]) -> str:
            plain = html.unescape(found["text"] or "")
            new = self._words(plain)
            return found[0] if new == plain else html.escape(new)

        return _TEXT_OF_A_PAGE.sub(converted, content.decode()).encode()
