"""Histories of the margin along simulated load trajectories."""

import numpy as np

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.margin import BLOCK_VALUES, Margin
from otcorrosion.core.processes import PathSampler
from otcorrosion.reliability.sampling.mixture import Mixture
from otcorrosion.reliability.search.design_points import DesignPoints
from otcorrosion.reliability.time.first_passage import centres_on

_STEPS_PER_NODE = 4  # of the fastest load; 0.4 correlation lengths for the usual one
_BETWEEN = np.arange(1, 8) / 8  # where an interval that may hide a dip is looked into


class LoadPaths:
    """The margin on a grid of times, and between its nodes wherever it comes near zero."""

    def __init__(self, margin: Margin, points: DesignPoints) -> None:
        self.margin, self.grid = margin, points.times
        horizon = points.times[-1]
        self.samplers = {axis: PathSampler(load, horizon) for axis, load in margin.processes.items()}
        if self.samplers and horizon > 0:
            longest = _STEPS_PER_NODE * min(sampler.step for sampler in self.samplers.values())
            pieces = np.ceil(np.diff(points.times) / longest).astype(np.intp)
            self.grid = np.interp(np.arange(pieces.sum() + 1), np.cumsum([0, *pieces]), points.times)
        # A member weak enough to have failed young may meet its load peak only later.
        ages = (1.0, 0.6, 0.0) if self.samplers else (1.0,)
        self.centres, self.mass, self.centre_nodes = centres_on(self.grid, points, ages)

    def notes(self) -> list[str]:
        """A warning for each load whose peaks no time step can capture."""
        return [
            f"'{self.margin.space.names[axis]}' has rough trajectories. Peaks shorter than "
            f"{self.samplers[axis].step:.2g} years are missed, so β may be up to 0.15 too high."
            for axis, load in self.margin.processes.items()
            if load._is_rough and self.grid[-1] > 0
        ]

    def block_size(self, nodes: int) -> int:
        per_node = 2 + len(self.samplers) + len(self.margin.inputs) / 4 + len(self.mass) / len(self.grid)
        width = nodes * per_node + self.margin.dimension
        return int(np.clip(BLOCK_VALUES // width, 1, 10_000))

    def draw(
        self, mixture: Mixture, nodes: Index, outputs: Index, size: int, rng: np.random.Generator
    ) -> tuple[Mask, Array]:
        grid = self.grid[: outputs[-1] + 1]
        if self.samplers and grid[-1] < 0.7 * next(iter(self.samplers.values())).horizon:
            self.samplers = {
                axis: PathSampler(load, grid[-1]) for axis, load in self.margin.processes.items()
            }
        picked = mixture.pick(rng.random(size))
        u = rng.standard_normal((size, self.margin.dimension)) + mixture.centres[picked]
        u[:, list(self.samplers)] = 0
        products, paths = u @ mixture.centres.T, {}
        for axis, sampler in self.samplers.items():
            # Moving a load by c at one node moves its whole trajectory by c ρ(lag).
            anchors, shift = sampler.nearest_node(np.append(0, self.grid[nodes])), mixture.centres[:, axis]
            paths[axis] = sampler.draw(size, rng) + shift[picked, None] * sampler.bump(anchors[picked])
            products += paths[axis][:, anchors] * shift
        return self._first_failure(u, paths, grid) <= outputs[:, None], mixture.weights_from(products)

    def _first_failure(self, u: Array, paths: dict[int, Array], grid: Array) -> Index:
        """The first node by which each history has failed; past the last node if it never does."""
        g = self._margin_at(u, paths, np.arange(len(u))[:, None], grid)
        first = np.where((g <= 0).any(axis=1), (g <= 0).argmax(axis=1), len(grid))
        if len(grid) < 3:
            return first
        spacing = np.diff(grid)
        with np.errstate(invalid="ignore"):  # a margin may be infinite
            curvature = np.abs(np.diff(np.diff(g, axis=1) / spacing, axis=1)) / (grid[2:] - grid[:-2]) * 2
        curvature = np.pad(curvature, ((0, 0), (1, 1)), mode="edge")
        # A parabola dips by curvature × spacing²/8; allow four times that.
        dip = np.maximum(curvature[:, :-1], curvature[:, 1:]) * spacing**2 / 2
        suspect = (np.minimum(g[:, :-1], g[:, 1:]) < dip) & (np.arange(1, len(grid)) < first[:, None])
        draw, interval = np.nonzero(suspect)
        step = BLOCK_VALUES // (len(_BETWEEN) * len(self.margin.inputs))
        for start in range(0, len(draw), step):
            rows, at = draw[start : start + step], interval[start : start + step]
            inner = self._margin_at(u, paths, rows[:, None], grid[at, None] + spacing[at, None] * _BETWEEN)
            failed = (inner <= 0).any(axis=1)
            np.minimum.at(first, rows[failed], at[failed] + 1)
        return first

    def _margin_at(self, u: Array, paths: dict[int, Array], rows: Index, t: Array) -> Array:
        loads = {axis: self.samplers[axis].at(path, rows, t) for axis, path in paths.items()}
        return self.margin.at(self.margin.space.physical_with(u[rows], loads), t, counted=True)
