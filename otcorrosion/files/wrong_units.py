"""Bare numbers that seem to be in the other system of units than their study.

The models' plausible ranges are too wide to tell: 30 ksi of concrete or 35 in of cover would pass, and be far
too safe. A number that is typed with its unit is never doubted here.
"""

from collections.abc import Mapping
from statistics import median
from typing import Any

from otcorrosion.core.errors import InputError
from otcorrosion.core.notes import Note
from otcorrosion.files.us_units import us_unit_of

# The range of practice, by a key or an input and by its US unit. The usual SI numbers lie outside it.
_USUAL_IN_US = {
    ("cover", "in"): (0, 8),
    ("depth", "in"): (0, 12),
    ("carbonation_depth", "in"): (0, 4),
    ("equivalent_cover", "in"): (0, 9),
    ("overlay", "in"): (0, 9),
    ("skin", "in"): (0, 2),
    ("surfacing", "in"): (0, 14),
    ("aggregate_size", "in"): (0, 6),
    ("bar_diameter", "in"): (0, 3),
    ("height", "in"): (0, 190),
    ("width", "in"): (0, 144),
    ("steel_area", "in²"): (0, 150),
    ("carbonation_rate", "in/√yr"): (0, 0.6),
    ("diffusivity", "in²/yr"): (0, 2),
    ("concrete_strength", "ksi"): (0, 15),
    ("tensile_strength", "ksi"): (0, 1.4),
    ("yield_strength", "ksi"): (0, 150),
    ("elastic_modulus", "ksi"): (0, 10_000),
    ("temperature", "°F"): (32, 120),
    ("binder_content", "lb/yd³"): (410, 2000),
    ("density", "lb/yd³"): (2600, 10_000),
    ("correlation_length", "ft"): (0, 150),
    ("spacing", "ft"): (0, 40),
    ("distance", "ft"): (0, 300),
    ("height", "ft"): (0, 100),
    ("size", "ft"): (0, 1500),
}
_ROLES = {
    "overlay's thickness": "overlay",
    "Thickness of the overlay": "overlay",
    "Depth of concrete replaced": "depth",
}
# Below these, a number in an SI study is more likely a US one.
_LEAST_IN_SI = {
    ("cover", "mm"): 5,
    ("bar_diameter", "mm"): 3,
    ("concrete_strength", "MPa"): 8,
    ("diffusivity", "mm²/yr"): 0.3,
}


def check_bare(name: str, value: float, unit: str, ours: str) -> None:
    """Refuse a bare number of a US study that is far from usual in its `unit`."""
    kind = "diffusivity" if unit == "in²/yr" else name.removeprefix("top_")
    low, high = _USUAL_IN_US.get((kind, unit), (value, value))
    if value >= 0 and not low <= value <= high:
        other = "psi" if unit == "ksi" and value > 1000 and name != "elastic_modulus" else ours
        other = "pcf" if name == "density" and value < 400 else other
        raise InputError(
            f"a bare number here is read as {value:g} {unit}, which is far from usual; write "
            f'"{value:g} {other}" if that is meant, or else "{value:g} {unit}"; '
            "or give its law or its column a unit"
        )


def role_of(name: str, meaning: str) -> str:
    """What a key or a variable is checked as. A measure's variable may have any name."""
    roles = (role for words, role in _ROLES.items() if words in meaning)
    return next(roles, name)


def typical(entry: Mapping[str, Any]) -> float:
    """The middle of the values that an entry states, or 0. Its scatter does not count."""
    for key in ("value", "mean", "characteristic", "interval", "fuzzy", "sample", "between", "bounds"):
        if key in entry:
            each = entry[key] if isinstance(entry[key], list) else [entry[key]]
            numbers = [typical(x) if isinstance(x, dict) else x for x in each]
            return median([x for x in numbers if isinstance(x, int | float) and abs(x) < 1e300] or [0])
    return 0


def seemingly_us(name: str, entry: Any, mean: object, unit: str) -> list[Note]:
    """A warning for an input of an SI study whose bare `entry` looks like a US number."""
    is_bare = entry is not None and not (
        isinstance(entry, dict) and entry.keys() & {"unit", "cores", "survey"}
    )
    least = _LEAST_IN_SI.get((name.removeprefix("top_"), unit), 0)
    if not (is_bare and isinstance(mean, float) and 0 < mean < least):
        return []
    other = us_unit_of(name, unit)
    finding = f"'{name}' is only {mean:g} {unit}, which looks like a US number ({other})."
    advice = f'Give its unit, as unit = "{other}" or "{unit}", or start the study with units = "US".'
    return [Note("seems-us", "caution", finding, advice)]
