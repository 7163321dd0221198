"""The one reader of users' tables: bytes to grids, grids to blocks, and blocks to records."""

from collections.abc import Collection, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from otcorrosion.core.errors import InputError, prefixed
from otcorrosion.core.notes import Note
from otcorrosion.files.as_read import Account, AsRead, first_few
from otcorrosion.files.blocks import AXIS, Block, Layout, find_blocks
from otcorrosion.files.cells import is_serial, is_value
from otcorrosion.files.checksums import Checksum
from otcorrosion.files.clearing import cleared
from otcorrosion.files.columns import Column, Heading
from otcorrosion.files.grids import MAX_BYTES, TITLE_ROWS, Grid, Row, Rows, text_grid
from otcorrosion.files.layouts import POSITION, Schema, places_of, row_per_record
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
_UNREAD = Note("table-left-out", "caution", "left out, as no known headings are above.", "Check that.")
_UNSAID = Note("vague-headings", "caution", "its headings do not say what it holds.", "Check what was read.")
_NO_EFFECT = Note("option-unused", "info", "has no effect on this kind of file.", "Leave it out.")
_LEAST_TABLE = 3  # rows with numbers


class Table(NamedTuple):
    """The records of a file, the unit of their readings as written, and the `words` around them."""

    records: list[Record]
    unit: str
    as_read: AsRead
    words: list[str]


def read_columns(
    path: Path, columns: Sequence[Column], *, sheet: SheetChoice = None, encoding: str | None = None
) -> tuple["pd.DataFrame", AsRead]:
    """The declared columns, indexed by their row in the file, and the account of what was read."""
    import pandas as pd

    needs = f"the headings {', '.join(str(x.heading or x.name) for x in columns if not x.is_optional)}"
    schema = Schema((row_per_record,), needs, others=tuple(columns))
    records, _, as_read, _ = read_records(path, schema, sheet, encoding)
    # Several tables are one only if a column that their titles give tells them apart.
    homes: dict[tuple[str, ...], str] = {}
    for record in records:
        key = tuple(record.values.get(column.name, "") for column in columns if column.in_title)
        home = f"{record.labels['sheet']} {record.labels['block']}".strip()
        if home and homes.setdefault(key, home) != home:
            raise InputError(f"has the tables '{homes[key]}' and '{home}'; keep one, or choose with sheet")
    frame = pd.DataFrame([record.values for record in records], [record.row for record in records])
    return frame.reindex(columns=[x.name for x in columns if x.name in frame or not x.is_optional]), as_read


def read_records(
    path: Path, schema: Schema, sheet: SheetChoice, encoding: str | None, used: Collection[str] = ()
) -> Table:
    """The records that a file holds of what is declared. `used` are the labels that the caller will use."""
    account = Account()
    found = open_blocks(path, schema, sheet, encoding, account)
    if sum(len(block.rows) * len(layout.readings) for block, layout in found) > MAX_READINGS:
        raise InputError(f"has more than {MAX_READINGS:,} readings; check that it is the right file")
    records: list[Record] = []
    units: list[str] = []
    words: list[str] = []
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
        words += [reader.unit, data.text, *(heading.text for heading in data.headings.values())]
        readings = tuple(record.values.get(layout.quantity, 0) for record in reader.records)
        if any(readings) and sheets.setdefault(readings, name) != name:
            raise InputError(f"sheets {sheets[readings]} and {name} hold the same readings; give sheet")
    if not records:
        raise InputError("has headings but no readings")
    if schema.reading and len({schema.reading.convert(unit)[0] for unit in units}) > 1:
        with prefixed("its tables differ, so choose among them with sheet"):
            units = [agreed(schema.reading, units)]
    return Table(records, units[0], account.closed(path.name), words)


def open_blocks(
    path: Path, schema: Schema, sheet: SheetChoice, encoding: str | None, account: Account
) -> list[tuple[Block, Layout]]:
    """The blocks of every sheet that have a layout: the sure ones, if there are any."""
    data = read_bytes(path, MAX_BYTES)
    account.checksum = Checksum.of(path, data)
    if data.startswith(_WORKBOOK):
        from otcorrosion.files.workbooks import workbook_grids

        grids = workbook_grids(data, [sheet] if isinstance(sheet, str | int) else sheet or (), account)
        account.say("Option", ["encoding"] if encoding else (), _NO_EFFECT)
    else:
        text, encoding = decoded(data, encoding)
        grids = [text_grid(text, partial(_merit, schema))]
        account.say("Text", [f"in {encoding}"], f"{grids[0].form}.")
        account.say("Option", ["sheet"] if sheet else (), _NO_EFFECT)
    every = [pair for grid in grids for pair in find_blocks(_with_numbers(grid, schema), schema.layout_of)]
    if not every:
        raise InputError(f"has no column {_lacking(grids, schema)}; one row must hold {schema.needs}")
    best = max((bool(block.numeric), layout.is_sure) for block, layout in every)
    found = [(block, layout) for block, layout in every if (bool(block.numeric), layout.is_sure) == best]
    read: dict[str, set[int]] = {}
    for block, _ in found:
        read.setdefault(block.grid.name, set()).update(block.heading_rows, block.rows)
    account.say("Sheet", read if len(read) > 1 else (), _SEVERAL)
    for grid in grids:
        rest = [n for n, row in grid.rows.items() if n not in read.get(grid.name, ())]
        numeric = [n for n in rest if any(map(is_value, grid.rows[n].values()))]
        account.sheet = grid.name if grid.name in read else ""
        if grid.name not in read:
            is_table = len(numeric) >= _LEAST_TABLE
            account.say("Sheet", [grid.name], _NO_TABLE if is_table else "left out, as it holds no table.")
        else:  # a title's numbers follow words with a colon
            unread = [n for n in numeric if not grid.rows[n].first.endswith(":")]
            account.say("Row", unread if len(unread) >= _LEAST_TABLE else (), _UNREAD)
    return found


def _merit(schema: Schema, grid: Grid) -> tuple[bool, int]:
    """Whether a text that is split in this way gives data, and under how many headings."""
    found = find_blocks(_with_numbers(grid, schema), schema.layout_of)
    widths = [1 if 0 in block.heading_rows else len(block.headings) for block, _ in found]
    has_data = any(layout.is_data(row) for block, layout in found for row in block.rows.values())
    return has_data, max(widths, default=0)


def _with_numbers(grid: Grid, schema: Schema) -> Grid:
    """The grid with a row 0 of headings, if it has none and its columns are asked for by number.

    A single column of numbers needs no asking.
    """
    names = [name for column in schema.columns for name in column.named if str(name).isdecimal()]
    places = list(map(int, names))
    is_list = all(row.keys() == {1} and is_value(row[1]) and "," not in row[1] for row in grid.rows.values())
    if is_list and grid.rows and schema.reading and not places:
        return replace(grid, rows={0: Row([(1, schema.reading.words)])} | grid.rows)
    title: Rows = {}
    for number, row in islice(grid.rows.items(), TITLE_ROWS if places else 0):
        if all(map(row.get, places)) and sum(is_value(row[place]) for place in places) > len(places) / 2:
            above = title[max(title)] if title else Row()
            if all(map(above.get, places)) or set(names) <= set(row.values()):
                break
            headings = Row(((place, f"no. {place}") for place in range(1, max(row) + 1)), row.width)
            return replace(grid, rows=title | {0: headings} | grid.rows)
        title[number] = row
    return grid


def _lacking(grids: list[Grid], schema: Schema) -> str:
    """The needed columns that the likeliest row of headings lacks."""
    needed = [column for column in schema.columns if not column.is_optional]
    rows = [row for grid in grids for row in list(grid.rows.values())[:TITLE_ROWS]]
    blocks = [Block(grids[0], {}, {}, {i: Heading.of(text) for i, text in row.items()}, {}) for row in rows]
    lacking = [[x for x in needed if not places_of(x, block)] for block in blocks]
    fewest = min(lacking, key=len, default=needed) or needed
    return ", ".join(first_few(map(str, column.named)) or column.name for column in fewest)


def _say_rest(reader: BlockReader, schema: Schema, taken: set[int], used: Collection[str]) -> None:
    """Add to the account the block's range, its title, and the columns that give no declared value."""
    block, layout, account = reader.block, reader.layout, reader.account
    address = f"{block.address} ({len(reader.records)} {'readings' if schema.reading else 'rows'})"
    account.say("Range", [address], "read.")
    account.say("Range", [] if layout.is_sure else [block.address], _UNSAID)
    account.say("Row", block.title, "taken as a title.")
    why = f"not headed by a {schema.axis.words}, so " if schema.axis and layout.across == AXIS else ""
    unused = Note("column-unused", "info", f"{why}not taken as readings.", "To take it, name it in columns.")
    keys = {Heading.of(name).key for name in used}
    for place in sorted((block.headings.keys() | block.numeric) - taken):
        heading = block.headings.get(place, Heading.of(""))
        is_label = heading.key in keys or POSITION.fullmatch(heading.words) or is_serial(block.cells(place))
        is_doubtful = schema.reading and place in block.numeric and not is_label
        account.say("Column", [block.name(place)], unused if is_doubtful else "not read, except as a label.")
