"""Active learning and budgets of calls in a study file."""

import pandas as pd
import pytest

import otcorrosion as oc
from tests.studies import LINEAR, edited, results


def test_active_learning_keeps_its_runs_and_reports_its_calls(run_text, tmp_path):
    text = edited(
        LINEAR, 'method = "form"', 'method = "active-learning"\nmax_calls = 80\npath = "runs.jsonl"'
    )
    assert run_text(text, "check").exit_code == 0
    assert not (tmp_path / "runs.jsonl").exists()
    run_text(text)
    (analysis,) = results()["analyses"]
    assert analysis["service_life"] == pytest.approx(20, abs=1)  # β = 4 − t/20
    assert analysis["calls"] == oc.read_experiment("runs.jsonl").calls <= 80
    (table,) = tmp_path.glob("out/1-active-learning*.csv")
    assert pd.read_csv(table)["beta"].to_list() == pytest.approx([4, 3.5, 3, 2.5, 2, 1.5], abs=0.05)


def test_a_budget_leaves_out_the_check_by_simulation(run_text, tmp_path):
    run_text(LINEAR + "max_calls = 2000\n")
    (analysis,) = results()["analyses"]
    assert analysis["calls"] <= 2000
    assert not list(tmp_path.glob("out/1-check*"))
