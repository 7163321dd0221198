"""The appendix's parts on how the results were computed: methods, options, versions and seed."""

import inspect
import platform
import re
from collections.abc import Iterator, Mapping, Sequence
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from otcorrosion.bridge.parts import cut_into_parts
from otcorrosion.bridge.rating import CodeCheck, _characteristic
from otcorrosion.inspection.cores import CoreFits, fit_cores
from otcorrosion.inspection.surveys import SurveyFits, fit_survey
from otcorrosion.repair.inventory.result import InventoryResult
from otcorrosion.repair.inventory.works import ProgrammeResult
from otcorrosion.repair.result import Comparison
from otcorrosion.report.content import Part, Section, Table
from otcorrosion.sensitivity.result import SobolResult
from otcorrosion.study.appendix.observations import units_of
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
from otcorrosion.study.appendix.works import WORK_KEYS
from otcorrosion.study.bridge_case import BridgeCase
from otcorrosion.study.keys import Key, tables
from otcorrosion.study.study import Study
from otcorrosion.study.targets import read_target

_IN_OTHER_PARTS = (*WORK_KEYS, "method", "observation", "variables")
# These say something of the structure or of its owner. The other options only steer a method.
_OF_THE_WORLD = re.compile(r"age|area|budgets|.*cost|discount_rate|inflation|prices|truck|.*_strength")
_OF_A_BRIDGE = {  # where an analysis takes these from
    "age": "the bridge's",
    "target_beta": "the bridge's",
    "concrete_strength": "the 5 % quantile of its law",
    "yield_strength": "the 5 % quantile of its law",
}
_FURTHER_LIBRARIES = ("pandas", "numba")
_FIT_KEYS = {
    "by": Key("by", "The columns whose values make the groups"),
    "to_unit": Key("to_unit", "The unit that the contents are converted to"),
}


def methods_part(sections: Sequence[Section], options: list[Table]) -> Part:
    """Each method in words, once, with the results that it gave; then the tables of `options`."""
    numbers: dict[str, list[int]] = {}
    for number, section in enumerate(sections, 1):
        if section.method:
            numbers.setdefault(section.method, []).append(number)
    paragraphs = [f"{_results(own).capitalize()}: {method}" for method, own in numbers.items()]
    return Part("Methods and options", paragraphs, options)


def _results(numbers: Sequence[int]) -> str:
    return f"result{'s' if len(numbers) > 1 else ''} {', '.join(map(str, numbers))}"


def analysis_options(study: Study, analyses: Sequence[Any], sections: Sequence[Section]) -> list[Table]:
    """A table for each method, with every key that its analyses were run with."""
    by_method: dict[str, dict[str, list[Setting]]] = {}
    for number, analysis in enumerate(analyses, 1):
        own = [section for section in sections if section.analysis == number]
        label = _results([n for n, section in enumerate(sections, 1) if section.analysis == number])
        by_method.setdefault(analysis.method, {})[label] = _options(analysis, study, own)
    found = []
    for method, by_analysis in by_method.items():
        caption = f'The options of method = "{method}" as run, typed or not ({"; ".join(by_analysis)}).'
        if any(by_analysis.values()):
            found.append(settings_table(f"options-{method}", caption, by_analysis))
    return found


def _options(analysis: Any, study: Study, sections: Sequence[Section]) -> list[Setting]:
    typed = {key: value for key, value in analysis if key in analysis.model_fields_set}
    compared = range(1, len(typed.get("comparison", ())) + 1)
    skip = [*_IN_OTHER_PARTS, *(f"comparison[{number}].vary" for number in compared)]
    if analysis.method != "design":
        skip.append("prices")
    cases = analysis.chosen(study)
    idle = [analysis.idle_for(case) for case in cases]
    skip += [key for key in idle[0] if key not in typed and all(key in own for own in idle)]
    units = units_of(cases[0]) | {"money": getattr(analysis, "currency", None) or "money"}
    options = []
    for setting in Lister(_resolved(sections), skip, units).settings(key_of("study", "analysis"), typed):
        if _OF_THE_WORLD.match(setting.key):
            options += with_origin([setting], study.origin)
        else:
            options.append(setting._replace(origin=DEFAULT) if setting.origin == ASSUMED else setting)
    return with_target(options, read_target(typed["target_beta"]) if "target_beta" in typed else None)


def _resolved(sections: Sequence[Section]) -> dict[str, Found]:
    """What an analysis took for the keys that have no fixed default. A count of draws is in `sampling`."""
    taken: dict[str, dict[Any, None]] = {}
    for section in sections:
        for key, value in _taken(section):
            if value is not None:
                taken.setdefault(key, {})[value] = None
    is_bridge = any(isinstance(section.case, BridgeCase) for section in sections)
    sources = _OF_A_BRIDGE if is_bridge else {}
    return {key: Found(list(values), DEFAULT, sources.get(key, "")) for key, values in taken.items()}


def _taken(section: Section) -> Iterator[tuple[str, Any]]:
    yield from ((key, section.values.get(key)) for key in ("target_beta", "kind", "stage"))
    match section.result:
        case Comparison() as comparison:
            yield "age", comparison._problem.today
        case InventoryResult() as inventory:
            yield "year", str(inventory.years[0])
        case ProgrammeResult() as programme:
            yield from (("horizon", each.tariff.horizon) for each in programme._candidates)
        case SobolResult() as indices if not indices.surrogates:
            yield "estimator", "sampling"
        case CodeCheck():
            for part in cut_into_parts(section.case.bridge):
                strengths = _characteristic(part, dict.fromkeys(("concrete_strength", "yield_strength")))
                yield from ((name, float(f"{np.mean(x):.4g}")) for name, x in strengths.items())


def fit_options(fits: CoreFits | SurveyFits, given: Mapping[str, Any]) -> Table:
    """The options of a fit: those that were `given`, and the names of the others."""
    function, table = (fit_cores, "cores") if isinstance(fits, CoreFits) else (fit_survey, "survey")
    known = tables()[table].keys | _FIT_KEYS
    settings = []
    for name in inspect.signature(function).parameters:
        if name in given:
            value = given[name]
            if isinstance(value, Mapping):
                value = [f"{heading} = {each}" for heading, each in value.items()]
            settings.append(Setting(name, known[name].means, in_words(value, known[name].unit), GIVEN))
        elif name in ("skin", "initial", "bounds"):  # what was read tells of the others
            settings.append(Setting(name, known[name].means, "found from the readings", DEFAULT))
    return settings_table("options", "The fit's options as run, typed or not.", {"": settings})


def versions_part(versions: Mapping[str, str], seed: int | None) -> Part:
    """The last part. The page puts the study's text under it."""
    every = {**versions, **{name: version(name) for name in _FURTHER_LIBRARIES}}
    every["System"] = f"{platform.system()} {platform.machine()}"
    words = f"Versions: {', '.join(f'{name} {number}' for name, number in every.items())}."
    table = Table("versions", "Versions.", pd.DataFrame(every.items(), columns=["software", "version"]), {})
    if seed is None:
        return Part("Versions", [f"{words} A fit draws no random numbers, so it has no seed."], [table])
    repeat = (
        f"Random seed {seed}. With these versions and files it repeats the results, and another seed moves "
        "them by their sampling error. This is the study file:"
    )
    return Part("Versions, seed and study file", [words, repeat], [table])
