"""From given starts to verified design points, by the cheapest search that works.

1. Each start moves along its ray to the failure surface.
2. A search by the margin's gradient goes on from there.
3. Where the margin is flat, noisy or a step, a search by the distance along rays takes over.
4. What still fails is at a corner, and goes to OpenTURNS' Cobyla.
"""

from functools import partial
from typing import Any

import numpy as np

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.margin import Margin
from otcorrosion.reliability.search.design_points import SHOULDERS
from otcorrosion.reliability.search.lockstep import Tangents, length, lockstep, tangents
from otcorrosion.reliability.search.native import openturns_search, patient_cobyla
from otcorrosion.reliability.search.point_table import PointTable
from otcorrosion.reliability.search.rays import is_across, is_jump, linearise_radially, to_surface

NewPoints = tuple[Index, Array, Array]  # rows, distances and directions

# All of these are distances in standard space.
CLEARLY = 0.05  # nearer or farther than this is no rounding
_JUST_BEYOND = np.array([0.003, 0.05])
_FAR = 9.0  # a rescue is dear, and a later start mostly finds a point so much nearer that none is needed
_RESCUED_WITHIN = 0.5  # of the nearest design point's distance
_ON_SURFACE = 0.2
_SHOULDER_WITHIN = 1.5  # of the nearest design point's distance
_SHOULDER_CLEARANCE = 0.3  # from every half-space

_SAME_SHOULDER = 0.95  # cosine between directions
_LEAST_CAPACITY = 24  # design points at one time; or two for each input


class Descents:
    """The local searches of one margin at some times, and what they have found. A row stands for a time.

    Attributes
    ----------
    table
        The verified design points.
    kinked
        The rows with a design point at a corner.
    nearest_unsolved
        The distance of the nearest point of the surface from which every search failed.
    postponed
        Rows and far points that are searched from only when no other start is left.
    """

    same_point = 0.999  # cosine between directions

    def __init__(self, margin: Margin, times: Array, solver: Any) -> None:
        size = margin.dimension
        self.margin = margin
        self.times = times
        self.solver = solver
        self.median_fails = margin.counted(np.zeros(size), times) <= 0
        self.table = PointTable(len(times), size, self.same_point, max(_LEAST_CAPACITY, 2 * size))
        self.kinked = np.zeros(len(times), dtype=bool)
        self.nearest_unsolved = np.full(len(times), np.inf)
        self.postponed: list[tuple[Index, Array]] = []
        self._visited = [(np.empty(0), np.empty((0, size)))]  # times, and points met on the surface

    def search(self, rows: Index, starts: Array) -> NewPoints:
        """Search from each start, or from the postponed ones if there is none."""
        held = self.table.count.copy()
        if rows.size:
            self._settle(rows, *self.onto_surface(rows, starts, halvings=8))
        else:
            waiting = self.postponed
            self.postponed = []
            self._rescue(*(np.concatenate(part) for part in zip(*waiting, strict=True)))
        slots = np.arange(self.table.distance.shape[1])
        row, slot = np.nonzero((slots >= held[:, None]) & (slots < self.table.count[:, None]))
        return row, self.table.distance[row, slot], self.table.direction[row, slot]

    def onto_surface(self, rows: Index, starts: Array, halvings: int) -> tuple[Array, Mask]:
        """The starts, moved to the surface where their rays meet it, and which those are."""
        if not starts.any():
            return starts, np.zeros(len(rows), dtype=bool)
        surface = to_surface(self.margin, starts, self.times[rows], halvings)
        is_met = np.isfinite(surface[:, 0])
        return np.where(is_met[:, None], surface, starts), is_met

    def by_gradient(self, rows: Index, starts: Array) -> Tangents:
        """Where the searches by the gradient, or by the user's solver, end."""
        t = self.times[rows]
        if self.solver is None:
            known = self.table.points(rows) if self.table.count[rows].any() else None
            return lockstep(self._linearise, starts, t, known=known)
        ends = openturns_search(self.margin, starts, t, self.solver)
        gave_up = np.isnan(ends).any(axis=1)
        ends[gave_up] = starts[gave_up]
        found = tangents(ends, *self.margin.linearise(ends, t), tolerance=0.1)
        return Tangents(found.u, found.alpha, found.beta, found.converged & ~gave_up)

    def hold(self, rows: Index, ends: Tangents) -> Mask:
        """Put the ends that are design points into the table, and say which they are."""
        sign = np.where(self.median_fails[rows], -1.0, 1.0)
        distance = sign * ends.beta
        direction = sign[:, None] * ends.alpha
        is_good = ends.converged & (distance > -1e-6)  # one that faces the median is a region's far side
        new = np.flatnonzero(is_good & (self.table.closeness(rows, direction) < self.same_point))
        if new.size:
            # A jump in g looks like a steep slope to finite differences, and so like a surface close by.
            beyond = (distance[new, None] + _JUST_BEYOND)[:, :, None] * direction[new, None, :]
            g = self.margin.trial(beyond, self.times[rows[new], None])
            is_good[new] = is_across(g, self.median_fails[rows[new], None]).any(axis=1)
            new = new[is_good[new]]
            self.table.add(rows[new], distance[new], direction[new])
        return is_good

    def shoulders(self) -> Array:
        """By time, the likeliest points that searches passed through and that no half-space holds."""
        t, u = (np.concatenate(part) for part in zip(*self._visited, strict=True))
        rows = np.searchsorted(self.times, t)
        radius = length(u)
        likely = np.flatnonzero((radius > 0) & (radius < self.table.nearest[rows] + _SHOULDER_WITHIN))
        outside = likely[self.table.clearance_of(rows[likely], u[likely]) > _SHOULDER_CLEARANCE]
        found = PointTable(len(self.times), self.margin.dimension, _SAME_SHOULDER, SHOULDERS)
        found.add(rows[outside], radius[outside], u[outside] / radius[outside, None])
        points = np.nan_to_num(found.points(np.arange(len(self.times))))
        return np.pad(points, ((0, 0), (0, SHOULDERS - points.shape[1]), (0, 0)))

    def _linearise(self, u: Array, t: Array) -> tuple[Array, Array]:
        g, gradient = self.margin.linearise(u, t)
        on_surface = np.abs(g) < _ON_SURFACE * length(gradient)
        self._visited.append((t[on_surface], u[on_surface]))
        return g, gradient

    def _settle(self, rows: Index, starts: Array, on_surface: Mask) -> None:
        """Hold the design points that these starts lead to."""
        if on_surface.any() and self.solver is None:
            # Where g jumps through zero, its gradient leads to some other part of the surface.
            jumps = np.flatnonzero(on_surface & is_jump(self.margin, starts, self.times[rows]))
            is_far = length(starts[jumps]) > self.table.nearest[rows[jumps]] + _FAR / 2
            self._postpone(rows[jumps[is_far]], starts[jumps[is_far]])
            near = jumps[~is_far]
            if near.size:
                starts[near] = self._by_rays(rows[near], starts[near]).u
        ends = self.by_gradient(rows, starts)
        has_failed = ~self.hold(rows, ends)
        went_astray = has_failed | (length(starts) < length(ends.u) - CLEARLY)
        rows = np.append(rows[went_astray], rows[has_failed])
        u = np.vstack([starts[went_astray], ends.u[has_failed]])
        is_far = length(u) > _FAR
        self._postpone(rows[is_far], u[is_far])
        self._rescue(rows[~is_far], u[~is_far])

    def _postpone(self, rows: Index, u: Array) -> None:
        if rows.size:
            self.postponed.append((rows, u))

    def _by_rays(self, rows: Index, starts: Array) -> Tangents:
        """A search that uses only the sign of g; what it verifies is held."""
        ends = lockstep(partial(linearise_radially, self.margin), starts, self.times[rows], tolerance=2e-3)
        self.hold(rows, ends)
        return ends

    def _rescue(self, rows: Index, u: Array) -> None:
        """Take up the searches that went astray near enough to matter, by means that need no gradient."""
        rows, u = self._worth_rescue(rows, u)
        if rows.size and self.solver is None:
            rows, u = self._worth_rescue(rows, self._by_rays(rows, u).u)
        if rows.size:
            nearest_first = np.argsort(length(u))
            rows, first = np.unique(rows[nearest_first], return_index=True)
            self._to_corners(rows, u[nearest_first[first]])

    def _to_corners(self, rows: Index, starts: Array) -> None:
        t = self.times[rows]
        solver = self.solver or patient_cobyla(self.margin.dimension)
        corners = np.nan_to_num(openturns_search(self.margin, starts, t, solver))
        corners = to_surface(self.margin, corners, t, halvings=20)
        is_solved = length(corners) < length(starts) + CLEARLY
        np.minimum.at(self.nearest_unsolved, rows[~is_solved], length(starts[~is_solved]))
        rows = rows[is_solved]
        corners = corners[is_solved]
        if rows.size:
            self.hold(rows, self.by_gradient(rows, corners))  # a smooth point after all is held as one
            is_new = self.table.add(rows, length(corners), corners / length(corners)[:, None])
            self.kinked[rows[is_new]] = True

    def _worth_rescue(self, rows: Index, u: Array) -> tuple[Index, Array]:
        """The surface points towards u that no design point explains and that are nearly as likely."""
        limit = self.table.nearest + _RESCUED_WITHIN
        is_near = (length(u) > 0) & (length(u) < limit[rows] + 1)
        rows = rows[is_near]
        if not rows.size:
            return rows, u[is_near]
        u = to_surface(self.margin, u[is_near], self.times[rows], halvings=12)
        is_worth = (length(u) < limit[rows]) & (self.table.clearance_of(rows, u) > CLEARLY)
        self._visited.append((self.times[rows[is_worth]], u[is_worth]))  # to sample around, if all else fails
        return rows[is_worth], u[is_worth]


class RoughDescents(Descents):
    """Short searches, whose ends are near enough to the design points to sample around."""

    same_point = 0.97

    def by_gradient(self, rows: Index, starts: Array) -> Tangents:
        return lockstep(self._linearise, starts, self.times[rows], tolerance=0.1, iterations=25)

    def _settle(self, rows: Index, starts: Array, on_surface: Mask) -> None:
        # Converged or not, a search ends on the way to a likely failure.
        u = self.by_gradient(rows, starts).u
        u, is_met = self.onto_surface(rows, u, halvings=4)
        radius = length(u[is_met])
        self.table.add(rows[is_met], radius, u[is_met] / radius[:, None])
