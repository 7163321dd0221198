"""Where failure is likely given the observations: the places at which its sampling starts."""

from dataclasses import dataclass, replace

import numpy as np
import openturns as ot

from otcorrosion.core import Array, Index
from otcorrosion.core.margin import Margin
from otcorrosion.core.progress import muted
from otcorrosion.core.space import StandardSpace
from otcorrosion.reliability.search.design_points import DesignPoints
from otcorrosion.reliability.search.lockstep import dot, length
from otcorrosion.reliability.search.modes import find_rough_points
from otcorrosion.updating.likelihood import Likelihood
from otcorrosion.updating.posterior import Posterior
from otcorrosion.updating.shapes import Shape

_RADII = np.arange(13.0)  # along a ray, in deviations of the law that it starts from
_SEARCHED_INPUTS = 40  # a compound margin with more has too many modes for a search of the whole
_WINDOW = 20.0  # in −2 ln density: a point this much rarer than a time's best does not matter
_MOST_MISFIT = 30.0  # in the same unit: a point just off a sharp ridge still shows where to look
_PER_TIME = 24
_SAME_PLACE = 1.0  # in deviations


def likely_failures(
    margin: Margin, points: DesignPoints, likelihood: Likelihood, posterior: Posterior
) -> list[Shape]:
    """Laws of the posterior's shape, moved to its likeliest failures at the times of the prior's `points`.

    Rays run from every part of the posterior, however rare, in the directions of the prior's design points.
    The observations may also bare a mode that the prior hides, so the posterior's main part gets a search.
    """
    main = posterior.proposal.shapes[int(posterior.proposal.shares.argmax())].narrow_part()
    bases = [main, *(shape.narrow_part() for shape in posterior.cover.shapes)]
    found = [(number, *_along_rays(margin, points, base)) for number, base in enumerate(bases)]
    if not margin.is_compound or margin.dimension <= _SEARCHED_INPUTS:
        found.append((0, *_by_search(margin, points.times, main)))
    owners = np.concatenate([np.full(len(rows), number) for number, rows, _ in found])
    rows = np.concatenate([rows for _, rows, _ in found])
    u = np.vstack([u for _, _, u in found])
    if not len(u):
        return []
    kept = _likeliest(rows, dot(u, u), -2 * likelihood.log(likelihood.values(u)))
    shapes = []
    for number, base in enumerate(bases):
        own = u[kept[owners[kept] == number]]
        shapes += [replace(base, mean=mean) for mean in own[distinct(base.stretched(own, -1))]]
    return shapes


def distinct(points: Array) -> list[int]:
    """The rows that are not at nearly the same place as an earlier one."""
    kept: list[int] = []
    for row, point in enumerate(points):
        if (length(points[kept] - point) > _SAME_PLACE).all():
            kept.append(row)
    return kept


def _along_rays(margin: Margin, points: DesignPoints, base: Shape) -> tuple[Index, Array]:
    """The time's row and the first failure on each ray. For a linear margin that is the design point."""
    rows, slots = np.nonzero(np.isfinite(points.distance))
    towards_failure = base.stretched(points.sign[rows, None] * points.direction[rows, slots])
    steps = base.stretched(towards_failure / length(towards_failure)[:, None])
    reach = np.full(len(rows), np.inf)
    for radius in _RADII:
        open_rays = np.flatnonzero(np.isinf(reach))
        if not open_rays.size:
            break
        g = margin.trial(base.mean + radius * steps[open_rays], points.times[rows[open_rays]])
        reach[open_rays[g <= 0]] = max(radius - 0.5, 0)
    met = np.isfinite(reach)
    return rows[met], base.mean + reach[met, None] * steps[met]


def _by_search(margin: Margin, times: Array, base: Shape) -> tuple[Index, Array]:
    """Rows of times and design points, for inputs whose law is `base`."""
    laws = dict.fromkeys(margin.space.names, ot.Normal())
    space = StandardSpace(laws, ot.IndependentCopula(len(laws)))
    with muted():
        points = find_rough_points(
            _Reshaped(margin.function, margin.inputs, {}, space, {}, margin, base), times
        )
    found = [points.likely_failures(row) for row in range(len(times))]
    rows = np.repeat(np.arange(len(times)), [len(some) for some in found])
    return rows, base.mean + base.stretched(np.vstack(found))


@dataclass(frozen=True)
class _Reshaped(Margin):
    """A margin, seen from the space in which `shape` is the standard normal law."""

    original: Margin
    shape: Shape

    def at(self, physical: list[Array], t: Array | float, *, counted: bool) -> Array:  # type: ignore[override]
        v = np.stack(np.broadcast_arrays(*physical), axis=-1)
        return self.original.trial(self.shape.mean + self.shape.stretched(v), t)


def _likeliest(rows: Index, rarity: Array, misfit: Array) -> Index:
    """The points that may matter at each time. `rarity` is −2 ln of the prior, `misfit` of the likelihood."""
    kept = []
    for row in np.unique(rows):
        own = np.flatnonzero(rows == row)
        own = own[rarity[own] < (rarity + misfit)[own].min() + _WINDOW]
        order = np.argsort(rarity[own] + np.minimum(misfit[own], _MOST_MISFIT))
        kept.append(own[order[:_PER_TIME]])
    return np.concatenate(kept)
