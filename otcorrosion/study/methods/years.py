"""The `years` key of an analysis."""

import math
from typing import Any

import numpy as np
from pydantic import Field

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError
from otcorrosion.core.times import MAX_TIMES, checked_times
from otcorrosion.study.schema import Options, at_key, parse
from otcorrosion.study.study import Case


class _Span(Options):
    start: float = Field(0.0, ge=0)
    stop: float = Field(ge=0, description="stop = … (years)")
    step: float = Field(1.0, gt=0)


def times_for(case: Case, years: Any) -> Array:
    """The ages that a span or a list stands for. A case in which nothing changes with time needs none."""
    if years is None and not case.changes_with_time:
        return np.zeros(1)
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
