"""The third step in reading a table: from a block to tidy records, whatever its layout."""

from collections.abc import Container
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from otcorrosion.core.errors import InputError
from otcorrosion.core.notes import Note
from otcorrosion.files.as_read import Account
from otcorrosion.files.blocks import AXIS, ITEM, Block, Layout
from otcorrosion.files.cells import Merged, is_blank
from otcorrosion.files.columns import Column
from otcorrosion.files.layouts import Schema, ends_of
from otcorrosion.files.lines import Line, Lines
from otcorrosion.files.values import agreed, assumed_unit, decimal_mark, numbers_of, question, unit_of

_AGREEMENT = 0.02  # of the greatest value, between two columns of one quantity
_ROUNDED_LENGTH = 1.3  # mm: half of a tenth of an inch
_BLANK = Note("blank-reading", "info", "a blank cell gives no reading.", "Fill it in, if it was measured.")
_MERGED = Note("merged-reading", "caution", "a merged reading counts once, in its first cell.", "Check that.")
_OVERRULED = Note(
    "unit-overruled", "caution", "its own unit is used, not the one given.", "Check which is right."
)


class Record(NamedTuple):
    """A reading or a row: the declared `values` that it has, in our units, and every other cell as text.

    `series` is the row or column that holds the whole of its item, if one does.
    """

    row: int
    place: int
    values: dict[str, Any]
    labels: dict[str, str]
    series: tuple[int, int] | None = None

    def key(self, line: Line) -> int:
        """Where the line crosses it."""
        return self.place if line.row else self.row


class BlockReader:
    """The `records` of a cleared block, the `unit` of their readings, and the columns `taken` for them."""

    def __init__(self, block: Block, layout: Layout, schema: Schema, account: Account) -> None:
        self.block, self.layout, self.account = block, layout, account
        lines = Lines(block, layout)
        across = {AXIS: schema.axis, ITEM: schema.item}.get(layout.across)
        others = [column for column in schema.columns if column is not schema.reading]
        sources = {x.name: [lines.across(x)] if x is across else lines.of(x) for x in others}
        readings = lines.readings(schema.reading) if schema.reading else []
        numeric = [*readings, *(line for x in others if not x.is_label for line in sources[x.name])]
        self.mark = decimal_mark(numeric, "." if block.grid.form == "commas" else None)
        self.taken = {line.place for own in [readings, *sources.values()] for line in own}
        self.item_starts = self._item_starts(sources[schema.item.name] if schema.item else [])
        self.unit = ""
        self.records = self._readings(schema.reading, readings) if schema.reading else self._rows()
        for column in others:
            if sources[column.name]:
                self._add(column, sources[column.name])
        for line in lines.labels():
            texts = self._filled(line, line.is_given_once()).labels()
            for record in self.records:
                record.labels[line.heading.name] = texts[record.key(line)]

    def _item_starts(self, names: list[Line]) -> Container[int]:
        """The rows or columns at which another item starts."""
        if self.layout.across in (AXIS, ITEM):
            return self.layout.readings if self.layout.across == ITEM else self.block.rows
        labels = names[0].filled().labels() if names else {}
        return {key for (_, before), (key, name) in pairwise(labels.items()) if name != before}

    def _filled(self, line: Line, spans_items: bool) -> Line:
        """What is written once holds for the rest of its item, or until the next."""
        is_along_items = bool(line.row) == (self.layout.across == ITEM)
        filled = line.filled(self.item_starts if is_along_items and not spans_items else ())
        if filled.cells != line.cells:
            self._say([line], "a blank cell repeats the one before it.")
        return filled

    def _rows(self) -> list[Record]:
        """A row with only a label is no record: it says what the rows below it are."""
        rows = self.block.rows.items()
        return [Record(n, 0, {}, {}) for n, row in rows if len(row) > 1 or min(row) in self.layout.needs]

    def _readings(self, column: Column, lines: list[Line]) -> list[Record]:
        lines = lines if self.layout.across else [self._one_of(column, lines)]
        for line in lines:
            merged = [number for number, text in line.cells.items() if isinstance(text, Merged)]
            self.account.say("Row", [number for number, text in line.cells.items() if is_blank(text)], _BLANK)
            self.account.say("Row", merged, _MERGED)
            line.cells.update(dict.fromkeys(merged, ""))
        self.unit, numbers = self._numbers(column, lines)
        if column.given_unit:
            self.unit = agreed(column, [self.unit, column.given_unit])
        records = []
        top, left = min(self.block.rows), lines[0].place
        for line, own in zip(lines, numbers, strict=True):
            for number, value in own.items():
                series = {AXIS: (number, left), ITEM: (top, line.place)}.get(self.layout.across)
                records.append(Record(number, line.place, {column.name: value}, {}, series))
        return sorted(records, key=lambda record: (record.row, record.place))

    def _add(self, column: Column, lines: list[Line]) -> None:
        """Give each record its value of this column."""
        found: dict[int, Any]
        if column.is_label:
            self._check_distinct(lines)
            self._say(lines[:1], f"the {column.words}.")
            found = {key: text for key, text in self._filled(lines[0], True).labels().items() if text}
        else:
            found = self._middles(column, lines)
        for record in self.records:
            key = record.key(lines[0])
            if key in found:
                record.values[column.name] = found[key]
            elif column.is_label or not (column.is_optional or column.is_lenient):
                line = min(lines, key=lambda line: not is_blank(line.cells[key]))
                problem = f"'{line.cells[key]:.40}' is not a number" if line.cells[key] else "is empty"
                raise InputError(f"{line.where(key)}: {problem}; give its {column.words}, or remove the row")

    def _middles(self, column: Column, lines: list[Line]) -> dict[int, float]:
        """The numbers of one line, or the middles between two that give the ends of ranges."""
        if column.is_optional and column.plausible:  # a fact about an item, such as its age
            lines = [self._filled(line, column.in_title and line.is_given_once()) for line in lines]
        needed = {record.key(lines[0]) for record in self.records}
        lines = [replace(line, cells={key: line.cells[key] for key in sorted(needed)}) for line in lines]
        lines = lines if ends_of(column, self.block) else [self._one_of(column, lines)]
        unit, numbers = self._numbers(column, lines)
        if column.given_unit and column.convert(unit) != column.convert(column.given_unit):
            self._say(lines, _OVERRULED)
        ends = {key: (low, numbers[-1][key]) for key, low in numbers[0].items() if key in numbers[-1]}
        for key, (low, high) in ends.items():
            if high < low:
                raise InputError(f"row {key}: its slice ends above its start; check its {column.words}s")
        return {key: (low + high) / 2 for key, (low, high) in ends.items()}

    def _numbers(self, column: Column, lines: list[Line]) -> tuple[str, list[dict[int, float]]]:
        unit = unit_of(column, lines, self.block)
        if column.without_unit and not unit:
            raise InputError(f"gives no unit for {column.words}; {column.without_unit}")
        bare = unit or assumed_unit(column)
        numbers = [numbers_of(line, column, bare, self.mark, self.account) for line in lines]
        question(column, [value for own in numbers for value in own.values()], unit, self.account)
        taken = unit or (f"{bare or column.unit} is assumed" if column.unit else "no unit")
        self._say(lines, f"the {column.words} ({taken}).")
        if column.unit and not unit and self.block.grid.form == "xls or ods":
            finding = f"{taken}; a unit in a cell's format cannot be seen in xls or ods."
            self._say(lines, Note("unit-assumed", "caution", finding, "Put the unit in the heading."))
        return unit, numbers

    def _one_of(self, column: Column, lines: list[Line]) -> Line:
        """Several columns must be one quantity in several units, as far as those units let one tell."""
        if len(lines) == 1:
            return lines[0]
        if not column.is_optional:
            self._check_distinct(lines)
        units = [column.convert(line.unit) for line in lines]
        best = max(range(len(lines)), key=lambda i: (units[i][0] == column.preferred, units[i][1] == 1))
        lenient = replace(column, is_lenient=True)
        numbers = [numbers_of(line, lenient, line.unit, self.mark, Account()) for line in lines]
        slack = _AGREEMENT * max(numbers[best].values(), default=0) + (_ROUNDED_LENGTH if column.ends else 0)
        chosen = lines[best].heading.text
        for line, unit, own in zip(lines, units, numbers, strict=True):
            gaps = [abs(own.get(key, 0) - numbers[best].get(key, 0)) for key in line.cells]
            if unit[0] == units[best][0] and max(gaps, default=0) > slack:
                both = f"'{chosen}' and '{line.heading.text}' both hold {column.words}"
                raise InputError(f"the columns {both}, and differ; name one in columns, or keep one")
        finding = f"left out, as the {column.words} is taken from '{chosen}'."
        note = Note("second-column", "info", finding, "To take another, name it in columns.")
        self._say(lines[:best] + lines[best + 1 :], note)
        return lines[best]

    def _check_distinct(self, lines: list[Line]) -> None:
        if len({line.heading.text.lower() for line in lines}) < len(lines):
            name = lines[-1].heading.name
            raise InputError(f"row {max(self.block.heading_rows)} has two columns '{name}'; keep one")

    def _say(self, lines: list[Line], statement: str) -> None:
        self.account.say("Row", [line.row for line in lines if line.row > 0], statement)
        headings = [line.heading for line in lines if line.place]
        self.account.say("Column", [f"'{x.part if x.above else x.text}'" for x in headings], statement)
