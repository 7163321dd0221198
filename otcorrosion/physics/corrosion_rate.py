"""Corrosion currents that change with time. Times are in years since initiation, currents in µA/cm²."""

import numpy as np
from scipy.special import exprel

from otcorrosion.physics import Array, sources
from otcorrosion.physics.equations import equation, step
from otcorrosion.physics.section_loss import FARADAY_RATE, penetration

_DECAY = 0.71  # the penetration of Vu & Stewart grows as t^0.71
_CURRENTS = {"initial": "corrosion_current", "final": "final_current"}
_STAGES = {"cracking": "cracking_time", "delamination": "delamination_time"}


@equation(
    "Time to corrode a depth",
    sources.FARADAY,
    "corroding_time",
    depth="penetration",
    current="corrosion_current",
)
def time_to_penetrate(depth: Array, current: Array) -> Array:
    """Time for a constant current to corrode `depth` mm."""
    with np.errstate(divide="ignore"):
        return depth / (FARADAY_RATE * np.where(current >= 0, current, np.nan))


@equation("Mean of the rising current", sources.RISING, "mean_current", **_CURRENTS)
def rising_mean(initial: Array, final: Array) -> Array:
    """Mean of a current that rises in proportion to the crack width, and so exponentially in time."""
    return initial * exprel(np.log(final / initial))


@equation("Corrosion under a rising current", sources.RISING, **_STAGES, **_CURRENTS)
def rising_penetration(
    duration: Array, cracking: Array, delamination: Array, initial: Array, final: Array
) -> Array:
    """Mean penetration in mm, as the current rises from `initial` at cracking to `final` at delamination.

    The two levels are those of Bastidas-Arteaga et al. (2009); the rise between them is our own closure.
    """
    window = np.maximum(delamination - cracking, 1e-12)
    ratio = final / initial
    growth = step("current_growth", np.log(ratio) / window)
    growth = np.where(growth == 0, 1e-100, growth)  # which gives the limit of equal currents
    # Each stage counts as the years that the initial current would take to corrode as much.
    before = np.minimum(duration, cracking)
    rising = np.expm1(growth * np.minimum(np.maximum(duration - cracking, 0), window)) / growth
    after = ratio * np.maximum(duration - delamination, 0)
    return penetration(initial, step("equivalent_time", before + step("rising_time", rising) + after))


@equation("Current at the start", sources.VU_STEWART, "first_current")
def vu_stewart_current(water_binder: Array, cover: Array) -> Array:
    """Current at the start, 37.8 (1 − w/c)^−1.64 / cover, with the cover in mm (Vu & Stewart 2000)."""
    return 37.8 * (1 - water_binder) ** -1.64 / cover


@equation("Corrosion under a falling current", sources.VU_STEWART)
def vu_stewart_penetration(duration: Array, first_current: Array) -> Array:
    """Mean penetration in mm under i(t) = 0.85 i₁ t^−0.29 (Vu & Stewart 2000)."""
    mean = step("mean_current", 0.85 * first_current / _DECAY)  # over the first year
    return penetration(mean, step("equivalent_time", np.maximum(duration, 0) ** _DECAY))


@equation(
    "Time to corrode a depth, under a falling current",
    sources.VU_STEWART,
    "corroding_time",
    depth="penetration",
)
def vu_stewart_time(depth: Array, first_current: Array) -> Array:
    """The time at which `vu_stewart_penetration` reaches `depth` mm."""
    return (depth * _DECAY / (FARADAY_RATE * 0.85 * first_current)) ** (1 / _DECAY)
