"""Conversion of users' units to ours, at the edge of the package."""

import re
from functools import cache
from tokenize import TokenError
from typing import TYPE_CHECKING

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


def conversion_factor(
    given: str, wanted: str, binder_content: float | None = None, density: float | None = None
) -> float:
    """What to multiply a value in the unit `given` by, to have it in the unit `wanted`."""
    given = given.strip()
    if given == wanted:
        return 1.0
    if wanted in (BINDER_SHARE, CONCRETE_SHARE):
        return (
            1.0
            if chloride_unit(given) == (SOME_SHARE, 1.0)
            else chloride_factor(given, wanted, binder_content, density)
        )
    if wanted == PER_VOLUME and chloride_unit(given):
        return chloride_factor(given, wanted, binder_content, density)
    source, target = _parsed(given), _parsed(wanted)
    if not source.is_compatible_with(target):
        fix = f"use {wanted} or a unit of that kind" if wanted else "it is a pure number, so leave out unit"
        raise InputError(f"'{given}' is the wrong kind of unit for this quantity; {fix}")
    return float((1.0 * source).to(target).magnitude)


def house_unit(given: str) -> str:
    """Our unit for the same kind of quantity, or `given` itself if we have none."""
    given = given.strip()
    if given.startswith("%"):
        return given
    unit = _parsed(given)
    return next((ours for ours in HOUSE_UNITS if unit.is_compatible_with(_parsed(ours))), given)


@cache
def _registry() -> "pint.UnitRegistry":
    import pint

    registry: pint.UnitRegistry = pint.UnitRegistry()
    registry.define("kNm = kN * m")
    registry.define("@alias year = y = yrs")
    return registry


def _parsed(text: str) -> "pint.Unit":
    import pint

    # Engineers write m2/s, m2.s-1 and kN.m.
    spelled = re.sub(r"(?<=[A-Za-z])(-?\d)", r"**\1", text).replace(".", "*")
    try:
        return _registry().parse_units("" if text == "-" else spelled)
    except (pint.PintError, ValueError, TypeError, AssertionError, TokenError, ArithmeticError) as error:
        raise InputError(f"'{text}' is not a known unit; write it like mm, MPa, kN/m or m2/s") from error
