"""Probability that at least one of several linear margins fails."""

from functools import lru_cache

import numpy as np
import openturns as ot
from scipy.special import ndtr

from otcorrosion.core import Array
from otcorrosion.core.seeds import even_uniform
from otcorrosion.reliability.search.orthant import Orthant

_POINTS = 1024


def series_probability(beta: Array, correlation: Array) -> float:
    """P(Z_i ≥ β_i for some i), for standard normal Z with this correlation matrix.

    It is summed over the first member to fail, so that every term keeps its relative accuracy however
    small it is. `ot.SystemFORM` takes seconds for five members and drops correlations when β ≤ 0.
    """
    order = np.argsort(beta)
    beta = beta[order]
    correlation = correlation[np.ix_(order, order)]
    total = float(ndtr(-beta[0]))
    if len(beta) > 1:
        total += fails_second_only(beta[0], beta[1], correlation[0, 1])
    for member in range(2, len(beta)):
        members = [member, *range(member)]
        signs = np.where(np.arange(member + 1) == 0, -1, 1)
        signed = correlation[np.ix_(members, members)] * np.outer(signs, signs)
        total += Orthant(-signs * beta[members], signed, tilted=False).draw(_unit_cube(member + 1))[1].mean()
    return float(min(total, 1.0))


def pair_probability(first: Array, second: Array, correlation: Array) -> Array:
    """`series_probability` of many pairs."""
    extra = list(map(fails_second_only, first.tolist(), second.tolist(), correlation.tolist()))
    return np.minimum(ndtr(-first) + extra, 1)


def fails_second_only(first: float, second: float, correlation: float) -> float:
    """P(Z₁ < β₁ and Z₂ ≥ β₂) = Φ₂(β₁, −β₂; −ρ)."""
    # With the negative argument second, OpenTURNS loses all accuracy by β = 8.
    low, high = sorted((float(first), -float(second)))
    return max(float(ot.DistFunc.pNormal2D(low, high, min(max(-float(correlation), -1.0), 1.0))), 0.0)


@lru_cache(maxsize=16)
def _unit_cube(dimension: int) -> Array:
    return even_uniform(_POINTS, dimension).T.copy()
