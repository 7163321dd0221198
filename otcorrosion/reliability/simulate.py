"""Probability of failure by simulation."""

import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.errors import InputError, above_zero, check_choice, warn
from otcorrosion.core.limit_state import LimitState, check_affordable, margin_and_times
from otcorrosion.core.margin import Margin
from otcorrosion.core.results import SampledCurve
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.core.times import name_times
from otcorrosion.reliability.extrapolation import extrapolation_notes
from otcorrosion.reliability.sampling.instantaneous import SAMPLERS, InstantaneousSimulation
from otcorrosion.reliability.sampling.tally import CONFIDENCE, Tally
from otcorrosion.reliability.time.first_passage import first_passage, unfinished
from otcorrosion.reliability.time.grid import design_points_from_zero
from otcorrosion.reliability.time.load_paths import LoadPaths

MAX_DRAWS = 1_000_000_000
_LEAST_HISTORIES = 10_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SimulationResult(SampledCurve):
    """The reliability found by `simulate`.

    Attributes
    ----------
    times, kind, beta, pf, warnings
        As for every curve. Where no draw failed, `pf` is an upper bound, not 0.
    pf_interval : (array, array)
        Lower and upper ends of the 95 % confidence interval on Pf.
    cov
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

    def _pf_bounds(self) -> dict[str, Array]:
        low, high = self.pf_interval
        return {"95 % interval, upper": high, "95 % interval, lower": low}

    def _columns(self) -> dict[str, Any]:
        return {**super()._columns(), "cov": self.cov, "draws": self.draws, "sampler": self.samplers}

    def _service_life(self, target: float) -> tuple[float, list[str]]:
        life, notes = super()._service_life(target)
        if ((self.beta <= target) & ~self._failure_found()).any():
            notes.append(f"Where no draw failed, the draws are too few to show that β is above {target:g}.")
        return life, notes


def simulate(
    state: LimitState,
    times: ArrayLike | None = None,
    *,
    cumulative: bool = False,
    seed: int | None = None,
    cov: float = 0.02,
    sampler: str = "auto",
    max_draws: int = 2_000_000,
) -> SimulationResult:
    """Probability of failure by simulation, with a confidence interval.

    Parameters
    ----------
    state
        The limit state.
    times
        Increasing ages, in years.
    cumulative
        Estimate failure at any time from 0 to each age, along simulated load trajectories, instead of
        failure at that instant.
    seed
        A seed repeats exactly and leaves `ot.RandomGenerator` alone; None draws one from it.
    cov
        Draw until the coefficient of variation of Pf is this small (of 1 − Pf, where that is smaller),
        and the standard error of β is half of it.
    sampler
        "auto" takes "monte-carlo" where failure is common, else "importance" sampling around all the
        design points, else OpenTURNS' "subset" sampling. First passage has no subset sampling.
    max_draws
        Stop at this many draws per time, with a warning if `cov` was not reached.

    Raises
    ------
    InputError
        If the function is undefined (NaN) at a draw; the message gives the point.
    """
    margin, times, notes = margin_and_times(state, times)
    check_choice("sampler", sampler, SAMPLERS)
    if above_zero("cov", cov) >= 1:
        raise InputError(f"cov is a fraction, such as 0.02 for 2 %, not {cov:g}")
    if not isinstance(max_draws, numbers.Real) or not 100 <= max_draws <= MAX_DRAWS:
        raise InputError(f"max_draws must be a number from 100 to {MAX_DRAWS:,}, not {max_draws!r}")
    check_affordable(state, max_draws)
    seed = resolve_seed(seed)
    rng = np.random.default_rng(seed)
    if cumulative and (margin.has_time or margin.processes) and times[-1] > 0:
        tally, samplers, path_notes = _first_passage(margin, times, rng, cov, sampler, int(max_draws))
        draws, short, notes = tally.draws.astype(np.intp), unfinished(tally, 1.25 * cov), notes + path_notes
    else:
        run = InstantaneousSimulation(margin, times, rng, cov, int(max_draws))
        run.run(sampler)
        tally, samplers, draws, short = run.tally, run.samplers, run.draws, run.tally.cov > cov

    low, high = tally.interval()
    unseen = tally.pf == 0
    pf = np.where(unseen, high, tally.pf)
    beta = np.where(unseen, -ndtri(high), tally.beta)
    if cumulative:  # times that stopped at different numbers of draws may be out of order by their error
        pf[~unseen], beta[~unseen] = np.maximum.accumulate(pf[~unseen]), np.minimum.accumulate(beta[~unseen])
        high = np.maximum(high, pf)
        # What bounds a later Pf bounds an earlier one.
        pf, beta = np.minimum.accumulate(pf[::-1])[::-1], np.maximum.accumulate(beta[::-1])[::-1]
        high = np.where(unseen, np.minimum.accumulate(high[::-1])[::-1], high)
    notes += _precision_notes(times, tally, high, short, cov) + extrapolation_notes(margin, times)
    warn(notes)
    return SimulationResult(
        times=times,
        kind="cumulative" if cumulative else "instantaneous",
        beta=beta,
        pf=pf,
        warnings=tuple(notes),
        pf_interval=(low, high),
        cov=tally.cov,
        draws=draws,
        samplers=tuple(samplers),
        seed=seed,
    )


def _first_passage(
    margin: Margin, times: Array, rng: np.random.Generator, cov: float, sampler: str, max_draws: int
) -> tuple[Tally, list[str], list[str]]:
    if sampler == "subset":
        raise InputError("subset sampling gives no cumulative Pf; leave sampler at 'auto'")
    points, notes = design_points_from_zero(margin, times)
    paths = LoadPaths(margin, points)
    if sampler == "monte-carlo":
        paths.mass = np.zeros_like(paths.mass)
    elif (doubtful := points.times[points.crowded | points.unresolved]).size:
        notes.append(
            f"Not every failure mode was found at {name_times(doubtful)}; a small Pf may be too low."
        )
    least = max_draws // 10 if sampler == "monte-carlo" else _LEAST_HISTORIES
    tally = first_passage(paths, times, rng, cov, (least, max_draws))
    return tally, ["importance" if paths.mass.any() else "monte-carlo"] * len(times), notes + paths.notes()


def _precision_notes(times: Array, tally: Tally, high: Array, short: Mask, cov: float) -> list[str]:
    notes = []
    if (unseen := tally.pf == 0).any():
        notes.append(
            f"No draw failed at {name_times(times[unseen])}. The Pf given there, at most "
            f"{high[unseen].max():.2g}, is an upper bound at {CONFIDENCE:.0%} confidence, not an estimate."
        )
    if (certain := (tally.rarer == 0) & ~unseen).any():
        notes.append(f"Every draw failed at {name_times(times[certain])}, so Pf is given as 1.")
    if (short := short & (tally.rarer > 0)).any():
        notes.append(
            f"The coefficient of variation is up to {tally.cov[short].max():.2g} at "
            f"{name_times(times[short])}, not {cov:g}; raise max_draws, or go by pf_interval."
        )
    return notes
