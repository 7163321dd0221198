"""The timeline, the cash flow and the costs of options, as OpenTURNS graphs."""

from collections.abc import Mapping, Sequence

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.graphs import _COLOURS, AGE_LABEL, _empty_graph, _rows_graph, _texts, stacked_graph

_BAR = 0.5  # half its width, in years
_LANE = 0.6  # the height of an option's marks, of which each kind of work has its share
_UNLIKELY = 0.002  # of the times that work is done in a year
_UNITS = {1e9: "billion ", 1e6: "million ", 1e3: "thousand "}


def timeline_graph(ages: Array, options: Mapping[str, Mapping[str, Array]], kinds: Sequence[str]) -> ot.Graph:
    """A lane under each option's name, with a mark in each year for each kind of work."""
    graph = _rows_graph(AGE_LABEL)
    for row, timeline in enumerate(options.values()):
        floor = -row - _LANE
        _add_lane(graph, ages, floor)
        for place, (kind, times) in enumerate(timeline.items()):
            height = _LANE / len(timeline)
            shares = np.sqrt(np.where(times > _UNLIKELY, times.clip(max=1), 0))  # so small chances show too
            bottom = np.full(len(ages), floor + place * height)
            _add_bars(graph, ages, bottom, bottom + height * shares, kinds.index(kind), kind)
    graph.add(_texts([(ages[0], 0.2 - row) for row in range(len(options))], list(options), 1.0, "right"))
    return graph


def cash_flow_graph(ages: Array, flows: Mapping[str, Array | float], currency: str) -> ot.Graph:
    """A bar for each year, made of its named parts."""
    unit, words = _unit(np.max(sum(flows.values())))
    graph = _empty_graph(AGE_LABEL, f"Expected payments ({words}{currency})")
    _add_axis(graph, ages)
    bottom = np.zeros(len(ages))
    for colour, (part, flow) in enumerate(flows.items()):
        _add_bars(graph, ages, bottom, bottom + flow / unit, colour, part)
        bottom = bottom + flow / unit
    return graph


def cost_graph(rows: Mapping[str, Mapping[str, float]], currency: str) -> ot.Graph:
    """A level bar for each option, made of its named parts."""
    unit, words = _unit(max(sum(parts.values()) for parts in rows.values()))
    scaled = {name: {part: cost / unit for part, cost in parts.items()} for name, parts in rows.items()}
    return stacked_graph(scaled, f"Expected present cost ({words}{currency})")


def _unit(greatest: float) -> tuple[float, str]:
    return next(((unit, words) for unit, words in _UNITS.items() if greatest >= 2 * unit), (1.0, ""))


def _add_lane(graph: ot.Graph, ages: Array, floor: float) -> None:
    left = ages[0] - _BAR
    right = ages[-1] + _BAR
    lane = ot.Polygon([[left, floor], [right, floor], [right, floor + _LANE], [left, floor + _LANE]])
    lane.setColor("#e9edf0")
    lane.setEdgeColor(lane.getColor())
    lane.setLegend("")
    graph.add(lane)


def _add_axis(graph: ot.Graph, ages: Array) -> None:
    axis = ot.Curve([[ages[0] - _BAR, 0], [ages[-1] + _BAR, 0]])
    axis.setColor("#999999")
    axis.setLegend("")
    graph.add(axis)


def _add_bars(graph: ot.Graph, ages: Array, bottom: Array, top: Array, colour: int, name: str) -> None:
    """Neighbouring bars share one outline, which is far quicker to draw than one each."""
    rows = np.flatnonzero(top > bottom)
    for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if rows.size else ():
        sides = np.add.outer(ages[run], [-_BAR, _BAR]).ravel()
        there = np.column_stack([sides, top[run].repeat(2)])
        back = np.column_stack([sides, bottom[run].repeat(2)])[::-1]
        bars = ot.Polygon(ot.Sample(np.vstack([there, back])))
        bars.setColor(_COLOURS[colour % len(_COLOURS)])
        bars.setEdgeColor(bars.getColor())
        bars.setLegend("" if name in graph.getLegends() else name)
        graph.add(bars)
