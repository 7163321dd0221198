"""The symbol, the meaning and the unit of every value that an equation names."""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from otcorrosion.bridge.parameters import QUANTITIES as BRIDGE_QUANTITIES
from otcorrosion.bridge.parameters import TOP
from otcorrosion.models.inputs import QUANTITIES
from otcorrosion.physics.tracing.expressions import Node

ANY_UNITS = {"content": "the study's unit", "effect": "kN·m or kN"}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_CONTENTS = ("surface", "critical", "initial")


class Term(NamedTuple):
    symbol: str
    meaning: str
    unit: str


@cache
def read(name: str) -> dict[str, Any]:
    """One of this folder's registers."""
    return tomllib.loads((files(__package__) / f"{name}.toml").read_text(encoding="utf-8"))


def term_of(name: str, units: Mapping[str, str] = ANY_UNITS) -> Term | None:
    """None for a name that is not ours. `units` are those that differ from study to study."""
    entry = read("terms").get(name)
    if entry is None:
        below = term_of(name.removeprefix(TOP), units) if name.startswith(TOP) else None
        return below and Term(f"{below.symbol}′", f"{below.meaning}, top face", below.unit)
    if isinstance(entry, list):
        return Term(entry[0], entry[1], entry[2].format_map(units))
    quantity = QUANTITIES.get(name) or BRIDGE_QUANTITIES[name]
    return Term(entry, quantity.meaning, units["content"] if name in _CONTENTS else quantity.unit)


def in_a_sentence(meaning: str) -> str:
    """With a small first letter, unless that starts a name such as CO₂."""
    return meaning[0].lower() + meaning[1:] if meaning[1:2].islower() else meaning


class Terms:
    """The terms of one calculation. A symbol that comes again is numbered: x, x₂, x₃.

    `inputs` are what a study says of its own, which comes before the register.
    """

    def __init__(self, inputs: Mapping[str, Term], units: Mapping[str, str] = ANY_UNITS) -> None:
        self._inputs = inputs
        self._units = units
        self._known: dict[Node, Term] = {}
        self._counts: dict[str, int] = {}

    def __getitem__(self, node: Node) -> Term:
        if node not in self._known:
            own = self._inputs.get(node.name) if node.operation in ("input", "typed") else None
            symbol, meaning, unit = own or term_of(node.name, self._units) or Term(node.name, node.name, "")
            count = self._counts[symbol] = self._counts.get(symbol, 0) + 1
            symbol += str(count).translate(_SUBSCRIPTS) if count > 1 else ""
            self._known[node] = Term(symbol, f"{meaning} ({node.part})" if node.part else meaning, unit)
        return self._known[node]
