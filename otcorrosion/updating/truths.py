"""Possible truths about a structure, and the probability of failure over time under each."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, check_choice
from otcorrosion.core.estimates import Estimate
from otcorrosion.core.failure_ages import first_failure
from otcorrosion.core.margin import Margin
from otcorrosion.core.notes import Note
from otcorrosion.core.progress import muted, report_progress
from otcorrosion.core.times import spread_rows
from otcorrosion.reliability.sampling.mixture import Mixture
from otcorrosion.reliability.search.components import find_design_points

TRUTHS, DRAWS = 1024, 1024
_AT_ONCE, _COMMON = 32, 1.5


@dataclass(frozen=True)
class Truths:
    """Under truth k, input i has the normal score shifts[k, i] + scales[k, i] z, with z its scatter's."""

    margin: Margin
    estimates: Mapping[str, Estimate]
    unknown: list[str]
    shifts: Array
    scales: Array
    seed: int

    def axis(self, name: str) -> int:
        return self.margin.space.names.index(name)

    def usual_candidates(self) -> dict[str, dict[str, float]]:
        """Each survey once more, and each unknown input exactly."""
        candidates: dict[str, dict[str, float]] = {}
        for name, x in self.estimates.items():
            candidates.setdefault(f"{x.count} more {x.sample}", {})[name] = x.count
        return candidates | {f"knowing {name}": {name: 0.0} for name in self.unknown}

    def pf(self, times: Array, target: float) -> tuple[Array, list[Note]]:
        """By truth and time, and any warnings."""
        margin, (u, weights) = self.margin, self._scatter(times, target)
        z, pf, recovered = margin.space.scores(u), [], 0.0
        for start in range(0, len(self.shifts), _AT_ONCE):
            report_progress("Remaining life", start / len(self.shifts))
            block = slice(start, start + _AT_ONCE)
            scores = self.shifts[block, None] + self.scales[block, None] * z
            x = margin.space.from_scores(scores.reshape(-1, margin.dimension))
            first = first_failure(
                lambda rows, t, x=x: margin.at([column[rows] for column in x], t, counted=True) <= 0,  # type: ignore[misc]
                times,
                np.full(len(x[0]), len(times)),
            )
            if not start:
                rows = spread_rows(len(times), 24)
                failed = margin.at([column[::16] for column in x], times[rows, None], counted=True) <= 0
                recovered = float(np.mean((failed & (rows[:, None] < first[::16])).any(axis=0)))
            pf += [
                np.bincount(ages, weights, len(times) + 1)[:-1].cumsum() for ages in first.reshape(-1, len(z))
            ]
        finding = "The margin recovers with time, which this method cannot follow."
        note = Note("margin-recovers", "unsafe", finding, "Use simulate.", 'Use method = "simulate".')
        return np.minimum(pf, 1), [note] if recovered > 1e-3 else []

    def _scatter(self, times: Array, target: float) -> tuple[Array, Array]:
        """Points and weights that add up to 1; for a rare failure, around the design points."""
        size = self.margin.dimension
        # All truths share these points, so their error does not average out.
        count = DRAWS * (64 if len(self.shifts) == 1 else 4 if target > _COMMON else 2)
        uniform = _even(count, size + 1, self.seed)
        if target <= _COMMON:
            return ndtri(uniform[:, :size]), np.full(len(uniform), 1 / len(uniform))
        with muted():
            points = find_design_points(self.margin, times[spread_rows(len(times), 12)])
        centres = np.vstack([points.likely_failures(row) for row in range(len(points.times))])
        centres[:, [self.axis(name) for name in self.unknown]] = 0
        radius = np.linalg.norm(centres, axis=1)
        centres = target * centres[radius > 0] / radius[radius > 0, None]
        mixture = Mixture.around(centres, np.ones(len(centres)), 0.3)
        u = ndtri(uniform[:, :size]) + mixture.centres[mixture.pick(uniform[:, size])]
        return u, mixture.weights(u) / len(u)


def draw_truths(
    margin: Margin, estimates: Mapping[str, Estimate], unknown: list[str], rng: np.random.Generator
) -> Truths:
    """Truths in proportion to how plausible the surveys leave them."""
    names, mixing = margin.space.names, np.abs(margin.space.mixing @ margin.space.mixing.T)
    for name in unknown:
        check_choice("random input in unknown:", name, names)
        axis = names.index(name)
        if name in estimates or axis in margin.processes or mixing[axis].sum() > 1 + 1e-9:
            raise InputError(f"'{name}' cannot be unknown: it is surveyed, correlated or a load process")
    if unknown and not margin.space.has_normal_copula:
        raise InputError("unknown inputs need a normal copula")
    size = TRUTHS if estimates or unknown else 1
    z = ndtri(_even(size, 2 * len(names), int(rng.integers(2**31))))
    shifts, scales = np.zeros((size, len(names))), np.ones((size, len(names)))
    for axis, name in enumerate(names):
        if name in estimates:
            shifts[:, axis], scales[:, axis] = estimates[name]._truths(z[:, 2 * axis : 2 * axis + 2])
        elif name in unknown:
            shifts[:, axis], scales[:, axis] = z[:, 2 * axis], 0
    return Truths(margin, estimates, unknown, shifts, scales, int(rng.integers(2**31)))


def _even(size: int, dimension: int, seed: int) -> Array:
    return qmc.Sobol(dimension, rng=seed).random(size) + 2.0**-31
