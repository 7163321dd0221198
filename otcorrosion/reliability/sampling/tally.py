"""Running estimates of a probability at each time, with their sampling error."""

import numpy as np
from scipy.special import betaincinv, ndtri

from otcorrosion.core import Array, Index, Mask

CONFIDENCE = 0.95
_TINY = np.finfo(float).tiny


class Tally:
    """Weighted counts of failures and of survivals. The rarer of the two gives the better estimate."""

    def __init__(self, times: int) -> None:
        self.draws = np.zeros(times)
        self.plain_draws = np.zeros(times)  # from the inputs' own law: they bound an event never seen
        self._sums, self._squares = np.zeros((2, times)), np.zeros((2, times))

    def add(
        self,
        rows: Index | int,
        failed: Array | Mask,
        weights: Array,
        plain: float = 1.0,
        *,
        survived: Array | None = None,
    ) -> None:
        """Count draws. `failed` (rows, draws) is an outcome or a conditional probability of failure.

        `survived` is its complement, unless a draw may count as neither, having failed earlier.
        """
        is_outcome = failed.dtype == bool
        if survived is None:
            survived = ~failed if is_outcome else 1 - failed
        for side, share in enumerate((failed, survived)):
            chance = share.astype(float, copy=False)
            self._sums[side, rows] += chance @ weights
            self._squares[side, rows] += (chance if is_outcome else chance**2) @ weights**2
        self.draws[rows] += len(weights)
        self.plain_draws[rows] += plain * len(weights)

    def add_counts(self, failures: Index, draws: int) -> None:
        """Count plain draws, of which `failures` have failed at each time."""
        for counts in (self._sums, self._squares):
            counts += failures, draws - failures
        self.draws += draws
        self.plain_draws += draws

    def replace(self, row: int, other: "Tally") -> None:
        """Take one time's counts from a tally of that time alone."""
        self.draws[row], self.plain_draws[row] = other.draws[0], other.plain_draws[0]
        self._sums[:, row], self._squares[:, row] = other._sums[:, 0], other._squares[:, 0]

    @property
    def mostly_fails(self) -> Mask:
        return self._sums[0] > self._sums[1]

    @property
    def rarer(self) -> Array:
        """The probability of the rarer outcome: Pf, or 1 − Pf where failure prevails."""
        return self._sums.min(axis=0) / np.maximum(self.draws, 1)

    @property
    def error(self) -> Array:
        """Standard error of the probability."""
        squares = np.where(self.mostly_fails, *self._squares[::-1]) / np.maximum(self.draws, 1)
        return np.sqrt(np.maximum(squares - self.rarer**2, 0) / np.maximum(self.draws - 1, 1))

    @property
    def cov(self) -> Array:
        """Coefficient of variation of `rarer`; infinite where it was never seen."""
        return np.divide(self.error, self.rarer, out=np.full(len(self.draws), np.inf), where=self.rarer > 0)

    @property
    def beta_error(self) -> Array:
        """Standard error of β."""
        p = np.clip(self.rarer, 1e-300, 0.5)
        return self.cov * p * np.sqrt(2 * np.pi) * np.exp(ndtri(p) ** 2 / 2)

    @property
    def imprecision(self) -> Array:
        """What a target bounds: `cov`, or twice the error of β, which is the greater near Pf = 0.5."""
        return np.maximum(self.cov, 2 * self.beta_error)

    @property
    def pf(self) -> Array:
        return np.where(self.mostly_fails, 1 - self.rarer, self.rarer)

    @property
    def beta(self) -> Array:
        return np.where(self.mostly_fails, 1, -1) * ndtri(self.rarer)

    def interval(self) -> tuple[Array, Array]:
        """Clopper and Pearson's interval on Pf, at the effective number of draws (Korn & Graubard 1998)."""
        p, tail = self.rarer, (1 - CONFIDENCE) / 2
        with np.errstate(divide="ignore", invalid="ignore"):
            size = np.where(p > 0, (1 - p) / (p * np.maximum(self.cov, 1e-6) ** 2), self.plain_draws)
            low = np.where(p > 0, betaincinv(p * size, (1 - p) * size + 1, tail), 0.0)
        high = betaincinv(p * size + 1, (1 - p) * size, 1 - tail)
        # Past the range of SciPy's inverse, the counts are large enough for the normal law.
        spread = -ndtri(tail) * self.cov
        low, high = (
            np.where(size > 1e13, p * np.exp(s * spread.clip(max=9)), x) for s, x in ((-1, low), (1, high))
        )
        return np.where(self.mostly_fails, 1 - high, low), np.where(self.mostly_fails, 1 - low, high)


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

    @property
    def evidence(self) -> Array:
        """The mean weight of the draws that count."""
        return self._sums.sum(axis=0) / np.maximum(self.draws, 1)

    def _shares(self) -> Array:
        return self._sums / np.maximum(self._sums.sum(axis=0), _TINY)
