"""Trajectories of each kind of input on a grid of ages, moved towards a centre for importance sampling.

A centre asks for a normal score of `shift` at the age of its anchor. Each function gives the values by age
and draw, and the score that each draw has at every one of `anchors`, from which its weight follows.
"""

import numpy as np

from otcorrosion.core import Array, Index
from otcorrosion.core.marginals import from_standard
from otcorrosion.core.processes import GaussianProcess, PathSampler
from otcorrosion.core.renewals import AnnualMaximum, GammaProcess, year_of


def annual_paths(
    load: AnnualMaximum, grid: Array, anchors: Index, picked: Index, shift: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """One independent value a year; only the anchor's year is moved."""
    years = year_of(grid) - 1
    scores = rng.standard_normal((years[-1] + 1, len(picked)))
    scores[years[anchors[picked]], np.arange(len(picked))] += shift[picked]
    return from_standard(load.law)(scores)[years], scores[years[anchors]].T


def gamma_paths(
    process: GammaProcess, grid: Array, anchors: Index, picked: Index, shift: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Sums of gamma steps. Those up to the anchor are scaled to its value, of which their shares are free."""
    draws = np.arange(len(picked))
    steps = rng.gamma(
        process._shape * np.diff(grid, prepend=0)[:, None], process._scale, (len(grid), len(draws))
    )
    own = anchors[picked]
    wanted = process._from_score(rng.standard_normal(len(draws)) + shift[picked], grid[own])
    reached = np.cumsum(steps, axis=0)[own, draws]
    is_before = np.arange(len(grid))[:, None] <= own
    steps = np.where(is_before, steps / np.maximum(reached, 1e-300) * wanted, steps)
    steps[own, draws] += np.where(reached > 1e-300, 0, wanted)  # steps too small to hold a share
    values = np.cumsum(steps, axis=0)
    distinct, place = np.unique(anchors, return_inverse=True)
    scores = process._score(values[distinct], grid[distinct, None])
    return values, np.nan_to_num(scores[place].T)


def gaussian_paths(
    load: GaussianProcess, grid: Array, anchors: Index, picked: Index, shift: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Moving the load by c at one age moves its whole trajectory by c ρ(lag). The values are scores."""
    sampler = PathSampler(load, grid[-1])
    nodes = sampler.nearest_node(grid[anchors])
    paths = sampler.draw(len(picked), rng) + shift[picked, None] * sampler.bump(nodes[picked])
    return sampler.at(paths, np.arange(len(picked)), grid[:, None]), paths[:, nodes]
