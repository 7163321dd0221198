"""Conversion of users' units to ours, at the edge of the package."""

import re
import unicodedata
from functools import cache, lru_cache
from tokenize import TokenError
from typing import TYPE_CHECKING, Any, NamedTuple

from otcorrosion.core.errors import InputError
from otcorrosion.files.chloride_units import (
    BINDER_SHARE,
    CONCRETE_SHARE,
    PER_VOLUME,
    SOME_SHARE,
    chloride_factor,
    chloride_unit,
)

if TYPE_CHECKING:
    import pint

# Ours, one per kind of quantity.
HOUSE_UNITS = (
    *("mm", "mm²", "mm³", "yr", "1/yr", "mm/yr", "mm²/yr"),
    *("MPa", "kN", "kN·m", "kN/m", "kN/m³", "µA/cm²"),
)
_EXAMPLES = "mm, MPa, kN/m or m2/s, or like in, ksi, kip-ft or in2/yr"
_TEMPERATURE = "°C"  # a value on the scale; a swing, and every other difference, is in K
_DEGREES = re.compile(r"(?:°|deg(?:rees?)?\.?)?[ _]?([CF]|Celsius|Fahrenheit)")
# Words of US practice, in any case, that pint lacks or takes for something else: its mil is an angle.
_US_WORDS = {
    "in|inch|inches": "inch",
    "ft|foot|feet|lf": "foot",
    "yds?": "yard",
    "mils?": "thou",
    "mpy": "(thou/year)",
    "sf|sqft": "(foot**2)",
    "sy": "(yard**2)",
    "cf": "(foot**3)",
    "cy": "(yard**3)",
    "lbs?": "pound",
    "(?-i:k)|kips?": "kip",
    "psi": "psi",
    "ksi": "ksi",
    "plf": "(lbf/foot)",
    "klf": "(kip/foot)",
    "psf": "(lbf/foot**2)",
    "ksf": "(kip/foot**2)",
    "pcf": "(pound/foot**3)",
    "kcf": "(kip/foot**3)",
    "pcy": "(pound/yard**3)",
}
_CUSTOMARY = "inch|foot|yard|thou|mile|pound|kip|Fahrenheit"  # within pint's names
_SPELLINGS = (
    (r"\"|''|″|”", " in"),
    (r"'|′|’", " ft"),
    (r"(?i)\b(in|ft|yd|lbs?|sq|cu)\.(?![a-z])", r"\1"),  # the point of an abbreviation
    (r"(?i)\bsq(?:uare)?[ .]+([a-z]+)", r"\1**2"),
    (r"(?i)\bcu(?:bic)?[ .]+([a-z]+)", r"\1**3"),
    (r"(?<=[A-Za-z])[-–](?=[A-Za-z])", "*"),  # kip-ft
    (r"√(\w+)|sqrt\((\w+)\)", r"\1\2**(1/2)"),
    (r"(?<=[A-Za-z])(-?\d)", r"**\1"),  # m2/s and m2.s-1
    (r"\.", "*"),  # kN.m
)


class Conversion(NamedTuple):
    """From one unit to another: a value takes the factor and the offset, a difference only the factor."""

    factor: float = 1.0
    offset: float = 0.0

    def value(self, given: Any) -> Any:
        """The converted number, or interval."""
        return given * self.factor + self.offset if self.offset else given * self.factor

    def back(self, converted: float) -> float:
        """The value in the unit that it was given in."""
        return (converted - self.offset) / self.factor


def conversion(
    given: str, wanted: str, binder_content: float | None = None, density: float | None = None
) -> Conversion:
    """How a quantity in the unit `given` gets into the unit `wanted`."""
    factor = conversion_factor(given, wanted, binder_content, density)
    if wanted != _TEMPERATURE:
        return Conversion(factor)
    source = _temperature_unit(given.strip())
    if "delta" in str(source):
        raise InputError(f"'{given}' is for a difference of temperatures; write degC, degF or K")
    return Conversion(factor, float(_registry().Quantity(0.0, source).to("degC").magnitude))


def conversion_factor(
    given: str, wanted: str, binder_content: float | None = None, density: float | None = None
) -> float:
    """What to multiply a difference in the unit `given` by, to have it in the unit `wanted`.

    It converts a value too, except a temperature, which takes `conversion`.
    """
    given = given.strip()
    if given == wanted:
        return 1.0
    if wanted in (BINDER_SHARE, CONCRETE_SHARE) and chloride_unit(given) == (SOME_SHARE, 1.0):
        return 1.0
    if wanted in (BINDER_SHARE, CONCRETE_SHARE) or (wanted == PER_VOLUME and chloride_unit(given)):
        return chloride_factor(given, wanted, binder_content, density)
    is_temperature = wanted in (_TEMPERATURE, "K")
    source = _temperature_unit(given) if is_temperature else _parsed(given)
    target = _parsed("K" if is_temperature else wanted)
    # A pound is a mass in a mix design, and a force in a load.
    if "pound" in str(source) and (source * _registry().standard_gravity).is_compatible_with(target):
        source = source * _registry().standard_gravity
    if "pound" in str(target) and source.is_compatible_with(target * _registry().standard_gravity):
        target = target * _registry().standard_gravity
    if not source.is_compatible_with(target):
        fix = f"use {wanted} or a unit of that kind" if wanted else "it is a pure number, so leave out unit"
        raise InputError(f"'{given}' is the wrong kind of unit for this quantity; {fix}")
    difference = _registry().Quantity(1.0, source) - _registry().Quantity(0.0, source)
    return float(difference.to(target).magnitude)


def house_unit(given: str) -> str:
    """Our unit for the same kind of quantity, or `given` itself if we have none."""
    given = given.strip()
    if given.startswith("%"):
        return given
    unit = _parsed(given)
    return next((ours for ours in HOUSE_UNITS if unit.is_compatible_with(_parsed(ours))), given)


def are_alike(first: str, second: str) -> bool:
    """Whether two units are of one kind of quantity."""
    try:
        return bool(conversion_factor(first, second))
    except InputError:
        return False


def is_customary(unit: str) -> bool:
    """Whether a unit is made of inches, feet, pounds or the like."""
    if not unit or unit.startswith("%"):
        return False
    return bool(re.search(_CUSTOMARY, str(_temperature_unit(unit.strip()))))


@cache
def _registry() -> "pint.UnitRegistry":
    import pint

    registry: pint.UnitRegistry = pint.UnitRegistry()
    registry.define("kNm = kN * m")
    registry.define("@alias year = y = yrs")
    return registry


def _temperature_unit(text: str) -> "pint.Unit":
    """Here C and F are degrees, not coulombs and farads."""
    degrees = _DEGREES.fullmatch(unicodedata.normalize("NFKC", text.replace("º", "°")))
    return _parsed(f"deg{degrees[1][0]}" if degrees else text)


@lru_cache(maxsize=256)
def _parsed(text: str) -> "pint.Unit":
    import pint

    spelled = text
    for pattern, plain in _SPELLINGS:
        spelled = re.sub(pattern, plain, spelled)
    spelled = re.sub("[A-Za-z_]+", _pint_word, spelled).strip()
    try:
        return _registry().parse_units("" if text == "-" else spelled)
    except (pint.PintError, ValueError, TypeError, AssertionError, TokenError, ArithmeticError) as error:
        raise InputError(f"'{text}' is not a known unit; write it like {_EXAMPLES}") from error


def _pint_word(word: re.Match[str]) -> str:
    names = (name for pattern, name in _US_WORDS.items() if re.fullmatch(pattern, word[0], re.IGNORECASE))
    return next(names, word[0])
