"""Bounds under annual maxima, pulses and gamma deterioration, against quadrature and closed forms."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

import otcorrosion as oc
from otcorrosion import Fuzzy, Interval, PBox
from tests.bridge_case import small
from tests.imprecise.test_bounds import bounds, sampled
from tests.margins import load, state_of
from tests.renewal_case import GUMBEL, WEIGHTS, left, member, strengths

SIZE = 2000
MEANS = (1.0, 1.3)
LOAD = PBox(oc.gumbel, mean=MEANS, std=0.2)
YEARS = np.arange(1, 61)
both = pytest.mark.parametrize("method", [oc.interval_monte_carlo, oc.parametric_bounds])
pytestmark = pytest.mark.filterwarnings("ignore:No draw failed")


def chance(ages, mean):
    """That one load of this mean fails the member, by age (rows) and strength."""
    return GUMBEL.sf(strengths(3) * left(ages)[:, None] - 0.5 - (mean - 1))


@both
def test_an_annual_maximum_within_a_p_box(method):
    state = member(oc.annual_maximum(LOAD), 3)
    instantaneous = [chance(YEARS, mean)[[29, 59]] @ WEIGHTS for mean in MEANS]
    assert bounds(state, [30, 60], method, SIZE) == sampled(instantaneous, SIZE)
    cumulative = [1 - np.cumprod(1 - chance(YEARS, mean), axis=0)[[29, 59]] @ WEIGHTS for mean in MEANS]
    assert bounds(state, [30, 60], method, SIZE, cumulative=True) == sampled(cumulative, SIZE)


@both
def test_pulses_of_uncertain_size_and_rate(method):
    state = member(oc.pulses(LOAD, rate=Interval(0.1, 0.8)), 3)
    hazards = [
        rate * chance(YEARS - 0.5, mean).sum(axis=0) for rate, mean in zip((0.1, 0.8), MEANS, strict=True)
    ]
    assert bounds(state, [60], method, SIZE, cumulative=True)[:, 0] == sampled(
        1 - np.exp(-np.array(hazards)) @ WEIGHTS, SIZE
    )
    with pytest.warns(oc.ReliabilityWarning, match="under one pulse of S"):
        assert bounds(state, [60], method, SIZE)[1] == sampled(chance(YEARS, 1.3)[-1:] @ WEIGHTS, SIZE)


@both
@pytest.mark.parametrize("cumulative", [False, True])
def test_a_gamma_process_ages(method, cumulative):
    times = np.array([20, 40])
    exact = [stats.gamma.sf(limit, times / 4, scale=4 * mean) for limit, mean in ((5, 0.1), (4, 0.15))]
    ranged = state_of(lambda c, X: c - X, c=Interval(4, 5), X=oc.gamma_process(Interval(0.1, 0.15), cov=2))
    assert bounds(ranged, times, method, SIZE, cumulative=cumulative) == sampled(exact, SIZE)
    precise = state_of(lambda c, X: c - X, c=Interval(4, 5), X=oc.gamma_process(0.1, cov=2))
    assert bounds(precise, times, method, SIZE, cumulative=cumulative)[0] == sampled(exact[0], SIZE)


def test_a_gamma_process_of_uncertain_scatter():
    state = state_of(lambda X: 5 - X, X=oc.gamma_process(0.1, cov=Interval(1, 9)))
    cov = np.linspace(1, 9, 200)
    pf = stats.gamma.sf(5, 30 / cov**2, scale=0.1 * cov**2)
    assert bounds(state, [30], oc.parametric_bounds, SIZE)[:, 0] == sampled([pf.min(), pf.max()], SIZE)
    with pytest.raises(oc.InputError, match="one cov for the gamma process 'X'"):
        bounds(state, [30], cumulative=True)


def test_one_value_must_serve_all_the_years_of_a_history():
    """The best x of odd years is the worst of even ones, so the safest history is at neither end."""
    state = state_of(
        lambda x, S, t: 2.5 + x * np.where(np.ceil(t).clip(min=1) % 2, 1, -1) - S,
        x=Interval(-1, 1),
        S=oc.annual_maximum(oc.normal(0, std=1)),
    )
    pf = [1 - (ndtr(2.5 + x) * ndtr(2.5 - x)) ** 3 for x in (0, 1)]
    assert bounds(state, [6], oc.parametric_bounds, 400, cumulative=True)[:, 0] == sampled(pf, 400)


def test_a_gaussian_load_against_rice_s_formula():
    state = state_of(lambda c, S: c - S, c=Interval(2.5, 3), S=load(0, 1, 1))
    levels = np.array([3, 2.5])
    crossings = 10 * np.sqrt(2) / (2 * np.pi) * np.exp(-(levels**2) / 2)
    assert bounds(state, [10], size=SIZE, cumulative=True)[:, 0] == sampled(
        1 - ndtr(levels) * np.exp(-crossings), SIZE
    )


def test_cuts_and_pinching_follow_histories():
    state = state_of(
        lambda c, S: c - S, c=Fuzzy(6.9, 7, 7.1), S=oc.pulses(oc.normal(5, std=1), rate=Interval(0.2, 2))
    )
    cuts = oc.alpha_cuts(state, [10], size=SIZE, seed=1, levels=(0, 1), cumulative=True).cuts
    assert [cuts[a].pf_upper[0] for a in (0, 1)] == sampled(-np.expm1(-20 * ndtr([-1.9, -2])), SIZE)
    with pytest.warns(oc.ReliabilityWarning, match="Fuzzy"):
        ranking = oc.pinching(state, [10], size=SIZE, seed=1, cumulative=True)
    assert list(ranking.reduction) == ["rate of S", "c"]


def test_a_bridge_draws_its_uncertain_traffic_anew_each_year():
    traffic = PBox(oc.gumbel, mean=(2.0, 2.3), std=0.4)
    found = bounds(small(variables={"traffic_load": traffic}), [10], size=SIZE, cumulative=True)[:, 0]
    ends = [small(variables={"traffic_load": oc.gumbel(mean, std=0.4)}) for mean in (2.0, 2.3)]
    assert found == sampled(
        [oc.simulate(end, [10], cumulative=True, seed=1, cov=0.1).pf[0] for end in ends], SIZE / 2
    )


def test_what_cannot_be_bounded_is_refused_by_name():
    state = member(oc.pulses(oc.gumbel(1, std=0.2), rate=Interval(100, 200)))
    with pytest.raises(oc.InputError, match="'rate of S' use interval_monte_carlo"):
        oc.sobol(state, [10])
    with pytest.raises(oc.InputError, match="20,001 events"):
        bounds(state, [100], cumulative=True)
    result = oc.interval_monte_carlo(member(oc.annual_maximum(LOAD), 2), [10], size=100, seed=1)
    assert result.reference_period == "instantaneous, under one year's maximum"
    with pytest.raises(oc.InputError, match="cumulative over 50 years"):
        result.service_life(oc.models.target_beta("en-1990", "RC2", years=50))
