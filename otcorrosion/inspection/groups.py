"""Choosing and grouping cores or readings by their labels, and what their fits have in common."""

import html
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from otcorrosion.core.errors import InputError, check_choice, suggest
from otcorrosion.core.results import Shown
from otcorrosion.files.as_read import AsRead
from otcorrosion.files.columns import Heading

EVERY = "all"  # the one group of a table that is not split


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FileFits(Shown):
    """Fits to the readings of a file, which say how it was read."""

    as_read: AsRead

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n{self.as_read}"

    def _repr_html_(self) -> str:
        return f"{super()._repr_html_()}<pre>{html.escape(str(self.as_read))}</pre>"


def labels_used(by: Any, where: Any) -> list[str]:
    """The headings that `by` and `where` name."""
    if not isinstance(where, Mapping | None) or not isinstance(by, str | Sequence):
        raise InputError('by must be a list of headings, and where a dict such as {"zone": "splash"}')
    return [str(name) for name in [*([by] if isinstance(by, str) else by), *(where or ())]]


def groups_of(labels: Sequence[Mapping[str, str]], by: Any, where: Any) -> dict[str, list[int]]:
    """Which items make each group of `by`, among those whose labels are as `where` asks."""
    headings = dict.fromkeys(heading for own in labels for heading in own)

    def column(name: Any) -> list[str]:
        """Tables that were read together may spell a heading differently."""
        key = Heading.of(label_named(name, headings)).key
        spellings = [heading for heading in headings if Heading.of(heading).key == key]
        return [next((own[x] for x in spellings if x in own), "") for own in labels]

    kept = list(range(len(labels)))
    for heading, wanted in (where or {}).items():
        texts = column(heading)
        present = {texts[i].casefold(): texts[i] for i in kept}
        listed = wanted if isinstance(wanted, list | tuple) else [wanted]
        values = [f"{x:g}" if isinstance(x, float) else str(x) for x in listed]
        for value in values:
            if value.casefold() not in present:
                fix = suggest(value, list(present.values())[:30])
                raise InputError(f"where: no {label_named(heading, headings)} is '{value}'; {fix}")
        kept = [i for i in kept if texts[i].casefold() in map(str.casefold, values)]
    columns = {label_named(name, headings): column(name) for name in ([by] if isinstance(by, str) else by)}
    groups: dict[str, list[int]] = {}
    for i in kept:
        name = ", ".join(texts[i] or f"no {heading}" for heading, texts in columns.items())
        groups.setdefault(name or EVERY, []).append(i)
    return groups


def chosen_group(group: str | None, groups: Collection[str]) -> str:
    """`group`, which may be left out if there is only one."""
    if group is None and len(groups) > 1:
        raise InputError(f"name one of the groups: {'; '.join(groups)}")
    name = next(iter(groups)) if group is None else group
    check_choice("group", name, groups)
    return name


def label_named(name: Any, headings: Iterable[str]) -> str:
    """The heading that the user means."""
    known = {Heading.of(heading).key: heading for heading in headings}
    key = Heading.of(str(name)).key
    if key not in known:
        fix = suggest(str(name), known.values())
        raise InputError(f"has no column '{name}' with one value for each core or reading; {fix}")
    return known[key]
