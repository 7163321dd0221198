"""Which of a study's results governs, and at what age."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from otcorrosion.bridge.rating import CodeCheck
from otcorrosion.core import Array
from otcorrosion.core.limit_state import LimitState
from otcorrosion.core.times import worst_row
from otcorrosion.design.result import DesignResult
from otcorrosion.models.measures import Measure
from otcorrosion.repair.inventory.result import InventoryResult
from otcorrosion.repair.result import Comparison
from otcorrosion.repair.states import repaired_state
from otcorrosion.repair.steps import Inspect
from otcorrosion.report.content import Section
from otcorrosion.study.methods.extent import Extents
from otcorrosion.study.methods.extent_report import Findings
from otcorrosion.study.methods.over_time import Held
from otcorrosion.updating.remaining_life import RemainingLife

_REMARKS = {
    "update": "The laws are those before the observations, which the result's own β takes into account.",
    "remaining-life": "The laws are those before any observation. The result's limit is at the cautious "
    "end of its range, and its β is the best estimate.",
    "extent": "It is for one point of the surface, with the laws before any survey.",
    "design": "It is for the first design that was found.",
}
_INSPECTED = (
    "It is for the structure without works, since the works of the best option depend on its inspections."
)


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
    deciding
        The number of the result that the client's page rests on, if that is known.
    """

    number: int
    section: Section
    state: LimitState
    times: Array
    beta: Array | None
    period: str
    life: float
    remark: str
    deciding: int | None = None

    @property
    def age(self) -> tuple[float, str]:
        """The age that governs, and why if there was a choice."""
        if isinstance(self.section.result, CodeCheck):
            return _age_of_check(self.section.result, self.section.case.bridge.age)
        if 0 < self.life <= self.times[-1]:
            first = self.times[np.argmax(self.times >= self.life)]
            return float(first), "the first of its ages at which the target is reached"
        if len(self.times) == 1:
            return float(self.times[0]), ""
        if self.beta is None:
            return float(self.times[-1]), "the last of its ages"
        return float(self.times[worst_row(self.beta)]), "where its β is least"


def _age_of_check(check: CodeCheck, today: float) -> tuple[float, str]:
    now = check._row_from(today)
    if check.utilisation[now] > 1:
        return float(check.times[now]), "the first of its ages from today on"
    if check.life < math.inf:
        return check.life, "the first of its ages at which the check is missed"
    return float(check.times[check.utilisation.argmax()]), "where its utilisation is greatest"


def subjects_of(
    sections: Sequence[Section], deciding: int | None = None, limit_age: float | None = None
) -> list[Subject]:
    """The results that have a limit state: the deciding one, then by the life left, then by the least β."""
    subjects = []
    for number, section in enumerate(sections, 1):
        subject = _subject(number, section)
        if subject:
            life = limit_age if number == deciding and limit_age is not None else subject.life
            subjects.append(subject._replace(life=life, deciding=deciding))
    return sorted(subjects, key=_urgency)


def _urgency(subject: Subject) -> tuple[bool, float, float]:
    least = math.inf if subject.beta is None else float(np.min(subject.beta))
    bridge = getattr(subject.section.case, "bridge", None)
    return subject.number != subject.deciding, subject.life - (bridge.age if bridge else 0), least


def _subject(number: int, section: Section) -> Subject | None:
    result = section.result
    if isinstance(result, InventoryResult):
        return _least_reliable(number, section, result)
    if section.state is None:
        return None
    if isinstance(result, Comparison):
        return _best_option(number, section, result)
    remark = _REMARKS.get(section.values.get("method", ""), "")
    if section.values.get("method") == "design" and result is None:
        remark = "No design holds the target, so it is for the study's own sizes, when new."
    curve = _curve_of(section)
    times = np.atleast_1d(getattr(curve, "times", 0.0))
    beta = np.asarray(getattr(curve, "beta", ()))
    return Subject(
        number,
        section,
        result.judged if isinstance(result, Extents) else section.state,
        times,
        beta if beta.shape == times.shape else None,
        getattr(curve, "reference_period", ""),
        _life(section, times, beta),
        _with_survival(remark, curve),
    )


def _with_survival(remark: str, curve: Any) -> str:
    survived = getattr(curve, "survived", 0)
    if isinstance(curve, RemainingLife) and curve.kind != "instantaneous":
        survived = curve.age
    if not survived:
        return remark
    return f"{remark} Unlike the result, it takes no credit for survival to age {survived:g}.".strip()


def _life(section: Section, times: Array, beta: Array) -> float:
    """As the client's page ranks it: a code check lasts to the last age at which it was seen to be met."""
    result = section.result
    life = section.values.get("service_life")
    if isinstance(life, tuple):  # of bounds, the least favourable first
        life = life[0]
    elif isinstance(result, RemainingLife):
        life = times[beta <= result.target_beta].min(initial=math.inf)
    elif isinstance(result, CodeCheck) and result.life < math.inf:
        life = times[times < result.life].max(initial=0)
    elif isinstance(section.basis, Findings):
        life = section.basis._passed[0]
    return float(life) if isinstance(life, int | float) else math.inf


def _best_option(number: int, section: Section, comparison: Comparison) -> Subject:
    """The best option with its works. Those that follow an inspection have no one limit state."""
    problem = comparison._problem
    best = comparison.best
    steps = [*problem.common, *best.steps]
    if not any(isinstance(step, Inspect) for step in steps):
        measures = [step for step in steps if isinstance(step, Measure)]
        state = repaired_state(best._structure, measures, problem.variables)
        remark = f"It is for the best option, “{best.name}”{', with its works' if measures else ''}."
        curve = comparison._held(best)
    else:
        state = repaired_state(best._structure, [], {})
        remark = _INSPECTED
        is_bare = not any(isinstance(step, Measure | Inspect) for step in problem.common)
        idle = [x for x in comparison.options.values() if not x.steps and x._structure is best._structure]
        if not (is_bare and idle):
            return Subject(number, section, state, problem.ages, None, "", math.inf, remark)
        curve = comparison._held(idle[0])
    target = -math.inf if problem.target_beta is None else problem.target_beta
    life = float(curve.times[curve.beta < target].min(initial=math.inf))
    remark = _with_survival(remark, curve)
    return Subject(number, section, state, curve.times, curve.beta, curve.reference_period, life, remark)


def _curve_of(section: Section) -> Any:
    """What has the result's ages; and its β, if there is one."""
    result = section.result
    if isinstance(section.basis, Held):
        return section.basis.curve
    if isinstance(result, DesignResult):
        return min(result.curves, key=lambda curve: curve.beta.min())
    if isinstance(result, Extents):
        return list(result.stages.values())[-1]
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
