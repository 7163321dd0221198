"""The warnings of a remaining life."""

from collections.abc import Sequence

import numpy as np

from otcorrosion.core import Array
from otcorrosion.core.notes import Note
from otcorrosion.core.results import Kind
from otcorrosion.core.targets import loads_of
from otcorrosion.updating.dependence import used_axes
from otcorrosion.updating.truths import TRUTHS, Truths

_NOTABLE_YEARS = 0.5
_VAGUE = 0.1  # the error of β under a usual truth


def doubt_notes(truths: Truths, times: Array, kind: Kind) -> list[Note]:
    """What the interval leaves out, and what was put into it in vain."""
    margin = truths.margin
    doubts = truths.doubts
    notes = []
    if not doubts:
        finding = "No input is an Estimate or unknown, so the interval has no width and says nothing."
        advice = "Take an input from a survey, or list it in unknown."
        notes.append(Note("nothing-in-doubt", "caution", finding, advice))
    is_used = used_axes(margin, times)
    idle = [name for name, doubt in doubts.items() if not is_used[doubt.axes].any()]
    if idle:
        finding = f"The doubt about {', '.join(idle)} has no effect: the margin did not change with it."
        notes.append(Note("doubt-without-effect", "caution", finding, "Check the function."))
    if any(doubt.estimate and doubt.estimate.age for doubt in doubts.values()):
        has_ageing = "ageing" in margin.scopes
        taken = "is as assumed" if has_ageing else "is taken as 0, which is on the safe side"
        finding = f"One inspection age cannot identify the ageing exponent, so it {taken}."
        if has_ageing and "ageing" not in doubts:
            finding += " Its doubt is not in the interval."
        notes.append(Note("ageing-not-identified", "caution", finding, "Cores at a second age would."))
    if kind == "instantaneous" and loads_of(margin.processes.values()) & {"load process", "pulses"}:
        finding = "The load counts at one instant only, so this life is longer than that by the cumulative β."
        advice = 'For failure at any time, give kind = "cumulative".'
        notes.append(Note("life-at-an-instant", "caution", finding, advice))
    return notes


def sampling_notes(
    lives: Array, errors: Array, levels: Sequence[float], count: int, recovers: bool
) -> list[Note]:
    """How rough the quantiles of the truths' `lives` at these `levels` are, given the `errors` of their β."""
    notes = []
    if recovers:
        finding = "The margin recovers with time. The life ends when β first falls to the target."
        notes.append(Note("margin-recovers", "info", finding, "See the curve of β for what follows."))
    shares = np.array(levels)
    rank_error = np.sqrt(shares * (1 - shares) / count)
    lower, upper = np.quantile(lives, np.clip([shares - rank_error, shares + rank_error], 0, 1))
    years = (upper - lower).max() / 2
    if count < TRUTHS and years > _NOTABLE_YEARS:
        finding = (
            f"Only {count} truths count, so the life and the ends of its interval have a "
            f"sampling error of up to {years:.2g} years."
        )
        notes.append(Note("few-truths", "info", finding, "Another seed shows how much that matters."))
    usual_error = np.quantile(errors, 0.75)
    if usual_error > _VAGUE:
        finding = (
            f"Under many truths, β has a sampling error of {usual_error:.2f} where it meets the target, so "
            "the life may be too long and its interval too wide."
        )
        advice = "Check β at the age found with simulate."
        study_advice = 'Check β at the age found with method = "simulate".'
        notes.append(Note("life-imprecise", "unsafe", finding, advice, study_advice))
    return notes
