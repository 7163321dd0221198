"""What all the options of a decision share: the period, the prices and the requirement."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from otcorrosion.bridge import Bridge
from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, finite, whole_number
from otcorrosion.core.limit_state import LimitState, as_limit_state
from otcorrosion.core.notes import Note
from otcorrosion.core.targets import Target, curve_for
from otcorrosion.repair.bills import checked_ages
from otcorrosion.repair.prices import Prices
from otcorrosion.repair.steps import Step, checked_steps

LIVES = (100, 1_000_000)
_GREATEST_BETA = 10


@dataclass(frozen=True, kw_only=True)
class Problem:
    """The checked arguments of `compare` and `best_plan`. `ages` run from today to the horizon."""

    structure: Any
    prices: Prices
    ages: Array
    target_beta: float | None
    target_kind: Literal["annual", "cumulative"]
    max_extent: float | None
    extent_chance: float | None
    size: float | Sequence[float] | None
    survived: float
    renew: bool
    common: tuple[Step, ...]
    variables: Mapping[str, Any]
    draws: int | None
    notes: tuple[Note, ...]

    @property
    def today(self) -> float:
        return float(self.ages[0])

    @property
    def horizon(self) -> float:
        return float(self.ages[-1])

    @property
    def is_lumped(self) -> bool:
        """Whether a share of a surface is limited, though each life is that of one place."""
        return self.max_extent is not None and self.size is None

    @property
    def has_requirement(self) -> bool:
        return self.target_beta is not None or self.max_extent is not None


def checked_problem(state: Any, prices: Prices, **given: Any) -> Problem:
    """The problem that these keywords of `compare` describe."""
    limit_state = as_limit_state(state)
    if not isinstance(prices, Prices):
        raise InputError("prices must be a Prices, as in Prices({'failure': 1e6}, discount_rate=0.02)")
    age = given.pop("age")
    is_bridge = isinstance(state, Bridge)
    ages = checked_ages((state.age or 0 if is_bridge else 0) if age is None else age, given.pop("horizon"))
    if given["target_beta"] is None and is_bridge:
        given["target_beta"] = state.target_beta
    kind, notes = _target_kind(given["target_beta"], limit_state)
    _check_extent(limit_state, given)
    if given["draws"] is not None and whole_number("draws", given["draws"], LIVES[0]) > LIVES[1]:
        raise InputError(f"draws may be up to {LIVES[1]:,}, not {given['draws']:,}")
    if not isinstance(given["variables"] or {}, Mapping):
        raise InputError(
            'variables must be a dict of laws by name, as in {"coating_life": normal(12, std=3)}'
        )
    survived = 0.0 if given["survived"] is None else finite("survived", given["survived"])
    if survived not in (0, *np.arange(ages[0] + 1)):
        fix = "; give today's age as age" if age is None else ""
        raise InputError(f"survived is a whole age up to today's, {ages[0]:g}, not {survived:g}{fix}")
    checked: dict[str, Any] = {
        "survived": float(ages[0]) if given["renew"] else survived,
        "common": checked_steps(given["common"]),
        "variables": given["variables"] or {},
    }
    return Problem(
        structure=state, prices=prices, ages=ages, target_kind=kind, notes=tuple(notes), **(given | checked)
    )


def _target_kind(target: float | None, state: LimitState) -> tuple[Any, list[Note]]:
    """A bare number is annual for a bridge, as its own target is, and otherwise cumulative."""
    if target is not None and abs(finite("target_beta", target)) >= _GREATEST_BETA:
        raise InputError(f"target_beta = {target:g} is no reliability index; give one such as 3.8")
    if isinstance(target, Target):
        return curve_for(target, "cumulative", state._loads)
    return "annual" if "traffic" in state._loads else "cumulative", []


def _check_extent(state: LimitState, given: Mapping[str, Any]) -> None:
    for what in ("max_extent", "extent_chance"):
        if given[what] is not None and not 0 < finite(what, given[what]) < 1:
            raise InputError(f"{what} is a fraction, such as 0.1 for 10 %, not {given[what]:g}")
    if given["extent_chance"] is not None and None in (given["max_extent"], given["size"]):
        raise InputError(
            "extent_chance is the chance of passing max_extent on a surface; give both, and its size"
        )
    if state._loads and (given["size"] is not None or given["max_extent"] is not None):
        raise InputError("an extent is a share that stays failed, so it takes no load that varies in time")
    if given["size"] is not None and (given["renew"] or given["survived"]):
        raise InputError("a surface fails bit by bit, so it takes neither renew nor survived")
