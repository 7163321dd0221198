import re

import numpy as np
import pytest

from otcorrosion.core.graphs import line_graph
from otcorrosion.report.figures import svg


@pytest.mark.parametrize("ends", [(0.15, 0.63), (0.3, 0.45), (0.012, 0.09), (0.03, 0.9)])
def test_a_short_logarithmic_axis_has_two_labels_or_more(ends):
    graph = line_graph(np.array([0.0, 50]), {"Pf": np.array(ends)}, "Probability", log=True)
    assert len(re.findall(r"<!-- \$.*10\^", svg(graph, "short"))) >= 2
