"""Where to run a model: Latin hypercubes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import openturns as ot
from scipy.special import ndtri

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError
from otcorrosion.core.marginals import is_distribution
from otcorrosion.core.seeds import openturns_seeded
from otcorrosion.core.space import StandardSpace

MAX_VALUES = 20_000_000  # of the inputs, in an experiment or a fit


def joint_law(distribution: Any) -> ot.Distribution:
    """A distribution with distinctly named inputs, from one or from a dict of independent laws."""
    if isinstance(distribution, Mapping) and distribution:
        for name, law in distribution.items():
            if not is_distribution(law) or law.getDimension() != 1:
                raise InputError(f"'{name}' must be a one-dimensional distribution, not {law!r:.40}")
        names, distribution = list(distribution), ot.JointDistribution(list(distribution.values()))
        distribution.setDescription(names)
    if not is_distribution(distribution):
        raise InputError("distribution must be an ot.Distribution, or a dict of them by input name")
    if len(set(names := list(distribution.getDescription()))) < len(names):
        raise InputError(f"the distribution's description repeats a name: {', '.join(names)}")
    return ot.Distribution(distribution)


def latin_hypercube(size: int, dimension: int, rng: np.random.Generator) -> Array:
    """Standard normal points, one in each of `size` equally likely slices of every axis."""
    with openturns_seeded(rng):
        return np.array(ot.LHSExperiment(ot.Normal(dimension), size, True, True).generate())


def stratified_rows(runs: int, rows: int, rng: np.random.Generator) -> Array:
    """Standard normal values by run and row, so that each run is a small hypercube of its own."""
    slices = rng.permuted(np.tile(np.arange(rows), (runs, 1)), axis=1)
    return ndtri((slices + rng.uniform(1e-12, 1, slices.shape)) / rows)


def design(
    distribution: ot.Distribution, size: int, within_run: Sequence[str], rows: int, rng: np.random.Generator
) -> Array:
    """Input values by run, row and input.

    Only those `within_run` change from one row of a run to the next.
    """
    names = list(distribution.getDescription())
    u = np.repeat(latin_hypercube(size, len(names), rng)[:, None], rows, axis=1)
    if rows > 1:
        for name in within_run:
            u[:, :, names.index(name)] = stratified_rows(size, rows, rng)
    laws = {name: distribution.getMarginal(i) for i, name in enumerate(names)}
    copula = distribution.getCopula() if len(names) > 1 else ot.IndependentCopula(1)
    return np.stack(StandardSpace(laws, copula).physical(u), axis=-1)
