import numpy as np
import pytest
from scipy.optimize import curve_fit

import otcorrosion as oc
from tests.survey_case import DEPTHS, profile


@pytest.mark.parametrize("truth", [(3, 8, 0.05), (0.004, 1, 0), (25, 900, 2), (3e3, 0.5, 1)])
def test_exact_readings_give_the_truth_at_any_scale(truth):
    fit = oc.fit_profile(DEPTHS[::-1], profile(*truth)[::-1], 30)
    assert (fit.surface, fit.diffusivity, fit.initial) == pytest.approx(truth, rel=1e-4, abs=1e-6)
    assert fit.quality == "good"


def test_noisy_readings_give_scipys_least_squares():
    readings = profile(3, 8, 0.2) + np.random.default_rng(0).normal(0, 0.05, 7)
    theirs, covariance = curve_fit(lambda x, *values: profile(*values), DEPTHS, readings, (3, 8, 0.2))
    fit = oc.fit_profile(DEPTHS, readings, 30)
    assert (fit.surface, fit.diffusivity, fit.initial) == pytest.approx(theirs, rel=1e-5)
    assert list(fit._log_errors.values()) == pytest.approx(
        (np.sqrt(np.diag(covariance)) / theirs)[:2], rel=1e-3
    )


@pytest.mark.filterwarnings("ignore::otcorrosion.ReliabilityWarning")
def test_intervals_hold_the_truth_nine_times_in_ten():
    rng, truth = np.random.default_rng(0), {"surface": 3, "diffusivity": 8, "initial": 0.3}
    fits = [oc.fit_profile(DEPTHS, profile(**truth) + rng.normal(0, 0.06, 7), 30) for _ in range(400)]
    for name, value in truth.items():
        low, high = np.transpose([getattr(fit, f"{name}_interval") for fit in fits])
        assert np.mean((low <= value) & (value <= high)) == pytest.approx(0.9, abs=0.045)  # three errors


@pytest.mark.parametrize("outer", [[1.0, 1.6], [1.48, 1.48]])
def test_a_washed_skin_is_found_or_set(outer):
    depths = np.arange(2.5, 50, 5)
    readings = profile(3, 8, depths=depths) + np.random.default_rng(1).normal(0, 0.01, 10)
    readings[:2] = np.array(outer) * readings[2] / 1.48 * (0.8 if outer[0] == 1 else 1)
    fit = oc.fit_profile(depths, readings, 30)
    assert (fit.skin, fit.surface, fit.diffusivity) == pytest.approx((12.5, 3, 8), rel=0.06)
    assert oc.fit_profile(depths, readings, 30, skin=10).diffusivity == fit.diffusivity


@pytest.mark.parametrize(
    ("readings", "words"),
    [
        ([1] * 7, "do not fall"),
        (range(7), "do not fall"),
        ([0] * 7, "do not fall"),
        ([3] + [0.1] * 6, "between two"),
    ],
)
def test_what_identifies_nothing_gives_no_number(readings, words):
    with pytest.warns(oc.ReliabilityWarning, match=words):
        fit = oc.fit_profile(DEPTHS, list(readings), 30)
    assert fit.quality == "unidentifiable"
    assert np.isnan([fit.surface, fit.diffusivity]).all()


def test_poor_and_short_profiles_are_flagged():
    with pytest.warns(oc.ReliabilityWarning) as caught:
        assert oc.fit_profile(DEPTHS, [3, 1, 2.4, 0.5, 1.4, 0.1, 0.3], 30).quality == "poor"
    assert "fits poorly" in str(caught[0].message)
    with pytest.warns(oc.ReliabilityWarning, match="error is unknown"):
        fit = oc.fit_profile(DEPTHS[1:3], profile(3, 8)[1:3], 30, initial=0.05)
    assert fit.diffusivity == pytest.approx(8, rel=1e-5)


@pytest.mark.parametrize(
    ("depth", "chloride", "age", "words"),
    [
        (DEPTHS / 1000, profile(3, 8), 30, "in mm"),
        (DEPTHS, [3, 2, np.nan, 1, 0, 0, 0], 30, "chloride 3"),
        (DEPTHS, [1, 2], 30, "as many"),
        (DEPTHS, profile(3, 8), 0, "age"),
        (DEPTHS, profile(3, 8), 1995, "years of exposure"),
    ],
)
def test_bad_input(depth, chloride, age, words):
    with pytest.raises(oc.InputError, match=words):
        oc.fit_profile(depth, chloride, age)


def test_a_clear_rise_is_a_skin_in_a_short_profile_too():
    depths = np.arange(5.0, 50, 10)
    readings = profile(3, 15, depths=depths)
    readings[0] = readings[1] / 2
    fit = oc.fit_profile(depths, readings, 30)
    assert (fit.skin, fit.surface, fit.diffusivity) == pytest.approx((15, 3, 15), rel=1e-4)


def test_depths_in_centimetres_are_flagged():
    with pytest.warns(oc.ReliabilityWarning, match="depths are in mm"):
        assert oc.fit_profile(DEPTHS[:-1] / 10, profile(3, 8)[:-1], 30).quality == "poor"
