"""The inputs that a bridge derives for itself, and that no table of a study names."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from otcorrosion.bridge import Bridge
from otcorrosion.bridge.parameters import EXPOSURE_SOURCE, QUANTITIES, TOP, exposure
from otcorrosion.bridge.parts import PITS, Part, cut_into_parts
from otcorrosion.core.errors import unwarned
from otcorrosion.core.intervals import Interval
from otcorrosion.core.variables import variable_key
from otcorrosion.repair.inventory.result import InventoryResult
from otcorrosion.repair.inventory.templates import _plain
from otcorrosion.report.content import Table
from otcorrosion.study.variables import Input, Moment, described

SCOPES = (
    "A variable holds for the whole bridge, unless its row names a girder, a section or an exposure; the "
    "nearest wins, and a default fills in where none is given. Those in per_girder are drawn anew for each "
    "girder, pits for each section, and traffic_load for each year. All others are one draw for the bridge, "
    "and different variables are independent."
)
_PITTED = {"bar_pit": "bars", "stirrup_pit": "stirrups", "top_bar_pit": "top bars"}
_GUMBEL_STD = np.pi / np.sqrt(6)  # over its scale


def with_unlisted(inputs: Sequence[Input], bridges: Sequence[Bridge]) -> list[Input]:
    """The study's inputs, then the top face's that follow the soffit, and the pits."""
    return [
        *(_placed(item, inputs, bridges) for item in inputs),
        *_of_the_top(inputs, bridges),
        *_pits(bridges),
    ]


def of_rows(inventory: InventoryResult, listed: Sequence[Input]) -> list[Input]:
    """The laws of the exposures that an inventory's rows name, but for those that are `listed`."""
    rows = [entry.row.values for entry in inventory._entries if not entry.fault]
    inputs = []
    for name in dict.fromkeys(_plain(row["exposure"]) for row in rows if "exposure" in row):
        for key, law in exposure(name).items():
            item = described(key, law, EXPOSURE_SOURCE, QUANTITIES[key])
            inputs.append(replace(item, meaning=f"{item.meaning} ({name} exposure)"))
    return [item for item in inputs if all(item.meaning != other.meaning for other in listed)]


def _placed(item: Input, inputs: Sequence[Input], bridges: Sequence[Bridge]) -> Input:
    """A default that has a rival says which bridges take it."""
    is_rivalled = sum(other.meaning == item.meaning for other in inputs) > 1
    if not is_rivalled or not item.meaning.endswith("(default)"):
        return item
    names = []
    for bridge in bridges:
        places = [
            bridge._defaults(girder, section) for girder in bridge.girders for section in girder.sections
        ]
        taken = [variable_key(own[item.name][0]) for own in places if item.name in own]
        if variable_key(item.variable) in taken:
            names.append(bridge.name)
    return replace(item, meaning=f"{item.meaning.removesuffix(')')} in {'; '.join(names)})")


def _of_the_top(inputs: Sequence[Input], bridges: Sequence[Bridge]) -> list[Input]:
    """Where the top face is not given a law, it draws for itself from the soffit's."""
    following = {
        name
        for bridge in bridges
        for girder in bridge.girders
        for section in girder.sections
        if section.top_bars
        for name in bridge._top_names
        if name not in {**bridge.variables, **girder.variables, **section.variables}
    }
    return [
        replace(
            item,
            name=TOP + item.name,
            meaning=QUANTITIES[TOP + item.name].meaning
            + item.meaning.removeprefix(QUANTITIES[item.name].meaning),
            law=f"{item.law}, as the soffit's where it has none of its own",
        )
        for item in inputs
        if TOP + item.name in following
    ]


def _pits(bridges: Sequence[Bridge]) -> list[Input]:
    """The pitting factors. Each section's law follows from its bars and its length."""
    parts = [part for own in _distinct_parts(bridges).values() for part in own]
    inputs = []
    for name in PITS:
        having = [part for part in parts if name in part.variables and _has_steel(part, name)]
        if having:
            modes, scales = (
                np.array([x.sizes[f"{name}_{key}"] for x in having]) for key in ("mode", "scale")
            )
            inputs.append(
                Input(
                    name=name,
                    meaning=f"Deepest pit over the mean penetration, {_PITTED[name]}",
                    variable=0.0,
                    law="gumbel, by each section's bars and length",
                    mean=_range(modes + np.euler_gamma * scales),
                    std=_range(_GUMBEL_STD * scales),
                    unit="",
                    source="Stewart 2004",
                    options={},
                    warnings=[],
                )
            )
    return inputs


def _has_steel(part: Part, pit: str) -> bool:
    return pit != "stirrup_pit" or part.sizes["outer_legs"] > 0


def parts_table(bridges: Sequence[Bridge]) -> Table:
    """For the workbook: every section in each mode, with the sizes and load effects that its margin takes."""
    rows = [
        {"bridge": name, "girder": x.girder + 1, "section": x.section + 1, "mode": x.mode, "face": x.face}
        | {"start": x.start, "end": x.end}
        | x.sizes
        for name, parts in _distinct_parts(bridges).items()
        for x in parts
    ]
    caption = "Every section in each mode, with its sizes and nominal load effects, in mm, kN and kN·m."
    return Table("bridge-parts", caption, pd.DataFrame(rows), {})


def _distinct_parts(bridges: Sequence[Bridge]) -> dict[str, list[Part]]:
    """By bridge. Those that differ in exposure only share their girders, and the first stands for all."""
    first: dict[int, Bridge] = {}
    for bridge in bridges:
        first.setdefault(id(bridge.girders), bridge)
    with unwarned():  # every result carries them
        return {bridge.name: cut_into_parts(bridge) for bridge in first.values()}


def _range(values: np.ndarray) -> Moment:
    low, high = (float(f"{end:.4g}") for end in (values.min(), values.max()))
    return low if low == high else Interval(low, high)
