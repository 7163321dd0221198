"""Numbers in US units, with as many digits as they had in SI."""

import math
from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal
from functools import cache
from typing import Any, NamedTuple

from otcorrosion.files.units import Conversion, conversion
from otcorrosion.files.us_units import US_UNITS

# Those that only a report prints. A mass is converted only in a price: US practice has carbon in kg too.
_PRINTED = {"µm/yr": "mpy", "mm²/m": "in²/ft", "m²/s": "in²/s", "kg": "lb"}
SI_UNITS = [unit for unit in US_UNITS | _PRINTED if not unit.startswith(("money", "kg")) or unit == "kg/m³"]
_IN_FEET_FROM = 2500  # mm: longer than a section is deep
_LEAST_SHIFT = 3e-4  # of a number, so that few have more than four digits
_USUAL_DEGREES = 10.0  # °C; a temperature's rounding does not go by its distance from 0
_A_FOOT = 300  # mm
_EXACT = 1e-9


class Change(NamedTuple):
    """An SI unit, the US one for it, and how a number in that becomes SI."""

    si: str
    unit: str
    to_si: Conversion

    def of(self, value: Any, is_difference: bool = False) -> Any:
        """An SI value, or an array, in this unit."""
        return value / self.to_si.factor if is_difference else self.to_si.back(value)


def change_of(unit: str, sizes: Sequence[float] = (), large: bool | None = None) -> Change:
    """For numbers of these `sizes`. Unless it is known whether they are `large`, that decides on feet."""
    if large is None:
        lengths = [abs(size) for size in sizes if size and math.isfinite(size)] or [0]
        large = max(lengths) >= _IN_FEET_FROM and min(lengths) >= _A_FOOT
    return _change(unit, "ft" if large and unit == "mm" else (US_UNITS | _PRINTED)[unit])


@cache
def _change(si: str, us: str) -> Change:
    return Change(si, us, conversion(us, si))


def value_of(text: str) -> float:
    """The number that a report prints as '1,200' or '−0.5'."""
    return float(_plain(text))


def _plain(text: str) -> str:
    return text.replace(",", "").replace("−", "-")


def _shortened(value: float) -> Iterator[float]:
    """With one digit, two and so on: the nearest number, and then those on either side."""
    for digits in range(1, 7):
        for way in (ROUND_HALF_UP, ROUND_FLOOR, ROUND_CEILING):
            yield float(Context(digits, way).create_decimal(value))


class Rounding(NamedTuple):
    """How a printed number is printed in another unit.

    Attributes
    ----------
    limits
        Exact SI values. A number that was rounded from one stays on its side of it, which is the safe one.
    shift
        The most by which rounding moves a number, as a share of it.
    """

    limits: Sequence[float] = ()
    shift: float = 0.005

    def rewritten(self, text: str, change: Change, is_difference: bool = False) -> str:
        """The shortest number that would have been printed as `text` in SI, as '2' in for '51' mm."""
        exact = change.of(value_of(text), is_difference)
        low, high = (change.of(end, is_difference) for end in self._range(text, bool(change.to_si.offset)))
        margin = _EXACT * abs(exact)
        value = next((x for x in _shortened(exact) if low - margin <= x <= high + margin), exact)
        words = f"{value:,.0f}" if value >= 1000 and value.is_integer() and "," in text else f"{value:.7g}"
        return "−" + words[1:] if value < 0 and not text.startswith("-") else words

    def _range(self, text: str, is_temperature: bool) -> tuple[float, float]:
        """The SI values that the converted number may stand for."""
        printed = value_of(text)
        step = 10.0 ** int(Decimal(_plain(text)).as_tuple().exponent)
        size = _USUAL_DEGREES if is_temperature else abs(printed)
        slack = max(min(step / 2, self.shift * size), _LEAST_SHIFT * size)
        low, high = printed - slack, printed + slack
        for limit in self.limits:
            if math.isclose(limit, printed):  # it was not rounded, so which side is safe is not known
                low = max(low, printed - _LEAST_SHIFT * size)
                high = min(high, printed + _LEAST_SHIFT * size)
            elif abs(limit - printed) < min(step, size / 5):
                low = max(low, limit) if printed >= limit else low
                high = min(high, limit) if printed <= limit else high
        return low, high


EXACTLY = Rounding(shift=0.0005)  # for inputs, which keep four digits
