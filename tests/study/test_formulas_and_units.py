"""Formulas and units are read as their author meant them, or refused with the cause."""

from pathlib import Path

import numpy as np
import pytest

import otcorrosion as oc
from otcorrosion.core.formulas import symbolic
from otcorrosion.models.inputs import QUANTITIES
from otcorrosion.study.variables import read_variable

VALUES = {"R": 5.0, "S": 3.0, "t": 2.5, "T": 2.0, "x1a": 1.0}


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("R - t % 1", 4.5),
        ("R - t%T", 4.5),
        ("R - 3*t % 2", 3.5),
        ("R - (3*t) % (T)", 3.5),
        ("1e-1*R - 2E+1 + .5*x1a", -19),
        ("R - S*(t > 2 and t <= 3)", 2),
        ("R - S*(t > 2)*(t < 2.2)", 5),
        ("t < 1 ? R : t < 2 ? S : R - S", 2),
        ("if(t >= 1, R, S) - max(0,5*T)", -5),
        ("if (t < 1) R; else S;", 3),
        ("R - S*(t != 2)", 2),
    ],
)
def test_a_formula_is_read(formula, value):
    function = symbolic(formula)
    assert function([VALUES[name] for name in function.getInputDescription()])[0] == pytest.approx(value)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        *(
            (x, "0.95 for 95 %")
            for x in ("R*95% - S", "R*(1 - 5 %) - S", "95% R - S", "S - R*95%", "9.5%(R)")
        ),
        ("R \N{MINUS SIGN} S", "type - for minus"),
        ("R \N{EN DASH} S", "type - for minus"),
        ("2 \N{MULTIPLICATION SIGN} R - S", "type . for a product"),
        ("R\N{SUPERSCRIPT TWO} - S", "for a power"),
        ("R -\N{NO-BREAK SPACE}S", "xa0"),
        ("\N{GREEK SMALL LETTER SIGMA} - S", "plain letters"),
        ("50 - 7a", "'7a': write . for a product"),
        ("R - 1e-3t", "'1e-3t'"),
        ("R // 2 - S", "comment"),
        ("R - S; R - T", "one expression"),
        ("R -= S", "assigns nothing"),
        ("while (R > 0) {R}", "no loop"),
        ("R - S*(10 < t < 20)", "a < t and t < b"),
        ("R - S*(max(T, 1) <= t <= (20))", "a < t and t < b"),
        ("R & S", "is a comparison"),
    ],
)
def test_a_formula_that_would_be_misread_is_refused(formula, words):
    with pytest.raises(oc.InputError, match=words):
        symbolic(formula)


def read(name, **entry):
    return read_variable(name, entry, QUANTITIES[name], Path()).variable


@pytest.mark.parametrize(
    ("name", "value", "unit", "ours"),
    [
        ("temperature", 283.15, "K", 10),
        ("temperature", 50, "degF", 10),
        ("temperature", -2, "°F", -18.889),
        ("temperature", 32, "F", 0),
        ("temperature", 12, "\N{DEGREE CELSIUS}", 12),
        ("temperature", 12, "celsius", 12),
        ("temperature_amplitude", 12, "°C", 12),
        ("temperature_amplitude", 18, "deg F", 10),
        ("temperature_amplitude", 18, "delta_degF", 10),
        ("humidity", 70, "%", 0.7),
    ],
)
def test_a_value_takes_the_offset_and_a_swing_does_not(name, value, unit, ours):
    assert read(name, value=value, unit=unit) == pytest.approx(ours, abs=1e-3)


@pytest.mark.parametrize(
    "law",
    [
        {"law": "normal", "mean": 50, "std": 9},
        {"law": "lognormal", "mean": 50, "std": 9},
        {"law": "lognormal", "mean": 50, "std": 9, "shift": 14},
        {"law": "gumbel", "mean": 50, "std": 9},
        {"law": "beta", "mean": 50, "std": 9, "bounds": [14, 95]},
        {"law": "uniform", "bounds": [14, 95]},
    ],
)
def test_a_law_in_fahrenheit_has_the_converted_quantiles(law):
    as_written = read_variable("x", law, None, Path()).variable
    ours = read("temperature", unit="degF", **law)
    for share in (0.01, 0.5, 0.9):
        assert ours.computeQuantile(share)[0] == pytest.approx(
            (as_written.computeQuantile(share)[0] - 32) / 1.8
        )


def test_ranges_in_kelvin():
    ends = read("temperature", interval=[278.15, 288.15], unit="K")
    assert (ends.low, ends.high) == pytest.approx((5, 15))
    median = read("temperature", law="normal", mean=[278.15, 288.15], std=2, unit="K").quantile(0.5)
    assert (median.low, median.high) == pytest.approx((5, 15))
    corners = read("temperature", fuzzy=[278.15, 283.15, 288.15], unit="K").corners
    assert np.unique(corners) == pytest.approx([5, 10, 15])


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"law": "normal", "mean": 283, "cov": 0.01, "unit": "K"}, "give std"),
        ({"law": "normal", "mean": 283, "std": 9, "positive": True, "unit": "K"}, "positive"),
        ({"value": 10, "unit": "delta_degC"}, "difference"),
        ({"value": 10, "unit": "mm"}, "wrong kind"),
    ],
)
def test_what_has_no_meaning_on_another_scale_is_refused(entry, words):
    with pytest.raises(oc.InputError, match=words):
        read("temperature", **entry)
