import html
import json
import re
import signal
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from tests.studies import DEPASSIVATION, LINEAR, edited, results

QUICK = LINEAR + "check = false\n"
OTHER = edited(QUICK, "mean = 7", "mean = 8")


def contents():
    return {path.name: path.read_bytes() for path in Path("out").iterdir()}


def test_users_text_stays_text(run_text):
    text = edited(QUICK, '"Linear"', '"<script>alert(1)</script> {{ 6 * 7 }}"')
    run_text(edited(text, "std = 0.6", 'std = 0.6, source = "=SUM(A1), <b>Müller</b>"'))
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "<script" not in page and "<b>" not in page
    assert "&lt;script&gt;alert(1)&lt;/script&gt; {{ 6 * 7 }}" in page
    assert pd.read_csv("out/inputs.csv")["source"][0] == "'=SUM(A1), <b>Müller</b>"
    assert results()["tables"]["inputs"]["source"][0] == "=SUM(A1), <b>Müller</b>"


def test_text_stays_text_in_every_place_that_a_user_names(command):
    text = "=1+1 <x-y>&amp;'\"$a_b$\\ </style> {{ 1 }} 橋 \x07"
    given = json.dumps(text)
    project = "".join(f"{key} = {given}\n" for key in ("name", "structure", "client", "author", "revision"))
    study = edited(QUICK, '"Linear"', given).replace("std = 0.6", f"std = 0.6, source = {given}")
    study += f"[project]\n{project}[[case]]\nname = {given}\n[[case]]\nname = '@b'\nvariables.S = 2\n"
    Path("=<x-y>.toml").write_text(study)
    assert command("run", "=<x-y>.toml", "--out", "out").exit_code == 0

    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "<x-y" not in page and page.count("</style>") == 1
    assert f"<title>{text[:-1]}\ufffd</title>" in html.unescape(page)
    cells = [x for sheet in openpyxl.load_workbook("out/report-tables.xlsx") for row in sheet for x in row]
    assert "f" not in {cell.data_type for cell in cells}
    assert any(cell.value == f"{text[:-1]}\ufffd" for cell in cells)
    for path in Path("out").glob("*.csv"):
        texts = pd.read_csv(path, header=None, dtype=str, keep_default_na=False).to_numpy().ravel()
        assert not [x for x in texts if x.startswith(("=", "@"))], path


def test_infinite_values_survive_json(run_text):
    run_text(edited(DEPASSIVATION, "start = 5, stop = 100", "stop = 10") + "check = false\n")
    (analysis,) = results()["analyses"]
    assert float(analysis["service_life"]) == float(analysis["tables"]["form"]["beta"][0]) == float("inf")


@pytest.mark.parametrize(
    ("step", "error", "status"),
    [("otcorrosion.report.files.page", KeyboardInterrupt(), 130), ("os.fsync", OSError(28, "disk full"), 2)],
)
def test_a_stopped_run_leaves_the_earlier_one_whole(run_text, monkeypatch, step, error, status):
    def stop(*arguments):
        raise error

    run_text(QUICK)
    before = contents()
    monkeypatch.setattr(step, stop)
    assert run_text(OTHER).exit_code == status
    assert contents() == before


def test_a_locked_file_leaves_the_earlier_run_whole(run_text, monkeypatch):
    def replace(source, target, move=Path.replace):
        if target.name == "report.html":
            raise PermissionError(13, "in use")
        move(source, target)

    run_text(LINEAR)
    before = contents()
    monkeypatch.setattr(Path, "replace", replace)
    assert run_text(OTHER).exit_code == 2
    assert contents() == before


def test_ctrl_c_waits_for_the_last_file(run_text, monkeypatch):
    def replace(source, target, move=Path.replace):
        move(source, target)
        signal.raise_signal(signal.SIGINT)

    run_text(OTHER)
    expected = contents()
    run_text(QUICK)
    monkeypatch.setattr(Path, "replace", replace)
    assert run_text(OTHER).exit_code == 130
    assert contents() == expected


def test_only_our_own_outdated_tables_are_removed(run_text):
    run_text(LINEAR)
    Path("out/mine.csv").write_text("kept")
    assert "1-check.csv" in contents()
    run_text(QUICK)
    assert {"1-form.csv", "mine.csv"} <= set(contents()) and "1-check.csv" not in contents()


def test_a_fault_in_the_page_loses_no_result(run_text, monkeypatch):
    def fail(graph):
        raise ZeroDivisionError

    monkeypatch.setattr("otcorrosion.report.page.picture", fail)
    with pytest.raises(ZeroDivisionError, match="The results themselves are in"):
        run_text(QUICK)
    assert "1-form.csv" in contents() and results()["analyses"][0]["tables"]["form"]["beta"]


def test_figures_are_saved_and_those_of_an_earlier_run_are_removed(run_text):
    run_text(QUICK)
    count = Path("out/report.html").read_text(encoding="utf-8").count("<svg")
    saved = {name for name in contents() if "figure" in name}
    assert saved == {f"report-figure-{n}.{form}" for n in range(1, count + 1) for form in ("svg", "png")}
    run_text(re.sub(r"years = .*", "years = [50]", QUICK))
    assert len([name for name in contents() if "figure" in name]) < len(saved)
