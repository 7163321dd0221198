"""The first-order reliability method over time."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import openturns as ot
import scipy  # loads its larger parts on first use
from numpy.typing import ArrayLike
from scipy.special import ndtr

from otcorrosion.core import Array
from otcorrosion.core.errors import ConvergenceError, InputError, warn
from otcorrosion.core.graphs import line_graph
from otcorrosion.core.limit_state import LimitState, margin_and_times
from otcorrosion.core.margin import Margin
from otcorrosion.core.notes import Note
from otcorrosion.core.results import Curve
from otcorrosion.core.times import checked_times, name_times, spread_rows
from otcorrosion.reliability.extrapolation import extrapolation_notes
from otcorrosion.reliability.sampling.correction import correct_by_sampling
from otcorrosion.reliability.search import native
from otcorrosion.reliability.search.components import find_design_points
from otcorrosion.reliability.search.design_points import DesignPoints
from otcorrosion.reliability.search.lockstep import MAX_RADIUS

_CHECKED_TIMES = 7
_TOLERATED_ERROR = 0.25  # in β
_DRAWN_INPUTS = 8
_SIMULATE = ("Use simulate.", 'Use method = "simulate".')


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FormResult(Curve):
    """The instantaneous reliability found by `form`.

    Attributes
    ----------
    times, kind, beta, pf, warnings
        As for every curve.
    importance : dict of str to array
        Each random input's importance factor at each time, as OpenTURNS defines it, averaged over the
        design points by their probability. They add up to 1, or are 0 at a time with no design point.
    """

    importance: dict[str, Array]
    _margin: Margin = field(repr=False)
    _points: DesignPoints = field(repr=False)
    _solver: Any = None
    _sorm: bool = False

    def form_result(self, t: float | None = None) -> ot.FORMResult:
        """OpenTURNS' result for the nearest design point at age `t`, which need not be in `times`.

        Where there are several design points, `pf` combines them all and is greater than this one's.
        """
        return self.form_results(t)[0]

    def form_results(self, t: float | None = None) -> list[ot.FORMResult]:
        """OpenTURNS' result for every design point at age `t`, nearest first."""
        if t is None and len(self.times) > 1:
            raise InputError("this result has several times: give one, as in form_result(50)")
        t = float(checked_times(self.times[0] if t is None else t).item())
        points = self._points_at(t)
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
        if rest := ranked[len(shown) :]:
            curves[f"{len(rest)} others"] = np.sum([self.importance[name] for name in rest], axis=0)
        found = self._points.count > 0
        return line_graph(self.times[found], {name: y[found] for name, y in curves.items()}, "Importance")

    def _columns(self) -> dict[str, Any]:
        importance = {f"importance_{name}": values for name, values in self.importance.items()}
        return {**super()._columns(), "design_points": self._points.count, **importance}

    def _points_at(self, t: float) -> DesignPoints:
        if t in self.times:
            return self._points.rows(np.flatnonzero(self.times == t))
        after = int(np.searchsorted(self.times, t))
        times = np.union1d(self.times[max(after - 1, 0) : after + 1], [t])  # neighbours lend their modes
        return solved(self._margin, times, self._solver).rows(np.flatnonzero(times == t))

    def _crossing(self, target: float, after: int) -> tuple[float, list[Note]]:
        def excess(t: float) -> float:
            points = self._points_at(t)
            beta = (_with_sorm(self._margin, points)[0] if self._sorm else points).beta()[0]
            return float(np.clip(beta, -MAX_RADIUS, MAX_RADIUS) - target)

        start, end = self.times[after - 1 : after + 1]
        return float(scipy.optimize.brentq(excess, start, end, xtol=1e-5 * end)), []


def form(
    state: LimitState, times: ArrayLike | None = None, *, solver: Any = None, sorm: bool = False
) -> FormResult:
    """Instantaneous reliability by FORM, from all the design points at each time.

    Searches start from the median point, from failed points of a widened sample and from neighbouring
    times, so a mode that is dormant at the median point (corrosion not yet begun) is found too. The
    distinct design points are combined as a series system. A small sample then checks a few times, and
    the result warns if β is off by more than 0.25. No random generator is used.

    Parameters
    ----------
    state
        The limit state. A load process counts with its value at one instant.
    times
        Increasing ages, in years.
    solver
        An OpenTURNS optimiser, such as ``ot.Cobyla()``. It sends every search through `ot.FORM`, which
        is far slower than the default search of all times at once.
    sorm
        Correct each design point for curvature (Hohenbichler's formula, or Breitung's where it fails).

    Raises
    ------
    ConvergenceError
        If failure is known to be nearer than any design point that could be verified.
    """
    margin, times, notes = margin_and_times(state, times)
    optimisers = ot.OptimizationAlgorithm | ot.OptimizationAlgorithmImplementation
    if solver is not None and not isinstance(solver, optimisers):
        raise InputError(f"solver must be an OpenTURNS optimiser, such as ot.Cobyla(), not {solver!r}")
    result = checked_form(margin, times, solver, sorm)
    result = replace(result, warnings=(*notes, *result.warnings))
    warn(result.warnings)
    return result


def checked_form(margin: Margin, times: Array, solver: Any = None, sorm: bool = False) -> FormResult:
    """`form` without raising its warnings."""
    points = solved(margin, times, solver)
    if len(times) == 1 and solver is None:
        points = native.confirmed_by_openturns(margin, points)
    curved, sorm_notes = _with_sorm(margin, points) if sorm else (points, [])
    beta = curved.beta()
    notes = search_notes(points) + sorm_notes + _sampling_notes(margin, points, beta)
    notes += extrapolation_notes(margin, times, points)
    return replace(form_curve(margin, points, beta, notes), _solver=solver, _sorm=sorm)


def form_curve(margin: Margin, points: DesignPoints, beta: Array, notes: list[Note]) -> FormResult:
    """The result for design points already found."""
    found = np.isfinite(points.distance)
    alpha = points.direction[found]
    factors = np.zeros(points.direction.shape)
    if found.any():
        factors[found] = margin.space.importance(points.distance[found, None] * alpha, alpha)
    importance = (points.shares[:, :, None] * factors).sum(axis=1)
    return FormResult(
        times=points.times,
        kind="instantaneous",
        beta=beta,
        pf=ndtr(-beta),
        warnings=tuple(notes),
        importance=dict(zip(margin.space.names, importance.T, strict=True)),
        _margin=margin,
        _points=points,
    )


def solved(margin: Margin, times: Array, solver: Any = None) -> DesignPoints:
    """The design points, or an error if they are known not to be the nearest."""
    return require_resolved(find_design_points(margin, times, solver))


def require_resolved(points: DesignPoints) -> DesignPoints:
    """`points`, or an error if they are known not to be the nearest."""
    if points.unresolved.any():
        raise ConvergenceError(
            f"FORM reached the failure surface at {name_times(points.times[points.unresolved])} but "
            "converged on no design point as near; use simulate"
        )
    return points


def search_notes(points: DesignPoints) -> list[Note]:
    """What the search could not settle."""
    notes = []
    is_empty = points.count == 0
    if (times := points.times[is_empty & ~points.median_fails]).size:
        finding = f"No failure was found at {name_times(times)}, even in a widened sample."
        notes.append(Note("no-failure-found", "info", finding, "Read Pf = 0 there as too small to find."))
    if (times := points.times[is_empty & points.median_fails]).size:
        finding = f"No safe point was found at {name_times(times)}, even in a widened sample."
        notes.append(Note("no-survival-found", "info", finding, "Read Pf = 1 there as all but certain."))
    if (times := points.times[points.kinked]).size:
        finding = f"A design point at {name_times(times)} is on a corner of the surface, where FORM is rough."
        notes.append(Note("corner-point", "caution", finding, *_SIMULATE))
    if (times := points.times[points.crowded]).size:
        finding = f"New design points kept appearing at {name_times(times)}, so FORM may miss part of Pf."
        notes.append(Note("many-design-points", "unsafe", finding, *_SIMULATE))
    return notes


def _with_sorm(margin: Margin, points: DesignPoints) -> tuple[DesignPoints, list[Note]]:
    distance = points.distance.copy()
    for row, slot in zip(*np.nonzero(np.isfinite(distance) & (distance > 1e-6)), strict=True):
        u = distance[row, slot] * points.direction[row, slot]
        distance[row, slot] = native.sorm_distance(margin, float(points.times[row]), u, points.sign[row])
    curved = replace(points, distance=np.where(np.isnan(distance), points.distance, distance))
    failed = points.times[(np.isnan(distance) & (points.shares > 0.01)).any(axis=1)]
    if not failed.size:
        return curved, []
    finding = f"The surface is too curved for SORM at {name_times(failed)}; FORM's value is kept."
    return curved, [Note("too-curved-for-sorm", "caution", finding, *_SIMULATE)]


def _sampling_notes(margin: Margin, points: DesignPoints, beta: Array) -> list[Note]:
    found = np.flatnonzero(points.count)
    if not found.size:
        return []
    spaced = spread_rows(len(found), _CHECKED_TIMES)
    rows = np.union1d(found[spaced], found[beta[found].argmin()])
    check, times, notes = (
        correct_by_sampling(margin, points.rows(rows), counted=False),
        points.times[rows],
        [],
    )
    excess = np.abs(check.beta - beta[rows]) - 2 * check.error
    if excess.max() > _TOLERATED_ERROR:
        worst = excess.argmax()
        finding = (
            f"The failure surface is far from plane: at t = {times[worst]:g}, β = {beta[rows][worst]:.2f} "
            f"but a small sample gives about {check.beta[worst]:.2f}."
        )
        notes.append(Note("form-contradicted", "unsafe", finding, *_SIMULATE))
    elif (vague := check.error > _TOLERATED_ERROR / 2).any():
        finding = f"A small sample could not confirm FORM at {name_times(times[vague])}."
        notes.append(Note("form-unconfirmed", "unsafe", finding, *_SIMULATE))
    if (holes := check.undefined > 0.01 * ndtr(-beta[rows])).any():
        finding = (
            f"The function is undefined (NaN) with a probability of up to {check.undefined.max():.2g} at "
            f"{name_times(times[holes])}. Pf leaves that out."
        )
        notes.append(Note("undefined-margin", "unsafe", finding, "Keep the inputs inside its domain."))
    return notes
