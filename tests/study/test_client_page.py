"""The client's page, mostly on a margin whose β is 4 − 0.05 t, so that every figure has a closed form."""

import html
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from otcorrosion.core.errors import InputError
from otcorrosion.core.notes import Note
from otcorrosion.examples import example_path
from otcorrosion.report import wording
from otcorrosion.report.page import page
from otcorrosion.study.client import doubts, rounding
from otcorrosion.study.client.dates import date_warnings
from otcorrosion.study.client.page import with_fit_summary
from otcorrosion.study.fit_report import fit_file
from otcorrosion.study.reader import read_study
from otcorrosion.study.run import report_on
from tests.studies import LINEAR, edited, results
from tests.study.test_options import OPTIONS
from tests.test_warning_codes import NOTES

MODEL = LINEAR[: LINEAR.index("[[analysis]]")]
PROJECT = "[project]\nbuilt = 2010\ndate = 2020-06-30\n"
JARGON = re.compile(r"β|\bPf\b|FORM|PHI2|Sobol|Monte Carlo|surrogate|\bnan\b|\binf\b|None")


def analysis(target=2.93, years="{ stop = 50, step = 5 }", method="form", more="check = false"):
    """With the default target, the life is 21.4 years."""
    goal = "" if target is None else f"target_beta = {target}"
    return f'[[analysis]]\nmethod = "{method}"\nyears = {years}\n{goal}\n{more}\n'


def dated(built):
    return edited(PROJECT, "2010", str(built))


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "study.toml").write_text(text, encoding="utf-8")
        return read_study(tmp_path / "study.toml")

    return read


@pytest.fixture
def summary(read):
    def summary(text):
        report, failure = report_on(*read(text))
        assert failure is None
        assert not JARGON.search(" ".join(report.summary.lines()))
        return report.summary

    return summary


def test_the_page_the_json_and_the_command_give_one_decision(run_text):
    titles = 'name = "<i>Quay</i>"\nclient = "A & B"\nauthor = ["X", "Y"]\nrevision = 2\n'
    outcome = run_text(MODEL + analysis(more="") + PROJECT + titles)
    found = results()["summary"]
    assert found["headline"].startswith("Acceptable until about 2031 (age 21)")
    assert (found["age_today"], found["built"]) == (10, 2010)
    assert (found["limit_age"], found["pf_today"]) == pytest.approx((21.4, ndtr(-3.5)), rel=1e-3)
    answers = found["answers"]
    assert "1 in 4,200, within the limit of 1 in 590" in answers["State today"]  # 1 in 4,299 and 1 in 590.0
    assert answers["How long"] == "For about 11 more years."
    assert answers["Cost"].startswith("No cost was computed")
    assert "age 21 is 2031" in results()["analyses"][0]["verdict"]["details"][-1]
    first = Path("out/report.html").read_text(encoding="utf-8").partition('id="client"')[2]
    first = first.partition("</section>")[0]
    assert "<i>" not in first
    assert first.count("<svg") == 1
    for words in (found["headline"], *answers.values()):
        assert words in html.unescape(first)
        assert words in outcome.output
    assert all(text in html.unescape(first) for text in ("<i>Quay</i>", "A & B", "X, Y", "2020-06-30"))


def test_the_figure_meets_its_limit_at_the_life(summary):
    lines = {
        x.getLegend(): np.array(x.getData())
        for x in summary(MODEL + analysis() + PROJECT).figure.graph.getDrawables()
    }
    years, chances = lines["as calculated"].T
    assert np.interp(lines["limit"][0, 1], chances, years) == pytest.approx(2031.4, abs=0.05)
    assert lines["limit"][0, 1] == pytest.approx(1000 * ndtr(-2.93))
    assert set(lines["today"][:, 0]) == {2020}


@pytest.mark.parametrize(
    ("text", "status", "headline"),
    [
        (analysis(), "missed", "Acceptable until about age 21,"),
        (
            analysis() + dated(1990),
            "missed",
            "Not acceptable today: the chance of failure passed its limit in about 2011",
        ),
        (analysis() + dated(1999), "missed", "At its limit now"),
        (analysis() + dated(2030), "missed", "Acceptable until about 2051"),
        (analysis(1) + PROJECT, "met", "Acceptable at least until 2060 (age 50), the last age computed"),
        (analysis(1) + dated(1950), "doubtful", "Nothing is shown about today"),
        (analysis(4.5), "missed", "Not acceptable: the chance of failure is over its limit from the start"),
        (analysis(years="[30, 50]") + PROJECT, "missed", "Not shown to be acceptable today"),
        (analysis(None), "no-target", "At age 50 the chance of failure is 6.7 %"),
    ],
)
def test_the_headline_goes_by_today(summary, text, status, headline):
    found = summary(MODEL + text)
    assert found.status == status
    assert found.headline.startswith(headline)
    assert ("Not known" in found.answers["State today"]) == ("[project]" not in text)


def test_the_soonest_limit_governs_and_the_others_get_a_line(summary):
    weak = 'variables.R = { law = "normal", mean = 6.5, std = 0.6 }'
    cases = f'[[case]]\nname = "A"\n[[case]]\nname = "B"\n{weak}\n'
    found = summary(MODEL + cases + analysis())
    assert found.headline.startswith("For “B”, acceptable until about age 11,")
    assert found.others.shown["Result"] == ["“A” reaches its limit at about age 21."]


def test_every_case_that_is_over_its_limit_is_to_be_acted_on(summary):
    found = summary(MODEL + '[[case]]\nname = "A"\n[[case]]\nname = "B"\n' + analysis() + dated(1990))
    assert re.fullmatch("For “A”, have an engineer decide now.*decision: “B”.", found.answers["What to do"])


def test_no_life_is_given_past_the_end_of_another_criterion(summary):
    found = summary(MODEL + analysis() + analysis(3.2, "[0, 10]"))
    assert found.headline.startswith("Not confirmed")
    assert "only up to age 10" in found.doubts[0]


@pytest.mark.parametrize("target", [1, 2.93])
def test_one_instant_of_a_varying_load_is_no_safe_life(summary, target):
    varying = edited(MODEL, "std = 0.8", "std = 0.8, correlation_length = 1")
    varying = edited(varying, 'S = { law = "normal"', 'S = { law = "gaussian-process"')
    found = summary(varying + analysis(target) + PROJECT)
    assert found.label == "Not confirmed"
    assert "one instant" in found.doubts[0]
    assert "acceptable" not in " ".join(found.lines()).lower()


def test_a_limit_that_is_met_again_counts_from_today(summary):
    repaired = edited(MODEL, "0.05*t", "0.05*t + (t > 27.5)")  # β is 5 − 0.05 t from then on
    found = summary(repaired + analysis(years="{ stop = 50 }") + dated(1990))
    assert found.numbers["limit_age"] == pytest.approx(41.4, abs=0.05)
    assert "over the limit earlier, from about age 21" in found.answers["State today"]


def test_an_observation_replaces_the_result_without_it(summary):
    seen = 'observation = [{ quantity = "R", value = 8, std = 0.01 }]'  # β is then (5 − 0.05 t) / 0.8
    found = summary(MODEL + analysis() + analysis(years="[40, 50]", method="update", more=seen))
    assert (found.status, found.numbers["section"]) == ("met", 2)
    assert "Replaced" in found.others.shown["Result"][0]
    assert "without it, the limit is reached sooner" in found.answers["How sure"]


def test_a_life_and_the_works_make_one_decision(summary):
    found = summary(OPTIONS + analysis(2.33) + "[project]\nbuilt = 2020\ndate = 2020")
    assert found.headline.startswith("Acceptable until about 2053 (age 33)")
    assert "Recommended: “<b>Plates</b>”" in found.headline
    assert found.answers["What to do"] == "Strengthen in 2040 (age 20)."
    assert "Works and inspections are 56 CHF" in found.answers["Cost"]  # 100 / 1.03²⁰ = 55.4


def test_options_alone_say_when_the_limit_is_reached_without_works(summary):
    found = summary(OPTIONS)  # 4 − 0.05 t is 2.3 at 34 years
    assert re.search(r"Without works, .* reaches its limit at about age 3[34]\.$", found.answers["How long"])


def test_works_that_begin_after_the_limit_are_too_late(summary):
    found = summary(OPTIONS + analysis(3.23))  # which is reached at 15.4 years, and the plates come at 20
    assert "does nothing until after the limit" in found.doubts[0]
    assert found.answers["What to do"].endswith("act, or assess it again, before age 15.")


def test_bounds_go_by_their_least_favourable_side(summary):
    ranged = edited(MODEL, "mean = 7", "mean = [6.5, 7.5]")  # β is 1 at 50 years at worst, and at 70 at best
    found = summary(ranged + analysis(1, "{ stop = 80, step = 5 }", "interval", "size = 4000") + dated(1960))
    assert found.headline.startswith("Not shown to be acceptable today")
    assert found.numbers["limit_age"] == pytest.approx(50, abs=1.5)


def test_a_design_is_rounded_to_the_safe_side(summary):
    found = summary(MODEL + analysis(2.9301, "[0, 50]", "design", "bounds = { R = [5, 12] }"))
    assert 8.4301 <= float(re.search(r"build with mean R ([\d.]+\d)", found.headline)[1]) < 8.5


def test_a_remaining_life_without_any_failure_is_not_confirmed(summary):
    keys = 'method = "remaining-life"\nage = 10\nhorizon = 30\ntarget_beta = 3\nunknown = ["R"]'
    found = summary(edited(MODEL, "mean = 7", "mean = 700") + f"[[analysis]]\n{keys}")
    assert found.status == "doubtful"
    assert "mistake in the inputs" in found.doubts[0]


def test_a_failed_analysis_stands_beside_the_verdict(read, monkeypatch):
    study, analyses = read(MODEL + analysis(1) + analysis(1, method="simulate", more=""))
    monkeypatch.setattr("otcorrosion.study.methods.simulate.Simulate.compute", lambda *_: 1 / 0)
    found = report_on(study, analyses)[0].summary
    assert (found.status, found.doubts) == ("doubtful", ["An analysis failed, so this report is incomplete."])


def test_results_outlive_a_fault_in_the_page(read, monkeypatch):
    monkeypatch.setattr("otcorrosion.study.run.with_summary", lambda *_: 1 / 0)
    report, failure = report_on(*read(MODEL + analysis()))
    assert isinstance(failure, ZeroDivisionError)
    assert report.sections[0].values["service_life"] == pytest.approx(21.4, abs=0.01)


def test_of_two_ages_the_greater_counts(summary):
    found = summary(edited(OPTIONS, "horizon = 50", "horizon = 50\nage = 15") + PROJECT)
    assert found.numbers["age_today"] == 15
    assert any("more than one age" in doubt for doubt in found.doubts)


def test_works_that_are_planned_from_new_for_an_old_structure_are_warned_of(read):
    (note,) = date_warnings(*read(OPTIONS + PROJECT))
    assert "10 by the years 2010 and 2020, 0 by analysis[1], which gives none" in note.finding


def test_the_findings_keep_every_verdict_and_warning(read):
    report, _ = report_on(
        *read(MODEL + analysis() + analysis("{ value = 1, years = 80 }") + "[[case]]\nname = 'A'")
    )
    bare = replace(report, summary=None, sections=[replace(x, figures=[]) for x in report.sections])
    findings = html.unescape(page(bare)).partition('id="findings"')[2].partition("</section>")[0]
    assert report.all_warnings()
    assert all(x.finding in findings and x.advice in findings for x in report.all_warnings())
    assert all(
        words in findings for x in report.sections for words in (x.verdict.headline, *x.verdict.details)
    )


def test_the_report_on_readings_gives_no_verdict():
    covers = example_path("inspection").with_name("inspection-covers.csv")
    found = with_fit_summary(fit_file(covers, None, {})).summary
    assert found.status == "no-target"
    assert f"averages {pd.read_csv(covers, skiprows=1).iloc[:, -1].mean():.1f} mm" in found.headline
    assert found.answers["How long"].startswith("No life was computed")


def test_every_grave_warning_has_plain_words():
    grave = [Note(code, severity, "", "") for code, severity, _ in NOTES if severity == "unsafe"]
    assert [x.code for x in grave if doubts.grave_doubts([("", x)]) == [doubts.UNNAMED]] == []
    alike = [("A", Note("modes-missing", "unsafe", "", "")), ("B", Note("rough-load", "unsafe", "", ""))]
    first, second = doubts.grave_doubts([*alike, ("", Note("method-too-optimistic", "unsafe", "", ""))])
    assert "less safe" in first
    assert second.endswith("This concerns “A” and “B”.")


def printed_chances(text):
    found = re.findall(r"1 in ([\d,]*\d)|([\d.]+) %", text)
    return [1 / float(odds.replace(",", "")) if odds else float(percent) / 100 for odds, percent in found]


def test_rounding_is_to_the_safe_side_and_never_crosses_a_limit():
    rng = np.random.default_rng(0)
    for limit, factor in zip(10 ** rng.uniform(-5.5, -0.2, 2000), rng.uniform(0.85, 1.15, 2000), strict=True):
        pf = limit * factor
        assert pf * (1 - 1e-6) <= printed_chances(rounding.chance(pf))[0] <= 1.12 * pf
        *shown, shown_limit = printed_chances(rounding.against_limit(pf, limit, pf < limit))
        assert all((x < shown_limit) == (pf < limit) for x in shown)
        beta = 3.75 + (factor - 1) / 2
        printed = float(wording.safe_index(beta, 0.05, 3.75))
        assert beta - 0.1 <= printed <= beta + 1e-6
        assert (printed >= 3.75) == (beta >= 3.75)
    assert [rounding.safe_age(47.9, error) for error in (0.5, 3, 8)] == [47, 45, 40]
    assert rounding.safe_age(47.9, 8, at_least=46) == 47
    assert [rounding.cost(x, "EUR") for x in (120_001, 120_000, 0)] == ["130,000 EUR", "120,000 EUR", "0 EUR"]


@pytest.mark.parametrize(
    "date", ["2026", "2026-06-30", "2026-06-30T10:00:00", '"30.06.2026"', '"June 2026"', '"6/30/2026"']
)
def test_a_date_as_it_is_typed(read, date):
    project = read(f'{LINEAR}[project]\ndate = {date}\nbuilt = "1975"\nrevision = 0')[0].project
    assert (project.year, project.built, project.revision) == (2026, 1975, "0")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("built = 45", "project.built: 45 cannot be used; write one year with four digits"),
        ('built = "1970s"', "project.built"),
        ('built = "1968-1971"', "project.built"),
        ("built = 1075", "1075 is no calendar year"),
        ('date = "30/06/26"', "project.date"),
        ("date = true", "project.date"),
        ('autor = "X"', "did you mean 'author'"),
        ("client = true", "project.client"),
    ],
)
def test_refusals(read, line, words):
    with pytest.raises(InputError, match=words):
        read(f"{LINEAR}[project]\n{line}")


def test_a_chance_that_few_runs_only_bound_is_given_as_that_bound(run_text):
    comparison = "runs = 30\ncheck_runs = 200\n[[analysis.comparison]]\nvary.S = [2.4, 4.6]"
    run_text(MODEL + analysis(1.3, "[50]", "surrogate", comparison))
    found = results()
    bound = re.search(r"(below [^,]*?) for 2.4", found["analyses"][0]["verdict"]["details"][0])[1]
    assert f"ranges from {bound} with S 2.4" in str(found["summary"])


def test_a_chance_that_starts_over_its_limit_is_drawn_over_all_ages(summary):
    figure = summary(MODEL + analysis(target=4.2)).figure
    assert figure.graph.getBoundingBox().getUpperBound()[0] >= 50
