"""The traffic of EN 1991-2 and of AASHTO LRFD, placed on the adverse parts of an influence surface."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import scipy  # loads its larger parts on first use

from otcorrosion.bridge.members import check_items, check_size
from otcorrosion.bridge.traffic import Place, Traffic, Truck, loaded_lanes
from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, check_choice

_STEP = 100  # mm along the deck; every spacing below is a multiple
_SHIFTS = np.linspace(0, 1, 7)  # of the lanes, as shares of the roadway that they leave free
_STRIP = 100.0  # mm across the deck, for distributed loads

_LM1_LANE = 3000.0
_LM1_AXLES = (300.0, 200.0, 100.0)  # kN, in lanes 1, 2 and 3
_LM1_AXLE_SPACING = 1200
_LM1_FIRST_LANE, _LM1_ELSEWHERE = 9e-6, 2.5e-6  # kN/mm²

_HL93_LANE = 3600.0
_HL93_LOADED_WIDTH = 3000.0
_HL93_LANE_LOAD = 9.3e-3  # kN/mm
_HL93_FRONT, _HL93_REAR, _HL93_TANDEM = 35.0, 145.0, 110.0  # kN an axle
_HL93_SPACING, _HL93_LONGEST, _HL93_TANDEM_SPACING, _HL93_HEADWAY = 4300, 9000, 1200, 15_000
_HL93_TWO_TRUCKS = 0.9
_HL93_ALLOWANCE = 0.33
_HL93_PRESENCE = np.array([1.2, 1.0, 0.85, 0.65])  # for 1, 2, 3 and more loaded lanes


@dataclass(frozen=True)
class LM1:
    """Load model 1 of EN 1991-2, 4.3.2. It includes the dynamic effects.

    Lanes 1, 2 and 3 carry two axles of 300, 200 and 100 kN; lane 1 carries 9 kN/m² and the rest of the
    roadway 2.5. The lanes are placed and numbered for the worst effect.

    Parameters
    ----------
    axle_factors : three floats, no unit
        The adjustment factors αQ of lanes 1, 2 and 3.
    distributed_factors : three floats, no unit
        αq of lane 1, of the other lanes, and of the remaining area.

    Attributes
    ----------
    gauge : float, in mm
        Distance between the two wheels of an axle: 2,000.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> lighter = oc.bridge.LM1(axle_factors=(0.9, 0.8, 0.8), distributed_factors=(0.7, 1, 1))
    """

    _code: ClassVar[str] = "en-1992"
    gauge: ClassVar[float] = 2000.0

    axle_factors: Sequence[float] = (1.0, 1.0, 1.0)
    distributed_factors: Sequence[float] = (1.0, 1.0, 1.0)

    def __post_init__(self) -> None:
        for name, factors in vars(self).items():
            if np.shape(factors) != (3,):
                raise InputError(f"{name} must be three numbers, not {factors!r}")
            for factor in factors:
                check_size(name, factor, 0, 5, "")

    @property
    def _weight(self) -> float:
        return 2 * _LM1_AXLES[0] * self.axle_factors[0]

    @property
    def _words(self) -> str:
        axles, spread = (", ".join(f"{x:g}" for x in factors) for factors in vars(self).values())
        return f"EN 1991-2 load model 1, with αQ = {axles} and αq = {spread}"

    def _lane_count(self, roadway: float) -> int:
        return 2 if 5400 <= roadway < 6000 else max(int(roadway // _LM1_LANE), 1)

    def _envelope(self, place: Place) -> Array:
        centres, width = _lane_centres(place, _LM1_LANE)
        line = _under_an_axle(place, centres, self.gauge)
        tandems = (line + _behind(line, _LM1_AXLE_SPACING)).max(axis=-1)  # only whole tandems count
        areas, whole = _adverse_areas(place, centres, width)

        count = centres.shape[1]
        first, others, remaining = self.distributed_factors
        axles = np.pad(np.multiply(_LM1_AXLES, self.axle_factors), (0, count))[:count]
        pressures = np.append(first * _LM1_FIRST_LANE, np.full(count - 1, others * _LM1_ELSEWHERE))
        totals = []
        for tandem, area in zip(tandems, areas, strict=True):
            effects = np.outer(axles, tandem) + np.outer(pressures, area)  # by lane number and by position
            worst_numbering = scipy.optimize.linear_sum_assignment(effects, maximize=True)
            totals.append(effects[worst_numbering].sum() + remaining * _LM1_ELSEWHERE * (whole - area.sum()))
        return np.array([max(totals), 0.0, 0.0])


@dataclass(frozen=True)
class HL93:
    """HL-93 of AASHTO LRFD, 3.6.1: the lane load with a truck or a tandem, or over a pier two trucks."""

    _code: ClassVar[str] = "aashto"
    gauge: ClassVar[float] = 1800.0
    _weight: ClassVar[float] = _HL93_FRONT + 2 * _HL93_REAR
    _words: ClassVar[str] = "AASHTO HL-93"

    def _lane_count(self, roadway: float) -> int:
        return 2 if 6000 <= roadway < 7200 else max(int(roadway // _HL93_LANE), 1)

    def _envelope(self, place: Place) -> Array:
        centres, width = _lane_centres(place, _HL93_LANE)
        axes = centres[..., None] + max(width - _HL93_LOADED_WIDTH, 0) * np.array([-0.5, 0.5])
        line = np.maximum(_under_an_axle(place, axes, self.gauge), 0)  # an axle that relieves is left out
        lane = _HL93_LANE_LOAD * _adverse_areas(place, axes, _HL93_LOADED_WIDTH)[0] / _HL93_LOADED_WIDTH
        both_ways = np.array([line, line[..., ::-1]])
        vehicle = _one_vehicle(both_ways).max(axis=0)
        cases = [(vehicle + lane, _HL93_ALLOWANCE * vehicle)]
        if place.is_over_pier:
            pair = _two_trucks(both_ways).max(axis=0)
            cases.append((_HL93_TWO_TRUCKS * (pair + lane), _HL93_TWO_TRUCKS * _HL93_ALLOWANCE * pair))

        found = []
        for case in cases:
            for parts in np.swapaxes(case, 0, 1):  # static and dynamic, by lane and by place within it
                worst = parts[:, np.arange(parts.shape[1]), parts.sum(axis=0).argmax(axis=1)]
                found.append(loaded_lanes(worst, _HL93_PRESENCE))
        return np.append(max(found, key=sum), 0.0)


def checked_traffic(traffic: Any) -> tuple[Traffic, ...]:
    """The load models that a bridge's `traffic` stands for. The worst of them counts."""
    if isinstance(traffic, str):
        named: dict[str, Any] = {"lm1": LM1(), "hl-93": HL93()}
        name = traffic.lower().replace(" ", "").replace("hl93", "hl-93")
        check_choice("traffic", name, named)
        return (named[name],)
    if isinstance(traffic, LM1 | Truck):
        return (traffic,)
    check_items('traffic is "lm1", "hl-93" or an LM1, or', traffic, Truck)
    return tuple(traffic)


def _one_vehicle(line: Array) -> Array:
    """The greatest effect of the HL-93 truck, at its worst rear spacing, or of the tandem."""
    spacings = (_HL93_LONGEST - _HL93_SPACING) // _STEP + 1
    rear = scipy.ndimage.maximum_filter1d(line, spacings, mode="constant", origin=-(spacings // 2))
    truck = _HL93_FRONT * line + _HL93_REAR * (
        _behind(line, _HL93_SPACING) + _behind(rear, 2 * _HL93_SPACING)
    )
    tandem = _HL93_TANDEM * (line + _behind(line, _HL93_TANDEM_SPACING))
    return np.maximum(truck, tandem).max(axis=-1)


def _two_trucks(line: Array) -> Array:
    """The greatest effect of two short trucks, at least 15 m apart."""
    truck = _HL93_FRONT * line + _HL93_REAR * (
        _behind(line, _HL93_SPACING) + _behind(line, 2 * _HL93_SPACING)
    )
    best_from_here = np.maximum.accumulate(truck[..., ::-1], axis=-1)[..., ::-1]
    return (truck + _behind(best_from_here, 2 * _HL93_SPACING + _HL93_HEADWAY)).max(axis=-1)


def _behind(line: Array, distance: int) -> Array:
    """The line's values this much further along."""
    moved = np.zeros_like(line)
    further = line[..., distance // _STEP :]
    moved[..., : further.shape[-1]] = further
    return moved


def _lane_centres(place: Place, usual_width: float) -> tuple[Array, float]:
    """The y of the lanes' centres (columns) at each shift across the roadway (rows), and their width."""
    count = len(place.lanes) - 1
    roadway = place.lanes[-1] - place.lanes[0]
    width = min(usual_width, roadway / count)
    first_edge = place.lanes[0] + np.unique(_SHIFTS * (roadway - count * width))
    return first_edge[:, None] + width * (np.arange(count) + 0.5), width


def _stations(place: Place, overrun: float) -> Array:
    """Even steps that pass through `at`, and reach this far beyond the deck."""
    before, after = (np.ceil((x + overrun) / _STEP) for x in (place.at, place.supports[-1] - place.at))
    return place.at + _STEP * np.arange(-before, after + 1)


def _under_an_axle(place: Place, axes: Array, gauge: float) -> Array:
    """The effect of 1 kN on an axle at each y of `axes`, and at each step along the deck (the last axis)."""
    x = _stations(place, _HL93_SPACING + _HL93_LONGEST)
    wheels = axes.reshape(-1, 1) + np.array([-0.5, 0.5]) * gauge
    either_side = np.maximum(place.influence(x - 1e-3, wheels), place.influence(x + 1e-3, wheels))
    return either_side.reshape(*axes.shape, len(x))


def _adverse_areas(place: Place, centres: Array, width: float) -> tuple[Array, float]:
    """The effect of 1 kN/mm² wherever it is adverse: in a lane at each of `centres`, and on the roadway."""
    along = np.clip(_stations(place, 0), 0, place.supports[-1])
    left, right = place.lanes[[0, -1]]
    across = np.linspace(left, right, int((right - left) / _STRIP) + 1)
    surface = place.influence((along[1:] + along[:-1]) / 2, (across[1:] + across[:-1]) / 2)
    up_to = np.append(0, np.cumsum(np.maximum(surface, 0) @ np.diff(along) * np.diff(across)))
    in_lanes = np.interp(centres + width / 2, across, up_to) - np.interp(centres - width / 2, across, up_to)
    return in_lanes, float(up_to[-1])
