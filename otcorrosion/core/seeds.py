"""Random and quasi-random numbers, and what a seed means."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import openturns as ot
from scipy.special import ndtri

from otcorrosion.core import Array
from otcorrosion.core.errors import whole_number


def resolve_seed(seed: int | None) -> int:
    """The given seed, checked, or a new one drawn from `ot.RandomGenerator`."""
    if seed is None:
        return int(ot.RandomGenerator.IntegerGenerate(1, 2**31)[0])
    return whole_number("seed", seed, least=0)


@contextmanager
def openturns_seeded(rng: np.random.Generator) -> Iterator[None]:
    """Seed OpenTURNS' global generator from `rng`, and put it back afterwards."""
    # OpenTURNS before 1.28 sets its generator up on first use, and restores garbage from any earlier state.
    ot.RandomGenerator.Generate(0)
    saved = ot.RandomGenerator.GetState()
    ot.RandomGenerator.SetSeed(int(rng.integers(2**31)))
    try:
        yield
    finally:
        ot.RandomGenerator.SetState(saved)


def even_uniform(size: int, dimension: int) -> Array:
    """A fixed, evenly spread sample of the open unit cube: Sobol' points with a digital shift."""
    points = np.asarray(ot.SobolSequence(dimension).generate(size - 1))
    # OpenTURNS leaves out the origin, without which 2ⁿ points are not balanced.
    digits = (np.vstack([np.zeros(dimension), points]) * 2**40).astype(np.int64)
    shift = np.random.default_rng(0).integers(2**40, size=dimension)
    return ((digits ^ shift) + 0.5) / 2**40


def even_normal(size: int, dimension: int) -> Array:
    """A fixed, evenly spread sample of the standard normal law."""
    return ndtri(even_uniform(size, dimension))
