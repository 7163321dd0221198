"""Finding out whether an output's variance lies in the tails of its inputs, and drawing there if it does."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from otcorrosion.core import Array
from otcorrosion.core.domains import watching

REACH = 7.5  # of the widened draws, in standard deviations
LIGHT_KURTOSIS = 30.0  # up to this a plain sample does well; a normal output has 3
_TAIL = 1.5
_NORMAL_TAIL_SHARE = 0.14  # of the variance lies beyond _TAIL on an axis that does not matter
_MOST_WIDENED = 0.85
_EDGE = REACH - 0.5
_EDGE_SHARE = 0.05
_ROUNDS = 3


@dataclass(frozen=True)
class Response:
    """Outputs of independent standard normal variables, in two steps, so that inputs can be recombined.

    `physical` turns points into one array for each input. `output` turns those into a row of outputs for
    each point. It also gets the points' weights: where one is negligible, an undefined output may be NaN.
    """

    dimension: int
    physical: Callable[[Array], list[Array]]
    output: Callable[[list[Array], Array], Array]


def widened(ranks: Array, shares: Array) -> tuple[Array, Array]:
    """Standard normal points and their importance weights, from points of the open unit cube.

    On each axis a share of the draws is spread evenly out to `REACH`, and the rest is normal. Such a
    defensive mixture (Hesterberg 1995) keeps the weights bounded.
    """
    if not shares.any():
        return ndtri(ranks), np.ones(len(ranks))
    with np.errstate(divide="ignore", invalid="ignore"):
        even = REACH * (2 * ranks / shares - 1)
        normal = ndtri((ranks - shares) / (1 - shares))
    u = np.where(ranks < shares, even, np.clip(normal, -REACH, REACH))
    even_over_normal = np.sqrt(2 * np.pi) * np.exp(u**2 / 2) / (2 * REACH)
    return u, 1 / (1 - shares + shares * even_over_normal).prod(axis=1)


def probing_shares(dimension: int) -> Array:
    """Shares that send about two axes of each draw far out."""
    return np.full(dimension, min(0.5, 2 / dimension))


def probe(
    response: Response, shares: Array, size: int, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """Widened points, their weights and their outputs, which are NaN where the model is undefined."""
    u, weights = widened(rng.uniform(1e-16, 1, (size, response.dimension)), shares)
    with watching():  # these points leave a surrogate's domain on purpose
        return u, weights, response.output(response.physical(u), np.zeros(size))


def shares_to_widen(response: Response, size: int, rng: np.random.Generator) -> Array | None:
    """The share of draws to widen on each axis: none where the outputs' tails are light.

    None if the variance is still growing at `REACH`, as an infinite one does.
    """
    shares = probing_shares(response.dimension)
    least = shares / 4
    for _ in range(_ROUNDS):
        u, weights, outputs = probe(response, shares, size, rng)
        parts, kurtosis = _parts_of_variance(weights, outputs)
        parts = parts[:, kurtosis > LIGHT_KURTOSIS]
        if not parts.size:
            return np.zeros(response.dimension)
        in_tails = ((np.abs(u) > _TAIL).T @ parts).max(axis=1)
        shares = np.clip(in_tails - _NORMAL_TAIL_SHARE, least, _MOST_WIDENED)
    at_edge = (np.abs(u) > _EDGE).any(axis=1) @ parts
    return None if at_edge.max() > _EDGE_SHARE else shares


def _parts_of_variance(weights: Array, outputs: Array) -> tuple[Array, Array]:
    """Each draw's share of each output's variance, and the outputs' kurtosis; NaN for a constant."""
    weights = weights[:, None] * np.isfinite(outputs)
    with np.errstate(all="ignore"):
        weights /= weights.sum(axis=0)
        likeliest = outputs[weights.argmax(axis=0), np.arange(outputs.shape[1])]
        shifted = np.nan_to_num(outputs - likeliest)
        shifted /= np.abs(shifted).max(axis=0)
        squares = (shifted - (weights * shifted).sum(axis=0)) ** 2
        variance = (weights * squares).sum(axis=0)
        parts = weights * squares / variance
        return parts, (parts * squares).sum(axis=0) / variance
