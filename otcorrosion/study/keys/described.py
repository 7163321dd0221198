"""What the code that reads a table says of its keys: their types, defaults and choices."""

import inspect
import pkgutil
from collections.abc import Sequence
from functools import cache
from types import NoneType
from typing import Any

from pydantic.fields import FieldInfo

from otcorrosion.study import methods, repairs
from otcorrosion.study.keys import Table
from otcorrosion.study.methods.base import METHODS
from otcorrosion.study.schema import keywords_of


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
