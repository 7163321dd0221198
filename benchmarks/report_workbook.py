"""For reports.py: the workbook, read by a library that did not write it, against the CSV files."""

import csv
import json
import math
import warnings

from python_calamine import CalamineWorkbook

INFINITIES = {"∞": math.inf, "−∞": -math.inf}


def workbook_faults(folder):
    """Each CSV file must have a sheet with the same cells."""
    book = CalamineWorkbook.from_path(str(folder / "report-tables.xlsx"))
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # on merged cells
        sheets = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    by_file = {row[-1]: sheets[row[0]] for row in sheets["Contents"] if row[0] in sheets}
    faults = []
    for name in json.loads((folder / "results.json").read_bytes())["files"]:
        if name.endswith(".csv"):
            with (folder / name).open(encoding="utf-8-sig", newline="") as file:
                faults += [f"workbook: {name} {x}" for x in _differences(by_file.get(name), csv.reader(file))]
    return faults


def _differences(sheet, lines):
    """The first, if there is one."""
    if sheet is None:
        return ["has no sheet"]
    rows = list(lines)[1:]
    if len(sheet[1:]) != len(rows):
        return [f"has {len(rows)} rows, and its sheet {len(sheet[1:])}"]
    for cells, texts in zip(sheet[1:], rows, strict=True):
        if len(cells) != len(texts) or not all(map(_is_same, cells, texts)):
            return [f"has {texts[:8]}, and its sheet {cells[:8]}"]
    return []


def _is_same(cell, text):
    if text in (str(cell), f"'{cell}"):  # in a CSV file, text like a formula has a mark before it
        return True
    try:
        return math.isclose(INFINITIES.get(cell, cell), float(text), rel_tol=1e-14)
    except (TypeError, ValueError):
        return False
