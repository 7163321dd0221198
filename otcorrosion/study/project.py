"""The [project] table: who a report is for and from, and where the structure stands in the calendar."""

import datetime
import re
from typing import Any

from pydantic import Field

from otcorrosion.core.errors import InputError
from otcorrosion.study.schema import Options, at_key, parse

_FIRST_YEAR, _LAST_YEAR = 1800, 2300
_LONGEST = 300  # characters, so that the title block leaves room for the answer


class Project(Options):
    """What the title block says. `date` is that of the assessment, and `built` the year of construction."""

    name: str = Field("", max_length=_LONGEST)
    structure: str = Field("", max_length=_LONGEST)
    client: str = Field("", max_length=_LONGEST)
    author: str = Field("", max_length=_LONGEST)
    checker: str = Field("", max_length=_LONGEST)
    revision: str = Field("", max_length=_LONGEST)
    date: datetime.date | int | None = None
    built: int | None = None

    @property
    def year(self) -> int | None:
        """The year of the assessment, if it is given."""
        return _year_of(self.date)


def read_project(table: Any) -> Project:
    """The checked [project] table."""
    with at_key("project"):
        if not isinstance(table, dict):
            raise InputError('is not a table; write a line [project], and under it name = "…"')
        given = dict(table)
        for key in ("name", "structure", "revision"):  # a job, a bridge or a revision may go by a number
            if type(given.get(key)) in (int, float):
                given[key] = str(given[key])
        for key in given.keys() & {"date", "built"}:
            with at_key(key):
                given[key] = _date_or_year(given[key])
        return parse(Project, given | {"built": _year_of(given.get("built"))})


def _date_or_year(given: Any) -> datetime.date | int:
    """A TOML date or a year, with or without quotes."""
    value = given
    if isinstance(value, str):
        value = _from_text(value.strip())
    if isinstance(value, datetime.datetime):
        value = value.date()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if not isinstance(value, datetime.date) and type(value) is not int:
        raise InputError(f"{given!r:.60} cannot be used; write a year, 2025, or a date, 2025-06-30")
    year = value.year if isinstance(value, datetime.date) else value
    if not _FIRST_YEAR <= year <= _LAST_YEAR:
        raise InputError(
            f"{year} is no calendar year from {_FIRST_YEAR} to {_LAST_YEAR}; write all four digits"
        )
    return value


def _from_text(text: str) -> datetime.date | int | None:
    if re.fullmatch(r"[0-9]{1,4}", text):
        return int(text)
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        return None


def _year_of(date: datetime.date | int | None) -> int | None:
    return date.year if isinstance(date, datetime.date) else date
