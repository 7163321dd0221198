"""A fuzzy Pf and a fuzzy service life, by α-cuts."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike

from otcorrosion.core.domains import watching
from otcorrosion.core.errors import InputError, finite, warn
from otcorrosion.core.graphs import outline_graph
from otcorrosion.core.limit_state import LimitState, times_of
from otcorrosion.core.times import nearest_row
from otcorrosion.imprecise.bounds import BoundsResult
from otcorrosion.imprecise.boxes import Sampler, cut
from otcorrosion.imprecise.monte_carlo import envelope_bounds
from otcorrosion.imprecise.parametric import family_bounds

LEVELS = (0.0, 0.25, 0.5, 0.75, 1.0)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FuzzyResult(BoundsResult):
    """The widest bounds, those of the lowest α, and in `cuts` the `BoundsResult` of every α."""

    cuts: dict[float, BoundsResult]

    def fuzzy_life(self, beta: float) -> dict[float, tuple[float, float]]:
        """The shortest and longest service life, in years, at each α."""
        lives = {alpha: bounds._lives(finite("beta", beta)) for alpha, bounds in self.cuts.items()}
        warn(dict.fromkeys(note for _, notes in lives.values() for note in notes))
        return {alpha: pair for alpha, (pair, _) in lives.items()}

    def draw_life(self, beta: float) -> ot.Graph:
        """A graph of the service life's membership function; lives beyond the period are left out."""
        return self._membership(
            [bounds._lives(beta)[0] for bounds in self.cuts.values()], "Service life (years)"
        )

    def draw_membership(self, t: float) -> ot.Graph:
        """A graph of Pf's membership function, at the time nearest to `t`."""
        row = nearest_row(self.times, t)
        ends = [(bounds.pf_lower[row], bounds.pf_upper[row]) for bounds in self.cuts.values()]
        return self._membership(ends, f"Probability of failure at t = {self.times[row]:g}")

    def _membership(self, ends: list[tuple[float, float]], label: str) -> ot.Graph:
        low, high = np.transpose(ends)
        outline = [*low, *high[::-1]], [*self.cuts, *reversed(self.cuts)]
        return outline_graph({"membership": outline}, (label, "Membership α"))

    def _columns(self) -> dict[str, Any]:
        sides = ("pf_lower", "pf_upper")
        return super()._columns() | {
            f"{x}_at_{a:g}": getattr(cut, x) for a, cut in self.cuts.items() for x in sides
        }


def alpha_cuts(
    state: LimitState,
    times: ArrayLike | None = None,
    *,
    size: int,
    seed: int | None = None,
    levels: Sequence[float] = LEVELS,
    parametric: bool = False,
) -> FuzzyResult:
    """Bounds on Pf at each level of membership α of the fuzzy inputs, all on the same draws.

    Parameters
    ----------
    state, times, size, seed
        As for `interval_monte_carlo`.
    levels
        The values of α, from 0 (all that is possible) to 1 (the likeliest).
    parametric
        Use `parametric_bounds` at each level.
    """
    times, notes = times_of(state, times)
    alphas = sorted({finite("each of the levels", alpha) for alpha in levels})
    if not alphas or alphas[0] < 0 or alphas[-1] > 1:
        raise InputError("levels must be one or more numbers from 0 to 1")
    sampler, bounds = Sampler(state, size, seed), family_bounds if parametric else envelope_bounds
    with watching() as watch:
        cuts = {alpha: bounds(sampler, cut(state._imprecise, alpha), times, notes) for alpha in alphas}
    widest = replace(cuts[alphas[0]], warnings=(*cuts[alphas[0]].warnings, *watch.notes()))
    warn(widest.warnings)
    return FuzzyResult(**{item.name: getattr(widest, item.name) for item in fields(widest)}, cuts=cuts)
