"""Lower and upper probabilities of failure over time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import openturns as ot
from scipy.special import betaincinv, ndtri

from otcorrosion.core import Array, Index
from otcorrosion.core.errors import finite, warn
from otcorrosion.core.graphs import add_band
from otcorrosion.core.notes import Note, about
from otcorrosion.core.results import Curve
from otcorrosion.core.times import name_times
from otcorrosion.imprecise.boxes import Sampler

_FEW_FAILURES = 10


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BoundsResult(Curve):
    """Bounds on the instantaneous reliability.

    Attributes
    ----------
    times, kind, warnings
        As for every curve.
    pf_lower, pf_upper, beta_lower, beta_upper
        The bounds. `pf` and `beta` are the unsafe ones, `pf_upper` and `beta_lower`.
    pf_lower_error, pf_upper_error
        Their standard errors.
    pf_interval : (array, array)
        The bounds widened by their sampling error, at 95 %. Its upper end is the answer where no draw failed.
    search, evaluations
        How the extremes were found, and the evaluations of the margin that it took.
    size, seed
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

    def service_life(self, beta: float) -> tuple[float, float]:  # type: ignore[override]
        """The shortest and the longest age, in years, at which the reliability index falls to `beta`.

        Each is 0 if its bound starts below, and infinite, with a warning, if it never gets there.
        """
        lives, notes = self._lives(finite("beta", beta))
        warn(notes)
        return lives

    def draw(self, beta: float | None = None) -> ot.Graph:
        """A graph of the band of β over time, against the target `beta` if one is given."""
        graph = super().draw(beta)
        add_band(graph, self.times, self.beta_lower, self.beta_upper)
        return graph

    def _lives(self, target: float) -> tuple[tuple[float, float], list[Note]]:
        (short, early), (long, late) = (curve._service_life(target) for curve in self._drawn().values())
        if (after := np.argmax(self.beta_upper <= target)) and not np.isfinite(
            self.beta_upper[after - 1 : after + 1]
        ).all():
            long = float(self.times[after])  # where nothing can be interpolated, err outwards
        notes = [*early, *(about("At the most favourable", note) for note in late if note not in early)]
        if self._is_too_rare(target):
            finding = f"{self.size:,} draws are too few to tell when β reaches {target:g}."
            notes.append(Note("too-few-draws-for-target", "unsafe", finding, "Raise size."))
        return (short, long), notes

    def _is_too_rare(self, target: float) -> bool:
        return bool(self.pf_interval[1].min() > 0 and target > -ndtri(min(_FEW_FAILURES / self.size, 1)))

    def _drawn(self) -> dict[str, Curve]:
        sides = {
            "least favourable": (self.beta_lower, self.pf_upper),
            "most favourable": (self.beta_upper, self.pf_lower),
        }
        return {
            name: Curve(times=self.times, kind=self.kind, beta=beta, pf=pf, warnings=())
            for name, (beta, pf) in sides.items()
        }

    def _columns(self) -> dict[str, Any]:
        names = ("pf_lower", "pf_upper", "beta_lower", "beta_upper", "pf_lower_error", "pf_upper_error")
        low, high = self.pf_interval
        return {name: getattr(self, name) for name in names} | {"pf_low": low, "pf_high": high}

    def _heading(self) -> str:
        return f"Pf from {self.pf_lower[-1]:.3g} to {self.pf_upper[-1]:.3g} at t = {self.times[-1]:g}"


def bounds_from(
    counts: Index, sampler: Sampler, times: Array, search: str, notes: list[Note]
) -> BoundsResult:
    """The result for these counts of surely failed (row 0) and possibly failed (row 1) draws."""
    size = sampler.size if sampler.is_random else 1
    lower, upper = pf = counts / size
    error = np.sqrt(pf * (1 - pf) / size)
    low, high = lower, upper
    if sampler.is_random:  # Clopper and Pearson
        low = np.where(counts[0] > 0, betaincinv(np.maximum(counts[0], 1), size - counts[0] + 1, 0.025), 0.0)
        high = np.where(
            counts[1] < size, betaincinv(counts[1] + 1, np.maximum(size - counts[1], 1), 0.975), 1.0
        )
        if (unseen := counts[1] == 0).any():
            finding = (
                f"No draw failed at {name_times(times[unseen])}. Pf there is below {high[unseen].max():.2g} "
                "at 95 % confidence, not 0."
            )
            notes = [
                *notes,
                Note("no-failure-in-bounds", "info", finding, "Raise size if that is too vague."),
            ]
    return BoundsResult(
        times=times,
        kind="instantaneous",
        beta=-ndtri(upper),
        pf=upper,
        warnings=tuple(notes),
        pf_lower=lower,
        pf_upper=upper,
        beta_lower=-ndtri(upper),
        beta_upper=-ndtri(lower),
        pf_lower_error=error[0],
        pf_upper_error=error[1],
        pf_interval=(low, high),
        search=search,
        evaluations=sampler.evaluations,
        size=sampler.size,
        seed=sampler.seed,
    )
