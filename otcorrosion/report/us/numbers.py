"""Numbers in US units, with as many digits as they had in SI."""

import math
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from otcorrosion.files.units import Conversion, conversion
from otcorrosion.files.us_units import US_UNITS

# Those that only a report prints, beside those that a study types.
_PRINTED = {"µm/yr": "mpy", "mm²/m": "in²/ft", "t": "tons", "kg": "lb", "m²/s": "in²/s"}
SI_UNITS = [unit for unit in US_UNITS | _PRINTED if not unit.startswith("money")]
_IN_PINT = {"t": "tonne", "tons": "short_ton"}
_IN_FEET_FROM = 2500  # mm: longer than a section is deep
_LEAST_SHIFT, _MOST_SHIFT = 1e-4, 0.005  # of a number: what its rounding may always do, and never pass
_EXACT = 1e-9


class Change(NamedTuple):
    """A US unit, and how a number in it becomes SI."""

    unit: str
    to_si: Conversion

    def of(self, value: float, is_difference: bool = False) -> float:
        """An SI value in this unit."""
        return value / self.to_si.factor if is_difference else self.to_si.back(value)


def change_of(unit: str, sizes: Sequence[float] = (), large: bool | None = None) -> Change:
    """For numbers of these `sizes`. Unless it is known whether they are `large`, that decides on feet."""
    if large is None:
        large = any(abs(size) >= _IN_FEET_FROM for size in sizes if math.isfinite(size))
    return _change(unit, "ft" if large and unit == "mm" else (US_UNITS | _PRINTED)[unit])


@cache
def _change(si: str, us: str) -> Change:
    return Change(us, conversion(_IN_PINT.get(us, us), _IN_PINT.get(si, si)))


def value_of(text: str) -> float:
    """The number that a report prints as '1,200' or '−0.5'."""
    return float(_plain(text))


def _plain(text: str) -> str:
    return text.replace(",", "").replace("−", "-")


def rewritten(text: str, change: Change, limits: Sequence[float] = (), is_difference: bool = False) -> str:
    """A printed number in the other unit: the shortest that would have been printed so, as '2' for '51' mm.

    One that was rounded from one of the `limits` stays on its side of that limit, which is the safe one.
    """
    printed = value_of(text)
    step = 10.0 ** int(Decimal(_plain(text)).as_tuple().exponent)
    slack = step / 2 if change.to_si.offset else min(step / 2, _MOST_SHIFT * abs(printed))
    slack = max(slack, _LEAST_SHIFT * abs(printed))
    low, high = printed - slack, printed + slack
    for limit in limits:
        if abs(limit - printed) < min(step, 0.2 * abs(printed)):
            low = max(low, limit) if printed >= limit else low
            high = min(high, limit) if printed <= limit else high
    exact, low, high = (change.of(x, is_difference) for x in (printed, low, high))
    margin = _EXACT * abs(exact)
    candidates = (float(f"{exact:.{digits}g}") for digits in range(1, 7))
    value = next((x for x in candidates if low - margin <= x <= high + margin), exact)
    words = f"{value:,.0f}" if value >= 1000 and value.is_integer() and "," in text else f"{value:.7g}"
    return words if text.startswith("-") else words.replace("-", "−", words.startswith("-"))
