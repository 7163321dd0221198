"""The age at which a criterion stops being met, and the sentences that say so."""

import math
from dataclasses import dataclass

from otcorrosion.report import wording
from otcorrosion.study.client.dates import Dates
from otcorrosion.study.client.rounding import safe_age

_RESOLVE = "Have the doubts above resolved before relying on this result."
_ACT_NOW = "Have an engineer decide now between repair, restricted use and a closer assessment."


@dataclass(frozen=True, kw_only=True)
class Life:
    """All ages are in years.

    Attributes
    ----------
    what
        The quantity that has a limit, within a sentence: 'the chance of failure in bending'.
    end
        The age at which it reaches the limit; infinite if it does not by the `last` age computed.
    early, late
        The same at the two ends of the calculation's own error.
    at_best
        The same at the favourable end of what is not known, if `end` is at the cautious one.
    starts_over
        Whether it is over the limit at the `first` age computed.
    required
        The age up to which the criterion must be met, if it names one.
    is_timeless
        Whether nothing changes with time, so that there is only met or not.
    """

    what: str
    dates: Dates
    end: float
    early: float
    late: float
    first: float
    last: float
    at_best: float = 0.0
    starts_over: bool = False
    required: float = 0.0
    is_timeless: bool = False

    @property
    def is_endless(self) -> bool:
        return self.end == math.inf

    @property
    def is_over(self) -> bool:
        """Whether the limit has been passed by today, or by the first age computed."""
        return self.starts_over or self.end < (self.dates.today or 0)

    @property
    def is_outdated(self) -> bool:
        """Whether the ages computed end before today, with nothing found."""
        return self.is_endless and not self.is_timeless and self.last < (self.dates.today or 0)

    @property
    def is_close(self) -> bool:
        """Whether the calculation's own error could turn an acceptable state into one that is not."""
        if self.is_endless:
            return self.early < math.inf
        needed = (self.dates.today or 0, self.required)
        return not self.is_over and any(self.early < age <= self.end for age in needed)

    @property
    def left(self) -> float:
        """The years from today, or else from construction, for which the limit is shown to hold."""
        return 0.0 if self.is_over else min(self.end, self.last) - (self.dates.today or 0)

    @property
    def shown(self) -> float:
        """The `end`, rounded down as far as its error asks; or else the last age computed."""
        if self.is_endless:
            return self.last
        passed = [age for age in (self.dates.today or 0, self.required) if age <= self.end]
        return safe_age(self.end, self.end - self.early, at_least=max(passed, default=0))

    def label(self) -> str:
        """The outcome in a few words."""
        if self.is_over:
            return "Not acceptable" if self._is_surely_over else "Not shown to be acceptable"
        if self.is_timeless:
            return "Acceptable"
        return "Acceptable for the period studied" if self.is_endless else "Acceptable for a limited time"

    def headline(self, is_doubtful: bool) -> str:
        """The decision. In doubt, it never calls the structure acceptable."""
        if self.is_outdated:
            return (
                f"Nothing is shown about today: the calculation ends {self.dates.at(self.last)}, and the "
                f"structure is {wording.years(self.dates.today or 0)} old."
            )
        if self.is_over:
            now = " today" if self.dates.today and not self.is_timeless else ""
            return f"{self.label()}{now}: {self.what} {self.outcome()}."
        if is_doubtful:
            risk = "the truth may be worse" if self.is_endless else "it may be sooner"
            return f"Not confirmed. As calculated, {self.what} {self.outcome()}; {risk}."
        if self.is_timeless:
            return f"Acceptable: {self.what} {self.outcome()}."
        if self.is_endless:
            until = f"{self.dates.name(self.last)}, the last age computed"
            return f"Acceptable at least until {until}: {self.what} stays within its limit."
        if self._is_due:
            return f"At its limit now: {self.what} {self.outcome()}."
        return f"Acceptable until about {self.dates.name(self.shown)}, when {self.what} reaches its limit."

    def outcome(self) -> str:
        """What the quantity does, as the rest of a sentence: 'reaches its limit at about age 42'."""
        verb = "is" if self._is_surely_over else "may be"
        if self.is_timeless:
            return "is within its limit" if self.is_endless else f"{verb} over its limit"
        if self.is_endless:
            return f"stays within its limit up to {self.dates.name(self.last)}"
        if self.starts_over:
            verb = "is" if self.at_best <= self.first else "may be"
            first = f"already {self.dates.at(self.first)}, the first age computed"
            return f"{verb} over its limit {first if self.first else 'from the start'}"
        if self._is_due:
            return "reaches its limit within about a year"
        when = self.dates.at(self.shown).replace(" ", " about ", 1)
        if self.is_over:
            return f"{'passed' if self._is_surely_over else 'may have passed'} its limit {when}"
        return f"reaches its limit {when}"

    def lasting(self, is_doubtful: bool) -> str:
        """How long it stays acceptable."""
        if self.is_timeless:
            return "Nothing in this study changes with time, so it gives no life."
        if self.is_outdated:
            return f"Not known: nothing was computed after {self.dates.name(self.last)}."
        if self.is_over:
            return "No acceptable life is shown to be left." if self.dates.today else "No life is shown."
        if self._is_due:
            return "A year or less."
        words = self._span()
        if is_doubtful:
            return f"No life is confirmed. The calculation gives {words}."
        words = f"For {words}."
        if self.is_endless:
            return f"{words} Later ages were not computed."
        if 0 < self.required <= self.end:
            words += f" That covers the period that the criterion asks for, to age {self.required:g}."
        return words

    def action(self, is_doubtful: bool) -> str:
        """What follows for the owner, if the study compares no works."""
        if self.is_outdated:
            return "Have the study run again, with ages that reach past today."
        if self.is_over or self._is_due:
            if self.dates.today:
                return _ACT_NOW
            return "Have the design changed or, if it is built, have an engineer assess it now."
        if is_doubtful:
            return _RESOLVE
        if self.is_timeless:
            return "This criterion calls for no works. Keep up routine inspection."
        until = self.dates.name(self.shown)
        if self.is_endless:
            return f"This criterion calls for no works up to {until}. Keep up routine inspection."
        if self.dates.is_planned:
            return f"Change the design if that life is too short, or plan for repair before {until}."
        words = f"Plan to repair it, or to assess it again with new inspection data, before {until}."
        return words if self.dates.today is not None else f"{words} If that has passed, act now."

    def error(self) -> str:
        """A sentence on the range that the calculation's own error leaves to the end."""
        if self.is_endless or self.starts_over or self.is_timeless or self.early == self.late:
            return ""
        if self.late - self.early <= 1:
            return "The calculation's own error moves the limit by a year or less."
        late = f"beyond {self.last:g}" if self.late == math.inf else f"{math.ceil(self.late)}"
        return f"The calculation's own error puts the limit between age {math.floor(self.early)} and {late}."

    @property
    def _is_surely_over(self) -> bool:
        today = self.dates.today
        if self.starts_over and today is not None and today < self.first and not self.is_timeless:
            return False
        return max(self.late, self.at_best) <= max(today or 0, self.first)

    @property
    def _is_due(self) -> bool:
        today = self.dates.today
        return bool(today) and not self.is_over and not self.is_endless and self.shown - (today or 0) < 1

    def _span(self) -> str:
        """'about 12 more years', or 'at least 100 years from construction'."""
        about = "at least" if self.is_endless else "about"
        if not self.dates.today:
            return f"{about} {wording.years(self.shown)} from construction"
        count = math.floor(self.shown - self.dates.today)
        return f"{about} {count} more {'year' if count == 1 else 'years'}"
