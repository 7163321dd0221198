"""The first-order reliability method over time."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import openturns as ot
import scipy  # loads its larger parts on first use
from numpy.typing import ArrayLike
from scipy.special import ndtr

from otcorrosion.core import Array, Mask
from otcorrosion.core.calls import calls_left, if_affordable, sharing
from otcorrosion.core.errors import ConvergenceError, InputError, warn
from otcorrosion.core.graphs import from_zero, line_graph
from otcorrosion.core.limit_state import LimitState
from otcorrosion.core.margin import Margin
from otcorrosion.core.notes import Note
from otcorrosion.core.progress import report_progress
from otcorrosion.core.results import Curve, interpolated_crossing
from otcorrosion.core.start import margin_and_times
from otcorrosion.core.targets import loads_of
from otcorrosion.core.times import checked_times, name_times
from otcorrosion.reliability.budget import CONFIRMATION, CURVATURE, DIPS, SEARCH_SHARE, keeps_budget
from otcorrosion.reliability.extrapolation import extrapolation_notes
from otcorrosion.reliability.form_notes import (
    contradiction_notes,
    doubt_notes,
    empty_notes,
    replacement_notes,
    sorm_notes,
)
from otcorrosion.reliability.sampling.verification import runs_a_solver, verify
from otcorrosion.reliability.search import native
from otcorrosion.reliability.search.components import find_design_points
from otcorrosion.reliability.search.design_points import DesignPoints
from otcorrosion.reliability.search.dips import dip_notes, telling_ages, weak_ages
from otcorrosion.reliability.search.lockstep import MAX_RADIUS
from otcorrosion.reliability.time.periods import period_notes

_DRAWN_INPUTS = 8
_CONFIRMING_SHARE = 0.1  # of a budget of calls, for OpenTURNS' own search
_DIPS = 256  # ages added between the times, at most
_SOLVED_DIPS = 4  # the same, where every draw is a run of a solver
_SAMPLED_STEPS = 12  # between two times, for a service life that FORM cannot give


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FormResult(Curve):
    """The instantaneous reliability found by `form`.

    Attributes
    ----------
    beta : array, no unit
        It is `beta_form`, or a sample's β at the times where that is off.
    beta_form : array, no unit
        The β of the design points alone, by FORM or SORM.
    importance : dict of arrays, no unit
        Each random input's importance factor at each time, averaged over the design points by their
        probability. They add up to 1, or are 0 at a time with no design point. For independent inputs they
        are α², and for dependent ones γ² (Der Kiureghian 2005), which is 0 for an input that has no effect.
        A variable that each part of a structure draws anew gets the sum over the parts.
    """

    beta_form: Array
    importance: dict[str, Array]
    _margin: Margin = field(repr=False)
    _points: DesignPoints = field(repr=False)
    _solver: Any = None
    _sorm: bool = False
    _has_budget: bool = False
    _error: Array | None = field(default=None, repr=False)  # standard, in β; 0 where β is not a sample's

    def form_result(self, t: float | None = None) -> ot.FORMResult:
        """OpenTURNS' result for the nearest design point at age `t` (years), in `times` or not.

        Where there are several design points, `pf` combines them all and is greater than this one's.
        """
        return self.form_results(t)[0]

    def form_results(self, t: float | None = None) -> list[ot.FORMResult]:
        """OpenTURNS' result for every design point at age `t` (years), nearest first."""
        if t is None and len(self.times) > 1:
            raise InputError("this result has several times: give one, as in form_result(50)")
        t = float(checked_times(self.times[0] if t is None else t).item())
        points = require_resolved(self._points_at(t))
        distance, direction = points.at(0)
        if not distance.size:
            raise ConvergenceError(f"no design point was found at t = {t:g}")
        fails = bool(points.median_fails[0])
        return [native.form_result(self._margin, t, u, fails) for u in distance[:, None] * direction]

    def draw_importance(self) -> ot.Graph:
        """A graph of the importance factors over time; the least important inputs are summed."""
        ranked = sorted(self.importance, key=lambda name: -self.importance[name].max())
        shown = ranked if len(ranked) <= _DRAWN_INPUTS else ranked[: _DRAWN_INPUTS - 1]
        curves = {name: self.importance[name] for name in shown}
        rest = ranked[len(shown) :]
        if rest:
            curves[f"{len(rest)} others"] = np.sum([self.importance[name] for name in rest], axis=0)
        found = self._points.count > 0
        lines = {name: y[found] for name, y in curves.items()}
        return from_zero(line_graph(self.times[found], lines, "Importance"))

    def _columns(self) -> dict[str, Any]:
        importance = {f"importance_{name}": values for name, values in self.importance.items()}
        own = {"design_points": self._points.count, **importance, "beta_form": self.beta_form}
        return {**super()._columns(), **own}

    def _points_at(self, t: float) -> DesignPoints:
        if t in self.times:
            return self._points.rows(np.flatnonzero(self.times == t))
        after = int(np.searchsorted(self.times, t))
        times = np.union1d(self.times[max(after - 1, 0) : after + 1], [t])  # neighbours lend their modes
        return find_design_points(self._margin, times, self._solver).rows(np.flatnonzero(times == t))

    def _first_order_beta(self, points: DesignPoints) -> Array:
        return (_with_sorm(self._margin, points)[0] if self._sorm else points).beta()

    def _crossing(self, target: float, after: int) -> tuple[float, list[Note]]:
        """By FORM between the two times, if it holds at both and at the age that it finds."""
        if self._has_budget:
            return super()._crossing(target, after)
        ends = slice(after - 1, after + 1)
        if self._margin.is_compound or not np.allclose(self.beta[ends], self.beta_form[ends]):
            return self._sampled_crossing(target, after)

        def excess(t: float) -> float:
            points = self._points_at(t)
            beta = self._first_order_beta(require_resolved(points) if self._solver else points)[0]
            return float(np.clip(beta, -MAX_RADIUS, MAX_RADIUS) - target)

        start, end = self.times[ends]
        life = float(scipy.optimize.brentq(excess, start, end, xtol=1e-5 * end))
        points = self._points_at(life)
        if self._solver or verify(self._margin, points, self._first_order_beta(points)).confirms[0]:
            return life, []
        return self._sampled_crossing(target, after)

    def _sampled_crossing(self, target: float, after: int) -> tuple[float, list[Note]]:
        ages = np.linspace(self.times[after - 1], self.times[after], _SAMPLED_STEPS + 1)
        points = find_design_points(self._margin, ages[1:-1])
        beta_form = points.beta()
        check = verify(self._margin, points, beta_form, everywhere=True)
        between = np.where(check.replaces, check.beta, beta_form)
        beta = np.r_[self.beta[after - 1], between, self.beta[after]]
        life, notes = interpolated_crossing(ages, beta, target, int(np.argmax(beta <= target)))
        return life, notes + doubt_notes(points, check)


@keeps_budget
def form(
    state: LimitState,
    times: ArrayLike | None = None,
    *,
    solver: Any = None,
    sorm: bool = False,
    max_calls: int | None = None,
) -> FormResult:
    """Instantaneous reliability by FORM (Hasofer & Lind 1974), from all the design points at each time.

    Searches start from the median point, from failed points of a widened sample and from neighbouring
    times, so a mode that is dormant at the median point (corrosion not yet begun) is found too. The
    distinct design points are combined as a series system. A sample then checks every time. Where FORM's β
    may be 0.17 too high or 0.3 too low, the sample's β takes its place. The result warns if β dips between
    the times or before the first. A call repeats exactly, and leaves `ot.RandomGenerator` alone.

    Parameters
    ----------
    state
        The limit state. A load process counts with its value at one instant. For a system or a bridge, β
        is always the sample's.
    times : array, in years
        Increasing ages.
    solver : OptimizationAlgorithm
        An OpenTURNS optimiser, such as ``ot.Cobyla()``. It makes every search, as in `ot.FORM`, which
        is far slower than the default search of all times at once. β is then FORM's at every time, with a
        warning where the sample contradicts it.
    sorm
        Correct each design point for curvature (Hohenbichler's formula, or Breitung's where it fails).
    max_calls
        Call the model at no more points than this. The search then takes fewer starts and the sample fewer
        draws, and a warning says what was cut. `service_life` interpolates, and makes no further call.

    Raises
    ------
    ConvergenceError
        If failure is known to be nearer than any design point that `solver` could verify.
    """
    margin, times, notes = margin_and_times(state, times)
    optimisers = ot.OptimizationAlgorithm | ot.OptimizationAlgorithmImplementation
    if solver is not None and not isinstance(solver, optimisers):
        raise InputError(f"solver must be an OpenTURNS optimiser, such as ot.Cobyla(), not {solver!r}")
    if sorm and margin.is_compound:
        raise InputError(
            "sorm needs one smooth margin; leave it out for a system or a bridge, whose β is sampled"
        )
    report_progress("Searching for design points", 0)
    result = checked_form(margin, times, solver, sorm)
    result = replace(result, warnings=(*notes, *result.warnings), _has_budget=max_calls is not None)
    warn(result.warnings)
    _, listed = period_notes(margin, "instantaneous")
    return replace(result, warnings=(*result.warnings, *listed))


def checked_form(margin: Margin, times: Array, solver: Any = None, sorm: bool = False) -> FormResult:
    """`form` without raising its warnings."""
    # A structure's sample makes a search of its own.
    with sharing(SEARCH_SHARE / 2 if margin.is_compound else SEARCH_SHARE):
        points = find_design_points(margin, times, solver)
    if solver is not None:
        require_resolved(points)
    elif len(times) == 1 and not margin.is_compound:
        with if_affordable(CONFIRMATION), sharing(_CONFIRMING_SHARE):
            points = native.confirmed_by_openturns(margin, points)
    strays = extrapolation_notes(margin, times, points)
    result = _verified(margin, points, solver, sorm)
    notes = [*result.warnings, *strays]

    finer = None
    most = _SOLVED_DIPS if runs_a_solver(margin) else _DIPS
    with if_affordable(DIPS):
        ages = weak_ages(margin, times, points.located[np.isfinite(points.distance)], most)
        ages = telling_ages(margin, times, ages)
        if ages.size:
            between = _verified(margin, find_design_points(margin, ages), solver, sorm)
            finer = replace(_merged(result, between), _has_budget=calls_left() < np.inf)
            notes += dip_notes(times, finer.times, finer.beta)
    return replace(result, warnings=tuple(notes), _finer=finer)


def form_curve(margin: Margin, points: DesignPoints, beta: Array, notes: list[Note]) -> FormResult:
    """The result for design points already found, and a β that may have been corrected."""
    return _curve(margin, points, beta, points.beta(), notes)


def require_resolved(points: DesignPoints) -> DesignPoints:
    """`points`, or an error if they are known not to be the nearest."""
    if points.unresolved.any():
        raise ConvergenceError(
            f"FORM reached the failure surface at {name_times(points.times[points.unresolved])} but "
            "converged on no design point as near; use simulate"
        )
    return points


def _verified(margin: Margin, points: DesignPoints, solver: Any, sorm: bool) -> FormResult:
    """The curve of these design points, checked by sampling."""
    curved = points
    too_curved = np.zeros(len(points.times), bool)
    if sorm:
        with if_affordable(CURVATURE), sharing(SEARCH_SHARE):
            curved, too_curved = _with_sorm(margin, points)
    beta_form = curved.beta()
    check = verify(margin, points, beta_form)
    if margin.is_compound:
        beta = np.where(check.replaces, check.beta, beta_form)
        notes = doubt_notes(points, check) + empty_notes(points, np.isinf(beta))
    elif solver is None:
        beta = np.where(check.replaces, check.beta, beta_form)
        notes = replacement_notes(points, beta_form, check)
        too_curved &= ~check.replaces
    else:
        beta = beta_form
        notes = contradiction_notes(points, beta_form, check)
    notes += sorm_notes(points.times[too_curved])
    error = np.where(beta == beta_form, 0.0, check.error)
    return replace(_curve(margin, points, beta, beta_form, notes), _solver=solver, _sorm=sorm, _error=error)


def _merged(first: FormResult, second: FormResult) -> FormResult:
    """The times of both, in order."""
    order = np.argsort(np.append(first.times, second.times))
    beta = np.append(first.beta, second.beta)[order]
    beta_form = np.append(first.beta_form, second.beta_form)[order]
    merged = _curve(first._margin, first._points.merged(second._points), beta, beta_form, [])
    return replace(merged, _solver=first._solver, _sorm=first._sorm)


def _curve(
    margin: Margin, points: DesignPoints, beta: Array, beta_form: Array, notes: list[Note]
) -> FormResult:
    found = np.isfinite(points.distance)
    factors = np.zeros(points.direction.shape)
    if found.any():
        factors[found] = margin.space.importance(points.located[found], points.direction[found])
    by_input = dict(zip(margin.space.names, (points.shares[:, :, None] * factors).sum(axis=1).T, strict=True))
    scopes = {name: [by_input[x] for x in inputs if x in by_input] for name, inputs in margin.scopes.items()}
    return FormResult(
        times=points.times,
        kind="instantaneous",
        beta=beta,
        pf=ndtr(-beta),
        warnings=tuple(notes),
        beta_form=beta_form,
        importance={name: np.sum(parts, axis=0) for name, parts in scopes.items() if parts},
        _loads=loads_of(margin.processes.values()),
        _margin=margin,
        _points=points,
    )


def _with_sorm(margin: Margin, points: DesignPoints) -> tuple[DesignPoints, Mask]:
    """The points at the distances that SORM gives them, and the times at which it fails for a likely one."""
    distance = points.distance.copy()
    for row, slot in zip(*np.nonzero(np.isfinite(distance) & (distance > 1e-6)), strict=True):
        u = distance[row, slot] * points.direction[row, slot]
        distance[row, slot] = native.sorm_distance(margin, float(points.times[row]), u, points.sign[row])
    failed = np.isnan(distance)
    curved = replace(points, distance=np.where(failed, points.distance, distance))
    return curved, np.asarray((failed & (points.shares > 0.01)).any(axis=1))
