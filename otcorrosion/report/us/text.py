"""Our own sentences in US units. They state a quantity as '45 mm', and a heading as 'Cover (mm)'."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from otcorrosion.core.notes import Note
from otcorrosion.files.us_units import typed_quantity
from otcorrosion.report.us.numbers import SI_UNITS, Change, change_of, rewritten, value_of

_DIGITS = r"(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?(?:e[-+]?\d+)?"
NUMBER = re.compile(rf"(?<![\w.])[-−]?{_DIGITS}")
_N = rf"[-−]?{_DIGITS}"
_UNITS = "|".join(map(re.escape, sorted(SI_UNITS, key=len, reverse=True)))
# US practice states embodied carbon in kg too.
UNIT = rf"(?P<unit>{_UNITS})(?![\w/²³·√]| CO₂| √| =)"
_CHAIN = rf"{_N}(?:(?: to | \+ | / | ± |–){_N})*"
_RUNS = (
    rf"(?<=between ){_N} and {_N}",
    rf"{_N}(?:, {_N})* or {_N}",
    rf"{_CHAIN} \({_CHAIN}\)",
    rf"{_CHAIN}",
)
_QUANTITY = re.compile(rf"(?<![\w.])(?P<run>{'|'.join(_RUNS)})(?P<gap>[ \u00a0-]){UNIT}")
_PRICE = re.compile(rf"(?P<run>{NUMBER.pattern})(?P<gap>(?: [A-Z]{{3}})? per )(?P<unit>m²|m³|kg)(?![\w/])")
_IN_BRACKETS = re.compile(rf"(?<=\()(?P<unit>{_UNITS})(?=\)|, | of )")
_ALONE = re.compile(r"(?<= in )(?P<unit>kN·m|kN|MPa|kg/m³|mm²/yr)(?![\w/·])|(?<=kN·m or )kN\b")
_SIDES = re.compile(rf"(?<![\w.])({_N})(?= × (?:{_N} × )*{_N} (mm)\b)")
_QUOTED = r"(?<!\w)'[^'\n]{1,200}'(?!\w)|\"[^\"\n]{1,200}\"|`[^`\n]{1,200}`"
_MAY_BE_NAMES = ("name", "title", "source", "currency", "project")


class Translator:
    """Rewrites texts. It passes over what is quoted, and over the user's `own` words wherever they stand.

    `limits` are exact SI values that the texts may state rounded to the safe side.
    """

    def __init__(self, own: Iterable[str] = (), limits: Sequence[float] = ()) -> None:
        self.limits = limits
        exposed = {" ".join(text.split()) for text in own if _has_unit(text)}
        words = [r"\s+".join(map(re.escape, x.split())) for x in sorted(exposed, key=len, reverse=True)]
        kept = [rf"(?<![\w.])(?i:{pattern})(?![\w/²³])" for pattern in words]
        self._kept = re.compile(f"({'|'.join([*kept, _QUOTED])})")

    def __call__(self, text: str) -> str:
        pieces = self._kept.split(text)
        pieces[::2] = map(self._converted, pieces[::2])
        return "".join(pieces)

    def note(self, note: Note) -> Note:
        return Note(note.code, note.severity, self(note.finding), self(note.advice), self(note._study_advice))

    def unit_in(self, heading: str) -> str | None:
        """The SI unit that a heading or an axis gives its numbers."""
        found = _IN_BRACKETS.search("".join(self._kept.split(heading)[::2]))
        return found["unit"] if found else None

    def heading(self, heading: str, change: Change) -> str:
        """The heading of numbers that have undergone this change."""
        pieces = self._kept.split(heading)
        pieces[::2] = [_IN_BRACKETS.sub(change.unit, piece) for piece in pieces[::2]]
        return self("".join(pieces))

    def numbers(self, text: str, change: Change, is_difference: bool = False) -> str:
        """A text whose every number is in one unit, which it does not state."""
        return NUMBER.sub(lambda number: rewritten(number[0], change, self.limits, is_difference), text)

    def _converted(self, text: str) -> str:
        text = _SIDES.sub(r"\1 \2", text)
        text = _PRICE.sub(self._price, _QUANTITY.sub(self._quantity, text))
        return _ALONE.sub(lambda unit: change_of(unit[0]).unit, text)

    def _quantity(self, found: re.Match[str]) -> str:
        change = change_of(found["unit"], numbers_in(found["run"]))
        return self.numbers(found["run"], change) + found["gap"] + change.unit

    def _price(self, found: re.Match[str]) -> str:
        basis = change_of(found["unit"])
        per_unit = Change(basis.unit, basis.to_si._replace(factor=1 / basis.to_si.factor))
        return rewritten(found["run"], per_unit) + found["gap"] + basis.unit


def numbers_in(text: str) -> list[float]:
    return [value_of(number) for number in NUMBER.findall(text)]


def _has_unit(text: str) -> bool:
    return any(pattern.search(text) for pattern in (_QUANTITY, _PRICE, _IN_BRACKETS, _ALONE))


def own_words(study_text: str) -> list[str]:
    """The texts and the names in a study file, but for the quantities that it types with their units."""
    return list(_words(tomllib.loads(study_text), is_name=False))


def _words(given: Any, is_name: bool) -> Iterator[str]:
    if isinstance(given, dict):
        yield from given
        for key, value in given.items():
            yield from _words(value, is_name or key in _MAY_BE_NAMES)
    elif isinstance(given, list):
        for value in given:
            yield from _words(value, is_name)
    elif isinstance(given, str):
        typed = typed_quantity(given)
        if is_name or not typed or " " in typed.unit:
            yield given
