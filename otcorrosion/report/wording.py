"""Numbers as a report prints them."""

import math

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LEAST_CHANCE = 1e-9
_ROUGH_INDEX = 0.05  # an error in β
_WHOLE_YEARS = 10  # from this life on, no model knows a tenth of a year


def index(beta: float) -> str:
    """A reliability index: '3.81', '−0.37' or '∞'."""
    return (f"{beta:z.2f}" if math.isfinite(beta) else f"{beta}".replace("inf", "∞")).replace("-", "−")


def probability(value: float) -> str:
    """A probability for a table: '0.121' or '7.1 × 10⁻⁵'."""
    if value == 0 or value >= 0.01:
        return f"{value:#.3g}" if value else "0"
    digits, exponent = f"{value:.1e}".split("e")
    return f"{digits}\u00a0×\u00a010{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def safe_index(beta: float, error: float = 0.0, target: float | None = None) -> str:
    """A reliability index for a verdict, rounded down; to one decimal if its `error` hides the second.

    It keeps as many decimals as it takes to stay on its side of the target.
    """
    if not math.isfinite(beta):
        return index(beta)
    decimals = 1 if error >= _ROUGH_INDEX else 2
    while target is not None and decimals < 4 and down(beta, 10.0**-decimals) <= target < beta:
        decimals += 1
    return f"{down(beta, 10.0**-decimals):.{decimals}f}".replace("-", "−")


def down(value: float, step: float) -> float:
    """Down to a multiple of `step`. A value that misses one only by floating point counts as that one."""
    return float(f"{step * math.floor(round(value / step, 6)):.12g}")


def up(value: float, step: float) -> float:
    """Up to a multiple of `step`."""
    return -down(-value, step) + 0.0  # never −0


def step_of(value: float, digits: int) -> float:
    """The unit of the last of so many significant digits."""
    return 10.0 ** (math.floor(math.log10(abs(value) or 1)) - digits + 1)


def chance_up(value: float) -> float:
    """The probability that `chance` prints: two digits of its percentage, or of its odds."""
    if value >= 0.01 or value < _LEAST_CHANCE:
        return up(value, step_of(value, 2)) if value >= 0.01 else value
    return 1 / down(1 / value, step_of(1 / value, 2))


def chance_nearest(value: float) -> float:
    """The probability that `limit` prints."""
    if value >= 0.01 or value < _LEAST_CHANCE:
        return float(f"{value:.2g}")
    return 1 / float(f"{1 / value:.2g}")


def chance(value: float) -> str:
    """A probability of failure in plain words, rounded up: '13 %' or 'about 1 in 13,000'."""
    return _chance_in_words(chance_up(value))


def limit(value: float) -> str:
    """The probability that a target stands for, to the nearest: '9.7 %' or 'about 1 in 14,000'."""
    return _chance_in_words(chance_nearest(value))


def _chance_in_words(value: float) -> str:
    if value == 0:
        return "0"
    if value > 0.99:
        return "above 99 %"
    if value >= 0.01:
        return f"{100 * value:.2g} %"
    return f"about 1 in {1 / value:,.0f}" if value > _LEAST_CHANCE else "below 1 in a billion"


def chance_below(bound: float) -> str:
    """An upper bound on a probability: 'below 1 in 14,000'."""
    return "below " + chance(bound).removeprefix("about ").removeprefix("below ")


def rounded(value: float) -> str:
    """Three significant digits: '1050', '0.0373', '∞', or '–' for NaN."""
    return "–" if math.isnan(value) else "∞" if math.isinf(value) else f"{float(f'{value:.3g}'):g}"


def amount(value: float) -> str:
    """Four significant digits, or all those before the point: '17.72', '12,345', or '–' for NaN."""
    if math.isnan(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def percent(share: float) -> str:
    """A share, to the nearest percent: '64 %'."""
    return f"{100 * share:.0f} %"


def with_unit(title: str, unit: str | None) -> str:
    """'Cover (mm)', or 'Ageing' for a pure number."""
    return f"{title} ({unit})" if unit else title


def years(age: float) -> str:
    """An age that was asked for: '1 year', '12.5 years'."""
    return "1 year" if age == 1 else f"{age:g} years"


def life(age: float) -> str:
    """A computed life, rounded down so that it is never overstated."""
    return "less than 0.1 years" if age < 0.1 else years(life_down(age))


def life_down(age: float) -> float:
    """To whole years, or a short life to tenths. A root that falls an hour short of one counts as that."""
    return down(age + 1e-4, 1 if age >= _WHOLE_YEARS else 0.1)


def listed(items: list[str]) -> str:
    """'a, b and c'."""
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
