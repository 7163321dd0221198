"""The Sobol indices of a margin over time."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.graphs import line_graph
from otcorrosion.core.results import Shown
from otcorrosion.core.times import nearest_row
from otcorrosion.surrogates.indices import HasIndices, index_columns, index_graph
from otcorrosion.surrogates.surrogate import Surrogate

if TYPE_CHECKING:
    import pandas as pd

_DRAWN_CURVES = 8


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SobolResult(HasIndices, Shown):
    """The shares of a margin's variance that `sobol` found.

    Attributes
    ----------
    times : array, in years
        Ages.
    first_order, total_order : array, no unit
        By input or group, one index per time: alone, and with all its interactions. NaN where undefined.
    first_order_interval, total_order_interval : array, no unit
        The ends of their 95 % intervals.
    groups
        The members of each group: those asked for, and each set of dependent inputs.
    surrogates
        The expansion at each time, if the indices come from expansions.
    seed
        Repeats this result.
    """

    times: Array
    groups: dict[str, list[str]]
    surrogates: tuple[Surrogate, ...]
    seed: int
    _names: list[str] = field(repr=False)
    _indices: Array = field(repr=False)  # by estimate and ends, kind, name and time

    def _named_indices(self) -> tuple[list[str], Array]:
        return self._names, self._indices

    def draw(self, t: float | None = None) -> ot.Graph:
        """A graph of the indices and intervals at the time nearest to `t` (years); by default the last."""
        return index_graph(self._names, self._indices[..., -1 if t is None else nearest_row(self.times, t)])

    def draw_over_time(self) -> ot.Graph:
        """A graph of the eight greatest total indices over time."""
        totals = {name: y for name, y in self.total_order.items() if np.isfinite(y).any()}
        ranked = sorted(totals, key=lambda name: -np.nanmax(totals[name]))[:_DRAWN_CURVES]
        return line_graph(self.times, {name: totals[name] for name in ranked}, "Total Sobol index")

    def to_frame(self) -> "pd.DataFrame":
        """A table with one row per time and input or group."""
        import pandas as pd

        keys = {"t": np.repeat(self.times, len(self._names)), "input": self._names * len(self.times)}
        return pd.DataFrame(keys | {key: x.T.ravel() for key, x in index_columns(self._indices).items()})

    def _heading(self) -> str:
        totals = np.nan_to_num(self._indices[0, 1, :, -1])
        leader = f"{self._names[totals.argmax()]} leads, with {totals.max():.2f}"
        return f"SobolResult at t = {self.times[-1]:g}: {leader if totals.any() else 'undefined'}"
