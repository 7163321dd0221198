"""The warning for a study that still holds the placeholders of its template."""

import re
from pathlib import Path

from otcorrosion.core.notes import Note
from otcorrosion.examples.templates import MARK
from otcorrosion.report.wording import listed
from otcorrosion.study.study import Study

# A line that is commented out holds no value. A formatter may move the mark to a line without a key.
_MARKED_LINE = re.compile(rf"\s*(?=[^#\s])(?:(?P<key>[\w.-]+)\s*=)?.*#\s*{MARK.rstrip(':')}\b")
_TABLE_START = 40  # bytes; a spreadsheet may put a byte-order mark and a quote before the mark
_MOST_NAMED = 6


def placeholder_notes(study: Study) -> list[Note]:
    """One warning, if a line of the study or the top of one of its tables is still marked."""
    marked = []
    for number, line in enumerate(study.text.split("\n"), 1):
        if match := _MARKED_LINE.match(line):
            marked.append(f"{match['key']} (line {number})" if match["key"] else f"line {number}")
    if len(marked) > _MOST_NAMED:
        marked[_MOST_NAMED - 1 :] = [f"{len(marked) - _MOST_NAMED + 1} more lines"]
    marked += [f"the table {file.path.name}" for file in study.read[1:] if _is_marked(file.path)]
    if not marked:
        return []
    finding = f"This study still holds placeholders, which describe no real structure: {listed(marked)}."
    advice = "Put in the real values, and delete the words FILL IN from each line and table that has them."
    return [Note("placeholders", "unsafe", finding, advice)]


def _is_marked(path: Path) -> bool:
    if not path.is_file():  # a pipe cannot be read twice
        return False
    with path.open("rb") as file:
        return MARK.encode() in file.read(_TABLE_START)
