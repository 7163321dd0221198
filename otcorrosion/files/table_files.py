"""From a CSV or xlsx file to rows of cells."""

import csv
import io
import re
import warnings
import zipfile
from pathlib import Path
from typing import Any

from otcorrosion.core.errors import InputError
from otcorrosion.files.text import read_text

MAX_BYTES, MAX_ROWS, MAX_COLUMNS = 20_000_000, 200_000, 2000
Rows = list[list[Any]]
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')


def readings(path: Path) -> list[tuple[Rows, str | None]]:
    """Each sheet, or the text under each possible separator; with the decimal mark that this implies."""
    if path.suffix.lower() in (".xls", ".ods"):
        raise InputError("is a workbook of a kind that cannot be read; save it as xlsx or CSV")
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        return [(rows, None) for rows in _sheets(path)]
    text = read_text(path, MAX_BYTES)
    if text.count("\n") > MAX_ROWS:
        raise _too_large()
    marks = [mark for mark in ";\t|" if mark in text[:100_000]]
    if text[:4].lower() == "sep=":  # Excel's hint
        text = "\n" + text.partition("\n")[2]
    try:
        return [
            (
                list(csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True)),
                "." if mark == "," else None,
            )
            for mark in [*marks, ",", "\0"]  # the last is for a single column
        ]
    except csv.Error as error:
        raise InputError(f"is not a CSV table ({error}); check its quotes") from error


def _sheets(path: Path) -> list[Rows]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(item.file_size for item in archive.infolist()) > 3 * MAX_BYTES:
                raise InputError(
                    f"unpacks to more than {3 * MAX_BYTES / 1e6:g} MB; save the table on its own"
                )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(path, data_only=True)
    except InputError:
        raise
    except (OSError, zipfile.BadZipFile, KeyError, SyntaxError, ValueError, TypeError) as error:
        raise InputError(f"cannot be read as a workbook ({error}); save it as xlsx or CSV") from error
    return [_cells(sheet) for sheet in book.worksheets]


def _cells(sheet: Any) -> Rows:
    if sheet.max_row > MAX_ROWS or sheet.max_column > MAX_COLUMNS or sheet.max_row * sheet.max_column > 5e6:
        raise _too_large()
    rows = [[_shown(cell) for cell in row] for row in sheet.iter_rows(min_row=1)]
    for merged in sheet.merged_cells.ranges:  # a name merged down its rows stands for each of them
        for row in rows[merged.min_row : merged.max_row]:
            row[merged.min_col - 1] = rows[merged.min_row - 1][merged.min_col - 1]
    return rows


def _shown(cell: Any) -> Any:
    """A cell that shows 0.45 % holds 0.0045, unless its format only quotes or escapes the sign."""
    is_percent = isinstance(cell.value, int | float) and "%" in _LITERALS.sub("", cell.number_format)
    return Percent(100 * cell.value) if is_percent else cell.value


class Percent(float):
    """A workbook's number as it is shown, with a percent sign after it."""


def _too_large() -> InputError:
    return InputError(
        f"has more than {MAX_ROWS:,} rows or {MAX_COLUMNS:,} columns; check that it is the right file"
    )
