"""Every method on a system and on a bridge, from a study file."""

from pathlib import Path

import numpy as np
import openturns as ot
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from otcorrosion.study.reader import read_study
from tests.bridge_case import TABLE
from tests.studies import edited, results

# Two like components in parallel, which share nothing but the number `gain`.
SYSTEM = """format = 1
[model]
components = { a = "R + gain - 0.05*t", b = "R + gain - 0.05*t" }
cut_sets = "parallel"
independent = ["R"]
[variables]
R = { law = "normal", mean = 3, std = 1 }
gain = 0
"""
BRIDGE = """format = 1
[[bridge]]
exposure = "very-aggressive"
span = 15000
width = 3600
height = 1400
web_width = 560
slab_thickness = 180
lanes = 1
curb_width = 0
section_length = 15000
target_beta = 2
[bridge.variables]
cover = { law = "normal", mean = 50, std = 5 }
concrete_strength = { law = "lognormal", mean = 27, cov = 0.15 }
yield_strength = 335
[[bridge.girder]]
positions = [1800]
[[bridge.girder.section]]
start = 0
end = 15000
bars = [{ count = 7, diameter = 36, level = 95 }, { count = 7, diameter = 36, level = 170 }]
stirrups = { diameter = 12.7, spacing = 200 }
"""
AGE, DRAWS = 18, 20_000


@pytest.fixture
def analysed(run_text):
    def run(subject, method, *keys):
        outcome = run_text("\n".join([subject, "[[analysis]]", f'method = "{method}"', *keys]))
        assert outcome.exit_code == 0, outcome.output
        return results()["analyses"][0]

    return run


def system_beta(t, gain=0.0):
    return -ndtri(ndtr(0.05 * np.asarray(t) - 3 - gain) ** 2)


def bridge_draws(text=BRIDGE, age=AGE, **part):
    """Plain Monte Carlo by OpenTURNS: the inputs by name, and the margin."""
    Path("plain.toml").write_text(f'{text}[[analysis]]\nmethod = "simulate"\nyears = [0]')
    state = read_study(Path("plain.toml"))[0].bridges[0].limit_state(**part)
    ot.RandomGenerator.SetSeed(1)
    sample = state.distribution.getSample(DRAWS)
    inputs = dict(zip(sample.getDescription(), np.asarray(sample).T, strict=True))
    return inputs, np.ravel(state.event(age).getFunction()(sample))


def bridge_beta(*arguments, **part):
    return -ndtri(np.mean(bridge_draws(*arguments, **part)[1] <= 0))


@pytest.mark.parametrize("method", ["form", "simulate", "phi2", "system"])
def test_a_system_over_time(analysed, method):
    found = analysed(SYSTEM, method, "years = [30, 50]", *(["check = false"] if method != "simulate" else []))
    assert found["tables"][method]["beta"] == pytest.approx(system_beta([30, 50]), abs=0.1)


def test_a_system_is_updated(analysed):
    seen = 'observation = [{ quantity = "R, a", value = 2, std = 1 }]'
    beta = analysed(SYSTEM, "update", "years = [50]", seen)["tables"]["update"]["beta"]
    assert beta == pytest.approx([-ndtri(0.5 * ndtr(-0.5))], abs=0.05)  # R of a is then centred on 2.5


@pytest.mark.slow
def test_the_remaining_life_of_a_system(analysed):
    text = edited(SYSTEM, "gain = 0", 'gain = { law = "normal", mean = 0, std = 0.2 }')
    found = analysed(text, "remaining-life", "age = 10", "target_beta = 1", 'unknown = ["gain"]')
    life = brentq(lambda t: system_beta(t) - 1, 0, 100) - 10
    assert found["interval"] == pytest.approx(life + 0.2 / 0.05 * ndtri([0.05, 0.95]), abs=1)
    assert found["tables"]["measurements"]["candidate"] == ["gain"]


def test_what_drives_a_system(analysed):
    text = edited(SYSTEM, "gain = 0", 'gain = { law = "normal", mean = 0, std = 1 }')
    indices = analysed(text, "sensitivity", "years = [50]")["tables"]["sobol"]
    greatest = 1 - 1 / np.pi  # the variance of the greater of two standard normals
    assert dict(zip(indices["input"], indices["total_order"], strict=True)) == pytest.approx(
        {"R": greatest / (1 + greatest), "gain": 1 / (1 + greatest)}, abs=0.03
    )


def test_a_system_is_bounded(analysed):
    text = edited(SYSTEM, "gain = 0", "gain = { interval = [-0.5, 0] }")
    bounds = analysed(text, "interval", "years = [50]")["tables"]["interval"]
    assert bounds["beta_lower"] + bounds["beta_upper"] == pytest.approx(
        [system_beta(50, -0.5), system_beta(50)], abs=0.04
    )


def test_a_system_is_designed(analysed):
    found = analysed(SYSTEM, "design", "years = [50]", "target_beta = 2", "bounds = { gain = [-1, 3] }")
    assert system_beta(50, *found["tables"]["designs"]["design_gain"]) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(("method", "part"), [("form", {}), ("simulate", {"mode": "shear"}), ("phi2", {})])
def test_a_bridge_over_time(analysed, method, part):
    keys = [f'{key} = "{value}"' for key, value in part.items()] or ["check = false"]
    found = analysed(BRIDGE, method, f"years = [{AGE}]", *keys)
    assert found["tables"][method]["beta"] == pytest.approx([bridge_beta(**part)], abs=0.1)
    assert found["target_beta"] == 2  # the bridge's own


def test_a_bridge_is_updated(analysed):
    seen = 'observation = [{ quantity = "diffusivity", above = 70 }]'
    found = analysed(BRIDGE, "update", f"years = [{AGE}]", "cov = 0.05", "max_draws = 50000", seen)
    inputs, margin = bridge_draws()
    expected = -ndtri(np.mean(margin[inputs["diffusivity"] > 70] <= 0))
    assert found["tables"]["update"]["beta"] == pytest.approx([expected], abs=0.1)


def test_the_remaining_life_of_a_bridge(analysed):
    keys = ["age = 10", "target_beta = 1", "horizon = 80", 'unknown = ["cover"]', 'mode = "shear"']
    found = analysed(BRIDGE, "remaining-life", *keys)
    assert bridge_beta(BRIDGE, 10 + found["predictive"], mode="shear") == pytest.approx(1, abs=0.06)
    assert "Measure next: cover" in " ".join(found["verdict"]["details"])


def test_what_drives_a_bridge(analysed):
    indices = analysed(BRIDGE, "sensitivity", f"years = [{AGE}]", 'mode = "shear"')["tables"]["sobol"]
    inputs, margin = bridge_draws(mode="shear")
    binned = margin[np.argsort(inputs["shear_model"])].reshape(50, -1).mean(axis=1)
    first = dict(zip(indices["input"], indices["first_order"], strict=True))
    assert first["shear_model"] == pytest.approx(binned.var() / margin.var(), abs=0.04)


def test_a_bridge_is_bounded(analysed):
    text = edited(BRIDGE, "yield_strength = 335", "yield_strength = { interval = [280, 335] }")
    bounds = analysed(text, "interval", f"years = [{AGE}]", "size = 5000")["tables"]["interval"]
    expected = [bridge_beta(edited(BRIDGE, "= 335", "= 280")), bridge_beta()]
    assert bounds["beta_lower"] + bounds["beta_upper"] == pytest.approx(expected, abs=0.1)


def test_a_bridges_stirrups_are_designed(analysed):
    keys = [
        f"years = [{AGE}]",
        "target_beta = 2",
        "bounds = { stirrup_spacing = [50, 400] }",
        'mode = "shear"',
    ]
    found = analysed(BRIDGE, "design", *keys)
    (spacing,) = found["tables"]["designs"]["design_stirrup_spacing"]
    built = edited(BRIDGE, "spacing = 200", f"spacing = {spacing}")
    assert bridge_beta(built, mode="shear") == pytest.approx(2, abs=0.12)
    assert f"stirrup spacing {int(spacing)} mm" in found["verdict"]["headline"]  # rounded down


def test_the_bars_rise_with_a_designed_cover(tmp_path):
    (tmp_path / "study.toml").write_text(f'{BRIDGE}[[analysis]]\nmethod = "bridge"\nyears = [0, 1]')
    bridge = read_study(tmp_path / "study.toml")[0].cases[0].at({"cover": 80, "bar_diameter": 32}).bridge
    assert [(x.level, x.diameter) for x in bridge.girders[0].sections[0].bars] == [(125, 32), (200, 32)]
    assert bridge.variables["cover"].getStandardDeviation()[0] == pytest.approx(5)


def test_what_was_read_of_the_load_effects_is_stated(run_text):
    Path("loads.csv").write_bytes(TABLE.encode("utf-16"))
    text = edited(BRIDGE, "span = 15000", 'load_effects = "loads.csv"\nencoding = "utf-16"\nspan = 21340')
    text = text.replace("15000", "21340").replace("[1800]", "[900, 2700]")
    text += '[[analysis]]\nmethod = "simulate"\nyears = [60]\ncov = 0.3\ngirder = 2\n'
    assert "loads.csv" in run_text(text, "check").output
    assert "Bridge, girder 2: Reliability" in run_text(text).output
    assert "dead moment" in " ".join(results()["tables"]["as-read-1"]["line"])


@pytest.mark.parametrize(
    ("subject", "keys", "words"),
    [
        (BRIDGE, 'method = "form"\ngirder = 2', "girder"),
        (BRIDGE, 'method = "form"\nmode = "sheer"', "did you mean 'shear'"),
        (BRIDGE, 'method = "bridge"\nmode = "shear"', "mode: this method gives every part"),
        (edited(BRIDGE, "= 335", "= { interval = [280, 335] }"), 'method = "bridge"', 'method = "interval"'),
        (
            BRIDGE + "variables.cover = 45\n",
            'method = "design"\ntarget_beta = 2\nbounds = { cover = [40, 60] }',
            "has its own 'cover'",
        ),
        (SYSTEM, 'method = "form"\ngirder = 1', "girder: only a bridge"),
        (SYSTEM, 'method = "surrogate"', "independent"),
    ],
    ids=range(7),
)
def test_refusals(run_text, subject, keys, words):
    outcome = run_text(f"{subject}[[analysis]]\nyears = [0, 50]\n{keys}", "check")
    assert (outcome.exit_code, words in outcome.output) == (2, True), outcome.output
