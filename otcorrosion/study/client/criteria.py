"""A target reliability index, as the limit on a chance that it stands for."""

from scipy.special import ndtr

from otcorrosion.core.results import Curve
from otcorrosion.core.targets import Target
from otcorrosion.report import wording
from otcorrosion.study.study import Case

NO_SOURCE = "The study names no source for this limit."
AT_ANY_AGE = "at any one age"


def chance_of(case: Case, curve: Curve) -> str:
    """With its reference period: 'chance of failure in any one year'."""
    return f"chance of {case.failure} {_period(case, curve)}".rstrip()


def criterion(case: Case, curve: Curve, target: float) -> str:
    """The limit, its reference period and its source, in sentences."""
    given = ""
    if curve.survived and curve.kind != "cumulative":
        given = f", given that it stood until age {curve.survived:g},"
    limit = wording.limit(ndtr(-target))
    words = (
        f"The {chance_of(case, curve)}{given} must not pass {limit} (a reliability index of {target:.3g})."
    )
    if not isinstance(target, Target):
        return f"{words} {NO_SOURCE}"
    if target.kind == "cumulative":
        period = f"{target.years:g} years" if target.years else "the working life"
        return f"{words} That limit is for {period}. Source: {target.source}."
    return f"{words} That limit is for one year. Source: {target.source}."


def _period(case: Case, curve: Curve) -> str:
    if not case.changes_with_time:
        return ""
    if curve.kind == "cumulative":
        return f"at any time since {f'age {curve.survived:g}' if curve.survived else 'construction'}"
    if curve.kind == "annual":
        return "in any one year"
    if "pulses" in case.loads:
        return "under one load event"
    if "load process" in case.loads:
        return "at one instant"
    return "in any one year" if case.loads & {"annual maximum", "traffic"} else AT_ANY_AGE
