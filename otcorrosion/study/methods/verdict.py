"""A curve of β over time, in plain words."""

import math

import numpy as np

from otcorrosion.core.results import Curve
from otcorrosion.core.times import nearest_row, worst_row
from otcorrosion.reliability.form import FormResult
from otcorrosion.report import wording
from otcorrosion.report.content import Status, Verdict
from otcorrosion.study.methods.cross_check import CrossCheck
from otcorrosion.study.study import Study


def verdict(
    study: Study,
    curve: Curve,
    target_beta: float | None,
    life: float | None,
    drivers: FormResult | None,
    checks: list[CrossCheck],
) -> Verdict:
    """What `curve` means for its owner. `life` is None without a target."""
    status, headline = _headline(study, curve, target_beta, life)
    details = [_outlook(study, curve)] if target_beta is not None else []
    if drivers is not None:
        details += _driving_inputs(study, drivers, curve.times[-1] if life is None else life)
    if checks:
        details.append(CrossCheck.summary(checks))
    if any(check.disagrees for check in checks):
        return Verdict(
            "doubtful", "Do not rely on this result: a simulation disagrees.", [headline, *details]
        )
    if life is not None and curve.kind == "instantaneous" and study.has_process:
        # Not a verdict on the service life: the load may peak at any other instant.
        headline = headline.replace("The reliability", "The instantaneous reliability")
        details.append("The index over the whole period is lower: see the warnings.")
        status = "doubtful" if status == "met" else status
    elif curve.warnings:
        details.append("Read the warnings before relying on this result.")
    return Verdict(status, headline, details)


def instant_notes(study: Study, kind: str, target_beta: float | None) -> list[str]:
    """The warning for a target held against one instant of a load that varies."""
    if target_beta is None or kind == "cumulative" or not study.has_process:
        return []
    return [
        "The load varies in time, and this β counts it at one instant only. Hold a lifetime target "
        'against the cumulative β (method = "phi2", or cumulative = true), which is lower.'
    ]


def _headline(
    study: Study, curve: Curve, target_beta: float | None, life: float | None
) -> tuple[Status, str]:
    if not curve._failure_found().any():
        return "doubtful", "No failure could be found at any age. Check the inputs and their units."
    if life is None:
        return "no-target", _outlook(study, curve)
    target, first = f"its target of {target_beta:g}", curve.times[0]
    if not study.changes_with_time:
        side: tuple[Status, str] = ("met", "above") if life else ("missed", "below")
        return side[0], f"The reliability index is {wording.index(curve.beta[0])}, {side[1]} {target}."
    if life == math.inf:
        period = f"for all {wording.years(curve.times[-1])} studied" if first == 0 else "at the ages studied"
        return "met", f"The reliability index stays above {target} {period}."
    if life == 0 and curve._failure_found()[0] and curve.beta[0] <= (target_beta or 0):
        when = "from the start" if first == 0 else f"at {wording.years(first)}, the first age studied"
        return "missed", f"The reliability index is below {target} {when}."
    return "missed", f"The reliability index falls to {target} after {wording.life(life)}."


def _outlook(study: Study, curve: Curve) -> str:
    """The probability of failure at the worst age, in a sentence."""
    row = worst_row(np.where(curve._failure_found(), curve.beta, np.inf))
    when = f"{'Within' if curve.kind == 'cumulative' else 'At'} {wording.years(curve.times[row])} the"
    return (
        f"{when if study.changes_with_time else 'The'} probability of {study.failure} is "
        f"{wording.chance(curve.pf[row])} (β = {wording.index(curve.beta[row])})."
    )


def _driving_inputs(study: Study, drivers: FormResult, age: float) -> list[str]:
    row = nearest_row(drivers.times, min(age, drivers.times[-1]))
    ranked = sorted(((values[row], name) for name, values in drivers.importance.items()), reverse=True)
    named = [
        f"{study.inputs[name].label} ({100 * share:.0f} %)" for share, name in ranked[:3] if share >= 0.01
    ]
    when = f"At {wording.years(drivers.times[row])} the" if study.changes_with_time else "The"
    return [f"{when} uncertainty comes mainly from: {wording.listed(named)}."] if named else []
