"""The [variables] table: each entry becomes a number, a law or a load process, in our units."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import Field

from otcorrosion.core import laws
from otcorrosion.core.errors import InputError, check_choice
from otcorrosion.core.marginals import kind_of
from otcorrosion.core.processes import gaussian_process
from otcorrosion.core.quantities import Quantity
from otcorrosion.core.units import conversion_factor, house_unit
from otcorrosion.core.variables import Variable, marginal_law
from otcorrosion.models.inputs import QUANTITIES
from otcorrosion.study.schema import KeyedError, Options, at_key, parse

_MUCH_TRUNCATED = 2.33  # deviations between the mean and zero: 1 % of the law is cut off


class _Entry(Options):
    unit: str | None = None
    source: str = ""


class _Constant(_Entry):
    value: float = Field(description='value = …, or law = "normal" with mean and cov')


class _Law(_Entry):
    law: str
    mean: float = Field(description="mean = …")
    std: float | None = None
    cov: float | None = None


class _Normal(_Law):
    positive: bool | None = None


class _Beta(_Law):
    bounds: list[float] = Field(min_length=2, max_length=2, description="bounds = [low, high]")


class _Process(_Law):
    correlation_length: float = Field(gt=0, description="correlation_length = … (years)")


_LAWS: dict[str, tuple[type[_Law], Callable[..., Variable]]] = {
    "normal": (_Normal, laws.normal),
    "lognormal": (_Law, laws.lognormal),
    "gumbel": (_Law, laws.gumbel),
    "beta": (_Beta, laws.beta),
    "gaussian-process": (_Process, gaussian_process),
}


@dataclass(frozen=True)
class Input:
    """One variable, and what the report says of it. All numbers are in `unit`."""

    name: str
    meaning: str
    variable: Variable
    law: str
    mean: float
    std: float
    unit: str
    source: str
    options: dict[str, Any]
    warnings: list[str]

    @property
    def label(self) -> str:
        """Its name within a sentence."""
        return self.name if self.meaning == self.name else self.meaning[0].lower() + self.meaning[1:]


def read_variable(name: str, given: Any, quantity: Quantity | None) -> Input:
    """The input that an entry describes; `quantity` is what the model expects, if it says."""
    entry = _entry(given)
    unit, factor, warnings = quantity.unit if quantity else "", 1.0, []
    if entry.unit is not None:
        with at_key("unit"):
            unit = quantity.unit if quantity else house_unit(entry.unit)
            factor = conversion_factor(entry.unit, unit)
        if not quantity and not math.isclose(factor, 1):
            warnings.append(
                f"'{name}' was converted from {entry.unit} to {unit}: the formula must expect {unit}."
            )
    described = (name, quantity.meaning if quantity else name)
    if not isinstance(entry, _Law):
        value = factor * entry.value
        _check_plausible(name, value, entry.unit, quantity)
        return Input(*described, value, "constant", value, 0.0, unit, entry.source, {}, warnings)

    mean, std = (factor * moment for moment in laws.moments(entry.mean, entry.std, entry.cov))
    options = entry.model_dump(exclude=set(_Law.model_fields), exclude_none=True)
    if isinstance(entry, _Beta):
        laws.beta(
            entry.mean, std=std / factor, bounds=options["bounds"]
        )  # so an error has the user's numbers
        options["bounds"] = [factor * bound for bound in entry.bounds]
    if isinstance(entry, _Normal) and quantity and quantity.positive and mean > 0 and std > 0:
        options.setdefault("positive", True)
    if options.get("positive") and 0 < mean < _MUCH_TRUNCATED * std:
        warnings.append(f"Truncating '{name}' at zero raises its mean; a lognormal law would keep it.")
    _check_plausible(name, mean, entry.unit, quantity)
    variable = _LAWS[entry.law][1](mean, std=std, **options)
    return Input(*described, variable, entry.law, mean, std, unit, entry.source, options, warnings)


def described(name: str, variable: Variable, source: str, quantity: Quantity) -> Input:
    """The input for a variable that the package supplies: a number, or a law without bounds."""
    if isinstance(variable, float):
        return Input(
            name, quantity.meaning, variable, "constant", variable, 0.0, quantity.unit, source, {}, []
        )
    law, kind = marginal_law(variable), kind_of(marginal_law(variable)).lower()
    mean, std, options = law.getMean()[0], law.getStandardDeviation()[0], {}
    if kind == "truncatednormal":
        kind, (mean, std, *_), options = "normal", law.getParameter(), {"positive": True}
    return Input(name, quantity.meaning, variable, kind, mean, std, quantity.unit, source, options, [])


def _entry(given: Any) -> _Constant | _Law:
    if isinstance(given, int | float) and not isinstance(given, bool):
        given = {"value": given}
    if not isinstance(given, dict):
        raise InputError(
            f'{given!r:.60} cannot be used; write a number, {{ value = 40, unit = "mm" }} '
            'or { law = "normal", mean = 40, cov = 0.1 }'
        )
    if "law" not in given:
        if "mean" in given:
            raise KeyedError(f"law: is missing; add one of {', '.join(_LAWS)}")
        return parse(_Constant, given)
    with at_key("law"):
        check_choice("law", given["law"], _LAWS)
    entry = parse(_LAWS[given["law"]][0], given)
    if entry.cov is not None and entry.cov >= 3:
        raise KeyedError(f"cov: is a fraction, so write {entry.cov / 100:g} for {entry.cov:g} %, or give std")
    return entry


def _check_plausible(name: str, value: float, unit: str | None, quantity: Quantity | None) -> None:
    # Even a formula's diffusivity is checked: in m²/s it would never let anything corrode.
    is_diffusivity = "diffusivity" in name.lower()
    if quantity is None and is_diffusivity and value < 1e-6:
        quantity = QUANTITIES["diffusivity"]
    if quantity is None:
        return
    if value < 0:
        fix = "check its sign"
    elif unit is not None or not quantity.unit:
        fix = "check the value and its unit"
    elif is_diffusivity:
        fix = 'if it is in m²/s, add unit = "m2/s"'
    else:
        fix = f'if it is not in {quantity.unit}, add its unit, as in {{ value = 14, unit = "m" }}'
    quantity.check(value, fix)
