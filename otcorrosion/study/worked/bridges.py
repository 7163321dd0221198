"""The section of a bridge that a worked calculation follows."""

from dataclasses import replace
from functools import partial

import numpy as np

from otcorrosion.bridge import equations
from otcorrosion.bridge.components import PartComponent, part_components
from otcorrosion.bridge.result import BridgeResult
from otcorrosion.core import Array
from otcorrosion.core.compound import CompoundMargin, structure_of
from otcorrosion.core.function import ArrayFunction, Formula
from otcorrosion.core.limit_state import LimitState
from otcorrosion.core.margin import Margin
from otcorrosion.core.times import nearest_row
from otcorrosion.physics.equations import Equation
from otcorrosion.reliability.search.components import LikelyFailures
from otcorrosion.reliability.search.lockstep import length


def is_bridge(state: LimitState) -> bool:
    structure = structure_of(state.function)
    return structure is not None and all(isinstance(x, PartComponent) for x in structure.assembly.components)


def components_of(margin: Margin) -> list[PartComponent]:
    """Empty unless the margin is a bridge's."""
    return part_components(margin) if isinstance(margin, CompoundMargin) else []


def weakest(margin: CompoundMargin, result: object, age: float) -> PartComponent:
    """By the result's own β if it has one for each section; else that which fails nearest to the medians."""
    components = part_components(margin)
    if isinstance(result, BridgeResult) and len(result.section_beta) == len(components):
        return components[int(result.section_beta[:, nearest_row(result.times, age)].argmin())]
    failures = LikelyFailures.search(margin, np.array([age]))
    return min(components, key=lambda each: length(failures.points[each][0]).min(initial=np.inf))


def sampled_beta(result: object, age: float) -> float | None:
    """The β of the weakest section, if the result has it."""
    if not isinstance(result, BridgeResult):
        return None
    return float(result.section_beta[:, nearest_row(result.times, age)].min())


def true_margin(margin: CompoundMargin, component: PartComponent) -> Margin:
    """A section's margin as the samples see it, with its jumps, in kN·m or kN."""
    smoothed = margin.own_margin(component)
    formula = Formula(partial(_unsmoothed, component), smoothed.inputs, "margin", {}, broadcasts=True)
    return replace(smoothed, function=ArrayFunction(formula))


def _unsmoothed(component: PartComponent, /, t: Array, **x: Array) -> Array:
    return component.history_of(lambda state: state.margin(component.part.mode), x, {})(None, t)


def place_of(component: PartComponent) -> str:
    """Within a sentence."""
    part = component.part
    where = f"section {part.section + 1} of {component.bridge._member} {part.girder + 1}"
    return f"{part.failure} in {where}, from {part.start:,.0f} to {part.end:,.0f} mm"


def size_equations(component: PartComponent) -> list[Equation]:
    """How the bridge's nominal load effects, and its sections' other numbers, came about."""
    bridge = component.bridge
    if bridge.load_effects is not None:
        return [equations.PITS, equations.TABLED]
    return [equations.PITS, equations.GRILLAGE, equations.TRAFFIC[bridge._traffic[0]._code]]
