"""Depth of carbonation (fib Bulletin 34)."""

import numpy as np

from otcorrosion.physics import Array, sources
from otcorrosion.physics.chloride import REFERENCE_AGE
from otcorrosion.physics.equations import equation, given, step


@equation("Humidity factor of carbonation", sources.FIB, "humidity_factor")
def humidity_factor(humidity: Array) -> Array:
    """ke = [(1 − RH⁵) / (1 − 0.65⁵)]^2.5, with RH a fraction."""
    return ((1 - humidity**5) / (1 - given("reference_humidity", 0.65) ** 5)) ** 2.5


@equation("Weather factor of carbonation", sources.FIB, "weather_factor", exponent="rain_exponent")
def weather_factor(wet_share: Array, driving_rain: Array, exponent: Array, t: Array) -> Array:
    """W = (t0/t)^w with w = (pSR ToW)^bw / 2; 1 for a surface that the rain never wets.

    Parameters
    ----------
    wet_share, driving_rain
        Share of the days with at least 2.5 mm of rain, and the chance that it reaches the surface.
    exponent
        bw.
    t
        Age in years.
    """
    wetness = wet_share * driving_rain
    with np.errstate(divide="ignore", invalid="ignore"):
        power = step("weather_power", np.where(wetness == 0, 0.0, wetness**exponent / 2))
    first = given("reference_age", REFERENCE_AGE)
    return (first / np.maximum(t, first)) ** power


def carbonation_depth(inverse_resistance: Array, co2_content: Array, t: Array) -> Array:
    """√(2 R Cs t) in mm, before the weather's factor.

    Parameters
    ----------
    inverse_resistance
        In (mm²/yr)/(kg/m³), with the factors for humidity and curing in it.
    co2_content
        Of the air, in kg/m³.
    t
        Age in years.
    """
    return np.sqrt(2 * inverse_resistance * co2_content * t)
