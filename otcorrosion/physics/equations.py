"""Declaring an equation, with its title and its source.

`equation` marks a function as one, `step` names a value on the way, and `solver` marks work that no
calculator can follow. They change no value, and do nothing unless a tape is recording. The names that they
take are those of `study/worked/terms.toml`, which gives each its symbol and unit.
"""

import inspect
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from otcorrosion.physics.sources import Source
from otcorrosion.physics.tracing.expressions import Node, is_number
from otcorrosion.physics.tracing.tape import Tape, current_tape, node_of, plain, traced

Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Equation:
    """An equation. Its formula is its `function`; a numerical method has `words` instead.

    `names` are the terms of those arguments that are not called by theirs.
    """

    title: str
    source: Source
    function: Callable[..., Any] | None = None
    names: Mapping[str, str] = field(default_factory=dict)
    words: str = ""


EQUATIONS: list[Equation] = []  # of the modules that have been imported


def described(title: str, source: Source, words: str) -> Equation:
    """Declare a method that is told in words."""
    EQUATIONS.append(Equation(title, source, words=words))
    return EQUATIONS[-1]


def equation(title: str, source: Source, gives: str = "", **names: str) -> Callable[[Function], Function]:
    """Declare a function to be an equation, whose result is the term that it `gives`."""

    def declare(function: Function) -> Function:
        @wraps(function)
        def recorded(*arguments: Any, **options: Any) -> Any:
            tape = current_tape.get()
            if tape is None:
                return function(*arguments, **options)
            call = inspect.signature(function).bind(*arguments, **options)
            call.apply_defaults()
            with tape.setting(equation=tape.equation or declared):
                named = {name: _argument(names.get(name, name), x) for name, x in call.arguments.items()}
            with tape.setting(equation=declared):
                result = function(**named)
                tape.used[declared] = None
                return step(gives, result) if gives else result

        declared = Equation(title, source, recorded, names)
        EQUATIONS.append(declared)
        return cast(Function, recorded)

    return declare


def step(name: str, value: Value, of: Equation | None = None) -> Value:
    """The value, which a worked calculation shows as a step: `of` this equation, or of the running one."""
    tape = current_tape.get()
    if tape is None or not _is_followed(tape, value):
        return value
    node = node_of(value)
    if node.name or is_number(node, 0, 1):
        return value
    if of:
        tape.used[of] = None
    return traced(tape.once(Node("step", (node,), node.value, name, of or tape.equation, tape.part)), value)


def given(name: str, value: Any) -> Any:
    """A number of the model's own, such as a size, which a worked calculation lists with the inputs."""
    tape = current_tape.get()
    if tape is None or not _is_followed(tape, value):
        return value
    return traced(tape.once(Node("given", (), node_of(value).value, name)), value)


def concerning(part: str) -> AbstractContextManager[Any]:
    """A block whose steps are about this part of a member."""
    tape = current_tape.get()
    if tape is None or not part:
        return nullcontext()
    return tape.setting(part=f"{tape.part}, {part}" if tape.part else part)


def solver(method: Equation, gives: str | Callable[..., Any]) -> Callable[[Function], Function]:
    """Declare a function to be a numerical method, whose result a worked calculation shows as one step.

    `gives` is the term of that result; or f(result, arguments), which passes its parts through `found`.
    """

    def declare(function: Function) -> Function:
        @wraps(function)
        def recorded(*arguments: Any, **options: Any) -> Any:
            tape = current_tape.get()
            if tape is None:
                return function(*arguments, **options)
            with tape.setting(is_solving=True):
                result = function(*plain(arguments), **plain(options))
            tape.used[method] = None
            if tape.is_solving:
                return result
            with tape.setting(solver=method):
                return (
                    found(gives, result) if isinstance(gives, str) else gives(result, *arguments, **options)
                )

        return cast(Function, recorded)

    return declare


def found(name: str, value: Value, *, unless: Any = None, words: str = "") -> Value:
    """A solver's result, as a step.

    `unless` is a closed form for the plain case, which these `words` name. It is shown in the solver's place
    where it has the same value, and else beside it.
    """
    tape = current_tape.get()
    if tape is None or not _is_followed(tape, value):
        return value
    if unless is not None and np.allclose(plain(unless), plain(value), rtol=1e-11, atol=0):
        return traced(node_of(step(name, unless, tape.solver)), value)
    result = traced(tape.once(Node("solved", (), node_of(value).value, name, tape.solver, tape.part)), value)
    if unless is not None:
        check(result, step(name, unless, tape.solver), words)
    return result


def check(result: Any, by_hand: Any, words: str) -> None:
    """Show a value that a calculator gives beside a solver's result; the `words` say how they compare."""
    tape = current_tape.get()
    if tape is not None and node_of(by_hand).operation == "step":
        tape.checks[node_of(result)] = node_of(by_hand), words


def uses(*methods: Equation) -> None:
    """Note that these methods are in use."""
    tape = current_tape.get()
    if tape is not None:
        tape.used.update(dict.fromkeys(methods))


def _is_followed(tape: Tape, value: Any) -> bool:
    return not tape.is_solving and np.size(value) == 1


def _argument(name: str, value: Any) -> Any:
    """An argument under its name, if it has none yet. A 0 or a 1 stays, so that its terms drop out."""
    if not isinstance(value, float | np.ndarray) or np.size(value) != 1:
        return value
    node = node_of(value)
    if is_number(node):
        return value if is_number(node, 0, 1) else given(name, value)
    return step(name, value)
