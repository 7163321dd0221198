"""Cut sets: a system fails when every member of one of them fails."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, check_choice

CutSets = list[tuple[int, ...]]
MAX_MEMBERS, _MAX_SETS = 2000, 2000


def read_cut_sets(given: Any, names: Sequence[Hashable]) -> CutSets:
    """Cut sets as indices, from "series", "parallel", "adjacent-pairs" or lists of `names`."""
    if (count := len(names)) > MAX_MEMBERS:
        raise InputError(f"a system takes up to {MAX_MEMBERS:,} members, not {count:,}")
    if isinstance(given, str):
        named: dict[str, CutSets] = {
            "series": [(i,) for i in range(count)],
            "parallel": [tuple(range(count))],
            "adjacent-pairs": [(i, i + 1) for i in range(count - 1)],
        }
        check_choice("system", given, named)
        if not named[given]:
            raise InputError(f"a system of {given} needs at least two members, not {count}")
        return named[given]
    try:
        if any(isinstance(members, str) for members in given):
            raise TypeError
        cut_sets = [list(members) for members in given]
    except TypeError as error:
        raise InputError(
            f"cut_sets must be lists of members, such as [[0], [1, 2]], not {given!r:.60}"
        ) from error
    if not cut_sets or not all(cut_sets):
        raise InputError("cut_sets needs at least one cut set, and each needs at least one member")
    place = {name: i for i, name in enumerate(names)}
    for member in (member for members in cut_sets for member in members):
        if not isinstance(member, Hashable) or member not in place:
            known = ", ".join(map(str, names)) if count < 10 else f"{names[0]} to {names[-1]}"
            raise InputError(f"cut_sets names {member!r}, which is not one of the members ({known})")
    return minimal([place[member] for member in members] for members in cut_sets)


def minimal(sets: Iterable[Iterable[int]]) -> CutSets:
    """The sets that hold no other one."""
    kept: list[frozenset[int]] = []
    by_least: dict[int, list[frozenset[int]]] = defaultdict(list)
    for members in sorted({frozenset(members) for members in sets}, key=len):
        if not any(other <= members for member in members for other in by_least[member]):
            kept.append(members)
            by_least[min(members)].append(members)
    return sorted(tuple(sorted(members)) for members in kept)


def path_sets(cut_sets: CutSets) -> CutSets | None:
    """The least sets whose survival keeps the system up; None if there are too many."""
    paths: CutSets = [()]
    for members in cut_sets:
        grown = [[path] if set(path) & set(members) else [(*path, i) for i in members] for path in paths]
        if sum(map(len, grown)) > _MAX_SETS:
            return None
        paths = minimal(path for group in grown for path in group)
    return paths


def independent_system(cut_sets: CutSets, fails: Array, survives: Array) -> tuple[Array, Array] | None:
    """Exact probabilities of failure and survival for independent members; None if that is too much work.

    The members (rows) are decided one by one. Outcomes that leave the same cut sets half done merge.
    """
    starting = defaultdict(list)
    for members in cut_sets:
        starting[members[0]].append(members)
    failed, branches = np.zeros(fails.shape[1]), {frozenset[tuple[int, ...]](): np.ones(fails.shape[1])}
    for member in range(len(fails)):
        following: dict[frozenset[tuple[int, ...]], Array] = defaultdict(lambda: np.zeros(fails.shape[1]))
        for begun, probability in branches.items():
            others = frozenset(rest for rest in begun if rest[0] != member)
            advanced = [rest[1:] for rest in [*(begun - others), *starting[member]]]
            following[others] += probability * survives[member]
            if () in advanced:
                failed += probability * fails[member]
            else:
                following[frozenset(minimal([*others, *advanced]))] += probability * fails[member]
        if len(branches := following) > _MAX_SETS / 4:
            return None
    return failed, np.sum(list(branches.values()), axis=0)
