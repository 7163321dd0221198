"""Sobol indices of a limit state's margin, over time."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.calls import states_calls
from otcorrosion.core.compound import CompoundMargin
from otcorrosion.core.domains import watching
from otcorrosion.core.errors import InputError, check_choice, warn, whole_number
from otcorrosion.core.function import ArrayFunction, name_point
from otcorrosion.core.limit_state import LimitState
from otcorrosion.core.margin import BLOCK_VALUES, Margin
from otcorrosion.core.notes import Note
from otcorrosion.core.progress import muted, report_progress
from otcorrosion.core.seeds import even_normal, resolve_seed
from otcorrosion.core.start import check_affordable, margin_and_times
from otcorrosion.core.times import name_times
from otcorrosion.sensitivity.expansions import tested_expansions
from otcorrosion.sensitivity.result import SobolResult
from otcorrosion.surrogates.chaos import LEAST_RUNS, MAX_INPUTS
from otcorrosion.surrogates.dependence import blocks_of, dependent_sets, is_separable, membership
from otcorrosion.surrogates.indices import is_contradictory, with_ends
from otcorrosion.surrogates.pick_freeze import sample_indices
from otcorrosion.surrogates.surrogate import Surrogate
from otcorrosion.surrogates.tails import Response

SIZES = {"sampling": 32_768, "chaos": 2000}
MAX_SIZE = 10_000_000
MAX_TIMES = 1001
TOLERANCE = 0.05  # of an index
_FIRST_COSTLY_SIZE = 2048  # for a structure, and where the user has asked for few evaluations
_GROWTH = 8  # of a default size, at most
_MOST_UNEXPLAINED = 0.03  # of the variance, by an expansion
_SCALE_DRAWS = 64
_UNLIKE_SCALES = 20.0  # between the deviations of two components' margins
_NEGLIGIBLE_WEIGHT = 1e-3  # of a draw that a plain sample would hardly ever hold


@states_calls
def sobol(
    state: LimitState,
    times: ArrayLike | None = None,
    *,
    seed: int | None = None,
    groups: Mapping[str, Sequence[str]] | None = None,
    estimator: Literal["sampling", "chaos"] = "sampling",
    size: int | None = None,
) -> SobolResult:
    """First-order and total Sobol indices of the margin at each time, with intervals (Sobol' 1993).

    They share out the variance of the whole margin. For what drives a rare failure, see `form`'s importance.
    Inputs that depend on each other have no index of their own; they get one as a group.

    Parameters
    ----------
    state
        A limit state, a system or a bridge. A load process counts at one instant. A variable that is drawn
        anew for each girder or component gets one index for all its draws.
    times : array, in years
        Increasing ages.
    seed
        A seed repeats exactly; None draws one from `ot.RandomGenerator`.
    groups
        Sets of inputs that get an index too, by a name of your choice.
    estimator
        "sampling" evaluates the model `size` times for each index, and three to five times more
        (Saltelli et al. 2010; Jansen 1999). "chaos" evaluates it `size` times in all, and fits and tests an
        expansion at each time.
    size : int
        A fixed budget. Without one, sampling starts at 32,768 (2,048 for a system or a bridge) and goes on
        until the indices are precise; chaos takes 2,000, and gives way to sampling if its test fails.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> margin = oc.array_function(lambda R, S, t: R - 0.01 * t - S)
    >>> state = oc.LimitState(margin, {"R": oc.normal(4, std=0.4), "S": oc.normal(2, std=0.3)})
    >>> result = oc.sobol(state, [50], seed=1)
    >>> result.total_order["R"].round(2)
    array([0.64])
    """
    margin, times, notes = margin_and_times(state, times)
    check_choice("estimator", estimator, SIZES)
    # A structure's margin has kinks and jumps, which no polynomial follows.
    if size is None and (margin.is_compound or margin.dimension > MAX_INPUTS):
        estimator = "sampling"
    draws = SIZES[estimator] if size is None else whole_number("size", size, least=LEAST_RUNS)
    _check_limits(state, margin, estimator, draws, len(times))
    blocks = blocks_of(margin.space.distribution)
    names, members, sets, group_notes = _sets(margin, blocks, {} if groups is None else groups)
    seed = resolve_seed(seed)
    report_progress("Sobol indices", 0)

    rng = np.random.default_rng(seed)
    response = Response(margin.dimension, margin.space.physical, partial(_margins, margin, times))
    defined = is_separable(members, blocks)
    is_solver = isinstance(margin.function, ArrayFunction) and bool(margin.function.formula.free)
    fits: list[Surrogate] = []
    with watching() as watch:
        if estimator == "chaos":
            can_sample = size is None and not is_solver
            expansions = tested_expansions(margin, response, blocks, draws, rng)
            fits, found, is_doubtful = _by_expansions(expansions, members[defined], can_sample)
        if not fits:
            is_costly = size is None and (margin.is_compound or estimator == "chaos")
            least = _FIRST_COSTLY_SIZE if is_costly else draws
            most = _GROWTH * SIZES["sampling"] if size is None else draws
            sampled = sample_indices(response, members[defined], least, most, rng)
            found = with_ends(
                sampled.indices, sampled.indices - sampled.error, sampled.indices + sampled.error
            )
            is_doubtful = sampled.is_heavy
    indices = np.full((3, 2, len(members), len(times)), np.nan)
    indices[:, :, defined] = found
    notes += group_notes + _scale_notes(margin, times)
    notes += watch.notes("More than 1 % of the draws lie")
    notes += _precision_notes(times, found, is_doubtful, bool(fits))
    warn(notes)
    return SobolResult(
        times=times,
        seed=seed,
        groups=sets,
        surrogates=tuple(fits),
        warnings=tuple(notes),
        _names=names,
        _indices=indices,
    )


def _check_limits(state: LimitState, margin: Margin, estimator: str, draws: int, times: int) -> None:
    is_chaos = estimator == "chaos"
    if draws > MAX_SIZE or times > MAX_TIMES or (is_chaos and draws * times > 2 * MAX_SIZE):
        raise InputError(
            f"Sobol indices take up to {MAX_SIZE:,} draws and {MAX_TIMES:,} times; ask for fewer"
        )
    if is_chaos and margin.dimension > MAX_INPUTS:
        raise InputError(f'an expansion takes up to {MAX_INPUTS} inputs; use the estimator "sampling"')
    check_affordable(state, draws if is_chaos else draws * (margin.dimension + 2))


def _sets(
    margin: Margin, blocks: Index, groups: Mapping[str, Sequence[str]]
) -> tuple[list[str], Mask, dict[str, list[str]], list[Note]]:
    """The names that get an index, and their inputs; the groups among them; why any index is undefined."""
    inputs = margin.space.names
    scopes = {name: own for name, own in margin.scopes.items() if set(own) & set(inputs)}
    if not isinstance(groups, Mapping) or set(groups) & set(scopes):
        raise InputError("groups must be a dict of lists of inputs, by names that no input has")
    variables = membership(inputs, {name: [name] for name in scopes}, scopes)
    separable = is_separable(membership(inputs, groups, scopes), blocks)
    sets = {label: list(members) for label, members in groups.items()}
    notes = []
    for label in np.array(list(groups))[~separable]:
        finding = f"The group '{label}' depends on inputs outside it, so its indices are undefined (NaN)."
        notes.append(Note("dependent-group", "info", finding, "Add those inputs to it."))
    for members in dependent_sets(list(scopes), variables, blocks):
        label = next((label for label, own in sets.items() if set(own) == set(members)), " + ".join(members))
        sets[label] = members
        finding = f"The inputs {', '.join(members)} are dependent, so their own indices are undefined (NaN)."
        notes.append(Note("dependent-inputs", "info", finding, f"They are given together as '{label}'."))
    return [*scopes, *sets], np.vstack([variables, membership(inputs, sets, scopes)]), sets, notes


def _scale_notes(margin: Margin, times: Array) -> list[Note]:
    """That a system's margin, the least or greatest of its components', depends on their units."""
    if not isinstance(margin, CompoundMargin) or margin.structure.observer is not None:
        return []  # a bridge's margins are all shares of a load effect
    deviations = []

    def recorded(g: Array) -> Array:
        deviations.append(np.std(g))
        return g

    margin.by_component(
        margin.space.physical(even_normal(_SCALE_DRAWS, margin.dimension)), times[-1], recorded
    )
    varying = [deviation for deviation in deviations if 0 < deviation < np.inf]
    if not varying or max(varying) <= _UNLIKE_SCALES * min(varying):
        return []
    finding = (
        f"The components' margins vary by {min(varying):.2g} to {max(varying):.2g}. The system's margin is "
        "the least or the greatest of them, so the indices follow their units more than their safety."
    )
    advice = "Divide each margin by its nominal load effect or its limit."
    return [Note("unlike-margins", "caution", finding, advice)]


def _margins(margin: Margin, times: Array, physical: list[Array], weights: Array) -> Array:
    """The margin by draw and time. It must be finite, except at draws of negligible weight."""
    step = max(BLOCK_VALUES // (len(weights) * len(margin.inputs)), 1)
    blocks = [times[first : first + step, None] for first in range(0, len(times), step)]
    with muted():
        values = np.vstack([margin.at(physical, some, counted=False) for some in blocks]).T
    is_finite = np.isfinite(values)
    for row in np.flatnonzero(~is_finite.all(axis=1) & (weights > _NEGLIGIBLE_WEIGHT))[:1]:
        point = [column[row : row + 1] for column in physical]
        margin.at(point, times, counted=True)  # raises for NaN, with its cause
        where = name_point(margin.space.names, np.ravel(point))
        raise InputError(f"the output is infinite at {where}, so it has no variance")
    return np.where(is_finite, values, np.nan)


def _by_expansions(
    expansions: Iterable[tuple[Surrogate, float]], members: Mask, can_sample: bool
) -> tuple[list[Surrogate], Array, Mask]:
    """The expansions, their indices, and whether each is poor. None are kept if sampling can do better."""
    fits, indices, is_poor = [], [], []
    for fit, unexplained in expansions:
        fits.append(fit)
        indices.append(fit._indices(members))
        is_poor.append(unexplained > _MOST_UNEXPLAINED)
        if can_sample and (is_poor[-1] or _is_wide(indices[-1]).any()):
            fits = []
            break
    return fits, np.stack(indices, axis=-1), np.array(is_poor)


def _is_wide(indices: Array) -> Mask:
    _, low, high = indices
    return high - low > 2 * TOLERANCE


def _precision_notes(times: Array, indices: Array, is_doubtful: Mask, is_chaos: bool) -> list[Note]:
    estimates, low, high = indices
    is_constant = np.isnan(estimates).all(axis=(0, 1)) & ~is_doubtful
    is_vague = _is_wide(indices).any(axis=(0, 1)) & ~is_doubtful
    is_impossible = is_contradictory(estimates, (high - low) / 2).any(axis=0)
    notes = []
    if is_constant.any():
        finding = f"The output is constant at {name_times(times[is_constant])}."
        notes.append(Note("constant-output", "info", finding, "Its Sobol indices are undefined (NaN) there."))
    if is_doubtful.any() and is_chaos:
        finding = (
            f"The expansion is poor at {name_times(times[is_doubtful])}: it leaves more than "
            f"{_MOST_UNEXPLAINED:.0%} of the variance unexplained."
        )
        notes.append(
            Note("poor-expansion", "caution", finding, 'Raise size, or use the estimator "sampling".')
        )
    elif is_doubtful.any():
        finding = (
            f"At {name_times(times[is_doubtful])} a few extreme draws carry the variance, which may be "
            "infinite, so the indices and their intervals cannot be trusted."
        )
        advice = "Bound the inputs, or rank a tamer output, such as a logarithm."
        notes.append(Note("heavy-tailed-output", "caution", finding, advice))
    if is_vague.any():
        finding = f"An index is uncertain by more than ±{TOLERANCE:g} at {name_times(times[is_vague])}."
        notes.append(Note("imprecise-indices", "caution", finding, "Raise size."))
    if is_impossible.any():
        finding = (
            f"At {name_times(times[is_impossible])} an index is below 0, above 1 or above its total, by more "
            "than its sampling error."
        )
        advice = "Check that the model gives the same output for the same inputs, or raise size."
        notes.append(Note("impossible-indices", "caution", finding, advice))
    return notes
