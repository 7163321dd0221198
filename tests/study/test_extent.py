"""Fields and the extent in a study file."""

import pandas as pd
import pytest
from scipy.special import ndtr

from tests.extent_case import bell, exact_std
from tests.studies import edited, results

STUDY = """format = 1
[model]
formula = "R - t/10"
[variables]
R = { law = "normal", mean = 3, std = 1, correlation_length = { value = 2, unit = "m" }, common = 0.2 }
[[analysis]]
method = "extent"
size = 10000
years = { stop = 40, step = 2 }
share = 0.5
draws = 2048
"""
STAGES = """format = 1
[model]
name = "exposure-class"
exposure = "XC4"
stage = "spalled"
cover = 15
bar_diameter = 12
[variables]
cover = { correlation_length = 1500 }
[[case]]
name = "north"
[[case]]
name = "south"
model = { cover = 20 }
[[analysis]]
method = "extent"
size = { north = 3000, south = [{ value = 4, unit = "m" }] }
years = [20, 50, 100]
draws = 1024
[[analysis.observation]]
case = "north"
quantity = "cover"
value = 6
std = 1
at = { x = 0 }
"""


def test_a_formulas_extent_and_its_verdict(run_text):
    assert run_text(STUDY).exit_code == 0
    (analysis,) = results()["analyses"]
    assert analysis["verdict"]["status"] == "missed"
    assert analysis["age"] == pytest.approx(30, abs=0.4)
    summary = results()["summary"]
    assert summary["limit_age"] == analysis["age"]
    assert summary["headline"].startswith(
        f"Acceptable until about age {int(analysis['age'])}, when the share"
    )
    assert summary["answers"]["Criterion"].startswith("At most 50 % of the surface")
    row = pd.read_csv("out/1-extent.csv").set_index("t").loc[20]
    assert row["mean"] == pytest.approx(ndtr(-1), abs=0.005)
    assert row["std"] == pytest.approx(exact_std(1, lambda h: 0.2 + 0.8 * bell(2000)(h), 10_000), rel=0.04)
    assert "field, d = 2 m, 20 % common" in pd.read_csv("out/inputs.csv")["law"][0]


def test_stages_are_stacked_and_a_survey_is_mapped(run_text):
    assert run_text(STAGES).exit_code == 0
    north, south = results()["analyses"]
    assert (north["size"], south["size"]) == ([3000], [4000])
    shares = south["mean_share"]
    assert shares["depassivated"] > shares["cracked"] > shares["spalled"]
    chances = pd.read_csv("out/1-maps.csv").query("stage == 'depassivated'")["probability"]
    assert chances.iloc[0] > chances.iloc[-1] + 0.1  # the cover was thin at x = 0


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("size = 10000", "size = [1, 2, 3]", "a length and a width"),
        ("size = 10000", 'size = "ten"', "size: a length in mm"),
        ("share = 0.5", "share = 10", "share:"),
        ("share = 0.5", 'stage = "cracked"', "no condition stages"),
        ("common = 0.2", 'covariance = "gauss"', "unknown covariance"),
        ('correlation_length = { value = 2, unit = "m" }, ', "", "correlation_length: is missing"),
        ('law = "normal", mean = 3, std = 1, ', "", "law: is missing"),
        ('law = "normal", mean = 3, std = 1', "value = 3", "not a constant"),
        ("std = 1,", "std = 1, annual_maximum = true,", "drawn once"),
    ],
)
def test_bad_keys_are_refused_by_name(run_text, old, new, words):
    outcome = run_text(edited(STUDY, old, new), "check")
    assert outcome.exit_code != 0
    assert words in " ".join(outcome.output.split())
