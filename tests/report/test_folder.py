"""No run harms a file that an earlier run did not write, and none loses finished work."""

import json
import shutil
from pathlib import Path

import pytest

import otcorrosion as oc
from otcorrosion.report.folder import SECTION_TABLES
from tests.studies import LINEAR, edited, results

QUICK = LINEAR + "check = false\n"
RELEASE_1 = Path(__file__).parents[1] / "fixtures/format-1"


def contents(folder="out"):
    return {path.name: path.is_file() and path.read_bytes() for path in Path(folder).iterdir()}


@pytest.fixture
def no_work(monkeypatch):
    for step in ("study.run.report_on", "study.fit_report.fit_file"):
        monkeypatch.setattr(f"otcorrosion.{step}", lambda *arguments: pytest.fail("the work has begun"))


def surveyed(file):
    return edited(QUICK, 'law = "normal", mean = 7, std = 0.6', f'survey = "{file}"')


@pytest.mark.parametrize("name", ["inputs.csv", "2-laws.csv"])
@pytest.mark.parametrize("action", ["run", "check"])
def test_a_file_that_the_study_reads_is_refused_before_any_work(command, no_work, name, action):
    shutil.copy(RELEASE_1 / "covers.csv", name)
    Path("study.toml").write_text(surveyed(name))
    before = contents(".")
    outcome = command(action, "study.toml", "--out", ".")
    assert outcome.exit_code == 2 and f"{name} is read by this run" in outcome.output
    assert contents(".") == before


def test_a_fit_does_not_replace_its_own_file(command, no_work):
    shutil.copy(RELEASE_1 / "cores.csv", "1-cores.csv")
    outcome = command("fit", "1-cores.csv", "--out", ".")
    assert outcome.exit_code == 2 and "is read by this run" in outcome.output


def test_a_file_of_release_1_that_the_study_reads_is_not_removed(run_text):
    Path("out").mkdir()
    shutil.copy(RELEASE_1 / "results.json", "out")
    shutil.copy(RELEASE_1 / "covers.csv", "out/11-laws.csv")
    Path("covers.csv").symlink_to("out/11-laws.csv")
    assert "11-laws.csv is read by this run" in run_text(surveyed("covers.csv")).output


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("results.json", '{"files": ["data.csv"]}'),
        ("results.json", "[]"),
        ("report.html", ""),
        ("1-form.csv", ""),
        ("report-tables.xlsx", ""),
        ("report-figure-2.png", ""),
        ("report-appendix-equations.csv", ""),
    ],
)
def test_someone_elses_files_are_left_alone(run_text, no_work, name, text):
    Path("out").mkdir()
    Path("out/data.csv").write_text("mine")
    Path("out", name).write_text(text)
    before = contents()
    outcome = run_text(QUICK)
    assert outcome.exit_code == 2 and f"{name} is in the way" in outcome.output
    assert contents() == before


def test_a_result_that_was_edited_is_the_users(run_text):
    run_text(QUICK)
    Path("out/inputs.csv").write_text("my remarks")
    assert "inputs.csv is in the way" in run_text(QUICK).output


def test_a_folder_of_release_1_is_ours(run_text):
    Path("out/.writing-a1b2c3d4").mkdir(parents=True)
    Path("out/.writing-chapter1").mkdir()
    shutil.copy(RELEASE_1 / "results.json", "out")
    ours = [*results()["files"], "report.html", ".writing-a1b2c3d4/1-form.csv"]
    for name in [*ours, "1-notes.csv", ".writing-chapter1/draft.txt"]:
        Path("out", name).write_text("old")
    assert {name[:-4].split("-", 1)[1] for name in ours if name[0].isdigit()} <= set(SECTION_TABLES)
    assert run_text(QUICK).exit_code == 0
    assert set(contents()) == {
        *results()["checksums"],
        "report.html",
        "results.json",
        "1-notes.csv",
        ".writing-chapter1",
    }


def test_a_file_that_comes_during_the_run_costs_no_work(run_text, monkeypatch):
    def page(*arguments):
        Path("out").mkdir()
        Path("out/report.html").write_text("mine")
        return "ours"

    monkeypatch.setattr("otcorrosion.report.files.page", page)
    outcome = run_text(QUICK)
    (refuge,) = Path("out").glob("results-*")
    assert outcome.exit_code == 2 and refuge.name in outcome.output
    assert (contents()["report.html"], contents(refuge)["report.html"]) == (b"mine", b"ours")


@pytest.mark.parametrize(
    ("error", "status"), [(oc.ConvergenceError, 1), (oc.InputError, 2), (MemoryError, None)]
)
def test_a_failed_analysis_leaves_the_others_written(run_text, monkeypatch, error, status):
    def fail(*arguments):
        raise error("no luck")

    monkeypatch.setattr("otcorrosion.study.methods.form.Form.run_cases", fail)
    text = QUICK + '[[analysis]]\nmethod = "simulate"\nyears = [50]\n'
    if status:
        assert run_text(text).exit_code == status
    else:
        Path("study.toml").write_text(text)
        with pytest.raises(error):
            oc.run_study("study.toml", out="out")
    failed, finished = json.loads(Path("out/results.json").read_text())["analyses"]
    assert "no luck" in failed["error"] and failed["verdict"]["status"] == "doubtful"
    assert finished["tables"]["simulate"]["beta"] == pytest.approx([1.5], abs=0.05)
    assert "this report is incomplete" in Path("out/report.html").read_text(encoding="utf-8")


def test_a_second_analysis_past_a_limit_is_refused_by_check(run_text):
    outcome = run_text(
        QUICK + '[[analysis]]\nmethod = "sensitivity"\nyears = [1]\nsize = 100000000\n', "check"
    )
    assert outcome.exit_code == 2 and "analysis[2]" in outcome.output


@pytest.mark.parametrize("path", [r"C:\Users\me\covers.csv", r"data\new.csv", r"..\covers.csv"])
def test_a_windows_path_is_explained(run_text, path):
    assert "write a path with /" in run_text(surveyed(path), "check").output
    assert "write a path with /" not in run_text(surveyed(path.replace("\\", "\\\\")), "check").output
