import operator
import pickle

import numpy as np
import openturns as ot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import otcorrosion as oc
from otcorrosion import Fuzzy, Interval, PBox
from tests.margins import state_of

ENDS = st.lists(st.floats(-50, 50), min_size=3, max_size=3).map(sorted)


@settings(derandomize=True, database=None, deadline=None)
@given(ENDS, ENDS, st.sampled_from([operator.add, operator.sub, operator.mul]))
def test_arithmetic_holds_every_outcome(first, second, operation):
    assert operation(first[1], second[1]) in operation(Interval(*first[::2]), Interval(*second[::2]))


def test_arithmetic_is_tight():
    x = Interval(-1, 2)
    assert [x**2, x * x, x**3, abs(x), 1 - x] == [
        Interval(*ends) for ends in ((0, 4), (-2, 4), (-1, 8), (0, 2), (-1, 2))
    ]
    assert [2 / Interval(1, 4), Interval(4, 16) ** -0.5] == [Interval(0.5, 2), Interval(0.25, 0.5)]


def test_fuzzy_cuts():
    assert Fuzzy(1, 2, 4).cut(0.5) == Interval(1.5, 3)
    assert Fuzzy(1, 2, 3, 4).cut(1) == Interval(2, 3)


@pytest.mark.parametrize("probability", [0.001, 0.5, 0.9, 0.999])
def test_quantiles_bound_every_law_of_the_box(probability):
    """A lognormal's 90 % quantile peaks at a deviation inside this range."""
    each = [
        oc.lognormal(m, std=s).computeQuantile(probability)[0]
        for m in (1, 1.2)
        for s in np.linspace(0.5, 4, 200)
    ]
    found = PBox(oc.lognormal, mean=(1, 1.2), std=(0.5, 4)).quantile(probability)
    assert [found.low, found.high] == pytest.approx([min(each), max(each)], rel=2e-3)


def test_other_ways_to_make_a_box():
    weibull = pickle.loads(pickle.dumps(PBox(ot.WeibullMin, (2, 3), 1.0))).quantile(1 - np.exp(-1))
    assert [weibull.low, weibull.high] == pytest.approx([2, 3], rel=1e-4)
    crossing = PBox.from_bounds(ot.Normal(0, 2), ot.Normal(0, 1)).quantile(stats.norm.cdf(-1))
    assert [crossing.low, crossing.high] == pytest.approx([-2, -1])


@pytest.mark.parametrize("bounds", [None, (-10, 10)])
def test_a_box_from_a_sample_holds_the_truth_with_its_confidence(bounds):
    rng, z, held = np.random.default_rng(1), np.linspace(-3, 3, 121), 0
    for _ in range(150):
        box = PBox.from_sample(rng.standard_normal(8), 0.8, bounds=bounds)
        held += (box._left(z) <= z).all() and (z <= box._right(z)).all()
    assert 0.8 - 3 * 0.033 <= held / 150 < 0.97


@pytest.mark.parametrize(
    "value", [Interval(1, 2), Fuzzy(1, 2, 4), PBox(oc.normal, mean=(1, 2), std=Fuzzy(1, 2, 3))]
)
def test_each_draws_itself_and_precise_methods_name_the_right_one(value):
    assert value.draw().getDrawables()
    state = state_of(lambda R, S: R - S, R=oc.normal(9, std=1), S=value)
    method = "interval_monte_carlo" if isinstance(value, Interval) else "alpha_cuts"
    for use in (
        oc.form,
        oc.simulate,
        lambda x: oc.phi2(x, [1]),
        lambda x: oc.system([x]),
        oc.LimitState.event,
    ):
        with pytest.raises(oc.InputError, match=f"'S' use {method}"):
            use(state)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Interval(2, 1), "reversed"),
        (lambda: Interval(0, np.inf), "finite"),
        (lambda: 1 / Interval(-1, 1), "holds 0"),
        (lambda: Interval(-1, 1) ** 0.5, "negative"),
        (lambda: Fuzzy(3, 2, 1), "increasing"),
        (lambda: PBox(oc.normal, mean=(2, 1), std=1), "mean: .*reversed"),
        (lambda: PBox(oc.normal, mean=1, std=(-1, 1)), "impossible law at std = -1"),
        (lambda: PBox(oc.beta, mean=(0.5, 0.95), std=0.3, bounds=(0, 1)), "impossible law at mean = "),
        (lambda: PBox(ot.WeibullMin, (-1, 1), 2), "impossible law at parameter 1"),
        (lambda: PBox.from_sample([1, 2], bounds=(0, 1.5)), "hold the sample"),
        (lambda: PBox.from_sample([1, 2], 95), "fraction"),
        (
            lambda: state_of(
                lambda a, b: a - b, {("a", "b"): 0.5}, a=oc.normal(1, std=1), b=PBox(oc.normal, (0, 1), std=1)
            ),
            "'a' and 'b' cannot be honoured",
        ),
    ],
)
def test_impossible_inputs_are_refused_by_name(make, words):
    with pytest.raises(oc.InputError, match=words):
        make()
