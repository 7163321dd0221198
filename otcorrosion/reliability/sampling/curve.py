"""From the counts of a sample to a curve over time, and whether they are enough for one."""

import numpy as np
from scipy.special import ndtr, ndtri

from otcorrosion.core import Array, Mask
from otcorrosion.core.notes import Note
from otcorrosion.core.results import Kind, SampledCurve
from otcorrosion.core.times import name_times
from otcorrosion.reliability.sampling.cross_check import RELEVANT, discrepancy
from otcorrosion.reliability.sampling.tally import CONFIDENCE, Tally

_TOLERANCE = 0.02  # in β: of many times, some differ by more than their errors by chance
_LEAST_SURVIVAL = ndtr(RELEVANT[0])
_NEARLY_SURE = 0.02  # a chance of survival below which the target is an error in β


def unfinished(tally: Tally, cov: float) -> Mask:
    """The times whose error is still above the target."""
    is_nearly_sure = tally.mostly_fails & (tally.rarer < _NEARLY_SURE)
    is_sure = tally.rarer + 3 * tally.error < _LEAST_SURVIVAL
    with np.errstate(invalid="ignore"):
        return np.where(is_nearly_sure, (tally.beta_error > cov) & ~is_sure, tally.imprecision > cov)


def sampled_curve(times: Array, kind: Kind, tally: Tally) -> SampledCurve:
    """The curve that `tally` stands for, with its warnings. Where no draw failed, Pf is an upper bound."""
    low, high = tally.interval()
    is_unseen = tally.pf == 0
    # Failures and survivals are weighed apart, so with poor weights both may come out above a half.
    is_impossible = tally.rarer > 0.5 + np.minimum(4 * tally.error + _TOLERANCE, 0.5)
    beta = np.where(is_unseen, -ndtri(high), np.where(is_impossible, 0.0, tally.beta))
    low = np.where(is_impossible, 0.0, low)
    high = np.where(is_impossible, 1.0, high)
    notes: list[Note] = []
    if kind == "cumulative":
        seen = ~is_unseen
        beta[seen], notes = never_rising(times[seen], beta[seen], tally.beta_error[seen])
        high = np.maximum(high, ndtr(-beta))
        # What bounds a later Pf bounds an earlier one.
        beta = np.maximum.accumulate(beta[::-1])[::-1]
        high = np.where(is_unseen, np.minimum.accumulate(high[::-1])[::-1], high)
    pf = np.where(beta == -ndtri(high), high, ndtr(-beta))

    if is_impossible.any():
        finding = (
            f"The sample gives no probability at {name_times(times[is_impossible])}: its chances of failure "
            "and of survival add up to more than 1. Pf is given as 0.5 there, and may be anything."
        )
        notes.append(Note("impossible-probability", "unsafe", finding, "Try another seed, or more draws."))
    if is_unseen.any():
        finding = (
            f"No draw failed at {name_times(times[is_unseen])}. The Pf given there, at most "
            f"{high[is_unseen].max():.2g}, is an upper bound at {CONFIDENCE:.0%} confidence, not an estimate."
        )
        notes.append(Note("no-failure-drawn", "caution", finding, "Read β there as a least value."))
    is_certain = (tally.rarer == 0) & ~is_unseen
    if is_certain.any():
        finding = f"Every draw failed at {name_times(times[is_certain])}, so Pf is given as 1."
        notes.append(Note("every-draw-failed", "info", finding, "If that is a surprise, check the units."))
    return SampledCurve(
        times=times, kind=kind, beta=beta, pf=pf, pf_interval=(low, high), warnings=tuple(notes)
    )


def never_rising(times: Array, beta: Array, error: Array) -> tuple[Array, list[Note]]:
    """A cumulative β put in order, with a warning where its standard `error` does not explain a rise.

    Times that stopped at different numbers of draws may be out of order by their errors.
    """
    least = np.minimum.accumulate(beta)
    least_at = np.maximum.accumulate(np.where(beta == least, np.arange(len(beta)), 0))
    rises = discrepancy(beta, least, np.hypot(error, error[least_at])) > _TOLERANCE
    if not rises.any():
        return least, []
    finding = (
        f"The sample's cumulative Pf at {name_times(times[rises])} is below that of an earlier age, by more "
        "than its error, so its draws miss some failures. The earlier Pf is given, and may be too low."
    )
    return least, [Note("cumulative-pf-falls", "unsafe", finding, "Simulate each of these ages alone.")]
