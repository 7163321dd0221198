"""An input's law in words, with the parameters of the very object that was sampled."""

import json
import math
from collections.abc import Sequence
from typing import Any

from otcorrosion.core.estimates import Estimate
from otcorrosion.core.marginals import is_distribution, kind_of
from otcorrosion.core.renewals import AnnualMaximum, GammaProcess, Pulses
from otcorrosion.core.variables import marginal_law
from otcorrosion.files.us_units import system_of, us_unit_of
from otcorrosion.study.variables import Input

_NAMES = {"weibullmin": "Weibull"}
_IN_THE_ROW = ("source", "origin", "units", "cores", "survey", "where")
# An entry with any of these keys says more than its row's law, mean and deviation do.
_TELLING = {"unit", "cores", "survey", "characteristic", "years", "sample", "between"}


def law_in_words(item: Input) -> str:
    """Its kind, and on a second line the parameters that its mean and deviation do not show."""
    details = _parameters(item.variable, item.unit)
    if not details and "bounds" in item.options:  # of a law whose moments are ranges
        details.append(_between(item.options["bounds"], item.unit))
    if item.options.get("positive"):
        details.append("truncated at 0")
    if "shift" in item.options:
        details.append(f"shifted by {quantity(item.options['shift'], item.unit)}")
    if "correlation_length" in item.options:
        details.append(f"ρ(τ) = exp(−(τ/ℓ)²), ℓ = {quantity(item.options['correlation_length'], 'yr')}")
    kind, space, rest = item.law.partition(" ")
    return f"{_NAMES.get(kind, kind)}{space}{rest}\n{'; '.join(details)}".strip()


def _parameters(variable: Any, unit: str) -> list[str]:
    if isinstance(variable, Estimate):
        age = [f"holds at {quantity(variable.age, 'yr')}"] if variable.age else []
        return [*_parameters(variable.law, unit), *age]
    if isinstance(variable, AnnualMaximum):
        return [f"of one year: {words}" for words in _parameters(variable.law, unit)]
    if isinstance(variable, Pulses):
        return _parameters(variable.law, unit)
    if isinstance(variable, GammaProcess):
        return ["its moments are those after one year"]
    if not is_distribution(variable):
        return []
    law = marginal_law(variable)
    values = list(law.getParameter())
    match kind_of(law):
        case "LogNormal":
            return [f"median {quantity(math.exp(values[0]) + values[2], unit)}, σ(ln)\u00a0{values[1]:.4g}"]
        case "Gumbel":
            return [f"mode {quantity(values[1], unit)}, scale {quantity(values[0], unit)}"]
        case "Beta":
            return [f"shapes {values[0]:.4g} and {values[1]:.4g}, {_between(values[2:], unit)}"]
        case "Uniform":
            return [_between(values, unit)]
        case "WeibullMin":
            return [f"scale {quantity(values[0], unit)}, shape {values[1]:.4g}"]
        case "Gamma":
            return [f"shape {values[0]:.4g}, scale {quantity(1 / values[1], unit)}"]
    return []


def _between(ends: Sequence[float], unit: str) -> str:
    return f"from {quantities(ends, unit, ' to ')}"


def quantity(value: float, unit: str, digits: int = 4) -> str:
    """A number and its unit. A whole number keeps all its digits."""
    is_long = min(10**digits, 100_000) <= abs(value) < 1e15 and (value % 1 == 0 or abs(value) >= 10**digits)
    number = f"{value:,.0f}" if is_long else f"{value:.{digits}g}"
    return f"{number} {unit}".strip()


def quantities(values: Sequence[float], unit: str, joint: str, digits: int = 4) -> str:
    """Several numbers. Each has the unit, unless that is one which no system of units converts."""
    if unit == "yr" or unit.startswith("%"):
        return f"{joint.join(quantity(value, '', digits) for value in values)} {unit}"
    return joint.join(quantity(value, unit, digits) for value in values)


def as_typed(item: Input) -> str:
    """What its entry says beyond its row, if it was converted or fitted; else nothing."""
    told = item.entry.keys() & _TELLING if isinstance(item.entry, dict) else set()
    is_plain_us = system_of(item.entry) == "US" and item.entry.get("unit") == us_unit_of(item.name, item.unit)
    if not told or (told == {"unit"} and is_plain_us):
        return ""
    return keys_in_toml({key: x for key, x in item.entry.items() if key not in _IN_THE_ROW})


def keys_in_toml(table: dict[str, Any]) -> str:
    """The keys of an inline table, without its braces."""
    return ", ".join(f"{key} = {in_toml(item)}" for key, item in table.items())


def in_toml(value: Any) -> str:
    """A value as a study file has it."""
    value = getattr(value, "as_written", value)
    if isinstance(value, dict):
        return f"{{ {keys_in_toml(value)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(in_toml, value))}]"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
