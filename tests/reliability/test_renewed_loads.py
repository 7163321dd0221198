"""`simulate` and `phi2` under annual maxima, pulses and gamma deterioration."""

import numpy as np
import pytest
from scipy import stats

import otcorrosion as oc
from benchmarks.truth import passages
from tests import renewal_case as case
from tests.margins import index, state_of

YEARS = np.array([1, 50, 75, 100])
ANNUAL = oc.annual_maximum(case.LOAD)


def simulated(state, times, **options):
    return oc.simulate(state, times, cumulative=True, seed=1, **options)


METHODS = pytest.mark.parametrize("method", [oc.phi2, simulated])


@METHODS
@pytest.mark.parametrize("strength", [3.5, 6.0], ids=["β from 3.8", "β near 5"])
@pytest.mark.parametrize("rate", [None, 0.5], ids=["annual", "pulses"])
def test_cumulative_and_annual_against_quadrature(method, strength, rate):
    load = oc.pulses(case.LOAD, rate=rate) if rate else ANNUAL
    hazards = case.pulse_hazards(rate, strength) if rate else case.annual_hazards(strength)
    result = method(case.member(load, strength), YEARS)
    assert result.beta == pytest.approx(case.beta_between(hazards, 0 * YEARS, YEARS), abs=0.02)
    assert result.annual.beta == pytest.approx(case.beta_between(hazards, YEARS - 1, YEARS), abs=0.02)


def test_the_bounds_under_an_annual_maximum_are_the_greatest_and_the_sum():
    yearly = case.yearly_chance(range(1, 101)) @ case.WEIGHTS
    result = oc.phi2(case.member(ANNUAL), YEARS)
    assert result.pf_lower == pytest.approx(yearly[YEARS - 1], rel=0.05)
    assert result.pf_upper == pytest.approx(np.cumsum(yearly)[YEARS - 1], rel=0.05)


@pytest.mark.parametrize("rate", [0.001, 0.5])
def test_the_rate_of_pulses_that_fail(rate):
    result = oc.phi2(case.member(oc.pulses(case.LOAD, rate=rate)), YEARS)
    exact = case.beta_between(case.pulse_hazards(rate), 0 * YEARS, YEARS)
    assert result.rate[:2] == pytest.approx(rate * case.yearly_chance(YEARS[:2]) @ case.WEIGHTS, rel=0.05)
    assert result.beta == pytest.approx(exact, abs=0.03)
    assert (index(result.pf_lower) > exact - 0.01).all()


@METHODS
def test_given_survival(method):
    result = method(case.member(ANNUAL, 2.5), [30, 45, 46, 75], survived=45)
    exact = case.beta_between(case.annual_hazards(2.5), np.array([45, 45]), np.array([46, 75]))
    assert (result.pf[:2] == 0).all()
    assert result.beta[2:] == pytest.approx(exact, abs=0.02)
    assert result.annual.beta[2] == pytest.approx(exact[0], abs=0.02)


@METHODS
def test_a_gamma_process_against_its_closed_form(method):
    state = state_of(lambda X: 10 - X, X=oc.gamma_process(0.1, cov=1.5))
    times = np.array([20, 50, 100])
    assert method(state, times).beta == pytest.approx(
        index(stats.gamma.sf(10, times / 1.5**2, scale=0.1 * 1.5**2)), abs=0.03
    )


@METHODS
def test_a_series_system_under_one_load_against_simulated_lives(method):
    system = oc.LimitState.system([case.member(ANNUAL)] * 3, cut_sets="series", independent=["R"])
    rng = np.random.default_rng(1)
    weakest = rng.choice(case.strengths(), (40_000, 3), p=case.WEIGHTS).min(axis=1, keepdims=True)
    fails = weakest * case.left(np.arange(1, 101)) - 0.5 <= case.GUMBEL.rvs((40_000, 100), random_state=rng)
    lives = np.logical_or.accumulate(fails, axis=1).mean(axis=0)[[49, 99]]
    assert method(system, [50, 100]).beta == pytest.approx(index(lives), abs=0.05)


@METHODS
def test_a_maximum_that_is_drawn_once_is_named(method):
    with pytest.warns(oc.ReliabilityWarning, match="'S' too.*annual_maximum"):
        method(case.member(case.LOAD), [50])
    listed = method(case.member(oc.normal(1, std=0.2)), [50]).warnings
    assert [note.code for note in listed] == ["nothing-varies"]


def test_plain_draws_given_survival():
    result = simulated(case.member(ANNUAL, 2.5), [75], survived=45, sampler="monte-carlo")
    assert result.samplers == ("monte-carlo",)
    assert result.beta[0] == pytest.approx(case.beta_between(case.annual_hazards(2.5), 45, 75), abs=0.03)
    with pytest.raises(oc.InputError, match="subset"):
        oc.simulate(case.member(ANNUAL), [75], survived=45, sampler="subset")


@METHODS
def test_an_annual_maximum_beside_a_gaussian_load(method):
    state = state_of(
        lambda R, S, W: 4.5 + 0.6 * R - 0.8 * S - 0.6 * W,
        R=oc.normal(0, std=1),
        S=oc.annual_maximum(oc.normal(0, std=1)),
        W=oc.gaussian_process(0, std=1, correlation_length=3),
    )
    # Along each trajectory of W, both R and the ten maxima are integrated exactly.
    paths = passages.smooth(3).paths(np.arange(0.025, 10, 0.05), np.random.default_rng(1))
    peaks = paths.reshape(-1, 10, 20).max(axis=2)
    scores, weights = np.polynomial.hermite_e.hermegauss(20)
    survives = stats.norm.cdf((4.5 + 0.6 * scores[:, None, None] - 0.6 * peaks) / 0.8).prod(axis=2)
    pf = 1 - weights @ survives.mean(axis=1) / weights.sum()
    assert method(state, [10]).beta[0] == pytest.approx(index(pf), abs=0.04)
