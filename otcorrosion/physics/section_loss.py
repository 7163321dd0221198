"""Loss of steel from a corroding bar."""

import numpy as np

from otcorrosion.physics import Array

FARADAY_RATE = 0.0116  # mm/yr of steel per µA/cm²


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


def bar_area(diameter: Array) -> Array:
    """Area of a round bar, in mm², from its diameter in mm."""
    return np.pi * diameter**2 / 4


def diameter_loss(depth: Array, diameter: Array) -> Array:
    """Share of the area lost when `depth` is taken off the diameter (Aoues & Bastidas-Arteaga 2011).

    Parameters
    ----------
    depth, diameter
        Loss of diameter and original bar diameter, in mm.
    """
    return 1 - np.maximum(1 - depth / diameter, 0) ** 2


def uniform_loss(depth: Array, diameter: Array) -> Array:
    """Share of the area lost when the bar corrodes to `depth` all round.

    Parameters
    ----------
    depth, diameter
        Mean penetration and original bar diameter, in mm.
    """
    return diameter_loss(2 * depth, diameter)


def pit_area(depth: Array, diameter: Array) -> Array:
    """Steel area lost to one hemispherical pit, in mm² (Val & Melchers 1997, in a branch-free form).

    Parameters
    ----------
    depth, diameter
        Pit depth and original bar diameter, in mm.
    """
    u = np.clip(depth / diameter, 0, 1)
    return diameter**2 * (u**2 * np.arccos(u) + (np.arcsin(u) - u * np.sqrt(1 - u**2)) / 2)


def pit_loss(depth: Array, diameter: Array) -> Array:
    """Share of the area lost to one pit; arguments as for `pit_area`."""
    return pit_area(depth, diameter) / bar_area(diameter)
