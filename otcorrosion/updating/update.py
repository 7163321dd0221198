"""Bayesian updating of the reliability over time."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike

from otcorrosion.core import Array
from otcorrosion.core.calls import states_calls
from otcorrosion.core.domains import watching
from otcorrosion.core.errors import InputError, above_zero, warn, whole_number
from otcorrosion.core.limit_state import as_limit_state
from otcorrosion.core.margin import Margin
from otcorrosion.core.notes import Note, about, without
from otcorrosion.core.progress import report_progress
from otcorrosion.core.renewals import AnnualMaximum
from otcorrosion.core.results import Curve, Kind, SampledCurve
from otcorrosion.core.seeds import even_normal, resolve_seed
from otcorrosion.core.start import check_affordable, margin_and_times
from otcorrosion.core.targets import Load
from otcorrosion.core.times import name_times
from otcorrosion.reliability.extrapolation import extrapolation_notes
from otcorrosion.reliability.sampling.curve import sampled_curve
from otcorrosion.reliability.sampling.tally import Tally
from otcorrosion.reliability.search.dips import dip_notes, weak_ages
from otcorrosion.reliability.simulate import MAX_DRAWS
from otcorrosion.reliability.time.periods import period_notes
from otcorrosion.reliability.time.survival import checked_survival, from_survival
from otcorrosion.updating.likelihood import Likelihood, checked_observations
from otcorrosion.updating.observation import Observation
from otcorrosion.updating.outcomes import Outcomes
from otcorrosion.updating.posterior import Posterior, find_posterior
from otcorrosion.updating.reliability import UpdatedReliability, matters

if TYPE_CHECKING:
    import pandas as pd

_SAMPLE = 10_000  # draws of the posterior in a result
_PRIOR_DRAWS = 16_384
_FEW = 1000
_VAGUE = 0.03  # a standard error of β above this could hide an error of 0.1
_SURPRISING = 4.5  # in standard deviations


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class UpdateResult(SampledCurve):
    """The reliability given the observations, which `update` found.

    Attributes
    ----------
    pf_interval : (array, array), no unit
        95 % interval of the sampling error.
    prior
        The same curve without the observations, but given the same survival.
    annual
        Of a cumulative result: the first failure in each year, with its own `prior`.
    sample : ot.Sample, in each input's unit
        Draws of the inputs given the observations, for any OpenTURNS factory.
    effective_size : float, no unit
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
        """Each input's mean and deviation, before and after, in the input's unit."""
        import pandas as pd

        columns = ["prior_mean", "prior_std", "mean", "std"]
        return pd.DataFrame.from_dict(self._moments, "index", columns=columns).rename_axis("input")

    def _drawn(self) -> dict[str, Curve]:
        return {"with the observations": self, "without them": self.prior}

    def _columns(self) -> dict[str, Array]:
        return {**super()._columns(), "beta_prior": self.prior.beta, "pf_prior": self.prior.pf}


@states_calls
def update(
    state: Any,
    times: ArrayLike | None = None,
    *,
    observations: Sequence[Observation],
    cumulative: bool = False,
    survived: float | None = None,
    seed: int | None = None,
    cov: float = 0.03,
    max_draws: int = 300_000,
) -> UpdateResult:
    """Reliability over time before and after observations, by Bayes' rule (Madsen 1987; Straub 2011).

    Each input is taken to have one value, of which every observation tells. That suits one member or one
    spot. For cores that scatter over a structure, see `inspection.fit_cores` and `remaining_life`.

    Parameters
    ----------
    state : LimitState or Bridge
        A `LimitState`, or a `Bridge`.
    times : array, in years
        Increasing ages.
    observations
        What was measured or seen.
    cumulative
        Failure at any time from 0 to each age, instead of at that instant.
    survived : float, in years
        The age up to which nothing has failed. It is evidence too, and `observations` may then be empty.
    seed
        A seed repeats exactly; None draws one from `ot.RandomGenerator`.
    cov, max_draws : float and int, no unit
        Draw until the coefficient of variation of Pf is this small, or until this many draws. A system or
        a bridge stops once the standard error of β is half of `cov`.
    """
    state = as_limit_state(state)
    margin, times, notes = margin_and_times(state, times)
    check_affordable(state, 1e6)
    age = checked_survival(survived, times)
    likelihood = Likelihood(margin, checked_observations(observations, may_be_none=age > 0))
    if above_zero("cov", cov) >= 1:
        raise InputError(f"cov is a fraction, such as 0.03 for 3 %, not {cov:g}")
    if whole_number("max_draws", max_draws, least=1000) > MAX_DRAWS:
        raise InputError(f"max_draws must be at most {MAX_DRAWS:,}")
    seed = resolve_seed(seed)
    report_progress("Updating", 0)

    kind: Kind = "cumulative" if cumulative else "instantaneous"
    raised, listed = period_notes(margin, kind)
    notes += raised
    result = _Updating(margin, likelihood, times, kind, age, seed, cov, max_draws, state._loads, notes).curve
    warn(result.warnings)
    return replace(result, warnings=(*result.warnings, *listed))


@dataclass(frozen=True)
class _Updating:
    """One kind of updated curve, which is estimated when it is first asked for."""

    margin: Margin
    likelihood: Likelihood
    times: Array
    kind: Kind
    survived: float
    seed: int
    cov: float
    max_draws: int
    loads: frozenset[Load]
    doubts: Sequence[Note] = ()

    @cached_property
    @states_calls
    def curve(self) -> UpdateResult:
        margin = self.margin
        likelihood = self.likelihood
        rng = np.random.default_rng(self.seed)
        posterior = find_posterior(likelihood, margin.dimension, rng)
        ages = self._ages(posterior.draws(_FEW, rng))
        outcomes = Outcomes(margin, ages, self.kind, self.survived)
        reliability = UpdatedReliability(outcomes, likelihood, posterior, rng)
        if self.survived:
            posterior = reliability.survivors()
        prior = self._curve(ages, reliability.before(self.cov, self.max_draws))
        has_observations = len(likelihood) > 0
        updated = (
            self._curve(ages, reliability.after(self.cov, self.max_draws)) if has_observations else prior
        )

        drawn = posterior.draws(_SAMPLE, rng)
        with watching() as watch:
            likelihood.values(drawn[:_FEW])
        notes = [*self.doubts, *likelihood.notes(drawn[:_FEW], self.times), *_posterior_notes(posterior)]
        notes += [
            *watch.notes(),
            *extrapolation_notes(margin, self.times),
            *outcomes.notes,
            *updated.warnings,
        ]
        if has_observations:
            notes += [about("Without the observations", note) for note in prior.warnings]

        inputs = _inputs(margin, drawn)
        sample = ot.Sample(np.column_stack(list(inputs.values())))
        sample.setDescription(list(inputs))
        before = _moments(margin, even_normal(_PRIOR_DRAWS, margin.dimension), np.ones(_PRIOR_DRAWS))
        after = _moments(margin, posterior.u, posterior.weights)
        annual = replace(self, kind="annual", doubts=()) if self.kind == "cumulative" else None
        return UpdateResult(
            **vars(replace(updated, warnings=tuple(notes), _annual=annual)),
            prior=replace(prior, _annual=annual and _PriorOf(annual)),
            sample=sample,
            seed=self.seed,
            effective_size=posterior.effective_size,
            _moments={name: (*before[name], *after[name]) for name in inputs},
        )

    @property
    def _ahead(self) -> Array:
        return self.times[(self.times > self.survived) | (self.survived == 0)]

    def _ages(self, likely: Array) -> Array:
        """The times after the age survived, and any ages at which an instantaneous β may dip."""
        if self.kind != "instantaneous":
            return self._ahead
        dips = weak_ages(self.margin, self._ahead, likely)
        return np.union1d(self._ahead, dips[(dips > self.survived) | (self.survived == 0)])

    def _curve(self, ages: Array, tally: Tally) -> SampledCurve:
        """The curve at the times, from a tally of `ages`."""
        times = self._ahead
        curve = sampled_curve(ages, self.kind, tally)
        notes = [*curve.warnings, *dip_notes(times, ages, curve.beta)]
        is_vague = matters(tally) & (tally.beta_error > max(_VAGUE, self.cov / 2))
        if is_vague.any():
            doubt = 3 * tally.beta_error[is_vague].max()
            finding = f"β may be off by {doubt:.2f} at {name_times(ages[is_vague])}."
            notes.append(
                Note("update-imprecise", "unsafe", finding, "Raise max_draws, or go by the interval.")
            )
        rows = np.searchsorted(ages, times)
        if tally.pf[rows].all():  # an age that was added to look for dips needs no failure
            notes = without(notes, "no-failure-drawn")
        low, high = curve.pf_interval
        ahead = SampledCurve(
            times=times,
            kind=self.kind,
            beta=curve.beta[rows],
            pf=curve.pf[rows],
            pf_interval=(low[rows], high[rows]),
            warnings=tuple(notes),
            _finer=replace(curve, survived=self.survived) if len(ages) > len(times) else None,
            _loads=self.loads,
        )
        return from_survival(ahead, self.times, self.survived)


@dataclass(frozen=True)
class _PriorOf:
    updating: _Updating

    @property
    def curve(self) -> SampledCurve:
        return self.updating.curve.prior


def _inputs(margin: Margin, u: Array) -> dict[str, Array]:
    """What a result lists: the lasting inputs, and one year's value of each annual maximum."""
    inputs = margin.reported_inputs(u)
    names = margin.space.names
    annual = [axis for axis, load in margin.processes.items() if isinstance(load, AnnualMaximum)]
    if not annual:
        return inputs
    physical = margin.space.physical(u)
    inputs |= {names[axis]: physical[axis] for axis in annual}
    return {name: inputs[name] for name in dict.fromkeys([*names, *inputs]) if name in inputs}


def _moments(margin: Margin, u: Array, weights: Array) -> dict[str, tuple[float, float]]:
    """Each input's mean and deviation."""
    moments = {}
    for name, values in _inputs(margin, u[weights > 0]).items():
        mean = np.average(values, weights=weights[weights > 0])
        variance = np.average((values - mean) ** 2, weights=weights[weights > 0])
        moments[name] = float(mean), float(np.sqrt(variance))
    return moments


def _posterior_notes(posterior: Posterior) -> list[Note]:
    notes = []
    if posterior.surprise > _SURPRISING:
        finding = (
            f"The observations put the inputs {posterior.surprise:.1f} standard deviations from their prior, "
            "so the result rests on its tails."
        )
        advice = "Check the units, the prior and the model."
        notes.append(Note("observations-surprising", "caution", finding, advice))
    if not posterior.is_whole:
        finding = (
            "The observations are too sharp to follow, so some inputs that fit them may have been missed."
        )
        advice = "Let each std allow for the model's error, and compare with another seed."
        notes.append(Note("posterior-incomplete", "unsafe", finding, advice))
    if posterior.effective_size < _FEW:
        finding = (
            f"The sample of the posterior is worth only {posterior.effective_size:.0f} draws, so the result "
            "is rough."
        )
        advice = "Very sharp or surprising observations do this: let each std allow for the model's error."
        notes.append(Note("posterior-rough", "caution", finding, advice))
    return notes
