"""The correlation length of a survey, by restricted maximum likelihood (Patterson & Thompson 1971)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import openturns as ot
from scipy import stats
from scipy.interpolate import PchipInterpolator
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist, squareform
from scipy.special import chdtri, expit

from otcorrosion.core import Array, Index
from otcorrosion.core.errors import InputError
from otcorrosion.core.graphs import add_points, outline_graph
from otcorrosion.core.notes import Note
from otcorrosion.core.results import Shown
from otcorrosion.inspection.profiles import CONFIDENCE

if TYPE_CHECKING:
    import pandas as pd

LEAST_READINGS = 10
_BLOCK = 300  # readings; a larger survey is cut into parts that are taken as independent
_LENGTHS = 16  # that are tried at first, and again about the best
_NOISES = expit(np.linspace(-9, 6, 76))  # shares of the variance that are tried
_REACH = chdtri(1, 1 - CONFIDENCE) / 2  # of the log likelihood below its peak, over the interval
_CLEAR = 3.0  # a gain in log likelihood that chance seldom gives
_LAGS = 15


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CorrelationFit(Shown):
    """The length d in the correlation exp(−(h/d)²) of a survey's readings.

    Attributes
    ----------
    length : float, in mm
        In mm, for `random_field`. NaN if the readings cannot tell it; a warning then says why.
    interval : (float, float), in mm
        At 90 %, by the profile likelihood. An end that the readings leave open is 0 or infinite.
    noise : float, no unit
        The share of the variance that neighbours do not have in common: the meter's error, and scatter at
        a finer scale than the survey's.
    """

    length: float
    interval: tuple[float, float]
    noise: float
    _lags: Array = field(repr=False)
    _variogram: Array = field(repr=False)
    _variance: float = field(repr=False)

    def draw(self) -> ot.Graph:
        """The readings' semivariogram over their variance, and the fitted one."""
        h = np.linspace(0, self._lags.max(), 100)
        fitted = self._variance * (1 - (1 - self.noise) * _smooth(h / self.length))
        graph = outline_graph({"fit": (h, fitted)}, ("Distance (mm)", "Semivariance over the variance"))
        add_points(graph, self._lags, self._variogram, "readings")
        return graph

    def to_frame(self) -> "pd.DataFrame":
        """A table of one row."""
        import pandas as pd

        low, high = self.interval
        return pd.DataFrame([{"length": self.length, "low": low, "high": high, "noise": self.noise}])

    def _heading(self) -> str:
        found = "no length" if math.isnan(self.length) else f"{self.length:.0f} mm"
        return f"CorrelationFit: {found} ({self.interval[0]:.0f} to {self.interval[1]:.0f} mm)"


def fit_correlation(positions: Array, values: Array) -> CorrelationFit:
    """Fit a Gaussian field with an unknown mean and variance, plus independent noise."""
    spots = np.unique(positions, axis=0)
    if len(spots) < LEAST_READINGS or not np.ptp(values):
        raise InputError(f"a correlation length needs readings that differ, at {LEAST_READINGS} positions")
    scores = _nearly_normal(values)
    parts = [(squareform(pdist(positions[rows])), scores[rows]) for rows in _blocks(positions)]
    spacing = float(np.median(KDTree(spots).query(spots, [2])[0]))
    span = max(distances.max() for distances, _ in parts)

    lengths, profile = _profile(parts, _smooth, spacing / 4, 2 * span)
    best = lengths[profile.argmax()]
    inside = lengths[profile >= profile.max() - _REACH]
    low = 0.0 if inside[0] == lengths[0] else float(inside[0])
    high = math.inf if inside[-1] == lengths[-1] else float(inside[-1])
    _, noise, variance = _likeliest(parts, _smooth, best)

    notes = []
    if profile.max() - profile[0] < _CLEAR or not low:
        best = math.nan
        low = 0.0
        notes.append(_unknown(f"show no clear correlation at their spacing of {spacing:.0f} mm", "closer"))
    elif high > span:
        best = math.nan
        high = math.inf
        notes.append(_unknown(f"stay correlated over {span:.0f} mm, as under a trend", "over a larger area"))
    elif _profile(parts, _rough, spacing / 4, 2 * span)[1].max() > profile.max() + _CLEAR:
        finding = (
            "The readings vary at several scales: exp(−h/d) fits them clearly better than exp(−(h/d)²), so "
            "the length is less sure than its interval says."
        )
        notes.append(Note("correlation-misfit", "caution", finding, "Try half and twice the length too."))
    lags, variogram = _variogram(parts, span / 2)
    return CorrelationFit(
        length=float(best),
        interval=(low, high),
        noise=math.nan if math.isnan(best) else noise,
        warnings=tuple(notes),
        _lags=lags,
        _variogram=variogram,
        _variance=variance,
    )


Parts = list[tuple[Array, Array]]  # the distances between the readings of each block, and their scores
Kernel = Callable[[Array], Array]


def _smooth(lag: Array) -> Array:
    return np.exp(-(lag**2))


def _rough(lag: Array) -> Array:
    return np.exp(-lag)


def _nearly_normal(values: Array) -> Array:
    """The readings or their logarithms, whichever are less skewed, with a mean of 0 and a variance of 1."""
    if values.min() > 0 and abs(stats.skew(np.log(values))) < abs(stats.skew(values)):
        values = np.log(values)
    return (values - values.mean()) / values.std()


def _blocks(positions: Array) -> list[Index]:
    """The readings, halved across their longer side until each part is small enough."""
    if len(positions) <= _BLOCK:
        return [np.arange(len(positions))]
    order = np.argsort(positions[:, np.ptp(positions, axis=0).argmax()], kind="stable")
    return [half[rows] for half in np.array_split(order, 2) for rows in _blocks(positions[half])]


def _profile(parts: Parts, kernel: Kernel, shortest: float, longest: float) -> tuple[Array, Array]:
    """Closely spaced lengths, and the greatest log likelihood at each."""
    coarse = np.geomspace(shortest, longest, _LENGTHS)
    found = {length: _likeliest(parts, kernel, length)[0] for length in coarse}
    peak = int(np.argmax(list(found.values())))
    around = np.geomspace(coarse[max(peak - 1, 0)], coarse[min(peak + 1, _LENGTHS - 1)], _LENGTHS)[1:-1]
    found |= {length: _likeliest(parts, kernel, length)[0] for length in around}
    tried = sorted(found)
    lengths = np.geomspace(shortest, longest, 2000)
    return lengths, PchipInterpolator(np.log(tried), [found[x] for x in tried])(np.log(lengths))


def _likeliest(parts: Parts, kernel: Kernel, length: float) -> tuple[float, float, float]:
    """The greatest restricted log likelihood at this length, with its share of noise and its variance.

    Along the eigenvectors of the correlation matrix the readings are independent, whatever the noise.
    """
    spectra = []
    for distances, scores in parts:
        eigenvalues, vectors = np.linalg.eigh(kernel(distances / length))
        spectra.append([eigenvalues, scores @ vectors, vectors.sum(axis=0)])
    eigenvalues, scores, ones = np.hstack(spectra)
    precisions = 1 / ((1 - _NOISES[:, None]) * eigenvalues + _NOISES[:, None])
    of_mean = precisions @ ones**2
    squares = precisions @ scores**2 - (precisions @ (ones * scores)) ** 2 / of_mean
    freedom = len(scores) - 1
    logs = (np.log(precisions).sum(axis=1) - np.log(of_mean) - freedom * np.log(squares)) / 2
    best = logs.argmax()
    return float(logs[best]), float(_NOISES[best]), float(squares[best] / freedom)


def _variogram(parts: Parts, farthest: float) -> tuple[Array, Array]:
    """Half the mean squared difference of two readings, by their distance."""
    distances = np.concatenate([squareform(own) for own, _ in parts])
    halves = np.concatenate([pdist(scores[:, None], "sqeuclidean") / 2 for _, scores in parts])
    means = stats.binned_statistic(distances, [distances, halves], bins=_LAGS, range=(0, farthest))[0]
    lags, variogram = means[:, np.isfinite(means[0])]
    return lags, variogram


def _unknown(why: str, where: str) -> Note:
    finding = f"The readings cannot tell the correlation length: they {why}."
    return Note("no-correlation-length", "caution", finding, f"Measure {where}, or try several lengths.")
