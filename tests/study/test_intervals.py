from pathlib import Path

import pytest
from scipy.special import ndtr

from otcorrosion.examples import example_path
from tests.pier_case import BOUNDS
from tests.studies import LINEAR, edited, results

BOUNDED = edited(edited(LINEAR, '"form"', '"interval"'), "target_beta = 3", "target_beta = 2")
R = 'R = { law = "normal", mean = 7, std = 0.6 }'


@pytest.mark.slow
def test_the_pier_example(run_text):
    # The parametric bounds are only held against the others, for which fewer draws will do.
    first, _, last = example_path("pier").read_text(encoding="utf-8").rpartition("size = 100000")
    outcome = run_text(first + "size = 20000" + last)
    free, parametric = results()["analyses"]
    table = free["tables"]["interval"]
    at_75 = [table[side][table["t"].index(75)] for side in ("pf_lower", "pf_upper")]
    assert at_75 == pytest.approx([side[2] for side in BOUNDS[28 / 365.25]], abs=0.004)
    assert (
        free["service_life"][0]
        <= parametric["service_life"][0]
        < parametric["service_life"][1]
        <= free["service_life"][1]
    )
    assert free["tables"]["pinching"]["input"] == ["ageing", "surface_slope", "critical"]
    assert "at the earliest" in outcome.output and results()["warnings"] == []
    assert "15.36 to 18.64" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("entry", "std"),
    [
        ('{ law = "normal", mean = [6.5, 7], std = 0.6 }', 1),
        ('{ law = "normal", mean = { fuzzy = [6.5, 6.8, 7] }, std = 0.6 }', 1),
        (
            '{ between = [{ law = "normal", mean =7, std =0.6 }, { law ="normal", mean =6.5, std =0.6 }] }',
            1,
        ),
        ('{ interval = [0.65, 0.7], unit = "cm" }', 0.8),
        ("{ fuzzy = [6.5, 6.6, 6.7, 7] }", 0.8),
    ],
)
def test_every_way_to_write_a_range(run_text, entry, std):
    assert run_text(edited(BOUNDED, R, f"R = {entry}")).exit_code == 0
    table = results()["analyses"][0]["tables"]["interval"]
    assert [table["pf_lower"][-1], table["pf_upper"][-1]] == pytest.approx(
        ndtr([-1.5 / std, -1 / std]), abs=0.01
    )


def test_a_box_from_a_sample(run_text):
    assert (
        "from 4 values at 90%"
        in run_text(edited(BOUNDED, R, "R = { sample = [6, 7, 7.5, 8], confidence = 0.9 }"), "check").output
    )


def test_too_few_draws_never_confirm_a_target(run_text):
    text = edited(edited(BOUNDED, "mean = 7", "mean = [12, 13]"), "target_beta = 2", "target_beta = 4.7")
    assert "too few to show" in run_text(text).output


@pytest.mark.parametrize(
    ("study", "entry", "words"),
    [
        (
            LINEAR,
            '{ law = "normal", mean = [6, 7], std = 0.6 }',
            ["analysis[1]", "'R'", 'method = "interval"'],
        ),
        (BOUNDED, '{ law = "normal", mean = [7, 6], std = 0.6 }', ["variables.R.mean", "reversed"]),
        (
            BOUNDED,
            '{ law = "lognormal", mean = [-1, 6], std = 0.6 }',
            ["variables.R", "impossible law at mean = -1"],
        ),
        (
            BOUNDED,
            '{ law = "gaussian-process", mean = [6, 7], std = 1, correlation_length = 1 }',
            ["cannot have ranges"],
        ),
        (
            BOUNDED + "parametric = true",
            "{ sample = [6, 7], bounds = [0, 9] }",
            ["'R'", "without parameters"],
        ),
        (
            BOUNDED + '[[correlation]]\nbetween = ["R", "S"]\nvalue = 0.3',
            "{ interval = [6, 7] }",
            ["cannot be honoured"],
        ),
    ],
)
def test_bad_ranges_get_one_line(run_text, study, entry, words):
    outcome = run_text(edited(study, R, f"R = {entry}"), "check")
    (line,) = outcome.output.splitlines()
    assert outcome.exit_code == 2 and [word for word in words if word not in line] == []
