import io
import re
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from openturns.viewer import View

from otcorrosion.core.graphs import bar_graph, layer_graph, line_graph
from otcorrosion.report.figures import picture


@pytest.mark.parametrize("ends", [(0.15, 0.63), (0.3, 0.45), (0.012, 0.09), (0.03, 0.9)])
def test_a_short_logarithmic_axis_has_two_labels_or_more(ends):
    graph = line_graph(np.array([0.0, 50]), {"Pf": np.array(ends)}, "Probability", log=True)
    assert len(re.findall(r">0\.\d+<", picture(graph).svg.decode())) >= 2


def test_named_bars_have_no_numbers_beside_them_in_a_notebook():
    figure = Figure()
    axes = figure.add_subplot()
    View(bar_graph({"cover": 0.6, "surface": 0.4}, "Share"), figure=figure, axes=[axes])
    assert not any(label.get_text() for label in axes.get_yticklabels())
    assert any(label.get_text() for label in axes.get_xticklabels())


def test_a_stage_that_would_hide_the_one_before_is_a_line():
    times = np.arange(3.0)
    graph = layer_graph(times, {"mild": 2 * times, "grave": times, "other": 1.5 * times}, "Share")
    assert [x.getImplementation().getClassName() for x in graph.getDrawables()] == [
        "Polygon",
        "Polygon",
        "Curve",
    ]


def test_a_figure_opens_alone_and_ignores_the_users_style():
    graph = line_graph(np.array([0.0, 50]), {'<a id="b"> $x$ \x07 橋': np.array([4.0, 2])}, "β")
    plain = picture(graph)
    with matplotlib.rc_context({"axes.facecolor": "black", "savefig.bbox": "tight"}):
        assert picture(graph) == plain
    words = [x.text for x in ElementTree.fromstring(plain.svg).iter("{http://www.w3.org/2000/svg}text")]
    assert '<a id="b"> $x$ \ufffd 橋' in words
    assert '&lt;a id="b"&gt;' in plain.element("figure-1")
    assert imread(io.BytesIO(plain.png)).shape[1] == 1000
