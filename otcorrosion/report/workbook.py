"""Every table of a report, in full, in one workbook."""

from collections.abc import Mapping, Sequence

from otcorrosion.files.workbook_writing import Column, Link, Worksheet, sheet_names, workbook_of
from otcorrosion.report.content import Report, Table
from otcorrosion.report.headings import caption_of, heading_of
from otcorrosion.report.tables import Filed

_CONTENTS = "Contents"
_KEY = (
    "Each sheet is a table of the report, with all its rows and columns, unrounded. An empty cell has no "
    "value. ∞ and −∞ are text, so a formula that is given a range skips them."
)
_MOST_COLUMNS = 16_384  # Excel's limit
_MOST_CELLS = 1_000_000  # of one sheet: within Excel's rows, and about half a minute's writing


def workbook(report: Report, tables: Mapping[str, Filed], on_page: Sequence[Table]) -> bytes:
    """A sheet of contents, then one for each of the `tables`, by the stem of its CSV file."""
    numbers = {id(table): number for number, table in enumerate(on_page, 1)}
    _, *names = sheet_names([_CONTENTS, *(stem.removeprefix("report-") for stem in tables)])
    contents = [
        Column("Sheet", [Link(name) for name in names]),
        Column("Table in the report", [numbers.get(id(filed.table)) for filed in tables.values()]),
        Column("Part", [filed.part for filed in tables.values()]),
        Column("Caption", [_caption(filed.table) for filed in tables.values()]),
        Column("Rows", [len(filed.table.data) for filed in tables.values()]),
        Column("CSV file", [f"{stem}.csv" for stem in tables]),
    ]
    title_block = report.summary.title_block if report.summary else {}
    lines = [report.title, *(f"{label}: {text}" for label, text in title_block.items()), _KEY]
    sheets = [_sheet(name, filed.table) for name, filed in zip(names, tables.values(), strict=True)]
    return workbook_of([Worksheet(_CONTENTS, contents, lines), *sheets])


def _fitting(table: Table) -> tuple[int, int]:
    """How many of its rows and columns a sheet takes."""
    rows, columns = table.data.shape
    columns = min(columns, _MOST_COLUMNS)
    return min(rows, _MOST_CELLS // max(columns, 1)), columns


def _caption(table: Table) -> str:
    if _fitting(table) == table.data.shape:
        return caption_of(table)
    cut = "CUT to the first {:,} rows and {:,} columns; the CSV file has all.".format(*_fitting(table))
    return f"{cut} {caption_of(table)}"


def _sheet(name: str, table: Table) -> Worksheet:
    rows, columns = _fitting(table)
    data = table.data.iloc[:rows, :columns]
    cells = data.astype(object).where(data.notna(), None)
    whole = data.shape == table.data.shape
    return Worksheet(
        name,
        [Column(heading_of(table, str(column)), values.tolist()) for column, values in cells.items()],
        [] if whole else [_caption(table)],
    )
