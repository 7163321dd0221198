"""What an assessment finds, and the ranking of several bridges."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import openturns as ot

from otcorrosion.bridge.cycles import CycleAge
from otcorrosion.bridge.description import Bridge
from otcorrosion.bridge.load_effects import Effects
from otcorrosion.bridge.members import check_items
from otcorrosion.bridge.parts import Part, nominal_effects
from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, warn
from otcorrosion.core.graphs import BETA_LABEL, add_mark, add_target, cell_graph, line_graph
from otcorrosion.core.notes import Note
from otcorrosion.core.results import Curve, period_label
from otcorrosion.core.times import nearest_row

if TYPE_CHECKING:
    import pandas as pd

RELEVANT = (-2.0, 7.0)  # outside this range, a change of β changes nothing for the owner
SUDDEN_FALL, FALL_YEARS = 1.0, 10.0  # β lost within that many years
_MAP_LEVELS = (0.0, 2.0, 3.0, 4.0, 5.0)
_NARROWEST_LABEL = 0.035  # of the deck's length


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BridgeResult(Curve):
    """The reliability of a bridge, its girders and their sections, under one year's greatest traffic.

    Attributes
    ----------
    beta, pf : array, no unit
        Of the whole bridge, under each year's greatest traffic. For a first failure, see `annual`.
    pf_interval : (array, array), no unit
        95 % interval of the sampling error.
    girder_beta : array, no unit
        By girder and time.
    section_beta : array, no unit
        By row of `sections` and time; infinite where no draw failed.
    cycles : dict of str to CycleAge
        The `median`, `low` and `high` age of each performance cycle.
    bridge, seed
        What was assessed, and the seed that repeats it.
    """

    pf_interval: tuple[Array, Array]
    girder_beta: Array
    section_beta: Array
    cycles: dict[str, CycleAge]
    bridge: Bridge
    seed: int
    _parts: list[Part] = field(repr=False)

    @property
    def sections(self) -> "pd.DataFrame":
        """One row per section and mode: girder and section (from 1), ends in mm, and nominal effects.

        The effects are in kN·m or kN. A continuous bridge has a row for each `face` that is in tension,
        "bottom" or "top".
        """
        import pandas as pd

        rows = [
            {"girder": x.girder + 1, "section": x.section + 1, "mode": x.mode, "start": x.start, "end": x.end}
            | nominal_effects(x)._asdict()
            for x in self._parts
        ]
        table = pd.DataFrame(rows)
        return table.assign(face=[x.face for x in self._parts]) if self.bridge._is_continuous else table

    @property
    def governing(self) -> "pd.DataFrame":
        """The section and mode with the least β, at each time; its ends are in mm."""
        places = self.sections.drop(columns=list(Effects._fields))
        weakest = places.iloc[self.section_beta.argmin(axis=0)].reset_index(drop=True)
        return weakest.assign(beta=self.section_beta.min(axis=0)).set_index(self.times).rename_axis("t")

    @property
    def steepest_fall(self) -> tuple[float, float]:
        """The most β that the bridge loses in ten years, and the age in years at which they begin."""
        beta = np.clip(self.beta, *RELEVANT)
        lost = beta - np.interp(self.times + FALL_YEARS, self.times, beta)
        lost[(self.times <= self.survived) & (self.survived > 0)] = 0
        return float(lost.max()), float(self.times[lost.argmax()])

    def draw(self, beta: float | None = None) -> ot.Graph:
        """A graph of the bridge's and the girders' β, with the cycles' medians and the target `beta`."""
        girders = {f"{self.bridge._member} {number}": own for number, own in enumerate(self.girder_beta, 1)}
        graph = line_graph(
            self.times, {"bridge": self.beta, **girders}, period_label(BETA_LABEL, [self]), dashed=girders
        )
        target = self.bridge.target_beta if beta is None else beta
        warn(self._for_target(target)[1])
        add_target(graph, self.times, target)
        marks: dict[float, list[str]] = {}
        for age, number in sorted((cycle.median, n) for n, cycle in enumerate(self.cycles.values(), 1)):
            near = next((other for other in marks if age - other < 0.02 * np.ptp(self.times)), age)
            marks.setdefault(near, []).append(str(number))
        for age, numbers in marks.items():
            level = np.interp(age, self.times, np.clip(self.beta, -1e3, 1e3))
            if self.times[0] <= age <= self.times[-1] and abs(level) < 40:
                add_mark(graph, age, float(level), ", ".join(numbers))
        return graph

    def draw_modes(self) -> ot.Graph:
        """A graph of the least β of any section in each mode: the lowest one governs."""
        modes = np.array([_mode(part) for part in self._parts])
        return line_graph(
            self.times,
            {x: self.section_beta[modes == x].min(axis=0) for x in dict.fromkeys(modes.tolist())},
            period_label(BETA_LABEL, [self]),
        )

    def draw_map(self, t: float) -> ot.Graph:
        """A plan of the sections' β at the time nearest to `t` (years).

        F, H or S marks flexure, hogging or shear.
        """
        weakest: dict[tuple[int, int], tuple[float, Part]] = {}
        for part, beta in zip(self._parts, self.section_beta[:, nearest_row(self.times, t)], strict=True):
            place = part.girder, part.section
            if place not in weakest or beta < weakest[place][0]:
                weakest[place] = float(beta), part
        cells = []
        for beta, part in weakest.values():
            number = f"{beta:.1f}" if abs(beta) < 10 else ">9" if beta > 0 else "<−3"
            label = f"{number}\n{_mode(part)[0].upper()}".replace("-", "−")
            has_room = part.end - part.start > _NARROWEST_LABEL * self.bridge._length
            cells.append(
                (part.start / 1000, part.end / 1000, part.girder + 1, beta, label if has_room else "")
            )
        axes = "Distance from the left support (m)", self.bridge._member.capitalize()
        return cell_graph(cells, _MAP_LEVELS, "β", axes)

    def _columns(self) -> dict[str, Any]:
        girders = {f"beta_girder_{number}": beta for number, beta in enumerate(self.girder_beta, 1)}
        weakest = {f"governing_{name}": column.to_numpy() for name, column in self.governing.items()}
        low, high = self.pf_interval
        return {**super()._columns(), "pf_low": low, "pf_high": high, **girders, **weakest}


def _mode(part: Part) -> str:
    return part.failure if part.mode == "flexure" else part.mode


def rank(results: Sequence[BridgeResult]) -> "pd.DataFrame":
    """Assessed bridges, the most urgent first: by remaining life, then by β less its target from now on.

    The columns are `name`, `age`, `beta` (today), `target_beta`, `service_life`, `remaining_life`
    (years; 0 if past, infinite if beyond the period), `steepest_fall` (the most β lost in ten years),
    `fall_starts` (age) and `sudden_fall`, which flags a loss of 1 or more.

    Parameters
    ----------
    results
        Of `assess`, one for each bridge.
    """
    import pandas as pd

    check_items("results", results, BridgeResult)
    rows: list[dict[str, Any]] = []
    reserves = []
    for result in results:
        bridge, (fall, start) = result.bridge, result.steepest_fall
        if not result.times[0] <= bridge.age <= result.times[-1]:
            raise InputError(
                f"{bridge.name} is {bridge.age:g} years old, outside the times it was assessed at"
            )
        life = result._service_life(bridge.target_beta)[0]
        is_open = (result.times > result.survived) | (result.survived == 0)  # no earlier year can fail
        beta = float(
            np.interp(bridge.age, result.times[is_open], np.clip(result.beta[is_open], -1e300, 1e300))
        )
        ahead = np.clip(result.beta[is_open & (result.times >= bridge.age)], *RELEVANT)
        reserves.append(ahead.mean() - bridge.target_beta)
        rows.append(
            {
                "name": bridge.name,
                "age": bridge.age,
                "beta": beta if abs(beta) < 40 else math.copysign(math.inf, beta),
                "target_beta": bridge.target_beta,
                "service_life": life,
                "remaining_life": max(life - bridge.age, 0.0),
                "steepest_fall": fall,
                "fall_starts": start,
                "sudden_fall": fall >= SUDDEN_FALL,
            }
        )
    order = sorted(range(len(rows)), key=lambda i: (rows[i]["remaining_life"], reserves[i]))
    table = pd.DataFrame([rows[i] for i in order])
    warn(ranking_notes(table, results))
    return table


def ranking_notes(table: "pd.DataFrame", results: Sequence[BridgeResult]) -> list[Note]:
    """The bridges whose period ends too soon for their place in the ranking to be sure."""
    lives = dict(zip(table["name"], table["remaining_life"], strict=True))
    longest = max((life for life in lives.values() if life < math.inf), default=0)
    notes = []
    for result in results:
        ahead = result.times[-1] - result.bridge.age
        if lives[result.bridge.name] == math.inf and ahead < longest:
            finding = f"{result.bridge.name} is assessed only {ahead:g} years ahead and may belong higher."
            notes.append(Note("period-too-short", "caution", finding, "Extend the period."))
    return notes
