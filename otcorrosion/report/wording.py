"""Numbers as a report prints them."""

import math

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def index(beta: float) -> str:
    """A reliability index: '3.81', '−0.37' or '∞'."""
    return (f"{beta:.2f}" if math.isfinite(beta) else f"{beta}".replace("inf", "∞")).replace("-", "−")


def probability(value: float) -> str:
    """A probability for a table: '0.121' or '7.1 × 10⁻⁵'."""
    if value == 0 or value >= 0.01:
        return f"{value:#.3g}" if value else "0"
    digits, exponent = f"{value:.1e}".split("e")
    return f"{digits}\u00a0×\u00a010{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def chance(value: float) -> str:
    """A probability in plain words: '12 %' or 'about 1 in 14,000'."""
    if value == 0:
        return "0"
    if value > 0.99:
        return "above 99 %"
    if value >= 0.01:
        return f"{100 * value:.2g} %"
    return f"about 1 in {float(f'{1 / value:.2g}'):,.0f}" if value > 1e-9 else "below 1 in a billion"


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
    return "less than 0.1 years" if age < 0.1 else years(math.floor(age * 10 + 1e-3) / 10)


def listed(items: list[str]) -> str:
    """'a, b and c'."""
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
