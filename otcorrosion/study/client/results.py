"""Each section of a report with its answer, and the rule for which of them governs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from otcorrosion.inspection.cores import CoreFits
from otcorrosion.inspection.surveys import SurveyFits
from otcorrosion.models.outlook import ConditionResult
from otcorrosion.repair.inventory.result import InventoryResult
from otcorrosion.repair.inventory.works import ProgrammeResult
from otcorrosion.repair.result import Comparison
from otcorrosion.report.content import STATUS_ORDER, Section, Status
from otcorrosion.study.client import chances, designs, insights, states, stock, works
from otcorrosion.study.client.answer import Answer, Role, lower
from otcorrosion.study.client.dates import Dates
from otcorrosion.study.client.doubts import shakes
from otcorrosion.study.methods.code_check import Rated
from otcorrosion.study.methods.comparison import Compared
from otcorrosion.study.methods.design_report import Designs
from otcorrosion.study.methods.extent_report import Findings
from otcorrosion.study.methods.interval import Bounded
from otcorrosion.study.methods.over_time import Held
from otcorrosion.study.methods.remaining_life import Remaining
from otcorrosion.study.methods.sobol_report import Drivers

# By the type of a section's basis, or else of its result.
_ANSWERS: dict[type, Callable[[Any, Section, Dates], Answer]] = {
    Held: chances.of_curve,
    Bounded: chances.of_bounds,
    Remaining: chances.of_remaining_life,
    Compared: chances.of_variants,
    Findings: states.of_surface,
    ConditionResult: states.of_stages,
    Rated: states.of_code_check,
    Comparison: works.of_options,
    Designs: designs.of_designs,
    InventoryResult: stock.of_inventory,
    ProgrammeResult: stock.of_programme,
    Drivers: insights.of_drivers,
    CoreFits: insights.of_cores,
    SurveyFits: insights.of_survey,
}


@dataclass(frozen=True, eq=False)
class Result:
    """A section with its `number` in the findings. A better informed one may have `replaced` it."""

    number: int
    section: Section
    subject: str
    dates: Dates
    answer: Answer
    replaced: bool = False

    @property
    def status(self) -> Status:
        """The verdict's, in the light of today's age."""
        life = self.answer.life
        status = self.section.verdict.status
        if life and life.is_outdated:
            return "doubtful"
        return "missed" if life and life.is_over and status == "met" else status

    @property
    def is_shaken(self) -> bool:
        return self.section.verdict.status == "doubtful" or any(map(shakes, self.section.warnings))

    def named(self, words: str) -> str:
        """The words, said of this result's subject."""
        return f"For “{self.subject}”, {lower(words)}" if self.subject and words else words

    def line(self, is_doubtful: bool, lead: "Result") -> str:
        """The outcome, with its topic unless that is the leading result's."""
        life = self.answer.life
        words = self.named(f"{self.answer.topic}: {life.outcome()}." if life else self.answer.line)
        if life and self.subject and self is not lead and self.answer.topic == lead.answer.topic:
            words = f"“{self.subject}” {life.outcome()}."
        if self.replaced:
            return f"{words} Replaced by a better informed result."
        return f"{words} Not confirmed." if is_doubtful or self.is_shaken else words


def result_of(number: int, section: Section, subject: str, dates: Dates) -> Result | None:
    """None for a section that only ranks others, or that failed."""
    basis = section.result if section.basis is None else section.basis
    if basis is None:
        return None
    return Result(number, section, subject, dates, _ANSWERS[type(basis)](basis, section, dates))


def with_replaced(results: Sequence[Result]) -> list[Result]:
    """Mark those whose question another answers with all their evidence and more, and without doubt."""

    def replaces(better: Result, other: Result) -> bool:
        is_same = better.answer.question is not None and better.answer.question == other.answer.question
        return is_same and better.answer.evidence > other.answer.evidence and not better.is_shaken

    return [replace(x, replaced=any(replaces(better, x) for better in results)) for x in results]


def governing(results: Sequence[Result], role: Role) -> Result | None:
    """Of those in this role: the one whose limit comes soonest, or else the gravest."""
    return min((x for x in results if x.answer.role == role and not x.replaced), key=urgency, default=None)


def urgency(result: Result) -> tuple[float, ...]:
    """A limit that is reached comes before one that is not; equals keep the order of the findings."""
    life = result.answer.life
    if life:
        return life.is_endless, math.inf if life.is_timeless and life.is_endless else life.left, 0
    is_stock = isinstance(result.section.result, InventoryResult)
    return -1 if is_stock else 2, STATUS_ORDER.index(result.status), -result.answer.weight
