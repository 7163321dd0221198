"""A study of one [model], with its [variables] and their correlations."""

from typing import Any

import pandas as pd
from pydantic import Field

from otcorrosion.core.errors import InputError, suggest
from otcorrosion.core.limit_state import LimitState
from otcorrosion.core.variables import TIME
from otcorrosion.report.content import Table
from otcorrosion.study.models import Model, read_model
from otcorrosion.study.schema import KeyedError, Options, at_key, parse
from otcorrosion.study.study import MarginStudy
from otcorrosion.study.variables import Input, read_variable


class _Subject(Options):
    model: dict[str, Any] = Field(description="a [model] table with a name or a formula, or a [[bridge]]")
    variables: dict[str, Any] = Field(description="a [variables] table")
    correlation: list[Any] = Field(default_factory=list)


class _Correlation(Options):
    between: list[str] = Field(min_length=2, max_length=2, description='between = ["a", "b"]')
    value: float = Field(description="value = … (Pearson's coefficient)")


def read_margin_study(tables: dict[str, Any], **common: Any) -> MarginStudy:
    """The study that these top-level tables describe."""
    subject = parse(_Subject, tables)
    with at_key("model"):
        model = read_model(subject.model, subject.variables)
    with at_key("variables"):
        inputs = _inputs(subject.variables, model)
        variables = {name: item.variable for name, item in inputs.items()}
        state = LimitState(model.function, variables)
    if correlation := _correlation(subject.correlation):
        with at_key("correlation"):
            state = LimitState(model.function, variables, correlation)
    components = {}
    for label, function in model.components.items():
        own = set(function.getInputDescription())
        pairs = {pair: value for pair, value in correlation.items() if set(pair) <= own}
        with at_key(f"model.components.{label}"):
            components[label] = LimitState(function, {x: variables[x] for x in own - {TIME}}, pairs)
    return MarginStudy(
        **common,
        description=model.description,
        inputs=inputs,
        tables=[_correlation_table(correlation)] if correlation else [],
        model=model,
        state=state,
        components=components,
        correlation=correlation,
    )


def _inputs(table: dict[str, Any], model: Model) -> dict[str, Input]:
    wanted = [name for name in model.function.getInputDescription() if name != TIME]
    missing = [name for name in wanted if name not in table]
    inputs = {}
    for name, given in table.items():
        with at_key(name):
            if name == TIME:
                raise InputError("t is the age, set by each analysis' years; give your variable another name")
            if name not in wanted:
                fix = suggest(name, missing) if missing else "remove it"
                raise InputError(f"the model has no such input; {fix}")
            inputs[name] = read_variable(name, given, model.quantities.get(name))
    if missing:
        quantity = model.quantities.get(missing[0])
        what = f" ({', '.join(filter(None, [quantity.meaning.lower(), quantity.unit]))})" if quantity else ""
        others = f"; also missing: {', '.join(missing[1:])}" if missing[1:] else ""
        raise KeyedError(f"{missing[0]}: is missing; add it{what} as a number or a law{others}")
    return inputs


def _correlation(tables: list[Any]) -> dict[tuple[str, str], float]:
    pairs: dict[tuple[str, str], float] = {}
    for number, table in enumerate(tables, 1):
        with at_key(f"correlation[{number}]"):
            entry = parse(_Correlation, table)
            first, second = entry.between
            if (first, second) in pairs or (second, first) in pairs:
                raise InputError(f"'{first}' and '{second}' already have a correlation; keep one")
            pairs[first, second] = entry.value
    return pairs


def _correlation_table(correlation: dict[tuple[str, str], float]) -> Table:
    rows = [(*pair, value) for pair, value in correlation.items()]
    data = pd.DataFrame(rows, columns=["first", "second", "pearson"])
    shown = {"Between": list(data["first"]), "And": list(data["second"])}
    shown["Correlation"] = [f"{value:g}" for value in data["pearson"]]
    return Table("correlations", "Pearson correlations; all other pairs are independent.", data, shown)
