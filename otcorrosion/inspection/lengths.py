"""Lengths in an inspection table: in cells or in headings, and in which unit."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from otcorrosion.core.errors import InputError, prefixed
from otcorrosion.files.cells import has_number, number_of, text_of
from otcorrosion.files.tables import Sheet
from otcorrosion.inspection.headings import LENGTHS, factor_of
from otcorrosion.inspection.readings import unit_in_column

_LENGTH = re.compile(
    r"(?P<low>[\d.,]+)\s*(?:(?P<first>[a-z\"]{1,6}?)??\s*(?:[-–—]|to|à|bis)\s*(?P<high>[\d.,]+)\s*)?"
    rf"(?P<unit>{'|'.join(LENGTHS)})?\.?",
    re.IGNORECASE,
)
# A unit beside a number, as in "nominal cover 50 mm", is that number's alone.
_UNIT_IN_TEXT = re.compile(
    r"(?:depth|tiefe|profondeur|cover|deckung|enrobage|carbonat|reading|value|dimension|unit)[^\d.;]{0,30}?"
    r"\b(mm|cm|inch|millimet|centimet|(?<=[(\[])in(?=\.?[)\]]))(?:es|res|ers)?\b(?!\W*\d|/)",
    re.IGNORECASE,
)
_SPELT_OUT = {"millimet": "mm", "centimet": "cm", "inch": "in"}


def is_length(cell: Any) -> bool:
    return bool(_LENGTH.fullmatch(text_of(cell)))


def is_range(cell: Any) -> bool:
    return bool((parts := _LENGTH.fullmatch(text_of(cell))) and parts["high"])


def own_unit(cell: Any) -> str:
    """'cm' for '0-1 cm'."""
    parts = _LENGTH.fullmatch(text_of(cell).lstrip("<≤= "))
    return (parts["unit"] or "").lower() if parts else ""


def length_of(cell: Any, mark: str, unit: str, where: str) -> float:
    """A cell such as 5, '0-10' or '2 in', in mm; a range gives its middle. `unit` is its column's."""
    parts = _LENGTH.fullmatch(text_of(cell)) if isinstance(cell, str) else None
    texts = filter(None, parts.group("low", "high")) if parts else [cell]
    ends = [number_of(x, mark, where) for x in texts]
    if min(ends) < 0 or ends != sorted(ends):
        raise InputError(
            f"{where}: '{text_of(cell):.40}' is no depth; write one of zero or more, or a range as 0-10"
        )
    with prefixed(where):
        return factor_of("depth", (parts and parts["unit"]) or unit or "mm") * sum(ends) / len(ends)


def units_in_text(text: str) -> list[str]:
    """['cm'] for 'Depths in cm'."""
    return sorted({_SPELT_OUT.get(unit, unit) for unit in _UNIT_IN_TEXT.findall(text.lower())})


def stated_unit(sheet: Sheet, given: str) -> str:
    """The unit of lengths whose heading has none: from a column 'Unit', the caller or the title."""
    if unit := unit_in_column(sheet, lambda text: LENGTHS.get(text.lower())) or given:
        return unit
    if len(units := units_in_text(sheet.title)) > 1:
        raise InputError(f"its text gives lengths in {' and in '.join(units)}; put the unit in the heading")
    return "".join(units)


def unit_of_columns(sheet: Sheet, columns: Mapping[int, str], given: str) -> str:
    """The unit for the plain numbers in these columns, or '' if nothing tells it."""
    if unit := next(filter(None, columns.values()), ""):
        in_column = unit_in_column(sheet, lambda text: LENGTHS.get(text.lower()))
        if in_column and LENGTHS[in_column.lower()] != LENGTHS.get(unit.lower()):
            raise InputError(f"its heading says {unit}, and its column of units {in_column}; keep one")
        return unit
    cells = {sheet.where(n, i): row[i] for n, row in sheet.rows.items() for i in columns}
    units = {where: own_unit(cell) for where, cell in cells.items() if has_number(cell)}
    return stated_unit(sheet, given) or shared_unit(units, ["mm"])


def shared_unit(units: Mapping[str, str], may_spread: Iterable[str] = LENGTHS) -> str:
    """The unit that some of these places give, if it can stand for those that give none."""
    written = list(dict.fromkeys(filter(None, units.values())))
    bare = next((where for where, unit in units.items() if not unit), None)
    if bare and written and (len(written) > 1 or written[0] not in may_spread):
        raise InputError(f"{bare}: has no unit, while others are in {' and '.join(written)}; give it one")
    return written[0] if written else ""
