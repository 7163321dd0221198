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
        ("Chloride", "Salt", "has no column chloride"),
    ],
)
def test_what_is_ambiguous_is_named(cores, old, new, words):
    with pytest.raises(oc.InputError, match=words):
        cores(CLEAN.replace(old, new))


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


@pytest.mark.parametrize(
    "text",
    [
        "Cover survey\nZone,Cover (mm)\nN,41\n,45\n,52\n,\n,48\n,39\n,56\nMean,46.8",
        "Point;Enrobage (cm)\n1;4,1\n2;4,5\n3;5,2\n4;4,8\n5;3,9\n6;5,6",
        "Row,Cover 1,Cover 2,Cover 3\na,41,45,52\nb,48,39,56",
        "depth,x\n41,1\n45,2\n52,3\n48,4\n39,5\n56,6",
    ],
)
def test_the_same_covers_from_every_form(tmp_path, text):
    (tmp_path / "covers.csv").write_text(text)
    assert fit_survey(tmp_path / "covers.csv").readings["all"] == pytest.approx([41, 45, 52, 48, 39, 56])
