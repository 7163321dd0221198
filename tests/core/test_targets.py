"""A named target is held against the curve of its own reference period, or against none."""

import pickle

import numpy as np
import pytest
from scipy.special import ndtr

import otcorrosion as oc
from otcorrosion.core.results import periods_graph
from otcorrosion.models import target_beta
from tests.renewal_case import LOAD, annual_hazards, beta_between, member

ANNUAL = target_beta("jcss", "large", "minor")  # 3.1
FIFTY = target_beta("en-1990", "serviceability", years=50)  # 1.5
TIMES = np.arange(30.0, 91, 5)
PROCESS = oc.gaussian_process(1, std=0.25, correlation_length=1)


@pytest.fixture(scope="module")
def cumulative():
    return oc.simulate(member(oc.annual_maximum(LOAD)), TIMES, cumulative=True, seed=1)


@pytest.mark.parametrize(
    ("named", "years", "beta", "period"),
    [
        (("jcss", "large", "moderate"), 1, 3.3, "annual"),
        (("en-1990", "RC2"), 50, 3.8, "cumulative over 50 years"),
        (("iso-2394", "moderate", "great"), 1, 3.8, "cumulative over the working life"),
        (("iso-2394-life-safety", "medium"), 1, 3.7, "annual"),
        (("fib-80", "assessment", "CC2"), 30, 2.3, "cumulative over 30 years"),
        (("nen-8700", "rejection", "CC3"), 1, 3.3, "cumulative over 15 years"),
    ],
)
def test_a_target_is_a_number_with_a_period_and_a_source(named, years, beta, period):
    target = pickle.loads(pickle.dumps(target_beta(*named, years=years)))
    assert (target, target.reference_period, type(target + 0)) == (beta, period, float)
    assert named[-1] in target.source
    assert ("not checked" in target.source) == (named[0] != "jcss")


def test_fibs_individual_risks_and_nens_least_period():
    betas = np.array([target_beta("fib-80-individual-risk", name) for name in ("CC1", "CC2", "CC3")])
    assert ndtr(-betas) == pytest.approx([1e-3, 2e-4, 5e-5], rel=0.01)
    with pytest.raises(oc.InputError, match="15 years or more"):
        target_beta("nen-8700", "rejection", "CC2", years=5)


def test_a_named_target_picks_its_curve_and_a_bare_number_does_not(cumulative):
    hazards, years = annual_hazards(), np.arange(1, 101)
    annual = np.array([beta_between(hazards, year - 1, year) for year in years])
    total = np.array([beta_between(hazards, 0, year) for year in years])
    # Each β falls by 0.02 a year or more, and is sampled to about 0.01.
    assert cumulative.service_life(ANNUAL) == pytest.approx(years[np.argmax(annual < 3.1)] - 0.5, abs=2)
    assert cumulative.service_life(FIFTY) == pytest.approx(years[np.argmax(total < 1.5)] - 0.5, abs=2)
    assert cumulative.service_life(2.0) == pytest.approx(years[np.argmax(total < 2.0)] - 0.5, abs=2)
    graph = cumulative.draw(ANNUAL)
    assert list(graph.getLegends()) == ["annual", "target 3.1 (annual)"]
    assert "annual" in graph.getYTitle()


def test_a_mismatch_is_refused_by_name(cumulative):
    yearly = oc.form(member(oc.annual_maximum(LOAD)), TIMES)
    assert yearly.service_life(ANNUAL) == yearly.service_life(3.1) < cumulative.service_life(ANNUAL)
    under_a_pulse = oc.simulate(member(oc.pulses(LOAD, rate=20)), [50], seed=1)
    for curve, target in ((yearly, FIFTY), (cumulative.annual, FIFTY), (under_a_pulse, ANNUAL)):
        for use in (curve.service_life, curve.draw):
            with pytest.raises(oc.InputError, match=f"{target.reference_period}, and this β is {curve.kind}"):
                use(target)


@pytest.mark.parametrize(
    ("load", "code"), [(LOAD, "target-period-assumed"), (PROCESS, "target-period-mismatch")]
)
def test_inputs_that_leave_the_period_open_get_the_bare_numbers_life_and_a_warning(load, code):
    result = oc.form(member(load), TIMES)
    with pytest.warns(oc.ReliabilityWarning) as caught:
        life = result.service_life(ANNUAL)
    assert (life, [x.message.code for x in caught]) == (result.service_life(3.1), [code])


def test_every_beta_says_its_reference_period(cumulative):
    state = member(oc.annual_maximum(LOAD))
    periods = {
        "instantaneous, under one year's maximum": oc.form(state, TIMES),
        "annual": cumulative.annual,
        "cumulative from age 0": cumulative,
        "cumulative from age 45, given survival": oc.simulate(
            state, [60], cumulative=True, survived=45, seed=1
        ),
    }
    for period, curve in periods.items():
        assert curve.reference_period == curve.to_frame().attrs["reference_period"] == period
        assert period in curve.draw().getYTitle() and period in curve.draw_pf().getYTitle()
        assert all(word.strip(",") in repr(curve) for word in period.split())
    assert list(periods_graph(periods.values()).getLegends()) == list(periods)
