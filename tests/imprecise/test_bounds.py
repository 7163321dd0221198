import numpy as np
import openturns as ot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import ndtr

import otcorrosion as oc
from otcorrosion import Fuzzy, Interval, PBox
from tests.margins import state_of
from tests.pier_case import BOUNDS, YEARS, pier

N = oc.normal
SIZE = 40_000
quiet = pytest.mark.filterwarnings("ignore:No draw failed")


def bounds(state, times=None, method=oc.interval_monte_carlo, size=SIZE, **options):
    result = method(state, times, size=size, seed=1, **options)
    return np.array([result.pf_lower, result.pf_upper])


def sampled(pf, size=SIZE):
    """Equal to `pf` within four standard errors."""
    return pytest.approx(np.array(pf), abs=4 * np.sqrt(np.max(np.array(pf) * (1 - np.array(pf))) / size))


def linear(resistance=None, load=None):
    resistance = resistance or PBox(N, mean=(5, 6), std=0.6)
    return state_of(lambda R, S, t: R - S - 0.02 * t, R=resistance, S=load or PBox(N, mean=(3, 3.5), std=0.8))


@pytest.mark.parametrize("reference_age", BOUNDS)
def test_the_pier(reference_age):
    reference = np.array(BOUNDS[reference_age])
    error = np.sqrt(reference * (1 - reference) / 400_000)
    # The reference has its own sampling error, and four decimals.
    assert (np.abs(bounds(pier(reference_age), YEARS, size=400_000) - reference) <= 5 * error + 1e-4).all()


def test_surface_chloride_builds_up():
    model, point = oc.models.pier_depassivation(build_up=True), [80, 95, 0.5, 1, 17, 0.35, 0.76]
    final = 0.76 - oc.models.pier_depassivation()([*point, 50])[0]
    assert 0.76 - model([*point, 0.1, 50])[0] == pytest.approx(final * 5 / 6)
    assert model([*point, 0.1, 0])[0] == 0.76


@pytest.mark.parametrize("method", [oc.interval_monte_carlo, oc.parametric_bounds])
def test_closed_form_for_shifted_normal_laws(method):
    times = np.arange(0, 101, 5)
    result = method(linear(), times, size=SIZE, seed=1)
    assert np.array([result.pf_lower, result.pf_upper]) == sampled(
        [ndtr(0.02 * times - 3), ndtr(0.02 * times - 1.5)]
    )
    assert result.service_life(1.3) == pytest.approx((10, 85), abs=2)
    assert result.pf_upper_error[0] == pytest.approx(np.sqrt(0.0668 * 0.9332 / SIZE), rel=0.05)
    assert "Pf from" in repr(result) and len(result.draw(1.3).getDrawables()) == 4


def test_an_uncertain_deviation_is_where_the_two_methods_differ():
    state = linear(PBox(N, mean=4, std=(0.2, 1.5)), N(3.5, std=0.8))
    assert bounds(state, [0], oc.parametric_bounds)[:, 0] == sampled(ndtr(-0.5 / np.hypot([0.2, 1.5], 0.8)))
    free = [
        stats.norm.expect(lambda z, side=side: ndtr((-0.5 - side(0.2 * z, 1.5 * z)) / 0.8))
        for side in (max, min)
    ]
    assert bounds(state, [0])[:, 0] == sampled(free)


def test_the_parametric_search_finds_an_optimum_inside_the_range():
    state = state_of(lambda x: np.abs(x) - 0.5, x=PBox(N, mean=(-1, 2.3), std=1))
    assert bounds(state, None, oc.parametric_bounds)[:, 0] == sampled(
        [ndtr(-1.8) - ndtr(-2.8), 2 * ndtr(0.5) - 1]
    )


def test_zero_width_gives_the_ordinary_result():
    state = linear(PBox(oc.lognormal, mean=(5, 5), cov=0.1), Interval(4, 4))
    lower, upper = bounds(state, [10])
    assert lower == upper == sampled([oc.lognormal(5, cov=0.1).computeCDF(4.2)])


def test_correlation_between_precise_inputs_is_honoured():
    variables = {"R": N(5, std=0.6), "S": N(3, std=0.8), "e": Interval(0, 1)}
    state = state_of(lambda R, S, e: R - S - e, {("R", "S"): -0.5}, **variables)
    assert bounds(state)[:, 0] == sampled(ndtr(-np.array([2, 1]) / np.sqrt(1.48)))


@pytest.mark.parametrize("search", ["auto", "optimise"])
@pytest.mark.parametrize("centre", [0, 0.3337])
def test_x_squared_spans_zero_to_four(search, centre):
    def reaches(formula):
        state = oc.LimitState(ot.SymbolicFunction(["x"], [formula]), {"x": Interval(centre - 1, centre + 2)})
        return bounds(state, search=search)[:, 0].tolist()

    square = f"(x - {centre})^2"
    assert reaches(f"{square} - 1e-9") == reaches(f"4 - 1e-9 - {square}") == [0, 1]
    assert reaches(f"{square} + 1e-9") == reaches(f"4 + 1e-9 - {square}") == [0, 0]
    assert reaches(f"{square} - 4.001") == [1, 1]


def test_searches_that_assume_monotony_warn_when_it_fails():
    state = state_of(lambda x, r: x**2 + r, x=Interval(-1, 2), r=N(0.5, std=1))
    assert bounds(state)[1] == sampled([ndtr(-0.5)])
    with pytest.warns(oc.ReliabilityWarning, match="not monotone in x"):
        assert bounds(state, search="vertices")[1] == sampled([ndtr(-1.5)])
    with pytest.warns(oc.ReliabilityWarning, match="not monotone in x"):
        assert bounds(state, search="grid", parts=3)[1] == sampled([ndtr(-0.5)])


def test_a_rare_box_that_is_not_monotone_is_caught_by_its_own_check():
    state = state_of(lambda x, r: (x - r) ** 2 - 1e-4, x=Interval(2.8, 4), r=N(0, std=1))
    assert bounds(state, size=200_000)[1] == sampled([ndtr(4.01) - ndtr(2.79)], 200_000)


@pytest.mark.parametrize("method", [oc.interval_monte_carlo, oc.parametric_bounds])
def test_a_mode_that_shows_at_one_vertex_only(method):
    names = list("abcdfg")
    formula = "min(2 + 0.1*(a+b+c+d+f+g), 12 - 2*(a+b+c+d+1-f+1-g)) + u"
    variables = dict.fromkeys(names, Interval(0, 1)) | {"u": N(0, std=1)}
    state = oc.LimitState(ot.SymbolicFunction([*names, "u"], [formula]), variables)
    assert bounds(state, None, method, size=4000)[1] == sampled([0.5], 4000)


@pytest.mark.parametrize(
    "shape",
    [
        lambda x, y: 100 * (x - y) ** 2 + (x + y - 0.3) ** 2,
        lambda x, y: 30 * np.abs(x - y) + 3 * np.abs(x + y - 0.3),
        lambda x, y: 4 + x + y - np.minimum(8 * np.maximum(0, 1 - ((x - 0.62) / 0.12) ** 8), 3 + x),
    ],
    ids=["valley", "sharp valley", "narrow dip"],
)
def test_a_least_of_zero_that_is_hard_to_reach(shape):
    state = state_of(
        lambda x, y, u: 1 + shape(x, y) + u, x=Interval(-1, 1), y=Interval(-1, 1.3), u=N(0, std=1)
    )
    assert bounds(state, size=4000)[1] == sampled([ndtr(-1)], 4000)


def test_the_worst_parameter_may_move_with_time():
    state = state_of(lambda a, x, t: x + ((t - 100 * a) / 10) ** 2, a=Interval(0, 1), x=N(1, std=1))
    upper = bounds(state, range(0, 101, 2), oc.parametric_bounds, size=2000)[1]
    assert upper == sampled(np.full(51, ndtr(-1)), 2000)


def test_a_direction_that_depends_on_the_draw():
    state = state_of(lambda x, r: 2 + x * r, x=Interval(-1, 2), r=N(0, std=1))
    assert bounds(state)[1] == sampled([ndtr(-1) + ndtr(-2)])


@quiet
def test_every_search_counts_the_same_on_the_pier_and_so_does_every_step():
    times = np.linspace(0, 75, 301)
    auto = bounds(pier(1.0), times, size=3000)
    for options in (
        {"search": "corners"},
        {"search": "vertices"},
        {"search": "grid", "parts": 3},
        {"search": "optimise"},
    ):
        assert (bounds(pier(1.0), times, size=3000, **options) == auto).all()
    assert (bounds(pier(1.0), times[::50], size=3000, search="vertices") == auto[:, ::50]).all()


@pytest.mark.parametrize(
    "effect",
    [lambda t: np.sin(t), lambda t: 0.02 * t * (t < 60), lambda t: 1.0 * (t == 37)],
    ids=["seasons", "repair", "one event"],
)
def test_a_margin_that_recovers_is_followed_at_every_time(effect):
    state, times = state_of(lambda R, t: R - effect(t), R=PBox(N, mean=(1, 2), std=1)), np.arange(101.0)
    assert bounds(state, times, size=10_000) == sampled(
        [ndtr(effect(times) - 2), ndtr(effect(times) - 1)], 10_000
    )


@pytest.mark.filterwarnings("ignore:.*20 imprecise inputs")
@pytest.mark.parametrize(("power", "most"), [(1, 60), (2, 4000)])
def test_twenty_inputs_do_not_cost_a_million_evaluations_a_draw(power, most):
    names = [f"x{i}" for i in range(20)]
    margin = oc.array_function(
        lambda r, **x: r + sum((value - 0.1) ** power for value in x.values()), ["r", *names]
    )
    state = oc.LimitState(margin, {"r": N(0, std=2)} | dict.fromkeys(names, Interval(0, 0.3)))
    result = oc.interval_monte_carlo(state, size=2000, seed=1)
    assert result.evaluations < most * 2000
    ends = np.array([4, -2] if power == 1 else [0.8, 0])
    assert np.array([result.pf_lower[0], result.pf_upper[0]]) == sampled(ndtr(-ends / 2), 2000)
    with pytest.raises(oc.InputError, match=r"4\^20"):
        oc.interval_monte_carlo(state, size=10, search="grid", parts=3)


SHARE = st.floats(0, 1)


@settings(derandomize=True, database=None, deadline=None, max_examples=15)
@given(SHARE, SHARE, SHARE, SHARE, st.floats(0.01, 0.5))
def test_the_bounds_hold_any_law_inside_and_widen_with_the_box(a, b, c, weight, extra):
    def state(x, y):
        return state_of(lambda x, y, r: 3 - (x - 2) ** 2 - y * r, x=x, y=y, r=N(1, std=0.5))

    inside = ot.Mixture([oc.gumbel(1 + a, std=0.4 + 0.3 * b), oc.gumbel(2 - b, std=0.7)], [0.01 + weight, 1])
    pf = bounds(state(inside, 1 + c), size=3000)[0, 0]
    narrow, wide = (
        bounds(state(PBox(oc.gumbel, mean=(1, 2 + more), std=(0.4, 0.7)), Interval(1 - more, 2)), size=3000)[
            :, 0
        ]
        for more in (0, extra)
    )
    assert narrow[0] - 0.02 <= pf <= narrow[1] + 0.02
    assert wide[0] <= narrow[0] and narrow[1] <= wide[1]


def test_no_failure_gives_a_bound_and_too_few_draws_are_said():
    with pytest.warns(oc.ReliabilityWarning, match="below 0.0037"):
        result = oc.interval_monte_carlo(linear(PBox(N, mean=(9, 10), std=0.6)), [0, 1], size=1000, seed=1)
    with pytest.warns(oc.ReliabilityWarning) as raised:
        result.service_life(3.8)
    assert any("too few" in str(item.message) for item in raised)


def test_an_undefined_point_of_a_box_is_an_error():
    with pytest.raises(oc.InputError, match="D = -"):
        bounds(state_of(lambda D, r: r - np.sqrt(D), D=Interval(-1, 4), r=N(3, std=1)))


@pytest.mark.parametrize("parametric", [False, True])
def test_alpha_cuts(parametric):
    variables = {"R": PBox(N, mean=Fuzzy(2.2, 2.5, 2.7), std=1), "e": Fuzzy(0, 0.1, 0.2, 0.4)}
    state, times = state_of(lambda R, e, t: R - e - 0.02 * t, **variables), np.arange(0, 101, 5)
    result = oc.alpha_cuts(state, times, size=SIZE, seed=1, levels=(0, 0.5, 1), parametric=parametric)
    for alpha, (short, long) in result.fuzzy_life(1.3).items():
        least, greatest = 1.8 + 0.5 * alpha, 2.7 - 0.3 * alpha
        assert result.cuts[alpha].pf_upper == sampled(ndtr(0.02 * times - least))
        assert [short, long] == pytest.approx([50 * (least - 1.3), 50 * (greatest - 1.3)], abs=2)
    assert result.draw_life(1.3).getDrawable(0).getData().getSize() == 6
    with pytest.warns(oc.ReliabilityWarning, match="alpha_cuts"):
        assert bounds(state, times)[1] == sampled(result.pf_upper)


def test_pinching_ranks_by_the_closed_form():
    result = oc.pinching(linear(), [0], size=SIZE, seed=1)
    gap = ndtr(-1.5) - ndtr(-3)
    expected = {"R": 1 - (ndtr(-2) - ndtr(-2.5)) / gap, "S": 1 - (ndtr(-1.75) - ndtr(-2.75)) / gap}
    assert list(result.reduction) == list(result.draw().getDrawables()[-1].getTextAnnotations()) == ["R", "S"]
    assert result.reduction == pytest.approx(expected, abs=0.04)
