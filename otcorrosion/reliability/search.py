"""The search for all design points at all times, without knowing the physics.

A search from the median point finds only the failure mode that is active there. Before corrosion has
begun, that is the wrong one. So searches also start from the points of a widened sample that no known
design point explains, and from the design points of neighbouring times, until nothing new appears.
"""

from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.margin import BLOCK_VALUES, Margin
from otcorrosion.core.progress import report_progress
from otcorrosion.core.seeds import even_normal
from otcorrosion.reliability.design_points import SHOULDERS, DesignPoints
from otcorrosion.reliability.lockstep import Tangents, length, lockstep, tangents
from otcorrosion.reliability.native import openturns_search, patient_cobyla
from otcorrosion.reliability.point_table import PointTable
from otcorrosion.reliability.rays import is_across, linearise_radially, to_surface

_WIDENING = (1.5, 2.5, 4.0, 6.0)  # standard deviations of the widened sample
_SAME_POINT, _SAME_MODE = 0.999, 0.995  # cosines between directions
_JUST_BEYOND = np.array([0.003, 0.05])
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


class _Search:
    def __init__(self, margin: Margin, times: Array, solver: Any) -> None:
        self.margin, self.times, self.solver = margin, times, solver
        size = margin.dimension
        self.median_fails = margin.counted(np.zeros(size), times) <= 0
        self.table = PointTable(len(times), size, _SAME_POINT, capacity=max(24, 2 * size))
        self.kinked = np.zeros(len(times), dtype=bool)
        self.nearest_unsolved = np.full(len(times), np.inf)
        # Few times cannot lean on their neighbours, so each gets more points and more starts.
        self.starts_per_time = np.full(len(times), max(2, (8 if solver else 32) // len(times)))
        wanted = np.clip(2**15 // len(times), 16 * max(size, 16), 4096)
        probes = even_normal(2 ** int(np.log2(wanted)), size)
        self.probes = probes * np.repeat(_WIDENING, len(probes) // len(_WIDENING))[:, None]
        self.untried = self._probes_across()
        self.visited = [(np.empty(0), np.empty((0, size)))]  # times and points met on the surface

    def run(self) -> DesignPoints:
        rows = np.arange(len(self.times))
        new = self._solve(rows, np.zeros((len(rows), self.margin.dimension)))
        active = rows
        for turn in range(_MAX_ROUNDS):
            report_progress("Searching for design points", 1 - 0.7 ** (turn + 1))
            starts = [self._from_neighbours(*new), self._from_probes(active)]
            rows, u = (np.concatenate(part) for part in zip(*starts, strict=True))
            if not rows.size:
                active = rows
                break
            new = self._solve(rows, u)
            still_empty = np.flatnonzero((self.table.count == 0) & (turn < 2))
            active = np.union1d(new[0], still_empty)
            active = active[~self.table.overflowed[active]]
            self.starts_per_time[active] = np.maximum(self.starts_per_time, self.table.count)[active]
        distance, direction = self.table.sorted()
        crowded = self.table.overflowed | np.isin(np.arange(len(self.times)), active)
        unresolved = self.nearest_unsolved < distance[:, 0] - 0.05
        return DesignPoints(
            self.times,
            self.median_fails,
            distance,
            direction,
            self._shoulders(),
            self.kinked,
            crowded,
            unresolved,
        )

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

    def _probes_across(self) -> Mask:
        physical = self.margin.space.physical(self.probes)
        step = max(BLOCK_VALUES // self.probes.size, 1)
        blocks = [slice(first, first + step) for first in range(0, len(self.times), step)]
        values = (self.margin.at(physical, self.times[block, None], counted=False) for block in blocks)
        return np.vstack(
            [is_across(g, self.median_fails[block, None]) for g, block in zip(values, blocks, strict=True)]
        )

    def _from_probes(self, rows: Index) -> tuple[Index, Array]:
        """Starts on the surface, towards sample points that are across it but in no known half-space."""
        clearance = self.table.clearance(rows, self.probes)
        candidates = self.untried[rows] & (clearance > 0)
        radius = length(self.probes)
        # In turn the most likely point, and the one that the known design points explain worst.
        scores = (np.broadcast_to(-radius, clearance.shape), np.minimum(clearance, 1e3) / radius)
        chosen = np.zeros_like(candidates)
        for turn in range(self.starts_per_time[rows].max(initial=0)):
            wanting = np.flatnonzero(candidates.any(axis=1) & (turn < self.starts_per_time[rows]))
            best = np.where(candidates, scores[turn % 2], -np.inf)[wanting].argmax(axis=1)
            chosen[wanting, best], candidates[wanting, best] = True, False
        self.untried[rows] &= ~chosen
        which, probe = np.nonzero(chosen)
        if not which.size:
            return which, self.probes[probe]
        return rows[which], to_surface(self.margin, self.probes[probe], self.times[rows[which]], 6)

    def _from_neighbours(self, rows: Index, distance: Array, direction: Array) -> tuple[Index, Array]:
        """Starts at new design points, for times 1, 2, 4, … places away that lack such a mode."""
        queue = PointTable(len(self.times), self.margin.dimension, _SAME_MODE, self.table.capacity)
        for way in (-1, 1):
            source, offset = np.arange(len(rows)), way
            while source.size:
                source = source[(rows[source] + offset >= 0) & (rows[source] + offset < len(self.times))]
                target = rows[source] + offset
                lacking = self.table.closeness(target, direction[source]) < _SAME_MODE
                source, target = source[lacking], target[lacking]
                source = source[queue.add(target, distance[source], direction[source])]
                offset *= 2
        target, slot = np.nonzero(np.isfinite(queue.distance) & ~self.table.overflowed[:, None])
        return target, queue.distance[target, slot, None] * queue.direction[target, slot]

    def _solve(self, rows: Index, starts: Array) -> tuple[Index, Array, Array]:
        """Search from each start; return the rows, distances and directions of the new design points."""
        held = self.table.count.copy()
        usable = np.isfinite(starts).all(axis=1)
        rows, starts = rows[usable], starts[usable]
        if rows.size:
            ends = self._local_search(rows, starts)
            left = ~self._keep(rows, ends)
            self._rescue(rows[left], starts[left], ends.u[left])
        slots = np.arange(self.table.distance.shape[1])
        row, slot = np.nonzero((slots >= held[:, None]) & (slots < self.table.count[:, None]))
        return row, self.table.distance[row, slot], self.table.direction[row, slot]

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

    def _rescue(self, rows: Index, starts: Array, ends: Array) -> None:
        """Take up the failed searches that came near enough to matter, by means that need no gradient."""
        rows, u = self._worth_rescue(np.tile(rows, 2), np.vstack([starts, ends]))
        if rows.size and self.solver is None:
            radial = lockstep(partial(linearise_radially, self.margin), u, self.times[rows], tolerance=2e-3)
            left = ~self._keep(rows, radial)
            rows, u = self._worth_rescue(rows[left], radial.u[left])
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


def confirmed_by_openturns(margin: Margin, points: DesignPoints) -> DesignPoints:
    """A single time's design points as `ot.FORM` solves them from there, where it reaches the same point."""
    distance, direction = points.at(0)
    if not distance.size:
        return points
    starts, t = distance[:, None] * direction, np.full(len(distance), points.times[0])
    ends = openturns_search(margin, starts, t, ot.AbdoRackwitz())
    same = np.flatnonzero((length(ends - starts) < 0.01) & (distance > 0.01))
    distance, direction = points.distance.copy(), points.direction.copy()
    distance[0, same] = length(ends[same])
    direction[0, same] = ends[same] / distance[0, same, None]
    return replace(points, distance=distance, direction=direction)
