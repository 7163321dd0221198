"""Measures as a reader is told of them."""

from dataclasses import MISSING, fields

from otcorrosion.models.measures import Measure, When

_UNITS = {"depth": "mm", "thickness": "mm", "equivalent_cover": "mm", "diffusivity": "mm²/yr"}
_UNITS |= dict.fromkeys(("life", "every", "until"), "years")


def in_words(measure: Measure, *, dated: bool = True) -> str:
    """'replace cover at 20 years (depth 50 mm)'; unless it is `dated`, without the age or the trigger."""
    details = []
    for field in sorted(fields(measure)[1:], key=lambda field: field.kw_only is True):
        value = getattr(measure, field.name)
        if field.default is MISSING or value != field.default or field.name == "damage":
            details.append(f"{field.name.replace('_', ' ')} {_amount(value, _UNITS.get(field.name, ''))}")
    words = [measure.kind.replace("-", " ")]
    if dated:
        words.append(_timing(measure.age))
    if details:
        words.append(f"({', '.join(details)})")
    return " ".join(words)


def _amount(value: float | str, unit: str) -> str:
    if isinstance(value, str):
        return f"'{value}'"
    return "unlimited" if value == float("inf") else f"{value:g} {unit}".rstrip()


def _timing(age: float | str | When) -> str:
    if not isinstance(age, When):
        return f"at the age '{age}'" if isinstance(age, str) else f"at {age:g} years"
    first = f"{age.after:g} years after {age.damage}" if age.after else f"on {age.damage}"
    return f"{first}, up to {age.max_repairs} times" if age.max_repairs > 1 else first
