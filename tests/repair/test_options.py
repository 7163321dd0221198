"""Options and plans, against recursions, quadrature and simulations that do without the package."""

import itertools
import math

import numpy as np
import openturns as ot
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

import otcorrosion as oc
from otcorrosion import repair
from otcorrosion.core.errors import unwarned
from otcorrosion.examples import example_path
from otcorrosion.repair import (
    Inspect,
    Option,
    Payment,
    Price,
    Prices,
    ReplaceCover,
    ReplaceMember,
    Strengthen,
)
from otcorrosion.repair.states import repaired_function
from otcorrosion.study.reader import read_study

LIFE = ot.LogNormal(math.log(25), 0.5)
WEARING = oc.LimitState(oc.array_function(lambda T, t: T + 10 - t), {"T": LIFE})
STARTED = oc.Observation(oc.array_function(lambda T, t: t - T), above=0)
BEAM = oc.array_function(
    lambda R, S, added_strength, t: R * (1 - 0.005 * np.maximum(t - 20, 0) + added_strength) - 0.5 - S
)
BEAM_INPUTS = {
    "R": oc.lognormal(3.5, cov=0.15),
    "S": oc.annual_maximum(oc.gumbel(1, std=0.2)),
    "added_strength": 0,
}
FRONT = oc.array_function(lambda cover, K, renewed_at, t: cover - K * np.sqrt(t - renewed_at))
FRONT_INPUTS = {"cover": oc.lognormal(30, cov=0.25), "K": oc.lognormal(3, cov=0.2), "renewed_at": 0}
CARBONATION = oc.LimitState(FRONT, FRONT_INPUTS)


def front_pf(years, correlation=0.0):
    """Of `FRONT`, whose logarithms are normal."""
    a, b = np.log1p(0.25**2), np.log1p(0.2**2)
    spread = np.sqrt(a + b - 2 * np.log1p(correlation * 0.25 * 0.2))
    with np.errstate(divide="ignore"):
        return ndtr((np.log(3 * np.sqrt(years) / 30) + (a - b) / 2) / spread)


def beam_survival(gain=0.0, after=0):
    """By quadrature over R, from age 0 to 100."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(120)
    sigma = np.sqrt(np.log1p(0.15**2))
    t = np.arange(1, 101)[:, None]
    room = (
        3.5 * np.exp(sigma * nodes - sigma**2 / 2) * (1 - 0.005 * np.maximum(t - 20, 0) + gain * (t > after))
        - 0.5
    )
    scale = 0.2 * np.sqrt(6) / np.pi
    log_safe = stats.gumbel_r.logcdf(room, 1 - np.euler_gamma * scale, scale)
    return np.append(1, np.exp(np.cumsum(log_safe, axis=0)) @ weights / weights.sum())


def test_the_best_interval_is_that_of_backward_recursion():
    prices = Prices({"inspection": 1, "replace-member": 20, "failure": 200}, discount_rate=0.02)
    rules = [
        Inspect(ReplaceMember(0), every=n, finds=STARTED, detection=0.9, false_alarm=0.05)
        for n in (4, 5, 6, 15)
    ]
    found = repair.best_plan(WEARING, rules, prices, horizon=100, renew=True, draws=2560, seed=1)
    assert found.best.steps == (rules[1],)
    assert [x.cost for x in found.options.values()] == pytest.approx(
        [35.4732, 36.7992, 39.2219, 150.2955], rel=0.005
    )
    worth, each = found.best.inspection_worth
    assert worth == pytest.approx(150.2955 - 35.4732 + found.best.parts["inspections"], rel=0.005)
    assert each == pytest.approx(worth / found.best.parts["inspections"])


def test_single_lives_with_renewals_have_the_range_of_a_plain_simulation():
    prices = Prices({"failure": 200}, discount_rate=0.02)
    found = repair.compare(WEARING, {}, prices, horizon=100, renew=True, draws=500, seed=1)
    failures = np.cumsum(
        np.ceil(np.random.default_rng(0).lognormal(math.log(25), 0.5, (9, 20_000))) + 10, axis=0
    )
    costs = (200 / 1.02**failures * (failures <= 100)).sum(axis=0)
    assert found.best.cost_range == pytest.approx(np.quantile(costs, [0.05, 0.95]), rel=0.06)


@pytest.mark.parametrize("survived", [None, 60])
def test_rare_failures_are_resolved(survived):
    age = survived or 0
    prices = Prices({"strengthen": 10, "failure": 1e4}, discount_rate=0.03)
    options = {"Strengthen": Strengthen(age, 0.45)}
    target = oc.models.target_beta("jcss", "normal", "minor")
    found = repair.compare(
        oc.LimitState(BEAM, BEAM_INPUTS),
        options,
        prices,
        horizon=100,
        age=age,
        survived=survived,
        target_beta=target,
        seed=2,
    )
    for name, gain in (("Do nothing", 0), ("Strengthen", 0.45)):
        survival = beam_survival(gain, age)[age:] / beam_survival()[age]
        outcome = found.options[name]
        failing = -np.diff(survival)
        exact = 1e4 * failing @ 1.03 ** -np.arange(1, len(survival))
        assert outcome.parts["failure"] == pytest.approx(exact, rel=0.08)
        assert outcome.reliability.annual.beta[1:] == pytest.approx(-ndtri(failing / survival[:-1]), abs=0.06)
    assert found.best.name == "Strengthen"
    assert not found.runner_up.meets_target


def test_a_rule_that_repairs_agrees_with_lives_followed_one_year_at_a_time():
    rng = np.random.default_rng(0)
    cover, rate = (
        np.ravel(FRONT_INPUTS[name].computeQuantile(rng.random(40_000))) for name in ("cover", "K")
    )
    renewed, repairs, costs = np.zeros((3, len(cover)))
    has_failed = np.zeros(len(cover), dtype=bool)
    for t in range(1, 81):
        left = cover - rate * np.sqrt(t - renewed)
        costs += 300 * ((left <= 0) & ~has_failed) / 1.02**t
        has_failed |= left <= 0
        is_due = ((t - renewed) % 10 == 0) & (t > renewed) & (repairs < 3) & (t < 80)
        alarm = is_due & (rng.random(len(cover)) < 0.03 + 0.77 * ndtr((4 - left) / 2))
        costs += (2 * is_due + 50 * alarm) / 1.02**t
        renewed[alarm] = t
        repairs += alarm
    near = oc.Observation("margin", below=4, std=2)
    rule = Inspect(ReplaceCover(0, 30), every=10, finds=near, detection=0.8, false_alarm=0.03)
    prices = Prices({"inspection": 2, "replace-cover": 50, "failure": 300}, discount_rate=0.02)
    outcome = repair.compare(CARBONATION, {"Rule": rule}, prices, horizon=80, seed=1).options["Rule"]
    assert outcome.cost == pytest.approx(
        costs.mean(), abs=4 * math.hypot(outcome.cost_error, costs.std() / 200)
    )
    assert outcome.timeline["replace-cover"].sum() == pytest.approx(repairs.mean(), rel=0.05)
    assert outcome.reliability.pf[-1] == pytest.approx(has_failed.mean(), rel=0.08)


@pytest.mark.parametrize("date", [40, 50])
def test_a_new_member_takes_no_credit_for_what_the_old_one_survived(date):
    prices = Prices({"replace-member": 20, "failure": 200}, discount_rate=0.02)
    options = {"New": ReplaceMember(date)}
    found = repair.compare(WEARING, options, prices, age=40, survived=40, horizon=80, draws=2560, seed=1)
    old = LIFE.computeSurvivalFunction(date - 10) / LIFE.computeSurvivalFunction(30)
    new = LIFE.computeSurvivalFunction(80 - date - 10)
    assert found.options["New"].reliability.pf[-1] == pytest.approx(1 - old * new, abs=0.02)


def test_a_new_member_that_cannot_be_drawn_anew_is_warned_of():
    prices = Prices({"replace-member": 20, "failure": 200}, discount_rate=0.02)
    options, when = {"New": ReplaceMember("when")}, {"when": ot.Uniform(20, 30)}
    with pytest.warns(oc.ReliabilityWarning, match="New: .*keeps the draws"):
        repair.compare(WEARING, options, prices, horizon=60, variables=when, draws=2560, seed=1)


def test_inspecting_at_a_pf_begins_in_the_last_year_before_it():
    rule = Inspect(ReplaceMember(0), pf=0.02, finds=STARTED)
    prices = Prices({"inspection": 1, "replace-member": 20, "failure": 200}, discount_rate=0.02)
    found = repair.compare(WEARING, {"Rule": rule}, prices, horizon=40, draws=2000, seed=1)
    first = np.flatnonzero(found.options["Rule"].timeline["inspection"])[0]
    assert first == math.floor(LIFE.computeQuantile(0.02)[0] + 10)


def test_the_search_finds_what_enumeration_finds():
    target = 1.7
    choices = [ReplaceCover(age, 30) for age in (15, 30, 45, 60, 75, 90)]
    prices = Prices({"replace-cover": 40, "failure": 2000}, discount_rate=0.02)
    years = np.arange(101)

    def merit(plan):
        dates = np.array([0, *(step.age for step in plan)])
        since = years - dates[np.searchsorted(dates, years).clip(1) - 1]
        pf = np.maximum.accumulate(front_pf(since))
        cost = 2000 * np.diff(pf) @ 1.02 ** -years[1:] + np.sum(40 * 1.02 ** -dates[1:])
        return -ndtri(pf[-1]) < target, cost

    plans = [plan for count in range(4) for plan in itertools.combinations(choices, count)]
    best = min(plans, key=merit)
    found = repair.best_plan(
        CARBONATION, choices, prices, horizon=100, max_steps=3, target_beta=target, seed=3
    )
    assert found.best.steps == best
    assert found.best.cost == pytest.approx(merit(best)[1], abs=4 * found.best.cost_error)
    assert found.searched < len(plans)


def test_if_no_plan_meets_the_target_the_nearest_is_shown():
    choices = [ReplaceCover(age, 30) for age in (20, 50, 70)]
    prices = Prices({"replace-cover": 40}, discount_rate=0.02)
    with pytest.warns(oc.ReliabilityWarning, match=r"No option meets the target. The nearest is .* at 50"):
        found = repair.best_plan(
            CARBONATION, choices, prices, horizon=100, max_steps=1, target_beta=3, seed=1
        )
    assert found.best.shortfall == pytest.approx(3 + ndtri(front_pf(50)), abs=0.05)
    assert "no option meets the target" in repr(found)


def test_the_choice_changes_where_it_is_said_to():
    options = {
        "Early": ReplaceCover(30, 30),
        "Late": Option(ReplaceCover(50, 30), prices={"replace-cover": Price(40, carbon=9)}),
    }
    items = {"replace-cover": Price(40, carbon=5), "failure": 900}

    def run(rate=0.02, **factors):
        scaled = items | {name: items[name] * factor for name, factor in factors.items()}
        return repair.compare(
            CARBONATION, options, Prices(scaled, discount_rate=rate), horizon=70, draws=2000, seed=1
        )

    found = run()
    assert found.best.name == "Early"
    assert set(found.unbeaten) == {"Early", "Do nothing"}
    rate, price = (next(x for x in found.switches if x.what == what) for what in ("discount_rate", "failure"))
    for switch, change in ((rate, "rate"), (price, "failure")):
        away = 0.05 if switch.value > {"rate": 0.02, "failure": 1}[change] else -0.05
        costs = [run(**{change: switch.value * (1 + side * away)}).options for side in (-1, 1)]
        assert [min(x, key=lambda name, x=x: x[name].cost) for x in costs] == ["Early", switch.to]


def test_the_chance_of_being_cheapest_and_an_uncertain_price():
    prices = Prices({"replace-cover": Price(10, cov=0.3), "failure": 1e4}, discount_rate=0)
    found = repair.compare(CARBONATION, {"Renew": ReplaceCover(35, 30)}, prices, horizon=70, seed=1)
    assert found.options["Renew"].chance_cheapest == pytest.approx(front_pf(70) - front_pf(35), abs=0.02)
    lowest = oc.lognormal(10, cov=0.3).computeQuantile(0.05 / (1 - front_pf(35)))[0]
    assert found.options["Renew"].cost_range[0] == pytest.approx(lowest, rel=0.06)


def test_other_states_payments_after_failure_and_correlated_inputs():
    linked = oc.LimitState(FRONT, FRONT_INPUTS, {("cover", "K"): -0.5})
    options = {"Plain": [], "Linked": Option([ReplaceCover("date", 30)], state=linked)}
    found = repair.compare(
        CARBONATION,
        options,
        Prices({"repair": 40, "replace-cover": 0}, discount_rate=0.02),
        horizon=60,
        common=[Payment("repair", after_failure=5, every=10)],
        variables={"date": ot.Uniform(59.98, 59.99)},
        seed=1,
    )
    assert set(found.options) == set(options)
    follow_up = [sum(40 / 1.02**t for t in range(year + 5, 60, 10)) for year in range(1, 61)]
    for name, correlation in (("Plain", 0), ("Linked", -0.5)):
        exact = np.diff(front_pf(np.arange(61), correlation)) @ follow_up
        assert found.options[name].cost == pytest.approx(exact, rel=0.03)


def test_every_component_of_a_system_is_repaired():
    pair = oc.LimitState.system([CARBONATION, CARBONATION], independent=["cover", "K"])
    prices = Prices({"replace-cover": 1, "failure": 1}, discount_rate=0)
    found = repair.compare(pair, {"Renew": ReplaceCover(40, 30)}, prices, horizon=70, draws=2560, seed=1)
    assert found.options["Renew"].reliability.pf[-1] == pytest.approx(1 - (1 - front_pf(40)) ** 2, rel=0.1)


def test_a_bridge_keeps_its_age_and_target_and_pays_for_patches_by_section():
    bridge = read_study(example_path("bridge-slab"))[0].cases[0].bridge
    prices = Prices({"patch": {"per_m2": 1}}, discount_rate=0, area=100)
    with unwarned():  # so few lives say little of β
        found = repair.compare(bridge, {"Patch": repair.Patch(45, 60)}, prices, horizon=46, draws=200, seed=1)
    u = np.random.default_rng(0).standard_normal((2000, bridge.limit_state()._margin.dimension))
    margin = bridge.limit_state()._margin
    started = [
        margin.observable("initiation", {"girder": n + 1}, False)(u) <= 45 for n in range(len(bridge.girders))
    ]
    assert found.options["Patch"].cost == pytest.approx(100 * np.mean(started), abs=8)
    assert found.to_frame().attrs["reference_period"] == "annual"


def test_a_surface_has_the_extent_of_brute_force_and_a_limit_on_it():
    fields = {
        name: oc.random_field(FRONT_INPUTS[name], correlation_length=length)
        for name, length in (("cover", 1000), ("K", 2000))
    }
    state = oc.LimitState(FRONT, FRONT_INPUTS | fields)
    options = {"Renew": ReplaceCover(25, 30), "React": Inspect(ReplaceCover(0, 30), ages=[40], extent=0.1)}
    prices = Prices({"replace-cover": 40, "inspection": 1}, discount_rate=0.02)
    limit = {"max_extent": 0.3, "extent_chance": 0.1, "size": 10_000}
    found = repair.compare(state, options, prices, horizon=50, draws=2000, seed=1, **limit)
    nothing = found.options["Do nothing"]
    assert nothing.extent[-1] == pytest.approx(0.143904, abs=0.006)
    assert nothing.shortfall == pytest.approx(
        ndtri(0.136) - ndtri(0.1), abs=0.1
    )  # 400,000 fields on 400 cells
    alarms = oc.extent(state, [40], size=10_000, seed=1, draws=4096).exceedance(0.1)[0]
    assert found.options["React"].timeline["replace-cover"][40] == pytest.approx(alarms, abs=0.04)
    assert found.best.name == "React"


def test_a_repaired_chloride_model_has_the_pf_of_a_plain_sample():
    laws = {"cover": oc.normal(50, std=8), "diffusivity": 30, "surface": 3, "critical": 0.6}
    state = oc.LimitState(oc.models.chloride_depassivation(), laws)
    measure = ReplaceCover(12, 30)
    with pytest.warns(oc.ReliabilityWarning, match="prices of replace-cover are assumed"):
        found = repair.compare(
            state,
            {"New": measure},
            Prices({"failure": 9}, discount_rate=0, area=2),
            horizon=30,
            draws=1000,
            seed=1,
        )
    covers = 50 + 8 * ndtri((np.arange(400) + 0.5) / 400)
    margin = oc.models.chloride_depassivation(repairs=[measure])([[x, 30, 3, 0.6, 30] for x in covers])
    assert found.options["New"].extent[-1] == pytest.approx(np.mean(np.ravel(margin) <= 0), abs=0.02)
    assert found.options["New"].carbon == pytest.approx(2 * (10 + 450 * 0.03))
    assert found.assumed == ("price of replace-cover", "carbon of replace-cover")


@pytest.mark.parametrize(
    ("options", "keywords", "words"),
    [
        ({"A": ReplaceCover(5, 30)}, {"age": 10}, "'A': .* is outside the period.* past repair"),
        ({"A": Strengthen(5, 0.2)}, {}, "give it an input named added_strength"),
        ({"A": ReplaceCover("when", 30)}, {}, "names the input 'when'"),
        ({"A": Payment("paint", 5)}, {}, "no price for 'paint'"),
        ({"A": [Inspect(ReplaceMember(0), every=5)] * 2}, {}, "one Inspect"),
        ({}, {"max_extent": 10}, "max_extent is a fraction"),
        ({}, {"variables": {"life": 3}}, "no measure names the input 'life'"),
        ([ReplaceCover(5, 30)], {}, "dict of plans by name"),
    ],
)
def test_refusals(options, keywords, words):
    prices = Prices({"replace-cover": 1, "strengthen": 1, "failure": 1}, discount_rate=0.02)
    with pytest.raises(oc.InputError, match=words):
        repair.compare(CARBONATION, options, prices, horizon=50, **keywords)


def test_a_function_of_ones_own_has_no_modes_to_strengthen():
    with pytest.raises(oc.InputError, match="one added_strength"):
        repaired_function(BEAM, [Strengthen(5, 0.2, mode="shear")])
