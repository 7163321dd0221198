"""Noticing that a surrogate is used outside its training domain, however deep it sits in a function."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field

from otcorrosion.core import Array
from otcorrosion.core.errors import warn
from otcorrosion.core.notes import Note

REAL_SHARE = 0.01


@dataclass
class Watch:
    """How many points surrogates were given, and how many of them lay outside each range."""

    points: Counter[str] = field(default_factory=Counter)
    outside: Counter[str] = field(default_factory=Counter)

    def exceeded(self, share: float = REAL_SHARE) -> str:
        """The ranges that more than this share of the points left, in words."""
        return ", ".join(name for name, count in self.outside.items() if count > share * self.points[name])

    def notes(self, points: str = "More than 1 % of the points lie") -> list[Note]:
        ranges = self.exceeded()
        return [outside_note(points, ranges)] if ranges else []


_watch: ContextVar[Watch | None] = ContextVar("watch", default=None)
_NOBODY = Watch()


def outside_note(subject: str, ranges: str) -> Note:
    """The warning itself."""
    finding = f"{subject} outside the surrogate's training domain ({ranges}), where it may be far off."
    return Note("outside-training-domain", "unsafe", finding, "Train it on wider ranges.")


def record(names: Sequence[str], columns: Sequence[Array], low: Array, high: Array) -> None:
    """What a surrogate calls with its inputs. If none of our algorithms is watching, it warns by itself."""
    watcher = _watch.get()
    if watcher is _NOBODY:
        return
    watch = watcher or Watch()
    for name, column, least, most in zip(names, columns, low, high, strict=True):
        key, rounding = f"{name} from {least:.4g} to {most:.4g}", 1e-4 * (most - least)
        watch.points[key] += column.size
        watch.outside[key] += int(((column < least - rounding) | (column > most + rounding)).sum())
    if watcher is None:
        warn(watch.notes())


@contextmanager
def watching(watch: Watch | None = None) -> Iterator[Watch]:
    """Count the points that surrogates are given within the block."""
    watch = watch or Watch()
    token = _watch.set(watch)
    try:
        yield watch
    finally:
        _watch.reset(token)


def unwatched() -> AbstractContextManager[object]:
    """Keep surrogates quiet within the block: a search strays on purpose, and is judged by its result."""
    return nullcontext() if _watch.get() else watching(_NOBODY)
