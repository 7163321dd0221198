"""What the readers of cores and of surveys share: their readings, labels and groups."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from otcorrosion.core.errors import InputError, check_choice, suggest
from otcorrosion.files.cells import is_blank, text_of
from otcorrosion.files.tables import Heading, Sheet

EVERY = "all"  # the one group of a table that is not split
_UNDETECTED = re.compile(r"n\W?d\W?|not detected|b\W?d\W?l\W?|\W*(lo[dq]|dl)|traces?", re.IGNORECASE)


class Readings:
    """Reads cells that may be blank or below a limit, and keeps the rows of those that were."""

    def __init__(self) -> None:
        self._blank, self._limits = list[int](), list[int]()

    def read(self, sheet: Sheet, number: int, place: int, parse: Callable[[Any, str], float]) -> float | None:
        """`parse` takes the cell and its place."""
        cell, where = sheet.rows[number][place], sheet.where(number, place)
        if is_blank(text := text_of(cell)):
            self._blank.append(number)
            return None
        if _UNDETECTED.fullmatch(text):
            raise InputError(
                f"{where}: '{text:.40}' is not a number; write the detection limit, as in <0.01, or leave "
                "the cell blank if nothing was measured"
            )
        if text.startswith((">", "≥")):
            raise InputError(
                f"{where}: '{text:.40}' is only a lower bound; write the reading or the bound itself, since "
                "leaving it out would bias the fit"
            )
        if text.startswith(("<", "≤")):
            self._limits.append(number)
            return parse(text.lstrip("<≤= "), where) / 2
        return parse(cell, where)

    def notes(self) -> list[str]:
        causes = {
            "a blank cell gives no reading": self._blank,
            "a reading below a limit is taken as half of it": self._limits,
        }
        return [f"{name_rows(sorted(rows))}: {cause}." for cause, rows in causes.items() if rows]


def first_few(names: Sequence[str], separator: str = ", ") -> str:
    """Up to eight names, and how many more there are."""
    return separator.join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def name_rows(rows: Sequence[int]) -> str:
    numbers = list(map(str, dict.fromkeys(rows)))
    return f"Row{'s' * (len(numbers) > 1)} {first_few(numbers)}"


def name_columns(sheet: Sheet, places: Sequence[int]) -> str:
    return f"Column{'s' * (len(places) > 1)} {first_few([sheet.name(place) for place in places])}"


def unit_in_column(sheet: Sheet, meaning: Callable[[str], Any]) -> str:
    """What a column 'Unit' says, if its cells have a `meaning` as units; they may name parts of a bridge."""
    for place, heading in enumerate(sheet.headings):
        if re.search(r"(units?|einheit|unité)$", heading.key):
            units = {n: text_of(row[place]) for n, row in sheet.rows.items() if not is_blank(row[place])}
            if first := next(filter(meaning, units.values()), ""):
                for number, unit in units.items():
                    if meaning(unit) != meaning(first):
                        where = sheet.where(number, place)
                        raise InputError(f"{where}: '{unit:.40}' differs from '{first}'; keep one unit")
                return first
    return ""


def is_serial(cells: Sequence[Any]) -> bool:
    """Whether the cells count 1, 2, 3 or 0, 1, 2."""
    texts = [text_of(cell).removesuffix(".0") for cell in cells]
    return any(texts == [str(i + start) for i in range(len(texts))] for start in (0, 1))


def label_columns(sheet: Sheet, taken: Collection[int]) -> dict[str, list[str]]:
    """Every other column as text, by its heading."""
    return {x.name: sheet.labels(i) for i, x in enumerate(sheet.headings) if i not in taken and x.name}


def groups_of(labels: Sequence[Mapping[str, str]], by: Any, where: Any) -> dict[str, list[int]]:
    """Which items make each group of `by`, among those whose labels are as `where` asks."""
    if not isinstance(where, Mapping | None) or not isinstance(by, str | Sequence):
        raise InputError('by must be a list of headings, and where a dict such as {"zone": "splash"}')
    kept = list(range(len(labels)))
    for heading, wanted in (where or {}).items():
        key = _heading(heading, labels)
        present = {labels[i][key].casefold(): labels[i][key] for i in kept}
        values = [
            f"{x:g}" if isinstance(x, float) else str(x)
            for x in (wanted if isinstance(wanted, list | tuple) else [wanted])
        ]
        for value in values:
            if value.casefold() not in present:
                raise InputError(
                    f"where: no {key} is '{value}'; {suggest(value, list(present.values())[:30])}"
                )
        kept = [i for i in kept if labels[i][key].casefold() in map(str.casefold, values)]
    keys, groups = (
        [_heading(x, labels) for x in ([by] if isinstance(by, str) else by)],
        dict[str, list[int]](),
    )
    for i in kept:
        groups.setdefault(", ".join(labels[i][key] or f"no {key}" for key in keys) or EVERY, []).append(i)
    return groups


def chosen_group(group: str | None, groups: Collection[str]) -> str:
    """`group`, which may be left out if there is only one."""
    if group is None and len(groups) > 1:
        raise InputError(f"name one of the groups: {'; '.join(groups)}")
    check_choice("group", name := next(iter(groups)) if group is None else group, groups)
    return name


def filled_down(labels: list[str]) -> list[str]:
    """A name that is written only on its first row stands for the rows below."""
    filled: list[str] = []
    for label in labels:
        filled.append(filled[-1] if filled and not label else label)
    return filled


def _heading(name: Any, labels: Sequence[Mapping[str, str]]) -> str:
    known = {Heading.of(heading).key: heading for heading in labels[0]}
    if Heading.of(name).key not in known:
        fix = suggest(str(name), labels[0]) if known else "it has no columns to group by"
        raise InputError(f"has no column '{name}' with one value for each core or reading; {fix}")
    return known[Heading.of(name).key]
