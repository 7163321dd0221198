"""The failed share of a surface, against quadrature, brute force and OpenTURNS' own covariances."""

import math

import numpy as np
import openturns as ot
import pytest
from scipy.special import ndtr

import otcorrosion as oc
from otcorrosion.core.function import ArrayFunction, Formula
from otcorrosion.core.seeds import even_normal
from otcorrosion.reliability.extent import extents
from otcorrosion.reliability.space import pairs
from otcorrosion.reliability.space.cells import Cells
from otcorrosion.reliability.space.failures import Failures
from otcorrosion.reliability.space.sampler import Draws, Sampler
from otcorrosion.reliability.space.scores import Scores
from tests.extent_case import bell, carbonation, chlorides, exact_std


def field(length=2000, **options):
    return oc.random_field(ot.Normal(), correlation_length=length, **options)


def state_of(formula, correlation=None, **variables):
    return oc.LimitState(oc.array_function(formula), variables, correlation)


def codes(result):
    return [note.code for note in result.warnings]


@pytest.fixture
def few_pairs(monkeypatch):
    monkeypatch.setattr(pairs, "_PAIRS", 2048)


@pytest.fixture(scope="module")
def ageing():
    """A Gaussian margin whose β is 3 − t/10."""
    state = state_of(lambda a, t: 3 - t / 10 - a, a=field())
    return oc.extent(state, range(0, 61, 2), size=(8000, 4000), seed=1, draws=2048)


@pytest.mark.parametrize(
    ("state", "age", "mean", "std", "chances"),
    [
        (carbonation(), 50, 0.143904, 0.136201, [0.771, 0.550, 0.136]),
        (chlorides(), 15, 0.107119, 0.1423, [0.524, 0.401, 0.109]),
    ],
)
def test_a_line_agrees_with_quadrature_and_brute_force(state, age, mean, std, chances):
    result = oc.extent(state, [age], size=10_000, seed=3)
    assert result.mean[0] == pytest.approx(mean, abs=0.001)
    assert result.std[0] == pytest.approx(std, rel=0.01)
    assert [result.exceedance(share)[0] for share in (0, 0.1, 0.3)] == pytest.approx(chances, abs=0.006)
    assert result.calls >= result.draws * len(result.positions[0])


def test_a_rectangle_agrees_with_quadrature_within_the_stated_errors(ageing):
    beta = 3 - ageing.times / 10
    assert (np.abs(ageing.mean - ndtr(-beta)) < 5 * ageing.mean_error).all()
    assert ageing.std[10] == pytest.approx(
        exact_std(1, bell(2000), ageing.size), abs=4 * ageing.std_error[10]
    )
    assert ageing.maps[10] == pytest.approx(ndtr(-1), abs=0.04)
    assert ageing.exceedance(0.5)[15] == pytest.approx(0.5, abs=4 * ageing.exceedance_error(0.5)[15])


def test_the_law_its_quantiles_and_the_age_agree(ageing):
    assert ageing.age(0.5) == pytest.approx(30, abs=0.3)  # by symmetry
    share = ageing.quantile(0.9)[10]
    assert ageing.exceedance(share)[10] == pytest.approx(0.1, abs=0.005)
    assert ageing.age(share, 0.1) == pytest.approx(20, abs=0.2)
    assert ageing.distribution(20).computeComplementaryCDF(share) == pytest.approx(0.1, abs=0.005)
    assert ageing.distribution(0).computePDF(0) > 0.8
    assert list(ageing.to_frame()["q50"]) == list(ageing.quantile(0.5))
    with pytest.warns(oc.ReliabilityWarning, match="stays below"):
        assert ageing.age(1) == math.inf


def test_with_a_very_long_correlation_all_fails_at_once():
    result = oc.extent(carbonation(1e9, 1e9), [50], size=10_000, seed=1, draws=8192)
    p = 0.143904
    assert result.std[0] == pytest.approx(math.sqrt(p * (1 - p)), rel=0.01)
    assert [result.exceedance(share)[0] for share in (0, 0.5, 0.999)] == pytest.approx([p] * 3, abs=0.003)


@pytest.mark.parametrize(("common", "size"), [(0, 1e7), (0.01, (30_000, 10_000))])
def test_a_field_finer_than_any_cells_keeps_its_true_scatter(common, size, few_pairs):
    state = state_of(lambda a: 0.5 - a, a=field(15, common=common))
    result = oc.extent(state, size=size, seed=1, draws=2048)
    std = exact_std(0.5, lambda h: common + (1 - common) * bell(15)(h), size)
    assert result.maps.size < 1300
    assert result.std[0] == pytest.approx(std, rel=0.03)
    assert result.exceedance(result.mean[0] + std)[0] == pytest.approx(ndtr(-1), abs=0.025)


def test_cells_are_halved_for_a_margin_that_varies_faster_than_its_field():
    plain = oc.extent(state_of(lambda a: a, a=field()), size=10_000, seed=1, draws=4096)
    wavy = oc.extent(state_of(lambda a: np.sin(12 * a), a=field()), size=10_000, seed=1, draws=4096)
    assert len(wavy.positions[0]) > 1.9 * len(plain.positions[0])


def test_an_input_that_is_no_field_has_one_value_for_the_whole_surface():
    result = oc.extent(
        state_of(lambda a, b: 1 - a - b, a=field(), b=ot.Normal()), size=10_000, seed=1, draws=4096
    )
    std = exact_std(1 / math.sqrt(2), lambda h: (1 + bell(2000)(h)) / 2, 10_000)
    assert result.std[0] == pytest.approx(std, rel=0.02)


@pytest.mark.parametrize(
    "formula",
    [
        lambda a, t: np.log(30 / (t + 1)) + 0.4 * a,
        lambda a, t: 2.5 - 0.1 * (t % 25) - a,  # repaired every 25 years
        lambda a, t: np.abs(t - 30 - 10 * a) - 3,  # each place fails for a while
        lambda a, t: np.where((a > 4) & (t > 40), 1, 4 - t / 8 - a),  # only rare places recover
        lambda a, t: np.exp(a**2) * 9 - t,  # no linear guess fits
    ],
)
def test_bisection_gives_what_every_time_would(formula):
    times = np.arange(70.0)
    scores = 1.5 * even_normal(2048, 1).reshape(64, 32)
    shares = Failures(state_of(formula, a=field()), times).shares({"a": scores}, np.full(32, 1 / 32))
    assert shares == pytest.approx((formula(scores, times[:, None, None]) <= 0).mean(axis=2))


def test_a_margin_that_only_falls_takes_few_calls():
    result = oc.extent(chlorides(), range(1, 101), size=10_000, seed=1, draws=4096)
    assert result.calls < 10 * result.draws * len(result.positions[0])


@pytest.mark.parametrize(
    "model",
    [
        ot.SquaredExponential([1500.0, 600.0], [3.0]),
        ot.MaternModel([1500.0, 900.0], [1.0], 1.5),
        ot.AbsoluteExponential([1500.0, 1500.0], [1.0]),
    ],
)
def test_drawn_fields_have_the_covariance_that_openturns_gives(model):
    state = state_of(lambda a: a, a=oc.random_field(ot.Normal(), covariance=model, common=0.2))
    sampler = Sampler(Scores([state], 2), Cells((4000, 2000), (9, 7)))
    modes = sampler.scores(np.eye(sampler.dimension))["a"]
    local = np.array(model.discretize(sampler.cells.positions)) / model.getAmplitude()[0] ** 2
    assert modes.T @ modes == pytest.approx(0.2 + 0.8 * local, abs=1e-3)
    assert sampler.loadings("a", sampler.cells.positions) == pytest.approx(modes.T, abs=1e-5)


@pytest.mark.parametrize(
    "other", [field(), field(1200, common=0.1), field(4000), field(common=0.4), ot.Normal()]
)
def test_correlated_inputs_each_keep_their_own_correlation_in_space(other):
    state = state_of(lambda a, b: a + b, {("a", "b"): -0.4}, a=field(common=0.2), b=other)
    law = Scores([state], 1)
    sampler = Sampler(law, Cells((6000,), (13,)))
    modes = sampler.scores(np.eye(sampler.dimension))
    assert (modes["a"] * modes["b"]).sum(axis=0) == pytest.approx(-0.4, abs=1e-3)
    assert modes["a"][:, 0] @ modes["a"] == pytest.approx(
        0.2 + 0.8 * bell(2000)(sampler.cells.axes[0]), abs=1e-3
    )
    if "b" in law.fields:
        own = other.common + (1 - other.common) * bell(other.correlation_length)(sampler.cells.axes[0])
        assert modes["b"][:, 0] @ modes["b"] == pytest.approx(own, abs=1e-3)
    assert not law.notes


def test_a_field_that_cannot_keep_its_correlation_says_so_and_keeps_the_mean():
    state = state_of(lambda a, b: 1 - a - b, {("a", "b"): 0.5}, a=field(), b=ot.Normal())
    with pytest.warns(oc.ReliabilityWarning, match="'a' cannot vary"):
        result = oc.extent(state, size=10_000, seed=1, draws=4096)
    assert result.mean[0] == pytest.approx(ndtr(-1 / math.sqrt(3)), abs=0.002)


def test_states_share_their_surfaces_and_weights_count():
    mild = state_of(lambda a: -a, a=field())
    grave = state_of(lambda b, a: np.exp(b) - a, b=ot.Normal(), a=field())
    first, second = extents([mild, grave], None, size=6000, seed=1, draws=1024)
    assert (second._shares.fine <= first._shares.fine).all()

    def tilted(sampler):  # to a score of mean 0.5 at x = 0
        def draw(count, rng):
            scores = sampler.draw(count, rng).scores
            return Draws(scores, np.exp(0.5 * scores["a"][:, 0]))

        return draw

    (result,) = extents([mild], None, size=6000, seed=1, draws=8192, source=tilted)
    assert result.maps[0] == pytest.approx(ndtr(0.5 * bell(2000)(result.positions[0])), abs=0.02)
    assert result.mean[0] == pytest.approx(np.trapezoid(result.maps[0]) / (result.maps.size - 1))


def test_a_seed_repeats_and_none_follows_openturns():
    def mean(seed):
        return oc.extent(carbonation(), [50], size=3000, seed=seed, draws=1024).mean[0]

    assert mean(1) == mean(1) != mean(2)
    ot.RandomGenerator.SetSeed(1)
    first = mean(None)
    ot.RandomGenerator.SetSeed(1)
    assert first == mean(None) != mean(None)
    drawn = oc.extent(carbonation(), [50], size=3000, draws=1024)
    assert drawn.mean[0] == mean(drawn.seed)


@pytest.mark.parametrize(
    ("variable", "limit", "size", "code"),
    [
        (field(2), 0, 1e6, "length-in-metres"),
        (field(), 0, (30, 10), "length-in-metres"),
        (ot.Normal(), 0, 10_000, "no-field"),
        (field(), 9, 10_000, "no-failure-drawn"),
    ],
)
def test_likely_mistakes_are_warned_of(variable, limit, size, code, few_pairs):
    with pytest.warns(oc.ReliabilityWarning):
        result = oc.extent(state_of(lambda a: limit - a, a=variable), size=size, seed=1, draws=1024)
    assert codes(result) == [code]


def test_the_first_failure_of_a_rough_field_is_called_rough():
    rough = oc.random_field(ot.Normal(), covariance=ot.AbsoluteExponential([2000.0], [1.0]))
    result = oc.extent(state_of(lambda a: 2 - a, a=rough), size=10_000, seed=1, draws=4096)
    with pytest.warns(oc.ReliabilityWarning, match="more than 0 %"):
        chance = result.exceedance(0)[0]
    assert chance > (result._shares.fine > 0).mean() + 0.03


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"size": (1, 2, 3)}, "a length and a width"),
        ({"size": (1000, 0)}, "size must be above zero"),
        ({"size": "10 m"}, "size must be a finite number"),
        ({"draws": 10**9}, "draws or fewer"),
        ({"times": range(5000)}, "up to 1,000 times"),
    ],
)
def test_bad_options_are_refused_by_name(options, words):
    with pytest.raises(oc.InputError, match=words):
        oc.extent(carbonation(), **{"times": [50], "size": 1000} | options)


def test_bad_questions_and_undefined_margins_are_refused(ageing):
    with pytest.raises(oc.InputError, match="fraction of the surface"):
        ageing.exceedance(10)
    with pytest.raises(oc.InputError, match="not among"):
        ageing.draw_map(3)
    with pytest.raises(oc.InputError, match="undefined"):
        oc.extent(state_of(lambda a, t: np.sqrt(a**2 + abs(t - 3) - 0.5), a=field()), range(20), size=1000)


@pytest.mark.parametrize("claimed", [0, 5])
def test_a_models_age_of_failure_is_taken_only_if_its_margin_bears_it_out(claimed):
    age = oc.array_function(lambda a: 30 + claimed + 8 * a)
    margin = Formula(
        lambda a, t: 30 + 8 * a - t, ("a", "t"), "g", {}, observables={"failure_age": lambda: age}
    )
    failures = Failures(oc.LimitState(ArrayFunction(margin), {"a": field()}), np.arange(60.0))
    before = failures.calls
    shares = failures.shares({"a": even_normal(4096, 1).T}, np.full(4096, 1 / 4096))
    assert shares[:, 0] == pytest.approx(ndtr((np.arange(60) - 30) / 8), abs=0.001)
    assert (failures.calls - before == 4096) == (claimed == 0)


@pytest.mark.parametrize(
    ("measure", "most_solved"), [(oc.repair.ReplaceCover(20, 40), 0.02), (oc.repair.Patch(20, 60), 1)]
)
@pytest.mark.slow
def test_a_screen_spares_a_repaired_model_and_keeps_its_answers(measure, most_solved):
    variables = {
        "cover": oc.random_field(oc.normal(50, std=8), correlation_length=2000),
        "diffusivity": oc.lognormal(30, cov=0.2),
        "surface": 3,
        "critical": 0.6,
    }
    repaired = oc.models.chloride_depassivation(repairs=[measure])
    state = oc.LimitState(ot.ComposedFunction(ot.SymbolicFunction("g", "2 * g"), repaired), variables)
    times = np.array([0.0, 20, 30])
    rng = np.random.default_rng(0)
    scores = {"cover": rng.normal(size=(64, 64)), "diffusivity": rng.normal(size=(64, 1))}
    screened = Failures(state, times, 512, cells_to_draw=10**6)
    before = screened.calls
    shares = screened.shares(scores, np.full(64, 1 / 64))
    u = np.column_stack([z.ravel() for z in np.broadcast_arrays(*scores.values())])
    failed = state._margin.failed(u, times).reshape(3, 64, 64)
    assert np.abs(shares - failed.mean(axis=2)).mean() < 3e-4
    assert screened.calls - before <= most_solved * failed.size
