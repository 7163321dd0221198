"""The workbook, as a reader that did not write it sees it."""

import io
import math
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from benchmarks.report_workbook import workbook_faults
from otcorrosion.files.workbook_writing import Column, Worksheet, sheet_names, workbook_of
from otcorrosion.report.content import Table
from otcorrosion.report.headings import heading_of
from tests.studies import LINEAR, results

pytestmark = pytest.mark.filterwarnings("ignore:The default load_merged_cells:DeprecationWarning")


def read_back(values):
    content = workbook_of([Worksheet("A", [Column("row", range(len(values))), Column("value", values)])])
    rows = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name("A").to_python()
    return [row[1] for row in rows[1:]], openpyxl.load_workbook(io.BytesIO(content))["A"]


def test_text_stays_text():
    texts = ["=1+1", "+1", "-x", "@SUM(A1)", "#N/A", "007", "1e5", "TRUE", "_x0041_", "<b>&", "橋\n🌉"]
    found, sheet = read_back(texts)
    assert found == texts
    assert {cell.data_type for cell in sheet["B"]} == {"s"}
    assert [cell.quotePrefix for cell in sheet["B"][1:6]] == [True, True, True, True, False]


def test_what_a_cell_cannot_hold_is_said():
    (control, long, high, low, unknown, number), _ = read_back(
        ["a\x00\x1bb\ufffe", "🌉" * 20_000, math.inf, -math.inf, math.nan, 1e-12]
    )
    assert (control, high, low, unknown, number) == ("a��b�", "∞", "−∞", "", 1e-12)
    assert len(long.encode("utf-16-le")) <= 2 * 32_767 and "[cut" in long[-40:]


def test_sheet_names_are_valid_and_differ():
    names = sheet_names(["a/b:[c]?", "'quoted'", "", "History", "Same", "same", "x" * 40, "x" * 41])
    assert names[:6] == ["a b  c", "quoted", "Table", "History (2)", "Same", "same (2)"]
    assert names[6:] == ["x" * 31, "x" * 27 + " (2)"]


def test_it_holds_every_table_in_full(run_text):
    run_text(LINEAR)
    book = openpyxl.load_workbook("out/report-tables.xlsx")
    rows = list(book["Contents"].values)
    listed = rows[[row[0] for row in rows].index("Sheet") + 1 :]
    assert [row[0] for row in listed] == book.sheetnames[1:]
    assert sorted(row[-1] for row in listed) == sorted(results()["files"])
    page = Path("out/report.html").read_text(encoding="utf-8")
    for name, number, _, caption, count, file in listed:
        table = pd.read_csv(Path("out", file))
        assert (book[name].max_row - 1, book[name].max_column) == table.shape and count == len(table)
        assert book[name].freeze_panes[1:] == "2"
        if name == "1-form":
            assert f"Table {number}.</span> {caption[:14]}" in page
    form = pd.read_excel("out/report-tables.xlsx", "1-form", engine="calamine")
    expected = results()["analyses"][0]["tables"]["form"]
    assert list(form["Age (years)"]) == expected["t"]
    assert list(form["β"]) == pytest.approx(expected["beta"], rel=1e-14)

    assert workbook_faults(Path("out")) == []
    pd.read_csv("out/1-form.csv").eval("beta = beta + 1e-9").to_csv("out/1-form.csv", index=False)
    pd.read_csv("out/inputs.csv")[1:].to_csv("out/inputs.csv", index=False)
    assert [fault.split()[1] for fault in workbook_faults(Path("out"))] == ["1-form.csv", "inputs.csv"]


@pytest.mark.parametrize(
    ("name", "columns", "expected"),
    [
        ("sections", "start beta_at_12.5", ["Start (mm)", "β at 12.5 years"]),
        ("groups", "diffusivity_low diffusivity_cov", ["Diffusivity, low (mm²/yr)", "Diffusivity, CoV"]),
        ("form", "pf_annual importance_my_R", ["Pf, annual", "Importance of my_R"]),
        ("cash-flow", "option t start", ["Option", "Age (years)", "start"]),  # the user named the last
    ],
)
def test_columns_are_headed_in_words_with_their_units(name, columns, expected):
    table = Table(name, "", pd.DataFrame(columns=columns.split()), {})
    assert [heading_of(table, column) for column in table.data] == expected
