"""What `updating` calls until it takes `tested_histories`."""

from otcorrosion.core import Array, Index
from otcorrosion.core.margin import Margin
from otcorrosion.reliability.search.design_points import DesignPoints
from otcorrosion.reliability.time import rates
from otcorrosion.reliability.time.histories import _harmful_sides as harmful_sides
from otcorrosion.reliability.time.levels import Levels


class ConditionalRates:
    def __init__(self, margin: Margin, points: DesignPoints) -> None:
        (self.axis,) = margin.processes
        self._rates = rates.ConditionalRates(
            Levels(margin, harmful_sides(margin, points)), points, points.times
        )

    def failed(self, u: Array, outputs: Index) -> Array:
        return self._rates.probabilities(u, self._rates.grid[outputs])
