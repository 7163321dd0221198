"""From a TOML file to a checked study and its analyses."""

import re
import tomllib
from pathlib import Path
from typing import Any

from pydantic import Field

from otcorrosion.core.errors import InputError, suggest
from otcorrosion.core.limit_state import LimitState
from otcorrosion.core.text import read_text
from otcorrosion.core.variables import TIME
from otcorrosion.study.methods import read_analysis
from otcorrosion.study.methods.base import Analysis
from otcorrosion.study.models import Model, read_model
from otcorrosion.study.schema import KeyedError, Options, at_key, parse
from otcorrosion.study.study import Study
from otcorrosion.study.variables import Input, read_variable

STUDY_FORMAT = 1
_MAX_BYTES = 1_000_000
_TOML_FIXES = {
    r"[“”‘’]": "use straight quotes",
    r"\u00a0": "replace the non-breaking space with a plain one",
    r"=\s*-?\d+,\d": "write decimals with a point",
    r"=\s*-?\.\d|\d\.(?![\d])": "write a digit on both sides of a decimal point",
    r"=\s*-?[\d.]+\s*%": "write a fraction, such as 0.1 for 10 %",
    r"=\s*-?[\d.]+\s+[A-Za-z]": 'give a unit as { value = 40, unit = "mm" }',
    r"=\s*(?!true|false)[A-Za-z]": "put text in quotes",
}


class _File(Options):
    format: int = Field(description=f"format = {STUDY_FORMAT} as the first line")
    title: str | None = None
    seed: int = Field(0, ge=0)
    model: dict[str, Any] = Field(description="a [model] table with a name or a formula")
    variables: dict[str, Any] = Field(description="a [variables] table")
    correlation: list[Any] = Field(default_factory=list)
    analysis: list[Any] = Field(min_length=1, description='an [[analysis]] table, with method = "phi2"')


class _Correlation(Options):
    between: list[str] = Field(min_length=2, max_length=2, description='between = ["a", "b"]')
    value: float = Field(description="value = … (Pearson's coefficient)")


def read_study(path: Path) -> tuple[Study, list[Analysis]]:
    """Read and check a study file. An `InputError` names the key and the likely fix."""
    text = read_text(path, _MAX_BYTES)
    file = _file(_toml(text))
    with at_key("model"):
        model = read_model(file.model, file.variables)
    with at_key("variables"):
        inputs = _inputs(file.variables, model)
        variables = {name: item.variable for name, item in inputs.items()}
        state = LimitState(model.function, variables)
    if correlation := _correlation(file.correlation):
        with at_key("correlation"):
            state = LimitState(model.function, variables, correlation)
    study = Study(file.title or path.stem, file.seed, model, inputs, correlation, state, text)
    analyses = []
    for number, table in enumerate(file.analysis, 1):
        with at_key(f"analysis[{number}]"):
            analyses.append(read_analysis(table, study))
    return study, analyses


def _toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError as error:
        raise InputError("broken TOML: brackets are nested too deeply") from error
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        bare = re.sub(r'"[^"]*"|#.*', '""', line)
        fixes = (fix for sign, fix in _TOML_FIXES.items() if re.search(sign, bare))
        repeated = "overwrite" in str(error) or "twice" in str(error) or "Duplicate" in str(error)
        fix = "give each key once" if repeated else next(fixes, "check its quotes, brackets and commas")
        raise InputError(f"broken TOML: {error} in `{line.strip()[:70]}`; {fix}") from error


def _file(content: dict[str, Any]) -> _File:
    # A later format may hold keys unknown here, and this is the error that explains them.
    if isinstance(version := content.get("format"), int) and version != STUDY_FORMAT:
        raise KeyedError(
            f"format: {version} is unknown; write format = {STUDY_FORMAT}, or upgrade otcorrosion"
        )
    for key in ("analysis", "correlation"):
        if isinstance(content.get(key), dict):
            raise KeyedError(f"{key}: needs double brackets; write [[{key}]]")
    return parse(_File, content)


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
