"""Which rows of a table in the long layout make up one core."""

from collections.abc import Mapping
from itertools import groupby, pairwise
from typing import NamedTuple

from otcorrosion.core.errors import InputError
from otcorrosion.files.tables import Sheet
from otcorrosion.inspection.headings import columns_of
from otcorrosion.inspection.readings import filled_down

_LEAST_DEPTHS = 3
_FIX = "give each core its own name, in a column 'Core'"


class Slice(NamedTuple):
    row: int
    depth: float
    content: float
    labels: dict[str, str]


def core_names(sheet: Sheet, named: Mapping[str, str]) -> list[str] | None:
    """Each row's core, if a column tells it. One with a new name in every row names the slices."""
    cores = list(columns_of("core", sheet.headings, named))
    if len({sheet.headings[place].key for place in cores}) < len(cores):
        raise InputError(
            f"row {sheet.heading_row} has two columns '{sheet.name(cores[-1])}'; put tables below each other"
        )
    for place in cores or columns_of("sample", sheet.headings, named):
        names = filled_down(sheet.labels(place))
        if any(names) and not names[0]:
            raise InputError(f"{sheet.where(min(sheet.rows), place)}: is empty; name a core on its first row")
        if any(names) and (cores or len(set(names)) < len(names)):
            return names
    return None


def told_apart(name: str, slices: list[Slice], is_named: bool, notes: list[str]) -> dict[str, list[Slice]]:
    """Adjacent readings at one depth are replicates. Depths that start again are another core's."""
    runs = _runs(slices)
    restarts = len(runs) > 1 and all(map(_is_profile, runs))
    if _repeats(slices) or restarts or not is_named:
        for key in slices[0].labels:
            parts: dict[str, list[Slice]] = {}
            for each in slices:
                parts.setdefault(f"{name} ({each.labels[key]})", []).append(each)
            if len(parts) > 1 and all(map(_is_profile, parts.values())) and _overlap(list(parts.values())):
                notes.append(f"Where the depths start again, the column {key} is taken to tell cores apart.")
                return parts
    if _repeats(slices):
        raise InputError(f"row {_first_repeat(slices)}: core {name} has had this depth before; {_FIX}")
    if restarts:
        where = f"{runs[1][0].row}: the depths of core {name} start again"
        if not is_named or _label_changes(runs):
            raise InputError(f"row {where}; {_FIX}, or sort one core by depth")
        notes.append(f"Row {where}, and are taken as the same core's.")
    return {name: slices}


def _runs(slices: list[Slice]) -> list[list[Slice]]:
    """The slices, cut wherever the depth turns against its usual direction."""
    steps = [(b.depth > a.depth) - (b.depth < a.depth) for a, b in pairwise(slices)]
    backwards = -1 if sum(steps) >= 0 else 1
    cuts = [0, *(i + 1 for i, step in enumerate(steps) if step == backwards), len(slices)]
    return [slices[start:end] for start, end in pairwise(cuts)]


def _first_repeat(slices: list[Slice]) -> int | None:
    seen = set()
    for depth, replicates in groupby(slices, lambda each: each.depth):
        if depth in seen:
            return next(replicates).row
        seen.add(depth)
    return None


def _repeats(slices: list[Slice]) -> bool:
    return _first_repeat(slices) is not None


def _is_profile(slices: list[Slice]) -> bool:
    return len({each.depth for each in slices}) >= _LEAST_DEPTHS and not _repeats(slices)


def _overlap(parts: list[list[Slice]]) -> bool:
    """Parts that follow each other in depth are layers of one core."""
    spans = sorted((min(x.depth for x in part), max(x.depth for x in part)) for part in parts)
    return any(below[0] < above[1] for above, below in pairwise(spans))


def _label_changes(runs: list[list[Slice]]) -> bool:
    """Whether some label holds throughout each run, and differs between them."""
    values = ([{each.labels[key] for each in run} for run in runs] for key in runs[0][0].labels)
    return any(all(len(x) == 1 for x in own) and len(set.union(*own)) > 1 for own in values)
