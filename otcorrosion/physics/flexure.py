"""Bending of a rectangular reinforced concrete beam."""

import numpy as np

from otcorrosion.physics import Array, sources
from otcorrosion.physics.equations import equation, step


@equation("Resisting moment of a rectangle", sources.AOUES_FLEXURE, "moment")
def rectangular_capacity(
    steel_area: Array, yield_strength: Array, concrete_strength: Array, width: Array, effective_depth: Array
) -> Array:
    """Resisting moment As fy d (1 − 0.59 As fy / (b d fc)), in kN·m (Aoues & Bastidas-Arteaga 2011).

    The steel is taken to yield, so the formula overrates an over-reinforced section.

    Parameters
    ----------
    steel_area
        Area of the tension steel, in mm².
    yield_strength, concrete_strength
        In MPa.
    width, effective_depth
        In mm.
    """
    is_section = (width > 0) & (effective_depth > 0) & (concrete_strength > 0)
    crushing = np.where(is_section, width * effective_depth * concrete_strength / 0.59, np.nan)
    crushing = step("crushing_force", crushing)
    # Past the top of the parabola the formula would have corrosion strengthen the beam.
    tension = step("tension", np.minimum(steel_area * yield_strength, crushing / 2))
    return tension * (1 - tension / crushing) * (effective_depth / 1e6)


def balanced_steel_area(
    yield_strength: float, concrete_strength: float, width: float, effective_depth: float
) -> float:
    """The area in mm² that just yields as the concrete crushes at a strain of 0.0035, by plane sections."""
    neutral_axis = effective_depth * 700 / (700 + yield_strength)
    return 0.85 * concrete_strength * width * 0.8 * neutral_axis / yield_strength


@equation("Moment at midspan", sources.STATICS, "midspan_moment")
def midspan_moment(load: Array, unit_weight: Array, width: Array, height: Array, span: Array) -> Array:
    """Greatest moment (γ b h + Q) L²/8 in a simply supported beam, in kN·m.

    Parameters
    ----------
    load
        Uniform load besides the beam's own weight, in kN/m.
    unit_weight
        In kN/m³.
    width, height, span
        In mm.
    """
    return (unit_weight * width * height / 1e6 + load) * (span / 1000) ** 2 / 8
