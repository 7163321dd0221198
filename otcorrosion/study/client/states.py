"""Answers from the results that tell a state: of a surface, of the stages of damage, and by a code check."""

import math

import numpy as np

from otcorrosion.core import Array
from otcorrosion.models.outlook import ConditionResult
from otcorrosion.report import wording
from otcorrosion.report.content import Figure, Section
from otcorrosion.study.client import rounding
from otcorrosion.study.client.answer import Answer, capital, joined
from otcorrosion.study.client.dates import Dates
from otcorrosion.study.client.figures import over_time
from otcorrosion.study.client.life import Life
from otcorrosion.study.methods.code_check import TONNE, Rated
from otcorrosion.study.methods.condition import stage_label
from otcorrosion.study.methods.extent_report import Findings

_MOST_DRAWN = 200.0  # % of the strength
_BAD_LUCK = 0.05
_STAGES = {"depassivated": "corroding"}


def of_surface(findings: Findings, section: Section, dates: Dates) -> Answer:
    """The share of a surface in each stage."""
    result = findings.stages[findings.judged]
    times = result.times
    stage = _plain(findings.judged)
    shares = {_plain(name): own.mean for name, own in findings.stages.items()}

    def state_at(age: float) -> str:
        parts = [f"{rounding.share(np.interp(age, times, own))} {name}" for name, own in shares.items()]
        return f"the surface is expected to be {wording.listed(parts)}."

    life = _surface_life(findings, dates)
    criterion = ""
    if findings.share is not None:
        criterion = (
            f"At most {100 * findings.share:g} % of the surface may be {stage}. That counts as passed "
            f"once it is {100 * findings.probability:g} % likely. The limit was set in the study."
        )
    # The first line meets the limit at the life.
    chances = (findings.probability if life else 0.5, _BAD_LUCK)
    lines = {f"{100 * p:g} % chance of more": (times, 100 * result.quantile(1 - p)) for p in chances}
    limit = None if findings.share is None else 100 * findings.share
    graph = over_time(lines, "Share of the surface (%)", dates, times, limit)
    return Answer(
        role="limit" if life else "state",
        topic=f"Share of the surface {stage}" + (", given the survey" if findings.prior else ""),
        line=f"{capital(dates.at(times[-1]))} {state_at(times[-1])}",
        life=life,
        today=f"At age {dates.today:g} {state_at(dates.today or 0)}" if _covers(times, dates) else "",
        criterion=criterion,
        sure=joined(
            "It takes account of the survey." if findings.prior else "", life.error() if life else ""
        ),
        figure=Figure(f"The share of the surface that is {stage}.", graph) if len(times) > 1 else None,
        weight=float(result.mean[-1]),
        ages=(*([life.end] if life else []), *findings.ages),
    )


def _surface_life(findings: Findings, dates: Dates) -> Life | None:
    if findings.share is None:
        return None
    result = findings.stages[findings.judged]
    end = result._age(findings.share, findings.probability)[0]
    error = 2 * np.interp(min(end, result.times[-1]), result.times, result.exceedance_error(findings.share))
    levels = np.clip(findings.probability + np.array([-error, error]), 1e-6, 1 - 1e-6)
    early, late = (result._age(findings.share, float(level))[0] for level in levels)
    return Life(
        what=f"the share of the surface that is {_plain(findings.judged)}",
        dates=dates,
        end=end,
        early=early,
        late=late,
        first=float(result.times[0]),
        last=float(result.times[-1]),
        starts_over=end == 0,
    )


def of_stages(result: ConditionResult, section: Section, dates: Dates) -> Answer:
    """The chance of each stage of damage at one place."""
    times = result.times
    keys = section.case.model_keys
    chances = {_plain(stage_label(name, keys).lower()): own for name, own in result.probability.items()}

    def state_at(age: float) -> str:
        parts = [f"{name} ({rounding.share(np.interp(age, times, own))})" for name, own in chances.items()]
        return f"the chances at any one place are: {wording.listed(parts)}."

    even = {name: result.age(stage) for name, stage in zip(chances, result.probability, strict=True)}
    reached = {name: rounding.safe_age(age) for name, age in even.items() if age <= times[-1]}
    by_age = [f"{name} by {dates.name(age)}" for name, age in reached.items()]
    lines = {name: (times, 100 * own) for name, own in chances.items()}
    graph = over_time(lines, "Chance (%)", dates, times, None)
    return Answer(
        role="state",
        topic="Stages of damage",
        line=f"{capital(dates.at(times[-1]))} {state_at(times[-1])}",
        today=f"At age {dates.today:g} {state_at(dates.today or 0)}" if _covers(times, dates) else "",
        lasting=f"An even chance is reached for: {wording.listed(by_age)}." if by_age else "",
        figure=Figure("The chance of each stage of damage at any one place.", graph)
        if len(times) > 1
        else None,
        weight=float(list(chances.values())[-1][-1]),
        ages=(*reached.values(), times[-1]),
    )


def of_code_check(rated: Rated, section: Section, dates: Dates) -> Answer:
    """The life ends at the last age at which the check was seen to be met."""
    check = rated.check
    times = check.times
    end = math.inf if check.life == math.inf else float(times[times < check.life].max(initial=0))
    life = Life(
        what="the load in the design code's check",
        dates=dates,
        end=end,
        early=end,
        late=check.life,
        first=float(times[0]),
        last=float(times[-1]),
        starts_over=check.life == times[0],
    )
    today = ""
    if _covers(times, dates):
        used = float(np.interp(dates.today or 0, times, check.utilisation))
        share = "over ten times" if not used <= 10 else f"{wording.up(100 * used, 1):g} % of"
        today = f"At age {dates.today:g} the code's load is {share} the strength that the code allows."
    is_vehicle_of_today = abs(rated.vehicle.times[0] - (dates.today or math.inf)) <= 1
    between = ""
    if not life.is_endless and not life.starts_over:
        between = f"The check is met at age {end:g}, and missed at {check.life:g}, the next age computed."
    percent = 100 * check.utilisation
    is_drawn = percent <= max(_MOST_DRAWN, 2 * percent.min())
    lines = {"weakest section": (times, np.where(is_drawn, percent, np.nan))}
    graph = over_time(lines, "Load (% of the strength)", dates, times, 100)
    return Answer(
        role="limit",
        topic="Design code's check",
        life=life,
        today=joined(today, _vehicle(rated) if is_vehicle_of_today else ""),
        criterion=(
            "With the safety factors of the design code, the load must not pass the strength of any section "
            f"(resistance by {section.case.bridge.code.upper()})."
        ),
        sure=joined(
            f"It takes corrosion that is worse than in {100 * check.quantile:g} % of cases.", between
        ),
        figure=Figure("The load in the design code's check.", graph) if len(times) > 1 else None,
        ages=(check.life,),
    )


def _vehicle(rated: Rated) -> str:
    limit = rated.vehicle
    opening = f"By the limit on the chance of failure, at age {limit.times[0]:g} it can carry"
    if not limit.weight[0]:
        return f"{opening} no traffic."
    if rated.is_real:
        return (
            f"{opening} vehicles of up to {limit.weight[0] // TONNE:.0f} t, with the axles that were studied."
        )
    return f"{opening} {wording.down(100 * limit.share[0], 1):g} % of the code's traffic."


def _covers(times: Array, dates: Dates) -> bool:
    return dates.today is not None and times[0] <= dates.today <= times[-1]


def _plain(stage: str) -> str:
    """A stage as a word for a surface. A loss of section starts with its figure."""
    return f"past {stage}" if stage[0].isdigit() else _STAGES.get(stage, stage)
