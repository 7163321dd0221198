"""The text of one cell of a user's table, and the number in it."""

import math
import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from otcorrosion.core.errors import InputError

_NUMBER = {
    mark: re.compile(rf"[-+]?(\d+|[1-9]\d{{0,2}}([ '{other}]\d{{3}})+)?([{mark}]\d*)?([eE][-+]?\d+)?")
    for mark, other in (".,", ",.")
}
_DIGITS = re.compile(r"[.,]?\d(?:[\d.,']|\s(?=\d{3}))*")
_BLANK = re.compile(r"|[-–—/.]+|n\.?/?\s?a\.?|#n/a|nan|null|none", re.IGNORECASE)


def text_of(cell: Any) -> str:
    """The cell as plain text."""
    text = unicodedata.normalize("NFKC", "" if cell is None else str(cell))
    return re.sub("[\u200b\ufeff]", "", text).replace("−", "-").replace("’", "'").strip()


def is_blank(cell: Any) -> bool:
    """Whether the cell is empty, or says that it has no value."""
    return bool(_BLANK.fullmatch(text_of(cell)))


def has_number(cell: Any) -> bool:
    """Whether the cell starts with a number, as '5', '<0.1' and '0-10 mm' do."""
    return bool(re.match(r"\W*\d", text_of(cell)))


def decimal_mark(cells: Mapping[str, Any], usual: str | None) -> str:
    """The mark that the numbers themselves prove; `cells` are by place. '1,234' alone proves nothing."""
    proofs: dict[str, str] = {}
    for where, cell in cells.items():
        for digits in _DIGITS.findall(text_of(cell)) if isinstance(cell, str) else ():
            if "." in digits or "," in digits:
                fits = "".join(mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(digits))
                proofs.setdefault(fits, f"{where}: '{text_of(cell):.40}'")
    if "." in proofs and "," in proofs:
        raise InputError(f"{proofs[',']} has a decimal comma, but {proofs['.']} a point; use one of them")
    if mark := next((mark for mark in ".," if mark in proofs), None):
        return mark
    if ".," in proofs and usual is None:
        raise InputError(
            f"{proofs['.,']} may hold a decimal mark or a thousands separator; add a decimal digit"
        )
    return "."


def as_number(cell: Any, mark: str) -> float:
    """The cell's number, or NaN if it holds none."""
    text = text_of(cell)
    if isinstance(cell, str) and _NUMBER[mark].fullmatch(text) and re.match(r"[-+.,]*\d", text):
        cell = float(re.sub(rf"[^\d{mark}eE+-]", "", text).replace(",", "."))
    is_number = isinstance(cell, int | float) and not isinstance(cell, bool) and abs(cell) < 1e300
    return float(cell) if is_number else math.nan


def number_of(cell: Any, mark: str, where: str) -> float:
    """The cell's number, or an error that names its place."""
    if math.isnan(number := as_number(cell, mark)):
        problem = f"'{text_of(cell):.40}' is not a number" if text_of(cell) else "is empty"
        fix = "format the column as text" if hasattr(cell, "year") else "write a number, or remove the row"
        raise InputError(f"{where}: {problem}; {fix}")
    return number
