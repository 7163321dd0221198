"""The [project] table: who a report is for and from, and where the structure stands in the calendar."""

import datetime
import re
from typing import Annotated, Any

from pydantic import Field

from otcorrosion.core.errors import InputError
from otcorrosion.study.schema import Options, at_key, parse

_FIRST_YEAR, _LAST_YEAR = 1800, 2300
_LONGEST = 300  # characters, so that the title block leaves room for the answer
_LONGEST_DATE = 40
_Text = Annotated[str, Field(max_length=_LONGEST)]
_TEXT_KEYS = ("name", "structure", "client", "author", "checker", "revision")
_YEAR = re.compile(r"(?<![0-9])[0-9]{4}(?![0-9])")


class Project(Options):
    """What the title block says. `date` is that of the assessment, and `built` the year of construction."""

    name: _Text = ""
    structure: _Text = ""
    client: _Text = ""
    author: _Text = ""
    checker: _Text = ""
    revision: _Text = ""
    date: Any = None
    built: Any = None

    @property
    def year(self) -> int | None:
        """The year of the assessment, if it is given."""
        return None if self.date is None else _year_of(self.date)


def read_project(table: Any) -> Project:
    """The checked [project] table, with `date` as it is to be printed and `built` as a year."""
    with at_key("project"):
        if not isinstance(table, dict):
            raise InputError('is not a table; write a line [project], and under it name = "…"')
        given = {key: _as_text(value) if key in _TEXT_KEYS else value for key, value in table.items()}
        for key in ("date", "built"):
            with at_key(key):
                given[key] = _date(given.get(key, ""))
        if given["built"] is not None:
            given["built"] = _year_of(given["built"])
        return parse(Project, given)


def _as_text(value: Any) -> Any:
    """A job or a revision may go by a number or a date, and there may be several authors."""
    if type(value) in (int, float, datetime.date):
        return str(value)
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return ", ".join(value)
    return value


def _date(given: Any) -> str | None:
    """A TOML date, a year, or a text with one year in it: day and month may then be in any order."""
    if isinstance(given, datetime.datetime):
        given = given.date()
    if isinstance(given, float) and given.is_integer():
        given = int(given)
    text = str(given).strip()
    if not text:  # a line that is still to be filled in
        return None
    is_plain = type(given) in (str, int, datetime.date) and len(text) <= _LONGEST_DATE
    if not is_plain or len(_YEAR.findall(text)) != 1 or re.search(r"[0-9]{4}'?s", text):
        raise InputError(
            f"{given!r:.60} cannot be used; write one year with four digits, 2025, or a date, 2025-06-30"
        )
    if not _FIRST_YEAR <= _year_of(text) <= _LAST_YEAR:
        raise InputError(f"{_year_of(text)} is no calendar year from {_FIRST_YEAR} to {_LAST_YEAR}")
    return text


def _year_of(date: Any) -> int:
    return int(_YEAR.findall(str(date))[0])
