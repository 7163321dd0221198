"""Extremes that are not at the corners or at the times, and structures."""

import numpy as np
import openturns as ot
import pytest
from scipy.special import ndtr, ndtri

import otcorrosion as oc
from benchmarks.truth.bounds import bell
from otcorrosion import Fuzzy, Interval, PBox
from otcorrosion.imprecise.bounds import Failures
from otcorrosion.imprecise.pinching import pinching_of
from tests.bridge_case import small
from tests.imprecise.test_bounds import bounds, linear, sampled
from tests.margins import state_of

N = oc.normal
UNIT = N(0, std=1)
SIZE = 4000
both = pytest.mark.parametrize("method", [oc.interval_monte_carlo, oc.parametric_bounds])
pytestmark = pytest.mark.filterwarnings("ignore:No draw failed")


@both
def test_a_weak_section_inside_the_span(method):
    state = state_of(
        lambda R, P, x: R * (1 - 0.45 * bell(x, 6.3, 0.75)) - P * x * (20 - x) / 100,
        R=N(10, std=1),
        P=N(4.5, std=0.7),
        x=Interval(0, 20),
    )
    assert method(state, size=20_000, seed=1).beta_lower == pytest.approx(1.97, abs=0.06)


@both
@pytest.mark.parametrize(
    ("shape", "greatest"),
    [
        (lambda x, y: 2 + x * y - (2 + x * y) * bell(x, 0.317, 0.002), 3),
        (lambda x, y: np.minimum(2 + x + y, 5 - 5 * bell(x, 0.71, 0.03) * bell(y, 0.28, 0.03)), 4),
        (lambda x, y: np.minimum(150 * np.abs(x - 0.6 * y - 0.1) + 4 * np.abs(y - 0.55), 2), 2),
    ],
    ids=["notch", "pit", "valley"],
)
def test_a_narrow_least_of_zero(method, shape, greatest):
    state = state_of(lambda x, y, u: 1 + shape(x, y) + u, x=Interval(0, 1), y=Interval(0, 1), u=UNIT)
    assert bounds(state, None, method, SIZE)[:, 0] == sampled(ndtr([-1 - greatest, -1]), SIZE)


def test_the_corners_warn_of_a_notch_that_the_survey_misses():
    state = state_of(lambda x, u: 3 + x - 3 * (np.abs(x - 0.4) < 0.0005) + u, x=Interval(0, 1), u=UNIT)
    with pytest.warns(oc.ReliabilityWarning, match="not monotone in x"):
        bounds(state, size=SIZE, search="corners")
    assert bounds(state, size=SIZE)[1] == sampled([ndtr(-0.4)], SIZE)


def test_an_extreme_too_narrow_for_every_effort_is_warned_of():
    state = state_of(lambda x, u: 1 - 2.0 * (np.abs(x - ndtr(u)) < 0.0002), x=Interval(0, 1), u=UNIT)
    with pytest.warns(oc.ReliabilityWarning, match="too narrow for the search"):
        bounds(state, size=2000)


@both
def test_a_rare_failure_that_recovers(method):
    state = state_of(
        lambda e, u, v, t: np.minimum(6 - e * t + u, 1000 * (3.1 + 5 * (t != 7) + v)),
        e=Interval(0.01, 0.02),
        u=UNIT,
        v=UNIT,
    )
    assert bounds(state, range(21), method, 25_000)[:, 7] == sampled([ndtr(-3.1)] * 2, 25_000)


@both
def test_the_worst_parameter_of_one_time_only(method):
    state = state_of(lambda x, u, t: 3 + x - 3 * bell(x, 0.6, 0.1) * (t == 139) + u, x=Interval(0, 1), u=UNIT)
    assert bounds(state, range(300), method, 300)[1, 139] == sampled(ndtr(-0.6), 300)


def test_a_margin_that_recovers_at_more_times_than_are_searched_is_warned_of(monkeypatch):
    monkeypatch.setattr("otcorrosion.imprecise.parametric._MOST_SEARCHED_TIMES", 5)
    state = state_of(lambda x, u, t: 1 + x + (t % 2 == 1) + u, x=Interval(-1, 1), u=UNIT)
    with pytest.warns(oc.ReliabilityWarning, match="change too fast"):
        bounds(state, range(12), oc.parametric_bounds, 200)


@both
def test_the_life_ends_in_a_dip_between_the_times(method):
    state = state_of(
        lambda R, t: R - 0.1 * t - 0.8 * np.sin(np.pi * t) ** 2, R=PBox(N, mean=(2.15, 2.55), std=1)
    )
    result = method(state, range(15), size=20_000, seed=1)
    assert result.pf_upper == sampled(ndtr(0.1 * np.arange(15) - 2.15), 20_000)
    assert result._lives(1.05)[0] == pytest.approx((3.45, 7.45), abs=0.06)


def test_a_p_box_holds_the_extremes_inside_its_parameters_ranges():
    notched = PBox(lambda a, b: ot.Normal(a + b - 3 * bell(a, 0.37, 0.01), 1), a=(0, 1), b=(0, 1))
    assert notched.quantile(0.5).low == pytest.approx(0.37 - 3, abs=0.01)
    # The logarithm of this quantile is z σ − σ² / 2, which is greatest at σ = z.
    heavy = PBox(oc.lognormal, mean=1, cov=(0.1, 40))
    assert heavy.quantile(ndtr(1.1)).high == pytest.approx(np.exp(1.1**2 / 2), rel=0.005)


@pytest.mark.parametrize("parametric", [False, True])
def test_a_wide_cut_holds_the_notch_of_a_narrow_one(parametric):
    state = state_of(lambda x, u: 3 - 2.0 * (np.abs(x - 5.003) < 1e-4) + u, x=Fuzzy(0, 5, 5.01, 100), u=UNIT)
    result = oc.alpha_cuts(state, size=SIZE, seed=1, levels=(0, 1), parametric=parametric)
    assert result.pf_upper == sampled([ndtr(-1)], SIZE)


def test_counts_that_are_not_nested_are_widened_and_warned_of():
    whole = Failures(np.array([[100], [400]]), "corners", 0, [])
    for most, codes in ((410, []), (600, ["bounds-not-nested"])):
        held = whole.holding([Failures(np.array([[200], [most]]), "corners", 0, [])])
        assert held.counts.tolist() == [[100], [most]]
        assert [note.code for note in held.notes] == codes


def test_a_range_without_effect_is_named():
    state = state_of(lambda x, spare, u: x + 0 * spare + u, x=Interval(1, 2), spare=Interval(0, 1), u=UNIT)
    with pytest.warns(oc.ReliabilityWarning, match="range of spare had no effect"):
        bounds(state, size=SIZE)


def test_pinching_from_bounds_at_hand_is_the_same():
    found = oc.interval_monte_carlo(linear(), [0, 50], size=SIZE, seed=1)
    assert (
        pinching_of(linear(), found).reduction == oc.pinching(linear(), [0, 50], size=SIZE, seed=1).reduction
    )


def system(cut_sets, e):
    parts = [state_of(lambda a, e: 1 + a - e, a=UNIT, e=e), state_of(lambda b, e: 1 + b + e, b=UNIT, e=e)]
    return oc.LimitState.system(parts, cut_sets=cut_sets)


def test_a_series_system_is_safest_inside_the_range():
    e = np.linspace(-0.5, 1, 301)
    pf = 1 - ndtr(1 - e) * ndtr(1 + e)
    state = system("series", Interval(-0.5, 1))
    assert bounds(state, None, oc.parametric_bounds, SIZE)[:, 0] == sampled([pf.min(), pf.max()], SIZE)
    assert bounds(state, size=SIZE)[1] == sampled([1 - ndtr(0) * ndtr(0.5)], SIZE)


def test_the_cuts_and_the_pinching_of_a_parallel_system():
    state = system("parallel", Fuzzy(-0.5, 0, 1))
    cuts = oc.alpha_cuts(state, size=20_000, seed=1, levels=(0, 1)).cuts
    assert cuts[1].pf_upper == sampled([ndtr(-1) ** 2], 20_000)
    assert cuts[0].pf_lower == sampled([ndtr(-1.5) * ndtr(-2)], 20_000)
    with pytest.warns(oc.ReliabilityWarning, match="Fuzzy"):
        assert oc.pinching(state, size=SIZE, seed=1).reduction == {"e": 1}


def test_a_bridge_with_an_interval_cover_against_plain_draws_at_each_cover():
    covers = np.linspace(30, 55, 6)
    ot.RandomGenerator.SetSeed(1)
    state = small().limit_state()
    names = list(state.distribution.getDescription())
    sample = state.distribution.getSample(SIZE)
    pf = []
    for cover in covers:
        own = small(variables={"cover": Interval(cover, cover + 1e-6)}).limit_state().function
        known = dict(zip(names, np.transpose(sample), strict=True)) | {"cover": cover, "t": 45.0}
        points = np.column_stack(np.broadcast_arrays(*(known[name] for name in own.getInputDescription())))
        pf.append(np.mean(np.ravel(own(points)) <= 0))
    assert -ndtri(max(pf)) < -ndtri(min(pf)) - 0.5

    bridge = small(variables={"cover": Interval(30, 55)})
    for method in (oc.interval_monte_carlo, oc.parametric_bounds):
        assert bounds(bridge, [45], method, SIZE)[:, 0] == sampled([min(pf), max(pf)], SIZE / 2)
