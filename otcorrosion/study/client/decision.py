"""One decision from all the results of a study."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from otcorrosion.core.notes import Note
from otcorrosion.report.content import Status
from otcorrosion.study.client import doubts
from otcorrosion.study.client.answer import joined, lower, some
from otcorrosion.study.client.criteria import NO_SOURCE
from otcorrosion.study.client.life import Life
from otcorrosion.study.client.results import Result, governing

_NO_AGE = "Not known: the study does not give the structure's age today (built and date, in [project])."
_NO_LIMIT = "No limit was set, so this report does not say whether the structure is acceptable."
_NO_COST = "No cost was computed. An “options” or “plan” analysis of repairs would give it."
_LATE = "The best option does nothing until after the limit is reached."
_FEW_DOUBTS = 4
_CLOSE = "The margin to the limit is no greater than the calculation's own error."
_LABELS: dict[Status, str] = {
    "met": "Criterion met",
    "missed": "Criterion not met",
    "doubtful": "Not confirmed",
    "no-target": "For information",
}


@dataclass(frozen=True)
class Decision:
    """`shared` are the warnings that bear on every result: those of the inputs, and of failed analyses."""

    results: Sequence[Result]
    shared: Sequence[Note]

    @cached_property
    def state(self) -> Result | None:
        """The result that says how the structure stands."""
        return governing(self.results, "limit") or governing(self.results, "state")

    @cached_property
    def works(self) -> Result | None:
        """The result that says what to do; if possible, for the same subject as the state."""
        alike = [x for x in self.results if self.state and x.subject == self.state.subject]
        return governing(alike, "works") or governing(self.results, "works")

    @cached_property
    def leading(self) -> list[Result]:
        """The results that the page speaks of."""
        leading = [x for x in (self.state, self.works) if x]
        return leading or [governing(self.results, "insight") or self.results[0]]

    @cached_property
    def counted(self) -> list[Result]:
        """The results that could change the decision."""
        deciding = [x for x in self.results if x.answer.role in ("limit", "works") and not x.replaced]
        return list(dict.fromkeys([*self.leading, *deciding]))

    @property
    def life(self) -> Life | None:
        return self.state.answer.life if self.state else None

    @cached_property
    def grave(self) -> list[str]:
        """The doubts beside which nothing is called confirmed."""
        own = [(x.subject, note) for x in self.counted for note in x.section.warnings]
        return doubts.grave_doubts([*own, *(("", note) for note in self.shared)]) + self._gaps()

    def doubts(self) -> list[str]:
        """All that could change the decision, the gravest first."""
        is_close = any(x.answer.life and x.answer.life.is_close for x in self.counted)
        notes = [*self.shared, *(note for x in self.leading for note in x.section.warnings)]
        first = [*self.grave, *self._late(), *([_CLOSE] if is_close else [])]
        lesser = doubts.cautions(notes)
        room = max(_FEW_DOUBTS - len(first), 1)
        if len(lesser) > room:
            lesser = [*lesser[: room - 1], f"{len(lesser) - room + 1} lesser doubts are among the findings."]
        return [*first, *lesser]

    def status(self) -> Status:
        """As for one verdict: a doubt overrules all but a target that is missed anyway."""
        statuses = [x.status for x in self.counted]
        if "missed" in statuses:
            return "missed"
        if self.grave or "doubtful" in statuses:
            return "doubtful"
        return "met" if "met" in statuses else "no-target"

    def label(self) -> str:
        """The decision in a few words."""
        life = self.life
        if self._is_unconfirmed():
            return _LABELS["doubtful"]
        if life and not (life.is_endless and self.status() == "missed"):
            return life.label()
        return "Recommendation" if self.works and self.status() != "missed" else _LABELS[self.status()]

    @property
    def is_limited(self) -> bool:
        """Whether it is acceptable now, and will stop being so."""
        life = self.life
        return bool(life and not life.is_over and not life.is_endless and not self._is_unconfirmed())

    def headline(self) -> str:
        is_doubtful = bool(self.grave)
        lines = [
            x.named(x.answer.life.headline(is_doubtful) if x.answer.life else x.answer.line)
            for x in self.leading
        ]
        return joined("Not confirmed." if self._is_unconfirmed() and not self.life else "", *lines)

    def today(self) -> str:
        lead = self.leading[0]
        told = [x for x in self.counted if x.subject == lead.subject and x.answer.today]
        if told:
            # A code check tells what can be carried, which adds to what any other result tells.
            by_kind: dict[bool, str] = {}
            for result in told:
                by_kind.setdefault(result.section.values["method"] == "code-check", result.answer.today)
            words = joined(*by_kind.values())
            is_rough = self.grave and not words.startswith("Not computed") and lead.answer.life
            return lead.named(f"As calculated, {lower(words)}" if is_rough else words)
        if lead.dates.is_planned:
            return "It is not built yet."
        return _NO_AGE if lead.dates.today is None else "Its state today was not computed."

    def lasting(self) -> str:
        words = [x.answer.lasting for x in self.leading]
        if self.life:
            words.insert(0, self.life.lasting(bool(self.grave)))
        elif not any(x.answer.role in ("limit", "works") for x in self.leading):
            words.insert(0, "No life was computed.")
        return joined(*words) or "No life is shown."

    def criterion(self) -> str:
        first, *others = list(dict.fromkeys(filter(None, (x.answer.criterion for x in self.leading)))) or [
            _NO_LIMIT
        ]
        if first.endswith(NO_SOURCE):  # said once
            others = [words.removesuffix(f" {NO_SOURCE}") for words in others]
        return joined(first, *(f"For the works, {lower(words)}" for words in others))

    def action(self) -> str:
        """What to do about the governing result, and which other subjects cannot wait either."""
        over = [x.subject for x in self.counted if x.answer.life and x.answer.life.is_over]
        others = [f"“{name}”" for name in dict.fromkeys(over) if name and name != self.leading[0].subject]
        also = (
            f"Also not shown to be acceptable, and in need of a decision: {some(others)}." if others else ""
        )
        return joined(self._leading_action(), also)

    def _leading_action(self) -> str:
        advice = self.leading[0].answer.action
        if self.works:
            words = self.works.named(self.works.answer.action)
            if self.life and self._works_come_late():
                before = "now" if self.life.is_over else f"before {self.life.dates.name(self.life.shown)}"
                words += f" That is too late for the limit above: act, or assess it again, {before}."
            if self.grave:
                words = f"{words} The doubts above could change this."
            if self.state and self.life and not self.life.is_endless and not self._works_cover_state():
                words += " " + self.state.named(
                    f"No works were studied. {self.life.action(bool(self.grave))}"
                )
            return words
        if self.state and self.life:
            return self.state.named(joined(self.life.action(bool(self.grave)), advice))
        if self.grave:
            return joined("Have the doubts above resolved before relying on this result.", advice)
        return advice or "Agree on a limit with the engineer, so that a life can be given."

    def cost(self) -> str:
        lead = self.works or self.leading[0]
        priced = [f"“{x.subject}”" for x in self._other_works()]
        apart = f"This leaves out {some(priced)}, for which the findings give the cost." if priced else ""
        return joined(lead.named(lead.answer.cost), apart) or _NO_COST

    def sure(self) -> str:
        words = [x.answer.sure for x in self.leading]
        if self.grave:
            words.insert(0, "It is not confirmed; see the doubts above.")
        replaced = [x.answer.life for x in self.results if x.replaced and x.answer.life]
        if self.life and any(life.end < self.life.end for life in replaced):
            words.append("The verdict leans on that evidence: without it, the limit is reached sooner.")
        return joined(*words)

    def _is_unconfirmed(self) -> bool:
        """A doubt does not soften the news that a limit has been passed, or cannot be kept."""
        is_bad = self.life.is_over if self.life else self.status() == "missed"
        return not is_bad and (bool(self.grave) or self.status() == "doubtful")

    def _other_works(self) -> list[Result]:
        """The result that says what to do, for each subject but that of `works`."""
        subjects = dict.fromkeys(
            x.subject for x in self.results if self.works and x.subject != self.works.subject
        )
        found = (governing([x for x in self.results if x.subject == own], "works") for own in subjects if own)
        return [x for x in found if x]

    def _late(self) -> list[str]:
        """A doubt for the works that begin after their own subject's limit, whether or not that governs."""
        late = [self.works] if self.works and self._works_come_late() else []
        for works in self._other_works():
            limit = governing([x for x in self.results if x.subject == works.subject], "limit")
            life = limit.answer.life if limit else None
            if life and works.answer.idle_until > max(life.end, life.dates.today or 0):
                late.append(works)
        subjects = [f"“{x.subject}”" for x in late if x.subject]
        return [joined(_LATE, f"This concerns {some(subjects)}." if subjects else "")] if late else []

    def _works_come_late(self) -> bool:
        """Whether the governing limit is reached before the recommended works begin."""
        if not (self.life and self.works and self._works_cover_state()):
            return False
        return self.works.answer.idle_until > max(self.life.end, self.life.dates.today or 0)

    def _works_cover_state(self) -> bool:
        return bool(self.works and self.state and self.works.subject in ("", self.state.subject))

    def _gaps(self) -> list[str]:
        """The criteria that were not followed for as long as the governing one is said to hold."""
        life = self.life
        if life is None or life.is_over:
            return []
        gaps = []
        for other in self.counted:
            own = other.answer.life
            if own and own.is_endless and not own.is_timeless and (own.left < life.left or own.is_outdated):
                gaps.append(
                    other.named(f"{other.answer.topic}: computed only up to {own.dates.name(own.last)}.")
                )
        return gaps
