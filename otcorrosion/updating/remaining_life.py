"""The remaining life, how sure it is, and which measurement would make it surer."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import openturns as ot
from scipy.special import ndtr, ndtri

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, above_zero, check_choice, finite, warn
from otcorrosion.core.estimates import Estimate
from otcorrosion.core.graphs import BETA_LABEL, add_band, add_target, line_graph
from otcorrosion.core.limit_state import LimitState, check_affordable, times_of
from otcorrosion.core.notes import Note
from otcorrosion.core.results import Shown
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.reliability.extrapolation import extrapolation_notes
from otcorrosion.updating.truths import Truths, draw_truths
from otcorrosion.updating.value import expected_narrowing

if TYPE_CHECKING:
    import pandas as pd

_STEPS = 256


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RemainingLife(Shown):
    """What `remaining_life` found. Lives count from `age`: negative if past, infinite beyond the horizon.

    Attributes
    ----------
    median, interval
        The remaining life, and its interval at `confidence`, over what is not yet known of the structure.
    predictive
        The remaining life when that doubt is counted as further scatter.
    times, beta, beta_interval
        The median β over time, and its interval.
    reducible, irreducible
        The inputs whose doubt measuring can reduce, and those that only scatter.
    seed
        Repeats this result.
    """

    age: float
    target_beta: float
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

        Parameters
        ----------
        candidates
            By a name of your choice, what each would tell of which inputs: for an `Estimate`, the number of
            further cores or readings; for an unknown input, the standard deviation of the test's error.
            By default, doubling each survey, and learning each unknown input exactly.
        """
        import pandas as pd

        rows = []
        for name, plan in (self._truths.usual_candidates() if candidates is None else candidates).items():
            for key in plan:
                if key in self.irreducible:
                    raise InputError(f"'{key}' is scatter, which measuring cannot reduce; list it in unknown")
                check_choice("input", key, self.reducible)
            rows.append((name, expected_narrowing(self._truths, self._lives, plan)))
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
            times, {f"median, in its {self.confidence:.0%} interval": self.beta[shown]}, BETA_LABEL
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
        )


def remaining_life(
    state: LimitState,
    *,
    age: float,
    target_beta: float,
    unknown: Sequence[str] = (),
    horizon: float = 200,
    confidence: float = 0.9,
    seed: int | None = None,
) -> RemainingLife:
    """The years until the instantaneous β falls to its target, with an interval for what is not yet known.

    Scatter over the structure is what β measures. Doubt is something else: the true laws behind each input
    that is an `Estimate`, and the one true value of each `unknown` input. Every such truth has its own life.
    The margin must not recover with time.

    Parameters
    ----------
    state
        The limit state.
    age, horizon
        The age today, and the greatest age looked at, in years.
    target_beta
        The index at which the life ends.
    unknown
        Random inputs that have one value for the whole structure, such as the ageing exponent.
    confidence
        Of the interval.
    seed
        A seed repeats exactly; None draws one from `ot.RandomGenerator`.
    """
    notes = times_of(state, 0)[1]
    check_affordable(state, 1e7)
    if not state._has_time:
        raise InputError("the function has no input t, so its life has no end")
    if not 0 <= finite("age", age) < above_zero("horizon", horizon):
        raise InputError(f"age must be from 0 to below the horizon of {horizon:g} years, not {age:g}")
    if not 0.5 <= finite("confidence", confidence) <= 0.98 or abs(finite("target_beta", target_beta)) > 6:
        raise InputError("confidence must be from 0.5 to 0.98, and target_beta from −6 to 6")
    times = np.union1d(horizon * np.linspace(0, 1, _STEPS + 1) ** 2, round_ages(horizon))
    unknown = [unknown] if isinstance(unknown, str) else unknown
    seed = resolve_seed(seed)
    truths = draw_truths(state._margin, state._estimates, list(unknown), np.random.default_rng(seed))
    pf, own_notes = truths.pf(times, target_beta)
    lives, levels = _lives(times, pf, target_beta), [0.5, (1 - confidence) / 2, (1 + confidence) / 2]
    median, low, high = (np.quantile(lives, levels, method="inverted_cdf") - age).tolist()
    beta = np.quantile(-ndtri(pf), levels, axis=0, method="inverted_cdf")
    reducible = (*state._estimates, *unknown)
    notes += own_notes + _notes(state._estimates, reducible, unknown, list(state.variables), high, horizon)
    notes += extrapolation_notes(state._margin, np.unique(np.minimum(age + np.array([low, high]), horizon)))
    if state._margin.processes:
        finding = "The load counts at one instant only, so this life is longer than that by the cumulative β."
        advice = "For failure at any time, use phi2."
        study_advice = 'For failure at any time, use method = "phi2".'
        notes.append(Note("life-at-an-instant", "caution", finding, advice, study_advice))
    warn(notes)
    return RemainingLife(
        age=age,
        target_beta=target_beta,
        confidence=confidence,
        median=median,
        interval=(low, high),
        predictive=float(_lives(times, pf.mean(axis=0)[None], target_beta)[0] - age),
        times=times,
        beta=beta[0],
        beta_interval=(beta[1], beta[2]),
        seed=seed,
        reducible=reducible,
        irreducible=tuple(name for name in state._margin.space.names if name not in reducible),
        warnings=tuple(notes),
        _truths=truths,
        _lives=np.minimum(lives, horizon),
    )


def round_ages(horizon: float) -> Array:
    """The ages among a result's times that a short table shows."""
    return horizon * np.arange(1, 11) / 10


def _lives(times: Array, pf: Array, target: float) -> Array:
    """The age at which each row of Pf passes the target's."""
    limit = ndtr(-target)
    after, rows = (pf >= limit).argmax(axis=1), np.arange(len(pf))
    before = np.maximum(after - 1, 0)
    share = (limit - pf[rows, before]) / np.maximum(pf[rows, after] - pf[rows, before], 1e-300)
    return np.where(
        pf[:, -1] < limit, np.inf, times[before] + np.clip(share, 0, 1) * (times[after] - times[before])
    )


def _notes(
    estimates: Mapping[str, Estimate],
    reducible: Sequence[str],
    unknown: Sequence[str],
    names: list[str],
    high: float,
    horizon: float,
) -> list[Note]:
    notes = []
    if not reducible:
        finding = "No input is an Estimate or unknown, so the interval has no width and says nothing."
        advice = "Take an input from a survey, or list it in unknown."
        notes.append(Note("nothing-in-doubt", "caution", finding, advice))
    if math.isinf(high):
        finding = f"The interval reaches past the horizon, an age of {horizon:g} years."
        notes.append(Note("life-past-horizon", "info", finding, "Raise horizon to find its end."))
    if any(x.age for x in estimates.values()):
        taken = "is as assumed" if "ageing" in names else "is taken as 0, which is on the safe side"
        doubt = "" if "ageing" in unknown or "ageing" not in names else " Its doubt is not in the interval."
        finding = f"One inspection age cannot identify the ageing exponent, so it {taken}.{doubt}"
        notes.append(Note("ageing-not-identified", "caution", finding, "Cores at a second age would."))
    return notes
