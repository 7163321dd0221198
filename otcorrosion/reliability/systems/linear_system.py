"""Probability of failure of a system of correlated linear margins."""

from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.special import ndtr, ndtri

from otcorrosion.core import Array
from otcorrosion.core.cut_sets import CutSets, independent_system, minimal, path_sets, read_cut_sets
from otcorrosion.core.errors import InputError
from otcorrosion.core.seeds import even_uniform
from otcorrosion.reliability.search.orthant import NUGGET, Orthant
from otcorrosion.reliability.search.series import fails_second_only, series_probability

_FEW = 8  # members of a series system that are summed term by term
_CERTAIN = 37.0  # β beyond which a member never fails, in double precision
_PAIRED_SETS = 20  # cut sets of several members whose pairs enter Ditlevsen's bounds


def system_pf(beta: ArrayLike, cut_sets: Any, correlation: ArrayLike) -> float:
    """Probability that every member of some cut set fails.

    With one correlation of zero or more for all pairs the result is exact, by quadrature. Otherwise each
    cut set is sampled inside its own failure region, on fixed points, so the relative error stays near
    0.5 % however small Pf is and however many the members.

    Parameters
    ----------
    beta : array, no unit
        Signed reliability index of each member.
    cut_sets : list or str, no unit
        Lists of indices: ``[[0], [1]]`` is a series system and ``[[0, 1]]`` a parallel one. Or
        "series", "parallel" or "adjacent-pairs".
    correlation : float or array, no unit
        Between the members' margins: one number for all pairs, or a matrix.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> round(oc.system_pf([2.1, 2.1], [[0], [1]], 0.8), 4)
    0.0283
    """
    try:
        betas = np.array(beta, dtype=float, ndmin=1)
    except (TypeError, ValueError) as error:
        raise InputError(f"beta must be a list of numbers: {error}") from error
    if betas.ndim != 1 or not betas.size or np.isnan(betas).any():
        raise InputError("beta must be a flat list of numbers, with no NaN")
    sets = read_cut_sets(cut_sets, range(len(betas)))
    return float(ndtr(-system_beta(betas, sets, correlation_matrix(correlation, len(betas)), 2**16)))


def correlation_matrix(correlation: Any, size: int) -> Array:
    """The checked matrix that a number or a matrix stands for."""
    try:
        given = np.array(correlation, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"correlation must be a number or a matrix: {error}") from error
    matrix = given if given.ndim else given + (1 - given) * np.eye(size)
    if matrix.shape != (size, size):
        raise InputError(
            f"correlation must be a number or a {size} × {size} matrix, not of shape {given.shape}"
        )
    if not (np.abs(given) <= 1 + 1e-9).all():
        raise InputError("correlation must be between -1 and 1")
    if not np.allclose(matrix, matrix.T, atol=1e-9) or not np.allclose(np.diag(matrix), 1):
        raise InputError("the correlation matrix must be symmetric, with 1 on its diagonal")
    if (least := np.linalg.eigvalsh(matrix)[0]) < -1e-8:
        raise InputError(
            f"these correlations cannot hold between {size} members (not positive semi-definite)"
        )
    return matrix if least >= 0 else (matrix - least * np.eye(size)) / (1 - least)


def system_beta(beta: Array, cut_sets: CutSets, correlation: Array, draws: int = 2**13) -> float:
    """The system's signed reliability index, accurate on both sides of zero."""
    cut_sets = _uncertain(beta, cut_sets)
    if not cut_sets or not cut_sets[0]:
        return -np.inf if cut_sets else np.inf
    used = sorted({member for members in cut_sets for member in members})
    place = {member: i for i, member in enumerate(used)}
    cut_sets = [tuple(place[member] for member in members) for members in cut_sets]
    beta, correlation = beta[used], correlation[np.ix_(used, used)]
    if len(beta) == 1:
        return float(beta[0])
    if (exact := _one_factor(beta, cut_sets, correlation)) is not None:
        return float(-ndtri(exact[0]) if exact[0] < 0.5 else ndtri(exact[1]))
    pf = _union(beta, cut_sets, correlation, draws)
    if pf < 0.5:
        return float(-ndtri(pf))
    # Near Pf = 1 it is survival that needs the relative accuracy.
    if (paths := path_sets(cut_sets)) is not None:
        return float(ndtri(min(_union(-beta, paths, correlation, draws), 0.51)))
    z = _cholesky(correlation) @ ndtri(even_uniform(draws, len(beta)).T)
    return float(ndtri(np.mean(_failed_sets(z, beta, _incidence(cut_sets, len(beta))) == 0)))


def ditlevsen_bounds(beta: Array, cut_sets: CutSets, correlation: Array) -> tuple[float, float]:
    """Bounds on Pf from the cut sets' probabilities, alone and in pairs (Ditlevsen 1979)."""
    cut_sets = _uncertain(beta, cut_sets)
    if not cut_sets or not cut_sets[0]:
        return (1.0, 1.0) if cut_sets else (0.0, 0.0)

    def all_fail(members: tuple[int, ...]) -> float:
        first, last = members[0], members[-1]
        if len(members) == 1:
            return float(ndtr(-beta[first]))
        if len(members) == 2:
            return fails_second_only(-beta[first], beta[last], -correlation[first, last])
        return float(_orthant(beta, members, correlation).draw(even_uniform(512, len(members)).T)[1].mean())

    alone = np.array([all_fail(members) for members in cut_sets])
    order = np.argsort(-alone)
    paired = order if max(map(len, cut_sets)) == 1 else order[:_PAIRED_SETS]
    both = np.zeros((len(paired), len(paired)))
    for earlier, later in combinations(range(len(paired)), 2):
        both[later, earlier] = all_fail(tuple({*cut_sets[paired[earlier]], *cut_sets[paired[later]]}))
    lower = np.maximum(alone[paired] - both.sum(axis=1), 0).sum()
    return float(lower), float(min(alone.sum() - both.max(axis=1).sum(), 1))


def _uncertain(beta: Array, cut_sets: CutSets) -> CutSets:
    """Without the members whose outcome is certain. An empty cut set has failed already."""
    possible = [members for members in cut_sets if beta[list(members)].max() < _CERTAIN]
    left = [tuple(member for member in members if beta[member] > -_CERTAIN) for members in possible]
    return [()] if () in left else minimal(left)


def _one_factor(beta: Array, cut_sets: CutSets, correlation: Array) -> tuple[float, float] | None:
    """Equally correlated members are independent given one common factor (Dunnett & Sobel 1955)."""
    pairs = correlation[np.triu_indices(len(beta), 1)]
    rho = pairs[0]
    if np.ptp(pairs) > 1e-12 or not 0 <= rho < 0.9999:
        return None
    reach, step = np.abs(beta).max() * np.sqrt(len(beta)) + 8, 0.2 * np.sqrt(1 - rho)
    factor = np.arange(-min(reach, _CERTAIN), min(reach, _CERTAIN), step)
    given = (beta[:, None] - np.sqrt(rho) * factor) / np.sqrt(1 - rho)
    outcome = independent_system(cut_sets, ndtr(-given), ndtr(given))
    weights = np.exp(-(factor**2) / 2) * step / np.sqrt(2 * np.pi)
    return None if outcome is None else (float(outcome[0] @ weights), float(outcome[1] @ weights))


def _union(beta: Array, cut_sets: CutSets, correlation: Array, draws: int) -> float:
    """Σ P(cut set) E[1 / number of failed cut sets | it fails] (Karp & Luby 1983)."""
    if len(cut_sets) == len(beta) <= _FEW and max(map(len, cut_sets)) == 1:
        return series_probability(beta, correlation)
    orthants = [_orthant(beta, members, correlation) for members in cut_sets]
    draws = min(draws, 2 ** int(np.log2(2**24 / len(beta))))
    longest = max(map(len, cut_sets))
    uniform = even_uniform(draws, longest + len(beta) * (len(cut_sets) > 1)).T
    if len(cut_sets) == 1:
        return float(orthants[0].draw(uniform)[1].mean())
    rough = np.array([orthant.draw(uniform[: len(orthant.order), :64])[1].mean() for orthant in orthants])
    if not rough.any():
        return 0.0
    lower, incidence, total, start = _cholesky(correlation), _incidence(cut_sets, len(beta)), 0.0, 0
    for members, orthant, share in zip(cut_sets, orthants, rough / rough.sum(), strict=True):
        if share < 1e-7 / len(cut_sets):
            continue
        count = min(2 ** round(np.log2(max(share * draws, 16))), draws)
        start = -(-start // count) * count % draws  # aligned blocks of Sobol' points are balanced
        block, start = uniform[:, start : start + count], start + count
        inside, weights = orthant.draw(block[: len(members)])
        # The other members, given those of this cut set.
        z, own = lower @ ndtri(block[longest:]), list(members)
        matrix = correlation[np.ix_(own, own)] + NUGGET * np.eye(len(own))
        z += correlation[:, own] @ np.linalg.solve(matrix, inside - z[own])
        total += np.mean(weights / np.maximum(_failed_sets(z, beta, incidence), 1))
    return float(total)


def _orthant(beta: Array, members: tuple[int, ...], correlation: Array) -> Orthant:
    return Orthant(beta[list(members)], correlation[np.ix_(members, members)])


def _cholesky(correlation: Array) -> Array:
    return np.linalg.cholesky(correlation + NUGGET * np.eye(len(correlation)))


def _incidence(cut_sets: CutSets, size: int) -> sparse.csr_array:
    rows = np.repeat(np.arange(len(cut_sets)), [len(members) for members in cut_sets])
    return sparse.csr_array(
        (np.ones(len(rows)), (rows, np.concatenate(cut_sets))), shape=(len(cut_sets), size)
    )


def _failed_sets(z: Array, beta: Array, incidence: sparse.csr_array) -> Array:
    return ((incidence @ (z < beta[:, None]).astype(np.float32)) == 0).sum(axis=0)
