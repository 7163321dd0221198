"""The second step in reading a table: from a grid to its blocks, each with a title, headings and rows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from otcorrosion.files.cells import is_blank, is_monotone, is_serial, is_value
from otcorrosion.files.columns import Heading, Headings
from otcorrosion.files.grids import TITLE_ROWS, Grid, Row, Rows, check_size

AXIS, ITEM, POOLED = "axis", "item", "column"  # what the headings of several readings may tell
_PREVIEW = 12  # rows, by which a row of headings is judged
_MOST_HEADING_ROWS = 3


@dataclass(frozen=True)
class Block:
    """A part of a grid. `heading_rows` and `title` are the rows above its data.

    Once it is cleared, its rows of `facts` and of `captions` are apart from the data.
    """

    grid: Grid
    title: Rows
    heading_rows: Rows
    headings: Headings
    rows: Rows
    facts: Rows = field(default_factory=dict)
    captions: dict[int, str] = field(default_factory=dict)

    @property
    def address(self) -> str:
        """The range of its headings and rows, such as 'A3:D40'."""
        rows = self.heading_rows | self.rows
        right = max(max(row) for row in rows.values())
        return f"{_letters(self.corner)}{min(filter(None, rows))}:{_letters(right)}{max(rows)}"

    @cached_property
    def corner(self) -> int:
        """Its first column."""
        return min(min(row) for row in (self.heading_rows | self.rows).values())

    @cached_property
    def numeric(self) -> set[int]:
        """The columns that hold a number."""
        found: set[int] = set()
        for row in self.rows.values():
            found.update([place for place, text in row.items() if place not in found and is_value(text)])
        return found

    @cached_property
    def text(self) -> str:
        """All that the title, the wider headings and the footnotes say."""
        lines = [" ".join(row.values()) for row in self.title.values()]
        return "; ".join(
            [*lines, *{heading.above for heading in self.headings.values()}, *self.captions.values()]
        )

    def cells(self, place: int) -> list[str]:
        return [row[place] for row in self.rows.values()]

    def name(self, place: int) -> str:
        heading = self.headings.get(place)
        return (heading.name or heading.text) if heading else str(place)

    def unheaded_after(self, place: int) -> Iterator[int]:
        """The columns of numbers over which this one's heading may have been merged."""
        while place + 1 in self.numeric and place + 1 not in self.headings:
            place += 1
            yield place


class Layout(NamedTuple):
    """Where a block has its numbers: the columns of `readings`, and the others that each row `needs`.

    `across` is what the headings of several readings tell. A layout `is_sure` if the
    headings say what it holds, and `has_known_units` if their units suit. A grid has the
    positions of its rows in the column `edge`.
    """

    quantity: str
    readings: list[int]
    needs: list[int]
    across: str = ""
    is_sure: bool = True
    has_known_units: bool = True
    edge: int = 0

    def is_data(self, row: Row) -> bool:
        groups = filter(None, (self.readings, self.needs))
        return all(any(is_value(row[place]) for place in places) for places in groups)


LayoutOf = Callable[[Block], Layout | None]


def find_blocks(grid: Grid, layout_of: LayoutOf) -> list[tuple[Block, Layout]]:
    """The blocks whose headings give a layout. Those with no number count only if there is no other."""
    numbers = list(grid.rows)
    heads = _heads(grid, numbers, layout_of)
    index = {number: i for i, number in enumerate(numbers)}
    starts = [index[min(head.heading_rows)] for head, _ in heads]
    found: list[tuple[Block, Layout]] = []
    empty: list[tuple[Block, Layout]] = []
    title_start = 0
    for (head, layout), (start, end) in zip(heads, pairwise([*starts, len(numbers)]), strict=True):
        rows = {n: grid.rows[n] for n in numbers[start + len(head.heading_rows) : end]}
        check_size(0, 0, len(rows) * len(head.headings))
        if not any(map(layout.is_data, rows.values())):
            empty.append((replace(head, rows=rows), layout))
            continue
        # What the title of a sheet says holds for all its blocks.
        title = (found[0][0].title if found else {}) | {n: grid.rows[n] for n in numbers[title_start:start]}
        title_start = end - (_drop_next_title(rows, layout) if end < len(numbers) else 0)
        for block in _side_by_side(replace(head, title=title, rows=rows), layout_of):
            if own := layout_of(block):
                found.append((block, own))
    rest = {n: grid.rows[n] for n in numbers[title_start:]}
    if found and rest:  # headings with nothing under them are remarks on the last block
        found[-1][0].rows.update(rest)
    return found or empty[-1:]


def _heads(grid: Grid, numbers: list[int], layout_of: LayoutOf) -> list[tuple[Block, Layout]]:
    """Each set of headings, with the first rows under it."""
    heads: list[tuple[Block, Layout]] = []
    for i, number in enumerate(numbers):
        if not heads and i > TITLE_ROWS:
            break
        if heads and not _may_head(number, numbers[i - 1], *heads[-1]):
            continue
        title = {n: grid.rows[n] for n in numbers[max(i - _PREVIEW, 0) : i]}
        block = _headed(grid, title, {n: grid.rows[n] for n in numbers[i : i + _PREVIEW]})
        if head := _with_lower_headings(block, layout_of):
            heads.append(head)
    return heads


def _may_head(number: int, before: int, last: Block, layout: Layout) -> bool:
    """Whether a row below the `last` headings may be new ones: it has no number, or starts as they do."""
    row, above = last.grid.rows[number], last.grid.rows[before]
    headings, *lower = last.heading_rows.values()
    if row[last.corner] != headings[last.corner] and layout.is_data(row):
        return False
    has_no_title = layout.is_data(above) or before in last.heading_rows
    is_page_break = row == headings and has_no_title
    if row in lower or is_page_break or len(row) == 1 < len(headings):
        return False
    if not any(map(is_value, row.values())) or not any(map(layout.is_data, last.rows.values())):
        return True
    follows_data = has_no_title and before == number - 1
    return row[last.corner] == headings[last.corner] and (bool(row[last.corner]) or not follows_data)


def _headed(grid: Grid, title: Rows, rows: Rows) -> Block:
    """The block whose headings are the first of these rows."""
    (number, row), *rest = rows.items()
    return Block(grid, title, {number: row}, {i: Heading.of(text) for i, text in row.items()}, dict(rest))


def _with_lower_headings(block: Block, layout_of: LayoutOf) -> tuple[Block, Layout] | None:
    """The block and its layout, with the rows of units or of narrower headings joined to its headings."""
    layout = layout_of(block)
    best = (block, layout) if layout else None
    while len(block.rows) > 1 and len(block.heading_rows) < _MOST_HEADING_ROWS:
        lower = _headed(block.grid, block.title | block.heading_rows, block.rows)
        is_lower, is_lone = _is_lower_row(block, lower), len(block.headings) == 1
        alone = layout_of(lower) if is_lower or is_lone else None
        if alone and (alone.is_sure or is_lone) and not _heads_the_labels(block, lower, layout_of):
            return None  # this row is only its title
        if not is_lower:
            break
        headings = _joined(block.headings, lower.headings)
        block = Block(block.grid, block.title, block.heading_rows | lower.heading_rows, headings, lower.rows)
        layout = layout_of(block)
        if layout and layout.has_known_units:
            best = block, layout
        elif len(headings) == 1:  # two titles
            break
    return best


def _heads_the_labels(upper: Block, lower: Block, layout_of: LayoutOf) -> bool:
    """Whether the upper row heads the columns that the lower one leaves bare, and then spans the rest."""
    start = min(lower.headings)
    if start == 1 or upper.headings.keys() != set(range(1, start + 1)):
        return False
    layout = layout_of(replace(lower, headings=_joined(upper.headings, lower.headings)))
    return bool(layout and layout.is_sure)


def _is_lower_row(upper: Block, lower: Block) -> bool:
    """Whether the first row is no data: words over numbers, or positions under a wider heading."""
    (row,) = lower.heading_rows.values()
    values = {place: text for place, text in row.items() if is_value(text)}
    if not values:
        return any(
            place in lower.numeric and (text == "-" or not is_blank(text)) for place, text in row.items()
        )
    under = [x for i, x in values.items() if i not in upper.headings or _is_wider(i, upper.headings, row)]
    has_no_label = len(under) == len(row) and min(row) > min(next(iter(lower.rows.values())))
    return len(under) > 1 and (is_serial(under) or (has_no_label and is_monotone(under)))


def _is_wider(place: int, upper: Headings, lower: Headings | Row) -> bool:
    return place + 1 in lower and place + 1 not in upper


def _joined(upper: Headings, lower: Headings) -> Headings:
    joined: Headings = {}
    above = Heading.of("")
    for place in sorted(upper | lower):
        above, part = upper.get(place, above), lower.get(place, Heading.of(""))
        unit = part.text.strip("()[]")
        if is_blank(unit) or part == above:
            joined |= {place: above} if place in upper else {}
        elif place not in upper or _is_wider(place, upper, lower) or (part.name and part.unit):
            name = f"{above.name} {part.name}".strip()
            text = f"{above.text} {part.text}".strip()
            joined[place] = Heading(text, name, part.unit or above.unit, above.text, part.name)
        else:
            both = above.unit if unit in above.unit else f"{above.unit} {unit}"  # '%' over 'of cement'
            joined[place] = replace(above, unit=both.strip())
    return joined


def _drop_next_title(rows: Rows, layout: Layout) -> int:
    """Take the title of the next block off the end of these rows, and count its rows."""
    count = 0
    for number in reversed(list(rows)):
        row = rows[number]
        is_caption = row.first.endswith(":") or (len(row) == 1 and not layout.is_data(row))
        if not is_caption and (layout.is_data(row) or layout.is_data(rows.get(number - 1, Row()))):
            break
        del rows[number]
        count += 1
    return count


def _side_by_side(block: Block, layout_of: LayoutOf) -> list[Block]:
    """The block, cut wherever its first heading comes again, if each piece is a table of its own."""
    first = block.headings[min(block.headings)]
    starts = [place for place, heading in block.headings.items() if heading.text == first.text]
    if not 1 < len(starts) <= len(block.headings) / 2:
        return [block]
    check_size(0, 0, len(block.rows) * max(block.headings))
    pieces = []
    for start, end in pairwise([*starts, max(block.headings) + 1]):
        places = range(start, end)
        title, heading_rows, rows = (_cut(x, places) for x in (block.title, block.heading_rows, block.rows))
        headings = {place: block.headings[place] for place in places if place in block.headings}
        pieces.append(Block(block.grid, title, heading_rows, headings, rows, captions={0: block.text}))
    return pieces if all(piece.rows and layout_of(piece) for piece in pieces) else [block]


def _letters(place: int) -> str:
    return _letters((place - 1) // 26) + chr(ord("A") + (place - 1) % 26) if place else ""


def _cut(rows: Rows, places: range) -> Rows:
    cut = {number: Row((place, row[place]) for place in places) for number, row in rows.items()}
    return {number: row for number, row in cut.items() if row}
