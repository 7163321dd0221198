"""A study of one [model], with its [variables], their correlations and its cases."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd
from pydantic import Field

from otcorrosion.core.errors import InputError, check_choice, suggest
from otcorrosion.core.limit_state import LimitState, checked_function
from otcorrosion.core.notes import Note
from otcorrosion.core.variables import TIME
from otcorrosion.models.repaired import repairs_of
from otcorrosion.report.content import Table
from otcorrosion.report.tables import table
from otcorrosion.study.default_ranking import ranking_tables
from otcorrosion.study.model import Model
from otcorrosion.study.models import read_model
from otcorrosion.study.own_function import own_model
from otcorrosion.study.schema import KeyedError, Options, at_key, parse
from otcorrosion.study.stage_models import keys_in_words
from otcorrosion.study.study import Case, Study, no_effect
from otcorrosion.study.surveyed import measured_age, names_file, with_background
from otcorrosion.study.variables import Input, as_field, is_field_alone, read_variable

Pairs = dict[tuple[str, str], float]
_DATED_MODELS = ("chloride-depassivation", "condition-stage")  # which take the age of cores


class _Subject(Options):
    model: dict[str, Any] = Field(
        description="a [model] table with a name or a formula, or a [[bridge]], or give run_study a function"
    )
    variables: dict[str, Any] = Field(description="a [variables] table")
    correlation: list[Any] = Field(default_factory=list)
    case: list[Any] = Field(default_factory=list, max_length=100)


class _Correlation(Options):
    between: list[str] = Field(min_length=2, max_length=2, description='between = ["a", "b"]')
    value: float = Field(description="value = … (Pearson's coefficient)")


class _Case(Options):
    name: str = Field(min_length=1, description='name = "…"')
    like: str | None = None
    model: dict[str, Any] = Field(default_factory=dict)
    variables: dict[str, Any] = Field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class ModelCase(Case):
    """A [model] with one set of variables. `model_keys` are those of its table, as they are written."""

    model: Model
    model_keys: dict[str, Any] = field(default_factory=dict)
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
        entries = _over(self.entries, entries)
        inputs = self.inputs | _read_inputs(entries, self.model, self.folder, missing=[])
        if "surface" in entries and "initial" in self.model.defaults:  # cores bring their background along
            inputs = _all_inputs(self.entries | entries, self.model, self.folder)
        differing = tuple(dict.fromkeys([*self.differing, *entries]))
        return replace(self, entries=self.entries | entries, inputs=inputs, differing=differing)

    def remodelled(self, keys: dict[str, Any], entries: dict[str, Any]) -> Self:
        """The case with these keys in its [model] table, and these entries in place of its own.

        Of its own entries, it keeps those that the new model has an input for.
        """
        entries = _over(self.entries, entries)
        model = _model(self.model_keys | keys, self.entries | entries, self.folder)
        names = list(model.function.getInputDescription())
        entries = {name: entry for name, entry in self.entries.items() if name in names} | entries
        with at_key("variables"):
            inputs = _all_inputs(entries, model, self.folder)
        changed = [name for name, item in inputs.items() if _shown(item) != _shown(self.inputs.get(name))]
        return replace(
            self,
            model=model,
            model_keys=self.model_keys | keys,
            failure=model.failure,
            entries=entries,
            inputs=inputs,
            differing=tuple(name for name in inputs if name in (*self.differing, *changed)),
            correlation={pair: x for pair, x in self.correlation.items() if set(pair) <= set(names)},
        )

    def checked(self) -> Self:
        """The case itself, once its limit states are known to be sound."""
        with at_key("variables"):
            LimitState(self.model.function, self._variables)
        for name, item in self.inputs.items():
            if item.surveyed:
                with at_key(f"variables.{name}"):
                    item.surveyed.check_history(repairs_of(self.model.function))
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
    if function is not None:
        tables = tables | {"model": {}}
    elif (isinstance(tables.get("model"), dict) and "exposure" in tables["model"]) or "case" in tables:
        tables = {"variables": {}} | tables  # defaults or cases may give all
    subject = parse(_Subject, tables)
    model = _model(subject.model, subject.variables, folder, function)
    correlation = _correlation(subject.correlation)
    is_partial = function is None and not model.components and _is_left_to_cases(subject, model)
    with at_key("variables"):
        inputs = _all_inputs(subject.variables, model, folder, is_partial)
    base = ModelCase(
        name="",
        entries=subject.variables,
        inputs=inputs,
        folder=folder,
        failure=model.failure,
        model=model,
        model_keys=subject.model,
        correlation=correlation,
    )
    cases = _cases(subject.case, base if is_partial else base.checked()) or [base]
    return Study(
        **common,
        cases=list(cases),
        description=" ".join([model.description, *(_difference(case, base) for case in cases)]).strip(),
        inputs=inputs,
        tables=[
            *([_correlation_table(correlation)] if correlation else []),
            *ranking_tables([(case.name, case.model, case.entries, case.inputs) for case in cases]),
        ],
        warnings=_idle_notes(base, cases),
        files=list({x.file: x for case in (base, *cases) for x in case.model.files}.values()),
    )


def _model(keys: dict[str, Any], entries: dict[str, Any], folder: Path, function: Any = None) -> Model:
    with at_key("variables.diffusivity"):
        age = measured_age(entries.get("diffusivity"), folder)
    is_dated = age and keys.get("name") in _DATED_MODELS and keys.get("cause") != "carbonation"
    dated = {"reference_age": age} if is_dated else {}
    with at_key("model"):
        if function is None:
            return read_model(dated | keys, entries, folder)
        return own_model(checked_function(function))


def _is_left_to_cases(subject: _Subject, model: Model) -> bool:
    """Whether cases give inputs that [variables] lacks. Each case must then be complete by itself."""
    missing = _missing(subject.variables, model)
    own = [given.get("variables") for given in subject.case if isinstance(given, dict)]
    return any(name in entries for entries in own if isinstance(entries, dict) for name in missing)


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
            case = cases.get(entry.like or "", base)
            if entry.model and not case.model_keys:
                raise KeyedError("model: the study's model is a Python function, which has no keys")
            # The model takes the age of the cores, and a case may have its own.
            has_cores = case.model_keys and names_file(entry.variables.get("diffusivity"))
            if entry.model or has_cores or _missing(case.entries, case.model):
                case = case.remodelled(entry.model, entry.variables)
            else:
                with at_key("variables"):
                    case = case.varied(entry.variables)
            cases[entry.name] = replace(case, name=entry.name).checked()
    return list(cases.values())


def _over(own: dict[str, Any], entries: dict[str, Any]) -> dict[str, Any]:
    """The entries; one that only makes a field keeps the law that is written among a case's `own`."""
    return {
        name: own[name] | entry if is_field_alone(entry) and isinstance(own.get(name), dict) else entry
        for name, entry in entries.items()
    }


def _shown(item: Input | None) -> object:
    """What a report says of an input."""
    return item and repr((item.law, item.mean, item.std, item.source))


def _difference(case: ModelCase, base: ModelCase) -> str:
    """A sentence on the keys of [model] that the case changes."""
    keys = {key: value for key, value in case.model_keys.items() if value != base.model_keys.get(key)}
    return f"The case '{case.name}' has {keys_in_words(keys)}." if keys else ""


def _missing(entries: dict[str, Any], model: Model) -> list[str]:
    known = (TIME, *entries, *model.defaults)
    return [name for name in model.function.getInputDescription() if name not in known]


def _all_inputs(
    entries: dict[str, Any], model: Model, folder: Path, is_partial: bool = False
) -> dict[str, Input]:
    """Those that are given, and the model's defaults for the others."""
    if "initial" in model.defaults:
        entries = with_background(entries)
    missing = _missing(entries, model)
    inputs = _read_inputs(entries, model, folder, missing)
    if missing and not is_partial:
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
            if is_field_alone(given) and name in model.defaults:
                inputs[name] = as_field(model.defaults[name], given)
            else:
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
        having = [case for case in cases if pair in case.correlation]
        if all(any(isinstance(case.inputs[name].variable, float) for name in pair) for case in having):
            notes.append(no_effect(f"The correlation of {' and '.join(pair)}", "one of them is a constant"))
    for name in base.components:
        if not any(name in members for members in base.model.cut_sets):
            notes.append(no_effect(f"The component {name}", "the system fails or stands without it"))
    return notes
