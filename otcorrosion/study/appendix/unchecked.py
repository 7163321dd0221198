"""The appendix's part on what was not checked, gathered from this study's model, inputs and methods."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pandas as pd

from otcorrosion.bridge import Bridge
from otcorrosion.core.fields import RandomField
from otcorrosion.core.notes import Note
from otcorrosion.inspection.cores import CoreFits
from otcorrosion.inspection.surveys import SurveyFits
from otcorrosion.models.measures import Measure, Overlay, ReplaceCover
from otcorrosion.models.repaired import repairs_of
from otcorrosion.physics.sources import Status
from otcorrosion.report.content import Part, Section, Table
from otcorrosion.report.wording import listed
from otcorrosion.study.appendix import limits
from otcorrosion.study.appendix.limits import INPUTS, METHOD, MODEL, MODES, SOURCES, Limit
from otcorrosion.study.appendix.origins import ASSUMED, DEFAULT, GIVEN, MEASURED, origin_of
from otcorrosion.study.appendix.subject import settings
from otcorrosion.study.margins import ModelCase
from otcorrosion.study.own_function import is_printed
from otcorrosion.study.study import Study
from otcorrosion.study.variables import Input

_TOPICS = (MODES, MODEL, SOURCES, INPUTS, METHOD)
_ABOUT = "The results hold for this model and these inputs; the checks test the calculation, not the model."
_UNCONFIRMED = "not checked"
_NO_STANDARD = ("", "given in the study", "the bridge's own")  # as a target's source


def unchecked_part(found: Sequence[Limit], warnings: Sequence[Note]) -> Part:
    """A numbered list by topic, with each item once, after a word on the run's `warnings`."""
    items = sorted(dict.fromkeys(found), key=lambda limit: _TOPICS.index(limit[0]))
    data = pd.DataFrame(items, columns=["topic", "unchecked"])
    data.insert(0, "number", range(1, len(data) + 1))
    shown = {
        "No.": list(map(str, data["number"])),
        "Topic": list(data["topic"]),
        "Item": list(data["unchecked"]),
    }
    raised = "No warnings were raised."
    if warnings:
        codes = _named(f"{note.code} ({note.severity})" for note in warnings)
        raised = f"These warnings were raised, and stand in full at the head of the findings: {codes}."
    table = Table("unchecked", "The limits of this study, by topic.", data, shown)
    return Part("What was not checked", [f"{_ABOUT} {raised}"], [table])


def limits_of(
    study: Study, analyses: Sequence[Any], sections: Sequence[Section], inputs: Sequence[Input]
) -> Iterator[Limit]:
    """All but those of the equations' sources."""
    for case in study.cases:
        if isinstance(case, ModelCase):
            yield from _of_model(case)
    for bridge in study.bridges:
        yield from _of_bridge(bridge)
    yield from _of_inputs(inputs, study, analyses)
    for number, analysis in enumerate(analyses, 1):
        yield from _of_analysis(number, analysis)
    for number, section in enumerate(sections, 1):
        yield from _of_result(number, section)


def limits_of_equations(worked: Sequence[Part]) -> Iterator[Limit]:
    """The equations that these parts list as unconfirmed."""
    for table in (table for part in worked for table in part.tables if table.name == "equations"):
        numbers = table.data["number"][table.data["status"].str.startswith(Status.UNCONFIRMED.value)]
        if len(numbers):
            yield SOURCES, f"Equations that were not held against their sources: {_named(map(str, numbers))}."


def limits_of_fit(fits: CoreFits | SurveyFits) -> list[Limit]:
    """Those of the fits of one file."""
    return limits.CORES if isinstance(fits, CoreFits) else limits.SURVEY


def _of_bridge(bridge: Bridge) -> Iterator[Limit]:
    yield limits.SLAB if bridge._is_slab else limits.GIRDERS
    yield from limits.BRIDGE
    if bridge._is_continuous:
        yield limits.CONTINUOUS
    yield limits.GRILLAGE if bridge.load_effects is None else limits.OWN_EFFECTS
    yield from _of_history(bridge._chains["top"].repairs, bridge.climate)


def _of_model(case: ModelCase) -> Iterator[Limit]:
    keys = case.model_keys
    yield from limits.MODELS[keys["name"]] if "name" in keys else limits.OWN_MODEL
    if not keys and not is_printed(case.model.function):
        yield limits.PYTHON_FUNCTION
    if keys.keys() & {"surrogate", "experiment"}:
        yield limits.SURROGATE
    if keys.get("name") == "girder-flexure" and "layers" not in keys:
        yield limits.ONE_LAYER
    if "propagation_time" in case.inputs and "name" in keys:
        yield limits.FIXED_PROPAGATION
    elif case.model.stages:
        yield from limits.STAGES[list(case.model.stages)[-1]]
    yield from _of_history(repairs_of(case.model.function), case.model.climate)


def _of_history(repairs: Sequence[Measure], climate: Any) -> Iterator[Limit]:
    if repairs:
        yield from limits.REPAIRS
    if any(isinstance(measure, ReplaceCover | Overlay) for measure in repairs):
        yield limits.NEW_CONCRETE
    if climate is not None:
        yield limits.CLIMATE
        if climate._as_read is None:
            yield limits.SSP


def _of_inputs(inputs: Sequence[Input], study: Study, analyses: Sequence[Any]) -> Iterator[Limit]:
    def having(*origins: str) -> list[Input]:
        return [item for item in inputs if origin_of(item, study.origin) in origins]

    is_surveyed = any(getattr(analysis, "observation", None) for analysis in analyses)
    if not having(MEASURED) and (not is_surveyed or study.origin == ASSUMED):
        yield INPUTS, "No input is known to have been measured on this structure."
    partly = [item for item in having(GIVEN, DEFAULT) if "assumed" in item.source.lower()]
    by_words = {
        (INPUTS, "Assumed, and not confirmed"): having(ASSUMED),
        (INPUTS, "Assumed in part, as their sources say"): partly,
        (INPUTS, "Defaults, which were not confirmed for this structure"): having(DEFAULT),
        (INPUTS, "Given without a source"): [item for item in having(GIVEN) if not item.source],
        (SOURCES, "Values that were not checked against the text that they cite"): [
            item for item in inputs if _UNCONFIRMED in item.source
        ],
    }
    for (topic, words), items in by_words.items():
        if items:
            yield topic, f"{words}: {_named(item.name for item in items)}."
    if study.origin == ASSUMED:
        yield (
            INPUTS,
            "All else that the study types without a source is assumed too.",
        )
    options = [x.key for case in study.cases for x in settings(case, GIVEN) if x.origin == ASSUMED]
    if options:
        yield INPUTS, f"Options left at an assumed value: {_named(options)}."
    if any(item.entry is not None and item.source and not item.surveyed for item in having(GIVEN)):
        yield SOURCES, "The sources of given values are the author's words. No value was compared with them."
    has_field = any(isinstance(item.variable, RandomField) for item in inputs)
    if has_field:
        yield (
            INPUTS,
            "The fields' correlation lengths are typed, and were not fitted in this run.",
        )


def _named(names: Iterable[str]) -> str:
    return listed(list(dict.fromkeys(names)))


def _of_analysis(number: int, analysis: Any) -> Iterator[Limit]:
    yield from limits.METHODS[analysis.method]
    if getattr(analysis, "check", True) is False:
        yield METHOD, f"Analysis {number} has check = false, so no separate simulation checks it."
    elif getattr(analysis, "max_calls", None) and hasattr(analysis, "check"):
        yield METHOD, f"Analysis {number} has max_calls, which leaves no calls for a separate simulation."
    if getattr(analysis, "limits", None) is not None:
        yield limits.DESIGN_LIMITS
    for entry in getattr(analysis, "observation", ()):
        yield limits.OBSERVATIONS
        if "potentials" in entry:
            yield limits.POTENTIALS


def _of_result(number: int, section: Section) -> Iterator[Limit]:
    values = section.values
    if isinstance(section.result, CoreFits | SurveyFits):
        yield from limits_of_fit(section.result)
    if "error" in values:
        yield METHOD, f"{section.heading} failed, and has no result."
    if _UNCONFIRMED in values.get("target_source", ""):
        yield SOURCES, f"The target: {values['target_source']}."
    elif values.get("target_beta") is not None and values.get("target_source", "") in _NO_STANDARD:
        yield SOURCES, "The target β is the author's choice, and cites no standard."
    if values.get("assumed"):
        yield INPUTS, f"Assumed by the package, and not the owner's: the {listed(values['assumed'])}."
    if getattr(section.result, "unchecked", ""):
        yield METHOD, f"Result {number}: {section.result.unchecked}"
