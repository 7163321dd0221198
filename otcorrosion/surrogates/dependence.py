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
    copula = distribution.getCopula()
    if kind_of(copula) == "NormalCopula":
        return connected_components(np.asarray(copula.getShapeMatrix()) != 0)[1]
    if kind_of(copula) == "BlockIndependentCopula":
        parts = ot.Distribution(copula).getImplementation().getCopulaCollection()
        return np.concatenate([number * size + blocks_of(part) for number, part in enumerate(parts)])
    return np.zeros(size, np.intp)


def dependent_sets(names: Sequence[str], members: Mask, blocks: Index) -> list[list[str]]:
    """The names that depend on each other, set by set. Each name stands for a row of `members`."""
    touched = members @ (blocks[:, None] == np.unique(blocks))
    numbers = connected_components(touched @ touched.T)[1]
    sets = [
        [names[row] for row in np.flatnonzero(numbers == number).tolist()] for number in np.unique(numbers)
    ]
    return [own for own in sets if len(own) > 1]


def is_separable(members: Mask, blocks: Index) -> Mask:
    """For each row of `members`, whether its inputs are independent of all the others."""
    return np.array([not set(blocks[row]) & set(blocks[~row]) for row in members], dtype=bool)


def membership(
    inputs: Sequence[str], groups: Mapping[str, Sequence[str]], scopes: Mapping[str, Sequence[str]]
) -> Mask:
    """One row per group, marking its inputs. A variable of `scopes` stands for all of its inputs."""
    members = np.zeros((len(groups), len(inputs)), dtype=bool)
    for row, (label, names) in enumerate(groups.items()):
        if isinstance(names, str) or not len(names):
            raise InputError(f"group '{label}' must be a list of input names")
        for name in names:
            check_choice(f"random input in group '{label}':", name, [*scopes, *inputs])
            members[row] |= np.isin(inputs, scopes.get(name, [name]))
    return members
