"""What all results over time have in common."""

import html
import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, Protocol

import numpy as np
import openturns as ot
import scipy  # loads its larger parts on first use
from scipy.special import ndtr

from otcorrosion.core import Array, Mask
from otcorrosion.core.errors import InputError, finite, warn
from otcorrosion.core.graphs import AGE_LABEL, BETA_LABEL, add_band, add_target, line_graph, outline_graph
from otcorrosion.core.notes import Note
from otcorrosion.core.targets import Load, curve_for

if TYPE_CHECKING:
    import pandas as pd

Kind = Literal["instantaneous", "annual", "cumulative"]
_SAME_TIME = 0.01  # of the interval in which a life is interpolated


class Deferred(Protocol):
    """A curve that is computed when it is first asked for."""

    @property
    def curve(self) -> "Curve": ...


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Shown:
    """What every result has. It prints as a heading with its warnings, and in a notebook as a table too.

    Attributes
    ----------
    warnings : tuple of Note
        Why the result may not be right; empty if no reason is known.
    calls : int
        The points at which a model was evaluated for it, or 0. Each component of a structure counts.
    """

    warnings: tuple[Note, ...]
    calls: int = 0

    def to_frame(self) -> "pd.DataFrame":
        """The result as a table."""
        raise NotImplementedError

    def _heading(self) -> str:
        raise NotImplementedError

    def _remarks(self) -> list[str]:
        cost = [f"Model calls: {self.calls:,}"] if self.calls else []
        return [*cost, *(f"Warning: {text}" for text in self.warnings)]

    def __repr__(self) -> str:
        return "\n".join([self._heading(), *self._remarks()])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{html.escape(text)}</p>" for text in self._remarks())
        table = self.to_frame().to_html(index=False, max_rows=12, float_format="{:.4g}".format)
        return f"<p><b>{html.escape(self._heading())}</b></p>{notes}{table}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Curve(Shown):
    """Reliability over time.

    Attributes
    ----------
    times : array, in years
        Ages.
    kind
        "instantaneous": failed at that age. "cumulative": failed at any time from 0 to that age.
        "annual": first failed in the year up to that age, given survival until then.
    survived : float, in years
        The age to which the structure is known to have survived, or 0. Up to it, Pf is 0.
    beta, pf : array, no unit
        Signed reliability index −Φ⁻¹(Pf) and probability of failure, one per time.
    """

    times: Array
    kind: Kind
    beta: Array
    pf: Array
    _finer: "Curve | None" = None  # the same curve with the ages added at which β dips between the times
    survived: float = 0.0
    _annual: "Deferred | None" = None
    _loads: frozenset[Load] = frozenset()  # what varies in time, which says what a target may be held against

    @property
    def reference_period(self) -> str:
        """What β and Pf refer to, in words: the `kind`, with the load or the survival that it is under."""
        if self.kind == "cumulative":
            return f"cumulative from age {self.survived:g}" + (", given survival" if self.survived else "")
        parts: list[str] = [self.kind]
        if self.kind == "instantaneous" and "pulses" in self._loads:
            parts.append("under one pulse")
        elif self.kind == "instantaneous" and self._loads & {"annual maximum", "traffic"}:
            parts.append("under one year's maximum")
        if self.survived:
            parts.append(f"given survival to age {self.survived:g}")
        return ", ".join(parts)

    @property
    def annual(self) -> "Curve":
        """The first failure in (t − 1, t], given survival to t − 1. It is computed on first use.

        Cumulative results have it, and a bridge's.
        """
        if self.kind == "annual":
            return self
        if self._annual is None:
            raise InputError(
                "annual needs histories, which this result has not followed; take phi2, or cumulative=True"
            )
        warn(self._annual.curve.warnings)
        return self._annual.curve

    def service_life(self, beta: float) -> float:
        """Age in years at which the reliability index first falls to `beta`.

        It is 0 if the index starts below, and infinite, with a warning, if it never gets there. A target of
        `models.target_beta` takes the curve of its own reference period, and is refused if there is none.
        """
        curve, notes = self._for_target(beta)
        life, own_notes = curve._service_life(float(beta))
        warn([*notes, *own_notes])
        return life

    def draw(self, beta: float | None = None) -> ot.Graph:
        """A graph of β over time, against the target `beta` if one is given; a named one picks its curve."""
        curve, notes = (self, []) if beta is None else self._for_target(beta)
        warn(notes)
        drawn = curve._drawn()
        label = period_label(BETA_LABEL, drawn.values())
        graph = line_graph(curve.times, {name: own.beta for name, own in drawn.items()}, label)
        if beta is not None:
            add_target(graph, curve.times, beta)
        return graph

    def to_frame(self) -> "pd.DataFrame":
        """A table with one row per time. Its `attrs` hold the `reference_period`."""
        import pandas as pd

        table = pd.DataFrame({"t": self.times, **self._columns()})
        table.attrs["reference_period"] = self.reference_period
        return table

    def draw_pf(self) -> ot.Graph:
        """A graph of the probability of failure over time, on a log scale."""
        bounds = self._pf_bounds()
        drawn = self._drawn()
        curves = {name: curve.pf for name, curve in drawn.items()} | bounds
        label = period_label("Probability of failure", drawn.values())
        graph = line_graph(self.times, curves, label, log=True, dashed=bounds)
        if band := self._pf_band():
            low, high = (np.where(end > 0, end, -np.inf) for end in band)  # 0 is below a log scale
            add_band(graph, self.times, low, high, "95 % interval")
        return graph

    def _for_target(self, target: float) -> tuple["Curve", list[Note]]:
        """The curve that this target is meant for, and the warnings that this one does not have yet."""
        finite("beta", target)
        kind, notes = curve_for(target, self.kind, self._loads)
        if kind == self.kind:
            return self, notes
        if self._annual is None:
            raise InputError(
                f"the target {target:g} is annual, and this result has only a cumulative β; take a target "
                "for a longer period, or an instantaneous β under an annual maximum"
            )
        annual = self._annual.curve
        return annual, [*notes, *(note for note in annual.warnings if note not in self.warnings)]

    def _pf_bounds(self) -> dict[str, Array]:
        return {}

    def _pf_band(self) -> tuple[Array, Array] | None:
        return None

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
        under = self.reference_period.removeprefix(self.kind).lstrip(", ")
        return f"{type(self).__name__}: {self.kind} β = {', '.join(ends)} ({under})".removesuffix(" ()")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SampledCurve(Curve):
    """A curve with the interval of its sampling error. Where no draw failed, `pf` is an upper bound.

    Attributes
    ----------
    pf_interval : (array, array), no unit
        The lower and upper ends of the 95 % interval on Pf.
    """

    pf_interval: tuple[Array, Array]

    def _failure_found(self) -> Mask:
        return self.pf_interval[0] > 0

    def _columns(self) -> dict[str, Any]:
        return {**super()._columns(), "pf_low": self.pf_interval[0], "pf_high": self.pf_interval[1]}


def period_label(quantity: str, curves: Collection[Curve]) -> str:
    """An axis label with the curves' reference period. If they have several kinds, the legend names them."""
    if len({curve.kind for curve in curves}) > 1:
        return quantity
    return f"{quantity}\n({next(iter(curves)).reference_period})"


def periods_graph(curves: Collection[Curve], target: float | None = None) -> ot.Graph:
    """One graph of β for several reference periods, such as the instantaneous, annual and cumulative."""
    lines = {curve.reference_period: (curve.times, curve.beta) for curve in curves}
    graph = outline_graph(lines, (AGE_LABEL, BETA_LABEL))
    if target is not None:
        add_target(graph, np.unique(np.concatenate([curve.times for curve in curves])), target)
    return graph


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
    # The slope to a time that nearly repeats an end is sampling noise or a jump, so the cubic stops there.
    beside = _SAME_TIME * (end - start)
    if ((times < start) & (times > start - beside)).any():
        known &= times >= start
    if ((times > end) & (times < end + beside)).any():
        known &= times <= end

    def scale(t: Any) -> Any:  # a β that comes down from infinity is nearly straight in the logarithm
        return np.log(t - onset) if np.isfinite(onset) else t

    curve = scipy.interpolate.PchipInterpolator(scale(times[known]), beta[known] - target)
    life = float(
        end if curve(scale(end)) >= 0 else scipy.optimize.brentq(lambda t: curve(scale(t)), start, end)
    )
    is_coarse = beta[after - 1] - beta[after] > 1 and end - start > 0.1 * life
    return life, [coarse] if is_coarse else []
