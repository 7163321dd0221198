"""What a report can say of a margin that its author gave in Python."""

from functools import partial
from typing import Any

import openturns as ot

from otcorrosion.core.composition import composition_of
from otcorrosion.core.function import ArrayFunction
from otcorrosion.study.model import Model

_OUR_MODULES = ("otcorrosion.models", "otcorrosion.physics", "otcorrosion.bridge", "otcorrosion.study.worked")


def is_our_model(function: ot.Function) -> bool:
    """Whether it is made of our equations."""
    made: Any = function.formula.function if isinstance(function, ArrayFunction) else None
    while isinstance(made, partial):
        made = made.func
    return str(getattr(made, "__module__", "")).startswith(_OUR_MODULES)


def typed_formula(function: ot.Function) -> str:
    """The formula as the author typed it; empty if the function is not one."""
    if isinstance(function, ArrayFunction) or "SymbolicEvaluation" not in repr(function):
        return ""
    evaluation = function.getEvaluation().getImplementation()
    return evaluation.getFormulas()[0] if evaluation.getClassName() == "SymbolicEvaluation" else ""


def own_model(function: ot.Function) -> Model:
    """The function, described by its steps if it has any."""
    composition = composition_of(function)
    if composition is None:
        return Model(function, "Failure is reached when the author's own Python function is zero or less.")
    steps = "; ".join(f"{name} = {_in_words(step)}" for name, step in composition.steps.items())
    return Model(
        function, f"Failure is reached when the last of the author's steps is zero or less: {steps}."
    )


def is_printed(function: ot.Function) -> bool:
    """Whether a checker finds all of it in the report."""
    composition = composition_of(function)
    steps = composition.steps.values() if composition else ()
    return bool(steps) and all(is_our_model(step) or typed_formula(step) for step in steps)


def _in_words(step: ot.Function) -> str:
    maker = "the package's model" if is_our_model(step) else "a Python function"
    return " ".join(typed_formula(step).split()) or f"{maker} of {', '.join(step.getInputDescription())}"
