"""Warnings in a study: their advice, their rank, their say in the verdict, and what `check` foresees."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.special import ndtri

import otcorrosion as oc
from otcorrosion.core.notes import Note
from otcorrosion.report.verdict import claim, judged
from tests.studies import LINEAR, edited, results

MODEL = LINEAR[: LINEAR.index("[[analysis]]")]
DESIGNED_COVER = """format = 1
[model]
name = "fib-carbonation"
exposure = "exposed"
water_binder = 0.50
[variables]
cover = { law = "normal", mean = 40, std = 6 }
humidity = 0.78
wet_share = 0.27
driving_rain = 0.1
[[analysis]]
method = "design"
years = [100]
target_beta = 1.3
bounds = { cover = [10, 100] }
"""


def analysis(method, *keys):
    return "\n".join(["[[analysis]]", f'method = "{method}"', *keys, ""])


@pytest.mark.parametrize(
    ("holds", "severity", "status"),
    [
        (True, "info", "met"),
        (True, "caution", "met"),
        (True, "unsafe", "doubtful"),
        (None, "unsafe", "doubtful"),
        (False, "unsafe", "missed"),
    ],
)
def test_the_verdict_rule(holds, severity, status):
    verdict = judged(claim(holds, "It is so."), [Note("a", severity, "Found.", "Do this.")])
    assert verdict.status == status
    assert (verdict.headline != "It is so.") == ("Found." in verdict.details) == (severity == "unsafe")


@pytest.mark.parametrize(("error", "code"), [(0.3, "method-too-optimistic"), (-0.3, "method-too-cautious")])
def test_a_simulation_overrules_a_wrong_method(run_text, monkeypatch, error, code):
    def wrong(state, times):
        right = oc.form(state, times)
        return replace(right, beta=right.beta + error)

    monkeypatch.setattr("otcorrosion.study.methods.form.form", wrong)
    assert "Do not rely on this result" in run_text(LINEAR).output
    assert [note["code"] for note in results()["notes"]] == [code]


@pytest.mark.parametrize("method", ["form", "simulate"])
def test_a_verdict_does_not_hide_a_dip(run_text, method):
    text = edited(MODEL, "0.05*t - S", "0.02*t - 0.8*sin(pi_*t)^2 - S").replace("mean = 3,", "mean = 2,")
    run_text(text + analysis(method, "years = { stop = 30, step = 10 }", "target_beta = 3.8"))
    (found,) = results()["analyses"]
    assert min(found["tables"][method]["beta"]) > 4.3  # between the years it falls to 3.6
    dip = next(note for note in found["notes"] if note["code"] == "dip-between-times")
    assert found["verdict"]["status"] != "met" and dip["finding"] in found["verdict"]["details"]


def test_warnings_are_ranked_and_carry_the_studys_advice(run_text):
    text = edited(MODEL, "std = 0.6 }", "std = 0.6, density = 2300 }").replace(
        '"normal", mean = 3', '"gaussian-process", correlation_length = 1, mean = 3'
    )
    run_text(text + analysis("form", "years = [0, 5]", "target_beta = 2", "check = false"))
    found = results()
    assert [(x["code"], x["severity"]) for x in found["notes"]] == [
        ("target-at-one-instant", "unsafe"),
        ("no-effect", "caution"),
    ]
    assert found["warnings"] == [f"{x['finding']} {x['advice']}" for x in found["notes"]]
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.index("on the unsafe side") < page.index("target-at-one-instant") < page.index("no-effect")


def test_importance_under_dependence(run_text):
    text = edited(MODEL, "mean = 7", "mean = 5") + '[[correlation]]\nbetween = ["R", "S"]\nvalue = 0.75\n'
    output = run_text(text + analysis("form", "years = [8]", "check = false")).output
    assert "S (64 %) and R (36 %). Some inputs are correlated" in output


def test_a_designed_cover_is_a_mean_with_its_low_value(run_text):
    run_text(DESIGNED_COVER)
    (found,), inputs = results()["analyses"], results()["tables"]["inputs"]
    (cover,) = found["tables"]["designs"]["design_cover"]
    low = np.ceil(cover + 6 * ndtri(0.05))
    assert f"mean concrete cover 18 mm (5 % value {low:g} mm)" in found["verdict"]["headline"]
    assert "least cover still applies" in " ".join(found["verdict"]["details"])
    assert (
        inputs["mean"][inputs["name"].index("cover")] == pytest.approx(cover) == pytest.approx(17.7, abs=0.3)
    )


def test_a_design_that_saves_by_raising_is_rounded_down(run_text):
    keys = ["years = [10]", "target_beta = 2.0004", "bounds = { S = [0, 9] }", 'cost = "10 - S"']
    run_text(LINEAR + analysis("design", *keys))
    assert "mean S 4.499 (95 % value 5.815)" in results()["analyses"][1]["verdict"]["headline"]
    tables = results()["tables"]  # the first analysis rests on the study's own mean
    assert (tables["inputs"]["mean"][1], *tables["inputs-design-1"]["mean"]) == pytest.approx(
        [3, 4.5], abs=0.01
    )


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (LINEAR + 'cases = ["a"]\n[[case]]\nname = "a"\n[[case]]\nname = "b"', "The case 'b'"),
        (
            edited(LINEAR, 'S = { law = "normal", mean = 3, std = 0.8 }', "S = 3")
            + '[[correlation]]\nbetween = ["R", "S"]\nvalue = 0.5',
            "The correlation of R and S",
        ),
        (
            edited(
                LINEAR,
                'formula = "R - 0.05*t - S"',
                'components = { a = "R - t", b = "S" }\ncut_sets = [["a"]]',
            ),
            "The component b",
        ),
        (MODEL + analysis("sensitivity", "years = [1]", 'estimator = "sampling"', "check = true"), "check"),
        (MODEL + analysis("interval", "years = [1]", "levels = [0, 1]"), "analysis[1].levels"),
        (DESIGNED_COVER + "discount_rate = 0.02", "analysis[1].discount_rate"),
        (DESIGNED_COVER + 'currency = "€"', "analysis[1].currency"),
    ],
    ids=range(7),
)
def test_what_has_no_effect_is_named(run_text, text, named):
    assert f"{named} has no effect" in run_text(text, "check").output


@pytest.mark.parametrize(
    "keys",
    [
        ["simulate", "years = [1]", "max_draws = 2000000000"],
        ["simulate", "years = [1]", "cumulative = true", 'sampler = "subset"'],
        ["sensitivity", "years = { stop = 2000 }", 'estimator = "sampling"'],
        ["interval", "years = [1]", 'search = "grid"'],
        ["update", "years = [1]", "max_draws = 5", 'observation = [{ quantity = "R", above = 6 }]'],
        ["remaining-life", "age = 5", "target_beta = 7", 'unknown = ["R"]'],
        ["design", "years = [1]", "target_beta = 3", "bounds = { R = [5, 9] }", "start = { R = 4 }"],
        ["phi2", "years = [1]", "rate_step = -1"],
    ],
    ids=lambda keys: keys[0],
)
def test_check_refuses_what_a_run_would(run_text, keys):
    outcome = run_text(LINEAR + analysis(*keys), "check")
    assert outcome.exit_code == 2 and "analysis[2]" in outcome.output


def test_check_finds_an_undefined_margin(run_text):
    assert "undefined (NaN)" in run_text(edited(LINEAR, '- S"', '- sqrt(S - 2)"'), "check").output
