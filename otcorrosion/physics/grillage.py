"""A simply supported deck as a plane grillage: girders along x, slab strips and diaphragms across y.

Lengths are in mm. Each node has a deflection and its two slopes.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from otcorrosion.physics import Array, Index


class Stiffness(NamedTuple):
    """EI and GJ of a set of members, in any one unit: only their ratios matter."""

    bending: Array
    torsion: Array


def lever(nodes: Array, points: Array) -> Array:
    """Shares (points, nodes) of a load at each point: by the lever rule, which extends to overhangs."""
    left = nodes[1:-1].searchsorted(points)
    share = (points - nodes[left]) / (nodes[left + 1] - nodes[left])
    shares = np.zeros((len(points), len(nodes)))
    rows = np.arange(len(points))
    shares[rows, left] = 1 - share
    shares[rows, left + 1] = share
    return shares


def beam_influence(span: float, at: float, loads: Array, shear: bool) -> Array:
    """Moment (mm), or shear, at `at` in a simple beam under a unit load at each of `loads`."""
    if shear:
        return np.where(loads > at, 1.0, 0.0) - loads / span
    return np.minimum(loads * (span - at), at * (span - loads)) / span


class Grillage:
    """Influence surfaces of the girders' moments and shears.

    Parameters
    ----------
    stations, girders
        x of the cross-members, from 0 to the span, and y of the girders.
    along, across
        Stiffness of each girder, and of the cross-member at each station.
    """

    def __init__(self, stations: Array, girders: Array, along: Stiffness, across: Stiffness) -> None:
        self.stations, self.girders, self.span = stations, girders, float(stations[-1])
        self._bending = along.bending
        # The same few places are asked for again and again; they are passed as bytes, which can be keys.
        self._lines = lru_cache(maxsize=4)(self._lines_at)
        self._shares = lru_cache(maxsize=16)(self._shares_at)
        self._sharing = lru_cache(maxsize=1)(self._sharing_at)
        count = len(girders) * len(stations)
        self._dofs: Index = 3 * np.arange(count).reshape(len(girders), len(stations))
        if len(girders) > 1:
            matrix = self._members(self._dofs, stations, along, 1) + self._members(
                self._dofs.T, girders, across, 2
            )
            free = np.setdiff1d(np.arange(3 * count), self._dofs[:, [0, -1]])
            unit_loads = sparse.eye_array(3 * count, format="csr")[free][:, ::3].toarray()
            self._movement: Array = np.zeros((3 * count, count))
            self._movement[free] = splu(sparse.csc_array(matrix[free][:, free])).solve(unit_loads)

    def influence(self, girder: int, at: float, x: Array, y: Array, *, shear: bool) -> Array:
        """The effect in one girder at `at`, under a unit load at each (y, x); zero off the span.

        Where `y` is a table, the load is spread evenly over the places in each of its rows.
        """
        lines = self._lines(girder, at, shear, np.asarray(x, dtype=float).tobytes())
        return self._shares(len(y), np.asarray(y, dtype=float).tobytes()) @ lines

    def _lines_at(self, girder: int, at: float, shear: bool, places: bytes) -> Array:
        """The effect under a unit load at each x (columns) of each girder (rows)."""
        x = np.frombuffer(places)
        lines = np.zeros((1, len(x)))
        if len(self.girders) > 1:
            # The simple beam is exact between stations; the grillage says how the girders share the load.
            lines = self._sharing(girder, at, shear) @ lever(self.stations, x).T
        lines[girder] += beam_influence(self.span, at, x, shear)
        return lines * ((x >= 0) & (x <= self.span))

    def _shares_at(self, rows: int, places: bytes) -> Array:
        """The share of each girder (columns) in the load of each row of y."""
        if len(self.girders) == 1:
            return np.ones((rows, 1))
        return lever(self.girders, np.frombuffer(places)).reshape(rows, -1, len(self.girders)).mean(axis=1)

    def _sharing_at(self, girder: int, at: float, shear: bool) -> Array:
        """The effect under a unit load at each node (girders, stations), less that of the simple beam."""
        element = self.stations[1:-1].searchsorted(at)
        start, end = self.stations[element : element + 2]
        dofs = [node + dof for node in self._dofs[girder, element : element + 2] for dof in (0, 1)]
        forces = self._bending[girder] * _beam_matrix(end - start) @ self._movement[dofs]
        effect = -forces[0] if shear else forces[1] - forces[0] * (at - start)
        effect = effect.reshape(self._dofs.shape)
        # The shear is one value along an element, and is taken at its middle.
        effect[girder] -= beam_influence(self.span, (start + end) / 2 if shear else at, self.stations, shear)
        return effect

    def _members(self, lines: Index, nodes: Array, stiffness: Stiffness, slope: int) -> sparse.csr_array:
        """Members along each of `lines`, which bend with the dof `slope` and twist with the other."""
        rows, columns, values = [], [], []
        for i, length in enumerate(np.diff(nodes)):
            ends = lines[:, i : i + 2]
            bending = (ends[:, :, None] + [0, slope]).reshape(-1, 4), stiffness.bending, _beam_matrix(length)
            torsion = ends + 3 - slope, stiffness.torsion, np.array([[1, -1], [-1, 1]]) / length
            for dofs, rigidity, matrix in (bending, torsion):
                rows.append(np.repeat(dofs, len(matrix), axis=1).ravel())
                columns.append(np.tile(dofs, len(matrix)).ravel())
                values.append(np.outer(rigidity, matrix).ravel())
        entries = (np.concatenate(values), (np.concatenate(rows), np.concatenate(columns)))
        return sparse.csr_array(entries, shape=(3 * lines.size, 3 * lines.size))


def tee_inertia(height: float, web: float, flange: Array, flange_thickness: float) -> Array:
    """Second moment of area of an uncracked T section, in mm⁴."""
    overhangs = (flange - web) * flange_thickness
    first = web * height**2 / 2 + overhangs * flange_thickness / 2
    return web * height**3 / 3 + overhangs * flange_thickness**2 / 3 - first**2 / (web * height + overhangs)


def torsion_constant(first: float, second: float) -> float:
    """Saint-Venant's constant of a rectangle with these sides, in mm⁴."""
    short, long = sorted((first, second))
    return long * short**3 * (1 / 3 - 0.21 * short / long * (1 - (short / long) ** 4 / 12))


def _beam_matrix(length: float) -> Array:
    scale = np.array([1, length, 1, length])
    shape = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
    return shape * np.outer(scale, scale) / length**3
