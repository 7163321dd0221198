"""The appendix's part on the model: what it is, and every option that it was built with."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from typing import Any

from otcorrosion.bridge import Truck
from otcorrosion.models.capacity import shear_method
from otcorrosion.models.climate import Climate
from otcorrosion.report.content import Part
from otcorrosion.study.appendix.bridge_inputs import parts_table
from otcorrosion.study.appendix.origins import ASSUMED, DEFAULT, GIVEN
from otcorrosion.study.appendix.settings import (
    Found,
    Lister,
    Setting,
    in_words,
    key_of,
    settings_table,
    with_origin,
    with_target,
)
from otcorrosion.study.bridge_case import BridgeCase
from otcorrosion.study.margins import _DATED_MODELS, ModelCase
from otcorrosion.study.study import Case, Study

_IN_OTHER_TABLES = ("name", "variables", "girder", "section")
_OF_THE_GRILLAGE = ("curb_width", "surfacing", "barrier_weight", "diaphragms", "torsion")
_CODES = {"s6-06": "CAN/CSA-S6-06", "en-1992": "EN 1991-2", "aashto": "AASHTO LRFD"}  # of the traffic
_PARTS = (
    "The workbook's sheet appendix-bridge-parts has every section in each mode, with "
    "all the sizes and nominal load effects that its margin took."
)


def model_part(study: Study) -> Part:
    """The description, the options, and for bridges their members."""
    by_case = {case.name: settings(case, study.origin) for case in study.cases}
    caption = f"The {'bridge' if study.bridges else 'model'}'s options as run, typed or not."
    tables = [settings_table("model", caption, by_case)] if any(by_case.values()) else []
    if not study.bridges:
        return Part("Model", [study.description], tables)
    tables += [table for table in study.tables if table.name == "reinforcement"]
    return Part("Model", [study.description, _PARTS], [*tables, parts_table(study.bridges)])


def settings(case: Case, typed: str) -> list[Setting]:
    """All that describes a case, but for its variables and its bars. `typed` is the study's `origin`."""
    if isinstance(case, BridgeCase):
        own = with_origin([*_of_bridge(case), *_exposures(case.keys, "")], typed)
        return with_target(own, case.annual_target)
    return with_origin(_of_model(case), typed) if isinstance(case, ModelCase) else []


def _of_model(case: ModelCase) -> Iterator[Setting]:
    found = _of_climate(case.model.climate)
    skip = ["name", "formula", "components"]  # the description has them
    cores = case.inputs["diffusivity"].surveyed if "diffusivity" in case.inputs else None
    if "ageing" not in case.inputs and "reference_age" not in case.model_keys:
        skip.append("reference_age")
    elif cores and case.model_keys.get("name") in _DATED_MODELS:
        found["reference_age"] = Found(getattr(cores.value, "age", None), GIVEN, "the age of the cores")
    if case.model_keys:  # a Python function has none
        yield from Lister(found, skip).settings(key_of("study", "model"), case.model_keys)


def _of_climate(climate: Climate | None) -> dict[str, Found]:
    if climate is None:
        return {}
    origin, source = (GIVEN, "the climate's table") if climate._knows_site else (ASSUMED, "")
    return {"climate.temperature": Found(climate._temperature, origin, source)}


def _of_bridge(case: BridgeCase) -> Iterator[Setting]:
    bridge = case.bridge
    found = _of_climate(bridge.climate)
    for name in ("age", "section_length"):
        found[name] = Found(getattr(bridge, name), ASSUMED)
    for name in ("system", "code", "per_girder"):
        found[name] = Found(getattr(bridge, name))
    found["correlation"] = Found("from the shared variables")
    method = shear_method(bridge.code, bridge.shear_method)
    if method:
        found["shear_method"] = Found(method.removeprefix("aashto-"))
    if bridge._is_slab:
        found["failure_width"] = Found(bridge.web_width, DEFAULT, "as cut; after Lantsoght et al. 2017")
    traffic = bridge._traffic[0]
    has_grillage = bridge.load_effects is None
    if has_grillage:
        found |= {name: Found(getattr(bridge, name), ASSUMED) for name in _OF_THE_GRILLAGE}
        found["lanes"] = Found(bridge._lane_count, DEFAULT, _CODES[traffic._code])
    typed = dict(case.keys)
    if isinstance(typed.get("exposure"), list):  # each makes a case, and the case's name ends in it
        typed["exposure"] = case.name.rpartition(", ")[2]
    yield from Lister(found, _IN_OTHER_TABLES).settings(key_of("study", "bridge"), typed)
    positions = in_words([girder.position for girder in bridge.girders], "mm")
    meaning = f"The distance of {bridge._member}s 1, 2, … from the deck's left edge"
    yield Setting("positions", meaning, positions, DEFAULT if bridge._is_slab else GIVEN)

    if has_grillage and not typed.keys() & {"truck", "traffic"}:
        vehicle: Any = "hl-93"
        if isinstance(traffic, Truck):
            vehicle = {item.name: getattr(traffic, item.name) for item in fields(traffic)}
        key = key_of("any-bridge", "truck" if isinstance(traffic, Truck) else "traffic")
        key = replace(key, means="The code's traffic")
        for setting in Lister().settings(key, vehicle, key.name):
            yield setting._replace(origin=DEFAULT, source=_CODES[traffic._code])


def _exposures(table: Mapping[str, Any], path: str) -> Iterator[Setting]:
    """Those that a girder or a section has for itself."""
    for kind in ("girder", "section"):
        for number, member in enumerate(table.get(kind, ()), 1):
            place = f"{path}{kind}[{number}]."
            for name in ("exposure", "top_exposure"):
                if name in member:
                    yield from Lister().settings(key_of("scope", name), member[name], place + name)
            yield from _exposures(member, place)
