"""Where a system is likely to fail, from where its members are."""

from collections.abc import Sequence
from itertools import islice, product

import numpy as np
import scipy  # loads its larger parts on first use
from scipy.special import ndtr

from otcorrosion.core import Array
from otcorrosion.core.cut_sets import CutSets
from otcorrosion.reliability.search.lockstep import dot, length

_COMBINATIONS = 64  # per cut set


def joint_points(members: Sequence[Array], cut_sets: CutSets, most: int) -> tuple[Array, Array]:
    """The `most` likely points at which a whole cut set fails, and the share of draws for each.

    `members[i]` holds the likely failure points of member i, one per row; the origin if it has
    already failed there.
    """
    ranked = [points[np.argsort(length(points))] for points in members]
    found = [np.empty((0, members[0].shape[1]))]
    for cut_set in cut_sets:
        if len(cut_set) == 1:
            found.append(ranked[cut_set[0]])
            continue
        each = max(int(_COMBINATIONS ** (1 / len(cut_set))), 2)
        choices = islice(product(*(ranked[member][:each] for member in cut_set)), _COMBINATIONS)
        found += [_nearest_beyond_all(np.array(points)) for points in choices]
    points = np.vstack(found)
    points = points[np.argsort(length(points))[:most]]
    # The square root keeps draws on the lesser modes; starved, they would give rare, huge weights.
    mass = np.sqrt(ndtr(-length(points)))
    return points, mass / max(mass.sum(), 1e-300)


def _nearest_beyond_all(points: Array) -> Array:
    """The least u beyond the tangent plane of every point, as a row; no row if there is none."""
    target = np.zeros(points.shape[1] + 1)
    target[-1] = 1
    matrix = np.vstack([points.T, dot(points, points)])  # least-distance programming (Lawson & Hanson 1974)
    residual = matrix @ scipy.optimize.nnls(matrix, target)[0] - target
    return (-residual[:-1] / residual[-1])[None] if residual[-1] < -1e-4 else points[:0]
