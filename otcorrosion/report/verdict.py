"""The one rule by which a result and its warnings become a verdict."""

from collections.abc import Iterable, Sequence

from otcorrosion.core.notes import Note, ranked
from otcorrosion.report.content import Status, Verdict

_STATUS: dict[bool | None, Status] = {True: "met", False: "missed", None: "no-target"}
# The codes of the warnings by which a simulation contradicts the result.
_CONTRADICTIONS = ("method-too-optimistic", "method-too-cautious", "design-misses-target")
_QUOTED = 3


def claim(holds: bool | None, headline: str, details: Sequence[str] = ()) -> Verdict:
    """What an analysis found, before its warnings count. `holds` says whether the target, if any, is met."""
    return Verdict(_STATUS[holds], headline, list(details))


def is_grave(note: Note) -> bool:
    """Whether a warning puts a verdict in doubt."""
    return note.severity == "unsafe" or note.code in _CONTRADICTIONS


def judged(claimed: Verdict, warnings: Iterable[Note]) -> Verdict:
    """The verdict in the light of the warnings.

    A simulation that contradicts the result overrules it. Any other warning that the result may be unsafe
    makes it doubtful, unless the target is missed anyway. The verdict quotes all such findings first.
    """
    notes = [note for note in ranked(warnings) if note.severity != "info"]
    grave = [note for note in notes if is_grave(note)]
    details = [*(note.finding for note in grave[:_QUOTED]), *claimed.details]
    if notes:
        details.append("Read the warnings before relying on this result.")
    if any(note.code in _CONTRADICTIONS for note in grave):
        headline = "Do not rely on this result: a simulation disagrees."
        return Verdict("doubtful", headline, [claimed.headline, *details])
    if not grave:
        return Verdict(claimed.status, claimed.headline, details)
    if claimed.status == "missed":
        return Verdict("missed", f"{claimed.headline} It may be worse.", details)
    return Verdict("doubtful", f"Not confirmed. {claimed.headline}", details)
