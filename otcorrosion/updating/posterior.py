"""The posterior in standard space: normal laws that cover it, and a weighted sample that is exact."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logsumexp, softmax

from otcorrosion.core import Array, Index
from otcorrosion.core.errors import InputError
from otcorrosion.core.margin import BLOCK_VALUES
from otcorrosion.reliability.sampling.loop import sample_until
from otcorrosion.reliability.sampling.tally import Tally
from otcorrosion.reliability.search.lockstep import dot
from otcorrosion.updating.likelihood import Likelihood
from otcorrosion.updating.proposal import ANCHOR_SHARE, BLURRED, Proposal, adapted
from otcorrosion.updating.shapes import Shape, effective_size

_WIDENING = 2.0  # what the widened prior adds to the deviation of each observed input,
_FULLY_WIDENED = 3  # if there are no more than these
_PER_SHAPE = 200  # effective draws, which let each be cut in two
_BLOCK = 20_000
_WANTED = 10_000  # effective draws
_MOST_DRAWS = 1_000_000
_FEWEST = 20


@dataclass(frozen=True)
class Posterior:
    """The inputs given the observations.

    Attributes
    ----------
    u, weights
        A sample, whose weights add up to 1.
    evidence
        The log of the prior's mean likelihood.
    proposal
        Laws that fit the sample.
    cover
        Laws on everything that fits the observations, even where the prior makes it too rare to be in the
        sample. Such a mode may still carry all the failures.
    is_whole
        False if the cover may have lost a mode on the way.
    """

    u: Array
    weights: Array
    evidence: float
    proposal: Proposal
    cover: Proposal
    is_whole: bool

    @cached_property
    def effective_size(self) -> float:
        return effective_size(self.weights)

    @cached_property
    def surprise(self) -> float:
        """How far the observations have moved the inputs, in standard deviations of the prior."""
        mean = self.weights @ self.u
        # Two far modes may have their mean at the origin.
        excess = np.maximum(self.weights @ self.u**2 - 1, mean**2)
        return float(np.sqrt(excess.sum()))

    def draws(self, size: int, rng: np.random.Generator) -> Array:
        """Points of equal weight."""
        return self.u[rng.choice(len(self.u), size, p=self.weights)]


def find_posterior(likelihood: Likelihood, dimension: int, rng: np.random.Generator) -> Posterior:
    """Cover all that fits the observations, narrow that down to the posterior, and draw from it."""
    observed = likelihood.observed
    prior = Proposal.around(np.zeros((1, dimension)), observed)
    scale = 1 + _WIDENING * min(_FULLY_WIDENED / max(len(observed), 1), 1)
    wide = Shape(np.zeros(dimension), observed, np.eye(len(observed)), np.full(len(observed), scale))
    start = prior.joined(Proposal.evenly([wide]), 0.5)

    def under_both_priors(u: Array) -> Array:
        log_widening = dot(u[:, observed], u[:, observed]) * (1 - scale**-2) / 2
        return np.vstack([np.ones(len(u)), np.exp(np.minimum(log_widening, 300))])

    cover, is_whole = adapted(start, start, likelihood, under_both_priors, rng, BLURRED, _PER_SHAPE)
    proposal = adapted(cover, prior, likelihood, lambda u: np.ones((1, len(u))), rng)[0]
    u, log_weights = _weighted_sample(proposal.joined(prior, ANCHOR_SHARE), likelihood, dimension, rng)
    evidence = float(logsumexp(log_weights) - np.log(len(u)))
    return Posterior(u, softmax(log_weights), evidence, proposal, cover, is_whole)


def _weighted_sample(
    proposal: Proposal, likelihood: Likelihood, dimension: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Points, and the logs of their weights."""
    tally = Tally(1)  # counts the draws
    points: list[Array] = []
    logs: list[Array] = []

    def draw(rows: Index, most: int) -> None:
        u = proposal.draw(min(_BLOCK, most), rng)
        points.append(u)
        logs.append(proposal.log_weights(u) + likelihood.log(likelihood.values(u, counted=True)))
        tally.add(rows, np.zeros(len(u)), np.ones(len(u)))

    def size() -> float:
        every = np.concatenate([[-np.inf], *logs])
        return effective_size(softmax(every)) if np.isfinite(every).any() else 0.0

    most = min(_MOST_DRAWS, 10 * BLOCK_VALUES // dimension)
    sample_until(tally, draw, lambda _: np.array([size() < _WANTED]), most=most, stage="Updating")
    if size() < _FEWEST:
        raise InputError(
            "no inputs could be found that fit the observations; they contradict each other or the model, so "
            "check their units and signs, or give them a larger std"
        )
    return np.vstack(points), np.concatenate(logs)
