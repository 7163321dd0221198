"""A figure in US units: the axes that state a unit, and all its words."""

import numpy as np
import openturns as ot

from otcorrosion.report.us.numbers import Change, change_of
from otcorrosion.report.us.text import Translator, is_large

# A drawable's points cannot be replaced, so it is built anew with these attributes of the old one.
_OF_ALL = ("Name", "Legend", "Color")
_ATTRIBUTES = {
    "Curve": ("LineStyle", "LineWidth"),
    "Cloud": ("PointStyle",),
    "Polygon": ("EdgeColor", "LineWidth"),
    "Text": ("TextPositions", "TextSize", "Rotation"),
}


def us_graph(graph: ot.Graph, words: Translator) -> ot.Graph:
    """A copy of the graph."""
    titles = [graph.getXTitle(), graph.getYTitle()]
    changes = [_change(title, words) for title in titles]
    copy = ot.Graph(graph)
    copy.setTitle(words(graph.getTitle()))
    for set_title, title, change in zip((copy.setXTitle, copy.setYTitle), titles, changes, strict=True):
        set_title(words.heading(title, change) if change else words(title))
    copy.setDrawables([_drawable(each, changes, words) for each in graph.getDrawables()])
    if any(changes) and not graph.getAutomaticBoundingBox():
        box = graph.getBoundingBox()
        copy.setBoundingBox(ot.Interval(*_points([box.getLowerBound(), box.getUpperBound()], changes)))
    return copy


def _change(title: str, words: Translator) -> Change | None:
    unit = words.unit_in(title)
    return change_of(unit, large=bool(is_large(title))) if unit else None


def _points(points: object, changes: list[Change | None]) -> ot.Sample:
    columns = np.array(points).T
    return ot.Sample(
        np.column_stack([x if own is None else own.of(x) for x, own in zip(columns, changes, strict=True)])
    )


def _drawable(old: ot.Drawable, changes: list[Change | None], words: Translator) -> ot.Drawable:
    own = old.getImplementation()
    kind = own.getClassName()
    if kind == "Contour":
        new = ot.Drawable(own)
        new.setX(_points(old.getX(), changes[:1]))
        new.setY(_points(old.getY(), changes[1:]))
    elif kind == "Text" or any(changes):
        labels = [list(map(words, old.getTextAnnotations()))] if kind == "Text" else []
        new = getattr(ot, kind)(_points(old.getData(), changes), *labels)
        for name in (*_OF_ALL, *_ATTRIBUTES[kind]):
            getattr(new, f"set{name}")(getattr(own, f"get{name}")())
    else:
        new = ot.Drawable(own)
    new.setLegend(words(old.getLegend()))
    return ot.Drawable(new)
