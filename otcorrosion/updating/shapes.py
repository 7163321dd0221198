"""Normal laws in standard space, and their fit to a weighted sample."""

from dataclasses import dataclass

import numpy as np

from otcorrosion.core import Array, Index
from otcorrosion.reliability.search.lockstep import dot

_TAIL_SHARE = 0.2
_TAIL_WIDENING = 3.0
_FEWEST = 10  # effective draws behind a fit
_MOST_SHRINKING = 1e-3  # in one fit
_NEARLY_STANDARD = 0.08  # a scale this close to 1 is taken as 1
_CUTS = 3  # one fit gives up to 2³ pieces
_CUT_DRAWS = 50  # the effective draws that a cut needs,
_CUT_DRAWS_PER_AXIS = 10  # and those for each observed axis
_LEAST_GAIN = 0.1  # in mean log density, for a cut to be kept


@dataclass(frozen=True)
class Shape:
    """A normal law that differs from the standard one by its `mean`, and by `scales` along a few `axes`.

    The axes are orthogonal columns, with a row for each of the `observed` coordinates. A share of the draws
    is wider along the narrow axes, because a curved or cut-off posterior has longer tails than a normal law.
    """

    mean: Array
    observed: Index
    axes: Array
    scales: Array

    @classmethod
    def standard(cls, mean: Array, observed: Index) -> "Shape":
        """The standard normal law, moved to `mean`."""
        return cls(mean, observed, np.zeros((len(observed), 0)), np.zeros(0))

    def narrow_part(self) -> "Shape":
        """The same law, but nowhere wider than the standard one."""
        is_narrow = self.scales < 1
        return Shape(self.mean, self.observed, self.axes[:, is_narrow], self.scales[is_narrow])

    def stretched(self, v: Array, power: int = 1) -> Array:
        """Rows of v, times a power of the square root of the covariance."""
        return self._scaled(v, self.scales**power)

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        in_tail = rng.random((size, 1)) < _TAIL_SHARE
        scales = np.where(in_tail, self._tail_scales, self.scales)
        return self.mean + self._scaled(rng.standard_normal((size, len(self.mean))), scales)

    def log_narrowing(self, observed_u: Array) -> Array:
        """The log of this density over that of the standard law at the same mean."""
        if not len(self.scales):
            return np.zeros(len(observed_u))
        squares = ((observed_u - self.mean[self.observed]) @ self.axes) ** 2
        scales = np.array([self.scales, self._tail_scales])
        constants = np.log([1 - _TAIL_SHARE, _TAIL_SHARE]) - np.log(scales).sum(axis=1)
        core, tail = (1 - scales**-2) / 2 @ squares.T + constants[:, None]
        return np.logaddexp(core, tail)

    def fitted(self, u: Array, weights: Array) -> "Shape":
        """This law, changed in so far as a weighted sample differs from it by more than its noise."""
        weights = weights / weights.sum()
        count = effective_size(weights)
        centre = weights @ u
        shape = self._with_scatter((u - centre)[:, self.observed], weights, count)
        # Noise in each of many coordinates would add up, so only the clear moves are made.
        move = shape.stretched(centre - self.mean, -1)
        noise = np.sqrt(2 * np.log(20 * len(move)) / count)
        mean = self.mean + shape.stretched(np.where(np.abs(move) > noise, move, 0))
        return Shape(mean, self.observed, shape.axes, shape.scales)

    @property
    def _tail_scales(self) -> Array:
        return np.maximum(self.scales, np.minimum(_TAIL_WIDENING * self.scales, 1))

    def _scaled(self, v: Array, scales: Array) -> Array:
        scaled = np.array(v)
        scaled[..., self.observed] += (v[..., self.observed] @ self.axes * (scales - 1)) @ self.axes.T
        return scaled

    def _root(self, power: int) -> Array:
        return np.eye(len(self.observed)) + self.axes * (self.scales**power - 1) @ self.axes.T

    def _with_scatter(self, deviations: Array, weights: Array, count: float) -> "Shape":
        # Pure noise spreads a sample's deviations over 1 ± √(axes / count) (Marchenko & Pastur 1967).
        noise = 1.3 * np.sqrt(len(self.observed) / count) + 0.05
        if noise >= 1:
            return self
        whitened = deviations @ self._root(-1)
        variances, directions = np.linalg.eigh(whitened.T @ (whitened * weights[:, None]))
        spreads = np.sqrt(np.maximum(variances, _MOST_SHRINKING**2))
        factors = spreads / np.clip(spreads, 1 - noise, 1 + noise)
        axes, scales, _ = np.linalg.svd(self._root(1) @ directions * factors)
        kept = np.abs(scales - 1) > _NEARLY_STANDARD
        return Shape(self.mean, self.observed, axes[:, kept], scales[kept])


Piece = tuple[Shape, float]  # with the weight that it stands for


def fitted_pieces(start: Shape, u: Array, weights: Array) -> list[Piece]:
    """One law for a weighted sample, or several where it has modes or bends."""
    mass = weights.sum()
    if effective_size(weights) < _FEWEST:
        # The greatest weights are cut down, so that no law collapses on a draw (Koblents & Míguez 2015).
        weights = np.minimum(weights, np.sort(weights)[-_FEWEST:][0])
    pieces, _ = _best_pieces(start, u, weights / weights.sum(), _CUTS)
    return [(shape, share * mass) for shape, share in pieces]


def effective_size(weights: Array) -> float:
    """How many independent draws a weighted sample is worth: Kish's (Σ w)² / Σ w²."""
    if not weights.any():
        return 0.0
    scaled = weights / weights.max()
    return float(scaled.sum() ** 2 / (scaled @ scaled))


def _best_pieces(start: Shape, u: Array, weights: Array, cuts: int) -> tuple[list[Piece], float]:
    """The sample whole or halved, whichever gives it the greater log likelihood; and that likelihood."""
    shape = start.fitted(u, weights)
    mass = float(weights.sum())
    observed_u = u[:, shape.observed]
    log_density = shape.log_narrowing(observed_u) + u @ shape.mean - dot(shape.mean, shape.mean) / 2
    score = float(weights @ log_density + mass * np.log(mass))
    needed = _CUT_DRAWS + _CUT_DRAWS_PER_AXIS * len(shape.observed)
    if not cuts or not len(shape.observed) or effective_size(weights) < needed:
        return [(shape, mass)], score
    is_left = _position_along_cut(observed_u, weights / mass) < 0
    left, left_score = _best_pieces(shape, u[is_left], weights[is_left], cuts - 1)
    right, right_score = _best_pieces(shape, u[~is_left], weights[~is_left], cuts - 1)
    if left_score + right_score > score + _LEAST_GAIN * mass:
        return left + right, left_score + right_score
    return [(shape, mass)], score


def _position_along_cut(u: Array, weights: Array) -> Array:
    """Each point's distance from the mean, along the direction that is longest and most two-peaked."""
    deviations = u - weights @ u
    principal = np.linalg.eigh(deviations.T @ (deviations * weights[:, None]))[1]
    # Where the variances are alike, the principal axes are arbitrary; so the coordinates compete too.
    positions = np.hstack([deviations @ principal, deviations])
    variances = weights @ positions**2
    positions /= np.sqrt(np.maximum(variances, 1e-30))
    squares = positions**2
    # Pearson's kurtosis − skewness² − 1 is 2 for a normal law, and 0 for two points.
    peakedness = weights @ squares**2 - (weights @ (squares * positions)) ** 2 - 1
    return positions[:, np.argmax(variances / np.maximum(peakedness, 0.01))]
