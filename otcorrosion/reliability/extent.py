"""The extent of damage: the share of a line or a rectangle that has failed."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from otcorrosion.core import Index, Mask
from otcorrosion.core.calls import states_calls
from otcorrosion.core.errors import InputError, warn, whole_number
from otcorrosion.core.limit_state import LimitState, as_limit_state
from otcorrosion.core.notes import Note, ranked
from otcorrosion.core.progress import report_progress
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.core.start import check_affordable, margin_and_times
from otcorrosion.reliability.extrapolation import extrapolation_notes
from otcorrosion.reliability.sampling.loop import sample_until
from otcorrosion.reliability.sampling.tally import Tally
from otcorrosion.reliability.space import doubts
from otcorrosion.reliability.space.cells import Cells, checked_size, choose_cells
from otcorrosion.reliability.space.failures import PROBES, Failures
from otcorrosion.reliability.space.pairs import narrowed
from otcorrosion.reliability.space.result import ExtentResult
from otcorrosion.reliability.space.sampler import Draw, Sampler, most_cells
from otcorrosion.reliability.space.scores import Scores
from otcorrosion.reliability.space.shares import Counter

Source = Callable[[Sampler], Draw]  # of other surfaces than the inputs' own, such as those that fit a survey

MAX_TIMES = 1000
MAX_SHARES = 2**25  # draws × times
_LEAST_DRAWS = 16_384  # these give a probability to about 0.003
_MOST_DRAWS = 32_768
_WORK = 2**23  # draws × cells, up to which more draws cost little
_BATCH_VALUES = 2**20  # draws × cells × fields at once
_LEAST_BATCHES = 16
_TRIAL_DRAWS = (128, 512)  # the least and the most; else an eighth of the draws
_CELL_TOLERANCE = 0.015  # of the standard deviation
_SAMPLING_TOLERANCE = 0.0125
_STAGE = "Drawing surfaces"


@states_calls
def extent(
    state: LimitState,
    times: ArrayLike | None = None,
    *,
    size: float | Sequence[float],
    seed: int | None = None,
    draws: int | None = None,
) -> ExtentResult:
    """The share of a surface that has failed: its mean, its scatter and its law, at each time.

    Each `random_field` varies over the surface, and every other input has one value for all of it. A place
    counts while its margin is zero or less, so a repaired one counts no more.

    The fields are drawn on cells of about a third of the shortest correlation length, or smaller. Every
    second cell gives the error of that choice, and the cells are halved until it is under 1.5 % of the
    scatter. Where that would take too many, the scatter comes from pairs of points (Sudret 2008).

    Parameters
    ----------
    state
        The limit state at one point of the surface.
    times : array, in years
        Increasing ages.
    size : float or (float, float), in mm
        The length of a line, or the length and the width of a rectangle.
    seed
        A seed repeats exactly and leaves `ot.RandomGenerator` alone; None draws one from it.
    draws
        About how many surfaces to draw. By default, enough for a standard error of 0.003 in a probability.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> cover = oc.random_field(oc.normal(30, std=5), correlation_length=2000)
    >>> state = oc.LimitState(oc.array_function(lambda cover, t: cover - 3 * t**0.5), {"cover": cover})
    >>> result = oc.extent(state, [50, 100], size=10_000, seed=1, draws=4096)
    >>> result.mean.round(2)
    array([0.04, 0.5 ])
    """
    (result,) = extents([state], times, size=size, seed=seed, draws=draws)
    warn(result.warnings)
    return result


def extents(
    states: Sequence[LimitState],
    times: ArrayLike | None,
    *,
    size: Any,
    seed: int | None = None,
    draws: int | None = None,
    source: Source | None = None,
) -> list[ExtentResult]:
    """The `extent` of several limit states on the very same surfaces. Their warnings are not raised.

    An input of the same name has the same normal scores in all. `source` may be called for several cells.
    """
    states = [as_limit_state(state) for state in states]
    starts = [margin_and_times(state, times) for state in states]
    ages = starts[0][1]
    if len(ages) > MAX_TIMES:
        raise InputError(f"an extent takes up to {MAX_TIMES:,} times, not {len(ages):,}")
    sides = checked_size(size)
    law = Scores(states, len(sides))
    cells = choose_cells(sides, law.lengths, most_cells(law, len(sides)))
    least, _ = _limits(draws, cells, len(ages))
    for state in states:
        check_affordable(state, least * cells.count)
    seed = resolve_seed(seed)
    rng = np.random.default_rng(seed)
    report_progress(_STAGE, 0)

    of_own_laws = 0 if source else least * cells.count
    failures = [Failures(state, ages, min(PROBES, 8 * least), of_own_laws) for state in states]
    sampler = _checked_cells(failures, law, cells, int(np.clip(least // 8, *_TRIAL_DRAWS)), rng)
    counters = _sample(failures, sampler, source(sampler) if source else sampler.draw, draws, rng)
    results = []
    for counter, (margin, _, notes) in zip(counters, starts, strict=True):
        notes += [*law.notes, *doubts.of_inputs(law, sides), *extrapolation_notes(margin, ages)]
        results.append(_result(counter, notes, rng, seed=seed, is_stationary=source is None))
    return results


def _limits(draws: int | None, cells: Cells, times: int) -> tuple[int, int]:
    """The least and the most surfaces to draw."""
    room = MAX_SHARES // times
    if draws is None:
        least = min(max(_WORK // cells.count, _LEAST_DRAWS), _MOST_DRAWS, room)
        return least, min(max(4 * _WORK // cells.count, least), 4 * least, room)
    if whole_number("draws", draws, least=100) > room:
        raise InputError(f"draws × times may be up to {MAX_SHARES:,}; ask for {room:,} draws or fewer")
    return draws, draws


def _batch(sampler: Sampler, draws: int) -> int:
    """How many surfaces to draw at once: a power of two, at which Sobol' points are balanced."""
    values = sampler.cells.count * max(len(sampler.law.fields), 1)
    return 2 ** int(math.log2(max(min(_BATCH_VALUES / values, draws / _LEAST_BATCHES), 1)))


def _checked_cells(
    failures: list[Failures], law: Scores, cells: Cells, draws: int, rng: np.random.Generator
) -> Sampler:
    """The sampler on these cells, or on smaller ones if a trial shows that they matter."""
    while True:
        sampler = Sampler(law, cells)
        can_halve = cells.halved().fits(most_cells(law, len(cells.size)))
        if not can_halve or not all(map(cells.follows, law.lengths)):
            return sampler
        trials = [own.shares for own in _sample(failures, sampler, sampler.draw, draws, rng)]
        if all(trial.relative(trial.cell_error) <= _CELL_TOLERANCE for trial in trials):
            return sampler
        cells = cells.halved()


def _sample(
    failures: list[Failures], sampler: Sampler, draw: Draw, draws: int | None, rng: np.random.Generator
) -> list[Counter]:
    """Draw surfaces until the scatter of every state's share is known well enough."""
    times = len(failures[0].times)
    least, most = _limits(draws, sampler.cells, times)
    batch = _batch(sampler, least)
    counters = [Counter(own, sampler.cells, sampler.law) for own in failures]
    tally = Tally(1)

    def draw_more(rows: Index, room: int) -> None:
        # Judging the error takes a while, so after the least number it is done only at each doubling.
        wanted = batch if tally.draws[0] < least else min(int(tally.draws[0]), room)
        for _ in range(math.ceil(wanted / batch)):
            scores, weights = draw(batch, rng)
            shares = [counter.add(scores, weights) for counter in counters]
            tally.add(rows, shares[0][-1:], weights)

    def is_vague(tally: Tally) -> Mask:
        if not least <= tally.draws[0] < most:
            return np.array([True])
        samples = [counter.shares for counter in counters]
        return np.array([any(own.relative(own.std_error) > _SAMPLING_TOLERANCE for own in samples)])

    sample_until(tally, draw_more, is_vague, most=most, stage=_STAGE)
    return counters


def _result(
    counter: Counter, notes: list[Note], rng: np.random.Generator, *, seed: int, is_stationary: bool
) -> ExtentResult:
    """One state's result. If the cells were too large, its scatter is put right by pairs of points."""
    shares = counter.shares
    cells = shares.cells
    std_error = shares.std_error
    if not is_stationary:
        notes = [*notes, *doubts.of_surveyed_cells(shares)]
    elif not shares.are_followed or shares.relative(shares.cell_error) > _CELL_TOLERANCE:
        shares, std_error = narrowed(shares, counter.failures, rng)
    return ExtentResult(
        times=counter.failures.times,
        size=cells.size,
        mean=shares.mean,
        std=shares.std,
        mean_error=shares.mean_error,
        std_error=std_error,
        maps=counter.map,
        positions=tuple(cells.axes),
        draws=len(shares.weights),
        seed=seed,
        calls=counter.failures.calls,
        warnings=tuple(ranked([*notes, *doubts.of_sample(shares)])),
        _shares=shares,
    )
