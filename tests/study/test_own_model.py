"""A margin that a user composes: its values, its checks, its observations and its report."""

import math
import pickle

import numpy as np
import pytest

import otcorrosion as oc
from otcorrosion.study.reader import read_study
from otcorrosion.study.run import report_on

STEPS = {
    "section_loss": oc.models.section_loss("uniform", from_penetration=True),
    "diameter": "bar_diameter * sqrt(1 - section_loss)",
    "steel_area": "5 * pi_ * bar_diameter^2 / 4 * (1 - section_loss)",
    "moment": oc.models.flexural_capacity(),
    "margin": "moment * (1 + added_strength) - S - 0.01*t",
}
FIXED = {"bar_diameter": 12, "yield_strength": 500, "concrete_strength": 30, "width": 1000}
FIXED |= {"effective_depth": 100, "added_strength": 0}
KNOWN = FIXED | {"penetration": oc.lognormal(0.5, cov=0.4), "S": oc.normal(15, std=1)}
STUDY = (
    "format = 1\n[variables]\n"
    + "".join(f"{name} = {value}\n" for name, value in FIXED.items())
    + """penetration = { law = "lognormal", mean = 0.5, cov = 0.4 }
S = { law = "normal", mean = 15, std = 1 }
[[analysis]]
method = "update"
years = [3]
cov = 0.2
target_beta = 2
observation = [{ quantity = "diameter", value = DIAMETER, std = 0.2 }]
[[analysis]]
method = "options"
horizon = 3
draws = 200
discount_rate = 0.02
prices = { strengthen = 100, failure = 100 }
option = [{ name = "Prop", steps = [{ kind = "strengthen", age = 1, gain = 0.3 }] }]
"""
)


def value(function, known):
    return function([known[name] for name in function.getInputDescription()])[0]


def codes(known, **changed):
    with pytest.warns(oc.ReliabilityWarning):
        result = oc.form(oc.LimitState(oc.compose(**STEPS | changed), known), [1])
    return [note.code for note in result.warnings]


def test_the_steps_give_the_margin_by_hand_also_after_pickling():
    force = 5 * math.pi * 10**2 / 4 * 500
    by_hand = force * 100 * (1 - 0.59 * force / (1000 * 100 * 30)) / 1e6 - 15.1
    margin = pickle.loads(pickle.dumps(oc.compose(**STEPS)))
    assert value(margin, FIXED | {"penetration": 1, "S": 15, "t": 10}) == pytest.approx(by_hand)


def test_a_step_may_replace_its_own_input_but_not_come_late():
    assert value(oc.compose(a="x + 1", x="2 * x", margin="x - a"), {"x": 5}) == 4
    with pytest.raises(oc.InputError, match="step a: the earlier step b takes it"):
        oc.compose(b="a + 1", a="x", margin="b")


def test_an_undefined_step_is_named_and_never_counts_as_safe():
    margin = oc.compose(r="sqrt(x)", margin="r < 0 ? -1 : 2")
    with pytest.raises(oc.InputError, match="the step r has no value at x = -4"):
        margin(np.array([[-4.0]]))


def test_the_models_keep_their_checks():
    with pytest.raises(oc.InputError, match=r"'bar_diameter'.*not plausible"):
        oc.LimitState(oc.compose(**STEPS), KNOWN | {"bar_diameter": 0.012})
    assert "over-reinforced" in codes(KNOWN | {"width": 100})
    assert "unusual-values" in codes(KNOWN, steel_area=STEPS["steel_area"] + " / 1e6")


@pytest.mark.parametrize(
    ("diameter", "code", "status"),
    [(9.6, "adverse-observations-left-out", "doubtful"), (11.5, "observations-left-out", "no-target")],
)
def test_the_report_works_the_steps_and_doubts_options_that_ignore_a_measurement(
    tmp_path, diameter, code, status
):
    (tmp_path / "a.toml").write_text(STUDY.replace("DIAMETER", str(diameter)), encoding="utf-8")
    report, failure = report_on(*read_study(tmp_path / "a.toml", oc.compose(**STEPS)))
    assert failure is None
    options = report.sections[1]
    assert code in [note.code for note in options.warnings]
    assert options.verdict.status == status
    assert any("chosen without the observations" in doubt for doubt in report.summary.doubts)
    (steps,) = [x.data for part in report.appendix for x in part.tables if x.name == "worked-steps"]
    found = dict(zip(steps["symbol"], steps["result"], strict=True))
    assert found["steel_area"] == pytest.approx(5 * math.pi * 36 * (1 - found["Qu"]), rel=1e-5)
    assert steps["formula"].all()
    (equations,) = [x.data for part in report.appendix for x in part.tables if x.name == "equations"]
    assert not equations["equation"].str.contains("own function").any()


def test_a_us_study_is_refused(tmp_path):
    text = 'units = "US"\nformat = 1\n'
    text += 'variables = { bar_diameter = 0.5, S = { law = "normal", mean = 1, std = 1 } }\n'
    (tmp_path / "a.toml").write_text(text + 'analysis = [{ method = "form" }]', encoding="utf-8")
    with pytest.raises(oc.InputError, match="would mix US numbers"):
        read_study(tmp_path / "a.toml", oc.compose(area=oc.models.bar_area(), margin="area - S"))
