import json
import lzma
import pickle
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import openturns as ot
import pandas as pd
import pytest

import otcorrosion as oc
from tests.sensitivity_case import EXACT, ISHIGAMI, ISHIGAMI_LAWS, fitted

MIXED = {
    "normal": oc.normal(3e10, cov=0.1),
    "lognormal": oc.lognormal(3e-13, cov=0.2),
    "beta": oc.beta(40, std=8, bounds=(20, 90)),
    "gumbel": oc.gumbel(5, cov=0.2),
    "triangle": ot.Triangular(0, 1, 4),
    "cut": ot.TruncatedDistribution(ot.Normal(1, 1), ot.Interval(0.0, 3.0)),
    "log": ot.LogUniform(0, 1),
}
PRODUCT = oc.array_function(
    lambda normal, lognormal, beta, gumbel, triangle, cut, log: (
        normal * lognormal * beta + gumbel / 9 + (triangle + cut + log) / 9
    )
)


@pytest.fixture(scope="module")
def mixed():
    return fitted(PRODUCT, MIXED, 400, degree=5)


@pytest.mark.parametrize("name", EXACT)
def test_exact_indices(name):
    function, laws, first, total = EXACT[name]
    fit = fitted(function, laws, 500)
    assert fit.first_order == pytest.approx(first, abs=0.01)
    assert fit.total_order == pytest.approx(total, abs=0.01)
    low, high = fit.total_order_interval
    assert (low - 1e-6 <= total).all() and (total <= high + 1e-6).all()
    assert len(fit.q2_by_degree) >= 12


def test_it_ends_in_openturns_own_result(mixed):
    ot.RandomGenerator.SetSeed(0)
    native, points = mixed.chaos_result(), oc.LimitState(PRODUCT, MIXED).distribution.getSample(30)
    assert isinstance(native, ot.FunctionalChaosResult)
    assert np.ravel(native.getMetaModel()(points)) == pytest.approx(np.ravel(PRODUCT(points)), abs=2e-3)
    assert np.ravel(native.getMetaModel()(native.getInputSample())) == pytest.approx(
        np.ravel(mixed.function(native.getInputSample())), abs=1e-7
    )
    indices = ot.FunctionalChaosSobolIndices(native)
    assert mixed.total_order == pytest.approx([indices.getSobolTotalIndex(i) for i in range(7)], abs=1e-9)
    assert mixed.group_indices(["lognormal", "beta"]) == pytest.approx(
        (indices.getSobolGroupedIndex([1, 2]), indices.getSobolGroupedTotalIndex([1, 2])), abs=1e-9
    )


def test_openturns_lars_is_a_choice():
    fit = fitted(ISHIGAMI, ISHIGAMI_LAWS, 200, selection="lars", degree=10, q=0.6, splits=2)
    assert fit.first_order == pytest.approx(EXACT["ishigami"][2], abs=0.03)


def test_a_transform_leaves_the_indices_those_of_the_output():
    laws = {"a": ot.Normal(0, 0.5), "b": ot.Normal(0, 0.25)}
    fit = fitted(oc.array_function(lambda a, b: np.exp(a + b)), laws, 60, transform="log")
    assert fit.degree == 1 and fit.q2 == pytest.approx(1)
    assert fit.first_order == pytest.approx(np.expm1([0.25, 0.0625]) / np.expm1(0.3125), abs=0.01)


@pytest.mark.parametrize("shape", [lambda a: np.tanh(2 * a), np.abs])
def test_tails_without_runs_do_not_inflate_an_index(shape):
    share = shape(np.random.default_rng(0).normal(size=10**6)).var()
    for seed in range(4):
        x = np.random.default_rng(seed).normal(size=(200, 2))
        fit = oc.fit_chaos(x, shape(x[:, 0]) + x[:, 1], ot.Normal(2), seed=seed)
        assert fit.first_order[0] == pytest.approx(share / (share + 1), abs=0.05)


def test_rows_of_one_run_are_never_split():
    """Each run's value is pure noise, which only a leak between its rows could predict."""
    rng = np.random.default_rng(0)
    runs = np.repeat(np.arange(40), 20)
    x, y = np.column_stack([rng.random((40, 3))[runs], rng.random(800)]), rng.normal(size=40)[runs]
    law = ot.JointDistribution([ot.Uniform(0, 1)] * 4)
    with pytest.warns(oc.ReliabilityWarning, match="poor"):
        leaky, honest = (oc.fit_chaos(x, y, law, seed=0, degree=8, runs=own).q2 for own in (None, runs))
    assert leaky > 0.5 and honest < 0.2


def test_undefined_indices_are_said_to_be():
    law = ot.Normal([0, 0], ot.CovarianceMatrix([[1, 0.8], [0.8, 1]]))
    x = np.array(law.getSample(100))
    with pytest.warns(oc.ReliabilityWarning, match="dependent"):
        fit = oc.fit_chaos(x, x[:, 1], law, seed=0)
    assert np.isnan([fit.first_order, fit.total_order]).all() and fit.q2 == pytest.approx(1)
    with pytest.warns(oc.ReliabilityWarning, match="constant"):
        fit = oc.fit_chaos(x, np.full(100, 0.1), ot.Normal(2), seed=0)
    assert np.isnan(fit.first_order).all() and fit.function([0, 0])[0] == pytest.approx(0.1)


def test_a_basis_too_large_for_memory_is_truncated():
    x = np.random.default_rng(0).uniform(-1, 1, (3000, 20))
    tracemalloc.start()
    fit = oc.fit_chaos(
        x,
        x.sum(axis=1) + (1 + x[:, :4]).prod(axis=1),
        ot.JointDistribution([ot.Uniform()] * 20),
        degree=6,
        q=1,
        splits=2,
        seed=0,
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e8  # the full basis of 230,230 terms would take 5.5 GB
    assert fit.q2 > 0.9999


def test_named_columns_are_bound_by_name():
    x = pd.DataFrame(np.random.default_rng(0).random((50, 2)), columns=["b", "a"])
    fit = oc.fit_chaos(x, x["a"], {"a": ot.Uniform(0, 1), "b": ot.Uniform(0, 1)}, seed=0)
    assert fit.total_order == pytest.approx([1, 0])


def test_saving_keeps_everything(mixed, tmp_path):
    mixed.save(tmp_path / "fit.json")
    loaded, points = oc.load_chaos(tmp_path / "fit.json"), mixed.chaos_result().getInputSample()
    assert np.array(loaded.function(points)) == pytest.approx(np.array(mixed.function(points)), rel=1e-12)
    pd.testing.assert_frame_equal(loaded.to_frame(), mixed.to_frame())
    assert (loaded.q2, loaded.domain) == (mixed.q2, mixed.domain)
    assert loaded.chaos_result().getCoefficients() == mixed.chaos_result().getCoefficients()
    content = json.loads((tmp_path / "fit.json").read_text())
    for change, words in (
        ({"format": 99}, "upgrade"),
        ({"splits": [{}]}, "damaged"),
        ({"kind": 1}, "is not"),
    ):
        (tmp_path / "bad.json").write_text(json.dumps(content | change))
        with pytest.raises(oc.InputError, match=words):
            oc.load_chaos(tmp_path / "bad.json")


@pytest.mark.parametrize("method", [oc.form, oc.simulate])
def test_leaving_the_training_domain_warns(method):
    fit = fitted(oc.array_function(lambda R, S: R - S), {"R": ot.Uniform(4, 8), "S": ot.Uniform(0, 7)}, 200)
    wrapped = ot.ComposedFunction(ot.SymbolicFunction("y", "2 * y"), fit.function)

    def state(load, std):
        return oc.LimitState(wrapped, {"R": oc.normal(6, std=0.4), "S": oc.normal(load, std=std)})

    assert method(state(4.5, 0.3)).beta == pytest.approx(3, abs=0.03)
    with pytest.warns(oc.ReliabilityWarning, match=r"design point.*R from 4 to 8"):
        assert method(state(3.5, 0.01)).beta == pytest.approx(6.25, abs=0.03)
    with pytest.warns(oc.ReliabilityWarning, match=r"draws lie outside.*S from 0 to 7"):
        method(state(6, 1))
    with pytest.warns(oc.ReliabilityWarning, match="outside"):
        fit.function([9, 1])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"outputs": [np.nan] + [1.0] * 29}, "1 rows are not finite"),
        ({"outputs": [1.0] * 29}, "one value for each"),
        ({"inputs": np.full((30, 1), 7.0)}, "outside its law"),
        ({"inputs": np.full((30, 1), 0.5)}, "different runs"),
        ({"transform": "log"}, "asinh"),
        ({"distribution": ot.Binomial(1, 0.5)}, "continuous"),
    ],
)
def test_bad_input_names_its_cause(change, words):
    x = np.linspace(0, 1, 30)
    with pytest.raises(oc.InputError, match=words):
        oc.fit_chaos(**{"inputs": x, "outputs": x, "distribution": ot.Uniform(0, 1)} | change)


@pytest.mark.parametrize(
    ("strength", "work"),
    [
        (None, lambda state: oc.update(state, [100], observations=[oc.Observation("R", value=7, std=0.5)])),
        (None, lambda state: oc.remaining_life(state, age=30, target_beta=3, unknown=["R"], seed=0)),
        *(
            (oc.Interval(6.5, 7.5), partial(method, times=[100], size=1000))
            for method in (oc.interval_monte_carlo, oc.parametric_bounds, oc.alpha_cuts, oc.pinching)
        ),
    ],
)
def test_every_method_tells_of_an_age_past_the_training(strength, work):
    laws = {"R": oc.normal(7, std=0.5), "S": oc.normal(3, std=0.6)}
    margin, ranges = oc.array_function(lambda R, S, t: R - S - 0.02 * t), laws | {"t": ot.Uniform(0, 50)}
    runs = oc.run_experiment(margin, ranges, 200, seed=0, workers=1)
    function = oc.fit_chaos(runs.inputs, runs.outputs, ranges, seed=0).function
    with pytest.warns(oc.ReliabilityWarning) as caught:
        work(oc.LimitState(function, laws | {"R": strength or laws["R"]}))
    assert any("training domain" in str(x.message) and "t from" in str(x.message) for x in caught)


@pytest.mark.parametrize(
    ("law", "kept", "words"),
    [
        (ot.Uniform(-5, 5), lambda x: x[:, 0] < 9, "cover only 63% of the law of 'a'"),
        (ot.Uniform(-np.pi, 4), lambda x: x[:, 0] < 9, "cover only 88%"),
        (ot.Normal(0, 2), lambda x: x[:, 0] < 9, "cover only 88%"),
        (ISHIGAMI_LAWS["a"], lambda x: np.abs(x[:, 0]) > np.pi / 5, "cover only 80%"),
        (ISHIGAMI_LAWS["a"], lambda x: np.abs(x[:, 0] - x[:, 2]) < 2, "'a' and 'c' go together"),
    ],
)
def test_a_law_wider_than_the_runs_is_said(law, kept, words, tmp_path):
    x = np.array(oc.run_experiment(ISHIGAMI, ISHIGAMI_LAWS, 400, seed=0, workers=1).inputs)
    x = x[kept(x)]
    with pytest.warns(oc.ReliabilityWarning, match=words):
        fit = oc.fit_chaos(x, x.sum(axis=1), ISHIGAMI_LAWS | {"a": law}, seed=0, degree=3)
    fit.save(tmp_path / "fit.json")
    with pytest.warns(oc.ReliabilityWarning, match=words):
        assert [note.code for note in oc.load_chaos(tmp_path / "fit.json").warnings] == ["law-not-covered"]


def test_a_surrogate_that_release_1_pickled_loads():
    stored = Path(__file__).parents[1] / "fixtures/release-1-models/whole-surrogate.pickle.xz"
    fit = pickle.loads(lzma.decompress(stored.read_bytes()))
    assert fit.function([0.3, 1.5, 1.1])[0] == pytest.approx(0.3**2 + 0.3 * 1.5 + np.log(1.1))
    assert fit.first_order["c"] == pytest.approx(0.09 / (4 / 45 + 3.2 / 3 + 0.09))
