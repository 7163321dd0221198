"""Interval Monte Carlo (Zhang, Mullen & Muhanna 2010)."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from otcorrosion.core import Array
from otcorrosion.core.domains import watching
from otcorrosion.core.errors import InputError, check_choice, warn, whole_number
from otcorrosion.core.limit_state import LimitState, times_of
from otcorrosion.core.notes import Note
from otcorrosion.core.progress import report_progress
from otcorrosion.core.variables import is_fuzzy
from otcorrosion.imprecise.bounds import BoundsResult, bounds_from
from otcorrosion.imprecise.boxes import Crisp, Sampler, cut
from otcorrosion.imprecise.counting import count_failures
from otcorrosion.imprecise.extremes import SEARCHES, choose_search
from otcorrosion.imprecise.optimiser import ALL_VERTICES


def interval_monte_carlo(
    state: LimitState,
    times: ArrayLike | None = None,
    *,
    size: int,
    seed: int | None = None,
    search: str = "auto",
    parts: int | None = None,
) -> BoundsResult:
    """Bounds on Pf that hold for every distribution inside the p-boxes, of whatever shape.

    Each draw makes every p-box an interval, between its two quantile functions. The draw counts towards
    the upper Pf if the margin fails anywhere on that box, and towards the lower if it fails everywhere.
    Where a test shows that the margin falls with time, each draw's crossing time is found by bisection.

    Parameters
    ----------
    state
        The limit state, with any mix of numbers, laws, `Interval`s and `PBox`es.
    times
        Increasing ages, in years.
    size
        Number of draws.
    seed
        A seed repeats exactly and leaves `ot.RandomGenerator` alone; None draws one from it.
    search
        How the extremes of the margin on a box are found. "auto" takes two corners where the margin
        is monotone, checks that in every box, and optimises where it is not. "corners" (unchecked),
        "vertices" and "grid" warn if the margin is not monotone; "optimise" always optimises.
    parts
        For "grid": the number of parts that each interval is cut into.
    """
    times, notes, inputs = crisp_start(state, times)
    check_choice("search", search, SEARCHES)
    if (search == "grid") != (parts is not None):
        raise InputError(
            "search 'grid' needs parts, the number of parts per interval; no other search takes it"
        )
    count = 1 if parts is None else whole_number("parts", parts, least=1)
    with watching() as watch:
        result = envelope_bounds(Sampler(state, size, seed), inputs, times, notes, search, count)
    result = replace(result, warnings=(*result.warnings, *watch.notes()))
    warn(result.warnings)
    return result


def crisp_start(state: LimitState, times: ArrayLike | None) -> tuple[Array, list[Note], Crisp]:
    """The checked times, the first warnings, and the imprecise inputs with fuzzy ones at their widest."""
    times, notes = times_of(state, times)
    if fuzzy := [name for name, x in state._imprecise.items() if is_fuzzy(x)]:
        finding = f"Fuzzy inputs ({', '.join(fuzzy)}) count with all their possible values."
        notes.append(
            Note(
                "fuzzy-at-widest",
                "info",
                finding,
                "alpha_cuts gives the bounds at each level.",
                'method = "interval" gives the bounds at each level.',
            )
        )
    return times, notes, cut(state._imprecise, 0)


def envelope_bounds(
    sampler: Sampler, inputs: Crisp, times: Array, notes: list[Note], search: str = "auto", parts: int = 1
) -> BoundsResult:
    """`interval_monte_carlo` for these imprecise inputs, without raising its warnings."""
    counts, used, bent, done = np.zeros((2, len(times)), dtype=np.intp), set(), set(), 0
    sampler.evaluations = 0
    for boxes in sampler.boxes(inputs):
        report_progress("Interval Monte Carlo", done / sampler.size)
        fails, name, not_monotone = choose_search(boxes, times, search, parts)
        counts += count_failures(boxes, fails, times)
        used.add(name)
        bent.update(not_monotone)
        done, sides = done + len(boxes), boxes.sides
    if bent and search not in ("auto", "optimise"):
        names = ", ".join(sorted(bent))
        finding = f"The margin is not monotone in {names}, so search '{search}' may give too narrow bounds."
        notes = [*notes, Note("not-monotone", "unsafe", finding, "Leave search at 'auto'.")]
    elif bent and sides > ALL_VERTICES:
        finding = f"The margin is not monotone, and with {sides} imprecise inputs an extreme may be missed."
        notes = [
            *notes,
            Note(
                "many-imprecise-inputs", "unsafe", finding, "Give the least important ones a value or a law."
            ),
        ]
    return bounds_from(counts, sampler, times, max(used), notes)
