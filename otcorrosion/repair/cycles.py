"""One member under one option, year by year: what is done to it, what is found, and when it fails."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.margin import Margin
from otcorrosion.core.notes import Note
from otcorrosion.models.measures import ReplaceMember, named_inputs, states_of
from otcorrosion.models.schedule import schedule
from otcorrosion.repair.bills import Bill, summed, whole, works_bill
from otcorrosion.repair.course import Course, date_name
from otcorrosion.repair.findings import offsets_at_pf
from otcorrosion.repair.lives import Lives
from otcorrosion.repair.prices import INSPECTION
from otcorrosion.repair.steps import Inspect
from otcorrosion.repair.years import JUST_AFTER, Chances, Years


@dataclass(frozen=True)
class Cycle:
    """A member from its first age on, as if it were never renewed. Rows are years, and columns lives.

    Attributes
    ----------
    failed
        The chance of having failed so far; on a surface, the share that has.
    damaged
        The same for being in the failed state now; None under loads that come and go.
    replaced
        The chance that an alarm has had the member replaced so far.
    bill
        Its works and inspections.
    weights
        Of the lives: for importance sampling, and for the survival that is known.
    """

    failed: Array
    damaged: Array | None
    replaced: Array
    bill: Bill
    weights: Array


class Follower:
    """Follows lives through an option.

    A rule's repairs are settled in rounds. Each round takes the lives that have just been repaired, gives the
    model each one's own date as an input, and finds their next alarm.
    """

    def __init__(self, course: Course, years_of: Callable[[Margin], Years]) -> None:
        self.course = course
        self.years: dict[int, Years] = {}
        self._years_of = years_of
        self._offsets: dict[tuple[float, int], Array] = {}

    def cycle(self, lives: Lives, ages: Array, unplanned: Chances | None = None) -> Cycle:
        """The cycle over these ages. `unplanned` are the chances of the same lives without any measure."""
        rule = self.course.rule
        chances, bill = self._round(lives, ages, 0, unplanned)
        replaced = np.zeros((len(ages), 1))
        if rule and rule._replaces:
            replaced, inspections = self._until_replaced(rule, lives, ages, chances)
            bill = summed([bill, whole(INSPECTION, inspections)])
        elif rule:
            chances, bill = self._with_repairs(rule, lives, ages, chances, bill)
        elif self._replacements and self._draws_anew:
            chances = self._with_new_members(lives, ages, chances)
        damaged = None if chances.now is None else chances.now.mean(axis=2)
        return Cycle(
            _so_far(chances.within).mean(axis=2), damaged, replaced, bill, lives.weights * chances.weights
        )

    def notes(self) -> list[Note]:
        """What this way of following the lives may have missed."""
        notes = [note for years in self.years.values() for note in years.notes]
        if self._replacements and self.years and not self._draws_anew:
            finding = (
                "The new member keeps the draws of the one that it replaces, and so takes credit for what "
                "that one survived. Its risk is too low."
            )
            advice = "Assess the new member in a study of its own."
            notes.append(Note("replaced-alike", "caution", finding, advice))
        return notes

    @property
    def _replacements(self) -> list[ReplaceMember]:
        return [measure for measure in self.course.measures if isinstance(measure, ReplaceMember)]

    @property
    def _draws_anew(self) -> bool:
        """Whether all lives are replaced on the same dates, and their chances are known after a failure."""
        is_dated = not named_inputs(self._replacements) and not any(map(states_of, self._replacements))
        is_plain = self.course.rule is None and self.course.problem.size is None
        return is_dated and is_plain and not self.years[0].follows_histories

    def _round(self, lives: Lives, ages: Array, repairs: int, known: Chances | None) -> tuple[Chances, Bill]:
        """The chances and the works of lives that the rule has repaired so often."""
        if repairs not in self.years:
            self.years[repairs] = self._years_of(self.course.state_after(repairs)._margin)
        stretches = self.course.works(lives, repairs)
        dates = [work.age for work in stretches[0].works.works] if len(stretches) == 1 else []
        if repairs:
            until = lives.date(date_name(repairs - 1)).min() - JUST_AFTER
        else:
            until = min((np.min(work.age) for own in stretches for work in own.charged), default=np.inf)
        chances = self.years[repairs].chances(lives, ages, dates, known, until)
        return chances, works_bill(stretches, ages, lives.places)

    def _with_new_members(self, lives: Lives, ages: Array, chances: Chances) -> Chances:
        """After a dated replacement, every life has the chances of the average new member.

        With its own draws, the new member would take credit for all that the old one has survived.
        """
        dates = [float(work.age) for work in schedule(self._replacements, {}).works]
        first_rows = sorted({int(np.searchsorted(ages, date)) + (date > ages[0]) for date in dates})
        within = chances.within.copy()
        now = None if chances.now is None else chances.now.copy()
        average = partial(np.average, axis=1, weights=lives.weights, keepdims=True)
        for start, end in pairwise([*first_rows, len(ages)]):
            if start < end:
                failed = average(_so_far(within[start:end]))
                before = later(failed, 1)
                within[start:end] = np.divide(
                    failed - before, 1 - before, out=np.ones_like(failed), where=before < 1
                )
                if now is not None:
                    now[start:end] = average(now[start:end])
        return chances._replace(within=within, now=now)

    def _until_replaced(
        self, rule: Inspect, lives: Lives, ages: Array, chances: Chances
    ) -> tuple[Array, Array]:
        """The chance of having been replaced by each year, and that of an inspection, if it is in place."""
        is_due, alarmed = self._alarms(rule, lives, ages, chances, 0, np.zeros(len(lives), dtype=np.intp))
        replaced = later(alarmed, rule._wait)
        in_place = 1 - later(replaced, 1)
        is_quiet = np.divide(
            1 - later(alarmed, 1), in_place, out=np.zeros(in_place.shape), where=in_place > 0
        )
        return replaced, is_due * is_quiet

    def _with_repairs(
        self, rule: Inspect, lives: Lives, ages: Array, chances: Chances, bill: Bill
    ) -> tuple[Chances, Bill]:
        shape = len(ages), len(lives)
        within, now, weights = final = Chances(*(None if x is None else x.copy() for x in chances))  # type: ignore[arg-type]
        works = {item: np.broadcast_to(quantity, shape).copy() for item, quantity in bill.items()}
        inspections = np.zeros(shape)
        active = np.arange(len(lives))
        since = np.zeros(len(lives), dtype=np.intp)
        for repairs in range(rule.max_repairs):
            is_due, alarmed = self._alarms(rule, lives, ages, chances, repairs, since)
            has_alarmed = alarmed >= lives.luck[:, 1 + repairs]
            inspections[:, active] += is_due & ~later(has_alarmed, 1)
            since = has_alarmed.argmax(axis=0) + rule._wait
            repaired = np.flatnonzero(has_alarmed[-1] & (since < len(ages) - 1))
            if not repaired.size:
                break
            active = active[repaired]
            since = since[repaired]
            lives = lives.some(repaired).dated(date_name(repairs), ages[since] + JUST_AFTER / 10)
            chances, bill = self._round(lives, ages, repairs + 1, chances.some(repaired))
            within[:, active] = chances.within
            weights[active] = chances.weights
            if now is not None:
                now[:, active] = chances.now
            for item in works.keys() | bill.keys():
                works.setdefault(item, np.zeros(shape))[:, active] = bill.get(item, 0.0)
        return final, summed([works, whole(INSPECTION, inspections)])

    def _alarms(
        self, rule: Inspect, lives: Lives, ages: Array, chances: Chances, repairs: int, since: Index
    ) -> tuple[Mask, Array]:
        """When lives last repaired in the rows `since` are due, and the chance of an alarm so far."""
        findings = self.course.findings_after(repairs)
        elapsed = np.arange(len(ages))[:, None] - since
        if rule.every:
            is_due = (elapsed > 0) & (elapsed % rule.every == 0)
        elif rule.pf:
            if (ages[0], repairs) not in self._offsets:  # the first lives set them for all
                alarm = findings.alarm(lives, ages, np.ones(len(ages), dtype=bool), chances.now)
                failed = _so_far(chances.within).mean(axis=2)
                weights = lives.weights * chances.weights
                self._offsets[ages[0], repairs] = offsets_at_pf(rule.pf, failed, alarm, weights, since)
            is_due = np.isin(elapsed, self._offsets[ages[0], repairs])
        else:
            is_due = np.isin(ages, rule.ages or ())[:, None] & (elapsed >= min(repairs, 1))
        is_due[-1] = False
        alarm = findings.alarm(lives, ages, is_due.any(axis=1), chances.now)
        return is_due, _so_far(is_due * alarm)


def _so_far(chances: Array) -> Array:
    """The chance that something has happened by each year, from that of its happening first in each."""
    so_far = chances.copy()
    for row in range(1, len(so_far)):
        so_far[row] += so_far[row - 1] * (1 - so_far[row])
    return so_far


def later(values: np.ndarray, years: int) -> np.ndarray:
    """The same rows, so many years later."""
    moved = np.zeros_like(values)
    moved[years:] = values[: max(len(values) - years, 0)]
    return moved
