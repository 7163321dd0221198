"""Running a limit state's function at one point, while its arithmetic is recorded."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import openturns as ot

from otcorrosion.core.composition import composition_of
from otcorrosion.core.compound import structure_of
from otcorrosion.core.evaluation import evaluate, without_output_check
from otcorrosion.models.equations import MARGIN
from otcorrosion.physics import sources
from otcorrosion.physics.equations import Equation, concerning, solver, step, uses
from otcorrosion.physics.tracing.expressions import Node
from otcorrosion.physics.tracing.tape import Tape, current_tape, node_of, recording, traced
from otcorrosion.study.own_function import is_our_model, typed_formula

OWN_FUNCTION = Equation(
    "The author's own function, or a surrogate",
    sources.USER,
    words="It has no formula that can be printed here.",
)
SYSTEM = Equation(
    "Margin of a system",
    sources.DEFINITION,
    words="g is the least, over the cut sets, of the greatest margin among a set's components.",
)
_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*\b(?!\s*\()")


@dataclass(frozen=True, eq=False, kw_only=True)
class Typed(Equation):
    """A formula of the study's own, in OpenTURNS' notation. `work_out` takes its `inputs`' values."""

    formula: str
    inputs: tuple[str, ...]
    work_out: Callable[..., float]

    def with_texts(self, texts: Sequence[str]) -> str:
        """The formula with these in place of its inputs."""
        by_name = dict(zip(self.inputs, texts, strict=True))
        return _NAME.sub(lambda name: by_name.get(name[0], name[0]), " ".join(self.formula.split()))


class Trace(NamedTuple):
    """The last step, the inputs by name, and the record of all between."""

    margin: Node
    inputs: dict[str, Node]
    tape: Tape


def trace_of(function: ot.Function, values: Mapping[str, float]) -> Trace:
    """One call of the function, at these values of its inputs."""
    inputs = {name: Node("input", (), values[name], name) for name in function.getInputDescription()}
    with recording() as tape:
        margin = node_of(_followed(function, {name: traced(node) for name, node in inputs.items()}))
    if margin.name != "margin":  # the last step goes by another name
        tape.used[MARGIN] = None
        margin = Node("step", (margin,), margin.value, "margin", MARGIN)
    return Trace(margin, inputs, tape)


def is_cheap(function: ot.Function) -> bool:
    """Whether further calls are known to cost little."""
    structure = structure_of(function)
    if structure is not None:
        return all(is_cheap(component.function) for component in structure.assembly.components)
    composition = composition_of(function)
    if composition is not None:
        return all(map(is_cheap, composition.needed.values()))
    return not function.formula.free if is_our_model(function) else bool(typed_formula(function))


def _followed(function: ot.Function, x: Mapping[str, Any], name: str = "margin") -> Any:
    """The function's value, as the step of this `name`."""
    names = list(function.getInputDescription())
    structure = structure_of(function)
    if structure is not None:
        margins = []
        for member in structure.assembly.members:
            own = []
            for component in member:
                with concerning(component.name):
                    own.append(_followed(component.function, {**x, **component.own_values(x, {})}))
            margins.append(reduce(np.minimum, own))
        return step("margin", structure.assembly.combine(margins), SYSTEM)
    composition = composition_of(function)
    if composition is not None:
        known = dict(x)
        for own_name, link in composition.needed.items():
            known[own_name] = _followed(link, known, name if own_name == composition.last else own_name)
        return known[composition.last]
    columns = [x[each] for each in names]
    is_margin = name == "margin"
    if is_our_model(function):
        return step(name, function.formula.unchecked(columns), MARGIN if is_margin else None)
    formula = typed_formula(function)
    if not formula:
        return solver(OWN_FUNCTION, name if is_margin else "own_value")(evaluate)(function, columns)
    return _typed(function, formula, dict(zip(names, map(node_of, columns), strict=True)), name)


def _typed(function: ot.Function, formula: str, inputs: Mapping[str, Node], name: str) -> Any:
    """A typed formula as one step. Its operands are its inputs, and its equation works it out."""

    def work_out(*values: float) -> float:
        return float(evaluate(without_output_check(function), list(map(np.asarray, values))))

    tape = current_tape.get()
    assert tape is not None
    title, symbol = ("Margin", "g") if name == "margin" else (f"The author's step {name}", name)
    title += f" of {tape.part}" if tape.part else ""
    equation = Typed(
        title,
        sources.USER,
        words=f"{symbol} = {formula}",
        formula=formula,
        inputs=tuple(inputs),
        work_out=work_out,
    )
    uses(equation)
    value = work_out(*(node.value for node in inputs.values()))
    return traced(Node("typed", tuple(inputs.values()), value, name, equation, tape.part))
