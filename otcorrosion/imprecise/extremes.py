"""The least or greatest margin on each box, as far as it takes to know its sign.

A search runs at an effort. Each of its answers is audited: a sample of the boxes in which it found nothing
is scanned at many random points. If the scan finds what the search missed, the work starts again at the next
effort, and every box tries the points that were missed.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import numpy as np

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.notes import Note
from otcorrosion.core.seeds import even_uniform
from otcorrosion.imprecise.audit import audit
from otcorrosion.imprecise.boxes import Boxes, Crisp, Draws, Sampler
from otcorrosion.imprecise.optimiser import ALL_VERTICES, Optimiser, is_below, is_vertex, vertices
from otcorrosion.imprecise.survey import survey

T = TypeVar("T")
SEARCHES = ("auto", "corners", "vertices", "grid", "optimise")
LEAST = 1  # the sign that turns the wanted extreme into a minimum
GREATEST = -1

_DENSITIES = {"optimise": 1, "dense": 4, "densest": 16}
_STARTS = 32  # of the optimiser, at a density of 1
_LINE_POINTS = 16
_ROWS_AT_ONCE = 4096
_GRID_POINTS_AT_ONCE = 256
_REACH = 4.0  # a search goes on while the margin is within this many times what it might gain
_CHECKED_VERTICES = 5  # sides up to which the check of a corner takes in every vertex
_SMALL_STEP = 0.05
_DIAGONAL = (0.3, 0.6, 1)
_MANY_INPUTS = 20  # as in a bridge, whose evaluations are too dear to optimise every box
_SHARED_POINTS = 3
_LEAST_SCAN = 1024  # points
_FIRST_SCAN = 131_072
_STRAY_MISSES = 3


class _MissedError(Exception):
    """The audit found an extreme that this effort does not."""


def with_enough_effort(
    sampler: Sampler, inputs: Crisp, work: Callable[["Search"], T], name: str = "auto", parts: int = 1
) -> tuple[T, "Search"]:
    """What `work` gives with the cheapest search that passes its audits, and that search."""
    search = Search(sampler, inputs, parts)
    efforts = [name]
    if name in ("auto", "optimise"):
        efforts = list(_DENSITIES)
    if name == "auto" and len(sampler.margin.inputs) > _MANY_INPUTS:
        efforts.insert(0, "screened")
    if name == "auto" and not search.survey.bent:
        efforts.insert(0, "checked")
    for search.effort in efforts[:-1]:
        with suppress(_MissedError):
            return work(search), search
    search.effort = efforts[-1]
    search.is_final = True
    return work(search), search


class Search:
    """Decides whether the margin fails somewhere on a box, or everywhere. Its `effort` is one of:

    - "corners", "vertices", "grid": those points and no others.
    - "checked": the corner that the survey points to, held against a few other points. A box in which one of
      them is lower is optimised.
    - "screened": the same, but only where that point beats the vertices too, and is near enough to zero.
    - "optimise", "dense", "densest": every box is optimised, from ever more points.
    """

    def __init__(self, sampler: Sampler, inputs: Crisp, parts: int) -> None:
        self.sampler = sampler
        self.inputs = inputs
        self.parts = parts
        self.effort = "corners"
        self.is_final = False
        self.has_missed = False
        self._has_restarted = False
        self._audited: set[tuple[str, int]] = set()
        self._rng = np.random.default_rng(0)
        self.boxes = sampler.boxes(next(sampler.draws()), inputs)
        self.survey = survey(self.boxes, sampler.times)

    @property
    def name(self) -> str:
        """The effort, as one of `SEARCHES`."""
        if not self.boxes.sides or self.effort == "checked":
            return "corners"
        return self.effort if self.effort in SEARCHES else "optimise"

    def take(self, draws: Draws) -> Boxes:
        """Turn to the boxes of these draws."""
        sides = self.boxes.names
        self.boxes = self.sampler.boxes(draws, self.inputs)
        if self.boxes.names != sides:
            self.survey = survey(self.boxes, self.sampler.times)
        return self.boxes

    def fails(self, sign: int, rows: Index, t: Array) -> Mask:
        """Whether the LEAST or the GREATEST margin fails in these boxes, each at its own time."""
        best = sign * self.boxes.margin(rows, t, self.survey.corner(sign)[None])[:, 0]
        live = np.flatnonzero(~_is_settled(best, sign))
        if self.boxes.sides and live.size:
            best[live] = self._searched(sign, rows[live], t[live], best[live])
            live = np.flatnonzero(~_is_settled(best, sign))
        if self.boxes.sides and live.size:
            self._audit(sign, rows[live], t[live], best[live], settled=len(rows) - len(live))
        return sign * best <= 0

    def optimised(self, sign: int, rows: Index, t: Array) -> tuple[Array, Array]:
        """The least of sign × g that the optimiser finds in each box, and the shares at which it does."""
        step = _ROWS_AT_ONCE // _DENSITIES.get(self.effort, 1)
        parts = [
            self._optimiser(sign, rows[i : i + step], t[i : i + step]) for i in range(0, len(rows), step)
        ]
        return np.concatenate([x.values[:, 0] for x in parts]), np.vstack([x.points[:, 0] for x in parts])

    def notes(self) -> list[Note]:
        """Why the bounds may be too narrow, and the inputs that do nothing."""
        notes = []
        if self.effort in ("corners", "vertices", "grid") and (self.survey.bent or self.has_missed):
            names = ", ".join(self.survey.bent) or " or ".join(self.boxes.names)
            finding = f"The margin is not monotone in {names}, so search '{self.effort}' may miss extremes."
            notes.append(Note("not-monotone", "unsafe", finding, "Leave search at 'auto'."))
        elif self.has_missed:
            finding = "The margin has extremes too narrow for the search, so the bounds may be too narrow."
            notes.append(
                Note("extremes-missed", "unsafe", finding, "Cut the ranges into parts, and bound each.")
            )
        elif self.name == "optimise" and self.boxes.sides > ALL_VERTICES and self.survey.bent:
            finding = (
                f"The margin is not monotone, and {self.boxes.sides} imprecise inputs may hide an extreme."
            )
            advice = "Give the least important ones a value or a law."
            notes.append(Note("many-imprecise-inputs", "unsafe", finding, advice))
        # A rate acts on its pulses only, which may be too rare for the survey.
        flat = [name for name in self.survey.flat if not name.startswith("rate of ")]
        if flat and not self._has_restarted:
            names = ", ".join(flat)
            finding = f"The range of {names} had no effect on the margin in a sample of draws."
            notes.append(
                Note("range-without-effect", "info", finding, "Check that the model uses it at these ages.")
            )
        return notes

    def _searched(self, sign: int, rows: Index, t: Array, at_corner: Array) -> Array:
        if self.effort == "corners":
            return at_corner
        if self.effort in ("vertices", "grid"):
            return self._on_grid(sign, rows, t)
        if self.effort in ("checked", "screened"):
            return self._checked(sign, rows, t, at_corner)
        best, shares = self.optimised(sign, rows, t)
        with np.errstate(invalid="ignore"):
            gain = np.where(is_vertex(shares), 0, at_corner - best)
        return np.minimum(best, self._shared(sign, rows, t, best, self._hints(rows, shares, gain)))

    def _checked(self, sign: int, rows: Index, t: Array, at_corner: Array) -> Array:
        """From the corner: a small step along each side, the diagonal, and if they are few the vertices."""
        sides = self.boxes.sides
        steps = np.vstack([_SMALL_STEP * np.eye(sides), np.outer(_DIAGONAL, np.ones(sides))])
        if sides <= _CHECKED_VERTICES:
            steps = np.vstack([steps, vertices(sides)[1:-1]])
        others = sign * self.boxes.margin(rows, t, np.abs(self.survey.corner(sign) - steps))
        best = np.minimum(at_corner, others.min(axis=1))
        is_doubtful = is_below(best, at_corner)
        if self.effort == "screened":
            at_vertex = np.minimum(at_corner, others[:, is_vertex(steps)].min(axis=1))
            is_doubtful = is_below(best, at_vertex) & (2 * best < others.max(axis=1))
        chosen = np.flatnonzero(is_doubtful & ~_is_settled(best, sign))
        if chosen.size:
            best[chosen] = np.minimum(best[chosen], self.optimised(sign, rows[chosen], t[chosen])[0])
        return best

    def _on_grid(self, sign: int, rows: Index, t: Array) -> Array:
        shape = (self.parts + 1,) * self.boxes.sides
        total = (self.parts + 1) ** self.boxes.sides
        best = np.full(len(rows), np.inf)
        for first in range(0, total, _GRID_POINTS_AT_ONCE):
            nodes = np.unravel_index(np.arange(first, min(first + _GRID_POINTS_AT_ONCE, total)), shape)
            values = sign * self.boxes.margin(rows, t, np.column_stack(nodes) / self.parts)
            best = np.minimum(best, values.min(axis=1))
        return best

    def _optimiser(self, sign: int, rows: Index, t: Array) -> Optimiser:
        def objective(live: Index, shares: Array) -> Array:
            return sign * self.boxes.margin(rows[live], t[live], shares)

        def is_promising(best: Array, room: Array) -> Mask:
            return ~_is_settled(best, sign) & (best < _REACH * room)

        sides = self.boxes.sides
        density = _DENSITIES.get(self.effort, 1)
        # Each box shifts its points by its own amount, so that together they leave no gap.
        shift = self._rng.random((len(rows), 1, sides))
        spread = (even_uniform(_STARTS * density, sides) + shift) % 1
        corners = np.tile(np.vstack([self.survey.corner(sign), vertices(sides)]), (len(rows), 1, 1))
        # With zero, where squares and absolute values have their least.
        hints = self.boxes.nearest(rows, [{}, *self.sampler.hints])
        count = _LINE_POINTS * density
        lines = ((np.arange(-1, count + 1)[:, None] + shift) / count).clip(0, 1)

        optimiser = Optimiser(objective, is_promising, np.hstack([corners, hints, spread]))
        optimiser.across(np.hstack([lines, hints[:, :1]]))
        optimiser.refine(2 / count)
        optimiser.evolve()
        return optimiser

    def _hints(self, rows: Index, shares: Array, gain: Array) -> list[dict[str, float]]:
        """The few points that gained the most, which later searches will try too."""
        chosen = [i for i in np.argsort(-gain)[:_SHARED_POINTS] if gain[i] > 0]
        points = [self.boxes.point(rows[i], shares[i]) for i in chosen]
        self.sampler.hints.extend(points)
        return points

    def _shared(self, sign: int, rows: Index, t: Array, best: Array, points: list[dict[str, float]]) -> Array:
        """The least of sign × g at other boxes' points, in the boxes that are still open."""
        values = np.full(len(rows), np.inf)
        live = np.flatnonzero(~_is_settled(best, sign))
        if points and live.size:
            shares = self.boxes.nearest(rows[live], points)
            values[live] = (sign * self.boxes.margin(rows[live], t[live], shares)).min(axis=1)
        return values

    def _audit(self, sign: int, rows: Index, t: Array, best: Array, settled: int) -> None:
        """Give up this effort if a scan of these open boxes finds what it has missed."""
        points = max(len(rows) // 2, _LEAST_SCAN)
        if (self.effort, sign) not in self._audited:
            is_dear = len(self.sampler.margin.inputs) > _MANY_INPUTS
            most = _FIRST_SCAN // 8 if is_dear else _FIRST_SCAN
            points = max(points, min(most, self.sampler.size * 2 ** (self.boxes.sides + 2)))
            self._audited.add((self.effort, sign))
        scan = audit(self.boxes, sign, self.survey.corner(sign), rows, t, best, points=points, rng=self._rng)
        # Only "checked" claims to know the extreme's value, and not just its sign.
        is_missed = _is_settled(scan.values, sign) | (self.effort == "checked")
        if not is_missed.any():
            return
        hints = self._hints(
            rows[scan.places], scan.shares, np.where(is_missed, best[scan.places] - scan.values, 0)
        )
        if self.effort == "screened":  # the next effort is too dear for misses within the sampling error
            tolerance = _STRAY_MISSES + np.sqrt(min(settled, len(rows))) / 2
            elsewhere = _is_settled(self._shared(sign, rows, t, best, hints), sign).sum()
            if is_missed.sum() + elsewhere <= tolerance and is_missed.sum() <= max(scan.scanned / 8, 1):
                return
        if self.is_final:
            self.has_missed = True
        else:
            self._has_restarted = True
            raise _MissedError


def _is_settled(value: Array, sign: int) -> Mask:
    """One failed point settles the least g, and one safe point the greatest. `value` is sign × g."""
    return value <= 0 if sign == LEAST else value < 0
