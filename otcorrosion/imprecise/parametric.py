"""Bounds on Pf when each p-box is one law of its own family, and each interval one number."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from otcorrosion.core import Array
from otcorrosion.core.domains import watching
from otcorrosion.core.errors import InputError, warn
from otcorrosion.core.intervals import Interval
from otcorrosion.core.limit_state import LimitState
from otcorrosion.core.notes import Note
from otcorrosion.core.pboxes import PBox, envelope
from otcorrosion.core.progress import muted, report_progress
from otcorrosion.core.seeds import even_uniform
from otcorrosion.imprecise.bounds import BoundsResult, bounds_from
from otcorrosion.imprecise.boxes import Crisp, Sampler
from otcorrosion.imprecise.monte_carlo import crisp_start, envelope_bounds
from otcorrosion.imprecise.optimiser import vertices

_FIRST_TIMES, _MOST_TIMES = 6, 100
_ALL_VERTICES = 7  # parameters up to which every vertex is tried
Shares = tuple[float, ...]  # of each parameter's range


def parametric_bounds(
    state: LimitState, times: ArrayLike | None = None, *, size: int, seed: int | None = None
) -> BoundsResult:
    """The least and greatest Pf over the parameters' ranges, with each law keeping its shape.

    They lie inside the bounds of `interval_monte_carlo`. The parameters are searched on common draws,
    at six times and wherever the best ones change between them. Arguments as for `interval_monte_carlo`.
    """
    times, notes, inputs = crisp_start(state, times)
    with watching() as watch:
        result = family_bounds(Sampler(state, size, seed), inputs, times, notes)
    result = replace(result, warnings=(*result.warnings, *watch.notes()))
    warn(result.warnings)
    return result


def family_bounds(sampler: Sampler, inputs: Crisp, times: Array, notes: list[Note]) -> BoundsResult:
    """`parametric_bounds` for these imprecise inputs, without raising its warnings."""
    family = _Family(sampler, inputs)
    best: dict[int, list[Shares]] = {}
    pending = np.unique(np.ceil(np.linspace(0, len(times) - 1, _FIRST_TIMES)).astype(int)).tolist()
    sampler.evaluations = 0
    while pending and len(best) < _MOST_TIMES:
        report_progress("Searching the parameters", len(best) / _MOST_TIMES)
        best |= dict(zip(pending, family.extremes(times[pending]), strict=True))
        gaps = [(a, b) for a, b in pairwise(sorted(best)) if b - a > 1]
        pending = [(a + b) // 2 for a, b in gaps if family.disagree(best[a], best[b], times[[a, b]])]
    if pending:
        finding = "The worst parameters change too fast with time to follow; the bounds may be too narrow."
        notes = [*notes, Note("parameters-unsettled", "unsafe", finding, "Ask for fewer times.")]
    found = {shares for pair in best.values() for shares in pair}
    spent, curves = sampler.evaluations, []
    with muted():
        for shares in found:
            curves.append(envelope_bounds(sampler, family.members(shares), times, []).pf_upper)
            spent += sampler.evaluations
    sampler.evaluations, draws = spent, sampler.size if sampler.is_random else 1
    counts = np.rint(draws * np.array([np.min(curves, axis=0), np.max(curves, axis=0)])).astype(np.intp)
    return bounds_from(counts, sampler, times, "parametric", notes)


def check_parametric(inputs: Crisp) -> None:
    """Refuse a p-box that has no family of laws."""
    for name, x in inputs.items():
        if isinstance(x, PBox) and x._law is None:
            raise InputError(f"'{name}' is a p-box without parameters to search; use interval Monte Carlo")


class _Family:
    def __init__(self, sampler: Sampler, inputs: Crisp) -> None:
        check_parametric(inputs)
        self.sampler, self.inputs = sampler, inputs
        ranges = {name: x._ranges if isinstance(x, PBox) else {0: x} for name, x in inputs.items()}
        self.axes = [(name, key, span) for name, own in ranges.items() for key, span in own.items()]
        self._member = lru_cache(maxsize=None)(self._one_law)

    def members(self, shares: Shares) -> Crisp:
        """The inputs, each without width."""
        values = [
            (name, key, x.low + share * x.width)
            for (name, key, x), share in zip(self.axes, shares, strict=True)
        ]
        return {
            name: self._member(name, tuple((k, v) for n, k, v in values if n == name)) for name in self.inputs
        }

    def extremes(self, times: Array) -> list[list[Shares]]:
        """At each time, the parameters of the least and of the greatest Pf."""
        risk = lru_cache(maxsize=None)(lambda shares: self.risk(shares, times))

        def search(row: int, sign: int) -> Shares:
            return _least(lambda shares: tuple(sign * risk(shares)[row]), len(self.axes))

        return [[search(row, sign) for sign in (1, -1)] for row in range(len(times))]

    def disagree(self, first: list[Shares], second: list[Shares], times: Array) -> bool:
        """Whether one time's best parameters miss the other's bounds by more than the sampling error."""
        for a, b in zip(first, second, strict=True):
            if a != b:
                own, other = self.risk(a, times)[:, 0], self.risk(b, times)[:, 0]
                if (np.abs(own - other) > np.sqrt(np.maximum(own, other)) * self.sampler.is_random).any():
                    return True
        return False

    def risk(self, shares: Shares, times: Array) -> Array:
        """By time: the failures, and for a tie, as when none or all fail, how low the margin gets."""
        risk = np.zeros((len(times), 2))
        for boxes in self.sampler.boxes(self.members(shares)):
            for row, t in enumerate(times):
                g = self.sampler.margin(boxes.fixed, np.asarray(t))
                risk[row] += (
                    np.count_nonzero(g <= 0),
                    -np.clip([g.min(), g.max()], -1e300, 1e300)[int(g.max() <= 0)],
                )
        return risk

    def _one_law(self, name: str, values: tuple[tuple[int | str, float], ...]) -> Interval | PBox:
        if isinstance(box := self.inputs[name], Interval):
            return Interval(values[0][1], values[0][1])
        quantile = envelope([box._member(dict(values))], np.min)
        return PBox._between(quantile, quantile)


def _least(objective: Callable[[Shares], tuple[float, ...]], size: int) -> Shares:
    """The best of a spread of points, then line searches: across each range, then ever finer."""
    spread = np.vstack([even_uniform(8, size), vertices(size, _ALL_VERTICES)]).tolist() if size else []
    best = min([(0.5,) * size, *map(tuple, spread)], key=objective)
    for step in (None, None, None, 1 / 8, 1 / 16, 1 / 32, 1 / 64):
        for axis in range(size):
            if step and best[axis] in (0, 1) and step < 1 / 8:
                continue
            line = np.clip(best[axis] + np.array([-step, step]), 0, 1) if step else np.linspace(0, 1, 5)
            best = min([best, *((*best[:axis], x, *best[axis + 1 :]) for x in line.tolist())], key=objective)
    return best
