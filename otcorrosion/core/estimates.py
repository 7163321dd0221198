"""A law fitted to a small sample: its scatter, kept apart from the doubt about the law itself."""

from dataclasses import dataclass

import numpy as np
import openturns as ot
from scipy.special import chdtri, ndtr, stdtrit

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, finite
from otcorrosion.core.marginals import from_standard
from otcorrosion.core.pboxes import PBox

_LEAST_SCALE = 0.1


@dataclass(frozen=True, eq=False)
class Estimate:
    """An input known from a survey. A `LimitState` takes it as its `law`; `remaining_life` uses the rest.

    The true law is taken to be `law` with its normal score shifted and scaled, which is exact for a normal or
    a lognormal one. Their doubt is that of a normal sample of `count` values.

    Attributes
    ----------
    law : ot.Distribution, in the input's unit
        The scatter from place to place, without the error of measuring.
    count
        The number of cores or readings.
    noise : float, no unit
        The variance of the error of one of them, over that of the scatter.
    sample
        What was counted, such as "cores".
    age : float, in years
        For an apparent diffusivity, the age at which it holds.
    unit
        For a chloride content, its unit, if the file gives one.
    """

    law: ot.Distribution
    count: int
    noise: float = 0.0
    sample: str = "values"
    age: float | None = None
    unit: str | None = None

    def pbox(self, confidence: float = 0.9) -> PBox:
        """All the laws whose centre and whose scatter are each within their interval at this `confidence`."""
        if not 0 < finite("confidence", confidence) < 1:
            raise InputError(f"confidence is a fraction, such as 0.9, not {confidence:g}")
        tail, quantile = (1 - confidence) / 2, from_standard(self.law)
        shift = -stdtrit(self.count - 1, tail) * np.sqrt((1 + self.noise) / self.count)
        scales = self._scale((self.count - 1) / chdtri(self.count - 1, np.array([tail, 1 - tail])))

        def side(sign: int, z: Array) -> Array:
            return quantile(sign * shift + np.where(sign * z > 0, scales.max(), scales.min()) * z)

        return PBox._between(lambda z: side(-1, z), lambda z: side(1, z))

    def _truths(self, z: Array) -> tuple[Array, Array]:
        """The shift and the scale of the true law, from two columns of standard normal values."""
        ratio = (self.count - 1) / chdtri(self.count - 1, ndtr(z[:, 1]))
        return np.sqrt((1 + self.noise) * ratio / self.count) * z[:, 0], self._scale(ratio)

    def _scale(self, ratio: Array) -> Array:
        return np.sqrt(np.maximum((1 + self.noise) * ratio - self.noise, _LEAST_SCALE**2))

    def __repr__(self) -> str:
        mean, std = self.law.getMean()[0], self.law.getStandardDeviation()[0]
        return f"Estimate(mean {mean:.4g}, std {std:.3g}, from {self.count} {self.sample})"
