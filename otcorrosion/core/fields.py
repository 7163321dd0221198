"""Inputs that vary over a surface, as random fields of their normal scores."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, above_zero, finite
from otcorrosion.core.estimates import Estimate
from otcorrosion.core.marginals import is_distribution

Law = TypeVar("Law")


class RandomField(ot.Distribution):
    """The law of an input at one point, which also knows how the input varies over a surface.

    It is an `ot.Distribution`, so all that looks at one point takes it as its law. Make one with
    `random_field`.

    Attributes
    ----------
    law : ot.Distribution, in the input's unit
        The law at any one point.
    covariance : ot.CovarianceModel
        Gives the correlation of the part that varies from place to place, with distances in mm.
    common : float, no unit
        The share of the normal scores' variance that is common to the whole member.
    """

    law: ot.Distribution
    covariance: ot.CovarianceModel
    common: float

    def __init__(self, law: ot.Distribution, covariance: ot.CovarianceModel, common: float) -> None:
        super().__init__(law)
        self.law = ot.Distribution(law)
        self.covariance = ot.CovarianceModel(covariance)
        self.common = common

    @property
    def correlation_length(self) -> float:
        """The distance in mm, along the length, at which the varying part's correlation falls to 1/e."""
        return self._lengths[0]

    @cached_property
    def _lengths(self) -> tuple[float, float]:
        """The correlation length along the length, and across it."""
        scales = np.array(self.covariance.getScale())
        if self.covariance.getImplementation().getClassName() == "SquaredExponential":
            return float(scales[0] * math.sqrt(2)), float(scales[-1] * math.sqrt(2))
        lags = scales.max() * np.geomspace(1e-4, 1e3, 16_000)
        along = self._local(lags, 0 * lags)
        across = self._local(0 * lags, lags)
        first, second = (np.append(rho[:-1] <= 1 / math.e, True).argmax() for rho in (along, across))
        return float(lags[first]), float(lags[second])

    def _local(self, along: Array, across: Array) -> Array:
        """The correlation of the varying part, between points that lie so many mm apart."""
        along, across = np.broadcast_arrays(along, across)
        is_isotropic = self.covariance.getInputDimension() == 1
        lags = np.hypot(along, across)[..., None] if is_isotropic else np.stack([along, across], axis=-1)
        origin = np.zeros((1, lags.shape[-1]))
        points = ot.Sample(np.vstack([lags.reshape(-1, lags.shape[-1]), origin]))
        values = np.asarray(self.covariance.computeCrossCovariance(points, ot.Sample(origin))).ravel()
        return (values[:-1] / values[-1]).reshape(along.shape)

    @property
    def _pattern(self) -> tuple[str, float]:
        """Equal for fields that vary alike, whatever their laws."""
        return str(self.covariance), self.common

    def __reduce__(self) -> tuple[Any, ...]:
        return RandomField, (self.law, self.covariance, self.common)

    def __copy__(self) -> "RandomField":
        return RandomField(self.law, self.covariance, self.common)

    def __deepcopy__(self, memo: dict[int, Any]) -> "RandomField":
        return self.__copy__()

    def __repr__(self) -> str:
        common = f", common={self.common:g}" if self.common else ""
        along, across = self._lengths
        length = f"{along:.4g}" if along == across else f"({along:.4g}, {across:.4g})"
        return f"random_field({self.law}, correlation_length={length}{common})"

    def _repr_html_(self) -> None:
        """No table of the law alone: a notebook shows the text."""


def random_field(
    law: Law,
    *,
    correlation_length: float | Sequence[float] | None = None,
    common: float = 0.0,
    covariance: ot.CovarianceModel | None = None,
) -> Law:
    """An input that varies over a surface. `extent` sees the field; every other method sees `law`.

    Its normal scores Φ⁻¹(F(x)) are a Gaussian field, whose correlation at a distance h is
    ρ(h) = common + (1 − common) exp(−(h/d)²) (JCSS Probabilistic Model Code, part 3).

    Parameters
    ----------
    law : law, in the input's unit
        The law at any one point: a distribution, or an estimate from a survey, which stays one.
    correlation_length : float or (float, float), in mm
        d; or two, along and across a rectangle. A scale of fluctuation θ is √π d.
    common : float, no unit
        The share of the scores' variance that is common to the whole member, from 0 to 1.
    covariance
        Instead of `correlation_length`: a stationary scalar `ot.CovarianceModel`, whose correlation takes
        the place of the exponential. Its input is the distance in mm, or the two distances along and across.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> cover = oc.random_field(oc.normal(50, std=8), correlation_length=2000)
    >>> cover.computeCDF(50)
    0.5
    """
    if isinstance(law, Estimate):
        field = random_field(
            law.law, correlation_length=correlation_length, common=common, covariance=covariance
        )
        return replace(law, law=field)
    if not is_distribution(law) or ot.Distribution(law).getDimension() != 1:
        raise InputError(
            f"a random field needs one law with scatter, such as normal(50, std=8), not {law!r:.60}"
        )
    if not 0 <= finite("common", common) <= 1:
        raise InputError(f"common is a share of the variance, from 0 to 1, not {common:g}")
    return RandomField(law, _checked_covariance(correlation_length, covariance), float(common))


def _checked_covariance(length: Any, covariance: Any) -> ot.CovarianceModel:
    if (length is None) == (covariance is None):
        raise InputError("give a random field its correlation_length in mm, or a covariance, and not both")
    if covariance is None:
        is_pair = np.shape(length) == (2,)
        lengths = [above_zero("correlation_length", each) for each in (length if is_pair else [length])]
        return ot.SquaredExponential([each / math.sqrt(2) for each in lengths], [1.0])
    if not isinstance(covariance, ot.CovarianceModel | ot.CovarianceModelImplementation):
        raise InputError(f"covariance must be an ot.CovarianceModel, not {type(covariance).__name__}")
    if not covariance.isStationary():
        raise InputError("covariance must be stationary; give each zone of a surface its own field")
    if covariance.getInputDimension() > 2 or covariance.getOutputDimension() != 1:
        raise InputError("covariance must have one output, and one or two distances as its input")
    return covariance
