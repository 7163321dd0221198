"""A structure whose zones corrode for different causes, from one laboratory's workbook."""

from pathlib import Path

import openpyxl
import pytest

import otcorrosion as oc
from otcorrosion.examples import example_files, example_path
from otcorrosion.study.reader import read_study
from otcorrosion.study.summary import _fit_sections
from tests.studies import results

ZONES = """format = 1
project = { built = 1990, date = 2026 }
model = { name = "condition-stage", stage = "depassivated" }
analysis = [{ method = "form", years = [36] }]
[[case]]
name = "Soffit"
model = { cause = "carbonation" }
variables.cover = { survey = "lab.xlsx", sheet = "Soffit" }
variables.carbonation_rate = { survey = "lab.xlsx", sheet = "Soffit", age = 36 }
[[case]]
name = "Deck"
variables.cover = { survey = "lab.xlsx", sheet = "Covers" }
variables.surface = { cores = "lab.xlsx", sheet = "Dust", age = 36 }
variables.diffusivity = { cores = "lab.xlsx", sheet = "Dust", age = 36 }
variables.ageing = 0.2
variables.critical = 0.6
"""
# A place fails at the age R, so the limit of 10 % is reached at 27.2 years, or 7.2 in the weak zone.
WORKS = """format = 1
project = { built = 2020, date = 2025 }
model = { formula = "R - t + 100 * added_strength" }
variables = { R = { law = "normal", mean = 40, std = 10 }, added_strength = 0 }
case = [{ name = "Weak", variables.R = { law = "normal", mean = 20, std = 10 } }, { name = "Sound" }]
[[analysis]]
method = "form"
years = { stop = 30, step = 5 }
target_beta = 1.28
[[analysis]]
method = "options"
age = 5
horizon = 30
max_extent = 0.3
discount_rate = 0.03
prices = { strengthen = 1000, failure = 10 }
option = [{ name = "Plate", steps = [{ kind = "strengthen", age = 5, gain = 1 }] }]
"""


@pytest.fixture
def lab(command):
    sheets = {
        "Soffit": [
            ["Test", "Carbonation depth (mm)", "Cover (mm)"],
            *([f"S{x}", x, 45 - x] for x in (12, 21, 15, 24, 18)),
        ],
        "Covers": [
            ["Area", "Location", "Cover readings (mm)"],
            [None, None, 1, 2, 3],
            ["A", "Bay", 43, 40, 36],
            ["B", "Aisle", 37, 49, 47],
        ],
        "Dust": [
            ["Sample ref", "Location", "Chloride (% by mass of cement)"],
            [None, None, "5-20 mm", "20-35 mm", "35-50 mm", "50-65 mm"],
            ["D1", "Bay", 1.03, 0.6, 0.31, 0.14],
            ["D2", "Aisle", 1.32, 0.53, 0.16, 0.06],
            ["D3", "Bay", 1.47, 0.9, 0.46, 0.2],
        ],
    }
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("lab.xlsx")


def test_each_case_may_give_its_own_inputs_from_one_workbook(lab, run_text):
    checked = run_text(ZONES, "check").output
    assert "Soffit: cover: " in checked
    assert "column 'Sample ref': the core" in checked
    assert checked.count("Read from lab.xlsx") == 4
    Path("zones.toml").write_text(ZONES)
    study, _ = read_study(Path("zones.toml"))
    covers, depths = (x.verdict for x in _fit_sections(list(study.cases[0].inputs.values())))
    assert covers.headline == "5 readings of cover, from 21 to 33 mm."
    assert "mean rate of carbonation is 3" in depths.details[0]  # 18 mm over √36 years
    lacking = run_text(ZONES.replace("variables.critical = 0.6", ""), "check").output
    assert "case[2].variables.critical: is missing" in lacking


def test_numbered_cover_readings_are_no_cores(lab, command):
    assert "--age is for cores" in command("fit", "lab.xlsx", "--sheet", "Covers", "--age", "36").output


def test_the_clients_page_speaks_of_the_zone_that_does_not_govern(run_text):
    assert run_text(WORKS).exit_code == 0
    summary = results()["summary"]
    assert any("after the limit is reached. This concerns “Sound”." in x for x in summary["doubts"])
    assert "leaves out “Sound”" in summary["answers"]["Cost"]


@pytest.mark.filterwarnings("ignore::otcorrosion.ReliabilityWarning")
def test_an_option_that_meets_its_target_by_chance_says_so():
    state = oc.LimitState(
        oc.models.chloride_depassivation(),
        {
            "cover": oc.normal(50, std=8),
            "diffusivity": oc.lognormal(12, cov=0.3),
            "surface": 2.5,
            "critical": 0.6,
        },
    )
    prices = oc.repair.Prices({"failure": 1}, discount_rate=0.02)

    def compared(limit):
        return oc.repair.compare(
            state, {"Wait": []}, prices=prices, horizon=45, max_extent=limit, seed=1, draws=20_000
        )

    share = compared(0.5).best.extent.max()
    assert "too-few-draws-for-target" in [x.code for x in compared(share * 1.001).warnings]
    assert "too-few-draws-for-target" not in [x.code for x in compared(share * 1.3).warnings]


def test_check_goes_on_after_fitting_the_cores_of_an_observation(run_text):
    for path in example_files("jetty"):
        Path(path.name).write_bytes(path.read_bytes())
    lines = [
        x for x in example_path("jetty").read_text(encoding="utf-8").splitlines() if not x.startswith("draws")
    ]
    study = "\n".join(lines).replace('method = "extent"', 'draws = 128\nmethod = "extent"')
    assert "256 or more" in run_text(study, "check").output
