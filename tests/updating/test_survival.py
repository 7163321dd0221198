"""Survival, proof loads and remaining life under loads that are drawn anew, against quadrature."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtri

import otcorrosion as oc
from otcorrosion import Observation
from tests.bridge_case import small
from tests.renewal_case import (
    GUMBEL,
    LOAD,
    WEIGHTS,
    annual_hazards,
    beta_between,
    left,
    member,
    pulse_hazards,
    strengths,
    yearly_chance,
)

ANNUAL = member(oc.annual_maximum(LOAD))
YEARS = [46, 70]
PROOF_LOAD = Observation("margin", above=0, at={"t": 45, "S": 1.9})
PROVEN = WEIGHTS * np.clip((strengths() * left(45) - 2.4) / (0.01 * 0.149 * 2.4) + 0.5, 0, 1)  # by cell


@pytest.mark.parametrize(
    ("state", "hazards"),
    [(ANNUAL, annual_hazards()), (member(oc.pulses(LOAD, rate=0.5)), pulse_hazards(0.5))],
)
def test_survival_and_a_proof_load(state, hazards):
    result = oc.update(state, [30, *YEARS], observations=[PROOF_LOAD], survived=45, cumulative=True, seed=0)
    assert (result.pf[0], result.survived) == (0, 45)
    for curve, weights in ((result, PROVEN), (result.prior, WEIGHTS)):
        cumulative = [beta_between(hazards, 45, year, weights) for year in YEARS]
        annual = [beta_between(hazards, year - 1, year, weights) for year in YEARS]
        assert curve.beta[1:] == pytest.approx(cumulative, abs=0.04)
        assert curve.annual.beta[1:] == pytest.approx(annual, abs=0.04)


def test_survival_alone_is_evidence():
    result = oc.update(member(oc.annual_maximum(LOAD), 2.5), YEARS, observations=[], survived=45, seed=0)
    survivors = WEIGHTS * np.exp(-annual_hazards(2.5)[45])
    exact = -ndtri(np.average(yearly_chance(YEARS, 2.5), axis=1, weights=survivors))
    assert result.beta == pytest.approx(exact, abs=0.04)
    mean = np.average(strengths(2.5), weights=survivors)
    assert result.inputs.loc["R", "mean"] == pytest.approx(mean, abs=0.012)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: oc.update(ANNUAL, [50], observations=[]), "or give survived"),
        (lambda: oc.update(ANNUAL, [50], observations=[], survived=60), "not before the last time"),
        (lambda: oc.update(ANNUAL, [50], survived=45, observations=Observation("R", below=1)), "impossible"),
        (lambda: oc.remaining_life(ANNUAL, age=45, target_beta=3, kind="anual"), "did you mean 'annual'"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(oc.InputError, match=words):
        call()


def test_a_bridge_that_stood_one_year_meets_another_load_in_the_next():
    bridge = small()
    stood = Observation("margin", above=0, at={"t": 45})
    result = oc.update(bridge, [45], observations=stood, seed=0)
    margin = bridge.limit_state()._margin
    (load,) = margin.processes
    first, second = np.random.default_rng(0).standard_normal((2, 100_000, margin.dimension))
    second[:, np.arange(margin.dimension) != load] = np.delete(first, load, axis=1)
    before, after = (margin.failed(u, np.array([45.0]))[0] for u in (first, second))
    assert result.beta == pytest.approx(-ndtri(after[~before].mean()), abs=0.1)
    assert "traffic_load" in result.inputs.index


@pytest.mark.filterwarnings("ignore:Only .* truths")
@pytest.mark.parametrize(("kind", "target"), [("annual", 2.9), ("cumulative", 2.0)])
def test_remaining_life_from_today(kind, target):
    """With its strength unknown, each truth's life is a closed form, and survival weighs the truths."""
    years = np.arange(46, 201)
    chances = GUMBEL.sf(strengths(3)[:, None] * left(years) - 0.5).clip(max=1 - 1e-16)
    pf = chances if kind == "annual" else -np.expm1(np.log1p(-chances).cumsum(axis=1))
    pf = np.column_stack([pf[:, 0] * (kind == "annual"), pf])
    lives = [np.interp(stats.norm.sf(target), row, np.arange(156)) for row in pf]
    survivors = WEIGHTS * np.exp(-annual_hazards(3)[45])
    exact = np.quantile(lives, [0.5, 0.25, 0.75], weights=survivors, method="inverted_cdf")
    state = member(oc.annual_maximum(LOAD), 3)
    options = {"age": 45, "target_beta": target, "kind": kind, "horizon": 130, "confidence": 0.5}
    result = oc.remaining_life(state, unknown="R", seed=0, **options)
    assert [result.median, *result.interval] == pytest.approx(exact, abs=0.7)


@pytest.mark.filterwarnings("ignore:No input is an Estimate")
def test_a_named_target_picks_the_annual_life():
    target = oc.models.target_beta("fib-80-individual-risk", "CC1")
    result = oc.remaining_life(ANNUAL, age=45, target_beta=target, horizon=100, seed=0)
    hazards, years = annual_hazards(), np.arange(46, 101)
    beta = np.array([beta_between(hazards, year - 1, year) for year in years])
    assert result.kind == "annual"
    assert result.median == pytest.approx(np.interp(-target, -beta, years) - 45, abs=0.7)
    with pytest.raises(oc.InputError, match="is annual, and kind is cumulative"):
        oc.remaining_life(ANNUAL, age=45, target_beta=target, kind="cumulative")
