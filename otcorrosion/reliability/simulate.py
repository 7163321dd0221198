"""Probability of failure by simulation."""

import numbers
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.calls import if_affordable
from otcorrosion.core.errors import InputError, above_zero, check_choice, warn
from otcorrosion.core.limit_state import LimitState, as_limit_state
from otcorrosion.core.margin import Margin
from otcorrosion.core.notes import Note, without
from otcorrosion.core.progress import report_progress
from otcorrosion.core.results import Curve, Kind, SampledCurve
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.core.start import check_affordable, margin_and_times
from otcorrosion.core.targets import loads_of
from otcorrosion.core.times import name_times
from otcorrosion.reliability.budget import DIPS, keeps_budget
from otcorrosion.reliability.extrapolation import extrapolation_notes
from otcorrosion.reliability.sampling.curve import sampled_curve, unfinished
from otcorrosion.reliability.sampling.instantaneous import SAMPLERS, InstantaneousSimulation
from otcorrosion.reliability.sampling.tally import Tally
from otcorrosion.reliability.search.dips import dip_notes, telling_ages, weak_ages
from otcorrosion.reliability.time.first_passage import Histories, first_passage
from otcorrosion.reliability.time.grid import design_points_from_zero
from otcorrosion.reliability.time.histories import simulated_histories
from otcorrosion.reliability.time.periods import period_notes
from otcorrosion.reliability.time.renewed import RenewedLoads
from otcorrosion.reliability.time.survival import Conditional, checked_survival

MAX_DRAWS = 1_000_000_000
_LEAST_HISTORIES = 10_000
_SLACK = 1.25  # on cov: an age that is done goes on being counted while later ones need draws
_DIP_COV = 0.05  # at the ages that were not asked for
_DIP_DRAWS = 100_000  # at each added age; one at which nothing fails, such as 0, would take all it is given


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SimulationResult(SampledCurve):
    """The reliability found by `simulate`.

    Attributes
    ----------
    pf : array, no unit
        Where no draw failed, it is an upper bound, not 0.
    pf_interval : (array, array), no unit
        Lower and upper ends of the 95 % confidence interval on Pf.
    cov : array, no unit
        Coefficient of variation reached, on the rarer of failure and survival; infinite if never seen.
    draws, samplers
        The number of draws and the estimator, by time.
    seed
        Repeats this result when passed to `simulate`.
    """

    cov: Array
    draws: Index
    samplers: tuple[str, ...]
    seed: int

    def _pf_band(self) -> tuple[Array, Array]:
        return self.pf_interval

    def _columns(self) -> dict[str, Any]:
        return {**super()._columns(), "cov": self.cov, "draws": self.draws, "sampler": self.samplers}

    def _service_life(self, target: float) -> tuple[float, list[Note]]:
        life, notes = super()._service_life(target)
        if ((self.beta <= target) & ~self._failure_found()).any():
            finding = f"Where no draw failed, the draws are too few to show that β is above {target:g}."
            notes.append(Note("too-few-draws-for-target", "unsafe", finding, "Raise max_draws."))
        return life, notes


@keeps_budget
def simulate(
    state: LimitState,
    times: ArrayLike | None = None,
    *,
    cumulative: bool = False,
    survived: float | None = None,
    seed: int | None = None,
    cov: float = 0.02,
    sampler: str = "auto",
    max_draws: int = 2_000_000,
    max_calls: int | None = None,
) -> SimulationResult:
    """Probability of failure by simulation, with a confidence interval.

    Rare failures get importance sampling around the design points (Hasofer & Lind 1974), or OpenTURNS' subset
    sampling (Au & Beck 2001). Annual maxima and pulses are integrated out (Mori & Ellingwood 1993).

    Parameters
    ----------
    state
        The limit state, or a bridge.
    times : array, in years
        Increasing ages.
    cumulative
        Estimate failure at any time from 0 to each age, along simulated load trajectories, instead of
        failure at that instant.
    survived : float, in years
        An age: the probabilities are given that there was no failure up to it.
    seed
        A seed repeats exactly and leaves `ot.RandomGenerator` alone; None draws one from it.
    cov : float, no unit
        Draw until the coefficient of variation of Pf is this small (of 1 − Pf, where that is smaller),
        and the standard error of β is half of it.
    sampler
        "auto" takes "monte-carlo" where failure is common, else "importance" sampling around all the
        design points, else OpenTURNS' "subset" sampling. First passage has no subset sampling.
    max_draws
        Stop at this many draws per time, with a warning if `cov` was not reached.
    max_calls
        Call the model at no more points than this, in all. The times share them, and a warning says what
        was cut. The curve `annual` is computed apart, on first use.

    Raises
    ------
    InputError
        If the function is undefined (NaN) at a draw; the message gives the point.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> margin = oc.array_function(lambda R, S, t: R - 0.01 * t - S)
    >>> state = oc.LimitState(margin, {"R": oc.normal(4, std=0.4), "S": oc.normal(2, std=0.3)})
    >>> result = oc.simulate(state, [50, 100], seed=1)
    >>> result.beta.round(1)
    array([3., 2.])
    """
    state = as_limit_state(state)
    margin, times, notes = margin_and_times(state, times)
    check_choice("sampler", sampler, SAMPLERS)
    if above_zero("cov", cov) >= 1:
        raise InputError(f"cov is a fraction, such as 0.02 for 2 %, not {cov:g}")
    if not isinstance(max_draws, numbers.Real) or not 100 <= max_draws <= MAX_DRAWS:
        raise InputError(f"max_draws must be a number from 100 to {MAX_DRAWS:,}, not {max_draws!r}")
    check_affordable(state, min(max_draws, max_calls or max_draws))
    follows_histories = cumulative and (margin.has_time or bool(margin.processes)) and times[-1] > 0
    survived = checked_survival(survived, times)
    if (follows_histories or survived) and sampler == "subset":
        raise InputError(
            "subset sampling follows no histories, and gives no cumulative Pf; leave sampler at 'auto'"
        )
    seed = resolve_seed(seed)
    kind: Kind = "cumulative" if cumulative else "instantaneous"
    is_guided = sampler != "monte-carlo"
    given = Conditional(margin, times, kind, survived, seed, cov / 2, int(max_draws), is_guided=is_guided)
    annual = replace(given, kind="annual") if cumulative else None
    report_progress("Simulating", 0)
    raised, listed = period_notes(margin, kind)
    notes += raised + extrapolation_notes(margin, times)
    if survived:
        tally = given.sampled[0]
        past = (len(times) - len(tally.draws), 0)
        notes += given.curve.warnings
        warn(notes)
        return SimulationResult(
            **vars(replace(given.curve, warnings=(*notes, *listed), _annual=annual)),
            cov=np.pad(tally.cov, past),
            draws=np.pad(tally.draws, past).astype(np.intp),
            samplers=("importance" if is_guided else "monte-carlo",) * len(times),
            seed=seed,
        )
    estimate = _over_histories if follows_histories else _at_instants
    run = estimate(margin, times, np.random.default_rng(seed), cov, sampler, int(max_draws))

    curve = replace(sampled_curve(times, kind, run.tally), _loads=loads_of(margin.processes.values()))
    notes += [*run.notes, *curve.warnings]
    if annual and isinstance(run.histories, RenewedLoads):
        annual = replace(annual, known=run.histories)
    is_short = run.is_short & (run.tally.rarer > 0)
    if is_short.any():
        finding = (
            f"The coefficient of variation is up to {run.tally.cov[is_short].max():.2g} at "
            f"{name_times(times[is_short])}, not {cov:g}."
        )
        advice = (
            f"To sharpen it, raise {'max_calls' if max_calls else 'max_draws'}; or go by the interval of Pf."
        )
        notes.append(Note("too-few-draws", "caution", finding, advice))
    warn(notes)
    return SimulationResult(
        **vars(replace(curve, warnings=(*notes, *listed), _finer=run.finer, _annual=annual)),
        cov=run.tally.cov,
        draws=run.draws,
        samplers=tuple(run.samplers),
        seed=seed,
    )


@dataclass(frozen=True)
class _Run:
    """What either kind of simulation found. `is_short` marks the times that missed the target."""

    tally: Tally
    samplers: list[str]
    draws: Index
    is_short: Mask
    notes: list[Note]
    finer: Curve | None = None
    histories: Histories | None = None


def _at_instants(
    margin: Margin, times: Array, rng: np.random.Generator, cov: float, sampler: str, max_draws: int
) -> _Run:
    simulation = InstantaneousSimulation(margin, times, rng, cov, max_draws).run(sampler)
    tally = simulation.tally
    run = _Run(tally, simulation.samplers, simulation.draws, simulation.is_short, [])
    # β may dip between the times, and a service life has to know.
    with if_affordable(DIPS):
        ages = telling_ages(margin, times, weak_ages(margin, times))
        if ages.size:
            most = max_draws if sampler == "monte-carlo" else min(max_draws, _DIP_DRAWS)
            between = InstantaneousSimulation(margin, ages, rng, max(cov, _DIP_COV), most).run(sampler)
            every, order = np.unique(np.append(times, ages), return_index=True)
            beta = np.append(tally.beta, between.tally.beta)[order]
            finer = Curve(times=every, kind="instantaneous", beta=beta, pf=ndtr(-beta), warnings=())
            run = replace(run, notes=dip_notes(times, every, beta), finer=finer)
    return run


def _over_histories(
    margin: Margin, times: Array, rng: np.random.Generator, cov: float, sampler: str, max_draws: int
) -> _Run:
    points, notes = design_points_from_zero(margin, times)
    paths = simulated_histories(margin, points)
    least = _LEAST_HISTORIES
    if sampler == "monte-carlo":
        paths.guide = paths.guide.unmoved()
        paths.notes = without(paths.notes, "modes-missing")
        least = max_draws // 10
    tally = first_passage(paths, times, rng, cov, (least, max_draws))
    samplers = ["importance" if paths.guide.mass.any() else "monte-carlo"] * len(times)
    is_short = unfinished(tally, _SLACK * cov)
    return _Run(tally, samplers, tally.draws.astype(np.intp), is_short, notes + paths.notes, histories=paths)
