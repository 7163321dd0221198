"""The failure surface seen along rays from the median point. Only the sign of the margin is used."""

import numpy as np

from otcorrosion.core import Array, Mask
from otcorrosion.core.margin import BLOCK_VALUES, Margin
from otcorrosion.reliability.search.lockstep import MAX_RADIUS, length

_STOPS = np.array([0.0, 0.35, 0.7, 1.0, 1.4, 2.5])  # multiples of the point's own distance
_RADIAL_STEP = 0.005
_POINTS_PER_CALL = 750  # so many take about as long as a call itself


def is_across(g: Array, median_fails: Mask) -> Mask:
    """Whether g is on the other side of the surface from the median point; NaN is on neither."""
    return np.where(median_fails, g > 0, g <= 0)


def to_surface(margin: Margin, u: Array, t: Array, halvings: int) -> Array:
    """The first point across the surface on the ray through each row of u; NaN if none is met.

    It is as near as so many `halvings` of the bracket give. Few rays take several halvings in one call.
    """
    stops = np.minimum(_STOPS, MAX_RADIUS / np.maximum(length(u), 1e-9)[:, None])
    g = margin.trial(stops[:, :, None] * u[:, None, :], t[:, None])
    median_fails = g[:, :1] <= 0
    across = is_across(g, median_fails)
    is_met = across.any(axis=1)
    rows = np.arange(len(u))
    first = across.argmax(axis=1)
    near = stops[rows, np.maximum(first - 1, 0)]
    width = stops[rows, first] - near

    at_once = max(int(np.log2(1 + _POINTS_PER_CALL / max(len(u), 1))), 1)
    calls = -(-halvings // at_once)
    parts = 2 ** -(-halvings // max(calls, 1))
    for _ in range(calls if is_met.any() else 0):
        width = width / parts
        inner = near[:, None] + width[:, None] * np.arange(1, parts)
        across = is_across(margin.trial(inner[:, :, None] * u[:, None, :], t[:, None]), median_fails)
        near = near + width * np.where(across.any(axis=1), across.argmax(axis=1), parts - 1)
    return np.where(is_met, near + width, np.nan)[:, None] * u


def is_jump(margin: Margin, u: Array, t: Array) -> Mask:
    """Whether g changes far more in the last step before each surface point than in the steps around it."""
    g = margin.trial(np.array([0.98, 0.99, 1.0, 1.01])[:, None] * u[:, None, :], t[:, None])
    with np.errstate(invalid="ignore"):
        before, through, after = np.abs(np.diff(g, axis=1)).T
    return through > 3 * (before + after)


def linearise_radially(margin: Margin, u: Array, t: Array) -> tuple[Array, Array]:
    """The distance left to the surface along the ray through u, and its gradient.

    This margin has the same failure surface as g, but is smooth where g is flat, noisy or a step.
    """
    size = margin.dimension
    values = np.empty((len(u), size + 1))
    rows = max(BLOCK_VALUES // (len(_STOPS) * (size + 1) ** 2), 1)
    for first in range(0, len(u), rows):
        block = slice(first, first + rows)
        around = (u[block, None, :] + _RADIAL_STEP * np.eye(size + 1, size, -1)).reshape(-1, size)
        surface = to_surface(margin, around, np.repeat(t[block], size + 1), 22)
        values[block] = (length(surface) - length(around)).reshape(-1, size + 1)
    values *= np.where(margin.trial(np.zeros(size), t) <= 0, -1, 1)[:, None]
    return values[:, 0], (values[:, 1:] - values[:, :1]) / _RADIAL_STEP
