"""Reading a survey of covers or carbonation depths, and telling it from a table of cores."""

import re
from pathlib import Path

import numpy as np

from otcorrosion.core import Array
from otcorrosion.core.cells import is_blank, text_of
from otcorrosion.core.errors import InputError, prefixed
from otcorrosion.core.tables import Heading, open_table
from otcorrosion.inspection.core_tables import layout_of
from otcorrosion.inspection.headings import columns_of, series_of
from otcorrosion.inspection.readings import filled_down, label_columns, length_of, name_rows, without_remarks

QUANTITIES = ("cover", "carbonation_depth")
_DEEPEST = 1000  # mm


def read_survey(
    path: Path, quantity: str, unit: str, column: str | None
) -> tuple[Array, list[dict[str, str]], list[str]]:
    """The readings in mm, the labels of each, and notes on how they were read."""
    lacking, notes = [column or quantity], list[str]()
    needs = f"a heading such as '{quantity.replace('_', ' ')} (mm)'; or give yours as column"
    sheet = open_table(path, lambda row: [] if _columns(row, quantity, column) else lacking, needs)
    columns = _columns(sheet.headings, quantity, column)
    if len({text.lower() for text in columns.values()} - {""}) > 1:
        raise InputError("has readings in several units, which may be the same ones; name one as column")
    if unit and any(own and own.lower() != unit.lower() for own in columns.values()):
        raise InputError(f"its heading gives another unit than {unit}; keep one")
    unit = next(filter(None, columns.values()), unit)
    sheet = without_remarks(sheet, columns, notes)
    mark, others = (
        sheet.mark(columns),
        {key: filled_down(x) for key, x in label_columns(sheet, columns).items()},
    )
    values, labels, blank, limits = [], [], [], list[int]()
    for i, (number, row) in enumerate(sheet.rows.items()):
        for place in columns:
            if is_blank(cell := row[place]):
                blank.append(number)
                continue
            is_limit, where = text_of(cell).startswith(("<", "≤")), sheet.where(number, place)
            limits += [number] * is_limit
            values.append(
                length_of(text_of(cell).lstrip("<≤= ") if is_limit else cell, mark, unit, where)
                / (1 + is_limit)
            )
            if values[-1] > _DEEPEST:
                raise InputError(f"{where}: {values[-1]:g} mm is not plausible; check it and its unit")
            own = {"column": sheet.headings[place].name} if len(columns) > 1 else {}
            labels.append(own | {key: x[i] for key, x in others.items()})
    if not values:
        raise InputError("has headings but no readings")
    has_unit = unit or any(
        re.search(r"\d\s*[mci\"]", text_of(row[i])) for row in sheet.rows.values() for i in columns
    )
    if quantity == "cover" and np.median(values) < 10 and not has_unit:
        raise InputError(
            f"its covers have no unit and are near {np.median(values):g}; head them as in 'Cover (cm)'"
        )
    notes += [f"{name_rows(blank)}: a blank cell gives no reading."] if blank else []
    notes += [f"{name_rows(limits)}: a reading below a limit is taken as half of it."] if limits else []
    return np.array(values), labels, notes


def contents_of(path: Path) -> str:
    """ "cores", "cover" or "carbonation_depth"."""

    def kind(headings: list[Heading]) -> str | None:
        layout = layout_of(headings, {})
        if layout in ("long", "rows"):
            return "cores"
        named = (x for x in QUANTITIES if columns_of(x, headings, {}) or series_of(x, headings))
        return next(named, None) or (
            "either" if layout else "cover" if _columns(headings, "cover", None) else None
        )

    with prefixed(path.name):
        needs = "the headings depth and chloride, or cover, or carbonation depth"
        sheet = open_table(path, lambda row: [] if kind(row) else ["chloride or cover"], needs)
    if (found := kind(sheet.headings)) != "either":
        return str(found)
    depths = [
        text_of(row[i])
        for i in list(columns_of("depth", sheet.headings, {}))[:1]
        for row in sheet.rows.values()
    ]
    return "cover" if len(set(depths)) < len(depths) else "cores"


def _columns(headings: list[Heading], quantity: str, column: str | None) -> dict[int, str]:
    if column:
        return columns_of(quantity, headings, {quantity: column})
    if found := columns_of(quantity, headings, {}) or series_of(quantity, headings):
        return found
    # A vaguer heading will do, unless the table is plainly of something else.
    if any(columns_of(role, headings, {}) for role in (*QUANTITIES, "chloride", "core")):
        return {}
    depths = {i: unit for i, unit in columns_of("depth", headings, {}).items() if headings[i].key[0] != "x"}
    return series_of("reading", headings) or depths or columns_of("reading", headings, {})
