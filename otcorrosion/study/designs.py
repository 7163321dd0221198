"""A study's variables as design variables, and formulas of them."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from otcorrosion.core.errors import InputError, check_choice
from otcorrosion.core.limit_state import LimitState
from otcorrosion.design.problem import Design
from otcorrosion.files.units import conversion_factor
from otcorrosion.study.formulas import symbolic
from otcorrosion.study.study import MarginStudy
from otcorrosion.study.variables import read_variable


def builder(study: MarginStudy) -> Callable[[Design], list[LimitState]]:
    """A design sets its variables' means.

    Each keeps its `cov` or `std`, and a Beta law's bounds move along.
    """

    def build(design: Design) -> list[LimitState]:
        variables = {name: item.variable for name, item in study.inputs.items()}
        for name, mean in design.items():
            entry = _with_mean(study, name, mean)
            variables[name] = read_variable(
                name, entry, study.model.quantities.get(name), study.folder
            ).variable
        return [LimitState(study.model.function, variables, study.correlation)]

    return build


def means(study: MarginStudy, design: Mapping[str, float], names: Iterable[str]) -> list[Any]:
    """These variables' means at a design."""
    return [design.get(name, study.inputs[name].mean) for name in names]


def formula_of_means(study: MarginStudy, text: str) -> Callable[[Design], float]:
    """A formula as a function of the design. 'a >= b' gives a − b, and 'a <= b' gives b − a."""
    if sides := re.fullmatch(r"([^<>=]+)([<>])=?([^<>=]+)", text):
        text = f"({sides[1]}) - ({sides[3]})" if sides[2] == ">" else f"({sides[3]}) - ({sides[1]})"
    function = symbolic(text)
    names = list(function.getInputDescription())
    for name in names:
        check_choice("variable", name, study.inputs)
    return lambda design: function(means(study, design, names))[0]


def _with_mean(study: MarginStudy, name: str, mean: float) -> Any:
    entry, item = study.entries.get(name, {}), study.inputs[name]
    if item.law == "constant":
        return mean
    if "law" not in entry or item.surveyed or not isinstance(item.mean, float):
        raise InputError(
            f"'{name}' must be given here as a number, or as a law with one mean, to be a design variable"
        )
    factor = (
        conversion_factor(entry["unit"], item.unit, entry.get("binder_content"), entry.get("density"))
        if "unit" in entry
        else 1.0
    )
    moved = (
        {"bounds": [end + (mean - item.mean) / factor for end in entry["bounds"]]}
        if "bounds" in entry
        else {}
    )
    return entry | moved | ({"mean": mean / factor} if "mean" in entry else {})
