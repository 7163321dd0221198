"""Loads that are drawn anew, survival and named targets, from a study file."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtri

from otcorrosion.study.reader import read_study
from tests import renewal_case as exact
from tests.studies import edited, results

LOAD = '{ law = "gumbel", mean = 1, std = 0.2, annual_maximum = true }'
MEMBER = f"""format = 1
[model]
formula = "R * (1 - 0.005 * max(t - 20, 0)) - 0.5 - S"
[variables]
R = {{ law = "lognormal", mean = 3.5, cov = 0.15 }}
S = {LOAD}
[[analysis]]
"""
SIMULATE = MEMBER + 'method = "simulate"\nyears = [46, 50, 55, 60, 70]\ncov = 0.04\n'
JCSS = 'target_beta = { standard = "jcss", classes = ["large", "minor"] }\n'  # 3.1, annual
HAZARDS = exact.annual_hazards()


def analysed(run_text, text):
    outcome = run_text(text)
    assert outcome.exit_code == 0, outcome.output
    return results()["analyses"][0]


def annual_life(target, weights=exact.WEIGHTS):
    years = np.arange(46, 101)
    return np.interp(-target, [-exact.beta_between(HAZARDS, t - 1, t, weights) for t in years], years)


def variable(tmp_path, entry):
    (tmp_path / "study.toml").write_text(edited(SIMULATE, LOAD, entry))
    return read_study(tmp_path / "study.toml")[0].inputs["S"].variable


@pytest.mark.parametrize("method", ['"simulate"\ncumulative = true', '"phi2"'])
def test_an_annual_target_takes_the_annual_curve(run_text, method):
    text = edited(SIMULATE, '"simulate"', method).replace("cov = 0.04\n", "")
    found = analysed(run_text, text + JCSS + "survived = 45")
    (table,) = (x for name, x in found["tables"].items() if name != "check")
    assert table["beta"] == pytest.approx(
        [exact.beta_between(HAZARDS, 45, t) for t in (46, 50, 55, 60, 70)], abs=0.05
    )
    assert table["beta_annual"][1] == pytest.approx(3.2125, abs=0.05)
    assert (found["judged_by"], found["target_period"]) == ("annual", "annual")
    assert found["service_life"] == pytest.approx(annual_life(3.1), abs=2)
    assert "The verdict uses the β that is annual" in " ".join(found["verdict"]["details"])
    figure = Path("out/report.html").read_text(encoding="utf-8").split("<figure>")[2]
    assert [kind for kind in ("instantaneous", "annual", "cumulative") if f">{kind}" not in figure] == []


@pytest.mark.parametrize(("years", "status"), [(5, "met"), (20, "missed")])
def test_a_target_for_some_years_counts_them_from_today(run_text, years, status):
    assert exact.beta_between(HAZARDS, 45, 50) > 2.5 > exact.beta_between(HAZARDS, 45, 60)
    keys = f"cumulative = true\nsurvived = 45\ntarget_beta = {{ value = 2.5, years = {years} }}"
    assert analysed(run_text, SIMULATE + keys)["verdict"]["status"] == status


def test_a_target_past_the_last_age_is_not_confirmed(run_text):
    found = analysed(run_text, SIMULATE + "cumulative = true\ntarget_beta = { value = 1, years = 100 }")
    assert (found["verdict"]["status"], found["notes"][0]["code"]) == (
        "doubtful",
        "target-period-not-covered",
    )


def test_pulses(run_text):
    text = edited(SIMULATE, "annual_maximum = true", "pulse_rate = 0.5")
    table = analysed(run_text, text + "cumulative = true")["tables"]["simulate"]
    assert table["beta"][1] == pytest.approx(-ndtri(4.906e-3), abs=0.05)


def test_a_gamma_process(run_text):
    text = 'format = 1\nmodel.formula = "3 - loss"\n'
    text += 'variables.loss = { law = "gamma-process", mean = 0.04, cov = 2 }\n'
    found = analysed(run_text, text + 'analysis = [{ method = "form", years = [50] }]')
    assert found["tables"]["form"]["pf"] == pytest.approx([stats.gamma(50 / 4, scale=0.16).sf(3)], rel=0.01)


def test_other_ways_to_give_an_annual_maximum(tmp_path):
    of_fifty = variable(tmp_path, edited(LOAD, " }", ", years = 50 }"))
    assert of_fifty.law.computeCDF(1.1) ** 50 == pytest.approx(exact.GUMBEL.cdf(1.1))
    stated = variable(tmp_path, '{ characteristic = 0.2, return_period = 1000, cov = 0.1, unit = "cm" }')
    assert stated.law.computeComplementaryCDF(2.0) == pytest.approx(1e-3)


def test_a_life_without_renewed_loads_says_so(run_text):
    found = analysed(run_text, edited(SIMULATE, ", annual_maximum = true", "") + "cumulative = true")
    assert found["notes"][0]["code"] == "nothing-varies"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("annual_maximum = true", "pulse_rate = -1", "S.pulse_rate: rate must be above zero"),
        ("annual_maximum = true", "years = 50", "S.years: is the period of a maximum"),
        ("= true", "= true, pulse_rate = 1", "keep one"),
        ("annual_max", "anual_max", "did you mean 'annual_maximum'"),
        ("cov = 0.04", "survived = 70", "survived = 70 is not before the last"),
        (
            "cov = 0.04",
            "target_beta = { value = 3.8, years = 50 }",
            "target_beta: the target 3.8 is cumulative",
        ),
        ("cov = 0.04", "target_beta = { value = 3.8 }", "target_beta.years: is missing"),
        ("cov = 0.04", JCSS.replace("minor", "minr"), "did you mean 'minor'"),
    ],
)
def test_refusals(run_text, old, new, words):
    outcome = run_text(edited(SIMULATE, old, new), "check")
    assert (outcome.exit_code, words in outcome.output) == (2, True), outcome.output


def test_bounds_with_a_rate_known_within_a_range(run_text):
    text = edited(MEMBER, "annual_maximum = true", "pulse_rate = [0.25, 0.5]")
    text = edited(text, "mean = 3.5", "mean = [3.5, 3.6]")
    keys = 'method = "interval"\nyears = [100]\ncumulative = true\n'
    found = analysed(run_text, text + keys + "target_beta = { value = 0.5, years = 100 }")
    ends = [exact.beta_between(exact.pulse_hazards(*end), 0, 100) for end in ((0.5, 3.5), (0.25, 3.6))]
    bounds = found["tables"]["interval"]
    assert bounds["beta_lower"] + bounds["beta_upper"] == pytest.approx(ends, abs=0.04)
    assert found["verdict"]["status"] == "met" and "rate of S" in found["tables"]["pinching"]["input"]


def test_a_design_by_an_annual_target(run_text):
    keys = 'method = "design"\nyears = [50, 70]\nsurvived = 45\nbounds = { R = [3, 6] }\n'
    found = analysed(run_text, MEMBER + keys + JCSS)
    (strength,) = found["tables"]["designs"]["design_R"]
    assert exact.beta_between(exact.annual_hazards(strength), 69, 70) == pytest.approx(3.1, abs=0.07)
    assert "an annual β = 3.1" in found["verdict"]["headline"]


@pytest.mark.slow
def test_a_proof_load_adds_to_survival(run_text):
    keys = "cumulative = true\nsurvived = 45\n"
    keys += 'observation = [{ quantity = "margin", above = 0, at = { t = 45, S = 1.8 } }]\n'
    found = analysed(run_text, edited(SIMULATE, '"simulate"', '"update"') + keys + JCSS)
    proven = exact.WEIGHTS * (exact.strengths() * exact.left(45) - 0.5 > 1.8)
    expected = [exact.beta_between(HAZARDS, t - 1, t, proven) for t in (46, 50, 55, 60, 70)]
    assert found["tables"]["update"]["beta_annual"] == pytest.approx(expected, abs=0.05)
    lives = [found["prior_service_life"], found["service_life"]]
    assert lives == pytest.approx([annual_life(3.1), annual_life(3.1, proven)], abs=2)


def test_the_remaining_life_by_an_annual_target(run_text):
    text = edited(MEMBER, "- S", "- S + error") + 'method = "remaining-life"\nage = 45\nhorizon = 70\n'
    text = edited(text, "[variables]", '[variables]\nerror = { law = "normal", mean = 0, std = 0.001 }')
    found = analysed(run_text, text + 'unknown = ["error"]\n' + JCSS)
    assert (found["kind"], found["predictive"]) == ("annual", pytest.approx(annual_life(3.1) - 45, abs=1.5))


@pytest.mark.slow
def test_each_piece_of_evidence_lengthens_the_example_girders_life(command):
    assert command("run", "--example", "existing-girder", "--out", "out").exit_code == 0
    plain, survived, proven = (float(found["service_life"]) for found in results()["analyses"])
    assert plain < 45 < survived < proven - 2 and results()["warnings"] == []
