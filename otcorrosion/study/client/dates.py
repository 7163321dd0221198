"""Where a structure stands in the calendar. All comes from the study and nothing from the clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from otcorrosion.core.notes import Note
from otcorrosion.study.bridge_case import BridgeCase
from otcorrosion.study.margins import ModelCase
from otcorrosion.study.methods.base import Analysis
from otcorrosion.study.study import Case, Study, no_effect

_SAME_AGE = 1.0  # years: a difference of calendar years is no sharper


@dataclass(frozen=True)
class Dates:
    """The year of construction and the age today, as far as they are known. A planned one has no age."""

    built: int | None = None
    today: float | None = None
    is_planned: bool = False

    def year(self, age: float) -> int | None:
        return None if self.built is None else self.built + math.floor(age)

    def name(self, age: float) -> str:
        """'2037 (age 42)', or 'age 42'."""
        return f"age {age:g}" if self.built is None else f"{self.year(age)} (age {age:g})"

    def at(self, age: float) -> str:
        """'in 2037 (age 42)', or 'at age 42'."""
        return f"{'at' if self.built is None else 'in'} {self.name(age)}"


def dates_of(case: Case | None, study: Study, analyses: Sequence[Analysis]) -> Dates:
    """Of ages that disagree, the greatest counts, since it leaves the least life."""
    if case is None:
        return Dates()
    built = _built(case, study)
    year = study.project.year
    ages = _stated_ages(case, study, analyses)
    today = max(ages.values(), default=None)
    if built is not None and year is not None:
        if today is None and year < built:
            return Dates(built, is_planned=True)
        today = max(today or 0.0, float(year - built))
    if built is None and year is not None and today is not None:
        built = year - math.floor(today)
    return Dates(built, today)


def date_warnings(study: Study, analyses: Sequence[Analysis]) -> list[Note]:
    """The warnings for a study that gives one structure two ages, or several structures one year."""
    notes = []
    if study.project.built is not None and _ages_differ(study):
        notes.append(no_effect("project.built", "the bridges differ in age"))
    for case in study.cases:
        ages = _stated_ages(case, study, analyses)
        built = _built(case, study)
        if built is not None and study.project.year is not None:
            ages[f"the years {built} and {study.project.year}"] = max(study.project.year - built, 0)
        for number, analysis in enumerate(analyses, 1):
            if _starts_when_new(analysis, case) and case.name in analysis.case_names(study):
                ages[f"analysis[{number}], which gives none"] = 0
        if ages and max(ages.values()) - min(ages.values()) > _SAME_AGE:
            stated = ", ".join(f"{age:g} by {where}" for where, age in ages.items())
            finding = f"Today's age is {stated}. The client's page takes the greatest."
            notes.append(Note("ages-disagree", "caution", finding, "Correct the one that is wrong."))
    return notes


def _starts_when_new(analysis: Analysis, case: Case) -> bool:
    """Whether it chooses among works from age 0 on, for want of an age."""
    has_age = getattr(analysis, "age", None) or (isinstance(case, BridgeCase) and case.bridge.age)
    return analysis.method in ("options", "plan") and not has_age


def _stated_ages(case: Case, study: Study, analyses: Sequence[Analysis]) -> dict[str, float]:
    """Today's age, by the key that states it. An age that was survived stands in if there is no other."""
    ages = {}
    survived = {}
    if isinstance(case, BridgeCase) and case.bridge.age:
        ages[f"the age of '{case.name}'"] = float(case.bridge.age)
    for number, analysis in enumerate(analyses, 1):
        if case.name in analysis.case_names(study):
            if age := getattr(analysis, "age", None):
                ages[f"analysis[{number}].age"] = float(age)
            if age := getattr(analysis, "survived", None):
                survived[f"analysis[{number}].survived"] = float(age)
    if not survived:
        return ages
    longest = max(survived, key=survived.__getitem__)
    built = _built(case, study)
    by_calendar = study.project.year - built if built and study.project.year else 0
    is_news = survived[longest] > max([by_calendar, *ages.values()])  # it may have stood for longer since
    return ages | {longest: survived[longest]} if is_news else ages


def _built(case: Case, study: Study) -> int | None:
    """The project's year of construction, or else the year of casting in the model's climate."""
    if study.project.built is not None and not _ages_differ(study):
        return study.project.built
    if isinstance(case, BridgeCase):
        return None if case.bridge.climate is None else math.floor(case.bridge.climate._cast)
    if isinstance(case, ModelCase) and "climate" in case.model_keys:
        return math.floor(case.model_keys["climate"]["cast"])
    return None


def _ages_differ(study: Study) -> bool:
    return len({bridge.age for bridge in study.bridges}) > 1
