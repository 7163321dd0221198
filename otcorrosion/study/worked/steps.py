"""A trace as the lines of a hand calculation. Each is worked out from the rounded numbers that it prints."""

import math
from typing import NamedTuple

from otcorrosion.physics.equations import Equation
from otcorrosion.physics.tracing.expressions import Node, within, worked_out
from otcorrosion.study.worked.notation import figure, named_behind, rounded, text_of
from otcorrosion.study.worked.terms import Term, Terms, in_a_sentence
from otcorrosion.study.worked.traces import Trace, Typed

DIGITS = range(6, 13)  # the fewest that carry the margin are taken
_AGREEMENT = 1e-4  # of the margin's largest term
_NOISE = 1e-14  # of that term: what binary arithmetic leaves of a difference that is zero


class Line(NamedTuple):
    """One step. A solver's has no `formula`. `reasons` for its branch are in symbols and numbers."""

    term: Term
    equation: Equation | None
    formula: str
    numbers: str
    reasons: list[tuple[str, str]]
    value: float


class Calculation(NamedTuple):
    """The `lines`, and the values that they start from. `margin` is where they end."""

    inputs: dict[Node, float]
    lines: list[Line]
    margin: float
    agrees: bool


def calculation_of(trace: Trace, terms: Terms, true_margin: float) -> Calculation:
    """The steps to the margin, with the checks of its solvers. `true_margin` is the function's own value."""
    order, checks = _in_order(trace)
    for digits in DIGITS:
        values = _carried(order, digits)
        holds = all(_value(reason, values) for node in order for reason in _reasons(node))
        margin = values[trace.margin]
        is_near = margin == true_margin or abs(margin - true_margin) <= _AGREEMENT * scale_of(trace.margin)
        if holds and is_near:
            break
    inputs = {node: values[node] for node in order if node.operation in ("input", "given")}
    for node in (*inputs, trace.margin):  # which keep their plain symbols
        terms[node]
    lines = [_line(node, terms, values, checks.get(node)) for node in order if node not in inputs]
    return Calculation(inputs, lines, margin, holds and is_near)


def scale_of(margin: Node) -> float:
    """The size of what the margin is made of, beside which it may count as zero."""
    named = [node for operand in margin.operands for node in within(operand) if node.name]
    is_ratio = bool(margin.operands) and margin.operands[0].operation in ("ln", "asinh")
    sizes = [abs(node.value) for node in (margin, *named) if math.isfinite(node.value)]
    return 1.0 if is_ratio else max(sizes, default=0.0)


def _in_order(trace: Trace) -> tuple[list[Node], dict[Node, str]]:
    """The named values, with each check just after its solver; and the words of those checks."""
    needed = named_behind([trace.margin])
    order: dict[Node, None] = {}
    checks: dict[Node, str] = {}

    def place(node: Node) -> None:
        if node in order:
            return
        by_hand, words = trace.tape.checks.get(node, (None, ""))
        behind = named_behind([by_hand]) if by_hand else []
        for earlier in behind[:-1]:
            if earlier.serial < node.serial:
                place(earlier)
        order[node] = None
        for later in behind:
            place(later)
        if by_hand and by_hand not in needed:
            checks[by_hand] = words

    for node in needed:
        place(node)
    return list(order), checks


def _carried(order: list[Node], digits: int) -> dict[Node, float]:
    values: dict[Node, float] = {}
    for node in order:
        if isinstance(node.equation, Typed):
            value = node.equation.work_out(*(_value(operand, values) for operand in node.operands))
        else:
            value = _value(node.operands[0], values) if node.operands else node.value
        is_noise = abs(value) < _NOISE * scale_of(node) and node.operation == "typed"
        values[node] = 0.0 if is_noise else rounded(value, digits)
    return values


def _value(expression: Node, values: dict[Node, float]) -> float:
    return worked_out(expression, lambda node: values[node] if node.name else node.value)


def _reasons(node: Node) -> list[Node]:
    expression = node.operands[0] if node.operation == "step" else node
    return [each.operands[1] for each in within(expression) if each.operation == "since"]


def _line(node: Node, terms: Terms, values: dict[Node, float], check: str | None) -> Line:
    def both(expression: Node) -> tuple[str, str]:
        in_symbols = text_of(expression, lambda each: terms[each].symbol)
        return in_symbols, text_of(expression, lambda each: figure(values[each]))

    formula = numbers = ""
    if isinstance(node.equation, Typed):
        symbols, figures = zip(*map(both, node.operands), strict=True)
        formula = node.equation.with_texts(symbols)
        numbers = node.equation.with_texts(
            [f"({text})" if text.startswith("−") else text for text in figures]
        )
    elif node.operands:
        formula, numbers = both(node.operands[0])
    reasons = list(dict.fromkeys(map(both, _reasons(node))))
    term = terms[node]
    if check is not None:
        term = term._replace(meaning=f"Check: {in_a_sentence(term.meaning)}, {check}")
    return Line(term, node.equation, formula, numbers, reasons, values[node])
