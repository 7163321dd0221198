"""The rows and columns of an inspection table that hold no readings: statistics, limits and remarks."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from otcorrosion.files.cells import as_number, has_number, text_of
from otcorrosion.files.tables import Heading, Sheet
from otcorrosion.inspection.lengths import units_in_text
from otcorrosion.inspection.readings import name_columns, name_rows

_SURE = re.compile(
    r"\b(mean(?! (sea|high|low|water|tide))|average|avg|st(andar)?d?\W*dev\w*|variance|variation|number of"
    r"|(percent|quant|fract)ile|threshold|detection limit|mittelwert|standardabw\w*|anzahl|moyenne"
    r"|[eé]cart.type)\b",
    re.IGNORECASE,
)
# These may also be the name of a core, a zone or a test.
_POSSIBLE = re.compile(
    r"(median|total|sum|m(in|ax)(imum)?|std|s\.?d|count|cov|cv|n|range|limit|mittel|nominal"
    r"|specified|required|characteristic|design|target)"
    r"( (cover|depth|value|reading)s?)?\W*",
    re.IGNORECASE,
)


def without_remarks(sheet: Sheet, numeric: Collection[int], notes: list[str]) -> Sheet:
    """The sheet without its rows of statistics, its footer and its lines of mere text."""
    texts = {n: text for n, row in sheet.rows.items() if (text := _mere_text(row, numeric))}
    numbers = [n for n in sheet.rows if n not in texts]
    labels = [_label(sheet.rows[n], min(numeric)) for n in numbers]
    readings = [[sheet.rows[n][i] for i in numeric] for n in numbers]
    named = _summaries(labels)
    footer = range(_footer_start(numbers, labels, readings, named), len(numbers))
    if remarks := {*texts, *(numbers[i] for i in (*named, *footer))}:
        notes.append(f"{name_rows(sorted(remarks))}: taken as a remark or a summary, and not as data.")
    title = "; ".join([sheet.title, *filter(units_in_text, texts.values())])
    return replace(sheet, title=title, rows={n: row for n, row in sheet.rows.items() if n not in remarks})


def without_summary_columns(sheet: Sheet, places: list[int], notes: list[str]) -> list[int]:
    """`places` without the columns of statistics or limits."""
    summaries = {places[i] for i in _summaries([sheet.name(place) for place in places])}
    kept = [place for place in places if place not in summaries]
    columns = [[row[place] for row in sheet.rows.values()] for place in kept]
    is_numbered = kept and re.search(r"\d|\b\w$", sheet.headings[kept[-1]].name)
    if len(kept) > 2 and len(sheet.rows) > 3 and not is_numbered and _ends_in_mean(columns):
        summaries.add(kept.pop())
    if summaries:
        notes.append(f"{name_columns(sheet, sorted(summaries))}: taken as a summary, and not as data.")
    return kept


def _mere_text(row: list[Any], numeric: Collection[int]) -> str:
    cells = [text for text in map(text_of, row) if text]
    is_text = len(cells) == 1 and len(cells[0].split()) > 1 and not has_number(cells[0])
    return cells[0] if is_text and not any(has_number(row[place]) for place in numeric) else ""


def _label(row: list[Any], first_reading: int) -> str:
    """The cell that says what the row is: one that names a statistic, or else its first."""
    cells = [text for text in map(text_of, row[:first_reading]) if text]
    if not cells and not has_number(row[first_reading]):
        cells = [text for text in map(text_of, row) if text and not has_number(text)][:1]
    return next(filter(_SURE.search, cells), None) or next(filter(_may_be_summary, cells), "".join(cells[:1]))


def _may_be_summary(label: str) -> bool:
    return bool(_SURE.search(label) or _POSSIBLE.fullmatch(Heading.of(label).name))


def _summaries(labels: Sequence[str]) -> set[int]:
    """Which labels name statistics. A doubtful one must be rare, and come last or beside a sure one."""
    counts = Counter(labels)
    sure = {label for label in counts if _SURE.search(label)}
    blocks = max((counts[label] for label in sure), default=1)
    possible = {label for label in counts if counts[label] <= blocks and _may_be_summary(label)}
    found = set[int]()
    for is_possible, run in groupby(range(len(labels)), lambda i: labels[i] in possible):
        places = list(run)
        own = {labels[i] for i in places}
        if is_possible and (own & sure or (places[-1] == len(labels) - 1 and own != {"N"})):
            found.update(places)
    return found if len(found) < len(labels) else set()


def _footer_start(numbers: list[int], labels: list[str], readings: list[list[Any]], named: set[int]) -> int:
    """Where the table ends, whatever the language of the rows below it."""
    counts, end = Counter(labels), len(labels)
    gaps = [i + 1 for i, (above, below) in enumerate(pairwise(numbers)) if below > above + 1]
    start = end  # of the last rows whose labels are words that come only once
    while start and (start - 1 in named or (counts[labels[start - 1]] == 1 and _is_wordy(labels[start - 1]))):
        start -= 1
    if start >= 3 and all(label.isdigit() for label in labels[:start]):
        return start
    if len(gaps) == 1 and gaps[0] >= start >= 3:
        return gaps[0]
    if len(gaps) == 1 and end - gaps[0] <= 4 < gaps[0] and not any(filter(None, labels[gaps[0] :])):
        return gaps[0] if _ends_in_mean(readings[: gaps[0] + 1]) else end
    if 2 <= start < end and len(readings[0]) > 3 and _ends_in_mean(readings[: start + 1]):
        return start
    return min((i for i in named if i >= start >= 3), default=end)


def _is_wordy(label: str) -> bool:
    return len(label) > 1 and not re.search(r"\d", label)


def _ends_in_mean(lines: list[list[Any]]) -> bool:
    """Whether the last line is the mean of the others, as far as rounding lets one tell."""
    values = np.array([[as_number(text_of(x).replace(",", "."), ".") for x in line] for line in lines])
    others, last = values[:-1], values[-1]
    close = np.abs(others.mean(axis=0) - last) <= 0.005 * np.abs(last).max()
    return bool(close.all() and np.ptp(others, axis=0).any())
