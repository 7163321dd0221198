"""The `target_beta` key: a bare number, or a target with its reference period."""

from typing import Any

from pydantic import Field

from otcorrosion.core.errors import InputError, finite
from otcorrosion.core.targets import Target
from otcorrosion.models import target_beta
from otcorrosion.study.schema import Options, at_key, parse

_GREATEST = 10


class _NamedTarget(Options):
    standard: str
    classes: list[str] = Field(description='classes = ["…"]')
    years: float = 1.0


class _OwnTarget(Options):
    value: float = Field(description='value = …, or standard = "…" with its classes')
    years: float = Field(gt=0, description="years = … (its reference period; 1 for an annual target)")
    source: str = "given in the study"


def read_target(given: Any) -> float:
    """The number, or the `Target` that a table describes."""
    with at_key("target_beta"):
        if isinstance(given, dict) and "standard" in given:
            named = parse(_NamedTarget, given)
            return target_beta(named.standard, *named.classes, years=named.years)
        if isinstance(given, dict):
            own = parse(_OwnTarget, given)
            target: float = Target(own.value, own.years, own.source)
        else:
            target = finite("it", given)
        if abs(target) >= _GREATEST:
            raise InputError(f"{target:g} is no reliability index; write one such as 3.8")
        return target


def target_values(target: float | None) -> dict[str, Any]:
    """What results.json says of a target."""
    if not isinstance(target, Target):
        return {"target_beta": target}
    period = target.reference_period
    return {"target_beta": float(target), "target_period": period, "target_source": target.source}


def target_words(target: float | None) -> list[str]:
    """A sentence on a named target, for the verdict."""
    if not isinstance(target, Target):
        return []
    return [f"The target of {target:.3g} is {target.reference_period}: {target.source}."]
