"""Reading the chloride profiles of cores, from a table in the long layout or in either wide one."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from otcorrosion.core.cells import as_number, decimal_mark, is_blank, number_of, text_of
from otcorrosion.core.chloride_units import SOME_SHARE, chloride_unit
from otcorrosion.core.errors import InputError, prefixed
from otcorrosion.core.tables import Heading, open_table
from otcorrosion.inspection.headings import columns_of, factor_of
from otcorrosion.inspection.readings import (
    filled_down,
    is_length,
    label_columns,
    length_of,
    name_rows,
    without_remarks,
)

MAX_CORES = 20_000
_DEPTH_HEADING = re.compile(r"(?:(?:cl|chloride|depth|c|d|x|at)[\W_]*)*(\d.*)", re.IGNORECASE)
_UNIT_IN_TITLE = re.compile(
    r"(?:chlorid|chlorur|\bcl\b)[^%(\[]{0,40}?(?:[(\[]|\bin |(?=%))([^()\[\];,]{1,40})", re.I
)
_NEEDS = "a depth and a chloride heading; or a core heading and the depths; or a depth heading and the cores"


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
        return "rows" if len(_depth_headings(headings)) >= 3 else None
    return "columns" if has_depth and sum(bool(x.text) for x in headings) > 1 + (not has("depth")) else None


class CoreTable:
    """The `cores` of a file, the `unit` of their contents as written, and `notes` on how it was read.

    `unit` and `depth_unit` serve where the headings give none; `wanted` chooses among columns in several
    units.
    """

    def __init__(self, path: Path, named: Mapping[str, str], unit: str, depth_unit: str, wanted: str) -> None:
        self.named, self.depth_unit, self.notes = named, depth_unit, list[str]()
        self._blank, self._limits = list[int](), list[int]()
        self.sheet = open_table(path, lambda row: [] if layout_of(row, named) else self._lacking(row), _NEEDS)
        layout = layout_of(self.sheet.headings, named)
        self._units: list[str] = []
        cores = (
            self._long(wanted)
            if layout == "long"
            else self._by_row()
            if layout == "rows"
            else self._by_column()
        )
        self.unit = self._agreed_unit(unit)
        self.cores = [core for core in cores if core.depth]
        if not 0 < len(self.cores) <= MAX_CORES:
            raise InputError(f"has {len(self.cores):,} cores with readings; it takes 1 to {MAX_CORES:,}")
        if (deepest := max(max(core.depth) for core in self.cores)) < 10 and not self._has_depth_unit:
            raise InputError(f"its depths have no unit and end at {deepest:g}; head them as in 'Depth (cm)'")
        if self._blank:
            self.notes.append(f"{name_rows(sorted(self._blank))}: a blank cell gives no reading.")
        if self._limits:
            self.notes.append(
                f"{name_rows(sorted(self._limits))}: a reading below a limit is taken as half of it."
            )

    def _lacking(self, headings: list[Heading]) -> list[str]:
        return [role for role in ("depth", "chloride") if not columns_of(role, headings, self.named)]

    def _columns(self, role: str) -> dict[int, str]:
        return columns_of(role, self.sheet.headings, self.named)

    def _long(self, wanted: str) -> list[Core]:
        contents, depths = self._columns("chloride"), self._depth_columns()
        self._prepare([*contents, *depths])
        place = self._chloride_column(contents, wanted)
        self._units = [contents[place]]
        identity = list(self._columns("core") or self._columns("sample"))[:1]
        names = filled_down(self.sheet.labels(identity[0])) if identity else ["1"] * len(self.sheet.rows)
        labels, ages = label_columns(self.sheet, [*contents, *depths]), self._ages()
        starts = [i == 0 or names[i] != names[i - 1] for i in range(len(names))]
        slices: dict[tuple[str, float | None], list[tuple[int, float, float, dict[str, str]]]] = {}
        age, own = None, dict[str, str]()
        for i, number in enumerate(self.sheet.rows):
            age = ages[i] if starts[i] or ages[i] else age
            own = {key: x[i] or ("" if starts[i] else own[key]) for key, x in labels.items()}
            if (content := self._content(number, place)) is not None:
                slices.setdefault((names[i], age), []).append((number, self._depth(number), content, own))
        cores = []
        for (name, age), rows in slices.items():
            for suffix, part in _told_apart(name, rows).items():
                shared = {key: " / ".join(dict.fromkeys(row[3][key] for row in part)) for key in labels}
                cores.append(
                    Core(name + suffix, age, shared, [row[1] for row in part], [row[2] for row in part])
                )
        return cores

    def _by_row(self) -> list[Core]:
        cells = _depth_headings(self.sheet.headings)
        self._prepare(list(cells))
        where = {place: f"row {self.sheet.heading_row}, column {place + 1}" for place in cells}
        mark = decimal_mark({where[place]: text for place, text in cells.items()}, self.sheet.usual_mark)
        bracketed = {place: self.sheet.headings[place].unit for place in cells}
        self._units = [x for x in bracketed.values() if chloride_unit(x)]
        in_title = re.search(r"(?i)depths?\W*(?:in )?(mm|cm|in(?:ch(?:es)?)?)\b(?! [mci])", self.sheet.title)
        usual = self.depth_unit or (in_title[1] if in_title else "")
        units = {place: usual if chloride_unit(x) or not x else x for place, x in bracketed.items()}
        self._has_depth_unit = any(units.values()) or any(text[-1].isalpha() for text in cells.values())
        depths = {place: length_of(text, mark, units[place], where[place]) for place, text in cells.items()}
        identity = next(iter(self._columns("core") or self._columns("sample") or [0]))
        labels, cores = label_columns(self.sheet, cells), []
        for i, (number, name, age) in enumerate(
            zip(self.sheet.rows, self.sheet.labels(identity), self._ages(), strict=True)
        ):
            cores.append(Core(name or f"row {number}", age, {key: x[i] for key, x in labels.items()}))
            for place, depth in depths.items():
                self._add(cores[-1], depth, number, place)
        return cores

    def _by_column(self) -> list[Core]:
        depths, headings = self._depth_columns(), self.sheet.headings
        first = min(depths)
        texts = [text_of(row[first]) for row in self.sheet.rows.values()]
        if len(_depth_headings(headings)) >= 3 and not any(map(is_length, texts)):
            self.depth_unit = depths[first] or self.depth_unit
            return self._by_row()  # "Depth" heads its row, not its column
        if texts == [str(i + 1) for i in range(len(texts))] and len(_depth_headings(headings)) >= 3:
            raise InputError(
                "its depths may run down or across; head the cores' column 'Core', or name the cores"
            )
        places = [i for i, x in enumerate(headings) if x.text and i not in (*depths, *self._columns("age"))]
        facts = {n: row for n, row in self.sheet.rows.items() if re.match(r"[^\W\d]", text_of(row[first]))}
        facts = {n: row for n, row in facts.items() if any(text_of(row[place]) for place in places)}
        self.sheet = replace(
            self.sheet, rows={n: row for n, row in self.sheet.rows.items() if n not in facts}
        )
        self._prepare([*depths, *places])
        places = [
            i for i in places if any(re.match(r"\W*\d", text_of(row[i])) for row in self.sheet.rows.values())
        ]
        self._units = [headings[place].unit for place in places]
        levels = {number: self._depth(number) for number in self.sheet.rows}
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
        if facts:
            self.notes.append(
                f"{name_rows(list(facts))}: taken as facts about each core, and not as readings."
            )
        return cores

    def _prepare(self, numeric: list[int]) -> None:
        self.sheet = without_remarks(self.sheet, numeric, self.notes)
        self.mark = self.sheet.mark([*numeric, *self._columns("age")])

    def _depth_columns(self) -> dict[int, str]:
        self._middles, tops, bottoms = (self._columns(role) for role in ("depth", "top", "bottom"))
        self._ends = dict([*list(tops.items())[:1], *list(bottoms.items())[:1]]) if tops and bottoms else {}
        columns = self._middles | self._ends
        self._has_depth_unit = bool(self.depth_unit or any(columns.values())) or any(
            re.search(r"\d\s*[mci\"]", text_of(row[place]))
            for row in self.sheet.rows.values()
            for place in columns
        )
        return columns

    def _depth(self, number: int) -> float:
        def read(columns: dict[int, str]) -> list[float]:
            usual = next(filter(None, columns.values()), self.depth_unit)
            row, where = self.sheet.rows[number], self.sheet.where
            return [
                length_of(row[i], self.mark, unit or usual, where(number, i)) for i, unit in columns.items()
            ]

        found = read(self._middles) or [sum(read(self._ends)) / 2]
        if max(found) - min(found) > 0.02 * max(found) + 1.3:  # a tenth of an inch, rounded
            raise InputError(f"row {number}: its depth columns disagree; keep one, or name it in columns")
        return next(
            (x for x, unit in zip(found, self._middles.values(), strict=False) if unit == "mm"), found[0]
        )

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
        cell, where = self.sheet.rows[number][place], self.sheet.where(number, place)
        if is_blank(cell):
            self._blank.append(number)
            return None
        is_limit = text_of(cell).startswith(("<", "≤"))
        self._limits += [number] * is_limit
        value = number_of(
            text_of(cell).lstrip("<≤= ").rstrip("% ") if isinstance(cell, str) else cell, self.mark, where
        )
        if value < 0:
            raise InputError(f"{where}: {value:g} is negative; write the reading, or leave the cell blank")
        return value / 2 if is_limit else value

    def _chloride_column(self, columns: dict[int, str], wanted: str) -> int:
        """Several columns must be one reading in several units: in proportion, and as those units say."""
        kinds = {place: chloride_unit(unit) or ("", 1.0) for place, unit in columns.items()}
        first, *others = columns
        for place in others:
            a, b = np.nan_to_num(
                [
                    [as_number(row[i], self.mark) * kinds[i][1] for row in self.sheet.rows.values()]
                    for i in (first, place)
                ]
            )
            if kinds[first][0] == kinds[place][0] and np.abs(a - b).max() > 0.02 * a.max():
                names = " and ".join(f"'{self.sheet.headings[i].text}'" for i in (first, place))
                raise InputError(f"the columns {names} both hold chloride, and differ; name one in columns")
        target = chloride_unit(wanted) or ("", 1.0)
        return max(columns, key=lambda place: (kinds[place][0] == target[0], kinds[place][1] == 1))

    def _agreed_unit(self, given: str) -> str:
        written = list(dict.fromkeys(filter(None, self._units)))
        written = written or [
            x.strip(" .") for x in _UNIT_IN_TITLE.findall(self.sheet.title) if chloride_unit(x.strip(" ."))
        ]
        for unit in filter(None, [*written, given]):
            if chloride_unit(unit) is None:
                raise InputError(
                    f"'{unit}' is no unit of chloride; write % of binder, % of concrete, kg/m3 or lb/yd3"
                )
        clear = [unit for unit in filter(None, [*written, given]) if chloride_unit(unit) != (SOME_SHARE, 1.0)]
        is_share = len(clear) < len(list(filter(None, [*written, given])))
        if len({chloride_unit(unit) for unit in clear}) > 1 or (
            is_share and clear and "%" not in (chloride_unit(clear[0]) or "%")[0]
        ):
            raise InputError(
                f"its chloride is said to be in {' and in '.join(filter(None, [*written, given]))}; keep one "
                "unit"
            )
        return clear[0] if clear else SOME_SHARE * is_share


def _depth_headings(headings: list[Heading]) -> dict[int, str]:
    found = {
        i: _DEPTH_HEADING.fullmatch(heading.name.replace("_", " ")) for i, heading in enumerate(headings)
    }
    return {i: parts[1] for i, parts in found.items() if parts and is_length(parts[1])}


def _told_apart(name: str, rows: list[Any]) -> dict[str, list[Any]]:
    """Adjacent readings at one depth are replicates. A depth that comes again later is another core's."""

    def restarts(part: list[Any]) -> bool:
        depths = [depth for depth, _ in groupby(row[1] for row in part)]
        return len(set(depths)) < len(depths)

    if not restarts(rows):
        return {"": rows}
    for key in rows[0][3]:
        parts: dict[str, list[Any]] = {}
        for row in rows:
            parts.setdefault(f" ({row[3][key]})", []).append(row)
        if all(len({row[1] for row in part}) > 2 and not restarts(part) for part in parts.values()):
            return parts
    again = next(rows[i][0] for i in range(len(rows)) if restarts(rows[: i + 1]))
    raise InputError(
        f"row {again}: core {name} has had this depth before; give each core its own name, in a column 'Core'"
    )
