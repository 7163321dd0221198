from pathlib import Path

import pandas as pd
import pytest

import otcorrosion as oc
from otcorrosion.examples import example_path
from otcorrosion.study.reader import read_study
from tests.bridge_case import TABLE
from tests.studies import LINEAR, edited, results

TWO = example_path("bridge-2").read_text(encoding="utf-8")
QUICK = edited(edited(TWO, "span =", "section_length = 8000\nage = 20\nspan ="), '"aggressive", ', "")
SYSTEM = edited(
    edited(
        LINEAR,
        'formula = "R - 0.05*t - S"',
        'components = { a = "R - 0.05*t - S", b = "Q - S" }\ncut_sets = [["a", "b"]]',
    ),
    "[variables]",
    '[variables]\nQ = { law = "normal", mean = 5, std = 0.6 }',
)


def test_several_bridges_are_ranked(run_text):
    text = (
        edited(edited(QUICK, "age = 20\n", ""), '"Two girders"', '"=<b>Old</b>"')
        + 'cycles = [{ name = "Cracks", quantity = "cracking" }]\n'
    )
    outcome = run_text(text)
    assert outcome.exit_code == 0
    assert "Repair first: =<b>Old</b>, very-aggressive" in outcome.output
    ranking = pd.read_csv("out/1-ranking.csv")
    assert list(ranking["name"]) == ["'=<b>Old</b>, very-aggressive", "'=<b>Old</b>, mild"]
    cycles = pd.read_csv("out/2-cycles.csv").set_index("cycle")["median"]
    assert cycles["Stirrups start to corrode"] == pytest.approx(15.4, abs=0.4)
    assert cycles["Stirrups start to corrode"] < cycles["Cracks"] < cycles["Cover delaminates"]
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "<b>" not in page and page.count("<svg") == 9
    assert "Below target when new: 0 of 2." in page and "β today" not in page  # no age is given


def test_a_table_of_load_effects_beside_the_study(run_text):
    Path("loads.csv").write_text(TABLE)
    text = edited(
        QUICK, 'exposure = ["mild", "very-aggressive"]', 'exposure = "mild"\nload_effects = "loads.csv"'
    )
    assert run_text(edited(text, "{ stop = 100 }", "[0, 50]")).exit_code == 0
    assert max(results()["analyses"][0]["tables"]["sections"]["dead"]) == 2000


@pytest.mark.parametrize("girders", [3, 5, 6])
def test_the_examples_are_valid(command, girders):
    assert "Analyses: bridge" in command("check", "--example", f"bridge-{girders}").output


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("end = 3560", "end = 3000", ["bridge[1].girder[1]", "sections 1 and 2 leave a gap"]),
        ("level = 85", "level = 1700", ["bridge[1]", "girder 1: section 1", "outside the web"]),
        ("level = 85", "levle = 80", ["girder[1].section[1].bars[1].levle", "did you mean 'level'"]),
        ('"mild"', '"mlid"', ["bridge[1].exposure", "did you mean 'mild'"]),
        ("cover =", "covr =", ["bridge[1].variables.covr", "did you mean 'cover'"]),
        ("cover =", "# cover =", ["no value for cover"]),
        ("span = 21340", "span = 21.34", ["span = 21.34", "mm"]),
        ("span =", 'load_effects = "absent.csv"\nspan =', ["bridge[1].load_effects", "absent.csv"]),
        (
            "span =",
            "truck = { axles = [100, 100], spacings = [] }\nspan =",
            ["bridge[1].truck", "one spacing fewer"],
        ),
        ('method = "bridge"', 'method = "system"', ["analysis[1].method", "use bridge"]),
        ("span =", "age = 150\nspan =", ["analysis[1]", "age"]),
    ],
)
def test_bad_bridges_get_one_line(run_text, old, new, words):
    outcome = run_text(edited(TWO, old, new), "check")
    (line,) = outcome.output.splitlines()
    assert outcome.exit_code == 2 and [word for word in words if word not in line] == []


@pytest.mark.parametrize("method", ["system", "simulate"])
def test_a_system_of_formulas(run_text, method):
    assert run_text(edited(SYSTEM, '"form"', f'"{method}"')).exit_code == 0
    pf = results()["analyses"][0]["tables"][method]["pf"]
    assert [pf[0], pf[-1]] == pytest.approx(
        [oc.system_pf([beta, 2], "parallel", 0.64) for beta in (4, 1.5)], rel=0.08
    )


SLAB = """format = 1
[[bridge]]
span = [7000, 7000]
width = 4000
thickness = 600
code = "en-1992"
traffic = { axle_factors = [0.8, 0.8, 0.8] }
target_beta = 3
exposure = "mild"
top_exposure = "aggressive"
section_length = 7000
repairs = [{ kind = "strengthen", age = 30, gain = "gain" }]
climate = { path = "SSP2-4.5", cast = 2000 }
variables = { cover = 40, concrete_strength = 35, yield_strength = 460, gain = 0.25 }
[[bridge.section]]
start = 0
end = 14000
bars = [{ diameter = 20, spacing = 125, level = 50 }]
top_bars = [
  { diameter = 20, spacing = 250, level = 50 },
  { diameter = 20, spacing = 250, level = 50, start = 3000, end = 11000 },
]
[[analysis]]
method = "code-check"
years = [0, 29, 31]
truck = { axles = [60, 120, 120], spacings = [4000, 1300] }
"""


@pytest.mark.slow
def test_a_repaired_continuous_slab_is_checked_as_from_python(tmp_path):
    (tmp_path / "slab.toml").write_text(SLAB)
    summary = oc.run_study(tmp_path / "slab.toml", out=tmp_path / "out")["summary"]
    top = [oc.bridge.Mat(20, 250, 50), oc.bridge.Mat(20, 250, 50, start=3000, end=11_000)]
    known = {"cover": 40, "concrete_strength": 35, "yield_strength": 460}
    bridge = oc.bridge.Bridge.slab(
        span=[7000, 7000],
        width=4000,
        thickness=600,
        sections=[oc.bridge.Section(0, 14_000, [oc.bridge.Mat(20, 125, 50)], None, top_bars=top)],
        variables=known | oc.bridge.exposure("mild") | oc.bridge.exposure("aggressive", top=True),
        code="en-1992",
        traffic=oc.bridge.LM1((0.8, 0.8, 0.8)),
        target_beta=3,
        section_length=7000,
        repairs=[oc.repair.Strengthen(30, 0.25)],
        climate=oc.models.Climate("SSP2-4.5", cast=2000),
    )
    found = pd.read_csv(tmp_path / "out" / "1-code-check.csv")["utilisation"].to_numpy()
    assert found == pytest.approx(oc.bridge.code_check(bridge, [0, 29, 31]).utilisation, rel=1e-5)
    assert found[2] < found[1] > found[0]
    assert found[0] > 1 and summary["headline"].startswith("Not acceptable: the load in the design code's")
    assert pd.read_csv(tmp_path / "out" / "1-vehicle.csv")["weight"][0] > 0


def test_a_law_of_the_exposure_that_is_replaced_is_not_listed_as_an_input(tmp_path):
    (tmp_path / "two.toml").write_text(edited(TWO, "[bridge.variables]", "[bridge.variables]\nsurface = 2.2"))
    inputs = read_study(tmp_path / "two.toml")[0].inputs.values()
    assert [item.mean for item in inputs if item.name == "surface"] == [2.2]
    assert sum(item.name == "corrosion_current" for item in inputs) == 3
