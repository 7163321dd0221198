"""Cases, and the study methods sensitivity, surrogate and design."""

import shutil
from pathlib import Path

import pytest

from otcorrosion.examples import example_path
from otcorrosion.models import transport_profiles
from tests.studies import LINEAR, edited, results
from tests.transport_case import BEAM

MODEL = LINEAR[: LINEAR.index("[[analysis]]")]
CASES = """
[[case]]
name = "plain"
[[case]]
name = "strong"
variables.R = { law = "normal", mean = 8, std = 0.6 }
[[case]]
name = "sheltered"
like = "strong"
variables.S = 3
"""


def analyses(run_text, text):
    outcome = run_text(text)
    assert outcome.exit_code == 0, outcome.output
    return results()["analyses"]


def test_every_method_runs_each_case(run_text):
    found = analyses(run_text, LINEAR + CASES)
    initial = {x["case"]: x["tables"]["form"]["beta"][0] for x in found}
    assert initial == pytest.approx({"plain": 4, "strong": 5, "sheltered": 5 / 0.6}, abs=1e-3)


def test_the_sensitivity_report(run_text):
    (found,) = analyses(run_text, MODEL + '[[analysis]]\nmethod = "sensitivity"\nyears = [0, 50]\nsize = 100')
    assert "first from S (64 %)" in found["verdict"]["headline"]
    for key in ("total_order", "sampled_first_order"):
        assert found["tables"]["sobol"][key] == pytest.approx([0.36, 0.64] * 2, abs=0.01)
    assert Path("out/report.html").read_text(encoding="utf-8").count("<svg") == 5


def test_a_surrogate_study_agrees_with_the_closed_form(run_text):
    analysis = '[[analysis]]\nmethod = "surrogate"\nruns = 60\ncheck_runs = 4000\nyears = [30, 50]\n'
    found = analyses(run_text, MODEL + analysis + "[[analysis.comparison]]\nvary.S = [4, 4.6]")
    table = found[0]["tables"]["comparison"]
    assert "rises with S" in found[0]["verdict"]["headline"]
    for key in ("beta", "beta_form", "beta_model"):
        assert table[key] == pytest.approx([2.5, 0.5 / 0.6, 1.5, -0.1 / 0.6], abs=0.07)


@pytest.mark.slow
def test_the_deicing_example_in_small_keeps_its_runs(run_text):
    transport_profiles(BEAM, [0.1])  # compiled here once, or every worker would compile it
    text = example_path("deicing").read_text(encoding="utf-8").split("[[analysis]]")[0]
    text += '[[analysis]]\nmethod = "surrogate"\ncases = ["Strut S1"]\nyears = [5, 10]\ndegree = 2\n'
    text += 'runs = 30\nrefit_runs = 30\ncheck_runs = 20\ntransform = "sqrt"\n'
    first = analyses(run_text, text)
    assert "not been calibrated" in Path("out/report.html").read_text(encoding="utf-8")
    files = {path: path.read_bytes() for path in Path("out/runs").glob("*.jsonl")}
    assert files and analyses(run_text, text) == first
    assert all(path.read_bytes() == content for path, content in files.items())


def test_runs_that_release_1_stored_are_taken_up_and_left_whole(run_text, monkeypatch):
    monkeypatch.setattr("otcorrosion.study.methods.surrogate._REFIT_GAP", 9)  # release 1 made no refit
    stored = Path(__file__).parents[1] / "fixtures/runs-of-release-1"
    shutil.copytree(stored / "runs", "out/runs")
    text = edited((stored / "study.toml").read_text(encoding="utf-8"), "check_runs = 100", "check_runs = 20")
    fits = analyses(run_text, text)[-1]["tables"]["surrogates"]
    assert fits["runs"][0] == 100 and fits["q2"][0] > 0.8
    before, after = (
        {path.name: path.read_bytes() for path in (folder / "runs").iterdir()}
        for folder in (stored, Path("out"))
    )
    assert {name: after[name] for name in before} == before
    assert not any(name.endswith(".jsonl") for name in after.keys() - before.keys())


def test_designs_side_by_side(run_text):
    analysis = """[[analysis]]
method = "design"
years = { stop = 50, step = 5 }
target_beta = 3
cases = ["plain", "sheltered"]
bounds = { R = [5, 12] }
case_bounds.sheltered = { R = [5, 7] }
cost = "10 * R"
failure_cost = 1e6
algorithm = ["direct", "sotvra"]
"""
    (found,) = analyses(run_text, MODEL + CASES + analysis)
    table = found["tables"]["designs"]
    assert table["feasible"] == [True, True, True, False, False]
    assert table["design_R"][0] == pytest.approx(8.5, abs=0.01) and table["design_R"][3] is None
    assert table["cost_expected_failure"][0] == pytest.approx(1350, rel=0.01)
    assert table["beta"][1] == pytest.approx(4.60, abs=0.02)  # where φ(β) = 10 / 1e6
    assert table["beta"][3] == pytest.approx(2.5, abs=0.01)
    assert found["verdict"]["status"] == "missed" and "sheltered" in found["verdict"]["headline"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('like = "strong"', 'like = "strog"', "case[3].like: unknown earlier case"),
        ("variables.S = 3", "variables.s = 3", "case[3].variables.s"),
        ('method = "form"', 'method = "form"\ncases = ["weak"]', "analysis[1].cases: unknown case"),
        ('method = "form"', 'method = "design"\nbounds = { R = [5, 9], S = [1, 2] }', "cost: is missing"),
        ('method = "form"', 'method = "design"\nbounds = { Q = [5, 9] }', "bounds: unknown variable 'Q'"),
        ('method = "form"', 'method = "surrogate"\nranges = { R = [9, 5] }', "ranges.R: write [low, high]"),
    ],
)
def test_a_fault_names_its_key(run_text, old, new, words):
    outcome = run_text(edited(LINEAR + CASES, old, new), "check")
    assert outcome.exit_code == 2 and words in outcome.output
