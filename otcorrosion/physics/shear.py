"""Shear resistance with vertical stirrups, without prestress or axial force. Lengths in mm, stresses in MPa.

`stirrup_force` is Av fy / s, the yield force of the stirrups per length of beam, in N/mm.
"""

import numpy as np

from otcorrosion.physics import Array, sources
from otcorrosion.physics.code_flexure import EN_CONCRETE, EN_STEEL, S6_CONCRETE, S6_STEEL, STEEL_MODULUS
from otcorrosion.physics.equations import equation, step

_INCH = 25.4  # mm
_AASHTO_FACTOR = 0.9
_NAMES = {"web": "width", "depth": "effective_depth", "aggregate": "aggregate_size"}


@equation("Cracking strength", sources.S6, "cracking_strength")
def s6_cracking_strength(concrete_strength: Array) -> Array:
    """fcr = 0.4 √fc, at most 3.2 MPa."""
    return np.minimum(0.4 * np.sqrt(concrete_strength), 3.2)


@equation("Minimum stirrups", sources.S6, "least_stirrups", **_NAMES)
def s6_least_stirrups(concrete_strength: Array, web: Array) -> Array:
    """The minimum `stirrup_force` of CAN/CSA-S6-06, 0.15 fcr bv."""
    return 0.15 * s6_cracking_strength(concrete_strength) * web


@equation("Shear depth", sources.S6, "shear_depth", **_NAMES)
def s6_shear_depth(depth: Array, height: Array) -> Array:
    """dv = max(0.9 d, 0.72 h)."""
    return np.maximum(0.9 * depth, 0.72 * height)


@equation("Shear factors, simplified method", sources.S6, **_NAMES)
def s6_simplified(shear_depth: Array, aggregate: Array, enough: Array) -> tuple[Array, Array]:
    """β, and θ in degrees, by the simplified method (fy ≤ 400, fc ≤ 60).

    `enough` is 1 where the stirrups reach the minimum and 0 where they do not: there β drops.
    """
    spacing = _crack_spacing(shear_depth, np.minimum(aggregate, 20))
    return _factors(enough * 0.18 + (1 - enough) * 230 / (1000 + spacing), np.asarray(42.0))


@equation("Aggregate that interlocks", sources.S6, "interlocking_size", **_NAMES)
def s6_interlocking_aggregate(aggregate: Array, concrete_strength: Array) -> Array:
    """The aggregate size of the general method: it falls to 0 from 60 to 70 MPa, as cracks cut the stones."""
    return aggregate * np.clip((70 - concrete_strength) / 10, 0, 1)


@equation("Shear factors, general method", sources.S6, **_NAMES)
def s6_general(strain: Array, shear_depth: Array, aggregate: Array, enough: Array) -> tuple[Array, Array]:
    """β, and θ in degrees, by the general method, at the longitudinal strain εx."""
    spacing = enough * 300 + (1 - enough) * _crack_spacing(shear_depth, aggregate)
    spacing = step("effective_spacing", spacing)
    beta = 0.4 / (1 + 1500 * strain) * 1300 / (1000 + spacing)
    return _factors(beta, (29 + 7000 * strain) * (0.88 + spacing / 2500))


@equation("Longitudinal strain", sources.S6, "strain")
def s6_strain(shear: Array, shear_span: Array, shear_depth: Array, steel_area: Array) -> Array:
    """εx = (Mf/dv + Vf)/(2 Es As), at most 0.003, under `shear` kN; `shear_span` is Mf/Vf."""
    force = 1000 * shear * (np.maximum(shear_span / shear_depth, 1) + 1)
    return np.minimum(force / (2 * STEEL_MODULUS * np.maximum(steel_area, 1e-9)), 0.003)


@equation("Shear resistance", sources.S6, "shear", **_NAMES)
def s6_resistance(
    beta: Array,
    theta: Array,
    concrete_strength: Array,
    web: Array,
    shear_depth: Array,
    stirrup_force: Array,
    factored: bool = False,
) -> Array:
    """V = min(2.5 β fcr bv dv + Av fy dv cot θ / s, 0.25 fc bv dv), in kN (CAN/CSA-S6-06)."""
    concrete, steel = (S6_CONCRETE, S6_STEEL) if factored else (1.0, 1.0)
    by_concrete = 2.5 * concrete * s6_cracking_strength(concrete_strength) * beta * web
    by_stirrups = steel / np.tan(np.radians(np.minimum(theta, 90))) * stirrup_force
    crushing = 0.25 * concrete * concrete_strength * web
    return _within(by_concrete, by_stirrups, crushing) * shear_depth / 1000


@equation("Shear resistance without stirrups", sources.EN_SHEAR, "plain_shear", **_NAMES)
def en_without_stirrups(
    concrete_strength: Array, web: Array, depth: Array, steel_area: Array, factored: bool = False
) -> Array:
    """VRd,c in kN (EN 1992-1-1:2004, 6.2.2); `steel_area` is the tension steel, in mm²."""
    size = step("size_factor", np.minimum(2, 1 + np.sqrt(200 / depth)))
    ratio = step("steel_ratio", np.minimum(0.02, steel_area / (web * depth)))
    stress = 0.18 / (EN_CONCRETE if factored else 1) * size * np.cbrt(100 * ratio * concrete_strength)
    return np.maximum(stress, 0.035 * size**1.5 * np.sqrt(concrete_strength)) * web * depth / 1000


@equation("Shear resistance of the truss", sources.EN_SHEAR, **_NAMES)
def en_truss(
    concrete_strength: Array,
    web: Array,
    depth: Array,
    stirrup_force: Array,
    factored: bool = False,
    cotangent: Array | None = None,
) -> tuple[Array, Array]:
    """VRd,s and VRd,max in kN (EN 1992-1-1:2004, 6.2.3), at cot θ or at the best one from 1 to 2.5."""
    concrete, steel = (EN_CONCRETE, EN_STEEL) if factored else (1.0, 1.0)
    ties = stirrup_force / steel
    struts = step("strut_force", web * 0.6 * (1 - concrete_strength / 250) * concrete_strength / concrete)
    if cotangent is None:
        cotangent = step("cotangent", np.sqrt(np.clip(struts / np.maximum(ties, 1e-9) - 1, 1, 2.5**2)))
    lever = 0.9 * depth / 1000
    by_ties = step("tie_shear", ties * lever * cotangent)
    return by_ties, step("strut_shear", struts * lever / (cotangent + 1 / cotangent))


@equation("Minimum stirrups", sources.AASHTO_SHEAR, "least_stirrups", **_NAMES)
def aashto_least_stirrups(concrete_strength: Array, web: Array) -> Array:
    """The minimum `stirrup_force` of AASHTO LRFD, 5.7.2.5: 0.083 √fc bv."""
    return 0.083 * np.sqrt(concrete_strength) * web


@equation("Shear factors, general method", sources.AASHTO_SHEAR, **_NAMES)
def aashto_general(strain: Array, shear_depth: Array, aggregate: Array, enough: Array) -> tuple[Array, Array]:
    """β, and θ in degrees (AASHTO LRFD, 5.7.3.4.2), at the strain εx of `s6_strain`, which is half of εs."""
    spacing = np.clip(1.38 * (shear_depth / _INCH) / (aggregate / _INCH + 0.63), 12, 80)  # in inches
    size = enough + (1 - enough) * 51 / (39 + step("spacing_in_inches", spacing))
    return _factors(size * 4.8 / (1 + 750 * 2 * strain), 29 + 3500 * 2 * strain)


@equation("Shear resistance", sources.AASHTO_SHEAR, "shear", **_NAMES)
def aashto_resistance(
    beta: Array,
    theta: Array,
    concrete_strength: Array,
    web: Array,
    shear_depth: Array,
    stirrup_force: Array,
    factored: bool = False,
) -> Array:
    """V = min(0.083 β √fc bv dv + Av fy dv cot θ / s, 0.25 fc bv dv), in kN (AASHTO LRFD, 5.7.3.3)."""
    by_concrete = 0.083 * beta * np.sqrt(concrete_strength) * web
    by_stirrups = stirrup_force / np.tan(np.radians(theta))
    nominal = _within(by_concrete, by_stirrups, 0.25 * concrete_strength * web) * shear_depth / 1000
    return _AASHTO_FACTOR * nominal if factored else nominal


def _crack_spacing(shear_depth: Array, aggregate: Array) -> Array:
    return step("crack_spacing", np.maximum(35 / (15 + aggregate), 0.85) * shear_depth)


def _factors(beta: Array, theta: Array) -> tuple[Array, Array]:
    return step("beta", beta), step("theta", theta)


def _within(by_concrete: Array, by_stirrups: Array, crushing: Array) -> Array:
    """The sum of both parts, up to the crushing of the web; all in N per mm of shear depth."""
    return np.minimum(step("by_concrete", by_concrete) + step("by_stirrups", by_stirrups), crushing)
