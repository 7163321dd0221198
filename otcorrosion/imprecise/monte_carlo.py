"""Interval Monte Carlo (Zhang, Mullen & Muhanna 2010)."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.calls import states_calls
from otcorrosion.core.errors import InputError, check_choice, warn, whole_number
from otcorrosion.core.notes import Note
from otcorrosion.core.progress import report_progress
from otcorrosion.core.variables import TIME, is_fuzzy
from otcorrosion.imprecise.bounds import BoundsResult, Failures, bounds_from
from otcorrosion.imprecise.boxes import Crisp, Draws, Sampler
from otcorrosion.imprecise.counting import Timeline
from otcorrosion.imprecise.extremes import GREATEST, LEAST, SEARCHES, Search, with_enough_effort
from otcorrosion.imprecise.histories import OWNER

MAX_POINTS = 2**22  # of a box, for vertices and grids
_STAGE = "Interval Monte Carlo"


@states_calls
def interval_monte_carlo(
    state: Any,
    times: ArrayLike | None = None,
    *,
    size: int,
    seed: int | None = None,
    search: str = "auto",
    parts: int | None = None,
    cumulative: bool = False,
) -> BoundsResult:
    """Bounds on Pf that hold for every distribution inside the p-boxes, of whatever shape (Tera 2021).

    Each draw makes every p-box an interval, between its two quantile functions. The draw counts towards
    the upper Pf if the margin fails anywhere on that box, and towards the lower if it fails everywhere.
    Where a test shows that the margin falls with time, each draw's crossing time is found by bisection.

    Parameters
    ----------
    state : LimitState or Bridge
        A limit state, a system or a bridge, with any mix of numbers, laws, `Interval`s and `PBox`es.
    times : array, in years
        Increasing ages.
    size : int
        Number of draws.
    seed
        A seed repeats exactly and leaves `ot.RandomGenerator` alone; None draws one from it.
    search
        How the extremes of the margin on a box are found. "auto" takes two corners where the margin
        is monotone, checks that in every box, and optimises where it is not. "corners", "vertices" and
        "grid" take those points only, and warn if the margin is not monotone; "optimise" always optimises.
    parts : int
        For "grid": the number of parts that each interval is cut into.
    cumulative
        Bound failure at any time from 0 to each age, along simulated histories of the loads.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> margin = oc.array_function(lambda R, S, t: R - 0.01 * t - S)
    >>> state = oc.LimitState(margin, {"R": oc.Interval(3.3, 3.6), "S": oc.normal(2, std=0.3)})
    >>> result = oc.interval_monte_carlo(state, [100], size=10_000, seed=1)
    >>> result.beta_lower.round(1), result.beta_upper.round(1)
    (array([1.]), array([2.]))
    """
    sampler = Sampler(state, times, size, seed, cumulative)
    check_choice("search", search, SEARCHES)
    if (search == "grid") != (parts is not None):
        raise InputError(
            "search 'grid' needs parts, the number of parts per interval; no other search takes it"
        )
    parts = 1 if parts is None else whole_number("parts", parts, least=1)
    sides = len(sampler.inputs)
    if search in ("vertices", "grid") and (parts + 1) ** sides > MAX_POINTS:
        raise InputError(f"search '{search}' needs {parts + 1}^{sides} evaluations a draw; use 'auto'")
    failures = envelope_failures(sampler, sampler.inputs, search, parts)
    result = bounds_from(failures, sampler, fuzzy_notes(sampler))
    warn(result.warnings)
    return result


def fuzzy_notes(sampler: Sampler) -> list[Note]:
    """The warning of a method that takes fuzzy inputs at their widest."""
    names = [name for name, x in sampler.state._imprecise.items() if is_fuzzy(x)]
    finding = f"Fuzzy inputs ({', '.join(names)}) count with all their possible values."
    advice = "alpha_cuts gives the bounds at each level."
    study_advice = 'method = "interval" gives the bounds at each level.'
    return [Note("fuzzy-at-widest", "info", finding, advice, study_advice)] if names else []


def envelope_failures(sampler: Sampler, inputs: Crisp, search: str = "auto", parts: int = 1) -> Failures:
    """The draws that fail everywhere on their box, and those that fail somewhere."""
    report_progress(_STAGE, 0)
    spent = sampler.evaluations
    count = _history_counts if sampler.histories else _counts
    counts, used = with_enough_effort(sampler, inputs, count, search, parts)
    return Failures(counts, used.name, sampler.evaluations - spent, used.notes())


def _counts(search: Search) -> Index:
    sampler = search.sampler
    counts = np.zeros((2, len(sampler.times)), dtype=np.intp)
    done = 0
    for draws in sampler.draws():
        timeline = Timeline(search.take(draws), sampler.times)
        counts += [timeline.counts(partial(search.fails, sign)) for sign in (GREATEST, LEAST)]
        done += len(draws)
        report_progress(_STAGE, done / sampler.count)
    return counts


def _history_counts(search: Search) -> Index:
    sampler = search.sampler
    counts = np.zeros((2, len(sampler.times)), dtype=np.intp)
    for events in sampler.draws():
        for side, failed in enumerate(failed_events(search, events)):
            counts[side] += np.searchsorted(np.sort(first_ages(events, failed)), sampler.times, side="right")
        report_progress(_STAGE, (events.values[OWNER][-1] + 1) / sampler.count)
    return counts


def failed_events(search: Search, events: Draws) -> tuple[Mask, Mask]:
    """Whether each event fails everywhere on its box, and whether it fails somewhere."""
    search.take(events)
    ages = events.values[TIME]
    somewhere = search.fails(LEAST, np.arange(len(events)), ages)
    everywhere = somewhere.copy()
    if search.boxes.sides and somewhere.any():
        everywhere[somewhere] = search.fails(GREATEST, np.flatnonzero(somewhere), ages[somewhere])
    return everywhere, somewhere


def first_ages(events: Draws, failed: Mask) -> Array:
    """The age of each history's first failed event; infinite if it has none."""
    return np.minimum.reduceat(np.where(failed, events.values[TIME], np.inf), events.first_of_each())
