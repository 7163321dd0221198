"""The failed share of a surface over time, as a result."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, finite, warn
from otcorrosion.core.graphs import add_band, line_graph, map_graph, outline_graph
from otcorrosion.core.notes import Note
from otcorrosion.core.results import Shown
from otcorrosion.core.times import name_times
from otcorrosion.reliability.space.shares import Shares

if TYPE_CHECKING:
    import pandas as pd

SHARE_LABEL = "Share of the surface (%)"
_CELL_ERROR = 0.015  # of a probability, beyond which it is called rough
_LAW_POINTS = 2000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ExtentResult(Shown):
    """The share of a surface that has failed, from 0 to 1, at each time.

    Attributes
    ----------
    times : array, in years
        Ages.
    size : tuple, in mm
        The length, or the length and the width.
    mean, std : array, no unit
        The share's mean and standard deviation, one per time.
    mean_error, std_error : array, no unit
        Their standard errors from sampling.
    maps : array, no unit
        The probability that a place has failed, by time and then by the `positions` along each side.
    positions : tuple of arrays, in mm
        The coordinates of the cells along each side.
    draws
        The number of surfaces drawn.
    seed
        Repeats this result.
    """

    times: Array
    size: tuple[float, ...]
    mean: Array
    std: Array
    mean_error: Array
    std_error: Array
    maps: Array
    positions: tuple[Array, ...]
    draws: int
    seed: int
    _shares: Shares

    def exceedance(self, share: float) -> Array:
        """The probability that more than `share` (0 to 1) of the surface has failed, one per time."""
        probabilities, notes = self._exceedance(share)
        warn(notes)
        return probabilities

    def exceedance_error(self, share: float) -> Array:
        """The standard error of the probability that `exceedance` gives for this `share`, from sampling."""
        share = checked_share(share)
        return np.array([self._shares.error_of(self._shares.exceeds(row, share)) for row in self._rows])

    def quantile(self, probability: float) -> Array:
        """The share that is not exceeded with this `probability`, one per time."""
        level = [_checked_probability(probability)]
        return np.array([self._shares.quantiles(row, level)[0] for row in self._rows])

    def distribution(self, t: float) -> ot.Distribution:
        """The law of the share at `t` (years), one of the times. It is discrete, and may spike at 0 and 1."""
        levels = (np.arange(_LAW_POINTS) + 0.5) / _LAW_POINTS
        shares, counts = np.unique(self._shares.quantiles(self._row(t), levels), return_counts=True)
        discrete = getattr(ot, "FiniteDiscreteDistribution", None) or ot.UserDefined  # renamed in 1.27
        return ot.Distribution(discrete(ot.Sample(shares[:, None]), counts / _LAW_POINTS))

    def age(self, share: float, probability: float = 0.5) -> float:
        """The age in years at which more than `share` has first failed with this `probability`.

        It is infinite, with a warning, if that is after the last time.
        """
        age, notes = self._age(share, probability)
        warn(notes)
        return age

    def draw(self) -> ot.Graph:
        """A graph of the mean and the median share over time, in the band that holds 90 % of the surfaces."""
        low, high = 100 * self.quantile(0.05), 100 * self.quantile(0.95)
        curves = {"mean": 100 * self.mean, "median": 100 * self.quantile(0.5)}
        graph = line_graph(self.times, curves, SHARE_LABEL, dashed=["median"])
        add_band(graph, self.times, low, high)
        return graph

    def draw_map(self, t: float) -> ot.Graph:
        """A map of the probability that a place has failed, at `t` (years), one of the times."""
        chances = 100 * self.maps[self._row(t)]
        metres = [axis / 1000 for axis in self.positions]
        label = f"Probability at age {t:g} (%)"
        if len(metres) == 1:
            return outline_graph({"": (metres[0], chances)}, ("x (m)", label))
        return map_graph(metres[0], metres[1], chances, label)

    def to_frame(self) -> "pd.DataFrame":
        """A table with one row per time."""
        import pandas as pd

        quantiles = {f"q{level:02d}": self.quantile(level / 100) for level in (5, 50, 95)}
        errors = {"mean_error": self.mean_error, "std_error": self.std_error}
        return pd.DataFrame({"t": self.times, "mean": self.mean, "std": self.std, **quantiles, **errors})

    @property
    def _rows(self) -> range:
        return range(len(self.times))

    def _row(self, t: float) -> int:
        rows = np.flatnonzero(np.isclose(self.times, finite("t", t)))
        if not rows.size:
            raise InputError(f"t = {t:g} is not among this result's {name_times(self.times)}")
        return int(rows[0])

    def _exceedance(self, share: float) -> tuple[Array, list[Note]]:
        share = checked_share(share)
        probabilities = np.array([self._shares.exceedance(row, share) for row in self._rows])
        errors = np.array([self._shares.exceedance_cell_error(row, share) for row in self._rows])
        if errors.max() <= _CELL_ERROR:
            return probabilities, []
        when = name_times(self.times[errors > _CELL_ERROR])
        note = Note(
            "share-below-cells",
            "unsafe",
            f"The cells are too large to tell whether more than {100 * share:g} % has failed: at "
            f"{when} the probability may be off by {errors.max():.2f}.",
            "Ask for a larger share, or take a smaller part of the surface.",
        )
        return probabilities, [note]

    def _age(self, share: float, probability: float) -> tuple[float, list[Note]]:
        probability = _checked_probability(probability)
        chances, notes = self._exceedance(share)
        passed = np.flatnonzero(chances >= probability)
        event = f"that more than {100 * share:g} % has failed"
        if not passed.size:
            finding = f"The probability {event} stays below {probability:g} up to t = {self.times[-1]:g}."
            return math.inf, [
                *notes,
                Note("target-not-reached", "info", finding, "Add later ages to find it."),
            ]
        after = passed[0]
        if after == 0:
            finding = f"The probability {event} is already {chances[0]:.2g} at t = {self.times[0]:g}."
            late = Note("already-below-target", "info", finding, "Let the ages start at 0 to find when.")
            return 0.0, [*notes, late] if self.times[0] > 0 else notes
        around = slice(after - 1, after + 1)
        start, end = self.times[around]
        age = float(np.interp(probability, chances[around], self.times[around]))
        if end - start > max(0.1 * age, 1) and np.ptp(chances[around]) > min(probability, 1 - probability):
            finding = f"The probability {event} passes {probability:g} between t = {start:g} and {end:g}."
            notes.append(Note("coarse-times", "caution", finding, "Add ages there for a sharper life."))
        return age, notes

    def _sides(self) -> str:
        return " × ".join(f"{side / 1000:g} m" for side in self.size)

    def _heading(self) -> str:
        share = f"mean {100 * self.mean[-1]:.3g} %, std {100 * self.std[-1]:.3g} %"
        return f"Failed share of {self._sides()} at t = {self.times[-1]:g}: {share}"


def checked_share(share: float) -> float:
    """`share` as a fraction of the surface."""
    if not 0 <= finite("share", share) <= 1:
        raise InputError(f"share is a fraction of the surface, such as 0.1 for 10 %, not {share:g}")
    return float(share)


def _checked_probability(probability: float) -> float:
    if not 0 < finite("probability", probability) < 1:
        raise InputError(f"probability lies between 0 and 1, such as 0.1 for 10 %, not {probability:g}")
    return float(probability)
