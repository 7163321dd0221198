"""Resistance of a section to bending and shear."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, check_choice
from otcorrosion.core.notes import Note
from otcorrosion.models import equations
from otcorrosion.models.doubts import StatedRange
from otcorrosion.models.inputs import model
from otcorrosion.physics import code_flexure, shear
from otcorrosion.physics.equations import check, found, solver, step
from otcorrosion.physics.flexure import balanced_steel_area, rectangular_capacity

BLOCKS = {
    "s6-06": code_flexure.s6_block,
    "en-1992": code_flexure.en_block,
    "aashto": code_flexure.aashto_block,
}
_SECTION = ["steel_area", "yield_strength", "concrete_strength", "width", "effective_depth"]
_WEB = ["concrete_strength", "width", "effective_depth", "stirrup_area", "stirrup_spacing", "yield_strength"]
_BY_STRAIN = ["height", "aggregate_size", "steel_area", "shear_span"]
_SHEAR_INPUTS = {
    "simplified": ["height", "aggregate_size"],
    "general": _BY_STRAIN,
    None: ["steel_area"],
    "aashto-simplified": _BY_STRAIN,
    "aashto-general": _BY_STRAIN,
}
_AASHTO_SHALLOW = 400.0  # mm; a shallower section needs no stirrups for the simplified method
_OVER_REINFORCED = 1.2  # times the balanced area; below that the formula is within about 10 %
_SIMPLIFIED_RANGE = StatedRange(
    "The simplified shear method",
    {"yield_strength": (0, 400), "concrete_strength": (0, 60)},
    'Those are specified strengths; above them, use the shear method "general".',
    "MPa",
)
_EN_RANGE = StatedRange(
    "EN 1992-1-1",
    {"yield_strength": (0, 600), "concrete_strength": (0, 90)},
    "Those are characteristic strengths; above them, check the resistance by other means.",
    "MPa",
)


def flexural_capacity(code: str | None = None, *, tee: bool = False, factored: bool = False) -> ot.Function:
    """Resisting moment in kN·m, by a code's stress block or by Aoues & Bastidas-Arteaga (2011).

    Inputs: `steel_area` (mm²), `yield_strength` and `concrete_strength` (MPa), `width` (of the web)
    and `effective_depth` (mm); for a T section also `flange_width` and `flange_thickness` (mm).

    Parameters
    ----------
    code
        "s6-06", "en-1992" or "aashto", which cover over-reinforced sections. By default the formula of
        Aoues & Bastidas-Arteaga (2011), As fy d (1 − 0.59 As fy / (b d fc)), for a rectangle whose steel
        yields.
    tee
        A T section with its flange in compression.
    factored
        Apply the code's material factors, for a design check. A limit state uses none.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> round(oc.models.flexural_capacity()([3000, 500, 30, 400, 700])[0])
    939
    """
    if code is None:
        if tee or factored:
            raise InputError("tee and factored need a code: 's6-06', 'en-1992' or 'aashto'")
        return model(
            rectangular_capacity,
            _SECTION,
            "moment",
            doubts=yielding_notes,
            warns_alone=True,
            faults=_size_faults,
        )
    check_choice("code", code, BLOCKS)
    flange = ["flange_width", "flange_thickness"] if tee else []
    formula = partial(moment_resistance, code, factored)
    doubts = partial(strength_notes, code, None)
    return model(
        formula, [*_SECTION, *flange], "moment", doubts=doubts, warns_alone=True, faults=_flange_faults
    )


def shear_capacity(code: str, method: str | None = None, *, factored: bool = False) -> ot.Function:
    """Shear resistance with vertical stirrups, in kN, by CSA S6-06, EN 1992-1-1 or AASHTO LRFD.

    Inputs: `concrete_strength`, the stirrups' `yield_strength` (MPa), `width` (of the web),
    `effective_depth`, `stirrup_spacing` (mm) and `stirrup_area` (mm², all legs). S6-06 adds `height`
    and `aggregate_size` (mm); its general method and EN 1992 add the tension `steel_area` (mm²); the
    general method adds `shear_span`, M/V (mm). AASHTO takes all four.

    Parameters
    ----------
    code
        "s6-06" or "aashto", whose resistance drops when the stirrups fall below the minimum, or "en-1992",
        which takes the best strut angle and never less than the resistance without stirrups.
    method
        "simplified" (S6-06's default) or "general" (AASHTO's). AASHTO's simplified method gives way to
        the general one where the stirrups are below the minimum and the height is 400 mm or more.
    factored
        Apply the code's material factors, for a design check. A limit state uses none.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> shear = oc.models.shear_capacity("en-1992")
    >>> known = {"concrete_strength": 30, "yield_strength": 500, "width": 400, "effective_depth": 700}
    >>> known |= {"stirrup_spacing": 200, "stirrup_area": 157, "steel_area": 3000}
    >>> round(shear([known[name] for name in shear.getInputDescription()])[0])
    618
    """
    method = shear_method(code, method)
    inputs = [*_WEB, *_SHEAR_INPUTS[method]]
    doubts = partial(strength_notes, code, method)
    return model(partial(_shear, method, factored), inputs, "shear", doubts=doubts, warns_alone=True)


def shear_method(code: str, method: str | None) -> str | None:
    """The checked method of a code, which names its formula: None is EN 1992's."""
    check_choice("code", code, BLOCKS)
    if code == "s6-06":
        check_choice("shear method", method or "simplified", ("simplified", "general"))
        return method or "simplified"
    if code == "aashto":
        check_choice("shear method", method or "general", ("simplified", "general"))
        return f"aashto-{method or 'general'}"
    if method is not None:
        raise InputError(f"{code} has one shear method; leave it out")
    return None


def strength_notes(code: str, method: str | None, strengths: Mapping[str, float]) -> list[Note]:
    """A warning if `yield_strength` or `concrete_strength` is past the range of a code or shear method."""
    if code == "en-1992":
        return _EN_RANGE(strengths)
    return _SIMPLIFIED_RANGE(strengths) if method == "simplified" else []


def yielding_notes(x: Mapping[str, float]) -> list[Note]:
    """A warning if a rectangle has too much steel for a formula that takes it to yield."""
    balanced = balanced_steel_area(*(x[name] for name in _SECTION[1:]))
    if not 0 < _OVER_REINFORCED * balanced < x["steel_area"]:
        return []
    ratio = x["steel_area"] / (x["width"] * x["effective_depth"])
    finding = (
        f"The section has {ratio:.1%} of steel, too much to yield. Until much of it has corroded, its "
        "resistance is overrated and its failure brittle."
    )
    return [Note("over-reinforced", "unsafe", finding, "Give it less steel, or more depth.")]


def _size_faults(x: Mapping[str, float]) -> list[str]:
    return [
        f"{name} must be above zero, in the far tails of the laws too, so give it a lower bound"
        for name in _SECTION[2:]
        if x[name] <= 0
    ]


def _flange_faults(x: Mapping[str, float]) -> list[str]:
    if x.get("flange_width", x["width"]) >= x["width"]:
        return []
    return ["the flange is narrower than the web: flange_width must be at least width, which is the web's"]


def moment_resistance(code: str, factored: bool, **x: Array) -> Array:
    """The formula of `flexural_capacity` for a code."""
    block = BLOCKS[code](x["concrete_strength"], x["yield_strength"], factored)
    flange = x.get("flange_width", x["width"]), x.get("flange_thickness", 0.0)
    section = block, x["steel_area"], x["effective_depth"], x["width"], *flange
    moment = code_flexure.resisting_moment(*section)
    if code == "aashto" and factored:
        neutral_axis = code_flexure.block_depth(*section) / block.depth_ratio
        return moment * code_flexure.aashto_factor(neutral_axis, x["effective_depth"])
    return moment


def least_stirrups(method: str | None, concrete_strength: Array, web: Array) -> Array:
    """The force per length, in N/mm, below which stirrups do not control the cracks."""
    is_aashto = method is not None and method.startswith("aashto")
    return (shear.aashto_least_stirrups if is_aashto else shear.s6_least_stirrups)(concrete_strength, web)


def shear_resistance(method: str | None, factored: bool, force: Array, enough: Array, **x: Array) -> Array:
    """The formula of `shear_capacity`, for stirrups of this `force` per length, and `enough` or not."""
    strength, web, depth = x["concrete_strength"], x["width"], x["effective_depth"]
    if method is None:
        plain = shear.en_without_stirrups(strength, web, depth, x["steel_area"], factored)
        truss = np.minimum(*shear.en_truss(strength, web, depth, force, factored))
        return step("shear", np.maximum(plain, truss), equations.SHEAR_CHOICE)
    shear_depth = shear.s6_shear_depth(depth, x["height"])
    section: Any = strength, web, shear_depth, force, factored
    if method == "simplified":
        return shear.s6_resistance(*shear.s6_simplified(shear_depth, x["aggregate_size"], enough), *section)

    def strain(load: Array) -> Array:
        return shear.s6_strain(load, x["shear_span"], shear_depth, x["steel_area"])

    if method == "general":
        aggregate = shear.s6_interlocking_aggregate(x["aggregate_size"], strength)
        return _at_its_own_strain(
            lambda load: shear.s6_resistance(
                *shear.s6_general(strain(load), shear_depth, aggregate, enough), *section
            )
        )
    general = _at_its_own_strain(
        lambda load: shear.aashto_resistance(
            *shear.aashto_general(strain(load), shear_depth, x["aggregate_size"], enough), *section
        )
    )
    if method == "aashto-general":
        return general
    is_allowed = np.where(x["height"] < _AASHTO_SHALLOW, 1.0, enough)
    simplified = shear.aashto_resistance(np.asarray(2.0), np.asarray(45.0), *section)
    return step("shear", is_allowed * simplified + (1 - is_allowed) * general, equations.SHEAR_CHOICE)


def _beside_its_resistance(load: Array, resistance: Callable[[Array], Array]) -> Array:
    load = found("shear", load)
    check(load, resistance(load), "which must equal the load")
    return load


@solver(equations.OWN_STRAIN, _beside_its_resistance)
def _at_its_own_strain(resistance: Callable[[Array], Array]) -> Array:
    """The load that equals a resistance which falls as that load strains the section (Newton)."""
    load = resistance(np.asarray(np.inf))
    for _ in range(6):
        value = resistance(load)
        load = load + (value - load) / (1 - (resistance(load * 1.00001) - value) / (load * 0.00001))
    return load


def _shear(method: str | None, factored: bool, **x: Array) -> Array:
    force = (
        np.where(x["stirrup_area"] >= 0, x["stirrup_area"], np.nan)
        * x["yield_strength"]
        / x["stirrup_spacing"]
    )
    enough = force >= least_stirrups(method, x["concrete_strength"], x["width"])
    return shear_resistance(method, factored, force, enough.astype(float), **x)
