import pickle

import numpy as np
import openturns as ot
import pytest

import otcorrosion as oc
from tests.margins import depassivation, load, state_of, through_openturns

R, S = oc.normal(10, std=2), oc.normal(4, std=1.5)
DIFFERENCE = ot.SymbolicFunction(["R", "S"], ["R - S"])


def joint(marginals, copula, names):
    law = ot.JointDistribution(marginals, copula)
    law.setDescription(names)
    return law


def test_variables_are_bound_by_name():
    for variables in ({"S": S, "R": R}, joint([S, R], ot.IndependentCopula(2), ["S", "R"])):
        assert oc.form(oc.LimitState(DIFFERENCE, variables)).beta == pytest.approx([2.4])


@pytest.mark.parametrize(
    "four", [4, np.float32(4), ot.Dirac(4), ot.Normal(4, 0), oc.gumbel(4, std=0), load(4, 0, 1)]
)
def test_an_input_without_scatter_is_a_constant(four):
    result = oc.form(oc.LimitState(DIFFERENCE, {"R": R, "S": four}, {("R", "S"): 0.3}))
    assert result.beta == pytest.approx([3])
    assert list(result.importance) == ["R"]


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ({"R": R}, "no value for 'S'"),
        ({"R": R, "s": S}, "did you mean 'S'"),
        ({"R": R, "S": S, "t": 5}, "'t' is time"),
        ({"R": R, "S": "4"}, "'S' must be a number"),
        ({"R": R, "S": float("nan")}, "finite"),
        ({"R": 1, "S": 2}, "every input is a constant"),
        (ot.Normal(2), "no input 'X0'"),
    ],
)
def test_bad_variables_are_named(variables, words):
    with pytest.raises(oc.InputError, match=words):
        oc.LimitState(DIFFERENCE, variables)


def test_any_class_of_openturns_function_serves():
    for function in (
        ot.MemoizeFunction(DIFFERENCE),
        ot.ComposedFunction(ot.SymbolicFunction("g", "2*g"), DIFFERENCE),
    ):
        assert oc.form(oc.LimitState(function, {"R": R, "S": S})).beta == pytest.approx([2.4])


def test_a_diffusivity_in_the_wrong_unit_is_refused():
    with pytest.raises(oc.InputError, match=r"'diffusivity'.*mm²/yr"):
        depassivation(diffusivity=oc.lognormal(1e-12, cov=0.2))


@pytest.mark.parametrize("pearson", [-0.45, 0.7])
def test_lognormal_correlation_has_its_closed_form(pearson):
    law = oc.lognormal(1, cov=1)
    state = oc.LimitState(DIFFERENCE, {"R": law, "S": law}, {("S", "R"): pearson})
    assert state.distribution.getCopula().getParameter()[0] == pytest.approx(np.log1p(pearson) / np.log(2))


def test_a_sample_has_the_pearson_correlation_asked_for():
    laws = {"R": oc.beta(30, std=12, bounds=(15, 90)), "S": oc.gumbel(5, cov=0.3)}
    ot.RandomGenerator.SetSeed(1)
    sample = oc.LimitState(DIFFERENCE, laws, {("R", "S"): -0.45}).distribution.getSample(50_000)
    assert np.corrcoef(np.asarray(sample).T)[0, 1] == pytest.approx(-0.45, abs=0.012)


@pytest.mark.parametrize(
    ("correlation", "words"),
    [
        ({("a", "b"): 0.9, ("a", "c"): 0.9, ("b", "c"): -0.9}, "between 'a', 'b', 'c' contradict"),
        ({("a", "d"): -0.9}, "'a' and 'd' allow a Pearson correlation between -0.833"),
        ({("a", "b"): 1.2}, "between -1 and 1"),
        ({("a", "z"): 0.2}, "'z'"),
        ({("a", "b"): 0.2, ("b", "a"): 0.3}, "twice"),
        ({("a", "q"): 0.2}, "load process"),
    ],
)
def test_impossible_correlations_are_named(correlation, words):
    variables = {"a": R, "b": R, "c": R, "d": oc.lognormal(1, cov=1), "q": load(1, 1, 1)}
    with pytest.raises(oc.InputError, match=words):
        state_of(lambda a, b, c, d, q: a + b + c + d - q, correlation, **variables)


STUDENT = ot.StudentCopula(4, ot.CorrelationMatrix([[1, 0.5], [0.5, 1]]))


@pytest.mark.parametrize("copula", [ot.ClaytonCopula(2), STUDENT])
def test_any_copula_agrees_with_openturns_sampling(copula):
    law = joint([S, R], copula, ["S", "R"])
    ot.RandomGenerator.SetSeed(1)
    s, r = np.asarray(law.getSample(200_000)).T
    state = oc.LimitState(ot.SymbolicFunction(["R", "S"], ["R - 1.8 * S"]), law)
    assert oc.simulate(state, seed=1).pf[0] == pytest.approx(np.mean(r <= 1.8 * s), rel=0.06)


def test_event_serves_plain_form_at_any_scale():
    margin = ot.SymbolicFunction(["c", "D", "t"], ["0.6 - 3 * erfc(c / (2000 * sqrt(D * t * 31557600)))"])
    state = oc.LimitState(margin, {"c": oc.normal(50, std=8), "D": oc.lognormal(3e-13, std=6e-14)})
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(state.distribution.getMean())
    algorithm = ot.FORM(solver, state.event(50))
    algorithm.run()
    assert algorithm.getResult().getHasoferReliabilityIndex() == pytest.approx(1.226, abs=1e-3)


def test_event_never_counts_nan_as_safe():
    event = state_of(lambda D: 45 - 2 * np.sqrt(50 * D), D=oc.normal(5, std=3)).event()
    with pytest.raises(through_openturns(oc.InputError), match="D = -"):
        event.getSample(1000)


def test_states_and_results_pickle():
    state = state_of(lambda R, S, t: R - 0.01 * t - S, R=R, S=load(4, 1.5, 2))
    result = pickle.loads(pickle.dumps(oc.form(pickle.loads(pickle.dumps(state)), [0, 100])))
    assert result.service_life(2.2) == pytest.approx(50, abs=0.01)


@pytest.mark.parametrize("times", [[], [5, 2], [1, 1], [-1], [float("nan")], [[1, 2]], "soon"])
def test_bad_times_are_refused(times):
    with pytest.raises(oc.InputError, match="times must"):
        oc.form(depassivation(), times)


@pytest.mark.parametrize(
    "wrap", [lambda f: f, lambda f: ot.ComposedFunction(ot.SymbolicFunction("y", "2 * y"), f)]
)
def test_a_formula_that_was_used_before_gives_the_same_answer(wrap):
    function = wrap(ot.SymbolicFunction(["R", "S"], ["R - S"]))
    function([9, 1]), function([[9, 1]] * 500)
    state = oc.LimitState(function, {"R": oc.normal(5, std=0.6), "S": oc.normal(3, std=0.8)})
    assert [oc.form(state).beta[0], oc.simulate(state, seed=0).beta[0]] == pytest.approx([2, 2], abs=0.03)
