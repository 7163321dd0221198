"""Every method on every kind of structure, against a closed form, quadrature or plain Monte Carlo.

Each structure has a steel strength that all its parts share, which the methods measure, bound or design.
"""

import numpy as np
import openturns as ot
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

import otcorrosion as oc
from otcorrosion.bridge import Girder
from otcorrosion.core.limit_state import as_limit_state
from tests.bridge_case import LENGTH, simulated_beta, small

MEAN, STD = 335, 30
STEEL = oc.normal(MEAN, std=STD)
AGES = [25, 35, 45]
TOLERANCE = 0.1  # in β: three standard errors of a method and of the bridge's reference together


def moments(steel):
    return (steel, 0) if np.isscalar(steel) else (steel.getMean()[0], steel.getStandardDeviation()[0])


class Member:
    @staticmethod
    def make(steel):
        margin = oc.array_function(lambda yield_strength, S, t: yield_strength - S - 2 * t)
        return oc.LimitState(margin, {"yield_strength": steel, "S": oc.normal(150, std=40)})

    @staticmethod
    def exact(steel, ages):
        mean, std = moments(steel)
        return (mean - 150 - 2 * np.array(ages)) / np.hypot(std, 40)


class System:
    """Any two neighbours of three members, each with a load of its own."""

    @staticmethod
    def make(steel):
        return oc.LimitState.system([Member.make(steel)] * 3, cut_sets="adjacent-pairs", independent=["S"])

    @staticmethod
    def exact(steel, ages):
        (mean, std), z = moments(steel), np.linspace(-8, 8, 801)
        each = ndtr((150 + 2 * np.array(ages)[:, None] - mean - std * z) / 40)
        return -ndtri((2 * each**2 - each**3) @ stats.norm.pdf(z) / stats.norm.pdf(z).sum())


class Bridge:
    @staticmethod
    def make(steel):
        return small(
            variables={"yield_strength": steel},
            girders=[Girder(900, [LENGTH]), Girder(2700, [LENGTH])],
            per_girder=["concrete_strength", "surface"],
            section_length=15000,
            web_width=450,
            height=900,
        )

    @staticmethod
    def exact(steel, ages):
        return simulated_beta(Bridge.make(steel), ages, 20_000)[0]


pytestmark = pytest.mark.parametrize("case", [Member, System, Bridge])


@pytest.mark.parametrize(
    "method",
    [oc.form, oc.phi2, lambda state, ages: oc.simulate(state, ages, seed=1)],
    ids=["form", "phi2", "simulate"],
)
def test_reliability(case, method):
    assert method(case.make(STEEL), AGES).beta == pytest.approx(case.exact(STEEL, AGES), abs=TOLERANCE)


def test_update(case):
    measured, error = 280, 20
    variance = 1 / (STD**-2 + error**-2)
    after = oc.normal(variance * (MEAN / STD**2 + measured / error**2), std=variance**0.5)
    seen = [oc.Observation("yield_strength", value=measured, std=error)]
    result = oc.update(case.make(STEEL), AGES, observations=seen, seed=1)
    assert result.beta == pytest.approx(case.exact(after, AGES), abs=TOLERANCE)


@pytest.mark.slow
def test_remaining_life_and_what_to_measure(case):
    life = oc.remaining_life(
        case.make(STEEL), age=5, target_beta=2, unknown=["yield_strength"], horizon=100, seed=1
    )
    for left, share in zip((life.median, *life.interval), (0.5, 0.05, 0.95), strict=True):
        assert case.exact(MEAN + STD * ndtri(share), [5 + left]) == pytest.approx([2], abs=1.5 * TOLERANCE)
    # The life rises with the strength, so a test as uncertain as the prior leaves 1/√2 of the interval.
    table = life.next_measurements({"a test": {"yield_strength": STD}})
    assert table["narrowing"][0] == pytest.approx(1 - 0.5**0.5, abs=0.04)


def test_sobol(case):
    state = as_limit_state(case.make(STEEL))
    function = state.event(45).getFunction()
    ot.RandomGenerator.SetSeed(1)
    first, second = (np.array(state.distribution.getSample(20_000)) for _ in range(2))
    axis = list(state.distribution.getDescription()).index("yield_strength")
    changed = first.copy()
    changed[:, axis] = second[:, axis]
    g, other = np.ravel(function(first)), np.ravel(function(changed))
    total = np.mean((g - other) ** 2) / (2 * g.var())  # Jansen 1999
    result = oc.sobol(case.make(STEEL), [45], seed=1)
    assert result.total_order["yield_strength"] == pytest.approx([total], rel=0.1, abs=0.005)


@pytest.mark.parametrize("method", [oc.interval_monte_carlo, oc.parametric_bounds])
def test_bounds(case, method):
    result = method(case.make(oc.Interval(270, 300)), [45], size=20_000, seed=1)
    assert result.beta_lower == pytest.approx(case.exact(270, [45]), abs=TOLERANCE)
    assert result.beta_upper == pytest.approx(case.exact(300, [45]), abs=TOLERANCE)


@pytest.mark.filterwarnings("ignore:.*simplified")  # the steel that it needs is past that method's range
def test_design(case):
    best = oc.optimize_design(
        lambda x: case.make(x["steel"]),
        lambda x: x["steel"],
        {"steel": (200, 700)},
        target_beta=2,
        times=[0, 35],
    )
    assert case.exact(best.design["steel"], [35]) == pytest.approx([2], abs=TOLERANCE)
