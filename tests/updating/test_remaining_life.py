import numpy as np
import pytest
from scipy import stats

import otcorrosion as oc
from otcorrosion.core.estimates import Estimate
from tests.bridge_case import small

MARGIN = oc.array_function(lambda a, b, S, t: a + b - S - 0.05 * t)
LAWS = {"a": oc.normal(4, std=0.4), "b": oc.normal(4, std=0.2), "S": oc.normal(3, std=0.5)}


@pytest.mark.parametrize("target", [-3.0, 1.3, 3.8])
def test_unknown_inputs_in_closed_form(target):
    result = oc.remaining_life(
        oc.LimitState(MARGIN, LAWS), age=10, target_beta=target, unknown=["a", "b"], seed=0
    )
    life = stats.norm((5 - 0.5 * target) / 0.05 - 10, np.hypot(0.4, 0.2) / 0.05)
    assert [result.median, *result.interval] == pytest.approx(life.ppf([0.5, 0.05, 0.95]), abs=0.7)
    ranking = result.next_measurements({"a": {"a": 0}, "b": {"b": 0}, "a, roughly": {"a": 0.4}})
    left = np.sqrt(np.array([0.04, 0.04 + 0.08, 0.16]) / 0.2)
    assert list(ranking["candidate"]) == ["a", "a, roughly", "b"]
    assert list(ranking["narrowing"]) == pytest.approx(1 - left, abs=0.025)
    with pytest.raises(oc.InputError, match="scatter, which measuring cannot reduce"):
        result.next_measurements({"load": {"S": 0}})


def test_a_small_sample_gives_the_noncentral_t_tolerance_limits():
    state = oc.LimitState(MARGIN, {"a": Estimate(oc.normal(4, std=0.4), 10), "b": 4, "S": 3})
    result = oc.remaining_life(state, age=0, target_beta=1.3, seed=0)
    factors = stats.nct(9, 1.3 * np.sqrt(10)).ppf([0.95, 0.05]) / np.sqrt(10)
    assert result.interval == pytest.approx((5 - 0.4 * factors) / 0.05, abs=0.5)


@pytest.mark.parametrize("noise", [0, 0.25])
def test_the_interval_holds_the_truth_as_often_as_it_says(noise):
    """The life is linear in a survey's mean and deviation, so one result serves every survey."""
    count, target, scatter = 8, 1.3, 0.4
    survey = Estimate(oc.normal(4, std=scatter), count, noise)
    state = oc.LimitState(MARGIN, {"a": survey, "b": 4, "S": 3})
    low, high = oc.remaining_life(state, age=0, target_beta=target, seed=0).interval
    factors = (5 - 0.05 * np.array([low, high])) / scatter
    readings = np.random.default_rng(0).normal(0, np.sqrt(1 + noise), (20_000, count))
    deviations = readings.std(axis=1, ddof=1) / np.sqrt(1 + noise)
    lows, highs = readings.mean(axis=1) - factors[:, None] * deviations
    assert np.mean(lows > -target) == pytest.approx(0.05, abs=0.02)
    assert np.mean(highs < -target) == pytest.approx(0.05, abs=0.025)


@pytest.mark.parametrize(
    ("loss", "life", "tolerance"),
    [
        (lambda t: 0.05 * t * (t < 60), lambda reserve: reserve / 0.05, 0.7),  # repaired at 60
        (lambda t: 0.02 * t + 1.5 * np.sin(np.pi * t) ** 2, lambda reserve: (reserve - 1.5) / 0.02, 2),
        (
            lambda t: 3 * np.exp(-(((t - 90) / 0.1) ** 2)),
            lambda reserve: 90 + 0 * reserve,
            0.8,
        ),  # a grid step
    ],
)
def test_a_margin_that_recovers_ends_its_life_at_the_first_crossing(loss, life, tolerance):
    margin = oc.array_function(lambda a, S, t: a - S - loss(t))
    state = oc.LimitState(margin, {"a": oc.normal(6, std=0.2), "S": oc.normal(0, std=1)})
    with pytest.warns(oc.ReliabilityWarning) as caught:
        result = oc.remaining_life(state, age=0, target_beta=3.8, unknown="a", horizon=100, seed=0)
    assert {warning.message.code for warning in caught} - {"few-truths"} == {"margin-recovers"}
    reserves = stats.norm(6 - 3.8, 0.2).ppf([0.5, 0.05, 0.95])
    assert [result.median, *result.interval] == pytest.approx(life(reserves), abs=tolerance)


def test_a_survey_of_a_variable_that_each_component_draws_is_one_truth():
    """Four alike components in series fail as one would at a stricter target."""
    part = oc.LimitState(MARGIN, {"a": Estimate(oc.normal(4, std=0.4), 10), "b": 4, "S": 3})
    system = oc.LimitState.system([part] * 4, independent=["a"])
    result = oc.remaining_life(system, age=0, target_beta=2, seed=0)
    each = stats.norm.ppf(stats.norm.cdf(2) ** 0.25)
    factors = stats.nct(9, each * np.sqrt(10)).ppf([0.95, 0.05]) / np.sqrt(10)
    assert result.interval == pytest.approx((5 - 0.4 * factors) / 0.05, abs=0.8)
    assert (result.reducible, result.irreducible) == (("a",), ())
    assert list(result.next_measurements()["candidate"]) == ["10 more values"]


@pytest.mark.filterwarnings("ignore::otcorrosion.ReliabilityWarning")
@pytest.mark.slow
def test_a_bridge_lives_as_one_whose_unknown_cover_is_a_number():
    cover = stats.norm(50, 6)
    bridge = small(variables={"cover": oc.normal(cover.mean(), std=cover.std())})
    result = oc.remaining_life(bridge, age=10, target_beta=2, unknown="cover", horizon=100, seed=0)
    for life, level in zip(result.interval, (0.05, 0.95), strict=True):
        known = small(variables={"cover": float(cover.ppf(level))})
        assert oc.bridge.assess(known, [10 + life], seed=0).beta[0] == pytest.approx(2, abs=0.12)
    assert result.next_measurements()["narrowing"][0] > 0.6


def test_an_unknown_input_that_the_margin_ignores_is_named():
    state = oc.LimitState(oc.array_function(lambda a, b, S, t: a + 0 * b - S - 0.05 * t), LAWS)
    with pytest.warns(oc.ReliabilityWarning, match="doubt about b has no effect"):
        oc.remaining_life(state, age=0, target_beta=0, unknown="b", seed=0)


def test_no_doubt_is_said_to_be_no_interval():
    with pytest.warns(oc.ReliabilityWarning, match="has no width"):
        oc.remaining_life(oc.LimitState(MARGIN, LAWS), age=0, target_beta=1.3, seed=0)
