import numpy as np
import pytest
from scipy import stats

import otcorrosion as oc
from otcorrosion.core.estimates import Estimate
from tests.survey_case import coverage

MARGIN = oc.array_function(lambda a, b, S, t: a + b - S - 0.05 * t)
LAWS = {"a": oc.normal(4, std=0.4), "b": oc.normal(4, std=0.2), "S": oc.normal(3, std=0.5)}


@pytest.mark.parametrize("target", [1.3, 3.8])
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


@pytest.mark.filterwarnings("ignore::otcorrosion.ReliabilityWarning")
def test_intervals_from_files_mostly_hold_the_truth(tmp_path):
    assert coverage(tmp_path, 8, 12) >= 8 / 12  # a rate of 90 % falls below this once in 230 times


def test_no_doubt_is_said_to_be_no_interval():
    with pytest.warns(oc.ReliabilityWarning, match="has no width"):
        oc.remaining_life(oc.LimitState(MARGIN, LAWS), age=0, target_beta=1.3, seed=0)
