"""Tables as an xlsx workbook, in which numbers are numbers and users' text stays text."""

import datetime
import io
import math
import numbers
import re
import zipfile
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

_UNDATED = datetime.datetime(2000, 1, 1)  # so that equal results give equal files
_WIDTHS = (9, 60)  # of a column, in characters
_NUMBER_WIDTH = 10
_LINE_HEIGHT = 15  # points
# Excel's limits
_LONGEST_NAME = 31
_LONGEST_CELL = 32_767  # UTF-16 units
_CUT = "… [cut: a cell holds no more]"
_NOT_IN_NAME = re.compile(r"[\[\]:*?/\\\s]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LIKE_AN_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel would read _x0041_ as "A"


class Column(NamedTuple):
    """Its values, under a heading. `number_format` is Excel's."""

    heading: str
    values: Sequence[Any]
    number_format: str = "General"


class Link(NamedTuple):
    """A cell that names a sheet, and leads to it."""

    sheet: str


class Worksheet(NamedTuple):
    """One table, with any `lines` of text above it. `name` is one of `sheet_names`."""

    name: str
    columns: Sequence[Column]
    lines: Sequence[str] = ()


def printable(text: str) -> str:
    """The text, with � for each control character that XML cannot hold."""
    return _NOT_IN_XML.sub("\ufffd", text)


def sheet_names(wanted: Iterable[str]) -> list[str]:
    """The nearest names that Excel accepts, all different."""
    names = []
    taken = {"history"}  # Excel keeps that one for itself
    for wish in wanted:
        stem = _NOT_IN_NAME.sub(" ", printable(wish)).strip("' ") or "Table"
        name = _shortened(stem, _LONGEST_NAME).rstrip("' ")
        count = 1
        while name.casefold() in taken:
            count += 1
            name = f"{_shortened(stem, _LONGEST_NAME - len(f' ({count})'))} ({count})"
        taken.add(name.casefold())
        names.append(name)
    return names


def workbook_of(sheets: Iterable[Worksheet]) -> bytes:
    """The file's contents. Infinity is the text ∞ or −∞, and a value that is not known is an empty cell."""
    from openpyxl import Workbook

    workbook = Workbook()
    workbook.remove(workbook.active)
    for sheet in sheets:
        _fill(workbook.create_sheet(sheet.name), sheet.columns, sheet.lines)
    return _saved(workbook)


def _fill(sheet: Any, columns: Sequence[Column], lines: Sequence[str]) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill

    bold = Font(name="Calibri", size=11, bold=True)
    shade = PatternFill("solid", fgColor="DDE5EC")
    wrapping = Alignment(wrap_text=True, vertical="top")
    top = len(lines) + 1
    widths = [_width(column) for column in columns]
    for place, (column, width) in enumerate(zip(columns, widths, strict=True), 1):
        head = sheet.cell(top, place)
        _put_text(head, column.heading)
        head.font = bold
        head.fill = shade
        head.alignment = wrapping
        sheet.column_dimensions[head.column_letter].width = width
        for row, value in enumerate(column.values, top + 1):
            cell = sheet.cell(row, place)
            _put(cell, value, column.number_format)
            if width == _WIDTHS[1]:
                cell.alignment = wrapping
    across = max(len(columns), 1)
    for row, line in enumerate(lines, 1):
        _put_text(sheet.cell(row, 1), line)
        sheet.cell(row, 1).alignment = wrapping
        sheet.merge_cells(start_row=row, end_row=row, start_column=1, end_column=across)
        # Excel does not fit the height of merged cells.
        sheet.row_dimensions[row].height = _LINE_HEIGHT * min(1 + len(line) // max(sum(widths), 1), 25)
    if lines:
        sheet["A1"].font = bold
    elif columns:
        sheet.freeze_panes = "B2" if widths[0] < _WIDTHS[1] else "A2"
        sheet.auto_filter.ref = sheet.dimensions


def _width(column: Column) -> int:
    lengths = [_NUMBER_WIDTH if isinstance(x, numbers.Real) else len(str(x)) for x in column.values]
    heading = min(len(column.heading) + 2, _WIDTHS[1] // 2)  # beside its filter's button; it may wrap
    return min(max(max([heading, *lengths]) + 3, _WIDTHS[0]), _WIDTHS[1])


def _put(cell: Any, value: Any, number_format: str) -> None:
    if isinstance(value, Link):
        from openpyxl.worksheet.hyperlink import Hyperlink

        _put_text(cell, value.sheet)
        cell.hyperlink = Hyperlink(cell.coordinate, location="'{}'!A1".format(value.sheet.replace("'", "''")))
        cell.style = "Hyperlink"
    elif not isinstance(value, numbers.Real):
        _put_text(cell, "" if value is None else str(value))
    elif math.isinf(value):
        _put_text(cell, "∞" if float(value) > 0 else "−∞")
    elif not math.isnan(value):
        cell.value = value
        if number_format != "General":
            cell.number_format = number_format


def _put_text(cell: Any, text: str) -> None:
    if not text:
        return
    text = _LIKE_AN_ESCAPE.sub("_x005F_", printable(text))
    if _shortened(text, _LONGEST_CELL) != text:
        text = _shortened(text, _LONGEST_CELL - len(_CUT)) + _CUT
    cell.value = text
    cell.data_type = "s"  # openpyxl would take "=…" for a formula, and "#N/A" for an error
    if text.lstrip()[:1] in ("=", "+", "-", "@"):
        cell.quotePrefix = True  # and so would a spreadsheet, once the cell is edited


def _shortened(text: str, units: int) -> str:
    """Its start, of so many UTF-16 units: Excel counts an emoji as two."""
    return text.encode("utf-16-le")[: 2 * units].decode("utf-16-le", errors="ignore")


def _saved(workbook: Any) -> bytes:
    from openpyxl.writer.excel import ExcelWriter

    workbook.properties.created = workbook.properties.modified = _UNDATED
    workbook.properties.creator = "otcorrosion"
    dated, undated = io.BytesIO(), io.BytesIO()
    ExcelWriter(workbook, zipfile.ZipFile(dated, "w")).save()
    with zipfile.ZipFile(dated) as source, zipfile.ZipFile(undated, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return undated.getvalue()
