"""The warnings that results carry: text for the reader, and a code for programs."""

from collections.abc import Iterable
from typing import Any, Literal

Severity = Literal["unsafe", "caution", "info"]
SEVERITIES: tuple[Severity, ...] = ("unsafe", "caution", "info")  # the gravest first


class Note(str):
    """A warning. As a string it is its finding, followed by its advice.

    Attributes
    ----------
    code
        Names the kind of warning, such as "no-failure-drawn". The words may change; the code does not.
    severity
        "unsafe": the result may be on the unsafe side. "caution": it is rough, or rests on something that
        should be checked. "info": it is right, but easily misread.
    finding
        What was found, in whole sentences.
    advice
        What to do next, in whole sentences.
    """

    code: str
    severity: Severity
    finding: str
    advice: str
    _study_advice: str

    def __new__(
        cls, code: str, severity: Severity, finding: str, advice: str, study_advice: str | None = None
    ) -> "Note":
        """`study_advice` stands in for `advice` in a study, whose file has other options than Python."""
        note = super().__new__(cls, f"{finding} {advice}".rstrip())
        note.code = code
        note.severity = severity
        note.finding = finding
        note.advice = advice
        note._study_advice = study_advice or advice
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return Note, (self.code, self.severity, self.finding, self.advice, self._study_advice)


def about(subject: str, note: Note) -> Note:
    """The same warning, said of one part of a result: 'Component a: …'."""
    return Note(note.code, note.severity, f"{subject}: {note.finding}", note.advice, note._study_advice)


def in_study(note: Note) -> Note:
    """The same warning, with the advice for someone who works from a study file."""
    return Note(note.code, note.severity, note.finding, note._study_advice)


def without(notes: Iterable[Note], *codes: str) -> list[Note]:
    """The warnings that have none of these codes."""
    return [note for note in notes if note.code not in codes]


def ranked(notes: Iterable[Note]) -> list[Note]:
    """Each warning once, the gravest first."""
    return sorted(dict.fromkeys(notes), key=lambda note: SEVERITIES.index(note.severity))
