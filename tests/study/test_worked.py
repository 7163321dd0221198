"""The appendix's equations and worked calculation, followed with a calculator that knows only the page."""

import math
import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import otcorrosion as oc
from otcorrosion.reliability.search.design_points import DesignPoints
from otcorrosion.report.content import Section, Verdict
from otcorrosion.study.methods import METHODS
from otcorrosion.study.reader import read_study
from otcorrosion.study.run import report_on
from otcorrosion.study.worked import bridges, calculation, points, worked_parts
from otcorrosion.study.worked.formulas import every_equation, formula_of
from otcorrosion.study.worked.governing import subjects_of
from otcorrosion.study.worked.methods import method_equations
from otcorrosion.study.worked.terms import read, term_of
from tests.calculator import SYMBOL, Tables, number, recompute, work_out
from tests.worked_cases import BRIDGES, MODELS, R_AND_S, study_of

FORM = 'method = "form"\ncheck = false\nyears = [40]'
# All else that a calculation starts from must be an input; or a value has lost its history on the way.
CONSTANTS = {"t0", "tstop", "be", "RH0", "wb", "αr", "kr", "wlim", "Qlim", "h", "hs", "b", "βv", "θ"}
SLOW_TO_SEARCH = ("life365", "bridge, repaired", "bridge, AASHTO", "bridge, general")


def worked_tables(page):
    tables = Tables(page)
    return tables.having("Symbol", "Value"), tables.having("Step", "Calculation")


def rows_of(table):
    return [dict(zip(table.shown, row, strict=True)) for row in zip(*table.shown.values(), strict=True)]


def skip_the_search(monkeypatch):
    """Work at the medians; of a bridge, in its first section."""

    def no_points(margin, times):
        return DesignPoints.none(times, np.zeros(1, bool), margin.dimension)

    monkeypatch.setattr(points, "find_design_points", no_points)
    monkeypatch.setattr(bridges, "weakest", lambda margin, result, age: bridges.components_of(margin)[0])


@pytest.fixture
def unrun(tmp_path):
    """A study and a result of it at 40 years, without the analysis itself."""

    def make(text, function=None, **values):
        (tmp_path / "study.toml").write_text(text)
        study, (analysis,) = read_study(tmp_path / "study.toml", function)
        case = analysis.chosen(study)[0]
        section = Section("", "", Verdict("met", "", []), [], [], [], {"method": "simulate", **values})
        result = SimpleNamespace(times=np.array([40.0]))
        return study, [replace(section, result=result, state=case.state, case=case)]

    return make


@pytest.mark.parametrize(("name", "terms"), [("chloride", ["Ccr"]), ("girder", ["ME"]), ("spalled", [])])
def test_the_worked_calculation_follows_from_the_printed_numbers_alone(name, terms, run_text, tmp_path):
    assert run_text(study_of(name, FORM)).exit_code == 0
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    inputs, steps = worked_tables(page)
    exact = recompute(inputs, steps)
    assert "found numerically" not in page
    assert abs(exact["g"]) < 1e-4 * math.prod(exact[term] for term in terms)
    for row in inputs:
        if row["u"]:
            assert work_out(f"Φ({row['u']})") == pytest.approx(number(row["Fractile"]), abs=6e-4)
    (of_form,) = Tables(page).having("β", "Pf")
    assert exact["β"] == pytest.approx(number(of_form["β"]), abs=0.1)
    listed = {row["Eq."] for row in Tables(page).having("Eq.", "Formula")}
    assert {row["Eq."] for row in steps} <= listed


def test_the_calculator_notices_any_changed_number(unrun):
    inputs, steps = map(rows_of, worked_parts(*unrun(study_of("girder")))[1].tables)
    recompute(inputs, steps)
    changed = 0
    for row, heading in [*((x, y) for x in inputs for y in ("Value", "u")), *((x, "Result") for x in steps)]:
        printed = row[heading]
        if printed:
            row[heading] = f"{number(printed) * 1.01 or 0.01:.6g}"
            with pytest.raises(AssertionError):
                recompute(inputs, steps)
            row[heading] = printed
            changed += 1
    assert changed > 40
    steps[5]["Calculation"] = steps[5]["Calculation"].replace("0.0116", "0.0117")
    with pytest.raises(AssertionError, match="step 6"):
        recompute(inputs, steps)


@pytest.mark.parametrize("name", [*MODELS, *BRIDGES])
def test_every_model_is_worked_from_its_inputs_to_its_margin(name, unrun, monkeypatch):
    study, sections = unrun(study_of(name))
    if name in SLOW_TO_SEARCH:
        skip_the_search(monkeypatch)
    point = points.point_of(subjects_of(sections)[0])
    monkeypatch.setattr(calculation, "point_of", lambda subject: point)
    part = worked_parts(study, sections)[1]
    inputs, steps = map(rows_of, part.tables)
    exact = recompute(inputs, steps)
    text = " ".join(part.paragraphs)
    assert "NOT the same" not in text
    assert all(row["Eq."] and "_" not in row["Quantity"] for row in steps)
    if "jumps" not in text and name not in SLOW_TO_SEARCH:
        assert abs(exact["g"]) < 1e-4 * exact.get("EG", exact.get("ME", 1))

    names = list(point.function.getInputDescription())
    keys = dict(zip(part.tables[0].data["symbol"], part.tables[0].data["name"], strict=True))
    assert {symbol for symbol, key in keys.items() if key not in names} <= CONSTANTS
    if any("found numerically" in row["Calculation"] for row in steps):
        return
    # At other inputs the printed formulas still give the model's value, so none hides an input in a number.
    sign = -1 if "jumps" in text else 1
    moved = {key: value * (1 + (key == "t") * 1e-3 + sign * 1e-6) for key, value in point.values.items()}
    known = {row["Symbol"]: moved.get(keys[row["Symbol"]], number(row["Value"])) for row in inputs}
    for row in steps[:-2]:
        symbol, formula = row["Calculation"].split("\n")[0].split(" = ", 1)
        known[symbol] = work_out(formula, known)
    value = point.function([moved[key] for key in names])[0]
    assert known["g"] == pytest.approx(value, abs=3e-6 * exact.get("EG", exact.get("ME", 1)))


def test_steps_that_do_not_end_at_the_functions_value_are_disowned(unrun, monkeypatch):
    monkeypatch.setattr(calculation, "evaluate", lambda function, columns: 0.01)
    assert "NOT the same" in " ".join(worked_parts(*unrun(study_of("chloride")))[1].paragraphs)


def test_a_users_function_gives_its_point_and_value_and_is_spared_under_a_budget(unrun):
    calls = []
    function = oc.array_function(lambda R, S: calls.append(len(R)) or R - S)
    text = f'format = 1\ntitle = "Own"\n[variables]{R_AND_S}[[analysis]]\nmethod = "simulate"'
    inputs, steps = map(rows_of, worked_parts(*unrun(text, function))[1].tables)
    assert number(inputs[0]["Value"]) == pytest.approx(number(inputs[1]["Value"]), abs=1e-4)
    assert steps[0]["Calculation"] == "g: found numerically"
    budgeted = unrun(text, function, max_calls=100)
    calls.clear()
    assert "was not called" in " ".join(worked_parts(*budgeted)[1].paragraphs)
    assert not calls


def test_a_margin_that_cannot_fail_is_worked_at_the_medians(unrun):
    part = worked_parts(*unrun(study_of("formula").replace("- S^2", "+ S^2")))[1]
    assert "not a design point" in part.paragraphs[1]
    inputs, steps = map(rows_of, part.tables)
    assert recompute(inputs, steps).keys() == {"R", "S", "t", "g"}


def test_a_study_with_ranges_alone_is_worked_at_their_middles(unrun):
    text = study_of("formula", 'method = "interval"\nyears = [40]')
    part = worked_parts(*unrun(text.replace(R_AND_S, "R = { interval = [4, 6] }\nS = 3")))[1]
    inputs, steps = map(rows_of, part.tables)
    assert recompute(inputs, steps)["g"] == pytest.approx(5 * math.exp(-0.08) - 3)


def test_only_the_equations_in_use_are_listed_with_their_status(unrun):
    rows = {row["Equation"]: row for row in rows_of(worked_parts(*unrun(study_of("spalled")))[0].tables[0])}
    assert "Not confirmed" in rows["Rust that cracks the cover"]["Source and status"]
    assert "secondary source" in rows["Chloride content"]["Source and status"]
    assert not any(re.search("carbonation|Shear|moment|outcrossing", title) for title in rows)


def test_a_branch_is_given_the_reason_that_chose_it(unrun):
    steps = rows_of(
        worked_parts(*unrun(study_of("girder").replace("critical = 0.5", "critical = 5")))[1].tables[1]
    )
    assert "ti = ∞\nsince Cs ≤ Ccr: 3.61 ≤ 5" in [row["Calculation"] for row in steps]


def test_bars_that_are_wholly_lost_keep_the_steps_that_lose_them(unrun, monkeypatch):
    study, sections = unrun(
        study_of("bridge").replace("[bridge.variables]", "[bridge.variables]\nloss_model = 1")
    )
    skip_the_search(monkeypatch)
    sections[0].result.times[0] = 400
    inputs, steps = map(rows_of, worked_parts(study, sections)[1].tables)
    exact = recompute(inputs, steps)
    assert exact["Q"] == pytest.approx(1)
    assert exact["Ast"] == pytest.approx(exact["Ai"])


def test_the_result_with_the_shortest_life_is_worked_where_it_reaches_its_target(unrun):
    study, (section,) = unrun(study_of("formula"))
    curve = SimpleNamespace(times=np.array([0.0, 10, 20, 30]), beta=np.array([4.0, 3, 2, 1]))
    lives = ({"service_life": life} for life in (math.inf, 12.0, 25.0))
    part = worked_parts(study, [replace(section, result=curve, values=life) for life in lives])[1]
    assert "result 2" in part.paragraphs[0]
    assert {row["Symbol"]: row["Value"] for row in rows_of(part.tables[0])}["t"] == "20"


def test_each_formula_in_general_gives_what_its_code_does():
    checked = 0
    for equation in every_equation():
        formula = formula_of(equation)
        assert all(term.meaning != term.symbol for term in formula.terms), equation.title
        if equation.function is None or "block" in equation.function.__annotations__:
            continue
        arguments, known = _trial_arguments(equation)
        with np.errstate(all="ignore"):
            expected = np.ravel(equation.function(**arguments))
        lines = [line.split(" = ", 1) for line in formula.lines]
        taken = {name for _, text in lines for name in SYMBOL.findall(text)} - {"if", "else", "π", "and"}
        if taken - known.keys() - {symbol for symbol, _ in lines}:
            continue  # it takes another equation's value
        for symbol, text in lines:
            known[symbol] = work_out(text.replace(", else", " else"), known)
        assert any(math.isclose(known[lines[-1][0]], value, rel_tol=1e-5) for value in expected), lines
        checked += 1
    assert checked > 40


def _trial_arguments(equation):
    """Unlike values below 1, for the code by name and for its formula by symbol."""
    arguments = {}
    known = {}
    kinds = {name: kind for name, kind in equation.function.__annotations__.items() if name != "return"}
    for place, (name, kind) in enumerate(kinds.items()):
        if kind is bool:
            arguments[name] = False
        elif name != "cotangent":
            arguments[name] = np.float64(0.85 if name == "delamination" else 0.9 - 0.11 * place)
            known[term_of(equation.names.get(name, name)).symbol] = float(arguments[name])
    return arguments, known


def test_every_method_has_its_equations_and_no_symbol_has_two_meanings():
    named = {method for entry in method_equations().values() for method in entry["methods"]}
    assert METHODS.keys() - named <= {"simulate"}
    assert named - METHODS.keys() == {"all", "fit"}
    symbols = [term_of(name).symbol for name in read("terms")]
    assert {symbol for symbol in symbols if symbols.count(symbol) > 1} == set()


@pytest.fixture
def worked_report(tmp_path):
    """Of a study that is run: the first result, and the worked calculation's words and values."""

    def run(text):
        (tmp_path / "study.toml").write_text(text)
        report, _ = report_on(*read_study(tmp_path / "study.toml"))
        (part,) = (part for part in report.appendix if part.heading == "Worked calculation")
        return report.sections[0].result, " ".join(part.paragraphs), recompute(*map(rows_of, part.tables))

    return run


def test_a_code_check_is_worked_with_its_factors_where_it_is_first_missed(worked_report):
    text = study_of("bridge", 'method = "code-check"\nyears = [0, 100, 200]').replace('mode = "flexure"', "")
    check, words, exact = worked_report(text)
    row = check.to_frame().query("utilisation > 1").iloc[0]
    assert exact["t"] == row["t"] > 0
    assert exact["U"] == pytest.approx(row["utilisation"], rel=1e-4)
    assert exact["EGd"] == pytest.approx(1.2 * exact["ED"] + 1.5 * exact["ES"])
    assert "no design point" in words


def test_the_best_option_is_worked_with_its_own_case_and_works(worked_report):
    options = """method = "options"\nhorizon = 40\ndiscount_rate = 0.02\ndraws = 256
prices = { failure = 1e6, overlay = 1 }
[[analysis.option]]\nname = "Thin"\ncase = "thin"
[[analysis.option]]\nname = "Thick"\ncase = "thick"\nsteps = [{ kind = "overlay", age = 0, thickness = 5 }]
[[case]]\nname = "thin"\n[[case]]\nname = "thick"\nvariables = { cover = 90 }"""
    _, words, exact = worked_report(study_of("chloride", options))
    assert "“Thick”, with its works" in words
    assert exact["c"] == 90


def test_an_extent_is_worked_for_the_zone_stage_and_age_that_govern(worked_report):
    extent = """method = "extent"\nyears = { stop = 60, step = 5 }\nsize = 4000\ndraws = 100
stage = "depassivated"\nshare = 0.3
[[case]]\nname = "thick"\nvariables = { diffusivity = 5 }\n[[case]]\nname = "thin\""""
    text = study_of("spalled", extent).replace("std = 8", "std = 8, correlation_length = 2000")
    _, words, exact = worked_report(text)
    assert "result 2" in words
    assert exact["t"] < 60
    assert "Wcr" not in exact  # nothing of cracking


def test_a_result_that_the_client_s_page_replaces_is_not_the_one_worked(worked_report):
    prior = 'method = "simulate"\ncov = 0.2\nyears = [20, 40, 60]\ntarget_beta = 1.3'
    seen = 'observation = [{ quantity = "margin", above = 0, at = { t = 45 } }]'
    updated = prior.replace("simulate", "update")
    _, words, exact = worked_report(study_of("chloride", f"{prior}\n[[analysis]]\n{updated}\n{seen}"))
    assert "for result 2" in words
    assert "before the observations" in words
    assert exact["t"] == 60


def test_the_worked_calculation_says_that_it_leaves_out_survival(unrun):
    study, (section,) = unrun(study_of("formula"))
    curve = SimpleNamespace(times=np.array([40.0]), survived=30.0)
    part = worked_parts(study, [replace(section, result=curve)])[1]
    assert "no credit for survival to age 30" in part.paragraphs[0]


def test_bounds_are_worked_where_the_least_favourable_reaches_the_target(worked_report):
    bounds = 'method = "interval"\nsize = 2000\nyears = { stop = 100, step = 5 }\ntarget_beta = 1.3'
    text = re.sub(r"critical = .*", "critical = { interval = [0.5, 0.9] }", study_of("chloride", bounds))
    result, words, exact = worked_report(text)
    assert exact["t"] == result.times[result.beta_lower < 1.3][0] < 100
    assert "least favourable" in words
