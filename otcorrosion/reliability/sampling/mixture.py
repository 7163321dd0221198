"""The density that importance sampling draws from."""

from dataclasses import dataclass

import numpy as np

from otcorrosion.core import Array, Index
from otcorrosion.reliability.search.lockstep import dot


@dataclass(frozen=True)
class Mixture:
    """Standard normal laws moved to `centres`. The first is unmoved, which bounds every weight."""

    centres: Array
    shares: Array

    @classmethod
    def around(cls, centres: Array, mass: Array, unmoved: float = 0.1) -> "Mixture":
        """A mixture that gives the origin the share `unmoved`, and the rest to `centres` by their mass."""
        moved = mass * (1 - unmoved) / mass.sum() if mass.sum() > 0 else mass
        origin = np.zeros((1, centres.shape[1]))
        return cls(np.vstack([origin, centres]), np.append(1 - moved.sum(), moved))

    def pick(self, uniform: Array) -> Index:
        """The component that each uniform number stands for."""
        return np.minimum(np.searchsorted(np.cumsum(self.shares), uniform), len(self.shares) - 1)

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        return rng.standard_normal((size, self.centres.shape[1])) + self.centres[self.pick(rng.random(size))]

    def weights(self, u: Array) -> Array:
        """The standard normal density over the mixture's, at each row of u."""
        return self.weights_from(u @ self.centres.T)

    def weights_from(self, products: Array) -> Array:
        """`weights`, from the scalar product of each draw with each centre."""
        exponents = np.minimum(products - dot(self.centres, self.centres) / 2, 700)
        return 1 / (np.exp(exponents) @ self.shares)


@dataclass(frozen=True)
class WidenedMixture:
    """Some of the draws from `mixture`, the rest from a wider normal law: for failure in all directions."""

    mixture: Mixture
    spread: float
    wide_share: float = 0.5

    @property
    def shares(self) -> Array:
        return self.mixture.shares * (1 - self.wide_share)

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        return self.place(rng.standard_normal((size, self.mixture.centres.shape[1])), rng.random(size))

    def place(self, noise: Array, uniform: Array) -> Array:
        """The draws that standard normal `noise` stands for, with one uniform number each to pick the law."""
        rank = (uniform - self.wide_share) / (1 - self.wide_share)
        moved = noise + self.mixture.centres[self.mixture.pick(rank)]
        return np.where(rank[:, None] < 0, self.spread * noise, moved)

    def weights(self, u: Array) -> Array:
        exponent = dot(u, u) * (1 - self.spread**-2) / 2 - u.shape[1] * np.log(self.spread)
        wide = np.exp(np.minimum(exponent, 700))
        return 1 / ((1 - self.wide_share) / self.mixture.weights(u) + self.wide_share * wide)
