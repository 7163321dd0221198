"""Reports in US units. The expected numbers are converted by hand."""

import html
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.special import erfc

import otcorrosion as oc
from otcorrosion.core.graphs import map_graph, outline_graph
from otcorrosion.report.content import Table
from otcorrosion.report.us.graphs import us_graph
from otcorrosion.report.us.numbers import Rounding
from otcorrosion.report.us.tables import us_table
from otcorrosion.report.us.text import Translator
from tests.studies import DEPASSIVATION, results
from tests.study.test_us_input import GIRDER, PLANS, SEEN, SLAB, WALL, pair

SI_UNIT = re.compile(r"(?<![\w/])(?:[mµ]?m[²³]?|MPa|kN|°C|kg/m³|(?:milli)?metres?|tonnes?|(?<=\d )t)(?!\w)")


@pytest.mark.parametrize(
    ("si", "us"),
    [
        ("mean 50.8 mm, 5 % below 38 mm.", "mean 2 in, 5 % below 1.5 in."),
        ("section 2, 3.05 to 6.10 m, in shear", "section 2, 10 to 20 ft, in shear"),
        ("a span of 18,288 mm; 914.4 mm, 4572 mm", "a span of 60 ft; 3 ft, 15 ft"),
        ("2 × 15.24 m, on 12192 × 3048 mm", "2 × 50 ft, on 40 × 10 ft"),
        ("32.3 (19.4 to 64.5) mm²/yr at 30 years", "0.05 (0.03 to 0.1) in²/yr at 30 years"),
        ("1,356 kN·m, 14.59 kN/m and 27.58 MPa", "1,000 kip·ft, 1 kip/ft and 4 ksi"),
        ("between −40 and 80 °C; 10 ± 5 °C; scale 5 °C", "between −40 and 176 °F; 50 ± 9 °F; scale 9 °F"),
        ("up to 310 kN (31 t)", "up to 69.7 kip (34 tons)"),
        ("vehicles of up to 33 t.", "vehicles of up to 36 tons."),
        ("107.64 € per m² + 130.8 €/m³, for 92.9 m²", "10 € per ft² + 100 €/yd³, for 1000 ft²"),
        ("the case '50 mm' has 0.593 kg/m³", "the case '50 mm' has 1 lb/yd³"),
        *((same, same) for same in ("1 in 14,000", "R - 0.01 t", "540 mol/m³", "5 mV", "12 kg CO₂e")),
    ],
)
def test_a_sentence_is_converted(si, us):
    assert Translator()(si) == us


def test_rounding_never_passes_what_was_rounded_to_the_safe_side():
    assert Translator()("51 mm, and 445 kN") == "2 in, and 100 kip"
    limits = Rounding([50.95, 444.2])
    assert Translator(rounding=limits)("51 mm, and 444 kN") == "2.01 in, and 99.8 kip"
    assert Translator(rounding=Rounding([55.0, 59.999]))("55 mm or 60 mm") == "2.165 in or 2.37 in"
    for exact in np.random.default_rng(1).uniform(20, 900, 200):
        words = Translator(rounding=Rounding([exact]))
        assert float(words(f"{np.ceil(exact):.0f} mm").split()[0]) * 25.4 >= exact
        assert float(words(f"{np.floor(exact):.0f} kN").split()[0]) * 4.4482216 <= exact


def test_each_row_is_converted_by_its_own_unit():
    names = ["temperature", "span", "activation", "cover"]
    data = pd.DataFrame({"name": names, "law": ["normal"] * 3 + ["beta, 0 to 254"]})
    data = data.assign(mean=[10, 3048, 4800, 50.8], std=[5, 0, 700, 2.54], unit=["°C", "mm", "K", "mm"])
    us = us_table(Table("inputs", "", data, {}), Translator()).data
    assert us[["mean", "std"]].to_numpy().tolist() == [[50, 9], [10, 0], [4800, 700], [2, 0.1]]
    assert (list(us["unit"]), us["law"][3]) == (["°F", "ft", "K", "in"], "beta, 0 to 10 in")


def test_a_table_may_have_its_headings_in_its_first_column():
    shown = {
        "Input": ["cover (mm)", "permeability to water (m²)"],
        "Global": ["25.4 to 76.2", "1e-21 to 2e-21"],
    }
    us = us_table(Table("ranges", "", pd.DataFrame(), shown), Translator()).shown
    assert us == {"Input": ["cover (in)", shown["Input"][1]], "Global": ["1 to 3", "1e-21 to 2e-21"]}


def test_a_figure_s_points_follow_its_axes():
    lines = {"cover 50.8 mm": ([0, 25.4, 50.8], [5.932764, 1.186553, 0])}
    si = outline_graph(lines, ("Depth (mm)", "Chloride (kg/m³)"), dashed=lines)
    us = us_graph(si, Translator())
    line = us.getDrawable(0)
    assert (us.getXTitle(), us.getYTitle()) == ("Depth (in)", "Chloride (lb/yd³)")
    assert (line.getLegend(), line.getLineStyle()) == ("cover 2 in", "dashed")
    assert np.array(line.getData()) == pytest.approx(np.array([[0, 10], [1, 2], [2, 0]]), abs=1e-5)
    assert si.getDrawable(0).getData()[1, 0] == 25.4

    plan = us_graph(map_graph(np.array([0, 3.048]), np.array([0, 0.6096]), np.ones((2, 2)), ""), Translator())
    assert list(plan.getBoundingBox().getUpperBound()) == pytest.approx([10, 2])
    assert plan.getDrawable(0).getX()[1, 0] == pytest.approx(10)


def _left_in_si(output):
    """In the terminal, the page with its figures, the workbook and the CSV files."""
    page = Path("out/report.html").read_text(encoding="utf-8")
    page = re.sub(r"(?s)<(style|script|pre)\b.*?</\1>", "", page)
    parts = [x for x in page.split("<h3") if not re.match(r".*</span> (Equations|Worked|Files read)", x)]
    texts = [output, *(html.unescape(re.sub(r"<[^>]*>", "\n", part)) for part in parts)]
    kept_in_si = re.compile("as-read|files|bridge-parts|equation|worked")
    texts += [
        x.read_text(encoding="utf-8") for x in Path("out").glob("*.csv") if not kept_in_si.search(x.name)
    ]
    for sheet in openpyxl.load_workbook("out/report-tables.xlsx", read_only=True).worksheets[1:]:
        if not kept_in_si.search(sheet.title):
            texts += [str(cell) for row in sheet.iter_rows(max_row=3, values_only=True) for cell in row]
    lines = [line for text in texts for line in text.splitlines() if "in mm, kN and kN·m" not in line]
    return [line for line in lines if SI_UNIT.search(line)]


SURFACE = """
[[analysis]]
method = "extent"
size = [20, 5]
years = [50]
draws = 100
"""
BRIDGE = (
    SLAB.partition("[[analysis]]")[0].replace("age = 30", "age = 30\nsection_length = <30|9144>")
    + '[[analysis]]\nmethod = "code-check"\nyears = [30]\n'
)


@pytest.mark.parametrize(
    ("template", "said"),
    [(WALL + PLANS + SEEN + SURFACE, "20 ft × 5 ft"), (GIRDER, "section height 32 in"), (BRIDGE, " tons)")],
    ids=["wall", "design", "bridge"],
)
def test_no_si_unit_is_left_in_a_us_report(run_text, template, said):
    outcome = run_text(pair(template)[0])
    assert said in outcome.output
    assert _left_in_si(outcome.output) == []
    assert (results()["units"], results()["report_units"]) == ("SI", "US")
    inputs = results()["tables"]["inputs"]
    assert inputs["mean"][inputs["name"].index("cover")] == pytest.approx(50.8)
    assert list(pd.read_csv("out/inputs.csv").set_index("name").loc["cover", ["mean", "unit"]]) == [2, "in"]
    if template is GIRDER:
        page = Path("out/report.html").read_text(encoding="utf-8")
        worked = page[page.rindex("</span> Worked calculation") :]
        assert re.search(r"(?s)>13,?716<.*?>mm<.*?>45 ft<", worked)
    if template is BRIDGE:
        si = pd.DataFrame(results()["analyses"][0]["tables"]["code-check"]).iloc[0]
        us = pd.read_csv("out/1-code-check.csv").iloc[0]
        factor = {"flexure": 1.355818, "shear": 4.448222}[si["mode"]]
        assert us["resistance (kip·ft in bending, kip in shear)"] * factor == pytest.approx(si["resistance"])
        assert us["end (ft)"] == 30


def test_the_flag_chooses_the_output_alone_and_spares_the_user_s_words(command):
    own = ["Deck with 50 mm overlay", "Drawing 7: 40 mm", "Cover (mm)"]
    text = re.sub(r'title = ".*"', f'title = "{own[0]}"', DEPASSIVATION).replace('"Assumed"', f'"{own[1]}"')
    Path("study.toml").write_text(f'{text}\n[[case]]\nname = "{own[2]}"\n', encoding="utf-8")
    outcome = command("run", "study.toml", "--out", "out", "--units", "us")
    left = "\n".join(_left_in_si(outcome.output))
    assert all(words in left for words in own)
    assert not SI_UNIT.search(re.sub("|".join(map(re.escape, own)), "", left))
    us = results()
    si = oc.run_study("study.toml", out="si")
    assert (us["analyses"], us["tables"]) == (si["analyses"], si["tables"])
    with pytest.raises(oc.InputError, match="unknown units 'imperial'"):
        oc.run_study("study.toml", units="imperial")


def test_a_fit_and_a_check_speak_us_units(command):
    Path("covers.csv").write_text("Cover (in)\n" + "1.8\n2.2\n1.9\n2.1\n2.0\n" * 2, encoding="utf-8")
    outcome = command("fit", "covers.csv", "--out", "out", "--units", "US")
    assert "from 1.8 to 2.2 in" in outcome.output
    assert _left_in_si(outcome.output) == []
    cores = pd.DataFrame({"Depth (in)": [0.5, 1, 1.5, 2, 2.5, 3, 4]})
    cores["Chloride (lb/yd3)"] = 0.3 + 9.7 * erfc(cores["Depth (in)"] / (2 * np.sqrt(0.02 * 25)))
    cores.to_csv("cores.csv", index=False)
    outcome = command("fit", "cores.csv", "--age", "25", "--out", "cores", "--units", "US")
    assert re.search(r"1 +10 \(.*\) +0.3 +0.02 \(", outcome.output)
    checked = command("check", "--example", "bridge-us").output
    assert "cover: normal, mean 2, std 0.3 in" in checked
    assert not SI_UNIT.search(checked)
