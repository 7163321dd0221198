"""What the code that reads a table says of its keys: their types, defaults and choices."""

import inspect
import math
import pkgutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import NoneType
from typing import Any

from pydantic.fields import FieldInfo

from otcorrosion.bridge import parameters
from otcorrosion.core.quantities import Quantity
from otcorrosion.core.variables import TIME
from otcorrosion.models.transport import OPTIONAL
from otcorrosion.study import methods, repairs
from otcorrosion.study.keys import OF_FILE, OF_QUANTITY, OF_VARIABLE, Key, Table
from otcorrosion.study.methods.base import METHODS
from otcorrosion.study.models import read_model
from otcorrosion.study.schema import keywords_of

_UNITS_IN_WORDS = {
    OF_VARIABLE: "the variable's unit",
    OF_QUANTITY: "the quantity's unit",
    OF_FILE: "the file's unit",
    "yr": "years",
    "d": "days",
}
_OPTIONAL_INPUTS = (
    "ageing",
    "initial",
    "build_up",
    *OPTIONAL,
)  # some models have these only if they are given


def resolved(name: str) -> Any:
    """The object that the register calls 'folder.module.name'."""
    module, _, attribute = name.rpartition(".")
    return pkgutil.resolve_name(f"otcorrosion.{module}:{attribute}")


def texts(choices: str | Sequence[str]) -> list[str]:
    """The `choices` or the `suggests` of a key."""
    return list(resolved(choices) if isinstance(choices, str) else choices)


def readers(table: Table) -> list[Any]:
    """The pydantic classes that check a table."""
    if "method" in table.when:
        return [_methods()[table.when["method"]]]
    if table.when.get("kind") in repairs._KINDS:
        return [repairs._schema(repairs._KINDS[table.when["kind"]])]
    found = map(resolved, table.read_by)
    return [each if inspect.isclass(each) else keywords_of(each) for each in found]


@cache
def _methods() -> dict[str, Any]:
    for module in pkgutil.iter_modules(methods.__path__):
        pkgutil.resolve_name(f"{methods.__name__}.{module.name}")
    return METHODS


def fields(table: Table) -> dict[str, FieldInfo]:
    """The keys that a table's readers take. One that can only be left out is none."""
    found: dict[str, FieldInfo] = {}
    for reader in readers(table):
        found = reader.model_fields | found
    return {name: item for name, item in found.items() if item.annotation is not NoneType}


def required(table: Table) -> list[str]:
    """The keys that a table of this kind must have."""
    keys = table.keys
    needed = [name for name, item in fields(table).items() if item.is_required() and not keys[name].optional]
    return list(dict.fromkeys([*table.when, *needed]))


def defaults(table: Table) -> dict[str, Any]:
    """The values of the keys that are left out, where TOML can write them."""
    found = {}
    if table.defaults_of:
        arguments = inspect.signature(resolved(table.defaults_of)).parameters
        found = {name: argument.default for name, argument in arguments.items()}
    read = fields(table)
    for name, item in read.items():
        default = item.get_default(call_default_factory=True)
        if default is not None:
            found[name] = default
    return {name: value for name, value in found.items() if name in read and _is_written(value)}


def _is_written(value: Any) -> bool:
    if isinstance(value, int | float):
        return math.isfinite(value)
    return isinstance(value, str | list) and bool(value)


def unit_in_words(key: Key) -> str:
    """The unit of a key's numbers, or nothing."""
    return _UNITS_IN_WORDS.get(key.unit, key.unit)


def bridge_inputs() -> dict[str, Quantity]:
    """The variables that a bridge takes."""
    optional = ("ageing", "initial", "water_binder")
    names = [*parameters.STRENGTH, *parameters.exposure("mild"), *parameters.DEFAULTS, *optional]
    return {name: parameters.QUANTITIES[name] for name in [*names, *parameters.TOP_NAMES]}


@dataclass
class ModelInput:
    """An input of a named model.

    Attributes
    ----------
    is_optional
        The model has it only if the study gives it.
    only_with
        The variants that have it, unless the plainest model has it too.
    """

    quantity: Quantity
    has_default: bool
    is_optional: bool
    only_with: list[Mapping[str, Any]]


def model_inputs(table: Table) -> dict[str, ModelInput]:
    """Every input that a named model may have, found by building each of its variants."""
    found: dict[str, ModelInput] = {}
    for variant in ({}, *(variant for each in (*table.ancestors, table) for variant in each.variants)):
        keys = {**table.when, **table.plainest, **variant}
        needed = list(read_model(keys, {}, Path()).function.getInputDescription())
        model = read_model(keys, dict.fromkeys(_OPTIONAL_INPUTS, 1.0), Path())
        for name in model.function.getInputDescription():
            if name not in found:
                only_with = [variant] if variant else []
                found[name] = ModelInput(
                    model.quantities[name], name in model.defaults, name not in needed, only_with
                )
            elif found[name].only_with:
                found[name].only_with.append(variant)
    del found[TIME]
    return found
