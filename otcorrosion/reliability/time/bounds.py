"""The bounds of the PHI2 method on a cumulative Pf, and how an estimate is held against them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from otcorrosion.core import Array, Mask
from otcorrosion.core.margin import BLOCK_VALUES, Margin
from otcorrosion.core.renewals import AnnualMaximum, Pulses, year_of
from otcorrosion.reliability.sampling.correction import correct_by_sampling
from otcorrosion.reliability.sampling.cross_check import RELEVANT, discrepancy
from otcorrosion.reliability.sampling.mixture import Mixture
from otcorrosion.reliability.sampling.tally import Tally
from otcorrosion.reliability.sampling.verification import verify
from otcorrosion.reliability.search.design_points import DesignPoints
from otcorrosion.reliability.search.dips import weak_ages
from otcorrosion.reliability.time.outcrossing import (
    gaussian_loads,
    integrated,
    outcrossing_rate,
    rate_of_fall,
    sampled_rate,
)

OWN_ERROR = 0.05  # in β: the bounds rest on a grid and on tangent planes, which are good to this
ROUGH_ERROR = 0.1  # standard error of an instantaneous β
_DRAWS = 4096
_FAR = 9.0  # stands for an infinite β


@dataclass(frozen=True)
class Bounds:
    """The instantaneous β with its standard error, and the rate of `crossings`, at the times of `points`.

    `step` is the Δt of a finite-difference rate, in years, or None for the limit Δt → 0.
    """

    margin: Margin
    points: DesignPoints
    step: float | None
    beta: Array
    error: Array
    crossings: Array

    @classmethod
    def at(cls, margin: Margin, points: DesignPoints, step: float | None) -> "Bounds":
        """From the tangent planes, corrected by a small sample; from samples alone for a structure."""
        first_order = points.beta()
        zero = np.zeros(len(first_order))
        if margin.is_compound:
            return cls(margin, points, step, first_order, zero, zero).sampled()
        beta, error = correct_by_sampling(margin, points)
        shift = np.subtract(beta, first_order, out=zero, where=points.count > 0)
        rate = outcrossing_rate(margin, points, shift, step)
        bounds = cls(margin, points, step, beta, error, rate)
        return bounds.sampled() if points.unresolved.any() else bounds

    def sampled(self) -> "Bounds":
        """The same without tangent planes."""
        margin, points = self.margin, self.points
        check = verify(margin, points, self.beta, everywhere=True)
        is_sharper = check.replaces & (check.error < np.where(self.error > 0, self.error, np.inf))
        is_sharper |= check.replaces & (discrepancy(self.beta, check.beta, check.error + self.error) != 0)
        beta = np.where(is_sharper, check.beta, self.beta)
        error = np.where(is_sharper | (check.is_vague & (beta < RELEVANT[1])), check.error, self.error)
        if margin.is_compound and not gaussian_loads(margin) and not weak_ages(margin, points.times).size:
            rate = rate_of_fall(beta, points.times)
        else:
            rate = sampled_rate(margin, points, self.step)
        return replace(self, beta=beta, error=error, crossings=rate)

    @property
    def rate(self) -> Array:
        """Entries into failure per year: crossings, and each year's maximum or pulse that finds a failure."""
        return self._steady_share * self.crossings + (self._has_annual + self._pulse_rate) * ndtr(-self.beta)

    @property
    def lower(self) -> Array:
        """The greatest instantaneous Pf so far; under pulses, that of the latest pulse or of none."""
        pf = ndtr(-self.beta)
        latest_pulse = np.zeros(len(pf))
        if len(self._pulses) == 1:
            arrives = -np.expm1(-self._pulse_rate * np.diff(self.points.times))
            for row, (chance, fails) in enumerate(zip(arrives, np.minimum(pf[:-1], pf[1:]), strict=True)):
                latest_pulse[row + 1] = (1 - chance) * latest_pulse[row] + chance * fails
        return np.maximum.accumulate(np.maximum(self._steady_share * pf, latest_pulse))

    @property
    def entries(self) -> Array:
        """The mean number of entries into failure so far, Pf(0) + ∫ rate dt, with whole years summed."""
        times = self.points.times
        pf = ndtr(-self.beta)
        steady = self._steady_share * pf
        total = steady[0] + integrated(self._steady_share * self.crossings, times, steady)
        total += self._pulse_rate * integrated(pf, times, np.zeros(len(pf)))
        if self._has_annual:
            new_years = np.arange(1, year_of(times).max())
            beta = np.interp(new_years, times, np.clip(self.beta, -_FAR, _FAR))
            total += np.append(0, np.cumsum(ndtr(-beta)))[year_of(times) - 1]
        return total

    @property
    def upper(self) -> Array:
        return np.minimum(self.entries, 1)

    @property
    def _has_annual(self) -> bool:
        return any(isinstance(load, AnnualMaximum) for load in self.margin.processes.values())

    @property
    def _pulses(self) -> dict[int, Pulses]:
        return {axis: load for axis, load in self.margin.processes.items() if isinstance(load, Pulses)}

    @property
    def _pulse_rate(self) -> float:
        return sum(load.rate for load in self._pulses.values())

    @cached_property
    def _steady_share(self) -> Array:
        """Pf between pulses over the instantaneous Pf, which is that under a pulse."""
        margin, points = self.margin, self.points
        share = np.ones(len(points.times))
        rng = np.random.default_rng(0)
        for row in map(int, np.flatnonzero(points.count)) if self._pulses else ():
            mixture = Mixture.around(*points.centres(row), unmoved=0.3)
            u = mixture.draw(min(_DRAWS, BLOCK_VALUES // margin.dimension), rng)
            physical = margin.space.physical(u)
            calm = [np.zeros(len(u)) if axis in self._pulses else x for axis, x in enumerate(physical)]
            loaded, unloaded = (margin.at(x, points.times[row], counted=True) <= 0 for x in (physical, calm))
            # The pulse has no part in the second outcome, so it has none in that one's weights.
            lasting = replace(mixture, centres=mixture.centres * ~np.isin(range(len(calm)), [*self._pulses]))
            share[row] = lasting.weights(u) @ unloaded / max(mixture.weights(u) @ loaded, 1e-300)
        return np.minimum(share, 1)

    @property
    def binding_upper(self) -> Array:
        """A finite step loses crossings, so its upper bound has no say."""
        return self.upper if self.step is None else np.ones(len(self.beta))

    def contradicted(self, tally: Tally) -> tuple[Mask, Mask]:
        """Where a sample's Pf is below the lower bound, and where above the upper, beyond their errors."""
        error = np.hypot(np.where(tally.rarer > 0, tally.beta_error, 0), np.minimum(self.error, ROUGH_ERROR))
        is_below = discrepancy(tally.beta, -ndtri(self.lower), error) > OWN_ERROR
        is_above = discrepancy(-ndtri(self.binding_upper), tally.beta, error) > OWN_ERROR
        return is_below, is_above
