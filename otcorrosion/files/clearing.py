"""Clearing a block of all that is no data, with an account of it."""

import re
from collections.abc import Container
from dataclasses import replace

from otcorrosion.core.errors import InputError
from otcorrosion.core.notes import Note
from otcorrosion.files.as_read import Account
from otcorrosion.files.blocks import Block, Layout
from otcorrosion.files.grids import Rows
from otcorrosion.files.layouts import ITEM, POOLED
from otcorrosion.files.remarks import summary_columns, summary_rows, text_rows, total_rows

_CHECK = "Check that nothing measured is among them."
_REMARK = Note("rows-left-out", "caution", "taken as a remark or a summary, and not as data.", _CHECK)
_SUMMARY = Note("columns-left-out", "caution", "taken as a summary, and not as data.", _CHECK)
_FACTS = Note("rows-of-facts", "info", "taken as facts about each column, and not as readings.", _CHECK)
_HIDDEN = Note("hidden-rows", "caution", "hidden, and still read.", "Delete what should not count.")
_UNHEADED = Note("unheaded-columns", "caution", "without a heading, and taken as readings.", "Check that.")


def cleared(block: Block, layout: Layout, account: Account) -> tuple[Block, Layout]:
    """The block with only its rows of data, and its layout without the columns of summaries."""
    numeric = sorted({*layout.readings, *layout.needs})
    above = [*list(block.title.values())[-1:], *block.heading_rows.values()]
    repeats = [number for number, row in block.rows.items() if row in above]
    rows = _without(block.rows, set(repeats))
    facts = {}
    if layout.across == ITEM:  # rows such as 'Age' or 'Zone' stand among those of the axis
        named = {n: row for n, row in rows.items() if re.match(r"[^\W\d]", row[layout.needs[0]])}
        facts = {n: row for n, row in named.items() if row.keys() & layout.readings}
    rows = _without(rows, facts)
    captions = {number: " ".join(rows[number].values()) for number in text_rows(rows, numeric)}
    rows = _without(rows, captions)
    summaries = dict.fromkeys(summary_rows(rows, numeric) if layout.readings else ())
    breaks = {n: f"row {n}" for n in repeats if layout.readings}  # which may be all that parts two cores
    block = replace(
        block, rows=_without(rows, summaries), facts=facts, captions=block.captions | breaks | captions
    )
    _check(block, layout)
    account.say("Row", repeats, "the headings again.")
    account.say("Row", facts, _FACTS)
    account.say("Row", sorted(captions | summaries), _REMARK)
    account.say("Row", filter(block.grid.hidden_rows.__contains__, block.rows), _HIDDEN)
    if layout.across in (ITEM, POOLED):
        left_out = summary_columns(block.rows, {place: block.name(place) for place in layout.readings})
        layout = layout._replace(readings=[place for place in layout.readings if place not in left_out])
        account.say("Column", map(block.name, left_out), _SUMMARY)
        account.say("Column", [place for place in layout.readings if place not in block.headings], _UNHEADED)
    return block, layout


def _without(rows: Rows, numbers: Container[int]) -> Rows:
    return {number: row for number, row in rows.items() if number not in numbers}


def _check(block: Block, layout: Layout) -> None:
    if not block.rows:
        raise InputError("has headings but no rows")
    width = max(row.width for row in block.heading_rows.values())
    for number, row in block.rows.items():
        if max(row) > width:
            raise InputError(f"row {number} has more cells than there are headings; check its separators")
    for number in () if layout.readings else total_rows(block.rows):
        row = block.rows[number]
        where = f"row {number}, column {block.name(min(row))}"
        raise InputError(f"{where}: '{row.first}' seems to sum up other rows; remove the row, or rename it")
    for place in {*layout.readings, *layout.needs} & block.headings.keys():
        for stray in sorted(set(block.unheaded_after(place)) - set(layout.readings)):
            raise InputError(
                f"row {max(block.heading_rows)}, column {stray}: has no heading, and its numbers may "
                f"belong to '{block.name(place)}'; give each column its own heading"
            )
