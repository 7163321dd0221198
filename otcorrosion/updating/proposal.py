"""The density that updating draws from, and how it is adapted to what is to be estimated.

Adaptive importance sampling goes from blurred observations to sharp ones (Papaioannou et al. 2019), so that
each stage has enough weight in the next one's region. Only the last proposal's draws are counted: a poor one
makes the error large, and that shows.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from otcorrosion.core import Array, Index
from otcorrosion.core.progress import report_progress
from otcorrosion.reliability.search.lockstep import dot
from otcorrosion.updating.likelihood import Likelihood
from otcorrosion.updating.shapes import Shape, fitted_pieces

# Functions of the draws, never negative, whose posterior means are wanted: (functions, draws).
Targets = Callable[[Array], Array]

BLURRED = 4.0  # the first blur, in spreads of each observed quantity
NEGLIGIBLE = 1e-200  # a draw of less weight is not worth evaluating
DRAWS = 4000  # of a stage, at first
_MOST_DRAWS = 32_000
_AMPLE = 0.1  # of the first draws: with fewer effective ones for every target, the stages double
_DRAWS_PER_SHAPE = 40  # at least
_BLURRED_STAGES = 60  # at most
_SHARP_STAGES = 3  # at most
_SHARPENINGS = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 0.7, 0.85)  # factors on the blur; the last is always allowed
_KEPT_SIZE = 0.25  # of each target's effective size, when the blur falls
_STARVED = 8  # effective draws for each shape
_ENOUGH = 40  # effective draws for each target
ANCHOR_SHARE = 0.1
_EVEN_SHARE = 0.1  # of the draws go to all shapes alike, which keeps the lesser modes in sight
_LEAST_MASS = 5e-4
_IRRELEVANT = 1e-16  # a probability so small changes no decision,
_IRRELEVANT_EFFORT = 0.1  # and gets fewer draws


@dataclass(frozen=True)
class Proposal:
    """A mixture of `shapes`, whose `shares` add up to 1."""

    shapes: Sequence[Shape]
    shares: Array

    @classmethod
    def evenly(cls, shapes: Sequence[Shape]) -> "Proposal":
        return cls(shapes, np.full(len(shapes), 1 / len(shapes)))

    @classmethod
    def around(cls, centres: Array, observed: Index) -> "Proposal":
        """Standard normal laws moved to the rows of `centres`."""
        return cls.evenly([Shape.standard(centre, observed) for centre in centres])

    @property
    def means(self) -> Array:
        return np.array([shape.mean for shape in self.shapes])

    def joined(self, other: "Proposal", share: float) -> "Proposal":
        """A mixture that gives `other` this share of the draws."""
        shares = np.append((1 - share) * self.shares, share * other.shares)
        return Proposal([*self.shapes, *other.shapes], shares)

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        counts = rng.multinomial(size, self.shares)
        u = np.vstack([shape.draw(count, rng) for shape, count in zip(self.shapes, counts, strict=True)])
        return u[rng.permutation(size)]  # a short cut that is tested on the first draws must see all kinds

    def log_weights(self, u: Array) -> Array:
        """The log of the prior's density over this one."""
        return -logsumexp(self._log_terms(u), axis=0)

    def refitted(self, u: Array, weights: Array) -> "Proposal":
        """Each shape fitted to the weighted draws that it explains best, or dropped if there are few."""
        u = u[weights > 0]
        weights = weights[weights > 0] / weights.sum()
        owners = self._log_terms(u).argmax(axis=0)
        pieces = []
        for owner in np.flatnonzero(np.bincount(owners, weights) > _LEAST_MASS):
            is_own = owners == owner
            pieces += fitted_pieces(self.shapes[int(owner)], u[is_own], weights[is_own])
        masses = np.array([mass for _, mass in pieces])
        shares = (1 - _EVEN_SHARE) * masses / masses.sum() + _EVEN_SHARE / len(masses)
        return Proposal([shape for shape, _ in pieces], shares)

    def _log_terms(self, u: Array) -> Array:
        """The log of each shape's part of the density, over the prior's density: (shapes, draws)."""
        means = self.means
        terms = means @ u.T + (np.log(self.shares) - dot(means, means) / 2)[:, None]
        observed_u = u[:, self.shapes[0].observed]
        for term, shape in zip(terms, self.shapes, strict=True):
            term += shape.log_narrowing(observed_u)
        return terms


def adapted(
    proposal: Proposal,
    anchor: Proposal,
    likelihood: Likelihood,
    targets: Targets,
    rng: np.random.Generator,
    blur: float = 0.0,
    per_shape: int = 0,
    size: int = DRAWS,
) -> tuple[Proposal, bool]:
    """A proposal that serves all the `targets`, from one that suits this `blur`; and whether it is whole.

    `anchor` always keeps a share of the draws. It bounds the weights, and may show what the rest has lost.
    The stages grow from `size` draws until they give `per_shape` effective draws to each shape. A stage
    with very few may have lost a mode, and then the proposal is not known to be whole.
    """
    sharp_stages = 0
    stage = 0
    least_ample = _AMPLE * size
    is_whole = True
    while sharp_stages < _SHARP_STAGES:
        stage += 1
        report_progress("Updating", 1 - 0.8**stage)
        count = len(proposal.shapes)
        ample = max(least_ample, per_shape * count)
        current = proposal.joined(anchor, ANCHOR_SHARE)
        u = current.draw(max(size, _DRAWS_PER_SHAPE * count), rng)
        pilot = _Pilot(u, current.log_weights(u), likelihood, targets, blur)
        was_sharp = blur == 0
        blur = pilot.sharper(blur, min(ample, DRAWS) / 2) if blur and stage < _BLURRED_STAGES else 0.0
        demand = pilot.demand(blur)
        if demand.any():
            proposal = current.refitted(pilot.u, demand)
        sizes = pilot.sizes(blur)
        best = sizes.max(initial=0)
        is_whole &= bool(best >= _STARVED * count)
        if was_sharp and best and (sizes[sizes > 0] >= _ENOUGH).all():
            break
        if best < ample:
            size = min(2 * size, _MOST_DRAWS)
        sharp_stages += was_sharp
    return proposal, is_whole


class _Pilot:
    """The draws of one stage, which can be weighed for any blur up to the present one."""

    def __init__(
        self, u: Array, log_weights: Array, likelihood: Likelihood, targets: Targets, blur: float
    ) -> None:
        values = likelihood.values(u)
        is_possible = _relative(log_weights + likelihood.log(values, blur)) > NEGLIGIBLE
        self.u = u[is_possible]
        self._likelihood = likelihood
        self._values = values[:, is_possible]
        self._log_weights = log_weights[is_possible]
        self._targets = targets(self.u) if is_possible.any() else np.zeros((0, 0))
        self._squares = self._targets**2

    def sharper(self, blur: float, least: float) -> float:
        """The least blur at which each target keeps a good part of its effective size, and one `least`."""
        before = self.sizes(blur)
        for trial in (0.0, *(factor * blur for factor in _SHARPENINGS)):
            after = self.sizes(trial)
            if (after >= _KEPT_SIZE * before).all() and after.max(initial=0) >= least:
                break
        return trial if trial > self._likelihood.least_blur else 0.0

    def demand(self, blur: float) -> Array:
        """How much each draw matters: its greatest share in the mean of any target."""
        weights = self._weights(blur)
        totals = self._targets @ weights
        effort = np.where(totals > _IRRELEVANT * weights.sum(), 1, _IRRELEVANT_EFFORT)
        worth = np.divide(effort, totals, out=np.zeros(len(totals)), where=totals > NEGLIGIBLE)
        return (worth[:, None] * self._targets).max(axis=0, initial=0) * weights

    def _weights(self, blur: float) -> Array:
        return _relative(self._log_weights + self._likelihood.log(self._values, blur))

    def sizes(self, blur: float) -> Array:
        """The effective size of the sample for each target; zero for one that is irrelevant."""
        weights = self._weights(blur)
        totals = self._targets @ weights
        squares = self._squares @ weights**2
        is_relevant = (totals > _IRRELEVANT * weights.sum()) & (squares > 0)
        return np.divide(totals**2, squares, out=np.zeros(len(totals)), where=is_relevant)


def _relative(log_weights: Array) -> Array:
    """Weights of which the greatest is 1, or all zero."""
    greatest = log_weights.max(initial=-np.inf)
    return np.exp(log_weights - greatest) if np.isfinite(greatest) else np.zeros(len(log_weights))
