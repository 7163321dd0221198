"""The account of what was read from a file, and of what was left out."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from otcorrosion.core.notes import Note

_MOST_NAMED = 8


@dataclass
class AsRead:
    """What was read from a file. As a string it is all of its `lines`.

    Attributes
    ----------
    file
        The file's name.
    lines
        Sentences: each sheet and cell range, the column and unit of each quantity, the count of records,
        and each row, column or sheet that was left out, with the reason.
    notes
        Those of them that the reader should check, as warnings.
    """

    file: str
    lines: list[str] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    def __str__(self) -> str:
        return "\n  ".join([f"Read from {self.file}:", *self.lines])

    def warn(self, note: Note) -> None:
        """Add a line that is also a warning."""
        self.lines.append(note.finding)
        self.notes.append(note)


def first_few(names: Iterable[object], separator: str = ", ") -> str:
    """Up to eight names, and how many more there are."""
    texts = list(dict.fromkeys(map(str, names)))
    rest = f" and {len(texts) - _MOST_NAMED} more" if len(texts) > _MOST_NAMED else ""
    return separator.join(texts[:_MOST_NAMED]) + rest
