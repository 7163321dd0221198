"""Bending resistance of rectangular and T sections to CAN/CSA-S6-06, EN 1992-1-1 and AASHTO LRFD."""

from typing import NamedTuple

import numpy as np

from otcorrosion.physics import Array, sources
from otcorrosion.physics.equations import equation, step

STEEL_MODULUS = 200_000.0  # MPa
S6_CONCRETE, S6_STEEL = 0.75, 0.90  # resistance factors
EN_CONCRETE, EN_STEEL = 1.5, 1.15  # partial factors
AASHTO_STRAIN = 0.003  # of the concrete at failure
_SIZES = {"depth": "effective_depth", "web": "width", "flange": "flange_width"}


class StressBlock(NamedTuple):
    """A code's rectangular block, and its steel."""

    stress: Array  # MPa
    depth_ratio: Array  # depth of the block over that of the neutral axis
    steel_stress: Array  # at yield, MPa
    elastic_stress: Array  # of steel at the concrete's ultimate strain, MPa


def _block(*values: Array) -> StressBlock:
    return StressBlock(*map(step, StressBlock._fields, values))


@equation("Stress block", sources.S6)
def s6_block(concrete_strength: Array, yield_strength: Array, factored: bool = False) -> StressBlock:
    """The block of CAN/CSA-S6-06, from strengths in MPa."""
    concrete, steel = (S6_CONCRETE, S6_STEEL) if factored else (1.0, 1.0)
    alpha = np.maximum(0.67, 0.85 - 0.0015 * concrete_strength)
    beta = np.maximum(0.67, 0.97 - 0.0025 * concrete_strength)
    elastic = np.asarray(steel * STEEL_MODULUS * 0.0035)
    return _block(alpha * concrete * concrete_strength, beta, steel * yield_strength, elastic)


@equation("Stress block", sources.EN_FLEXURE)
def en_block(concrete_strength: Array, yield_strength: Array, factored: bool = False) -> StressBlock:
    """The block of EN 1992-1-1:2004, 3.1.7, with αcc = 1, from strengths in MPa."""
    concrete, steel = (EN_CONCRETE, EN_STEEL) if factored else (1.0, 1.0)
    above = np.clip(concrete_strength - 50, 0, 40)  # the code ends at 90 MPa
    strain = np.where(above > 0, 0.0026 + 0.035 * ((40 - above) / 100) ** 4, 0.0035)
    stress = (1 - above / 200) * concrete_strength / concrete
    return _block(stress, 0.8 - above / 400, yield_strength / steel, STEEL_MODULUS * strain)


@equation("Stress block", sources.AASHTO)
def aashto_block(concrete_strength: Array, yield_strength: Array, factored: bool = False) -> StressBlock:
    """The block of AASHTO LRFD, 5.6.2.2, from strengths in MPa. Its factor applies to the whole moment."""
    alpha = np.clip(0.85 - 0.02 * (concrete_strength - 69) / 6.9, 0.75, 0.85)
    beta = np.clip(0.85 - 0.05 * (concrete_strength - 28) / 7, 0.65, 0.85)
    elastic = np.asarray(STEEL_MODULUS * AASHTO_STRAIN)
    return _block(alpha * concrete_strength, beta, yield_strength, elastic)


@equation("Resistance factor in bending", sources.AASHTO, "resistance_factor", depth="effective_depth")
def aashto_factor(neutral_axis: Array, depth: Array) -> Array:
    """φ of AASHTO LRFD, 5.5.4.2: 0.9 if the steel's strain reaches 0.005, and down to 0.75 at 0.002."""
    strain = step("steel_strain", AASHTO_STRAIN * (depth / np.maximum(neutral_axis, 1e-9) - 1))
    return np.clip(0.75 + 50 * (strain - 0.002), 0.75, 0.9)


@equation("Depth of the stress block, by equilibrium", sources.STATICS, "block_depth", **_SIZES)
def block_depth(
    block: StressBlock,
    steel_area: Array,
    depth: Array,
    web: Array,
    flange: Array,
    flange_thickness: Array | float,
) -> Array:
    """The depth of the compression block, in mm. The arguments are those of `resisting_moment`."""
    overhangs = step("overhang_force", block.stress * (flange - web) * flange_thickness)
    pull = step("tension", steel_area * block.steel_stress)
    stiffness = step("elastic_force", steel_area * block.elastic_stress)

    def over(width: Array, fixed: Array | float) -> Array:
        per_mm, linear = block.stress * width, fixed + stiffness
        elastic = np.sqrt(linear**2 + 4 * per_mm * stiffness * block.depth_ratio * depth) - linear
        return np.minimum(pull - fixed, step("elastic_compression", elastic / 2)) / per_mm

    # The block either stays in the flange or reaches the web; the deeper answer is the true one.
    return np.maximum(step("depth_in_flange", over(flange, 0.0)), step("depth_in_web", over(web, overhangs)))


@equation("Resisting moment", sources.STATICS, "moment", **_SIZES)
def resisting_moment(
    block: StressBlock,
    steel_area: Array,
    depth: Array,
    web: Array,
    flange: Array,
    flange_thickness: Array | float,
) -> Array:
    """Resisting moment in kN·m. Steel that does not yield takes the stress that its strain gives.

    Parameters
    ----------
    steel_area
        Tension steel, in mm².
    depth, web, flange, flange_thickness
        Effective depth, widths of web and flange (equal for a rectangle) and flange thickness, in mm.
    """
    a = block_depth(block, steel_area, depth, web, flange, flange_thickness)
    in_flange = np.minimum(a, flange_thickness)
    moment = block.stress * (web * a * (depth - a / 2) + (flange - web) * in_flange * (depth - in_flange / 2))
    return np.where(
        (steel_area >= 0) & (web > 0) & (flange >= web) & (block.stress > 0), moment / 1e6, np.nan
    )
