"""Whether a result rests on a surrogate outside its training domain."""

import numpy as np

from otcorrosion.core import Array
from otcorrosion.core.domains import outside_note, watching
from otcorrosion.core.margin import Margin
from otcorrosion.core.notes import Note
from otcorrosion.core.seeds import even_normal
from otcorrosion.core.times import name_times, spread_rows
from otcorrosion.reliability.search.components import find_design_points
from otcorrosion.reliability.search.design_points import DesignPoints

_DRAWS = 2048
_CHECKED_TIMES = 7


def extrapolation_notes(margin: Margin, times: Array, points: DesignPoints | None = None) -> list[Note]:
    """Warnings for design points, or a real share of the draws, outside; none if no surrogate is used."""
    with watching() as watch:
        margin.trial(np.zeros((1, margin.dimension)), times[-1])
    if not watch.points:
        return []
    checked = times[spread_rows(len(times), _CHECKED_TIMES)]
    points = find_design_points(margin, checked) if points is None else points
    with watching() as watch:
        margin.trial(even_normal(_DRAWS, margin.dimension)[:, None], checked)
    notes = watch.notes("More than 1 % of the draws lie")
    strayed = {}
    for row, t in enumerate(points.times):
        likely = points.shares[row] > 0.01
        if likely.any():
            with watching() as watch:
                margin.trial(points.distance[row, likely, None] * points.direction[row, likely], t)
            ranges = watch.exceeded(0)
            if ranges:
                strayed[t] = ranges
    if strayed:
        ranges = ", ".join(dict.fromkeys(", ".join(strayed.values()).split(", ")))
        notes.append(outside_note(f"A design point at {name_times(list(strayed))} lies", ranges))
    return notes
