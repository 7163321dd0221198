"""The third step in reading a table: from a block to tidy records, whatever its layout."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from otcorrosion.core.errors import InputError
from otcorrosion.core.notes import Note
from otcorrosion.files.as_read import Account
from otcorrosion.files.blocks import Block, Layout
from otcorrosion.files.cells import FOOTNOTE, Merged, is_blank, is_value
from otcorrosion.files.columns import Column, Heading
from otcorrosion.files.layouts import Schema, axis_text, ends_of, places_of
from otcorrosion.files.remarks import summary_columns, summary_rows, text_rows, total_rows
from otcorrosion.files.values import Line, agreed, decimal_mark, numbers_of, question, unit_of

_FACT = re.compile(r"(?P<key>[^\W\d][^:=]{0,30}?)(?:\s*[:=]\s*|\s+(?=\S*\d|[A-Z]{1,2}$))(?P<value>[^:]+)")
_AGREEMENT = 0.02  # of the greatest value, between two columns of one quantity
_ROUNDED_LENGTH = 1.3  # mm: half of a tenth of an inch
_CHECK = "Check that nothing measured is among them."
_REMARK = Note("rows-left-out", "caution", "taken as a remark or a summary, and not as data.", _CHECK)
_SUMMARY = Note("columns-left-out", "caution", "taken as a summary, and not as data.", _CHECK)
_FACTS = Note("rows-of-facts", "info", "taken as facts about each column, and not as readings.", _CHECK)
_BLANK = Note("blank-reading", "info", "a blank cell gives no reading.", "Fill it in, if it was measured.")
_MERGED = Note("merged-reading", "caution", "a merged reading counts once, in its first cell.", "Check that.")
_HIDDEN = Note(
    "hidden-rows", "caution", "hidden in the sheet, and still read.", "Delete what should not count."
)
_UNHEADED = Note(
    "unheaded-columns", "caution", "without a heading, and taken as more readings.", "Check that."
)


class Record(NamedTuple):
    """A reading or a row: the declared `values` that it has, in our units, and every other cell as text.

    `series` is the row or column that holds the whole of its item, if one does.
    """

    row: int
    values: dict[str, Any]
    labels: dict[str, str]
    series: tuple[str, int, int] | None = None


class BlockReader:
    """Every cell of a reading takes its other values from the lines that cross it: the columns beside it,
    and the rows above it, which are its heading, the rows of facts and the title.
    """

    def __init__(self, block: Block, layout: Layout, schema: Schema, account: Account) -> None:
        self.block, self.layout, self.schema, self.account = block, layout, schema, account
        self.is_item_across = bool(schema.item and layout.across == schema.item.name)
        self.is_axis_across = bool(schema.axis and layout.across == schema.axis.name)
        self.units: dict[str, str] = {}  # as written, by quantity
        self.taken: set[int] = set()
        self.facts = self._take_facts()
        self.captions = self._take_remarks()
        self.places = self._reading_places()
        if schema.check and schema.reading:
            schema.check(self.block, self.places, bool(schema.reading.named))

    def records(self) -> list[Record]:
        reading, rows = self.schema.reading, self.block.rows
        sources = {column.name: self._lines(column) for column in self.schema.columns}
        numeric = [line for x in self.schema.columns if not x.is_label for line in sources[x.name]]
        self.mark = decimal_mark(numeric, "." if self.block.grid.form == "commas" else None)
        # A row with only a label says what the rows below it are.
        cells = (
            {(n, 0): {} for n, row in rows.items() if row.keys() & self.layout.needs} if not reading else {}
        )
        if reading:
            cells = self._readings(reading, sources.pop(reading.name))
        for column in self.schema.columns:
            if sources.get(column.name):
                self._add(column, sources[column.name], cells)
        labels = [(line, _spelled(self._filled(line))) for line in self._label_lines()]
        return [
            Record(
                n,
                values,
                {x.heading.name: texts.get(i if x.row else n, "") for x, texts in labels},
                self._series(n, i),
            )
            for (n, i), values in sorted(cells.items())
        ]

    def _series(self, number: int, place: int) -> tuple[str, int, int] | None:
        if self.is_item_across:
            return self.block.grid.name, min(self.block.heading_rows), place
        return (self.block.grid.name, number, self.places[0]) if self.is_axis_across else None

    def _take_facts(self) -> list[Line]:
        """The rows such as 'Age' or 'Zone' among those of the axis, and the title's pairs such as 'Age: 30'."""
        rows, facts = self.block.rows, []
        for number, row in rows.items() if self.is_item_across else ():
            name = row[self.layout.needs[0]]
            if re.match(r"[^\W\d]", name) and row.keys() & self.layout.readings:
                facts.append(
                    Line(
                        Heading.of(name), {i: self._cell(number, i) for i in self.layout.readings}, row=number
                    )
                )
        self.account.say("Row", [fact.row for fact in facts], _FACTS)
        self._drop([fact.row for fact in facts])
        self.titled = []
        for number, row in reversed(self.block.title.items()):
            pairs = [
                f"{a.rstrip(':')}: {b}" for a, b in pairwise(row.values()) if a.endswith(":") or len(row) == 2
            ]
            for parts in filter(None, map(_FACT.fullmatch, pairs or row.values())):
                self.titled.append(self._constant(parts["key"], parts["value"], number))
        return facts

    def _take_remarks(self) -> dict[int, str]:
        """Leave out the rows that hold no data, and give their text, which may name the rows below."""
        numeric = sorted({*self.layout.readings, *self.layout.needs})
        captions = {n: " ".join(self.block.rows[n].values()) for n in text_rows(self.block.rows, numeric)}
        self._drop(list(captions))
        summaries = (
            summary_rows(self.block.rows, numeric) if self.schema.reading else total_rows(self.block.rows)
        )
        if summaries and self.schema.reading is None:
            place, word = next(iter(self.block.rows[summaries[0]].items()))
            where = f"row {summaries[0]}, column {self.block.name(place)}"
            raise InputError(f"{where}: '{word}' seems to sum up other rows; remove the row, or rename it")
        self._drop(summaries)
        self.account.say("Row", sorted([*captions, *summaries]), _REMARK)
        self.block = replace(self.block, footnotes=tuple(captions.values()))
        if not self.block.rows:
            raise InputError("has headings but no rows")
        width = max(row.width for row in self.block.heading_rows.values())
        for number, row in self.block.rows.items():
            if max(row) > width:
                raise InputError(f"row {number} has more cells than there are headings; check its separators")
        self.account.say("Row", sorted(self.block.grid.hidden_rows & self.block.rows.keys()), _HIDDEN)
        return captions

    def _drop(self, numbers: list[int]) -> None:
        dropped = set(numbers)
        self.block = replace(
            self.block, rows={n: row for n, row in self.block.rows.items() if n not in dropped}
        )

    def _reading_places(self) -> list[int]:
        block, places = self.block, self.layout.readings
        for place in [*places, *self.layout.needs]:
            for stray in set(block.unheaded_after(place)) - set(places):
                raise InputError(
                    f"row {max(block.heading_rows)}, column {stray}: has no heading, and its numbers may belong "
                    f"to '{block.name(place)}'; give each column its own heading"
                )
        if self.layout.across and not self.is_axis_across:
            summaries = summary_columns(block.rows, {place: block.name(place) for place in places})
            self.account.say("Column", map(block.name, summaries), _SUMMARY)
            self.taken.update(summaries)
            places = [place for place in places if place not in summaries]
        self.account.say("Column", [place for place in places if place not in block.headings], _UNHEADED)
        return places

    def _cell(self, number: int, place: int) -> str:
        return self.block.grid.rows[number][place] or self.block.grid.merged.get((number, place), "")

    def _column(self, place: int, unit: str = "") -> Line:
        heading = self.block.headings.get(place) or Heading.of(str(place))
        return Line(heading, {number: self._cell(number, place) for number in self.block.rows}, unit)

    def _constant(self, name: str, text: str, number: int = -1) -> Line:
        return Line(Heading.of(name), dict.fromkeys(self.layout.readings or [0], text), row=number)

    def _across(self, texts: dict[int, str]) -> Line:
        return Line(Heading.of(self.layout.across), texts, row=max(self.block.heading_rows))

    def _lines(self, column: Column) -> list[Line]:
        """The lines that give a declared column: the headings, columns, a row of facts, or the title."""
        block, units = self.block, places_of(column, self.block)
        headings = {place: block.headings.get(place, Heading.of("")) for place in self.places}
        if column is self.schema.reading:
            if self.is_axis_across:
                units = {i: x.unit if column.knows(x.unit) else "" for i, x in headings.items()}
            else:
                first = next(iter(units.values()), "")  # a grid has it in its corner
                units = {i: units.get(i) or x.unit or first for i, x in headings.items()}
        elif column.name == self.layout.across:
            line = self._across(
                {i: x.part if column.is_label else axis_text(x, column) for i, x in headings.items()}
            )
            return [replace(line, unit="".join(list(units.values())[:1]))]
        elif column.is_label:
            # Under a vague heading, a new name in every row names the readings, and not their item.
            is_sure = self.is_axis_across or column.find(block.headings, sure=True)
            units = {i: "" for i in units if is_sure or len(set(block.cells(i))) < len(block.rows)}
            units = {i: "" for i in units if any(block.cells(i)) and i not in self.places}
        elif column.is_optional:
            units = {i: unit for i, unit in units.items() if i in block.numeric and i not in self.places}
        if not units and self.is_axis_across and column.is_label:
            units = {min(block.headings): ""}
        if not units:
            titled = (
                [*self.titled, self._constant(*block.grid.name.partition(" ")[::2])]
                if column.in_title
                else []
            )
            usable = [x for x in titled if column.is_label or all(map(is_value, x.cells.values()))]
            lines = [(x, column.find({0: x.heading}, sure=True)) for x in [*self.facts, *usable]]
            return [replace(line, unit=found[0]) for line, found in lines if found][:1]
        self.taken.update(units)
        return [self._column(place, unit) for place, unit in units.items()]

    def _readings(self, column: Column, lines: list[Line]) -> dict[tuple[int, int], dict[str, Any]]:
        by_place = dict(zip(self.places, lines, strict=True))
        for line in lines:
            merged = [number for number, text in line.cells.items() if isinstance(text, Merged)]
            self.account.say("Row", [number for number, text in line.cells.items() if is_blank(text)], _BLANK)
            self.account.say("Row", merged, _MERGED)
            line.cells.update(dict.fromkeys(merged, ""))
        if not self.layout.across:
            chosen = self._one_of(column, lines)
            by_place = {place: line for place, line in by_place.items() if line is chosen}
        numbers = self._numbers(column, list(by_place.values()))
        if column.given_unit:
            self.units[column.name] = agreed(column, [self.units[column.name], column.given_unit])
        pairs = zip(by_place, numbers, strict=True)
        return {(n, place): {column.name: value} for place, own in pairs for n, value in own.items()}

    def _add(self, column: Column, lines: list[Line], cells: dict[tuple[int, int], dict[str, Any]]) -> None:
        """Give each record its value of this column."""
        first = lines[0]
        keys = {cell: cell[1] if first.row else cell[0] for cell in cells}
        found: dict[int, Any]
        if column.is_label:
            self._check_distinct(lines)
            self._say(column, lines[:1], "")
            found = _spelled(self._filled(first, always=True))
        else:
            needed = set(keys.values()) if not column.is_optional else first.cells.keys()
            lines = [replace(x, cells={k: text for k, text in x.cells.items() if k in needed}) for x in lines]
            lines = lines if ends_of(column, self.block) else [self._one_of(column, lines)]
            lines = [replace(x, cells=self._filled(x)) if x.row else x for x in lines]
            low, *others = self._numbers(column, lines)
            high = others[0] if others else low
            for key in (key for key in low if key in high and high[key] < low[key]):
                raise InputError(
                    f"row {key}: its slice ends above its start; check its {column.words} columns"
                )
            found = {key: (low[key] + high[key]) / 2 for key in low if key in high}
        for cell, key in keys.items():
            if found.get(key, "") != "":
                cells[cell][column.name] = found[key]
            elif column.is_label or not (column.is_optional or column.is_lenient):
                text = first.cells[key]
                problem = f"'{text:.40}' is not a number" if text else "is empty"
                raise InputError(f"{first.where(key)}: {problem}; give its {column.words}, or remove the row")

    def _numbers(self, column: Column, lines: list[Line]) -> list[dict[int, float]]:
        unit = self.units[column.name] = unit_of(column, lines, self.block)
        numbers = [numbers_of(line, column, unit, self.mark, self.account) for line in lines]
        question(column, [value for own in numbers for value in own.values()], unit, self.account)
        self._say(column, lines, f" ({unit or f'{column.unit} assumed'})" if unit or column.unit else "")
        return numbers

    def _say(self, column: Column, lines: list[Line], unit: str) -> None:
        if lines[0].row:
            self.account.say("Row", [lines[0].row] if lines[0].row > 0 else (), f"the {column.words}{unit}.")
        else:
            self.account.say(
                "Column", [f"'{line.heading.text}'" for line in lines], f"the {column.words}{unit}."
            )

    def _check_distinct(self, lines: list[Line]) -> None:
        if len({line.heading.text.lower() for line in lines}) < len(lines):
            raise InputError(
                f"row {max(self.block.heading_rows)} has two columns '{lines[-1].heading.name}'; keep one"
            )

    def _one_of(self, column: Column, lines: list[Line]) -> Line:
        """Several columns must be one quantity in several units, as far as those units let one tell."""
        if len(lines) == 1:
            return lines[0]
        self._check_distinct(lines)
        units = [column.convert(line.unit) for line in lines]
        best = max(range(len(lines)), key=lambda i: (units[i][0] == column.preferred, units[i][1] == 1))
        numbers = [
            numbers_of(x, replace(column, is_lenient=True), x.unit, self.mark, Account()) for x in lines
        ]
        slack = _AGREEMENT * max(numbers[best].values(), default=0) + (_ROUNDED_LENGTH if column.ends else 0)
        for line, unit, own in zip(lines, units, numbers, strict=True):
            gaps = [abs(own.get(key, 0) - numbers[best].get(key, 0)) for key in line.cells]
            if unit[0] == units[best][0] and max(gaps, default=0) > slack:
                names = f"'{lines[best].heading.text}' and '{line.heading.text}'"
                raise InputError(
                    f"the columns {names} both hold {column.words}, and differ; name one in columns"
                )
        finding = f"left out, as the {column.words} is taken from '{lines[best].heading.text}'."
        note = Note("second-column", "info", finding, "To take another, name it in columns.")
        self.account.say("Column", [f"'{x.heading.text}'" for x in lines if x is not lines[best]], note)
        return lines[best]

    def _label_lines(self) -> list[Line]:
        """All that may tell records apart. Of two lines with one name, the later counts."""
        block = self.block
        lone = [row.first for row in block.title.values() if len(row) == 1]
        untitled = f"row {min(block.heading_rows)}" if self.schema.reading else ""
        captions = {0: lone[-1] if lone else untitled} | dict.fromkeys(block.rows, "") | self.captions
        lines = [
            self._constant("sheet", block.grid.name),
            Line(Heading.of("block"), dict(sorted(captions.items()))),
        ]
        if self.layout.across and not self.is_axis_across:
            lines.append(self._across({place: block.name(place) for place in self.places}))
        hidden = {*self.layout.readings, *self.layout.needs}
        columns = [self._column(i) for i, x in block.headings.items() if i not in hidden and x.name]
        return list({x.heading.key: x for x in [*lines, *self.titled[::-1], *self.facts, *columns]}.values())

    def _filled(self, line: Line, always: bool = False) -> dict[int, str]:
        """A label that is given once holds until the next.

        Where items have labels of their own, a blank means none if the first is blank or any is repeated.
        """
        texts = list(line.cells.values())
        is_repeated = any(a and a == b and not isinstance(b, Merged) for a, b in pairwise(texts))
        if self.schema.item and not always and (is_repeated or not texts[0]) and 0 not in line.cells:
            return line.cells
        filled, last = {}, ""
        for key, text in line.cells.items():
            last = filled[key] = text or last
        return filled


def _spelled(labels: dict[int, str]) -> dict[int, str]:
    """A label that differs from an earlier one only by case, a full stop or a footnote mark is the same."""
    known: dict[str, str] = {}
    bare = {text: text.rstrip(FOOTNOTE) for text in labels.values()}
    same = {text: known.setdefault(" ".join(x.casefold().split()).rstrip("."), x) for text, x in bare.items()}
    return {key: same[text] for key, text in labels.items()}
