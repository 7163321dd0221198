"""Bounds on Pf when each p-box is one law of its own family, and each interval one number.

Only a draw whose box fails in part can tell one choice of parameters from another. So interval Monte Carlo
first finds those draws, however rare they are, and the parameters are searched on them alone.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.calls import states_calls
from otcorrosion.core.errors import InputError, warn
from otcorrosion.core.notes import Note
from otcorrosion.core.pboxes import PBox
from otcorrosion.core.progress import report_progress
from otcorrosion.core.times import spread_rows
from otcorrosion.core.variables import TIME
from otcorrosion.imprecise.bounds import BoundsResult, Failures, bounds_from, exceeds
from otcorrosion.imprecise.boxes import Crisp, Draws, Sampler
from otcorrosion.imprecise.counting import Timeline
from otcorrosion.imprecise.extremes import GREATEST, LEAST, Search, with_enough_effort
from otcorrosion.imprecise.family import Family
from otcorrosion.imprecise.histories import OWNER
from otcorrosion.imprecise.monte_carlo import envelope_failures, failed_events, first_ages, fuzzy_notes

_STAGE = "Searching the parameters"
_SEARCHED_TIMES = 256  # of a margin that only falls
_MOST_SEARCHED_TIMES = 2048
_KEPT_OUTCOMES = 50_000_000
_KEPT_VALUES = 10_000_000
_TELLING_VALUES = 100_000  # of the draws at one time; more would hardly move the best parameters
_TELLING_DRAWS = 1000  # at least


@states_calls
def parametric_bounds(
    state: Any,
    times: ArrayLike | None = None,
    *,
    size: int,
    seed: int | None = None,
    cumulative: bool = False,
) -> BoundsResult:
    """The least and greatest Pf over the parameters' ranges, with each law keeping its shape.

    They lie inside the bounds of `interval_monte_carlo` (Tera 2021). The parameters are searched on common
    draws, at every time, or at 256 of them if the margin only falls.

    Parameters
    ----------
    state, times, size, seed, cumulative
        As for `interval_monte_carlo`.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> load = oc.PBox(oc.normal, mean=2, std=(0.25, 0.5))
    >>> state = oc.LimitState(oc.array_function(lambda S, t: 3.5 - 0.01 * t - S), {"S": load})
    >>> result = oc.parametric_bounds(state, [100], size=10_000, seed=1)
    >>> result.beta_lower.round(1), result.beta_upper.round(1)
    (array([1.]), array([2.]))
    """
    sampler = Sampler(state, times, size, seed, cumulative)
    result = bounds_from(family_failures(sampler, sampler.inputs), sampler, fuzzy_notes(sampler))
    warn(result.warnings)
    return result


def check_parametric(inputs: Crisp) -> None:
    """Refuse a p-box that has no family of laws."""
    for name, x in inputs.items():
        if isinstance(x, PBox) and x._law is None:
            raise InputError(f"'{name}' is a p-box without parameters to search; use interval Monte Carlo")


def family_failures(sampler: Sampler, inputs: Crisp) -> Failures:
    """The failed draws under the most and the least favourable parameters of each time."""
    check_parametric(inputs)
    report_progress(_STAGE, 0)
    spent = sampler.evaluations
    family = Family(sampler, inputs)
    if not (sampler.is_random and family.axes):  # one draw or one law: its box says it all
        envelope = envelope_failures(sampler, inputs)
        return Failures(envelope.counts, "parametric", envelope.evaluations, envelope.notes)

    falls = (
        bool(sampler.histories) or Timeline(sampler.boxes(next(sampler.draws()), inputs), sampler.times).falls
    )
    searched = spread_rows(len(sampler.times), _SEARCHED_TIMES if falls else _MOST_SEARCHED_TIMES)
    times = sampler.times[searched]
    work = _failing_events if sampler.histories else _failing_draws
    failing, search = with_enough_effort(sampler, inputs, partial(work, times))
    most = max(_TELLING_VALUES // sampler.margin.dimension, _TELLING_DRAWS)
    winners: dict[tuple[float, ...], list[int]] = {}
    for place in reversed(range(len(times))):  # a time with few failures starts from the later one's best
        report_progress(_STAGE, 1 - place / len(times))
        telling = np.flatnonzero(failing.in_part(place))[:most]
        for best in family.extremes(failing.draws.rows(telling), times[place], search):
            winners.setdefault(tuple(best), []).append(place)

    has_all = failing.is_complete and (len(searched) == len(sampler.times) or bool(sampler.histories))
    curves = []
    for shares, places in winners.items():
        rows = _rows_around(searched, places)
        curve = np.full(len(sampler.times), np.nan)
        blocks = [failing.draws] if has_all else sampler.draws()
        members = family.members(shares)
        curve[rows] = np.sum([_counts(sampler, members, x, sampler.times[rows]) for x in blocks], axis=0)
        curves.append(curve)
    counts = np.array([np.nanmin(curves, axis=0), np.nanmax(curves, axis=0)]).astype(np.intp)
    notes = search.notes()
    if len(searched) < len(sampler.times) and not (
        falls and _serve_each_other(np.array(curves), searched, winners)
    ):
        finding = (
            "The worst parameters may change too fast with time to follow; the bounds may be too narrow."
        )
        notes.append(
            Note("parameters-unsettled", "unsafe", finding, f"Ask for at most {len(searched)} ages at once.")
        )
    return Failures(counts, "parametric", sampler.evaluations - spent, notes)


@dataclass(frozen=True)
class _Failing:
    """The draws that fail at some time and point, and for each searched time those that are partly safe."""

    draws: Draws
    in_part: Callable[[int], Mask]
    is_complete: bool


def _failing_draws(times: Array, search: Search) -> _Failing:
    sampler = search.sampler
    most = min(_KEPT_OUTCOMES // len(times), _KEPT_VALUES // sampler.margin.dimension)
    kept = []
    in_part = []
    done = 0
    for draws in sampler.draws():
        timeline = Timeline(search.take(draws), times)
        somewhere = timeline.outcomes(partial(search.fails, LEAST))
        everywhere = timeline.outcomes(partial(search.fails, GREATEST))
        ever = np.flatnonzero(somewhere.any(axis=0))
        kept.append(draws.rows(ever))
        in_part.append((somewhere & ~everywhere)[:, ever])
        done += len(draws)
        if sum(map(len, kept)) > most:
            break
    return _Failing(Draws.joined(kept), np.hstack(in_part).__getitem__, is_complete=done == sampler.count)


def _failing_events(times: Array, search: Search) -> _Failing:
    """A history's events tell until the first that fails whatever the parameters."""
    sampler = search.sampler
    kept = []
    ends = []
    for events in sampler.draws():
        everywhere, somewhere = failed_events(search, events)
        owners = events.values[OWNER]
        end = first_ages(events, everywhere)[owners - owners[0]]
        rows = np.flatnonzero(somewhere & (events.values[TIME] <= end))
        kept.append(events.rows(rows))
        ends.append(end[rows])
        if sum(map(len, kept)) > _KEPT_VALUES // sampler.margin.dimension:
            break
    joined = Draws.joined(kept)
    end = np.concatenate(ends)
    return _Failing(
        joined,
        lambda place: (joined.values[TIME] <= times[place]) & (times[place] < end),
        is_complete=owners[-1] + 1 == sampler.count,
    )


def _rows_around(searched: Index, places: list[int]) -> Index:
    """These searched times, and the unsearched ones up to their neighbours, as rows of all the times."""
    spans = []
    for place in places:
        row = searched[place]
        before = searched[max(place - 1, 0)]
        after = searched[min(place + 1, len(searched) - 1)]
        spans.append(np.arange(before if row - before > 1 else row, (after if after - row > 1 else row) + 1))
    return np.unique(np.concatenate(spans))


def _counts(sampler: Sampler, members: Crisp, draws: Draws, times: Array) -> Index:
    """The failures at each time, under inputs without width."""
    if not len(draws):
        return np.zeros(len(times), dtype=np.intp)
    boxes = sampler.boxes(draws, members)

    def has_failed(rows: Index, t: Array) -> Mask:
        return boxes.margin(rows, t, np.empty((1, 0)))[:, 0] <= 0

    if not sampler.histories:
        return Timeline(boxes, times).counts(has_failed)
    first = first_ages(draws, has_failed(np.arange(len(draws)), draws.values[TIME]))
    return np.searchsorted(np.sort(first), times, side="right")


def _serve_each_other(curves: Array, searched: Index, winners: dict[tuple[float, ...], list[int]]) -> bool:
    """Whether each searched time's best parameters hold at the next one too, and so between the two."""
    for place in np.flatnonzero(np.diff(searched) > 1):
        there = curves[:, searched[place + 1]]
        earlier = there[[place in places for places in winners.values()]]
        if exceeds(np.nanmax(there), earlier.max()) or exceeds(earlier.min(), np.nanmin(there)):
            return False
    return True
