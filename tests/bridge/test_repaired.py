"""Bridges with repairs, and in a changing climate."""

import numpy as np
import pytest

import otcorrosion as oc
from otcorrosion.bridge import assess
from otcorrosion.repair import (
    CathodicProtection,
    Coating,
    Overlay,
    ReplaceCover,
    ReplaceMember,
    Strengthen,
    When,
)
from tests.bridge.test_kinds import part_of, slab, two_spans, typical
from tests.bridge_case import simulated_beta, small


def margins(bridge, ages, failure="shear", at=0):
    part = part_of(bridge, failure, at)
    return np.array([typical(bridge, part, float(age)).margin(part.mode) for age in ages]).ravel()


def test_what_each_measure_does_to_a_section():
    ages = np.array([10, 40, 41, 60, 90])
    plain = margins(small(), ages)
    assert margins(small(repairs=[ReplaceCover(40, 0)]), ages) == pytest.approx(plain, rel=1e-3)
    renewed = margins(small(repairs=[ReplaceMember(40)]), ages)
    assert renewed == pytest.approx(margins(small(), np.where(ages > 40, ages - 40, ages)), rel=1e-3)
    protected = margins(small(repairs=[CathodicProtection(40, 30)]), ages)
    assert protected == pytest.approx(margins(small(), [10, 40, 40, 40, 60]), rel=1e-3)
    covered = margins(small(repairs=[ReplaceCover(40, 100)]), ages)
    assert covered[:2] == pytest.approx(plain[:2], rel=1e-3)
    assert plain[1] < covered[2] < plain[0]  # the web is whole again, and the steel stays lost


def test_an_overlay_weighs_on_the_deck():
    def loss(**repairs):
        bridge = two_spans(variables={"surface": 0, "top_surface": 0, "dead_load": 1}, **repairs)
        before, after = margins(bridge, [9, 11], "flexure", 5000)
        return (before - after) / part_of(bridge, "flexure", 5000).sizes["nominal_dead"]

    area = 3600 * 180 + 560 * 1220
    assert loss(top_repairs=[Overlay(10, 50)]) == pytest.approx(50 * 3600 / area)
    assert loss(repairs=[Overlay(10, 50)]) == pytest.approx(50 * 2 * (3600 + 1220) / area)


@pytest.mark.parametrize(
    ("mode", "raised"),
    [("sagging", {"flexure"}), ("hogging", {"hogging"}), ("flexure", {"flexure", "hogging"})],
)
def test_a_strengthening_helps_only_the_face_that_it_names(mode, raised):
    plain, strengthened = two_spans(), two_spans(repairs=[Strengthen(10, 0.2, mode=mode)])
    for failure, at in (("flexure", 5000), ("hogging", 11_000), ("shear", 0)):
        part = part_of(plain, failure, at)
        new = typical(plain, part, 0.0)
        gain = 0.2 * new.x[f"{part.mode}_model"] * new.resistance(part.mode) if failure in raised else 0
        gained = margins(strengthened, [11], failure, at) - margins(plain, [11], failure, at)
        assert gained == pytest.approx(np.ravel(gain), abs=0.1)


def test_a_strengthening_for_hogging_needs_top_bars():
    with pytest.raises(oc.InputError, match="adds nothing"):
        small(repairs=[Strengthen(10, 0.2, mode="hogging")])


def test_a_membrane_on_top_leaves_the_soffit_alone():
    sealed = two_spans(top_repairs=[Coating(0, life=200)])
    dry = two_spans(variables={"top_surface": 0})
    for failure, at in (("hogging", 11_000), ("flexure", 5000)):
        assert margins(sealed, [80], failure, at) == pytest.approx(margins(dry, [80], failure, at), rel=1e-3)


def test_a_warmer_climate_corrodes_sooner():
    warmer = small(climate=oc.models.Climate("SSP5-8.5", cast=2020))
    assert margins(warmer, [0]) == pytest.approx(margins(small(), [0]))
    assert margins(warmer, [60]) < 0.98 * margins(small(), [60])


def test_beta_recovers_as_a_plain_simulation_has_it():
    bridge = small(repairs=[Strengthen(45, 0.3), CathodicProtection(45, 20)], section_length=7500)
    ages = np.arange(0, 101, 5)
    result = assess(bridge, ages, seed=1)
    chosen = [0, 9, 10, 14, 20]
    assert result.beta[chosen] == pytest.approx(simulated_beta(bridge, ages[chosen], 20_000)[0], abs=0.1)
    assert result.beta[10] > result.beta[9] + 0.5


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: slab(thickness=400, repairs=[ReplaceCover(20, 450)]), "deeper than the slab"),
        (lambda: two_spans(top_repairs=[ReplaceCover(20, 200)]), "deeper than the slab"),
        (lambda: two_spans(top_repairs=[ReplaceMember(20)]), "no meaning for the top face"),
        (lambda: two_spans(top_repairs=[Overlay(When(), 40)]), "not a trigger"),
        (lambda: small(top_repairs=[Coating(20, 10)]), "only where there are top_bars"),
        (lambda: small(repairs=[Coating(20, "life")]), "no value for life"),
    ],
)
def test_repairs_that_cannot_be_done_are_refused(make, words):
    with pytest.raises(oc.InputError, match=words):
        make()
