"""A bridge cut into short lengths of girder, each in flexure and in shear."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import openturns as ot

from otcorrosion.bridge.layout import Layout
from otcorrosion.bridge.load_effects import Effects, load_effects
from otcorrosion.bridge.members import Section
from otcorrosion.core.estimates import Estimate
from otcorrosion.core.renewals import AnnualMaximum
from otcorrosion.core.variables import Variable, typical_value
from otcorrosion.physics.section_loss import bar_area, pitting_parameters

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
    variables: dict[str, Variable | Estimate]

    @property
    def laws(self) -> dict[str, ot.Distribution]:
        """What is known of the inputs that are not numbers."""
        varying = {name: x for name, x in self.variables.items() if not isinstance(x, float)}
        return {name: x.law if isinstance(x, Estimate | AnnualMaximum) else x for name, x in varying.items()}

    @property
    def constants(self) -> dict[str, float]:
        numbers = {name: value for name, value in self.variables.items() if isinstance(value, float)}
        return numbers | self.sizes


def cut_into_parts(bridge: Layout) -> list[Part]:
    """Girder by girder and from left to right, flexure then shear."""
    effects = load_effects(bridge)
    parts = []
    for number, girder in enumerate(bridge.girders):
        place = 0
        for section in girder.sections:
            variables = bridge._variables_of(girder, section) | dict.fromkeys(PITS, _REDUCED_GUMBEL)
            cover = typical_value(variables["cover"])
            ends = np.linspace(section.start, section.end, bridge._pieces(section) + 1).tolist()
            for start, end in pairwise(ends):
                bending = effects.greatest(number, start, end, shear=False)
                shear = effects.greatest(number, start, end, shear=True)
                sizes = _sizes(bridge, number, replace(section, start=start, end=end), cover)
                sizes["shear_span"] = 1000 * bending.total / max(shear.total, 1e-9)
                for mode, own in zip(MODES, (bending, shear), strict=True):
                    nominal = {f"nominal_{name}": value for name, value in own._asdict().items()}
                    parts.append(Part(number, place, mode, start, end, sizes | nominal, variables))
                place += 1
    return parts


def nominal_effects(part: Part) -> Effects:
    """The part's nominal moments or shears."""
    return Effects(*(part.sizes[f"nominal_{name}"] for name in Effects._fields))


def _sizes(bridge: Layout, girder: int, section: Section, cover: float) -> dict[str, float]:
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
        # A crack passes between stirrups that are further apart than the shear depth.
        "stirrups_count": float(stirrups is None or stirrups.spacing <= 0.72 * bridge.height),
        "outer_legs": 2 * leg,  # mm² per mm of girder
        "inner_legs": (stirrups.legs - 2) * leg if stirrups else 0.0,
        **dict(zip(("bar_pit_mode", "bar_pit_scale"), bar_pit, strict=True)),
        **dict(zip(("stirrup_pit_mode", "stirrup_pit_scale"), stirrup_pit, strict=True)),
    }
