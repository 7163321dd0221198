"""Our own sentences in US units. They state a quantity as '45 mm', and a heading as 'Cover (mm)'."""

import copy
import re
import tomllib
from collections.abc import Iterable, Iterator
from typing import Any, Self

from otcorrosion.core.notes import Note
from otcorrosion.files.chloride_units import PER_VOLUME
from otcorrosion.files.units import Conversion
from otcorrosion.files.us_units import typed_quantity
from otcorrosion.report.us.numbers import SI_UNITS, Change, Rounding, change_of, value_of

_DIGITS = r"(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?(?:e[-+]?\d+)?"
NUMBER = re.compile(rf"(?<![\w.])[-−]?{_DIGITS}")
_N = rf"[-−]?{_DIGITS}"
_UNITS = "|".join(map(re.escape, sorted(SI_UNITS, key=len, reverse=True)))
UNIT = rf"(?P<unit>{_UNITS})(?![\w/²³·√]| √| =)"
_CHAIN = rf"{_N}(?:(?: to | \+ | / | ± |–){_N})*"
_RUNS = (
    rf"(?<=between ){_N} and {_N}",
    rf"{_N}(?:, {_N})* or {_N}",
    rf"{_CHAIN} \({_CHAIN}\)",
    rf"{_N}(?: × {_N})+(?= mm)",  # the sides of a surface; but 2 × 15 m are two spans
    rf"{_CHAIN}",
)
_ANY_UNIT = re.compile(rf"{UNIT}|[ /]kg|\d t\b")
_QUANTITY = re.compile(rf"(?<![\w.])(?P<run>{'|'.join(_RUNS)})(?P<gap>[ \u00a0-]){UNIT}")
_FOR_EACH = r"(?: kg CO₂e| [^\s\d]+)? per | (?!mol|kg)[^\s\d/]*/"  # with any currency
_PRICE = re.compile(rf"(?P<run>{NUMBER.pattern})(?P<gap>{_FOR_EACH})(?P<unit>m²|m³|kg)(?![\w/·])")
_IN_BRACKETS = re.compile(rf"(?<= \()(?P<unit>{_UNITS})(?=\))")
_ALONE = re.compile(r"(?<![\d ])(?P<before>(?:^| )in |, | or )(?P<unit>kN·m|kN)(?![\w/·])")
_LENGTHS = re.compile(
    rf"(?<![\w.]){_N} mm(?:(?:, | to ){_N} mm(?![\w/²³]))+"
)  # all in inches, or all in feet
_TONNES = re.compile(r"(?:(?<=kN \()|(?<=up to ))(\d+) t(?![\w/])")  # of a vehicle, rounded down
_TONNE, _TON = 9.81, 8.896443  # kN
_BEFORE_A_DIFFERENCE = re.compile(r"(±|scale|dev\.|deviation|std) $")
_LARGE = re.compile(r"span|start|\bend\b|from|girders at|distance|position|\b[xy]\b", re.IGNORECASE)
_SMALL = re.compile(r"height|depth|cover|thickness", re.IGNORECASE)
_QUOTED = r"(?<!\w)'[^'\n]{1,200}'(?!\w)|\"[^\"\n]{1,200}\"|`[^`\n]{1,200}`|“[^”\n]{1,200}”|Typed as: .*"
_USUAL = Rounding()
_MAY_BE_NAMES = ("name", "title", "source", "currency", "project")


class Translator:
    """Rewrites texts. It passes over what is quoted, and over the user's `own` words wherever they stand."""

    def __init__(self, own: Iterable[str] = (), rounding: Rounding = _USUAL) -> None:
        self.rounding = rounding
        exposed = {" ".join(text.split()) for text in own if _has_unit(text)}
        words = [r"\s+".join(map(re.escape, x.split())) for x in sorted(exposed, key=len, reverse=True)]
        kept = [rf"(?<![\w.])(?i:{pattern})(?![\w/²³])" for pattern in words]
        self._kept = re.compile(f"({'|'.join([*kept, _QUOTED])})")

    def __call__(self, text: str) -> str:
        if not _ANY_UNIT.search(text):
            return text
        pieces = self._kept.split(text)
        pieces[::2] = map(self._converted, pieces[::2])
        return "".join(pieces)

    def with_rounding(self, rounding: Rounding) -> Self:
        other = copy.copy(self)
        other.rounding = rounding
        return other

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

        def converted(number: re.Match[str]) -> str:
            is_scatter = is_difference or bool(_BEFORE_A_DIFFERENCE.search(text[: number.start()]))
            return self.rounding.rewritten(number[0], change, is_scatter)

        return NUMBER.sub(converted, text)

    def _converted(self, text: str) -> str:
        if text == PER_VOLUME:  # as the value of chloride_unit
            return change_of(text).unit
        text = _LENGTHS.sub(self._lengths, _TONNES.sub(self._tons, text))
        text = _PRICE.sub(self._price, _QUANTITY.sub(self._quantity, text))
        return _ALONE.sub(lambda found: found["before"] + change_of(found["unit"]).unit, text)

    def _quantity(self, found: re.Match[str]) -> str:
        change = change_of(found["unit"], numbers_in(found["run"]))
        is_difference = bool(_BEFORE_A_DIFFERENCE.search(found.string[: found.start()]))
        return self.numbers(found["run"], change, is_difference) + found["gap"] + change.unit

    def _lengths(self, found: re.Match[str]) -> str:
        change = change_of("mm", numbers_in(found[0]))
        return self.numbers(found[0], change).replace("mm", change.unit)

    def _tons(self, found: re.Match[str]) -> str:
        tonnes = int(found[1])
        weights = [weight for weight in self.rounding.limits if weight // _TONNE == tonnes]
        return f"{min(weights, default=tonnes * _TONNE) // _TON:.0f} tons"

    def _price(self, found: re.Match[str]) -> str:
        basis = change_of(found["unit"])
        per_unit = basis._replace(to_si=Conversion(1 / basis.to_si.factor))
        return self.rounding.rewritten(found["run"], per_unit) + found["gap"] + basis.unit


def is_large(heading: str) -> bool | None:
    """Whether the lengths under a heading are in feet; None if their size must tell."""
    return False if _SMALL.search(heading) else True if _LARGE.search(heading) else None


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
