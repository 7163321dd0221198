"""The nominal moments and shears in each length of girder, from a grillage or from the user's table."""

from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from otcorrosion.bridge.layout import Layout
from otcorrosion.bridge.load_tables import LOADS, read_loads
from otcorrosion.bridge.traffic import envelope
from otcorrosion.core import Array
from otcorrosion.core.errors import prefixed
from otcorrosion.core.notes import Note
from otcorrosion.files.as_read import AsRead
from otcorrosion.physics.grillage import Grillage, Stiffness, tee_inertia, torsion_constant

_CONCRETE, _ASPHALT = 24e-9, 23.5e-9  # kN/mm³
_SHEAR_MODULUS = 1 / 2.4  # over Young's
_BAYS = 24
_DIAPHRAGM_WIDTH, _DIAPHRAGM_DEPTH = 250.0, 0.75  # mm, and as a share of the girders' height


class Effects(NamedTuple):
    """Nominal moments (kN·m) or shears (kN). Traffic is the worse of truck + dynamic, and lane."""

    dead: float
    surfacing: float
    truck: float
    dynamic: float
    lane: float

    @property
    def total(self) -> float:
        return self.dead + self.surfacing + max(self.truck + self.dynamic, self.lane)


class LoadEffects(Protocol):
    """A source of load effects, with its warnings, and for a table the account of what was read."""

    notes: tuple[Note, ...]
    as_read: AsRead | None

    def greatest(self, girder: int, start: float, end: float, *, shear: bool) -> Effects:
        """The effects at the worst point of a length of girder."""


def load_effects(bridge: Layout) -> LoadEffects:
    """The bridge's own source of load effects."""
    if bridge.load_effects is None:
        return _grillage_effects(_Deck(bridge))
    with prefixed(str(bridge.load_effects)):
        return TableEffects(bridge, Path(bridge.load_effects))


class _Deck:
    """A bridge that is equal to any other of the same loads, such as itself in another exposure."""

    def __init__(self, bridge: Layout) -> None:
        facts = {
            key: x for key, x in vars(bridge).items() if key not in ("name", "variables", "girders", "chain")
        }
        self.bridge, self.key = bridge, repr((facts, [girder.position for girder in bridge.girders]))

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Deck) and self.key == other.key


@lru_cache(maxsize=8)
def _grillage_effects(deck: _Deck) -> "GrillageEffects":
    return GrillageEffects(deck.bridge)


class GrillageEffects:
    notes: tuple[Note, ...] = ()
    as_read: AsRead | None = None

    def __init__(self, bridge: Layout) -> None:
        self.bridge, self.grillage = bridge, _grillage(bridge)
        self.lanes = np.linspace(bridge.curb_width, bridge.width - bridge.curb_width, bridge._lane_count + 1)
        self.at = cache(self._at)  # neighbouring sections share their ends

    def greatest(self, girder: int, start: float, end: float, *, shear: bool) -> Effects:
        bridge = self.bridge
        if shear:  # load within a shear depth of the support goes straight to it
            # Just inside the ends, since the shear jumps at a cross-member.
            near = min(0.72 * bridge.height, bridge.span / 2)
            points = np.clip([start + 0.01, end - 0.01], near, bridge.span - near)
        else:
            points = np.linspace(start, end, int((end - start) / bridge.span * 30) + 2)
        return max((self.at(girder, float(x), shear) for x in points), key=lambda effects: effects.total)

    def _at(self, girder: int, at: float, shear: bool) -> Effects:
        bridge, to_units = self.bridge, 1.0 if shear else 1e-3
        edges = np.union1d(np.linspace(0, bridge.span, 4 * _BAYS + 1), [at])
        x, strips = (edges[1:] + edges[:-1]) / 2, (np.arange(60) + 0.5) / 60

        def along(y: Array) -> Array:
            """The effect of 1 kN/mm along the whole span, at each y."""
            return self.grillage.influence(girder, at, x, y, shear=shear) @ np.diff(edges) * to_units

        road, axes = self.lanes[-1] - self.lanes[0], self.grillage.girders
        stem = bridge.height - bridge.slab_thickness
        dead = _CONCRETE * bridge.slab_thickness * bridge.width * along(strips * bridge.width).mean()
        dead += _CONCRETE * bridge.web_width * stem * along(axes).sum()
        curbs = np.array([bridge.curb_width / 2, bridge.width - bridge.curb_width / 2])
        dead += bridge.barrier_weight / 1000 * along(curbs).sum()
        if len(bridge.diaphragms):
            weight = _CONCRETE * _DIAPHRAGM_WIDTH * _DIAPHRAGM_DEPTH * stem * np.ptp(axes) * to_units
            places = np.array(bridge.diaphragms, dtype=float), axes[0] + strips * np.ptp(axes)
            dead += weight * self.grillage.influence(girder, at, *places, shear=shear).mean(axis=0).sum()
        surfacing = _ASPHALT * bridge.surfacing * road * along(self.lanes[0] + strips * road).mean()

        def signed(sign: float) -> Effects:
            def influence(x: Array, y: Array) -> Array:
                return sign * to_units * self.grillage.influence(girder, at, x, y, shear=shear)

            traffic = envelope(influence, at, bridge.span, bridge.truck, self.lanes)
            return Effects(float(sign * dead), float(sign * surfacing), *map(float, traffic))

        return max(map(signed, (1, -1) if shear else (1,)), key=lambda effects: effects.total)


def _grillage(bridge: Layout) -> Grillage:
    stations, slab = np.linspace(0, bridge.span, _BAYS + 1), bridge.slab_thickness
    stem, flanges = bridge.height - slab, bridge._tributary_widths()
    strips = np.gradient(stations) * np.r_[0.5, np.ones(_BAYS - 1), 0.5]
    beams = np.bincount(np.rint(np.array(bridge.diaphragms) / stations[1]).astype(int), minlength=_BAYS + 1)
    depth, twist = slab + _DIAPHRAGM_DEPTH * stem, bridge.torsion * _SHEAR_MODULUS
    # A slab has half a bar's torsion constant in each direction (Hambly 1991).
    along = Stiffness(
        tee_inertia(bridge.height, bridge.web_width, flanges, slab),
        twist * (flanges * slab**3 / 6 + torsion_constant(stem, bridge.web_width)),
    )
    across = Stiffness(
        strips * slab**3 / 12 + beams * _DIAPHRAGM_WIDTH * depth**3 / 12,
        twist * (strips * slab**3 / 6 + beams * torsion_constant(depth, _DIAPHRAGM_WIDTH)),
    )
    return Grillage(
        stations, np.array([girder.position for girder in bridge.girders], dtype=float), along, across
    )


class TableEffects:
    """The user's own moments and shears, linear between the rows of their table."""

    def __init__(self, bridge: Layout, path: Path) -> None:
        stems = len(bridge.girders) * bridge.web_width * (bridge.height - bridge.slab_thickness)
        weight = _CONCRETE * (bridge.width * bridge.slab_thickness + stems) * bridge.span
        self.as_read: AsRead | None
        self.girders, self.as_read, self.notes = read_loads(bridge, path, weight)

    def greatest(self, girder: int, start: float, end: float, *, shear: bool) -> Effects:
        rows = self.girders[girder]
        x = rows["position"].to_numpy()
        columns = []
        for load in LOADS:
            values = rows[f"{load}_{'shear' if shear else 'moment'}"].to_numpy()
            if load not in (
                "dead",
                "surfacing",
            ):  # an envelope does not pass through 0 where its sign changes
                values = np.abs(values)
            # Both rows count where two share a position, as on either side of a cross-beam.
            columns.append(np.append(np.interp([start, end], x, values), values[(x >= start) & (x <= end)]))
        candidates = (Effects(*point) for point in np.abs(columns).T.tolist())
        return max(candidates, key=lambda effects: effects.total)
