"""A study of one [model], with its [variables], their correlations and its cases."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd
from pydantic import Field

from otcorrosion.core.errors import InputError, check_choice, suggest
from otcorrosion.core.limit_state import LimitState, checked_function
from otcorrosion.core.notes import Note
from otcorrosion.core.variables import TIME
from otcorrosion.report.content import Table
from otcorrosion.report.tables import table
from otcorrosion.study.models import Model, read_model
from otcorrosion.study.schema import KeyedError, Options, at_key, parse
from otcorrosion.study.study import Case, Study, no_effect
from otcorrosion.study.surveyed import measured_age, with_background
from otcorrosion.study.variables import Input, read_variable

Pairs = dict[tuple[str, str], float]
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


@dataclass(frozen=True, kw_only=True)
class ModelCase(Case):
    """A [model] with one set of variables."""

    model: Model
    correlation: Pairs

    def build_state(self) -> LimitState:
        model = self.model
        if self.components and not self.pairs_across_components:
            return LimitState.system(self.components, cut_sets=model.cut_sets, independent=model.independent)
        if model.independent:
            raise InputError("with independent inputs, a correlated pair must be within one component")
        return LimitState(model.function, self._variables, self.correlation)

    def at(self, design: Mapping[str, float]) -> Self:
        entries = {name: self.entry_with_mean(name, mean) for name, mean in design.items()}
        return replace(self, inputs=self.inputs | _read_inputs(entries, self.model, self.folder, missing=[]))

    def varied(self, entries: dict[str, Any]) -> Self:
        """The case with these entries in place of its own."""
        inputs = self.inputs | _read_inputs(entries, self.model, self.folder, missing=[])
        if "surface" in entries and "initial" in self.model.defaults:  # cores bring their background along
            inputs = _all_inputs(self.entries | entries, self.model, self.folder)
        differing = tuple(dict.fromkeys([*self.differing, *entries]))
        return replace(self, entries=self.entries | entries, inputs=inputs, differing=differing)

    def checked(self) -> Self:
        """The case itself, once its limit states are known to be sound."""
        with at_key("variables"):
            LimitState(self.model.function, self._variables)
        if self.correlation:
            with at_key("correlation"):
                LimitState(self.model.function, self._variables, self.correlation)
        if self.components:
            with at_key("model"):
                self.build_state()
        return self

    @property
    def is_slow(self) -> bool:
        return self.model.is_slow

    @cached_property
    def components(self) -> dict[str, LimitState]:
        """Empty unless the model is a system."""
        components = {}
        for label, function in self.model.components.items():
            own = {name: x for name, x in self._variables.items() if name in function.getInputDescription()}
            pairs = {pair: value for pair, value in self.correlation.items() if set(pair) <= own.keys()}
            with at_key(f"model.components.{label}"):
                components[label] = LimitState(function, own, pairs)
        return components

    @property
    def pairs_across_components(self) -> list[tuple[str, str]]:
        """The correlated inputs that no one component holds both of."""
        held = [state.variables.keys() for state in self.components.values()]
        return [pair for pair in self.correlation if not any(set(pair) <= names for names in held)]

    @property
    def _variables(self) -> dict[str, Any]:
        return {name: item.variable for name, item in self.inputs.items()}


def read_margin_study(tables: dict[str, Any], function: Any, **common: Any) -> Study:
    """The study that these top-level tables describe; of the Python `function`, unless that is None."""
    folder = common["folder"]
    subject = parse(_Subject, tables if function is None else tables | {"model": {}})
    model = _model(subject, function, folder)
    correlation = _correlation(subject.correlation)
    with at_key("variables"):
        inputs = _all_inputs(subject.variables, model, folder)
    base = ModelCase(
        name="",
        entries=subject.variables,
        inputs=inputs,
        folder=folder,
        failure=model.failure,
        model=model,
        correlation=correlation,
    ).checked()
    cases = _cases(subject.case, base) or [base]
    return Study(
        **common,
        cases=list(cases),
        description=model.description,
        inputs=inputs,
        tables=[_correlation_table(correlation)] if correlation else [],
        warnings=_idle_notes(base, cases),
        files=model.files,
    )


def _model(subject: _Subject, function: Any, folder: Path) -> Model:
    with at_key("variables.diffusivity"):
        age = measured_age(subject.variables.get("diffusivity"), folder)
    dated = {"reference_age": age} if age and subject.model.get("name") == "chloride-depassivation" else {}
    with at_key("model"):
        if function is None:
            return read_model(dated | subject.model, subject.variables, folder)
        return Model(checked_function(function), _OWN_FUNCTION)


def _cases(tables: list[Any], base: ModelCase) -> list[ModelCase]:
    cases: dict[str, ModelCase] = {}
    for number, given in enumerate(tables, 1):
        with at_key(f"case[{number}]"):
            entry = parse(_Case, given)
            if entry.name in cases:
                raise KeyedError(f"name: '{entry.name}' is taken; give each case its own")
            if entry.like is not None:
                with at_key("like"):
                    check_choice("earlier case", entry.like, cases)
            with at_key("variables"):
                case = cases.get(entry.like or "", base).varied(entry.variables)
            cases[entry.name] = replace(case, name=entry.name).checked()
    return list(cases.values())


def _all_inputs(entries: dict[str, Any], model: Model, folder: Path) -> dict[str, Input]:
    """Those that are given, and the model's defaults for the others."""
    if "initial" in model.defaults:
        entries = with_background(entries)
    known = (TIME, *entries, *model.defaults)
    missing = [name for name in model.function.getInputDescription() if name not in known]
    inputs = _read_inputs(entries, model, folder, missing)
    if missing:
        quantity = model.quantities.get(missing[0])
        what = f" ({', '.join(filter(None, [quantity.meaning.lower(), quantity.unit]))})" if quantity else ""
        others = f"; also missing: {', '.join(missing[1:])}" if missing[1:] else ""
        raise KeyedError(f"{missing[0]}: is missing; add it{what} as a number or a law{others}")
    return inputs | {name: item for name, item in model.defaults.items() if name not in inputs}


def _read_inputs(entries: dict[str, Any], model: Model, folder: Path, missing: list[str]) -> dict[str, Input]:
    inputs = {}
    for name, given in entries.items():
        with at_key(name):
            if name == TIME:
                raise InputError("t is the age, set by each analysis' years; give your variable another name")
            if name not in list(model.function.getInputDescription()):
                fix = suggest(name, missing) if missing else "remove it"
                raise InputError(f"the model has no such input; {fix}")
            inputs[name] = read_variable(name, given, model.quantities.get(name), folder)
    return inputs


def _correlation(tables: list[Any]) -> Pairs:
    pairs: Pairs = {}
    for number, given in enumerate(tables, 1):
        with at_key(f"correlation[{number}]"):
            entry = parse(_Correlation, given)
            first, second = entry.between
            if (first, second) in pairs or (second, first) in pairs:
                raise InputError(f"'{first}' and '{second}' already have a correlation; keep one")
            pairs[first, second] = entry.value
    return pairs


def _correlation_table(correlation: Pairs) -> Table:
    rows = [(*pair, value) for pair, value in correlation.items()]
    data = pd.DataFrame(rows, columns=["first", "second", "pearson"])
    columns = {"Between": "first", "And": "second", "Correlation": "pearson"}
    return table("correlations", "Pearson correlations; all other pairs are independent.", data, columns)


def _idle_notes(base: ModelCase, cases: list[ModelCase]) -> list[Note]:
    """The correlations and the components that count in no case."""
    notes = []
    for pair in base.correlation:
        if all(any(isinstance(case.inputs[name].variable, float) for name in pair) for case in cases):
            notes.append(no_effect(f"The correlation of {' and '.join(pair)}", "one of them is a constant"))
    for name in base.components:
        if not any(name in members for members in base.model.cut_sets):
            notes.append(no_effect(f"The component {name}", "the system fails or stands without it"))
    return notes
