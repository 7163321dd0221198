"""Measures in a study file: repairs = [{ kind = "replace-cover", age = 20, depth = 50 }]."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import pydantic

from otcorrosion.core.errors import InputError, check_choice
from otcorrosion.models.measures import MEASURES, Measure, When, kind_of
from otcorrosion.models.wording import in_words
from otcorrosion.study.schema import KeyedError, Options, at_key, keywords_of, parse, read_each

_KINDS = {kind_of(measure): measure for measure in MEASURES}


class _Timing(Options):
    """The keys that every measure has. `when`, `after` and `max_repairs` are those of a `When`."""

    model_config = pydantic.ConfigDict(allow_inf_nan=True)  # a life may be inf; the measures check the rest

    kind: str
    age: float | str | None = None
    when: str | None = None
    after: float | None = None
    max_repairs: int | None = None


@cache
def _schema(measure: type[Measure]) -> type[_Timing]:
    return pydantic.create_model(measure.__name__, __base__=(_Timing, keywords_of(measure)))


def read_repairs(tables: Any, key: str = "repairs") -> list[Measure]:
    """The measures of a list of tables, or of one table."""
    return read_each(key, tables if isinstance(tables, list) else [tables], read_measure)


def read_measure(table: Any, age: float | str | None = None) -> Measure:
    """The measure that a table describes. `age` stands in if it has neither an age nor a trigger."""
    if not isinstance(table, dict):
        raise InputError(
            f'{table!r} is not a table; write {{ kind = "replace-cover", age = 20, depth = 50 }}'
        )
    if "kind" not in table:
        raise KeyedError(f"kind: is missing; add one of {', '.join(_KINDS)}")
    with at_key("kind"):
        check_choice("measure", str(table["kind"]), _KINDS)
    measure = _KINDS[table["kind"]]
    keys = parse(_schema(measure), table).model_dump(exclude_unset=True, exclude={"kind"})
    trigger = {key: keys.pop(key) for key in ("when", "after", "max_repairs") if key in keys}
    if "when" in trigger:
        if "age" in keys:
            raise InputError("has both age and when; keep one")
        keys["age"] = When(trigger.pop("when"), **trigger)
    elif trigger:
        raise KeyedError(
            f'{next(iter(trigger))}: belongs to a trigger; add when = "initiation", or use every'
        )
    elif "age" not in keys and age is None:
        raise KeyedError('age: is missing; add age = 20, or a trigger such as when = "initiation"')
    return measure(**{"age": age, **keys})


def statement(repairs: Sequence[Measure]) -> str:
    """What a report says of a model's repairs."""
    if not repairs:
        return "The model itself includes no repair."
    return (
        f"Repairs: {'; '.join(map(in_words, repairs))}. Chloride below new concrete stays and moves on, and "
        "lost steel stays lost. New concrete is taken as clean, uncracked and fully bonded."
    )
