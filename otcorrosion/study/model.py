"""A study's model, and the keys that all models of deterioration share."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import openturns as ot
from pydantic import Field

from otcorrosion.core.errors import InputError
from otcorrosion.core.function import ArrayFunction
from otcorrosion.core.quantities import Quantity
from otcorrosion.files.as_read import AsRead
from otcorrosion.models.climate import Climate
from otcorrosion.models.climate_paths import ssp_name
from otcorrosion.models.defaults import StandardModel
from otcorrosion.study.repairs import read_repairs, statement
from otcorrosion.study.schema import Options, at_key, parse
from otcorrosion.study.variables import Input


@dataclass(frozen=True)
class Model:
    """A study's margin. `failure` names its failure in a sentence: 'the probability of …'.

    If there is a `threshold`, the margin is that input less an `effect`, which is smoother to fit.
    `stages` are the margins of the condition stages up to its own. `ranked` ranks its defaults, if it does.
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
    stages: Mapping[str, ot.Function] = field(default_factory=dict)
    ranked: StandardModel | None = None
    climate: Climate | None = None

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


class _Climate(Options):
    path: str = Field(description='path = "SSP2-4.5", or the name of a file')
    cast: float = Field(description="cast = 2020 (the year of casting)")
    temperature: float | None = None
    sheet: str | int | None = None
    encoding: str | None = None


def read_climate(table: Any, folder: Path) -> Climate:
    """The climate that a `climate` key describes."""
    if isinstance(table, str):
        raise InputError(f'needs the year of casting too; write {{ path = "{table:.40}", cast = 2020 }}')
    options = parse(_Climate, table).model_dump()
    path = options.pop("path")
    is_file = (folder / path).is_file()
    return Climate(folder / path if is_file or not ssp_name(path) else path, **options)


class Deteriorating(Options):
    """A [model] table of one of our models. `build` gets those of these keys that are given, as objects."""

    climate: Any = None
    repairs: list[Any] = Field(default_factory=list)

    def build(self, variables: Mapping[str, Any], **shared: Any) -> Model:
        raise NotImplementedError

    def model_in(self, folder: Path, variables: Mapping[str, Any]) -> Model:
        """The model, with what it says of its climate and its repairs."""
        shared: dict[str, Any] = {}
        words, files = [], []
        if self.climate is not None:
            with at_key("climate"):
                shared["climate"] = climate = read_climate(self.climate, folder)
            words.append(f"The climate is {climate._statement()}")
            files += [climate._as_read] if climate._as_read else []
        if self.repairs:
            shared["repairs"] = read_repairs(self.repairs)
            words.append(statement(shared["repairs"]))
        model = self.build(variables, **shared)
        description = " ".join([model.description, *words])
        return replace(model, description=description, files=files, climate=shared.get("climate"))

    def own_keys(self) -> dict[str, Any]:
        """The values of its other keys, where they have one."""
        return self.model_dump(exclude=set(Deteriorating.model_fields), exclude_none=True)


def reference_words(age: float) -> str:
    """When a diffusivity that ages holds, within a sentence."""
    return (
        f"diffusivity given at {age * 365.25:.4g} days"
        if age < 1
        else f"diffusivity given at {age:.3g} years"
    )
