from itertools import product

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

import otcorrosion as oc
from tests.girder_case import INSTANTANEOUS_BETA, girder
from tests.margins import index, standard_state, state_of

N = oc.normal
TIMES = np.array([0, 50, 100])


def member(mean):
    """β = mean − 0.05 t, and a correlation of 0.64 between members that share S only."""
    return state_of(lambda R, S, t: R - S - 0.05 * t, R=N(mean, std=0.6), S=N(0, std=0.8))


def given_the_load(means, cut_sets):
    """Pf of such members by quadrature over S, given which they are independent; all outcomes are listed."""
    count = len(means)
    named = {
        "series": [[i] for i in range(count)],
        "parallel": [list(range(count))],
        "adjacent-pairs": [[i, i + 1] for i in range(count - 1)],
    }
    sets = named[cut_sets] if isinstance(cut_sets, str) else cut_sets
    load = np.linspace(-10, 10, 2001)
    fails, pf = ndtr((0.8 * load - np.array(means)[:, None]) / 0.6), 0
    for outcome in map(np.array, product([False, True], repeat=count)):
        if any(outcome[members].all() for members in sets):
            pf += np.where(outcome[:, None], fails, 1 - fails).prod(axis=0) @ stats.norm.pdf(load) * 0.01
    return pf


@pytest.mark.parametrize("cut_sets", ["series", "parallel", "adjacent-pairs", [[0], [1, 2, 3]]])
def test_correlation_follows_from_shared_inputs(cut_sets):
    means = np.array([4.5, 4.0, 4.4, 4.2])
    result = oc.system([member(mean) for mean in means], TIMES, cut_sets=cut_sets, independent=["R"])
    exact = [index(given_the_load(means - 0.05 * t, cut_sets)) for t in TIMES]
    assert result.beta == pytest.approx(exact, abs=0.005)
    assert result.beta_simulated == pytest.approx(exact, abs=0.06)
    pf = ndtr(-np.array(exact))
    assert (result.pf_lower <= 1.01 * pf).all() and (pf <= 1.01 * result.pf_upper).all()
    assert result.pf_upper[0] < 1.1 * result.pf_lower[0]


def test_a_given_correlation_replaces_it():
    result = oc.system({"a": member(2.1), "b": member(2.1)}, [0], cut_sets=[["a"], ["b"]], correlation=0.8)
    assert result.beta == pytest.approx([1.9061], abs=1e-4)
    assert result.to_frame()["beta_of_b"][0] == pytest.approx(2.1)


def test_correlation_inside_a_component_carries_over():
    both = state_of(lambda a, b: 3 - a + 0 * b, {("a", "b"): 0.5}, a=N(0, std=1), b=N(0, std=1))
    result = oc.system([both, state_of(lambda b: 3 - b, b=N(0, std=1))], cut_sets="parallel")
    assert result.pf[0] == pytest.approx(oc.system_pf([3, 3], "parallel", 0.5), rel=1e-3)


def test_every_design_point_of_a_component_counts():
    parts = [
        standard_state(lambda x: 3 - np.abs(x[:, 0]), 2),
        standard_state(lambda x: 2 - np.abs(x[:, 1]), 2),
    ]
    assert oc.system(parts, cut_sets="parallel").pf[0] == pytest.approx(4 * ndtr(-3) * ndtr(-2), rel=0.01)


def test_the_girder_and_its_twin_fail_together():
    result = oc.system([girder("atmospheric")] * 2, [0, 50], cut_sets="parallel")
    assert result.beta == pytest.approx(INSTANTANEOUS_BETA["atmospheric"][[0, 3]], abs=0.1)


def test_where_form_misjudges_a_parallel_system_it_is_simulated():
    parts = [
        standard_state(lambda x: 3 - x[:, 0] - 0.12 * x[:, 1] ** 2, 2),
        standard_state(lambda x: 3 - x[:, 1], 2),
    ]
    exact = stats.norm.expect(lambda y: ndtr(0.12 * y**2 - 3), lb=3)
    with pytest.warns(oc.ReliabilityWarning, match="therefore simulated"):
        result = oc.system(parts, cut_sets="parallel")
    assert result.beta[0] == pytest.approx(index(exact), abs=0.03)
    assert result.beta_form[0] > index(exact) + 0.5


def test_two_hundred_components_at_one_in_a_billion():
    result = oc.system([member(6.8)] * 200, [0], independent=["R"])
    assert result.pf[0] == pytest.approx(oc.system_pf([6.8] * 200, "series", 0.64), rel=0.01, abs=0)
    assert result.beta_simulated[0] == pytest.approx(result.beta[0], abs=0.03)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "'R' different laws"),
        ({"independent": ["r"]}, "did you mean 'R'"),
        ({"cut_sets": [["c"]]}, "'c'"),
    ],
)
def test_bad_systems_are_named(options, words):
    with pytest.raises(oc.InputError, match=words):
        oc.system({"a": member(3), "b": member(4)}, [0], **options)
