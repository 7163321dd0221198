"""The `years` key of an analysis, and the rows of a table by age that the page shows."""

import math
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from otcorrosion.core import Array, Index
from otcorrosion.core.errors import InputError
from otcorrosion.core.times import MAX_TIMES, checked_times, spread_rows
from otcorrosion.report.content import Table
from otcorrosion.study.schema import Options, at_key, parse
from otcorrosion.study.study import MarginStudy

_SHOWN_ROWS = 11


class _Span(Options):
    start: float = Field(0.0, ge=0)
    stop: float = Field(ge=0, description="stop = … (years)")
    step: float = Field(1.0, gt=0)


def read_years(years: Any) -> Array:
    """The ages that a span or a list stands for."""
    with at_key("years"):
        if years is None:
            raise InputError("is missing; add years = { stop = 100, step = 1 }")
        if isinstance(years, list) and all(type(year) in (int, float) for year in years):
            return checked_times(years)
        if not isinstance(years, dict):
            raise InputError("write a span, { stop = 100, step = 1 }, or a list of numbers, [0, 50, 100]")
        span = parse(_Span, years)
        steps = (span.stop - span.start) / span.step
        if not 0 <= steps < MAX_TIMES - 1:
            raise InputError(f"needs stop after start, and fewer than {MAX_TIMES:,} steps between them")
        inner = span.start + span.step * np.arange(math.ceil(steps - 1e-9))
        return checked_times(np.append(inner.round(12), span.stop))


def times_for(study: MarginStudy, years: Any) -> Array:
    """`read_years`; a study in which nothing changes with time needs none."""
    return np.zeros(1) if years is None and not study.changes_with_time else read_years(years)


def table_by_age(
    name: str, data: pd.DataFrame, columns: dict[str, list[str]], rows: Index | None = None
) -> Table:
    """`data` in full for the CSV file, and a few `rows` of `columns` for the page."""
    rows = spread_rows(len(data), _SHOWN_ROWS) if rows is None else rows
    columns = {"Age (years)": [f"{t:.4g}" for t in data["t"]], **columns}
    shown = {title: [cells[row] for row in rows] for title, cells in columns.items()}
    caption = "Results by age" + ("; the CSV file has every age." if len(rows) < len(data) else ".")
    if any("∞" in cells for cells in shown.values()):
        caption += " ∞ means that no failure was found, not that none is possible."
    return Table(name, caption, data, shown)
