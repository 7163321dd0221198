"""The posterior in standard space: a normal law near it, and a weighted sample that is exact."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logsumexp, softmax

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError
from otcorrosion.core.margin import BLOCK_VALUES
from otcorrosion.core.progress import report_progress
from otcorrosion.reliability.sampling.mixture import Mixture
from otcorrosion.reliability.search.lockstep import dot
from otcorrosion.updating.observation import Likelihood

_STAGE, _STAGES, _WIDENING = 4000, 60, 1.2
_WANTED, _MOST_DRAWS = 10_000, 1_000_000  # effective, and in all


@dataclass(frozen=True)
class Shape:
    """A normal law that differs from the standard one by its `mean`, and by `scales` along a few `axes`."""

    mean: Array
    axes: Array
    scales: Array

    @classmethod
    def fitted(cls, u: Array, weights: Array) -> "Shape":
        """To a weighted sample, a little wider than it, and blind to what is only the sample's noise."""
        count, mean = 1 / (weights @ weights), weights @ u
        variances, axes = np.linalg.eigh((u - mean).T @ ((u - mean) * weights[:, None]))
        noise = np.sqrt(len(mean) / count)  # the spread of a null eigenvalue (Marchenko & Pastur 1967)
        deviations = np.sqrt(np.maximum(variances, 1e-16))
        kept = np.abs(deviations - 1) > min(1.3 * noise + 0.05, 0.7)
        along = axes[:, kept] @ (axes[:, kept].T @ mean)
        rest = np.where(np.abs(mean - along) > 3 / np.sqrt(count), mean - along, 0)
        return cls(along + rest, axes[:, kept], _WIDENING * deviations[kept])

    def stretched(self, v: Array, power: int = 1) -> Array:
        return v + (v @ self.axes * (self.scales**power - 1)) @ self.axes.T

    def from_standard(self, v: Array) -> Array:
        return self.mean + self.stretched(v)

    def to_standard(self, u: Array) -> Array:
        return self.stretched(u - self.mean, -1)


@dataclass(frozen=True)
class Proposal:
    """Normal laws to draw from: `narrow` in the posterior's shape, and `wide` to bound the weights."""

    shape: Shape
    narrow: Mixture
    wide: Mixture
    wide_share: float = 0.25

    @classmethod
    def around(cls, shape: Shape) -> "Proposal":
        origin = np.zeros((1, len(shape.mean)))
        return cls(
            shape, Mixture(origin, np.ones(1)), Mixture.around(shape.mean[None], np.ones(1), 0.3), 0.15
        )

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        wide = round(self.wide_share * size)
        return np.vstack(
            [self.shape.from_standard(self.narrow.draw(size - wide, rng)), self.wide.draw(wide, rng)]
        )

    def log_weights(self, u: Array) -> Array:
        """Of the prior's density over this one."""
        v = self.shape.to_standard(u)
        with np.errstate(divide="ignore"):
            narrow = (
                (dot(u, u) - dot(v, v)) / 2 - np.log(self.shape.scales).sum() - np.log(self.narrow.weights(v))
            )
            return -np.logaddexp(
                np.log(1 - self.wide_share) + narrow, np.log(self.wide_share / self.wide.weights(u))
            )


@dataclass(frozen=True)
class Posterior:
    """Points with weights that add up to 1. `evidence` is the log of the prior's mean likelihood."""

    shape: Shape
    u: Array
    weights: Array
    evidence: float
    effective_size: float

    @cached_property
    def surprise(self) -> float:
        """How far the observations have moved the inputs, in standard deviations of the prior."""
        return float(np.linalg.norm(self.weights @ self.u))


def find_posterior(likelihood: Likelihood, dimension: int, rng: np.random.Generator) -> Posterior:
    """Adaptive importance sampling, from blurred observations to sharp (Papaioannou et al. 2019)."""
    shape = Shape(np.zeros(dimension), np.zeros((dimension, 0)), np.zeros(0))
    size = max(_STAGE, 20 * dimension)
    spreads, blur = likelihood.spreads(rng.standard_normal((size, dimension))), 4.0
    for stage in range(_STAGES):
        report_progress("Updating", 1 - 0.8**stage)
        proposal = Proposal.around(shape)
        u = proposal.draw(size, rng)
        was_sharp, ratio = blur == 0, proposal.log_weights(u)
        logs = ratio + likelihood.log(u, [blur * spread for spread in spreads])
        for trial in () if was_sharp else (0.0, blur / 8, blur / 3, blur / 1.5):
            sharper = ratio + likelihood.log(u, [trial * spread for spread in spreads])
            if _effective_size(sharper) > max(_effective_size(logs) / 4, 30):
                blur, logs = trial, sharper
                break
        if _effective_size(logs) > 10:
            shape = Shape.fitted(u, softmax(logs))
        if was_sharp:
            break
    proposal, kept, every = Proposal.around(shape), list[Array](), np.zeros(0)
    while _effective_size(every) < _WANTED and len(every) < min(_MOST_DRAWS, 10 * BLOCK_VALUES / dimension):
        kept.append(proposal.draw(5 * _STAGE, rng))
        every = np.append(every, proposal.log_weights(kept[-1]) + likelihood.log(kept[-1]))
    if _effective_size(every) < 20:
        raise InputError(
            "no inputs could be found that fit the observations; they contradict each other or the model, so "
            "check their units and signs, or give them a larger std"
        )
    evidence = float(logsumexp(every) - np.log(len(every)))
    return Posterior(shape, np.vstack(kept), softmax(every), evidence, _effective_size(every))


def _effective_size(logs: Array) -> float:
    """Kish's (Σ w)² / Σ w²."""
    return float(1 / (softmax(logs) ** 2).sum()) if np.isfinite(logs).any() else 0.0
