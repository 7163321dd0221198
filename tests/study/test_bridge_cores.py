"""A bridge whose chloride inputs come from cores, in a US study."""

import math

import pytest

import otcorrosion as oc
from otcorrosion.core.start import margin_and_times
from otcorrosion.study.reader import read_study

STUDY = """
format = 1
units = "US"

[[bridge]]
span = 26
width = 16
thickness = 18
exposure = "mild"
target_beta = 2.5
section = [{ start = 0, end = 26, bars = [{ diameter = "#9", spacing = 6, level = 2.06 }] }]

[[analysis]]
method = "bridge"
years = [0, 65]

[bridge.variables]
cover = 1.5
concrete_strength = 4
yield_strength = 45
surface = { cores = "cores.csv", age = 65 }
diffusivity = { cores = "cores.csv", age = 65 }
"""


def read(folder, text):
    rows = ["Core,Depth (in),Chloride (lb/yd3)"]
    for core, factor in enumerate((0.8, 1, 1.25)):
        for depth in (0.5, 1, 1.5, 2, 3, 4, 6):
            share = math.erfc(depth / (2 * math.sqrt(0.02 * factor * 65)))
            rows.append(f"C{core},{depth},{0.4 + 5 * factor * share:.4f}")
    (folder / "cores.csv").write_text("\n".join(rows))
    (folder / "study.toml").write_text(text)
    return read_study(folder / "study.toml")[0]


def test_cores_give_a_bridge_its_diffusivity_and_its_background(tmp_path):
    case = read(tmp_path, STUDY).cases[0]
    assert case.inputs["diffusivity"].mean == pytest.approx(0.02 * 25.4**2, rel=0.05)
    assert case.bridge.variables["initial"] == pytest.approx(0.4 * 0.5933, rel=0.02)
    notes = {note.code: note for note in margin_and_times(case.build_state(), [65])[2]}
    assert "background-left-out" not in notes
    assert notes["small-sample"].count("surface") == 1


def test_a_diffusivity_from_cores_is_not_aged_again(tmp_path):
    with pytest.raises(oc.InputError, match="aged already"):
        read(tmp_path, STUDY.removesuffix("}\n") + ", pbox = 0.9 }\nageing = 0.3\n")


def test_an_error_asks_for_the_units_of_the_study(tmp_path):
    with pytest.raises(oc.InputError, match="start and end in feet"):
        read(tmp_path, STUDY.replace("level = 2.06", "level = 2.06, start = 12, end = 13"))
