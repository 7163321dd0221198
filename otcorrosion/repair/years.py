"""The chance that a member fails in each year, given its lasting inputs."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from otcorrosion.core import Array, Index
from otcorrosion.core.failure_ages import failed_in_series, only_falls
from otcorrosion.core.margin import Margin
from otcorrosion.core.notes import Note
from otcorrosion.core.renewals import AnnualMaximum
from otcorrosion.models.repaired import known_of, repairs_of
from otcorrosion.reliability.search.design_points import DesignPoints
from otcorrosion.reliability.time.chances import LoadChance
from otcorrosion.reliability.time.first_passage import Histories
from otcorrosion.reliability.time.guide import Guide
from otcorrosion.reliability.time.histories import simulated_histories, tested_histories
from otcorrosion.repair.lives import Lives

JUST_AFTER = 1e-5  # years; a measure acts just after its age
_PROBE_DRAWS = 64


class Chances(NamedTuple):
    """By year, life and place, the chance of failing `within` the year, given survival until it began.

    `now` is the chance of being in the failed state at its end, or None under loads that come and go.
    `weights` hold each life's chance of the survival that is known, and the weight of its load trajectory.
    """

    within: Array
    now: Array | None
    weights: Array

    def some(self, lives: np.ndarray) -> "Chances":
        now = None if self.now is None else self.now[:, lives]
        return Chances(self.within[:, lives], now, self.weights[lives])


class Years:
    """One margin's chances, in the quickest way that holds for its loads.

    Without loads, the margin is looked at. One annual maximum is integrated out, year by year. Any other
    loads take the histories that `phi2` and `simulate` follow.

    Parameters
    ----------
    points
        Where this margin is likely to fail, at every whole age from 0.
    between
        Ages within the years at which the margin may dip.
    survived
        The age to which the member that stands today is known to have survived.
    """

    def __init__(self, margin: Margin, points: DesignPoints, between: Array, survived: float) -> None:
        self.margin = margin
        self._survived = survived
        self.notes: list[Note] = []
        self._between = between
        self._load: LoadChance | None = None
        self._histories: Histories | None = None
        loads = list(margin.processes.values())
        # A repaired model pays by the call, so it is quicker to ask it for all years at once.
        self._may_bisect = not loads and not repairs_of(margin.function)
        if len(loads) == 1 and isinstance(loads[0], AnnualMaximum):
            probe = Guide.along(points.times, points).probe(np.arange(len(points.times)), _PROBE_DRAWS)
            load = LoadChance(replace(margin, processes={}), next(iter(margin.processes)))
            # The root gives the early ages, whose weights are tiny, a say too.
            self._load = load.tested(
                margin.space.physical(probe.u), points.times[probe.nodes], probe.weights**0.25
            )
        elif loads:
            self._histories = tested_histories(margin, points)
            self.notes = self._histories.notes

    @property
    def follows_histories(self) -> bool:
        """Whether a life's chances are known only until it first fails."""
        return self._histories is not None

    def chances(
        self,
        lives: Lives,
        ages: Array,
        dates: Sequence[Array] = (),
        known: Chances | None = None,
        until: float = 0,
    ) -> Chances:
        """For the first of the `ages` as it is, and for the years that end at the others.

        A margin is weakest at the `dates` of its repairs. No work changes the past, so the chances before
        the age `until` are taken from the `known` ones, of the same lives without some of that work.
        """
        u = lives.points(self.margin)
        rng = np.random.default_rng(lives.seed)
        if self._histories is not None:
            return self._along_histories(self._histories, u, ages, rng, is_weighted=lives.is_weighted)
        physical = self.margin.space.physical(u)
        kept = 0 if known is None else min(int(np.searchsorted(ages, until)), len(ages) - 1)
        within, now = np.zeros((2, len(ages), len(u)))
        if known is not None:
            within[:kept] = known.within[:kept].reshape(kept, len(u))
            now[:kept] = 0 if known.now is None else known.now[:kept].reshape(kept, len(u))
        if kept or self._load is not None:  # a load that has come and gone is in the past
            first = max(kept, 1)
            within[first:], now[first:] = self._in_years(physical, ages[first - 1], ages[first:], dates, rng)
        else:
            within, now = self._in_years(
                physical, ages[0], np.append(ages[0] + JUST_AFTER, ages[1:]), dates, rng
            )
        shape = len(ages), len(lives), lives.places
        weights = self._survival(lives, ages[0]) if known is None else known.weights
        return Chances(within.reshape(shape), None if self._load else now.reshape(shape), weights)

    def _survival(self, lives: Lives, today: float) -> Array:
        if not (today and self._survived):
            return np.ones(len(lives))
        past = self.chances(lives, np.arange(self._survived + 1))
        return np.prod(1 - past.within[:, :, 0], axis=0)

    def _in_years(
        self,
        physical: list[Array],
        start: float,
        ages: Array,
        dates: Sequence[Array],
        rng: np.random.Generator,
    ) -> tuple[Array, Array]:
        """From `start` on, the greatest chance in each span that ends at one of the `ages`, and the last."""
        nodes = np.union1d(ages, self._between[(self._between > start) & (self._between < ages[-1])])
        at_nodes = self._bisected(physical, nodes) if self._may_bisect else None
        if at_nodes is None:
            at_nodes = self._at(physical, nodes[:, None], rng)
        ends = np.searchsorted(nodes, ages)
        within = np.maximum.reduceat(at_nodes, np.append(0, ends[:-1] + 1))
        for date in dates:
            date = np.broadcast_to(np.minimum(date, ages[-1]), within.shape[1])
            inner = np.flatnonzero((date > start) & (date % 1 > JUST_AFTER))
            if inner.size:
                rows = np.searchsorted(ages, date[inner])
                then = self._at([x[inner] for x in physical], date[None, inner], rng)[0]
                within[rows, inner] = np.maximum(within[rows, inner], then)
        return within, at_nodes[ends]

    def _bisected(self, physical: list[Array], nodes: Array) -> Array | None:
        """Who has failed at each node, by bisection; None if the margin rises in a sample of the lives."""

        def history(rows: Index | None, t: Array) -> Array:
            g = self.margin.at(physical if rows is None else [x[rows] for x in physical], t, counted=True)
            return np.sign(g) if is_ours else g

        # Our margins may rise a little while they are far from zero, but a member of ours never heals.
        is_ours = known_of(self.margin.function, "remake") is not None
        size = len(physical[0])
        if not only_falls(history, size, nodes, _PROBE_DRAWS):
            self._may_bisect = False
            return None
        return failed_in_series([history], [], size, nodes).astype(float)

    def _at(self, physical: list[Array], t: Array, rng: np.random.Generator) -> Array:
        if self._load is not None:
            return self._load.at(physical, t, np.arange(len(t)), rng)[0]
        g = self.margin.at(physical, t, counted=True)
        return np.broadcast_to(g <= 0, (len(t), len(physical[0]))).astype(float)

    def _along_histories(
        self, histories: Histories, u: Array, ages: Array, rng: np.random.Generator, *, is_weighted: bool
    ) -> Chances:
        if not is_weighted:
            histories = copy.copy(histories)
            histories.guide = histories.guide.unmoved()
        u[:, list(self.margin.processes)] = 0
        survived = min(self._survived, ages[0])
        so_far, weights = histories.failed(u, np.union1d(survived, ages), rng)
        if survived:
            weights = weights * (1.0 - so_far[0])
        standing = 1.0 - so_far[-len(ages) :]
        if not ages[0]:
            standing[0] = 1  # what fails at once fails in the first year
        within = np.ones(standing.shape)
        within[0] = 0
        np.divide(standing[:-1] - standing[1:], standing[:-1], out=within[1:], where=standing[:-1] > 0)
        return Chances(within.clip(0, 1)[:, :, None], None, weights)


def at_every_age(points: DesignPoints, of: Margin, onto: Margin, horizon: float) -> DesignPoints:
    """One margin's design points, lent to another with more inputs, and to every whole age."""
    ages = np.arange(horizon + 1)
    nearest = points.rows(np.abs(ages[:, None] - points.times).argmin(axis=1))
    is_same = np.array(
        [[ours == theirs for theirs in onto.space.names] for ours in of.space.names], dtype=float
    )
    return replace(
        nearest, times=ages, direction=nearest.direction @ is_same, shoulders=nearest.shoulders @ is_same
    )


def dips_between(margin: Margin, points: DesignPoints) -> tuple[Array, list[Note]]:
    """The ages within the years that the margin needs, such as its seasons; and what may still be missed."""
    histories = simulated_histories(replace(margin, processes={}), points)
    return histories.grid[histories.grid % 1 > 0], histories.notes
