"""The text of one cell of a user's table, and the number in it."""

import math
import re
import unicodedata
from collections.abc import Iterable
from itertools import pairwise

FOOTNOTE = "†"  # stands for every raised mark
_NO_POWER = r"(?<!\bm)(?<!\b[a-z]m)(?<!yd)(?<!⁻)(?!(?<=\bin|\bft)[²³])"  # as in m³ or in²
_RAISED_MARK = re.compile(rf"{_NO_POWER}[⁰¹²³⁴-⁹₀-₉①-⑨ᵃᵇᶜᵈ‡⁽⁾]+", re.I)
_PLAINER = str.maketrans({"−": "-", "’": "'", "”": '"', "\u200b": None, "\ufeff": None})
_BLANK = re.compile(r"|[-–—/.]+|n\.?/?\s?a\.?|#n/a|nan|null|none", re.IGNORECASE)
_FORMULA = re.compile(r"=[\w(]")
DIGITS = re.compile(r"[.,]?\d(?:[\d.,']|\s(?=\d{3}))*")
_NUMBER = rf"(?:\d+ +)?\d+[/⁄]\d+|[-+]?{DIGITS.pattern}(?:[ed][-+]?\d+)?"
VALUE = re.compile(
    rf"(?P<bound>[<>≤≥]=?)?\s*(?P<low>{_NUMBER})"
    rf"(?:\s*(?P<first_unit>[a-z\"]{{1,6}}?)??\s*(?:[-–—]|to|à|a|bis)\s*(?P<high>{_NUMBER}))?"
    r"(?:\s*(?:±|\+/-)\s*[\d.,]+%?)?"  # an uncertainty
    r"\s*(?P<unit>%[a-z ]*|\"|[^\W\d][\w/·.^-]{0,11})?\s*(?P<footnote>[*†]+|[(\[ ]\w[)\]])?",
    re.IGNORECASE,
)
# A number with each decimal mark. The other mark may part its thousands.
WRITTEN_WITH = {
    mark: re.compile(rf"[-+]?(\d+|[1-9]\d{{0,2}}([ '{other}]\d{{3}})+)?([{mark}]\d*)?([eEdD][-+]?\d+)?")
    for mark, other in (".,", ",.")
}
_AS_PYTHON = {".": str.maketrans("dD", "ee", " ',"), ",": str.maketrans("dD,", "ee.", " '.")}
_FRACTION = re.compile(r"(?:(\d+) +)?(\d\d?)[/⁄](2|4|8|16|32)")


class Stored(str):
    """A workbook's number as it is shown, such as '12 cm', with a decimal point; and the `number` itself."""

    number: float


class Merged(str):
    """The text of a merged cell, in one of the other places that it covers."""


def cleaned(text: str) -> str:
    """The text without typographic variants. A raised mark or a fraction stays apart from its number."""
    if text.isascii():
        return text.strip()
    text = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", _RAISED_MARK.sub(FOOTNOTE, text))
    return unicodedata.normalize("NFKC", text).translate(_PLAINER).strip()


def is_blank(text: str) -> bool:
    """Whether the cell is empty, or says that it has no value."""
    return bool(_BLANK.fullmatch(text))


def is_value(text: str) -> bool:
    """Whether the cell is meant as a number, as '5', '<0.1', '0-10 mm' and '=B2' are."""
    return bool(VALUE.fullmatch(text) or _FORMULA.match(text))


def as_number(digits: str, mark: str) -> float:
    """The number that is written with this decimal mark, or NaN."""
    fraction = _FRACTION.fullmatch(digits)
    if fraction:
        return float(fraction[1] or 0) + int(fraction[2]) / int(fraction[3])
    if not WRITTEN_WITH[mark].fullmatch(digits):
        return math.nan
    return float(digits.translate(_AS_PYTHON[mark]))


def rough_numbers(texts: Iterable[str]) -> list[float]:
    """The first number in each cell, or NaN: enough to tell a table's shape before its decimal mark."""
    found = map(VALUE.fullmatch, texts)
    return [as_number(parts["low"].replace(",", "."), ".") if parts else math.nan for parts in found]


def is_monotone(texts: Iterable[str]) -> bool:
    """Whether the cells only rise or only fall, as positions do."""
    steps = [after - before for before, after in pairwise(rough_numbers(texts))]
    return all(step > 0 for step in steps) or all(step < 0 for step in steps)


def is_serial(texts: Iterable[str]) -> bool:
    """Whether the cells count 1, 2, 3 or 0, 1, 2."""
    numbers = rough_numbers(texts)
    return any(numbers == list(range(start, start + len(numbers))) for start in (0, 1))
