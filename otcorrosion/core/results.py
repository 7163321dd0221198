"""What all results over time have in common."""

import html
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import openturns as ot
import scipy  # loads its larger parts on first use
from scipy.special import ndtr

from otcorrosion.core import Array, Mask
from otcorrosion.core.errors import finite, warn
from otcorrosion.core.graphs import BETA_LABEL, add_target, line_graph
from otcorrosion.core.notes import Note

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal["instantaneous", "cumulative"]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Shown:
    """A result that prints as a heading with its warnings, and in a notebook as a table too."""

    warnings: tuple[Note, ...]

    def to_frame(self) -> "pd.DataFrame":
        raise NotImplementedError

    def _heading(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n".join([self._heading(), *(f"Warning: {text}" for text in self.warnings)])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>Warning: {html.escape(text)}</p>" for text in self.warnings)
        table = self.to_frame().to_html(index=False, max_rows=12, float_format="{:.4g}".format)
        return f"<p><b>{html.escape(self._heading())}</b></p>{notes}{table}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Curve(Shown):
    """Reliability over time.

    Attributes
    ----------
    times
        Ages, in years.
    kind
        "instantaneous": failed at that age. "cumulative": failed at any time from 0 to that age.
    beta, pf
        Signed reliability index −Φ⁻¹(Pf) and probability of failure, one per time.
    warnings
        Why the result may not be right; empty if no reason is known.
    """

    times: Array
    kind: Kind
    beta: Array
    pf: Array
    _finer: "Curve | None" = None  # the same curve with the ages added at which β dips between the times

    def service_life(self, beta: float) -> float:
        """Age in years at which the reliability index first falls to `beta`.

        It is 0 if the index starts below, and infinite, with a warning, if it never gets there.
        """
        life, notes = self._service_life(finite("beta", beta))
        warn(notes)
        return life

    def draw(self, beta: float | None = None) -> ot.Graph:
        """A graph of β over time, against the target `beta` if one is given."""
        graph = line_graph(
            self.times, {name: curve.beta for name, curve in self._drawn().items()}, BETA_LABEL
        )
        if beta is not None:
            add_target(graph, self.times, beta)
        return graph

    def to_frame(self) -> "pd.DataFrame":
        """A table with one row per time."""
        import pandas as pd

        return pd.DataFrame({"t": self.times, **self._columns()})

    def draw_pf(self) -> ot.Graph:
        """A graph of the probability of failure over time, on a log scale."""
        bounds = self._pf_bounds()
        curves = {name: curve.pf for name, curve in self._drawn().items()} | bounds
        return line_graph(self.times, curves, "Probability of failure", log=True, dashed=bounds)

    def _pf_bounds(self) -> dict[str, Array]:
        return {}

    def _failure_found(self) -> Mask:
        """The times at which Pf is an estimate, and not a bound or a zero for want of any failure."""
        return self.pf > 0

    def _columns(self) -> dict[str, Array]:
        return {"beta": self.beta, "pf": self.pf}

    def _drawn(self) -> dict[str, "Curve"]:
        return {self.kind: self}

    def _service_life(self, target: float) -> tuple[float, list[Note]]:
        if self._finer is None:
            life, notes = self._first_crossing(target)
            return life, notes + [note for note in self.warnings if note.code == "dip-between-times"]
        life, notes = self._finer._service_life(target)
        following = np.flatnonzero(self.times >= life)[:1]
        if following.size and self.beta[following[0]] > target:
            finding = (
                f"β dips to {target:g} at t = {life:.4g}, and is above it again at "
                f"t = {self.times[following[0]]:g}."
            )
            notes.append(Note("life-ends-in-dip", "info", finding, "Add ages there to see the dip."))
        return life, notes

    def _first_crossing(self, target: float) -> tuple[float, list[Note]]:
        below = np.flatnonzero((self.beta <= target) & self._failure_found())
        if not below.size:
            last = self.times[-1]
            finding = f"β stays above {target:g} up to t = {last:g}; nothing is known after that."
            return math.inf, [Note("target-not-reached", "info", finding, "Add later ages to find it.")]
        if below[0] > 0:
            return self._crossing(target, int(below[0]))
        first = self.times[0]
        finding = f"β is already below {target:g} at t = {first:g}, the first time."
        late = Note("already-below-target", "info", finding, "Let the ages start at 0 to find when.")
        return 0.0, [late] if first > 0 else []

    def _crossing(self, target: float, after: int) -> tuple[float, list[Note]]:
        """Where β meets the target between the times `after` − 1 and `after`."""
        return interpolated_crossing(
            self.times, np.where(self._failure_found(), self.beta, np.inf), target, after
        )

    def _heading(self) -> str:
        ends = [f"{self.beta[i]:.3f} at t = {self.times[i]:g}" for i in sorted({0, len(self.times) - 1})]
        return f"{type(self).__name__}: {self.kind} β = {', '.join(ends)}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SampledCurve(Curve):
    """A curve with the 95 % interval of its sampling error. Where no draw failed, `pf` is an upper bound."""

    pf_interval: tuple[Array, Array]

    def _failure_found(self) -> Mask:
        return self.pf_interval[0] > 0

    def _columns(self) -> dict[str, Any]:
        return {**super()._columns(), "pf_low": self.pf_interval[0], "pf_high": self.pf_interval[1]}


def interpolated_crossing(times: Array, beta: Array, target: float, after: int) -> tuple[float, list[Note]]:
    """Where a monotone cubic through the curve meets the target, with a warning if the grid is coarse."""
    start, end = times[after - 1], times[after]
    finding = f"β passes {target:g} between t = {start:g} and {end:g}."
    coarse = Note("coarse-times", "caution", finding, "Add ages there for a sharper life.")
    if not np.isfinite(beta[after - 1 : after + 1]).all():
        # Pf rises from 0, and while it is small a straight line lies above it.
        share = ndtr(-target) / ndtr(-beta[after]) if beta[after] > 0 else 0
        return float(start + share * (end - start)), [coarse]
    known = np.isfinite(beta)
    onset = times[:after][~known[:after]].max(initial=-np.inf)
    known &= times > onset

    def scale(t: Any) -> Any:  # a β that comes down from infinity is nearly straight in the logarithm
        return np.log(t - onset) if np.isfinite(onset) else t

    curve = scipy.interpolate.PchipInterpolator(scale(times[known]), beta[known] - target)
    life = float(
        end if curve(scale(end)) >= 0 else scipy.optimize.brentq(lambda t: curve(scale(t)), start, end)
    )
    is_coarse = beta[after - 1] - beta[after] > 1 and end - start > 0.1 * life
    return life, [coarse] if is_coarse else []
