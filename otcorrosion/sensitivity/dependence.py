"""Which inputs depend on each other. A Sobol index exists only for a set that is independent of the rest."""

from collections.abc import Mapping, Sequence

import numpy as np
import openturns as ot
from scipy.sparse.csgraph import connected_components

from otcorrosion.core import Index, Mask
from otcorrosion.core.errors import InputError, check_choice
from otcorrosion.core.marginals import kind_of


def blocks_of(distribution: ot.Distribution) -> Index:
    """A number for each input, shared by those that depend on each other."""
    size = distribution.getDimension()
    if distribution.hasIndependentCopula():
        return np.arange(size)
    if kind_of(copula := distribution.getCopula()) == "NormalCopula":
        return connected_components(np.asarray(copula.getShapeMatrix()) != 0)[1]
    return np.zeros(size, np.intp)


def dependent_sets(names: Sequence[str], blocks: Index) -> list[list[str]]:
    """The names in each block of more than one input."""
    sets = [
        [name for name, own in zip(names, blocks, strict=True) if own == block] for block in np.unique(blocks)
    ]
    return [members for members in sets if len(members) > 1]


def is_separable(members: Mask, blocks: Index) -> Mask:
    """For each row of `members`, whether its inputs are independent of all the others."""
    return np.array([not set(blocks[row]) & set(blocks[~row]) for row in members])


def membership(names: Sequence[str], groups: Mapping[str, Sequence[str]]) -> Mask:
    """One row per group, marking its inputs."""
    for label, members in groups.items():
        if isinstance(members, str) or not len(members):
            raise InputError(f"group '{label}' must be a list of input names")
        for name in members:
            check_choice(f"random input in group '{label}':", name, names)
    return np.array([[name in members for name in names] for members in groups.values()], bool).reshape(
        -1, len(names)
    )
