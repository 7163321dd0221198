"""The one reader of users' tables: bytes to grids, grids to blocks, and blocks to records."""

from collections.abc import Collection, Sequence
from contextlib import nullcontext
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from otcorrosion.core.errors import InputError, prefixed
from otcorrosion.core.notes import Note
from otcorrosion.files.as_read import Account, AsRead, first_few
from otcorrosion.files.blocks import Block, Layout, LayoutOf, find_blocks
from otcorrosion.files.cells import is_serial, is_value
from otcorrosion.files.clearing import cleared
from otcorrosion.files.columns import Column, Heading
from otcorrosion.files.grids import MAX_BYTES, TITLE_ROWS, Grid, Row, Rows, text_grid
from otcorrosion.files.layouts import AXIS, POSITION, Schema, places_of, row_per_record
from otcorrosion.files.records import BlockReader, Record
from otcorrosion.files.text import decoded, read_bytes
from otcorrosion.files.values import agreed

if TYPE_CHECKING:
    import pandas as pd

SheetChoice = str | int | Sequence[str | int] | None
MAX_READINGS = 500_000
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CHOOSE = "To choose, give sheet."
_NO_TABLE = Note("sheet-left-out", "caution", "left out, as its headings are not recognised.", _CHOOSE)
_SEVERAL = Note("several-sheets", "info", "read together; the label 'sheet' tells them apart.", _CHOOSE)
_VAGUE = Note(
    "table-left-out", "caution", "left out, as other headings say more clearly what they hold.", _CHOOSE
)
_UNSAID = Note("vague-headings", "caution", "its headings do not say what it holds.", "Check what was read.")
_LONG_TITLE = Note("table-left-out", "caution", "taken as a title, for want of known headings.", "Check that.")


class Table(NamedTuple):
    """The records of a file, and the unit in which their readings were written."""

    records: list[Record]
    unit: str
    as_read: AsRead


def read_columns(
    path: Path, columns: Sequence[Column], *, sheet: SheetChoice = None, encoding: str | None = None
) -> tuple["pd.DataFrame", AsRead]:
    """The declared columns, indexed by their row in the file, and the account of what was read."""
    import pandas as pd

    needs = f"the headings {', '.join(str(x.heading or x.name) for x in columns if not x.is_optional)}"
    records, _, as_read = read_records(
        path, Schema((row_per_record,), needs, others=tuple(columns)), sheet, encoding
    )
    # Several tables are one only if a column that their titles give tells them apart.
    homes: dict[tuple[str, ...], dict[str, None]] = {}
    for record in records:
        home = f"{record.labels['sheet']} {record.labels['block']}".strip()
        homes.setdefault(tuple(record.values.get(x.name, "") for x in columns if x.in_title), {})[home] = None
    for names in (list(filter(None, own)) for own in homes.values()):
        if len(names) > 1:
            raise InputError(
                f"has the tables '{names[0]}' and '{names[1]}'; keep one, or choose one with sheet"
            )
    frame = pd.DataFrame([record.values for record in records], [record.row for record in records])
    return frame.reindex(columns=[x.name for x in columns if x.name in frame or not x.is_optional]), as_read


def read_records(
    path: Path, schema: Schema, sheet: SheetChoice, encoding: str | None, used: Collection[str] = ()
) -> Table:
    """The records that a file holds of what is declared. `used` are the labels that the caller will use."""
    account = Account()
    found = open_blocks(path, schema, schema.layout_of, sheet, encoding, account)
    if sum(len(block.rows) * len(layout.readings) for block, layout in found) > MAX_READINGS:
        raise InputError(f"has more than {MAX_READINGS:,} readings; check that it is the right file")
    records: list[Record] = []
    units: list[str] = []
    sheets: dict[tuple[float, ...], str] = {}  # by their readings
    for block, layout in found:
        account.sheet = name = block.grid.name
        with prefixed(f"sheet {name}") if name else nullcontext():
            data, kept = cleared(block, layout, account)
            if schema.check:
                schema.check(data, kept)
            reader = BlockReader(data, kept, schema, account)
        _say_rest(reader, schema, {*layout.readings, *reader.taken}, used)
        records += reader.records
        units.append(reader.unit)
        readings = tuple(record.values.get(layout.quantity, 0) for record in reader.records)
        if any(readings) and sheets.setdefault(readings, name) != name:
            raise InputError(f"sheets {sheets[readings]} and {name} hold the same readings; choose with sheet")
    if not records:
        raise InputError("has headings but no readings")
    if schema.reading and len({schema.reading.convert(unit)[0] for unit in units}) > 1:
        with prefixed("its tables differ, so choose among them with sheet"):
            units = [agreed(schema.reading, units)]
    return Table(records, units[0], account.closed(path.name))


def open_blocks(
    path: Path,
    schema: Schema,
    layout_of: LayoutOf,
    sheet: SheetChoice,
    encoding: str | None,
    account: Account,
) -> list[tuple[Block, Layout]]:
    """The blocks of every sheet that have a layout: the sure ones, if there are any."""
    data = read_bytes(path, MAX_BYTES)

    def count_headings(grid: Grid) -> int:
        found = find_blocks(_with_numbers(grid, schema), layout_of)
        return max((1 if 0 in x.heading_rows else len(x.headings) for x, _ in found), default=0)

    if data.startswith(_WORKBOOK):
        from otcorrosion.files.workbooks import workbook_grids

        grids = workbook_grids(data, [sheet] if isinstance(sheet, str | int) else sheet or (), account)
        unused = ["encoding"] if encoding else []
    else:
        text, encoding = decoded(data, encoding)
        grids = [text_grid(text, count_headings)]
        account.say("Text", [f"in {encoding}"], f"{grids[0].form}.")
        unused = ["sheet"] if sheet else []
    account.say(
        "Option", unused, Note("option-unused", "info", "has no effect on this kind of file.", "Drop it.")
    )
    every = [pair for grid in grids for pair in find_blocks(_with_numbers(grid, schema), layout_of)]
    if not every:
        raise InputError(
            f"has no column {', '.join(_lacking(grids, schema))}; one row must hold {schema.needs}"
        )
    best = max((bool(block.numeric), layout.is_sure) for block, layout in every)
    found = [(block, layout) for block, layout in every if (bool(block.numeric), layout.is_sure) == best]
    names = dict.fromkeys(block.grid.name for block, _ in found)
    vague = [x.address for x, layout in every if x.grid.name in names and layout.is_sure < best[1]]
    account.say("Range", vague, _VAGUE)
    account.say("Sheet", names if len(names) > 1 else (), _SEVERAL)
    for grid in (grid for grid in grids if grid.name not in names):
        has_numbers = sum(any(map(is_value, row.values())) for row in grid.rows.values()) > 2
        account.say("Sheet", [grid.name], _NO_TABLE if has_numbers else "left out, as it holds no table.")
    return found


def _with_numbers(grid: Grid, schema: Schema) -> Grid:
    """The grid with a row 0 of headings, if it has none and its columns are asked for by number.

    A single column of numbers needs no asking.
    """
    names = [name for column in schema.columns for name in column.named if str(name).isdecimal()]
    places = list(map(int, names))
    is_list = all(row.keys() == {1} and is_value(row[1]) and "," not in row[1] for row in grid.rows.values())
    if is_list and schema.reading and not places:
        return replace(grid, rows={0: Row([(1, schema.reading.words)])} | grid.rows)
    title: Rows = {}
    for number, row in islice(grid.rows.items(), TITLE_ROWS if places else 0):
        if all(map(row.get, places)) and any(is_value(row[place]) for place in places):
            above = title[max(title)] if title else Row()
            if all(map(above.get, places)) or set(names) <= set(row.values()):
                break
            headings = Row(((place, f"no. {place}") for place in range(1, max(row) + 1)), row.width)
            return replace(grid, rows=title | {0: headings} | grid.rows)
        title[number] = row
    return grid


def _lacking(grids: list[Grid], schema: Schema) -> list[str]:
    """The needed columns that the likeliest row of headings lacks."""
    needed = [column for column in schema.columns if not column.is_optional]
    rows = [row for grid in grids for row in list(grid.rows.values())[:TITLE_ROWS]]
    blocks = [Block(grids[0], {}, {}, {i: Heading.of(text) for i, text in row.items()}, {}) for row in rows]
    lacking = [[x for x in needed if not places_of(x, block)] for block in blocks]
    return [first_few(map(str, x.named)) or x.name for x in min(lacking, key=len, default=needed) or needed]


def _say_rest(reader: BlockReader, schema: Schema, taken: set[int], used: Collection[str]) -> None:
    """Add to the account the block's range, its title, and the columns that give no declared value."""
    block, layout, account = reader.block, reader.layout, reader.account
    address = f"{block.address} ({len(reader.records)} {'readings' if schema.reading else 'rows'})"
    account.say("Range", [address], "read.")
    account.say("Range", [] if layout.is_sure else [block.address], _UNSAID)
    numeric_titles = [row for row in block.title.values() if sum(map(is_value, row.values())) > 1]
    account.say("Row", block.title, _LONG_TITLE if len(numeric_titles) > 2 else "taken as a title.")
    why = f"not headed by a {schema.axis.words}, so " if schema.axis and layout.across == AXIS else ""
    unused = Note("column-unused", "info", f"{why}not taken as readings.", "If it holds any, name it in columns.")
    keys = {Heading.of(name).key for name in used}
    for place in sorted((block.headings.keys() | block.numeric) - taken):
        heading = block.headings.get(place, Heading.of(""))
        is_label = heading.key in keys or POSITION.fullmatch(heading.words) or is_serial(block.cells(place))
        is_doubtful = schema.reading and place in block.numeric and not is_label
        account.say("Column", [block.name(place)], unused if is_doubtful else "not read, except as a label.")


def read_table(
    path: Path, units: dict[str, str], *, labels: Sequence[str] = (), lenient: Collection[str] = ()
) -> "pd.DataFrame":
    """`read_columns` without its account."""
    columns = [Column(name, unit, is_lenient=name in lenient) for name, unit in units.items()]
    return read_columns(path, [*columns, *(Column(name, is_label=True) for name in labels)])[0]
