"""The search for all design points at all times, without knowing the physics.

A search from the median point finds only the failure mode that is active there. Before corrosion has
begun, that is the wrong one. So searches also start from the points of a widened sample that no known
design point explains, and from the design points of neighbouring times, until nothing new appears.
A time whose sample shows nothing that its neighbours lack only follows their design points.
"""

from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.margin import Margin
from otcorrosion.core.progress import report_progress
from otcorrosion.core.times import spread_rows
from otcorrosion.reliability.search.design_points import SHOULDERS, DesignPoints
from otcorrosion.reliability.search.lockstep import Tangents, length, lockstep, tangents
from otcorrosion.reliability.search.native import openturns_search, patient_cobyla
from otcorrosion.reliability.search.point_table import PointTable
from otcorrosion.reliability.search.rays import is_across, is_jump, linearise_radially, to_surface
from otcorrosion.reliability.search.starts import WidenedSample, between_neighbours, from_neighbours

_JUST_BEYOND = np.array([0.003, 0.05])
_ANCHORS, _ANCHOR_STARTS = 4, 16
_LEADERS = 13
_FAR = 9.0
_MAX_ROUNDS = 30
_TIMES_AT_ONCE = 512


def find_design_points(margin: Margin, times: Array, solver: Any = None) -> DesignPoints:
    """The design points at each time. `solver` sends every local search through `ot.FORM`."""
    if not margin.has_time:
        points = _Search(margin, times[:1], solver).run().rows(np.zeros(len(times), dtype=np.intp))
        return replace(points, times=times)
    # Interleaved, so that each part spans the whole period and can carry a mode from late to early.
    parts = -(-len(times) // _TIMES_AT_ONCE)
    searches = (_Search(margin, times[first::parts], solver).run() for first in range(parts))
    return reduce(DesignPoints.merged, searches)


def find_rough_points(margin: Margin, times: Array) -> DesignPoints:
    """Points near enough to the design points to sample around, at a fraction of the cost."""
    return _RoughSearch(margin, times, None).run()


class _Search:
    same_point = 0.999  # cosine between directions

    def __init__(self, margin: Margin, times: Array, solver: Any) -> None:
        self.margin, self.times, self.solver = margin, times, solver
        size = margin.dimension
        self.median_fails = margin.counted(np.zeros(size), times) <= 0
        self.table = PointTable(len(times), size, self.same_point, capacity=max(24, 2 * size))
        self.kinked = np.zeros(len(times), dtype=bool)
        self.nearest_unsolved = np.full(len(times), np.inf)
        self.sample = WidenedSample(margin, times, self.median_fails)
        self.starts_per_time = np.full(len(times), max(2, (8 if solver else 32) // len(times)))
        # Many times share a small sample, and may all miss a mode alike. So a few are searched as if alone.
        self.anchors = (
            spread_rows(len(times), _ANCHORS) if len(times) > 2 * _ANCHORS else np.zeros(0, np.intp)
        )
        self.large_sample = WidenedSample(margin, times[self.anchors], self.median_fails[self.anchors])
        self.postponed: list[tuple[Index, Array]] = []
        self.visited = [(np.empty(0), np.empty((0, size)))]  # times and points met on the surface

    def run(self) -> DesignPoints:
        rows = np.arange(len(self.times))
        leaders = self.sample.leaders(self.median_fails, _LEADERS) if len(rows) > 2 * _LEADERS else rows
        leaders = np.union1d(leaders, self.anchors)
        unsettled = self._explore(leaders)
        followers, shoulders = np.setdiff1d(rows, leaders), rows
        if followers.size:
            lost = self._follow(leaders, followers)
            shoulders = leaders[np.searchsorted(leaders, rows)]
            shoulders[lost] = lost
            unsettled = np.union1d(unsettled, self._explore(lost))
        distance, direction = self.table.sorted()
        return DesignPoints(
            self.times,
            self.median_fails,
            distance,
            direction,
            self._shoulders()[shoulders],
            self.kinked,
            crowded=self.table.overflowed | np.isin(rows, unsettled),
            unresolved=self.nearest_unsolved < distance[:, 0] - 0.05,
        )

    def _follow(self, leaders: Index, followers: Index) -> Index:
        """Carry the leaders' design points to the times between; return those that need a search."""
        rows, starts, is_lone, expected = between_neighbours(self.table, self.times, leaders, followers)
        if is_lone.any():
            surface = to_surface(self.margin, starts[is_lone], self.times[rows[is_lone]], 4)
            starts[is_lone] = np.where(np.isnan(surface), starts[is_lone], surface)
        if rows.size:
            ends = self._local_search(rows, starts)
            astray = ~self._keep(rows, ends) & (length(starts) < self.table.distance[rows].min(axis=1) + 1)
            rows = rows[astray]
        doubtful = self.kinked | self.table.overflowed | np.isfinite(self.nearest_unsolved)
        after = np.searchsorted(leaders, followers)
        is_lost = doubtful[leaders[after - 1]] | doubtful[leaders[after]] | (self.table.count[followers] == 0)
        is_lost |= self.table.distance[followers].min(axis=1) > expected + 0.01
        return np.union1d(rows, followers[is_lost])

    def _explore(self, own: Index) -> Index:
        """Search these times from every kind of start; return those at which new points kept appearing."""
        if not own.size:
            return own
        new = self._solve(own, np.zeros((len(own), self.margin.dimension)))
        active = own
        for turn in range(_MAX_ROUNDS):
            report_progress("Searching for design points", 1 - 0.7 ** (turn + 1))
            starts = [
                from_neighbours(self.table, own, *new),
                self.sample.unexplained(self.table, active, active, self.starts_per_time[active]),
                self._from_anchors(active),
            ]
            rows, u = (np.concatenate(part) for part in zip(*starts, strict=True))
            if not rows.size and not self.postponed:
                return rows
            new = self._solve(rows, u)
            still_empty = own[(self.table.count[own] == 0) & (turn < 2)]
            active = np.union1d(new[0], still_empty)
            active = active[~self.table.overflowed[active]]
            self.starts_per_time[active] = np.maximum(self.starts_per_time, self.table.count)[active]
        return active

    def _from_anchors(self, active: Index) -> tuple[Index, Array]:
        own = np.flatnonzero(np.isin(self.anchors, active))
        counts = np.full(len(own), 2 if self.solver else _ANCHOR_STARTS)
        return self.large_sample.unexplained(self.table, self.anchors[own], own, counts)

    def _linearise(self, u: Array, t: Array) -> tuple[Array, Array]:
        g, gradient = self.margin.linearise(u, t)
        on_surface = np.abs(g) < 0.2 * length(gradient)
        self.visited.append((t[on_surface], u[on_surface]))
        return g, gradient

    def _shoulders(self) -> Array:
        """The likeliest points that searches passed through and that no half-space holds."""
        t, u = (np.concatenate(part) for part in zip(*self.visited, strict=True))
        rows, radius = np.searchsorted(self.times, t), length(u)
        likely = (radius > 0) & (radius < self.table.distance.min(axis=1)[rows] + 1.5)
        rows, u, radius = rows[likely], u[likely], radius[likely]
        outside = self.table.clearance(rows, u[:, None, :])[:, 0] > 0.3
        found = PointTable(len(self.times), self.margin.dimension, 0.95, SHOULDERS)
        found.add(rows[outside], radius[outside], (u / radius[:, None])[outside])
        points = np.nan_to_num(found.distance, posinf=0)[:, :, None] * found.direction
        return np.pad(points, ((0, 0), (0, SHOULDERS - points.shape[1]), (0, 0)))

    def _solve(self, rows: Index, starts: Array) -> tuple[Index, Array, Array]:
        """Search from each start; return the rows, distances and directions of the new design points."""
        held, met = self.table.count.copy(), np.zeros(len(rows), dtype=bool)
        if starts.any():
            surface = to_surface(self.margin, starts, self.times[rows], 8)
            met = np.isfinite(surface[:, 0])
            starts = np.where(met[:, None], surface, starts)
        if rows.size:
            self._settle(rows, starts, met)
        else:  # nothing else is left to try
            waiting, self.postponed = self.postponed, []
            self._rescue(*(np.concatenate(part) for part in zip(*waiting, strict=True)))
        slots = np.arange(self.table.distance.shape[1])
        row, slot = np.nonzero((slots >= held[:, None]) & (slots < self.table.count[:, None]))
        return row, self.table.distance[row, slot], self.table.direction[row, slot]

    def _settle(self, rows: Index, starts: Array, met: Mask) -> None:
        """Hold the design points that these starts lead to; those that `met` the surface are on it."""
        if met.any() and self.solver is None:
            # Where g jumps through zero, its gradient leads to some other part of the surface.
            jumps = np.flatnonzero(met & is_jump(self.margin, starts, self.times[rows]))
            is_far = length(starts[jumps]) > self.table.distance[rows[jumps]].min(axis=1) + _FAR / 2
            if is_far.any():
                self.postponed.append((rows[jumps[is_far]], starts[jumps[is_far]]))
            if (jumps := jumps[~is_far]).size:
                starts[jumps] = self._radial_search(rows[jumps], starts[jumps]).u
        ends = self._local_search(rows, starts)
        astray = ~self._keep(rows, ends) | (length(starts) < length(ends.u) - 0.05)
        rows, u = np.tile(rows[astray], 2), np.vstack([starts[astray], ends.u[astray]])
        # A rescue is dear, and a later start mostly finds a point so much nearer that none is needed.
        if (is_far := length(u) > _FAR).any():
            self.postponed.append((rows[is_far], u[is_far]))
        self._rescue(rows[~is_far], u[~is_far])

    def _radial_search(self, rows: Index, starts: Array) -> Tangents:
        """A search that uses only the sign of g; what it verifies is held."""
        ends = lockstep(partial(linearise_radially, self.margin), starts, self.times[rows], tolerance=2e-3)
        self._keep(rows, ends)
        return ends

    def _local_search(self, rows: Index, starts: Array) -> Tangents:
        t = self.times[rows]
        if self.solver is None:
            return lockstep(self._linearise, starts, t)
        ends = openturns_search(self.margin, starts, t, self.solver)
        gave_up = np.isnan(ends).any(axis=1)
        ends[gave_up] = starts[gave_up]
        found = tangents(ends, *self.margin.linearise(ends, t), tolerance=0.1)
        return Tangents(found.u, found.alpha, found.beta, found.converged & ~gave_up)

    def _keep(self, rows: Index, ends: Tangents) -> Mask:
        """Hold the verified design points, and say which they were."""
        sign = np.where(self.median_fails[rows], -1.0, 1.0)
        distance, direction = sign * ends.beta, sign[:, None] * ends.alpha
        good = ends.converged & (distance > -1e-6)  # one that faces the median point is a region's far side
        if good.any():
            # A jump in g looks like a steep slope to finite differences, and so like a surface close by.
            beyond = (distance[good, None] + _JUST_BEYOND)[:, :, None] * direction[good, None, :]
            g = self.margin.trial(beyond, self.times[rows[good], None])
            good[good] = is_across(g, self.median_fails[rows[good], None]).any(axis=1)
        self.table.add(rows[good], distance[good], direction[good])
        return good

    def _rescue(self, rows: Index, u: Array) -> None:
        """Take up the searches that went astray near enough to matter, by means that need no gradient."""
        rows, u = self._worth_rescue(rows, u)
        if rows.size and self.solver is None:
            rows, u = self._worth_rescue(rows, self._radial_search(rows, u).u)
        if not rows.size:
            return
        nearest_first = np.argsort(length(u))
        rows, first = np.unique(rows[nearest_first], return_index=True)
        u, t = u[nearest_first[first]], self.times[rows]
        corners = openturns_search(self.margin, u, t, self.solver or patient_cobyla(self.margin.dimension))
        corners = to_surface(self.margin, np.where(np.isnan(corners), 0.0, corners), t, 20)
        solved = length(corners) < length(u) + 0.05
        np.minimum.at(self.nearest_unsolved, rows[~solved], length(u[~solved]))
        rows, corners = rows[solved], corners[solved]
        if rows.size:
            self._keep(rows, self._local_search(rows, corners))  # a smooth point after all is held as one
        self.kinked[rows[self.table.add(rows, length(corners), corners / length(corners)[:, None])]] = True

    def _worth_rescue(self, rows: Index, u: Array) -> tuple[Index, Array]:
        """The surface points towards u that no design point explains and that are nearly as likely."""
        limit = self.table.distance.min(axis=1) + 0.5
        near = (length(u) > 0) & (length(u) < limit[rows] + 1)
        rows, u = rows[near], u[near]
        if not rows.size:
            return rows, u
        u = to_surface(self.margin, u, self.times[rows], 12)
        worth = (length(u) < limit[rows]) & (self.table.clearance(rows, u[:, None, :])[:, 0] > 0.05)
        return rows[worth], u[worth]


class _RoughSearch(_Search):
    same_point = 0.97

    def _local_search(self, rows: Index, starts: Array) -> Tangents:
        return lockstep(self._linearise, starts, self.times[rows], tolerance=0.1, iterations=25)

    def _settle(self, rows: Index, starts: Array, met: Mask) -> None:
        ends = self._local_search(rows, starts)
        # Converged or not, a search ends on the way to a likely failure.
        usable = length(ends.u) > 0
        rows, u = rows[usable], ends.u[usable]
        if rows.size:
            u = to_surface(self.margin, u, self.times[rows], 4)
            radius = length(u)
            found = np.isfinite(radius)
            self.table.add(rows[found], radius[found], (u / radius[:, None])[found])
