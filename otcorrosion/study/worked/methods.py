"""The equations of the analyses themselves, from methods.toml."""

from functools import cache
from typing import Any

from otcorrosion.physics.equations import Equation
from otcorrosion.physics.sources import Source, Status
from otcorrosion.report.content import Section
from otcorrosion.study.worked.terms import read

_WITHOUT_BETA = (None, "fit", "sensitivity", "condition", "extent")


@cache
def method_equations() -> dict[Equation, dict[str, Any]]:
    """Each with its entry, which says when it is used."""
    equations = {}
    for entry in read("methods")["equation"]:
        source = Source(entry["citation"], Status[entry["status"]], entry.get("remark", ""))
        equations[Equation(entry["title"], source, words=entry["words"])] = entry
    return equations


def titled(title: str) -> Equation:
    return next(equation for equation in method_equations() if equation.title == title)


def equations_of(section: Section) -> list[Equation]:
    """Those that this result was found by."""
    method = section.values.get("method")
    loads = section.state._loads if section.state else {"traffic"}  # an inventory has no one state

    def is_used(entry: dict[str, Any]) -> bool:
        is_one_of_all = "all" in entry["methods"] and method not in (*_WITHOUT_BETA, *entry.get("but", ()))
        is_its_method = is_one_of_all or method in entry["methods"]
        has_options = all(section.values.get(option) for option in entry.get("options", ()))
        has_table = "table" not in entry or any(table.name == entry["table"] for table in section.tables)
        return (
            is_its_method
            and has_options
            and has_table
            and ("loads" not in entry or bool(loads & set(entry["loads"])))
        )

    return [equation for equation, entry in method_equations().items() if is_used(entry)]
