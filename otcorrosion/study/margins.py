"""A study of one [model], with its [variables], their correlations and its cases."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import Field

from otcorrosion.core.errors import InputError, check_choice, suggest
from otcorrosion.core.limit_state import LimitState, checked_function
from otcorrosion.core.variables import TIME
from otcorrosion.report.content import Table
from otcorrosion.study.models import Model, read_model
from otcorrosion.study.schema import KeyedError, Options, at_key, parse
from otcorrosion.study.study import MarginStudy
from otcorrosion.study.surveyed import measured_age
from otcorrosion.study.variables import Input, read_variable

_OWN_FUNCTION = "Failure is reached when the author's own Python function is zero or less."


class _Subject(Options):
    model: dict[str, Any] = Field(description="a [model] table with a name or a formula, or a [[bridge]]")
    variables: dict[str, Any] = Field(description="a [variables] table")
    correlation: list[Any] = Field(default_factory=list)
    case: list[Any] = Field(default_factory=list, max_length=100)


class _Correlation(Options):
    between: list[str] = Field(min_length=2, max_length=2, description='between = ["a", "b"]')
    value: float = Field(description="value = … (Pearson's coefficient)")


class _Case(Options):
    name: str = Field(min_length=1, description='name = "…"')
    like: str | None = None
    variables: dict[str, Any] = Field(default_factory=dict)


def read_margin_study(tables: dict[str, Any], function: Any, **common: Any) -> MarginStudy:
    """The study that these top-level tables describe; of the Python `function`, unless that is None."""
    subject = parse(_Subject, tables if function is None else tables | {"model": {}})
    with at_key("variables.diffusivity"):
        age = measured_age(subject.variables.get("diffusivity"), common["folder"])
    dated = {"reference_age": age} if age and subject.model.get("name") == "chloride-depassivation" else {}
    with at_key("model"):
        if function is None:
            model = read_model(dated | subject.model, subject.variables, common["folder"])
        else:
            model = Model(checked_function(function), _OWN_FUNCTION)
    correlation = _correlation(subject.correlation)
    study = MarginStudy(
        **common,
        **_bound(model, subject.variables, correlation, common["folder"]),
        description=model.description,
        tables=[_correlation_table(correlation)] if correlation else [],
        model=model,
        correlation=correlation,
    )
    cases: dict[str, dict[str, Any]] = {}
    for number, table in enumerate(subject.case, 1):
        with at_key(f"case[{number}]"):
            case = parse(_Case, table)
            if case.name in cases:
                raise KeyedError(f"name: '{case.name}' is taken; give each case its own")
            if case.like is not None:
                with at_key("like"):
                    check_choice("earlier case", case.like, cases)
            cases[case.name] = cases.get(case.like or "", {}) | case.variables
            varied(study, cases[case.name])
    return replace(study, cases=cases)


def varied(study: MarginStudy, entries: dict[str, Any]) -> MarginStudy:
    """The study with these entries in place of its own variables."""
    if not entries:
        return study
    return replace(study, **_bound(study.model, study.entries | entries, study.correlation, study.folder))


def cases_of(study: MarginStudy, names: list[str] | None) -> dict[str, MarginStudy]:
    """The study of each named case, or of every case. A study without cases is its own, with no name."""
    with at_key("cases"):
        for name in names or ():
            if not study.cases:
                raise InputError("the study has no [[case]] tables; remove this key")
            check_choice("case", name, study.cases)
    return {name: varied(study, study.cases[name]) for name in names or study.cases} or {"": study}


def _bound(
    model: Model, entries: dict[str, Any], correlation: dict[tuple[str, str], float], folder: Path
) -> dict[str, Any]:
    """The fields of a study that follow from its variables."""
    with at_key("variables"):
        inputs = _inputs(entries, model, folder)
        variables = {name: item.variable for name, item in inputs.items()}
        state = LimitState(model.function, variables)
    if correlation:
        with at_key("correlation"):
            state = LimitState(model.function, variables, correlation)
    components = {}
    for label, function in model.components.items():
        own = set(function.getInputDescription())
        pairs = {pair: value for pair, value in correlation.items() if set(pair) <= own}
        with at_key(f"model.components.{label}"):
            components[label] = LimitState(function, {x: variables[x] for x in own - {TIME}}, pairs)
    return {"entries": entries, "inputs": inputs, "state": state, "components": components}


def _inputs(table: dict[str, Any], model: Model, folder: Path) -> dict[str, Input]:
    wanted = [name for name in model.function.getInputDescription() if name != TIME]
    missing = [name for name in wanted if name not in (*table, *model.defaults)]
    inputs = {}
    for name, given in table.items():
        with at_key(name):
            if name == TIME:
                raise InputError("t is the age, set by each analysis' years; give your variable another name")
            if name not in wanted:
                fix = suggest(name, missing) if missing else "remove it"
                raise InputError(f"the model has no such input; {fix}")
            inputs[name] = read_variable(name, given, model.quantities.get(name), folder)
    if missing:
        quantity = model.quantities.get(missing[0])
        what = f" ({', '.join(filter(None, [quantity.meaning.lower(), quantity.unit]))})" if quantity else ""
        others = f"; also missing: {', '.join(missing[1:])}" if missing[1:] else ""
        raise KeyedError(f"{missing[0]}: is missing; add it{what} as a number or a law{others}")
    return inputs | {name: item for name, item in model.defaults.items() if name not in inputs}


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
