"""Bayesian updating of the reliability over time."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike
from scipy.special import ndtri

from otcorrosion.core import Array
from otcorrosion.core.domains import watching
from otcorrosion.core.errors import InputError, above_zero, prefixed, warn, whole_number
from otcorrosion.core.limit_state import check_affordable, margin_and_times
from otcorrosion.core.notes import Note
from otcorrosion.core.results import Curve, Kind, SampledCurve
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.core.times import checked_times, name_times
from otcorrosion.reliability.extrapolation import extrapolation_notes
from otcorrosion.reliability.sampling.tally import Tally
from otcorrosion.reliability.simulate import MAX_DRAWS
from otcorrosion.updating.observation import Likelihood, Observation
from otcorrosion.updating.posterior import Posterior, find_posterior
from otcorrosion.updating.reliability import updated_pf
from otcorrosion.updating.subjects import MarginSubject, Subject

if TYPE_CHECKING:
    import pandas as pd

MAX_OBSERVATIONS = 1000
_KEPT, _FEW, _VAGUE = 10_000, 1000, 0.1
_SURPRISING, _MISFIT = 4.5, 4.0  # in standard deviations


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class UpdateResult(SampledCurve):
    """The reliability given the observations, which `update` found.

    Attributes
    ----------
    times, kind, beta, pf, warnings
        As for every curve.
    pf_interval : (array, array)
        95 % interval of the sampling error.
    prior
        The same curve without the observations.
    sample : ot.Sample
        Draws of the inputs given the observations, for any OpenTURNS factory.
    effective_size
        How many independent draws the weighted sample behind it is worth.
    seed
        Repeats this result.
    """

    prior: SampledCurve
    sample: ot.Sample
    effective_size: float
    seed: int
    _moments: dict[str, tuple[float, ...]] = field(repr=False)

    @property
    def inputs(self) -> "pd.DataFrame":
        """Each input's mean and deviation, before and after."""
        import pandas as pd

        columns = ["prior_mean", "prior_std", "mean", "std"]
        return pd.DataFrame.from_dict(self._moments, "index", columns=columns).rename_axis("input")

    def _drawn(self) -> dict[str, Curve]:
        return {"with the observations": self, "without them": self.prior}

    def _columns(self) -> dict[str, Array]:
        return {**super()._columns(), "beta_prior": self.prior.beta, "pf_prior": self.prior.pf}


def update(
    state: Any,
    times: ArrayLike | None = None,
    *,
    observations: Sequence[Observation],
    cumulative: bool = False,
    seed: int | None = None,
    cov: float = 0.03,
    max_draws: int = 300_000,
) -> UpdateResult:
    """Reliability over time before and after observations, by Bayes' rule (Madsen 1987; Straub 2011).

    Each input is taken to have one value, of which every observation tells. That suits one member or one
    spot. For cores that scatter over a structure, see `inspection.fit_cores` and `remaining_life`.

    Parameters
    ----------
    state
        A `LimitState`, or a `Bridge`.
    times
        Increasing ages, in years.
    observations
        What was measured or seen.
    cumulative
        Failure at any time from 0 to each age, under at most one load process, instead of at that instant.
    seed
        A seed repeats exactly; None draws one from `ot.RandomGenerator`.
    cov, max_draws
        Draw until the coefficient of variation of Pf is this small, or until this many draws.
    """
    subject, times, notes = subject_of(state, times, cumulative)
    likelihood = checked_likelihood(subject, observations)
    precision = above_zero("cov", cov), whole_number("max_draws", max_draws, least=1000)
    if max_draws > MAX_DRAWS:
        raise InputError(f"max_draws must be at most {MAX_DRAWS:,}")
    seed = resolve_seed(seed)
    rng, curves = np.random.default_rng(seed), []
    kind: Kind = "cumulative" if cumulative else "instantaneous"
    for which, known in (("prior", Likelihood([], [])), ("updated", likelihood)):
        with watching() as watch:
            posterior = find_posterior(known, subject.dimension, rng)
        curves.append(
            _curve(times, kind, updated_pf(subject, known, posterior, times, rng, *precision), which)
        )
        if known is not likelihood:
            before = _moments(subject, posterior)
    u = posterior.u[rng.choice(len(posterior.u), _KEPT, p=posterior.weights)]
    notes += [*_posterior_notes(posterior, likelihood, u), *curves[0].warnings, *curves[1].warnings]
    notes += watch.notes()
    if isinstance(subject, MarginSubject):
        notes += extrapolation_notes(subject.margin, times)
    drawn = subject.inputs(u)
    sample = ot.Sample(np.column_stack(list(drawn.values())))
    sample.setDescription(list(drawn))
    warn(notes)
    return UpdateResult(
        **vars(replace(curves[1], warnings=tuple(notes))),
        prior=curves[0],
        sample=sample,
        seed=seed,
        effective_size=posterior.effective_size,
        _moments={name: (*before[name], *after) for name, after in _moments(subject, posterior).items()},
    )


def subject_of(state: Any, times: Any, cumulative: bool) -> tuple[Subject, Array, list[Note]]:
    """A limit state or a bridge as updating sees it, the checked times, and a list for warnings."""
    if not hasattr(state, "_subject"):
        margin, times, notes = margin_and_times(state, times)
        check_affordable(state, 1e6)
        return MarginSubject(margin, cumulative), times, notes
    if cumulative or times is None:
        raise InputError("a bridge's β is annual: give times, and leave out cumulative")
    return state._subject(), checked_times(times), []


def checked_likelihood(subject: Subject, observations: Any) -> Likelihood:
    """The observations, each bound to its quantity."""
    observations = [observations] if isinstance(observations, Observation) else observations
    is_list = isinstance(observations, Sequence) and 0 < len(observations) <= MAX_OBSERVATIONS
    if not is_list or not all(isinstance(seen, Observation) for seen in observations):
        raise InputError(f"observations must be a list of 1 to {MAX_OBSERVATIONS:,} Observation")
    quantities = []
    for number, seen in enumerate(observations, 1):
        with prefixed(f"observation {number}"):
            quantities.append(subject.quantity(seen))
    return Likelihood(observations, quantities)


def _curve(times: Array, kind: Kind, tally: Tally, which: str) -> SampledCurve:
    (low, high), unseen = tally.interval(), tally.pf == 0
    pf, notes = np.where(unseen, high, tally.pf), []
    beta = np.where(unseen, -ndtri(high), tally.beta)
    if unseen.any():
        finding = f"No draw failed at {name_times(times[unseen])}; the {which} Pf there is an upper bound."
        notes.append(Note("no-failure-drawn", "caution", finding, "Do not read it as an estimate."))
    if (vague := (tally.beta_error > _VAGUE) & ~unseen & (beta > -2) & (beta < 7)).any():
        finding = f"The {which} β may be off by 0.2 or more at {name_times(times[vague])}."
        notes.append(Note("update-imprecise", "unsafe", finding, "Please raise max_draws."))
    return SampledCurve(
        times=times, kind=kind, beta=beta, pf=pf, pf_interval=(low, high), warnings=tuple(notes)
    )


def _moments(subject: Subject, posterior: Posterior) -> dict[str, tuple[float, float]]:
    inputs, weights = subject.inputs(posterior.u), posterior.weights
    means = {name: float(weights @ x) for name, x in inputs.items()}
    return {
        name: (means[name], float(np.sqrt(weights @ (x - means[name]) ** 2))) for name, x in inputs.items()
    }


def _posterior_notes(posterior: Posterior, likelihood: Likelihood, drawn: Array) -> list[Note]:
    notes = []
    misfits = likelihood.misfits(drawn[:_FEW])
    if misfits.max() > _MISFIT:
        finding = (
            f"Observation {misfits.argmax() + 1} stays {misfits.max():.1f} std from the updated model, "
            "so it contradicts the prior or the others."
        )
        advice = "Check its unit, and let its std allow for the model's error."
        notes.append(Note("observation-contradicted", "unsafe", finding, advice))
    if posterior.surprise > _SURPRISING:
        finding = (
            f"The observations put the inputs {posterior.surprise:.1f} standard deviations from their prior, "
            "so the result rests on its tails."
        )
        advice = "Check the units, the prior and the model."
        notes.append(Note("observations-surprising", "caution", finding, advice))
    if posterior.effective_size < _FEW:
        finding = (
            f"The sample of the posterior is worth only {posterior.effective_size:.0f} draws, so the result "
            "is rough."
        )
        advice = "Very sharp or surprising observations do this: let each std allow for the model's error."
        notes.append(Note("posterior-rough", "caution", finding, advice))
    return notes
