"""Pf given the observations, by importance sampling of the prior times the likelihood."""

import numpy as np

from otcorrosion.core import Array
from otcorrosion.core.margin import BLOCK_VALUES
from otcorrosion.core.progress import muted, report_progress
from otcorrosion.core.times import spread_rows
from otcorrosion.reliability.sampling.mixture import Mixture
from otcorrosion.reliability.sampling.tally import Tally
from otcorrosion.reliability.search.lockstep import length
from otcorrosion.reliability.time.first_passage import unfinished
from otcorrosion.updating.observation import Likelihood
from otcorrosion.updating.posterior import Posterior, Proposal, Shape
from otcorrosion.updating.subjects import Subject

_ADAPTATIONS, _GUIDING_TIMES, _BLOCK = 3, 12, 6000


def updated_pf(
    subject: Subject,
    likelihood: Likelihood,
    posterior: Posterior,
    times: Array,
    rng: np.random.Generator,
    cov: float,
    max_draws: int,
) -> Tally:
    """Draws go to the prior's design points and to the posterior's, and then to where failures were found."""
    shape = posterior.shape
    with muted():
        before = subject.failure(times, None)[1]
        failed, after = subject.failure(times, shape)
    narrow = np.vstack([after, before @ (np.eye(subject.dimension) - shape.axes @ shape.axes.T)])
    wide = np.vstack([before, shape.from_standard(after), shape.mean])
    proposal = Proposal(shape, _evenly(narrow), _evenly(wide))
    size = int(np.clip(2 * BLOCK_VALUES // max(len(times), len(narrow), subject.dimension), 200, _BLOCK))
    tally, rounds = Tally(len(times)), 0
    while rounds <= _ADAPTATIONS or (_is_vague(tally, cov) and tally.draws[0] < max_draws):
        report_progress("Updated reliability", tally.draws[0] / max_draws)
        u = proposal.draw(size, rng)
        weights = np.exp(proposal.log_weights(u) + likelihood.log(u) - posterior.evidence)
        possible, outcomes = weights > 1e-200, np.zeros((len(times), size))
        outcomes[:, possible] = failed(u[possible]) if possible.any() else 0
        if (rounds := rounds + 1) <= _ADAPTATIONS:
            proposal = _adapted(proposal, u, (outcomes * weights)[spread_rows(len(times), _GUIDING_TIMES)])
        else:
            tally.add(np.arange(len(times)), outcomes, weights, _plain_share(weights))
    return tally


def _evenly(centres: Array) -> Mixture:
    return Mixture.around(centres, np.ones(len(centres)), 0.2)


def _is_vague(tally: Tally, cov: float) -> bool:
    """Far from any target, a rough β will do."""
    return bool((unfinished(tally, cov) & (tally.rarer > 0) & (tally.beta < 7) & (tally.beta > -2)).any())


def _plain_share(weights: Array) -> float:
    return max(float(weights.sum() ** 2 / max(weights @ weights, 1e-300) / len(weights)), 1e-6)


def _adapted(proposal: Proposal, u: Array, shares: Array) -> Proposal:
    """Favour the components that each time's failures came from, and add one among those failures."""
    shape, old = proposal.shape, proposal.narrow
    shares = shares[shares.any(axis=1)]
    if not len(shares):
        return proposal
    shares, v = shares / shares.sum(axis=1, keepdims=True), shape.to_standard(u)
    nearest = np.argmax(v @ old.centres.T - length(old.centres) ** 2 / 2, axis=1)
    use, added, mass = np.zeros(len(old.centres)), [], []
    for row in shares:
        by_component = np.bincount(nearest, row, len(use))
        use += by_component
        for k in np.flatnonzero(by_component > 0.15):
            own = row * (nearest == k) / by_component[k]
            added.append(old.centres[k] + _significant(own @ v - old.centres[k], own, shape))
            mass.append(by_component[k])
    centres = np.vstack([old.centres[1:], *added])
    masses = np.concatenate([old.shares[1:] * len(shares) / 2 + use[1:] / 2, mass])
    return Proposal(shape, Mixture.around(centres, masses, 0.2), proposal.wide)


def _significant(move: Array, weights: Array, shape: Shape) -> Array:
    """A mean's move, less the noise that many axes would add up to; along the observed axes, all of it."""
    along = shape.axes @ (shape.axes.T @ move)
    return along + np.where(np.abs(move - along) > 3 * np.sqrt(weights @ weights), move - along, 0)
