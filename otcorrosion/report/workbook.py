"""Every table of a report, in full, in one workbook."""

from collections.abc import Mapping, Sequence

from otcorrosion.files.workbook_writing import Column, Link, Worksheet, sheet_names, workbook_of
from otcorrosion.report.content import Report, Table
from otcorrosion.report.tables import Filed, heading_of

_CONTENTS = "Contents"
_KEY = (
    "Each sheet is a table of the report, with all its rows and columns, unrounded. An empty cell has no "
    "value. ∞ and −∞ are text, so a formula that is given a range skips them."
)


def workbook(report: Report, tables: Mapping[str, Filed], on_page: Sequence[Table]) -> bytes:
    """A sheet of contents, then one for each of the `tables`, by the stem of its CSV file."""
    numbers = {id(table): number for number, table in enumerate(on_page, 1)}
    _, *names = sheet_names([_CONTENTS, *(stem.removeprefix("report-") for stem in tables)])
    contents = [
        Column("Sheet", [Link(name) for name in names]),
        Column("Table in the report", [numbers.get(id(filed.table)) for filed in tables.values()]),
        Column("Part", [filed.part for filed in tables.values()]),
        Column("Caption", [filed.table.caption for filed in tables.values()]),
        Column("Rows", [len(filed.table.data) for filed in tables.values()]),
        Column("CSV file", [f"{stem}.csv" for stem in tables]),
    ]
    title_block = report.summary.title_block if report.summary else {}
    lines = [report.title, *(f"{label}: {text}" for label, text in title_block.items()), _KEY]
    sheets = [Worksheet(name, _columns(x.table)) for name, x in zip(names, tables.values(), strict=True)]
    return workbook_of([Worksheet(_CONTENTS, contents, lines), *sheets])


def _columns(table: Table) -> list[Column]:
    cells = table.data.astype(object).where(table.data.notna(), None)
    return [Column(heading_of(table, str(name)), values.tolist()) for name, values in cells.items()]
