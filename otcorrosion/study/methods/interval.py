"""method = "interval"."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from otcorrosion.core.errors import InputError
from otcorrosion.core.notes import Note, without
from otcorrosion.core.variables import is_fuzzy
from otcorrosion.imprecise.bounds import BoundsResult
from otcorrosion.imprecise.fuzzy import FuzzyResult, alpha_cuts
from otcorrosion.imprecise.monte_carlo import interval_monte_carlo
from otcorrosion.imprecise.parametric import parametric_bounds
from otcorrosion.imprecise.pinching import PinchingResult, pinching_of
from otcorrosion.report import wording
from otcorrosion.report.content import Figure, Section, Verdict
from otcorrosion.report.tables import table, table_by_age
from otcorrosion.report.verdict import claim
from otcorrosion.study.methods.base import rehearse
from otcorrosion.study.methods.over_time import OverTime, end_of_period, instant_notes, period_notes
from otcorrosion.study.schema import KeyedError, keywords_of
from otcorrosion.study.study import Case
from otcorrosion.study.targets import target_values, target_words

Lives = tuple[float, float]
_FEW = 10  # failed draws, below which only a bound is worth stating
_SEARCHES = {
    "corners": "at two corners, since the margin is monotone",
    "vertices": "at the vertices",
    "grid": "on a grid",
    "optimise": "by optimisation",
}


@dataclass(frozen=True)
class Bounded:
    """Bounds, with their target if there is one, and the input that is most worth knowing better."""

    result: BoundsResult
    target: float | None
    to_learn: str = ""


class IntervalAnalysis(OverTime, keywords_of(interval_monte_carlo), keywords_of(alpha_cuts)):  # type: ignore[misc]
    name = "interval"
    size: int = 20_000
    pinching: bool = True

    def validate_for(self, case: Case) -> None:
        if (self.search, self.parts) != ("auto", None) and (self.parametric or _is_fuzzy(case)):
            raise InputError("search has no choice with parametric bounds or fuzzy inputs; leave it out")
        if self.held(case)[0] == "annual":
            raise KeyedError(
                "target_beta: bounds have no annual curve; leave cumulative out, to be on its safe side"
            )
        rehearse(self.compute, case, 0)

    def idle_for(self, case: Case) -> dict[str, str]:
        idle = {} if _is_fuzzy(case) else {"levels": "no input is fuzzy"}
        if self.parametric:
            idle["pinching"] = "the bounds are parametric"
        elif len(case.state._imprecise) < 2:
            idle["pinching"] = "it ranks two or more imprecise inputs"
        return idle

    def compute(self, case: Case, seed: int) -> BoundsResult:
        precise = parametric_bounds if self.parametric else interval_monte_carlo
        bounds = alpha_cuts if _is_fuzzy(case) else precise
        return bounds(case.state, self.times(case), seed=seed, **self.given_to(bounds))

    def report(self, case: Case, result: BoundsResult, seed: int) -> Section:
        target = self.target(case)
        lives, notes = (None, []) if target is None else result._lives(target)
        section = Section(
            heading="Bounds with the laws' shapes kept" if self.parametric else "Bounds on the reliability",
            method=self._method(result),
            verdict=_claim(case, result, target, lives),
            figures=_figures(case, result, target),
            tables=[table_by_age("interval", result.to_frame(), _columns(result), result.reference_period)],
            warnings=[*result.warnings, *self.held(case)[1], *without(notes, "target-not-reached")],
            values=self.values(**target_values(target), kind=result.kind, service_life=lives),
            basis=Bounded(result, target),
        )
        section.verdict.details.extend(target_words(target))
        section.warnings.extend(instant_notes(case, result.kind, target))
        section.warnings.extend(period_notes(result, target, lives[0] if lives else None))
        if (
            target is not None
            and lives == (math.inf, math.inf)
            and result.pf_interval[1].max() > ndtr(-target)
        ):
            finding = "The draws are too few to show that the target is met."
            section.warnings.append(Note("target-within-sampling-error", "unsafe", finding, "Raise size."))
        if self.pinching and "pinching" not in self.idle_for(case) and any(result.pf_upper > result.pf_lower):
            ranking = pinching_of(case.state, result)
            _add_ranking(section, case, ranking)
            return replace(section, basis=Bounded(result, target, case.label(next(iter(ranking.reduction)))))
        return section

    def _method(self, result: BoundsResult) -> str:
        if self.parametric:
            return (
                "Parametric bounds: the parameters' ranges are searched for the least and greatest Pf, "
                f"on the same {self.size:,} draws. Each law keeps its shape."
            )
        return (
            f"Interval Monte Carlo, with {self.size:,} draws. Each draw is a box of possible inputs, on "
            f"which the least and greatest margin are found {_SEARCHES[result.search]}. The bounds "
            "hold for every distribution within the stated ranges, whatever its shape."
        )


def _is_fuzzy(case: Case) -> bool:
    return any(map(is_fuzzy, case.state._imprecise.values()))


def _columns(result: BoundsResult) -> dict[str, str | list[str]]:
    greatest = [
        wording.probability(pf) if pf else f"< {wording.probability(high)}"
        for pf, high in zip(result.pf_upper, result.pf_interval[1], strict=True)
    ]
    return {
        "Least Pf": "pf_lower",
        "Greatest Pf": greatest,
        "Its standard error": "pf_upper_error",
        "Least β": "beta_lower",
        "Greatest β": "beta_upper",
    }


def _claim(case: Case, result: BoundsResult, target: float | None, lives: Lives | None) -> Verdict:
    row = np.flatnonzero(result.pf_upper == result.pf_upper.max())[-1]
    least = wording.chance(result.pf_lower[row])
    greatest = wording.chance(result.pf_upper[row])
    chance = f"is {least}" if least == greatest else f"lies between {least} and {greatest}"
    if result.pf_upper[row] * result.size < _FEW and result.pf_interval[1][row] > result.pf_upper[row]:
        chance = f"is {wording.chance_below(result.pf_interval[1][row])}"
    when = case.when(result.times[row], "Within" if result.kind == "cumulative" else "At")
    details = [f"{when} probability of {case.failure_by(result.kind)} {chance}."]
    if target is None or lives is None:
        return claim(None, details[0])
    if isinstance(result, FuzzyResult) and 1.0 in result.cuts and case.changes_with_time:
        short, long = (_life(age, result) for age in result.cuts[1.0]._lives(target)[0])
        details.append(f"With the fuzzy inputs at their likeliest, the life is from {short} to {long}.")
    holds = lives[0] > end_of_period(result, target)
    return claim(holds, _headline(case, result, target, lives), details)


def _headline(case: Case, result: BoundsResult, target: float, lives: Lives) -> str:
    short, long = lives
    goal = f"its target of {target:.3g}"
    index = f"{result.kind} reliability index" if case.loads else "reliability index"
    if short == math.inf:
        period = f" up to {wording.years(result.times[-1])}" if case.changes_with_time else ""
        return f"Even at the least favourable, the {index} stays above {goal}{period}."
    if long == 0:
        return f"Even at the most favourable, the {index} is below {goal}."
    if not case.changes_with_time:
        return f"What is known does not show that the {index} reaches {goal}."
    earliest = f"after {_life(short, result)}" if short else f"by {wording.years(result.times[0])}"
    latest = f"after {_life(long, result)}"
    return f"The {index} falls to {goal} {earliest} at the earliest, and {latest} at the latest."


def _life(age: float, result: BoundsResult) -> str:
    return wording.life(age) if age < math.inf else f"more than {wording.years(result.times[-1])}"


def _figures(case: Case, result: BoundsResult, target: float | None) -> list[Figure]:
    figures = []
    if len(result.times) > 1:
        band = "The band of the reliability index. It is drawn where some draws failed."
        figures.append(Figure(band, result.draw(target and float(target))))
        figures.append(
            Figure(f"Bounds on the probability of {case.failure_by(result.kind)}.", result.draw_pf())
        )
    if isinstance(result, FuzzyResult):
        figures.append(Figure("The fuzzy probability of failure.", result.draw_membership(result.times[-1])))
        if target is not None and len(result.times) > 1:
            figures.append(Figure("The fuzzy service life.", result.draw_life(float(target))))
    return figures


def _add_ranking(section: Section, case: Case, ranking: PinchingResult) -> None:
    """Add what is most worth knowing better."""
    gains = {case.label(name): share for name, share in ranking.reduction.items()}
    best = next(iter(gains))
    section.verdict.details.append(
        f"Most worth knowing better: {best}. That would narrow the bounds by {wording.percent(gains[best])}."
    )
    graph = replace(ranking, reduction=gains).draw()
    section.figures.append(Figure("What is worth knowing better (pinching).", graph))
    columns = {
        "If this were known": gains,
        "The bounds would narrow by": map(wording.percent, gains.values()),
    }
    caption = "Each input in turn is set to the middle of what is known."
    section.tables.append(table("pinching", caption, ranking.to_frame(), columns))
    section.warnings.extend(without(ranking.warnings, "fuzzy-at-widest"))
