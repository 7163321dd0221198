"""Reports, as a real browser lays them out and prints them."""

import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.reports import BROWSER, PAPERS, browser_tab, faults_of
from otcorrosion.core.graphs import add_mark, bar_graph, line_graph
from otcorrosion.report.content import Figure, Part, Report, Section, Summary, Table, Verdict
from otcorrosion.report.page import page

pytestmark = pytest.mark.skipif(
    BROWSER is None or not shutil.which("pdftotext"), reason="no Chromium or no pdftotext on the PATH"
)
PHONE = {"phone": 360}
A4 = {"A4": PAPERS["A4"]}
LETTER = {"Letter": PAPERS["Letter"]}
TITLE = 'Pont "Neuf" \\ </style><script>alert(1)</script> */ }'
LONG = "Overlay of the whole deck, then cathodic protection of the piers that stand in the splash zone"


@pytest.fixture
def quick_figures():
    """Here the figures are laid out as users get them."""


@pytest.fixture(scope="module")
def tab():
    with browser_tab() as tab:
        yield tab


def test_an_example_has_no_fault(command, tab):
    command("run", "--example", "depassivation", "--out", "out")
    assert faults_of(tab, Path("out/report.html"), screens={"desk": 1280} | PHONE, papers=A4) == []


def test_long_names_many_cases_and_wide_tables_have_no_fault(tab, tmp_path):
    times = np.array([0.0, 50_000])
    curves = {f"{LONG if n == 3 else 'Case'} $x_{n}$": np.array([4.0, n / 4]) for n in range(12)}
    lines = line_graph(times, curves, LONG)
    for n in range(4):
        add_mark(lines, 100.0 * n, 4.0, f"mark {n}")
    bars = bar_graph({LONG: 0.5, "W" * 300: 0.3, "short": 0.2}, LONG)
    tables = [
        Table("wide", LONG, pd.DataFrame(), {f"Girder {n}": ["1,234.5"] * 3 for n in range(columns)})
        for columns in (5, 6, 11, 14, 30)
    ]
    tables.append(Table("long", "Long", pd.DataFrame(), {"Checksum": ["f" * 64] * 60, "Why": [LONG] * 60}))
    section = Section(LONG, "", Verdict("met", LONG, []), [Figure("a", lines), Figure("b", bars)], tables, [])
    report = Report(TITLE, "", [], [section], [], 1, {}, "", [Part("Method", [LONG], [])])
    answers = {f"Topic {n}": LONG * 3 for n in range(7)}
    title_block = dict.fromkeys(("Project", "Client", "Revision"), TITLE)
    plain = Figure("c", line_graph(times, {LONG: times}, "Chance"))
    crowded = Summary("doubtful", LONG * 2, [LONG * 2] * 4, answers, title_block, plain)
    report = replace(report, summary=crowded)
    (tmp_path / "report.html").write_text(page(report), encoding="utf-8")
    assert faults_of(tab, tmp_path / "report.html", None, PHONE, LETTER) == []
    assert tab.locator("script").count() == 0

    printed = subprocess.run(["pdftotext", "-layout", "-", "-"], input=tab.pdf(), capture_output=True)
    *sheets, _ = printed.stdout.decode().split("\f")
    for number, sheet in enumerate(sheets, 1):
        assert TITLE[:20] in sheet and f"Page {number} of {len(sheets)}" in sheet
    assert sum("Checksum" in sheet for sheet in sheets) > 1  # the head is repeated


def test_the_check_finds_each_fault(tab, tmp_path):
    (tmp_path / "report.html").write_text(
        """<meta charset="utf-8"><style>@page { margin: 16mm } h3 { break-after: page }</style>
        <img src="absent.png"><h3>First</h3><h3>Stranded</h3>
        <div style="overflow: auto"><table style="width: 900px"><tr><td>wide</table></div>
        <figure><svg width="99" height="40"><text y="20">one</text><text y="22">two</text>
        <text x="80" y="35" font-size="5">far too long a label</text></svg></figure>
        <figure><svg width="9" height="9"></svg></figure><table><tr><th>bare</table>
        <p style="width: 500px"><a href="#none">here</a> <a href="absent.csv">there</a></p>"""
    )
    found = "\n".join(faults_of(tab, tmp_path / "report.html", screens=PHONE, papers=A4))
    expected = [
        "asks for",
        'empty section "First"',
        'clipped table "wide"',
        '"two" overlaps "one"',
        "cut off",
    ]
    expected += ["too small", "not one sheet", "ends with the heading Stranded", "% full"]
    expected += ["sideways", "figure 2: empty", "empty table", "leads nowhere", "absent.csv is missing"]
    assert [fault for fault in expected if fault not in found] == []
