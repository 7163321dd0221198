"""What a curve of β says of today, and of the age at which it meets its target."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from otcorrosion.core import Array
from otcorrosion.core.results import Curve
from otcorrosion.core.targets import Target
from otcorrosion.report import wording
from otcorrosion.study.client import rounding
from otcorrosion.study.client.criteria import AT_ANY_AGE, chance_of
from otcorrosion.study.client.dates import Dates
from otcorrosion.study.client.life import Life
from otcorrosion.study.methods.over_time import end_of_period
from otcorrosion.study.study import Case


@dataclass(frozen=True)
class Crossing:
    """A curve of one case. `band` holds its least and greatest β within the calculation's own error."""

    case: Case
    curve: Curve
    target: float | None
    dates: Dates
    band: tuple[Array, Array] | None = None

    def life(self) -> Life | None:
        """The life from today on; none without a target, or if no failure was found to hold against it."""
        if self.target is None or not self.curve._failure_found().any():
            return None
        curve = self._from_today() if self.passed_before() is not None else self.curve
        end, notes = curve._service_life(self.target)
        ends = [end]
        for beta in self.band or ():
            shifted = _plain(self.curve, beta, self.curve.times >= curve.times[0])
            ends.append(shifted._service_life(self.target)[0])
        if any(note.code == "coarse-times" for note in notes):
            ends += [*curve.times[curve.times <= end][-1:], *curve.times[curve.times >= end][:1]]
        has_period = isinstance(self.target, Target) and curve.kind == "cumulative" and self.target.years
        return Life(
            what=f"the chance of {self.case.failure}",
            dates=self.dates,
            end=end,
            early=float(min(ends)),
            late=float(max(ends)),
            first=float(self.curve.times[0]),
            last=float(curve.times[-1]),
            starts_over=bool(end == 0 and curve._failure_found()[0] and curve.beta[0] <= self.target),
            required=float(end_of_period(curve, self.target)) if has_period else 0.0,
            is_timeless=not self.case.changes_with_time,
        )

    def passed_before(self) -> float | None:
        """The age at which the limit was first passed, if it is met again today, as after a repair."""
        today = self.dates.today
        if self.target is None or not today or today > self.curve.times[-1]:
            return None
        end = self.curve._service_life(self.target)[0]
        rest = self._from_today()
        has_recovered = end < rest.times[0] and rest._service_life(self.target)[0] > today
        return end if has_recovered else None

    def today(self, life: Life | None) -> str:
        """Sentences on the chance today; none if today's age is not known."""
        today = self.dates.today
        if not self.case.changes_with_time:
            return f"The {self.state_at(self.curve.times[0], life)}."
        if today is None:
            return ""
        if today > self.curve.times[-1]:
            return f"Not computed: the ages studied end at {self.curve.times[-1]:g}, and it is {today:g}."
        is_open = (self.curve.times > self.curve.survived) | (self.curve.survived == 0)
        if not is_open.any():
            return ""
        age = max(today, self.curve.times[is_open][0])
        opening = f"At age {age:g}"
        if age > today + 1:
            opening = f"Not computed. At age {age:g}, the first age that was,"
        elif age > today:
            opening = f"At age {age:g}, the nearest computed,"
        words = f"{opening} the {self.state_at(age, life)}."
        is_of_one_year = self.curve.kind == "instantaneous" and self.case.loads & {
            "annual maximum",
            "traffic",
        }
        if is_of_one_year and life and life.is_over:
            words += " That takes no credit for its having stood so far, so it is on the safe side."
        before = self.passed_before()
        if before is not None:
            words += f" It had been over the limit earlier, from about age {rounding.safe_age(before):g}."
        return words

    def state_at(self, age: float, life: Life | None = None) -> str:
        """'chance of failure in any one year is 2 %, within the limit of 9.7 %'."""
        pf, is_estimate = self.chance_at(age)
        opening = f"{chance_of(self.case, self.curve).removesuffix(AT_ANY_AGE).rstrip()} is"
        if not is_estimate:
            return f"{opening} {wording.chance_below(pf) if pf else 'too small for the calculation to find'}"
        if life is None or self.target is None:
            return f"{opening} {rounding.chance(pf)}"
        is_within = not life.starts_over and age <= life.end
        return f"{opening} {rounding.against_limit(pf, ndtr(-self.target), is_within)}"

    def chance_at(self, age: float) -> tuple[float, bool]:
        """Pf within the ages computed, and whether that is an estimate and not a bound."""
        curve = self.curve
        rows = [np.flatnonzero(curve.times <= age)[-1], np.flatnonzero(curve.times >= age)[0]]
        is_found = curve._failure_found()[rows]
        if is_found.all() and np.isfinite(curve.beta[rows]).all():
            return float(ndtr(-np.interp(age, curve.times[rows], curve.beta[rows]))), True
        return float(curve.pf[rows].max()), bool(is_found.all())

    def _from_today(self) -> Curve:
        """The curve from the last age computed that is not after today."""
        curve = self.curve._finer or self.curve
        start = curve.times[curve.times <= (self.dates.today or 0)].max(initial=-math.inf)
        return _plain(curve, curve.beta, curve.times >= start)


def _plain(curve: Curve, beta: Array, rows: Array) -> Curve:
    """These rows of a curve, with another β wherever it has an estimate."""
    beta = np.where(curve._failure_found(), beta, math.inf)[rows]
    return replace(curve_of(curve.times[rows], beta, curve.kind), survived=curve.survived)


def curve_of(times: Array, beta: Array, kind: str) -> Curve:
    """A curve that holds these values and no more."""
    return Curve(times=times, kind=kind, beta=beta, pf=ndtr(-beta), warnings=())  # type: ignore[arg-type]
