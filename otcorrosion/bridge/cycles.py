"""Performance cycles: the ages at which a bridge passes its milestones of damage."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from otcorrosion.bridge.compile import compile_bridge
from otcorrosion.bridge.components import part_components
from otcorrosion.bridge.condition import DAMAGE, SHARES, YEARS_SINCE, Condition
from otcorrosion.bridge.layout import Layout
from otcorrosion.bridge.parts import Part
from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, check_choice, finite
from otcorrosion.core.failure_ages import failed_in_series, only_falls
from otcorrosion.core.notes import Note
from otcorrosion.core.seeds import even_normal
from otcorrosion.core.structure import History, Shared

RANGE = (0.05, 0.95)
_DRAWS = 1024
_STEPS = 1024
_COARSE = 8  # steps in one, where damage may fall again and every age must be visited
_TESTED_DRAWS = 16


@dataclass(frozen=True)
class Cycle:
    """A milestone: the age at which a quantity reaches a level, anywhere along a girder.

    Parameters
    ----------
    name
        As printed.
    quantity, level : str, and float in years or with no unit
        Years since "stirrup_corrosion", "bar_corrosion", "cracking" or "delamination" began (0 by
        default); the share lost of all the stirrups' or bars' area, "stirrup_loss" and "bar_loss", or of
        the resistance, "flexure_loss" and "shear_loss"; or the bridge's "beta".

    Examples
    --------
    >>> import otcorrosion as oc
    >>> warning_sign = oc.bridge.Cycle("5 % of the bars lost", "bar_loss", 0.05)
    """

    name: str
    quantity: str
    level: float = 0.0

    def __post_init__(self) -> None:
        check_choice("quantity", self.quantity, [*YEARS_SINCE, *SHARES, "beta"])
        if not 0 < finite("level", self.level) < 1 and self.quantity in SHARES:
            raise InputError(f"the level of {self.quantity} is a share between 0 and 1, such as 0.2")


class CycleAge(NamedTuple):
    """When a `Cycle` is reached.

    Attributes
    ----------
    median : float, in years
        Infinite if that is not within the period.
    low, high : float, in years
        For damage, the 5 and 95 % quantiles. For β, the 95 % interval of the sampling error.
    girder : int
        The one that gets there first, counted from 1; None for β.
    """

    median: float
    low: float
    high: float
    girder: int | None


def standard_cycles(bridge: Layout) -> list[Cycle]:
    """The five of Langlois, Bastien & Jolin. A slab has no stirrups, so it has two others in their place."""
    delamination = Cycle("Cover delaminates", "delamination")
    early = [
        Cycle("Stirrups start to corrode", "stirrup_corrosion"),
        delamination,
        Cycle("20 % of stirrup area lost", "stirrup_loss", 0.2),
    ]
    if bridge._is_slab:
        early = [
            Cycle("Bars start to corrode", "bar_corrosion"),
            Cycle("Cover cracks", "cracking"),
            delamination,
        ]
    return [
        *early,
        Cycle("20 % of flexural steel lost", "bar_loss", 0.2),
        Cycle("Target β reached", "beta", bridge.target_beta),
    ]


def damage_ages(
    bridge: Layout, parts: Sequence[Part], cycles: Sequence[Cycle], horizon: float
) -> list[CycleAge]:
    """The age of each cycle of damage, in the girder with the earliest median."""
    by_girder = []
    built = [(girder.sections, girder.variables) for girder in bridge.girders]
    # Girders that are built alike lose steel alike; their loads and flanges matter to resistance only.
    sees_loads = any(cycle.quantity in ("flexure_loss", "shear_loss") for cycle in cycles)
    for girder, own in enumerate(built):
        if sees_loads or own not in built[:girder]:
            sections = [part for part in parts if part.girder == girder and part.mode == "shear"]
            by_girder.append(_girder_ages(bridge, sections, cycles, horizon))
    return [min(ages) for ages in zip(*by_girder, strict=True)]


def anchorage_notes(bridge: Layout, parts: Sequence[Part], until: float) -> list[Note]:
    """A warning if, by this age, the cover has more likely than not come off where bars are anchored."""
    ends = [x for x in parts if x.start < 1 or x.end > bridge._length - 1 or _has_loose_ends(bridge, x)]
    age = damage_ages(bridge, ends, [Cycle("", "delamination")], until)[0] if until > 0 else None
    if age is None or age.median > until:
        return []
    finding = (
        f"From about {age.median:.0f} years the cover of {bridge._member} {age.girder} is lost where bars "
        "are anchored. Their bond is not checked, so the bridge may be weaker from then on."
    )
    return [
        Note("anchorage-spalled", "caution", finding, "Inspect the bars' ends, and check their anchorage.")
    ]


def _has_loose_ends(bridge: Layout, part: Part) -> bool:
    """Whether a curtailed layer ends within the part."""
    sections = bridge.girders[part.girder].sections
    ends = [end for x in sections for layer in (*x.bars, *x.top_bars) for end in (layer.start, layer.end)]
    return any(end is not None and part.start <= end <= part.end for end in ends)


def _girder_ages(
    bridge: Layout, sections: Sequence[Part], cycles: Sequence[Cycle], horizon: float
) -> list[CycleAge]:
    margin = compile_bridge(bridge, sections)._compound
    values = margin.values(even_normal(_DRAWS, margin.dimension))
    components = part_components(margin)
    shared: Shared = {}
    found = []
    for cycle in cycles:
        reserve = partial(_reserve, cycle)
        histories = [x.history_of(reserve, x.own_values(values, shared), shared) for x in components]
        with np.errstate(all="ignore"):
            ages = _first_ages(histories, horizon, is_repaired=bridge._repair_ages != ())
        median, low, high = np.quantile(ages, (0.5, *RANGE), method="lower").tolist()
        found.append(CycleAge(median, low, high, sections[0].girder + 1))
    return found


def _reserve(cycle: Cycle, state: Condition) -> Array:
    """Zero or less once the cycle is reached."""
    left = cycle.level - DAMAGE[cycle.quantity](state)
    if np.isnan(left).any():
        raise InputError(
            f"{cycle.quantity} is undefined (NaN) for some draws; keep the variables in their domain"
        )
    return np.broadcast_to(left, np.broadcast_shapes(left.shape, state.x["bar_pit"].shape))


def _first_ages(histories: Sequence[History], horizon: float, *, is_repaired: bool) -> Array:
    """The age at which each draw first uses up any of these reserves; infinite if it never does."""
    grid = np.linspace(0, horizon, _STEPS)
    coarse = np.linspace(0, horizon, _STEPS // _COARSE)
    if not is_repaired and all(only_falls(history, _DRAWS, coarse, _TESTED_DRAWS) for history in histories):
        reached = failed_in_series(histories, [], _DRAWS, grid)
    else:
        grid = coarse
        reached = failed_in_series([], histories, _DRAWS, grid)
    middles = np.append(0, (grid[1:] + grid[:-1]) / 2)
    return np.where(reached.any(axis=0), middles[reached.argmax(axis=0)], np.inf)
