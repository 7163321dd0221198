"""Traffic to CAN/CSA-S6: a truck or a lane load, moved along and across the lanes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from otcorrosion.bridge.members import check_size
from otcorrosion.core import Array
from otcorrosion.core.errors import InputError

MAX_AXLES = 100
LANE_FACTORS = np.array([1.00, 0.90, 0.80, 0.70, 0.60, 0.55])  # for 1 to 6 loaded lanes; more take the last
_ROADWAYS = (6000, 10_000, 13_500, 17_000, 20_500, 24_000, 27_500)  # mm; the widest for 1 to 7 design lanes
_LOADED_WIDTH = 3000.0  # mm that a vehicle takes up
_LANE_STRIPS = np.linspace(-0.4, 0.4, 5) * _LOADED_WIDTH  # where the lane load acts, from the vehicle's axis
_LANE_AXLE_SHARE = 0.8
_ALLOWANCES = np.array([0.40, 0.30, 0.30, 0.25])  # dynamic: on one axle, any two, the first three, and all
_ALONG = 100  # positions tried along one span; twice as many for each further one, where peaks are smooth
_ACROSS = np.linspace(-0.5, 0.5, 5)  # and of the room in a lane
_LENGTHS = 100  # of lane load, in each span

# Of x, and of a table of y whose rows each share a unit load; it has a row for each, and a column for each x.
Influence = Callable[[Array, Array], Array]


class Place(NamedTuple):
    """Where an effect is sought: its influence surface, positive where adverse, and the road over it."""

    influence: Influence
    at: float
    supports: Array
    lanes: Array  # y of the edges of equal lanes, from curb to curb
    is_over_pier: bool  # the effect is hogging, and so is the dead load's


class Traffic(Protocol):
    """A load model. Its `_code` names the load factors and the laws that go with it."""

    _code: ClassVar[str]

    @property
    def gauge(self) -> float:
        """Between its lines of wheels, in mm."""

    @property
    def _weight(self) -> float:
        """Of its heaviest vehicle, in kN."""

    @property
    def _words(self) -> str: ...

    def _lane_count(self, roadway: float) -> int: ...

    def _envelope(self, place: Place) -> Array:
        """The greatest static effect, its dynamic allowance, and any other load that may govern instead."""


@dataclass(frozen=True)
class Truck:
    """A design vehicle.

    Parameters
    ----------
    axles : list, in kN
        Up to 100 axle loads, from the front.
    spacings : list, in mm
        The distances between them.
    lane_load : float, in kN/m
        It acts with 80 % of the axles and no dynamic allowance; the worse case counts.
    gauge : float, in mm
        Distance between the two lines of wheels.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> three_axles = oc.bridge.Truck(axles=[60, 100, 100], spacings=[3500, 1300])
    """

    _code: ClassVar[str] = "s6-06"

    axles: Sequence[float]
    spacings: Sequence[float]
    lane_load: float = 9.0
    gauge: float = 1800.0

    def __post_init__(self) -> None:
        if not len(self.axles) or len(self.spacings) != len(self.axles) - 1:
            raise InputError("a truck needs one or more axles, and one spacing fewer than axles")
        if len(self.axles) > MAX_AXLES:
            raise InputError(
                f"a truck takes up to {MAX_AXLES} axles, not {len(self.axles):,}; merge close ones"
            )
        for axle in self.axles:
            check_size("axles", axle, 1, 5000, "kN")
        for spacing in self.spacings:
            check_size("spacings", spacing, 100, 1e5)
        check_size("lane_load", self.lane_load, 0, 500, "kN/m")
        check_size("gauge", self.gauge, 500, 6000)

    @property
    def _weight(self) -> float:
        return float(sum(self.axles))

    @property
    def _words(self) -> str:
        return f"{self._weight:g} kN truck or {self.lane_load:g} kN/m lane load"

    def _lane_count(self, roadway: float) -> int:
        return design_lanes(roadway)

    def _envelope(self, place: Place) -> Array:
        return envelope(
            place.influence, place.at, place.supports[-1], self, place.lanes, len(place.supports) - 1
        )


CL_625 = Truck((50, 125, 125, 175, 150), (3600, 1200, 6600, 6600))


def design_lanes(roadway: float) -> int:
    """How many lanes S6 puts on a roadway of this width between the curbs, in mm."""
    return 1 + int(np.searchsorted(_ROADWAYS, roadway))


def envelope(
    influence: Influence, at: float, length: float, truck: Truck, lanes: Array, spans: int = 1
) -> Array:
    """The greatest effects at `at`: the truck's static part, its dynamic allowance, and the lane load.

    `lanes` holds the y of the lanes' edges. An axle or a length of lane load that relieves is left out.
    """
    count = len(lanes) - 1
    room = np.maximum(lanes[1:] - lanes[:-1] - max(_LOADED_WIDTH, truck.gauge + 1200), 0)
    y = ((lanes[1:] + lanes[:-1])[:, None] / 2 + room[:, None] * _ACROSS).reshape(-1, 1)

    x = _axle_positions(truck, at, length, _ALONG * (2 * spans - 1))
    wheels = np.array([-0.5, 0.5]) * truck.gauge
    per_kilonewton = np.maximum(influence(x.ravel(), y + wheels), 0).reshape(len(y), *x.shape)
    static = _worst_groups(per_kilonewton, truck.axles)

    edges = np.sort(np.append(np.linspace(0, length, _LENGTHS * spans + 1), at))
    strip = np.maximum(influence((edges[1:] + edges[:-1]) / 2, y + _LANE_STRIPS), 0)
    lane = _LANE_AXLE_SHARE * static[:, -1] + truck.lane_load * strip @ (edges[1:] - edges[:-1]) / 1000

    # In each lane, the worst group of axles at the worst place across it.
    parts = np.array([static, static * _ALLOWANCES]).reshape(2, count, -1)
    worst = parts[:, np.arange(count), (parts[0] + parts[1]).argmax(axis=1)]
    return np.concatenate(
        [
            loaded_lanes(worst, LANE_FACTORS),
            loaded_lanes(lane.reshape(1, count, -1).max(axis=2), LANE_FACTORS),
        ]
    )


def _axle_positions(truck: Truck, at: float, length: float, tried: int) -> Array:
    """The x of each axle (rows) at each position of the truck that is tried (columns), in both directions."""
    offsets = np.array([0, *truck.spacings]).cumsum()
    crossing = np.linspace(-offsets[-1], length, tried)
    # The peak is under an axle, on either side of `at`, or at a smooth maximum between.
    forwards = np.concatenate([at - offsets - 1e-3, at - offsets + 1e-3, crossing])
    backwards = np.concatenate([at + offsets - 1e-3, at + offsets + 1e-3, crossing + offsets[-1]])
    return np.concatenate([forwards + offsets[:, None], backwards - offsets[:, None]], axis=1)


def _worst_groups(per_kilonewton: Array, axles: Sequence[float]) -> Array:
    """The greatest effect of each group of `_ALLOWANCES` (columns), from effects by (row, axle, position)."""
    one = two = first_three = every = np.zeros(())
    for number, load in enumerate(axles):
        effect = load * per_kilonewton[:, number]
        two = np.maximum(two, one + effect)
        one = np.maximum(one, effect)
        every = every + effect
        if number < 3:
            first_three = every
    return np.array([one, two, first_three, every]).max(axis=2).T


def loaded_lanes(effects: Array, factors: Array) -> Array:
    """The parts (rows) of the effect under the worst number of loaded lanes (columns)."""
    worst_first = effects[:, (-effects.sum(axis=0)).argsort()]
    totals = worst_first.cumsum(axis=1) * factors.take(np.arange(effects.shape[1]), mode="clip")
    return totals[:, totals.sum(axis=0).argmax()]
