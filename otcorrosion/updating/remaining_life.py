"""The remaining life, how sure it is, and which measurement would make it surer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
import openturns as ot
from scipy.special import ndtr, ndtri

from otcorrosion.core import Array
from otcorrosion.core.calls import states_calls
from otcorrosion.core.errors import InputError, above_zero, check_choice, finite, warn
from otcorrosion.core.graphs import BETA_LABEL, add_band, add_target, line_graph
from otcorrosion.core.limit_state import as_limit_state
from otcorrosion.core.margin import Margin
from otcorrosion.core.notes import Note
from otcorrosion.core.progress import report_progress
from otcorrosion.core.results import Kind, Shown
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.core.start import check_affordable, times_of
from otcorrosion.core.targets import Load, Target, curve_for
from otcorrosion.reliability.extrapolation import extrapolation_notes
from otcorrosion.reliability.time.survival import check_possible
from otcorrosion.updating.life_notes import doubt_notes, sampling_notes
from otcorrosion.updating.outcomes import Outcomes
from otcorrosion.updating.scatter import Scatter, failed_share
from otcorrosion.updating.truths import TRUTHS, Truths, draw_truths, find_doubts, random_variables
from otcorrosion.updating.value import expected_narrowing, usual_candidates

if TYPE_CHECKING:
    import pandas as pd

_STEPS = 256
_FEWER_TRUTHS = 256  # where every age must be evaluated
_FEWEST_TRUTHS = 128
_COMPOUND_VALUES = 16_384  # truths × inputs that a system or a bridge can afford


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RemainingLife(Shown):
    """What `remaining_life` found. Lives count from `age`: negative if past, infinite beyond the horizon.

    Attributes
    ----------
    median, interval : float and its two ends, in years
        The remaining life, and its interval at `confidence`, over what is not yet known of the structure.
    predictive : float, in years
        The remaining life when that doubt is counted as further scatter.
    kind
        Of β: "instantaneous", or "annual" or "cumulative" given survival to `age`.
    times : array, in years
        The ages looked at.
    beta, beta_interval : array and (array, array), no unit
        The median β over time, and its interval.
    age : float, in years
        Today, as it was given.
    target_beta, confidence : float, no unit
        As they were given.
    reducible, irreducible
        The inputs whose doubt measuring can reduce, and those that only scatter.
    seed
        Repeats this result.
    """

    age: float
    target_beta: float
    kind: Kind
    confidence: float
    median: float
    interval: tuple[float, float]
    predictive: float
    times: Array
    beta: Array
    beta_interval: tuple[Array, Array]
    reducible: tuple[str, ...]
    irreducible: tuple[str, ...]
    seed: int
    _truths: Truths = field(repr=False)
    _lives: Array = field(repr=False)

    def next_measurements(
        self, candidates: Mapping[str, Mapping[str, float]] | None = None
    ) -> "pd.DataFrame":
        """Candidates, ranked by the share of the interval that each is expected to remove.

        That share is its `narrowing`, and `expected_width` is what is left, in years.

        Parameters
        ----------
        candidates : dict, of counts or in each input's unit
            By a name of your choice, what each would tell of which inputs: for an `Estimate`, the number of
            further cores or readings; for an unknown input, the standard deviation of the test's error.
            By default, doubling each survey, and learning each unknown input exactly.
        """
        import pandas as pd

        candidates = usual_candidates(self._truths) if candidates is None else candidates
        if not isinstance(candidates, Mapping) or not all(
            isinstance(x, Mapping) for x in candidates.values()
        ):
            raise InputError('candidates must be a dict of dicts, such as {"a test": {"ageing": 0.05}}')
        rows = []
        for name, plan in candidates.items():
            for key in plan:
                if key in self.irreducible:
                    raise InputError(f"'{key}' is scatter, which measuring cannot reduce; list it in unknown")
                check_choice("input", key, self.reducible)
            rows.append((name, expected_narrowing(self._truths, self._lives, plan, self.seed)))
        table = pd.DataFrame(rows, columns=["candidate", "narrowing"])
        table["expected_width"] = (self.interval[1] - self.interval[0]) * (1 - table["narrowing"])
        return table.sort_values("narrowing", ascending=False, ignore_index=True)

    def draw(self) -> ot.Graph:
        """A graph of β over time with its interval, against the target."""
        shown = (self.beta_interval[1] < self.target_beta + 2.5) | (
            self.times >= min(self.age, self.times[-1] / 2)
        )
        shown &= np.isfinite(self.beta_interval[0]) & (self.beta > self.target_beta - 2.5)
        shown |= np.isfinite(self.beta) & (shown.sum() < 2)
        times, (low, high) = self.times[shown], (ends[shown] for ends in self.beta_interval)
        graph = line_graph(
            times,
            {f"median, in its {100 * self.confidence:g} % interval": self.beta[shown]},
            f"{BETA_LABEL}\n({self.kind})",
        )
        add_band(graph, times, low, high)
        add_target(graph, times if len(times) else self.times, self.target_beta)
        return graph

    def to_frame(self) -> "pd.DataFrame":
        """A table with one row per time."""
        import pandas as pd

        low, high = self.beta_interval
        return pd.DataFrame({"t": self.times, "beta": self.beta, "beta_low": low, "beta_high": high})

    def _heading(self) -> str:
        low, high = self.interval
        return (
            f"RemainingLife: {self.median:.1f} years ({self.confidence:.0%} interval {low:.1f} to {high:.1f})"
            f", by the {self.kind} β"
        )


@states_calls
def remaining_life(
    state: Any,
    *,
    age: float,
    target_beta: float,
    unknown: Sequence[str] = (),
    kind: Literal["instantaneous", "annual", "cumulative"] | None = None,
    horizon: float = 200,
    confidence: float = 0.9,
    seed: int | None = None,
) -> RemainingLife:
    """The years until β falls to its target, with an interval for what is not yet known.

    Scatter over the structure is what β measures. Doubt is something else: the true laws behind each input
    that is an `Estimate`, and the one true value of each `unknown` input. Every such truth has its own life.
    If the margin recovers, as after a repair, the life ends when β first falls to the target.

    Parameters
    ----------
    state : LimitState or Bridge
        A `LimitState`, or a `Bridge`.
    age, horizon : float, in years
        The age today, and the greatest age looked at.
    target_beta
        The index at which the life ends.
    unknown
        Random inputs that have one value for the whole structure, such as the ageing exponent. A variable
        that each girder or component draws anew then has one value for them all.
    kind
        The β that is held against the target. An annual or a cumulative one counts from `age`, given survival
        to it. By default instantaneous, or under loads that vary in time the kind that a named target is for.
    confidence
        Of the interval.
    seed
        A seed repeats exactly; None draws one from `ot.RandomGenerator`.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> margin = oc.array_function(lambda R, wear, t: R - wear * t)
    >>> state = oc.LimitState(margin, {"R": oc.normal(4, std=0.5), "wear": oc.lognormal(0.05, cov=0.2)})
    >>> life = oc.remaining_life(state, age=20, target_beta=2, unknown=["wear"], seed=1)
    >>> round(life.median)
    41
    """
    state = as_limit_state(state)
    notes = times_of(state, 0)[1]
    check_affordable(state, 1e7)
    margin = state._margin
    kind, target_notes = _criterion(kind, target_beta, state._loads)
    if not margin.has_time and not (margin.processes and kind == "cumulative"):
        raise InputError("the function has no input t, so its life has no end")
    if not 0 <= finite("age", age) < above_zero("horizon", horizon):
        raise InputError(f"age must be from 0 to below the horizon of {horizon:g} years, not {age:g}")
    if not 0.5 <= finite("confidence", confidence) <= 0.98 or abs(finite("target_beta", target_beta)) > 6:
        raise InputError("confidence must be from 0.5 to 0.98, and target_beta from −6 to 6")
    doubts = find_doubts(margin, state._estimates, [unknown] if isinstance(unknown, str) else list(unknown))
    seed = resolve_seed(seed)
    report_progress("Remaining life", 0)

    rng = np.random.default_rng(seed)
    truths = draw_truths(margin, doubts, _affordable_truths(margin) if doubts else 1, rng)
    histories = None
    if kind == "instantaneous":
        grid = np.union1d(horizon * np.linspace(0, 1, _STEPS + 1) ** 2, round_ages(horizon))
    else:
        grid = _years_ahead(age, horizon)
        histories = Outcomes(margin, grid, kind, age)
    scatter = Scatter(truths, grid, target_beta, rng, histories)
    count = min(len(truths.shifts), _FEWER_TRUTHS if histories or scatter.recovers else TRUTHS)
    failures, survivals, errors = scatter.sample(count)
    times = scatter.times
    standing = np.ones(count)
    if histories:
        standing = failures[:, 0] + survivals[:, 0]
        check_possible(age, float(standing.mean()))
        notes += histories.notes
        # Today nothing has failed yet, and the annual β is that of the year ahead.
        times = np.append(age, times)
        failures = np.column_stack([failures[:, 0] * (kind == "annual"), failures])
        survivals = np.column_stack([survivals[:, 0], survivals])
    predictive = _lives(times, failed_share(failures.sum(axis=0), survivals.sum(axis=0))[None], target_beta)
    # Survival is evidence against the weak truths, so each is kept in proportion to its chance of it.
    kept = np.searchsorted(standing.cumsum(), (np.arange(count) + 0.5) / count * standing.sum())
    truths = replace(truths, shifts=truths.shifts[kept], scales=truths.scales[kept])
    pf = failed_share(failures, survivals)[kept]
    lives = _lives(times, pf, target_beta)
    levels = [0.5, (1 - confidence) / 2, (1 + confidence) / 2]
    median, low, high = (np.quantile(lives, levels, method="inverted_cdf") - age).tolist()
    beta = np.quantile(-ndtri(pf), levels, axis=0, method="inverted_cdf")

    notes += target_notes + doubt_notes(truths, times, kind)
    distinct = len(np.unique(kept))
    notes += sampling_notes(np.minimum(lives, horizon), errors[kept], levels, distinct, scatter.recovers)
    if np.isinf(high):
        finding = f"The interval reaches past the horizon, an age of {horizon:g} years."
        notes.append(Note("life-past-horizon", "info", finding, "Raise horizon to find its end."))
    notes += extrapolation_notes(margin, np.unique(np.minimum(age + np.array([low, high]), horizon)))
    warn(notes)
    return RemainingLife(
        age=age,
        target_beta=target_beta,
        kind=kind,
        confidence=confidence,
        median=median,
        interval=(low, high),
        predictive=float(predictive[0] - age),
        times=times,
        beta=beta[0],
        beta_interval=(beta[1], beta[2]),
        seed=seed,
        reducible=tuple(doubts),
        irreducible=tuple(name for name in random_variables(margin) if name not in doubts),
        warnings=tuple(notes),
        _truths=truths,
        _lives=np.minimum(lives, horizon),
    )


def round_ages(horizon: float) -> Array:
    """The ages among a result's times that a short table shows."""
    return horizon * np.arange(1, 11) / 10


def _criterion(kind: Kind | None, target: float, loads: frozenset[Load]) -> tuple[Kind, list[Note]]:
    """The kind of β to follow, and the warnings for holding this target against it."""
    if kind is None:
        is_named = isinstance(target, Target) and bool(loads - {"load process"})
        kind = target.kind if is_named else "instantaneous"  # type: ignore[attr-defined]
        if kind == "annual" and "traffic" in loads:
            kind = "instantaneous"  # a bridge's is under one year's traffic, and far cheaper
    check_choice("kind", kind, get_args(Kind))
    wanted, notes = curve_for(target, kind, loads)
    if wanted != kind:
        raise InputError(f"target {target:g} is {wanted}, and kind is {kind}; leave out kind")
    return kind, notes


def _years_ahead(age: float, horizon: float) -> Array:
    """The ends of the years after `age`, or of every few, with the round ages among them."""
    step = np.ceil((horizon - age) / _STEPS)
    ages = np.union1d(np.arange(np.floor(age) + 1, horizon, step), round_ages(horizon))
    return ages[ages > age]


def _affordable_truths(margin: Margin) -> int:
    if not margin.is_compound:
        return TRUTHS
    power_of_two = 2 ** int(np.log2(_COMPOUND_VALUES / margin.dimension))
    return int(np.clip(power_of_two, _FEWEST_TRUTHS, TRUTHS))


def _lives(times: Array, pf: Array, target: float) -> Array:
    """The age at which each row of Pf first reaches the target's; infinite if it never does."""
    limit = ndtr(-target)
    lives = np.full(len(pf), np.inf)
    for row in np.flatnonzero(pf.max(axis=1) >= limit):
        after = int((pf[row] >= limit).argmax())
        step = slice(max(after - 1, 0), after + 1)
        lives[row] = np.interp(limit, pf[row, step], times[step])
    return lives
