"""Lower and upper probabilities of failure over time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import openturns as ot
from scipy.special import ndtri

from otcorrosion.core import Array, Index
from otcorrosion.core.errors import warn
from otcorrosion.core.graphs import add_band
from otcorrosion.core.notes import Note, about
from otcorrosion.core.results import Curve
from otcorrosion.core.times import name_times
from otcorrosion.imprecise.boxes import Sampler
from otcorrosion.reliability.sampling.tally import Tally

_FEW_FAILURES = 10
_STANDARD_ERRORS = 3.0


@dataclass(frozen=True)
class Failures:
    """What a search found. `counts` has the fewest (row 0) and the most (row 1) failed draws at each time."""

    counts: Index
    search: str
    evaluations: int
    notes: Sequence[Note]

    def holding(self, narrower: Iterable["Failures"]) -> "Failures":
        """These counts, widened to hold those found within narrower ranges on the same draws.

        What is possible in a part is possible in the whole, so a narrower count shows a missed extreme.
        """
        found = np.array([self.counts, *(other.counts for other in narrower)])
        least = found[:, 0].min(axis=0)
        most = found[:, 1].max(axis=0)
        notes = list(self.notes)
        if exceeds(most, self.counts[1]) or exceeds(self.counts[0], least):
            finding = "Narrower ranges gave wider bounds, so the search misses extremes and may miss more."
            notes.append(
                Note("bounds-not-nested", "unsafe", finding, "Cut the ranges into parts, and bound each.")
            )
        return replace(self, counts=np.array([least, most]), notes=notes)


def exceeds(count: Any, other: Any) -> bool:
    """Whether any count of failures is above the other by more than its sampling error."""
    return bool(np.any(count - other > _STANDARD_ERRORS * np.sqrt(count)))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BoundsResult(Curve):
    """Bounds on the instantaneous or the cumulative reliability.

    Attributes
    ----------
    pf_lower, pf_upper, beta_lower, beta_upper : array, no unit
        The bounds. `pf` and `beta` are the unsafe ones, `pf_upper` and `beta_lower`.
    pf_lower_error, pf_upper_error : array, no unit
        Their standard errors.
    pf_interval : (array, array), no unit
        The bounds widened by their sampling error, at 95 %. Its upper end is the answer where no draw failed.
    search, evaluations : str and int
        How the extremes were found, and the evaluations of the margin that it took.
    size, seed : int
        The number of draws, and the seed that repeats them.
    """

    pf_lower: Array
    pf_upper: Array
    beta_lower: Array
    beta_upper: Array
    pf_lower_error: Array
    pf_upper_error: Array
    pf_interval: tuple[Array, Array]
    search: str
    evaluations: int
    size: int
    seed: int
    _failures: Failures = field(repr=False)

    def service_life(self, beta: float) -> tuple[float, float]:  # type: ignore[override]
        """The shortest and the longest age, in years, at which the reliability index falls to `beta`.

        Each is 0 if its bound starts below, and infinite, with a warning, if it never gets there.
        """
        notes = self._for_target(beta)[1]
        lives, own_notes = self._lives(float(beta))
        warn([*notes, *own_notes])
        return lives

    def draw(self, beta: float | None = None) -> ot.Graph:
        """A graph of the band of β over time, against the target `beta` if one is given."""
        graph = super().draw(beta)
        add_band(graph, self.times, self.beta_lower, self.beta_upper)
        return graph

    def _lives(self, target: float) -> tuple[tuple[float, float], list[Note]]:
        worst, best = self._drawn().values()
        shortest, notes = worst._service_life(target)
        longest, late_notes = best._service_life(target)
        best = best._finer or best
        after = int(np.argmax(best.beta <= target))
        if after and not np.isfinite(best.beta[after - 1 : after + 1]).all():
            longest = float(best.times[after])  # where nothing can be interpolated, err outwards
        notes += [about("At the most favourable", note) for note in late_notes if note not in notes]
        if self._is_too_rare(target):
            finding = f"{self.size:,} draws are too few to tell when β reaches {target:g}."
            notes.append(Note("too-few-draws-for-target", "unsafe", finding, "Raise size."))
        return (shortest, longest), notes

    def _is_too_rare(self, target: float) -> bool:
        return bool(self.pf_interval[1].min() > 0 and target > -ndtri(min(_FEW_FAILURES / self.size, 1)))

    def _drawn(self) -> dict[str, Curve]:
        sides = {
            "least favourable": (self.beta_lower, self.pf_upper),
            "most favourable": (self.beta_upper, self.pf_lower),
        }
        finer = self._finer._drawn() if self._finer else {}
        return {
            name: Curve(
                times=self.times,
                kind=self.kind,
                beta=beta,
                pf=pf,
                warnings=(),
                _finer=finer.get(name),
                _loads=self._loads,
            )
            for name, (beta, pf) in sides.items()
        }

    def _columns(self) -> dict[str, Any]:
        names = ("pf_lower", "pf_upper", "beta_lower", "beta_upper", "pf_lower_error", "pf_upper_error")
        low, high = self.pf_interval
        return {name: getattr(self, name) for name in names} | {"pf_low": low, "pf_high": high}

    def _heading(self) -> str:
        ends = f"{self.pf_lower[-1]:.3g} to {self.pf_upper[-1]:.3g}"
        return f"Pf from {ends} at t = {self.times[-1]:g} ({self.reference_period})"


def bounds_from(failures: Failures, sampler: Sampler, notes: Sequence[Note] = ()) -> BoundsResult:
    """The result at the user's times, with these warnings and its own."""
    finer = _bounds_at(np.arange(len(sampler.times)), failures, sampler)
    has_dips = len(sampler.times) > len(sampler.asked)
    result = (
        _bounds_at(np.searchsorted(sampler.times, sampler.asked), failures, sampler) if has_dips else finer
    )
    notes = [*sampler.notes, *notes, *failures.notes, *sampler.watch.notes()]
    is_unseen = result.pf_upper == 0
    if sampler.is_random and is_unseen.any():
        finding = (
            f"No draw failed at {name_times(result.times[is_unseen])}. Pf there is below "
            f"{result.pf_interval[1][is_unseen].max():.2g} at 95 % confidence, not 0."
        )
        notes.append(Note("no-failure-in-bounds", "info", finding, "Raise size if that is too vague."))
    return replace(result, warnings=tuple(notes), _finer=finer if has_dips else None)


def _bounds_at(rows: Index, failures: Failures, sampler: Sampler) -> BoundsResult:
    # Many times share a count, and each confidence interval is dear.
    distinct, place = np.unique(failures.counts[:, rows], return_inverse=True)
    tally = Tally(len(distinct))
    tally.add_counts(distinct, sampler.count)
    lower, upper = failures.counts[:, rows] / sampler.count
    low, high = tally.interval() if sampler.is_random else (tally.pf, tally.pf)
    return BoundsResult(
        times=sampler.times[rows],
        kind="cumulative" if sampler.histories else "instantaneous",
        _loads=sampler.state._loads,
        beta=-ndtri(upper),
        pf=upper,
        warnings=(),
        pf_lower=lower,
        pf_upper=upper,
        beta_lower=-ndtri(upper),
        beta_upper=-ndtri(lower),
        pf_lower_error=tally.error[place[0]],
        pf_upper_error=tally.error[place[1]],
        pf_interval=(low[place[0]], high[place[1]]),
        search=failures.search,
        evaluations=failures.evaluations,
        size=sampler.size,
        seed=sampler.seed,
        _failures=failures,
    )
