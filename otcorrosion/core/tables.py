"""The one reader of users' tables: CSV and xlsx, as people save them."""

import csv
import io
import math
import re
import unicodedata
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from otcorrosion.core.errors import InputError, prefixed
from otcorrosion.core.text import read_text
from otcorrosion.core.units import conversion_factor

if TYPE_CHECKING:
    import pandas as pd

MAX_BYTES = 20_000_000
_HEADING = re.compile(r"(?P<name>.*?)\s*(?:[(\[](?P<unit>[^()\[\]]*)[)\]])?[\s:*]*", re.DOTALL)
_NUMBER = {
    mark: re.compile(rf"[-+]?(\d+|[1-9]\d{{0,2}}([ '{other}]\d{{3}})+)?([{mark}]\d*)?([eE][-+]?\d+)?")
    for mark, other in (".,", ",.")
}
Rows = list[list[Any]]


def read_table(path: Path, units: Mapping[str, str]) -> "pd.DataFrame":
    """The numeric columns named in `units`, converted to those units and indexed by their row in the file.

    Headings match in any case and may give a unit, as in "Position (m)", or have it in the row below.
    Title rows, blank rows and other columns are passed over. Any other cell that is not a number is an
    error that names its row and column, so no row is dropped silently.
    """
    import pandas as pd

    sheets, by_commas = (
        (_sheets(path), []) if path.suffix.lower() in (".xlsx", ".xlsm") else _splittings(path)
    )
    rows, start, places = _find_headings(sheets, list(units))
    headings = rows[start]
    given = {name: _heading(headings[place])[1] for name, place in places.items()}
    body = {number: row for number, row in enumerate(rows[start + 1 :], start + 2) if any(map(_text, row))}
    for number, row in body.items():
        if any(map(_text, row[len(headings) :])):
            raise InputError(f"row {number} has more cells than there are headings; check its separators")
    cells = {
        number: {name: (*row, *[""] * len(headings))[place] for name, place in places.items()}
        for number, row in body.items()
    }
    if cells and not any(re.search(r"^\W*\d", _text(cell)) for cell in cells[min(cells)].values()):
        below = {name: _text(cell).strip("()[]-") for name, cell in cells.pop(min(cells)).items()}
        given = {name: unit or below[name] for name, unit in given.items()}
    if not cells:
        raise InputError("has headings but no rows")
    mark = _decimal_mark(cells, "." if rows is by_commas else None)
    table = pd.DataFrame(index=list(cells))
    for name, unit in units.items():
        with prefixed(f"column {name}"):
            factor = conversion_factor(given[name], unit) if given[name] and unit else 1.0
        table[name] = [
            factor * _number(row[name], mark, f"row {number}, column {name}") for number, row in cells.items()
        ]
    return table


def _splittings(path: Path) -> tuple[list[Rows], Rows]:
    """The file's rows under each possible separator, and those under the comma."""
    text = read_text(path, MAX_BYTES)
    try:
        splittings = [
            list(csv.reader(io.StringIO(text), delimiter=mark, skipinitialspace=True)) for mark in ",;\t|"
        ]
    except csv.Error as error:
        raise InputError(f"is not a CSV table ({error}); check its quotes") from error
    return splittings, splittings[0]


def _sheets(path: Path) -> list[Rows]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(item.file_size for item in archive.infolist()) > 10 * MAX_BYTES:
                raise InputError(
                    f"unpacks to more than {10 * MAX_BYTES / 1e6:g} MB; save the table on its own"
                )
        book = openpyxl.load_workbook(path, data_only=True)
    except (OSError, zipfile.BadZipFile, KeyError, SyntaxError) as error:
        raise InputError(f"cannot be read as a workbook ({error}); save it as xlsx or CSV") from error
    return [[list(row) for row in sheet.iter_rows(min_row=1, values_only=True)] for sheet in book.worksheets]


def _find_headings(sheets: list[Rows], names: list[str]) -> tuple[Rows, int, dict[str, int]]:
    """The one sheet with all the headings, their row, and their columns."""
    keys = {_heading(name)[0]: name for name in names}
    complete, best = [], set[str]()
    for rows in sheets:
        for start, row in enumerate(rows[:100]):
            found = [keys.get(_heading(cell)[0]) for cell in row]
            best = max(best, set(filter(None, found)), key=len)
            if set(names) <= set(found):
                if twice := [name for name in names if found.count(name) > 1]:
                    raise InputError(f"row {start + 1} has two columns '{twice[0]}'; keep one")
                complete.append((rows, start, {name: found.index(name) for name in names}))
                break
    if len(complete) > 1:
        raise InputError("has the same headings on several sheets; keep one")
    if not complete:
        missing = ", ".join(name for name in names if name not in best)
        raise InputError(f"has no column {missing}; one row must hold the headings {', '.join(names)}")
    return complete[0]


def _text(cell: Any) -> str:
    text = unicodedata.normalize("NFKC", "" if cell is None else str(cell))
    return re.sub("[\u200b\ufeff]", "", text).replace("−", "-").replace("’", "'").strip()


def _heading(cell: Any) -> tuple[str, str]:
    """A heading's name, without case or punctuation, and its unit."""
    parts = _HEADING.fullmatch(_text(cell))
    return (re.sub(r"[\W_]", "", parts["name"]).lower(), (parts["unit"] or "").strip()) if parts else ("", "")


def _decimal_mark(cells: dict[int, dict[str, Any]], usual: str | None) -> str:
    """The mark that the numbers themselves prove. '1,234' alone proves nothing."""
    proofs: dict[str, str] = {}
    for number, row in cells.items():
        for name, cell in row.items():
            text = _text(cell) if isinstance(cell, str) else ""
            fits = "".join(mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text))
            if fits and re.search("[.,]", text):
                proofs.setdefault(fits, f"row {number}, column {name}: '{text}'")
    if "." in proofs and "," in proofs:
        raise InputError(f"{proofs[',']} has a decimal comma, but {proofs['.']} a point; use one of them")
    if mark := next((mark for mark in ".," if mark in proofs), None):
        return mark
    if ".," in proofs and usual is None:
        raise InputError(
            f"{proofs['.,']} may hold a decimal mark or a thousands separator; add a decimal digit"
        )
    return "."


def _number(cell: Any, mark: str, where: str) -> float:
    text = _text(cell)
    if isinstance(cell, str) and _NUMBER[mark].fullmatch(text) and re.match(r"[-+.,]*\d", text):
        cell = float(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(",", "."))
    if isinstance(cell, bool) or not isinstance(cell, int | float) or not math.isfinite(cell):
        problem = f"'{text:.40}' is not a number" if text else "is empty"
        raise InputError(f"{where}: {problem}; write a number, or remove the row")
    return float(cell)
