"""One value of a study file, as it was typed: bare, as "2 in", or as { value = 2, unit = "in" }."""

from collections.abc import Mapping
from typing import Any

from otcorrosion.core.errors import InputError
from otcorrosion.files.chloride_units import PER_VOLUME, chloride_unit
from otcorrosion.files.units import are_alike, conversion_factor
from otcorrosion.files.us_units import Typed, bar_diameter, typed_quantity
from otcorrosion.study.keys import OF_VARIABLE, Key
from otcorrosion.study.schema import KeyedError

_US_BASES = {"per_ft2": "per_m2", "per_yd2": "per_m2", "per_ft3": "per_m3", "per_yd3": "per_m3"}


class Converted(float):
    """A number in the package's unit, which knows the value `as_written` in the study."""

    as_written: Any


def is_measured(key: Key, given: Mapping[str, Any]) -> bool:
    """Whether a table is { value = 2, unit = "in" }, and does not hold a variable that is called value."""
    if given.keys() == {"value", "unit"}:
        return isinstance(given["unit"], str)
    return given.keys() == {"value"} and key.unit != OF_VARIABLE


def as_typed(name: str, given: Any) -> Typed | None:
    """A value with its unit, which is empty for a bare number. None if it is no quantity."""
    if isinstance(given, dict):
        inner = as_typed(name, given["value"])
        return Typed(inner.value, given.get("unit", "")) if inner and not inner.unit else None
    if isinstance(given, str):
        bar = bar_diameter(given)
        if bar and "diameter" not in name:
            raise InputError(f"'{given}' is the size of a bar, and this is no diameter; write a number")
        return bar or typed_quantity(given)
    is_number = isinstance(given, int | float) and not isinstance(given, bool) and abs(given) < 1e300
    return Typed(given, "") if is_number else None


def unit_of_entry(entry: Mapping[str, Any], numbers: list[Typed]) -> Any:
    """Its `unit`, or else the first that one of its numbers has."""
    units = [typed.unit for typed in numbers if typed.unit]
    if "unit" in entry or not units:
        return entry.get("unit")
    for typed in numbers:
        if typed.value and not typed.unit:
            raise InputError(
                f"{typed.value:g} has no unit, while another of its numbers is in {units[0]}; give each its "
                "unit, or the entry one `unit` for all"
            )
    return units[0]


def in_unit(typed: Typed, unit: Any, is_difference: bool) -> float:
    """One of an entry's numbers, in the entry's `unit`."""
    if typed.unit == unit or not isinstance(unit, str):
        return typed.value
    if chloride_unit(unit) or (are_alike(unit, "K") and not is_difference):
        raise InputError(f"is in {typed.unit}, and the entry in {unit}; give all its numbers in one unit")
    return typed.value * conversion_factor(typed.unit, unit)


def is_in_pounds(unit: Any) -> bool:
    """Whether this is a chloride content in lb/yd³."""
    kind = chloride_unit(unit) if isinstance(unit, str) else None
    return kind is not None and kind[0] == PER_VOLUME and kind[1] != 1


def per_metric(amounts: Mapping[str, Any]) -> dict[str, Any]:
    """A price per ft², yd², ft³ or yd³ as one per m² or m³."""
    metric = {basis: amount for basis, amount in amounts.items() if basis not in _US_BASES}
    for basis, ours in _US_BASES.items():
        if basis not in amounts:
            continue
        typed = as_typed(basis, amounts[basis])
        if typed is None or typed.unit:
            raise KeyedError(f"{basis}: {amounts[basis]!r:.60} cannot be used; write a number")
        if ours in metric:
            raise KeyedError(f"{basis}: there is another price on the same basis; keep one")
        metric[ours] = typed.value / conversion_factor(basis.removeprefix("per_"), ours.removeprefix("per_"))
    return metric
