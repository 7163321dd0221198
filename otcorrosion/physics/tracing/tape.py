"""A record of the arithmetic that a model does at one point.

The model's own code runs on `Traced` numbers, which behave as NumPy's and remember how they came about.
What a report prints of a formula is therefore the code itself, and cannot differ from it.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy.special import exprel

from otcorrosion.physics.tracing.expressions import (
    OPERATIONS,
    Node,
    bounded,
    chosen,
    combined,
    either,
    is_number,
    number,
    shape_of,
    since,
)

_LINEAR = 1e-8  # below this, exp(x) − 1 is x


@dataclass
class Tape:
    """What is being recorded.

    Attributes
    ----------
    is_general
        Keep every branch, and not only the one that applies.
    used
        The equations that have run, in order.
    equation, solver, part
        Those that the code is in.
    is_solving
        The code is within a solver, whose arithmetic is not recorded.
    checks
        For a solver's result, a step to hold it against, and words for that.
    """

    is_general: bool = False
    used: dict[Any, None] = field(default_factory=dict)
    equation: Any = None
    solver: Any = None
    part: str = ""
    is_solving: bool = False
    checks: dict[Node, tuple[Node, str]] = field(default_factory=dict)
    _named: dict[object, Node] = field(default_factory=dict)

    @contextmanager
    def setting(self, **values: Any) -> Iterator[None]:
        """Give these attributes other values within the block."""
        before = {name: getattr(self, name) for name in values}
        vars(self).update(values)
        try:
            yield
        finally:
            vars(self).update(before)

    def once(self, node: Node) -> Node:
        """This named node, or its twin if the code has worked out the same before."""
        key = node.operation, node.name, node.part, node.value, *map(shape_of, node.operands)
        return self._named.setdefault(key, node)


current_tape: ContextVar[Tape | None] = ContextVar("tape", default=None)


@contextmanager
def recording(*, is_general: bool = False) -> Iterator[Tape]:
    """Record what is done with `Traced` numbers within the block."""
    tape = Tape(is_general)
    token = current_tape.set(tape)
    try:
        with np.errstate(all="ignore"):
            yield tape
    finally:
        current_tape.reset(token)


class Traced(np.ndarray):
    """One number, with the `node` that gave it."""

    node: Node | None = None

    def __array_finalize__(self, original: Any) -> None:
        self.node = getattr(original, "node", None) if self.size == 1 else None

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> Any:
        result = getattr(ufunc, method)(*plain(operands), **plain(options))
        return _followed(ufunc, operands, result) if method == "__call__" and not options else result

    def __array_function__(self, function: Any, types: Any, operands: Any, options: Any) -> Any:
        if function is np.clip and not options:
            return np.minimum(np.maximum(*operands[:2]), operands[2])
        result = function(*plain(operands), **plain(options))
        return result if options else _followed(function, operands, result)

    def __pow__(self, exponent: Any) -> Any:  # type: ignore[override]
        return np.power(self, exponent)  # NumPy's own takes short cuts


def traced(node: Node, value: Any = None) -> Any:
    """The node as a number to calculate with; `value` gives its shape and type."""
    array = np.array(node.value if value is None else value).view(Traced)
    array.node = node
    return array


def node_of(value: Any) -> Node:
    """How a single value came about; a plain number if that is not known."""
    return getattr(value, "node", None) or number(np.asarray(value).item())


def plain(value: Any) -> Any:
    """The same without its history, also within a list, a tuple or a dict."""
    if isinstance(value, Traced):
        return value.view(np.ndarray)
    if type(value) in (list, tuple):
        return type(value)(map(plain, value))
    return {name: plain(x) for name, x in value.items()} if type(value) is dict else value


def _followed(function: Any, operands: Any, result: Any) -> Any:
    """The result of a NumPy function, with its history if it is one that a calculator has."""
    tape = current_tape.get()
    if tape is None or tape.is_solving or function not in _RULES or np.size(result) != 1:
        return result
    if function is np.broadcast_to:
        return traced(node_of(operands[0]), result)
    rule = (_GENERAL_RULES if tape.is_general else _RULES)[function]
    return traced(rule(*map(node_of, operands)), result)


def _general_bound(name: str, first: Node, second: Node) -> Node:
    is_guard = is_number(second) and (0 < second.value < _LINEAR or math.isinf(second.value))
    return first if is_guard else combined(name, first, second)


def _exp_less_one(x: Node) -> Node:
    return combined("−", combined("exp", x), number(1))


def _small_exp_less_one(x: Node) -> Node:
    return x if abs(x.value) < _LINEAR else _exp_less_one(x)


def _exp_relative(x: Node) -> Node:
    return (
        combined("/", _small_exp_less_one(x), x) if x.value else since(number(1), combined("=", x, number(0)))
    )


def _heaviside(x: Node, at_zero: Node) -> Node:
    condition = combined("≥" if at_zero.value else ">", x, number(0))
    return since(number(condition.value), condition)


_RULES: dict[Any, Callable[..., Node]] = {
    **{function: partial(combined, name) for name, function in OPERATIONS.items()},
    np.minimum: partial(bounded, "min"),
    np.maximum: partial(bounded, "max"),
    np.bitwise_and: partial(combined, "and"),
    np.bitwise_or: partial(combined, "or"),
    np.round: partial(combined, "round"),
    np.square: lambda x: combined("^", x, number(2)),
    np.cbrt: lambda x: combined("^", x, number(1 / 3)),
    np.radians: lambda x: combined("/", combined("×", x, number(math.pi)), number(180)),
    np.expm1: _small_exp_less_one,
    exprel: _exp_relative,
    np.heaviside: _heaviside,
    np.where: chosen,
    np.broadcast_to: lambda x: x,
}
# For a formula in general, no rule may look at the values.
_GENERAL_RULES: dict[Any, Callable[..., Node]] = _RULES | {
    np.minimum: partial(_general_bound, "min"),
    np.maximum: partial(_general_bound, "max"),
    np.expm1: _exp_less_one,
    exprel: lambda x: combined("/", _exp_less_one(x), x),
    np.heaviside: lambda x, at_zero: either(combined("≥", x, number(0)), number(1), number(0)),
    np.where: either,
}
