"""Pf at each time, by Monte Carlo, importance sampling or subset sampling."""

from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array, Index
from otcorrosion.core.margin import BLOCK_VALUES, Margin
from otcorrosion.core.progress import report_progress
from otcorrosion.core.seeds import openturns_seeded
from otcorrosion.reliability.design_points import DesignPoints
from otcorrosion.reliability.lockstep import dot
from otcorrosion.reliability.mixture import Mixture
from otcorrosion.reliability.native import standard_normal_event
from otcorrosion.reliability.rays import is_across
from otcorrosion.reliability.search import find_design_points
from otcorrosion.reliability.tally import Tally

METHODS = ("auto", "monte-carlo", "importance", "subset")
_FIRST_DRAWS = 20_000
_PLAIN_LIMIT = 120_000  # draws; where Monte Carlo needs more, importance sampling is worth its search
_PILOT_DRAWS = 4000
_SUBSET_DRAWS = 5000  # per level
_SUBSET_RUNS = 8  # at least: their scatter gives the error


class InstantaneousSimulation:
    """One simulation of all times. `tally` holds the counts and `methods` names the estimator by time."""

    def __init__(
        self, margin: Margin, times: Array, rng: np.random.Generator, cov: float, max_draws: int
    ) -> None:
        self.margin, self.times, self.rng, self.cov, self.max_draws = margin, times, rng, cov, max_draws
        self.block = min(BLOCK_VALUES // margin.dimension, 10_000)
        self.tally = Tally(len(times))
        self.methods = ["monte-carlo"] * len(times)
        self.draws = np.zeros(len(times), dtype=np.intp)

    def run(self, method: str) -> None:
        rows = np.arange(len(self.times))
        # Plain draws come first whatever the method: they show an undefined margin and the rarer outcome.
        self._monte_carlo(rows, min(_FIRST_DRAWS, self.max_draws))
        if method == "auto":
            rare = rows[self.tally.draws * (self.tally.cov / self.cov) ** 2 > _PLAIN_LIMIT]
        else:
            rare = rows[:0] if method == "monte-carlo" else rows
        if rare.size:
            self._rare_events(rare, method)
        plain = rows[np.array(self.methods) == "monte-carlo"]
        self._monte_carlo(plain, self.max_draws)
        self.draws[plain] = self.tally.draws[plain]

    def _monte_carlo(self, rows: Index, limit: int) -> None:
        """The same draws serve every time that has not yet reached the target."""
        total = len(rows)
        while True:
            draws = self.tally.draws[rows]
            rows = rows[((self.tally.cov[rows] > self.cov) | (draws < _FIRST_DRAWS)) & (draws < limit)]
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

    def _rare_events(self, rows: Index, method: str) -> None:
        points = None if method == "subset" else find_design_points(self.margin, self.times[rows])
        for index, row in enumerate(map(int, rows)):
            report_progress("Sampling rare failures", index / len(rows))
            if points is not None and points.count[index]:
                doubtful = points.crowded[index] or points.unresolved[index]
                if method == "importance" or not doubtful:
                    tally = self._importance(points, index, give_up=method == "auto")
                    self._adopt(row, "importance", tally, int(tally.draws[0]), method)
            # Where Monte Carlo can still reach the target, it is the safer choice.
            hopeless = self._reachable_cov(self.tally)[row] > 2 * self.cov
            if method == "subset" or (method == "auto" and hopeless):
                self._adopt(row, "subset", *self._subset(row), method)

    def _reachable_cov(self, tally: Tally) -> Array:
        return tally.cov * np.sqrt(tally.draws / self.max_draws)

    def _adopt(self, row: int, name: str, tally: Tally, draws: int, method: str) -> None:
        """Keep an estimate that was asked for, or that is better than what Monte Carlo could reach."""
        on_target = tally.cov[0] <= self.cov
        rival = (self._reachable_cov(self.tally) if self.methods[row] == "monte-carlo" else self.tally.cov)[row]
        if tally.rarer[0] > 0 and (method == name or on_target or tally.cov[0] < rival):
            self.tally.replace(row, tally)
            self.methods[row], self.draws[row] = name, draws

    def _importance(self, points: DesignPoints, index: int, give_up: bool) -> Tally:
        mixture, t, tally = self._tuned_mixture(points, index), points.times[index], Tally(1)
        while tally.draws[0] < self.max_draws:
            u = mixture.draw(int(min(self.block, self.max_draws - tally.draws[0])), self.rng)
            tally.add(0, self.margin.counted(u, t) <= 0, mixture.weights(u), mixture.shares[0])
            too_slow = tally.draws[0] >= 100_000 and self._reachable_cov(tally)[0] > 2 * self.cov
            if tally.cov[0] <= self.cov or (give_up and too_slow):
                break
        return tally

    def _tuned_mixture(self, points: DesignPoints, index: int) -> Mixture:
        """Centres on the design points, moved along their rays to where a pilot sample finds the mass.

        With many inputs, slight curvature in each puts that mass far from the design point.
        """
        distance, direction = points.at(index)
        # FORM may misjudge a mode's probability, so none is left without draws.
        mass = 0.8 * points.shares[index, : len(distance)] + 0.2 / len(distance)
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

    def _subset(self, row: int) -> tuple[Tally, int]:
        """Independent runs of OpenTURNS' subset sampling, whose own error estimate is too hopeful."""
        sign = -1.0 if self.tally.mostly_fails[row] else 1.0
        tally, draws = Tally(1), 0
        while tally.draws[0] < _SUBSET_RUNS or (tally.cov[0] > self.cov and draws < self.max_draws):
            report_progress("Subset sampling", draws / self.max_draws)
            probability, calls = _subset_run(self.margin, self.times[row], sign, self.rng)
            if probability == 0:
                return Tally(1), draws
            tally.add(0, np.array([probability if sign > 0 else 1 - probability]), np.ones(1))
            draws += calls
        return tally, draws


def _subset_run(margin: Margin, t: float, sign: float, rng: np.random.Generator) -> tuple[float, int]:
    """One estimate of P(sign × g ≤ 0), or 0 if the levels stall; and the evaluations it took."""
    first = sign * margin.counted(rng.standard_normal((1000, margin.dimension)), t)
    level = np.quantile(first, 0.1, method="lower")
    if level > 0 and np.mean(first <= level) > 0.2:
        return 0.0, 0  # flat: nothing leads the levels towards failure
    # OpenTURNS compares its levels with an absolute tolerance.
    scale = abs(level) if 0 < abs(level) < np.inf else 1.0

    def normalised(sample: Any) -> Array:
        values = sign * margin.counted(np.asarray(sample), t) / scale
        return np.nan_to_num(values, posinf=1e100, neginf=-1e100)[:, None]

    function = ot.PythonFunction(margin.dimension, 1, func_sample=normalised)
    algorithm = ot.SubsetSampling(standard_normal_event(function))
    algorithm.setBlockSize(_SUBSET_DRAWS)
    algorithm.setMaximumOuterSampling(1)
    algorithm.setConditionalProbability(0.1)
    algorithm.setMinimumProbability(1e-15)
    with openturns_seeded(rng):
        try:
            algorithm.run()
        except RuntimeError as error:
            if "Exception : " not in str(error):
                raise
            return 0.0, 0  # the caller falls back on Monte Carlo, and warns if that is not enough
    reached = algorithm.getThresholdPerStep()[-1] <= 0
    result = algorithm.getResult()
    return result.getProbabilityEstimate() * reached, algorithm.getStepsNumber() * _SUBSET_DRAWS
