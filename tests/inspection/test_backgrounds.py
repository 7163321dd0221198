"""The background of a profile is carried over, and questioned where it is high. The data are synthetic."""

import os
from pathlib import Path

import numpy as np
import pytest

import otcorrosion as oc
from otcorrosion.inspection import fit_cores
from tests.bridge_case import small
from tests.studies import results
from tests.survey_case import DEPTHS, profile

pytestmark = pytest.mark.filterwarnings("ignore::otcorrosion.ReliabilityWarning")
CRITICAL = oc.beta(0.6, std=0.15, bounds=(0.2, 2))
STUDY = """format = 1
[model]
name = "chloride-depassivation"
[variables]
cover = { law = "normal", mean = 45, std = 6 }
surface = { cores = "cores.csv" }
diffusivity = { cores = "cores.csv" }
critical = { law = "beta", mean = 0.6, std = 0.15, bounds = [0.2, 2.0] }
[[analysis]]
method = "remaining-life"
age = 30
target_beta = 1.3
"""


def write(path, backgrounds, unit="% of binder", scale=1.0):
    """One core for each background, with a surface value of about 1.6 and a diffusivity of about 4."""
    rng = np.random.default_rng(0)
    lines = [f"Core,Age,Depth (mm),Chloride ({unit})"]
    for number, background in enumerate(backgrounds):
        readings = profile(rng.lognormal(0.5, 0.1), rng.lognormal(1.4, 0.2), background)
        readings = scale * (readings + rng.normal(0, 0.004, len(DEPTHS)))
        lines += [f"C{number},30,{x},{c:.5f}" for x, c in zip(DEPTHS, readings, strict=True)]
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def codes(result):
    return [note.code for note in result.warnings]


@pytest.mark.parametrize(
    ("function", "own", "is_named"),
    [
        (oc.models.chloride_depassivation(), {}, True),
        (oc.models.chloride_depassivation(initial=True), {"initial": 0.05}, True),
        (oc.models.chloride_depassivation(initial=True), {"initial": oc.lognormal(0.5, cov=0.2)}, False),
    ],
)
def test_a_background_that_the_model_leaves_out_is_named(tmp_path, function, own, is_named):
    fitted = fit_cores(write(tmp_path / "cores.csv", [0.45] * 6)).variables()
    del fitted["initial"]
    state = oc.LimitState(function, fitted | own | {"cover": 45, "critical": CRITICAL})
    assert ("background-left-out" in codes(oc.form(state, [30]))) == is_named


@pytest.mark.parametrize("is_taken_by_both", [True, False])
def test_each_component_of_a_system_needs_the_background(tmp_path, is_taken_by_both):
    fitted = fit_cores(write(tmp_path / "cores.csv", [0.45] * 6)).variables()
    known = fitted | {"cover": 45, "critical": CRITICAL, "initial": oc.lognormal(0.5, cov=0.2)}
    first = oc.LimitState(oc.models.chloride_depassivation(initial=True), known)
    del known["initial"]
    second = first if is_taken_by_both else oc.LimitState(oc.models.chloride_depassivation(), known)
    system = oc.LimitState.system([first, second], independent=["initial"])
    assert ("background-left-out" not in codes(oc.form(system, [30]))) == is_taken_by_both


@pytest.mark.parametrize("initial", [1.6, 0.1])
def test_a_bridge_may_take_the_background_as_a_number(tmp_path, initial):
    fitted = fit_cores(write(tmp_path / "cores.csv", [0.45] * 6, "kg/m3", 3.5)).variables()
    known = fitted | {"initial": initial, "critical": oc.lognormal(2.5, cov=0.1)}
    bridge = small(variables=known, chain=oc.bridge.DamageChain(initial=True))
    found = codes(oc.form(bridge.limit_state(section=1, mode="shear"), [30]))
    assert found.count("background-left-out") == (initial < 1)


def test_a_fitted_parameter_is_known_under_any_name_and_named_if_unused(tmp_path):
    fitted = fit_cores(write(tmp_path / "cores.csv", [0.2] * 6)).variables()
    margin = oc.array_function(lambda Cs, C0, D: 0.9 - C0 - (Cs - C0) * np.exp(-8 / D))
    known = {"Cs": fitted["surface"], "C0": fitted["initial"], "D": fitted["diffusivity"]}
    assert codes(oc.form(oc.LimitState(margin, known))) == ["small-sample"]
    unused = oc.form(oc.LimitState(margin, known | {"D": 9.0})).warnings
    assert [x.code for x in unused if "diffusivity = " in x] == ["fitted-parameter-unused"]


def test_a_background_in_the_models_unit_is_not_missed_in_the_files(tmp_path):
    path = write(tmp_path / "cores.csv", [0.2] * 6, unit="kg/m³", scale=4)
    converted = fit_cores(path, to_unit="% of binder", binder_content=400).variables()
    known = converted | {"diffusivity": fit_cores(path).variables()["diffusivity"]}
    model = oc.models.chloride_depassivation(initial=True)
    for order in (known, dict(reversed(known.items()))):
        state = oc.LimitState(model, order | {"cover": 45, "critical": CRITICAL})
        assert "background-left-out" not in codes(oc.form(state, [30]))


def test_a_study_carries_the_background_over(run_text, tmp_path):
    write(tmp_path / "cores.csv", [0.45] * 6)
    assert run_text(STUDY).exit_code == 0
    inputs = results()["tables"]["inputs"]
    assert inputs["mean"][inputs["name"].index("initial")] == pytest.approx(0.45, abs=0.01)
    # The threshold is below 0.45 at 15 % of places, which is past β = 1.3 from the start.
    assert results()["analyses"][0]["interval"] == [-30, -30]


@pytest.mark.parametrize(
    ("unit", "scale"), [("% of binder", 1), ("kg/m3", 3.5), ("% of concrete", 0.15), ("%", 1)]
)
def test_a_cracked_core_is_flagged_and_can_share_the_others_background(tmp_path, unit, scale):
    path = write(tmp_path / "cores.csv", [0.05, 0.05, 0.7, 0.05, 0.9, 0.8, 0.6], unit, scale)
    apart = fit_cores(path)
    flagged = [name for name, fit in apart.fits.items() if "high-background" in codes(fit)]
    assert (flagged, "high-background" in codes(apart)) == (["C2", "C4", "C5", "C6"], True)
    together = fit_cores(path, initial="shared")
    assert together.variables()["initial"] == pytest.approx(0.05 * scale, rel=0.1)
    assert together.fits["C4"].diffusivity > 10 * apart.fits["C4"].diffusivity


def test_a_high_shared_background_is_kept_and_questioned(tmp_path):
    fits = fit_cores(write(tmp_path / "cores.csv", [0.4, 0.45, 0.5]), initial="shared")
    assert fits.variables()["initial"] == pytest.approx(0.45, abs=0.01)
    assert "high-background" in codes(fits)
    with pytest.raises(oc.InputError, match='a number or "shared"'):
        fit_cores(tmp_path / "cores.csv", initial="same")


@pytest.mark.skipif("OTCORROSION_FIELD_DATA" not in os.environ, reason="the field data are not ours to ship")
def test_no_florida_core_with_a_high_background_fits_well():
    path = Path(os.environ["OTCORROSION_FIELD_DATA"], "florida-cores-long.csv")
    fits = fit_cores(path, to_unit="kg/m3").fits
    assert "high-background" in codes(fits["781"])
    assert max(fit.initial for fit in fits.values() if fit.quality == "good") < 1
