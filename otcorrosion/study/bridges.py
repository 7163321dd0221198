"""A study of [[bridge]] tables."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import Field

from otcorrosion.bridge import Bars, Bridge, DamageChain, Girder, Section, Stirrups, Truck, exposure
from otcorrosion.bridge.load_effects import load_effects
from otcorrosion.bridge.parameters import DEFAULTS, EXPOSURE_SOURCE, QUANTITIES
from otcorrosion.core.errors import InputError, check_choice
from otcorrosion.core.variables import Variable
from otcorrosion.study.bridge_tables import DESCRIPTION, bridge_tables
from otcorrosion.study.schema import Options, at_key, parse
from otcorrosion.study.study import BridgeStudy
from otcorrosion.study.variables import Input, described, read_variable

Item = TypeVar("Item")


class _Subject(Options):
    bridge: list[Any] = Field(min_length=1)
    variables: dict[str, Any] = Field(default_factory=dict)


class _Scope(Options):
    variables: dict[str, Any] = Field(default_factory=dict)
    exposure: Any = None


class _Bars(Options):
    count: int
    diameter: float
    level: float = Field(description="level = … (mm from the soffit to the bars' centre)")


class _Stirrups(Options):
    diameter: float
    spacing: float
    legs: int = 2


class _Section(_Scope):
    start: float
    end: float
    bars: list[Any] = Field(description="bars = [{ count = 5, diameter = 36, level = 80 }]")
    stirrups: Any = Field(description="stirrups = { diameter = 12.7, spacing = 300 }, or stirrups = false")


class _Girder(_Scope):
    positions: list[float] = Field(min_length=1, description="positions = [...] (mm from the left edge)")
    section: list[Any] = Field(min_length=1, description="[[bridge.girder.section]] tables")


class _Truck(Options):
    axles: list[float]
    spacings: list[float]
    lane_load: float = Truck.lane_load
    gauge: float = Truck.gauge


class _Bridge(_Scope):
    name: str = "Bridge"
    span: float
    width: float
    height: float
    web_width: float
    slab_thickness: float
    target_beta: float = Field(description="target_beta = … (annual)")
    girder: list[Any] = Field(min_length=1, description="[[bridge.girder]] tables")
    rate: str = "rising"
    truck: Any = None
    load_effects: str | None = None
    # Left out, these take the defaults of `Bridge`.
    age: float | None = None
    system: str | None = None
    correlation: float | None = None
    per_girder: list[str] | None = None
    code: str | None = None
    shear_method: str | None = None
    section_length: float | None = None
    lanes: int | None = None
    curb_width: float | None = None
    surfacing: float | None = None
    barrier_weight: float | None = None
    diaphragms: list[float] | None = None
    torsion: float | None = None


def read_bridge_study(tables: dict[str, Any], **common: Any) -> BridgeStudy:
    """The study that these top-level tables describe; file names are relative to its folder."""
    subject = parse(_Subject, tables)
    reader = _Reader(common["folder"], several=len(subject.bridge) > 1)
    reader.common = reader.variables(_Scope(variables=subject.variables), "")
    bridges = [bridge for group in _each("bridge", subject.bridge, reader.bridges) for bridge in group]
    names = [bridge.name for bridge in bridges]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"bridge: two are called '{repeated[0]}'; give each its own name")
    return BridgeStudy(
        **common,
        description=DESCRIPTION,
        inputs=reader.inputs,
        tables=bridge_tables(bridges),
        bridges=bridges,
    )


def _each(key: str, tables: list[Any], read: Callable[[Any], Item]) -> list[Item]:
    items = []
    for number, table in enumerate(tables, 1):
        with at_key(f"{key}[{number}]"):
            items.append(read(table))
    return items


class _Reader:
    """Builds the bridges, and notes each variable with where it applies, for the report."""

    def __init__(self, folder: Path, several: bool) -> None:
        self.folder, self.several = folder, several
        self.inputs: dict[str, Input] = {}
        self.common: dict[str, Variable] = {}

    def variables(self, table: _Scope, where: str) -> dict[str, Variable]:
        values = {} if table.exposure is None else self._exposure(table.exposure)
        for name, given in table.variables.items():
            with at_key(f"variables.{name}"):
                check_choice("variable", name, QUANTITIES)
                values[name] = self._noted(read_variable(name, given, QUANTITIES[name], self.folder), where)
        return values

    def bridges(self, table: Any) -> list[Bridge]:
        """One bridge per exposure, if the table lists several."""
        entry = parse(_Bridge, table)
        where = entry.name if self.several else ""
        own = self.common | self.variables(entry.model_copy(update={"exposure": None}), where)
        girders = [
            x for alike in _each("girder", entry.girder, lambda x: self._girders(x, where)) for x in alike
        ]
        options = entry.model_dump(exclude_none=True, exclude={"variables", "exposure", "girder", "rate"})
        with at_key("rate"):
            options["chain"] = DamageChain(entry.rate, ageing="ageing" in own)
        if entry.truck is not None:
            with at_key("truck"):
                options["truck"] = Truck(**parse(_Truck, entry.truck).model_dump())
        if entry.load_effects is not None:
            options["load_effects"] = self.folder / entry.load_effects
        options["girders"] = sorted(girders, key=lambda girder: girder.position)
        several = isinstance(entry.exposure, list) and len(entry.exposure) > 0
        bridges = []
        for name in entry.exposure if several else [entry.exposure]:
            options["name"] = f"{entry.name}, {name}" if several else entry.name
            bridges.append(Bridge(**options, variables=own if name is None else self._exposure(name) | own))
        with at_key("load_effects"):
            load_effects(bridges[0])
        for name in bridges[0]._needed_names():
            if name in DEFAULTS and name not in own:
                self._noted(described(name, *DEFAULTS[name], QUANTITIES[name]), "default")
        return bridges

    def _girders(self, table: Any, where: str) -> list[Girder]:
        entry = parse(_Girder, table)
        where = f"{where} girder at {', '.join(f'{x:g}' for x in entry.positions)}".strip()
        sections = _each("section", entry.section, lambda section: self._section(section, where))
        variables = self.variables(entry, where)
        return [Girder(position, sections, variables) for position in entry.positions]

    def _section(self, table: Any, where: str) -> Section:
        entry = parse(_Section, table)
        bars = _each("bars", entry.bars, lambda layer: Bars(**parse(_Bars, layer).model_dump()))
        with at_key("stirrups"):
            stirrups = (
                None if entry.stirrups is False else Stirrups(**parse(_Stirrups, entry.stirrups).model_dump())
            )
        variables = self.variables(entry, f"{where}, from {entry.start:g} to {entry.end:g}")
        return Section(entry.start, entry.end, bars, stirrups, variables)

    def _exposure(self, name: Any) -> dict[str, Variable]:
        with at_key("exposure"):
            values = exposure(name)
        for key, value in values.items():
            self._noted(described(key, value, EXPOSURE_SOURCE, QUANTITIES[key]), f"{name} exposure")
        return values

    def _noted(self, item: Input, where: str) -> Variable:
        meaning = f"{item.meaning} ({where})" if where else item.meaning
        self.inputs[f"{item.name} {where}"] = replace(item, meaning=meaning)
        return item.variable
