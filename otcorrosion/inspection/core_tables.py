"""Reading the chloride profiles of cores, from a table in the long layout or in either wide one."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Any

from otcorrosion.core.errors import InputError, prefixed
from otcorrosion.files.cells import is_blank, number_of, text_of
from otcorrosion.files.chloride_units import chloride_unit
from otcorrosion.files.tables import Heading, open_table
from otcorrosion.inspection.core_contents import agreed_unit, chloride_column, content_of
from otcorrosion.inspection.core_depths import DepthColumns, depth_headings, depths_across, unused_slices
from otcorrosion.inspection.core_slices import Slice, core_names, told_apart
from otcorrosion.inspection.headings import columns_of, factor_of
from otcorrosion.inspection.lengths import is_length
from otcorrosion.inspection.readings import Readings, is_serial, label_columns, name_columns, name_rows
from otcorrosion.inspection.summaries import without_remarks, without_summary_columns

MAX_CORES = 20_000
_NEEDS = (
    "a depth and a chloride heading; or a core heading and the depths; or a depth heading and the cores. "
    "If your heading is another, name it in columns"
)


@dataclass
class Core:
    """One profile: depths in mm, and contents in the table's unit."""

    name: str
    age: float | None
    labels: dict[str, str]
    depth: list[float] = field(default_factory=list)
    chloride: list[float] = field(default_factory=list)


def layout_of(headings: list[Heading], named: Mapping[str, str]) -> str | None:
    """ "long": a row per slice. "rows": a row per core. "columns": a column per core."""

    def has(role: str) -> bool:
        return bool(columns_of(role, headings, named))

    has_depth = has("depth") or (has("top") and has("bottom"))
    if has_depth and has("chloride"):
        return "long"
    if has("core") or has("sample"):
        return "rows" if len(depth_headings(headings)) >= 3 else None
    return "columns" if has_depth and sum(bool(x.text) for x in headings) > 1 + (not has("depth")) else None


class CoreTable:
    """The `cores` of a file, the `unit` of their contents as written, and `notes` on how it was read.

    `unit` and `depth_unit` serve where the headings give none; `wanted` chooses among columns in several
    units.
    """

    def __init__(self, path: Path, named: Mapping[str, str], unit: str, depth_unit: str, wanted: str) -> None:
        self.named, self.unit, self.depth_unit, self.notes = named, unit, depth_unit, list[str]()
        self._readings = Readings()
        self.sheet = open_table(path, self._lacking, _NEEDS)
        layout = layout_of(self.sheet.headings, named)
        if layout == "long":
            cores = self._long(wanted)
        else:
            cores = self._by_row() if layout == "rows" else self._by_column()
        self.cores = [core for core in cores if core.depth]
        if not 0 < len(self.cores) <= MAX_CORES:
            raise InputError(f"has {len(self.cores):,} cores with readings; it takes 1 to {MAX_CORES:,}")
        if (deepest := max(max(core.depth) for core in self.cores)) < 10 and not self.depth_unit:
            raise InputError(f"its depths have no unit and end at {deepest:g}; head them as in 'Depth (cm)'")
        self.notes = [*dict.fromkeys(self.notes), *self._readings.notes()]

    def _lacking(self, headings: list[Heading]) -> list[str]:
        if layout_of(headings, self.named):
            return []
        return [role for role in ("depth", "chloride") if not columns_of(role, headings, self.named)]

    def _columns(self, role: str) -> dict[int, str]:
        return columns_of(role, self.sheet.headings, self.named)

    def _long(self, wanted: str) -> list[Core]:
        contents, depths = self._columns("chloride"), DepthColumns(self.sheet, self.named)
        self._prepare([*contents, *depths.places])
        place = chloride_column(self.sheet, contents, self.mark, wanted)
        self.unit = agreed_unit(self.sheet, [contents[place]], self.unit)
        self.depth_unit = depths.unit(self.sheet, self.depth_unit)
        if depths.lone_ends:
            self.notes.append(f"{name_columns(self.sheet, depths.lone_ends)}: not used for the depths.")
        names, labels = (
            core_names(self.sheet, self.named),
            label_columns(self.sheet, [*contents, *depths.places]),
        )
        numbers, ages = list(self.sheet.rows), self._ages()
        slices: dict[tuple[str, float | None], list[Slice]] = {}
        for name, block in groupby(range(len(numbers)), lambda i: names[i] if names else "1"):
            rows = list(block)
            age, own = next(filter(None, (ages[i] for i in rows)), None), dict.fromkeys(labels, "")
            for i in rows:  # what is written once stands for the core's other rows
                age, own = ages[i] or age, {key: x[i] or own[key] for key, x in labels.items()}
                if (content := self._content(numbers[i], place)) is not None:
                    depth = depths.depth(self.sheet, numbers[i], self.mark, self.depth_unit)
                    slices.setdefault((name, age), []).append(Slice(numbers[i], depth, content, own))
        return [
            _core_of(own_name, age, part)
            for (name, age), every in slices.items()
            for own_name, part in told_apart(name, every, bool(names), self.notes).items()
        ]

    def _by_row(self) -> list[Core]:
        places = list(depth_headings(self.sheet.headings))
        self._prepare(places)
        depths, self.depth_unit = depths_across(self.sheet, self.depth_unit)
        units = (self.sheet.headings[place].unit for place in places)
        self.unit = agreed_unit(self.sheet, list(filter(chloride_unit, units)), self.unit)
        identity = next(iter(self._columns("core") or self._columns("sample") or [0]))
        self.notes += unused_slices(self.sheet, depths, [identity, *self._columns("age")])
        labels, cores = label_columns(self.sheet, places), []
        rows = zip(self.sheet.rows, self.sheet.labels(identity), self._ages(), strict=True)
        for i, (number, name, age) in enumerate(rows):
            cores.append(Core(name or f"row {number}", age, {key: x[i] for key, x in labels.items()}))
            for place, depth in depths.items():
                self._add(cores[-1], depth, number, place)
        return cores

    def _by_column(self) -> list[Core]:
        depths, headings = DepthColumns(self.sheet, self.named), self.sheet.headings
        first = min(depths.places)
        if self._depths_run_across(first):
            self.depth_unit = self._columns("depth").get(first) or self.depth_unit
            return self._by_row()
        places = [
            i for i, x in enumerate(headings) if x.text and i not in (*depths.places, *self._columns("age"))
        ]
        facts = self._take_facts(first, places)
        self._prepare([*depths.places, *places])
        places = without_summary_columns(self.sheet, list(filter(self.sheet.is_numeric, places)), self.notes)
        self.unit = agreed_unit(self.sheet, [headings[place].unit for place in places], self.unit)
        self.depth_unit = depths.unit(self.sheet, self.depth_unit)
        levels = {n: depths.depth(self.sheet, n, self.mark, self.depth_unit) for n in self.sheet.rows}
        if len(set(levels.values())) < len(levels):
            raise InputError(f"has no column chloride, and its depths repeat; one row must hold {_NEEDS}")
        cores, common = [], next(filter(None, self._ages()), None)
        for place in places:
            core = Core(headings[place].name, common, {})
            for number, row in facts.items():
                heading = Heading.of(row[first])
                core.labels[heading.name] = text_of(row[place])
                for unit in columns_of("age", [heading], self.named).values():
                    core.age = self._age(row[place], unit, self.sheet.where(number, place))
            for number, depth in levels.items():
                self._add(core, depth, number, place)
            cores.append(core)
        return cores

    def _depths_run_across(self, place: int) -> bool:
        """Whether "Depth" heads its row, and not its column."""
        if len(depth_headings(self.sheet.headings)) < 3:
            return False
        cells = [row[place] for row in self.sheet.rows.values()]
        if is_serial(cells) and text_of(cells[0]) != "0":
            raise InputError("its depths may run down or across; head the cores' column 'Core', or name them")
        return not any(map(is_length, cells))

    def _take_facts(self, first: int, places: list[int]) -> dict[int, list[Any]]:
        """Rows such as 'Age' or 'Zone', which stand among the depths."""
        rows = self.sheet.rows
        facts = {n: row for n, row in rows.items() if re.match(r"[^\W\d]", text_of(row[first]))}
        facts = {n: row for n, row in facts.items() if any(text_of(row[place]) for place in places)}
        self.sheet = replace(self.sheet, rows={n: row for n, row in rows.items() if n not in facts})
        if facts:
            self.notes.append(
                f"{name_rows(list(facts))}: taken as facts about each core, and not as readings."
            )
        return facts

    def _prepare(self, numeric: list[int]) -> None:
        self.sheet = without_remarks(self.sheet, numeric, self.notes)
        if not self.sheet.rows:
            raise InputError("has headings but no readings")
        self.sheet.check_headed(numeric)
        self.mark = self.sheet.mark([*numeric, *self._columns("age")])

    def _ages(self) -> list[float | None]:
        for place, unit in self._columns("age").items():
            return [
                self._age(row[place], unit, self.sheet.where(n, place)) for n, row in self.sheet.rows.items()
            ]
        return [None] * len(self.sheet.rows)

    def _age(self, cell: Any, unit: str, where: str) -> float | None:
        if is_blank(cell):
            return None
        parts = re.fullmatch(r"([\d.,]+)\s*([^\W\d]+)\.?", text_of(cell))
        number = number_of(parts[1] if parts else cell, self.mark, where)
        with prefixed(where):
            age = number * factor_of("age", parts[2] if parts else unit or "yr")
            if not 0 < age <= 300:
                raise InputError(f"{age:g} is no age; give the years of exposure")
        return age

    def _add(self, core: Core, depth: float, number: int, place: int) -> None:
        if (content := self._content(number, place)) is not None:
            core.depth.append(depth)
            core.chloride.append(content)

    def _content(self, number: int, place: int) -> float | None:
        return self._readings.read(
            self.sheet, number, place, lambda cell, where: content_of(cell, self.mark, self.unit, where)
        )


def _core_of(name: str, age: float | None, slices: list[Slice]) -> Core:
    labels = {key: " / ".join(dict.fromkeys(x.labels[key] for x in slices)) for key in slices[0].labels}
    return Core(name, age, labels, [x.depth for x in slices], [x.content for x in slices])
