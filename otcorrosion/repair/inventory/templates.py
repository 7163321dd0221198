"""From a row and its template to a bridge: what the row does not state is filled, with a wider law."""

import copy
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from otcorrosion.bridge.description import Bridge
from otcorrosion.bridge.layout import MAX_SPANS
from otcorrosion.bridge.members import Girder, Section, check_size
from otcorrosion.bridge.parameters import DEFAULTS, QUANTITIES, TOP, exposure
from otcorrosion.core.errors import InputError, above_zero, check_choice, prefixed
from otcorrosion.core.estimates import Estimate
from otcorrosion.core.laws import lognormal, normal
from otcorrosion.core.marginals import is_distribution, kind_of
from otcorrosion.core.variables import Variable, marginal_law, ranges_of, typical_value
from otcorrosion.repair.inventory.geometry import (
    Steel,
    closest_stirrups,
    deck_of,
    greatest_bar_area,
    reinforced,
    spans_of,
    steel_factors,
)

# A template's law is the scatter within one bridge. Where a row is silent, that of the bridges around their
# template is added to it. By the column that is blank: the variables, and that CoV. All are assumed.
BETWEEN_BRIDGES: dict[str, dict[str, float]] = {
    "age": {"diffusivity": 0.2},  # chlorides advance with the product of the two
    "span": {"dead_load": 0.05},
    "width": {"dead_load": 0.03},
    "height": {"dead_load": 0.03},
    "bar_area": {"yield_strength": 0.05},  # the steel's force is the product of the two
    "stirrup_spacing": {"yield_strength": 0.03},
    "exposure": {"corrosion_current": 0.3, "final_current": 0.3},
    "cover": {"cover": 0.15},
    "concrete_strength": {"concrete_strength": 0.1},
    "yield_strength": {"yield_strength": 0.05},
    "diffusivity": {"diffusivity": 0.3},
    "surface": {"surface": 0.2},
}
_MEANS = ("cover", "concrete_strength", "yield_strength", "diffusivity", "surface")
_MOST_SIMPLE_SPANS = 200


class Built(NamedTuple):
    """A row's bridge, of which there are so many `copies` in a line: simply supported spans."""

    bridge: Bridge
    copies: int
    area: float  # of the whole deck, in m²
    filled: list[str]
    words: str


def checked_templates(templates: Any) -> dict[str, Bridge]:
    """The templates by name."""
    listed = [templates] if isinstance(templates, Bridge) else templates
    pairs = listed.items() if isinstance(listed, Mapping) else None
    if pairs is None and isinstance(listed, Sequence):
        pairs = [(getattr(template, "name", ""), template) for template in listed]  # type: ignore[assignment]
    if not pairs or not all(isinstance(template, Bridge) for _, template in pairs):
        raise InputError("templates must be a Bridge, a list of them, or a dict of them by name")
    if len({_plain(name) for name, _ in pairs}) < len(pairs):
        raise InputError("two templates have the same name; give each its own")
    for name, template in pairs:
        with prefixed(f"the template '{name}'"):
            _check_template(template)
    return {str(name): replace(template, name=str(name)) for name, template in pairs}


def _check_template(template: Bridge) -> None:
    for owner in template._owners():
        for name, value in owner.variables.items():
            if ranges_of(name, value):
                raise InputError(f"'{name}' is known only within a range; an inventory needs a law")
    is_local = any("traffic_load" in owner.variables for owner in template._owners()[1:])
    if is_local or "traffic_load" in template.per_girder:
        raise InputError("an inventory takes one traffic_load for the whole bridge")


def template_of(values: Mapping[str, Any], templates: Mapping[str, Bridge]) -> Bridge:
    """The template that a row names. If there is only one, it need not."""
    if values.get("prestress"):  # before its template is missed, since there can be none
        replace(next(iter(templates.values())), prestress=True)
    if "template" not in values:
        if len(templates) > 1:
            raise InputError(f"it names no template; choose from {', '.join(templates)}")
        return next(iter(templates.values()))
    by_plain_name = {_plain(name): template for name, template in templates.items()}
    if _plain(values["template"]) not in by_plain_name:
        check_choice("template", values["template"], templates)
    return by_plain_name[_plain(values["template"])]


def _plain(name: object) -> str:
    return re.sub(r"[\s_-]+", "-", str(name).strip().casefold())


def built(name: str, values: Mapping[str, Any], template: Bridge, year: int) -> Built:
    """The bridge of a row that states these `values`, in the calendar `year` that is today."""
    stated = dict(values)
    if stated.get("skew"):
        replace(template, skew=stated["skew"])  # which refuses it
    age = _age(stated, template, year)
    every_span = _spans(stated, template)
    spans = every_span if template._is_continuous else [max(every_span)]
    width = stated.get("width", template.width)
    check_size("width", width, 2000, 6e4)
    if "girders" in stated:
        stated["girders"] = _count("girders", stated["girders"], 40)

    deck: dict[str, Any] = {"girders": template.girders}
    factors = Steel(1, 1, 1)
    is_resized = spans != spans_of(template) or width != template.width
    if is_resized or stated.keys() & {"height", "girders"}:
        deck = deck_of(template, spans, width, stated)
        factors = steel_factors(template, deck)
        # Stirrups stay as close, for the height, as the template's.
        factors = factors._replace(stirrups=max(factors.stirrups, template.height / deck["height"]))
    factors = _as_stated(factors, stated, template)

    filled = [key for key in BETWEEN_BRIDGES if key not in stated]
    if closest_stirrups(template) is None:
        filled.remove("stirrup_spacing")
    laws = _Laws(template, stated, filled)
    deck["girders"] = [laws.girder(girder, factors) for girder in deck["girders"]]
    bridge = replace(
        template,
        **deck,
        name=name,
        age=age,
        variables=laws.of_bridge,
        per_girder=laws.per_girder,
        correlation=None,
        target_beta=stated.get("target_beta", template.target_beta),
        climate=_climate(template, year - age),
    )
    area = sum(every_span) * width / 1e6
    return Built(bridge, len(every_span) // len(spans), area, filled, _in_words(bridge, every_span))


def _age(stated: dict[str, Any], template: Bridge, year: int) -> float:
    if "built" in stated:
        if not 1850 <= stated["built"] <= year:
            raise InputError(f"built = {stated['built']:g} is not a year from 1850 to {year}")
        if abs(stated.setdefault("age", year - stated["built"]) - (year - stated["built"])) > 1:
            raise InputError(f"its age and the year in which it was built disagree in {year}; keep one")
    if "age" not in stated and not template.age:
        raise InputError("neither it nor its template has an age; give the year in which it was built")
    return float(stated.get("age", template.age))


def _spans(stated: Mapping[str, Any], template: Bridge) -> list[float]:
    """One length stands for all the spans. Without their number, there are as many as the template has."""
    own = spans_of(template)
    lengths = stated.get("span", own)
    most = MAX_SPANS if template._is_continuous else _MOST_SIMPLE_SPANS
    count = _count("spans", stated.get("spans", len(lengths) if len(lengths) > 1 else len(own)), most)
    if count == len(lengths):
        return list(lengths)
    if "span" in stated and len(lengths) > 1:
        raise InputError(f"it lists {len(lengths)} spans, but says that there are {count}")
    return [lengths[0]] * count


def _count(what: str, value: float, most: int) -> int:
    if value != int(value) or not 1 <= value <= most:
        raise InputError(f"the number of {what} must be a whole one from 1 to {most}, not {value:g}")
    return int(value)


def _as_stated(factors: Steel, stated: Mapping[str, Any], template: Bridge) -> Steel:
    """The top bars keep their ratio to the bottom ones."""
    if "bar_area" in stated:
        strips = 1000 / stated["strip"] if template._is_slab and "strip" in stated else 1  # in a metre
        bottom = strips * above_zero("bar area", stated["bar_area"]) / greatest_bar_area(template)
        factors = factors._replace(bottom=bottom, top=factors.top * bottom / factors.bottom)
    if "stirrup_spacing" in stated:
        closest = closest_stirrups(template)
        if closest is None:
            raise InputError(f"it has a stirrup spacing, but its template '{template.name}' has no stirrups")
        factors = factors._replace(
            stirrups=closest / above_zero("stirrup spacing", stated["stirrup_spacing"])
        )
    return factors


def _climate(template: Bridge, cast: float) -> Any:
    """The template's climate, from the row's own year of casting."""
    climate = copy.copy(template.climate)
    if climate is not None:
        climate._temperature = float(climate._temperature_at(np.array(cast - climate._cast)))
        climate._cast = float(cast)
    return climate


class _Laws:
    """The template's variables, moved to the means that a row states and widened where it states none."""

    def __init__(self, template: Bridge, stated: Mapping[str, Any], filled: Sequence[str]) -> None:
        self.template = template
        self.exposure = exposure(_plain(stated["exposure"])) if "exposure" in stated else {}
        needed = template._needed_names()
        defaults = {name: value for name, (value, _) in DEFAULTS.items() if name in needed}
        given = defaults | dict(template.variables) | self.exposure
        girder = template.girders[0]
        usual = {**girder.sections[0].variables, **girder.variables, **given}
        self.ratios = {name: _ratio(name, stated[name], usual) for name in _MEANS if name in stated}
        self.covs: dict[str, float] = {}
        for column in filled:
            for name, cov in BETWEEN_BRIDGES[column].items():
                self.covs[name] = math.hypot(self.covs.get(name, 0), cov)
        self.known: dict[tuple[str, int], Variable] = {}  # sections that shared a law still do
        changing = {*template.variables, *self.exposure, *self.ratios, *self.covs}
        self.of_bridge = self.changed({name: x for name, x in given.items() if name in changing})

    @property
    def per_girder(self) -> list[str]:
        """Where two girders must fail, what is not known of the bridge is not known of both alike."""
        is_redundant = self.template.system == "mixed"
        return [name for name in self.template.per_girder if not (is_redundant and name in self.covs)]

    def changed(self, variables: Mapping[str, Variable]) -> dict[str, Variable]:
        for name, value in variables.items():
            if (name, id(value)) not in self.known:
                self.known[name, id(value)] = self._changed(name.removeprefix(TOP), value)
        return {name: self.known[name, id(value)] for name, value in variables.items()}

    def _changed(self, name: str, value: Variable) -> Variable:
        # A leaking joint or a salted top stays worse than the row's exposure, and is never milder.
        if name in self.exposure and typical_value(self.exposure[name]) > typical_value(_law(value)):
            value = self.exposure[name]
        if name not in self.ratios and name not in self.covs:
            return value
        return _moved(_law(value), self.ratios.get(name, 1.0), self.covs.get(name, 0.0))

    def girder(self, girder: Girder, factors: Steel) -> Girder:
        sections = [self._section(girder, section, factors) for section in girder.sections]
        return Girder(girder.position, sections, self.changed(girder.variables))

    def _section(self, girder: Girder, section: Section, factors: Steel) -> Section:
        given = {**self.template.variables, **girder.variables, **section.variables}
        ratio = self.ratios.get("cover", 1.0)
        bottom = typical_value(_law(given["cover"]))
        top = typical_value(_law(given.get("top_cover", given["cover"])))
        covers = {"bottom": (bottom, ratio * bottom), "top": (top, ratio * top)}
        return replace(reinforced(section, factors, covers), variables=self.changed(section.variables))


def _law(value: Any) -> Any:
    """A number or a distribution."""
    if isinstance(value, int | float):
        return float(value)
    return marginal_law(value.law if isinstance(value, Estimate) else value)


def _ratio(name: str, mean: float, usual: Mapping[str, Variable]) -> float:
    if name not in usual:
        raise InputError(f"it states {name}, which the damage chain of its template does not take")
    with prefixed(name):
        QUANTITIES[name].check(mean)
    law = _law(usual[name])
    return mean / above_zero(f"the template's {name}", law.getMean()[0] if is_distribution(law) else law)


def _moved(law: Any, ratio: float, cov: float) -> Variable:
    """The law times `ratio`, and times an independent factor of mean 1 with this CoV, by its moments."""
    mean = law.getMean()[0] if is_distribution(law) else law
    is_usual = is_distribution(law) and kind_of(law) in ("Normal", "TruncatedNormal", "LogNormal")
    if mean <= 0 or not (cov or is_usual):
        return law * ratio
    own = law.getStandardDeviation()[0] / mean if is_distribution(law) else 0.0
    both = math.sqrt((1 + own**2) * (1 + cov**2) - 1)
    if is_distribution(law) and kind_of(law) in ("Normal", "TruncatedNormal"):
        return normal(ratio * mean, cov=both, positive=kind_of(law) == "TruncatedNormal")
    return lognormal(ratio * mean, cov=both)


def _in_words(bridge: Bridge, spans: Sequence[float]) -> str:
    """The bridge that a row has become."""
    lengths = " + ".join(f"{span / 1000:.3g}" for span in spans)
    if len(spans) > 1:
        lengths = f"{len(spans)} × {spans[0] / 1000:.3g}" if len(set(spans)) == 1 else lengths
    support = "continuous" if bridge._is_continuous else "simply supported"
    deck = f"{lengths} m, {support}, {bridge.width / 1000:.3g} m wide"
    steel = f"{greatest_bar_area(bridge):,.0f} mm² of bottom bars"
    if bridge._is_slab:
        return f"{deck}; slab of {bridge.height:.0f} mm with {steel.replace('mm²', 'mm²/m')}"
    spacing = closest_stirrups(bridge)
    stirrups = f" and stirrups from {spacing:.0f} mm apart" if spacing else ""
    return f"{deck}; {len(bridge.girders)} girders of {bridge.height:.0f} mm with {steel}{stirrups}"
