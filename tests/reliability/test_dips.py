"""β between the given times."""

import numpy as np
import pytest
from scipy.interpolate import interp1d

import otcorrosion as oc
from otcorrosion.reliability.search.dips import dip_notes, weak_ages
from tests.girder_case import girder
from tests.margins import state_of

R = oc.normal(5, std=1)
YEARLY = np.arange(101.0)


def seasonal(R, t):
    return R - 0.02 * t - 0.8 * np.sin(np.pi * t) ** 2


def ages_of(formula, times, **options):
    return weak_ages(state_of(formula, R=R)._margin, np.array(times, dtype=float), **options)


def test_a_margin_that_only_falls_has_no_weak_ages():
    assert weak_ages(girder("tidal")._margin, YEARLY).size == 0


def test_every_season_is_found():
    ages = ages_of(seasonal, YEARLY)
    assert np.unique(ages.round(1)) == pytest.approx(YEARLY[:-1] + 0.5)
    assert len(ages_of(seasonal, YEARLY, most=8)) <= 8


@pytest.mark.parametrize(
    ("formula", "times", "expected"),
    [
        (lambda R, t: R - 0.01 * t - 2 * (np.abs(t - 37.31) < 0.005), YEARLY, 37.315),
        (lambda R, t: R - 0.05 * np.where(t < 45, t, t - 45), [0, 30, 60], 45),
        (lambda R, t: R * (1 - 0.4 * np.exp(-t / 2)) * (1 - 0.002 * t) - 1, [100], 0),
    ],
    ids=["four days", "a repair", "young concrete"],
)
def test_the_bottom_of_a_dip_is_found(formula, times, expected):
    assert np.abs(ages_of(formula, times) - expected).min() < 1e-3


def test_a_function_need_not_take_ages_before_its_table():
    loss = interp1d([10, 100], [0.1, 1])
    assert ages_of(lambda R, t: R - loss(t), [10, 50, 100]).size == 0


def test_only_a_beta_below_both_neighbours_is_a_dip():
    times, finer = np.array([0.0, 10]), np.array([0.0, 4, 10])
    assert dip_notes(times, finer, np.array([5, 3.5, 3])) == []
    (note,) = dip_notes(times, finer, np.array([5, 2.5, 3]))
    assert "2.50 at t = 4," in note


@pytest.mark.parametrize("seed", range(3))
def test_a_sampled_life_before_a_repair_is_not_bent_by_the_noise_in_its_trough(seed):
    state = state_of(lambda R, t: R - 0.5 - 0.05 * (t % 20), R=R)
    with pytest.warns(oc.ReliabilityWarning, match="dips"):
        result = oc.simulate(state, range(0, 101, 10), seed=seed)
        life = result.service_life(3.8)
    assert life == pytest.approx(14, abs=0.5)
    assert "just before t = " in result.warnings[0]
