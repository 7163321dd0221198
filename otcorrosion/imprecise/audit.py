"""A scan of some boxes at many random points, which shows whether a search has missed an extreme."""

from dataclasses import dataclass

import numpy as np

from otcorrosion.core import Array, Index
from otcorrosion.imprecise.boxes import Boxes
from otcorrosion.imprecise.optimiser import is_below

_POINTS_PER_BOX = 64
_MATERIAL = 0.01  # of the margin's range on a box


@dataclass(frozen=True)
class Audit:
    """The scanned boxes in which a point beat the search: their place among those given, and that point."""

    scanned: int
    places: Index
    values: Array
    shares: Array


def audit(
    boxes: Boxes,
    sign: int,
    corner: Array,
    rows: Index,
    t: Array,
    best: Array,
    *,
    points: int,
    rng: np.random.Generator,
) -> Audit:
    """Look for a sign × g below `best`, in the boxes nearest to zero, in the rarest, and in others."""
    quarter = max(points // (4 * _POINTS_PER_BOX), 1)
    nearest = _lowest(best, quarter)
    rarest = _lowest(-boxes.radius[rows], 2 * quarter)
    chosen = np.unique([*nearest, *rarest, *rng.choice(len(rows), quarter)])

    # Some points keep to the corner in all but a few sides, where a notch along one side is deepest.
    shape = (len(chosen), points // len(chosen), boxes.sides)
    lots = rng.random(shape)
    is_free = lots <= np.maximum(2 * rng.random((*shape[:2], 1)), lots.min(axis=2, keepdims=True))
    shares = np.where(is_free, rng.uniform(-0.1, 1.1, shape).clip(0, 1), corner)
    if boxes.sampler.hints:
        shares = np.hstack([shares, boxes.nearest(rows[chosen], list(boxes.sampler.hints))])

    values = sign * boxes.margin(rows[chosen], t[chosen], shares)
    found = values.min(axis=1)
    with np.errstate(invalid="ignore"):
        is_slight = best[chosen] - found < _MATERIAL * np.ptp(values, axis=1)
    beaten = np.flatnonzero(is_below(found, best[chosen]) & ~is_slight)
    return Audit(len(chosen), chosen[beaten], found[beaten], shares[beaten, values[beaten].argmin(axis=1)])


def _lowest(values: Array, count: int) -> Index:
    return np.argpartition(values, min(count, len(values) - 1))[:count]
