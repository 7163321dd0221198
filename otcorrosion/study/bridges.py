"""A study of [[bridge]] tables."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import Field

from otcorrosion.bridge import LM1, Bars, Bridge, DamageChain, Girder, Mat, Section, Stirrups, Truck, exposure
from otcorrosion.bridge.load_effects import load_effects
from otcorrosion.bridge.parameters import EXPOSURE_SOURCE, QUANTITIES
from otcorrosion.core.errors import InputError, check_choice
from otcorrosion.core.notes import Note
from otcorrosion.core.variables import Variable, variable_key
from otcorrosion.files.as_read import AsRead
from otcorrosion.models.measures import Measure, named_inputs
from otcorrosion.study.bridge_case import BridgeCase, sizes_of
from otcorrosion.study.bridge_tables import bridge_tables, description
from otcorrosion.study.model import read_climate
from otcorrosion.study.repairs import read_repairs
from otcorrosion.study.schema import Options, at_key, built, keywords_of, parse, read_each
from otcorrosion.study.study import Study, no_effect
from otcorrosion.study.surveyed import with_background
from otcorrosion.study.targets import read_target
from otcorrosion.study.variables import Input, described, read_variable

_NO_ARGUMENTS = {"variables", "exposure", "top_exposure", "edge_exposure", "girder", "section", "rate"}


class _Subject(Options):
    bridge: list[Any] = Field(min_length=1)
    variables: dict[str, Any] = Field(default_factory=dict)


class _Scope(Options):
    variables: dict[str, Any] = Field(default_factory=dict)
    exposure: Any = None
    top_exposure: str | None = None


class _Bars(Options, keywords_of(Bars)):  # type: ignore[misc]
    level: float = Field(description="level = … (mm from the soffit to the bars' centre)")


class _Mat(Options, keywords_of(Mat)):  # type: ignore[misc]
    pass


class _LM1(Options, keywords_of(LM1)):  # type: ignore[misc]
    pass


class _Stirrups(Options, keywords_of(Stirrups)):  # type: ignore[misc]
    pass


class _Truck(Options, keywords_of(Truck)):  # type: ignore[misc]
    pass


class _Section(_Scope, keywords_of(Section)):  # type: ignore[misc]
    bars: list[Any] = Field(description="bars = [{ count = 5, diameter = 36, level = 80 }]")
    stirrups: Any = Field(description="stirrups = { diameter = 12.7, spacing = 300 }, or stirrups = false")
    top_bars: list[Any] = Field(default_factory=list)


class _Girder(_Scope):
    positions: list[float] = Field(min_length=1, description="positions = [...] (mm from the left edge)")
    section: list[Any] = Field(min_length=1, description="[[bridge.girder.section]] tables")


class _Bridge(_Scope, keywords_of(Bridge, unset=True)):  # type: ignore[misc]
    name: str = "Bridge"
    target_beta: Any = Field(description="target_beta = … (annual)")
    girder: list[Any] = Field(min_length=1, description="[[bridge.girder]] tables")
    rate: str = "rising"
    truck: Any = None
    traffic: Any = None
    repairs: Any = None
    top_repairs: Any = None
    climate: Any = None


class _Slab(_Bridge, keywords_of(Bridge.slab, unset=True, without=["edge_variables"])):  # type: ignore[misc]
    section: list[Any] = Field(min_length=1, description="[[bridge.section]] tables")
    edge_exposure: str | None = None
    # A slab has none of these.
    girder: None = None  # type: ignore[assignment]
    height: None = None
    web_width: None = None
    slab_thickness: None = None


def read_bridge_study(tables: dict[str, Any], **common: Any) -> Study:
    """The study that these top-level tables describe; file names are relative to its folder."""
    subject = parse(_Subject, tables)
    reader = _Reader(subject, common["folder"])
    cases = [case for alike in read_each("bridge", subject.bridge, reader.cases) for case in alike]
    names = [case.name for case in cases]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"bridge: two are called '{name}'; give each its own name")
    bridges = [case.bridge for case in cases]
    return Study(
        **common,
        cases=list(cases),
        bridges=bridges,
        description=description(bridges),
        inputs=reader.inputs,
        tables=bridge_tables(bridges),
        files=reader.files,
        warnings=reader.overridden(bridges),
    )


class _Reader:
    """Builds the bridges, and notes each variable with where it applies, for the report."""

    def __init__(self, subject: _Subject, folder: Path) -> None:
        self.subject = subject
        self.folder = folder
        self.inputs: dict[str, Input] = {}
        self.written: dict[str, Input] = {}
        self.defaults: dict[str, list[object]] = {}
        self.files: list[AsRead] = []
        repairs = read_each("bridge", subject.bridge, _repairs)
        measures = [measure for own in repairs for listed in own.values() for measure in listed]
        self.quantities = named_inputs(measures) | QUANTITIES
        self.repairs: dict[str, list[Measure]] = {}  # of the bridge that is being read
        self.has_ageing = False  # likewise
        self.common = self._read(subject.variables, "")

    def cases(self, table: Any) -> list[BridgeCase]:
        """One bridge per exposure, if the table lists several."""
        is_slab = (
            isinstance(table, dict) and "girder" not in table and ("thickness" in table or "section" in table)
        )
        entry = parse(_Slab if is_slab else _Bridge, table)
        where = entry.name if len(self.subject.bridge) > 1 else ""
        self.repairs = _repairs(table)
        entries = self.subject.variables | entry.variables
        self.has_ageing = "ageing" in entries
        background = {name: x for name, x in with_background(entries).items() if name not in entries}
        self._check_cores({name: x for name, x in self.common.items() if name not in entry.variables})
        typed = self.common | self._read(entry.variables | background, where)
        own = self._exposure(entry.top_exposure, top=True, but=typed) | typed
        options = self._options(entry, where, own)
        is_list = isinstance(entry.exposure, list) and len(entry.exposure) > 0
        cases = []
        for name in entry.exposure if is_list else [entry.exposure]:
            inputs = self._exposure(name, but=own) | own
            options["name"] = f"{entry.name}, {name}" if is_list else entry.name
            bridge = (Bridge.slab if is_slab else Bridge)(**options, variables=_variables(inputs))
            case = BridgeCase(
                name=bridge.name,
                entries=entries | background,
                inputs=self._defaults(bridge) | inputs | sizes_of(bridge),
                folder=self.folder,
                failure="failure",
                annual_target=bridge.target_beta,
                bridge=bridge,
                keys=table,
            )
            cases.append(case)
        with at_key("load_effects"):
            as_read = load_effects(bridge).as_read
        if as_read:
            self.files.append(as_read)
        return cases

    def overridden(self, bridges: list[Bridge]) -> list[Note]:
        """A warning for each variable that is written down, and that reaches no section of any bridge."""
        used = {
            (name, id(variable))
            for bridge in bridges
            for girder in bridge.girders
            for section in girder.sections
            for name, variable in {**bridge.variables, **girder.variables, **section.variables}.items()
        }
        idle = [key for key, item in self.written.items() if (item.name, id(item.variable)) not in used]
        return [no_effect(f"The variable {key}", "every part has its own") for key in idle]

    def _options(self, entry: _Bridge, where: str, own: dict[str, Input]) -> dict[str, Any]:
        """The arguments of `Bridge`, but for its variables."""
        options = entry.model_dump(exclude_none=True, exclude=_NO_ARGUMENTS)
        if isinstance(entry, _Slab):
            tables = [{"stirrups": False} | x if isinstance(x, dict) else x for x in entry.section]
            options["sections"] = read_each(
                "section", tables, partial(self._section, where=f"{where} slab".strip())
            )
            options["edge_variables"] = _variables(self._exposure(entry.edge_exposure))
        else:
            groups = read_each("girder", entry.girder, partial(self._girders, where=where))
            options["girders"] = sorted((x for alike in groups for x in alike), key=lambda x: x.position)
        options["target_beta"] = read_target(entry.target_beta)
        with at_key("rate"):
            options["chain"] = DamageChain(entry.rate, ageing="ageing" in own, initial="initial" in own)
        if entry.truck is not None:
            with at_key("truck"):
                options["truck"] = read_truck(entry.truck)
        if isinstance(entry.traffic, list):
            options["traffic"] = read_each("traffic", entry.traffic, read_truck)
        elif isinstance(entry.traffic, dict):
            with at_key("traffic"):
                options["traffic"] = built(LM1, _LM1, entry.traffic)
        options |= _repairs(vars(entry))
        if entry.climate is not None:
            with at_key("climate"):
                options["climate"] = read_climate(entry.climate, self.folder)
        if entry.load_effects is not None:
            options["load_effects"] = self.folder / entry.load_effects
        return options

    def _girders(self, table: Any, where: str) -> list[Girder]:
        entry = parse(_Girder, table)
        where = f"{where} girder at {', '.join(f'{x:g} mm' for x in entry.positions)}".strip()
        sections = read_each("section", entry.section, partial(self._section, where=where))
        variables = self._own_variables(entry, where)
        return [Girder(position, sections, variables) for position in entry.positions]

    def _section(self, table: Any, where: str) -> Section:
        entry = parse(_Section, table)
        bars = read_each("bars", entry.bars, _layer)
        top_bars = read_each("top_bars", entry.top_bars, _layer)
        with at_key("stirrups"):
            stirrups = None if entry.stirrups is False else built(Stirrups, _Stirrups, entry.stirrups)
        where = f"{where}, from {entry.start:g} to {entry.end:g} mm"
        variables = self._own_variables(entry, where)
        return Section(entry.start, entry.end, bars, stirrups, variables, top_bars=top_bars)

    def _own_variables(self, entry: _Scope, where: str) -> dict[str, Variable]:
        soffit = self._exposure(entry.exposure, but=entry.variables)
        top = self._exposure(entry.top_exposure, top=True, but=entry.variables)
        return _variables(soffit | top | self._read(entry.variables, where))

    def _read(self, entries: dict[str, Any], where: str) -> dict[str, Input]:
        inputs = {}
        for name, given in entries.items():
            with at_key(f"variables.{name}"):
                check_choice("variable", name, self.quantities)
                inputs[name] = read_variable(name, given, self.quantities[name], self.folder)
            self.written[f"{name} ({where})" if where else name] = inputs[name]
        self._check_cores(inputs)
        return self._noted(inputs, where)

    def _check_cores(self, inputs: dict[str, Input]) -> None:
        """Refuse cores that are fitted without the earlier repairs of their face, or would age twice."""
        for name, item in inputs.items():
            keys = ("repairs", "top_repairs") if name.startswith("top_") else ("repairs",)
            if item.surveyed:
                with at_key(f"variables.{name}"):
                    item.surveyed.check_history(x for key in keys for x in self.repairs.get(key, []))
                    if self.has_ageing and name.endswith("diffusivity"):
                        raise InputError("that of cores has aged already; leave out ageing")

    def _exposure(self, name: Any, top: bool = False, but: Collection[str] = ()) -> dict[str, Input]:
        """The laws of an exposure. Those that the study replaces, `but`, are not noted for the report."""
        with at_key("top_exposure" if top else "exposure"):
            laws = {} if name is None else exposure(name, top=top)
        inputs = {key: described(key, law, EXPOSURE_SOURCE, QUANTITIES[key]) for key, law in laws.items()}
        self._noted({key: item for key, item in inputs.items() if key not in but}, f"{name} exposure")
        return inputs

    def _defaults(self, bridge: Bridge) -> dict[str, Input]:
        """Sections and bridges may take different defaults for one variable; the report lists each."""
        needed = bridge._needed_names()
        sections = [(girder, section) for girder in bridge.girders for section in girder.sections]
        distinct = {
            (name, id(value)): (value, source)
            for place in sections
            for name, (value, source) in bridge._defaults(*place).items()
            if name in needed
        }
        inputs = {}
        for (name, _), default in distinct.items():
            inputs[name] = described(name, *default, QUANTITIES[name])
            listed = replace(inputs[name], meaning=f"{inputs[name].meaning} (default)")
            known = self.defaults.setdefault(name, [])
            if variable_key(listed.variable) not in known:
                known.append(variable_key(listed.variable))
                self.inputs[f"{name} default" + (f" {len(known)}" if len(known) > 1 else "")] = listed
        return inputs

    def _noted(self, inputs: dict[str, Input], where: str) -> dict[str, Input]:
        for name, item in inputs.items():
            meaning = f"{item.meaning} ({where})" if where else item.meaning
            self.inputs[f"{name} {where}"] = replace(item, meaning=meaning)
        return inputs


def read_truck(table: Any) -> Truck:
    """The vehicle that a table describes."""
    return built(Truck, _Truck, table)


def _repairs(table: Any) -> dict[str, list[Measure]]:
    """The measures that a [[bridge]] table has, by their key."""
    given = table if isinstance(table, dict) else {}
    return {key: read_repairs(given[key], key) for key in ("repairs", "top_repairs") if given.get(key)}


def _layer(table: Any) -> Bars | Mat:
    is_mat = isinstance(table, dict) and "spacing" in table
    return built(Mat, _Mat, table) if is_mat else built(Bars, _Bars, table)


def _variables(inputs: dict[str, Input]) -> dict[str, Variable]:
    return {name: item.variable for name, item in inputs.items()}
