"""Figures rounded to what is known, to the safe side, and never across the limit that they are held to."""

import math

from otcorrosion.repair.result import money
from otcorrosion.report import wording

_LIFE_STEPS = (10, 5)  # years
_LEAST_STEPS = 4  # in a life, so that rounding takes less than a quarter of it
_LIKELY = 0.1  # a chance, above which whole odds are too coarse
_NEGLIGIBLE = 1e-6  # a chance, below which the tails of the laws are guesses


def safe_age(age: float, error: float = 0.0, at_least: float = 0.0) -> float:
    """Down to whole years; or to 5 or 10 if its `error` is half of that, and it stays above `at_least`."""
    for step in _LIFE_STEPS:
        rounded = step * math.floor(age / step)
        if error >= step / 2 and age >= _LEAST_STEPS * step and rounded > at_least:
            return rounded
    return wording.life_down(age) if age < 1 else wording.down(age + 1e-4, 1)


def chance(value: float) -> str:
    """Rounded up: '13 %', 'about 1 in 13,000' or 'below 1 in a million'."""
    return "below 1 in a million" if value < _NEGLIGIBLE else wording.chance(value)


def against_limit(value: float, limit: float, is_within: bool) -> str:
    """'5 %, within the limit of 9.7 %'. Where the rounded figures would say otherwise, only the side."""
    side = "within" if is_within else "over"
    goal = f"the limit of {wording.limit(limit).removeprefix('about ')}"
    shown = wording.chance_up(value)
    shown_limit = wording.chance_nearest(limit)
    agrees = shown < shown_limit if is_within else shown > shown_limit
    if not agrees:
        return f"just {side} {goal}"
    return f"{_like(value, limit)}, {side} {goal}"


def _like(value: float, limit: float) -> str:
    """A chance in the form of its limit, a percentage or odds, so that the two can be compared."""
    if value < 0.01 <= limit:
        return "under 0.1 %" if value < 0.001 else f"{wording.up(100 * value, 0.01):g} %"
    if limit < 0.01 <= value < _LIKELY:
        return f"about 1 in {math.floor(1 / value)}"
    return chance(value) if limit > _NEGLIGIBLE else wording.chance(value)


def share(value: float) -> str:
    """A share of damage, up to the next percent."""
    return "under 1 %" if value < 0.01 else f"{wording.up(100 * value, 1):g} %"


def cost(amount: float, currency: str, digits: int = 2) -> str:
    """Rounded up: '130,000 EUR'."""
    step = wording.step_of(amount, digits)
    return f"{money(wording.up(amount, step), digits + 1)} {currency}".rstrip()


def cost_range(low: float, high: float, currency: str) -> str:
    """Rounded outwards: '81,000 and 130,000 EUR'."""
    return f"{money(wording.down(low, wording.step_of(low, 2)))} and {cost(high, currency)}"
