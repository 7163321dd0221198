"""Reading a survey of covers or carbonation depths, and telling it from a table of cores."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from otcorrosion.core.errors import InputError, prefixed
from otcorrosion.files.as_read import Account
from otcorrosion.files.blocks import Block, Layout
from otcorrosion.files.cells import VALUE, is_monotone, is_serial, rough_numbers
from otcorrosion.files.columns import Column
from otcorrosion.files.layouts import Schema, pooled_columns, positions_on_edges
from otcorrosion.files.tables import SheetChoice, open_blocks
from otcorrosion.inspection.columns import AGE, CARBONATION, CHLORIDE, COVER
from otcorrosion.inspection.core_tables import core_schema

QUANTITIES = {"cover": COVER, "carbonation_depth": CARBONATION}
_FAR = 200  # more than a usual cover, in any unit
_COUNTS = re.compile(r"counts?|freq.*|n|(number|no)of(readings|values|points)|anzahl|häufigkeit|effectifs?")


def survey_schema(quantity: str, named: Mapping[str, Any], unit: str = "") -> Schema:
    """`named` holds the user's headings; the unit serves where the table gives none."""
    column = replace(QUANTITIES[quantity], heading=named.get(quantity), given_unit=unit)
    needs = (
        f"a heading such as '{column.words} (mm)'. If yours is another, name it in columns or give its "
        f'number: columns = {{ {quantity} = "…" }} in a study, or the flag --column "{quantity}=…"'
    )
    ages = () if quantity == "cover" else (replace(AGE, heading=named.get("age"), in_title=True),)
    check = partial(_check_readings, column)
    return Schema((positions_on_edges, pooled_columns), needs, column, others=ages, check=check)


def contents_of(path: Path, named: Mapping[str, Any], sheet: SheetChoice, encoding: str | None) -> str:
    """What the table holds: "chloride", "cover" or "carbonation_depth"."""
    if named.keys() - {"age"}:
        return next((quantity for quantity in QUANTITIES if quantity in named), "chloride")
    schemas = [core_schema({}), *(survey_schema(quantity, {}) for quantity in QUANTITIES)]

    def any_layout(block: Block, _: Schema) -> Layout | None:
        layouts = filter(None, (schema.layout_of(block) for schema in schemas))
        words = " ".join(heading.text for heading in block.headings.values())
        # Covers under the numbers 1 to 5 would also do as chloride at those depths.
        spoken = [x.name for x in (CHLORIDE, *QUANTITIES.values()) if re.search(x.mention, words)]
        return max(layouts, key=lambda layout: (layout.is_sure, layout.quantity in spoken), default=None)

    needs = "the headings depth and chloride, or cover, or carbonation depth; or name yours in columns"
    any_kind = Schema((any_layout,), needs, replace(COVER, name="chloride or cover"))
    with prefixed(path.name):
        found = {layout.quantity for _, layout in open_blocks(path, any_kind, sheet, encoding, Account())}
        if len(found) > 1:
            raise InputError(f"has tables of {' and of '.join(sorted(found))}; give --quantity or --sheet")
    return found.pop()


def _check_readings(column: Column, block: Block, layout: Layout) -> None:
    """Refuse another quantity's readings below these, a column that numbers the rows, and class counts."""
    other = CARBONATION if column.name == COVER.name else COVER
    for number, text in block.captions.items():
        is_inside = min(block.rows) < number < max(block.rows)
        if is_inside and re.search(other.mention, text) and not re.search(column.mention, text):
            raise InputError(f"row {number}: '{text:.40}' starts another table; give it a sheet of its own")
    places = layout.readings
    cells = block.cells(places[0])
    numbers = rough_numbers(cells)
    others = [place for place in block.numeric - set(places) if not is_serial(block.cells(place))]
    is_even = len({round(after - before, 6) for before, after in pairwise(numbers)}) == 1
    are_positions = len(others) > 1 and is_monotone(cells) and (is_even or max(numbers) > _FAR)
    if len(cells) > 3 and (is_serial(cells) or are_positions) and not column.named:
        fix = "if it holds the readings, or others do, name them in columns"
        raise InputError(f"column {block.name(places[0])} only numbers the rows; {fix}")
    if len(places) > 1 or len(cells) < 3 or len(set(cells)) < len(cells):
        return
    are_classes = all(parts and parts["high"] for parts in map(VALUE.fullmatch, cells))
    for place in sorted(block.headings.keys() & others):
        if are_classes or _COUNTS.fullmatch(block.headings[place].key):
            raise InputError(f"column {block.name(place)} seems to count readings by class; list them")
