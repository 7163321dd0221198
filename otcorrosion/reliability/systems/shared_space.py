"""One standard space for several limit states: an input of the same name is the same variable."""

from collections.abc import Collection, Hashable, Mapping

import numpy as np

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, suggest
from otcorrosion.core.margin import Margin
from otcorrosion.core.marginals import law_key


def shared_maps(margins: Mapping[Hashable, Margin], independent: Collection[str]) -> list[Array]:
    """For each margin, the matrix that gives its own standard point from the system's."""
    names = {name for margin in margins.values() for name in margin.inputs}
    for name in independent:
        if name not in names:
            raise InputError(
                f"independent names {name!r}, which no component has; {suggest(name, sorted(names))}"
            )
    first_use: dict[tuple[Hashable, str], tuple[int, Hashable, str]] = {}
    places = []
    for label, margin in margins.items():
        place = []
        for i, name in enumerate(margin.space.names):
            described = law_key(margin.space.distribution.getMarginal(i))
            key = (label if name in independent else None, name)
            axis, owner, expected = first_use.setdefault(key, (len(first_use), label, described))
            if described != expected:
                raise InputError(
                    f"components {owner!r} and {label!r} give '{name}' different laws, but one name is one "
                    f"variable; rename it in one of them, or pass independent=['{name}']"
                )
            place.append(axis)
        places.append(place)
    lower = _cholesky(margins, places, [name for _, name in first_use])
    return [
        np.linalg.solve(x.space.mixing, lower[place])
        for x, place in zip(margins.values(), places, strict=True)
    ]


def _cholesky(margins: Mapping[Hashable, Margin], places: list[list[int]], names: list[str]) -> Array:
    matrix = np.full((len(names), len(names)), np.nan)
    uses = np.bincount(np.concatenate(places))
    for (label, margin), place in zip(margins.items(), places, strict=True):
        if not margin.space.has_normal_copula and (uses[place] > 1).any():
            raise InputError(f"component {label!r} shares inputs, which needs a normal copula or none")
        own, known = margin.space.mixing @ margin.space.mixing.T, matrix[np.ix_(place, place)]
        if (clash := np.argwhere(np.abs(own - known) > 1e-6)).size:
            first, second = (names[place[i]] for i in clash[0])
            raise InputError(f"'{first}' and '{second}' have another correlation in {label!r} than elsewhere")
        matrix[np.ix_(place, place)] = own
    try:
        return np.linalg.cholesky(np.nan_to_num(matrix))
    except np.linalg.LinAlgError as error:
        raise InputError(
            "the components' correlations cannot hold with all other pairs independent"
        ) from error
