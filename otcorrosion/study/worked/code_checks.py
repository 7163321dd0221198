"""A code check as the subject of a worked calculation: its most used section, with the code's factors."""

from collections.abc import Sequence
from functools import partial

from otcorrosion.bridge.components import PartComponent, part_components
from otcorrosion.bridge.condition import Condition
from otcorrosion.bridge.rating import CodeCheck, design_values
from otcorrosion.core import Array
from otcorrosion.core.function import ArrayFunction, Formula
from otcorrosion.core.limit_state import LimitState
from otcorrosion.core.times import nearest_row
from otcorrosion.core.variables import TIME
from otcorrosion.physics.equations import step
from otcorrosion.study.worked.methods import titled
from otcorrosion.study.worked.notation import figure, rounded
from otcorrosion.study.worked.steps import DIGITS, Line
from otcorrosion.study.worked.terms import Term

_EQUATION = "Code check"


def checked_section(
    state: LimitState, check: CodeCheck, age: float
) -> tuple[PartComponent, ArrayFunction, dict[str, float]]:
    """The most used section at this age, its design margin, and the inputs that the check took."""
    row = nearest_row(check.times, age)
    place = tuple(check._governing.iloc[row][["girder", "section", "mode", "face"]])
    component = next(
        x
        for x in part_components(state._compound)
        if (x.part.girder + 1, x.part.section + 1, x.part.mode, x.part.face) == place
    )
    values = {**check._outcomes[row], TIME: age}
    formula = Formula(partial(_design_margin, component), tuple(values), "margin", {}, broadcasts=True)
    return component, ArrayFunction(formula), values


def _design_margin(component: PartComponent, /, t: Array, **x: Array) -> Array:
    equation = titled(_EQUATION)

    def margin(now: Condition) -> Array:
        resistance, permanent, traffic = design_values(now, component.part.mode)
        resistance = step("design_resistance", resistance, equation)
        permanent = step("design_permanent", permanent, equation)
        traffic = step("design_traffic", traffic, equation)
        return step("margin", resistance - permanent - traffic, equation)

    return component.history_of(margin, x, {})(None, t)


def utilisation_lines(lines: Sequence[Line]) -> list[Line]:
    """The utilisation, from the printed margin and design effects; none if no resistance is left."""
    printed = {line.term.symbol: line.value for line in lines}
    if not printed.keys() >= {"EGd", "EQd"}:  # an effect that is zero is no step
        return []
    load = printed["EGd"] + printed["EQd"]
    if load + printed["g"] <= 0:
        return []
    effects = f"{figure(printed['EGd'])} + {figure(printed['EQd'])}"
    return [
        Line(
            Term("U", "Utilisation", ""),
            titled(_EQUATION),
            "(EGd + EQd) / (EGd + EQd + g)",
            f"({effects}) / ({effects} + ({figure(printed['g'])}))",
            [],
            rounded(load / (load + printed["g"]), DIGITS[0]),
        )
    ]
