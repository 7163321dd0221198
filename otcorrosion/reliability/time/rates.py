"""Histories under one load process, without trajectories: given the other inputs, Rice's formula is exact.

For fixed time-invariant inputs R the member fails when the standardised load passes a level b(t | R).
Then Pf = 1 − E[Φ(b(0)) exp(−∫ ν/Φ(b) dt)], with ν = ω φ(b) Ψ(b'/ω) the rate of upcrossings (Rice 1944).
Dividing by Φ(b) counts only crossings from the safe side, which makes the result exact when the
load varies slowly, where the plain Poisson form would never pass 1 − 1/e.
"""

import numpy as np
import scipy  # loads its larger parts on first use
from scipy.special import log_ndtr, ndtri

from otcorrosion.core import Array, Index
from otcorrosion.core.margin import BLOCK_VALUES
from otcorrosion.reliability.sampling.loop import sample_until
from otcorrosion.reliability.sampling.mixture import Mixture
from otcorrosion.reliability.sampling.tally import Tally
from otcorrosion.reliability.search.design_points import DesignPoints
from otcorrosion.reliability.time.first_passage import Histories
from otcorrosion.reliability.time.guide import Guide
from otcorrosion.reliability.time.levels import HIGHEST, Levels
from otcorrosion.reliability.time.outcrossing import gaussian_loads, mean_excess, normal_density

# A load with many peaks brings down members that are not as weak as the design point's.
_WEAKNESS, _WEAKNESS_SHARES = np.array([1.0, 0.6]), np.array([0.75, 0.25])
_LEAST_RUNS, _MOST_RUNS, _RUN_DRAWS = 4, 60, 4096
_BLOCK_DRAWS = (100, 4000)
_CACHED_VALUES = 50_000  # arrays of this size stay in the processor's cache


class ConditionalRates(Histories):
    """Probabilities of first passage given the time-invariant inputs."""

    def __init__(self, levels: Levels, points: DesignPoints, grid: Array) -> None:
        margin = levels.margin
        ((axis, load),) = gaussian_loads(margin).items()
        self.levels = levels
        self.frequency = load._frequency
        design = Guide.along(grid, points, peaks=grid[-1] * self.frequency)
        centres = (design.centres[:, None, :] * _WEAKNESS[:, None]).reshape(-1, margin.dimension)
        centres[:, axis] = 0
        mass = np.outer(design.mass, _WEAKNESS_SHARES).ravel()
        super().__init__(margin, grid, Guide(centres, mass, design.nodes.repeat(len(_WEAKNESS))))

    def draw(
        self, mixture: Mixture, nodes: Index, outputs: Index, most: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        width = outputs[-1] + self.margin.dimension + len(nodes)
        u = mixture.draw(min(int(np.clip(3 * BLOCK_VALUES // width, *_BLOCK_DRAWS)), most), rng)
        return self.probabilities(u, self.grid[outputs]), mixture.weights(u)

    def failed(self, u: Array, times: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        return self.probabilities(u, times), np.ones(len(u))

    def probabilities(self, u: Array, times: Array, *, repeats: bool = True) -> Array:
        """The probability of failure by each of `times` (rows), given each draw (columns).

        Without `repeats`, a level that falls again catches the load only once it is below all it has been.
        """
        outputs = np.searchsorted(self.grid, times)
        grid = self.grid[: outputs[-1] + 1]
        parts = np.array_split(u, min(-(-len(u) * len(grid) // _CACHED_VALUES), len(u)))
        return -np.expm1(-np.hstack([self._hazard(part, grid, repeats)[outputs] for part in parts]))

    def final_pf(self, cov: float) -> float:
        """Pf at the last node alone, by Sobol' points: a tenth of the random draws that `cov` would need."""
        mixture = Mixture.around(self.guide.centres, self.guide.mass)
        # The first coordinates are the most even, so they take the directions in which failure lies.
        axes = np.linalg.svd(mixture.centres * np.sqrt(mixture.shares)[:, None])[2]
        order = np.argsort(mixture.centres @ axes[0])
        mixture = Mixture(mixture.centres[order], mixture.shares[order])
        rng = np.random.default_rng(0)
        runs = Tally(1)  # the mean of a run counts as one draw

        def run(rows: Index, left: int) -> None:
            uniform = scipy.stats.qmc.Sobol(len(axes) + 1, rng=rng).random(_RUN_DRAWS).clip(1e-12)
            u = ndtri(uniform[:, 1:]) @ axes + mixture.centres[mixture.pick(uniform[:, 0])]
            mean = np.mean(self.probabilities(u, self.grid[-1:]) * mixture.weights(u))
            runs.add(0, np.array([mean]), np.ones(1))

        sample_until(runs, run, lambda runs: runs.error > cov * runs.pf, least=_LEAST_RUNS, most=_MOST_RUNS)
        return float(runs.pf[0])

    def _hazard(self, u: Array, grid: Array, repeats: bool) -> Array:
        """−ln of the probability of survival to each node (nodes, draws)."""
        physical = self.margin.space.physical(u)
        ages = grid if self.margin.has_time else grid[:1]
        by_side = [self.levels.at(physical, side, ages[:, None]) for side in self.levels.sides]
        hazard = np.zeros((len(grid), len(u)))
        hazard[0] = self.levels.first_hazard(physical, np.array([levels[0] for levels in by_side]))
        for levels in by_side:
            hazard[1:] += self._crossings(np.broadcast_to(levels, hazard.shape), grid, repeats)
        return np.cumsum(hazard, axis=0)

    def _crossings(self, levels: Array, grid: Array, repeats: bool) -> Array:
        """∫ ν/Φ(b) dt over each interval, in which the level b moves linearly."""
        in_reach = np.minimum(levels[:-1], levels[1:]) < HIGHEST
        start, end = levels[:-1][in_reach], levels[1:][in_reach]
        rise = end - start
        span = np.diff(grid).repeat(in_reach.sum(axis=1))
        is_steady = np.abs(rise) < 1e-6
        log_safe = log_ndtr(end)
        moving = (log_safe - log_ndtr(start)) / np.where(is_steady, 1.0, rise)
        density = np.where(is_steady, normal_density(end) / np.exp(log_safe), moving)  # the mean of φ/Φ
        if not repeats:
            rise = np.maximum(rise, np.diff(np.minimum.accumulate(levels), axis=0)[in_reach])
        crossings = np.zeros(in_reach.shape)
        crossings[in_reach] = density * mean_excess(-rise, self.frequency * span)
        return crossings
