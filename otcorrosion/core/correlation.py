"""Pearson correlations between physical inputs, as the correlation matrix of a normal copula."""

from collections.abc import Mapping

import numpy as np
import openturns as ot
import scipy  # loads its larger parts on first use
from scipy import special

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, finite, suggest
from otcorrosion.core.marginals import from_standard

Pairs = Mapping[tuple[str, str], float]


def copula_matrix(laws: Mapping[str, ot.Distribution], pairs: Pairs) -> Array:
    """The normal copula's matrix that gives `laws` the Pearson correlations in `pairs` (Nataf's model)."""
    names = list(laws)
    pearson, matrix = np.eye(len(names)), np.eye(len(names))
    checked = _checked_pairs(pairs, names)
    for (i, j), value in checked.items():
        pearson[i, j] = pearson[j, i] = value
    _check_definite(pearson, names, "contradict each other")
    for (i, j), value in checked.items():
        if value:
            matrix[i, j] = matrix[j, i] = _copula_coefficient(laws, names[i], names[j], value)
    _check_definite(matrix, names, "cannot hold together for these laws under a normal copula")
    return matrix


def _checked_pairs(pairs: Pairs, names: list[str]) -> dict[tuple[int, int], float]:
    checked: dict[tuple[int, int], float] = {}
    for pair, given in pairs.items():
        if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
            raise InputError(f"a correlation is keyed by two different names, as ('a', 'b'), not {pair!r}")
        for name in pair:
            if name not in names:
                raise InputError(f"correlation names {name!r}, not a random input; {suggest(name, names)}")
        what = f"the correlation of '{pair[0]}' and '{pair[1]}'"
        value = finite(what, given)
        if abs(value) >= 1:
            raise InputError(f"{what} must be between -1 and 1, not {value:g}; for ±1, use one input")
        i, j = sorted(names.index(name) for name in pair)
        if checked.setdefault((i, j), value) != value:
            raise InputError(f"{what} is given twice, with different values; keep one")
    return checked


def _copula_coefficient(laws: Mapping[str, ot.Distribution], first: str, second: str, target: float) -> float:
    z, weights = special.roots_hermitenorm(64)
    weights = weights / weights.sum()
    to_second = from_standard(laws[second])
    x, y = from_standard(laws[first])(z), to_second(z)
    x, y_mean = x - weights @ x, weights @ y
    scale = np.sqrt((weights @ x**2) * (weights @ (y - y_mean) ** 2))

    def pearson(rho: float) -> float:
        partner = to_second(rho * z[:, None] + np.sqrt(1 - rho**2) * z) - y_mean
        return float((weights * x) @ partner @ weights / scale)

    least, greatest = pearson(-1), pearson(1)
    if not least < target < greatest:
        raise InputError(
            f"the laws of '{first}' and '{second}' allow a Pearson correlation between {least:.3f} "
            f"and {greatest:.3f} only, not {target:g}"
        )
    return float(scipy.optimize.brentq(lambda rho: pearson(rho) - target, -1, 1))


def _check_definite(matrix: Array, names: list[str], fault: str) -> None:
    def is_definite(members: list[int]) -> bool:
        return len(members) < 2 or np.linalg.eigvalsh(matrix[np.ix_(members, members)])[0] > 1e-10

    culprits = list(range(len(names)))
    if is_definite(culprits):
        return
    for index in range(len(names)):
        others = [member for member in culprits if member != index]
        if not is_definite(others):
            culprits = others
    listed = ", ".join(f"'{names[index]}'" for index in culprits)
    raise InputError(
        f"the correlations between {listed} {fault} (the matrix is not positive definite); "
        "check their signs, and remember that a pair left out counts as 0"
    )
