"""Pf before and after the observations, by importance sampling of the prior times the likelihood."""

from dataclasses import replace

import numpy as np

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.margin import BLOCK_VALUES, Margin
from otcorrosion.core.notes import Note
from otcorrosion.core.progress import muted
from otcorrosion.core.times import spread_rows, worst_row
from otcorrosion.reliability.sampling.cross_check import RELEVANT
from otcorrosion.reliability.sampling.loop import sample_until
from otcorrosion.reliability.sampling.tally import Tally
from otcorrosion.reliability.search.components import find_design_points
from otcorrosion.reliability.time.grid import design_points_from_zero
from otcorrosion.reliability.time.histories import tested_histories
from otcorrosion.updating.likelihood import Likelihood
from otcorrosion.updating.likely_failures import distinct, likely_failures
from otcorrosion.updating.posterior import Posterior
from otcorrosion.updating.proposal import ANCHOR_SHARE, BLURRED, NEGLIGIBLE, Proposal, adapted
from otcorrosion.updating.ratio import RatioTally
from otcorrosion.updating.shapes import effective_size

_SEARCHED_TIMES = 13
_GUIDING_TIMES = 128
_PROBES = 256
_BLOCK = 6000
_LEAST_BLOCK = 200
_LEAST_DRAWS = 12_000
_RARE_SURVIVAL = 1e-3  # a survival that is rarer needs no draws of its own
_FAILURES_SHARE = 0.3  # of the draws, at first, for the posterior's likely failures
_POSTERIOR_SHARE = 0.1
_LEFT_SHARE = 0.6


class UpdatedReliability:
    """The sampling of one margin at `times`, whose steps are `before` and then `after`."""

    def __init__(
        self,
        margin: Margin,
        times: Array,
        cumulative: bool,
        likelihood: Likelihood,
        posterior: Posterior,
        rng: np.random.Generator,
    ) -> None:
        self._margin = margin
        self._times = times
        self._likelihood = likelihood
        self._posterior = posterior
        self._rng = rng
        self._histories = None
        self.notes: list[Note] = []
        follows_histories = cumulative and (margin.has_time or margin.processes) and times[-1] > 0
        with muted():
            if follows_histories:
                every, self.notes = design_points_from_zero(margin, times)
                rows = spread_rows(len(every.times), _SEARCHED_TIMES)
                points = every.rows(np.union1d(rows, [worst_row(every.beta())]))
            else:
                points = find_design_points(margin, times[spread_rows(len(times), _SEARCHED_TIMES)])
        self._failures = likely_failures(margin, points, likelihood, posterior)
        centres = [points.likely_failures(row) for row in range(len(points.times))]
        if follows_histories:
            # The loads have trajectories of their own, and their axes are not used.
            is_lasting = ~np.isin(np.arange(margin.dimension), list(margin.processes))
            self._failures = [replace(shape, mean=shape.mean * is_lasting) for shape in self._failures]
            probes = posterior.proposal.joined(Proposal.evenly(self._failures or posterior.cover.shapes), 0.5)
            self._histories = tested_histories(margin, every, probes.draw(_PROBES, rng))
            self.notes += self._histories.notes
            centres = [self._histories.likely_failures()]
        every_centre = np.vstack([np.zeros(margin.dimension), *centres])
        self._anchor = Proposal.around(every_centre[distinct(every_centre)], likelihood.observed)
        self._prior_proposal = self._anchor

    def before(self, cov: float, max_draws: int) -> Tally:
        """Pf without the observations."""
        nothing = Likelihood(self._margin, [])
        self._prior_proposal = self._adapted(self._anchor, nothing, self._times)
        return self._sampled(self._prior_proposal, nothing, 0.0, cov, max_draws)

    def after(self, cov: float, max_draws: int) -> Tally:
        """Pf given the observations. The prior's failures are followed as the observations sharpen."""
        likelihood = self._likelihood
        proposal = self._adapted(self._prior_proposal, likelihood, self._times, BLURRED)
        proposal = proposal.joined(self._posterior.proposal, _POSTERIOR_SHARE)
        if self._failures:
            proposal = proposal.joined(Proposal.evenly(self._failures), _FAILURES_SHARE)
        proposal = self._adapted(proposal, likelihood, self._times)
        proposal = proposal.joined(self._posterior.proposal, _POSTERIOR_SHARE)
        return self._sampled(proposal, likelihood, self._posterior.evidence, cov, max_draws)

    def _failed(self, u: Array, times: Array) -> tuple[Array | Mask, Array]:
        """Failure by time and draw, as an outcome or a probability; and the weights of the loads' paths."""
        if self._histories is None:
            return self._margin.failed(u, times), np.ones(len(u))
        return self._histories.failed(u, times, self._rng)

    def _adapted(self, proposal: Proposal, likelihood: Likelihood, times: Array, blur: float = 0) -> Proposal:
        """A proposal that serves failure and survival at these times."""

        def outcomes(u: Array) -> Array:
            failed, weights = self._failed(u, times[spread_rows(len(times), _GUIDING_TIMES)])
            return np.vstack([failed, 1 + _RARE_SURVIVAL - failed]) * weights

        return adapted(proposal, self._anchor, likelihood, outcomes, self._rng, blur)[0]

    def _sampled(
        self, proposal: Proposal, likelihood: Likelihood, evidence: float, cov: float, max_draws: int
    ) -> Tally:
        proposal = proposal.joined(self._anchor, ANCHOR_SHARE)
        tally = RatioTally(len(self._times))
        width = max(len(self._times), len(proposal.shapes), self._margin.dimension)
        block = int(np.clip(2 * BLOCK_VALUES // width, _LEAST_BLOCK, _BLOCK))

        served = len(self._times)

        def draw(rows: Index, most: int) -> None:
            nonlocal proposal, served
            if len(rows) <= served / 2:
                # The times that are left get most of the draws.
                served = len(rows)
                proposal = proposal.joined(
                    self._adapted(proposal, likelihood, self._times[rows]), _LEFT_SHARE
                )
            u = proposal.draw(min(block, most), self._rng)
            log_likelihood = likelihood.log(likelihood.values(u, counted=True))
            weights = np.exp(proposal.log_weights(u) + log_likelihood - evidence)
            is_possible = weights > NEGLIGIBLE
            failed = np.zeros((len(rows), len(u)))
            if is_possible.any():
                failed[:, is_possible], path_weights = self._failed(u[is_possible], self._times[rows])
                weights[is_possible] *= path_weights
            tally.add(rows, failed, weights, effective_size(weights) / len(u))

        def is_vague(tally: Tally) -> Mask:
            # Each draw of a compound margin is dear, and its β is what counts.
            imprecision = 2 * tally.beta_error if self._margin.is_compound else tally.imprecision
            return (imprecision > cov) & matters(tally)

        return sample_until(tally, draw, is_vague, least=_LEAST_DRAWS, most=max_draws, stage="Updating")


def matters(tally: Tally) -> Mask:
    """The times at which β is an estimate, and may be in the range where it changes a decision."""
    doubt = 2 * np.minimum(tally.beta_error, 1)
    return (tally.beta + doubt > RELEVANT[0]) & (tally.beta - doubt < RELEVANT[1])
