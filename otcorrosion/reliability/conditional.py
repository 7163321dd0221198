"""Histories under one load process, without trajectories: given the other inputs, Rice's formula is exact.

For fixed time-invariant inputs R the member fails when the standardised load passes a level b(t | R).
Then Pf = 1 − E[Φ(b(0)) exp(−∫ ν/Φ(b) dt)], with ν = ω φ(b) Ψ(b'/ω) the rate of upcrossings (Rice 1944).
Dividing by Φ(b) counts only crossings from the safe side, which makes the result exact when the
load varies slowly, where the plain Poisson form would never pass 1 − 1/e.
"""

import numpy as np
from scipy.special import log_ndtr

from otcorrosion.core import Array, Index
from otcorrosion.core.margin import BLOCK_VALUES, Margin
from otcorrosion.reliability.design_points import DesignPoints
from otcorrosion.reliability.first_passage import centres_on
from otcorrosion.reliability.mixture import Mixture
from otcorrosion.reliability.outcrossing import mean_excess, normal_density

_LOWEST, _HIGHEST = -6.0, 12.0  # levels beyond which failure is certain, or out of reach
_TOLERANCE = 0.005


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

    def failed(self, u: Array, outputs: Index) -> Array:
        """The probability of failure by each of the nodes `outputs`, given each draw."""
        grid = self.grid[: outputs[-1] + 1]
        return -np.expm1(-np.sum([self._hazard(u, side, grid) for side in self.sides], axis=0)[outputs])

    def _hazard(self, u: Array, side: int, grid: Array) -> Array:
        """−ln of the probability of survival to each node (nodes, draws)."""
        physical = self.margin.space.physical(u)
        level = self._level(physical, side, grid[0], np.full(len(u), 2.0))
        hazard = [-log_ndtr(level)]
        for node in range(1, len(grid)):
            previous, span = level, grid[node] - grid[node - 1]
            level = self._level(physical, side, grid[node], previous) if self.margin.has_time else level
            rise = level - previous
            steady = np.abs(rise) < 1e-6
            # The mean of φ(b)/Φ(b) as b moves linearly over the interval.
            moving = (log_ndtr(level) - log_ndtr(previous)) / np.where(steady, 1.0, rise)
            density = np.where(steady, normal_density(level) / np.exp(log_ndtr(level)), moving)
            hazard.append(density * mean_excess(-rise, self.frequency * span))
        return np.cumsum(hazard, axis=0)

    def _level(self, physical: list[Array], side: int, t: float, guess: Array) -> Array:
        """The load level at which each draw fails: secant steps, kept inside a shrinking bracket."""
        size = len(guess)
        level, rows, x = guess.copy(), np.arange(size), guess
        low, high = np.full(size, -np.inf), np.full(size, np.inf)
        last_x = last_g = np.full(size, np.nan)
        for turn in range(60):
            g = self._margin_at([column[rows] for column in physical], side * x, t)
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

    def _margin_at(self, physical: list[Array], load: Array, t: float) -> Array:
        process = self.margin.processes[self.axis]
        physical[self.axis] = process.mean + process.std * load
        g = self.margin.at(physical, t, counted=False)
        if (undefined := np.isnan(g)).any():  # under the mean load too, the draw itself is at fault
            physical[self.axis] = np.full(len(load), process.mean)
            self.margin.at([column[undefined] for column in physical], t, counted=True)
        return g
