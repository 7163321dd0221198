"""Loads that vary in time, as stationary Gaussian processes."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import openturns as ot
import scipy  # loads its larger parts on first use
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from otcorrosion.core import Array, Index
from otcorrosion.core.errors import InputError, above_zero, finite
from otcorrosion.core.graphs import line_graph
from otcorrosion.core.laws import moments
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.core.times import checked_times

MAX_PATH_STEPS = 4_000_000
_MAX_FACTORED_STEPS = 3000
_MAX_PADDING = 8  # of an embedding, in lengths of the trajectory, before factoring is the cheaper way


@dataclass(frozen=True)
class GaussianProcess:
    """A stationary Gaussian load. Make one with `gaussian_process`.

    Attributes
    ----------
    mean, std : float, in the load's unit
        Moments of the load at any one time.
    covariance
        Gives the correlation between two times, in years.
    """

    mean: float
    std: float
    covariance: ot.CovarianceModel

    def sample(self, times: ArrayLike, size: int = 1, *, seed: int | None = None) -> Array:
        """`size` (no unit) trajectories at `times` (years), one per row, in the load's unit.

        A `seed` repeats them.
        """
        times = checked_times(times)
        paths = PathSampler(self, times[-1])
        rng = np.random.default_rng(resolve_seed(seed))
        return self.mean + self.std * paths.at(paths.draw(size, rng), np.arange(size)[:, None], times)

    def draw(self, times: ArrayLike, size: int = 3, *, seed: int | None = None) -> ot.Graph:
        """A graph of `size` (no unit) trajectories at `times` (years). A `seed` repeats them."""
        times = checked_times(times)
        curves = {f"trajectory {i + 1}": path for i, path in enumerate(self.sample(times, size, seed=seed))}
        return line_graph(times, curves, "Load")

    def _correlation(self, lags: ArrayLike) -> Array:
        lags = np.asarray(lags, dtype=float)
        points = ot.Sample(np.append(lags.ravel(), 0.0)[:, None])
        values = np.asarray(self.covariance.computeCrossCovariance(points, ot.Sample(1, 1))).ravel()
        return (values[:-1] / values[-1]).reshape(lags.shape)

    @cached_property
    def _step(self) -> float:
        """The lag over which the load hardly changes: its correlation falls by 1 %."""
        lags = self.covariance.getScale()[0] * np.geomspace(1e-6, 1e3, 1000)
        return float(lags[max(np.argmax(self._correlation(lags) < 0.99) - 1, 0)])

    @property
    def _is_rough(self) -> bool:
        """Whether its paths have no slope, so that it crosses a level infinitely often."""
        return math.isinf(self._frequency)

    @cached_property
    def _frequency(self) -> float:
        """ω = √(−ρ''(0)) in rad/yr; infinite when the trajectories have no slope."""
        lags = self._step * np.array([0.01, 0.1])
        fine, coarse = np.sqrt(2 * (1 - self._correlation(lags))) / lags
        return float(fine) if abs(fine / coarse - 1) < 0.05 else math.inf


def gaussian_process(
    mean: float,
    *,
    std: float | None = None,
    cov: float | None = None,
    correlation_length: float | None = None,
    covariance: ot.CovarianceModel | None = None,
) -> GaussianProcess:
    """A stationary Gaussian load, with correlation ρ(τ) = exp(−(τ/ℓ)²) or that of an OpenTURNS model.

    Parameters
    ----------
    mean : float, in the load's unit
        Mean.
    std : float, in the load's unit
        Standard deviation.
    cov : float, no unit
        Instead of `std`: the coefficient of variation.
    correlation_length : float, in years
        ℓ.
    covariance
        Instead of the three above: a stationary scalar `ot.CovarianceModel` of the lag in years.
        Its amplitude is the standard deviation.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> load = oc.gaussian_process(60, cov=0.25, correlation_length=1)
    >>> load.std
    15.0
    """
    if covariance is None:
        mean, std = moments(mean, std, cov)
        length = above_zero("correlation_length", correlation_length)
        model = ot.SquaredExponential([length / math.sqrt(2)], [std or 1.0])
        return GaussianProcess(mean, std, model)
    if (std, cov, correlation_length) != (None, None, None):
        raise InputError("covariance already sets the deviation and the correlation; give it alone")
    if not isinstance(covariance, ot.CovarianceModel | ot.CovarianceModelImplementation):
        raise InputError(f"covariance must be an ot.CovarianceModel, not {type(covariance).__name__}")
    if not covariance.isStationary():
        raise InputError("covariance must be stationary; put a trend or a growing deviation in the function")
    if (covariance.getInputDimension(), covariance.getOutputDimension()) != (1, 1):
        raise InputError("covariance must have one input, time, and one output")
    variance = covariance.computeAsScalar(0.0) / (1 + covariance.getNuggetFactor())
    return GaussianProcess(finite("mean", mean), math.sqrt(variance), ot.CovarianceModel(covariance))


class PathSampler:
    """Trajectories of the standardised process from 0 to `horizon`.

    They are drawn on a fine regular grid, and read between nodes by cubics. Circulant embedding (Dietrich &
    Newsam 1997) costs n log n where OpenTURNS' Cholesky sampler takes n³. A correlation that never dies
    out, such as a cosine, has no embedding; its matrix is factored.

    Attributes
    ----------
    width
        The numbers that one trajectory takes while it is drawn.
    """

    def __init__(self, process: GaussianProcess, horizon: float) -> None:
        self.step = process._step
        self.horizon = horizon
        self.count = int(horizon / self.step) + 4  # node k is at (k − 1) steps: a cubic needs a margin
        self.width = 2 * scipy.fft.next_fast_len(min(self.count, MAX_PATH_STEPS) // 2 + 32, real=True)
        self._factor: Array | None = None
        most = _MAX_PADDING * self.width if self.count <= _MAX_FACTORED_STEPS else MAX_PATH_STEPS
        while self.width <= most:
            if self._embed(process):
                return
            self.width *= 2
        if self.count > _MAX_FACTORED_STEPS:
            raise InputError(
                f"a trajectory of this load over {horizon:g} years needs more than {MAX_PATH_STEPS:,} steps; "
                "its correlation length is too short to simulate, or its correlation never dies out"
            )
        variances, modes = np.linalg.eigh(scipy.linalg.toeplitz(self.correlation[: self.count]))
        kept = variances > 1e-10 * variances[-1]
        self._factor = (modes[:, kept] * np.sqrt(variances[kept])).T
        self.width = self.count

    def _embed(self, process: GaussianProcess) -> bool:
        """Find the spectrum on a ring of `width` nodes, and say whether it gives the correlation back."""
        period = self.width
        self.correlation = process._correlation(np.arange(max(period // 2 + 1, self.count)) * self.step)
        ring = np.minimum(np.arange(period), period - np.arange(period))
        spectrum = np.maximum(scipy.fft.rfft(self.correlation[ring]).real, 0)
        spectrum = spectrum[: np.flatnonzero(spectrum > 1e-12 * spectrum.max())[-1] + 1]
        self._amplitude = np.sqrt(spectrum * period / 2)
        self._amplitude[:: period // 2] *= math.sqrt(2)  # the two real terms of the series
        achieved = scipy.fft.irfft(spectrum, period)[: self.count]
        return bool(np.abs(achieved - self.correlation[: self.count]).max() < 1e-5)

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        """`size` trajectories at the nodes, one per row."""
        if self._factor is not None:
            return rng.standard_normal((size, len(self._factor))) @ self._factor
        noise = rng.standard_normal((size, 2 * len(self._amplitude))).view(complex)
        return scipy.fft.irfft(noise * self._amplitude, self.width)[:, : self.count]

    def nearest_node(self, times: Array) -> Index:
        """Index of the node nearest to each time."""
        return np.rint(times / self.step).astype(np.intp) + 1

    def bump(self, nodes: Index) -> Array:
        """The correlation of every node with each of `nodes`, one row each."""
        both_ways = np.concatenate(
            [self.correlation[self.count - 1 : 0 : -1], self.correlation[: self.count]]
        )
        return sliding_window_view(both_ways, self.count)[self.count - 1 - nodes]

    def at(self, paths: Array, rows: Index, times: Array) -> Array:
        """The trajectories `rows` at `times`; the two broadcast."""
        node = (times / self.step).astype(np.intp) + 1
        s = times / self.step + 1 - node
        weights = (
            -s * (s - 1) * (s - 2) / 6,
            (s + 1) * (s - 1) * (s - 2) / 2,
            -(s + 1) * s * (s - 2) / 2,
            (s + 1) * s * (s - 1) / 6,
        )
        return np.asarray(sum(weight * paths[rows, node + k - 1] for k, weight in enumerate(weights)))
