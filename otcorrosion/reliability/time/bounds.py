"""The bounds of the PHI2 method on a cumulative Pf, and how an estimate is held against them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from otcorrosion.core import Array, Mask
from otcorrosion.core.margin import Margin
from otcorrosion.reliability.sampling.correction import correct_by_sampling
from otcorrosion.reliability.sampling.cross_check import RELEVANT, discrepancy
from otcorrosion.reliability.sampling.tally import Tally
from otcorrosion.reliability.sampling.verification import verify
from otcorrosion.reliability.search.design_points import DesignPoints
from otcorrosion.reliability.search.dips import weak_ages
from otcorrosion.reliability.time.outcrossing import integrated, outcrossing_rate, rate_of_fall, sampled_rate

OWN_ERROR = 0.05  # in β: the bounds rest on a grid and on tangent planes, which are good to this
ROUGH_ERROR = 0.1  # standard error of an instantaneous β


@dataclass(frozen=True)
class Bounds:
    """The instantaneous β with its standard error, and the outcrossing rate, at the times of `points`.

    `step` is the Δt of a finite-difference rate, in years, or None for the limit Δt → 0.
    """

    margin: Margin
    points: DesignPoints
    step: float | None
    beta: Array
    error: Array
    rate: Array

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
        if margin.is_compound and not margin.processes and not weak_ages(margin, points.times).size:
            rate = rate_of_fall(beta, points.times)
        else:
            rate = sampled_rate(margin, points, self.step)
        return replace(self, beta=beta, error=error, rate=rate)

    @property
    def lower(self) -> Array:
        """The greatest instantaneous Pf so far."""
        return np.maximum.accumulate(ndtr(-self.beta))

    @property
    def upper(self) -> Array:
        """Pf(0) + ∫ rate dt, at most 1."""
        pf = ndtr(-self.beta)
        return np.minimum(pf[0] + integrated(self.rate, self.points.times, pf), 1)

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
