"""Arithmetic as a tree, which can be worked out again and written as for a calculator."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np
from scipy.special import erf, erfc, erfcinv

OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "−": np.subtract,
    "×": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negative": np.negative,
    "√": np.sqrt,
    "exp": np.exp,
    "ln": np.log,
    "log10": np.log10,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "tanh": np.tanh,
    "asinh": np.arcsinh,
    "abs": np.absolute,
    "floor": np.floor,
    "ceil": np.ceil,
    "round": np.rint,
    "min": np.minimum,
    "max": np.maximum,
    "erf": erf,
    "erfc": erfc,
    "erfc⁻¹": erfcinv,
    "<": np.less,
    "≤": np.less_equal,
    ">": np.greater,
    "≥": np.greater_equal,
    "=": np.equal,
    "≠": np.not_equal,
    "and": np.logical_and,
    "or": np.logical_or,
}
_OPPOSITE = {"<": "≥", "≥": "<", ">": "≤", "≤": ">", "=": "≠", "≠": "="}
_BINDING = {"if": 0, "or": 1, "and": 1, **dict.fromkeys(_OPPOSITE, 2), "+": 3, "−": 3, "×": 4, "/": 4, "^": 6}
_SIGN, _ATOM = 3, 7  # how tightly a leading minus binds, and a name or a bracket
_NEGLIGIBLE = 1e-9  # a number this small only keeps the code from dividing by zero
_ENDLESS = 1e4  # a bound this large only keeps an age finite
_serials = count()


@dataclass(frozen=True, eq=False)
class Node:
    """One operation, with its value.

    Besides the `OPERATIONS`, `operation` is "number"; "if", of a condition and two values; "since", of a
    value and the condition that chose it; or, with a `name`, "input", "given", "step", "solved" or "typed".
    """

    operation: str
    operands: tuple["Node", ...]
    value: float
    name: str = ""
    equation: Any = None
    part: str = ""
    serial: int = field(default_factory=_serials.__next__)


def number(value: float) -> Node:
    return Node("number", (), float(value))


def is_number(node: Node, *values: float) -> bool:
    """Whether the node is a plain number; one of these, if any are given."""
    return node.operation == "number" and (not values or node.value in values)


def shape_of(node: Node) -> object:
    """Equal for two expressions that are written alike."""
    if node.name:
        return node
    return node.operation, *(map(shape_of, node.operands) if node.operands else [node.value])


def since(value: Node, condition: Node) -> Node:
    """A value that holds because the condition is as it is."""
    if condition.operation == "since":
        return since(since(value, condition.operands[0]), condition.operands[1])
    return value if is_number(condition) else Node("since", (value, _as_true(condition)), value.value)


def _bare(node: Node) -> Node:
    """Without its reasons."""
    return _bare(node.operands[0]) if node.operation == "since" else node


def _as_true(condition: Node) -> Node:
    if condition.operation in ("and", "or"):
        deciding = [_as_true(x) for x in condition.operands if bool(x.value) == bool(condition.value)]
        return deciding[0] if len(deciding) == 1 else Node("and", tuple(deciding), 1.0)
    if condition.value:
        return condition
    if condition.operation in _OPPOSITE:
        return Node(_OPPOSITE[condition.operation], condition.operands, 1.0)
    return Node("=", (condition, number(0)), 1.0)


def combined(operation: str, *operands: Node) -> Node:
    """The operation on these operands, without what has no effect, such as a factor of 1."""
    for place, operand in enumerate(operands):
        if operand.operation == "since":
            value, condition = operand.operands
            return since(combined(operation, *operands[:place], value, *operands[place + 1 :]), condition)
    with np.errstate(all="ignore"):
        result = float(OPERATIONS[operation](*(operand.value for operand in operands)))
    stays_infinite = operation in ("+", "−") and any(is_number(x, math.inf, -math.inf) for x in operands)
    if stays_infinite or all(map(is_number, operands)):
        return number(result)
    shorter = _shortened(operation, *operands) if len(operands) == 2 else None
    return shorter or Node(operation, operands, result)


def _shortened(operation: str, left: Node, right: Node) -> Node | None:
    if operation in ("+", "−") and is_number(right) and abs(right.value) <= _NEGLIGIBLE:
        return left
    if operation in ("×", "/", "^") and is_number(right, 1):
        return left
    if (operation == "+" and is_number(left, 0)) or (operation == "×" and is_number(left, 1)):
        return right
    if (operation in ("×", "/") and is_number(left, 0)) or (operation == "×" and is_number(right, 0)):
        return number(0)
    if operation == "^" and (is_number(right, 0) or is_number(left, 1)):
        return number(1)
    if operation == "/" and left.operation == "×" and _are_same(left.operands[0], right):
        return left.operands[1]
    if operation == "/" and left.operation == "×" and _are_same(left.operands[1], right):
        return left.operands[0]
    if operation == "−" and _are_same(left, right):
        return number(0)
    if operation == "−" and left.operation == "+" and _are_same(left.operands[0], right):
        return left.operands[1]
    if operation == "−" and is_number(left, 1) and right.operation == "−" and is_number(right.operands[0], 1):
        return right.operands[1]
    return None


def _are_same(first: Node, second: Node) -> bool:
    return first.value == second.value and shape_of(first) == shape_of(second)


def bounded(operation: str, first: Node, second: Node) -> Node:
    """The "min" or the "max", without a bound that only guards the code and is not reached."""
    is_first = first.value >= second.value if operation == "max" else first.value <= second.value
    winner, loser = (first, second) if is_first else (second, first)
    if is_number(winner) and abs(winner.value) <= _NEGLIGIBLE:
        return since(winner, combined("≤" if operation == "max" else "≥", loser, winner))
    is_floor = operation == "max" and abs(loser.value) <= _NEGLIGIBLE and not loser.name
    is_ceiling = operation == "min" and is_number(loser) and loser.value >= _ENDLESS
    if is_floor or is_ceiling or is_number(_bare(loser), math.inf, -math.inf) or _are_same(first, second):
        return winner
    return combined(operation, first, second)


def chosen(condition: Node, if_true: Node, if_false: Node) -> Node:
    """The branch that applies, with its reason unless the other is a mere special case."""
    taken, other = (if_true, if_false) if condition.value else (if_false, if_true)
    other = _bare(other)
    is_special = is_number(other) and not _NEGLIGIBLE < abs(other.value) < math.inf
    needs_no_reason = is_special and (math.isnan(other.value) or not is_number(taken))
    return taken if needs_no_reason else since(taken, condition)


def either(condition: Node, if_true: Node, if_false: Node) -> Node:
    """Both branches, but for one that only marks a value as undefined."""
    if is_number(condition):
        return if_true if condition.value else if_false
    for taken, other in ((if_true, if_false), (if_false, if_true)):
        if is_number(other) and (math.isnan(other.value) or 0 < other.value <= _NEGLIGIBLE):
            return taken
    return Node("if", (condition, if_true, if_false), (if_true if condition.value else if_false).value)


def within(node: Node) -> Iterator[Node]:
    """The nodes of an expression, as far as those with a name."""
    yield node
    if not node.name:
        for operand in node.operands:
            yield from within(operand)


def worked_out(node: Node, value_of: Callable[[Node], float]) -> float:
    """The expression's value, when its numbers and its named nodes have these values."""
    if node.name or is_number(node):
        return value_of(node)
    if node.operation == "since":
        return worked_out(node.operands[0], value_of)
    with np.errstate(all="ignore"):
        return float(OPERATIONS[node.operation](*(worked_out(x, value_of) for x in node.operands)))


def written(node: Node, text_of: Callable[[Node], str]) -> str:
    """The expression as text, when its numbers and its named nodes are written so."""
    return _written(node, text_of)[0]


def _written(node: Node, text_of: Callable[[Node], str]) -> tuple[str, int]:
    """The text, and how tightly it binds."""

    def operand(place: int, binding: int) -> str:
        text, own = _written(node.operands[place], text_of)
        return text if own >= binding else f"({text})"

    operation = node.operation
    if node.name or is_number(node):
        text = text_of(node)
        return text, _SIGN if text.startswith("−") else _BINDING["×"] if " " in text else _ATOM
    if operation == "since":
        return _written(node.operands[0], text_of)
    if operation == "negative":
        return f"−{operand(0, _BINDING['×'])}", _SIGN
    if operation == "if":
        return f"{operand(1, 1)} if {operand(0, 1)}, else {operand(2, 0)}", 0
    if operation == "^":
        return f"{operand(0, _ATOM)}^{operand(1, _ATOM)}", _BINDING["^"]
    if operation in _BINDING:
        binding = _BINDING[operation]
        right = operand(1, binding if operation in ("+", "×") else binding + 1)
        right = f"({right})" if right.startswith("−") else right
        return f"{operand(0, binding)} {operation} {right}", binding
    return f"{operation}({', '.join(operand(place, 0) for place in range(len(node.operands)))})", _ATOM
