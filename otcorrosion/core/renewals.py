"""Inputs that are drawn anew as time goes on: annual maxima, pulses and gamma deterioration."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import openturns as ot
from scipy import special

from otcorrosion.core import Array, Index
from otcorrosion.core.errors import InputError, above_zero, finite
from otcorrosion.core.fields import RandomField
from otcorrosion.core.intervals import Fuzzy, Interval
from otcorrosion.core.marginals import is_distribution, kind_of
from otcorrosion.core.pboxes import PBox

_ROUNDING = 1e-9  # years
_GAMMA_COVS = (1e-4, 10.0)


def year_of(t: Array) -> Index:
    """The year k that holds each age: k − 1 < t ≤ k. Age 0 belongs to the first."""
    return np.maximum(np.ceil(t - _ROUNDING), 1).astype(np.intp)


@dataclass(frozen=True, eq=False)
class AnnualMaximum:
    """A load drawn anew each year. Make one with `annual_maximum`.

    Attributes
    ----------
    law : law, in the load's unit
        Of one year's greatest value.
    """

    law: Any

    def over(self, years: float) -> ot.Distribution:
        """The law of the greatest value in so many `years`, in the load's unit: F^years."""
        if not is_distribution(self.law):
            raise InputError("a maximum that is known only within ranges has no single law")
        return _power(self.law, above_zero("years", years))


@dataclass(frozen=True, eq=False)
class Pulses:
    """A load that comes in brief pulses. Make one with `pulses`.

    Attributes
    ----------
    law : law, in the load's unit
        Of one pulse.
    rate : float, per year
        The mean number of pulses.
    """

    law: Any
    rate: Any


@dataclass(frozen=True, eq=False)
class GammaProcess:
    """Deterioration that grows by independent steps. Make one with `gamma_process`.

    Attributes
    ----------
    mean : float, in the quantity's unit
        Of its value after one year.
    cov : float, no unit
        The coefficient of variation of that value.
    """

    mean: Any
    cov: Any

    @property
    def law(self) -> ot.Distribution:
        """The law after one year, in the quantity's unit; with a parameter's range, at the middle of that."""
        middle = self._middle
        return ot.Distribution(ot.Gamma(middle._shape, 1 / middle._scale))

    @property
    def _middle(self) -> "GammaProcess":
        return GammaProcess(*(x.middle if isinstance(x, Interval) else x for x in (self.mean, self.cov)))

    @property
    def _shape(self) -> Any:
        """Of one year's growth."""
        return self.cov**-2

    @property
    def _scale(self) -> Any:
        return self.mean * self.cov**2

    def _at_age(self, first_year: Array, t: Array) -> Array:
        """The value at age t that has the same rank as this value after one year."""
        return self._from_score(self._score(first_year, np.ones(())), t)

    def _score(self, value: Array, t: Array) -> Array:
        """The normal score of a value at age t, accurate in both tails."""
        below = special.gammainc(self._shape * t, value / self._scale)
        above = special.gammaincc(self._shape * t, value / self._scale)
        return np.copysign(special.ndtri(np.maximum(np.minimum(below, above), 1e-300)), below - above)

    def _from_score(self, z: Array, t: Array) -> Array:
        shape, z = np.broadcast_arrays(self._shape * t, z)
        value = np.zeros(z.shape)
        for inverse, side in ((special.gammainccinv, z > 0), (special.gammaincinv, z <= 0)):
            chosen = side & (shape > 0)
            value[chosen] = inverse(shape[chosen], special.ndtr(-np.abs(z[chosen])))
        return self._scale * value


Renewed = AnnualMaximum | Pulses | GammaProcess


def annual_maximum(law: Any, *, years: float = 1) -> AnnualMaximum:
    """A load whose greatest value is drawn anew each year; that of year k holds over (k − 1, k].

    An instantaneous β is under one year's maximum. A cumulative one meets a new maximum every year.

    Parameters
    ----------
    law : law, in the load's unit
        The law of the maximum, such as ``gumbel(100, cov=0.2)``; or a `PBox`.
    years : float, in years
        The reference period of `law`. That of a 50-year maximum F becomes F^(1/50).

    Examples
    --------
    >>> import otcorrosion as oc
    >>> load = oc.annual_maximum(oc.gumbel(100, cov=0.2))
    >>> round(load.over(50).getMean()[0])
    161
    """
    law = _checked_law(law, "an annual maximum")
    if above_zero("years", years) == 1:
        return AnnualMaximum(law)
    return AnnualMaximum(AnnualMaximum(law).over(1 / years))


def pulses(law: Any, *, rate: float | Interval) -> Pulses:
    """A load that is 0 but for brief pulses, which arrive as a Poisson process (Mori & Ellingwood 1993).

    An instantaneous β is that under a pulse, and so takes no account of `rate`.

    Parameters
    ----------
    law : law, in the load's unit
        The law of one pulse; or a `PBox`.
    rate : float, per year
        The mean number of pulses a year.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> convoys = oc.pulses(oc.gumbel(100, cov=0.2), rate=0.5)
    >>> state = oc.LimitState(oc.array_function(lambda S, t: 200 - S), {"S": convoys})
    >>> oc.phi2(state, [50]).pf.round(2)
    array([0.02])
    """
    return Pulses(_checked_law(law, "a pulse"), _positive("rate", rate))


def gamma_process(mean: float | Interval, *, cov: float | Interval) -> GammaProcess:
    """Deterioration that starts at 0 and rises by independent gamma steps (van Noortwijk 2009).

    At age t its law is gamma, with the mean `mean` × t and the coefficient of variation `cov` / √t.

    Parameters
    ----------
    mean : float, in the quantity's unit
        Of its value after one year.
    cov : float, no unit
        The coefficient of variation of that value.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> wear = oc.gamma_process(0.1, cov=1)
    >>> state = oc.LimitState(oc.array_function(lambda wear, t: 5 - wear), {"wear": wear})
    >>> oc.form(state, [40]).pf.round(2)
    array([0.06])
    """
    process = GammaProcess(_positive("mean", mean), _positive("cov", cov))
    low, high = _GAMMA_COVS
    if process.cov not in Interval(low, high):
        raise InputError(f"cov is a fraction from {low:g} to {high:g}, such as 0.5 for 50 %, not {cov}")
    return process


def characteristic_maximum(value: float, *, return_period: float, cov: float) -> AnnualMaximum:
    """The Gumbel annual maximum that passes `value` once in `return_period` years, on average.

    Parameters
    ----------
    value : float, in the load's unit
        The characteristic value, whose annual probability of being passed is 1 / `return_period`.
    return_period : float, in years
        In years: 50 for most climatic actions, 1,000 for EN 1991-2's traffic.
    cov : float, no unit
        Coefficient of variation of one year's maximum.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> snow = oc.characteristic_maximum(1.2, return_period=50, cov=0.4)
    >>> round(snow.law.computeQuantile(0.98)[0], 2)
    1.2
    """
    if finite("return_period", return_period) <= 1:
        raise InputError(f"return_period must be more than 1 year, not {return_period:g}")
    unit_mean = ot.GumbelMuSigma(1.0, above_zero("cov", cov)).getDistribution()
    ratio = unit_mean.computeQuantile(1 / return_period, True)[0]
    mean = above_zero("value", value) / above_zero("the characteristic value over the mean", ratio)
    return AnnualMaximum(ot.GumbelMuSigma(mean, cov * mean).getDistribution())


def _power(law: ot.Distribution, exponent: float) -> ot.Distribution:
    """The law whose distribution function is that of `law` to this power."""
    if kind_of(law) == "Gumbel":
        scale, mode = law.getParameter()
        return ot.Distribution(ot.Gumbel(scale, mode + scale * math.log(exponent)))
    if exponent == round(exponent):
        return ot.Distribution(ot.MaximumDistribution(law, round(exponent)))
    return ot.Distribution(_PowerLaw(law, exponent))


class _PowerLaw(ot.PythonDistribution):
    """F^exponent, which OpenTURNS has for whole exponents only."""

    def __init__(self, law: ot.Distribution, exponent: float) -> None:
        super().__init__(1)
        self.law = law
        self.exponent = exponent

    def computeCDF(self, x: Any) -> float:
        return float(self.law.computeCDF(x) ** self.exponent)

    def computeComplementaryCDF(self, x: Any) -> float:
        above = self.law.computeComplementaryCDF(x)
        return -math.expm1(self.exponent * math.log1p(-above)) if above < 0.5 else 1 - self.computeCDF(x)

    def computeQuantile(self, probability: float, tail: bool = False) -> list[float]:
        with np.errstate(divide="ignore"):
            log_below = (np.log1p(-probability) if tail else np.log(probability)) / self.exponent
        if log_below > math.log(0.5):
            return list(self.law.computeQuantile(-math.expm1(log_below), True))
        return list(self.law.computeQuantile(max(math.exp(log_below), 1e-300)))

    def getRange(self) -> ot.Interval:
        return ot.Interval(self.computeQuantile(0.0), self.law.getRange().getUpperBound())


def _checked_law(law: Any, what: str) -> Any:
    if isinstance(law, RandomField):
        raise InputError(f"{what} has one value for a whole surface; give it a plain law, not a random field")
    if isinstance(law, PBox):
        return law
    if not is_distribution(law) or law.getDimension() != 1:
        raise InputError(f"{what} needs a one-dimensional law, such as gumbel(100, cov=0.2), or a PBox")
    if law.getRange().getLowerBound() == law.getRange().getUpperBound():
        raise InputError(f"{what} needs a law with some scatter; for a steady load, give a number")
    return ot.Distribution(law)


def _positive(name: str, value: Any) -> float | Interval:
    if isinstance(value, Fuzzy):
        raise InputError(f"{name} may be a number or an Interval, not a Fuzzy")
    if isinstance(value, Interval):
        above_zero(name, value.low)
        return value if value.width else value.low
    return above_zero(name, value)
