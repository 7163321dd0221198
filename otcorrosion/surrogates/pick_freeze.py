"""Sobol indices by sampling, for sets of inputs and many outputs at once."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import qmc

from otcorrosion.core import Array, Mask
from otcorrosion.core.progress import report_progress
from otcorrosion.surrogates.tails import Response, shares_to_widen, widened

_BLOCK = 2048
_MOST_PROBES = 8192
_Z = 1.96
_PRECISE = 0.03  # the half-width of an interval at which drawing stops
_LEAST_CARRIERS = 100
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Sampled:
    """Indices and the half-widths of their 95 % intervals, by kind (first-order, total), set and output.

    The indices of a constant output are NaN. An output `is_heavy` if so few draws carry its variance that
    the intervals cannot be trusted.
    """

    indices: Array
    error: Array
    is_heavy: Mask

    @property
    def is_precise(self) -> bool:
        return not (self.is_heavy.any() or (self.error > _PRECISE).any())


def sample_indices(
    response: Response, members: Mask, least: int, most: int, rng: np.random.Generator
) -> Sampled:
    """The indices of each set of inputs (a row of `members`), from `least` to `most` pairs of draws.

    1. Probe the tails of the inputs, and widen the draws on those that carry a heavy-tailed output.
    2. Draw until the indices are precise.
    3. If even widened draws find no settled variance, give those of a plain sample, marked as heavy.
    """
    plain = np.zeros(response.dimension)
    try:
        shares = shares_to_widen(response, min(least, _MOST_PROBES), rng)
    except (ValueError, ArithmeticError):
        shares = plain  # the model refuses far values; if it refuses likely ones too, the sample says so
    if shares is None:
        is_heavy = np.array(True)
    else:
        sampled = _pick_freeze(response, members, shares, least, most, rng)
        if not (shares.any() and sampled.is_heavy.any()):
            return sampled
        is_heavy = sampled.is_heavy
    sampled = _pick_freeze(response, members, plain, least, least, rng)
    return replace(sampled, is_heavy=sampled.is_heavy | is_heavy)


def _pick_freeze(
    response: Response, members: Mask, shares: Array, least: int, most: int, rng: np.random.Generator
) -> Sampled:
    """The estimators of Saltelli et al. (2010) and Jansen (1999), on scrambled Sobol' points."""
    points = qmc.Sobol(2 * response.dimension, rng=rng)
    block = min(_BLOCK, 1 << (least - 1).bit_length())  # such points are balanced in powers of two
    sums = _Sums()
    size = least
    while True:
        for start in range(sums.count, size, block):
            report_progress("Sampling Sobol indices", start / size)
            ranks = points.random(block)[: size - start] + 2.0**-31
            u, weights = widened(ranks, np.tile(shares, 2))
            sums.add(response, members, u, weights)
        sampled = sums.estimate()
        if sampled.is_precise or size >= most:
            return sampled
        size = min(2 * size, most)


class _Sums:
    """Running sums of each index's term and of the variance's term, of their squares and of their product."""

    def __init__(self) -> None:
        self.count = 0
        self.centre = np.zeros(())
        self.terms = np.zeros(())
        self.spread = np.zeros(())

    def add(self, response: Response, members: Mask, u: Array, weights: Array) -> None:
        """Take in pairs of points A and B, side by side in `u`."""
        a, b = (response.physical(half) for half in np.hsplit(u, 2))
        on_a = response.output(a, weights)
        on_b = response.output(b, weights)
        if not self.count:
            self.centre = np.nanmedian(on_a, axis=0)
        self.count += len(u)
        variance = _weighted((on_a - on_b) ** 2 / 2, weights)
        self.spread = self.spread + np.sum([variance, variance**2], axis=1)
        sums = []
        for inside in members:
            mixed = [own if is_inside else other for own, other, is_inside in zip(b, a, inside, strict=True)]
            change = response.output(mixed, weights) - on_a
            terms = _weighted(np.array([(on_b - self.centre) * change, change**2 / 2]), weights)
            sums.append(np.sum([terms, terms**2, terms * variance], axis=2))
        self.terms = self.terms + np.stack(sums, axis=2)

    def estimate(self) -> Sampled:
        """The intervals are those of a ratio of means of independent draws, which makes them cautious."""
        term, term_square, product = self.terms
        spread, spread_square = self.spread
        is_constant = spread <= self.count * (_ROUNDING * self.centre) ** 2
        spread = np.where(is_constant, np.nan, spread)
        indices = term / spread
        scatter = np.abs(term_square - 2 * indices * product + indices**2 * spread_square)
        # Kish's effective number of draws. A small sample has few for any output, and wide intervals.
        is_heavy = spread**2 < spread_square * min(_LEAST_CARRIERS, self.count / 20)
        return Sampled(indices, _Z * np.sqrt(scatter) / spread, is_heavy)


def _weighted(terms: Array, weights: Array) -> Array:
    """A term is NaN only at a draw of negligible weight, which is left out."""
    return np.where(np.isnan(terms), 0.0, terms * weights[:, None])
