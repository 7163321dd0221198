"""Which of a study's results governs, and at what age."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from otcorrosion.core import Array
from otcorrosion.core.errors import unwarned
from otcorrosion.core.limit_state import LimitState
from otcorrosion.core.times import worst_row
from otcorrosion.design.result import DesignResult
from otcorrosion.repair.inventory.result import InventoryResult
from otcorrosion.repair.result import Comparison
from otcorrosion.report.content import Section
from otcorrosion.study.methods.extent import Extents

_REMARKS = {
    "update": "The laws are those before the observations, which the result's own β takes into account.",
    "remaining-life": "The laws are those before any observation.",
    "extent": "It is for one point of the surface, with the laws before any survey.",
    "design": "It is for the design that was found.",
    "options": "It is for the structure as it is, without the works of any option.",
    "plan": "It is for the structure as it is, without the works of the plan.",
}


class Subject(NamedTuple):
    """A limit state that a result is of.

    Attributes
    ----------
    number, section
        The result, counted from 1.
    times, beta
        Its ages, and its β at each if it has one.
    life
        The age at which it reaches its target; infinite if it does not, or has none.
    remark
        How the limit state differs from what the result is about.
    """

    number: int
    section: Section
    state: LimitState
    times: Array
    beta: Array | None
    life: float
    remark: str

    @property
    def age(self) -> tuple[float, str]:
        """The age that governs, and why."""
        if 0 < self.life <= self.times[-1]:
            first = self.times[np.argmax(self.times >= self.life)]
            return float(first), "the first of its ages at which the target is reached"
        if self.beta is None:
            return float(self.times[-1]), "the last of its ages"
        return float(self.times[worst_row(self.beta)]), "where its β is least"


def subjects_of(sections: Sequence[Section]) -> list[Subject]:
    """The results that have a limit state: the shortest life first, then the least β."""
    subjects = [_subject(number, section) for number, section in enumerate(sections, 1)]
    return sorted(filter(None, subjects), key=_urgency)


def _urgency(subject: Subject) -> tuple[bool, float, float]:
    least = math.inf if subject.beta is None else float(np.min(subject.beta))
    return subject.beta is None, subject.life, least


def _subject(number: int, section: Section) -> Subject | None:
    result = section.result
    if isinstance(result, InventoryResult):
        return _least_reliable(number, section, result)
    if section.state is None:
        return None
    times, beta = _course(result)
    life = section.values.get("service_life")
    life = float(life) if isinstance(life, int | float) else math.inf
    remark = _REMARKS.get(section.values.get("method", ""), "")
    return Subject(number, section, section.state, times, beta, life, remark)


def _course(result: Any) -> tuple[Array, Array | None]:
    """A result's ages, and its β at each if it has one."""
    if isinstance(result, DesignResult):
        result = min(result.curves, key=lambda curve: curve.beta.min())
    if isinstance(result, Extents):
        result = list(result.stages.values())[-1]
    if isinstance(result, Comparison):
        return result._problem.ages, None
    times = np.atleast_1d(getattr(result, "times", 0.0))
    beta = np.asarray(getattr(result, "beta", ()))
    return times, beta if beta.shape == times.shape else None


def _least_reliable(number: int, section: Section, inventory: InventoryResult) -> Subject | None:
    """The bridge of an inventory whose β is least in the first year."""
    first = inventory.beta[:, 0] if inventory.names else np.array([np.nan])
    if np.isnan(first).all():
        return None
    name = inventory.names[int(np.nanargmin(first))]
    with unwarned():  # the inventory has its warnings
        bridge = inventory.bridge(name)
        state = bridge.limit_state()
    remark = f"It is for the bridge whose β is least today, {name}, without the works of a programme."
    return Subject(number, section, state, np.array([bridge.age]), None, math.inf, remark)
