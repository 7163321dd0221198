"""The design points of any structure, from those of its components."""

from typing import Any

from otcorrosion.core import Array
from otcorrosion.core.margin import Margin
from otcorrosion.reliability.search import modes
from otcorrosion.reliability.search.design_points import DesignPoints


def find_design_points(margin: Margin, times: Array, solver: Any = None) -> DesignPoints:
    """The design points at each time. `solver` sends every local search through `ot.FORM`."""
    return modes.find_design_points(margin, times, solver)
