"""Cracking of the cover by rust. Cracks follow the mean penetration, not the pits."""

import numpy as np

from otcorrosion.physics import Array, sources
from otcorrosion.physics.equations import equation, step
from otcorrosion.physics.section_loss import FARADAY_RATE

FIRST_WIDTH, DELAMINATION_WIDTH = 0.05, 1.0  # mm
# mg/(mm²·yr) per µA/cm², by Faraday's law. The 0.098 of Liu & Weyers goes with mA/ft².
RUST_CONSTANT = 0.0913
STEEL_IN_RUST = 0.57  # by mass; 0.523 to 0.622
_POROUS_BAND, _POISSON, _CREEP = 0.0125, 0.18, 2.0
_RUST_DENSITY, _STEEL_DENSITY = 3.6, 7.85  # mg/mm³
_VU_FITS = {0.3: (65, 0.45), 0.5: (225, 0.29), 1.0: (700, 0.23)}
_BAR = {"diameter": "bar_diameter"}


@equation("Rust that cracks the cover", sources.LIU_WEYERS, "critical_rust", **_BAR)
def critical_rust(
    cover: Array, diameter: Array, tensile_strength: Array, elastic_modulus: Array, steel_in_rust: float
) -> Array:
    """Rust that cracks the cover, in mg per mm of bar (Liu & Weyers 1998).

    Parameters
    ----------
    cover, diameter
        Clear cover and bar diameter, in mm.
    tensile_strength, elastic_modulus
        Of the concrete, in MPa.
    steel_in_rust
        Mass of steel over mass of rust.
    """
    inner = step("inner_radius", diameter / 2 + _POROUS_BAND)
    outer = step("outer_radius", inner + cover)
    ring = (inner**2 + outer**2) / (inner + outer) + _POISSON * cover  # c [(a² + b²)/(b² − a²) + ν]
    room = step("rust_room", tensile_strength * (1 + _CREEP) / elastic_modulus * ring + _POROUS_BAND)
    return _RUST_DENSITY * np.pi * diameter * room / (1 - steel_in_rust * _RUST_DENSITY / _STEEL_DENSITY)


@equation("Corrosion at the first crack", sources.LIU_WEYERS, "cracking_penetration", **_BAR)
def cracking_penetration(
    cover: Array,
    diameter: Array,
    tensile_strength: Array,
    elastic_modulus: Array,
    steel_in_rust: float = STEEL_IN_RUST,
    rust_constant: float = RUST_CONSTANT,
) -> Array:
    """Mean penetration at the first crack, in mm; arguments as for `critical_rust`.

    Liu & Weyers' W² = 2 ∫ k π D i/α dt holds ∫ i dt, and so the penetration, whatever the current.
    """
    rust = critical_rust(cover, diameter, tensile_strength, elastic_modulus, steel_in_rust)
    return FARADAY_RATE * rust**2 * steel_in_rust / (2 * rust_constant * np.pi * diameter)


@equation(
    "Crack width",
    sources.THOFT_CHRISTENSEN,
    "crack_width",
    at_cracking="cracking_penetration",
    growth="crack_growth",
)
def crack_width(penetration: Array, at_cracking: Array, growth: Array) -> Array:
    """Crack width w0 + γ ΔD, in mm, and 0 before the first crack (Thoft-Christensen 2000).

    Parameters
    ----------
    penetration, at_cracking
        Mean penetration now and at the first crack, in mm.
    growth
        γ, crack width gained per diameter lost; 1.5 to 5.
    """
    return np.where(penetration < at_cracking, 0.0, FIRST_WIDTH + 2 * growth * (penetration - at_cracking))


@equation(
    "Corrosion from 0.05 to 1 mm of crack", sources.THOFT_CHRISTENSEN, "widening", growth="crack_growth"
)
def delaminating_penetration(growth: Array) -> Array:
    """Penetration, in mm, that takes `crack_width` from the first crack to delamination."""
    return (DELAMINATION_WIDTH - FIRST_WIDTH) / (2 * growth)


@equation("Crack growth, by a balance of volumes", sources.GEOMETRY, "crack_growth", **_BAR)
def crack_growth(cover: Array, diameter: Array, expansion: Array) -> Array:
    """γ from a balance of volumes; lengths in mm, and `expansion` the volume of rust per steel (2 to 4)."""
    return (expansion - 1) * np.pi * diameter / (cover * (1 + diameter / (diameter + 2 * cover)))


def widening_time(cover: Array, water_binder: Array, current: Array, width: float) -> Array:
    """Years from the first crack to a `width` of 0.3, 0.5 or 1 mm (Vu, Stewart & Mullard 2005).

    Parameters
    ----------
    cover
        Clear cover, in mm. The law was fitted to 16 mm bars.
    current
        Constant corrosion current density, in µA/cm².
    """
    factor, exponent = _VU_FITS[width]
    loading = np.maximum(0.2, 0.95 * (np.exp(-30 / current) - 0.04 / current + 0.3))
    return loading * 0.0114 / current * factor * (cover / water_binder) ** exponent


@equation("Crack width", sources.DURACRETE_UNSEEN, "crack_width", **_BAR)
def duracrete_crack_width(
    penetration: Array, cover: Array, diameter: Array, splitting_strength: Array, top_bar: bool
) -> Array:
    """Crack width in mm (DuraCrete 2000); lengths in mm and the splitting strength in MPa."""
    first = np.maximum(74.4 + 7.3 * cover / diameter - 17.4 * splitting_strength, 0) / 1000
    first = step("cracking_penetration", first)
    return np.where(
        penetration < first, 0.0, FIRST_WIDTH + (8.6 if top_bar else 10.4) * (penetration - first)
    )
