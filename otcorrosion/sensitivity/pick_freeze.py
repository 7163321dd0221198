"""Sobol indices by sampling, for sets of inputs and many outputs at once."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from otcorrosion.core import Array, Mask
from otcorrosion.core.progress import report_progress

_BLOCK = 2048
_Z = 1.96


def pick_freeze(
    function: Callable[[Array], Array], members: Mask, size: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Indices and the half-widths of their 95 % intervals, by kind (first-order, total), set and output.

    `function` maps standard normal points to a row of outputs each. The estimators are those of Saltelli et
    al. (2010) and Jansen (1999), on scrambled Sobol' points; the intervals are as for independent draws,
    which makes them cautious. The indices of a constant output are NaN.
    """
    dimension = members.shape[1]
    points, centre = qmc.Sobol(2 * dimension, rng=rng), None
    # Of each index's term and of the variance's term: their sums, and those of their squares and product.
    term = term_square = product = spread = spread_square = level = np.zeros(())
    for start in range(0, size, _BLOCK):
        report_progress("Sampling Sobol indices", start / size)
        count = min(_BLOCK, size - start)
        u = ndtri(points.random(min(_BLOCK, 1 << (size - 1).bit_length()))[:count] + 2.0**-31)
        a, b = u[:, :dimension], u[:, dimension:]
        on_a, on_b = function(a), function(b)
        if centre is None:
            centre = np.median(on_a, axis=0)
        on_a, on_b = on_a - centre, on_b - centre
        variance = (on_a - on_b) ** 2 / 2
        sums = []
        for inside in members:
            change = function(np.where(inside, b, a)) - centre - on_a
            both = np.array([on_b * change, change**2 / 2])
            sums.append([both.sum(axis=1), (both**2).sum(axis=1), (both * variance).sum(axis=1)])
        new = np.transpose(sums, (1, 2, 0, 3))
        term, term_square, product = term + new[0], term_square + new[1], product + new[2]
        spread, spread_square = spread + variance.sum(axis=0), spread_square + (variance**2).sum(axis=0)
        level = np.maximum(level, np.abs(centre))
    spread = np.where(spread > size * (1e-14 * level) ** 2, spread, np.nan)
    indices = term / spread
    return indices, _Z * np.sqrt(
        np.abs(term_square - 2 * indices * product + indices**2 * spread_square)
    ) / spread
