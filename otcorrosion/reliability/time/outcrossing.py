"""The PHI2 outcrossing rate at the design points."""

import numpy as np
from scipy.special import ndtr

from otcorrosion.core import Array, Index
from otcorrosion.core.margin import BLOCK_VALUES, Margin
from otcorrosion.core.processes import GaussianProcess
from otcorrosion.reliability.sampling.mixture import Mixture
from otcorrosion.reliability.search.design_points import DesignPoints
from otcorrosion.reliability.search.lockstep import dot, lockstep, tangents
from otcorrosion.reliability.search.series import fails_second_only

_DRAWS = 40_000  # for a sampled rate; a few in a hundred of them cross
_SHARE_OF_PERIOD = 0.002  # its longest step
_SLOPE_SPAN = 0.08  # of the period
_FAR = 9.0  # stands for an infinite β


def gaussian_loads(margin: Margin) -> dict[int, GaussianProcess]:
    """The loads that vary continuously, by axis. Only they cross a level; the others jump."""
    return {axis: load for axis, load in margin.processes.items() if isinstance(load, GaussianProcess)}


def normal_density(x: Array) -> Array:
    """φ(x)."""
    return np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)


def mean_excess(mean: Array, std: Array | float) -> Array:
    """E[max(X, 0)] for normal X. It is σ Ψ(−μ/σ), with Ψ(x) = φ(x) − x Φ(−x)."""
    ratio = np.clip(mean / np.maximum(std, 1e-150), -40, 40)
    return np.maximum(std * normal_density(ratio) + mean * ndtr(ratio), 0)


def outcrossing_rate(margin: Margin, points: DesignPoints, shift: Array, step: float | None) -> Array:
    """Crossings into failure per year at each time, summed over the design points.

    `shift` is added to each time's β. With a `step` the rate is Φ₂(β(t), −β(t+Δt); −α(t)·α(t+Δt))/Δt
    (Andrieu-Renaud, Sudret & Lemaire 2004); without, its limit |α'| φ(β) Ψ(β'/|α'|) (Sudret 2008).
    """
    row, slot = np.nonzero(np.isfinite(points.distance))
    if not row.size:
        return np.zeros(len(points.times))
    sign = points.sign[row]
    alpha, beta = sign[:, None] * points.direction[row, slot], sign * points.distance[row, slot]
    lag = step or 1e-6 * max(points.times[-1], 1.0)
    rise, turn = _change(margin, points, row, beta, alpha, lag, search=step is not None)
    beta = beta + shift[row]
    loads = gaussian_loads(margin).items()
    if step is None:
        variance = dot(turn, turn) / lag**2 + sum((alpha[:, axis] * x._frequency) ** 2 for axis, x in loads)
        rate = normal_density(beta) * mean_excess(-rise / lag, np.sqrt(variance))
    else:
        products = alpha * (alpha + turn)
        for axis, load in loads:
            products[:, axis] *= load._correlation(step)
        pairs = zip(beta, beta + rise, products.sum(axis=1), strict=True)
        rate = np.array([fails_second_only(*pair) for pair in pairs]) / step
    return np.bincount(row, rate * _exposed_share(points, row, slot), len(points.times)).astype(float)


def sampled_rate(margin: Margin, points: DesignPoints, step: float | None) -> Array:
    """The same rate without tangent planes: the draws that are safe at one moment and failed at the next."""
    rng = np.random.default_rng(0)
    horizon = points.times[-1]
    lags = [
        max(horizon, 1.0) * _SHARE_OF_PERIOD,
        *(load._step / 2 for load in gaussian_loads(margin).values()),
    ]
    lag = step or min(lags)
    starts = points.times if step else np.minimum(points.times, max(horizon - lag, 0))
    rate = np.zeros(len(starts))
    size = min(_DRAWS, BLOCK_VALUES // margin.dimension)
    for row in map(int, np.flatnonzero(points.count)):
        mixture = Mixture.around(*points.centres(row))
        u = mixture.draw(size, rng)
        later = u.copy()
        for axis, load in gaussian_loads(margin).items():
            rho = load._correlation(lag)
            later[:, axis] = rho * u[:, axis] + np.sqrt(1 - rho**2) * rng.standard_normal(size)
        crosses = (margin.counted(u, starts[row]) > 0) & (margin.counted(later, starts[row] + lag) <= 0)
        rate[row] = np.mean(crosses * mixture.weights(u)) / lag
    return rate


def rate_of_fall(beta: Array, times: Array) -> Array:
    """The rate of a margin that only falls, dPf/dt = −φ(β) β', over a span that a sample's noise allows."""
    if len(times) < 2:
        return np.zeros(1)
    reach = _SLOPE_SPAN * times[-1] / 2
    before = np.maximum(times - reach, 0)
    after = np.minimum(times + reach, times[-1])
    finite = np.clip(beta, -_FAR, _FAR)
    fall = np.interp(before, times, finite) - np.interp(after, times, finite)
    return normal_density(beta) * np.maximum(fall, 0) / (after - before)


def integrated(rate: Array, times: Array, pf: Array) -> Array:
    """∫ rate dt from the first time, with the rate exponential between nodes."""
    before, after = rate[:-1], rate[1:]
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = (after - before) / np.log(after / before)
    mean = np.where((np.abs(after - before) > 1e-6 * after) & (mean > 0), mean, (before + after) / 2)
    # Whatever Pf gains has crossed, even in a jump that the rate at the nodes does not show.
    return np.cumsum(np.append(0, np.maximum(mean * np.diff(times), np.diff(pf))))


def _change(
    margin: Margin, points: DesignPoints, row: Index, beta: Array, alpha: Array, lag: float, search: bool
) -> tuple[Array, Array]:
    """How β and α of each design point change over `lag`."""
    u, t = beta[:, None] * alpha, points.times[row]
    now = tangents(u, *margin.linearise(u, t), tolerance=0.05)
    if search:
        later = lockstep(margin.linearise, u, t + lag)
    else:
        later = tangents(u, *margin.linearise(u, t + lag), tolerance=0.05)
    # Where the margin has no gradient, the slope of the whole curve stands in.
    curve = np.clip(points.beta(), -40, 40)
    slope = np.gradient(curve, points.times) if len(curve) > 1 else np.zeros(1)
    smooth = now.converged & later.converged
    with np.errstate(invalid="ignore"):
        rise = np.where(smooth, later.beta - now.beta, slope[row] * lag)
        return rise, np.where(smooth[:, None], later.alpha - now.alpha, 0.0)


def _exposed_share(points: DesignPoints, row: Index, slot: Index) -> Array:
    """The chance that a point of one tangent plane is not already beyond another."""
    cosine = np.clip(dot(points.direction[row], points.direction[row, slot, None]), -1, 1)
    gap = points.distance[row] - cosine * points.distance[row, slot, None]
    clear = ndtr(gap / np.sqrt(np.maximum(1 - cosine**2, 1e-12)))
    clear[np.arange(len(row)), slot] = 1
    return clear.prod(axis=1)
