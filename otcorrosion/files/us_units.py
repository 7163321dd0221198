"""US customary units: which one stands for each of ours, and how engineers type a quantity."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from otcorrosion.core.errors import InputError

System = Literal["SI", "US"]
MARK = "units"  # in an entry of a US study whose bare numbers are still to be converted

# Others, such as years, µA/cm², mV and mol/m³, are the same in US practice.
US_UNITS = {
    "mm": "in",
    "m": "ft",
    "mm²": "in²",
    "m²": "ft²",
    "mm³": "in³",
    "m³": "yd³",
    "1/mm": "1/in",
    "mm/yr": "in/yr",
    "mm/√yr": "in/√yr",
    "mm²/yr": "in²/yr",
    "MPa": "ksi",
    "kN": "kip",
    "kN·m": "kip·ft",
    "kN/m": "kip/ft",
    "kN/m³": "pcf",
    "kg/m³": "lb/yd³",
    "L/m³": "gal/yd³",
    "°C": "°F",
    "K": "°F",
    "money/m²": "money/ft²",
    "money/m³": "money/yd³",
    "money/kg": "money/lb",
}
_IN_FEET = ("span", "x", "y")
_AS_IN_LABORATORIES = ("activation", "co2_content", "permeability")

# Nominal diameters in inches by bar number (ASTM A615).
BARS = {
    3: 0.375,
    4: 0.5,
    5: 0.625,
    6: 0.75,
    7: 0.875,
    8: 1.0,
    9: 1.128,
    10: 1.27,
    11: 1.41,
    14: 1.693,
    18: 2.257,
}

_PLAIN = str.maketrans({"’": "'", "′": "'", "”": '"', "″": '"', "−": "-", "⁄": "/", "\u00a0": " "})
_VULGAR = {"¼": "1/4", "½": "1/2", "¾": "3/4", "⅛": "1/8", "⅜": "3/8", "⅝": "5/8", "⅞": "7/8"}
_NUMBER = r"(?:\d+[ -]+)?\d+/[1-9]\d*|(?:[1-9]\d{0,2}(?:,\d{3})+|\d+)(?:\.\d*)?(?:[eE][-+]?\d+)?|\.\d+"
_BAR = re.compile(r"(?:#|No\.?) ?(\d+)", re.IGNORECASE)
_FEET_AND_INCHES = re.compile(
    rf"(\d+) ?(?:'|ft\.?|feet|foot)[ -]*({_NUMBER}) ?(?:\"|''|in\.?|inch|inches)", re.IGNORECASE
)
_QUANTITY = re.compile(rf"(?P<sign>[-+]?)(?P<number>(?>{_NUMBER})) *(?P<unit>(?:[^\d\s.,+-]|1/).*)")

_IS_US_STUDY: ContextVar[bool] = ContextVar("is_us_study", default=False)


class Typed(NamedTuple):
    """A number, and the unit that was written beside it."""

    value: float
    unit: str


def us_unit(unit: str, large: bool = False) -> str:
    """The US unit for one of ours. A `large` length, of the size of a structure, is in feet."""
    return "ft" if large and unit == "mm" else US_UNITS.get(unit, unit)


def us_unit_of(name: str, unit: str) -> str:
    """The US unit of the model input `name`, which the package has in `unit`."""
    return unit if name in _AS_IN_LABORATORIES else us_unit(unit, large=name in _IN_FEET)


def typed_quantity(text: str) -> Typed | None:
    """What '2 in', '1-1/2"', '4,000 psi' or "60 ft 6 in" says; None for a text that is no quantity."""
    plain = text[:200].strip().translate(_PLAIN)
    for sign, fraction in _VULGAR.items():
        plain = re.sub(rf"[ -]?{sign}", f" {fraction}", plain).strip()
    both = _FEET_AND_INCHES.fullmatch(plain)
    if both:
        return Typed(float(both[1]) + _number(both[2]) / 12, "ft")
    parts = _QUANTITY.fullmatch(plain)
    if not parts:
        return None
    size = _number(parts["number"])
    return Typed(-size if parts["sign"] == "-" else size, parts["unit"])


def bar_diameter(text: str) -> Typed | None:
    """The nominal diameter of a bar such as '#8'; None for a text that is no bar number."""
    bar = _BAR.fullmatch(text.strip()[:20])
    if not bar:
        return None
    if int(bar[1]) not in BARS:
        known = ", ".join(f"#{number}" for number in BARS)
        raise InputError(f"'{text}' is no inch-pound bar size; write one of {known}, or its diameter")
    return Typed(BARS[int(bar[1])], "in")


def _number(text: str) -> float:
    if "/" in text:
        return float(sum(map(Fraction, re.split("[ -]+", text))))
    return float(text.replace(",", ""))


def system_of(entry: Any) -> System:
    """The system of an entry's bare numbers."""
    return "US" if isinstance(entry, dict) and entry.get(MARK) == "US" else "SI"


def unmarked(entry: Any) -> Any:
    """The entry as its author wrote it."""
    return {key: value for key, value in entry.items() if key != MARK} if isinstance(entry, dict) else entry


@contextmanager
def reading_in(system: System) -> Iterator[None]:
    """Tell the readers of tables which system the study that names them is in."""
    token = _IS_US_STUDY.set(system == "US")
    try:
        yield
    finally:
        _IS_US_STUDY.reset(token)


def is_us_study() -> bool:
    """Whether the file in hand belongs to a US study, so that its bare numbers are not SI."""
    return _IS_US_STUDY.get()
