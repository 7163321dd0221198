import copy
import math
import pickle

import numpy as np
import openturns as ot
import pytest

import otcorrosion as oc
from tests.margins import through_openturns


def test_inputs_are_the_arguments_without_a_default():
    function = oc.array_function(lambda a, b, power=2: a - b**power, output="margin")
    assert list(function.getDescription()) == ["a", "b", "margin"]
    assert np.ravel(function([[5, 2], [1, 3]])).tolist() == [1, -8]
    for twin in (pickle.loads(pickle.dumps(function)), copy.copy(function), copy.deepcopy(function)):
        assert twin([5, 2])[0] == 1


@pytest.mark.parametrize("error", [0.0, 1e-17, 0.3])
def test_derivatives_hold_at_any_scale(error):
    function = oc.array_function(lambda D, E, error: 1e6 * np.sqrt(D) + 3e10 / E + (1 + error) ** 2)
    point = [1e-12, 3e10, error]
    assert np.ravel(function.gradient(point)) == pytest.approx(
        [5e11, -1 / 3e10, 2 + 2 * error], rel=1e-6, abs=0
    )
    hessian = function.hessian(point)
    assert [hessian[i, i, 0] for i in range(3)] == pytest.approx([-2.5e23, 2 / 9e20, 2], rel=1e-4, abs=0)


def test_nan_is_an_error_that_names_the_point():
    with pytest.raises(through_openturns(oc.InputError), match="x = -4"):
        oc.array_function(lambda x: np.sqrt(x))([[1], [-4]])


@pytest.mark.parametrize(
    ("formula", "words"), [(lambda x: np.min(x), "one value per point"), (lambda x: x < 0, "real")]
)
def test_a_formula_that_is_no_array_margin_is_refused(formula, words):
    with pytest.raises(through_openturns(oc.InputError), match=words):
        oc.array_function(formula)([[1], [2]])


def test_a_formula_may_change_its_arguments():
    def margin(x, t):
        x -= t
        return x

    state = oc.LimitState(oc.array_function(margin), {"x": oc.normal(3, std=1)})
    assert oc.form(state, [0, 1, 2]).beta == pytest.approx([3, 2, 1])


def pointwise(formula):
    function = ot.PythonFunction(1, 1, lambda x: [formula(x[0])])
    function.setInputDescription(["D"])
    return function


@pytest.mark.parametrize(
    "function",
    [
        oc.array_function(lambda D: 45 - 2 * np.sqrt(50 * D)),
        ot.SymbolicFunction(["D"], ["45 - 2 * sqrt(50 * D)"]),
        pointwise(lambda D: 45 - 2 * math.sqrt(50 * D)),
        pointwise(lambda D: 45 - 2 * (50 * D) ** 0.5),
    ],
)
def test_an_undefined_draw_is_never_counted_as_safe(function):
    state = oc.LimitState(function, {"D": oc.normal(5, std=3)})
    with pytest.raises(oc.InputError, match=r"undefined \(NaN\) at D = -"):
        oc.simulate(state, seed=1)
    with pytest.warns(oc.ReliabilityWarning, match="undefined"):
        assert oc.form(state).beta == pytest.approx([(10.125 - 5) / 3])


def test_a_bug_in_the_users_function_is_not_hidden():
    with pytest.raises(through_openturns(KeyError)):
        oc.form(oc.LimitState(pointwise(lambda D: {}[D]), {"D": oc.normal(5, std=3)}))


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        (lambda R, t: R * (1 - 0.003 * np.max([t - 10, 0 * t])) - 3, "together than alone"),
        (lambda R, t: R - np.mean(R) + 3, "together than alone"),
        (lambda R, t: math.sqrt(R) - t, "np.sqrt for math.sqrt"),
        (lambda R, t: R if t < 5 else -R, "np.where for if"),
    ],
)
def test_a_formula_that_is_not_element_wise_is_refused(formula, words):
    with pytest.raises(oc.InputError, match=words):
        oc.simulate(oc.LimitState(oc.array_function(formula), {"R": oc.normal(6, std=0.5)}), [0, 50])


def test_a_sample_gives_the_same_through_openturns():
    function, points = oc.array_function(lambda a, b: a - 2 * b, output="gap"), np.arange(6.0).reshape(3, 2)
    assert function(points) == function(ot.Sample(points)) == ot.Function(function)(points)
    assert list(function(points).getDescription()) == ["gap"]
