"""A table in US units. Its numbers have their unit in the heading, in a column 'Unit', or beside them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from otcorrosion.files.us_units import BARS
from otcorrosion.report.content import Table
from otcorrosion.report.headings import EFFECT, heading_of
from otcorrosion.report.us.numbers import EXACTLY, SI_UNITS, Change, change_of, value_of
from otcorrosion.report.us.text import NUMBER, Translator, is_large, numbers_in

# These tell of the user's files in their own units, or feed the worked calculation in SI.
_UNCONVERTED = re.compile(r"as-read.*|files|bridge-parts")
# The columns that are in their row's unit, by name or by heading.
_VALUES = re.compile(
    r"(prior_)?mean|observed|expected.*|updated|value|above|below|low|high|before|after.*", re.I
)
_DIFFERENCES = re.compile(r"(prior_)?std.*", re.I)
_AS_IN_LABORATORIES = re.compile(r"activation|co2_content|CO₂ in the air|permeability", re.I)
_BOUNDS = re.compile(r", \S+ to [\d.e+-]+$")  # of a law, as inputs.csv has them
_LOAD_EFFECTS = ("Rd", "γG G", "γQ Q")
_BAR_SIZE = re.compile(rf"(?P<word>⌀|every |level |from |to )(?P<size>{NUMBER.pattern})(?![\d.]| mm)")
_BAR_NUMBERS = {round(25.4 * diameter, 3): f"#{number}" for number, diameter in BARS.items()}
_DIGITS = 12  # so that 60 ft is not 60.00000000000001

Changes = list[Change | None]  # of a column's cells


def us_table(table: Table, words: Translator) -> Table:
    """The table, with each converted column of its data renamed, so that no program takes it for SI."""
    if _UNCONVERTED.fullmatch(table.name):
        return table
    if table.name.startswith(("inputs", "prices", "model", "options-", "works")):
        words = words.with_rounding(EXACTLY)
    if table.name == "reinforcement":
        table = _with_sizes_labelled(table)
    is_headed_by_row = table.name == "ranges" or (table.name == "bridges" and "" in table.shown)
    shown = _by_rows(table.shown, words) if is_headed_by_row else _shown(table.shown, words)
    data, headings = _data(table, words)
    if table.name == "observations" and "at" in data:  # only the page's cells state all their units
        data = pd.DataFrame(dict(zip(data.columns, shown.values(), strict=True)))
    return replace(table, caption=words(table.caption), data=data, shown=shown, headings=headings)


def with_us_values(table: Table) -> Table:
    """The inputs of the worked calculation, which stay SI, with their US values beside them."""
    shown = table.shown
    if table.name != "worked-inputs" or "Unit" not in shown:
        return table
    numbers = Translator(rounding=EXACTLY).numbers
    rows = zip(shown["Value"], _by_row(shown["Input"], shown["Unit"]), strict=True)
    cells = [f"{numbers(value, change)} {change.unit}" if change else "" for value, change in rows]
    return replace(table, shown=shown | {"In US units": cells}) if any(cells) else table


def _by_rows(shown: dict[str, list[str]], words: Translator) -> dict[str, list[str]]:
    """For a table whose first column holds the headings."""
    rows = [
        (label, cells) if _AS_IN_LABORATORIES.match(label) else _column(label, cells, words)
        for label, *cells in zip(*shown.values(), strict=True)
    ]
    columns = zip(*((label, *cells) for label, cells in rows), strict=True)
    return dict(zip(shown, map(list, columns), strict=True))


def _shown(shown: dict[str, list[str]], words: Translator) -> dict[str, list[str]]:
    if not shown:
        return shown
    labels = next(iter(shown.values()))
    by_row = _by_row(labels, shown.get("Unit", ()))
    converted = {}
    for heading, cells in shown.items():
        if heading in _LOAD_EFFECTS and "Most used section" in shown:
            converted[heading] = _cells(heading, cells, _of_effects(shown["Most used section"]), words)
        elif by_row:
            converted[heading] = _in_row_units(heading, cells, by_row, labels, words)
        else:
            new_heading, new_cells = _column(heading, cells, words)
            converted[new_heading] = new_cells
    return converted


def _data(table: Table, words: Translator) -> tuple[pd.DataFrame, dict[str, str]]:
    """The data, and the headings of its columns."""
    data = table.data
    labels = (
        list(map(str, data.get("quantity", data.get("input", data.iloc[:, 0])))) if len(data.columns) else []
    )
    by_row = _by_row(labels, data.get("unit", ()))
    columns: dict[Any, Any] = {}
    headings = {}
    for name, cells in data.items():
        heading = heading_of(table, str(name))
        new_name = name
        if EFFECT in heading:
            new_name = f"{name} ({words(f'in {EFFECT}').removeprefix('in ')})"
            heading = heading.partition(" (")[0] + new_name.removeprefix(str(name))
            new_cells: Any = _cells(heading, cells, _of_effects(data["mode"]), words)
        elif words.unit_in(heading):
            heading, new_cells = _column(heading, cells, words)
            unit = heading[heading.rindex(" (") :]
            new_name = heading if words.unit_in(str(name)) else f"{name}{unit}"
        elif by_row:
            new_cells = _in_row_units(str(name), cells, by_row, labels, words)
        elif pd.api.types.is_numeric_dtype(cells):
            new_cells = cells.to_numpy()
        else:
            new_cells = _cells(heading, cells, [None] * len(cells), words)
        columns[new_name] = new_cells
        headings[str(new_name)] = heading
    return pd.DataFrame(columns, index=data.index), headings


def _column(heading: str, cells: Any, words: Translator) -> tuple[str, list[Any]]:
    """A heading and its cells, which are in the unit that it states, if any."""
    unit = words.unit_in(heading)
    if unit is None:
        return words(heading), _cells(heading, cells, [None] * len(cells), words)
    sizes = [size for cell in cells for size in (numbers_in(cell) if isinstance(cell, str) else [cell])]
    change = change_of(unit, sizes, is_large(heading))
    return words.heading(heading, change), _cells(heading, cells, [change] * len(cells), words)


def _by_row(labels: Sequence[str], units: Any) -> Changes:
    """For a table with a column of units; else nothing."""
    return [
        change_of(unit, large=label.lower().startswith("span"))
        if unit in SI_UNITS and not _AS_IN_LABORATORIES.match(label)
        else None
        for label, unit in zip(labels, units, strict=False)
    ]


def _in_row_units(
    heading: str, cells: Any, changes: Changes, labels: list[str], words: Translator
) -> list[Any]:
    if heading.lower() == "unit":
        return [change.unit if change else cell for cell, change in zip(cells, changes, strict=True)]
    if heading == "law":
        units = (f" {change.si}" if change else "" for change in changes)
        cells = [
            cell + unit if _BOUNDS.search(cell) else cell for cell, unit in zip(cells, units, strict=True)
        ]
    is_in_unit = _VALUES.fullmatch(heading) or _DIFFERENCES.fullmatch(heading)
    new = _cells(heading, cells, changes if is_in_unit else [None] * len(changes), words)
    rows = zip(labels, cells, new, strict=True)
    return [old if _AS_IN_LABORATORIES.match(label) else cell for label, old, cell in rows]


def _of_effects(modes: Any) -> Changes:
    return [change_of("kN" if "shear" in mode else "kN·m") for mode in modes]


def _cells(heading: str, cells: Any, changes: Changes, words: Translator) -> list[Any]:
    is_difference = bool(_DIFFERENCES.fullmatch(heading))

    def converted(cell: Any, change: Change | None) -> Any:
        if isinstance(cell, str):
            return words.numbers(cell, change, is_difference) if change else words(cell)
        return float(f"{change.of(cell, is_difference):.{_DIGITS}g}") if change and pd.notna(cell) else cell

    return [converted(cell, change) for cell, change in zip(cells, changes, strict=True)]


def _with_sizes_labelled(table: Table) -> Table:
    """The table of reinforcement states 'mm' once, for sizes in inches and distances in feet alike."""

    def labelled(size: re.Match[str]) -> str:
        bar = _BAR_NUMBERS.get(round(value_of(size["size"]), 3)) if size["word"] == "⌀" else None
        return bar or f"{size[0]} mm"

    def column(heading: Any, cells: Any) -> list[str]:
        is_steel = heading in ("Bars", "Top bars", "Stirrups")
        return [_BAR_SIZE.sub(labelled, cell) if is_steel else cell for cell in cells]

    return replace(
        table,
        caption=table.caption.replace(", in mm", ""),
        data=pd.DataFrame({name: column(name, cells) for name, cells in table.data.items()}),
        shown={heading: column(heading, cells) for heading, cells in table.shown.items()},
    )
