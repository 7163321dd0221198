"""How a table is set on the page. It follows from the cells, so no table needs a style of its own."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

_NUMBER = r"[<>≤≥≈±~+−-]?\s?(∞|\d[\d,]*\.?\d*(e[+−-]?\d+|\s?×\s?10\S+)?)\s?%?"
_NUMERIC = re.compile(rf"{_NUMBER}( to {_NUMBER})?( \({_NUMBER}( to {_NUMBER})?\))?( [^\s\d]{{1,6}})?")
_BLANKS = {"", "–"}
# Lengths are in characters.
_SHORT = 12  # text that stays on one line
_PROSE = 28  # text that needs a column of some width
_PROSE_WIDTH = 24  # the most that it asks for
_LONGEST_WORD = 26  # a longer one may be broken anywhere
_PADDING = 1.4
# What fits across each medium, also in small type. document.css says what becomes of a table that is wider.
_ROOM = {"phone": 42, "phone-small": 51, "tablet": 64, "sheet": 98, "sheet-small": 120}
_WIDE_ROOM = _ROOM | {"laptop": 120, "sheet-small": 170}
_FEW_LINES = 8  # a table of no more is kept on one sheet


class Layout(NamedTuple):
    """The CSS classes of a table and of its columns, and the factor on its type that fits it to a sheet."""

    table: str
    columns: list[str]
    fit: float
    is_short: bool


def layout_of(shown: Mapping[str, Sequence[str]], *, wide: bool = False) -> Layout:
    """Numbers go to the right and words to the left. Where the columns have no room, the rows are stacked.

    A `wide` page is printed across the sheet.
    """
    columns = [[str(cell) for cell in cells] for cells in shown.values()]
    kinds = [_kind(cells) for cells in columns]
    width = sum(map(_least_width, shown, columns, kinds))
    classes = [f"over-{name}" for name, room in (_WIDE_ROOM if wide else _ROOM).items() if width > room]
    lines = sum(1 + sum(map(len, row)) // _ROOM["sheet"] for row in zip(*columns, strict=True))
    fit = round(_ROOM["sheet"] / max(width, _ROOM["sheet"]), 2)
    return Layout(" ".join(classes), kinds, fit, is_short=lines <= _FEW_LINES)


def _kind(cells: list[str]) -> str:
    filled = [cell for cell in cells if cell not in _BLANKS]
    longest = max(map(len, filled), default=0)
    numbers = sum(bool(_NUMERIC.fullmatch(cell)) for cell in filled)
    if _longest_word(filled) > _LONGEST_WORD:
        return "prose unbroken"
    if longest > _PROSE and numbers < len(filled):
        return "prose"
    if 2 * numbers >= len(filled):
        return "numbers"
    return "short" if longest <= _SHORT else "words"


def _least_width(heading: str, cells: list[str], kind: str) -> float:
    width: float
    if kind == "numbers":  # an interval may take two lines
        width = max((len(end) for cell in cells for end in cell.split(" to ")), default=0)
    elif kind == "short":
        width = max(map(len, cells))
    elif kind == "words":
        width = _longest_word(cells)
    else:  # at this width, a cell is about twice as wide as it is high
        readable = min(2 * math.sqrt(max(map(len, cells))), _PROSE_WIDTH)
        width = max(min(_longest_word(cells), _LONGEST_WORD), readable)
    return max(width, _longest_word([heading])) + _PADDING


def _longest_word(cells: list[str]) -> int:
    return max((len(word) for cell in cells for word in re.split("[ \n]", cell)), default=0)
