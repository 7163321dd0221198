"""Tables: all the data for the CSV file, and some of it in words for the page."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from otcorrosion.core.times import spread_rows
from otcorrosion.report import wording
from otcorrosion.report.content import Part, Report, Table

# By its heading on the page: the name of a column of the data, or the text for each row.
Columns = Mapping[str, str | Iterable[str]]
_SHOWN_AGES = 11


def table(name: str, caption: str, data: pd.DataFrame, columns: Columns, rows: Any = slice(None)) -> Table:
    """A table whose `columns` the page shows, in the `rows` at these positions."""
    shown = {}
    for heading, column in columns.items():
        cells = [_in_words(column, x) for x in data[column]] if isinstance(column, str) else list(column)
        shown[heading] = list(pd.Series(cells).iloc[rows])
    return Table(name, caption, data, shown)


def table_by_age(name: str, data: pd.DataFrame, columns: Columns, period: str, rows: Any = None) -> Table:
    """A table with a row for each age `t`, of which the page shows a few. `period` is that of its β."""
    rows = spread_rows(len(data), _SHOWN_AGES) if rows is None else rows
    shown = table(name, "", data, {"Age (years)": "t", **columns}, rows).shown
    caption = "Results by age; the CSV file has every age." if len(rows) < len(data) else "Results by age."
    caption += f" Unless a column says otherwise, β and Pf are {period}."
    if any("∞" in cells for cells in shown.values()):
        caption += " ∞ means that no failure was found (or that age was survived), not that none is possible."
    return Table(name, caption, data, shown)


class Filed(NamedTuple):
    """A table, and the heading of the part of the report that it belongs to."""

    part: str
    table: Table


def every_table(report: Report) -> dict[str, Filed]:
    """In the report's order, by the stem of their CSV files."""
    tables = {}
    if report.summary and report.summary.others:
        tables[f"report-client-{report.summary.others.name}"] = Filed("Summary", report.summary.others)
    for number, section in enumerate(report.sections, 1):
        tables |= {f"{number}-{x.name}": Filed(section.heading, x) for x in section.tables}
    tables |= {x.name: Filed("Inputs", x) for x in report.inputs}
    for part in report.appendix:
        for own in own_tables(report, part):
            stem = f"report-appendix-{own.name}"
            while stem in tables:  # two parts may use one name
                stem += "-more"
            tables[stem] = Filed(part.heading, own)
    return tables


def own_tables(report: Report, part: Part) -> list[Table]:
    """Those of a part of the appendix that are not filed with the inputs or with a section."""
    elsewhere = [*report.inputs, *(x for section in report.sections for x in section.tables)]
    return [own for own in part.tables if not any(own is other for other in elsewhere)]


def probability_ranges(low: Iterable[float], high: Iterable[float]) -> list[str]:
    """The text of a column of intervals."""
    return [" to ".join(map(wording.probability, ends)) for ends in zip(low, high, strict=True)]


def _in_words(column: str, value: Any) -> str:
    """A cell. Its column's name says whether it is a reliability index or a probability."""
    if pd.isna(value):
        return "–"
    if column.startswith("beta"):
        return wording.index(value)
    if column.startswith("pf"):
        return wording.probability(value)
    if isinstance(value, float):
        return f"{value:.4g}"
    return f"{value:,}" if isinstance(value, int) else str(value)
