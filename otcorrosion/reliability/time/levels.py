"""The level of a load at which a member fails, given its other inputs.

A level is in standard deviations from the load's mean, counted towards a `side`: +1 for high loads, −1 for
low ones.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from otcorrosion.core import Array, Mask
from otcorrosion.core.margin import Margin
from otcorrosion.reliability.time.outcrossing import gaussian_loads, normal_density

LOWEST, HIGHEST = -6.0, 12.0  # beyond these, failure is certain or out of reach
RUNG = 0.125
LADDER = np.arange(0, 9, RUNG)  # the levels that a scan tries on each side
_HIGH = 4.0
_TOLERANCE = 0.005
_MAX_STEPS, _FREE_SECANTS = 60, 5
_FINE_RUNG = 0.01
_LIKELY = 5.5  # up to this level, a scan does not accept an undefined margin
_SCRAMBLE = 618.034  # turns an age into an offset of the ladder


@dataclass(frozen=True)
class Levels:
    """For a margin that fails beyond one level on each of `sides`, and is safe between them."""

    margin: Margin
    sides: tuple[int, ...]

    def at(self, physical: list[Array], side: int, t: Array) -> Array:
        """The level for each draw and age, which broadcast. Most margins are linear in their load."""
        mean = self.margin_at(physical, np.zeros(()), t, counted=True)
        high = self.margin_at(physical, np.array(side * _HIGH), t)
        with np.errstate(all="ignore"):
            drop = mean - high
            guess = np.clip(np.where(drop > 0, _HIGH * mean / drop, _HIGH), LOWEST, HIGHEST)
            guess = np.where(np.isnan(guess), _HIGH, guess)
            g = self.margin_at(physical, side * guess, t)
            is_found = (np.abs(g) * _HIGH < 1e-4 * _TOLERANCE * drop) & np.isfinite(drop)
        is_found |= ((guess == HIGHEST) & (g > 0)) | ((guess == LOWEST) & (g <= 0))
        return self._search(physical, side, t, guess, ~is_found, -np.inf, np.inf)

    def first_hazard(self, physical: list[Array], levels: Array) -> Array:
        """−ln of the probability of being safe at age 0, given that age's `levels` by side (rows)."""
        return -log_ndtr(levels).sum(axis=0)

    def margin_at(self, physical: list[Array], score: Array, t: Array, *, counted: bool = False) -> Array:
        """g with the load `score` standard deviations above its mean."""
        ((axis, process),) = gaussian_loads(self.margin).items()
        loaded = [*physical[:axis], process.mean + process.std * score, *physical[axis + 1 :]]
        g = self.margin.at(loaded, t, counted=counted)
        return np.broadcast_to(g, np.broadcast_shapes(t.shape, score.shape, physical[axis].shape))

    def _search(
        self,
        physical: list[Array],
        side: int,
        t: Array,
        levels: Array,
        wanted: Mask,
        safe: Array | float,
        failed: Array | float,
    ) -> Array:
        """Improve the `wanted` levels by secant steps, kept between a `safe` and a `failed` one."""
        if not wanted.any():
            return levels
        t, low, high, *physical = (
            np.broadcast_to(a, wanted.shape)[wanted] for a in (t, safe, failed, *physical)
        )
        x = levels[wanted]
        found = x.copy()
        rows = np.arange(len(x))
        last_x = last_g = np.full(len(x), np.nan)
        for turn in range(_MAX_STEPS):
            g = self.margin_at([column[rows] for column in physical], side * x, t[rows])
            is_safe = np.where(np.isnan(g), x < 0, g > 0)  # where undefined, step back towards the mean
            low = np.where(is_safe, x, low)
            high = np.where(is_safe, high, x)
            with np.errstate(all="ignore"):
                secant = x - g * (x - last_x) / (g - last_g)
                middle = (low + high) / 2
            outward = x + np.where(is_safe, 0.25, -0.25) * 3.0**turn
            is_trusted = (secant >= low) & (secant <= high) & (turn < _FREE_SECANTS or turn % 2 == 0)
            following = np.where(is_trusted, secant, np.where(np.isfinite(middle), middle, outward))
            found[rows] = following = np.clip(following, LOWEST, HIGHEST)
            live = np.abs(following - x) > _TOLERANCE
            rows, low, high, last_x, last_g, x = (a[live] for a in (rows, low, high, x, g, following))
            if not rows.size:
                break
        levels[wanted] = found
        return levels


class ScannedLevels(Levels):
    """For any margin under a fast load: the first failing level on the way out from the mean.

    The load cannot reach what lies beyond without passing through it.
    """

    def at(self, physical: list[Array], side: int, t: Array) -> Array:
        # The rungs differ from age to age, so that a narrow band cannot always lie between two.
        offset = RUNG * (t * _SCRAMBLE % 1)
        mean_fails = self.margin_at(physical, np.zeros(()), t, counted=True) <= 0
        levels = np.full(mean_fails.shape, HIGHEST)
        for rung in LADDER[::-1]:
            g = self.margin_at(physical, side * (rung + offset), t, counted=rung < _LIKELY)
            levels = np.where(g <= 0, rung + offset, levels)
        wanted = (levels < HIGHEST) & ~mean_fails
        levels = self._search(physical, side, t, levels - RUNG / 2, wanted, levels - RUNG, levels)
        return np.where(wanted, levels, np.where(mean_fails, LOWEST, HIGHEST))

    def first_hazard(self, physical: list[Array], levels: Array) -> Array:
        scores = np.arange(-LADDER[-1], LADDER[-1], _FINE_RUNG)
        pf = np.zeros(levels.shape[1])
        for score in scores:
            pf += _FINE_RUNG * normal_density(score) * (self.margin_at(physical, score, np.zeros(())) <= 0)
        return -np.log(np.maximum(1 - pf, 1e-300))
