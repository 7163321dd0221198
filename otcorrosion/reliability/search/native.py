"""Design points through OpenTURNS' own FORM and SORM, posed in standard space with a normalised margin.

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

_FAR = 100.0  # what the normalised margin reads where it is undefined: a poor point, which a solver leaves


def standard_event(margin: Margin, t: float, near: Array, sign: float = 1.0) -> ot.ThresholdEvent:
    """The event sign × g ≤ 0 over standard normal inputs, with g scaled to a slope of about 1 at `near`."""
    (g,), (gradient,) = margin.linearise(near[None], np.array([t]))
    median = float(margin.trial(np.zeros(margin.dimension), t))
    scale = next((x for x in (length(gradient), abs(g), abs(median)) if 0 < x < np.inf), 1.0)

    def normalised(sample: Any) -> Array:
        values = margin.trial(np.asarray(sample), t) / scale
        return sign * np.nan_to_num(values, nan=np.sign(median) * _FAR, posinf=_FAR, neginf=-_FAR)[:, None]

    function = ot.PythonFunction(margin.dimension, 1, func_sample=normalised)
    function.setHessian(ot.CenteredFiniteDifferenceHessian(1e-3, function.getEvaluation()))
    return standard_normal_event(function)


def standard_normal_event(function: ot.Function) -> ot.ThresholdEvent:
    """The event function ≤ 0 over independent standard normal inputs."""
    inputs = ot.RandomVector(ot.Normal(function.getInputDimension()))
    return ot.ThresholdEvent(ot.CompositeRandomVector(function, inputs), ot.LessOrEqual(), 0.0)


def openturns_search(margin: Margin, starts: Array, t: Array, solver: Any) -> Array:
    """Where `ot.FORM` ends from each start, still to be verified; NaN where it gives up."""
    ends = np.full(starts.shape, np.nan)
    for row, start in enumerate(starts):
        optimiser = ot.OptimizationAlgorithm(solver)  # a copy: the caller's is left as it was
        optimiser.setStartingPoint(start)
        algorithm = ot.FORM(optimiser, standard_event(margin, float(t[row]), start))
        shown = ot.Log.Flags()
        ot.Log.Show(ot.Log.NONE)  # a start that fails is no news to the user
        try:
            algorithm.run()
        except (RuntimeError, TypeError) as error:
            # OpenTURNS names its own exceptions. They drop this start; the caller reports a time
            # that is left without a design point.
            if "Exception : " not in str(error):
                raise
        else:
            ends[row] = algorithm.getResult().getStandardSpaceDesignPoint()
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
    result = ot.SORMResult(ot.Point(u), standard_event(margin, t, u, sign), False)
    for formula in (result.getEventProbabilityHohenbichler, result.getEventProbabilityBreitung):
        try:
            probability = formula()
        except RuntimeError:  # the curvature is too strong for this formula
            continue
        if 0 < probability < 1:
            return float(-ndtri(probability))
    return np.nan


def confirmed_by_openturns(margin: Margin, points: DesignPoints) -> DesignPoints:
    """A single time's design points as `ot.FORM` solves them from there, where it reaches the same point."""
    distance, direction = points.at(0)
    if not distance.size:
        return points
    starts, t = distance[:, None] * direction, np.full(len(distance), points.times[0])
    ends = openturns_search(margin, starts, t, ot.AbdoRackwitz())
    same = np.flatnonzero((length(ends - starts) < 0.01) & (distance > 0.01))
    distance, direction = points.distance.copy(), points.direction.copy()
    distance[0, same] = length(ends[same])
    direction[0, same] = ends[same] / distance[0, same, None]
    return replace(points, distance=distance, direction=direction)
