"""The [model] tables of depassivation and of the later condition stages."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

import openturns as ot
from pydantic import ConfigDict, Field

from otcorrosion import models
from otcorrosion.files.chloride_units import BINDER_SHARE
from otcorrosion.models.condition_stages import checked_stage, stages_of
from otcorrosion.models.defaults import AS_GIVEN, StandardModel, is_fact
from otcorrosion.models.progress import CRACKED, DEPASSIVATED, SECTION_LOSS, SPALLED, STAGES, WIDE_CRACK
from otcorrosion.physics.chloride import REFERENCE_AGE
from otcorrosion.study.model import Deteriorating, Model, reference_words
from otcorrosion.study.schema import KeyedError, keywords_of
from otcorrosion.study.surveyed import names_file, with_background
from otcorrosion.study.variables import Input, described

STANDARDS = {
    "fib-chloride": "Chloride reaches the critical content at the steel, by the model of fib Bulletin 34.",
    "fib-carbonation": "Carbonation reaches the steel, by the model of fib Bulletin 34.",
    "duracrete-chloride": "Chloride reaches the critical content at the steel, by DuraCrete (2000).",
    "life365-chloride": "Chloride reaches the threshold at the steel, with the diffusivity of Life-365.",
}
_FAILURES = {
    DEPASSIVATED: "corrosion having started",
    CRACKED: "the cover having cracked",
    WIDE_CRACK: "a crack {width:g} mm wide",
    SPALLED: "the cover having spalled",
    SECTION_LOSS: "a bar having lost {percent:g} % of its section",
}
_LENGTHS = ("cover", "bar_diameter", "width", "distance", "height")
_UNITS = dict.fromkeys(_LENGTHS, "mm") | {"concrete_strength": "MPa", "binder_content": "kg/m³"}
_FIRST_CRACK = "The cover cracks when the rust reaches a critical mass (Liu & Weyers 1998)"
_WIDENING = f"{_FIRST_CRACK}, and the crack widens with the steel lost (Thoft-Christensen 2000)"
_UNTESTED = "These laws of cracking have not been validated against tests."
_LINKS = {
    DEPASSIVATED: "",
    CRACKED: f"{_FIRST_CRACK}. That law has not been validated against tests.",
    WIDE_CRACK: f"{_WIDENING}. {_UNTESTED}",
    SPALLED: f"{_WIDENING}; at 1 mm the cover is taken to spall. {_UNTESTED}",
    SECTION_LOSS: "The bar corrodes all round, or under chlorides in one pit where that takes more steel.",
}
_CARBONATION = "The steel starts to corrode when the carbonation front, at a depth of K √t, reaches it."
_EITHER = "Whichever comes first starts the corrosion; the two do not speed each other."


class ChlorideDepassivation(Deteriorating):
    reference_age: float = Field(REFERENCE_AGE, gt=0)
    chloride_unit: str = BINDER_SHARE

    def build(self, variables: Mapping[str, Any], **shared: Any) -> Model:
        ageing = "ageing" in variables
        initial = "initial" in with_background(variables)
        options = self.model_dump(include={"reference_age", "chloride_unit"})
        if not ageing and names_file(variables.get("diffusivity")):
            del options["reference_age"]  # it is the cores' age, which the author need not have given
        function = models.chloride_depassivation(ageing=ageing, initial=initial, **options, **shared)
        defaults = {}
        if initial:  # for a case whose surface value is not from the cores
            defaults["initial"] = described("initial", 0.0, "", function.formula.quantities["initial"])
        return Model(
            function,
            "The steel starts to corrode when the chloride content at its depth, from the error-function "
            "solution of Fick's law, reaches the critical content (DuraCrete 2000; "
            f"{reference_words(self.reference_age) if ageing else 'constant diffusivity'}).",
            "corrosion having started",
            defaults=defaults,
        )


class ConditionStage(ChlorideDepassivation):
    stage: str = Field(description=f'stage = "…", one of {", ".join(STAGES)}')
    cause: Literal["chlorides", "carbonation", "both"] = "chlorides"
    width: float | None = None
    loss: float | None = None
    rate: str = "constant"

    def build(self, variables: Mapping[str, Any], **shared: Any) -> Model:
        causes: list[Any] = []
        words = []
        defaults: Mapping[str, Input] = {}
        if self.cause == "carbonation":
            for key in self.model_fields_set & {"reference_age", "chloride_unit"}:
                raise KeyedError(f"{key}: is for chlorides, and the cause is carbonation; remove this key")
        else:
            salted = super().build(variables, climate=shared.get("climate"))
            causes.append(salted.function)
            words.append(salted.description)
            defaults = salted.defaults
        if self.cause != "chlorides":
            causes.append("carbonation")
            words += [_CARBONATION, _EITHER] if self.cause == "both" else [_CARBONATION]
        limits = self.model_dump(include={"width", "loss", "rate"})
        function = models.condition_stage(self.stage, causes, **limits, **shared)
        return replace(_stage_model(function, " ".join(words), self.own_keys()), defaults=defaults)


class Standard(Deteriorating):
    """Its further keys are the options of `models.standard`."""

    model_config = ConfigDict(extra="allow")
    name: str
    exposure: str = Field(description='exposure = "…"')
    water_binder: float = Field(description="water_binder = 0.45")
    stage: str | None = None

    def build(self, variables: Mapping[str, Any], **shared: Any) -> Model:
        chosen = self.own_keys()
        made = models.standard(**chosen, **shared)
        words = f"{STANDARDS[chosen.pop('name')]} Its defaults are for {keys_in_words(chosen)}."
        model = _stage_model(made.function, words, chosen)
        if "propagation_time" in made.variables:
            model = replace(model, description=f"{words} The cover cracks a fixed number of years later.")
        return replace(model, defaults=_defaults(made, ""))


class ExposureClass(Deteriorating, keywords_of(models.exposure_class)):  # type: ignore[misc]
    exposure: str | list[str] = Field(description='exposure = "XS3"')

    def build(self, variables: Mapping[str, Any], **shared: Any) -> Model:
        made = models.exposure_class(**self.own_keys(), **shared)
        given = {key: value for key, value in self.own_keys().items() if key in self.model_fields_set}
        words = (
            "Ingress follows fib Bulletin 34, and the steel then corrodes at a constant rate. The inputs "
            "marked Default were not measured on this structure: they are typical of "
            f"{keys_in_words(given)}."
        )
        model = _stage_model(made.function, words, self.own_keys())
        return replace(model, defaults=_defaults(made, "Default: "), ranked=made)


def keys_in_words(keys: Mapping[str, Any]) -> str:
    """Some keys of a [model] table, within a sentence. Those that US units convert have their unit."""
    return ", ".join(
        f"{key} = {value:g} {_UNITS[key]}" if key in _UNITS else f"{key} = {value}"
        for key, value in keys.items()
    )


def failure_words(stage: str, width: float | None = None, loss: float | None = None) -> str:
    """A stage within a sentence: 'the probability of …'."""
    return _FAILURES[stage].format(width=width, percent=100 * (loss or 0))


def _stage_model(function: ot.Function, ingress: str, keys: Mapping[str, Any]) -> Model:
    limits = keys.get("width"), keys.get("loss")
    own = checked_stage(keys.get("stage", DEPASSIVATED), *limits)
    stages = {name: x for name, x in stages_of(function).items() if STAGES.index(name) <= STAGES.index(own)}
    return Model(function, f"{ingress} {_LINKS[own]}".strip(), failure_words(own, *limits), stages=stages)


def _defaults(made: StandardModel, mark: str) -> dict[str, Input]:
    quantities = made.function.formula.quantities
    sources = {
        name: text if is_fact(text) or text.startswith(AS_GIVEN) else mark + text
        for name, text in made.sources.items()
    }
    return {name: described(name, x, sources[name], quantities[name]) for name, x in made.variables.items()}
