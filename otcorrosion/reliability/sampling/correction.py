"""How far FORM's tangent planes are from the true failure surface, measured by a small sample.

The same importance sample counts the true margin and its linearisation, and their ratio corrects FORM
(after Hohenbichler & Rackwitz 1988). For a linear margin the ratio is exactly 1.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from otcorrosion.core import Array
from otcorrosion.core.margin import Margin
from otcorrosion.core.progress import report_progress
from otcorrosion.core.seeds import even_uniform
from otcorrosion.reliability.sampling.mixture import Mixture
from otcorrosion.reliability.search.design_points import DesignPoints
from otcorrosion.reliability.search.rays import is_across

_DRAWS = 4096


def correct_by_sampling(margin: Margin, points: DesignPoints) -> tuple[Array, Array]:
    """FORM's β at each time, corrected, and its standard error. An undefined margin is an error."""
    uniform = even_uniform(_DRAWS, margin.dimension + 1)
    noise = ndtri(uniform[:, 1:])
    beta = points.beta()
    error = np.zeros(len(beta))
    for row in map(int, np.flatnonzero(points.count)):
        report_progress("Checking FORM by sampling", row / len(beta))
        distance, direction = points.at(row)
        mixture = Mixture.around(*points.centres(row))
        u = noise + mixture.centres[mixture.pick(uniform[:, 0])]
        weights = mixture.weights(u)
        g = margin.counted(u, points.times[row])
        true = weights * is_across(g, points.median_fails[row])
        linear = weights * (u @ direction.T >= distance).any(axis=1)
        if not true.any():
            error[row] = np.inf
            continue
        sign = points.sign[row]
        ratio = true.sum() / linear.sum()
        spread = np.std(true / true.mean() - linear / linear.mean()) / np.sqrt(_DRAWS)
        far_side = min(ndtr(-sign * beta[row]) * ratio, 1 - 1 / _DRAWS)
        beta[row] = -sign * ndtri(far_side)
        error[row] = ndtri(far_side) - ndtri(far_side / (1 + spread))
    return beta, error
