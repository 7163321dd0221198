"""What the readers of cores and of surveys share: the rows that count, their labels and their numbers."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from otcorrosion.core.cells import number_of, text_of
from otcorrosion.core.errors import InputError, check_choice, prefixed, suggest
from otcorrosion.core.tables import Heading, Sheet
from otcorrosion.inspection.headings import LENGTHS, factor_of

EVERY = "all"  # the one group of a table that is not split
_SUMMARY = re.compile(
    r"(mean|average|avg|median|total|sum|min(imum)?|max(imum)?|st(andar)?d\.? ?(dev\w*)?\.?|sd|count|cov)\W*",
    re.I,
)
_LENGTH = re.compile(
    rf"(?P<low>[\d.,]+)\s*(?:(?P<first>[a-z\"]{{1,6}}?)??\s*(?:[-–—]|to|à|bis)\s*(?P<high>[\d.,]+)\s*)?(?P<unit>{'|'.join(LENGTHS)})?\.?",
    re.IGNORECASE,
)


def without_remarks(sheet: Sheet, numeric: Collection[int], notes: list[str]) -> Sheet:
    """The sheet without its rows of means or totals, and its lines of mere text."""

    def is_remark(row: list[Any]) -> bool:
        cells = [text for text in map(text_of, row) if text]
        is_text = len(cells) == 1 and len(cells[0].split()) > 1 and not re.match(r"\W*\d", cells[0])
        has_reading = any(re.match(r"\W*\d", text_of(row[place])) for place in numeric)
        return bool(_SUMMARY.fullmatch(cells[0])) or (is_text and not has_reading)

    if remarks := [number for number, row in sheet.rows.items() if is_remark(row)]:
        notes.append(f"{name_rows(remarks)}: taken as a remark or a summary, and not as data.")
    return replace(sheet, rows={number: row for number, row in sheet.rows.items() if number not in remarks})


def name_rows(rows: Sequence[int]) -> str:
    rows = list(dict.fromkeys(rows))
    more = f" and {len(rows) - 8} more" if len(rows) > 8 else ""
    return f"Row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:8]))}{more}"


def is_length(cell: Any) -> bool:
    return bool(_LENGTH.fullmatch(text_of(cell)))


def length_of(cell: Any, mark: str, unit: str, where: str) -> float:
    """A cell such as 5, '0-10' or '2 in', in mm; a range gives its middle. `unit` is its column's."""
    parts = _LENGTH.fullmatch(text_of(cell)) if isinstance(cell, str) else None
    ends = [
        number_of(x, mark, where) for x in (parts.group("low", "high") if parts else [cell]) if x is not None
    ]
    if not ends or min(ends) < 0 or ends != sorted(ends):
        number_of(cell if not ends else 0, mark, where)
        raise InputError(
            f"{where}: '{text_of(cell):.40}' is no depth; write one of zero or more, or a range as 0-10"
        )
    with prefixed(where):
        return factor_of("depth", (parts and parts["unit"]) or unit or "mm") * sum(ends) / len(ends)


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
