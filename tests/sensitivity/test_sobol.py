import pickle
from itertools import count

import numpy as np
import openturns as ot
import pandas as pd
import pytest
from scipy.special import ndtr

import otcorrosion as oc
from tests.bridge_case import small
from tests.sensitivity_case import EXACT, ISHIGAMI, ISHIGAMI_LAWS

GROWING = oc.array_function(lambda a, b, c, t: a + b + c * t)
STANDARD = {name: oc.normal(0, std=1) for name in "abc"}


@pytest.mark.parametrize("name", EXACT)
def test_sampling_gives_the_exact_indices(name):
    function, laws, first, total = EXACT[name]
    frame = oc.sobol(oc.LimitState(function, laws), seed=0).to_frame()
    assert list(frame["first_order"]) == pytest.approx(first, abs=0.01)
    assert list(frame["total_order"]) == pytest.approx(total, abs=0.01)
    assert (frame["total_order_low"] <= total).all() and (frame["total_order_high"] >= total).all()


def test_intervals_are_as_wide_as_openturns():
    state = oc.LimitState(ISHIGAMI, ISHIGAMI_LAWS)
    design = ot.SobolIndicesExperiment(state.distribution, 8192).generate()
    native = ot.JansenSensitivityAlgorithm(design, ISHIGAMI(design), 8192)
    native.setUseAsymptoticDistribution(True)
    box, ours = native.getTotalOrderIndicesInterval(), oc.sobol(state, size=8192, seed=0).total_order_interval
    widths = np.array(box.getUpperBound()) - np.array(box.getLowerBound())
    assert [np.ptp(ends) for ends in ours.values()] == pytest.approx(widths, rel=0.3)


@pytest.mark.parametrize(("estimator", "size"), [("sampling", 8192), ("chaos", 100)])
def test_over_time_with_dependent_inputs(estimator, size):
    state = oc.LimitState(GROWING, STANDARD, {("a", "b"): 0.5})
    with pytest.warns(oc.ReliabilityWarning, match="a, b are dependent"):
        result = oc.sobol(
            state, [0, 1, 3], estimator=estimator, size=size, seed=0, groups={"all": ["a", "b", "c"]}
        )
    assert np.isnan(result.first_order["a"]).all()
    assert result.total_order["c"] == pytest.approx([0, 1 / 4, 9 / 12], abs=0.01)
    assert result.first_order["a + b"] == pytest.approx([1, 3 / 4, 3 / 12], abs=0.01)
    assert result.first_order["all"] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("estimator", ["sampling", "chaos"])
def test_a_constant_output_has_no_indices(estimator):
    state = oc.LimitState(oc.array_function(lambda a, t: 0.3 + a * t), {"a": oc.normal(0, std=1)})
    with pytest.warns(oc.ReliabilityWarning, match="constant at t = 0"):
        result = oc.sobol(state, [0, 1], estimator=estimator, seed=0)
    assert result.total_order["a"] == pytest.approx([np.nan, 1], abs=0.01, nan_ok=True)


def test_an_infinite_output_is_an_error():
    laws = {"cover": 50, "diffusivity": 30, "surface": oc.lognormal(0.8, cov=0.5), "critical": 0.6}
    with pytest.raises(oc.InputError, match="infinite at surface"):
        oc.sobol(oc.LimitState(oc.models.initiation_time(), laws))


def test_a_heavy_tail_gets_its_indices():
    sigmas = np.array([1.8, 1.2])
    laws = {"a": ot.LogNormal(0, sigmas[0]), "b": ot.LogNormal(0, sigmas[1])}
    result = oc.sobol(oc.LimitState(oc.array_function(lambda a, b: a * b), laws), seed=0)
    first = np.expm1(sigmas**2) / np.expm1(sigmas @ sigmas)
    assert np.ravel(result.first_order) == pytest.approx(first, abs=0.02)
    assert np.ravel(result.total_order) == pytest.approx(1 - first[::-1], abs=0.02)


RARE_STEP = oc.LimitState(oc.array_function(lambda a, b, c: 600 * (a > 4.5) + b + 0 * c), STANDARD)


@pytest.mark.parametrize("estimator", ["sampling", "chaos"])
def test_a_step_too_rare_for_a_plain_sample_is_found(estimator):
    variance = 600**2 * ndtr(-4.5) * ndtr(4.5)
    result = oc.sobol(RARE_STEP, seed=0, estimator=estimator)
    assert np.ravel(result.total_order) == pytest.approx(
        np.array([variance, 1, 0]) / (variance + 1), abs=0.02
    )
    assert not result.surrogates


def test_an_expansion_on_a_fixed_budget_keeps_to_it_and_says_that_it_is_poor():
    calls = []

    def step(x):
        calls.append(x)
        return [600.0 * (x[0] > 4.5) + x[1]]

    function = ot.PythonFunction(2, 1, step)
    function.setInputDescription(["a", "b"])
    with pytest.warns(oc.ReliabilityWarning, match="expansion is poor"):
        oc.sobol(
            oc.LimitState(function, dict.fromkeys("ab", ot.Normal())), estimator="chaos", size=300, seed=0
        )
    assert len(calls) == 300


@pytest.mark.parametrize(
    "formula", [lambda a, b, c: a / b + c, lambda a, b, c: np.exp(a**2 / 3) + b + c], ids=["pole", "tail"]
)
def test_an_infinite_variance_is_said(formula):
    with pytest.warns(oc.ReliabilityWarning, match="may be infinite"):
        oc.sobol(oc.LimitState(oc.array_function(formula), STANDARD), seed=0, size=8192)


def test_a_model_may_be_undefined_where_no_likely_draw_goes():
    laws = {"a": ot.LogNormal(0, 1.5), "b": ot.Normal(6, 1)}
    result = oc.sobol(oc.LimitState(oc.array_function(lambda a, b: a + 0 * np.sqrt(b)), laws), seed=0)
    assert np.ravel(result.total_order) == pytest.approx([1, 0], abs=0.02)


def test_an_impossible_index_is_not_clipped():
    calls = count()
    drifting = ot.PythonFunction(1, 1, func_sample=lambda x: np.array(x) * next(calls))
    with pytest.warns(oc.ReliabilityWarning):
        result = oc.sobol(oc.LimitState(drifting, {"x0": ot.Normal()}), size=2048, seed=0)
    assert result.total_order["x0"] > 1.5
    assert "impossible-indices" in [note.code for note in result.warnings]


def test_independent_blocks_of_any_copula_keep_their_indices():
    copula = ot.BlockIndependentCopula([ot.ClaytonCopula(2), ot.IndependentCopula(1)])
    joint = ot.JointDistribution([ot.Normal()] * 3, copula)
    joint.setDescription(list("abc"))
    state = oc.LimitState(oc.array_function(lambda a, b, c: b + 2 * c + 0 * a), joint)
    with pytest.warns(oc.ReliabilityWarning, match="a, b are dependent"):
        result = oc.sobol(state, size=8192, seed=0)
    assert result.total_order["c"] == pytest.approx(0.8, abs=0.02)


def test_a_system_has_indices_by_variable():
    """The lesser of two standard normal strengths has a variance of 1 − 1/π."""
    part = oc.LimitState(oc.array_function(lambda R, S: R - S), {"R": ot.Normal(4, 1), "S": ot.Normal()})
    result = oc.sobol(oc.LimitState.system({"a": part, "b": part}, independent=["R"]), seed=0)
    share = (1 - 1 / np.pi) / (2 - 1 / np.pi)
    assert dict(result.total_order) == pytest.approx({"R": share, "S": 1 - share}, abs=0.02)


def test_a_bridge_has_indices_by_variable_as_by_brute_force():
    deck = small(variables={"cover": oc.normal(50, std=8)}, section_length=7500)
    result = oc.sobol(deck, [60], seed=0)
    state, size = deck.limit_state(), 6000
    ot.RandomGenerator.SetSeed(0)
    a, b = (np.array(state.distribution.getSample(size)) for _ in range(2))
    names = list(state.distribution.getDescription())

    def margin(x):
        known = {**state.variables, "t": 60.0, **dict(zip(names, x.T, strict=True))}
        columns = np.broadcast_arrays(*(known[name] for name in state.function.getInputDescription()))
        return np.ravel(state.function(np.column_stack(columns)))

    base = margin(a)
    assert len(result.total_order) < len(names)
    for variable, total in result.total_order.items():
        redrawn = margin(np.where([name.split(",")[0] == variable for name in names], b, a))
        assert total == pytest.approx(np.mean((redrawn - base) ** 2) / 2 / base.var(), abs=0.04)


def test_indices_have_one_type_and_keep_their_old_spellings():
    result = oc.sobol(oc.LimitState(GROWING, STANDARD), [0, 1], estimator="chaos", size=60, seed=0)
    over_time, fit = pickle.loads(pickle.dumps(result.total_order)), result.surrogates[1]
    assert type(over_time) is type(fit.total_order) is type(fit.first_order_interval)
    assert list(over_time) == list(fit.total_order.keys()) == ["a", "b", "c"] and "c" in over_time
    assert over_time["c"] == pytest.approx([0, 1 / 3]) and over_time[2] == pytest.approx([0, 1 / 3])
    assert np.asarray(over_time).shape == (3, 2) and list(pd.DataFrame(over_time)) == ["a", "b", "c"]
    assert list(fit.total_order) == pytest.approx([1 / 3] * 3) == fit.total_order
    assert fit.total_order["c"] == fit.total_order[2] == pytest.approx(1 / 3)
    assert isinstance(fit.total_order.sum(), float) and type(1 - fit.total_order) is np.ndarray
    assert pd.DataFrame({"input": fit.names, "total": fit.total_order}).shape == (3, 2)
    low, high = fit.total_order_interval
    assert fit.total_order_interval["b"] == (low[1], high[1])
    assert [len(ends) for ends in result.total_order_interval.values()] == [2, 2, 2]


@pytest.mark.filterwarnings("ignore::otcorrosion.ReliabilityWarning")
@pytest.mark.parametrize(("scale", "is_named"), [(3, False), (1000, True)])
def test_a_system_whose_margins_have_unlike_units_is_warned_of(scale, is_named):
    first = oc.LimitState(oc.array_function(lambda a: 3 - a), {"a": STANDARD["a"]})
    second = oc.LimitState(oc.array_function(lambda b: scale * (3 - b)), {"b": STANDARD["b"]})
    result = oc.sobol(oc.LimitState.system([first, second]), seed=0, size=2048)
    assert ("unlike-margins" in [note.code for note in result.warnings]) == is_named
