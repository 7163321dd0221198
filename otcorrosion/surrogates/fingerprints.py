"""What tells one experiment from another, so that a file is never resumed with the wrong model."""

import hashlib
from dataclasses import fields, is_dataclass
from functools import partial
from pathlib import Path
from types import MethodType
from typing import Any

import openturns as ot

from otcorrosion.core.function import ArrayFunction, Formula, with_formula
from otcorrosion.core.marginals import law_key
from otcorrosion.core.structure import Component

# Classes of the models, which this floor cannot import
_MEASURE, _CLIMATE, _CHAIN = "Measure", "Climate", "DamageChain"
_DESCRIPTIONS = {"Progress", "Layout"}  # of a member's stages, and of a bridge
_INNER_FUNCTIONS = ("getFunction", "getLeftFunction", "getRightFunction")  # of OpenTURNS' own wrappers


def function_key(function: ot.Function) -> str:
    """What can be told of a function without running it: its formula, or its options and parameters.

    Repairs, climates, stages and bridges follow, wherever they lie within it. Without any, the key is that
    of release 1.
    """
    if isinstance(function, ArrayFunction):
        key = repr(_options(function.formula.function))
    elif "SymbolicEvaluation" in repr(function):
        key = str(function.getEvaluation())
    else:
        key = repr(list(function.getParameter()))
    changes = _changes(function, {})
    return f"{key} {changes}" if changes else key


def _options(made: Any) -> list[Any]:
    """The plain values that were bound into a formula."""
    if isinstance(made, str | float | int):
        return [made]
    parts = [*made.args, *made.keywords.values()] if isinstance(made, partial) else []
    parts += vars(made).values() if is_dataclass(made) else []
    return [option for part in parts for option in _options(part)]


def _changes(made: Any, seen: dict[int, Any]) -> list[str]:
    """The measures, climates and descriptions in an object, but for those in what has been `seen`."""
    kinds = [kind.__name__ for kind in type(made).__mro__]
    if _MEASURE in kinds:
        return [repr(made)]
    if _CLIMATE in kinds:  # two tables may go by one name
        return [f"{made!r} {_digest(made._series)}"]
    if isinstance(made, Component):  # it matters which member of a system has them
        return [f"{made.name}: {change}" for change in _changes(made.function, {})]
    if id(made) in seen:
        return []
    seen[id(made)] = made  # which keeps its id from being given to another
    own = [_digest(_values(made))] if _DESCRIPTIONS.intersection(kinds) else []
    return own + list(dict.fromkeys(change for part in _parts(made) for change in _changes(part, seen)))


def _values(made: Any) -> Any:
    """The plain values of a description, at every depth."""
    if isinstance(made, str | float | int):
        return made
    if isinstance(made, Path):
        return made.name
    if isinstance(made, ot.Function):
        return function_key(made)
    if isinstance(made, list | tuple):
        return [_values(part) for part in made]
    if isinstance(made, dict):
        return {name: _values(part) for name, part in made.items()}
    if type(made).__name__ == _CHAIN:
        return _values(dict(made.links))
    if is_dataclass(made):
        return [_values(getattr(made, field.name)) for field in fields(made)]
    return None


def _digest(content: Any) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:12]


def _parts(made: Any) -> list[Any]:
    """What an object is made of, as far as that can be seen."""
    if isinstance(made, ot.Function):
        made = with_formula(made)
        if isinstance(made, ArrayFunction):
            return [made.formula]
        wrappers = (made.getImplementation(), made.getEvaluation().getImplementation())
        return [getattr(x, name)() for x in wrappers for name in _INNER_FUNCTIONS if hasattr(x, name)]
    if isinstance(made, Formula):
        return [made.function, getattr(made, "repairs", None), getattr(made, "climate", None)]
    if isinstance(made, partial):
        return [made.func, *made.args, *made.keywords.values()]
    if isinstance(made, MethodType):
        return [made.__self__]
    if isinstance(made, list | tuple):
        return list(made)
    if isinstance(made, dict):
        return list(made.values())
    is_ours = type(made).__module__.startswith("otcorrosion.")
    return list(getattr(made, "__dict__", {}).values()) if is_ours else []


def laws_key(joint: ot.Distribution) -> list[str]:
    """Text that changes with the laws, and not with the version of OpenTURNS."""
    laws = [joint.getMarginal(i) for i in range(joint.getDimension())]
    keys = [" ".join(f"{x[0]:.6g}" for x in law.computeQuantile([0.1, 0.5, 0.9])) for law in laws]
    return keys if joint.hasIndependentCopula() else [*keys, law_key(joint.getCopula()).rpartition(")")[2]]
