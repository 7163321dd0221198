"""The headings of a table, and what a reader declares of the columns that it looks for."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from statistics import median
from typing import Any, NamedTuple

from otcorrosion.core.errors import InputError
from otcorrosion.files.cells import cleaned
from otcorrosion.files.units import conversion_factor

Unit = tuple[str, float]  # our unit, and the factor to it
Meaning = Callable[[str], Unit | None]  # of a unit as it is written
_NEUTRAL = "(total|measured|raw)"  # after a unit; any other word, such as nominal, may change the quantity
_HEADING = re.compile(r"(?P<name>.*?)[\s*†]*(?:[(\[](?P<unit>[^()\[\]]*)[)\]])?[\s:*†]*", re.DOTALL)


@dataclass(frozen=True)
class Heading:
    """A heading as written, without its unit in brackets, and that unit.

    One that stands under a wider heading has both in its name, and knows the one `above` and its own `part`.
    """

    text: str
    name: str
    unit: str = ""
    above: str = ""
    part: str = ""

    @staticmethod
    @lru_cache(maxsize=4096)
    def of(text: str) -> "Heading":
        parts: Any = _HEADING.fullmatch(text := " ".join(cleaned(text[:200]).split()))
        return Heading(text, parts["name"], (parts["unit"] or "").strip(), part=parts["name"])

    @cached_property
    def key(self) -> str:
        """The name without case or punctuation."""
        return re.sub(r"[\W_]", "", self.name).lower()

    @cached_property
    def words(self) -> str:
        """The name as words parted by spaces."""
        return " ".join(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|_", " ", self.name).split())


Headings = dict[int, Heading]


class Plausible(NamedTuple):
    """A value is refused past `most`. All are questioned if their `summary` is outside the `usual` range."""

    most: float = math.inf
    usual: tuple[float, float] = (0, math.inf)
    summary: Callable[[list[float]], float] = median


@dataclass(frozen=True)
class Column:
    """A quantity or a label that a table may hold.

    Attributes
    ----------
    unit, meaning, other_units
        Our unit, which also serves where the table states none; what gives our unit and the factor for a
        written one (by default, pint); and the units to suggest. With neither, numbers stay as they are.
    heading, given_unit, preferred
        What the user says: the heading or number of the column, or several; its unit; and which of our
        units to take where columns give several.
    synonyms, unless
        Patterns for the heading: the sure one, then vaguer ones, which do not count where a heading
        matches `unless`.
    mention, unit_in_text
        Patterns for a word that speaks of it, and for its unit in a title.
    plausible
        By our unit. A quantity that has such a range is never negative.
    ends
        The two columns that may give it as a range, whose middle counts.
    is_lenient, in_title
        Whether a cell that is no number gives NaN; and whether a table's title may give it.
    coordinate, without_unit
        "x" or "y", for a position that a grid has on an edge; and the fix, if no unit may be assumed.
    in_us_study
        The unit of bare numbers in a table of a US study, if a plausible range would expose a wrong guess.
    """

    name: str
    unit: str = ""
    heading: str | int | Sequence[str | int] | None = None
    is_label: bool = False
    is_lenient: bool = False
    is_optional: bool = False
    in_title: bool = False
    given_unit: str = ""
    preferred: str = ""
    meaning: Meaning | None = None
    other_units: tuple[str, ...] = ()
    synonyms: tuple[str, ...] = ()
    unless: str = "(?!)"
    mention: str = "(?!)"
    unit_in_text: str = ""
    plausible: Mapping[str, Plausible] = field(default_factory=dict)
    ends: tuple["Column", ...] = ()
    coordinate: str = ""
    without_unit: str = ""
    in_us_study: str = ""

    @property
    def words(self) -> str:
        return self.name.replace("_", " ")

    @cached_property
    def named(self) -> list[str | int]:
        """The headings or numbers that the user gave."""
        return [self.heading] if isinstance(self.heading, str | int) else list(self.heading or ())

    def convert(self, written: str) -> Unit:
        """Our unit for a written one, and the factor to it."""
        if not written or not (self.meaning or self.unit):
            return self.unit, 1.0
        found = self.meaning(written) if self.meaning else (self.unit, conversion_factor(written, self.unit))
        if found is None:
            choices = ", ".join(self.other_units)
            raise InputError(f"'{written}' is an unknown unit, or no unit of {self.words}; write {choices}")
        return found

    def knows(self, written: str) -> bool:
        try:
            return bool(self.convert(written))
        except InputError:
            return False

    def find(self, headings: Headings, *, sure: bool = False) -> dict[int, str]:
        """The places of the columns that hold it, each with its unit. `sure` passes over vague headings."""
        if self.named or not self.synonyms:
            found = [_places(name, headings) for name in self.named or [self.name]]
            places = [place for own in found for place in own] if all(found) else []
            return {i: headings[i].unit or self._unit_in(headings[i], r"[^\W_]+") or "" for i in places}
        is_barred = sure or any(re.search(self.unless, heading.text) for heading in headings.values())
        for pattern in self.synonyms[: 1 if is_barred else None]:
            units = {place: self._unit_in(heading, pattern) for place, heading in headings.items()}
            if matches := {place: unit for place, unit in units.items() if unit is not None}:
                return matches
        return {}

    def _unit_in(self, heading: Heading, pattern: str) -> str | None:
        """'mm' for 'depth_mm' or 'Depth (mm)', '' for 'Depth', and None for a heading of something else."""
        if re.fullmatch(pattern, heading.words, re.IGNORECASE):
            return heading.unit
        unit_after = rf"(?:{pattern})(?:[ ,/:]+|(?=[%(\[]))(?:in (?=.))?(?P<unit>.+?)( {_NEUTRAL})?"
        parts = re.fullmatch(unit_after, heading.words, re.IGNORECASE) if self.meaning else None
        if parts is None:
            return None
        both = f"{parts['unit']} {heading.unit}".strip()  # Chloride by mass of cement (%)
        return both if self.knows(both) else (heading.unit if self.knows(parts["unit"]) else None)


def _places(name: str | int, headings: Headings) -> list[int]:
    if isinstance(name, int):
        return [name] if name in headings else []
    wanted = Heading.of(name)
    exact = [i for i, x in headings.items() if wanted.text in (x.text, x.name)]  # T and t may be two inputs
    alike = [i for i, x in headings.items() if wanted.key in (x.key, Heading.of(x.part).key)]
    by_number = _places(int(name), headings) if name.isdecimal() else []
    return exact or [i for i in alike if headings[i].unit == wanted.unit] or alike or by_number


def spelled_as(ours: str, factors: Mapping[str, float], *, pint: bool = False) -> Meaning:
    """The meaning of units whose spellings are these patterns, in any case; and, if asked, of pint's."""

    @lru_cache(maxsize=256)
    def meaning(written: str) -> Unit | None:
        for pattern, factor in factors.items():
            if re.fullmatch(pattern, written.strip(" ."), re.IGNORECASE):
                return ours, factor
        return (ours, conversion_factor(written, ours)) if pint else None

    return meaning
