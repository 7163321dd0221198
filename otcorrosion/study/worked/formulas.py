"""Each equation's formula in general, found by running its own code on symbols."""

import importlib
import inspect
import pkgutil
from functools import cache
from typing import Any, NamedTuple

from otcorrosion.physics.code_flexure import StressBlock
from otcorrosion.physics.equations import EQUATIONS, Equation
from otcorrosion.physics.tracing.expressions import Node, within
from otcorrosion.physics.tracing.tape import node_of, recording, traced
from otcorrosion.study.worked.notation import figure, named_behind, text_of
from otcorrosion.study.worked.terms import Term, Terms, term_of


class Formula(NamedTuple):
    """An equation's lines, and the terms that they name."""

    lines: list[str]
    terms: list[Term]


def every_equation() -> list[Equation]:
    """Those of all the models and of the bridge."""
    for name in ("physics", "models", "bridge"):
        package = importlib.import_module(f"otcorrosion.{name}")
        for module in pkgutil.iter_modules(package.__path__):
            importlib.import_module(f"{package.__name__}.{module.name}")
    return list(EQUATIONS)


@cache
def formula_of(equation: Equation) -> Formula:
    """With every branch. The value of another equation that it takes stays a symbol."""
    if equation.function is None:
        return Formula([equation.words], [])
    arguments = inspect.signature(equation.function).parameters.values()
    with recording(is_general=True):
        result = equation.function(*(_stand_in(equation, argument) for argument in arguments))
    results = [node_of(value) for value in (result if isinstance(result, tuple) else [result])]
    steps = [node for node in named_behind(results) if node.equation is equation or node in results]
    steps = [node for node in steps if node.operands]
    named = {each for node in steps for each in (node, *within(node.operands[0])) if each.name}
    shown = sorted(named, key=lambda node: node.serial)
    terms = Terms({})
    symbols = {node: terms[node].symbol for node in shown}
    lines = [f"{symbols[node]} = {figure(node.value, 6)}" for node in shown if node.operation == "given"]
    lines += [f"{symbols[node]} = {text_of(node.operands[0], symbols.__getitem__)}" for node in steps]
    return Formula(lines, [term_of(node.name) or terms[node] for node in shown])


def _stand_in(equation: Equation, argument: inspect.Parameter) -> Any:
    if argument.annotation is bool:
        return False
    if argument.default is None:
        return None
    if argument.annotation is StressBlock:
        return StressBlock(*map(_symbol, StressBlock._fields))
    return _symbol(equation.names.get(argument.name, argument.name))


def _symbol(name: str) -> Any:
    return traced(Node("input", (), 0.5, name))  # no formula in general looks at the value
