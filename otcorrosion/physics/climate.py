"""How a changing climate speeds deterioration, as a clock that runs faster than the calendar.

A process that advances as t^p in a steady climate advances as ∫ k d(τ^p) when its rate is multiplied by k(τ).
The equivalent age θ, with θ^p = ∫ k d(τ^p), is the age at which the steady process would be as far.
"""

from collections.abc import Callable

import numpy as np

from otcorrosion.physics import Array, sources
from otcorrosion.physics.equations import described, equation, found, solver

DIFFUSION_ACTIVATION = 4800.0  # K (fib Bulletin 34)
CARBONATION_ACTIVATION = 40000 / 8.314  # K (after Stewart, Wang & Nguyen 2011)
_AGE_STEP = 0.002  # of ln(1 + t): 0.2 years at an age of 100
_LOG_AGES = _AGE_STEP * np.arange(7000)  # to a million years
_POWER_STEP = 0.025
_POWERS = _POWER_STEP * np.arange(1, 61)
_CLOCK = described(
    "Equivalent age in a changing climate",
    sources.Source(
        "After Stewart, Wang & Nguyen (2011), fib Bulletin 34 and DuraCrete", sources.Status.UNCONFIRMED
    ),
    "θ^p = ∫ k d(τ^p), summed numerically over the climate's years. k is a rate over that in the year of "
    "casting: Arrhenius' factor for diffusion (p = 1 − n); that times CO₂ and the humidity factor for "
    "carbonation; the factor on the current for corrosion (both p = 1).",
)


@equation("Corrosion current by temperature", sources.DURACRETE_UNSEEN, "current_factor")
def corrosion_factor(temperature: Array) -> Array:
    """1 + K (T − 20), the current over that at 20 °C (DuraCrete 2000; not checked against it)."""
    slope = np.where(temperature < 20, 0.025, 0.073)
    return 1 + slope * (temperature - 20)


def _beside_the_steady_age(age: Array, clock: "Clock", equivalent: Array, *powers: object) -> Array:
    return found("true_age", age, unless=equivalent, words="in a steady climate")


class Clock:
    """Equivalent ages and their inverse, from ln(θ/t) tabled over the age and the power p.

    Parameters
    ----------
    rate
        k as a function of the age in years; it counts relative to its value at age 0.
    """

    def __init__(self, rate: Callable[[Array], Array]) -> None:
        ages = np.expm1(_LOG_AGES)
        factors = rate((ages[:-1] + ages[1:]) / 2) / rate(np.zeros(1))
        self._gains = np.zeros((len(_POWERS), len(ages)))  # ln(θ/t) by t
        self._gains_by_equivalent = np.zeros_like(self._gains)  # the same by θ
        for row, power in enumerate(_POWERS):
            steady = ages**power
            changing = np.cumsum(factors * np.diff(steady))
            self._gains[row, 1:] = np.log(changing / steady[1:]) / power
            equivalent = ages * np.exp(self._gains[row])
            self._gains_by_equivalent[row] = np.interp(ages, equivalent, self._gains[row])

    @solver(_CLOCK, "equivalent_age")
    def equivalent_age(self, t: Array, power: Array | float = 1.0, weight: Array | float = 1.0) -> Array:
        """θ at the age t. With a `weight` w it is, to second order in ln k, that of the rate k^w."""
        return t * np.exp(weight * _looked_up(self._gains, t, power))

    @solver(_CLOCK, _beside_the_steady_age)
    def true_age(self, equivalent: Array, power: Array | float = 1.0, weight: Array | float = 1.0) -> Array:
        """The age at which θ is reached."""
        first = weight * _looked_up(self._gains_by_equivalent, equivalent, power)
        if np.all(weight == 1):
            return equivalent * np.exp(-first)
        # That table is for a weight of 1, so two steps of iteration follow, and Aitken's extrapolation.
        second = weight * _looked_up(self._gains, equivalent * np.exp(-first), power)
        third = weight * _looked_up(self._gains, equivalent * np.exp(-second), power)
        ratio = np.clip((third - second) / np.where(second == first, 1.0, second - first), -2, 0.5)
        return equivalent * np.exp(-third - (third - second) * ratio / (1 - ratio))


def _looked_up(table: Array, age: Array, power: Array | float) -> Array:
    """Bilinear interpolation; scipy's takes three times as long.

    An age that is infinite or undefined takes an end of the table, and stays so in the product.
    """
    row, down = _cell(np.divide(power, _POWER_STEP) - 1, len(_POWERS))
    column, across = _cell(np.log1p(np.fmax(age, 0)) / _AGE_STEP, len(_LOG_AGES))
    if np.ndim(power) == 0:
        line = table[row] + down * (table[row + 1] - table[row])
        return _between(line, column, across)
    corner = row * len(_LOG_AGES) + column
    upper = _between(table.ravel(), corner, across)
    lower = _between(table[1:].ravel(), corner, across)
    return upper + down * (lower - upper)


def _cell(place: Array, nodes: int) -> tuple[Array, Array]:
    """The node before each place, and the share of the way to the next."""
    place = np.fmin(np.fmax(place, 0), nodes - 1 - 1e-9)
    node = place.astype(np.intp)
    return node, place - node


def _between(values: Array, node: Array, share: Array) -> Array:
    first = values.take(node)
    return first + share * (values[1:].take(node) - first)
