"""Checking one table of a study file, with errors that name the key and the likely fix."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import pydantic

from otcorrosion.core.errors import InputError, suggest

_FIXES = {
    "float_type": "write a number, without quotes or unit",
    "int_type": "write a whole number, without quotes",
    "string_type": "write text in quotes",
    "bool_type": "write true or false, without quotes",
    "list_type": "write a list in [ ]",
    "dict_type": "write a table, as { key = value } or under a [heading]",
}


class Options(pydantic.BaseModel):
    """A table of a study file. Unknown keys are refused: a misspelt option must not pass for its default."""

    model_config = pydantic.ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


class KeyedError(InputError):
    """An input error whose message already starts with its key."""


@contextmanager
def at_key(key: str) -> Iterator[None]:
    """Start any input error from the block with `key`, or add `key` before the one it has."""
    try:
        yield
    except KeyedError as error:
        raise KeyedError(f"{key}.{error}") from error
    except InputError as error:
        raise KeyedError(f"{key}: {error}") from error


Checked = TypeVar("Checked", bound=Options)


def parse(schema: type[Checked], table: Any) -> Checked:
    """`table` checked against `schema`."""
    if not isinstance(table, dict):
        raise InputError(f"{table!r} is not a table; {_FIXES['dict_type']}")
    try:
        return schema.model_validate(table)
    except pydantic.ValidationError as failure:
        # A misspelt key is also a missing one; the misspelling is the cause.
        error = min(failure.errors(), key=lambda item: item["type"] != "extra_forbidden")
        name, *inner = error["loc"]
        key = f"{name}" + "".join(f"[{part + 1}]" for part in inner if isinstance(part, int))
        if error["type"] == "extra_forbidden":
            problem = f"unknown key; {suggest(str(name), schema.model_fields)}"
        elif error["type"] == "missing":
            problem = f"is missing; add {schema.model_fields[str(name)].description or 'it'}"
        else:
            fix = _FIXES.get(error["type"], error["msg"].replace("Input", "it").replace("List", "the list"))
            problem = f"{error['input']!r:.60} cannot be used; {fix}"
        raise KeyedError(f"{key}: {problem}") from failure
