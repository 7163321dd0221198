"""Answers from the results that are a chance of failure over time."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from otcorrosion.core import Array
from otcorrosion.core.results import Curve, SampledCurve
from otcorrosion.core.targets import Target
from otcorrosion.core.times import nearest_row, worst_row
from otcorrosion.reliability.form import FormResult
from otcorrosion.report import wording
from otcorrosion.report.content import Section
from otcorrosion.study.client import rounding
from otcorrosion.study.client.answer import Answer, capital, joined, lower, some
from otcorrosion.study.client.criteria import chance_of, criterion
from otcorrosion.study.client.crossing import Crossing, curve_of
from otcorrosion.study.client.dates import Dates
from otcorrosion.study.client.figures import chance_figure
from otcorrosion.study.methods.bridge import place_of
from otcorrosion.study.methods.comparison import Compared, is_rough
from otcorrosion.study.methods.interval import Bounded
from otcorrosion.study.methods.over_time import Held, leading_inputs
from otcorrosion.study.methods.remaining_life import Remaining


def of_curve(held: Held, section: Section, dates: Dates) -> Answer:
    """FORM, PHI2, a simulation, a system, an update, active learning or a bridge."""
    curve, target = held.curve, held.target
    answer = _answer(Crossing(section.case, curve, target, dates, _band(held)))
    age = min(answer.life.end if answer.life else math.inf, curve.times[-1])
    evidence = {repr(seen) for seen in section.values.get("observation", ())}
    given = ["the observations"] if evidence else []
    if curve.survived:
        evidence |= {f"stood in year {year}" for year in range(math.ceil(curve.survived))}
        given.append(f"survival to age {curve.survived:g}")
    period = target.reference_period if isinstance(target, Target) else curve.kind
    if answer.life and any(note.code == "method-too-cautious" for note in section.warnings):
        answer = replace(answer, life=replace(answer.life, at_best=math.inf))
    return replace(
        answer,
        topic=answer.topic + (f", given {wording.listed(given)}" if given else ""),
        lasting=_weakest_place(section, age),
        sure=joined(
            f"It takes account of {wording.listed(given)}." if given else "",
            _checked(held, section),
            answer.sure,
            _drivers(section, age),
        ),
        question=(section.subject, target, period),
        evidence=frozenset(evidence),
    )


def of_bounds(bounded: Bounded, section: Section, dates: Dates) -> Answer:
    """Bounds go by their least favourable side."""
    result, target = bounded.result, bounded.target
    worst, best = result._drawn().values()
    if not worst._failure_found().all():  # where no draw failed, the sample gives a bound
        worst = _with_bounds(worst, result.pf_interval[1])
    band = -ndtri(result.pf_interval[1]), -ndtri(np.maximum(result.pf_upper - 2 * result.pf_upper_error, 0))
    crossing = Crossing(section.case, worst, target, dates, band)
    answer = _answer(crossing, {"least favourable": worst, "most favourable": best})
    lasting = ""
    life = answer.life
    if life and target is not None:
        life = replace(life, at_best=result._lives(target)[0][1])
        if not life.is_endless and not life.is_timeless and life.at_best > life.end:
            lasting = f"At the most favourable, the limit is reached {_at(life.at_best, life.last, dates)}."
    shapes = ", with narrower assumptions" if section.values["parametric"] else ""
    return replace(
        answer,
        topic=f"{answer.topic}, at the least favourable{shapes}",
        line=f"At the least favourable, {lower(answer.line)}",
        life=life,
        today=joined(answer.today, "That is at the least favourable.") if answer.today else "",
        lasting=lasting,
        action=f"Most worth knowing better: {bounded.to_learn}." if bounded.to_learn else "",
        sure=joined("Some inputs are known only as ranges; this is their least favourable end.", answer.sure),
    )


def of_remaining_life(remaining: Remaining, section: Section, dates: Dates) -> Answer:
    """A remaining life goes by the cautious end of its interval."""
    result = remaining.result
    survived = 0.0 if result.kind == "instantaneous" else result.age
    cautious, median = (
        replace(curve_of(result.times, beta, result.kind), survived=survived)
        for beta in (result.beta_interval[0], result.beta)
    )
    crossing = Crossing(section.case, cautious, remaining.target, dates)
    answer = _answer(crossing, {"cautious end": cautious, "best estimate": median})
    low, middle, high = (result.age + x for x in (result.interval[0], result.median, result.interval[1]))
    life = answer.life
    if life is None:
        return answer
    life = replace(life, end=low, early=low, late=low, at_best=high, starts_over=low <= 0)
    level = wording.percent(result.confidence)
    lasting = (
        f"That is the cautious end of a {level} range. At the best estimate the limit is reached "
        f"{_at(middle, life.last, dates)}, and at the favourable end {_at(high, life.last, dates)}."
    )
    return replace(
        answer,
        topic=f"{answer.topic}, at the cautious end",
        life=life,
        today=joined(crossing.today(life), "That is at the cautious end of what is known."),
        lasting="" if life.is_endless else lasting,
        action=f"To narrow the range, measure next: {remaining.to_learn}." if remaining.to_learn else "",
        sure="The range shows what the inspection leaves unknown. The other inputs' laws are taken as right.",
        ages=(result.age, low, middle, high),
    )


def of_variants(compared: Compared, section: Section, dates: Dates) -> Answer:
    """A comparison on a surrogate. It goes by the model's own runs, for the worst variant."""
    crossings = {}
    for variant, frame in compared.frames.items():
        curve = _of_the_model(frame)
        crossings[variant.label] = Crossing(variant.case, curve, compared.target, dates, _interval(curve))
    names = sorted(crossings, key=lambda name: _urgency(crossings[name]))
    answer = _answer(crossings[names[0]], {name: crossings[name].curve for name in names})
    if compared.varied:
        figure = section.figures[0] if section.figures else None
        line = _effect(compared, dates)
        return Answer(
            role="insight", topic=compared.varied, line=line, criterion=answer.criterion, figure=figure
        )
    if len(names) == 1:
        return answer
    worst = f"“{names[0]}”"
    return replace(
        answer,
        topic=f"{answer.topic} for {worst}",
        line=f"{answer.line} That is for {worst}, the worst.",
        life=answer.life and replace(answer.life, what=f"{answer.life.what} for {worst}"),
        today=answer.today and f"{answer.today} That is for {worst}, the worst.",
    )


def _urgency(crossing: Crossing) -> tuple[float, float]:
    life = crossing.life()
    return life.end if life else math.inf, -crossing.curve.pf.max()


def _effect(compared: Compared, dates: Dates) -> str:
    """A sentence on the least and the greatest chance at the last age."""
    last = {variant: frame.iloc[-1] for variant, frame in compared.frames.items()}
    best = min(last, key=lambda variant: last[variant]["pf_model_high"])
    worst = max(last, key=lambda variant: last[variant]["pf_model"])
    least, greatest = (
        wording.chance_below(row["pf_model_high"]) if is_rough(row) else rounding.chance(row["pf_model"])
        for row in (last[best], last[worst])
    )
    return (
        f"{capital(dates.at(last[worst]['t']))} the chance of {worst.case.failure} ranges from {least} with "
        f"{compared.varied} {best.label} to {greatest} with {worst.label}."
    )


def _answer(crossing: Crossing, drawn: dict[str, Curve] | None = None) -> Answer:
    case, curve, target, dates = crossing.case, crossing.curve, crossing.target, crossing.dates
    life = crossing.life()
    found = curve._failure_found()
    row = worst_row(np.where(found, curve.beta, np.inf)) if found.any() else -1
    age = float(curve.times[row])
    opening = f"{capital(dates.at(age))} the" if case.changes_with_time else "The"
    limit = None if target is None else float(ndtr(-target))
    is_today_known = dates.today is not None and curve.times[0] <= dates.today <= curve.times[-1]
    return Answer(
        role="state" if target is None else "limit",
        topic=f"Chance of {case.failure}",
        line=f"{opening} {crossing.state_at(age)}.",
        life=life,
        today=crossing.today(life),
        criterion="" if target is None else criterion(case, curve, target),
        sure=life.error() if life else "",
        figure=chance_figure(drawn or {"as calculated": curve}, chance_of(case, curve), limit, dates),
        weight=float(curve.pf[row]),
        ages=(life.end, age) if life else (age,),
        numbers={
            "target_beta": None if target is None else float(target),
            "reference_period": curve.reference_period,
            "pf_today": crossing.chance_at(dates.today or 0)[0] if is_today_known else None,
        },
    )


def _at(age: float, last: float, dates: Dates) -> str:
    """An age within a sentence, or that it lies past those computed."""
    return f"after {dates.name(last)}" if age > last else dates.at(rounding.safe_age(max(age, 0)))


def _interval(curve: Curve) -> tuple[Array, Array] | None:
    interval = getattr(curve, "pf_interval", None)
    return (
        None if interval is None else (-ndtri(np.minimum(interval[1], 1)), -ndtri(np.maximum(interval[0], 0)))
    )


def _band(held: Held) -> tuple[Array, Array] | None:
    """The curve's sampling interval; or else what its check leaves open, at the age nearest to the target."""
    curve = held.curve
    band = _interval(curve)
    checks = [check for check in held.checks if check.simulated.kind == curve.kind]
    if band or not checks or held.target is None:
        return band
    row = np.abs(checks[0].beta - held.target).argmin()
    beta = checks[0].beta[row]
    most, least = (-ndtri(pf[row]) for pf in checks[0].simulated.pf_interval)
    if not np.isfinite([beta, least, most]).all():
        return None
    return curve.beta + min(least - beta, 0), curve.beta + max(most - beta, 0)


def _checked(held: Held, section: Section) -> str:
    if not held.checks:
        return (
            "The check by a separate simulation was left out." if section.values.get("check") is False else ""
        )
    if any(check.disagreement() for check in held.checks):
        return ""
    if not any(np.isfinite(check.simulated.cov).any() for check in held.checks):
        return "A separate simulation could neither confirm nor contradict it."
    return "A separate simulation agrees with the calculation."


def _drivers(section: Section, age: float) -> str:
    drivers = getattr(section.result, "instantaneous", section.result)
    if not isinstance(drivers, FormResult):
        return ""
    names = [section.case.label(name) for name in leading_inputs(drivers, age)]
    return f"The inputs that matter most: {some(names)}." if names else ""


def _weakest_place(section: Section, age: float) -> str:
    if section.values["method"] != "bridge":
        return ""
    result = section.result
    row = nearest_row(result.times, max(age, result.bridge.age))
    return f"The weakest point is {place_of(result.bridge, result.governing.iloc[row])}."


def _with_bounds(curve: Curve, high: Array) -> SampledCurve:
    pf = np.where(curve._failure_found(), curve.pf, high)
    return SampledCurve(
        times=curve.times,
        kind=curve.kind,
        beta=-ndtri(pf),
        pf=pf,
        pf_interval=(curve.pf, high),
        warnings=(),
        _finer=curve._finer,
    )


def _of_the_model(frame: pd.DataFrame) -> SampledCurve:
    times, pf, low, high = frame[["t", "pf_model", "pf_model_low", "pf_model_high"]].to_numpy().T
    curve = _with_bounds(curve_of(times, -ndtri(pf), "instantaneous"), high)
    # Any failed run makes an estimate, as it does for the verdict.
    return replace(curve, pf_interval=(np.where(pf > 0, np.maximum(low, np.finfo(float).tiny), 0), high))
