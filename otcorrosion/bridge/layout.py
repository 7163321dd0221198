"""A single-span slab-on-girder bridge, checked for what cannot be built."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from otcorrosion.bridge.members import Girder, Section, check_items, check_size
from otcorrosion.bridge.parameters import DEFAULTS, LOADS, PER_GIRDER, QUANTITIES, STRENGTH, exposure
from otcorrosion.bridge.traffic import CL_625, Truck, design_lanes
from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, check_choice, finite, prefixed, suggest, whole_number
from otcorrosion.core.estimates import Estimate
from otcorrosion.core.laws import normal
from otcorrosion.core.marginals import is_distribution, kind_of
from otcorrosion.core.pboxes import PBox
from otcorrosion.core.renewals import AnnualMaximum
from otcorrosion.core.variables import Process, Variable, checked_variable, marginal_law, typical_value
from otcorrosion.models.capacity import shear_method
from otcorrosion.models.chain import DamageChain

MAX_GIRDERS, MAX_SECTIONS = 40, 2000
SYSTEMS = {"series": "series", "mixed": "adjacent-pairs"}
_SIZES = {
    "span": (2000, 1e5),
    "width": (500, 6e4),
    "height": (200, 6000),
    "web_width": (100, 3000),
    "slab_thickness": (50, 1000),
    "curb_width": (0, 6000),
    "surfacing": (0, 1000),
    "section_length": (200, 1e5),
}


def _checked(name: str, given: Variable | Estimate, *, has_ageing: bool) -> Variable | Estimate:
    """One variable of a bridge. A normal law of a positive quantity is truncated above zero."""
    value = checked_variable(name, given)
    with prefixed(f"'{name}'"):
        if isinstance(value, Process) and not isinstance(value, AnnualMaximum):
            raise InputError("a bridge takes annual maxima, not a load process")
        if isinstance(value, AnnualMaximum):
            if name not in LOADS:
                raise InputError(f"only a load can be an annual maximum: {', '.join(LOADS)}")
            return AnnualMaximum(_checked(name, value.law, has_ageing=has_ageing))
        if has_ageing and getattr(given, "age", None):
            raise InputError("an apparent diffusivity has aged already; leave out ageing")
        if name in QUANTITIES:
            QUANTITIES[name].check(typical_value(value))
            QUANTITIES[name].check_unit(getattr(given, "unit", None))
            if QUANTITIES[name].positive and is_distribution(value) and kind_of(value) == "Normal":
                mean, std = marginal_law(value).getParameter()
                value = normal(mean, std=std, positive=mean > 0)
    return replace(given, law=value) if isinstance(given, Estimate) and is_distribution(value) else value


@dataclass(frozen=True, kw_only=True)
class Layout:
    """What was built, and what is known of it. `Bridge` describes the fields."""

    span: float
    width: float
    height: float
    web_width: float
    slab_thickness: float
    girders: Sequence[Girder]
    variables: Mapping[str, Variable]
    target_beta: float
    name: str = "Bridge"
    age: float = 0.0
    system: str = "series"
    correlation: float | None = None
    per_girder: Sequence[str] = PER_GIRDER
    code: str = "s6-06"
    shear_method: str | None = None
    chain: DamageChain = field(default_factory=DamageChain)
    section_length: float = 2500.0
    truck: Truck = CL_625
    lanes: int | None = None
    curb_width: float = 450.0
    surfacing: float = 65.0
    barrier_weight: float = 4.0
    diaphragms: Sequence[float] = ()
    torsion: float = 0.2
    load_effects: str | Path | None = None
    sheet: str | int | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name, (low, high) in _SIZES.items():
            check_size(name, getattr(self, name), low, high)
        check_size("barrier_weight", self.barrier_weight, 0, 200, "kN/m")
        check_size("torsion", self.torsion, 0, 1, "")
        check_size("age", self.age, 0, 1000, "years")
        check_size("target_beta", self.target_beta, -3, 8, "")
        shear_method(self.code, self.shear_method)
        check_items("girders", self.girders, Girder)
        sections = [section for girder in self.girders for section in girder.sections]
        pieces = sum(map(self._pieces, sections))
        if len(self.girders) > MAX_GIRDERS or pieces > MAX_SECTIONS:
            raise InputError(
                f"a bridge takes up to {MAX_GIRDERS} girders and {MAX_SECTIONS:,} sections in all, not "
                f"{len(self.girders)} and {pieces:,}; raise section_length, or assess a part of the deck"
            )
        self._check_system()
        self._check_deck()
        for name in self.per_girder:
            check_choice("per_girder variable", name, self._known_names())
        for number, girder in enumerate(self.girders, 1):
            with prefixed(f"girder {number}"):
                self._check_girder(girder)

    @property
    def _lane_count(self) -> int:
        return design_lanes(self.width - 2 * self.curb_width) if self.lanes is None else self.lanes

    def _pieces(self, section: Section) -> int:
        """Into how many equal lengths this one is cut."""
        return math.ceil((section.end - section.start) / self.section_length - 1e-9)

    def _tributary_widths(self) -> Array:
        positions = np.array([girder.position for girder in self.girders])
        return np.diff([0, *(positions[1:] + positions[:-1]) / 2, self.width])

    def _variables_of(self, girder: Girder, section: Section) -> dict[str, Variable | Estimate]:
        """The checked variables that a section's margins need."""
        given = {**self.variables, **girder.variables, **section.variables}
        known_names = self._known_names()
        for name in given:
            if name not in known_names:
                raise InputError(f"there is no variable {name!r}; {suggest(name, known_names)}")
        merged = {name: value for name, (value, _) in DEFAULTS.items()} | given
        needed = self._needed_names()
        if missing := [name for name in needed if name not in merged]:
            raise InputError(
                f"no value for {', '.join(missing)}; give each a number or a law, or an exposure"
            )
        checked = {name: _checked(name, merged[name], has_ageing="ageing" in needed) for name in needed}
        # It is a year's greatest, so each year has its own.
        if is_distribution(checked["traffic_load"]) or isinstance(checked["traffic_load"], PBox):
            checked["traffic_load"] = AnnualMaximum(checked["traffic_load"])
        if self.chain.rate == "rising" and checked.get("corrosion_current") == 0:
            raise InputError("a rising current cannot start from 0; for no corrosion, set surface to 0")
        return checked

    def _needed_names(self) -> list[str]:
        return list(dict.fromkeys([*STRENGTH, *self.chain.variables, *LOADS]))

    def _known_names(self) -> list[str]:
        return list(dict.fromkeys([*self._needed_names(), *DEFAULTS, *exposure("mild")]))

    def _check_system(self) -> None:
        check_choice("system", self.system, SYSTEMS)
        if self.system == "mixed" and len(self.girders) < 2:
            raise InputError(
                'a mixed system fails with two adjacent girders, and has one; use system "series"'
            )
        if self.correlation is not None:
            check_size("correlation", self.correlation, 0, 1, "")

    def _check_deck(self) -> None:
        if self.slab_thickness >= self.height:
            raise InputError("slab_thickness must be less than height, which includes the slab")
        for number, (left, right) in enumerate(pairwise(self.girders), 1):
            if right.position - left.position < self.web_width:
                raise InputError(f"girders {number} and {number + 1} overlap or are not listed left to right")
        for position in self.diaphragms:
            if not 0 <= finite("diaphragms", position) <= self.span:
                raise InputError(f"diaphragms: {position:g} is outside the span of {self.span:g}")
        whole_number("lanes", self._lane_count, least=1)
        lane = (self.width - 2 * self.curb_width) / self._lane_count
        if self.load_effects is None and lane < self.truck.gauge + 600:
            raise InputError(
                f"lanes: {self._lane_count} between the curbs are {lane:.0f} wide, too narrow for the truck"
            )

    def _check_girder(self, girder: Girder) -> None:
        if not self.web_width / 2 <= girder.position <= self.width - self.web_width / 2:
            raise InputError(f"position {girder.position:g} puts it outside the deck, 0 to {self.width:g}")
        start, end = girder.sections[0].start, girder.sections[-1].end
        if abs(start) > 0.5 or abs(end - self.span) > 0.5:
            raise InputError(
                f"its sections run from {start:g} to {end:g}, not over the span, 0 to {self.span:g}"
            )
        for number, section in enumerate(girder.sections, 1):
            with prefixed(f"section {number}"):
                self._check_bars(section, typical_value(self._variables_of(girder, section)["cover"]))

    def _check_bars(self, section: Section, cover: float) -> None:
        stirrup = section.stirrups.diameter if section.stirrups else 0.0
        for layer in section.bars:
            named = f"the {layer.count} bars of {layer.diameter:g} at level {layer.level:g}"
            if (
                not stirrup
                < layer.level - layer.diameter / 2
                < self.height - self.slab_thickness - layer.diameter
            ):
                raise InputError(
                    f"{named} are outside the web; level is their centre's height above the soffit"
                )
            if layer.level - layer.diameter / 2 < 0.8 * (cover + stirrup):
                least = cover + stirrup + layer.diameter / 2
                raise InputError(
                    f"{named} lie in the cover; with a cover of {cover:.0f} their level is {least:.0f}"
                )
            if layer.count * layer.diameter > self.web_width - 2 * (cover + stirrup):
                raise InputError(f"{named} do not fit inside the web of {self.web_width:g}; add a layer")
        for low, high in pairwise(sorted(section.bars, key=lambda layer: layer.level)):
            if high.level - low.level < (low.diameter + high.diameter) / 2:
                raise InputError(f"the bars at levels {low.level:g} and {high.level:g} overlap")
