"""The assumptions behind the short cuts of first passage, and estimates that contradict each other."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

import otcorrosion as oc
from benchmarks.truth import passages
from otcorrosion.reliability.phi2 import final_beta
from otcorrosion.reliability.sampling.curve import sampled_curve
from otcorrosion.reliability.sampling.tally import Tally
from otcorrosion.reliability.time.bounds import Bounds
from otcorrosion.reliability.time.grid import design_points_from_zero
from otcorrosion.reliability.time.histories import tested_histories as histories_of
from otcorrosion.reliability.time.rates import ConditionalRates
from tests.girder_case import girder
from tests.margins import index, load, state_of

N = oc.normal
TIMES = np.array([5.0, 20.0, 50.0])
BAND = state_of(
    lambda R, S, t: 1.15 * np.exp(0.1 * R) - 0.003 * t - np.exp(-((S - 2) ** 2)),
    R=N(0, std=1),
    S=load(0, 1, 2),
)
BAND_BETA = [2.21, 1.56, 0.75]  # ± 0.005, from 40,000 trajectories in steps of 0.025 years, with R integrated


def test_failure_on_a_band_of_the_load():
    result = oc.phi2(BAND, TIMES)
    assert result.beta == pytest.approx(BAND_BETA, abs=0.04)
    assert (index(result.pf_upper) < BAND_BETA).all()
    assert final_beta(BAND._margin, 50, 0.03) == pytest.approx(BAND_BETA[-1], abs=0.04)


def test_failure_given_the_other_inputs_averages_to_the_same():
    rng = np.random.default_rng(1)
    histories = histories_of(BAND._margin, design_points_from_zero(BAND._margin, TIMES)[0])
    failed, weights = histories.failed(rng.standard_normal((30_000, 2)), TIMES, rng)
    assert index(failed @ weights / len(weights)) == pytest.approx(BAND_BETA, abs=0.05)


@pytest.mark.parametrize(
    "family",
    [
        passages.several_bands,
        passages.band_for_a_while,
        passages.two_sides,
        passages.pure_wave,
        passages.long_memory,
        passages.rare_peaks,
    ],
)
def test_margins_and_loads_that_break_an_assumption(family):
    problem = family(np.random.default_rng(0))
    assert oc.phi2(problem.state, problem.times).beta == pytest.approx(problem.beta, abs=0.08)


def test_the_girder_keeps_the_short_cut():
    margin = girder("tidal")._margin
    assert isinstance(histories_of(margin, design_points_from_zero(margin, TIMES)[0]), ConditionalRates)


@pytest.mark.parametrize(("shift", "code"), [(-1, "cumulative-below-instantaneous"), (1, "rate-too-low")])
def test_bounds_that_stay_wrong_are_named(monkeypatch, shift, code):
    right = Bounds.at

    def wrong(*arguments):
        bounds = right(*arguments)
        return replace(bounds, beta=bounds.beta + shift, crossings=0 * bounds.crossings)

    monkeypatch.setattr(Bounds, "at", wrong)
    monkeypatch.setattr(Bounds, "sampled", lambda bounds: bounds)
    with pytest.warns(oc.ReliabilityWarning):
        result = oc.phi2(state_of(lambda R, t: R - t / 50, R=N(3, std=1)), [50])
    assert [note.code for note in result.warnings] == [code, "nothing-varies"]
    assert result.beta[0] == pytest.approx(min(2, 2 + shift), abs=0.05)


def counted(failures, weight=1.0):
    tally = Tally(len(failures))
    failed = np.arange(10_000) < np.array(failures)[:, None]
    tally.add(np.arange(len(failures)), failed, np.full(10_000, weight))
    return tally


@pytest.mark.parametrize(("later", "codes"), [(990, []), (500, ["cumulative-pf-falls"])])
def test_a_cumulative_pf_that_falls_beyond_its_error_is_named(later, codes):
    curve = sampled_curve(TIMES[:2], "cumulative", counted([1000, later]))
    assert curve.pf == pytest.approx([0.1, 0.1])
    assert [note.code for note in curve.warnings] == codes


def test_a_probability_above_one_is_named():
    curve = sampled_curve(TIMES[:1], "instantaneous", counted([5000], weight=4.0))
    assert [note.code for note in curve.warnings] == ["impossible-probability"]


def test_a_life_ends_in_a_dip_between_the_times():
    state = state_of(lambda R, t: R - 0.02 * t - 0.8 * np.sin(np.pi * t) ** 2, R=N(5, std=1))
    with pytest.warns(oc.ReliabilityWarning, match="dips"):
        life = oc.simulate(state, range(0, 31), seed=1).service_life(3.8)
    assert life == pytest.approx(20.5, abs=1.1)  # β falls by 0.02 from one season to the next


@pytest.mark.parametrize("method", [oc.phi2, lambda *given: oc.simulate(*given, cumulative=True, seed=1)])
def test_a_system_whose_members_recover(method):
    member = state_of(lambda R, t: R - 0.05 * (t % 30), R=N(3.5, std=1))
    system = oc.LimitState.system([member, member], cut_sets="series", independent=["R"])
    assert method(system, [20, 40]).beta == pytest.approx(index(1 - ndtr([2.5, 2.0]) ** 2), abs=0.05)
