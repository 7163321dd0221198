"""A bridge as a plain limit state, and damage that falls as well as rises."""

import pickle
from dataclasses import replace

import numpy as np
import openturns as ot
import pytest
from scipy.special import ndtri

import otcorrosion as oc
from otcorrosion.bridge import DamageChain, Girder, assess, exposure
from otcorrosion.bridge.parts import cut_into_parts, nominal_effects
from otcorrosion.core.estimates import Estimate
from tests.bridge_case import LENGTH, example, pointwise_margin, simulated_beta, small

LEAKING = [replace(LENGTH, end=13000), replace(LENGTH, start=13000, variables=exposure("very-aggressive"))]


def two_girders(**changes):
    return small(girders=[Girder(900, [LENGTH]), Girder(2700, [LENGTH])], section_length=7500, **changes)


def subset_beta(state, age, runs=3):
    ot.RandomGenerator.SetSeed(0)
    estimates = []
    for _ in range(runs):
        algorithm = ot.SubsetSampling(state.event(age))
        algorithm.setBlockSize(5000)
        algorithm.setMaximumOuterSampling(1)
        algorithm.setConditionalProbability(0.1)
        algorithm.run()
        estimates.append(algorithm.getResult().getProbabilityEstimate())
    return -ndtri(np.mean(estimates))


def test_openturns_subset_sampling_agrees_with_assess():
    bridge, ages = example(2, correlation=None, section_length=8000), [10, 30, 50]
    expected = [subset_beta(bridge.limit_state(), age) for age in ages]
    assert assess(bridge, ages, seed=1).beta == pytest.approx(expected, abs=0.1)


def test_a_section_is_the_margin_written_apart():
    bridge = example(3, correlation=None)
    state = bridge.limit_state(girder=2, section=3, mode="shear")
    part = next(x for x in cut_into_parts(bridge) if (x.girder, x.section, x.mode) == (1, 2, "shear"))
    assert [name.partition(",")[0] for name in state.distribution.getDescription()] == list(part.laws)
    ot.RandomGenerator.SetSeed(1)
    points = np.column_stack([state.distribution.getSample(50), np.linspace(0, 100, 50)])
    expected = np.ravel(pointwise_margin(bridge, part)(points)) / nominal_effects(part).total
    assert np.ravel(state.function(points)) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(("system", "combined"), [("series", np.minimum), ("mixed", np.maximum)])
def test_the_whole_is_its_girders_on_the_variables_that_they_share(system, combined):
    bridge = two_girders(system=system)
    whole = bridge.limit_state()
    assert {"diffusivity", "surface, girder 2", "bar_pit, girder 1, section 2"} < set(whole.variables)
    ot.RandomGenerator.SetSeed(1)
    sample = whole.distribution.getSample(20)
    girders = []
    for number in (1, 2):
        girder = bridge.limit_state(girder=number)
        own = sample.getMarginal(list(girder.variables))
        girders.append(np.ravel(girder.event(60).getFunction()(own)))
    restored = pickle.loads(pickle.dumps(whole))
    assert np.ravel(restored.event(60).getFunction()(sample)) == pytest.approx(combined(*girders))


def test_sections_with_their_own_law_take_the_same_rank():
    bridge, ages = small(LEAKING, exposure("mild")), [20, 40, 80]
    state = bridge.limit_state()
    assert "surface score, girder 1" in state.variables
    expected = simulated_beta(bridge, ages, 30_000)[0]
    assert oc.simulate(state, ages, seed=1, cov=0.05).beta == pytest.approx(expected, abs=0.1)


def repaired_at(age):
    sound = oc.models.penetration()
    names = list(sound.getInputDescription())

    def penetration(**x):
        return np.ravel(sound(np.column_stack([x[name] for name in names]))) * (x["t"] < age)

    return DamageChain(penetration=oc.array_function(penetration, names))


def test_a_link_that_falls_changes_nothing_before_it_does():
    times = np.array([0, 20, 30, 40, 50, 59, 60, 100])
    plain = assess(small(), times, seed=1)
    healed = small(chain=repaired_at(60))
    with pytest.warns(oc.ReliabilityWarning, match="dips between"):
        result = assess(healed, [0, 20, 30, 40, 50, 60, 100], seed=1)
    assert result.beta[:5] == pytest.approx(plain.beta[:5], abs=0.15)
    assert result.beta[5:] == pytest.approx(simulated_beta(healed, [60, 100], 30_000)[0], abs=0.15)
    assert result.beta[5] > plain.beta[6] + 1
    assert result.service_life(3) == pytest.approx(plain.service_life(3), abs=2)
    lost = "20 % of stirrup area lost"
    assert result.cycles[lost].median == pytest.approx(plain.cycles[lost].median, abs=0.8)


def test_a_weakness_between_the_times_is_found():
    seasonal = oc.array_function(
        lambda yield_strength, t: yield_strength * (1 - 0.6 * np.sin(np.pi * t) ** 2)
    )
    bridge = small(target_beta=2.5, chain=DamageChain(corroded_yield_strength=seasonal), section_length=15000)
    with pytest.warns(oc.ReliabilityWarning, match="dips between"):
        result = assess(bridge, range(4), seed=1)
    assert result.beta.min() > 2.5 and result.cycles["Target β reached"].median < 0.5


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"variables": {"rate_error": 2}}, "nothing depends on rate_error"),
        ({"sheet": "Loads"}, "nothing depends on sheet"),
        ({"correlation": 0.5}, "correlation of 0.5 is not used"),
    ],
)
def test_what_has_no_effect_is_named(changes, words):
    with pytest.warns(oc.ReliabilityWarning, match=words):
        two_girders(**changes).limit_state()


@pytest.mark.parametrize(
    ("place", "words"),
    [({"girder": 2}, "no girder 2"), ({"section": 0}, "1 or more"), ({"mode": "bending"}, "flexure")],
)
def test_a_part_that_does_not_exist_is_refused(place, words):
    with pytest.raises(oc.InputError, match=words):
        small().limit_state(**place)


def test_chloride_is_no_quantity_of_a_chain_without_it():
    bridge = small(chain=DamageChain(initiation=ot.SymbolicFunction(["cover"], ["cover / 4"])))
    seen = oc.Observation("chloride", value=1, std=0.1, at={"t": 30, "depth": 20, "girder": 1})
    with pytest.raises(oc.InputError, match="damage chain does not take"):
        oc.update(bridge, [30], observations=[seen])


@pytest.mark.filterwarnings("ignore::otcorrosion.ReliabilityWarning")
@pytest.mark.slow
def test_a_survey_keeps_its_doubt_where_sections_have_different_laws():
    def interval(other_mean):
        surveys = [Estimate(oc.lognormal(mean, cov=0.3), count=4) for mean in (3.0, other_mean)]
        sections = [
            replace(LENGTH, end=7500, variables={"surface": surveys[0]}),
            replace(LENGTH, start=7500, variables={"surface": surveys[1]}),
        ]
        state = small(sections, section_length=7500).limit_state(mode="shear")
        return oc.remaining_life(state, age=0, target_beta=2.5, horizon=60, seed=1).interval

    low, high = interval(3.0)
    assert high - low > 2
    assert interval(3.001) == pytest.approx((low, high), abs=0.7)


def test_one_draw_cannot_be_annual_in_some_sections_only():
    law = oc.normal(1, std=0.1)
    sections = [
        replace(LENGTH, end=7500, variables={"dead_load": law}),
        replace(LENGTH, start=7500, variables={"dead_load": oc.annual_maximum(law)}),
    ]
    with pytest.raises(oc.InputError, match="'dead_load' is an annual maximum in some sections"):
        small(sections).limit_state()
