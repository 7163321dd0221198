"""The [model] table: one of our models by name, or the user's formula."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import openturns as ot
from pydantic import ConfigDict, Field

from otcorrosion import models
from otcorrosion.core.cut_sets import read_cut_sets
from otcorrosion.core.errors import InputError, check_choice, unwarned
from otcorrosion.core.function import ArrayFunction
from otcorrosion.core.notes import Note
from otcorrosion.core.quantities import Quantity
from otcorrosion.files.as_read import AsRead
from otcorrosion.files.chloride_units import BINDER_SHARE
from otcorrosion.models.transport import OPTIONAL
from otcorrosion.physics.chloride import REFERENCE_AGE
from otcorrosion.study.formulas import symbolic
from otcorrosion.study.runs_file import fit_runs, read_runs
from otcorrosion.study.schema import KeyedError, Options, at_key, parse
from otcorrosion.study.surveyed import names_file, with_background
from otcorrosion.study.variables import Input, described
from otcorrosion.surrogates.chaos import load_chaos
from otcorrosion.surrogates.surrogate import Surrogate

_STANDARDS = {
    "fib-chloride": "Chloride reaches the critical content at the steel, by the model of fib Bulletin 34.",
    "fib-carbonation": "Carbonation reaches the steel, by the model of fib Bulletin 34.",
    "duracrete-chloride": "Chloride reaches the critical content at the steel, by DuraCrete (2000).",
    "life365-chloride": "Chloride reaches the threshold at the steel, with the diffusivity of Life-365.",
}


@dataclass(frozen=True)
class Model:
    """A study's margin. `failure` names its failure in a sentence: 'the probability of …'.

    If there is a `threshold`, the margin is that input less an `effect`, which is smoother to fit.
    """

    function: ot.Function
    description: str
    failure: str = "failure"
    components: Mapping[str, ot.Function] = field(default_factory=dict)
    cut_sets: Any = None
    independent: tuple[str, ...] = ()
    threshold: str | None = None
    effect: str = "margin"
    defaults: Mapping[str, Input] = field(default_factory=dict)
    files: list[AsRead] = field(default_factory=list)

    @property
    def quantities(self) -> Mapping[str, Quantity]:
        return self.function.formula.quantities if isinstance(self.function, ArrayFunction) else {}

    @property
    def free(self) -> tuple[str, ...]:
        """The inputs that one run of the model's solver gives any values of."""
        return self.function.formula.free if isinstance(self.function, ArrayFunction) else ()

    @property
    def is_slow(self) -> bool:
        return bool(self.free)


class GirderFlexure(Options):
    section_loss: Literal["diameter", "pit", "uniform"] = "diameter"
    reference_age: float = Field(REFERENCE_AGE, gt=0)

    def build(self, variables: Mapping[str, Any]) -> Model:
        loss = {
            "diameter": "the depth of the deepest pit is taken off the diameter of every bar",
            "pit": "every bar loses the area of one hemispherical pit (Val & Melchers 1997)",
            "uniform": "every bar corrodes evenly all round",
        }
        return Model(
            models.girder_flexure(self.section_loss, reference_age=self.reference_age),
            "A simply supported rectangular girder fails when the moment at midspan exceeds its bending "
            "resistance (Aoues & Bastidas-Arteaga 2011). Corrosion starts when chlorides at the bars reach "
            f"the critical content (DuraCrete 2000; {_reference(self.reference_age)}). From then on "
            f"{loss[self.section_loss]}. The steel is taken to yield, so an over-reinforced section is "
            "overrated. Shear, bond and spalling are not checked.",
            "failure in bending",
        )


class ChlorideDepassivation(Options):
    reference_age: float = Field(REFERENCE_AGE, gt=0)
    chloride_unit: str = BINDER_SHARE

    def build(self, variables: Mapping[str, Any]) -> Model:
        ageing = "ageing" in variables
        initial = "initial" in with_background(variables)
        options = self.model_dump()
        if not ageing and names_file(variables.get("diffusivity")):
            del options["reference_age"]  # it is the cores' age, which the author need not have given
        function = models.chloride_depassivation(ageing=ageing, initial=initial, **options)
        defaults = {}
        if initial:  # for a case whose surface value is not from the cores
            defaults["initial"] = described("initial", 0.0, "", function.formula.quantities["initial"])
        return Model(
            function,
            "The steel starts to corrode when the chloride content at its depth, from the error-function "
            "solution of Fick's law, reaches the critical content (DuraCrete 2000; "
            f"{_reference(self.reference_age) if ageing else 'constant diffusivity'}).",
            "corrosion having started",
            defaults=defaults,
        )


class PierDepassivation(Options):
    ageing_stop: float = Field(30.0, gt=0)

    def build(self, variables: Mapping[str, Any]) -> Model:
        build_up = "build_up" in variables
        return Model(
            models.pier_depassivation(build_up=build_up, ageing_stop=self.ageing_stop),
            "The steel starts to corrode when the chloride content at its depth, from the error-function "
            f"solution of Fick's law, reaches the critical content. The diffusivity ages for "
            f"{self.ageing_stop:g} years, and the surface chloride is proportional to w/b"
            f"{' and builds up over time' if build_up else ''} (Tera 2021).",
            "corrosion having started",
        )


class TransportDepassivation(Options):
    surface_condition: str = "wet-rinsed"
    resolution: int = 1

    def build(self, variables: Mapping[str, Any]) -> Model:
        optional = [name for name in OPTIONAL if name in variables]
        function = models.transport_depassivation(
            self.surface_condition, optional=optional, resolution=self.resolution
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


class Standard(Options):
    """Its further keys are the options of `models.standard`."""

    model_config = ConfigDict(extra="allow")
    name: str
    exposure: str = Field(description='exposure = "…"')
    water_binder: float = Field(description="water_binder = 0.45")

    def build(self) -> Model:
        made = models.standard(**self.model_dump())
        quantities, chosen = made.function.formula.quantities, self.model_dump(exclude={"name"})
        return Model(
            made.function,
            f"{_STANDARDS[self.name]} Its defaults are for "
            f"{', '.join(f'{key} = {x}' for key, x in chosen.items())}.",
            "corrosion having started",
            defaults={
                name: described(name, x, made.sources[name], quantities[name])
                for name, x in made.variables.items()
            },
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
            raise KeyedError(
                f"name: is missing; add one of {', '.join([*MODELS, *_STANDARDS])}, or a formula"
            )
        return parse(UserFormula, options).build(variables)
    if "formula" in options:
        raise InputError("has both name and formula; keep one")
    name = options.pop("name")
    with at_key("name"):
        check_choice("model", name, [*MODELS, *_STANDARDS])
    with unwarned():  # the analyses carry a model's doubts
        if name in _STANDARDS:
            return parse(Standard, table).build()
        return parse(MODELS[name], options).build(variables)


def _reference(age: float) -> str:
    return (
        f"diffusivity given at {age * 365.25:.4g} days"
        if age < 1
        else f"diffusivity given at {age:.3g} years"
    )
