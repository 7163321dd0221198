"""The depths of a table of cores: down its columns, or across its headings."""

import re
from collections.abc import Mapping

from otcorrosion.core.errors import InputError
from otcorrosion.files.cells import decimal_mark, has_number
from otcorrosion.files.chloride_units import chloride_unit
from otcorrosion.files.tables import Heading, Sheet
from otcorrosion.inspection.headings import LENGTHS, columns_of
from otcorrosion.inspection.lengths import (
    is_length,
    length_of,
    own_unit,
    shared_unit,
    stated_unit,
    unit_of_columns,
)
from otcorrosion.inspection.readings import is_serial, name_columns

_DEPTH_HEADING = re.compile(r"(?:(?:cl|chloride|depth|c|d|x|at)[\W_]*)*(\d.*)", re.IGNORECASE)
_LIKE_DEPTH = re.compile(rf"(?=.*\d)([\W\d]|to|over|below|{'|'.join(LENGTHS)})+", re.IGNORECASE)


class DepthColumns:
    """The columns that give each row's depth: its middle, or else its two ends."""

    def __init__(self, sheet: Sheet, named: Mapping[str, str]) -> None:
        roles = ("depth", "top", "bottom")
        self._middles, tops, bottoms = (columns_of(role, sheet.headings, named) for role in roles)
        if bottoms and not tops and "depth" not in named:
            before = min(bottoms) - 1
            if before in self._middles and not re.match("mean|mid|av", sheet.headings[before].key):
                tops = {before: self._middles.pop(before)}  # "Depth", "To"
        self._ends = dict([*list(tops.items())[:1], *list(bottoms.items())[:1]]) if tops and bottoms else {}
        self.places = list(self._middles | self._ends)
        self.lone_ends = [] if self._ends else [i for i in (*tops, *bottoms) if sheet.is_numeric(i)]

    def unit(self, sheet: Sheet, given: str) -> str:
        return unit_of_columns(sheet, self._middles or self._ends, given)

    def depth(self, sheet: Sheet, number: int, mark: str, usual: str) -> float:
        def read(columns: dict[int, str]) -> list[float]:
            row = sheet.rows[number]
            return [length_of(row[i], mark, x or usual, sheet.where(number, i)) for i, x in columns.items()]

        if not self._middles:
            top, *bottom = ends = read(self._ends)
            if bottom < [top]:
                raise InputError(f"row {number}: its slice ends above its start; check its depth columns")
            return sum(ends) / 2
        found = read(self._middles)
        if max(found) - min(found) > 0.02 * max(found) + 1.3:  # a tenth of an inch, rounded
            raise InputError(f"row {number}: its depth columns disagree; keep one, or name it in columns")
        return next(
            (x for x, own in zip(found, self._middles.values(), strict=True) if own == "mm"), found[0]
        )


def depth_headings(headings: list[Heading]) -> dict[int, str]:
    """'0-10' for a heading such as 'Cl 0-10 (mm)'."""
    found = {i: _DEPTH_HEADING.fullmatch(x.name.replace("_", " ")) for i, x in enumerate(headings)}
    return {i: parts[1] for i, parts in found.items() if parts and is_length(parts[1])}


def depths_across(sheet: Sheet, given: str) -> tuple[dict[int, float], str]:
    """The depth of each column that has one as its heading, and their unit if anything tells it."""
    texts, headings = depth_headings(sheet.headings), sheet.headings
    where = {i: f"row {sheet.heading_row}, column {i + 1}" for i in range(len(headings))}
    for i, heading in enumerate(headings):
        if i not in texts and _LIKE_DEPTH.fullmatch(heading.name) and sheet.is_numeric(i):
            raise InputError(
                f"{where[i]}: '{heading.text:.40}' is no depth; write a number or a range with both ends, as "
                "0-12.5, or remove the column"
            )
    bracketed = {i: "" if chloride_unit(headings[i].unit) else headings[i].unit.lower() for i in texts}
    units = {i: own_unit(text) or bracketed[i] for i, text in texts.items()}
    usual = shared_unit({where[i]: unit for i, unit in units.items()})
    if not usual and is_serial(list(texts.values())) and not has_number(headings[min(texts)].name):
        raise InputError(f"{where[min(texts)]}: the headings number the slices; write their depths, as 0-10")
    usual = usual or stated_unit(sheet, given)
    mark = decimal_mark({where[i]: text for i, text in texts.items()}, sheet.usual_mark)
    return {i: length_of(text, mark, units[i] or usual, where[i]) for i, text in texts.items()}, usual


def unused_slices(sheet: Sheet, depths: Mapping[int, float], taken: list[int]) -> list[str]:
    """A note on the columns of numbers that stand among the slices, or are headed like one."""
    unused = [
        i
        for i, heading in enumerate(sheet.headings)
        if i not in depths and i not in taken and sheet.is_numeric(i)
        if i > min(depths) or has_number(heading.name) or heading.key == "surface"
    ]
    return [f"{name_columns(sheet, unused)}: not headed by a depth, so not taken as readings."] * bool(unused)
