"""Pf at each time, by Monte Carlo, importance sampling or subset sampling."""

import numpy as np

from otcorrosion.core import Array, Index
from otcorrosion.core.margin import BLOCK_VALUES, Margin
from otcorrosion.core.progress import report_progress
from otcorrosion.reliability.sampling.mixture import Mixture, WidenedMixture
from otcorrosion.reliability.sampling.subset import subset_run
from otcorrosion.reliability.sampling.tally import Tally
from otcorrosion.reliability.search.components import find_design_points
from otcorrosion.reliability.search.design_points import DesignPoints
from otcorrosion.reliability.search.lockstep import dot, length
from otcorrosion.reliability.search.rays import is_across

SAMPLERS = ("auto", "monte-carlo", "importance", "subset")
_FIRST_DRAWS = 20_000
_PLAIN_LIMIT = 120_000  # draws; where Monte Carlo needs more, importance sampling is worth its search
_PILOT_DRAWS = 4000
_SUBSET_RUNS = 8  # at least: their scatter gives the error


class InstantaneousSimulation:
    """One simulation of all times. `tally` holds the counts and `samplers` names the estimator by time."""

    def __init__(
        self, margin: Margin, times: Array, rng: np.random.Generator, cov: float, max_draws: int
    ) -> None:
        self.margin, self.times, self.rng, self.cov, self.max_draws = margin, times, rng, cov, max_draws
        self.block = min(BLOCK_VALUES // margin.dimension, 10_000)
        self.tally = Tally(len(times))
        self.samplers = ["monte-carlo"] * len(times)
        self.draws = np.zeros(len(times), dtype=np.intp)

    def run(self, sampler: str) -> "InstantaneousSimulation":
        rows = np.arange(len(self.times))
        # Plain draws come first whatever the sampler: they show an undefined margin and the rarer outcome.
        self._monte_carlo(rows, min(_FIRST_DRAWS, self.max_draws))
        if sampler == "auto":
            rare = rows[self.tally.draws * (self.tally.imprecision / self.cov) ** 2 > _PLAIN_LIMIT]
        else:
            rare = rows[:0] if sampler == "monte-carlo" else rows
        if rare.size:
            self._rare_events(rare, sampler)
        plain = rows[np.array(self.samplers) == "monte-carlo"]
        self._monte_carlo(plain, self.max_draws)
        self.draws[plain] = self.tally.draws[plain]
        return self

    def _monte_carlo(self, rows: Index, limit: int) -> None:
        """The same draws serve every time that has not yet reached the target."""
        total = len(rows)
        while True:
            draws = self.tally.draws[rows]
            rows = rows[
                ((self.tally.imprecision[rows] > self.cov) | (draws < _FIRST_DRAWS)) & (draws < limit)
            ]
            if not rows.size:
                return
            done = self.tally.draws[rows].max()
            report_progress("Monte Carlo", max(1 - len(rows) / total, done / limit))
            size = int(min(self.block, limit - done))
            physical = self.margin.space.physical(self.rng.standard_normal((size, self.margin.dimension)))
            step = max(BLOCK_VALUES // (size * len(self.margin.inputs)), 1)
            for first in range(0, len(rows), step):
                some = rows[first : first + step]
                g = self.margin.at(physical, self.times[some, None], counted=True)
                self.tally.add(some, g <= 0, np.ones(size))

    def _rare_events(self, rows: Index, sampler: str) -> None:
        points = None if sampler == "subset" else find_design_points(self.margin, self.times[rows])
        for index, row in enumerate(map(int, rows)):
            report_progress("Sampling rare failures", index / len(rows))
            incomplete = points is not None and (points.crowded[index] or points.unresolved[index])
            if points is not None and points.count[index]:
                tally = self._importance(points, index, give_up=sampler == "auto")
                if sampler == "importance" or self._is_better(tally, row):
                    self._adopt(row, "importance", tally, int(tally.draws[0]))
            hopeless = self._reachable(self.tally)[row] > 4 * self.cov
            if sampler == "subset" or (sampler == "auto" and hopeless):
                tally, draws = self._subset(row, self.max_draws)
                if sampler == "subset" or self._is_better(tally, row):
                    self._adopt(row, "subset", tally, draws)
            elif sampler == "auto" and incomplete and self._misses_a_mode(row):
                self._adopt(row, "subset", *self._subset(row, self.max_draws))

    def _misses_a_mode(self, row: int) -> bool:
        """Draws around the design points cannot see a missed one; a few runs of subset sampling may."""
        is_blind = self.samplers[row] == "importance"
        return is_blind and bool(self._subset(row, 0)[0].rarer[0] > 3 * self.tally.rarer[row])

    def _reachable(self, tally: Tally) -> Array:
        """The imprecision that the whole budget of draws would leave."""
        return tally.imprecision * np.sqrt(tally.draws / self.max_draws)

    def _is_better(self, tally: Tally, row: int) -> bool:
        """Whether `tally` is on target, or beats what the estimate in hand has reached or could reach."""
        rival = self._reachable(self.tally) if self.samplers[row] == "monte-carlo" else self.tally.imprecision
        return bool(tally.imprecision[0] <= self.cov or tally.imprecision[0] < rival[row])

    def _adopt(self, row: int, name: str, tally: Tally, draws: int) -> None:
        if tally.rarer[0] > 0:  # otherwise Monte Carlo goes on, and gives a bound
            self.tally.replace(row, tally)
            self.samplers[row], self.draws[row] = name, draws

    def _importance(self, points: DesignPoints, index: int, give_up: bool) -> Tally:
        t, tally = points.times[index], Tally(1)
        tuned = self._tuned_mixture(points, index)
        spread = max(1.2, points.distance[index, 0] / np.sqrt(self.margin.dimension))
        mixture = WidenedMixture(tuned, spread) if points.crowded[index] else tuned
        while tally.draws[0] < self.max_draws:
            u = mixture.draw(int(min(self.block, self.max_draws - tally.draws[0])), self.rng)
            tally.add(0, self.margin.counted(u, t) <= 0, mixture.weights(u), mixture.shares[0])
            too_slow = tally.draws[0] >= 200_000 and self._reachable(tally)[0] > 4 * self.cov
            if tally.imprecision[0] <= self.cov or (give_up and too_slow):
                break
        return tally

    def _tuned_mixture(self, points: DesignPoints, index: int) -> Mixture:
        """Centres on the design points, moved along their rays to where a pilot sample finds the mass.

        With many inputs, slight curvature in each puts that mass far from the design point.
        """
        centres, mass = points.centres(index)
        distance = np.maximum(length(centres), 1e-9)
        direction = centres / distance[:, None]
        for _ in range(5):
            mixture = Mixture.around(distance[:, None] * direction, mass)
            u = mixture.draw(_PILOT_DRAWS, self.rng)
            u = u[is_across(self.margin.counted(u, points.times[index]), points.median_fails[index])]
            weights = mixture.weights(u)
            if len(u) and weights.sum() ** 2 > 0.02 * _PILOT_DRAWS * dot(weights, weights):
                break
            reach = u @ direction.T
            owned = weights[:, None] * (reach == reach.max(axis=1, keepdims=True))
            seen = owned.sum(axis=0) > 0
            distance = distance + 1.0 * (len(u) == 0)
            distance[seen] = (owned * reach).sum(axis=0)[seen] / owned.sum(axis=0)[seen]
        return mixture

    def _subset(self, row: int, budget: int) -> tuple[Tally, int]:
        """Independent runs of OpenTURNS' subset sampling, whose own error estimate is too hopeful."""
        sign = -1.0 if self.tally.mostly_fails[row] else 1.0
        tally, draws = Tally(1), 0
        while tally.draws[0] < _SUBSET_RUNS or (tally.imprecision[0] > self.cov and draws < budget):
            report_progress("Subset sampling", draws / self.max_draws)
            probability, calls = subset_run(self.margin, self.times[row], sign, self.rng)
            if probability == 0:
                return Tally(1), draws
            tally.add(0, np.array([probability if sign > 0 else 1 - probability]), np.ones(1))
            draws += calls
        return tally, draws
