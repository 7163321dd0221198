"""Girders, their sections and their reinforcement. Lengths are in mm."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import pairwise
from typing import Any

from otcorrosion.core.errors import InputError, finite, whole_number
from otcorrosion.core.variables import Variable
from otcorrosion.physics.section_loss import bar_area


def check_size(name: str, value: object, low: float, high: float, unit: str = "mm") -> None:
    """Refuse a size that is impossible, or in another unit."""
    if not low <= (number := finite(name, value)) <= high:
        raise InputError(f"{name} = {number:g} is not plausible; give {low:g} to {high:g} {unit}".strip())


def check_items(name: str, items: Any, *kinds: type) -> None:
    """Refuse anything but a non-empty list of these kinds."""
    if not isinstance(items, Sequence) or not items or not all(isinstance(item, kinds) for item in items):
        raise InputError(
            f"{name} must be a list of one or more {' or '.join(kind.__name__ for kind in kinds)}"
        )


@dataclass(frozen=True)
class Bars:
    """One layer of tension bars. The layer nearest to a face corrodes; the others stay sound.

    Parameters
    ----------
    count : int
        The number of bars.
    diameter : float, in mm
        Of one bar.
    level : float, in mm
        Distance of their centres from the soffit; for top bars, from the top face.
    start, end : float, in mm
        Where curtailed bars stop, as distances from the left end of the deck. They count from 0.9 h
        inside each end, and in full 40 diameters further in (after EN 1992-1-1, 9.2.1.3).

    Examples
    --------
    >>> import otcorrosion as oc
    >>> round(oc.bridge.Bars(6, 36, level=80).area)
    6107
    """

    count: int
    diameter: float
    level: float
    _: KW_ONLY
    start: float | None = None
    end: float | None = None

    def __post_init__(self) -> None:
        whole_number("count", self.count, least=1)
        _check_layer(self)

    @property
    def area(self) -> float:
        """The area of all the bars, in mm²."""
        return self.count * float(bar_area(self.diameter))

    def _count_in(self, width: float) -> float:
        return self.count

    @property
    def _words(self) -> str:
        return f"{self.count} bars of {self.diameter:g} mm at level {self.level:g} mm"


@dataclass(frozen=True)
class Mat:
    """One layer of bars at an even spacing: across a slab, a girder's flange (top bars) or its web.

    Parameters
    ----------
    diameter, spacing : float, in mm
        Of the bars, and between their centres.
    level, start, end
        As for `Bars`.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> over_the_pier = oc.bridge.Mat(25, 150, level=60, start=7000, end=17_000)
    """

    diameter: float
    spacing: float
    level: float
    _: KW_ONLY
    start: float | None = None
    end: float | None = None

    def __post_init__(self) -> None:
        _check_layer(self)
        check_size("spacing", self.spacing, self.diameter, 1000)

    def _count_in(self, width: float) -> float:
        return width / self.spacing

    @property
    def _words(self) -> str:
        return f"bars of {self.diameter:g} mm every {self.spacing:g} mm at level {self.level:g} mm"


Layer = Bars | Mat


def _check_layer(layer: Layer) -> None:
    check_size("diameter", layer.diameter, 4, 80)
    finite("level", layer.level)
    start = -math.inf if layer.start is None else finite("start", layer.start)
    if layer.end is not None and finite("end", layer.end) <= start:
        raise InputError(f"bars must end after they start, not run from {start:g} to {layer.end:g}")


@dataclass(frozen=True)
class Stirrups:
    """Vertical stirrups. The two outer legs corrode; further legs stay sound.

    Parameters
    ----------
    diameter, spacing : float, in mm
        Bar diameter, and spacing along the girder.
    legs : int
        2 for single stirrups, 4 for double ones.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> double = oc.bridge.Stirrups(12, 150, legs=4)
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
    start, end : float, in mm
        Distances from the left end of the deck.
    bars, stirrups
        The layers of bottom bars, and the stirrups, if any.
    variables : dict, in each input's unit
        Values that differ from the girder's here, as under a leaking joint.
    top_bars
        The layers under the top face, which carry hogging. Where there are any, that face corrodes too.

    Examples
    --------
    >>> from otcorrosion.bridge import Bars, Section, Stirrups, exposure
    >>> under_joint = Section(0, 2000, [Bars(6, 36, 80)], Stirrups(12.7, 140), exposure("aggressive"))
    """

    start: float
    end: float
    bars: Sequence[Layer]
    stirrups: Stirrups | None
    variables: Mapping[str, Variable] = field(default_factory=dict)
    _: KW_ONLY
    top_bars: Sequence[Layer] = ()

    def __post_init__(self) -> None:
        if finite("end", self.end) <= finite("start", self.start):
            raise InputError(
                f"a section must end after it starts, not run from {self.start:g} to {self.end:g}"
            )
        check_items("bars", self.bars, Bars, Mat)
        if self.top_bars:
            check_items("top_bars", self.top_bars, Bars, Mat)
        if not isinstance(self.stirrups, Stirrups | None):
            raise InputError("stirrups must be Stirrups, or None")


@dataclass(frozen=True)
class Girder:
    """One girder.

    Parameters
    ----------
    position : float, in mm
        Distance of its axis from the left edge of the deck.
    sections
        From the left end of the deck to the right one, without gaps.
    variables : dict, in each input's unit
        Values that differ from the bridge's, as for a salted edge girder.

    Examples
    --------
    >>> from otcorrosion.bridge import Bars, Girder, Section, Stirrups, exposure
    >>> steel = Section(0, 15_000, [Bars(6, 36, 80)], Stirrups(12.7, 140))
    >>> salted_edge = Girder(1800, [steel], variables=exposure("very-aggressive"))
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
