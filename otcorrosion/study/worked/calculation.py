"""The appendix's part with the worked calculation."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from otcorrosion.core.composition import composition_of
from otcorrosion.core.evaluation import evaluate, without_output_check
from otcorrosion.core.function import ArrayFunction
from otcorrosion.core.variables import TIME
from otcorrosion.physics.equations import Equation
from otcorrosion.physics.tracing.expressions import Node, within
from otcorrosion.report.content import Part, Table
from otcorrosion.study.own_function import is_our_model
from otcorrosion.study.study import Study
from otcorrosion.study.worked import wording
from otcorrosion.study.worked.code_checks import utilisation_lines
from otcorrosion.study.worked.governing import Subject
from otcorrosion.study.worked.methods import titled
from otcorrosion.study.worked.notation import figure, rounded
from otcorrosion.study.worked.points import Point, may_be_called, point_of
from otcorrosion.study.worked.steps import DIGITS, Calculation, Line, calculation_of
from otcorrosion.study.worked.terms import Term, Terms, term_of
from otcorrosion.study.worked.traces import trace_of
from otcorrosion.study.worked.usage import key_of

_DECIMALS = 4  # of u and β


@dataclass(frozen=True)
class Worked:
    """A calculation at a point. `true_margin` is the function's own value there, unless it was not called."""

    subject: Subject
    point: Point
    terms: Terms
    inputs: dict[Node, float]
    lines: list[Line]
    used: list[Equation]
    calculation: Calculation | None = None
    true_margin: float | None = None


def work(study: Study, subject: Subject) -> Worked:
    """The calculation at the subject's point, whose inputs are first rounded as they are printed."""
    point = point_of(subject)
    names = list(point.function.getInputDescription())
    values = {name: rounded(point.values[name], DIGITS[0]) for name in names}
    terms = _terms(study, subject, point)
    reliability = _reliability_lines(point)
    if not may_be_called(subject):
        inputs = {Node("input", (), value, name): value for name, value in values.items()}
        return Worked(subject, point, terms, inputs, reliability, [])
    trace = trace_of(point.function, values)
    true_margin = trace.margin.value
    if trace.margin.operation != "solved":  # or else that is the function's value already
        columns = [np.asarray(values[name]) for name in names]
        true_margin = float(evaluate(without_output_check(point.function), columns))
    calculation = calculation_of(trace, terms, true_margin)
    # A solver's inputs are not seen, so any may count.
    has_solver = any(not line.formula for line in calculation.lines)
    moved = [name for name, u in _standard_values(point).items() if u]
    wanted = {node for name, node in trace.inputs.items() if has_solver or name in moved}
    inputs = {
        node: node.value for node in trace.inputs.values() if node in wanted or node in calculation.inputs
    }
    unit = _unit_of(trace.margin, terms)
    lines = [
        line._replace(term=line.term._replace(unit=unit)) if line.term == terms[trace.margin] else line
        for line in calculation.lines
    ]
    if point.origin == "code":
        lines += utilisation_lines(lines)
    inputs |= calculation.inputs
    return Worked(
        subject, point, terms, inputs, lines + reliability, list(trace.tape.used), calculation, true_margin
    )


def _terms(study: Study, subject: Subject, point: Point) -> Terms:
    """Our models' inputs have their symbols. Those of the author's own function keep their names."""
    function = point.function
    of_study = {**study.inputs, **(subject.section.case or study.cases[0]).inputs}
    quantities = function.formula.quantities if isinstance(function, ArrayFunction) else {}
    content = next((known["critical"].unit for known in (quantities, of_study) if "critical" in known), "")
    is_shear = point.component is not None and point.component.part.mode == "shear"
    units = {"content": "kg/m³" if point.component else content, "effect": "kN" if is_shear else "kN·m"}
    inputs = {}
    for name in function.getInputDescription():
        ours = term_of(name, units) if is_our_model(function) or name == TIME else None
        variable, comma, place = name.partition(", ")
        known = quantities.get(name) or of_study.get(variable)
        symbol = ours.symbol if ours else name.replace(", ", "_").replace(" ", "_")
        inputs[name] = (
            Term(symbol, known.meaning + comma + place, known.unit)
            if known
            else ours or Term(symbol, name, "")
        )
    composition = composition_of(function)
    if composition is not None:
        for name in composition.needed.keys() - {*inputs, "margin"}:
            known = composition.quantities.get(name)
            inputs[name] = Term(name, known.meaning, known.unit) if known else Term(name, name, "")
    return Terms(inputs, units)


def _unit_of(margin: Node, terms: Terms) -> str:
    """That of a difference's last term; a logarithm or a formula of the author's has none that is known."""
    if margin.operation != "step" or margin.operands[0].operation not in ("−", "solved"):
        return terms[margin].unit
    named = [node for node in within(margin.operands[0]) if node.name]
    return terms[named[-1]].unit


def _standard_values(point: Point) -> dict[str, float]:
    if point.margin is None or point.u is None:
        return {}
    return dict(zip(point.margin.space.names, (point.u.round(_DECIMALS) + 0.0).tolist(), strict=True))


def _reliability_lines(point: Point) -> list[Line]:
    """β from the printed u, and Pf from the printed β."""
    if point.origin in ("median", "code"):
        return []
    sizes = [abs(u) for u in _standard_values(point).values() if u] or [0.0]
    beta = point.sign * round(math.hypot(*sizes), _DECIMALS)
    sign = "−" if point.sign < 0 else ""
    squares = " + ".join(f"{figure(size)}^2" for size in sizes)
    index = Term("β", "Reliability index of this point", "")
    probability = Term("Pf", "Probability of failure, to first order", "")
    return [
        Line(index, titled("FORM"), f"{sign}√(Σ u^2)", f"{sign}√({squares})", [], beta),
        Line(
            probability,
            titled("Reliability index"),
            "Φ(−β)",
            f"Φ({figure(-beta)})",
            [],
            rounded(ndtr(-beta), 4),
        ),
    ]


def calculation_part(worked: Worked, equations: Sequence[Equation]) -> Part:
    """Its steps refer to these `equations` by number."""
    numbers = {key_of(equation): number for number, equation in enumerate(equations, 1)}
    paragraphs = [
        wording.subject_words(worked.subject, worked.point),
        wording.point_words(worked.subject, worked.point),
        wording.agreement_words(worked.calculation, worked.true_margin),
        wording.notation_words(worked.lines),
    ]
    tables = [_inputs_table(worked), *([_steps_table(worked.lines, numbers)] if worked.lines else [])]
    return Part("Worked calculation", list(filter(None, paragraphs)), tables)


def _inputs_table(worked: Worked) -> Table:
    point = worked.point
    standard = _standard_values(point)
    fractiles = {}
    if point.margin is not None and point.u is not None:
        fractiles = dict(zip(standard, ndtr(point.margin.space.scores(point.u)), strict=True))
    rows = []
    for node, value in worked.inputs.items():
        name = node.name if node.operation == "input" else ""
        term = worked.terms[node]
        rows.append(
            (term.symbol, node.name, term.meaning, value, term.unit, standard.get(name), fractiles.get(name))
        )
    rows.sort(key=lambda row: row[-1] is None)
    data = pd.DataFrame(rows, columns=["symbol", "name", "input", "value", "unit", "u", "fractile"])
    shown = {
        "Symbol": list(data["symbol"]),
        "Input": list(data["input"]),
        "Value": list(map(figure, data["value"])),
        "Unit": list(data["unit"]),
        "u": ["" if pd.isna(u) else f"{u:.{_DECIMALS}f}".replace("-", "−") for u in data["u"]],
        "Fractile": ["" if pd.isna(share) else _fractile(share) for share in data["fractile"]],
    }
    caption = "The inputs at that point."
    if standard:
        caption += " u is the standard normal value; the fractile is in the input's law."
    return Table(
        "worked-inputs", caption, data, {heading: cells for heading, cells in shown.items() if any(cells)}
    )


def _fractile(share: float) -> str:
    """With three digits of the nearer tail."""
    if share < 0.9 or share == 1:
        return figure(share, 3)
    return f"{share:.{2 - math.floor(math.log10(1 - share))}f}"


def _steps_table(lines: Sequence[Line], numbers: Mapping[object, int]) -> Table:
    data = pd.DataFrame(
        {
            "step": range(1, len(lines) + 1),
            "quantity": [line.term.meaning for line in lines],
            "equation": [numbers[key_of(line.equation)] if line.equation else None for line in lines],
            "symbol": [line.term.symbol for line in lines],
            "formula": [line.formula for line in lines],
            "numbers": [line.numbers for line in lines],
            "since": ["; ".join(symbols for symbols, _ in line.reasons) for line in lines],
            "result": [line.value for line in lines],
            "unit": [line.term.unit for line in lines],
        }
    )
    shown = {
        "Step": list(map(str, data["step"])),
        "Eq.": ["" if pd.isna(number) else f"{number:.0f}" for number in data["equation"]],
        "Quantity": list(data["quantity"]),
        "Calculation": list(map(_calculation_cell, lines)),
        "Result": [figure(line.value) for line in lines],
        "Unit": list(data["unit"]),
    }
    return Table("worked-steps", "The calculation, step by step.", data, shown)


def _calculation_cell(line: Line) -> str:
    if not line.formula:
        return f"{line.term.symbol}: found numerically"
    rows = [f"{line.term.symbol} = {line.formula}"]
    rows += [f"= {line.numbers}"] if line.numbers != line.formula else []
    rows += [f"since {symbols}: {numbers}" for symbols, numbers in line.reasons]
    return "\n".join(rows)
