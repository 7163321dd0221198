"""Checking one table of a study file, with errors that name the key and the likely fix."""

import inspect
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin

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

    def given_to(self, function: Callable[..., Any]) -> dict[str, Any]:
        """The values of the keys that `function` has an argument for."""
        return self.model_dump(include=set(inspect.signature(function).parameters))


def keywords_of(function: Callable[..., Any], *, unset: bool = False, without: Collection[str] = ()) -> Any:
    """A further base for an `Options` table, with a key for each argument that TOML can express.

    The keys have the arguments' defaults; with `unset` they have None, for "left to the function".
    The seed and the times are no keys, since a study has its own; nor are the arguments named in `without`.
    The table may redefine any key.
    """
    keys: dict[str, Any] = {}
    for name, argument in inspect.signature(function).parameters.items():
        kind = _in_toml(argument.annotation)
        default = argument.default
        if kind is None or name in ("seed", "times", *without) or name.startswith("_"):
            continue
        if default is argument.empty:
            keys[name] = kind, ...
        elif unset or default is None:
            keys[name] = kind | None, None
        elif isinstance(default, tuple):
            keys[name] = kind, list(default)
        elif isinstance(default, int | float | str):
            keys[name] = kind, float(default) if kind is float else default
    return pydantic.create_model(f"Keywords of {function.__name__}", **keys)


def _in_toml(annotation: Any) -> Any:
    """The type that stands for a Python one in a study file, or None if there is none."""
    origin = get_origin(annotation)
    if annotation in (bool, int, float, str) or origin is Literal:
        return annotation
    inner = [_in_toml(argument) for argument in get_args(annotation) if argument is not NoneType]
    if origin in (Union, UnionType) and any(inner):
        return Union[tuple(filter(None, inner))]  # noqa: UP007
    if origin in (list, Sequence, Collection) and all(inner):
        return list[inner[0]]  # type: ignore[valid-type]
    if origin in (dict, Mapping) and all(inner):
        return dict[str, inner[1]]  # type: ignore[valid-type]
    return None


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
Item = TypeVar("Item")


def read_each(key: str, tables: list[Any], read: Callable[[Any], Item]) -> list[Item]:
    """What `read` makes of each table in a list. An error names the table by its number."""
    items = []
    for number, table in enumerate(tables, 1):
        with at_key(f"{key}[{number}]"):
            items.append(read(table))
    return items


def built(kind: Callable[..., Item], schema: type[Options], table: Any) -> Item:
    """The object whose arguments a table holds."""
    return kind(**parse(schema, table).model_dump())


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
            problem = f"is missing; add {schema.model_fields[str(name)].description or f'{name} = …'}"
        else:
            fix = _FIXES.get(error["type"], error["msg"].replace("Input", "it").replace("List", "the list"))
            problem = f"{error['input']!r:.60} cannot be used; {fix}"
        raise KeyedError(f"{key}: {problem}") from failure
