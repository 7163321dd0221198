"""What EN 1992-1-1:2004 asks of a rectangular beam's bars and shape, with its recommended values.

Lengths are in mm, areas in mm², and strengths are characteristic ones in MPa. The cover is that of the
tension bars, at the soffit and at the sides.
"""

import numpy as np

from otcorrosion.physics import Array, sources
from otcorrosion.physics.code_flexure import en_block
from otcorrosion.physics.equations import equation

MOST_STEEL = 0.04  # of the concrete's area, 9.2.1.1(3)
MOST_DEPTH_TO_WIDTH = 2.5  # 5.9(3), for a beam that is not checked for lateral buckling
_AGGREGATE = 20.0  # assumed
_STIRRUP = 10.0  # assumed
_DEVIATION = 10.0  # of the cover on site, 4.4.1.3
_NORMAL_STRENGTH = 50.0  # up to class C50/60


def bar_area(bar_diameter: Array) -> Array:
    return np.pi * bar_diameter**2 / 4


@equation("Least gap between bars", sources.EN_SPACING, "clear_distance")
def clear_distance(bar_diameter: Array) -> Array:
    """The least gap between bars and between layers, 8.2(2): the bar, or the aggregate plus 5 mm."""
    return np.maximum(bar_diameter, _AGGREGATE + 5)


@equation("Depth to the centroid of the layers", sources.GEOMETRY, "effective_depth")
def effective_depth(height: Array, cover: Array, bar_diameter: Array, layers: int) -> Array:
    """To the centroid of equal layers at the least gap."""
    stack = layers * bar_diameter + (layers - 1) * clear_distance(bar_diameter)
    return height - cover - stack / 2


def least_width(steel_area: Array, cover: Array, bar_diameter: Array, layers: int) -> Array:
    """That holds the fullest layer at the least gap, whether or not the bars divide evenly."""
    bars = (steel_area / bar_area(bar_diameter) + layers - 1) / layers
    return 2 * cover + bars * bar_diameter + (bars - 1) * clear_distance(bar_diameter)


def least_steel_ratio(concrete_strength: Array, yield_strength: Array) -> Array:
    """As,min / (b d) = max(0.26 fctm / fyk, 0.0013), 9.2.1.1(1), with fctm of table 3.1."""
    normal = 0.3 * concrete_strength ** (2 / 3)
    high = 2.12 * np.log(1 + (concrete_strength + 8) / 10)
    tensile_strength = np.where(concrete_strength <= _NORMAL_STRENGTH, normal, high)
    return np.maximum(0.26 * tensile_strength / yield_strength, 0.0013)


def ductile_steel_ratio(concrete_strength: Array, yield_strength: Array) -> Array:
    """As / (b d) at which the neutral axis is at 0.45 d, or 0.35 d above C50/60, 5.6.3(2)."""
    block = en_block(concrete_strength, yield_strength, factored=True)
    neutral_axis = np.where(concrete_strength <= _NORMAL_STRENGTH, 0.45, 0.35)
    return neutral_axis * block.depth_ratio * block.stress / block.steel_stress


def least_cover(bar_diameter: Array, durability: float) -> Array:
    """cmin + Δcdev, 4.4.1: for the bars' bond, and for the durability of the stirrups outside them."""
    return np.maximum(bar_diameter, _STIRRUP + durability) + _DEVIATION
