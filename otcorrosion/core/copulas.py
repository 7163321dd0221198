"""From independent standard normal values to the normal scores of dependent inputs, far tails included."""

from collections.abc import Callable
from functools import partial

import numpy as np
import openturns as ot
from scipy.special import ndtri, stdtr

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError
from otcorrosion.core.marginals import kind_of, student_quantile

ToScores = Callable[[Array], Array]

_HUGE = 1e100  # a Student value whose square still adds up
_TAIL = 5.0  # a score beyond which OpenTURNS' conditional quantiles may fail
_RETREAT = 0.9


def normal_mixing(copula: ot.Distribution) -> Array | None:
    """The lower triangular matrix that gives the scores of a normal copula; None for any other copula."""
    is_normal = copula.hasEllipticalCopula() and kind_of(copula.getStandardDistribution()) == "Normal"
    return _shape_factor(copula) if is_normal else None


def student_freedom(copula: ot.Distribution) -> float | None:
    """The degrees of freedom of a Student copula; None for any other copula."""
    is_student = copula.hasEllipticalCopula() and kind_of(copula.getStandardDistribution()) == "Student"
    return copula.getStandardDistribution().getParameter()[0] if is_student else None


def to_scores(copula: ot.Distribution) -> ToScores:
    """The inverse of Rosenblatt's transformation, ending in normal scores. Each row is one point."""
    if kind_of(copula) == "BlockIndependentCopula":
        blocks = copula.getImplementation().getCopulaCollection()
        return partial(_by_blocks, [(block.getDimension(), to_scores(block)) for block in blocks])
    freedom = student_freedom(copula)
    if freedom is not None:
        return partial(_student_scores, freedom, _shape_factor(copula))
    return partial(_any_scores, ot.Function(ot.InverseRosenblattEvaluation(copula)))


def _shape_factor(copula: ot.Distribution) -> Array:
    return np.linalg.cholesky(np.asarray(copula.getShapeMatrix()))


def _by_blocks(blocks: list[tuple[int, ToScores]], u: Array) -> Array:
    parts = np.split(u, np.cumsum([size for size, _ in blocks])[:-1], axis=1)
    return np.hstack([scores(part) for (_, scores), part in zip(blocks, parts, strict=True)])


def _student_scores(freedom: float, factor: Array, u: Array) -> Array:
    """Given k values of a spherical Student law, the next has k more degrees of freedom and a new scale."""
    spherical = np.empty(u.shape)
    squares = np.full(len(u), freedom)
    for k in range(u.shape[1]):
        value = student_quantile(freedom + k, u[:, k]) * np.sqrt(squares / (freedom + k))
        spherical[:, k] = np.clip(value, -_HUGE, _HUGE)
        squares = squares + spherical[:, k] ** 2
    x = spherical @ factor.T
    tail = np.maximum(stdtr(freedom, -np.abs(x)), np.finfo(float).tiny)
    return np.copysign(ndtri(tail), x)


def _any_scores(rosenblatt: ot.Function, u: Array) -> Array:
    """By OpenTURNS. Where it fails, far in the tails, the nearest point towards the median stands in."""
    try:
        ranks = np.asarray(rosenblatt(ot.Sample(np.ascontiguousarray(u))))
    except (IndexError, RuntimeError):
        if len(u) > 1:
            return np.vstack([_any_scores(rosenblatt, half) for half in np.array_split(u, 2)])
        ranks = np.full(u.shape, np.nan)
    scores = ndtri(np.clip(ranks, 1e-300, 1 - 1e-16))
    is_lost = np.isnan(scores).any(axis=1) & np.isfinite(u).all(axis=1)
    if is_lost.any():
        if np.linalg.norm(u[is_lost], axis=1).min() < _TAIL:
            raise InputError("OpenTURNS finds no conditional quantiles for this copula; choose another")
        scores[is_lost] = _any_scores(rosenblatt, _RETREAT * u[is_lost])
    return scores
