from itertools import combinations

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

import otcorrosion as oc
from otcorrosion.core.cut_sets import read_cut_sets
from otcorrosion.reliability.systems.linear_system import ditlevsen_bounds
from tests.margins import index


def nudged(rho, size):
    """Not quite equal correlations, which take the general route."""
    matrix = rho + (1 - rho) * np.eye(size)
    matrix[0, 1] = matrix[1, 0] = rho + 1e-7
    return matrix


@pytest.mark.parametrize(
    ("beta", "cut_sets", "rho", "exact"),
    [
        ([2.1, 2.1], [[0], [1]], 0.8, 1.9061),
        ([4.3, 4.5, 4.3], [[0], [1], [2]], 0.5, 4.1039),
        ([2.9, 4.2, 4.4, 4.2, 2.9], [[0, 1], [1, 2], [2, 3], [3, 4]], 0.5, 4.3880),
    ],
)
def test_exact_indices_of_three_bridges(beta, cut_sets, rho, exact):
    assert index(oc.system_pf(beta, cut_sets, rho)) == pytest.approx(exact, abs=1e-4)
    assert index(oc.system_pf(beta, cut_sets, nudged(rho, len(beta)))) == pytest.approx(exact, abs=0.002)
    sets = read_cut_sets(cut_sets, range(len(beta)))
    lower, upper = ditlevsen_bounds(np.array(beta), sets, nudged(rho, len(beta)))
    assert index(upper) - 0.001 <= exact <= index(lower) + 0.001
    assert upper < 1.02 * lower


@pytest.mark.parametrize("kind", ["series", "parallel", "adjacent-pairs"])
@pytest.mark.parametrize(("size", "beta"), [(3, 6.0), (12, -1.0), (4, -3.0), (200, 1.5), (300, 6.8)])
def test_any_matrix_against_quadrature(kind, size, beta):
    rng = np.random.default_rng(1)
    betas, loading = beta + rng.uniform(0, 0.5, size), rng.uniform(0.4, 0.95, size)
    z = np.linspace(-20, 20, 8001)
    fails = ndtr((loading[:, None] * z - betas[:, None]) / np.sqrt(1 - loading[:, None] ** 2))
    if kind == "parallel":
        given = fails.prod(axis=0)
    else:
        given, last_failed, last_stood = 0, 0, 1  # a chain over the members
        for p in fails:
            ends = p * (last_failed + last_stood * (kind == "series"))
            given, last_failed, last_stood = (
                given + ends,
                p * last_stood * (kind != "series"),
                (1 - p) * (last_failed + last_stood),
            )
    exact = np.trapezoid(given * stats.norm.pdf(z), z)
    matrix = np.outer(loading, loading) + np.diag(1 - loading**2)
    assert index(oc.system_pf(betas, kind, matrix)) == pytest.approx(index(exact), abs=0.005)


def test_independent_members_three_out_of_eight():
    assert oc.system_pf([3] * 8, list(combinations(range(8), 3)), 0) == pytest.approx(
        stats.binom.sf(2, 8, ndtr(-3)), rel=1e-9, abs=0
    )


@pytest.mark.parametrize(
    ("beta", "kind", "rho", "pf"),
    [
        ([2, 3, 2.5], "series", 1, ndtr(-2)),
        ([2, 3, 2.5], "parallel", 1, ndtr(-3)),
        ([2, 3], "series", -1, ndtr(-2) + ndtr(-3)),
        ([2, 3], "parallel", -1, 0),
        ([0, 0], "parallel", -0.5, 1 / 6),
        ([np.inf, 2], "series", 0.5, ndtr(-2)),
        ([np.inf, 2], "parallel", 0.5, 0),
        ([-np.inf, 2], "parallel", 0.5, ndtr(-2)),
        ([-np.inf, 2], "series", 0.5, 1),
    ],
)
def test_extreme_members(beta, kind, rho, pf):
    assert oc.system_pf(beta, kind, rho) == pytest.approx(pf, rel=1e-3)


@pytest.mark.parametrize(
    ("beta", "cut_sets", "rho", "words"),
    [
        ([2, np.nan], "series", 0, "NaN"),
        ([2, 3], [[0], [2]], 0, "names 2"),
        ([2, 3], [[0], [-1]], 0, "names -1"),
        ([2, 3], [0, 1], 0, "lists of members"),
        ([2, 3], [[]], 0, "at least one"),
        ([2], "adjacent-pairs", 0, "two members"),
        ([2, 3], "series", 1.5, "between -1 and 1"),
        ([2, 3, 4], "series", -0.9, "cannot hold"),
        ([2, 3], "series", np.eye(3), "2 × 2"),
        ([2, 3], "series", [[1, 0.5], [0.2, 1]], "symmetric"),
    ],
)
def test_bad_systems_are_named(beta, cut_sets, rho, words):
    with pytest.raises(oc.InputError, match=words):
        oc.system_pf(beta, cut_sets, rho)
