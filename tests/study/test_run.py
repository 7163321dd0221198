from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import otcorrosion as oc
from tests import girder_case
from tests.studies import DEPASSIVATION, LINEAR, edited, results


def test_the_girder_example(command):
    outcome = command("run", "--example", "girder", "--out", "out")
    assert outcome.exit_code == 0
    (analysis,) = results()["analyses"]
    # The reference Pf at 20 years, 7.09e-5, is that of β = 3.805.
    assert analysis["service_life"] == pytest.approx(20, abs=0.5)
    assert results()["warnings"] == []
    table = pd.read_csv("out/1-phi2.csv").set_index("t").loc[girder_case.YEARS]
    assert table["beta"].to_numpy() == pytest.approx(girder_case.FIRST_PASSAGE_BETA["tidal"], abs=0.15)
    assert table.filter(like="importance_").sum(axis=1).to_numpy() == pytest.approx(1)
    page = Path("out/report.html").read_text(encoding="utf-8")
    headline = analysis["verdict"]["headline"]
    assert headline in outcome.output and headline in page
    assert page.index("Acceptable until about age 20,") < page.index("<svg")
    assert page.count("<svg") == 4 and "truncated at 0" in page
    assert "http" not in page and "<script" not in page


@pytest.mark.parametrize(
    ("name", "status"), [("depassivation", "missed"), ("formula", "missed"), ("girder-atmospheric", "missed")]
)
def test_an_example_can_be_copied_and_run(command, name, status):
    assert name in command("examples").output
    assert command("examples", name).exit_code == 0
    assert command("examples", name).exit_code == 2  # it would overwrite the user's edits
    assert command("run", f"{name}.toml", "--out", "out").exit_code == 0
    assert results()["analyses"][0]["verdict"]["status"] == status
    assert results()["warnings"] == []


@pytest.mark.parametrize(
    "method", ['"form"', '"form"\nsorm = true', '"phi2"', '"simulate"', '"simulate"\ncumulative = true']
)
def test_every_method_finds_the_life(run_text, method):
    assert run_text(edited(LINEAR, '"form"', method)).exit_code == 0
    assert results()["analyses"][0]["service_life"] == pytest.approx(20, abs=0.6)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("", "", "falls to its target of 3 after 20 years"),
        ("target_beta = 3", "target_beta = 1", "stays above its target of 1 for all 50 years"),
        ("target_beta = 3", "target_beta = 5", "below its target of 5 from the start"),
        ("target_beta = 3", "", "At 50 years the probability of failure is 6.7 % (β = 1.50)"),
        (" - 0.05*t", "", "is 4.00, above its target of 3"),
        ("R - 0.05*t - S", "1 + abs(R - 0.05*t - S)", "No failure could be found"),
        ('"normal", mean = 3', '"gaussian-process", correlation_length = 1, mean = 3', "cumulative β"),
    ],
)
def test_verdicts(run_text, old, new, words):
    assert words in run_text(edited(LINEAR, old, new)).output
    assert words in Path("out/report.html").read_text(encoding="utf-8")


def test_correlation_reaches_the_result(run_text):
    run_text(LINEAR + '[[correlation]]\nbetween = ["R", "S"]\nvalue = -0.5\n')
    assert results()["analyses"][0]["tables"]["form"]["beta"][0] == pytest.approx(4 / np.sqrt(1.48))


def test_units_are_converted_for_a_formula_too(run_text):
    text = edited(
        DEPASSIVATION,
        'name = "chloride-depassivation"',
        'formula = "0.6 - 3*erfc(cover/(2*sqrt(diffusivity*t)))"',
    )
    text = (
        text.replace("surface =", "#").replace("critical =", "#").replace("{ start = 5, stop = 100 }", "[50]")
    )
    assert "converted from m2/s to mm²/yr" in run_text(text).output
    assert results()["analyses"][0]["tables"]["form"]["beta"] == pytest.approx([1.226], abs=1e-3)


def test_a_seed_repeats_a_study(run_text, command):
    run_text(edited(LINEAR, '"form"', '"simulate"'))
    for folder, seed in (("same", "0"), ("other", "5")):
        command("run", "study.toml", "--out", folder, "--seed", seed)
    assert results("same") == results()
    assert results("other")["analyses"] != results()["analyses"] and results("other")["seed"] == 5


def test_an_undefined_margin_is_bad_input(run_text):
    outcome = run_text(edited(LINEAR, '- S"', '- sqrt(S - 2)"'))
    assert outcome.exit_code == 2
    assert "study.toml: analysis[1]: the function is undefined (NaN) at R = " in outcome.output


def test_a_failed_analysis_has_status_1(run_text, monkeypatch):
    def diverge(*arguments, **options):
        raise oc.ConvergenceError("no design point")

    monkeypatch.setattr("otcorrosion.study.methods.form.form", diverge)
    outcome = run_text(LINEAR)
    assert (outcome.exit_code, outcome.output) == (1, "error: study.toml: analysis[1]: no design point\n")


@pytest.mark.parametrize(
    "arguments",
    [
        ("run",),
        ("run", "absent.toml"),
        ("run", "--example", "grider"),
        ("run", "--example", "formula", "--out", __file__),
    ],
)
def test_bad_arguments(command, arguments):
    outcome = command(*arguments)
    assert outcome.exit_code == 2 and len(outcome.output.splitlines()) == 1


def test_a_python_function_gets_a_report(tmp_path):
    path, margin = tmp_path / "study.toml", oc.array_function(lambda R, S, t: R - 0.05 * t - S)
    text = LINEAR + '[[analysis]]\nmethod = "sensitivity"\nyears = [0]\nsize = 100\n'
    path.write_text(text)
    with pytest.raises(oc.InputError, match="has a model of its own"):
        oc.run_study(path, out=tmp_path, function=margin)
    path.write_text(edited(text, '[model]\nformula = "R - 0.05*t - S"', ""))
    life, ranking = oc.run_study(path, out=tmp_path, function=margin)["analyses"]
    assert life["service_life"] == pytest.approx(20)
    assert ranking["tables"]["sobol"]["first_order"] == pytest.approx([0.36, 0.64])
    assert ranking["verdict"]["headline"] in (tmp_path / "report.html").read_text(encoding="utf-8")
