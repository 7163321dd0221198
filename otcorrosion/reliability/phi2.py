"""Time-variant reliability by the PHI2 method."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from otcorrosion.core import Array
from otcorrosion.core.calls import states_calls
from otcorrosion.core.errors import InputError, above_zero, warn
from otcorrosion.core.limit_state import LimitState, as_limit_state
from otcorrosion.core.margin import Margin
from otcorrosion.core.notes import Note, without
from otcorrosion.core.progress import muted, report_progress
from otcorrosion.core.results import Curve, interpolated_crossing
from otcorrosion.core.start import check_affordable, margin_and_times
from otcorrosion.core.targets import loads_of
from otcorrosion.core.times import name_times
from otcorrosion.reliability.extrapolation import extrapolation_notes
from otcorrosion.reliability.form import FormResult, form_curve
from otcorrosion.reliability.form_notes import search_notes
from otcorrosion.reliability.sampling.curve import never_rising, unfinished
from otcorrosion.reliability.sampling.tally import Tally
from otcorrosion.reliability.time.bounds import OWN_ERROR, ROUGH_ERROR, Bounds
from otcorrosion.reliability.time.first_passage import Histories, first_passage
from otcorrosion.reliability.time.grid import design_points_from_zero
from otcorrosion.reliability.time.histories import can_simulate, simulated_histories, tested_histories
from otcorrosion.reliability.time.load_paths import LoadPaths
from otcorrosion.reliability.time.outcrossing import gaussian_loads
from otcorrosion.reliability.time.periods import period_notes
from otcorrosion.reliability.time.rates import ConditionalRates
from otcorrosion.reliability.time.survival import Conditional, checked_survival

_COV = 0.03
_STRUCTURE_COV = 0.05  # its histories cost a run of every component
_NOISY_COV = 3 * _COV
_LEAST_DRAWS, _MOST_DRAWS = 4000, 400_000
_CHEAP_VALUES, _CHEAP_DRAWS = 2_000_000, 40_000
_ADVICE = "Check it with simulate(..., cumulative=True)."
_STUDY_ADVICE = 'Check it with method = "simulate" and cumulative = true.'


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Phi2Result(Curve):
    """The cumulative reliability found by `phi2`.

    Attributes
    ----------
    beta, pf : array, no unit
        Best estimate for failure at any time from 0 to each age.
    pf_lower, pf_upper : array, no unit
        Its bounds: the greatest instantaneous Pf so far, and Pf(0) + ∫ rate dt, or 1 if that is more.
    rate : array, per year
        Outcrossing rate, per year. An annual maximum adds the instantaneous Pf, and pulses λ times it.
    instantaneous : FormResult
        The instantaneous β (FORM's, corrected by sampling), importance factors and design points.
    """

    rate: Array
    pf_lower: Array
    pf_upper: Array
    instantaneous: FormResult
    _grid: Array = field(repr=False)
    _grid_beta: Array = field(repr=False)

    def _pf_bounds(self) -> dict[str, Array]:
        return {"upper bound": self.pf_upper}

    def _columns(self) -> dict[str, Array]:
        return {
            **super()._columns(),
            "pf_lower": self.pf_lower,
            "pf_upper": self.pf_upper,
            "rate": self.rate,
            "beta_instantaneous": self.instantaneous.beta,
            "pf_instantaneous": self.instantaneous.pf,
        }

    def _drawn(self) -> dict[str, Curve]:
        return {"cumulative": self, "instantaneous": self.instantaneous}

    def _service_life(self, target: float) -> tuple[float, list[Note]]:
        below = np.flatnonzero(self._grid_beta <= target)  # this grid starts at 0 and follows β closely
        if not below.size:
            return super()._service_life(target)
        if below[0] == 0:
            return 0.0, []
        return interpolated_crossing(self._grid, self._grid_beta, target, int(below[0]))


@states_calls
def phi2(
    state: LimitState, times: ArrayLike, *, rate_step: float | None = None, survived: float | None = None
) -> Phi2Result:
    """Outcrossing rate, and the probability of failing at any time from 0 to each age.

    The rate and the bounds come from the design points (Andrieu-Renaud, Sudret & Lemaire 2004), with
    each time's β corrected by a small sample. The upper bound counts a weak member again at every load
    peak, so it can be several times too high. The best estimate counts it once: under one load process
    it is 1 − E[(1 − Pf(0 | R)) exp(−∫ rate(t | R) dt)] over the time-invariant inputs R, if a sample bears
    out that formula's assumptions, and otherwise a simulation of whole histories. Its sampling error is
    3 % (5 % for a system or a bridge), and its seed is fixed, so a call repeats.

    Parameters
    ----------
    state
        The limit state, with any number of load processes; or a bridge.
    times : array, in years
        Increasing ages. Ages between them are added wherever β needs them.
    rate_step : float, in years
        Δt of the published finite-difference rate; half a correlation length in Aoues & Bastidas-Arteaga
        (2011), up to 20 % low for their girder. By default, the limit Δt → 0 (Sudret 2008).
    survived : float, in years
        An age: Pf and its bounds are given that there was no failure up to it. The rate and the instantaneous
        β take no credit for that.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> margin = oc.array_function(lambda R, S, t: R - 0.01 * t - S)
    >>> load = oc.gaussian_process(2, std=0.3, correlation_length=1)
    >>> result = oc.phi2(oc.LimitState(margin, {"R": oc.normal(4, std=0.4), "S": load}), [25, 50])
    >>> result.beta.round(1)
    array([2.8, 2.2])
    """
    state = as_limit_state(state)
    margin, times, notes = margin_and_times(state, times)
    check_affordable(state, _MOST_DRAWS)
    rate_step = None if rate_step is None else above_zero("rate_step", rate_step)
    survived = checked_survival(survived, times)
    rough = [margin.space.names[axis] for axis, load in gaussian_loads(margin).items() if load._is_rough]
    if rough and rate_step is None:
        raise InputError(
            f"'{rough[0]}' has rough trajectories (as under an exponential covariance), so its outcrossing "
            "rate is infinite; use a smooth covariance, give rate_step, or simulate the first passage"
        )
    report_progress("Searching for design points", 0)
    points, grid_notes = design_points_from_zero(margin, np.union1d(times, [survived]))
    grid = points.times
    asked = np.searchsorted(grid, times)
    tally, bounds, histories = _best_estimate(Bounds.at(margin, points, rate_step))
    beta, estimate_notes = _reconciled(tally, bounds)
    lower, upper = bounds.lower, bounds.upper
    given = Conditional(margin, grid, "cumulative", survived, 0, _COV / 3, _MOST_DRAWS, known=histories)
    if survived:
        lower, upper = _given_survival(bounds, ndtr(-beta), given)
        beta = given.curve.beta
        estimate_notes += without(
            given.curve.warnings, "no-failure-drawn", *(x.code for x in histories.notes)
        )
    pf = ndtr(-beta)

    form_notes = [] if margin.is_compound else search_notes(points.rows(asked))
    is_rough = bounds.error[asked] > ROUGH_ERROR
    if is_rough.any():
        finding = f"The instantaneous Pf, rate and bounds are rough at {name_times(times[is_rough])}."
        form_notes.append(Note("rough-bounds", "caution", finding, "Go by the cumulative β."))
    notes += grid_notes + form_notes + histories.notes + estimate_notes
    raised, listed = period_notes(margin, "cumulative")
    notes += raised + extrapolation_notes(margin, grid, points)
    is_noisy = (unfinished(tally, _NOISY_COV) & (pf > 0))[asked]
    if is_noisy.any():
        finding = (
            f"The cumulative Pf has a sampling error above {_NOISY_COV:.0%} at {name_times(times[is_noisy])}."
        )
        notes.append(Note("noisy-first-passage", "unsafe", finding, _ADVICE, _STUDY_ADVICE))
    warn(notes)
    return Phi2Result(
        times=times,
        kind="cumulative",
        beta=beta[asked],
        pf=pf[asked],
        warnings=(*notes, *listed),
        survived=survived,
        rate=bounds.rate[asked],
        pf_lower=np.minimum(lower, pf)[asked],
        pf_upper=np.maximum(upper, pf)[asked],
        instantaneous=form_curve(margin, points.rows(asked), bounds.beta[asked], form_notes),
        _loads=loads_of(margin.processes.values()),
        _annual=replace(given, times=times, kind="annual"),
        _grid=grid,
        _grid_beta=beta,
    )


def final_beta(margin: Margin, life: float, cov: float) -> float:
    """The best estimate of the cumulative β at one age, with all the draws spent on it."""
    times = np.array([life])
    histories = tested_histories(margin, design_points_from_zero(margin, times)[0])
    if isinstance(histories, ConditionalRates):
        with muted():
            pf = histories.final_pf(cov)
        if 0 < pf < 0.5:
            return float(-ndtri(pf))
    return float(first_passage(histories, times, np.random.default_rng(0), cov, _draws(histories)).beta[0])


def _draws(histories: Histories) -> tuple[int, int]:
    """The least and the most. An outcome says less than a probability, so cheap histories get more."""
    if not isinstance(histories, LoadPaths):
        return _LEAST_DRAWS, _MOST_DRAWS
    values = max(len(histories.grid), len(histories.margin.inputs)) * max(histories.margin.dimension / 4, 1)
    return int(np.clip(_CHEAP_VALUES / values, _LEAST_DRAWS, _CHEAP_DRAWS)), _MOST_DRAWS


def _best_estimate(bounds: Bounds) -> tuple[Tally, Bounds, Histories]:
    """First passage by the quickest valid way. If it falls outside the bounds, both are found another way."""
    margin, points = bounds.margin, bounds.points
    rng = np.random.default_rng(0)
    histories = tested_histories(margin, points)
    cov = _STRUCTURE_COV if margin.is_compound else _COV
    tally = first_passage(histories, points.times, rng, cov, _draws(histories))
    if np.any(bounds.contradicted(tally)) and not margin.is_compound:
        bounds = bounds.sampled()
    is_doubtful = isinstance(histories, ConditionalRates) and np.any(bounds.contradicted(tally))
    if is_doubtful and can_simulate(margin, points.times[-1]):
        histories = simulated_histories(margin, points)
        tally = first_passage(histories, points.times, rng, cov, _draws(histories))
    return tally, bounds, histories


def _given_survival(bounds: Bounds, pf: Array, given: Conditional) -> tuple[Array, Array]:
    """The bounds on a first failure after the age survived, over the chance of that survival."""
    start = np.searchsorted(given.times, given.survived)
    chance = given.sampled[0].evidence[0]
    is_later = given.times > given.survived
    lower = (bounds.lower - pf[start]) / chance
    upper = (bounds.entries - bounds.entries[start]) / chance
    return is_later * np.clip(lower, 0, 1), is_later * np.clip(upper, 0, 1)


def _reconciled(tally: Tally, bounds: Bounds) -> tuple[Array, list[Note]]:
    """The cumulative β. A bound within the sample's error sharpens it; a contradiction gets a warning."""
    grid = bounds.points.times
    is_below, is_above = bounds.contradicted(tally)
    is_just_above = (tally.pf > bounds.binding_upper) & (tally.pf - 3 * tally.error <= bounds.binding_upper)
    beta = np.where(is_just_above, -ndtri(bounds.binding_upper), tally.beta)
    beta = np.where(ndtr(-beta) < bounds.lower, -ndtri(bounds.lower), beta)
    beta, notes = never_rising(grid, beta, np.hypot(tally.beta_error, OWN_ERROR / 2))
    if is_below.any():
        finding = (
            f"The cumulative Pf came out below the instantaneous one at {name_times(grid[is_below])}, by "
            "more than their errors. The greater is given, and may still be too low."
        )
        notes.append(Note("cumulative-below-instantaneous", "unsafe", finding, _ADVICE, _STUDY_ADVICE))
    if is_above.any():
        finding = (
            f"Simulated histories fail more often than the outcrossing rate allows at "
            f"{name_times(grid[is_above])}: the design points miss some crossings. The rate is too low, and "
            "the upper bound given there is the best estimate."
        )
        notes.append(Note("rate-too-low", "caution", finding, "Go by the cumulative β."))
    return beta, notes
