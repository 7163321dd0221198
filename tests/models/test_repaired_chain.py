"""The damage chain through repairs and a changing climate, against sums done by hand."""

import pickle

import numpy as np
import openturns as ot
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import otcorrosion as oc
from otcorrosion.bridge import DamageChain
from otcorrosion.models.chain import ONSET, PROGRESS
from otcorrosion.repair import (
    CathodicProtection,
    Coating,
    Overlay,
    Patch,
    ReplaceCover,
    ReplaceMember,
    RestrictLoad,
    Strengthen,
    When,
)

models = oc.models
BAR = {"cover": 50, "diffusivity": 30, "surface": 3, "critical": 0.6, "bar_diameter": 20, "pitting_factor": 5}
BAR |= {"corrosion_current": 1, "final_current": 4, "tensile_strength": 3, "elastic_modulus": 30e3}
BAR |= {"crack_growth": 3, "yield_strength": 400, "yield_loss": 0.005}
START = 25.3698  # years, without repairs
YEARS = np.arange(0.0, 101.0)
WARMING = {"year": [2000, 2200], "temperature": [21, 31]}


def run(chain, t=YEARS, **changed):
    return chain._run(
        ONSET + PROGRESS, {name: np.asarray(x, float) for name, x in (BAR | changed).items()} | {"t": t}
    )


def years_between(start, end):
    return np.clip(YEARS, start, end) - start


@pytest.mark.parametrize("rate", ["rising", "constant", "vu-stewart"])
def test_no_repair_changes_the_past_and_lost_steel_stays_lost(rate):
    x = {"cover": np.array([[20], [50], [90]]), "water_binder": 0.45, "rate_error": 0.3}
    plain = run(DamageChain(rate), **x)["penetration"]
    assert run(DamageChain(rate, repairs=[ReplaceCover(30, 0)]), **x)["penetration"] == pytest.approx(plain)
    for measure in (ReplaceCover(40, 60), Overlay(40, 30), Coating(40, 20), CathodicProtection(40, 20)):
        depth = run(DamageChain(rate, repairs=[measure]), **x)["penetration"]
        assert depth[:, :41] == pytest.approx(plain[:, :41], abs=1e-12)
        assert np.diff(depth).min() > -1e-12


def test_corrosion_stops_under_a_new_cover_and_starts_again():
    state = run(DamageChain(repairs=[ReplaceCover(45, 300)]))
    plain = run(DamageChain())
    again = run(DamageChain(), np.maximum(YEARS - 45, 0))["penetration"]
    assert state["penetration"] == pytest.approx(
        np.minimum(plain["penetration"], plain["penetration"][45]) + again, abs=3e-4
    )
    cracked = START + plain["cracking_time"]
    assert state["initiation"] == pytest.approx(START, abs=1e-3)
    assert list(state["since_cracking"] > 0) == [cracked < t <= 45 or t > 45 + cracked for t in YEARS]


def test_protection_when_new_puts_off_the_first_initiation():
    state = run(DamageChain(repairs=[Coating(0, 30)]))
    assert state["initiation"] == pytest.approx(30 + START, abs=0.02)
    assert list(state["since_initiation"] > 0) == list(YEARS > 30 + START)


def test_a_repair_short_of_the_bar_leaves_its_share_of_the_damage():
    state = run(DamageChain(repairs=[ReplaceCover(45, 10)]))
    assert state["corroded"][46] == pytest.approx(0.8 * (45 - START) + 1, abs=1e-3)


def test_cathodic_protection_and_a_new_member():
    repairs = [CathodicProtection(30, "anode", 0.9), CathodicProtection(55, 40), ReplaceMember(60)]
    depth = run(DamageChain("constant", repairs=repairs), anode=15)["penetration"]
    old = years_between(START, 55) - 0.9 * years_between(30, 45)
    assert depth == pytest.approx(
        0.0116 * np.where(YEARS <= 60, old, years_between(60 + START, 200)), abs=1e-4
    )


def test_triggers_wait_for_cracks_and_patches_for_damage():
    cracked = START + run(DamageChain())["cracking_time"]
    triggered = DamageChain(repairs=[ReplaceCover(When("cracking", after=2, max_repairs=2), 300)])
    dated = DamageChain(
        repairs=[ReplaceCover(float(cracked) + 2, 300), ReplaceCover(2 * float(cracked) + 4, 300)]
    )
    assert run(pickle.loads(pickle.dumps(triggered)))["penetration"] == pytest.approx(
        run(dated)["penetration"], abs=2e-4
    )
    content, same = (chain._content() for chain in (triggered, dated))
    x = BAR | {"depth": 20, "t": 45}
    point, other = ([x[name] for name in f.getInputDescription()] for f in (content, same))
    assert pickle.loads(pickle.dumps(content))(point)[0] == pytest.approx(same(other)[0], abs=1e-4)

    patched = run(DamageChain(repairs=[Patch(27, 300, damage="cracking")]), cover=np.array([[30], [50]]))
    assert patched["penetration"][0, 28] == patched["penetration"][0, 30]
    assert patched["penetration"][1] == pytest.approx(run(DamageChain())["penetration"])


def test_strengthening_and_a_load_limit_last_until_the_member_goes():
    repairs = [
        Strengthen(When("initiation"), 0.2, decay=0.01, mode="shear"),
        RestrictLoad(40, 0.7),
        ReplaceMember(60),
    ]
    state = run(DamageChain(repairs=repairs), np.array([20, 40, 50, 70.0]))
    assert state["added_shear"] == pytest.approx(
        [0, 0.2 * (0.6 + START / 100), 0.2 * (0.5 + START / 100), 0], abs=1e-5
    )
    assert state["added_flexure"] == 0
    assert list(state["load_factor"]) == [1, 1, 0.7, 1]


def test_inner_bars_are_exposed_while_the_outer_have_thrown_off_the_cover():
    chain = DamageChain("constant", repairs=[ReplaceCover(70, 300)])
    layers = [
        {name: np.full(2, float(x)) for name, x in (BAR | {"cover": cover}).items()} for cover in (30, 95)
    ]
    layers[0]["is_present"] = np.array([True, False])
    outer, inner = chain._histories(layers)
    off = outer["initiation"][0] + outer["delamination_time"][0]
    assert inner["initiation"][0] == pytest.approx(off)
    depth = chain._run(PROGRESS, layers[1] | inner | {"t": np.array([[80.0]])})["penetration"]
    assert depth[0] == pytest.approx([0.0116 * (70 - off), 0])


def test_warming_speeds_the_corrosion_as_its_integral_says():
    climate = models.Climate(WARMING, cast=2000)

    def years(start, end):
        return quad(lambda t: (1 + 0.073 * (1 + t / 20)) / 1.073, start, end)[0]

    state = run(DamageChain("constant", climate=climate, repairs=[CathodicProtection(40, 20)]))
    start, steady = float(state["initiation"]), float(state["cracking_time"])
    assert start < START - 0.5
    assert state["penetration"][90] == pytest.approx(0.0116 * (years(start, 40) + years(60, 90)), rel=1e-4)
    crack = brentq(lambda t: years(start, t) - steady, start, 100)
    assert state["since_cracking"][[10, 35]] == pytest.approx([10 - crack, 35 - crack], abs=1e-3)

    x = BAR | {"initiation": start, "t": 90}
    for link in (models.cracking_time, models.delamination_time, models.penetration):
        function = link("rising", climate=climate)
        x[link.__name__] = function([x[name] for name in function.getInputDescription()])[0]
    assert x["cracking_time"] == pytest.approx(crack - start, abs=1e-3)
    assert x["penetration"] == pytest.approx(run(DamageChain(climate=climate))["penetration"][90], rel=1e-4)
    lost = models.section_loss("uniform", climate=climate)([20, 1, start, 90])[0]
    assert lost == pytest.approx(1 - (1 - 0.0116 * years(start, 90) / 10) ** 2, rel=1e-4)


def test_own_links_follow_what_they_can_and_refuse_the_rest():
    start = ot.SymbolicFunction(["cover"], ["cover / 5"])
    chain = DamageChain("constant", initiation=start, repairs=[ReplaceMember(30, every=40)])
    assert run(chain)["penetration"][[30, 35, 50, 90]] == pytest.approx(0.0116 * np.array([20, 0, 10, 10]))
    with pytest.raises(oc.InputError, match=r"Overlay.*your own initiation link"):
        DamageChain(initiation=start, repairs=[Overlay(20, 30)])
    with pytest.raises(oc.InputError, match=r"CathodicProtection.*'section_loss'"):
        DamageChain(section_loss=models.section_loss("pit"), repairs=[CathodicProtection(20, 30)])
    warmed = DamageChain(initiation=start, climate=models.Climate(WARMING, cast=2000))
    assert [note.code for note in warmed._doubts({})] == ["input-without-effect"]
