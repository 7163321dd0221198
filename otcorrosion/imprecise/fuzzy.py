"""A fuzzy Pf and a fuzzy service life, by α-cuts."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike

from otcorrosion.core.calls import states_calls
from otcorrosion.core.errors import InputError, finite, warn
from otcorrosion.core.graphs import outline_graph
from otcorrosion.core.notes import about
from otcorrosion.core.results import period_label
from otcorrosion.core.times import nearest_row
from otcorrosion.imprecise.bounds import BoundsResult, Failures, bounds_from
from otcorrosion.imprecise.boxes import Sampler, cut
from otcorrosion.imprecise.monte_carlo import envelope_failures
from otcorrosion.imprecise.parametric import family_failures

LEVELS = (0.0, 0.25, 0.5, 0.75, 1.0)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FuzzyResult(BoundsResult):
    """The bounds that `alpha_cuts` found. Its own are the widest, those of the lowest α.

    Attributes
    ----------
    cuts : dict, no unit
        The `BoundsResult` of every α.
    """

    cuts: dict[float, BoundsResult]

    def fuzzy_life(self, beta: float) -> dict[float, tuple[float, float]]:
        """The shortest and longest service life for the target `beta`, in years, at each α."""
        warn(self._for_target(beta)[1])
        lives = {alpha: bounds._lives(float(beta)) for alpha, bounds in self.cuts.items()}
        warn(dict.fromkeys(note for _, notes in lives.values() for note in notes))
        return {alpha: pair for alpha, (pair, _) in lives.items()}

    def draw_life(self, beta: float) -> ot.Graph:
        """A graph of the membership function of the life to `beta`, as far as it lies within the period."""
        warn(self._for_target(beta)[1])
        return self._membership(
            [bounds._lives(beta)[0] for bounds in self.cuts.values()], "Service life (years)"
        )

    def draw_membership(self, t: float) -> ot.Graph:
        """A graph of Pf's membership function, at the time nearest to `t` (years)."""
        row = nearest_row(self.times, t)
        ends = [(bounds.pf_lower[row], bounds.pf_upper[row]) for bounds in self.cuts.values()]
        return self._membership(
            ends, period_label(f"Probability of failure at t = {self.times[row]:g}", [self])
        )

    def _membership(self, ends: list[tuple[float, float]], label: str) -> ot.Graph:
        low, high = np.transpose(ends)
        outline = [*low, *high[::-1]], [*self.cuts, *reversed(self.cuts)]
        return outline_graph({"membership": outline}, (label, "Membership α"))

    def _columns(self) -> dict[str, Any]:
        sides = ("pf_lower", "pf_upper")
        return super()._columns() | {
            f"{x}_at_{a:g}": getattr(cut, x) for a, cut in self.cuts.items() for x in sides
        }


@states_calls
def alpha_cuts(
    state: Any,
    times: ArrayLike | None = None,
    *,
    size: int,
    seed: int | None = None,
    levels: Sequence[float] = LEVELS,
    parametric: bool = False,
    cumulative: bool = False,
) -> FuzzyResult:
    """Bounds on Pf at each level of membership α of the fuzzy inputs, all on the same draws.

    Each level is a problem for `interval_monte_carlo` (Tera 2021).

    Parameters
    ----------
    state, times, size, seed, cumulative
        As for `interval_monte_carlo`.
    levels : array, no unit
        The values of α, from 0 (all that is possible) to 1 (the likeliest).
    parametric
        Use `parametric_bounds` at each level.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> margin = oc.array_function(lambda R, S, t: R - 0.01 * t - S)
    >>> state = oc.LimitState(margin, {"R": oc.Fuzzy(3.3, 3.45, 3.6), "S": oc.normal(2, std=0.3)})
    >>> result = oc.alpha_cuts(state, [100], size=10_000, levels=[0, 1], seed=1)
    >>> result.beta_lower.round(1), result.beta_upper.round(1)
    (array([1.]), array([2.]))
    """
    sampler = Sampler(state, times, size, seed, cumulative)
    alphas = sorted({finite("each of the levels", alpha) for alpha in levels})
    if not alphas or alphas[0] < 0 or alphas[-1] > 1:
        raise InputError("levels must be one or more numbers from 0 to 1")
    search = family_failures if parametric else envelope_failures
    # The narrowest cut comes first: an extreme is easiest to find there, and all the others must hold it.
    found: dict[float, Failures] = {}
    for alpha in reversed(alphas):
        found[alpha] = search(sampler, cut(sampler.state._imprecise, alpha)).holding(found.values())
    cuts = {alpha: bounds_from(found[alpha], sampler) for alpha in alphas}

    widest = cuts[alphas[0]]
    notes = {note.code: note for note in widest.warnings}
    for alpha in alphas[1:]:
        for note in found[alpha].notes:
            if note.severity != "info":
                notes.setdefault(note.code, about(f"At α = {alpha:g}", note))
    warn(notes.values())
    values = {item.name: getattr(widest, item.name) for item in fields(widest)}
    values["warnings"] = tuple(notes.values())
    return FuzzyResult(**values, cuts=cuts)
