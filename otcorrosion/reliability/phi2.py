"""Time-variant reliability by the PHI2 method."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, above_zero, warn
from otcorrosion.core.limit_state import LimitState, check_affordable, margin_and_times
from otcorrosion.core.margin import Margin
from otcorrosion.core.results import Curve, interpolated_crossing
from otcorrosion.core.times import name_times
from otcorrosion.reliability.extrapolation import extrapolation_notes
from otcorrosion.reliability.form import FormResult, form_curve, require_resolved, search_notes
from otcorrosion.reliability.sampling.correction import correct_by_sampling
from otcorrosion.reliability.search.design_points import DesignPoints
from otcorrosion.reliability.time.conditional import ConditionalRates, harmful_sides
from otcorrosion.reliability.time.first_passage import first_passage, unfinished
from otcorrosion.reliability.time.grid import design_points_from_zero
from otcorrosion.reliability.time.load_paths import LoadPaths
from otcorrosion.reliability.time.outcrossing import integrated, outcrossing_rate

_COV = 0.03
_DRAWS = (4000, 400_000)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Phi2Result(Curve):
    """The cumulative reliability found by `phi2`.

    Attributes
    ----------
    times, kind, warnings
        As for every curve.
    beta, pf
        Best estimate for failure at any time from 0 to each age.
    pf_lower, pf_upper
        Its bounds: the greatest instantaneous Pf so far, and Pf(0) + ∫ rate dt, or 1 if that is more.
    rate
        Outcrossing rate, per year.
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

    def _service_life(self, target: float) -> tuple[float, list[str]]:
        below = np.flatnonzero(self._grid_beta <= target)  # this grid starts at 0 and follows β closely
        if not below.size:
            return super()._service_life(target)
        if below[0] == 0:
            return 0.0, []
        return interpolated_crossing(self._grid, self._grid_beta, target, int(below[0]))


def phi2(state: LimitState, times: ArrayLike, *, rate_step: float | None = None) -> Phi2Result:
    """Outcrossing rate, and the probability of failing at any time from 0 to each age.

    The rate and the bounds come from the design points (Andrieu-Renaud, Sudret & Lemaire 2004), with
    each time's β corrected by a small sample. The upper bound counts a weak member again at every load
    peak, so it can be several times too high. The best estimate counts it once: under one load process
    it is 1 − E[(1 − Pf(0 | R)) exp(−∫ rate(t | R) dt)] over the time-invariant inputs R, and otherwise
    a simulation of whole histories. Its sampling error is 3 %, and its seed is fixed, so a call repeats.

    Parameters
    ----------
    state
        The limit state, with any number of load processes.
    times
        Increasing ages, in years. Ages between them are added wherever β needs them.
    rate_step
        Δt of the published finite-difference rate, in years; half a correlation length in Aoues &
        Bastidas-Arteaga (2011), up to 20 % low for their girder. By default, the limit Δt → 0
        (Sudret 2008).
    """
    margin, times, notes = margin_and_times(state, times)
    check_affordable(state, _DRAWS[1])
    rate_step = None if rate_step is None else above_zero("rate_step", rate_step)
    rough = [margin.space.names[axis] for axis, x in margin.processes.items() if x._is_rough]
    if rough and rate_step is None:
        raise InputError(
            f"'{rough[0]}' has rough trajectories (as under an exponential covariance), so its outcrossing "
            "rate is infinite; use a smooth covariance, give rate_step, or simulate the first passage"
        )
    points, grid_notes = design_points_from_zero(margin, times)
    grid, asked = require_resolved(points).times, np.searchsorted(points.times, times)

    corrected = correct_by_sampling(margin, points, counted=True)
    shift = np.subtract(corrected.beta, points.beta(), out=np.zeros(len(grid)), where=points.count > 0)
    rate, instantaneous = outcrossing_rate(margin, points, shift, rate_step), ndtr(-corrected.beta)
    lower = np.maximum.accumulate(instantaneous)
    upper = np.minimum(instantaneous[0] + integrated(rate, grid, instantaneous), 1)

    histories = _histories(margin, points, bool(rough))
    path_notes = histories.notes() if isinstance(histories, LoadPaths) else []
    tally = first_passage(histories, grid, np.random.default_rng(0), _COV, _DRAWS)
    # A bound within the estimate's sampling error sharpens it; one that the sample contradicts gives way.
    # A finite step loses crossings, so its upper bound has no say.
    bounded = np.clip(tally.pf, lower, upper if rate_step is None else 1)
    agree = (np.abs(bounded - tally.pf) <= 3 * tally.error) | (tally.pf == 0)
    pf = np.maximum.accumulate(np.where(agree, bounded, tally.pf))

    form_notes = search_notes(points.rows(asked))
    if (vague := times[corrected.error[asked] > 0.1]).size:
        form_notes.append(f"The instantaneous Pf, rate and bounds are rough at {name_times(vague)}.")
    notes += grid_notes + form_notes + path_notes + extrapolation_notes(margin, grid, points)
    if (noisy := times[(unfinished(tally, 3 * _COV) & (pf > 0))[asked]]).size:
        notes.append(f"The cumulative Pf has a sampling error above {3 * _COV:.0%} at {name_times(noisy)}.")
    warn(notes)
    return Phi2Result(
        times=times,
        kind="cumulative",
        beta=-ndtri(pf[asked]),
        pf=pf[asked],
        warnings=tuple(notes),
        rate=rate[asked],
        pf_lower=np.minimum(lower, pf)[asked],
        pf_upper=np.maximum(upper, pf)[asked],
        instantaneous=form_curve(margin, points.rows(asked), corrected.beta[asked], form_notes),
        _grid=grid,
        _grid_beta=-ndtri(pf),
    )


def final_beta(margin: Margin, life: float, cov: float) -> float:
    """The best estimate of the cumulative β at one age, with all the draws spent on it."""
    points = design_points_from_zero(margin, np.array([life]))[0]
    rough = any(load._is_rough for load in margin.processes.values())
    histories = _histories(margin, points, rough)
    if isinstance(histories, ConditionalRates) and 0 < (pf := histories.final_pf(cov)) < 0.5:
        return float(-ndtri(pf))
    return float(first_passage(histories, np.array([life]), np.random.default_rng(0), cov, _DRAWS).beta[0])


def _crossings_are_independent(margin: Margin, points: DesignPoints) -> bool:
    """Crossings cluster when a second load, or a margin that dips again and again, rides on a slow load."""
    (load,) = margin.processes.values()
    beta = np.clip(points.beta(), -5, 9)
    recovers = (beta - np.minimum.accumulate(beta)).max() > 0.2
    is_fast = points.times[-1] * load._frequency > 3000
    return bool(harmful_sides(margin, points)) and (is_fast or not recovers)


def _histories(margin: Margin, points: DesignPoints, rough: bool) -> ConditionalRates | LoadPaths:
    if len(margin.processes) == 1 and not rough and _crossings_are_independent(margin, points):
        return ConditionalRates(margin, points)
    return LoadPaths(margin, points)
