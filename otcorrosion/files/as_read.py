"""The account of what was read from a file, and of what was left out."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from otcorrosion.core.notes import Note, about
from otcorrosion.files.checksums import Checksum

_MOST_NAMED = 8


@dataclass(frozen=True)
class AsRead:
    """What was read from a file. As a string it is all of its `lines`.

    Attributes
    ----------
    file
        Its name.
    lines
        Sentences: each sheet and cell range, the column and unit of each quantity, the count of records,
        and each row, column or sheet that was left out, with the reason.
    notes
        Those of them that should be checked, as warnings.
    """

    file: str
    lines: list[str] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    _checksum: Checksum | None = field(default=None, repr=False, compare=False)

    def __str__(self) -> str:
        return "\n  ".join([f"Read from {self.file}:", *self.lines])


class Account:
    """An `AsRead` in the making. It gathers the rows, columns or sheets of which the same is said."""

    def __init__(self) -> None:
        self.sheet = ""  # the one that is being read
        self.checksum: Checksum | None = None
        self._said: dict[tuple[str, str, str], dict[str, None]] = {}

    def say(self, kind: str, names: Iterable[object], statement: str) -> None:
        """`kind` is a word such as "Row". A statement that is a `Note` becomes a warning too."""
        for name in names:
            self._said.setdefault((self.sheet, kind, statement), {})[str(name)] = None

    def closed(self, file: str) -> AsRead:
        as_read = AsRead(file, _checksum=self.checksum)
        for (sheet, kind, statement), names in sorted(self._said.items(), key=lambda x: x[0][1] != "Range"):
            subject = f"Sheet {sheet}, {kind.lower()}" if sheet else kind
            subject += "s" if len(names) > 1 else ""
            as_read.lines.append(f"{subject} {', '.join(names)}: {getattr(statement, 'finding', statement)}")
            if isinstance(statement, Note):
                as_read.notes.append(about(f"{subject} {first_few(names)}", statement))
        return as_read


def first_few(names: Iterable[str], separator: str = ", ") -> str:
    """Up to eight names, and how many more there are."""
    texts = list(names)
    rest = f" and {len(texts) - _MOST_NAMED} more" if len(texts) > _MOST_NAMED else ""
    return separator.join(texts[:_MOST_NAMED]) + rest
