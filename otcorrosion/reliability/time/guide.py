"""Where to draw histories: around the design points of all ages."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from otcorrosion.core import Array, Index
from otcorrosion.reliability.sampling.mixture import Mixture
from otcorrosion.reliability.search.design_points import DesignPoints
from otcorrosion.reliability.search.lockstep import length

UNMOVED = 0.2  # the share of draws from the inputs' own law
_LEAST_SHARE = 1e-3  # of an instant's Pf; a design point with less gets no draws
_NEGLIGIBLE = 1e-6


@dataclass(frozen=True)
class Guide:
    """Points of standard space to draw around.

    Attributes
    ----------
    centres, mass
        The points, and the share of draws that each deserves.
    nodes
        The node of the grid of ages that each belongs to, in increasing order.
    """

    centres: Array
    mass: Array
    nodes: Index

    @classmethod
    def along(
        cls, grid: Array, points: DesignPoints, ages: Sequence[float] = (1.0,), peaks: float = 1.0
    ) -> "Guide":
        """Each node takes the likely failures of these fractions of its age.

        A mode that is slight at one instant has a new chance at each of the load's `peaks`.
        """
        position = np.interp(np.outer(grid, ages), points.times, np.arange(len(points.times)))
        nearest = np.rint(position).astype(np.intp)
        distance = np.where(points.shares * max(peaks, 1) > _LEAST_SHARE, points.distance, 0)
        candidates = np.concatenate([distance[:, :, None] * points.direction, points.shoulders], axis=1)
        is_failure = candidates.any(axis=2) & ~points.median_fails[:, None]
        node, age, slot = np.nonzero(is_failure[nearest])
        centres = candidates[nearest[node, age], slot]
        spacing = np.gradient(grid) if len(grid) > 1 else np.ones(1)
        # The square root keeps draws on the lesser modes; starved, they would give rare, huge weights.
        mass = np.sqrt(ndtr(-length(centres))) * spacing[node] / spacing.max()
        return cls(centres, mass, node)

    def unmoved(self) -> "Guide":
        """The guide of plain Monte Carlo."""
        return Guide(self.centres[:0], self.mass[:0], self.nodes[:0])

    def reaches(self, outputs: Index) -> Array:
        """The mass of the centres up to each of the nodes `outputs`."""
        return np.append(0, np.cumsum(self.mass))[np.searchsorted(self.nodes, outputs, side="right")]

    def mixture(self, outputs: Index, unmoved: float = UNMOVED) -> tuple[Mixture, Index]:
        """The law to draw from for failure by the nodes `outputs`, and the node of each of its centres.

        Each output gets its own share of the draws, so an early Pf of 1e-8 is estimated as well as a late
        one of 0.5.
        """
        reached = self.reaches(outputs)
        total = np.maximum(reached, 1e-300)
        # An output needs draws of its own in so far as its failures are new since the one before.
        effort = np.where(reached > 0, np.diff(reached, prepend=0) / total + 1 / len(outputs), 0)
        # A centre serves the first output at or after its own node, and all later ones.
        demand = np.cumsum((effort / total)[::-1])[::-1]
        mass = self.mass * np.append(demand, 0)[np.searchsorted(outputs, self.nodes)]
        used = mass > _NEGLIGIBLE * mass.sum()
        return Mixture.around(self.centres[used], mass[used], unmoved), np.append(0, self.nodes[used])

    def probe(self, outputs: Index, size: int) -> "Probe":
        """A fixed sample for testing an assumption."""
        rng = np.random.default_rng(0)
        mixture, nodes = self.mixture(outputs)
        picked = mixture.pick((np.arange(size) + 0.5) / size)
        u = rng.standard_normal((size, mixture.centres.shape[1])) + mixture.centres[picked]
        any_node = rng.integers(outputs[-1] + 1, size=size)
        return Probe(u, mixture.weights(u), np.where(picked > 0, nodes[picked], any_node))


@dataclass(frozen=True)
class Probe:
    """Draws near failure, their weights, and for each a node of the grid at which it is likely to fail."""

    u: Array
    weights: Array
    nodes: Index
