import pickle

import numpy as np
import openturns as ot
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import erfcinv, ndtr

import otcorrosion as oc
from otcorrosion import models
from otcorrosion.core.evaluation import evaluate
from otcorrosion.physics import cracking, section_loss
from otcorrosion.repair import CathodicProtection, Coating, Overlay, Patch, ReplaceCover, ReplaceMember, When

MEMBER = {"cover": 50, "diffusivity": 30, "surface": 3, "critical": 0.6, "carbonation_rate": 5}
MEMBER |= {"corrosion_current": 0.5, "final_current": 2, "water_binder": 0.5, "rate_error": 1}
MEMBER |= {"bar_diameter": 16, "tensile_strength": 3, "elastic_modulus": 3e4, "crack_growth": 3}
MEMBER |= {"pitting_factor": 12}
RATE = 0.0116 * 0.5  # mm/yr
STARTS = (50 / erfcinv(0.2)) ** 2 / 4 / 30
AT_CRACK = float(cracking.cracking_penetration(50, 16, 3, 3e4))
OPTIONS = {
    "depassivated": {},
    "cracked": {},
    "wide-crack": {"width": 0.3},
    "spalled": {},
    "section-loss": {"loss": 0.1},
}
SCATTERED = MEMBER | {"cover": oc.normal(50, std=8), "diffusivity": oc.lognormal(30, cov=0.2)}
SCATTERED |= {"surface": oc.lognormal(3, cov=0.3), "corrosion_current": oc.lognormal(1, cov=0.5)}


def at(function, **changed):
    known = MEMBER | changed
    return evaluate(function, [np.asarray(known[name], float) for name in function.getInputDescription()])


def age_of(function, low=0.0, high=500.0, **changed):
    return brentq(lambda t: at(function, t=t, **changed), low, high, xtol=1e-7)


def state_of(function, known):
    return oc.LimitState(function, {x: known[x] for x in function.getInputDescription() if x != "t"})


def stage_model(stage, cause="chlorides", **options):
    return models.condition_stage(stage, cause, **OPTIONS[stage], **options)


@pytest.mark.parametrize(
    ("stage", "penetration"),
    [
        ("depassivated", 0),
        ("cracked", AT_CRACK),
        ("wide-crack", AT_CRACK + 0.25 / 6),
        ("spalled", AT_CRACK + 0.95 / 6),
        ("section-loss", brentq(lambda x: section_loss.pit_loss(12 * x, 16) - 0.1, 0, 1)),
    ],
)
def test_each_stage_comes_at_its_age_by_hand(stage, penetration):
    function = pickle.loads(pickle.dumps(stage_model(stage)))
    expected = STARTS + penetration / RATE
    assert age_of(function) == pytest.approx(expected, rel=1e-6)
    assert at(function.formula.observables["failure_age"]()) == pytest.approx(expected, rel=1e-6)


def test_a_pit_never_loses_less_than_has_dissolved():
    all_round = 8 * (1 - np.sqrt(0.9)) / RATE
    assert age_of(stage_model("section-loss"), pitting_factor=3) == pytest.approx(STARTS + all_round)
    by_carbonation = stage_model("section-loss", "carbonation")
    assert "pitting_factor" not in list(by_carbonation.getInputDescription())
    assert age_of(by_carbonation) == pytest.approx(100 + all_round)


@pytest.mark.parametrize(("carbonation_rate", "start"), [(5, STARTS), (20, 6.25)])
def test_the_first_of_two_causes_counts(carbonation_rate, start):
    found = age_of(stage_model("cracked", "both"), carbonation_rate=carbonation_rate)
    assert found == pytest.approx(start + AT_CRACK / RATE)


@pytest.mark.parametrize(
    "cause",
    [
        ot.SymbolicFunction(["cover", "t"], ["cover - 5 * sqrt(t)"]),
        ot.SymbolicFunction(["cover"], ["2 * cover"]),
    ],
)
def test_a_users_margin_or_age_is_a_cause(cause):
    assert age_of(stage_model("cracked", cause)) == pytest.approx(100 + AT_CRACK / RATE)
    renewed = stage_model("cracked", cause, repairs=[ReplaceMember(120)])
    assert age_of(renewed, low=121) == pytest.approx(220 + AT_CRACK / RATE)
    with pytest.raises(oc.InputError, match="has no meaning"):
        stage_model("cracked", cause, repairs=[ReplaceCover(20, 30)])


@pytest.mark.parametrize("rate", ["constant", "rising", "vu-stewart"])
def test_in_a_climate_the_margins_fall_and_agree_with_the_chain(rate):
    climate = models.Climate("SSP5-8.5", cast=2010, temperature=19)
    chain = oc.bridge.DamageChain(rate, climate=climate)
    for stage in OPTIONS:
        function = stage_model(stage, rate=rate, climate=climate)
        assert (np.diff(at(function, t=np.geomspace(0.1, 400, 60))) < 0).all()
        age = at(function.formula.observables["failure_age"]())
        assert age_of(function) == pytest.approx(age, rel=1e-5)
        state = chain._run(chain._leading_to("section_loss", "delamination_time"), MEMBER | {"t": age})
        missed = {
            "depassivated": state["since_initiation"],
            "cracked": state["since_cracking"],
            "wide-crack": cracking.crack_width(state["penetration"], AT_CRACK, 3) - 0.3,
            "spalled": state["since_delamination"],
            "section-loss": state["section_loss"] - 0.1,
        }
        assert missed[stage] == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(
    ("changed", "t"),
    [
        ({}, 8),  # the median member starts to corrode at 25 years
        ({"surface": oc.lognormal(0.45, cov=0.4)}, 100),  # and here never
        ({"initial": 0.1}, 8),
    ],
)
def test_form_finds_a_stage_long_before_initiation(changed, t):
    cause = models.chloride_depassivation(initial="initial" in changed)
    state = state_of(stage_model("cracked", cause), SCATTERED | changed)
    simulated = oc.simulate(state, [t], seed=1, cov=0.05)
    assert 2 < simulated.beta[0] < 4.5
    assert oc.form(state, [t]).beta == pytest.approx(simulated.beta, abs=0.15)


def test_probabilities_and_ages_against_a_closed_form():
    known = MEMBER | {"carbonation_rate": oc.lognormal(5, cov=0.3)}
    state = state_of(models.condition_stage("cracked", "carbonation", loss=0.1), known)
    times = np.array([50, 100, 200])
    result = models.condition(state, times, seed=3)
    assert list(result.to_frame()) == ["t", "depassivated", "cracked", "section-loss"]
    spread = np.sqrt(np.log(1.09))
    needed = 50 / np.sqrt(times - AT_CRACK / RATE)
    exact = ndtr((np.log(5 / needed) - spread**2 / 2) / spread)
    assert result.probability["cracked"] == pytest.approx(exact, abs=1e-3)
    assert result.age("cracked") == pytest.approx(109 + AT_CRACK / RATE, rel=1e-3)
    assert result.age("depassivated", ndtr(-1)) == pytest.approx(109 * np.exp(-2 * spread), rel=1e-3)


def test_a_plain_model_of_depassivation_has_its_age_past_the_last_time():
    state = state_of(models.chloride_depassivation(), MEMBER | {"cover": oc.normal(50, std=8)})
    assert models.condition(state, [10], seed=1).age("depassivated") == pytest.approx(STARTS, rel=1e-3)


def test_a_new_cover_is_uncracked_and_lost_steel_stays_lost():
    repairs = [ReplaceCover(60, 70)]
    times = np.array([10, 40, 60])
    for stage in OPTIONS:
        before = at(stage_model(stage), t=times)
        assert at(stage_model(stage, repairs=repairs), t=times) == pytest.approx(before, abs=1e-8)
    again = age_of(models.chloride_depassivation(repairs=repairs), low=61)
    assert age_of(stage_model("cracked", repairs=repairs), low=61) == pytest.approx(
        again + AT_CRACK / RATE, abs=0.01
    )
    left = age_of(stage_model("section-loss")) - 60
    assert age_of(stage_model("section-loss", repairs=repairs)) == pytest.approx(again + left, abs=0.01)


def test_cathodic_protection_delays_a_stage_by_its_life():
    protected = stage_model("spalled", repairs=[CathodicProtection(30, 25)])
    assert age_of(protected) == pytest.approx(age_of(stage_model("spalled")) + 25)


def test_a_trigger_may_wait_for_cracks_by_carbonation():
    cracks = 100 + AT_CRACK / RATE
    repairs = [ReplaceCover(When("cracking", after=2), 60)]
    assert age_of(stage_model("cracked", "carbonation", repairs=repairs), low=110) == pytest.approx(
        2 * cracks + 2
    )


def test_a_repaired_stage_without_a_random_input_is_certain():
    function = stage_model("section-loss", "carbonation", repairs=[CathodicProtection(30, life=10)])
    known = {"cover": 20, "carbonation_rate": 4, "corrosion_current": oc.lognormal(1, cov=0.5)}
    result = models.condition(state_of(function, MEMBER | known), [24, 26], seed=1)
    assert result.probability["depassivated"].tolist() == [0, 1]  # at (20 / 4)² years


def test_with_repairs_a_probability_may_fall_and_the_age_is_the_first():
    function = stage_model("depassivated", "carbonation", repairs=[ReplaceCover(10, 90)])
    result = models.condition(
        state_of(function, {"cover": 10.1, "carbonation_rate": oc.normal(4, std=0.1)}), [9, 11]
    )
    assert result.probability["depassivated"].tolist() == [1, 0]
    assert result.age("depassivated") == 7


@pytest.mark.parametrize(
    ("repairs", "age"),
    [
        ([ReplaceCover(36, 0)], 100),
        # The new 20 mm take 16 years; the front then jumps to the old one, at 30 mm.
        ([ReplaceCover(36, 20)], 36 + 16 + 64),
        ([ReplaceCover(36, 40)], 136),
        ([ReplaceCover(36, 20), ReplaceCover(40, 5)], 117),
        ([Overlay(36, 10)], 36 + 4 + (60**2 - 40**2) / 25),
        ([Overlay(36, 10, every=20, until=56)], 36 + 2 * 4 + (60**2 - 40**2) / 25),
        ([Coating(36, life=15)], 115),
        ([Coating(4, life=np.inf, equivalent_cover=20)], 4 + (70**2 - 30**2) / 25),
        ([Patch(36, 40)], 100),
        ([ReplaceMember(36)], 136),
    ],
)
def test_carbonation_after_repairs_by_hand(repairs, age):
    function = stage_model("depassivated", "carbonation", repairs=repairs)
    assert age_of(function) == pytest.approx(age)
    assert at(function.formula.observables["initiation"]()) == pytest.approx(age)


def test_a_fading_coating_against_its_differential_equation():
    def speed(t, x):
        return 25 / 2 / (x + 200 * max(1 - (t - 4) / 30, 0))

    exact = solve_ivp(speed, (4, 40), [10], rtol=1e-8).y[0, -1]
    function = stage_model("depassivated", "carbonation", repairs=[Coating(4, 30, equivalent_cover=200)])
    assert at(function.formula.observables["carbonation_depth"](), t=40) == pytest.approx(exact, abs=0.05)


def test_a_shallow_repair_leaves_a_carbonated_bar_corroding():
    for depth, is_passive in (40, False), (55, True):
        function = stage_model("depassivated", "carbonation", repairs=[ReplaceCover(144, depth)])
        assert (at(function, t=145) > 0) == is_passive


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        (["spaled"], {}, "did you mean 'spalled'"),
        (["section-loss"], {}, "needs loss"),
        (["section-loss"], {"loss": 10}, "such as 0.1"),
        (["cracked"], {"width": 300}, "to 5 mm"),
        (["cracked", "sulphates"], {}, "unknown cause"),
        (["cracked", models.chloride_concentration()], {}, "gives the chloride"),
        (
            ["cracked", models.chloride_depassivation()],
            {"climate": models.Climate("ssp126", cast=2000)},
            "differ",
        ),
        (["cracked"], {"climate": "SSP2-4.5"}, "cast=2020"),
        (["cracked"], {"repairs": [oc.repair.Strengthen(20, 0.2)]}, "has no meaning"),
    ],
)
def test_options_are_refused_by_name(arguments, options, words):
    with pytest.raises(oc.InputError, match=words):
        models.condition_stage(*arguments, **options)
