"""Loss of steel from a corroding bar."""

import numpy as np

from otcorrosion.physics import Array, sources
from otcorrosion.physics.equations import equation, step

FARADAY_RATE = 0.0116  # mm/yr of steel per µA/cm²
_BAR = {"diameter": "bar_diameter"}


@equation("Depth of corrosion", sources.FARADAY, "penetration", current="corrosion_current")
def penetration(current: Array, duration: Array) -> Array:
    """Mean depth of corrosion, in mm, by Faraday's law.

    Parameters
    ----------
    current
        Corrosion current density, in µA/cm². A negative current has no meaning and gives NaN.
    duration
        Time since initiation, in years; negative before it.
    """
    return np.where(current >= 0, FARADAY_RATE * current, np.nan) * np.maximum(duration, 0)


def bar_area(diameter: Array | float) -> Array:
    """Area of a round bar, in mm², from its diameter in mm."""
    return np.pi * np.square(diameter) / 4


@equation(
    "Loss of section, with the pit depth off the diameter",
    sources.AOUES,
    "section_loss",
    depth="pit_depth",
    **_BAR,
)
def diameter_loss(depth: Array, diameter: Array) -> Array:
    """Share of the area lost when `depth` is taken off the diameter (Aoues & Bastidas-Arteaga 2011).

    Parameters
    ----------
    depth, diameter
        Loss of diameter and original bar diameter, in mm.
    """
    return _thinned(depth, diameter)


@equation("Uniform loss of section", sources.GEOMETRY, "uniform_loss", depth="penetration", **_BAR)
def uniform_loss(depth: Array, diameter: Array) -> Array:
    """Share of the area lost when the bar corrodes to `depth` all round.

    Parameters
    ----------
    depth, diameter
        Mean penetration and original bar diameter, in mm.
    """
    return _thinned(2 * depth, diameter)


def _thinned(lost: Array, diameter: Array) -> Array:
    return 1 - np.maximum(1 - lost / diameter, 0) ** 2


@equation("Loss of section to a pit", sources.VAL_MELCHERS, "pit_loss", depth="pit_depth", **_BAR)
def pit_loss(depth: Array, diameter: Array) -> Array:
    """Share of the area lost to one hemispherical pit (Val & Melchers 1997, in a branch-free form).

    Parameters
    ----------
    depth, diameter
        Pit depth and original bar diameter, in mm.
    """
    u = step("pit_ratio", np.minimum(np.maximum(depth / diameter, 0), 1))
    angle = step("pit_angle", np.arcsin(u))
    square = np.square(u)
    return (square * (np.pi - 2 * angle) + angle - u * np.sqrt(1 - square)) / (np.pi / 2)


@equation("Loss at the weakest section", sources.OWN, "section_loss", depth="penetration", **_BAR)
def pitted_loss(depth: Array, pitting_factor: Array | float, diameter: Array) -> Array:
    """Share of the area lost at a bar's weakest section: to its deepest pit, and no less than the mean loss.

    A shallow pit alone would remove less steel than has dissolved, which no weakest section can do.

    Parameters
    ----------
    depth, diameter
        Mean penetration and original bar diameter, in mm.
    pitting_factor
        The deepest pit over the mean penetration.
    """
    return np.maximum(pit_loss(pitting_factor * depth, diameter), uniform_loss(depth, diameter))


def pit_area(depth: Array, diameter: Array) -> Array:
    """The same loss as `pit_loss`, in mm²."""
    return pit_loss(depth, diameter) * bar_area(diameter)


def pitting_parameters(
    diameter: float, length: float, reference_length: float = 100.0
) -> tuple[float, float]:
    """Mode and scale of the Gumbel law of the deepest pit over the mean penetration (Stewart 2004).

    Parameters
    ----------
    diameter
        Bar diameter, in mm. The tests cover 10, 16 and 27 mm; others take the nearest or lie between.
    length, reference_length
        Length of bar, and that of the test pieces, in mm. A longer bar has a deeper pit.
    """
    mode, sharpness = (
        np.interp(diameter, (10, 16, 27), row) for row in ((5.08, 5.56, 6.55), (1.02, 1.16, 1.07))
    )
    return float(mode + np.log(length / reference_length) / sharpness), float(1 / sharpness)


@equation(
    "Yield strength of corroded steel",
    sources.DU,
    "corroded_yield_strength",
    lost="section_loss",
    factor="yield_loss",
)
def corroded_yield(yield_strength: Array, lost: Array, factor: Array) -> Array:
    """Yield strength fy (1 − a Q) of the steel left, in MPa (Du, Clark & Chan 2005).

    Parameters
    ----------
    yield_strength
        Of the sound bar, in MPa.
    lost
        Share of the area lost, 0 to 1; Q is the same in percent.
    factor
        a, usually 0.005.
    """
    return yield_strength * np.maximum(1 - 100 * factor * lost, 0)
