"""A bridge as a case of a study: its parts, and the sizes that a design may change."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from otcorrosion.bridge import Bridge, Section
from otcorrosion.bridge.parameters import QUANTITIES
from otcorrosion.core.errors import InputError, unwarned
from otcorrosion.core.limit_state import LimitState
from otcorrosion.core.quantities import Quantity
from otcorrosion.core.targets import Load
from otcorrosion.core.variables import typical_value
from otcorrosion.study.study import Case
from otcorrosion.study.variables import Input, described, read_variable

_OF_THE_DECK = {"height": "Girder height", "web_width": "Web width", "slab_thickness": "Slab thickness"}
_OF_THE_STEEL = {
    "bar_diameter": "Bar diameter",
    "stirrup_diameter": "Stirrup diameter",
    "stirrup_spacing": "Stirrup spacing",
}
_PITS = {
    "bar_pit": "pits in the bars",
    "stirrup_pit": "pits in the stirrups",
    "top_bar_pit": "pits in the top bars",
}
_SIZES = _OF_THE_DECK | _OF_THE_STEEL | {"thickness": "Slab thickness"}


@dataclass(frozen=True, kw_only=True)
class BridgeCase(Case):
    """A bridge, or the `part` of it that the arguments of `Bridge.limit_state` name.

    `keys` are those of its table, as they are written.
    """

    bridge: Bridge
    keys: Mapping[str, Any] = field(default_factory=dict)
    part: Mapping[str, Any] = field(default_factory=dict)

    def build_state(self) -> LimitState:
        with unwarned():  # every result carries them
            return self.bridge.limit_state(**self.part)

    @property
    def loads(self) -> frozenset[Load]:
        return frozenset({"traffic"})

    def label(self, name: str) -> str:
        variable, comma, place = name.partition(", ")
        return _PITS[variable] + comma + place if variable in _PITS else super().label(name)

    def narrowed(self, part: Mapping[str, Any]) -> Self:
        return replace(self, part=part)

    def at(self, design: Mapping[str, float]) -> Self:
        """A size holds for every section, and the bars rise with the cover."""
        changed = {name: self._with_mean(name, mean) for name, mean in design.items()}
        variables = {name: item.variable for name, item in changed.items() if name not in _SIZES}
        lifts = {
            name: typical_value(variables[name]) - typical_value(self.bridge.variables[name])
            for name in ("cover", "top_cover")
            if name in design
        }
        if "top_cover" not in self.bridge.variables:  # it follows the soffit's
            lifts["top_cover"] = lifts.get("cover", 0.0)
        girders = [
            replace(girder, sections=[_resized(section, design, lifts) for section in girder.sections])
            for girder in self.bridge.girders
        ]
        deck: dict[str, Any] = {name: design[name] for name in _OF_THE_DECK if name in design}
        if "thickness" in design:
            deck = dict.fromkeys(("height", "slab_thickness"), design["thickness"])
        bridge = replace(
            self.bridge, girders=girders, variables={**self.bridge.variables, **variables}, **deck
        )
        return replace(self, bridge=bridge, inputs=self.inputs | changed)

    def _with_mean(self, name: str, mean: float) -> Input:
        if name in _SIZES:
            return _size(name, mean)
        members: list[Any] = [
            member for girder in self.bridge.girders for member in (girder, *girder.sections)
        ]
        if any(name in member.variables for member in members):
            raise InputError(f"a girder or a section has its own '{name}'; to design it, give it only once")
        return read_variable(name, self.entry_with_mean(name, mean), QUANTITIES[name], self.folder)


def sizes_of(bridge: Bridge) -> dict[str, Input]:
    """The sizes that a design may change, as constants; of the steel, the strongest that the bridge has."""
    sections = [section for girder in bridge.girders for section in girder.sections]
    stirrups = [section.stirrups for section in sections if section.stirrups]
    sizes = {name: getattr(bridge, name) for name in _OF_THE_DECK}
    if bridge._is_slab:
        sizes = {"thickness": bridge.height}
    sizes["bar_diameter"] = max(layer.diameter for section in sections for layer in section.bars)
    if stirrups:
        sizes["stirrup_diameter"] = max(links.diameter for links in stirrups)
        sizes["stirrup_spacing"] = min(links.spacing for links in stirrups)
    return {name: _size(name, value) for name, value in sizes.items()}


def _size(name: str, value: float) -> Input:
    return described(name, float(value), "", Quantity(_SIZES[name], "mm", (0, float("inf"))))


def _resized(section: Section, design: Mapping[str, float], lifts: Mapping[str, float]) -> Section:
    top_bars = [replace(layer, level=layer.level + lifts.get("top_cover", 0)) for layer in section.top_bars]
    lift = lifts.get("cover", 0)
    bars = [
        replace(layer, diameter=design.get("bar_diameter", layer.diameter), level=layer.level + lift)
        for layer in section.bars
    ]
    stirrups = section.stirrups
    if stirrups:
        diameter = design.get("stirrup_diameter", stirrups.diameter)
        stirrups = replace(
            stirrups, diameter=diameter, spacing=design.get("stirrup_spacing", stirrups.spacing)
        )
    return replace(section, bars=bars, stirrups=stirrups, top_bars=top_bars)
