"""Every ordinary way of writing the same readings gives the same fits."""

import numpy as np
import openpyxl
import pytest

import otcorrosion as oc
from otcorrosion.inspection import fit_cores, fit_survey

pytestmark = pytest.mark.filterwarnings("ignore::otcorrosion.ReliabilityWarning")

DEPTHS, A, B = [5, 15, 25, 35, 45], [2.1, 1.2, 0.5, 0.2, 0.05], [1.5, 1.1, 0.6, 0.3, 0.1]
SLICES = [(core, x, c) for core, own in (("A", A), ("B", B)) for x, c in zip(DEPTHS, own, strict=True)]


def long(heading, row):
    return "\n".join([heading, *(row(*each) for each in SLICES)])


def joined(values):
    return ",".join(map(str, values))


def across(headings, title="Chloride (% of binder)"):
    return f"{title}\nCore,Age,{headings}\nA,30,{joined(A)}\nB,30,{joined(B)}"


def down(headings, extra=lambda a, b: ""):
    rows = (f"{x},{a},{b}{extra(a, b)}" for x, a, b in zip(DEPTHS, A, B, strict=True))
    return "\n".join([f"Chloride (% of binder)\nDepth (mm),{headings}\nAge,30,30", *rows])


def with_column(heading, cell):
    return long(f"{heading},Core,Age,Depth (mm),Cl (% binder)", lambda n, x, c: f"{cell},{n},30,{x},{c}")


def with_ends(headings):
    return long(headings, lambda n, x, c: f"{n},30,{x - 5},{x + 5},{c}")


IN_CM = long("Core,Age,Depth,Cl (% binder)", lambda n, x, c: f"{n},30,{x / 10},{c}")
MEANS = joined((a + b) / 2 for a, b in zip(A, B, strict=True))
CLEAN = long("Core,Age,Depth (mm),Chloride (% of binder)", lambda n, x, c: f"{n},30,{x},{c}")
SAME = {
    "european": "Pont d'été\n\n"
    + long(
        "CAROTTE;Âge (ans);Profondeur [cm];Chlorures [% ciment]",
        lambda n, x, c: f"{n};30;{x / 10};{c}".replace(".", ","),
    ),
    "ranges": long(
        "core id,age_y,depth range (mm),Cl % by mass of cement", lambda n, x, c: f"{n},30,{x - 5}–{x + 5},{c}"
    ),
    "from-to": long(
        "Core,Age,From (mm),To (mm),Cl (% bwoc)", lambda n, x, c: f"{n},30 years,{x - 5},{x + 5},{c}%"
    ),
    "inches": long("core,age_y,depth_in,cl_pcy", lambda n, x, c: f"{n},30,{x / 25.4},{c * 3.5 / 0.593276}"),
    "concrete": long(
        "Core,Age,Depth,Chloride (% concrete)", lambda n, x, c: f"{n},30,{x} mm,{c * 350 / 2400}"
    ),
    "unit-row": long("Core,Age,Depth,Chloride\n,yr,mm,kg/m³", lambda n, x, c: f"{n},30,{x},{c * 3.5}"),
    "written-once": long(
        "Core,Age,Depth (mm),Cl (% binder)", lambda n, x, c: f"{f'{n},30' if x == 5 else ','},{x},{c}"
    ),
    "limit": CLEAN.replace(",0.05", ",<0.1") + "\n\nMean,,,0.8\nChecked by the lab",
    "row-per-core": f"Chloride (% of binder)\nCore,Age,0-10 mm,10-20 mm,20-30 mm,30-40 mm,40-50 mm\n"
    f"A,30,{joined(A)}\nB,30,{joined(B)}",
    "depths-across": f"Chloride in % of cement\nDepth (mm),{joined(DEPTHS)},Age\n"
    f"A,{joined(A)},30\nB,{joined(B)},30",
    "column-per-core": "Depth (mm),A (% binder),B (% binder)\nAge,30,30\n"
    + "\n".join(map(joined, zip(DEPTHS, A, B, strict=True))),
    "same-name": long("Core,Pier,Age,Depth (mm),Cl (% binder)", lambda n, x, c: f"1,{n},30,{x},{c}"),
    "merged-heading": with_ends("Core,Age,Depth (mm),,Cl (% binder)\n,,from,to,"),
    "depth-to": with_ends("Core,Age,Depth (mm),To (mm),Cl (% binder)"),
    "unit-in-title": "Depths in cm\n" + IN_CM,
    "unit-in-footnote": IN_CM + "\nAll depths in cm",
    "unit-in-last-heading": across("0-1,1-2,2-3,3-4,4-5 cm"),
    "unit-in-first-heading": across("0-1 (cm),1-2,2-3,3-4,4-5"),
    "unit-column": long("Core,Age,Depth,Chloride,Unit", lambda n, x, c: f"{n},30,{x},{c * 3.5},kg/m3"),
    "unit-in-words": CLEAN.replace("Chloride (% of binder)", "Chloride content by mass of cement (%)"),
    "mean-row": across(joined(DEPTHS)) + f"\nMean of all cores,,{MEANS}\nSD,,{joined([0.1] * 5)}",
    "foreign-mean-row": across(joined(DEPTHS)).replace("\nB,", "\nB2,") + f"\nSnitt,,{MEANS}",
    "mean-column": down("A,B,Mean,Std dev", lambda a, b: f",{(a + b) / 2},{abs(a - b)}"),
    "foreign-mean-column": down("A,B,Snitt", lambda a, b: f",{(a + b) / 2}"),
    "full-stop": CLEAN.replace("A,30,15", "a.,30,15"),
    "core-named-sd": CLEAN.replace("B,", "SD,"),
    "total-chloride": with_column("Test", "Total"),
    "tide-level": with_column("Zone", "Mean high water"),
    "cores-b-c": down("B,C"),
    "cores-s-t": down("S,T"),
    "temperature": with_column("T", 12),
    "exposure-class": with_column("Exposure", "XS3"),
    "coordinate": with_column("X (m)", 3),
    "slice-names": long(
        "Sample ID,Location,Age,Depth (mm),Cl (% binder)", lambda n, x, c: f"{n}-{x},{n},30,{x},{c}"
    ),
    "name-on-own-row": long(
        "Core,Age,Depth (mm),Cl (% binder)", lambda n, x, c: f"{n},,,\n" * (x == 5) + f",30,{x},{c}"
    ),
    "age-in-the-middle": long(
        "Core,Age,Depth (mm),Cl (% binder)", lambda n, x, c: f"{n},{'30' * (x == 25)},{x},{c}"
    ),
}


@pytest.fixture
def cores(tmp_path):
    def fit(text, encoding="utf-8", **options):
        (tmp_path / "cores.csv").write_bytes(text.encode(encoding))
        return fit_cores(tmp_path / "cores.csv", **options)

    return fit


def values(fits):
    return np.array([(fit.surface, fit.diffusivity) for fit in fits.fits.values()])


@pytest.mark.parametrize("form", SAME)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252"])
def test_the_same_fits_from_every_form(cores, form, encoding):
    expected = [(fit.surface, fit.diffusivity) for fit in (oc.fit_profile(DEPTHS, own, 30) for own in (A, B))]
    found = cores(SAME[form], encoding, to_unit="% of binder", binder_content=350, density=2400)
    assert values(found) == pytest.approx(np.array(expected), rel=1e-6)


def test_a_workbook(cores, tmp_path):
    book = openpyxl.Workbook()
    for row in [["Pier 4"], [], ["Core", "Age", "Depth (mm)", "Chloride (% of binder)"]] + [
        [n, 30, x, c] for n, x, c in SLICES
    ]:
        book.active.append(row)
    book.active.merge_cells("A4:A8")
    book.save(tmp_path / "cores.xlsx")
    assert values(fit_cores(tmp_path / "cores.xlsx")) == pytest.approx(values(cores(CLEAN)))


@pytest.mark.parametrize(
    ("form", "scale"), [("0.00%", 0.01), ("0.00\\%", 1), ('0.00" %"', 1), ("0%;-0%", 0.01)]
)
def test_percent_formats(cores, tmp_path, form, scale):
    book = openpyxl.Workbook()
    book.active.append(["Core", "Age", "Depth (mm)", "Chloride (% of binder)"])
    for n, x, c in SLICES:
        book.active.append([n, 30, x, c * scale])
        book.active.cell(book.active.max_row, 4).number_format = form
    book.save(tmp_path / "cores.xlsx")
    assert values(fit_cores(tmp_path / "cores.xlsx")) == pytest.approx(values(cores(CLEAN)))


def test_cores_whose_depths_differ_a_little(cores):
    def shifted(heading, name):
        return long(
            f"{heading},Age,Depth,Cl (% binder)", lambda n, x, c: f"{name(n)},30,{x + (n == 'B')},{c}"
        )

    expected = values(cores(shifted("Core", str)))
    assert values(cores(shifted("Pier", str))) == pytest.approx(expected)
    assert values(cores(shifted("Core,Pier", "1,{}".format))) == pytest.approx(expected)
    with pytest.raises(oc.InputError, match="row 7: the depths of core 1 start again"):
        cores(shifted("Pier", lambda n: "P"))
    assert "Row 7: the depths of core A start again" in cores(shifted("Core", lambda n: "A")).warnings[0]


def test_no_row_is_dropped_silently(cores):
    notes = " ".join(cores(SAME["limit"].replace("B,30,25,0.6", "B,30,25,")).warnings)
    assert all(
        words in notes
        for words in ("Row 9: a blank", "Row 6: a reading below", "Rows 13, 14: taken as a remark")
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("25,0.5", "25,n.d.", "row 4, column Chloride: 'n.d.' is not a number"),
        ("25,0.5", "25,-0.5", "row 4, column Chloride: -0.5 is negative"),
        ("25,0.5", ",0.5", "row 4, column Depth: is empty"),
        ("25,0.5", "10-May,0.5", "row 4, column Depth"),
        ("25,0.5", "30-20,0.5", "row 4, column Depth: '30-20' is no depth"),
        ("B,", "A,", "row 7: core A has had this depth before"),
        ("(mm)", "(furlong)", "unknown unit"),
        ("% of binder", "MPa", "no unit of chloride"),
        (",30,", ",1994,", "1994 is no age"),
        ("Age", "Face", "core A: has no age"),
        ("Chloride", "Salt", "has no column chloride.*name it in columns"),
        ("25,0.5", "25,b.d.l.", "row 4, column Chloride: .* write the detection limit"),
        ("25,0.5", "25,50", "row 4, column Chloride: 50 % of binder is not plausible"),
        ("A,30,5,2.1", "A,,surface,lost", "row 2, column Chloride: 'lost'"),
        ("A,30,5,", ",30,5,", "row 2, column Core: is empty"),
    ],
)
def test_what_is_ambiguous_is_named(cores, old, new, words):
    with pytest.raises(oc.InputError, match=words):
        cores(CLEAN.replace(old, new))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (with_ends("Core,Age,Depth (mm),,Cl (% binder)"), "row 1, column 4: has no heading"),
        (across("0-10,10-20,20-30,30-40,>40"), "row 2, column 7: '>40' is no depth"),
        (across("0-1/2 in,1/2-1 in,1-2 in,2-3 in,3-4 in"), "row 2, column 3: '0-1/2 in' is no depth"),
        (across("5 mm,15,25,35,4.5 cm"), "row 2, column 4: has no unit"),
        (across("C1,C2,C3,C4,C5"), "the headings number the slices"),
        (SAME["unit-column"] + "\nC,30,5,2,% binder", "row 12, column Unit: '% binder' differs"),
    ],
)
def test_an_ambiguous_layout_is_named(cores, text, words):
    with pytest.raises(oc.InputError, match=words):
        cores(text)


def test_no_slice_is_left_out_silently(cores):
    assert "Column Rest: not headed by a depth" in cores(across("5,15,25,35,Rest")).warnings[0]


def test_units_are_never_guessed(cores):
    with pytest.raises(oc.InputError, match="does not tell the unit"):
        cores(CLEAN.replace("% of binder", "%"), to_unit="% of binder")
    with pytest.raises(oc.InputError, match="binder_content"):
        cores(SAME["inches"], to_unit="% of binder")
    with pytest.raises(oc.InputError, match="depths have no unit"):
        cores(SAME["inches"].replace("depth_in", "depth"))
    assert cores(CLEAN.replace("Chloride", "Salt"), columns={"chloride": "salt"}).unit == "% of binder"


def test_a_huge_file_is_refused(cores):
    with pytest.raises(oc.InputError, match="more than 200,000 rows"):
        cores(CLEAN + "\nA,30,5,1" * 200_000)


COVERS = [41, 45, 52, 48, 39, 56]


def covers(heading, row="{0},{1}"):
    return "\n".join([heading, *(row.format(i, x, x / 10) for i, x in enumerate(COVERS, 1))])


@pytest.mark.parametrize(
    "text",
    [
        "Cover survey\nZone,Cover (mm)\nN,41\n,45\n,52\n,\n,48\n,39\n,56\nMean,46.8",
        "Point;Enrobage (cm)\n1;4,1\n2;4,5\n3;5,2\n4;4,8\n5;3,9\n6;5,6",
        "Row,Cover 1,Cover 2,Cover 3\na,41,45,52\nb,48,39,56",
        "depth,x\n41,1\n45,2\n52,3\n48,4\n39,5\n56,6",
        "Line,Cover (mm),,\na,41,45,52\nb,48,39,56",
        "Line,Cover (mm),,\n,1,2,3\na,41,45,52\nb,48,39,56",
        "Line,Cover (mm),,,\n,R1,R2,R3,Mean\na,41,45,52,46\nb,48,39,56,47.7",
        "Row,Cover 1,Cover 2,Cover 3,Cover min\na,41,45,52,41\nb,48,39,56,39",
        covers("Reading,Cover to rebar (mm)"),
        covers("Cover nominal (mm),Cover measured (mm)", "50,{1}"),
        covers("Point,Cover (mm)") + "\nMean cover,47\nNumber of readings,6\nCoV (%),13",
        covers("Point,Cover (mm)", "P{0},{1}") + "\n\nGemiddelde,47\nAantal,6",
        covers("Zone,Cover (mm)", "N,{1}") + "\nMean,47\nSt. dev.,6\nn,6",
        covers("Cover (mm)", "{1}") + "\n\n46.8\n6.5",
        covers("Covers in cm\nPoint,Cover", "{0},{2}"),
        covers("Nominal cover 5 cm\nPoint,Cover"),
        covers("Cover,Unit", "{2},cm"),
    ],
)
def test_the_same_covers_from_every_form(tmp_path, text):
    (tmp_path / "covers.csv").write_text(text)
    assert fit_survey(tmp_path / "covers.csv").readings["all"] == pytest.approx(COVERS)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (covers("Reading,Cover at midspan (mm)"), "has no column cover.*name it in columns"),
        (covers("Reading,Result"), "column Reading only numbers the rows"),
        ("Cover (mm),Count\n30,2\n40,9\n50,4", "column Count seems to count"),
        ("Cover (mm),Bars\n20-30,2\n30-40,9\n40-50,4", "column Bars seems to count"),
        (covers("Point,Cover (mm)") + "\n7,>80", "row 8, column Cover: '>80' is only a lower bound"),
        (covers("Point,Cover") + "\n7,5 cm", "row 2, column Cover: has no unit"),
    ],
)
def test_an_ambiguous_survey_is_named(tmp_path, text, words):
    (tmp_path / "covers.csv").write_text(text)
    with pytest.raises(oc.InputError, match=words):
        fit_survey(tmp_path / "covers.csv")
