"""Reading a survey of covers or carbonation depths, and telling it from a table of cores."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, prefixed
from otcorrosion.files.cells import text_of
from otcorrosion.files.tables import Heading, Sheet, open_table
from otcorrosion.inspection.core_tables import layout_of
from otcorrosion.inspection.headings import columns_of, mentions, series_of
from otcorrosion.inspection.lengths import is_range, length_of, unit_of_columns
from otcorrosion.inspection.readings import Readings, filled_down, is_serial, label_columns, name_columns
from otcorrosion.inspection.summaries import without_remarks, without_summary_columns

QUANTITIES = ("cover", "carbonation_depth")
_DEEPEST = 1000  # mm
_COUNTS = re.compile(r"counts?|freq.*|n|(number|no)of(readings|values|points)|anzahl|häufigkeit|effectifs?")


def read_survey(
    path: Path, quantity: str, unit: str, column: str | None
) -> tuple[Array, list[dict[str, str]], list[str]]:
    """The readings in mm, the labels of each, and notes on how they were read."""
    lacking, notes = [column or quantity], list[str]()
    needs = f"a heading such as '{quantity.replace('_', ' ')} (mm)'. If yours is another, name it in columns"
    sheet = open_table(path, lambda row: [] if _columns(row, quantity, column) else lacking, needs)
    columns = _columns(sheet.headings, quantity, column)
    if len({text.lower() for text in columns.values()} - {""}) > 1:
        raise InputError("has readings in several units, which may be the same ones; name one in columns")
    if unit and any(own and own.lower() != unit.lower() for own in columns.values()):
        raise InputError(f"its heading gives another unit than {unit}; keep one")
    sheet, places = _spread(without_remarks(sheet, columns, notes), list(columns), notes)
    if not column:
        _check_not_serial(sheet, places)
        notes += _unused(sheet, places, quantity)
    _check_not_counted(sheet, places)
    unit, mark = unit_of_columns(sheet, columns, unit), sheet.mark(places)

    def parse(cell: Any, where: str) -> float:
        if (length := length_of(cell, mark, unit, where)) > _DEEPEST:
            raise InputError(f"{where}: {length:g} mm is not plausible; check it and its unit")
        return length

    others = {key: filled_down(x) for key, x in label_columns(sheet, places).items()}
    readings, values, labels = Readings(), [], []
    for i, number in enumerate(sheet.rows):
        for place in places:
            if (value := readings.read(sheet, number, place, parse)) is not None:
                values.append(value)
                own = {"column": sheet.name(place)} if len(places) > 1 else {}
                labels.append(own | {key: x[i] for key, x in others.items()})
    if not values:
        raise InputError("has headings but no readings")
    if quantity == "cover" and np.median(values) < 10 and not unit:
        raise InputError(
            f"its covers have no unit and are near {np.median(values):g}; head them as in 'Cover (cm)'"
        )
    return np.array(values), labels, notes + readings.notes()


def contents_of(path: Path) -> str:
    """What the table holds: "chloride", "cover" or "carbonation_depth"."""

    def kind(headings: list[Heading]) -> str | None:
        layout = layout_of(headings, {})
        if layout in ("long", "rows"):
            return "chloride"
        named = (x for x in QUANTITIES if columns_of(x, headings, {}) or series_of(x, headings))
        return next(named, None) or (
            "either" if layout else "cover" if _columns(headings, "cover", None) else None
        )

    with prefixed(path.name):
        needs = "the headings depth and chloride, or cover, or carbonation depth; or name yours in columns"
        sheet = open_table(path, lambda row: [] if kind(row) else ["chloride or cover"], needs)
    if (found := kind(sheet.headings)) != "either":
        return str(found)
    depths = [
        text_of(row[i])
        for i in list(columns_of("depth", sheet.headings, {}))[:1]
        for row in sheet.rows.values()
    ]
    return "cover" if len(set(depths)) < len(depths) else "chloride"


def _columns(headings: list[Heading], quantity: str, column: str | None) -> dict[int, str]:
    if column:
        return columns_of(quantity, headings, {quantity: column})
    if found := series_of(quantity, headings) or columns_of(quantity, headings, {}):
        return found
    # A vaguer heading will do, unless the table is plainly of something else.
    if any(columns_of(role, headings, {}) for role in ("chloride", "core")):
        return {}
    if any(mentions(role, heading) for role in QUANTITIES for heading in headings):
        return {}
    depths = {i: unit for i, unit in columns_of("depth", headings, {}).items() if headings[i].key[0] != "x"}
    return series_of("reading", headings) or depths or columns_of("reading", headings, {})


def _spread(sheet: Sheet, headed: list[int], notes: list[str]) -> tuple[Sheet, list[int]]:
    """A heading stands for the unheaded columns after it, as when it is merged over a grid of readings."""
    if not (unheaded := [i for place in headed for i in sheet.unheaded_after(place)]):
        return sheet, headed
    places, rows = sorted([*headed, *unheaded]), dict(sheet.rows)
    if is_serial([rows[first := min(rows)][place] for place in places]):
        notes.append(f"Row {first}: taken as the numbers of the columns, and not as readings.")
        del rows[first]
    if any(2 * sum(bool(text_of(row[i])) for row in rows.values()) < len(rows) for i in unheaded):
        sheet.check_headed(headed)  # a few numbers beside the table are more likely a calculation
    sheet = replace(sheet, rows=rows)
    places = without_summary_columns(sheet, places, notes)
    if taken := [place for place in unheaded if place in places]:
        notes.append(f"{name_columns(sheet, taken)}: without a heading, and taken as more readings.")
    return sheet, places


def _unused(sheet: Sheet, places: list[int], quantity: str) -> list[str]:
    alike = [i for i, heading in enumerate(sheet.headings) if mentions(quantity, heading)]
    unused = [i for i in alike if i not in places and sheet.is_numeric(i)]
    return [f"{name_columns(sheet, unused)}: not taken as readings."] * bool(unused)


def _check_not_serial(sheet: Sheet, places: list[int]) -> None:
    for place in places:
        if len(sheet.rows) > 3 and is_serial([row[place] for row in sheet.rows.values()]):
            raise InputError(
                f"column {sheet.name(place)} only numbers the rows; if another holds the readings, name it "
                "in columns"
            )


def _check_not_counted(sheet: Sheet, places: list[int]) -> None:
    """In a frequency table each row is a class, and stands for any number of readings."""
    cells = [text_of(row[places[0]]) for row in sheet.rows.values()]
    if len(places) > 1 or len(cells) < 3 or len(set(cells)) < len(cells):
        return
    for i, heading in enumerate(sheet.headings):
        is_count = _COUNTS.fullmatch(heading.key) or all(map(is_range, cells))
        if is_count and i not in places and sheet.is_numeric(i) and not is_serial(sheet.labels(i)):
            raise InputError(
                f"column {sheet.name(i)} seems to count the readings in each class; list them one by one"
            )
