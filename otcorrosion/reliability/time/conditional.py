"""Histories under one load process, without trajectories: given the other inputs, Rice's formula is exact.

For fixed time-invariant inputs R the member fails when the standardised load passes a level b(t | R).
Then Pf = 1 − E[Φ(b(0)) exp(−∫ ν/Φ(b) dt)], with ν = ω φ(b) Ψ(b'/ω) the rate of upcrossings (Rice 1944).
Dividing by Φ(b) counts only crossings from the safe side, which makes the result exact when the
load varies slowly, where the plain Poisson form would never pass 1 − 1/e.
"""

import numpy as np
from scipy.special import log_ndtr, ndtri

from otcorrosion.core import Array, Index
from otcorrosion.core.margin import BLOCK_VALUES, Margin
from otcorrosion.reliability.sampling.mixture import Mixture
from otcorrosion.reliability.search.design_points import DesignPoints
from otcorrosion.reliability.time.first_passage import centres_on
from otcorrosion.reliability.time.outcrossing import mean_excess, normal_density

_LOWEST, _HIGHEST = -6.0, 12.0  # levels beyond which failure is certain, or out of reach
_RUNS, _RUN_DRAWS = (4, 60), 4096
_HIGH, _TOLERANCE = 4.0, 0.005
_CACHED_VALUES = 50_000  # arrays of this size stay in the processor's cache


def harmful_sides(margin: Margin, points: DesignPoints) -> list[int]:
    """+1 if a high load causes failure at some design point, −1 if a low one does."""
    (axis,) = margin.processes
    towards_failure = points.sign[:, None] * points.direction[:, :, axis]
    return [side for side in (1, -1) if (side * towards_failure > 1e-4).any()]


class ConditionalRates:
    """Probabilities of first passage given the time-invariant inputs."""

    def __init__(self, margin: Margin, points: DesignPoints) -> None:
        self.margin, self.grid, self.sides = margin, points.times, harmful_sides(margin, points)
        ((self.axis, load),) = margin.processes.items()
        self.frequency = load._frequency
        centres, mass, nodes = centres_on(self.grid, points)
        centres[:, self.axis] = 0
        # A load with many peaks brings down members that are not as weak as the design point's.
        self.centres = (centres[:, None, :] * [[1.0], [0.6]]).reshape(-1, margin.dimension)
        self.mass, self.centre_nodes = np.outer(mass, [0.75, 0.25]).ravel(), np.repeat(nodes, 2)

    def block_size(self, nodes: int) -> int:
        width = nodes + self.margin.dimension + len(self.mass) * nodes / len(self.grid)
        return int(np.clip(3 * BLOCK_VALUES // width, 100, 4000))

    def draw(
        self, mixture: Mixture, nodes: Index, outputs: Index, size: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        u = mixture.draw(size, rng)
        return self.failed(u, outputs), mixture.weights(u)

    def final_pf(self, cov: float) -> float:
        """Pf at the last node alone, by Sobol' points: a tenth of the random draws that `cov` would need."""
        from scipy.stats import qmc

        mixture, last = Mixture.around(self.centres, self.mass), np.array([len(self.grid) - 1])
        # The first coordinates are the most even, so they take the directions in which failure lies.
        axes = np.linalg.svd(mixture.centres * np.sqrt(mixture.shares)[:, None])[2]
        order = np.argsort(mixture.centres @ axes[0])
        mixture = Mixture(mixture.centres[order], mixture.shares[order])
        rng, means = np.random.default_rng(0), list[float]()
        while len(means) < _RUNS[0] or (
            len(means) < _RUNS[1] and np.std(means, ddof=1) > cov * np.mean(means) * np.sqrt(len(means))
        ):
            uniform = qmc.Sobol(len(axes) + 1, rng=rng).random(_RUN_DRAWS).clip(1e-12)
            u = ndtri(uniform[:, 1:]) @ axes + mixture.centres[mixture.pick(uniform[:, 0])]
            means.append(float(np.mean(self.failed(u, last) * mixture.weights(u))))
        return min(float(np.mean(means)), 1.0)

    def failed(self, u: Array, outputs: Index) -> Array:
        """The probability of failure by each of the nodes `outputs`, given each draw."""
        grid = self.grid[: outputs[-1] + 1]
        parts = np.array_split(u, min(-(-len(u) * len(grid) // _CACHED_VALUES), len(u)))
        hazards = [np.sum([self._hazard(x, side, grid) for side in self.sides], axis=0) for x in parts]
        return -np.expm1(-np.hstack(hazards)[outputs])

    def _hazard(self, u: Array, side: int, grid: Array) -> Array:
        """−ln of the probability of survival to each node (nodes, draws)."""
        ages = grid if self.margin.has_time else grid[:1]
        levels = self._levels(self.margin.space.physical(u), side, ages[:, None])
        levels = np.broadcast_to(levels, (len(grid), len(u)))
        hazard = np.zeros(levels.shape)
        hazard[0] = -log_ndtr(levels[0])
        in_reach = np.minimum(levels[:-1], levels[1:]) < _HIGHEST
        level, previous = levels[1:][in_reach], levels[:-1][in_reach]
        rise, span = level - previous, np.diff(grid).repeat(in_reach.sum(axis=1))
        steady, log_safe = np.abs(rise) < 1e-6, log_ndtr(level)
        # The mean of φ(b)/Φ(b) as b moves linearly over the interval.
        moving = (log_safe - log_ndtr(previous)) / np.where(steady, 1.0, rise)
        density = np.where(steady, normal_density(level) / np.exp(log_safe), moving)
        hazard[1:][in_reach] = density * mean_excess(-rise, self.frequency * span)
        return np.cumsum(hazard, axis=0)

    def _levels(self, physical: list[Array], side: int, t: Array) -> Array:
        """The load level at which each draw fails (ages, draws). Most margins are linear in their load."""
        mean, high = (self._margin_at(physical, np.array(side * x), t) for x in (0.0, _HIGH))
        with np.errstate(all="ignore"):
            guess = np.clip(np.where(high < mean, _HIGH * mean / (mean - high), _HIGH), _LOWEST, _HIGHEST)
            guess = np.where(np.isnan(guess), _HIGH, guess)
            g = self._margin_at(physical, side * guess, t)
            is_found = np.abs(g) * _HIGH < 1e-4 * _TOLERANCE * (mean - high)
        is_found &= np.isfinite(mean - high)
        is_found |= ((guess == _HIGHEST) & (g > 0)) | ((guess == _LOWEST) & (g <= 0))
        age, draw = np.nonzero(~is_found)
        if age.size:
            guess[age, draw] = self._search([x[draw] for x in physical], side, t[age, 0], guess[age, draw])
        return guess

    def _search(self, physical: list[Array], side: int, t: Array, guess: Array) -> Array:
        """The level for any other margin: secant steps, kept inside a shrinking bracket."""
        size = len(guess)
        level, rows, x = guess.copy(), np.arange(size), guess
        low, high = np.full(size, -np.inf), np.full(size, np.inf)
        last_x = last_g = np.full(size, np.nan)
        for turn in range(60):
            g = self._margin_at([column[rows] for column in physical], side * x, t[rows])
            # Undefined at an extreme load: step back towards the mean.
            safe = np.where(np.isnan(g), x < 0, g > 0)
            low, high = np.where(safe, x, low), np.where(safe, high, x)
            with np.errstate(all="ignore"):
                secant, middle = x - g * (x - last_x) / (g - last_g), (low + high) / 2
            trusted = (secant >= low) & (secant <= high) & (turn < 5 or turn % 2 == 0)
            onward = np.where(np.isfinite(middle), middle, x + np.where(safe, 0.25, -0.25) * 3.0**turn)
            following = np.clip(np.where(trusted, secant, onward), _LOWEST, _HIGHEST)
            level[rows] = following
            live = np.abs(following - x) > _TOLERANCE
            rows, low, high, last_x, last_g, x = (a[live] for a in (rows, low, high, x, g, following))
            if not rows.size:
                break
        return level

    def _margin_at(self, physical: list[Array], level: Array, t: Array) -> Array:
        """Under the mean load an undefined margin is an error: the draw itself is at fault."""
        process = self.margin.processes[self.axis]
        loaded = [*physical[: self.axis], process.mean + process.std * level, *physical[self.axis + 1 :]]
        g = self.margin.at(loaded, t, counted=not level.ndim and not level)
        return np.broadcast_to(g, np.broadcast_shapes(t.shape, physical[self.axis].shape))
