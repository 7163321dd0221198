"""A bridge cut into short lengths of girder, and the damage and margins of each."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import openturns as ot
from scipy.special import expit

from otcorrosion.bridge.chain import ONSET, PROGRESS, Values
from otcorrosion.bridge.description import Bridge
from otcorrosion.bridge.load_effects import Effects, load_effects
from otcorrosion.bridge.members import Section
from otcorrosion.core import Array
from otcorrosion.core.variables import Variable, typical_value
from otcorrosion.models.capacity import moment_resistance, shear_method, shear_resistance
from otcorrosion.physics.section_loss import bar_area, pitting_parameters
from otcorrosion.physics.shear import s6_least_stirrups

MODES = ("flexure", "shear")
PITS = ("bar_pit", "stirrup_pit")
_REDUCED_GUMBEL = ot.Distribution(ot.Gumbel(1, 0))


@dataclass(frozen=True, eq=False)
class Part:
    """One length of girder in one mode of failure. `sizes` holds its geometry and nominal load effects."""

    girder: int
    section: int
    mode: str
    start: float
    end: float
    sizes: dict[str, float]
    variables: dict[str, Variable]

    @property
    def laws(self) -> dict[str, ot.Distribution]:
        return {name: law for name, law in self.variables.items() if not isinstance(law, float)}

    @property
    def constants(self) -> dict[str, float]:
        return {
            name: value for name, value in self.variables.items() if isinstance(value, float)
        } | self.sizes


def cut_into_parts(bridge: Bridge) -> list[Part]:
    """Girder by girder and from left to right, flexure then shear."""
    effects, parts = load_effects(bridge), []
    for number, girder in enumerate(bridge.girders):
        pieces = [
            replace(section, start=start, end=end)
            for section in girder.sections
            for count in [math.ceil((section.end - section.start) / bridge.section_length - 1e-9)]
            for start, end in pairwise(np.linspace(section.start, section.end, count + 1).tolist())
        ]
        for place, piece in enumerate(pieces):
            variables = bridge._variables_of(girder, piece) | dict.fromkeys(PITS, _REDUCED_GUMBEL)
            bending, shear = (
                effects.greatest(number, piece.start, piece.end, shear=x) for x in (False, True)
            )
            sizes = _sizes(bridge, number, piece, typical_value(variables["cover"]))
            sizes["shear_span"] = 1000 * bending.total / max(shear.total, 1e-9)
            for mode, own in zip(MODES, (bending, shear), strict=True):
                nominal = {f"nominal_{name}": value for name, value in own._asdict().items()}
                parts.append(Part(number, place, mode, piece.start, piece.end, sizes | nominal, variables))
    return parts


def nominal_effects(part: Part) -> Effects:
    """The part's nominal moments or shears."""
    return Effects(*(part.sizes[f"nominal_{name}"] for name in Effects._fields))


def _sizes(bridge: Bridge, girder: int, section: Section, cover: float) -> dict[str, float]:
    outer, *inner = sorted(section.bars, key=lambda layer: layer.level)
    stirrups = section.stirrups
    diameter = stirrups.diameter if stirrups else outer.diameter
    leg = float(bar_area(diameter)) / stirrups.spacing if stirrups else 0.0
    bar_pit = pitting_parameters(outer.diameter, section.end - section.start)
    stirrup_pit = pitting_parameters(diameter, bridge.height - bridge.slab_thickness)
    return {
        "flange_width": min(float(bridge._tributary_widths()[girder]), bridge.web_width + bridge.span / 5),
        "nominal_cover": cover,
        "outer_diameter": outer.diameter,
        "outer_area": outer.area,
        "outer_level": outer.level,
        "inner_area": sum(layer.area for layer in inner),
        "inner_moment": sum(layer.area * layer.level for layer in inner),
        "stirrup_diameter": diameter,
        "outer_legs": 2 * leg,  # mm² per mm of girder
        "inner_legs": (stirrups.legs - 2) * leg if stirrups else 0.0,
        **dict(zip(("bar_pit_mode", "bar_pit_scale"), bar_pit, strict=True)),
        **dict(zip(("stirrup_pit_mode", "stirrup_pit_scale"), stirrup_pit, strict=True)),
    }


class Condition:
    """The state at age t of parts with the variables and sizes `x`; all are arrays that broadcast.

    `blurred` spreads the two jumps of the shear resistance, so that a search has a slope to follow.
    """

    def __init__(self, bridge: Bridge, x: Mapping[str, Array], t: Array, *, blurred: bool = False) -> None:
        self.bridge, self.x, self.t, self.blurred = bridge, x, t, blurred
        self.lift = x["cover"] - x["nominal_cover"]  # the whole cage sits this much higher
        bar_cover = x["outer_level"] - x["outer_diameter"] / 2 + self.lift
        self._stirrups = self._onset(x["cover"], x["stirrup_diameter"], "stirrup_pit")
        self._bars = self._onset(bar_cover, x["outer_diameter"], "bar_pit")
        self.stirrup_initiation = np.where(x["outer_legs"] > 0, self._stirrups["initiation"], np.inf)
        over_stirrups = self.stirrup_initiation + self._stirrups["delamination_time"]
        # Once the stirrups have thrown off the cover, nothing protects the bars behind them.
        self.bar_initiation = self._bars["initiation"] = np.minimum(self._bars["initiation"], over_stirrups)
        self.delamination = np.minimum(over_stirrups, self.bar_initiation + self._bars["delamination_time"])

    @property
    def cracking(self) -> Array:
        """The age of the first crack."""
        over_stirrups = self.stirrup_initiation + self._stirrups["cracking_time"]
        return np.minimum(over_stirrups, self.bar_initiation + self._bars["cracking_time"])

    def bars(self) -> Values:
        """The chain's values for the outer bars."""
        return self.bridge.chain._run(PROGRESS, self._bars | {"t": self.t})

    def stirrups(self) -> Values:
        """The chain's values for the outer legs."""
        return self.bridge.chain._run(PROGRESS, self._stirrups | {"t": self.t})

    def margin(self, mode: str) -> Array:
        """Resistance less load effect, in kN·m or kN."""
        x = self.x
        truck = x["nominal_truck"] + x["dynamic_factor"] * x["nominal_dynamic"]
        traffic = x["traffic_load"] * x["distribution_model"] * np.maximum(truck, x["nominal_lane"])
        effect = x["dead_load"] * x["nominal_dead"] + x["surfacing_load"] * x["nominal_surfacing"] + traffic
        return x[f"{mode}_model"] * self.resistance(mode) - effect

    def resistance(self, mode: str) -> Array:
        return self._moment() if mode == "flexure" else self._shear()

    def _onset(self, cover: Array, diameter: Array, pit: str) -> Values:
        # The deepest pit is never shallower than the mean.
        factor = np.maximum(self.x[f"{pit}_mode"] + self.x[f"{pit}_scale"] * self.x[pit], 1)
        return self.bridge.chain._run(
            ONSET, {**self.x, "cover": cover, "bar_diameter": diameter, "pitting_factor": factor}
        )

    def _depth(self, outer: Array) -> Array:
        """To the steel's resultant, when the outer layer acts as this area of sound steel."""
        x = self.x
        level = (outer * x["outer_level"] + x["inner_moment"]) / (outer + x["inner_area"])
        return self.bridge.height - self.lift - level

    def _moment(self) -> Array:
        x, bars = self.x, self.bars()
        left = np.maximum(x["outer_area"] * (1 - bars["section_loss"]), 1e-9)
        sound = np.maximum(left * bars["corroded_yield_strength"] / x["yield_strength"], 1e-9)
        area = left + x["inner_area"]
        # The cover lost is on the tension side, where the concrete carries nothing.
        return moment_resistance(
            self.bridge.code,
            False,
            steel_area=area,
            yield_strength=x["yield_strength"] * (sound + x["inner_area"]) / area,
            concrete_strength=x["concrete_strength"],
            effective_depth=self._depth(sound),
            width=np.asarray(self.bridge.web_width),
            flange_width=x["flange_width"],
            flange_thickness=np.asarray(self.bridge.slab_thickness),
        )

    def _shear(self) -> Array:
        x, bridge, legs = self.x, self.bridge, self.stirrups()
        force = x["outer_legs"] * (1 - legs["section_loss"]) * legs["corroded_yield_strength"]
        force = force + x["inner_legs"] * x["yield_strength"]
        # Against the whole web: losing cover must not bring the stirrups back above the minimum.
        reserve = force / s6_least_stirrups(x["concrete_strength"], np.asarray(bridge.web_width)) - 1
        enough = self._step(reserve, 0.15)
        lost = x["cover"] * self._step(self.t - self.delamination, 0.5 + 0.05 * self.t)
        method = shear_method(bridge.code, bridge.shear_method)
        outer = x["outer_area"] * (1 if method == "simplified" else 1 - self.bars()["section_loss"])
        return shear_resistance(
            method,
            False,
            force,
            enough,
            concrete_strength=x["concrete_strength"],
            width=np.maximum(bridge.web_width - 2 * lost, 1.0),
            height=bridge.height - lost,
            effective_depth=self._depth(x["outer_area"]),
            steel_area=outer + x["inner_area"],
            aggregate_size=x["aggregate_size"],
            shear_span=x["shear_span"],
        )

    def _step(self, value: Array, blur: Array | float) -> Array:
        return expit(value / blur) if self.blurred else np.heaviside(value, 1)
