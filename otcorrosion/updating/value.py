"""How much a measurement not yet made is expected to narrow the life (Strong, Oakley, Brennan & Breeze 2015).

Its result is simulated under each truth, and the life is regressed on that. What the regression explains is
what the measurement would settle.
"""

from collections.abc import Mapping
from itertools import combinations_with_replacement

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from otcorrosion.core import Array, Index
from otcorrosion.core.errors import InputError, finite
from otcorrosion.updating.truths import Truths

_RESULTS = 8192  # simulated for each measurement


def usual_candidates(truths: Truths) -> dict[str, dict[str, float]]:
    """Each survey once more, and each unknown input exactly."""
    candidates: dict[str, dict[str, float]] = {}
    for name, doubt in truths.doubts.items():
        survey = doubt.estimate
        title = f"{survey.count} more {survey.sample}" if survey else f"knowing {name}"
        candidates.setdefault(title, {})[name] = survey.count if survey else 0.0
    return candidates


def expected_narrowing(truths: Truths, lives: Array, plan: Mapping[str, float], seed: int) -> float:
    """1 − √(1 − R²): the share by which the life's spread would fall, measured on its ranks."""
    rng = np.random.default_rng(seed)
    rows = np.arange(_RESULTS) % len(lives)
    results: list[Array] = []
    for name, amount in plan.items():
        results += map(_scores, _simulated(truths, rows, name, amount, rng))
    if np.ptp(lives) == 0 or not results:
        return 0.0
    products = [a * b for a, b in combinations_with_replacement(results, 2)]
    cubes = [x**3 for x in results]
    terms = np.column_stack([np.ones(_RESULTS), *results, *products, *cubes])
    life = _scores(lives)[rows]
    unexplained = life - terms @ np.linalg.lstsq(terms, life)[0]
    return float(1 - unexplained.std() / life.std())


def _simulated(
    truths: Truths, rows: Index, name: str, amount: float, rng: np.random.Generator
) -> list[Array]:
    """What the measurement would give under these truths: a test's value, or a sample's mean and variance."""
    doubt = truths.doubts[name]
    axis = doubt.axes[0]
    noise = rng.standard_normal(len(rows))
    if doubt.estimate is None:
        if finite(f"the error of '{name}'", amount) < 0:
            raise InputError(f"the error of '{name}' must be zero or more")
        return [_true_values(truths, axis)[rows] + amount * noise]
    if finite(f"the count for '{name}'", amount) < 1:
        raise InputError(f"give '{name}' a number of further {doubt.estimate.sample}, 1 or more")
    variance = truths.scales[rows, axis] ** 2 + doubt.estimate.noise
    mean = truths.shifts[rows, axis] + np.sqrt(variance / amount) * noise
    return [mean, variance * rng.chisquare(amount - 1, len(rows))] if amount >= 2 else [mean]


def _true_values(truths: Truths, axis: int) -> Array:
    """An unknown input under each truth, in the unit of a test's error."""
    space = truths.margin.space
    # Sections of a bridge that have laws of their own share a score, which is reported as a value.
    reported = truths.margin.reported_inputs(truths.shifts)
    return reported.get(space.names[axis].replace(" score", ""), space.physical(truths.shifts)[axis])


def _scores(values: Array) -> Array:
    return ndtri((rankdata(values) - 0.5) / len(values))
