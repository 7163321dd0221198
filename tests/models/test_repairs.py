"""Chloride after repairs, against exact solutions and independent finite volumes."""

import math
import pickle

import numpy as np
import openturns as ot
import pytest
from scipy import stats
from scipy.optimize import brentq

import otcorrosion as oc
from benchmarks.finite_volumes import Event, profiles
from benchmarks.truth.scoring import score
from otcorrosion.models import repaired_chloride
from otcorrosion.models.repaired import repaired, repairs_of, works_of
from otcorrosion.repair import (
    CathodicProtection,
    Coating,
    Overlay,
    Patch,
    ReplaceCover,
    ReplaceMember,
    Strengthen,
    When,
)

models = oc.models
T0 = 28 / 365.25
DECK = {"cover": 50.0, "diffusivity": 30.0, "surface": 3.0, "critical": 0.6}
RANDOM = {
    "cover": oc.normal(50, std=8),
    "diffusivity": oc.lognormal(30, cov=0.2),
    "surface": oc.lognormal(3, cov=0.3),
    "critical": 0.6,
}
YEARS = np.arange(0.0, 101.0)


def at(function, **x):
    return function.formula([np.asarray(x[name], dtype=float) for name in function.getInputDescription()])


@pytest.mark.parametrize(
    ("measure", "age", "content"),
    [
        (Coating(20, math.inf), 25.449, 0.69127),
        (ReplaceCover(20, 15), 28.668, 0.62475),
        (ReplaceCover(20, 30), 37.017, 0.43322),
        (ReplaceCover(20, 50), 42.963, 0.21563),
        (ReplaceCover(20, 70), 44.914, 0.13629),
        (ReplaceMember(20), 45.370, 3 * math.erfc(50 / (2 * math.sqrt(300)))),
    ],
)
def test_chloride_left_behind_is_as_the_heat_kernel_gives(measure, age, content):
    assert at(models.initiation_time(repairs=[measure]), **DECK) == pytest.approx(age, abs=0.02)
    margin = at(models.chloride_depassivation(repairs=[measure]), **DECK, t=30)
    assert 0.6 - margin == pytest.approx(content, abs=4e-4)


@pytest.mark.parametrize(
    ("diffusivity", "ageing", "repairs", "events"),
    [
        (30, 0, [ReplaceCover(20, 40, 5)], [Event(20, 40, diffusivity=5)]),
        (
            30,
            0,
            [ReplaceCover(35, 25, 60), Overlay(20, 40, 10)],
            [Event(20, added=40, diffusivity=10), Event(35, 25, diffusivity=60)],
        ),
        (300, 0.6, [ReplaceCover(20, 40), ReplaceCover(35, 20, 99)], [Event(20, 40), Event(35, 20, 0, 99)]),
        (30, 0, [Coating(20, 15, 200)], [Event(20, cover=200, life=15)]),
        (
            99,
            0.3,
            [Coating(20, 15), Overlay(20, 30)],
            [Event(20, added=30), Event(20, cover=np.inf, life=15)],
        ),
        (30, 0, [Overlay(20, 30, every=15, until=40)], [Event(20, added=30), Event(35, 0.0)]),
    ],
)
def test_layers_agree_with_finite_volumes(diffusivity, ageing, repairs, events):
    times = [22, 34, 40, 80]
    x, expected = profiles(
        times,
        diffusivity,
        3,
        events,
        spread=lambda age: T0**ageing * age ** (1 - ageing),
        initial=0.2,
        steps=60,
    )
    content = models.chloride_concentration(ageing=True, initial=True, repairs=repairs)
    inputs = {"diffusivity": diffusivity, "surface": 3, "ageing": ageing, "initial": 0.2}
    found = at(content, **inputs, depth=x[:600:12], t=np.array(times)[:, None])
    assert found == pytest.approx(expected[:, :600:12], abs=0.002)


def test_a_pier_in_a_warming_climate_agrees_with_finite_volumes():
    climate = models.Climate({"year": [2000, 2100], "temperature": [15, 21]}, cast=2000)
    times = [15, 28, 45, 90]
    x, expected = profiles(
        times,
        200,
        3.2,
        [Event(20, 30)],
        spread=lambda age: age * (T0 / np.clip(age, 1e-12, 30)) ** 0.4,
        warmth=lambda t: math.exp(4800 * (1 / 288.15 - 1 / (288.15 + 0.06 * t))),
        steps=80,
    )
    pier = models.pier_depassivation(build_up=True, repairs=[ReplaceCover(20, 30)], climate=climate)
    concrete = {
        "diffusivity": 200,
        "ageing": 0.4,
        "reference_age": T0,
        "surface_slope": 8,
        "water_binder": 0.4,
    }
    t = np.array(times)[:, None]
    margin = at(pier, **concrete, cover=x[40:400:40], critical=0, build_up=0.5, t=t)
    assert -margin == pytest.approx(expected[:, 40:400:40] * t / (2 + t), abs=0.002)


def test_initiation_in_a_warming_climate_is_where_the_margin_is_zero():
    options = {"ageing": True, "climate": models.Climate("SSP5-8.5", cast=2020)}
    x = {**DECK, "diffusivity": 90, "ageing": 0.3}
    for repairs in ([], [Overlay(10, 20)]):
        age = at(models.initiation_time(**options, repairs=repairs), **x)
        assert age < at(models.initiation_time(ageing=True, repairs=repairs), **x) - 1
        margin = at(models.chloride_depassivation(**options, repairs=repairs), **x, t=age)
        assert margin == pytest.approx(0, abs=1e-5)


def test_no_repair_changes_the_past_and_one_of_no_size_changes_nothing():
    x = {**DECK, "cover": np.array([[20.0], [50], [75]]), "t": YEARS}
    earlier = []
    for measure in (ReplaceCover(20, 30), Coating(33, 12, 60), Overlay(50, 25, 8), ReplaceMember(70)):
        before = at(models.chloride_depassivation(repairs=earlier), **x)
        nothing = [ReplaceCover(40, 0), Overlay(10, 0), Coating(35, 0)]
        assert at(models.chloride_depassivation(repairs=earlier + nothing), **x) == pytest.approx(
            before, abs=1e-12
        )
        earlier = [*earlier, measure]
        after = at(models.chloride_depassivation(repairs=earlier), **x)
        past = measure.age >= YEARS
        assert after[:, past] == pytest.approx(before[:, past], abs=1e-12)
        assert np.abs(after - before)[:, ~past].max() > 0.01


def test_each_member_has_its_own_dates_in_any_order_and_any_shape():
    named = models.chloride_depassivation(repairs=[ReplaceCover("when", "cut"), Coating(30, "lasts")])
    assert list(named.getInputDescription())[-4:] == ["when", "cut", "lasts", "t"]
    members = [(10, 20, 5), (45, 60, 20), (math.inf, 20, -3), (30, 40, 10)]
    table = ot.Sample([[*DECK.values(), *member, t] for t in (25, 60) for member in members])
    for row, value in zip(np.array(table), np.ravel(named(table)), strict=True):
        when, cut, lasts, t = row[4:]
        alone = [ReplaceCover(min(when, 999), cut), Coating(30, max(lasts, 0))]
        assert value == pytest.approx(
            at(models.chloride_depassivation(repairs=alone), **DECK, t=t), abs=1e-10
        )


def test_a_trigger_is_the_date_at_which_the_bar_corrodes_again():
    triggered = models.chloride_depassivation(repairs=[ReplaceCover(When(after=3, max_repairs=2), 70)])
    first = 25.370 + 3
    once = models.chloride_depassivation(repairs=[ReplaceCover(first, 70)])
    second = brentq(lambda t: at(once, **DECK, t=t), first + 1, 100) + 3
    dates = [work.age for work in works_of(triggered, DECK).works if np.isfinite(work.age)]
    assert dates == pytest.approx([first, second], abs=2e-3)
    dated = at(repaired(once, [ReplaceCover(second, 70)]), **DECK, t=YEARS)
    assert at(triggered, **DECK, t=YEARS) == pytest.approx(dated, abs=2e-4)
    content = triggered.formula.observables["chloride"]()
    assert at(content, **DECK, depth=50, t=YEARS) == pytest.approx(0.6 - dated, abs=2e-4)


def test_a_patch_repairs_only_where_the_bar_corrodes():
    patched = models.chloride_depassivation(repairs=[Patch(20, 60, every=10, until=30)])
    for cover, same in (
        (48, [ReplaceCover(30, 60)]),
        (70, []),
        (30, [ReplaceCover(20, 60, every=10, until=30)]),
    ):
        x = {**DECK, "cover": cover, "t": YEARS}
        assert at(patched, **x) == pytest.approx(
            at(models.chloride_depassivation(repairs=same), **x), abs=1e-9
        )


def test_a_repaired_model_pickles_and_can_be_repaired_further():
    once = models.pier_depassivation(ageing_stop=20, repairs=[Overlay(10, 30)])
    twice = repaired(pickle.loads(pickle.dumps(once)), [Coating(When(), 10)])
    assert repairs_of(twice) == (Overlay(10, 30), Coating(When(), 10))
    point = [30, 300, 0.3, T0, 8, 0.45, 0.5, 60]
    direct = models.pier_depassivation(ageing_stop=20, repairs=repairs_of(twice))
    assert pickle.loads(pickle.dumps(twice))(point) == direct(point) != once(point)


def test_a_layer_that_fails_holds_nothing_back():
    failing = at(models.chloride_depassivation(repairs=[Overlay(0, 100, 0.01, life=30)]), **DECK, t=YEARS)
    bare = at(models.chloride_depassivation(), **DECK, t=np.maximum(YEARS - 30, 0))
    assert failing == pytest.approx(bare, abs=5e-4)


def test_algorithms_take_a_repaired_model():
    # With a lognormal surface content alone, ln(Ccr/C)/σ is the exact β. C is the heat kernel's.
    share, sigma = 0.21563 / 3, math.sqrt(math.log(1.09))
    exact = math.log(0.6 / share / (3 / math.sqrt(1.09))) / sigma
    margin = models.chloride_depassivation(repairs=[ReplaceCover(20, "cut")])
    state = oc.LimitState(margin, DECK | {"surface": RANDOM["surface"], "cut": 50})
    assert oc.form(state, [20, 30]).beta[1] == pytest.approx(exact, abs=0.01)

    vague = oc.LimitState(margin, DECK | {"surface": RANDOM["surface"], "cut": oc.Interval(15, 30)})
    bounds = oc.interval_monte_carlo(vague, [30], size=1000, seed=1)
    ends = stats.lognorm(sigma, scale=3 / math.sqrt(1.09)).sf(1.8 / np.array([0.43322, 0.62475]))
    assert [bounds.pf_lower[0], bounds.pf_upper[0]] == pytest.approx(ends, abs=0.05)

    core = oc.Observation("chloride", value=4 * share, std=0.02, at={"depth": 50, "t": 30})
    updated = oc.update(state, [20], observations=[core], seed=1, cov=0.1)
    surface = np.linspace(1, 8, 200)
    weights = stats.lognorm(sigma, scale=3 / math.sqrt(1.09)).pdf(surface) * stats.norm(4 * share, 0.02).pdf(
        share * surface
    )
    assert np.mean(updated.sample) == pytest.approx(np.average(surface, weights=weights), abs=0.05)


def test_beta_recovers_after_a_repair_and_the_cumulative_pf_never_falls():
    margin = models.chloride_depassivation(repairs=[ReplaceCover(20, 70)])
    state = oc.LimitState(margin, DECK | {"surface": RANDOM["surface"]})
    at_the_repair = stats.lognorm(math.sqrt(math.log(1.09)), scale=3 / math.sqrt(1.09)).sf(
        0.6 / math.erfc(50 / math.sqrt(2400))
    )
    ever = oc.simulate(state, [15, 25, 35], cumulative=True, seed=1, cov=0.05)
    assert ever.pf[0] < ever.pf[1] <= ever.pf[2]
    assert ever.pf[1:] == pytest.approx([at_the_repair] * 2, rel=0.15)
    assert np.diff(oc.form(state, [20, 30]).beta) > 3


def test_a_problem_of_the_truth_table():
    found = score("repaired", 0, 2)
    assert found.outcome == "right"
    assert not found.is_warned


def test_it_is_smooth_enough_for_chaos_and_for_openturns_own_form():
    margin = models.chloride_depassivation(repairs=[ReplaceCover(20, 50, "mortar")])
    state = oc.LimitState(margin, RANDOM | {"mortar": oc.lognormal(15, cov=0.3)})
    event = state.event(35)
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(state.distribution.getMean())
    plain = ot.FORM(solver, event)
    plain.run()
    ot.RandomGenerator.SetSeed(1)
    drawn = np.array(state.distribution.getSample(10_000))
    values = np.array(event.getFunction()(drawn))
    assert plain.getResult().getEventProbability() == pytest.approx(np.mean(values <= 0), rel=0.3)
    assert oc.fit_chaos(drawn[:300], values[:300, 0], state.distribution, seed=1).q2 > 0.99


def test_what_is_undefined_is_an_error():
    margin = models.chloride_depassivation(repairs=[ReplaceCover("when", 30, "mortar")])
    start = margin.formula.observables["initiation"]()
    for wrong in ({"mortar": -1}, {"when": math.nan}, {"diffusivity": -1}):
        x = {**DECK, "when": 20, "mortar": 5, "t": 40} | wrong
        assert np.isnan(at(margin, **x))
        assert np.isnan(at(start, **x))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: ReplaceCover(20, 5000), "ReplaceCover: a depth of 5000 mm is deeper than a member"),
        (lambda: Overlay(20, -5), "Overlay: thickness: -5 mm"),
        (lambda: ReplaceCover(2045, 50), "ReplaceCover: age"),
        (lambda: CathodicProtection(20, 25, 90), "efficiency"),
        (lambda: Coating(10, oc.normal(10, std=2)), "for an uncertain life, give a name"),
        (lambda: Coating(When(), 10, every=5), r"When\(max_repairs"),
        (lambda: models.chloride_depassivation(repairs=[Strengthen(9, 0.2)]), "Strengthen.*has no meaning"),
        (lambda: models.initiation_time(repairs=[Patch(9, 50, damage="cracking")]), "Patch.*cracking"),
        (lambda: models.chloride_concentration(repairs=[20, 50]), "repairs must be measures"),
        (lambda: models.chloride_concentration(repairs=[Overlay(9, "height")]), "'height'"),
        (lambda: repaired(ot.SymbolicFunction(["t"], ["t"]), []), "can be repaired"),
    ],
)
def test_bad_repairs_are_refused_by_name(make, words):
    with pytest.raises(oc.InputError, match=words):
        make()


def test_no_content_is_negative_just_after_a_repair():
    content = models.chloride_concentration(repairs=[ReplaceCover(20, 30)])
    assert at(content, **DECK, depth=np.arange(40.0), t=20 + 1e-6).min() == 0


def test_a_size_in_metres_warns_and_a_calendar_year_is_refused():
    state = oc.LimitState(models.chloride_depassivation(repairs=[Overlay(20, 0.04)]), RANDOM)
    with pytest.warns(match="If 0.04 m was meant, write 40"):
        oc.form(state, [10])
    with pytest.raises(oc.InputError, match="2025 seems to be a calendar year"):
        Overlay(2025, 40)


def test_a_condition_stage_solves_each_life_once(monkeypatch):
    solves = []
    stages = repaired_chloride.stages
    monkeypatch.setattr(repaired_chloride, "stages", lambda *given: solves.append(1) or stages(*given))
    cracked = models.condition_stage("cracked", repairs=[ReplaceCover(20, 30)])
    bar = {"corrosion_current": 1, "bar_diameter": 16, "tensile_strength": 3, "elastic_modulus": 3e4}
    at(cracked, **DECK | {"cover": [40, 50]}, **bar, t=45)
    assert len(solves) == 1
