"""Which of a study's results governs, and at what age."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from otcorrosion.core import Array
from otcorrosion.core.limit_state import LimitState
from otcorrosion.core.times import worst_row
from otcorrosion.design.result import DesignResult
from otcorrosion.repair.inventory.result import InventoryResult
from otcorrosion.repair.result import Comparison
from otcorrosion.report.content import Section
from otcorrosion.study.methods.extent import Extents
from otcorrosion.study.methods.over_time import Held
from otcorrosion.updating.remaining_life import RemainingLife

_REMARKS = {
    "update": "The laws are those before the observations, which the result's own β takes into account.",
    "remaining-life": "The laws are those before any observation.",
    "extent": "It is for one point of the surface, with the laws before any survey.",
    "design": "It is for the first design that was found.",
    "options": "It is for the structure as it is, without the works of any option.",
    "plan": "It is for the structure as it is, without the works of the plan.",
}


class Subject(NamedTuple):
    """A limit state that a result is of.

    Attributes
    ----------
    number, section
        The result, counted from 1.
    times, beta, period
        Its ages; and its β at each if it has one, with what that refers to.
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
    period: str
    life: float
    remark: str

    @property
    def age(self) -> tuple[float, str]:
        """The age that governs, and why if there was a choice."""
        if 0 < self.life <= self.times[-1]:
            first = self.times[np.argmax(self.times >= self.life)]
            return float(first), "the first of its ages at which the target is reached"
        if len(self.times) == 1:
            return float(self.times[0]), ""
        if self.beta is None:
            return float(self.times[-1]), "the last of its ages"
        return float(self.times[worst_row(self.beta)]), "where its β is least"


def subjects_of(sections: Sequence[Section]) -> list[Subject]:
    """The results that have a limit state: the least life left first, then the least β."""
    subjects = [_subject(number, section) for number, section in enumerate(sections, 1)]
    return sorted(filter(None, subjects), key=_urgency)


def _urgency(subject: Subject) -> tuple[bool, float, float]:
    least = math.inf if subject.beta is None else float(np.min(subject.beta))
    bridge = getattr(subject.section.case, "bridge", None)
    return subject.beta is None, subject.life - (bridge.age if bridge else 0), least


def _subject(number: int, section: Section) -> Subject | None:
    result = section.result
    if isinstance(result, InventoryResult):
        return _least_reliable(number, section, result)
    if section.state is None:
        return None
    remark = _REMARKS.get(section.values.get("method", ""), "")
    if section.values.get("method") == "design" and result is None:
        remark = "No design holds the target, so it is for the study's own sizes, when new."
    curve = _curve_of(section)
    times = np.atleast_1d(getattr(curve, "times", 0.0))
    beta = np.asarray(getattr(curve, "beta", ()))
    life = section.values.get("service_life")
    target = result._problem.target_beta if isinstance(result, Comparison) else None
    target = result.target_beta if isinstance(result, RemainingLife) else target
    if target is not None:  # these two state no service life
        life = times[beta <= target].min(initial=math.inf)
    return Subject(
        number,
        section,
        section.state,
        times,
        beta if beta.shape == times.shape else None,
        getattr(curve, "reference_period", ""),
        float(life) if isinstance(life, int | float) else math.inf,
        remark,
    )


def _curve_of(section: Section) -> Any:
    """What has the result's ages; and its β, if there is one."""
    result = section.result
    if isinstance(section.basis, Held):
        return section.basis.curve
    if isinstance(result, DesignResult):
        return min(result.curves, key=lambda curve: curve.beta.min())
    if isinstance(result, Extents):
        return list(result.stages.values())[-1]
    if isinstance(result, Comparison):
        curve = min(result.options.values(), key=lambda outcome: len(outcome.steps)).reliability  # no works
        return curve.annual if result._problem.target_kind == "annual" else curve
    return result


def _least_reliable(number: int, section: Section, inventory: InventoryResult) -> Subject | None:
    """The bridge of an inventory whose β is least in the first year."""
    first = inventory.beta[:, 0] if inventory.names else np.array([np.nan])
    if np.isnan(first).all():
        return None
    name = inventory.names[int(np.nanargmin(first))]
    bridge = inventory.bridge(name)
    state = bridge.limit_state()
    beta = np.nanmin(first, keepdims=True)
    remark = f"It is for the bridge whose β is least today, {name}, without the works of a programme."
    return Subject(number, section, state, np.array([bridge.age]), beta, "", math.inf, remark)
