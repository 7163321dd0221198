"""method = "options" and method = "plan"."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from otcorrosion.study.reader import read_study
from tests.studies import edited, results

HEAD = """format = 1
[model]
formula = "R * (1 + added_strength) - 0.05*t - S"
[variables]
R = { law = "normal", mean = 7, std = 0.6 }
S = { law = "normal", mean = 3, std = 0.8 }
added_strength = 0
[[analysis]]
horizon = 50
discount_rate = 0.03
currency = "CHF"
draws = 1000
prices = { strengthen = { cost = 100, delay = 20, carbon = 5000 }, inspection = 1, failure = 1000 }
target_beta = 2.3
"""
OPTIONS = f"""{HEAD}method = "options"
[[analysis.option]]
name = "<b>Plates</b>"
steps = [{{ kind = "strengthen", age = 20, gain = 0.3 }}]
"""
PLAN = f"""{HEAD}method = "plan"
max_steps = 1
[[analysis.choice]]
kind = "strengthen"
age = [10, 30, 45]
gain = [0.1, 0.3]
[[analysis.choice]]
kind = "inspect"
ages = [[45], [46, 48]]
finds = {{ quantity = "margin", below = 1 }}
then = {{ kind = "strengthen", gain = [0.3] }}
"""


def test_the_report_opens_with_the_recommendation(run_text):
    assert run_text(OPTIONS).exit_code == 0
    (found,) = results()["analyses"]
    best, nothing = found["options"]
    years = np.arange(51)
    failing = np.diff(ndtr(0.05 * years - 4), prepend=0)
    assert nothing["cost"] == pytest.approx(1000 * failing @ 1.03**-years, abs=4 * nothing["cost_error"])
    assert (best["works"], best["delay"]) == pytest.approx((100 / 1.03**20, 20 / 1.03**20))
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "Recommended: &lt;b&gt;Plates&lt;/b&gt;, at an expected present cost of" in page
    assert "The runner-up, Do nothing, costs" in page
    flows = pd.read_csv("out/1-cash-flow.csv")
    assert flows["strengthen"].sum() == 100


def test_a_plan_is_made_of_the_listed_values(tmp_path):
    (tmp_path / "plan.toml").write_text(PLAN)
    study, (analysis,) = read_study(tmp_path / "plan.toml")
    found = analysis.run_cases(study)[0].values
    assert found["best"] == "Strengthen (gain 0.3) at 30"  # at 45 β has fallen to 1.75, and 0.1 is too little


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("0.03", "3", "discount_rate is a fraction a year, not 3"),
        ("cost = 100", "cost = -100", "prices.strengthen: a price cannot be negative"),
        ("failure =", "falure =", "did you mean 'failure'"),
        ('kind = "strengthen"', 'kind = "strenghten"', "option[1].steps[1].kind"),
        ("steps =", 'case = "old"\nsteps =', "no [[case]] tables"),
    ],
)
def test_refusals(run_text, old, new, words):
    outcome = run_text(edited(OPTIONS, old, new), "check")
    assert outcome.exit_code
    assert words in " ".join(outcome.output.split())
