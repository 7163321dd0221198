"""The [model] table: one of our models by name, or the user's formula."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from otcorrosion import models
from otcorrosion.core.cut_sets import read_cut_sets
from otcorrosion.core.errors import InputError, check_choice, unwarned
from otcorrosion.core.formulas import symbolic
from otcorrosion.core.function import ArrayFunction
from otcorrosion.core.notes import Note
from otcorrosion.models.transport import OPTIONAL
from otcorrosion.physics.chloride import REFERENCE_AGE
from otcorrosion.study.model import Deteriorating, Model, reference_words
from otcorrosion.study.runs_file import fit_runs, read_runs
from otcorrosion.study.schema import KeyedError, Options, at_key, parse
from otcorrosion.study.stage_models import (
    STANDARDS,
    ChlorideDepassivation,
    ConditionStage,
    ExposureClass,
    Standard,
)
from otcorrosion.surrogates.chaos import load_chaos
from otcorrosion.surrogates.surrogate import Surrogate


class GirderFlexure(Deteriorating):
    section_loss: Literal["diameter", "pit", "uniform"] = "diameter"
    reference_age: float = Field(REFERENCE_AGE, gt=0)
    layers: int | None = Field(None, ge=1)

    def build(self, variables: Mapping[str, Any], **shared: Any) -> Model:
        loss = {
            "diameter": "the depth of the deepest pit is taken off the diameter of every bar",
            "pit": "every bar loses the area of one hemispherical pit (Val & Melchers 1997)",
            "uniform": "every bar corrodes evenly all round",
        }
        return Model(
            models.girder_flexure(
                self.section_loss, reference_age=self.reference_age, layers=self.layers, **shared
            ),
            "A simply supported rectangular girder fails when the moment at midspan exceeds its bending "
            "resistance (Aoues & Bastidas-Arteaga 2011). Corrosion starts when chlorides at the bars reach "
            f"the critical content (DuraCrete 2000; {reference_words(self.reference_age)}). From then on "
            f"{loss[self.section_loss]}. The steel is taken to yield, so an over-reinforced section is "
            "overrated. Shear, bond and spalling are not checked.",
            "failure in bending",
        )


class PierDepassivation(Deteriorating):
    ageing_stop: float = Field(30.0, gt=0)

    def build(self, variables: Mapping[str, Any], **shared: Any) -> Model:
        build_up = "build_up" in variables
        return Model(
            models.pier_depassivation(build_up=build_up, ageing_stop=self.ageing_stop, **shared),
            "The steel starts to corrode when the chloride content at its depth, from the error-function "
            f"solution of Fick's law, reaches the critical content. The diffusivity ages for "
            f"{self.ageing_stop:g} years, and the surface chloride is proportional to w/b"
            f"{' and builds up over time' if build_up else ''} (Tera 2021).",
            "corrosion having started",
        )


class TransportDepassivation(Deteriorating):
    surface_condition: str = "wet-rinsed"
    resolution: int = 1

    def build(self, variables: Mapping[str, Any], **shared: Any) -> Model:
        optional = [name for name in OPTIONAL if name in variables]
        function = models.transport_depassivation(
            self.surface_condition, optional=optional, resolution=self.resolution, **shared
        )
        during, between = self.surface_condition.split("-")
        return Model(
            function,
            "The steel starts to corrode once the free chloride at its depth has reached the critical "
            "concentration. Moisture, carbonation and chloride are followed through the seasons in the outer "
            f"100 mm (resolution {self.resolution}). The surface is {during} while it is salted, and "
            f"{between} between spells; that choice matters more than any input. This transport model is "
            f"our own and has not been calibrated against tests: use it to compare members and to rank "
            f"inputs.",
            "corrosion having started",
            threshold="critical_concentration",
            effect="free chloride in mol/m³",
        )


class SavedSurrogate(Options):
    surrogate: str

    def build(self, folder: Path) -> Model:
        with at_key("surrogate"), unwarned():  # the analyses give them
            fit = load_chaos(folder / self.surrogate)
        return _surrogate_model(fit, f"in {self.surrogate}", fit.warnings)


class FittedSurrogate(Options):
    experiment: Any

    def build(self, folder: Path) -> Model:
        with at_key("experiment"):
            runs = read_runs(self.experiment, folder, [], "margin")
            fit = fit_runs(runs, seed=0)
        model = _surrogate_model(fit, f"of {len(set(runs.runs))} runs", [*runs.warnings, *fit.warnings])
        if runs.as_read is None:
            return model
        return replace(model, description=f"{model.description} {runs.as_read}", files=[runs.as_read])


def _surrogate_model(fit: Surrogate, source: str, notes: Sequence[Note]) -> Model:
    formula = replace(fit.function.formula, doubts=lambda typical: list(notes))
    description = f"Failure is reached when the chaos surrogate {source} is zero or less."
    return Model(ArrayFunction(formula), f"{description} Its held-out Q² is {fit.q2:.3f}.")


class UserFormula(Options):
    formula: str = Field(description='a formula, or a model such as name = "girder-flexure"')

    def build(self, variables: Mapping[str, Any]) -> Model:
        with at_key("formula"):
            return Model(
                symbolic(self.formula),
                f"Failure is reached when this margin is zero or less: {self.formula}",
            )


class UserSystem(Options):
    components: dict[str, str] = Field(min_length=1)
    cut_sets: Any = "series"
    independent: list[str] = Field(default_factory=list)

    def build(self) -> Model:
        names, functions = list(self.components), {}
        for name, formula in self.components.items():
            with at_key(f"components.{name}"):
                functions[name] = symbolic(formula)
        with at_key("cut_sets"):
            sets = [[names[member] for member in members] for members in read_cut_sets(self.cut_sets, names)]
        inner = (f"max({', '.join(self.components[name] for name in members)})" for members in sets)
        margins = "; ".join(f"{name}: {formula}" for name, formula in self.components.items())
        return Model(
            symbolic(
                f"min({', '.join(inner)})",
                (x for each in functions.values() for x in each.getInputDescription()),
            ),
            f"A component fails when its margin is zero or less ({margins}). The system fails with "
            f"{', or '.join(' and '.join(members) for members in sets)}.",
            "failure of the system",
            functions,
            sets,
            tuple(self.independent),
        )


MODELS: dict[str, Any] = {
    "girder-flexure": GirderFlexure,
    "chloride-depassivation": ChlorideDepassivation,
    "condition-stage": ConditionStage,
    "exposure-class": ExposureClass,
    "pier-depassivation": PierDepassivation,
    "transport-depassivation": TransportDepassivation,
}


def read_model(table: dict[str, Any], variables: Mapping[str, Any], folder: Path) -> Model:
    """The model that a [model] table describes."""
    options = dict(table)
    if "components" in options:
        return parse(UserSystem, options).build()
    if "surrogate" in options:
        return parse(SavedSurrogate, options).build(folder)
    if "experiment" in options:
        return parse(FittedSurrogate, options).build(folder)
    if "name" not in options:
        if "formula" not in options:
            raise KeyedError(f"name: is missing; add one of {', '.join([*MODELS, *STANDARDS])}, or a formula")
        return parse(UserFormula, options).build(variables)
    if "formula" in options:
        raise InputError("has both name and formula; keep one")
    name = options.pop("name")
    with at_key("name"):
        check_choice("model", name, [*MODELS, *STANDARDS])
    with unwarned():  # the analyses carry a model's doubts
        if name in STANDARDS:
            return parse(Standard, table).model_in(folder, variables)
        return parse(MODELS[name], options).model_in(folder, variables)
