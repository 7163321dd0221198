"""Histories of the margin along simulated load trajectories. They assume nothing of its shape."""

import numpy as np
from scipy.special import softmax

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.margin import BLOCK_VALUES, Margin
from otcorrosion.core.notes import Note
from otcorrosion.core.processes import PathSampler
from otcorrosion.reliability.sampling.mixture import Mixture
from otcorrosion.reliability.search.design_points import DesignPoints
from otcorrosion.reliability.search.lockstep import dot
from otcorrosion.reliability.time.first_passage import Histories
from otcorrosion.reliability.time.guide import UNMOVED, Guide
from otcorrosion.reliability.time.outcrossing import gaussian_loads

_STEPS_PER_NODE = 4  # of the fastest load; 0.4 correlation lengths for the usual one
_BETWEEN = np.arange(1, 8) / 8  # where an interval that may hide a dip is looked into
_EARLIER_AGES = (1.0, 0.6, 0.0)  # a member weak enough to fail young may meet its load peak only later
_SHORTER = 0.7  # of the trajectories' length: below this, shorter ones pay for their set-up
_MOST_DRAWS = 10_000  # in a block


def node_spacing(margin: Margin) -> float:
    """The longest step, in years, that follows every load."""
    return _STEPS_PER_NODE * min((load._step for load in gaussian_loads(margin).values()), default=np.inf)


class LoadPaths(Histories):
    """The margin on a grid of times, and between its nodes wherever it comes near zero."""

    def __init__(self, margin: Margin, points: DesignPoints, ages: Array) -> None:
        self._samplers = {axis: PathSampler(load, ages[-1]) for axis, load in gaussian_loads(margin).items()}
        pieces = np.maximum(np.ceil(np.diff(ages) / node_spacing(margin)), 1).astype(np.intp)
        grid = np.interp(np.arange(pieces.sum() + 1), np.cumsum([0, *pieces]), ages)
        if margin.processes:
            guide = Guide.along(grid, points, _EARLIER_AGES, peaks=ages[-1] / node_spacing(margin))
        else:
            guide = Guide.along(grid, points)
        super().__init__(margin, grid, guide)
        self.notes += [
            Note(
                "rough-load",
                "unsafe",
                f"'{margin.space.names[axis]}' has rough trajectories. Peaks shorter than "
                f"{load._step:.2g} years are missed, so β may be up to 0.15 too high.",
                "Give the load a smooth covariance, or allow for that.",
                "Allow for that in the target.",
            )
            for axis, load in gaussian_loads(margin).items()
            if load._is_rough and grid[-1] > 0
        ]

    def draw(
        self, mixture: Mixture, nodes: Index, outputs: Index, most: int, rng: np.random.Generator
    ) -> tuple[Mask, Array]:
        size = min(self._block_size(outputs[-1], len(nodes)), most)
        picked = mixture.pick(rng.random(size))
        u = rng.standard_normal((size, self.margin.dimension)) + mixture.centres[picked]
        u[:, list(self._samplers)] = 0
        paths, products = self._moved_paths(mixture, nodes, picked, outputs[-1], rng)
        weights = mixture.weights_from(products + u @ mixture.centres.T)
        return self._first_failure(u, paths, outputs[-1]) <= outputs[:, None], weights

    def failed(self, u: Array, times: Array, rng: np.random.Generator) -> tuple[Mask, Array]:
        outputs = np.searchsorted(self.grid, times)
        mixture, nodes = self.guide.mixture(outputs)
        blocks = np.array_split(u, -(-len(u) // self._block_size(outputs[-1], len(nodes))))
        parts = [self._given(block, mixture, nodes, outputs[-1], rng) for block in blocks]
        first, weights = (np.concatenate(part) for part in zip(*parts, strict=True))
        return first <= outputs[:, None], weights

    def _given(
        self, u: Array, mixture: Mixture, nodes: Index, last: int, rng: np.random.Generator
    ) -> tuple[Index, Array]:
        """The first failure of each u and its weight, with loads that peak as at the centres nearest to u."""
        if not self._samplers:
            return self._first_failure(u, {}, last), np.ones(len(u))
        is_load = np.isin(np.arange(self.margin.dimension), list(self._samplers))
        lasting, loads = mixture.centres[:, ~is_load], mixture.centres[:, is_load]
        closeness = u[:, ~is_load] @ lasting.T - dot(lasting, lasting) / 2
        chances = (1 - UNMOVED) * softmax(closeness + np.log(mixture.shares), axis=1)
        chances[:, 0] += UNMOVED
        picked = (np.cumsum(chances, axis=1)[:, :-1] < rng.random((len(u), 1))).sum(axis=1)
        paths, products = self._moved_paths(mixture, nodes, picked, last, rng)
        weights = 1 / dot(chances, np.exp(np.minimum(products - dot(loads, loads) / 2, 700)))
        return self._first_failure(u, paths, last), weights

    def _block_size(self, last: int, centres: int) -> int:
        per_node = 2 + len(self.margin.inputs) / 4 if self._samplers or not self.margin.is_compound else 1
        noise = sum(sampler.width for sampler in self._samplers.values()) / _STEPS_PER_NODE
        width = (last + 1) * per_node + noise + centres + self.margin.dimension
        return int(np.clip(BLOCK_VALUES // width, 1, _MOST_DRAWS))

    def _moved_paths(
        self, mixture: Mixture, nodes: Index, picked: Index, last: int, rng: np.random.Generator
    ) -> tuple[dict[int, Array], Array]:
        """Trajectories moved to the `picked` centres, and their scalar products with every centre."""
        paths, products = {}, np.zeros((len(picked), len(nodes)))
        for axis, load in gaussian_loads(self.margin).items():
            horizon = self._samplers[axis].horizon
            if not _SHORTER * horizon <= self.grid[last] <= horizon:
                self._samplers[axis] = PathSampler(load, self.grid[last])
            sampler = self._samplers[axis]
            anchors = sampler.nearest_node(self.grid[nodes])
            shift = mixture.centres[:, axis]
            # Moving a load by c at one node moves its whole trajectory by c ρ(lag).
            paths[axis] = sampler.draw(len(picked), rng) + shift[picked, None] * sampler.bump(anchors[picked])
            products += paths[axis][:, anchors] * shift
        return paths, products

    def _first_failure(self, u: Array, paths: dict[int, Array], last: int) -> Index:
        """The first node by which each history has failed; past the `last` if it never does."""
        grid = self.grid[: last + 1]
        if self.margin.is_compound and not paths:
            return _first_true(self.margin.failed(u, grid).T)
        g = self._margin_at(u, paths, np.arange(len(u))[:, None], grid)
        first = _first_true(g <= 0)
        if len(grid) < 3:
            return first
        spacing = np.diff(grid)
        draw, interval = np.nonzero(_may_dip(g, grid) & (np.arange(1, len(grid)) < first[:, None]))
        step = BLOCK_VALUES // (len(_BETWEEN) * len(self.margin.inputs))
        for start in range(0, len(draw), step):
            rows, at = draw[start : start + step], interval[start : start + step]
            inner = self._margin_at(u, paths, rows[:, None], grid[at, None] + spacing[at, None] * _BETWEEN)
            failed = (inner <= 0).any(axis=1)
            np.minimum.at(first, rows[failed], at[failed] + 1)
        return first

    def _margin_at(self, u: Array, paths: dict[int, Array], rows: Index, t: Array) -> Array:
        loads = {axis: self._samplers[axis].at(path, rows, t) for axis, path in paths.items()}
        return self.margin.at(self.margin.space.physical_with(u[rows], loads), t, counted=True)


def _first_true(failed: Mask) -> Index:
    return np.where(failed.any(axis=1), failed.argmax(axis=1), failed.shape[1])


def _may_dip(g: Array, grid: Array) -> Mask:
    """The intervals in which g may reach zero. A parabola dips by curvature × spacing²/8; allow 4 × that."""
    spacing = np.diff(grid)
    with np.errstate(invalid="ignore"):  # a margin may be infinite
        curvature = 2 * np.abs(np.diff(np.diff(g, axis=1) / spacing, axis=1)) / (grid[2:] - grid[:-2])
    curvature = np.pad(curvature, ((0, 0), (1, 1)), mode="edge")
    dip = np.maximum(curvature[:, :-1], curvature[:, 1:]) * spacing**2 / 2
    return np.minimum(g[:, :-1], g[:, 1:]) < dip
