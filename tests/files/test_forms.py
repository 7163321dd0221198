"""Files as laboratories send them. Those in fixtures/tables are synthetic."""

import datetime
import os
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

import otcorrosion as oc
from otcorrosion.files.text import decoded
from otcorrosion.inspection import fit_cores, fit_survey
from otcorrosion.inspection.core_tables import core_schema, read_cores
from otcorrosion.inspection.survey_tables import contents_of
from tests.studies import results
from tests.table_forms import outcomes, write_ods_tables, write_xlsx

pytestmark = pytest.mark.filterwarnings("ignore::otcorrosion.ReliabilityWarning")
FILES = Path(__file__).parents[1] / "fixtures" / "tables"
DEPTHS = [5, 15, 25, 35, 45]
ONE, TWO = [2.1, 1.2, 0.6, 0.25, 0.1], [3.0, 1.9, 1.0, 0.5, 0.2]
PAIR = ["Depth (mm)", "Chloride (% of binder)"]
COVERS = [41, 45, 52, 48, 39, 56]


def cores(path, **options):
    found, _ = read_cores(path, core_schema(options.pop("columns", {})), **options)
    return {core.name: (pytest.approx(core.depth), pytest.approx(core.chloride)) for core in found}


def notes(fits):
    return {note.code: note for note in fits.warnings}


def rows(contents):
    return [list(pair) for pair in zip(DEPTHS, contents, strict=True)]


def lines(contents, form="{},{}"):
    return "".join(form.format(*row) + "\n" for row in rows(contents))


@pytest.fixture
def text(tmp_path):
    def write(content, encoding="utf-8"):
        (tmp_path / "table.csv").write_bytes(content.encode(encoding))
        return tmp_path / "table.csv"

    return write


@pytest.fixture
def book(tmp_path):
    def write(sheets, change=lambda sheet: None):
        workbook = openpyxl.load_workbook(write_xlsx(tmp_path / "table.xlsx", sheets))
        change(workbook.worksheets[0])
        workbook.save(tmp_path / "table.xlsx")
        return tmp_path / "table.xlsx"

    return write


def test_random_forms_of_one_data_set(tmp_path):
    counts, unread = outcomes(range(80), tmp_path)
    assert counts["read"] >= 76 and counts["read"] + counts["refused"] == 80, unread


BOTH = {"C1": (DEPTHS, ONE), "C2": (DEPTHS, TWO)}
CORE_FILES = {
    **dict.fromkeys(["block-per-core.csv", "sheet-per-core.xlsx", "two-header-rows.csv"], BOTH),
    **dict.fromkeys(["zone-once.csv", "merged-down.xls"], BOTH),
    **{name: {"B1": (DEPTHS, ONE)} for name in ("french.csv", "german.csv")},
    "merged-across.xlsx": BOTH | {"C3": (DEPTHS, ONE)},
    "same-core-name.csv": {"1 (A)": (DEPTHS, ONE), "1 (B)": (DEPTHS, TWO)},
    "merged-reading.xlsx": {"C1": (DEPTHS[:4], ONE[:4])},
    "unit-in-format.xlsx": {"C1": ([10, 30, 50, 80, 120], ONE)},
    "inch-fractions.csv": {"C1": ([6.35, 19.05, 31.75, 44.45], [0.593276 * x for x in (9, 6, 3, 1)])},
}


@pytest.mark.parametrize("name", CORE_FILES)
def test_a_file_of_cores(name):
    assert contents_of(FILES / name, {}, None, None) == "chloride"
    assert cores(FILES / name) == CORE_FILES[name]


@pytest.mark.parametrize("name", ["french.csv", "german.csv", "units-row.csv", "two-header-rows.csv"])
def test_a_share_of_the_binder_in_other_words(name):
    assert fit_cores(FILES / name, age=30).unit == "% of binder"


@pytest.mark.parametrize("name", ["zone-once.csv", "merged-across.xlsx", "merged-down.xls"])
def test_a_label_given_once_holds_for_its_block(name):
    assert list(fit_cores(FILES / name, age=30, where={"zone": "splash"}).fits) == ["C1", "C2"]


def test_three_layouts_of_one_laboratorys_cores():
    by_row = cores(FILES / "lab-row-per-core.xlsx")
    assert list(by_row) == [f"DS{i}" for i in range(1, 17)]
    assert by_row["DS1"] == ([12.5, 27.5, 42.5, 57.5, 72.5], [2.71, 1.5, 0.71, 0.36, 0.14])
    assert contents_of(FILES / "lab-row-per-core.xlsx", {}, None, None) == "chloride"
    for name, columns in [("lab-sheet-per-zone", {}), ("lab-two-units", {"chloride": 6})]:
        found, _ = read_cores(FILES / f"{name}.xlsx", core_schema(columns))
        assert {core.name: (core.depth, core.chloride) for core in found} == by_row
    assert list(fit_survey(FILES / "lab-row-per-core.xlsx").readings["all"][:2]) == [57, 49]


def test_a_fit_says_what_was_read():
    fits = fit_cores(FILES / "lab-two-units.xlsx", age=30, where={"sample location": "DS1"})
    assert "taken from 'Chloride % by mass of sample'" in notes(fits)["second-column"]
    for words in ("range A6:F86 (80 readings)", "'Depth (mm)': the depth (mm)", "rows 88, 89", "16 cores"):
        assert words in str(fits.as_read) and words in repr(fits)


@pytest.mark.parametrize(("name", "sheet"), [("curve-before-readings", "fit_curve"), ("unread-sheet", "C2")])
def test_a_sheet_that_is_left_out_is_named(name, sheet):
    assert f"Sheet {sheet}: left out" in notes(fit_cores(FILES / f"{name}.xlsx", age=30))["sheet-left-out"]


def test_choosing_sheets(book):
    assert cores(FILES / "curve-before-readings.xlsx", sheet=2)["1"][0] == [1, 2, 4, 7, 11, 15]
    path = FILES / "sheet-per-core.xlsx"
    for sheet in ("c2", 2, "2", ["C2"]):
        assert cores(path, sheet=sheet) == {"1": (DEPTHS, TWO)}
    assert cores(FILES / "unread-sheet.xlsx", sheet="C2", columns={"depth": 1, "chloride": "Teneur"}) == {
        "1": (DEPTHS, TWO)
    }
    with pytest.raises(oc.InputError, match="has no sheet 'C3'"):
        cores(path, sheet="C3")
    with pytest.raises(oc.InputError, match="sheets a and b hold the same readings"):
        cores(book({"a": [PAIR, *rows(ONE)], "b": [PAIR, *rows(ONE)]}))
    with pytest.raises(oc.InputError, match="choose among them with sheet"):
        cores(book({"a": [PAIR, *rows(ONE)], "b": [["Depth", "Cl (kg/m3)"], *rows(TWO)]}))
    hidden = book(
        {"a": [PAIR, *rows(ONE)], "b": [PAIR, *rows(TWO)]}, lambda x: setattr(x, "sheet_state", "hidden")
    )
    assert "Sheet a: left out, as it is hidden." in fit_cores(hidden, age=30).as_read.lines
    runs = book({name: [["x", "y"], *rows(ONE)] for name in ("ULS", "SLS")})
    with pytest.raises(oc.InputError, match="has the tables 'ULS' and 'SLS'"):
        oc.read_experiment(runs, ["x"], "y")


@pytest.mark.parametrize(
    ("name", "count", "mean", "code"),
    [
        ("cover-grid.csv", 32, 43.8125, "column-unused"),
        ("footnote.csv", 5, 44.6, "footnote"),
        ("hidden-rows.xlsx", 15, 604 / 15, "hidden-rows"),
        *((f"{name}.xlsx", 12, 45.5, None) for name in ("huge-merge", "sparse-sheets", "styled-far-cell")),
    ],
)
def test_a_file_of_covers(name, count, mean, code):
    fits = fit_survey(FILES / name)
    assert (len(fits.readings["all"]), fits.readings["all"].mean()) == (count, pytest.approx(mean))
    assert code in notes(fits) if code else not fits.warnings


def test_encodings(text):
    assert "Przęsło południowe" in fit_survey(FILES / "polish.csv", by="zone").readings
    russian = text("Zone;Cover (mm)\nОпора;41\nОпора;45", "cp1251")
    assert list(fit_survey(russian, by="zone", encoding="cp1251").readings) == ["Опора"]
    with pytest.raises(oc.InputError, match="not text in the encoding 'utf-9'"):
        fit_survey(russian, encoding="utf-9")


@pytest.mark.parametrize("zone", ["Poutre arrière", "Montaña", "Søjle", "Vão", "Größe Ø", "kg/m³"])
@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_one_accent_among_many_numbers(text, zone, encoding):
    many = "".join(f"C{i // 5};{40 + i % 17}.5\n" for i in range(300))
    path = text(f"Zone;Cover (mm)\n{many}{zone};41\n", encoding)
    assert decoded(path.read_bytes(), None)[0].endswith(f"{zone};41\n")


@pytest.mark.parametrize(
    ("footer", "more"),
    [("Snitt,46.8\nAvvik,6.5", []), ("Kleinstwert,39\nGrößtwert,56", []), ("Abutment,39", [39])],
)
def test_a_footer_is_told_by_its_numbers(text, footer, more):
    body = "".join(f"P{i},{x}\n" for i, x in enumerate(COVERS))
    assert list(fit_survey(text(f"Point,Cover (mm)\n{body}{footer}")).readings["all"]) == COVERS + more


@pytest.mark.parametrize(
    "content",
    [
        "Testigo,Edad (años),Depth,Cl\n" + lines(ONE, "C1,30,{},{} ± 0.05") + lines(TWO, "C2,30,{},{} 1)"),
        "Depth,C1,C2,Uncertainty\n" + "".join(map("{},{},{},0.1\n".format, DEPTHS, ONE, TWO)),
        "sep=;\nCore;Depth;Cl\n" + lines(ONE, "C1;{};{}") + lines(TWO, "C2;{};{}"),
        "core,depth_mm_measured,cl_total\n" + lines(ONE, "C1,{},{}") + lines(TWO, "C2,{},{}"),
        "Core C1\nDepth,Cl\n" + lines(ONE) + "Core C2\nDepth,Cl\n" + lines(TWO),
        "Core:,C1\nAge:,30\nDepth,Cl\n" + lines(ONE) + "\nCore:,C2\nAge:,30\nDepth,Cl\n" + lines(TWO),
        "Depth,Cl\nC1\n" + lines(ONE) + "C2\n" + lines(TWO),
        "Core,Depth,Cl\n" + lines(ONE, "C1,{},{}") + "Core,Depth,Cl\n" + lines(TWO, "C2,{},{}"),
        "Core,Depth,Cl\nC1,,\n" + lines(ONE, ",{},{}") + "C2,,\n" + lines(TWO, ",{},{}"),
        "Core Depth Cl\n" + lines(ONE, " C1  {}.0D+00  {}") + lines(TWO, " C2  {}.0D+00  {}"),
        "Core,Depth,Cl\n" + lines(ONE, "C1¹,{},{} (a)") + lines(TWO, "C2,{}²,{}*"),
        "Chloride (% binder)\n,5,15,25,35,45\nC1,{},{},{},{},{}\nC2,{},{},{},{},{}".format(*ONE, *TWO),
        "Depth,Chloride (% binder),\n,C1,C2\n" + "".join(map("{},{},{}\n".format, DEPTHS, ONE, TWO)),
    ],
    ids=range(13),
)
def test_more_forms_of_two_cores(text, content):
    assert cores(text(content)) == BOTH


def test_columns_by_number_and_own_headings(text, command):
    assert cores(text(lines(ONE, "{};{}").replace(".", ",")), columns={"depth": 1, "chloride": "2"}) == {
        "1": (DEPTHS, ONE)
    }
    assert list(fit_survey(text("\n".join(map(str, COVERS)))).readings["all"]) == COVERS
    runs = oc.read_experiment(text("Solver 2\n 1.0D+00  2.5D-01\n 2.0D+00  5.0D-01\n"), [1], 2)
    assert runs.to_frame().to_numpy()[:, 1:].tolist() == [[1, 0.25], [2, 0.5]]
    outcome = command("fit", str(FILES / "own-heading.csv"), "--column", "chloride=Salt", "--age", "30")
    assert "Column 'Salt (% of binder)': the chloride (% of binder)." in outcome.output


def test_replicates_stay_one_core_and_a_remark_stays_with_its_own(text):
    twice = "".join(f"C1,{x},{run},{c}\n" for x, c in rows(ONE) for run in "ab")
    assert list(cores(text("Core,Depth,Replicate,Cl\n" + twice))) == ["C1"]
    noted = text("Core,5,15,25,Remarks\nC1,2,1,0.5,cracked\nC2,3,2,1,")
    assert list(fit_cores(noted, age=30, where={"remarks": "cracked"}).fits) == ["C1"]


def test_an_age_given_once_yields_to_the_option(text):
    path = text("Core,Age,Depth,Cl\nC1,30,,\n" + lines(ONE, ",,{},{}") + lines(TWO, "C2,,{},{}"))
    assert [fit.age for fit in fit_cores(path).fits.values()] == [30, 30]
    assert [fit.age for fit in fit_cores(path, age=20).fits.values()] == [30, 20]


def test_slices_whose_depths_are_given_apart(text):
    path = text(
        "Core,Key,A,B,C,D,E,Last\n" + "C1,1,{},{},{},{},{},4.5\nC2,2,{},{},{},{},{},4.5".format(*ONE, *TWO)
    )
    near = {"A": "0-10", "B": 15, "C": 25, "D": 35, "E": "4.5 cm"}
    assert cores(path, depths=near) == BOTH
    keyed = cores(path, depths={"Key": {1: near, 2: near | {"A": "Last"}}})
    assert keyed == BOTH | {"C2": ([4.5, *DEPTHS[1:]], TWO)}
    with pytest.raises(oc.InputError, match="row 3, column A: has a reading, but depths gives it no depth"):
        cores(path, depths={"Key": {1: near}})


def test_what_only_a_workbooks_styles_show(book, tmp_path):
    def style(sheet):
        sheet["A2"] = CellRichText("41", TextBlock(InlineFont(vertAlign="superscript"), "1"))
        sheet["A3"].value, sheet["A3"].number_format = 4.5, r"0.0\ \c\m"

    path = book({"a": [["Cover (mm)"], *([x] for x in COVERS)]}, style)
    assert list(fit_survey(path).readings["all"]) == COVERS
    cell = '<table:table-cell office:value-type="{}" office:value="{}"><text:p>{}</text:p></table:table-cell>'
    table = [cell.format("string", "", PAIR[0]) + cell.format("string", "", PAIR[1])]
    table[0] = table[0].replace(' office:value=""', "")
    table += [cell.format("float", x, "") + cell.format("percentage", c / 100, "") for x, c in rows(ONE)]
    body = "".join(
        f'<table:table-row table:visibility="{"collapse" if i == 2 else "visible"}">{x}</table:table-row>'
        for i, x in enumerate(table)
    )
    path = write_ods_tables(tmp_path / "a.ods", f'<table:table table:name="a">{body}</table:table>')
    assert cores(path) == {"1": (DEPTHS, ONE)}
    assert "row 3: hidden" in notes(fit_cores(path, age=30))["hidden-rows"]


def test_a_formula_without_its_value_and_a_date(book):
    with pytest.raises(oc.InputError, match=r"row 3, column Chloride: .* open the workbook and save it"):
        cores(FILES / "uncached-formula.xlsx")
    with pytest.raises(oc.InputError, match="open the workbook and save it"):
        oc.read_experiment(book({"a": [["x", "y"], [1, "=A2*2"], [2, "=A3*2"]]}), ["x"], "y")
    with pytest.raises(oc.InputError, match="format the column as text"):
        cores(book({"a": [PAIR, *rows(ONE), [datetime.date(2024, 10, 5), 0.1]]}))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Cover (mm),A,B\n45,41,52\n38,44,47\n50,40,43", "column 'Cover \\(mm\\)', or a grid under A, B"),
        ("Cover (mm)\n41\n45\nCarbonation depth (mm)\n12\n15", "row 4: .* starts another table"),
        ("Cover survey\nCarbonation (mm)\n,A,B\n1,12,14\n2,11,9", "has no column cover"),
        (
            "Cover,A,B,Temp\n" + "".join(f"{i}00,41,45,9\n" for i in range(1, 6)),
            "Cover only numbers the rows",
        ),
        ("Cover (mm)\n41\n5/8\n45", "'5/8' is no cover"),
        ("Cover" + ",x" * 2001, "2,000 columns"),
        ("PK\x03\x04 and no more", "cannot be read as a workbook"),
        ("", "has no column cover"),
    ],
    ids=range(8),
)
def test_a_refusal_names_its_cause(text, content, words):
    with pytest.raises(oc.InputError, match=words):
        fit_survey(text(content))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Depth,5,15,25\n1,2,1,0.5\n2,3,2,1", "depths may run down or across"),
        ("From,To,Cl\n0,10,2\n20,10,1", "row 3: its slice ends above its start"),
        ("Depth (mm),Depth (cm),Cl\n5,0.5,2\n15,2.5,1", "both hold depth, and differ"),
        ("Depth,Cl\n5,\n15,-", "has headings but no readings"),
    ],
)
def test_cores_that_contradict_themselves(text, content, words):
    with pytest.raises(oc.InputError, match=words):
        cores(text(content))


def test_a_core_that_lies_between_two_others_is_no_summary(text):
    path = text("Depth,North,South,Middle,West\n5,2,3,2.5,1.9\n15,1,2,1.5,1\n25,0.4,0.6,0.5,0.2")
    assert list(cores(path)) == ["North", "South", "Middle", "West"]


def test_an_option_settles_either_reading_of_a_grid(text):
    path = text("Cover (mm),A,B\n45,41,52\n38,44,47\n50,40,43")
    assert list(fit_survey(path, columns={"cover": "Cover"}).readings["all"]) == [45, 38, 50]
    assert list(fit_survey(path, columns={"cover": ["A", "B"]}).readings["all"]) == [41, 52, 44, 47, 40, 43]


def test_unusual_values_are_questioned_with_the_unit_that_explains_them(text):
    covers = text("Cover (mm)\n" + "\n".join(str(x / 10) for x in COVERS))
    assert "4.65 mm is far from usual, unless it is in cm" in notes(fit_survey(covers))["unusual-values"]
    contents = text("Depth,Cl (% of concrete)\n" + lines(TWO))
    assert "unless it is in % of binder" in notes(fit_cores(contents, age=30))["unusual-values"]


def test_numbers_that_have_no_effect_are_named(text):
    path = text("Cover (mm),Bar (mm)\n" + "".join(f"{x},16\n" for x in COVERS))
    assert "Column Bar: not taken" in notes(fit_survey(path))["column-unused"]
    assert "column-unused" not in notes(fit_survey(path, by="bar"))
    above = text("Prof.,Teneur\n" + lines(ONE) + "\nDepth,Cl\n" + lines(TWO))
    assert "Rows 2, 3, 4, 5, 6: left out" in notes(fit_cores(above, age=30))["table-left-out"]
    assert "option-unused" in notes(fit_cores(above, age=30, binder_content=350))


def test_a_study_chooses_a_sheet_and_its_report_says_what_was_read(book, run_text):
    path = book(
        {name: [["Cover (mm)"], *([x + more] for x in COVERS)] for name, more in (("a", 0), ("b", 10))}
    )
    study = f"""format = 1
[model]
name = "chloride-depassivation"
[variables]
cover = {{ survey = '{path}', sheet = "b", law = "normal" }}
surface = 2
diffusivity = 10
critical = 0.6
[[analysis]]
method = "form"
years = [50]
"""
    assert run_text(study).exit_code == 0
    inputs = results()["tables"]["inputs"]
    assert inputs["mean"][inputs["name"].index("cover")] == pytest.approx(sum(COVERS) / 6 + 10)
    for shown in (Path("out/report.html").read_text("utf-8"), run_text(study, "check").output):
        assert "Sheet b, range A1:A7 (6 readings)" in shown and "Sheet a: left out" in shown


@pytest.mark.skipif("OTCORROSION_FIELD_DATA" not in os.environ, reason="the field data are not ours to ship")
def test_the_florida_cores_as_published_are_those_of_the_long_file():
    folder = Path(os.environ["OTCORROSION_FIELD_DATA"])
    long, wide = (folder / f"florida-cores-{layout}.csv" for layout in ("long", "wide"))
    keys = pd.read_csv(wide, index_col="GNumber")["Dkey"]
    schemes = {}  # the published file has only their numbers
    for row in pd.read_csv(long).itertuples():
        schemes.setdefault(keys[row.core], {})[row.slice] = "Cdepth" if row.slice == "G" else row.depth_in
    found, _ = read_cores(wide, core_schema({"core": "GNumber"}, "lb/yd3", "in"), depths={"Dkey": schemes})
    wanted = cores(long, columns={"chloride": "cl_pcy"})
    assert {core.name: (core.depth, core.chloride) for core in found} == wanted
