"""The limits within which a rectangular girder can be built, as constraints of a design."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.errors import check_choice, whole_number
from otcorrosion.core.notes import Note
from otcorrosion.models.inputs import model
from otcorrosion.physics import detailing

# cmin,dur in mm: EN 1992-1-1:2004, table 4.4N, structural class S4 (50 years).
_DURABILITY = {
    "X0": 10,
    "XC1": 15,
    "XC2": 25,
    "XC3": 25,
    "XC4": 30,
    "XD1": 35,
    "XD2": 40,
    "XD3": 45,
    "XS1": 35,
    "XS2": 40,
    "XS3": 45,
}
_INPUTS = ["height", "width", "cover", "steel_area", "bar_diameter", "yield_strength", "concrete_strength"]
_LIMITS = ["least_steel", "most_steel", "ductility", "bar_spacing", "depth_to_width", "least_cover"]
_CONCRETE_MARGIN = 8.0  # fcm − fck in MPa, table 3.1
_STEEL_RATIO = 1.1  # mean over characteristic yield strength


def girder_limits(exposure: str = "X0", *, layers: int = 1) -> ot.Function:
    """The limits of EN 1992-1-1:2004 on a rectangular girder, for the `constraints` of `optimize_design`.

    Inputs, all means: `height`, `width`, `cover`, `bar_diameter` (mm); `steel_area` (mm²); `yield_strength`,
    `concrete_strength` (MPa), from which fyk = mean / 1.1 and fck = mean − 8.

    Outputs, each zero or more where its limit is met: `least_steel` and `most_steel` (9.2.1.1) and
    `ductility` (5.6.3), in mm² of steel; `bar_spacing` (8.2) and `depth_to_width` (5.9), in mm of width;
    `least_cover` (4.4.1), in mm. Stirrups of 10 mm and aggregate of 20 mm are assumed.

    Parameters
    ----------
    exposure
        The class that sets the least cover, such as "XS1" for sea air or "XS3" for the tidal zone.
    layers : int
        The layers of bars. Give `girder_flexure` the same.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> limits = oc.models.girder_limits("XS3")
    >>> limits.getOutputDescription()[5], limits([900, 600, 70, 6000, 32, 550, 38])[5]
    ('least_cover', 5.0)
    """
    check_choice("exposure", exposure, _DURABILITY)
    formula = partial(_limits, _DURABILITY[exposure], whole_number("layers", layers, 1))
    function = ot.PythonFunction(len(_INPUTS), len(_LIMITS), func_sample=formula)
    function.setInputDescription(_INPUTS)
    function.setOutputDescription(_LIMITS)
    return function


def _limits(durability: float, layers: int, sample: Any) -> Array:
    height, width, cover, steel_area, diameter, mean_yield, mean_concrete = np.asarray(sample).T
    strengths = mean_concrete - _CONCRETE_MARGIN, mean_yield / _STEEL_RATIO
    effective_area = width * detailing.effective_depth(height, cover, diameter, layers)
    limits = [
        steel_area - detailing.least_steel_ratio(*strengths) * effective_area,
        detailing.MOST_STEEL * width * height - steel_area,
        detailing.ductile_steel_ratio(*strengths) * effective_area - steel_area,
        width - detailing.least_width(steel_area, cover, diameter, layers),
        width - height / detailing.MOST_DEPTH_TO_WIDTH,
        cover - detailing.least_cover(diameter, durability),
    ]
    return np.column_stack(limits)


def bar_area() -> ot.Function:
    """The area of one bar in mm², from `bar_diameter` (mm). As the step of a steel area, it gives whole bars.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> round(oc.models.bar_area()([32])[0])
    804
    """
    return model(detailing.bar_area, ["bar_diameter"], "bar_area")


def congestion_notes(x: Mapping[str, float]) -> list[Note]:
    """A warning if a rectangle has more steel than can be placed, even where it would yield."""
    ratio = x["steel_area"] / (x["width"] * x["height"])
    if ratio <= detailing.MOST_STEEL * 1.001:
        return []
    finding = f"The section has {ratio:.1%} of steel, and EN 1992-1-1 allows {detailing.MOST_STEEL:.0%}."
    advice = "Give it less steel, or design it within models.girder_limits()."
    return [Note("too-much-steel", "caution", finding, advice, "Give it less steel, or a design its limits.")]
