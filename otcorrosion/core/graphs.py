"""The package's figures, as OpenTURNS graphs."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike

from otcorrosion.core import Array

AGE_LABEL = "Age (years)"
BETA_LABEL = "Reliability index β"
# Okabe and Ito's palette, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_UNDER_WHISKERS = (5, 4, 2)  # the lighter ones of those colours
_STYLES = ("solid", "dotdash", "dotted")  # once the colours are used up
_BANDS = ("#d6604d", "#f4a582", "#fddbc7", "#f0f0f0", "#d1e5f0", "#92c5de")  # from unsafe to safe
_LAYERS = ("#fed976", "#feb24c", "#fd8d3c", "#e31a1c", "#800026")  # from mild to grave
_BELOW_ZERO = 0.03  # of the height, so that the axis does not hide a line at 0
_UNSEEN = 0.01  # per cent
_MAP_LEVELS = (0, 2, 5, 10, 20, 35, 50, 65, 80, 90, 100)  # per cent


def line_graph(
    times: Array, curves: Mapping[str, Array], label: str, *, log: bool = False, dashed: Collection[str] = ()
) -> ot.Graph:
    """One line over time per named curve. On a log scale, values of 0 are left out."""
    lines = {name: (times, np.where(y > 0, y, np.nan) if log else y) for name, y in curves.items()}
    graph = outline_graph(lines, (AGE_LABEL, label), dashed)
    if log:
        graph.setLogScale(ot.GraphImplementation.LOGY)
    return graph


def outline_graph(
    lines: Mapping[str, tuple[ArrayLike, ArrayLike]], axes: tuple[str, str], dashed: Collection[str] = ()
) -> ot.Graph:
    """One line per named pair of x and y. Points that are not finite are left out."""
    graph = _empty_graph(*axes)
    for index, (name, pair) in enumerate(lines.items()):
        points = np.column_stack(pair).astype(float)
        points = ot.Sample(points[np.isfinite(points).all(axis=1)])
        if not len(points):
            continue
        line = ot.Curve(points) if len(points) > 1 else ot.Cloud(points)
        line.setLegend(name)
        line.setColor(_COLOURS[index % len(_COLOURS)])
        if len(points) > 1:
            line.setLineWidth(1.3 if name in dashed else 2)
            line.setLineStyle("dashed" if name in dashed else _STYLES[index // len(_COLOURS) % len(_STYLES)])
        graph.add(line)
    return graph


def curve_family(
    curves: Mapping[str, tuple[Array, Array]],
    points: Mapping[str, tuple[Array, Array]],
    axes: tuple[str, str],
) -> ot.Graph:
    """Thin curves, each with its points in its colour; they are named while the colours are enough."""
    graph = _empty_graph(*axes)
    for index, name in enumerate(curves):
        for kind, (x, y) in ((ot.Curve, curves[name]), (ot.Cloud, points[name])):
            if np.isfinite(y).any():
                drawn = kind(ot.Sample(np.column_stack([x, y])))
                drawn.setColor(_COLOURS[index % len(_COLOURS)])
                drawn.setLegend(name if kind is ot.Cloud and len(curves) <= len(_COLOURS) else "")
                if kind is ot.Cloud:
                    drawn.setPointStyle("fcircle")
                graph.add(drawn)
    return graph


def add_histogram(graph: ot.Graph, edges: Array, heights: Array, name: str) -> None:
    """Add a histogram behind the lines."""
    _add_shade(graph, np.repeat(edges, 2), np.r_[0, np.repeat(heights, 2), 0], name)


def _add_shade(graph: ot.Graph, x: Array, y: Array, name: str) -> None:
    shade = ot.Polygon(ot.Sample(np.column_stack([x, y])))
    shade.setColor(_BANDS[4])
    shade.setEdgeColor(_BANDS[4])
    shade.setLegend(name)
    graph.setDrawables([shade, *graph.getDrawables()])


def add_band(graph: ot.Graph, times: Array, low: Array, high: Array, name: str = "") -> None:
    """Shade between two curves, behind the lines; an infinite end goes to the edge of what is drawn."""
    drawn = np.append(low, high)[np.isfinite(np.append(low, high))]
    shown = np.isfinite(low) | np.isfinite(high)
    if shown.sum() > 1:
        x, (low, high) = times[shown], np.clip([low[shown], high[shown]], drawn.min(), drawn.max())
        _add_shade(graph, np.r_[x, x[::-1]], np.r_[low, high[::-1]], name)


def bar_graph(shares: Mapping[str, float], label: str) -> ot.Graph:
    """A level bar in percent under each of the first eight names."""
    return stacked_graph(
        {name: {"": 100 * share} for name, share in list(shares.items())[:8]}, f"{label} (%)"
    )


def interval_graph(names: Sequence[str], series: Mapping[str, Array], label: str) -> ot.Graph:
    """Level bars under each name, from the top down. A series holds values, low ends and high ends."""
    graph, height = _rows_graph(label), 0.5 / len(series)
    for index, (legend, (values, lows, highs)) in enumerate(series.items()):
        for row, (value, low, high) in enumerate(zip(values, lows, highs, strict=True)):
            top = -row - index * height
            colour = _UNDER_WHISKERS[index % len(_UNDER_WHISKERS)]
            graph.add(_level_bar(0, value, top, height, colour, "" if row else legend))
            if high > low:
                graph.add(_whisker(low, high, top - height / 2, height / 3))
    if len(names):
        graph.add(_row_names(names))
    return graph


def _whisker(low: float, high: float, level: float, cap: float) -> ot.Curve:
    ends = [[x, level + rise] for x in (low, high) for rise in (0, cap, -cap, 0)]
    whisker = ot.Curve(ends)
    whisker.setColor("#222222")
    whisker.setLegend("")
    return whisker


def stacked_graph(rows: Mapping[str, Mapping[str, float]], label: str) -> ot.Graph:
    """One level bar under each name, from the top down, made of its named parts."""
    graph, parts = _rows_graph(label), list[str]()
    for row, own in enumerate(rows.values()):
        for (part, value), right in zip(own.items(), np.cumsum(list(own.values())), strict=True):
            is_new = part not in parts
            if is_new:
                parts.append(part)
            graph.add(_level_bar(right - value, right, -row, 0.5, parts.index(part), part if is_new else ""))
    graph.add(_row_names(list(rows)))
    return graph


def _rows_graph(label: str) -> ot.Graph:
    """An empty graph for named rows, whose heights mean nothing and so have no numbers."""
    graph = _empty_graph(label, "")
    graph.setTickLocation(ot.GraphImplementation.TICKX)
    return graph


def _level_bar(left: float, right: float, top: float, height: float, colour: int, legend: str) -> ot.Polygon:
    bar = ot.Polygon([[left, top], [right, top], [right, top - height], [left, top - height]])
    bar.setColor(_COLOURS[colour % len(_COLOURS)])
    bar.setEdgeColor(bar.getColor())
    bar.setLegend(legend)
    return bar


def _row_names(names: Sequence[str]) -> ot.Text:
    return _texts([(0, 0.2 - row) for row in range(len(names))], list(names), 1.0, "right")


def from_zero(graph: ot.Graph, highest: float = np.inf) -> ot.Graph:
    """The graph, with its upright axis starting at 0. A line that passes `highest` leaves by the top."""
    if graph.getDrawables():
        box = graph.getBoundingBox()
        left = box.getLowerBound()[0]
        right, top = box.getUpperBound()
        top = min(top, highest)
        graph.setBoundingBox(ot.Interval([left, -_BELOW_ZERO * top], [right, top]))
    return graph


def relabelled(graph: ot.Graph, labels: Mapping[str, str]) -> ot.Graph:
    """The graph, with these entries of its legend renamed."""
    graph.setLegends([labels.get(name, name) for name in graph.getLegends()])
    return graph


def add_target(graph: ot.Graph, times: Array, beta: float) -> None:
    """Add the target as a dashed horizontal line."""
    period = getattr(beta, "reference_period", None)  # a named target has one
    name = f"target {beta:.3g} ({period})" if period else f"target {beta:g}"
    add_line(graph, np.array([times[0], times[-1]]), np.full(2, float(beta)), name, dashed=True)


def add_line(graph: ot.Graph, times: Array, values: Array, name: str, *, dashed: bool = False) -> None:
    """Add a grey line to compare the others with."""
    line = ot.Curve(ot.Sample(np.column_stack([times, values])))
    line.setLegend(name)
    line.setColor("#444444")
    line.setLineStyle("dashed" if dashed else "solid")
    graph.add(line)


def add_points(graph: ot.Graph, times: Array, values: Array, name: str, marker: str = "fcircle") -> None:
    """Add markers at the finite values."""
    shown = np.isfinite(values)
    if shown.any():
        cloud = ot.Cloud(ot.Sample(np.column_stack([times[shown], values[shown]])))
        cloud.setLegend(name)
        cloud.setColor("#222222")
        cloud.setPointStyle(marker)
        graph.add(cloud)


def add_mark(graph: ot.Graph, t: float, value: float, label: str) -> None:
    """Add a marker with a label beside it, and no entry in the legend."""
    add_points(graph, np.array([t]), np.array([value]), "")
    # Below and to the left of a falling curve; SVG would drop plain spaces.
    graph.add(_texts([(t, value)], [label + "\u00a0" * (2 * len(label) + 3)], 1.1, "bottom"))


def cell_graph(
    cells: Sequence[tuple[float, float, int, float, str]],
    levels: Sequence[float],
    name: str,
    axes: tuple[str, str],
) -> ot.Graph:
    """Boxes (left, right, row, value, label), coloured by the band of `levels` that holds the value."""
    graph = _empty_graph(*axes)
    graph.setGrid(False)
    bands = [
        f"{name} < {levels[0]:g}",
        *(f"{name} {a:g} to {b:g}" for a, b in pairwise(levels)),
        f"{name} ≥ {levels[-1]:g}",
    ]
    named = set()
    for left, right, row, value, _ in sorted(cells, key=lambda cell: cell[3]):
        band = int(np.searchsorted(levels, value, side="right"))
        box = ot.Polygon([[left, row - 0.45], [right, row - 0.45], [right, row + 0.45], [left, row + 0.45]])
        box.setColor(_BANDS[band])
        box.setEdgeColor("#ffffff")
        box.setLegend("" if band in named else bands[band])
        named.add(band)
        graph.add(box)
    width = max(cell[1] for cell in cells)
    roomy = [cell for cell in cells if cell[1] - cell[0] > width / 30]  # a narrower box keeps its colour only
    if roomy:
        graph.add(
            _texts([((a + b) / 2, row - 0.3) for a, b, row, *_ in roomy], [cell[4] for cell in roomy], 0.9)
        )
    graph.setIntegerYTick(True)
    return graph


def layer_graph(times: Array, tops: Mapping[str, Array], label: str) -> ot.Graph:
    """Stages as layers over time, from the mildest to the gravest. Each curve includes the later ones.

    A stage that does not follow on the one before, and so would hide it, is a line.
    """
    graph = _empty_graph(AGE_LABEL, label)
    colours = np.array(_LAYERS)[np.linspace(0, len(_LAYERS) - 1, len(tops)).round().astype(int)]
    ceiling = np.full(len(times), np.inf)
    for (name, top), colour in zip(tops.items(), colours, strict=True):
        if (top > ceiling + _UNSEEN).any():
            add_line(graph, times, top, name)
            continue
        ceiling = top
        layer = ot.Polygon(ot.Sample(np.column_stack([np.r_[times[0], times, times[-1]], np.r_[0, top, 0]])))
        layer.setColor(str(colour))
        layer.setEdgeColor(str(colour))
        layer.setLegend(name)
        graph.add(layer)
    return graph


def map_graph(x: Array, y: Array, percent: Array, title: str) -> ot.Graph:
    """A map of percentages by x and y in metres, always in the same bands so that maps can be compared."""
    graph = _empty_graph("x (m)", "y (m)")
    graph.setGrid(False)
    graph.setTitle(title)
    values = ot.Sample(np.clip(percent.T, 1e-6, 100 - 1e-6).reshape(-1, 1))
    bands = ot.Contour(ot.Sample(x[:, None]), ot.Sample(y[:, None]), values)
    bands.setLevels(_MAP_LEVELS)
    bands.setIsFilled(True)
    bands.setDrawLabels(False)
    bands.setColorMap("viridis")
    bands.setColorMapNorm("rank")
    bands.setExtend("neither")
    bands.setColorBarPosition("right")
    graph.add(bands)
    graph.setBoundingBox(ot.Interval([x[0], y[0]], [x[-1], y[-1]]))
    return graph


def _texts(
    points: list[tuple[float, float]], labels: list[str], size: float, position: str = "top"
) -> ot.Text:
    text = ot.Text(ot.Sample(points), labels)
    text.setTextPositions([position] * len(labels))
    text.setTextSize(size)
    text.setColor("#111111")
    return text


def _empty_graph(across: str, up: str) -> ot.Graph:
    graph = ot.Graph()
    graph.setAxes(True)
    graph.setGrid(True)
    graph.setXTitle(across)
    graph.setYTitle(up)
    graph.setLegendPosition("best")
    return graph
