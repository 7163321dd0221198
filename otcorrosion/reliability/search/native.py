"""Design points through OpenTURNS' own optimisers and SORM, posed in standard space with a normalised margin.

OpenTURNS' tolerances and difference steps are absolute, so in physical units its answer depends on scale.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import openturns as ot
from scipy.special import ndtri

from otcorrosion.core import Array
from otcorrosion.core.margin import Margin
from otcorrosion.reliability.search.design_points import DesignPoints
from otcorrosion.reliability.search.lockstep import length

_SAME = 0.01  # distance between two points
_FAR = 100.0  # what the normalised margin reads where it is undefined: a poor point, which a solver leaves


def _standard_margin(margin: Margin, t: float, near: Array, sign: float = 1.0) -> ot.Function:
    """sign × g over standard normal inputs, scaled to a slope of about 1 at `near`."""
    (g,), (gradient,) = margin.linearise(near[None], np.array([t]))
    median = float(margin.trial(np.zeros(margin.dimension), t))
    scale = next((x for x in (length(gradient), abs(g), abs(median)) if 0 < x < np.inf), 1.0)

    def normalised(sample: Any) -> Array:
        values = margin.trial(np.asarray(sample), t) / scale
        return sign * np.nan_to_num(values, nan=np.sign(median) * _FAR, posinf=_FAR, neginf=-_FAR)[:, None]

    function = ot.PythonFunction(margin.dimension, 1, func_sample=normalised)
    function.setHessian(ot.CenteredFiniteDifferenceHessian(1e-3, function.getEvaluation()))
    return function


def standard_normal_event(function: ot.Function) -> ot.ThresholdEvent:
    """The event function ≤ 0 over independent standard normal inputs."""
    inputs = ot.RandomVector(ot.Normal(function.getInputDimension()))
    return ot.ThresholdEvent(ot.CompositeRandomVector(function, inputs), ot.LessOrEqual(), 0.0)


def openturns_search(margin: Margin, starts: Array, t: Array, solver: Any) -> Array:
    """Where `solver` ends from each start, still to be verified; NaN where it gives up.

    It gets the problem that `ot.FORM` would give it. `ot.FORM` itself takes 2 GB for 500 inputs.
    """
    ends = np.full(starts.shape, np.nan)
    for row, start in enumerate(starts):
        optimiser = ot.OptimizationAlgorithm(solver)  # a copy: the caller's is left as it was
        optimiser.setProblem(ot.NearestPointProblem(_standard_margin(margin, float(t[row]), start), 0.0))
        optimiser.setStartingPoint(start)
        shown = ot.Log.Flags()
        ot.Log.Show(ot.Log.NONE)  # a start that fails is no news to the user
        try:
            optimiser.run()
        except (RuntimeError, TypeError) as error:
            # OpenTURNS names its own exceptions. They drop this start; the caller reports a time
            # that is left without a design point.
            if "Exception : " not in str(error):
                raise
        else:
            end = optimiser.getResult().getOptimalPoint()
            if len(end):
                ends[row] = end
        finally:
            ot.Log.Show(shown)
    return ends


def patient_cobyla(dimension: int) -> ot.Cobyla:
    """A solver that needs no gradient, for the corners where other searches stall."""
    solver = ot.Cobyla()
    solver.setMaximumCallsNumber(200 * (dimension + 5))
    solver.setMaximumConstraintError(1e-3)
    solver.setCheckStatus(False)
    return solver


def form_result(margin: Margin, t: float, u: Array, median_fails: bool) -> ot.FORMResult:
    """OpenTURNS' result for the design point u, over the physical inputs."""
    space = margin.space
    if not space.is_openturns_space:
        u = space.distribution.getIsoProbabilisticTransformation()(np.ravel(space.physical(u[None])))
    return ot.FORMResult(ot.Point(u), margin.event(t), median_fails)


def sorm_distance(margin: Margin, t: float, u: Array, sign: float) -> float:
    """The distance of a plane with the probability that SORM gives the point u; NaN if SORM fails there."""
    # With the sign, the median point is always safe: OpenTURNS' SORM indices ignore a failed one.
    result = ot.SORMResult(ot.Point(u), standard_normal_event(_standard_margin(margin, t, u, sign)), False)
    for formula in (result.getEventProbabilityHohenbichler, result.getEventProbabilityBreitung):
        try:
            probability = formula()
        except RuntimeError:  # the curvature is too strong for this formula
            continue
        if 0 < probability < 1:
            return float(-ndtri(probability))
    return np.nan


def confirmed_by_openturns(margin: Margin, points: DesignPoints) -> DesignPoints:
    """A single time's design points as OpenTURNS solves them from there, where it reaches the same point."""
    starts = points.located[0, : points.count[0]]
    ends = openturns_search(margin, starts, np.repeat(points.times, len(starts)), ot.AbdoRackwitz())
    same = np.flatnonzero((length(ends - starts) < _SAME) & (length(starts) > _SAME))
    distance = points.distance.copy()
    direction = points.direction.copy()
    distance[0, same] = length(ends[same])
    direction[0, same] = ends[same] / distance[0, same, None]
    return replace(points, distance=distance, direction=direction)
