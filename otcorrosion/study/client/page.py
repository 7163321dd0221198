"""The client's page of a report."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from otcorrosion.core.notes import Note
from otcorrosion.repair.inventory.result import InventoryResult
from otcorrosion.report.content import Report, Section, Summary, Table
from otcorrosion.report.wording import listed
from otcorrosion.study.client.answer import joined
from otcorrosion.study.client.dates import Dates, dates_of
from otcorrosion.study.client.decision import Decision
from otcorrosion.study.client.doubts import shakes
from otcorrosion.study.client.results import Result, result_of, urgency, with_replaced
from otcorrosion.study.client.structure import model_caveat, origin_words, structure_words, title_block
from otcorrosion.study.default_ranking import reliance_on_defaults
from otcorrosion.study.methods.base import Analysis
from otcorrosion.study.study import Study

_SHOWN_RESULTS = 5  # more would not fit on the page
_ROLES = ("limit", "works", "state", "insight")


def with_summary(report: Report, study: Study, analyses: Sequence[Analysis]) -> Report:
    """The report on a study with its client's page, and with calendar years in its verdicts."""
    results = []
    shared = list(report.warnings)
    sections = list(report.sections)
    for number, section in enumerate(report.sections, 1):
        dates = dates_of(section.case, study, analyses)
        result = result_of(number, section, _subject(section, study), dates)
        if result:
            results.append(result)
            sections[number - 1] = _with_years(result)
        if "error" in section.values or section.values["method"] == "fit":
            shared += section.warnings
    decision = Decision(with_replaced(results), shared)
    lead = decision.leading[0]
    stock = lead.section.result
    is_updated = bool(lead.section.values.get("observation"))
    answers = {
        "The structure": structure_words(
            study, lead.dates, len(stock.names) if isinstance(stock, InventoryResult) else 0
        ),
        "State today": decision.today(),
        "How long": decision.lasting(),
        "Criterion": decision.criterion(),
        "What to do": decision.action(),
        "Cost": decision.cost(),
        "How sure": joined(
            decision.sure(),
            *reliance_on_defaults(study.tables, lead.section.values.get("case"), is_updated),
            model_caveat(lead.section.case),
            origin_words(study, lead.section.case),
            _warning_count(report.all_warnings()),
        ),
    }
    return replace(report, sections=sections, summary=_summary(decision, answers, title_block(study.project)))


def with_fit_summary(report: Report) -> Report:
    """The report on one inspection file, with its client's page."""
    (section,) = report.sections
    result = result_of(1, section, "", Dates())
    assert result is not None
    decision = Decision([result], [])
    answers = {
        "The data": f"{result.answer.topic}, from {section.values['file']}.",
        "What they show": result.answer.today or result.answer.line,
        "How long": "No life was computed: readings alone do not say whether a structure is acceptable.",
        "What to do": decision.action(),
        "Cost": decision.cost(),
        "How sure": joined(decision.sure(), _warning_count(report.all_warnings())) or "Not known.",
    }
    return replace(report, summary=_summary(decision, answers, {}))


def _summary(decision: Decision, answers: dict[str, str], titles: dict[str, str]) -> Summary:
    # A limit on its way to being reached tells the most; without one, the works do.
    in_order = decision.leading if decision.life else decision.leading[::-1]
    figures = [x.answer.figure for x in in_order if x.answer.figure]
    return Summary(
        status=decision.status(),
        label=decision.label(),
        is_limited=decision.is_limited,
        headline=decision.headline(),
        doubts=decision.doubts(),
        answers=answers,
        title_block=titles,
        figure=figures[0] if figures else None,
        others=_others(decision),
        numbers=_numbers(decision),
    )


def _others(decision: Decision) -> Table | None:
    """Every result in a line, the most urgent first. The page leaves out those that it speaks of anyway."""
    rest = [x for x in decision.results if x not in decision.leading]
    if not rest:
        return None
    rest.sort(key=lambda x: (x.replaced, _ROLES.index(x.answer.role), urgency(x)))
    is_shared = any(map(shakes, (note for note in decision.shared if note.code != "analysis-failed")))
    rows = [
        (x.number, x.line(is_shared and x.answer.role != "insight", decision.leading[0]), x.status)
        for x in [*decision.leading, *rest]
    ]
    data = pd.DataFrame(rows, columns=["section", "outcome", "status"])
    shown = data.iloc[len(decision.leading) :].head(_SHOWN_RESULTS)
    more = f"; the findings have {len(rest) - len(shown)} more" if len(rest) > len(shown) else ""
    columns = {
        "Result": list(shown["outcome"]),
        "Section": list(map(str, shown["section"])),
    }
    return Table("results", f"The other results, the most urgent first{more}.", data, columns)


def _numbers(decision: Decision) -> dict[str, Any]:
    lead = decision.leading[0]
    life = decision.life
    has_life = life is not None and not life.is_timeless
    numbers: dict[str, Any] = {
        "section": lead.number,
        "built": lead.dates.built,
        "age_today": lead.dates.today,
        "limit_age": life.end if life and has_life else None,
        "last_age": life.last if life and has_life else None,
        "confirmed": not decision.grave,
    }
    for result in decision.leading:
        numbers |= result.answer.numbers
    return numbers


def _subject(section: Section, study: Study) -> str:
    """What sets a section apart: with one case in all, its name does not."""
    if len(study.cases) > 1 or section.case is None:
        return section.subject
    return section.subject.removeprefix(section.case.name).removeprefix(", ")


def _with_years(result: Result) -> Section:
    section = result.section
    ages = sorted({math.floor(age) for age in result.answer.ages if 0 < age < math.inf})
    if result.dates.built is None or not ages:
        return section
    years = listed([f"age {age} is {result.dates.year(age)}" for age in ages])
    details = [*section.verdict.details, f"With construction in {result.dates.built}, {years}."]
    return replace(section, verdict=replace(section.verdict, details=details))


def _warning_count(warnings: list[Note]) -> str:
    count = len({note.code for note in warnings if note.severity != "info"})
    if not count:
        return ""
    return f"The findings begin with {'one warning' if count == 1 else f'{count} kinds of warning'}, in full."
