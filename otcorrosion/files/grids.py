"""The first step in reading a table: from the bytes of a file to grids of cells."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice

from otcorrosion.core.errors import InputError
from otcorrosion.files.cells import cleaned

MAX_BYTES = 20_000_000
MAX_ROWS = 200_000
MAX_COLUMNS = 2000
MAX_CELLS = 4_000_000
TITLE_ROWS = 100  # at most, above the first headings
_SEPARATORS = {"\0": "one column", ";": "semicolons", "\t": "tabs", "|": "bars", ",": "commas", " ": "spaces"}


class Row(dict[int, str]):
    """The cells of a row that are not empty, by their column from 1. A line of text also has a `width`."""

    __slots__ = ("width",)
    width: float

    def __init__(self, cells: Iterable[tuple[int, str]] = (), width: float = float("inf")) -> None:
        super().__init__((place, text) for place, text in cells if text)
        self.width = width

    def __missing__(self, place: int) -> str:
        return ""

    @property
    def first(self) -> str:
        return next(iter(self.values()))


Rows = dict[int, Row]


@dataclass
class Grid:
    """A sheet or a text file: its rows that are not empty, by their number from 1."""

    name: str
    rows: Rows
    form: str  # such as "xlsx" or "commas"
    merged: dict[tuple[int, int], str] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)


def check_size(rows: int, columns: int, cells: int) -> None:
    """Refuse a table that is past a limit."""
    if rows > MAX_ROWS or columns > MAX_COLUMNS or cells > MAX_CELLS:
        raise InputError(
            f"has more than {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells; check that it "
            "is the right file"
        )


def gathered(rows: Iterable[tuple[int, Row]], cells: int = 0) -> Rows:
    """The rows that are not empty, as long as they and the `cells` read before are within the limits."""
    kept: Rows = {}
    for number, row in rows:
        if row:
            kept[number] = row
            cells += len(row)
            check_size(len(kept), len(row), cells)
    return kept


def text_grid(text: str, merit: Callable[[Grid], tuple[bool, int]]) -> Grid:
    """The text, split at the separator under which its first lines give data, and the most headings."""
    check_size(text.count("\n"), 0, 0)
    if text[:4].lower() == "sep=":  # Excel's hint
        text = "\n" + text.partition("\n")[2]

    def judged(separator: str) -> tuple[bool, int]:
        first_rows = gathered(islice(_split(text, separator), 2 * TITLE_ROWS))
        return merit(Grid("", first_rows, _SEPARATORS[separator]))

    marks = [mark for mark in ";\t|," if mark in text[:100_000]]
    merits = {separator: judged(separator) for separator in ["\0", *marks]}
    best = max(merits, key=merits.__getitem__)
    if not merits[best][1]:  # spaces come last, since headings have their own
        best = next((mark for mark in marks if mark in text[len(text) // 2 :]), " ")
    return Grid("", gathered(_split(text, best)), _SEPARATORS[best])


def _split(text: str, separator: str) -> Iterator[tuple[int, Row]]:
    lines = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for number, cells in enumerate(lines, 1):
            check_size(0, len(cells) - cells.count(""), len(cells))
            yield number, Row(enumerate(map(cleaned, cells), 1), len(cells))
    except csv.Error as error:
        if separator != "\0":  # under which a long line is one cell
            raise InputError(f"is not a CSV table ({error}); check its quotes") from error
