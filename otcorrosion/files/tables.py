"""The one reader of users' tables: CSV and xlsx, as people save them."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from otcorrosion.core.errors import InputError, prefixed
from otcorrosion.files.as_read import AsRead
from otcorrosion.files.cells import as_number, decimal_mark, has_number, is_blank, number_of, text_of
from otcorrosion.files.columns import Column
from otcorrosion.files.table_files import MAX_COLUMNS, Percent, Rows, readings
from otcorrosion.files.units import conversion_factor

if TYPE_CHECKING:
    import pandas as pd

_HEADING = re.compile(r"(?P<name>.*?)\s*(?:[(\[](?P<unit>[^()\[\]]*)[)\]])?[\s:*]*", re.DOTALL)
_NO_UNIT = re.compile(r"[(\[].*[)\]]|id|n[or]\.?|name|text|units?|#", re.IGNORECASE)
_SUMMARY = re.compile(r"((grand )?totals?|sum(me)?|mean|average|avg|mittelwert|moyenne)\W*", re.IGNORECASE)
_TITLE_ROWS = 100


@dataclass(frozen=True)
class Heading:
    """A column's heading: as written, without its unit in brackets, and that unit."""

    text: str
    name: str
    unit: str

    @classmethod
    def of(cls, cell: Any) -> "Heading":
        text = text_of(cell)[:200]
        parts: Any = _HEADING.fullmatch(text)
        return cls(text, parts["name"], (parts["unit"] or "").strip())

    @property
    def key(self) -> str:
        """The name without case or punctuation."""
        return re.sub(r"[\W_]", "", self.name).lower()


@dataclass(frozen=True)
class Sheet:
    """A table's headings, the text above them, and its rows that are not blank, by their number in
    the file.
    """

    title: str
    heading_row: int
    headings: list[Heading]
    rows: dict[int, list[Any]]
    usual_mark: str | None

    def where(self, row: int, place: int) -> str:
        return f"row {row}, column {self.name(place)}"

    def name(self, place: int) -> str:
        return self.headings[place].name or self.headings[place].text or str(place + 1)

    def is_numeric(self, place: int) -> bool:
        return any(has_number(row[place]) for row in self.rows.values())

    def unheaded_after(self, place: int) -> list[int]:
        """The columns of numbers that this one's heading may have been merged over."""
        found = []
        for i in range(place + 1, len(self.headings)):
            if self.headings[i].text or not any(text_of(row[i]) for row in self.rows.values()):
                break
            found += [i] * self.is_numeric(i)
        return found

    def check_headed(self, places: Iterable[int]) -> None:
        for place in places:
            if unheaded := self.unheaded_after(place):
                raise InputError(
                    f"row {self.heading_row}, column {unheaded[0] + 1}: has no heading, and its numbers may "
                    f"belong to '{self.headings[place].text}'; give each column its own heading"
                )

    def mark(self, places: Iterable[int]) -> str:
        """The decimal mark of these columns."""
        places = list(places)
        cells = {self.where(n, place): row[place] for n, row in self.rows.items() for place in places}
        return decimal_mark(cells, self.usual_mark)

    def numbers(self, place: int, mark: str) -> list[float]:
        """A column in which every cell must be a number."""
        return [number_of(row[place], mark, self.where(n, place)) for n, row in self.rows.items()]

    def labels(self, place: int) -> list[str]:
        """A column of names. One that differs from an earlier one only by case or a full stop is the same."""
        cells, known = (row[place] for row in self.rows.values()), dict[str, str]()
        texts = (text_of(int(x) if isinstance(x, float) and x.is_integer() else x) for x in cells)
        return [known.setdefault(" ".join(text.casefold().split()).rstrip("."), text) for text in texts]


def open_table(path: Path, missing: Callable[[list[Heading]], list[str]], needs: str) -> Sheet:
    """The table under the first row of headings in which nothing is `missing`; `needs` says what that takes.

    Units may stand in brackets, or in the row below. Title rows and blank rows are passed over.
    """
    complete, best = [], missing([])
    for rows, mark in readings(path):
        for start, row in enumerate(rows[:_TITLE_ROWS]):
            lacking = missing([Heading.of(cell) for cell in row[:MAX_COLUMNS]])
            best = min(best, lacking, key=len)
            if not lacking and not _is_title(rows, start, missing):
                complete.append((rows, start, mark))
                break
    if not complete:
        raise InputError(f"has no column {', '.join(best)}; one row must hold {needs}")
    if path.suffix.lower() in (".xlsx", ".xlsm") and len(complete) > 1:
        raise InputError("has tables to read on several sheets; keep one, or say which quantity to fit")
    # The right separator gives the most headings. For a single column, it is the one that splits nothing.
    sheet = _sheet(*max(reversed(complete), key=lambda found: len(found[0][found[1]])))
    if lacking := missing(sheet.headings):
        raise InputError(
            f"rows {sheet.heading_row} and {sheet.heading_row + 1} together head no column "
            f"{', '.join(lacking)}; one row must hold {needs}"
        )
    return sheet


def read_table(
    path: Path, units: Mapping[str, str], *, labels: Sequence[str] = (), lenient: Collection[str] = ()
) -> "pd.DataFrame":
    """The numeric columns named in `units`, converted to those units and indexed by their row in the file.

    Headings match in any case. A cell that is not a number is an error that names its row and column, so no
    row is dropped silently; in the `lenient` columns it is NaN. `labels` are columns of text.
    """
    import pandas as pd

    names = [*units, *labels]

    def places_of(name: str, headings: list[Heading]) -> list[int]:
        exact = [i for i, heading in enumerate(headings) if name in (heading.text, heading.name)]
        alike = [i for i, heading in enumerate(headings) if heading.key == Heading.of(name).key]
        # T and t may be different inputs.
        return exact if any(headings[i].name in names and i not in exact for i in alike) else alike

    sheet = open_table(
        path,
        lambda found: [name for name in names if not places_of(name, found)],
        f"the headings {', '.join(names)}",
    )
    places = {}
    for name in names:
        places[name], *others = places_of(name, sheet.headings)
        if others:
            raise InputError(f"row {sheet.heading_row} has two columns '{name}'; keep one")
    sheet.check_headed(places[name] for name in units)
    _check_no_summary(sheet)
    mark, table = sheet.mark(places[name] for name in units), pd.DataFrame(index=list(sheet.rows))
    for name, unit in units.items():
        given, cells = sheet.headings[places[name]].unit, [row[places[name]] for row in sheet.rows.values()]
        with prefixed(f"column {name}"):
            factor = conversion_factor(given, unit) if given and unit else 1.0
        values = [as_number(x, mark) for x in cells] if name in lenient else sheet.numbers(places[name], mark)
        table[name] = [
            factor * x / (100 if isinstance(cell, Percent) else 1)
            for x, cell in zip(values, cells, strict=True)
        ]
    for name in labels:
        table[name] = sheet.labels(places[name])
    return table


def _check_no_summary(sheet: Sheet) -> None:
    """A word such as 'Total' marks a summary if it comes once; if more often, it is a kind of row."""
    for place in range(len(sheet.headings)):
        words = {n: row[place] for n, row in sheet.rows.items() if _SUMMARY.fullmatch(str(row[place]))}
        counts = Counter(words.values())
        for number in words:
            if counts[words[number]] == 1:
                raise InputError(
                    f"{sheet.where(number, place)}: '{words[number]}' seems to sum up other rows; remove the "
                    "row, or rename it"
                )


def _is_title(rows: Rows, start: int, missing: Callable[[list[Heading]], list[str]]) -> bool:
    """Whether a row that could be the headings is a title: other headings come before any number."""
    for row in rows[start + 1 : start + _TITLE_ROWS]:
        if not missing([Heading.of(cell) for cell in row[:MAX_COLUMNS]]) and not _starts_data(row):
            return sum(map(bool, map(text_of, rows[start]))) <= min(2, sum(map(bool, map(text_of, row))))
        if _starts_data(row) and sum(map(bool, map(text_of, row))) <= len(rows[start]):
            return False
    return False


def _starts_data(row: list[Any]) -> bool:
    return any(map(has_number, row))


def _sheet(rows: Rows, start: int, mark: str | None) -> Sheet:
    headings = [Heading.of(cell) for cell in rows[start]]
    texts, body = [heading.text for heading in headings], {}
    for number, row in enumerate(rows[start + 1 :], start + 2):
        if any(map(text_of, row[len(headings) :])):
            raise InputError(f"row {number} has more cells than there are headings; check its separators")
        cells = [text_of(cell) for cell in row]
        if any(cells) and cells != texts:  # headings come again where files were joined
            body[number] = (row + [""] * len(headings))[: len(headings)]
    if body and (joined := _with_second_row(headings, *body.values())):
        headings = joined
        del body[min(body)]
    if not body:
        raise InputError("has headings but no rows")
    title = " ".join(filter(None, (text_of(cell) for row in rows[:start] for cell in row)))
    return Sheet(title, start + 1, headings, body, mark)


def _with_second_row(headings: list[Heading], second: list[Any], *rest: list[Any]) -> list[Heading] | None:
    """The headings with the units, or the parts of a merged heading, below them. None if that row is data."""
    if _starts_data(second) or all(map(is_blank, second)):
        return None
    below = ["" if is_blank(cell) else text_of(cell) for cell in second]
    joined, above = [], Heading.of("")
    for i, (own, text) in enumerate(zip(headings, below, strict=True)):
        above, unit = own if own.text else above, text.strip("()[]-")
        is_merged = not own.text or (i + 1 < len(below) and below[i + 1] and not headings[i + 1].text)
        if not text or text == own.text or unit == own.unit:
            joined.append(own)
        elif not any(has_number(row[i]) for row in rest):
            if own.text and rest and not _NO_UNIT.fullmatch(text):
                return None
            joined.append(own if own.text else Heading.of(text))
        elif is_merged:
            part = Heading.of(text)
            name = f"{above.name} {part.name}".strip()
            joined.append(Heading(f"{above.text} {text}".strip(), name, part.unit or above.unit))
        elif own.unit:
            return None
        else:
            joined.append(Heading(own.text, own.name, unit))
    return joined


def read_columns(
    path: Path, columns: Sequence[Column], *, sheet: Any = None, encoding: str | None = None
) -> tuple["pd.DataFrame", AsRead]:
    """The declared columns, indexed by their row in the file, and the account of what was read."""
    table = read_table(
        path,
        {column.name: column.unit for column in columns if not column.is_label},
        labels=[column.name for column in columns if column.is_label],
        lenient=[column.name for column in columns if column.is_lenient],
    )
    return table, AsRead(path.name, [f"{len(table)} records."])
