"""Pf before and after the observations, by importance sampling of the prior times the likelihood."""

from dataclasses import replace

import numpy as np

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.margin import BLOCK_VALUES
from otcorrosion.core.times import spread_rows
from otcorrosion.reliability.sampling.cross_check import RELEVANT
from otcorrosion.reliability.sampling.loop import sample_until
from otcorrosion.reliability.sampling.tally import RatioTally, Tally
from otcorrosion.reliability.time.survival import check_possible
from otcorrosion.updating.likelihood import Likelihood
from otcorrosion.updating.likely_failures import distinct, likely_failures
from otcorrosion.updating.outcomes import Outcomes
from otcorrosion.updating.posterior import Posterior
from otcorrosion.updating.proposal import ANCHOR_SHARE, BLURRED, DRAWS, NEGLIGIBLE, Proposal, Targets, adapted
from otcorrosion.updating.shapes import effective_size

_GUIDING_TIMES = 128
_PROBES = 256
_LEAST_BLOCK = 200
_DEAR_DRAWS = 1000  # of a stage
_STAGES_PER_BLOCK = 1.5
_LEAST_STAGES = 3  # the draws that count are at least as many as those of so many stages
_SURVIVOR_STAGES = 5
_RARE_SURVIVAL = 1e-3  # a survival that is rarer needs no draws of its own
_FAILURES_SHARE = 0.3  # of the draws, at first, for the posterior's likely failures
_POSTERIOR_SHARE = 0.1
_LEFT_SHARE = 0.6


class UpdatedReliability:
    """The sampling of some `outcomes`, whose steps are `survivors` if need be, `before` and then `after`."""

    def __init__(
        self, outcomes: Outcomes, likelihood: Likelihood, posterior: Posterior, rng: np.random.Generator
    ) -> None:
        self._outcomes = outcomes
        self._margin = outcomes.margin
        self._times = outcomes.times
        self._likelihood = likelihood
        self._posterior = posterior
        self._rng = rng
        self._size = _DEAR_DRAWS if outcomes.is_dear else DRAWS
        outcomes.redrawn = likelihood.past_loads
        failures = likely_failures(self._margin, outcomes.points, likelihood, posterior)
        self._failures = [replace(shape, mean=shape.mean * outcomes.is_used) for shape in failures]
        probes = posterior.proposal.joined(Proposal.evenly(self._failures or posterior.cover.shapes), 0.5)
        outcomes.probe = probes.draw(_PROBES, rng)
        centres = np.vstack([np.zeros(self._margin.dimension), outcomes.likely_failures()]) * outcomes.is_used
        self._anchor = Proposal.around(centres[distinct(centres)], likelihood.observed)
        self._prior_proposal = self._anchor

    def survivors(self) -> Posterior:
        """The posterior given survival too."""

        def standing(u: Array) -> Array:
            return self._outcomes.standing(u, self._rng)[None]

        known = self._posterior
        proposal = self._adapted(known.proposal, self._likelihood, standing).joined(
            known.proposal, ANCHOR_SHARE
        )
        u = proposal.draw(_SURVIVOR_STAGES * self._size, self._rng)
        weights = self._weights(u, proposal, self._likelihood, known.evidence)
        is_possible = weights > NEGLIGIBLE
        weights[is_possible] *= standing(u[is_possible])[0]
        check_possible(self._outcomes.survived, float(weights[is_possible].sum() / len(u)))
        self._posterior = replace(known, u=u, weights=weights / weights.sum(), proposal=proposal)
        return self._posterior

    def before(self, cov: float, max_draws: int) -> Tally:
        """Pf without the observations."""
        nothing = Likelihood(self._margin, [])
        self._prior_proposal = self._adapted(self._anchor, nothing, self._targets(self._times))
        return self._sampled(self._prior_proposal, nothing, 0.0, cov, max_draws)

    def after(self, cov: float, max_draws: int) -> Tally:
        """Pf given the observations. The prior's failures are followed as the observations sharpen."""
        likelihood = self._likelihood
        targets = self._targets(self._times)
        proposal = self._adapted(self._prior_proposal, likelihood, targets, BLURRED)
        proposal = proposal.joined(self._posterior.proposal, _POSTERIOR_SHARE)
        if self._failures:
            proposal = proposal.joined(Proposal.evenly(self._failures), _FAILURES_SHARE)
        proposal = self._adapted(proposal, likelihood, targets)
        proposal = proposal.joined(self._posterior.proposal, _POSTERIOR_SHARE)
        return self._sampled(proposal, likelihood, self._posterior.evidence, cov, max_draws)

    def _targets(self, times: Array) -> Targets:
        """Failure and survival at these times."""
        guiding = times[spread_rows(len(times), _GUIDING_TIMES)]

        def targets(u: Array) -> Array:
            failing, surviving, weights = self._outcomes.at(u, guiding, self._rng)
            return np.vstack([failing, surviving + _RARE_SURVIVAL * failing]) * weights

        return targets

    def _adapted(
        self, start: Proposal, likelihood: Likelihood, targets: Targets, blur: float = 0
    ) -> Proposal:
        return adapted(start, self._anchor, likelihood, targets, self._rng, blur, size=self._size)[0]

    def _weights(self, u: Array, proposal: Proposal, likelihood: Likelihood, evidence: float) -> Array:
        log_likelihood = likelihood.log(likelihood.values(u, counted=True))
        return np.exp(proposal.log_weights(u) + log_likelihood - evidence)

    def _sampled(
        self, proposal: Proposal, likelihood: Likelihood, evidence: float, cov: float, max_draws: int
    ) -> Tally:
        proposal = proposal.joined(self._anchor, ANCHOR_SHARE)
        tally = RatioTally(len(self._times))
        width = max(len(self._times), len(proposal.shapes), self._margin.dimension)
        block = int(np.clip(BLOCK_VALUES // width, _LEAST_BLOCK, _STAGES_PER_BLOCK * self._size))
        served = len(self._times)

        def draw(rows: Index, most: int) -> None:
            nonlocal proposal, served
            times = self._times[rows]
            if len(rows) <= served / 2:
                # The times that are left get most of the draws.
                served = len(rows)
                proposal = proposal.joined(
                    self._adapted(proposal, likelihood, self._targets(times)), _LEFT_SHARE
                )
            u = proposal.draw(min(block, most), self._rng)
            weights = self._weights(u, proposal, likelihood, evidence)
            is_possible = weights > NEGLIGIBLE
            failing, surviving = np.zeros((2, len(rows), len(u)))
            if is_possible.any():
                found = self._outcomes.at(u[is_possible], times, self._rng)
                failing[:, is_possible], surviving[:, is_possible], load_weights = found
                weights[is_possible] *= load_weights
            plain = effective_size(weights * (failing[0] + surviving[0])) / len(u)
            tally.add(rows, failing, weights, plain, survived=surviving)

        def is_vague(tally: Tally) -> Mask:
            # Each draw of a compound margin is dear, and its β is what counts.
            imprecision = 2 * tally.beta_error if self._margin.is_compound else tally.imprecision
            return (imprecision > cov) & matters(tally)

        least = _LEAST_STAGES * self._size
        return sample_until(tally, draw, is_vague, least=least, most=max_draws, stage="Updating")


def matters(tally: Tally) -> Mask:
    """The times at which β is an estimate, and may be in the range where it changes a decision."""
    doubt = 2 * np.minimum(tally.beta_error, 1)
    return (tally.beta + doubt > RELEVANT[0]) & (tally.beta - doubt < RELEVANT[1])
