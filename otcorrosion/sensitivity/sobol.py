"""Sobol indices of a limit state's margin, over time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.domains import watching
from otcorrosion.core.errors import InputError, check_choice, unwarned, warn, whole_number
from otcorrosion.core.function import name_point
from otcorrosion.core.graphs import line_graph
from otcorrosion.core.limit_state import LimitState, check_affordable, margin_and_times
from otcorrosion.core.margin import Margin
from otcorrosion.core.progress import muted, report_progress
from otcorrosion.core.results import Shown
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.core.times import name_times, nearest_row
from otcorrosion.sensitivity.chaos import LEAST_RUNS, POOR_Q2, fit_chaos
from otcorrosion.sensitivity.dependence import blocks_of, dependent_sets, is_separable, membership
from otcorrosion.sensitivity.designs import latin_hypercube
from otcorrosion.sensitivity.pick_freeze import pick_freeze
from otcorrosion.sensitivity.surrogate import Surrogate, index_columns, index_graph

if TYPE_CHECKING:
    import pandas as pd

SIZES = {"sampling": 32_768, "chaos": 2000}
MAX_SIZE, MAX_TIMES = 10_000_000, 1001
_WIDE = 0.2


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SobolResult(Shown):
    """The shares of a margin's variance that `sobol` found.

    Attributes
    ----------
    times
        Ages, in years.
    first_order, total_order : dict of str to array
        By input or group, one index per time: alone, and with all its interactions. NaN where undefined.
    first_order_interval, total_order_interval : dict of str to (array, array)
        The ends of their 95 % intervals.
    groups
        The members of each group: those asked for, and each set of dependent inputs.
    surrogates
        With estimator "chaos", the expansion at each time.
    seed
        Repeats this result.
    """

    times: Array
    groups: dict[str, list[str]]
    surrogates: tuple[Surrogate, ...]
    seed: int
    _names: list[str] = field(repr=False)
    _indices: Array = field(repr=False)  # by estimate and ends, kind, name and time

    @property
    def first_order(self) -> dict[str, Array]:
        return dict(zip(self._names, self._indices[0, 0], strict=True))

    @property
    def total_order(self) -> dict[str, Array]:
        return dict(zip(self._names, self._indices[0, 1], strict=True))

    @property
    def first_order_interval(self) -> dict[str, tuple[Array, Array]]:
        return {name: (low, high) for name, low, high in zip(self._names, *self._indices[1:, 0], strict=True)}

    @property
    def total_order_interval(self) -> dict[str, tuple[Array, Array]]:
        return {name: (low, high) for name, low, high in zip(self._names, *self._indices[1:, 1], strict=True)}

    def draw(self, t: float | None = None) -> ot.Graph:
        """A graph of the indices with their intervals, at the time nearest to `t`; by default the last."""
        return index_graph(self._names, self._indices[..., -1 if t is None else nearest_row(self.times, t)])

    def draw_over_time(self) -> ot.Graph:
        """A graph of the eight greatest total indices over time."""
        totals = {name: y for name, y in self.total_order.items() if np.isfinite(y).any()}
        ranked = sorted(totals, key=lambda name: -np.nanmax(totals[name]))[:8]
        return line_graph(self.times, {name: totals[name] for name in ranked}, "Total Sobol index")

    def to_frame(self) -> "pd.DataFrame":
        """A table with one row per time and input or group."""
        import pandas as pd

        keys = {"t": np.repeat(self.times, len(self._names)), "input": self._names * len(self.times)}
        return pd.DataFrame(keys | {key: x.T.ravel() for key, x in index_columns(self._indices).items()})

    def _heading(self) -> str:
        totals = np.nan_to_num(self._indices[0, 1, :, -1])
        first = (
            f"{self._names[totals.argmax()]} leads, with {totals.max():.2f}" if totals.any() else "undefined"
        )
        return f"SobolResult at t = {self.times[-1]:g}: {first}"


def sobol(
    state: LimitState,
    times: ArrayLike | None = None,
    *,
    seed: int | None = None,
    groups: Mapping[str, Sequence[str]] | None = None,
    estimator: str = "sampling",
    size: int | None = None,
) -> SobolResult:
    """First-order and total Sobol indices of the margin at each time, with intervals (Sobol' 1993).

    They share out the variance of the whole margin. For what drives a rare failure, see `form`'s importance.
    Inputs that depend on each other have no index of their own; they get one as a group.

    Parameters
    ----------
    state
        The limit state, or any function bound to its inputs. A load process counts at one instant.
    times
        Increasing ages, in years.
    seed
        A seed repeats exactly; None draws one from `ot.RandomGenerator`.
    groups
        Sets of inputs that get an index too, by a name of your choice.
    estimator
        "sampling" assumes nothing, and evaluates the model `size` times for each input and group, plus
        twice more. "chaos" evaluates it `size` times in all, and fits an expansion at each time.
    size
        By default 32,768 for sampling and 2,000 for chaos.
    """
    margin, times, notes = margin_and_times(state, times)
    check_choice("estimator", estimator, SIZES)
    size = SIZES[estimator] if size is None else whole_number("size", size, least=LEAST_RUNS)
    if (
        size > MAX_SIZE
        or len(times) > MAX_TIMES
        or (estimator == "chaos" and size * len(times) > 2 * MAX_SIZE)
    ):
        raise InputError(
            f"Sobol indices take up to {MAX_SIZE:,} draws and {MAX_TIMES:,} times; ask for fewer"
        )
    check_affordable(state, size * (1 if estimator == "chaos" else margin.dimension + 2))
    seed = resolve_seed(seed)
    rng, inputs = np.random.default_rng(seed), list(margin.space.names)
    blocks = blocks_of(margin.space.distribution)
    sets, group_notes = checked_groups(inputs, blocks, groups or {})
    members = membership(inputs, {name: [name] for name in inputs} | sets)
    defined, surrogates = is_separable(members, blocks), []
    indices = np.full((3, 2, len(members), len(times)), np.nan)
    with watching() as watch:
        if estimator == "chaos":
            surrogates = _expansions(margin, times, blocks, size, rng)
            indices[:, :, defined] = np.stack([fit._indices(members[defined]) for fit in surrogates], axis=-1)
        else:
            indices[:, :, defined] = _sampled(margin, times, members[defined], size, rng)
    notes += group_notes + watch.notes("More than 1 % of the draws lie")
    notes += _precision_notes(times, indices[:, :, defined], surrogates)
    warn(notes)
    return SobolResult(
        times=times,
        seed=seed,
        groups=sets,
        surrogates=tuple(surrogates),
        warnings=tuple(notes),
        _names=[*inputs, *sets],
        _indices=indices,
    )


def checked_groups(
    inputs: list[str], blocks: Index, groups: Mapping[str, Sequence[str]]
) -> tuple[dict[str, list[str]], list[str]]:
    """The groups asked for and those of dependent inputs, and a warning for each index that is undefined."""
    if not isinstance(groups, Mapping) or set(groups) & set(inputs):
        raise InputError("groups must be a dict of lists of inputs, by names that no input has")
    separable = is_separable(membership(inputs, groups), blocks)
    sets = {label: list(members) for label, members in groups.items()}
    notes = [
        f"The group '{label}' depends on inputs outside it, so its indices are undefined (NaN)."
        for label, is_sound in zip(sets, separable, strict=True)
        if not is_sound
    ]
    for members in dependent_sets(inputs, blocks):
        label = next((label for label, own in sets.items() if set(own) == set(members)), " + ".join(members))
        sets[label] = members
        notes.append(
            f"The inputs {', '.join(members)} are dependent, so their own Sobol indices are undefined (NaN); "
            f"they are given together as '{label}'."
        )
    return sets, notes


def _values(margin: Margin, u: Array, times: Array) -> Array:
    with muted():
        values = margin.counted(u[:, None], times)
    if not np.isfinite(values).all():
        point = np.array(margin.space.physical(u[np.isinf(values).any(axis=1).argmax()]))
        raise InputError(
            f"the output is infinite at {name_point(margin.space.names, point)}, so it has no variance"
        )
    return values


def _sampled(margin: Margin, times: Array, members: Mask, size: int, rng: np.random.Generator) -> Array:
    indices, error = pick_freeze(lambda u: _values(margin, u, times), members, size, rng)
    return np.clip([indices, indices - error, indices + error], 0, 1)


def _expansions(
    margin: Margin, times: Array, blocks: Index, size: int, rng: np.random.Generator
) -> list[Surrogate]:
    """Dependent inputs enter by their independent standard variables, which keeps each block's share."""
    u, fits = latin_hypercube(size, margin.dimension, rng), []
    values, x = _values(margin, u, times), np.column_stack(margin.space.physical(u))
    laws = {}
    for i, name in enumerate(margin.space.names):
        laws[name] = margin.space.distribution.getMarginal(i)
        if (blocks == blocks[i]).sum() > 1 or not laws[name].isContinuous():
            laws[name], x[:, i] = ot.Normal(), u[:, i]
    for row, y in enumerate(values.T):
        report_progress("Fitting expansions", row / len(times))
        with unwarned(), muted():  # said once for all times, below
            fit = fit_chaos(x, y, laws, seed=int(rng.integers(2**31)))
        fits.append(replace(fit, output=margin.function.getOutputDescription()[0]))
    return fits


def _precision_notes(times: Array, indices: Array, surrogates: Sequence[Surrogate]) -> list[str]:
    q2 = np.array([fit.q2 for fit in surrogates] or np.ones(len(times)))
    poor, constant = q2 < POOR_Q2, np.isnan(indices[0]).all(axis=(0, 1))
    findings = {
        "The output is constant at {}, so its Sobol indices are undefined (NaN).": constant,
        f"The expansion is poor at {{}} (held-out Q² below {POOR_Q2}); raise size, or use sampling.": poor,
        f"An index is uncertain by more than ±{_WIDE / 2:g} at {{}}; raise size.": (
            (indices[2] - indices[1] > _WIDE).any(axis=(0, 1)) & ~poor
        ),
    }
    return [text.format(name_times(times[where])) for text, where in findings.items() if where.any()]
