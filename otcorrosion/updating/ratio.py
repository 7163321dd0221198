"""A probability given the observations, as the ratio of two means of one weighted sample."""

import numpy as np

from otcorrosion.core import Array
from otcorrosion.reliability.sampling.tally import Tally

_TINY = np.finfo(float).tiny


class RatioTally(Tally):
    """Pf = Σ w F / Σ w, for weights that are known only up to a factor: the evidence.

    So Pf lies in [0, 1], and its error, by the delta method, includes that of the evidence.
    """

    @property
    def rarer(self) -> Array:
        return self._shares().min(axis=0)

    @property
    def error(self) -> Array:
        failed, survived = self._shares()
        spread = np.sqrt(survived**2 * self._squares[0] + failed**2 * self._squares[1])
        return spread / np.maximum(self._sums.sum(axis=0), _TINY)

    def _shares(self) -> Array:
        return self._sums / np.maximum(self._sums.sum(axis=0), _TINY)
