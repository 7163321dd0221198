"""The list of every equation, with its formula as the code has it, its source and its status."""

import re
import textwrap
from collections import Counter
from importlib import import_module

from otcorrosion.physics.equations import Equation
from otcorrosion.physics.sources import Status
from otcorrosion.study.worked.equation_list import status_words, symbols_of
from otcorrosion.study.worked.formulas import every_equation, formula_of
from otcorrosion.study.worked.methods import method_equations

WIDTH = 84  # characters of a formula that fit on the page
# The modules that declare each topic's equations.
TOPICS = {
    "Chlorides": ["physics.chloride", "models.chloride", "physics.barrier"],
    "Carbonation and climate": ["physics.carbonation", "physics.climate"],
    "Corrosion and cracking": ["physics.section_loss", "physics.corrosion_rate", "physics.cracking"],
    "Bending": ["physics.flexure", "physics.detailing", "physics.code_flexure"],
    "Shear": ["physics.shear"],
    "Steps between these, and numerical methods": ["models.equations"],
    "Bridges": ["physics.bridge_girder", "bridge.equations"],
}
MEANINGS = {
    Status.ORIGINAL: "It was compared with the cited text.",
    Status.SECONDARY: "It was compared with another paper or program, but not with the cited text.",
    Status.UNCONFIRMED: "No source was at hand. Hold it against the cited text before you rely on it.",
    Status.DERIVED: "It follows from geometry, statics or a definition.",
    Status.OWN: "It is an assumption or a construction of this program.",
    Status.USER: "It comes with your study.",
}
INTRODUCTION = """(equations)=
# Equations

Each formula in symbols is printed from the code, by running that code on symbols. A report lists the
equations that its study uses, and works one calculation through them. Resistances are without a code's
material factors. Units are those under [Symbols](#symbols), `^` is a power, and angles within functions are
in radians.

No status says that an equation was validated against tests on structures.
"""


def pages() -> dict[str, str]:
    """The page, by its file name."""
    topics = {topic: _declared_in(modules) for topic, modules in TOPICS.items()}
    listed = [equation for equations in topics.values() for equation in equations]
    for equation in set(every_equation()) - set(listed):
        raise ValueError(f"the equation '{equation.title}' has no topic; add its module to TOPICS")
    topics["Analyses"] = list(method_equations())
    counts = Counter(equation.source.status for equations in topics.values() for equation in equations)
    statuses = [(status.value, str(counts[status]), MEANINGS[status]) for status in Status]
    parts = [INTRODUCTION, _table(["Status", "Equations", "Meaning"], statuses)]
    for topic, equations in topics.items():
        parts += [f"## {topic}", *map(_entry, equations)]
    parts += ["## Symbols", _table(["Symbol", "Meaning", "Unit"], symbols_of(listed))]
    return {"equations.md": "\n\n".join(parts) + "\n"}


def _declared_in(modules: list[str]) -> list[Equation]:
    found = []
    for name in modules:
        module = import_module(f"otcorrosion.{name}")
        values = list(vars(module).values())
        values += [each for value in values if isinstance(value, dict) for each in value.values()]
        described = [value for value in values if isinstance(value, Equation)]
        for equation in every_equation():
            if equation in described or getattr(equation.function, "__module__", "") == module.__name__:
                found.append(equation)
    return found


def _entry(equation: Equation) -> str:
    heading = f"**{equation.title}.** {_escaped(equation.source.citation)}. {status_words(equation.source)}."
    if equation.function is None:
        return f"{heading}\\\n{_escaped(equation.words)}"
    lines = [textwrap.fill(line, WIDTH, subsequent_indent="    ") for line in formula_of(equation).lines]
    return "\n".join([heading, "", "```text", *lines, "```"])


def _table(headings: list[str], rows: list[tuple[str, ...]]) -> str:
    lines = [headings, ["---"] * len(headings), *([_escaped(cell) for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _escaped(text: str) -> str:
    return re.sub(r"([\\*_|\[\]<`])", r"\\\1", text)
