"""Curves over time, as OpenTURNS graphs."""

from collections.abc import Collection, Mapping

import numpy as np
import openturns as ot

from otcorrosion.core import Array

AGE_LABEL = "Age (years)"
BETA_LABEL = "Reliability index β"
# Okabe and Ito's palette, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")


def line_graph(
    times: Array, curves: Mapping[str, Array], label: str, *, log: bool = False, dashed: Collection[str] = ()
) -> ot.Graph:
    """One line per named curve. Values with no place on the axis (infinite, 0 on a log) are left out."""
    graph = ot.Graph()
    graph.setAxes(True)
    graph.setGrid(True)
    graph.setXTitle(AGE_LABEL)
    graph.setYTitle(label)
    graph.setLegendPosition("best")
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
                line.setLineWidth(2)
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
