import numpy as np
import openturns as ot
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

import otcorrosion as oc
from otcorrosion import Observation
from tests.girder_case import FIRST_PASSAGE_BETA, girder

MARGIN = oc.array_function(lambda R, S, t: R - S - 0.02 * t)
LINEAR = oc.LimitState(MARGIN, {"R": oc.normal(7, std=1), "S": oc.normal(3, std=0.5)})
TIMES = np.array([0, 50, 100])


@pytest.mark.parametrize(
    ("values", "error"), [([6.0], 0.5), ([8.1, 7.7, 8.3], 0.4), ([4.5], 0.01), ([7.2] * 200, 0.3)]
)
def test_normal_measurements_are_conjugate(values, error):
    result = oc.update(
        LINEAR, TIMES, observations=[Observation("R", value=x, std=error) for x in values], seed=0
    )
    variance = 1 / (1 + len(values) / error**2)
    mean = variance * (7 + sum(values) / error**2)
    assert result.inputs.loc["R", "mean"] == pytest.approx(mean, abs=0.04 * np.sqrt(variance))
    assert result.inputs.loc["R", "std"] == pytest.approx(np.sqrt(variance), rel=0.03)
    exact = (mean - 3 - 0.02 * TIMES) / np.sqrt(variance + 0.25)
    assert result.beta[exact < 7] == pytest.approx(exact[exact < 7], abs=0.04)
    assert result.prior.beta == pytest.approx((4 - 0.02 * TIMES) / np.sqrt(1.25), abs=0.04)
    assert result.effective_size > 5000


def test_a_lognormal_measured_through_a_function_of_ones_own():
    state = oc.LimitState(MARGIN, {"R": ot.LogNormal(2, 0.2), "S": 4})
    seen = Observation(ot.SymbolicFunction(["R"], ["log(R)"]), value=1.8, std=0.1)
    mean, std = (2 / 0.04 + 1.8 / 0.01) / 125, 125**-0.5
    exact = (mean - np.log(4 + 0.02 * TIMES)) / std
    assert oc.update(state, TIMES, observations=[seen], seed=0).beta == pytest.approx(exact, abs=0.04)


def test_a_proof_load_cuts_off_the_weak():
    result = oc.update(
        LINEAR, TIMES, observations=[Observation("margin", above=0, at={"S": 6, "t": 0})], seed=0
    )
    survivors = stats.truncnorm(-1, np.inf, 7)
    exact = [-ndtri(survivors.expect(lambda r, t=t: ndtr((3 + 0.02 * t - r) / 0.5), epsabs=0)) for t in TIMES]
    assert result.beta == pytest.approx(exact, abs=0.04)
    assert result.sample.getMin()[0] > 6


def test_no_corrosion_seen_is_a_conditional_probability():
    known = {
        "cover": oc.normal(50, std=8),
        "diffusivity": oc.lognormal(15, cov=0.3),
        "surface": 3,
        "critical": 0.6,
    }
    state = oc.LimitState(oc.models.chloride_depassivation(), known)
    pf = oc.simulate(state, [30, 40, 60], seed=0, cov=0.005).pf
    result = oc.update(state, [40, 60], observations=[Observation("margin", above=0, at={"t": 30})], seed=0)
    assert result.beta == pytest.approx(-ndtri((pf[1:] - pf[0]) / (1 - pf[0])), abs=0.04)


def test_the_girder_against_plain_weighted_draws():
    state, at = girder("tidal"), {"t": 30}
    seen = [
        Observation("section_loss", value=0.1, std=0.04, at=at),
        Observation("chloride", value=1.5, std=0.3, at=at | {"depth": 25}),
    ]
    result = oc.update(state, [75, 100], observations=seen, seed=0)
    u = np.random.default_rng(0).standard_normal((400_000, state.distribution.getDimension()))
    x = dict(state.variables) | dict(
        zip(state.distribution.getDescription(), state._margin.space.physical(u), strict=True)
    )
    reach = 2 * np.sqrt(0.924 * 0.8 * x["diffusivity"] * (28 / 365.25) ** 0.36 * 30**0.64)
    chloride = (0.45 * x["surface_slope"] + x["surface_error"]) * 2 * ndtr(-np.sqrt(2) * 25 / reach)
    loss = state.function.formula.observables["section_loss"]().formula
    lost = loss([np.asarray((x | at)[name], dtype=float) for name in loss.inputs])
    weights = stats.norm.pdf(lost, 0.1, 0.04) * stats.norm.pdf(chloride, 1.5, 0.3)
    exact = [-ndtri(np.average(state._margin.counted(u, t) <= 0, weights=weights)) for t in (75, 100)]
    assert result.beta == pytest.approx(exact, abs=0.05)


def test_the_cumulative_prior_is_the_reference_and_good_news_raises_it():
    seen = [Observation("initiation", above=30)]
    result = oc.update(girder("tidal"), [75, 100], observations=seen, cumulative=True, seed=0)
    assert result.prior.beta == pytest.approx(FIRST_PASSAGE_BETA["tidal"][-2:], abs=0.06)
    assert (result.beta > result.prior.beta + 0.5).all()


def test_surprising_and_impossible_observations():
    with pytest.warns(oc.ReliabilityWarning, match="from their prior"):
        oc.update(LINEAR, [0], observations=[Observation("S", value=6, std=0.05)], seed=0)
    with pytest.raises(oc.InputError, match="contradict"):
        oc.update(LINEAR, [0], observations=[Observation("R", above=8), Observation("R", below=7)], seed=0)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Observation("R", value=1), "needs std"),
        (lambda: Observation("R", above=2, below=1), "swap"),
        (lambda: Observation("r", above=2), "choose from margin, R, S"),
        (lambda: Observation("margin", above=0), "needs 't'"),
    ],
)
def test_bad_observations(make, words):
    with pytest.raises(oc.InputError, match=words):
        oc.update(LINEAR, [0], observations=[make()])


SLAB = oc.LimitState(
    oc.models.chloride_depassivation(),
    {
        "cover": oc.normal(50, std=8),
        "diffusivity": oc.lognormal(12, cov=0.3),
        "surface": oc.lognormal(3, cov=0.3),
        "critical": 0.6,
    },
)


@pytest.mark.filterwarnings("ignore::otcorrosion.ReliabilityWarning")
def test_the_life_after_no_corrosion_was_seen():
    ot.RandomGenerator.SetSeed(0)
    draws = SLAB.distribution.getSample(200_000)
    draws.stack(ot.Sample(len(draws), [0.6]))
    ages = np.ravel(oc.models.initiation_time()(draws))
    life = np.quantile(ages[ages > 30], stats.norm.cdf(-1.3))
    result = oc.update(SLAB, [30, 35, 50], observations=[oc.Observation("initiation", above=30)], seed=0)
    assert life - 1.5 < result.service_life(1.3) < life + 0.3  # so coarse a grid must err on the safe side


@pytest.mark.parametrize(
    ("readings", "std", "words"),
    [([1200], 50, "Observation 1 stays"), ([0.3, 1.5], 0.03, "contradicts"), ([6], 0.1, "from their prior")],
)
def test_surprising_observations_are_named(readings, std, words):
    seen = [oc.Observation("chloride", value=x, std=std, at={"depth": 25, "t": 30}) for x in readings]
    with pytest.warns(oc.ReliabilityWarning) as caught:
        oc.update(SLAB, [50], observations=seen, seed=0)
    assert words in " ".join(str(warning.message) for warning in caught)
