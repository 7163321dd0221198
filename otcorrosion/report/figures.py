"""OpenTURNS graphs as pictures, to place in a page and to save as files."""

import io
import math
import re
import warnings
from typing import Any, NamedTuple

import matplotlib
import openturns as ot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, ScalarFormatter
from openturns.viewer import View

from otcorrosion.report import labels

_STYLE: Any = {
    "svg.fonttype": "none",  # text stays text: sharp, searchable and escaped
    "svg.hashsalt": "otcorrosion",  # the same figure gives the same bytes
    "text.parse_math": False,  # a user's $ is no formula
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": labels.SIZE,
    "axes.titlesize": labels.SIZE,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_MAP: dict[str, Any] = {
    "contour_kw": {"cmap": "YlOrRd"},
    "colorbar_kw": {"location": "bottom", "aspect": 45, "fraction": 0.1},
}
# In inches. At this width a phone shows the text at about its own size.
_WIDTH = 5.0
_HEIGHT = 2.9
_BOX_ROW = 0.55  # with two lines of text
_DOTS_PER_INCH = 200
_PLAIN_POWERS = (-5, 7)  # of ten; between them an axis has no factor, which is easily missed
_LEAST_PROBABILITY = 1e-10  # lower values would squeeze the part of the axis that matters
_LOG_MARGIN = 0.03  # of the axis, beyond each end of the curves
# Dash, gap, dash, gap, in widths of the line. The gaps are narrow, so that it still reads as a main line.
_DASHES = (
    (4, 0.8),
    (1, 0.6),
    (4, 0.7, 0.9, 0.7),
    (2.2, 0.8),
    (3, 0.6, 0.8, 0.6, 0.8, 0.6),
    (7, 0.8),
    (0.6, 1.2),
)
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Picture(NamedTuple):
    """A figure, as the contents of its two files. `aspect` is its height over its width."""

    svg: bytes
    png: bytes
    aspect: float

    def element(self, name: str) -> str:
        """An <svg> element. `name` is the id of its caption, and keeps its own ids apart from others'."""

        def own(tag: re.Match[str]) -> str:
            return re.sub(r'( id="|href="#|url\(#)', rf"\1{name}-", tag[0])

        text = self.svg.decode()
        text = re.sub(r"(?s)<defs>\s*<style.*?</defs>", "", text, count=1)  # it would style the page
        text = re.sub(r' xmlns(:\w+)?="http[^"]*"|(?<=<g) id="[^"]*"', "", text[text.index("<svg") :])
        text = re.sub(r"<[^>]*>", own, text)
        return text.replace("<svg", f'<svg role="img" aria-labelledby="{name}" stroke-linejoin="round"', 1)


def picture(graph: ot.Graph) -> Picture:
    """Lay the graph out once, and save it in both forms."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # a notebook's style is not the report's
        matplotlib.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # in the SVG, the reader's fonts have it
        figure = _figure(graph)
        svg = io.BytesIO()
        figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
        offline = re.sub(rb"<!DOCTYPE[^>]*>\n", b"", svg.getvalue(), count=1)
        return Picture(offline, _png(figure), figure.get_figheight() / _WIDTH)


def _png(figure: Figure) -> bytes:
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    return png.getvalue()


def _figure(graph: ot.Graph) -> Figure:
    is_map = bool(_contours(graph))
    has_rows = not graph.getYTitle()  # which are named in the figure
    height = _map_height(graph) if is_map else _height(graph)
    figure = Figure(figsize=(_WIDTH, height), dpi=labels.POINTS_PER_INCH, layout="constrained")
    axes = figure.add_subplot()
    View(graph, figure=figure, axes=[axes], add_legend=False, **_MAP if is_map else {})
    axes.grid(color="#e2e2e2", linewidth=0.8)
    axes.grid(graph.getGrid())
    axes.set_axisbelow(True)
    for axis in (axes.xaxis, axes.yaxis):
        if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
            formatter.set_powerlimits(_PLAIN_POWERS)
            formatter.set_useOffset(False)
    _tell_lines_apart(axes)
    for shape in axes.patches:
        if shape.get_edgecolor() == shape.get_facecolor():
            shape.set_linewidth(0)  # an outline would show a part of no size, and hide its neighbours
    if is_map:
        for scale in figure.axes[1:]:
            scale.set_xticks(_contours(graph)[0].getLevels())
    if axes.get_yscale() == "log":
        _tidy_probabilities(axes)
    if has_rows:
        axes.set_yticks([])
        axes.spines["left"].set_visible(False)
        labels.name_rows(figure, axes)
    labels.wrap_titles(figure, axes)
    labels.add_legend(figure, axes)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        if labels.thin_ticks(axes):
            engine.execute(figure)
        figure.set_layout_engine(None)
    if not has_rows:
        labels.keep_apart(axes)
    return figure


def _contours(graph: ot.Graph) -> list[ot.Drawable]:
    return [x for x in graph.getDrawables() if x.getImplementation().getClassName() == "Contour"]


def _tell_lines_apart(axes: Axes) -> None:
    """By their dashes too, for a print in grey and where one lies on another. The first stays solid."""
    main = [line for line in axes.lines if line.get_linestyle() == "-" and line.get_linewidth() >= 2]
    for line, dashes in zip(main[1:], _DASHES, strict=False):
        line.set_dashes(dashes)


def _tidy_probabilities(axes: Axes) -> None:
    low, high = axes.get_ylim()
    low = max(low, min(_LEAST_PROBABILITY, high / 1e4))
    margin = (high / low) ** _LOG_MARGIN
    axes.set_ylim(low / margin, min(high * margin, 2))
    axes.yaxis.set_major_formatter(FuncFormatter(_probability))
    axes.yaxis.set_minor_formatter(NullFormatter())
    if high < 100 * low:  # a short axis has few powers of ten, and all its minor labels would touch
        axes.yaxis.set_minor_locator(LogLocator(subs=(2, 5) if high > 8 * low else (1.5, 2, 3, 4, 5, 7)))
        axes.yaxis.set_minor_formatter(FuncFormatter(_probability))


def _probability(value: float, _: int) -> str:
    """In plain characters, which any word processor shows."""
    if value >= 1e-3 or value <= 0:
        return f"{value:g}"
    factor, power = f"{value:.2e}".split("e")
    tens = "10" + str(int(power)).translate(_SUPERSCRIPTS)
    return tens if math.isclose(float(factor), 1) else f"{float(factor):g}×{tens}"


def _height(graph: ot.Graph) -> float:
    """In inches. A plan of boxes grows with its rows."""
    if not graph.getIntegerYTick() or graph.getGrid():
        return _HEIGHT
    box = graph.getBoundingBox()
    return 0.7 + _BOX_ROW * (box.getUpperBound()[1] - box.getLowerBound()[1])


def _map_height(graph: ot.Graph) -> float:
    """In inches: about true to scale, unless that would be a sliver or a tower."""
    box = graph.getBoundingBox()
    length, width = box.getUpperBound() - box.getLowerBound()
    return 1.4 + min(max((_WIDTH - 0.7) * width / length, 0.7), 3.2)
