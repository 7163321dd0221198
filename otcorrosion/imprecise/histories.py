"""Histories as events: the ages at which a member may fail, each with the loads that it meets then.

An event is an ordinary draw with an age of its own, so its box is searched like any other. A history has
failed from its first failed event on.
"""

from collections.abc import Mapping

import numpy as np

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError
from otcorrosion.core.intervals import Interval
from otcorrosion.core.limit_state import LimitState
from otcorrosion.core.margin import Margin
from otcorrosion.core.processes import GaussianProcess, PathSampler
from otcorrosion.core.renewals import AnnualMaximum, GammaProcess, Pulses, year_of
from otcorrosion.core.seeds import even_normal
from otcorrosion.core.variables import TIME, Process
from otcorrosion.imprecise.optimiser import is_below

OWNER = "history of the event"
_MOST_EVENTS = 5000  # of one history
_AGES_IF_IT_RISES = 256
_JUST_AFTER = 1e-6  # years
_PROBES = 32


def mark_of(name: str) -> str:
    """The key of the least rate at which an event has a pulse of this load."""
    return f"mark of {name}"


class Histories:
    """Makes the events of the lasting draws. `events` is about how many each history has."""

    def __init__(self, state: LimitState, margin: Margin, times: Array, *, has_dips: bool) -> None:
        self.state = state
        self.horizon = times[-1]
        self.processes = {name: x for name, x in state.variables.items() if isinstance(x, Process)}
        self._rates = {
            name: x.rate.high if isinstance(x.rate, Interval) else x.rate
            for name, x in self.processes.items()
            if isinstance(x, Pulses)
        }
        gaussian = {name: x for name, x in self.processes.items() if isinstance(x, GaussianProcess)}
        step = min((x._step for x in gaussian.values()), default=np.inf)
        has_annual = any(isinstance(x, AnnualMaximum) for x in self.processes.values())
        self.events = len(times) + int(self.horizon * (has_annual + 1 / step + sum(self._rates.values())))
        _check(self.processes, self.events)

        years = np.arange(np.ceil(self.horizon)) if has_annual else np.zeros(1)
        even = np.linspace(0, self.horizon, int(self.horizon / step) + 1)
        self.ages = np.unique(np.concatenate([times, years, even]))
        g = margin.trial(even_normal(_PROBES, margin.dimension), self.ages[:, None])
        if has_dips or is_below(g[:-1], g[1:]).any():  # a year's load may then do its worst at any age
            more = np.append(np.linspace(0, self.horizon, _AGES_IF_IT_RISES), years + _JUST_AFTER)
            self.ages = np.union1d(self.ages, more[more < self.horizon])
        self._paths = {name: PathSampler(x, self.horizon) for name, x in gaussian.items()}

    def draw(
        self, lasting: Mapping[str, Array], first: int, size: int, rng: np.random.Generator
    ) -> dict[str, Array]:
        """The events of `size` histories, which are numbered from `first`, in order of history and age."""
        ages, marks = self._ages(size, rng)
        is_real = ages <= self.horizon
        ages = ages.clip(max=self.horizon)
        rows = np.arange(size)[:, None]
        values = {name: x[:, None] for name, x in lasting.items()} | marks | {TIME: ages, OWNER: first + rows}
        scores = {}
        for name, x in self.processes.items():
            if isinstance(x, GammaProcess):  # as a multiple of its mean after one year
                values[name] = rng.gamma(np.diff(ages, prepend=0) / x.cov**2, x.cov**2).cumsum(axis=1)
            elif isinstance(x, AnnualMaximum):
                scores[name] = rng.standard_normal((size, year_of(self.horizon)))[rows, year_of(ages) - 1]
            elif isinstance(x, Pulses):
                scores[name] = rng.standard_normal(ages.shape)
            else:
                scores[name] = self._paths[name].at(self._paths[name].draw(size, rng), rows, ages)
        values |= self._from_scores(scores)
        return {name: np.broadcast_to(x, ages.shape)[is_real] for name, x in values.items()}

    def _ages(self, size: int, rng: np.random.Generator) -> tuple[Array, dict[str, Array]]:
        """Each history's ages in order, padded with infinity; and each load of pulses' marks.

        Pulses come at the highest rate, and a lower one keeps those whose uniform mark is below it.
        """
        ages = np.tile(self.ages, (size, 1))
        source = np.full(len(self.ages), "")
        for name, rate in self._rates.items():
            counts = rng.poisson(rate * self.horizon, (size, 1))
            arrivals = rng.uniform(0, self.horizon, (size, counts.max()))
            ages = np.hstack([ages, np.where(np.arange(counts.max()) < counts, arrivals, np.inf)])
            source = np.append(source, np.full(counts.max(), name))
        order = np.argsort(ages, axis=1)
        marks = {
            mark_of(name): np.where((source == name)[order], rng.uniform(0, rate, ages.shape), np.inf)
            for name, rate in self._rates.items()
        }
        return np.take_along_axis(ages, order, axis=1), marks

    def _from_scores(self, scores: dict[str, Array]) -> dict[str, Array]:
        """The values of the loads that have one law; a p-box keeps its score."""
        space = self.state._space
        if space is None:
            return scores
        loads = {axis: scores[name] for axis, name in enumerate(space.names) if name in scores}
        physical = space.physical_with(np.zeros(len(space.names)), loads)
        return scores | {space.names[axis]: physical[axis] for axis in loads}


def _check(processes: Mapping[str, Process], events: int) -> None:
    if events > _MOST_EVENTS:
        raise InputError(
            f"a history of these loads and times has about {events:,} events, and cumulative bounds take "
            f"{_MOST_EVENTS:,}; shorten the period, or give a frequent load by its annual_maximum"
        )
    for name, x in processes.items():
        if isinstance(x, GammaProcess) and isinstance(x.cov, Interval):
            raise InputError(
                f"cumulative bounds need one cov for the gamma process '{name}', whose paths differ with it; "
                "bound each end of its range, or take the instantaneous bounds"
            )
