"""Curves over time, as OpenTURNS graphs."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

import numpy as np
import openturns as ot

from otcorrosion.core import Array

AGE_LABEL = "Age (years)"
BETA_LABEL = "Reliability index β"
# Okabe and Ito's palette, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_BANDS = ("#d6604d", "#f4a582", "#fddbc7", "#f0f0f0", "#d1e5f0", "#92c5de")  # from unsafe to safe


def line_graph(
    times: Array, curves: Mapping[str, Array], label: str, *, log: bool = False, dashed: Collection[str] = ()
) -> ot.Graph:
    """One line per named curve. Values with no place on the axis (infinite, 0 on a log) are left out."""
    graph = _empty_graph(AGE_LABEL, label)
    if log:
        graph.setLogScale(ot.GraphImplementation.LOGY)
    for index, (name, values) in enumerate(curves.items()):
        shown = np.isfinite(values) & ((values > 0) | (not log))
        if shown.any():
            points = ot.Sample(np.column_stack([times[shown], values[shown]]))
            line = ot.Curve(points) if shown.sum() > 1 else ot.Cloud(points)
            line.setLegend(name)
            line.setColor(_COLOURS[index % len(_COLOURS)])
            if shown.sum() > 1:
                line.setLineWidth(1.3 if name in dashed else 2)
                line.setLineStyle("dashed" if name in dashed else "solid")
            graph.add(line)
    return graph


def add_level(graph: ot.Graph, times: Array, level: float, name: str) -> None:
    """Add a dashed horizontal line, such as a target."""
    line = ot.Curve([[times[0], level], [times[-1], level]])
    line.setLegend(name)
    line.setColor("#444444")
    line.setLineStyle("dashed")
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
    """Add a marker with a label above it, and no entry in the legend."""
    add_points(graph, np.array([t]), np.array([value]), "")
    graph.add(_texts([(t, value)], [label], 1.1))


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
        *(f"{a:g} to {b:g}" for a, b in pairwise(levels)),
        f"above {levels[-1]:g}",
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
            _texts([((a + b) / 2, row - 0.3) for a, b, row, *_ in roomy], [cell[4] for cell in roomy], 0.8)
        )
    graph.setIntegerYTick(True)
    return graph


def _texts(points: list[tuple[float, float]], labels: list[str], size: float) -> ot.Text:
    text = ot.Text(ot.Sample(points), labels)
    text.setTextPositions(["top"] * len(labels))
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
