"""The rows and columns of a block that hold no data: statistics, limits and remarks."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from otcorrosion.files.cells import is_value, rough_numbers
from otcorrosion.files.columns import Heading
from otcorrosion.files.grids import Row, Rows

_SURE = re.compile(
    r"\b(mean(?! (sea|high|low|water|tide))|average|avg|st(andar)?d?\W*dev\w*|variance|variation|number of"
    r"|(percent|quant|fract)ile|threshold|detection limit|mittelwert|standardabw\w*|anzahl|moyenne"
    r"|[eé]cart.type)\b",
    re.IGNORECASE,
)
# These may also be the name of a core, a zone or a test.
_POSSIBLE = re.compile(
    r"(median|total|sum|m(in|ax)(imum)?|std|s\.?d|count|cov|cv|n|range|limit|mittel|nominal"
    r"|specified|required|characteristic|design|target)( (cover|depth|value|reading)s?)?\W*",
    re.IGNORECASE,
)
_TOTAL = re.compile(r"((grand )?totals?|sum(me)?|mean|average|avg|mittelwert|moyenne)\W*", re.IGNORECASE)
_PROSE = re.compile(r"[*†#].*|.*:|(\S+ +){3}.*", re.DOTALL)
_LEAST_DATA = 3  # rows, above a footer
_LONGEST_FOOTER = 4  # rows, if they have no label
_ROUNDING = 0.005


def text_rows(rows: Rows, numeric: Sequence[int]) -> list[int]:
    """The rows of mere text: captions, footnotes and signatures, but not a label on a row of its own."""
    with_numbers = {number for number, row in rows.items() if any(is_value(row[i]) for i in numeric)}
    end = max(with_numbers, default=0)
    found = []
    for (number, row), (_, below) in pairwise([*rows.items(), (0, Row())]):
        place = min(row)
        is_label = place not in numeric and min(below, default=0) > place
        is_reading = [place] == numeric and " " not in row.first
        is_caption = len(row) == 1 and not is_label and not is_reading
        is_prose = len(row) > 1 and _PROSE.fullmatch(row.first)
        if number not in with_numbers and (is_caption or is_prose or number > end + 1 > 1):
            found.append(number)
    return found


def total_rows(rows: Rows) -> list[int]:
    """The rows that start with a word such as 'Total' which comes once; more often, it is a kind of row."""
    counts = Counter(row.first for row in rows.values())
    return [number for number, row in rows.items() if counts[row.first] == 1 and _TOTAL.fullmatch(row.first)]


def summary_rows(rows: Rows, numeric: Sequence[int]) -> list[int]:
    """The rows of statistics, and the footer, whatever its language."""
    numbers = list(rows)
    labels = [_label(row, min(numeric)) for row in rows.values()]
    named = _named_summaries(labels)
    footer = _footer_start(numbers, labels, [[row[i] for i in numeric] for row in rows.values()], named)
    return [number for i, number in enumerate(numbers) if i in named or i >= footer]


def summary_columns(rows: Rows, names: dict[int, str]) -> list[int]:
    """Which of these columns of readings hold statistics or limits."""
    places = list(names)
    found = [places[i] for i in sorted(_named_summaries(list(names.values())))]
    kept = [place for place in places if place not in found]
    is_wordy = len(kept) > 2 and _is_wordy(names[kept[-1]].rpartition(" ")[2])
    if is_wordy and len(rows) > _LEAST_DATA and _ends_in_mean([[x[i] for x in rows.values()] for i in kept]):
        found.append(kept[-1])
    return found


def may_be_summary(label: str) -> bool:
    return bool(_SURE.search(label) or _POSSIBLE.fullmatch(Heading.of(label).name))


def _label(row: Row, first_number: int) -> str:
    """The cell that says what the row is: one that names a statistic, or else its first."""
    cells = [text for place, text in row.items() if place < first_number]
    if not cells and not is_value(row[first_number]):
        cells = [text for text in row.values() if not is_value(text)][:1]
    return next(filter(_SURE.search, cells), None) or next(filter(may_be_summary, cells), "".join(cells[:1]))


def _named_summaries(labels: Sequence[str]) -> set[int]:
    """Which labels name statistics. A doubtful one must be rare, and come last or beside a sure one."""
    counts = Counter(labels)
    sure = {label for label in counts if _SURE.search(label)}
    blocks = max((counts[label] for label in sure), default=1)
    possible = {label for label in counts if counts[label] <= blocks and may_be_summary(label)}
    found: set[int] = set()
    for is_possible, run in groupby(range(len(labels)), lambda i: labels[i] in possible):
        places = list(run)
        own = {labels[i] for i in places}
        is_last = places[-1] == len(labels) - 1 and own != {"N"}  # which is north
        if is_possible and (own & sure or is_last):
            found.update(places)
    return found if len(found) < len(labels) else set()


def _footer_start(numbers: list[int], labels: list[str], readings: list[list[str]], named: set[int]) -> int:
    counts, end = Counter(labels), len(labels)
    gaps = [i + 1 for i, (above, below) in enumerate(pairwise(numbers)) if below > above + 1]
    start = end  # of the last rows whose labels are words that come only once
    while start and (start - 1 in named or (counts[labels[start - 1]] == 1 and _is_wordy(labels[start - 1]))):
        start -= 1
    if start >= _LEAST_DATA and all(label.isdigit() for label in labels[:start]):
        return start
    if len(gaps) == 1 and gaps[0] >= start >= _LEAST_DATA:
        return gaps[0]
    if len(gaps) == 1 and end - gaps[0] <= _LONGEST_FOOTER < gaps[0] and not any(labels[gaps[0] :]):
        return gaps[0] if _ends_in_mean(readings[: gaps[0] + 1]) else end
    if 2 <= start < end and len(readings[0]) > _LEAST_DATA and _ends_in_mean(readings[: start + 1]):
        return start
    return min((i for i in named if i >= start >= _LEAST_DATA), default=end)


def _is_wordy(label: str) -> bool:
    return len(label) > 1 and not re.search(r"\d", label)


def _ends_in_mean(lines: list[list[str]]) -> bool:
    """Whether the last line is the mean of the others, as far as rounding lets one tell."""
    *others, last = np.array([rough_numbers(line) for line in lines]).clip(-1e100, 1e100)
    is_close = np.abs(np.mean(others, axis=0) - last) <= _ROUNDING * np.abs(last).max()
    return bool(is_close.all() and np.ptp(others, axis=0).any())
