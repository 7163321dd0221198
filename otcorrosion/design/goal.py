"""What a design must hold, and the full analyses that say whether it does."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from otcorrosion.core import Array
from otcorrosion.core.errors import ConvergenceError, unwarned
from otcorrosion.core.limit_state import LimitState
from otcorrosion.core.processes import GaussianProcess
from otcorrosion.core.progress import muted
from otcorrosion.core.results import Curve, Kind, SampledCurve
from otcorrosion.core.start import times_of
from otcorrosion.core.times import spread_rows, worst_row
from otcorrosion.reliability.form import form
from otcorrosion.reliability.phi2 import final_beta, phi2
from otcorrosion.reliability.simulate import simulate
from otcorrosion.reliability.time.survival import Conditional

_GRID = 17
_COV = 0.03
_SHARP_COV = 0.005
_ERROR = 0.005  # standard error of a β from histories
_STRUCTURE_ERROR = 0.02
_MOST_HISTORIES = 60_000


@dataclass(frozen=True)
class Goal:
    """A target β of one kind for each limit state, at all of `times`, given survival to `survived`."""

    targets: Array
    kind: Kind
    times: Array
    seed: int
    survived: float

    @cached_property
    def ages(self) -> Array:
        """From the age survived to the last time, year by year or as closely, to discount on."""
        start = self.survived
        life = self.times[-1]
        between = np.arange(start, life) if 10 <= life - start <= 300 else np.linspace(start, life, 101)
        return np.union1d(self.times, between)

    @cached_property
    def grid(self) -> Array:
        """The few ages at which the optimiser follows β."""
        some = np.union1d(self.ages[spread_rows(len(self.ages), _GRID)], self.times[0])
        return np.union1d(some, self.times if len(self.times) < 5 else [])

    def needs_histories(self, state: LimitState, kind: Kind) -> bool:
        """Whether β is one that only sampled histories give."""
        return (
            bool(self.survived) or kind == "annual" or (kind == "cumulative" and state._margin.has_renewals)
        )

    def curve(self, state: LimitState, kind: Kind, times: Array) -> Curve:
        """By FORM or by PHI2; by simulation where they give no answer."""
        if self.needs_histories(state, kind):
            return self._from_histories(state, kind, times, self.seed)
        loads = state._margin.processes.values()
        cumulative = kind == "cumulative" and bool(state._has_time or loads) and times[-1] > 0
        is_rough = any(isinstance(load, GaussianProcess) and load._is_rough for load in loads)
        with quiet():
            try:
                if not (cumulative and is_rough):
                    return phi2(state, times) if cumulative else form(state, times)
            except ConvergenceError:
                pass  # the simulation below takes over, and the result shows its type
            return simulate(state, times, cumulative=cumulative, seed=self.seed, cov=_COV)

    def final_beta(self, state: LimitState, *, sharp: bool) -> float:
        """The cumulative β of the whole life. Where corrosion governs, 0.01 of it can cost 1 %."""
        if self.needs_histories(state, "cumulative") or not (state._margin.processes and self.times[-1] > 0):
            return float(self.curve(state, "cumulative", self.times[-1:]).beta[0])
        with quiet():
            return final_beta(state._margin, self.times[-1], _SHARP_COV if sharp else _COV)

    def costed_pf(self, states: list[LimitState], curves: list[Curve]) -> Array:
        """The Pf that has a cost, at each of `ages`; from these `curves` where they give it."""
        pf = []
        for state, curve in zip(states, curves, strict=True):
            kind = cost_kind(state, self)
            is_at_hand = kind == self.kind and np.array_equal(curve.times, self.ages)
            pf.append((curve if is_at_hand else self.curve(state, kind, self.ages)).pf)
        return any_failure(pf)

    def simulated(self, state: LimitState, curve: Curve) -> SampledCurve:
        """A simulation at the times that may govern, on other draws than the curve's."""
        worst = curve.times[worst_row(curve.beta)]
        times = np.union1d(curve.times[-1], [] if self.kind == "cumulative" else worst)
        if self.needs_histories(state, self.kind):
            return self._from_histories(state, self.kind, times, self.seed + 1)
        with quiet():
            return simulate(state, times, cumulative=self.kind == "cumulative", seed=self.seed, cov=_COV)

    def _from_histories(self, state: LimitState, kind: Kind, times: Array, seed: int) -> SampledCurve:
        error = _STRUCTURE_ERROR if state._margin.is_compound else _ERROR
        doubts = times_of(state, times)[1]
        with quiet():
            found = Conditional(
                state._margin, times, kind, self.survived, seed, error, _MOST_HISTORIES, doubts
            )
            return replace(found.curve, _loads=state._loads)


def cost_kind(state: LimitState, goal: Goal) -> Kind:
    """Failure costs the same at whichever peak of a load it comes."""
    return "cumulative" if state._margin.processes or goal.kind == "annual" or goal.survived else goal.kind


def any_failure(pf: list[Array]) -> Array:
    """Pf so far of any limit state: their sum, which is on the safe side."""
    return np.minimum(np.maximum.accumulate(pf, axis=1).sum(axis=0), 1)


@contextmanager
def quiet() -> Iterator[None]:
    """Trial designs neither warn nor show progress; the result carries the last one's warnings."""
    with unwarned(), muted():
        yield
