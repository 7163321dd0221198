"""Numbers and expressions, written as a calculator takes them."""

import math
import re
from collections.abc import Callable, Iterable

from otcorrosion.physics.tracing.expressions import Node, within, written

_SHORT = 5  # digits of a constant that was typed as it is
_CONSTANT_DIGITS = 9


def rounded(value: float, digits: int) -> float:
    """To so many significant digits."""
    return float(f"{value:.{digits}g}")


def figure(value: float, digits: int = 12) -> str:
    """A number with at most so many significant digits: 0.0116, −3.5, 2.5e-12, ∞."""
    size = abs(rounded(value, digits))
    text = f"{size:.{digits}g}" if size < 1e6 else f"{size:.0f}" if size < 1e9 else f"{size:.{digits}g}"
    text = (
        re.sub(r"e\+?(-?)0*", r"e\1", text)
        .replace("inf", "∞")
        .replace("1000000", "1e6" if size == 1e6 else "1000000")
    )
    return f"−{text}" if value < 0 else text


def constant(value: float) -> str:
    """A number in a formula, as it was typed if that can be told: 1 / 293, 3.6 × π."""
    if not math.isfinite(value) or _is_short(value):
        return figure(value)
    if _is_short(value / math.pi):
        return f"{figure(value / math.pi)} × π".removeprefix("1 × ")
    if value > 0 and _is_short(1 / value):
        return f"1 / {figure(1 / value)}"
    return figure(value, _CONSTANT_DIGITS)


def _is_short(value: float) -> bool:
    return math.isclose(rounded(value, _SHORT), value, rel_tol=1e-14)


def text_of(expression: Node, name_of: Callable[[Node], str]) -> str:
    """The expression, with each named value written so."""
    return written(expression, lambda node: name_of(node) if node.name else constant(node.value))


def named_behind(nodes: Iterable[Node]) -> list[Node]:
    """These named values and all that they come from, in the order in which they were worked out."""
    found: set[Node] = set()
    waiting = list(nodes)
    while waiting:
        node = waiting.pop()
        if node not in found:
            found.add(node)
            waiting += [each for operand in node.operands for each in within(operand) if each.name]
    return sorted(found, key=lambda node: node.serial)
