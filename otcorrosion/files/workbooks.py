"""The sheets of a workbook as grids: xlsx by openpyxl, which sees formats, and xls and ods by calamine."""

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product
from typing import Any
from xml.etree.ElementTree import iterparse

import openpyxl
import python_calamine
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from otcorrosion.core.errors import InputError, suggest
from otcorrosion.files.as_read import Account
from otcorrosion.files.cells import Merged, Stored, cleaned
from otcorrosion.files.grids import MAX_BYTES, Grid, Row, check_size, gathered

_MAX_UNPACKED = 3 * MAX_BYTES
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^]]*\]')
_RAISED = str.maketrans("0123456789abcd()-", "⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈ⁽⁾⁻")
_TABLE, _OFFICE = (f"{{urn:oasis:names:tc:opendocument:xmlns:{x}:1.0}}" for x in ("table", "office"))
_HIDING = ("collapse", "filter")
_DAMAGED = (OSError, zipfile.BadZipFile, zlib.error, LookupError, SyntaxError, ValueError, TypeError)
Sheets = dict[str, tuple[bool, Callable[[int], Grid]]]  # whether each is shown, and what reads it


def workbook_grids(data: bytes, wanted: Sequence[str | int], account: Account) -> list[Grid]:
    """The sheets that are `wanted`, by name or by number from 1; by default, all that are not hidden."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles and extensions, which are not read
            sheets = _sheets(data)
            names = [_sheet_name(x, list(sheets)) for x in wanted] or [x for x in sheets if sheets[x][0]]
            grids, cells = [], 0
            for name in dict.fromkeys(names):
                grids.append(sheets[name][1](cells))
                cells += sum(map(len, grids[-1].rows.values())) + len(grids[-1].merged)
    except InputError:
        raise
    except (*_DAMAGED, python_calamine.CalamineError) as error:
        raise InputError(f"cannot be read as a workbook ({error}); save it as xlsx or CSV") from error
    reason = "left out, as another was asked for." if wanted else "left out, as it is hidden."
    account.say("Sheet", [name for name in sheets if name not in names], reason)
    return grids


def _sheet_name(wanted: str | int, names: list[str]) -> str:
    known = {str(number): name for number, name in enumerate(names, 1)} if wanted not in names else {}
    known |= {name.casefold().strip(): name for name in names if isinstance(wanted, str)}
    if str(wanted).casefold().strip() not in known:
        raise InputError(f"has no sheet {wanted!r}; {suggest(str(wanted), names)}")
    return known[str(wanted).casefold().strip()]


def _sheets(data: bytes) -> Sheets:
    styles: dict[str, Any] = {}
    if data.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(item.file_size for item in archive.infolist()) > _MAX_UNPACKED:
            raise InputError(f"unpacks to more than {_MAX_UNPACKED / 1e6:g} MB; save the table on its own")
        if "content.xml" not in archive.namelist():
            sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, rich_text=True).worksheets
            return {x.title: (x.sheet_state == "visible", partial(_xlsx_grid, x)) for x in sheets}
        styles = dict(_ods_styles(archive))
    book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    read = partial(_plain_grid, book, has_merges=not data.startswith(b"PK"))  # calamine sees none in ods
    shown = python_calamine.SheetVisibleEnum.Visible
    return {
        x.name: (x.visible == shown, partial(read, x.name, *styles.get(x.name, ((), ()))))
        for x in book.sheets_metadata
    }


def _ods_styles(archive: zipfile.ZipFile) -> Iterator[tuple[str, Any]]:
    """Each sheet's hidden rows and percent cells, which calamine hides. It would also unpack any repeats."""
    hidden: set[int] = set()
    percents: set[tuple[int, int]] = set()
    rows, width, area, area_before = range(1), 0, 0, 0
    for _, element in iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table":
            yield element.get(f"{_TABLE}name", ""), (hidden, percents)
            hidden, percents = set(), set()
            rows, width, area_before = range(1), 0, area
        elif element.tag == f"{_TABLE}table-row":
            rows = range(rows.stop, rows.stop + int(element.get(f"{_TABLE}number-rows-repeated", 1)))
            places = range(1)
            for cell in element:
                count = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                places = range(places.stop, places.stop + count)
                if kind := cell.get(f"{_OFFICE}value-type"):
                    width = max(width, places.stop)
                    area = area_before + width * rows.stop
                    check_size(0, 0, area)
                    hidden.update(rows if element.get(f"{_TABLE}visibility") in _HIDING else ())
                    percents.update(product(rows, places) if kind == "percentage" else ())
            element.clear()


class _Parser(WorkSheetParser):
    """openpyxl's own stream of cells, which costs nothing for the empty ones, with unsaved formulas kept."""

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell = super().parse_cell(element)
        if cell["value"] is None and element.get("t") != "str" and element.find(FORMULA_TAG) is not None:
            cell["value"] = f"={element.findtext(FORMULA_TAG) or 'formula'}"
        return cell


def _xlsx_grid(sheet: Any, cells_before: int) -> Grid:
    book = sheet.parent
    parser = _Parser(sheet._get_source(), sheet._shared_strings, True, book.epoch, book._date_formats)
    parser.rich_text = True

    def rows() -> Iterator[tuple[int, Row]]:
        for number, found in parser.parse():
            cells = [ReadOnlyCell(sheet, **cell) for cell in found if cell["value"] is not None]
            yield number, Row((cell.column, _shown(cell.value, cell.number_format)) for cell in cells)

    grid = Grid(sheet.title, gathered(rows(), cells_before), "xlsx")
    grid.hidden_rows = {int(n) for n, x in parser.row_dimensions.items() if x.get("hidden") in ("1", "true")}
    merges = parser.merged_cells.mergeCell if parser.merged_cells else ()
    return _with_merged(grid, [merge.bounds for merge in merges], cells_before)


def _plain_grid(
    book: Any, name: str, hidden: set[int], percents: set[Any], cells_before: int, *, has_merges: bool
) -> Grid:
    sheet = book.get_sheet_by_name(name, load_merged_cells=has_merges)
    check_size(0, 0, cells_before + sheet.total_height * sheet.total_width)
    rows = (
        (n, Row((i, _shown(x, "0%" if (n, i) in percents else "")) for i, x in enumerate(row, 1)))
        for n, row in enumerate(sheet.to_python(skip_empty_area=False), 1)
    )
    grid = Grid(name, gathered(rows, cells_before), "xls or ods", hidden_rows=hidden)
    ranges = sheet.merged_cell_ranges if has_merges else ()
    merges = [(a[1] + 1, a[0] + 1, b[1] + 1, b[0] + 1) for a, b in ranges]
    return _with_merged(grid, merges, cells_before)


def _with_merged(grid: Grid, merges: list[Any], cells: int) -> Grid:
    last_row = max(grid.rows, default=0)
    last_place = max(map(max, grid.rows.values()), default=0)
    for left, top, right, bottom in merges:
        if text := grid.rows.get(top, Row())[left]:
            numbers = range(top, min(bottom, last_row) + 1)
            places = range(left, min(right, last_place) + 1)
            cells += len(numbers) * len(places)
            check_size(0, 0, cells)
            copy = Merged(text)
            grid.merged |= {(number, place): copy for number in numbers for place in places}
    return grid


def _shown(value: Any, number_format: str = "") -> str:
    """A cell's text as the sheet shows it, but with all its digits."""
    if isinstance(value, list):  # runs of rich text
        is_raised = [getattr(getattr(run, "font", None), "vertAlign", "") == "superscript" for run in value]
        value = "".join(
            str(x).translate(_RAISED if up else {}) for x, up in zip(value, is_raised, strict=True)
        )
    if isinstance(value, bool) or not isinstance(value, int | float):
        return cleaned(str(value))
    is_percent = "%" in _LITERAL.sub("", number_format)  # 0.45 % is stored as 0.0045
    after_digits = re.sub(r'^("[^"]*"|\\.|[^"\\])*[0#?l]', "", number_format.split(";")[0])
    unit = "%" if is_percent else cleaned(_LITERAL.sub(r"\1\2", after_digits))
    digits = f"{100 * value:.15g}" if is_percent else repr(value).removesuffix(".0")
    shown = Stored(f"{digits} {unit}" if re.match(r'[%"]|[^\W\d]', unit) else digits)
    shown.number = value
    return shown
