"""The one figure of the client's page: plain scales, calendar years, the limit and today."""

import math
from collections.abc import Mapping

import numpy as np
import openturns as ot
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtr

from otcorrosion.core import Array
from otcorrosion.core.graphs import AGE_LABEL, add_line, outline_graph
from otcorrosion.core.results import Curve
from otcorrosion.report.content import Figure
from otcorrosion.study.client.dates import Dates

_ABOVE_LIMIT = 4  # times the limit: a higher axis would press the crossing into its floor
_POINTS = 400
_FEW_YEARS = 25  # over which an axis would have halves of a year
_LEAST_UNIT = 1e-9


def over_time(
    lines: Mapping[str, tuple[Array, Array]], label: str, dates: Dates, ages: Array, limit: float | None
) -> ot.Graph:
    """Lines by age, from zero up, with the limit over all the `ages` and a mark at today."""
    start = dates.built or 0
    by_year = {name: (start + x, y) for name, (x, y) in lines.items()}
    graph = outline_graph(by_year, ("Year" if dates.built else AGE_LABEL, label))
    graph.setIntegerXTick(bool(dates.built and np.ptp(ages) < _FEW_YEARS))
    ends = start + ages[[0, -1]]
    top = max(limit or 0.0, *(y[np.isfinite(y)].max(initial=0) for _, y in lines.values()))
    if limit is not None:
        add_line(graph, ends, np.full(2, limit), "limit", dashed=True)
    if dates.today and ages[0] <= dates.today <= ages[-1]:
        add_line(graph, np.full(2, start + dates.today), np.array([0, top]), "today")
    if top > 0:
        side = 0.02 * np.ptp(ends)
        graph.setBoundingBox(ot.Interval([ends[0] - side, 0], [ends[1] + side, 1.05 * top]))
    return graph


def chance_figure(curves: Mapping[str, Curve], what: str, limit: float | None, dates: Dates) -> Figure | None:
    """The chance of each curve over time; none if the first has fewer than two ages to show."""
    lines = {name: _smooth(curve) for name, curve in curves.items() if _known(curve).sum() > 1}
    if next(iter(curves)) not in lines:
        return None
    ages, chances = next(iter(lines.values()))
    ceiling = 1.0
    if limit is not None and chances[0] <= limit:  # else there is no crossing to show
        ceiling = max(_ABOVE_LIMIT * limit, 2 * float(np.interp(dates.today or 0, ages, chances)))
    is_cut = any(y.max() > ceiling for _, y in lines.values())
    scale = max(limit or chances.max(), min(ceiling, chances.max()) / 10, _LEAST_UNIT)
    per = 10 ** max(math.ceil(-math.log10(scale)), 2)
    shown = {name: (x, np.where(y <= ceiling, per * y, np.nan)) for name, (x, y) in lines.items()}
    label = "Chance (%)" if per == 100 else f"Chances in {per:,}"
    span = next(iter(curves.values())).times[[0, -1]]
    drawn_to = max(x[np.isfinite(y)].max(initial=dates.today or span[0]) for x, y in shown.values())
    if drawn_to > span[0]:  # the years after the last line has left the figure would be blank
        span[1] = min(span[1], drawn_to + 0.25 * (drawn_to - span[0]))
    graph = over_time(shown, label, dates, span, limit and per * limit)
    return Figure(f"The {what}.{' It goes on rising above the figure.' if is_cut else ''}", graph)


def _known(curve: Curve) -> Array:
    return curve._failure_found() & (curve.beta < math.inf)


def _smooth(curve: Curve) -> tuple[Array, Array]:
    """Interpolated in β, as a life is, so that the line meets the limit where the words say."""
    known = _known(curve)
    times = curve.times[known]
    ages = np.union1d(times, np.linspace(times[0], times[-1], _POINTS))
    return ages, ndtr(-PchipInterpolator(times, np.maximum(curve.beta[known], -10))(ages))
