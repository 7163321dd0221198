"""Girders, their sections and their reinforcement. Lengths are in mm."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from otcorrosion.core.errors import InputError, finite, whole_number
from otcorrosion.core.variables import Variable
from otcorrosion.physics.section_loss import bar_area


def check_size(name: str, value: object, low: float, high: float, unit: str = "mm") -> None:
    """Refuse a size that is impossible, or in another unit."""
    if not low <= (number := finite(name, value)) <= high:
        raise InputError(f"{name} = {number:g} is not plausible; give {low:g} to {high:g} {unit}".strip())


def check_items(name: str, items: Any, kind: type) -> None:
    """Refuse anything but a non-empty list of `kind`."""
    if not isinstance(items, Sequence) or not items or not all(isinstance(item, kind) for item in items):
        raise InputError(f"{name} must be a list of one or more {kind.__name__}")


@dataclass(frozen=True)
class Bars:
    """One layer of tension bars. The lowest layer of a section corrodes; the others stay sound.

    Parameters
    ----------
    count, diameter
        Number of bars, and their diameter.
    level
        Height of their centres above the soffit.
    """

    count: int
    diameter: float
    level: float

    def __post_init__(self) -> None:
        whole_number("count", self.count, least=1)
        check_size("diameter", self.diameter, 4, 80)
        finite("level", self.level)

    @property
    def area(self) -> float:
        """In mm²."""
        return self.count * float(bar_area(self.diameter))


@dataclass(frozen=True)
class Stirrups:
    """Vertical stirrups. The two outer legs corrode; further legs stay sound.

    Parameters
    ----------
    diameter, spacing
        Bar diameter, and spacing along the girder.
    legs
        2 for single stirrups, 4 for double ones.
    """

    diameter: float
    spacing: float
    legs: int = 2

    def __post_init__(self) -> None:
        check_size("diameter", self.diameter, 3, 40)
        check_size("spacing", self.spacing, max(self.diameter, 20), 3000)
        whole_number("legs", self.legs, least=2)


@dataclass(frozen=True)
class Section:
    """A length of girder with one reinforcement and one exposure.

    Parameters
    ----------
    start, end
        Distances from the left support.
    bars, stirrups
        The layers of tension bars, and the stirrups, if any.
    variables
        Values that differ from the girder's here, as under a leaking joint.
    """

    start: float
    end: float
    bars: Sequence[Bars]
    stirrups: Stirrups | None
    variables: Mapping[str, Variable] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if finite("end", self.end) <= finite("start", self.start):
            raise InputError(
                f"a section must end after it starts, not run from {self.start:g} to {self.end:g}"
            )
        check_items("bars", self.bars, Bars)
        if not isinstance(self.stirrups, Stirrups | None):
            raise InputError("stirrups must be Stirrups, or None")


@dataclass(frozen=True)
class Girder:
    """One girder.

    Parameters
    ----------
    position
        Distance of its axis from the left edge of the deck.
    sections
        From the left support to the right one, without gaps.
    variables
        Values that differ from the bridge's, as for a salted edge girder.
    """

    position: float
    sections: Sequence[Section]
    variables: Mapping[str, Variable] = field(default_factory=dict)

    def __post_init__(self) -> None:
        finite("position", self.position)
        check_items("sections", self.sections, Section)
        for number, (before, after) in enumerate(pairwise(self.sections), 1):
            if abs(after.start - before.end) > 0.5:
                fault = "leave a gap" if after.start > before.end else "overlap"
                raise InputError(
                    f"sections {number} and {number + 1} {fault}: one ends at {before.end:g} and the next "
                    f"starts at {after.start:g}; make them meet"
                )
