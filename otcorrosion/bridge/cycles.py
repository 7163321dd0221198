"""Performance cycles: the ages at which a bridge passes its milestones of damage."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from otcorrosion.bridge.condition import Condition
from otcorrosion.bridge.description import Bridge
from otcorrosion.bridge.parts import Part
from otcorrosion.bridge.space import Draws, Space
from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, check_choice, finite
from otcorrosion.core.seeds import even_normal

_DRAWS, _STEPS = 1024, 1024
RANGE = (0.05, 0.95)


def _stirrup_loss(state: Condition) -> Array:
    outer = state.x["outer_legs"]
    return state.stirrups()["section_loss"] * outer / np.maximum(outer + state.x["inner_legs"], 1e-12)


def _bar_loss(state: Condition) -> Array:
    return (
        state.bars()["section_loss"] * state.x["outer_area"] / (state.x["outer_area"] + state.x["inner_area"])
    )


def _resistance_loss(mode: str) -> Callable[[Condition], Array]:
    return lambda now: 1 - now.resistance(mode) / Condition(now.bridge, now.x, 0 * now.t).resistance(mode)


_YEARS_SINCE: dict[str, Callable[[Condition], Array]] = {
    "stirrup_corrosion": lambda state: state.t - state.stirrup_initiation,
    "bar_corrosion": lambda state: state.t - state.bar_initiation,
    "cracking": lambda state: state.t - state.cracking,
    "delamination": lambda state: state.t - state.delamination,
}
_SHARES: dict[str, Callable[[Condition], Array]] = {
    "stirrup_loss": _stirrup_loss,
    "bar_loss": _bar_loss,
    "flexure_loss": _resistance_loss("flexure"),
    "shear_loss": _resistance_loss("shear"),
}
QUANTITIES = _YEARS_SINCE | _SHARES


@dataclass(frozen=True)
class Cycle:
    """A milestone: the age at which a quantity reaches a level, anywhere along a girder.

    Parameters
    ----------
    name
        As printed.
    quantity, level
        Years since "stirrup_corrosion", "bar_corrosion", "cracking" or "delamination" began (0 by
        default); the share lost of all the stirrups' or bars' area, "stirrup_loss" and "bar_loss", or of
        the resistance, "flexure_loss" and "shear_loss"; or the bridge's "beta".
    """

    name: str
    quantity: str
    level: float = 0.0

    def __post_init__(self) -> None:
        check_choice("quantity", self.quantity, [*_YEARS_SINCE, *_SHARES, "beta"])
        if not 0 < finite("level", self.level) < 1 and self.quantity in _SHARES:
            raise InputError(f"the level of {self.quantity} is a share between 0 and 1, such as 0.2")


class CycleAge(NamedTuple):
    """When a cycle is reached, in years; infinite if not within the period.

    For damage, `low` and `high` are the 5 and 95 % quantiles in the `girder` (from 1) that gets there
    first. For β they are the 95 % interval of the sampling error, and `girder` is None.
    """

    median: float
    low: float
    high: float
    girder: int | None


def standard_cycles(bridge: Bridge) -> list[Cycle]:
    """The five of Langlois, Bastien & Jolin."""
    return [
        Cycle("Stirrups start to corrode", "stirrup_corrosion"),
        Cycle("Cover delaminates", "delamination"),
        Cycle("20 % of stirrup area lost", "stirrup_loss", 0.2),
        Cycle("20 % of flexural steel lost", "bar_loss", 0.2),
        Cycle("Target β reached", "beta", bridge.target_beta),
    ]


def damage_ages(
    bridge: Bridge, parts: Sequence[Part], cycles: Sequence[Cycle], horizon: float
) -> list[CycleAge]:
    """The age of each cycle of damage, in the girder with the earliest median."""
    grid, by_girder = np.linspace(0, horizon, _STEPS), []
    for girder in range(len(bridge.girders)):
        sections = [part for part in parts if part.girder == girder and part.mode == "shear"]
        space = Space(bridge, sections)
        draws = Draws(space, even_normal(_DRAWS, space.dimension))
        by_girder.append([_age(draws, sections, grid, cycle, girder + 1) for cycle in cycles])
    return [min(ages) for ages in zip(*by_girder, strict=True)]


def _age(draws: Draws, sections: Sequence[Part], grid: Array, cycle: Cycle, girder: int) -> CycleAge:
    measure = (_YEARS_SINCE | _SHARES)[cycle.quantity]
    first = draws.first_age(sections, grid, lambda state, _: cycle.level - measure(state))
    ages = np.concatenate([[0], (grid[1:] + grid[:-1]) / 2, [np.inf]])[first]
    median, low, high = np.quantile(ages, (0.5, *RANGE), method="lower").tolist()
    return CycleAge(median, low, high, girder)
