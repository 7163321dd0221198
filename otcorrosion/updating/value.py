"""How much a measurement not yet made is expected to narrow the life (Strong, Oakley, Brennan & Breeze 2015).

Its result is simulated under each truth, and the life is regressed on that. What the regression explains is
what the measurement would settle.
"""

from collections.abc import Mapping
from itertools import combinations_with_replacement

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, finite
from otcorrosion.updating.truths import Truths

_REPEATS = 8


def expected_narrowing(truths: Truths, lives: Array, plan: Mapping[str, float]) -> float:
    """1 − √(1 − R²): the share by which the life's spread would fall, measured on its ranks."""
    if np.ptp(lives) == 0 or not plan:
        return 0.0
    rng = np.random.default_rng(truths.seed)
    results = [_scores(x) for name, amount in plan.items() for x in _simulated(truths, name, amount, rng)]
    pairs = [a * b for a, b in combinations_with_replacement(results, 2)]
    terms = np.column_stack([np.ones(len(results[0])), *results, *pairs, *(x**3 for x in results)])
    y = np.tile(_scores(lives), _REPEATS)
    left = y - terms @ np.linalg.lstsq(terms, y)[0]
    return float(1 - left.std() / y.std())


def _simulated(truths: Truths, name: str, amount: float, rng: np.random.Generator) -> list[Array]:
    """What the measurement would give: a test's value, or a sample's mean and variance."""
    axis = truths.axis(name)
    shift, scale = (np.tile(x[:, axis], _REPEATS) for x in (truths.shifts, truths.scales))
    if name in truths.unknown:
        if finite(f"the error of '{name}'", amount) < 0:
            raise InputError(f"the error of '{name}' must be zero or more")
        value = truths.margin.space.from_scores(np.tile(truths.shifts, (_REPEATS, 1)))[axis]
        return [value + amount * rng.standard_normal(len(shift))]
    if finite(f"the count for '{name}'", amount) < 1:
        raise InputError(f"give '{name}' a number of further {truths.estimates[name].sample}, 1 or more")
    variance = scale**2 + truths.estimates[name].noise
    mean = shift + np.sqrt(variance / amount) * rng.standard_normal(len(shift))
    return [mean, variance * rng.chisquare(amount - 1, len(shift))] if amount >= 2 else [mean]


def _scores(values: Array) -> Array:
    return ndtri((rankdata(values) - 0.5) / len(values))
