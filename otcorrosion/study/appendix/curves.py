"""The error of a β over time, and what it means for the life."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from otcorrosion.core import Array
from otcorrosion.core.results import Curve
from otcorrosion.core.times import nearest_row, worst_row
from otcorrosion.imprecise.bounds import BoundsResult
from otcorrosion.reliability.form import FormResult
from otcorrosion.reliability.phi2 import _COV, _STRUCTURE_COV, Phi2Result
from otcorrosion.reliability.sampling.cross_check import RELEVANT
from otcorrosion.reliability.sampling.verification import TOO_HIGH, TOO_LOW
from otcorrosion.reliability.simulate import SimulationResult
from otcorrosion.reliability.system import SystemResult
from otcorrosion.report.content import Section
from otcorrosion.report.wording import index, probability, years
from otcorrosion.surrogates.active.result import ActiveLearningResult
from otcorrosion.updating.update import UpdateResult

Z = 1.96  # standard errors, for 95 %
NO_CHECK = "None by another method."
_FAR = 40.0  # stands for an infinite β


class Accuracy(NamedTuple):
    """How exact one result is. Its numbers are for the CSV file, and NaN where it has none."""

    effort: str
    error: str
    check: str
    subject: str = ""
    t: float = math.nan
    beta: float = math.nan
    beta_low: float = math.nan
    beta_high: float = math.nan
    life_low: float = math.nan
    life_high: float = math.nan


def of_curve(result: Curve, section: Section) -> Accuracy:
    """At the age that decides: the nearest to the end of the life, or else that of the least β."""
    is_annual = section.values.get("judged_by") == "annual" and result.kind != "annual"
    curve = result.annual if is_annual else result
    life: Any = section.values.get("service_life")
    if isinstance(life, tuple | list):  # of bounds, whose shorter life decides
        life = life[0]
    has_life = life is not None and 0 < life < math.inf
    row = nearest_row(curve.times, life) if has_life else worst_row(curve.beta)
    check, gap = _cross_check(result, section)

    ends = _interval(curve)
    is_sampled = ends is not None and not (isinstance(curve, FormResult) and ends[0][row] == ends[1][row])
    if is_sampled:
        found = beta_error(curve, row)
        lead = "So the life ends at"
    else:
        found = Accuracy("", _without_interval(result), "", t=curve.times[row], beta=curve.beta[row])
        ends = (curve.beta - gap, curve.beta + gap) if gap else None
        lead = f"With β off by the check's {gap:.2f}, the life ends at"
    if has_life and ends is not None and life > curve.times[0]:  # an earlier one has no interval around it
        low, high = reached(curve.times, curve.beta, ends, section.values["target_beta"], life)
        error = f"{found.error} {lead} {ages_between(low, high, curve.times[-1])}."
        found = found._replace(error=error, life_low=low, life_high=high)
    return found._replace(effort=_effort(result, row), check=check)


def _interval(curve: Any) -> tuple[Array, Array] | None:
    """The ends of β's interval by age, if it was sampled."""
    if isinstance(curve, BoundsResult):  # its own interval spans both bounds
        low = np.clip(curve.pf_upper - Z * curve.pf_upper_error, 0, 1)
        return -ndtri(curve.pf_interval[1]), -ndtri(low)
    if isinstance(curve, FormResult) and curve._error is not None:
        reach = Z * np.where(np.isfinite(curve.beta), curve._error, 0)
        return curve.beta - reach, curve.beta + reach
    interval = getattr(curve, "pf_interval", None) or getattr(curve, "_pf_interval", None)
    if interval is None:
        return None
    # A β that was held within its bounds may lie just outside its sample's interval.
    return np.minimum(-ndtri(interval[1]), curve.beta), np.maximum(-ndtri(interval[0]), curve.beta)


def beta_error(curve: Any, row: int) -> Accuracy:
    """A sampled β at one age, with its interval."""
    low, high = (float(end[row]) for end in _interval(curve) or ())
    age, beta = curve.times[row], curve.beta[row]
    when = f" at {years(age)}" if len(curve.times) > 1 or age else ""
    name = f"The least {curve.kind} β" if isinstance(curve, BoundsResult) else f"{curve.kind.capitalize()} β"
    if not curve._failure_found()[row]:
        error = f"No draw failed{when}" + (f", so β is above {index(low)}." if math.isfinite(low) else ".")
    elif beta == -math.inf:
        error = f"Every draw failed{when}" + (f", so β is below {index(high)}." if high > beta else ".")
    else:
        error = f"{name} = {index(beta)} ({index(low)} to {index(high)}){when}"
        error += f", for Pf = {probability(curve.pf[row])}"
        has_cov = isinstance(curve, SimulationResult) and math.isfinite(curve.cov[row])
        error += f" with a CoV of {100 * curve.cov[row]:.2g} %." if has_cov else "."
    return Accuracy("", error, "", "", age, beta, low, high)


def _without_interval(result: Curve) -> str:
    if isinstance(result, Phi2Result):
        aim = _STRUCTURE_COV if result.instantaneous._margin.is_compound else _COV
        return f"Where Pf is sampled, its CoV is brought to about {100 * aim:g} %. The rest is first order."
    if not isinstance(result, FormResult | SystemResult):
        return "It has no interval."
    replaced = int(np.sum(~np.isclose(result.beta, result.beta_form)))
    count = f"{replaced} of {len(result.times)} ages"
    if isinstance(result, SystemResult):
        return f"None from sampling: it is first order. A sample's β took its place at {count}."
    return (
        f"None from sampling: {'SORM' if result._sorm else 'FORM'}. Its own sample takes its place where it "
        f"may be {TOO_HIGH} too high or {TOO_LOW} too low, which was so at {count}."
    )


def _effort(result: Curve, row: int) -> str:
    words = [calls_of(result)]
    if isinstance(result, SimulationResult):
        words.insert(0, f"{result.draws[row]:,} draws at that age ({result.samplers[row]})")
    if isinstance(result, BoundsResult):
        words.insert(0, f"{result.size:,} draws")
    if isinstance(result, UpdateResult):
        words.insert(0, f"A posterior sample worth {result.effective_size:,.0f} draws")
    return "; ".join(words)


def calls_of(result: Any) -> str:
    """The calls that a result took, in words."""
    return f"{result.calls:,} calls of the model"


def _cross_check(result: Curve, section: Section) -> tuple[str, float]:
    """In words, and the greatest gap in β that it found; 0 without one."""
    words = []
    gap = 0.0
    if any(table.name == "check" for table in section.tables):
        for kind, data in table_of(section, "check").groupby("kind", sort=False):
            data = data[np.isfinite(data["cov"])]
            own = _gap(data["beta"], data["beta_simulated"])
            gap = own if kind == result.kind else gap
            if len(data):
                words.append(
                    f"A separate simulation of the {kind} β at {len(data)} of the ages "
                    f"({data['draws'].sum():,} draws, CoV up to {100 * data['cov'].max():.2g} %) differs by "
                    f"{own:.2f} at most."
                )
            else:
                words.append(f"A simulation could not check the {kind} β: its draws all had one outcome.")
    elif isinstance(result, SystemResult) and np.isfinite(result.beta_simulated).any():
        is_known = np.isfinite(result.beta_simulated)
        gap = _gap(result.beta[is_known], result.beta_simulated[is_known])
        words.append(f"Importance sampling at {is_known.sum()} of the ages differs by {gap:.2f} at most.")
    elif "check" in section.values:
        words.append("The check by simulation was not made.")
    if isinstance(result, Phi2Result):
        words.append("Pf is also held between its two bounds, which the findings give.")
    if isinstance(result, ActiveLearningResult):
        words.append("The model was also run where the surrogate was sure. The interval holds its error too.")
    return " ".join(words) or NO_CHECK, gap


def _gap(beta: Any, simulated: Any) -> float:
    """Rounded up, and within the range in which β matters."""
    gaps = np.abs(np.clip(beta, *RELEVANT) - np.clip(simulated, *RELEVANT))
    return math.ceil(100 * max(gaps, default=0)) / 100


def table_of(section: Section, name: str) -> pd.DataFrame:
    """The data of one of a section's tables."""
    return next(table.data for table in section.tables if table.name == name)


def reached(
    times: Array, middle: Array, ends: tuple[Array, Array], level: float, age: float
) -> tuple[float, float]:
    """The ages at which the two ends of a falling curve's interval reach a level, which it does at `age`.

    The ages between the times are interpolated, so the method's own `age` corrects them.
    """
    low, own, high = (_crossing(times, curve, level) for curve in (ends[0], middle, ends[1]))
    shift = age - own if math.isfinite(own) else 0.0
    earliest = low + shift if low > times[0] else 0.0  # nothing is known before the first time
    return max(min(earliest, age), 0.0), max(high + shift, age)


def _crossing(times: Array, curve: Array, level: float) -> float:
    values = np.clip(curve, -_FAR, _FAR)
    below = np.flatnonzero(values <= level)
    if not below.size:
        return math.inf
    pair = [below[0], max(below[0] - 1, 0)]
    return float(np.interp(level, values[pair], times[pair]))


def ages_between(low: float, high: float, last: float) -> str:
    """An interval of ages, rounded outwards. Nothing is known after the `last` one."""
    if low > last:
        return f"over {years(last)}"
    start = f"{math.floor(10 * low) / 10:g}"
    if high > last:
        return f"{start} years or later"
    end = f"{math.ceil(10 * high) / 10:g}"
    return f"{start} years" if start == end else f"{start} to {end} years"
