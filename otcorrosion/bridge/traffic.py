"""Traffic to CAN/CSA-S6: a truck or a lane load, moved along and across the lanes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from otcorrosion.bridge.members import check_size
from otcorrosion.core import Array
from otcorrosion.core.errors import InputError

LANE_FACTORS = np.array([1.00, 0.90, 0.80, 0.70, 0.60, 0.55])  # by the number of loaded lanes
_LOADED_WIDTH = 3000.0  # mm that a vehicle takes up
_LANE_AXLE_SHARE = 0.8
_ALONG, _ACROSS = 100, 5  # positions tried

Influence = Callable[[Array, Array], Array]  # of x and y, with shape (y, x)


@dataclass(frozen=True)
class Truck:
    """A design vehicle.

    Parameters
    ----------
    axles, spacings
        Axle loads in kN from the front, and the distances between them in mm.
    lane_load
        In kN/m. It acts with 80 % of the axles and no dynamic allowance; the worse case counts.
    gauge
        Distance between the two lines of wheels, in mm.
    """

    axles: Sequence[float]
    spacings: Sequence[float]
    lane_load: float = 9.0
    gauge: float = 1800.0

    def __post_init__(self) -> None:
        if not len(self.axles) or len(self.spacings) != len(self.axles) - 1:
            raise InputError("a truck needs one or more axles, and one spacing fewer than axles")
        for axle in self.axles:
            check_size("axles", axle, 1, 5000, "kN")
        for spacing in self.spacings:
            check_size("spacings", spacing, 100, 1e5)
        check_size("lane_load", self.lane_load, 0, 500, "kN/m")
        check_size("gauge", self.gauge, 500, 6000)


CL_625 = Truck((50, 125, 125, 175, 150), (3600, 1200, 6600, 6600))


def envelope(influence: Influence, at: float, span: float, truck: Truck, lanes: Array) -> Array:
    """The greatest effects at `at`: the truck's static part, its dynamic allowance, and the lane load.

    `lanes` holds the y of the lanes' edges. An axle or a length of lane load that relieves is left out.
    """
    offsets = np.cumsum([0, *truck.spacings])
    offsets = np.array([offsets, -offsets])  # in both directions
    # The peak is under an axle, on either side of `at`, or at a smooth maximum between.
    peaks = (at - offsets)[:, :, None] + [-1e-3, 1e-3]
    steps = np.linspace(-offsets.max(axis=1), span - offsets.min(axis=1), _ALONG).T
    x = (np.hstack([peaks.reshape(2, -1), steps])[:, :, None] + offsets[:, None, :]).reshape(
        -1, len(truck.axles)
    )
    room = np.maximum(np.diff(lanes) - max(_LOADED_WIDTH, truck.gauge + 1200), 0)
    y = ((lanes[1:] + lanes[:-1])[:, None] / 2 + room[:, None] * np.linspace(-0.5, 0.5, _ACROSS)).ravel()

    def mean_over(sideways: Array, points: Array) -> Array:
        return (
            influence(points, (y[:, None] + sideways).ravel()).reshape(len(y), len(sideways), -1).mean(axis=1)
        )

    wheels = mean_over(np.array([-0.5, 0.5]) * truck.gauge, x.ravel()).reshape(len(y), *x.shape)
    axles = np.maximum(wheels, 0) * truck.axles
    ranked = -np.sort(-axles, axis=2)
    # One axle, two axles, the first three, and all, each with its dynamic allowance.
    groups = (ranked[..., :1], ranked[..., :2], axles[..., :3], axles)
    static = np.array([group.sum(axis=2).max(axis=1) for group in groups])
    allowance = np.array([0.40, 0.30, 0.30, 0.25])[:, None] * static

    edges = np.union1d(np.linspace(0, span, _ALONG + 1), [at])
    strip = mean_over(np.linspace(-0.4, 0.4, 5) * _LOADED_WIDTH, (edges[1:] + edges[:-1]) / 2)
    lane = _LANE_AXLE_SHARE * static[-1] + truck.lane_load * np.maximum(strip, 0) @ np.diff(edges) / 1000

    count = len(lanes) - 1
    by_lane = (
        np.array([static, allowance]).reshape(2, len(groups), count, -1).swapaxes(1, 2).reshape(2, count, -1)
    )
    worst = by_lane[:, np.arange(count), by_lane.sum(axis=0).argmax(axis=1)]
    return np.append(_loaded_lanes(worst), _loaded_lanes(lane.reshape(1, count, -1).max(axis=2)))


def _loaded_lanes(effects: Array) -> Array:
    """The parts (rows) of the effect under the worst number of loaded lanes (columns)."""
    totals = (
        np.cumsum(effects[:, np.argsort(-effects.sum(axis=0))], axis=1) * LANE_FACTORS[: effects.shape[1]]
    )
    return totals[:, totals.sum(axis=0).argmax()]
