"""The forms that an entry of the [variables] table may take."""

import math
from collections.abc import Callable
from typing import Any, Literal

import openturns as ot
from pydantic import Field, PositiveFloat

from otcorrosion.core import laws
from otcorrosion.core.errors import InputError, above_zero, check_choice, finite
from otcorrosion.core.fields import random_field
from otcorrosion.core.intervals import Interval
from otcorrosion.core.processes import gaussian_process
from otcorrosion.core.renewals import annual_maximum, characteristic_maximum, gamma_process, pulses
from otcorrosion.core.variables import Variable
from otcorrosion.files.units import conversion_factor
from otcorrosion.study.schema import KeyedError, Options, at_key, parse


class Entry(Options):
    unit: str | None = None
    source: str = ""
    origin: Literal["measured", "given", "default", "assumed"] | None = None
    binder_content: float | None = None
    density: float | None = None


class Renewable(Entry):
    """An entry with a law, which may be drawn anew: as the maximum of some `years`, or in pulses."""

    annual_maximum: bool = False
    years: float | None = None
    pulse_rate: float | list[float] | None = None

    def renewed(self, law: Any) -> tuple[Any, str]:
        """The variable that has this law, and the words to put after the law's name."""
        if self.years is not None and not self.annual_maximum:
            raise KeyedError("years: is the period of a maximum; add annual_maximum = true")
        if self.annual_maximum and self.pulse_rate is not None:
            raise InputError("has both annual_maximum and pulse_rate; keep one")
        if self.annual_maximum:
            years = 1.0 if self.years is None else self.years
            words = "annual maximum" if years == 1 else f"maximum of {years:g} years, drawn year by year"
            return annual_maximum(law, years=years), f" ({words})"
        if self.pulse_rate is None:
            return law, ""
        ends = self.pulse_rate if isinstance(self.pulse_rate, list) else [self.pulse_rate]
        if len(ends) not in (1, 2):
            raise KeyedError("pulse_rate: write a number, or a range as [low, high]")
        with at_key("pulse_rate"):
            variable = pulses(law, rate=Interval(*ends) if ends[1:] else ends[0])
        return variable, f" (pulses, {' to '.join(f'{end:g}' for end in ends)} a year)"


class _Constant(Entry):
    value: float = Field(description='value = …, or law = "normal" with mean and cov')


class RangeEntry(Entry):
    interval: list[float] = Field(min_length=2, max_length=2)


class FuzzyEntry(Entry):
    fuzzy: list[float]


class SampleEntry(Renewable):
    sample: list[float]
    confidence: float = 0.95
    bounds: list[float] | None = Field(None, min_length=2, max_length=2)


class BetweenEntry(Renewable):
    between: list[Any] = Field(min_length=2, max_length=2)


class LawEntry(Renewable):
    law: str
    mean: Any = Field(description="mean = …")
    std: Any = None
    cov: Any = None


class NormalEntry(LawEntry):
    positive: bool | None = None


class _Lognormal(LawEntry):
    shift: float | None = None


class _Uniform(Renewable):
    law: str
    bounds: list[float] = Field(min_length=2, max_length=2, description="bounds = [low, high]")


class _Shaped(_Uniform):
    shapes: list[PositiveFloat] = Field(min_length=2, max_length=2)


class BetaEntry(LawEntry):
    bounds: list[float] = Field(min_length=2, max_length=2, description="bounds = [low, high]")


class ProcessEntry(LawEntry):
    correlation_length: float = Field(gt=0, description="correlation_length = … (years)")


class GammaEntry(LawEntry):
    cov: Any = Field(description="cov = … (of its value after one year)")
    std: None = None


class _Characteristic(Entry):
    characteristic: float
    return_period: float = Field(description="return_period = … (years)")
    cov: float = Field(description="cov = … (of one year's maximum)")


class FieldKeys(Options):
    """The keys that make any entry with a law a random field."""

    correlation_length: Any = Field(description="correlation_length = … (mm)")
    common: float = 0.0
    covariance: str = "squared-exponential"

    def applied_to(self, law: Any) -> Any:
        """The field that has this law at each point."""
        with at_key("covariance"):
            check_choice("covariance", self.covariance, COVARIANCES)
        with at_key("correlation_length"):
            length = above_zero("it", millimetres(self.correlation_length))
        return random_field(law, common=self.common, covariance=COVARIANCES[self.covariance](length))


class _Length(Options):
    value: float = Field(description="value = …")
    unit: str = "mm"


def millimetres(given: Any) -> float:
    """A length that is written as a number of mm, or as { value = 2, unit = "m" }."""
    if not isinstance(given, dict):
        return finite("a length in mm", given)
    length = parse(_Length, given)
    with at_key("unit"):
        return length.value * conversion_factor(length.unit, "mm")


# Each by the distance at which its correlation falls to 1/e.
COVARIANCES: dict[str, Callable[[float], ot.CovarianceModel]] = {
    "squared-exponential": lambda length: ot.SquaredExponential([length / math.sqrt(2)], [1.0]),
    "exponential": lambda length: ot.AbsoluteExponential([length], [1.0]),
}
LAWS: dict[str, tuple[type[LawEntry], Callable[..., Variable]]] = {
    "normal": (NormalEntry, laws.normal),
    "lognormal": (_Lognormal, laws.lognormal),
    "gumbel": (LawEntry, laws.gumbel),
    "beta": (BetaEntry, laws.beta),
    "uniform": (BetaEntry, lambda mean, std, bounds: ot.Distribution(ot.Uniform(*bounds))),
    "gaussian-process": (ProcessEntry, gaussian_process),
    "gamma-process": (GammaEntry, gamma_process),
}
_WITHOUT_LAW: dict[str, type[Entry]] = {
    "interval": RangeEntry,
    "fuzzy": FuzzyEntry,
    "sample": SampleEntry,
    "between": BetweenEntry,
}


def read_entry(given: Any) -> Entry:
    """The checked entry."""
    if isinstance(given, int | float) and not isinstance(given, bool):
        given = {"value": given}
    if not isinstance(given, dict):
        raise InputError(
            f'{given!r:.60} cannot be used; write a number, {{ value = 40, unit = "mm" }} '
            'or { law = "normal", mean = 40, cov = 0.1 }'
        )
    if "characteristic" in given:
        given = _as_gumbel(parse(_Characteristic, given))
    if "law" not in given:
        if "mean" in given:
            raise KeyedError(f"law: is missing; add one of {', '.join(LAWS)}")
        return parse(next((kind for key, kind in _WITHOUT_LAW.items() if key in given), _Constant), given)
    with at_key("law"):
        check_choice("law", given["law"], LAWS)
    if given["law"] == "uniform" or (given["law"] == "beta" and "shapes" in given):
        given = _by_moments(parse(_Uniform if given["law"] == "uniform" else _Shaped, given))
    return parse(LAWS[given["law"]][0], given)


def _as_gumbel(entry: _Characteristic) -> dict[str, Any]:
    """The entry of the annual maximum that has this characteristic value."""
    maximum = characteristic_maximum(entry.characteristic, return_period=entry.return_period, cov=entry.cov)
    kept = entry.model_dump(exclude={"characteristic", "return_period"})
    return kept | {"law": "gumbel", "mean": maximum.law.getMean()[0], "annual_maximum": True}


def _by_moments(entry: _Uniform) -> dict[str, Any]:
    """The entry of a Beta law, or of the uniform one, with its mean and deviation in place of its shapes."""
    if entry.bounds[0] >= entry.bounds[1]:
        raise KeyedError("bounds: the first must be below the second; write [low, high]")
    law = ot.Beta(*getattr(entry, "shapes", (1.0, 1.0)), *entry.bounds)
    return entry.model_dump(exclude={"shapes"}) | {
        "mean": law.getMean()[0],
        "std": law.getStandardDeviation()[0],
    }
