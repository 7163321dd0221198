"""Probability laws, given by the mean and deviation of the physical quantity."""

import math

import openturns as ot

from otcorrosion.core.errors import InputError, finite


def moments(mean: float, std: float | None, cov: float | None) -> tuple[float, float]:
    """The checked mean and standard deviation, from exactly one of `std` and `cov`."""
    mean = finite("mean", mean)
    if (std is None) == (cov is None):
        raise InputError("give exactly one of std (standard deviation) and cov (coefficient of variation)")
    name, given = ("std", std) if cov is None else ("cov", cov)
    spread = finite(name, given)
    if spread < 0:
        raise InputError(f"{name} = {spread:g} is negative; a deviation is zero or more, so drop the sign")
    if cov is not None and mean == 0 and spread > 0:
        raise InputError("cov has no meaning when the mean is 0; give std")
    spread *= 1 if cov is None else abs(mean)
    if spread > 1e100:
        raise InputError(f"{name} = {given:g} is too large to compute with; check it and its unit")
    return mean, spread if spread > 1e-14 * abs(mean) else 0.0  # less is lost in rounding


def normal(
    mean: float, *, std: float | None = None, cov: float | None = None, positive: bool = False
) -> ot.Distribution:
    """The normal law of a quantity, in any one unit.

    Parameters
    ----------
    mean : float, in the quantity's unit
        Mean.
    std : float, in the quantity's unit
        Standard deviation. Zero makes a constant.
    cov : float, no unit
        Instead of `std`: the coefficient of variation, std / |mean|.
    positive
        Truncate the law above zero, for a quantity that cannot be negative. `mean` and `std` are
        then those of the law before truncation.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> cover = oc.normal(50, std=8, positive=True)
    >>> round(cover.computeQuantile(0.05)[0], 1)
    36.8
    """
    mean, std = moments(mean, std, cov)
    if positive and mean <= 0:
        raise InputError(f"a positive quantity needs a mean above zero, not {mean:g}")
    if std == 0:
        return _constant(mean)
    if positive:
        # OpenTURNS needs a finite upper bound; no double-precision probability lies past 40 deviations.
        return ot.Distribution(ot.TruncatedNormal(mean, std, 0.0, mean + 40 * std))
    return ot.Distribution(ot.Normal(mean, std))


def lognormal(
    mean: float, *, std: float | None = None, cov: float | None = None, shift: float = 0.0
) -> ot.Distribution:
    """The lognormal law of a quantity, in any one unit.

    Parameters
    ----------
    mean : float, in the quantity's unit
        Mean of the quantity itself, not of its logarithm; above zero.
    std : float, in the quantity's unit
        Standard deviation. Zero makes a constant.
    cov : float, no unit
        Instead of `std`: the coefficient of variation, std / |mean|.
    shift : float, in the quantity's unit
        Least possible value.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> diffusivity = oc.lognormal(30, cov=0.2)
    >>> round(diffusivity.getStandardDeviation()[0], 1)
    6.0
    """
    mean, std = moments(mean, std, cov)
    if mean <= finite("shift", shift):
        raise InputError(
            f"a lognormal law needs a mean above {shift or 'zero'}, not {mean:g}; use a normal law"
        )
    if std == 0:
        return _constant(mean)
    ratio = std / (mean - shift)
    log_variance = 2 * math.log(math.hypot(1, ratio)) if ratio > 1 else math.log1p(ratio**2)
    return ot.Distribution(
        ot.LogNormal(math.log(mean - shift) - log_variance / 2, math.sqrt(log_variance), shift)
    )


def gumbel(mean: float, *, std: float | None = None, cov: float | None = None) -> ot.Distribution:
    """The Gumbel law of a quantity's maxima, in any one unit.

    Parameters
    ----------
    mean : float, in the quantity's unit
        Mean.
    std : float, in the quantity's unit
        Standard deviation. Zero makes a constant.
    cov : float, no unit
        Instead of `std`: the coefficient of variation, std / |mean|.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> load = oc.gumbel(100, cov=0.2)
    >>> round(load.computeQuantile(0.98)[0])
    152
    """
    mean, std = moments(mean, std, cov)
    return ot.GumbelMuSigma(mean, std).getDistribution() if std else _constant(mean)


def beta(
    mean: float, *, std: float | None = None, cov: float | None = None, bounds: tuple[float, float]
) -> ot.Distribution:
    """The Beta law of a quantity between two bounds, in any one unit.

    Parameters
    ----------
    mean : float, in the quantity's unit
        Mean.
    std : float, in the quantity's unit
        Standard deviation. Zero makes a constant.
    cov : float, no unit
        Instead of `std`: the coefficient of variation, std / |mean|.
    bounds : (float, float), in the quantity's unit
        Least and greatest possible values.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> critical = oc.beta(0.6, std=0.15, bounds=(0.2, 2))
    >>> round(critical.computeQuantile(0.05)[0], 2)
    0.38
    """
    mean, std = moments(mean, std, cov)
    try:
        low, high = (finite("each of the bounds", bound) for bound in bounds)
    except (TypeError, ValueError) as error:
        raise InputError(f"bounds must be two finite numbers, low and high, not {bounds!r}") from error
    if not low < mean < high:
        raise InputError(
            f"impossible Beta law: the mean {mean:g} is not between the bounds {low:g} and {high:g}; "
            "give the bounds as low, high, on either side of the mean"
        )
    widest = math.sqrt((mean - low) * (high - mean))
    if std >= widest:
        raise InputError(
            f"impossible Beta law: with mean {mean:g} on [{low:g}, {high:g}] std must be below "
            f"{widest:.4g}, not {std:g}; reduce it or widen the bounds"
        )
    return ot.BetaMuSigma(mean, std, low, high).getDistribution() if std else _constant(mean)


def _constant(value: float) -> ot.Distribution:
    return ot.Distribution(ot.Dirac(value))
