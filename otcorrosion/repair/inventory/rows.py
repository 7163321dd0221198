"""The table of an inventory. A cell that cannot be used spoils its own row, and no other."""

import difflib
import re
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from otcorrosion.core.errors import InputError, prefixed
from otcorrosion.core.notes import Note
from otcorrosion.files.as_read import Account, AsRead
from otcorrosion.files.blocks import Block, Layout
from otcorrosion.files.cells import as_number, is_blank, is_value
from otcorrosion.files.columns import Column, Heading, Plausible, spelled_as
from otcorrosion.files.layouts import Schema
from otcorrosion.files.lines import Line, Lines
from otcorrosion.files.tables import SheetChoice, open_blocks
from otcorrosion.files.us_units import us_unit
from otcorrosion.files.values import assumed_unit, decimal_mark, number_of, unit_of
from otcorrosion.files.wrong_units import check_bare

MOST_ROWS = 50_000
_FOOT = 304.8  # mm: the strip of a slab for which square inches of steel are stated
_LENGTH = spelled_as("mm", {"mm": 1, "cm": 10, "m": 1000, 'in|"': 25.4, "ft": 304.8}, pint=True)
_STRESS = spelled_as("MPa", {"MPa|N/mm[2²]": 1}, pint=True)
_SQUARE_INCHES = r"(in\.?\^?[2²]|sq\.? ?in\.?)(/ft)?"
_AREA = spelled_as("mm²", {"mm[2²](/m)?": 1, "cm[2²](/m)?": 100, _SQUARE_INCHES: 25.4**2})
_CONTENT = spelled_as("kg/m³", {"kg/m[3³]": 1}, pint=True)
_DIFFUSIVITY = spelled_as("mm²/yr", {"mm[2²]/(yr|year|a)": 1}, pint=True)
_YEARS = spelled_as("yr", {"y|yrs?|years?|a": 1})
_DEGREES = spelled_as("°", {"°|deg(rees?)?": 1})
_YES = re.compile("yes|y|true|1|x|oui|ja", re.IGNORECASE)
_NO = re.compile("no|n|false|0|non|nein", re.IGNORECASE)
_UNKNOWN = re.compile(r"\?+|unknown|not known|tbd|tbc", re.IGNORECASE)
_TOTAL = re.compile(r"((grand )?totals?|sum|mean|average)\W*", re.IGNORECASE)
_REMARK = Note("rows-left-out", "caution", "taken as a remark, and not as a bridge.", "Check that.")
_HIDDEN = Note("hidden-rows", "caution", "hidden, and still read.", "Delete what should not count.")
_MISSPELT = Note("vague-headings", "caution", "not read, but close to a known heading.", "Check it.")


def _label(name: str, *synonyms: str) -> Column:
    return Column(name, is_label=True, is_optional=True, synonyms=synonyms)


def _number(name: str, synonym: str, unit: str = "", meaning: Any = None, most: float = 1e15) -> Column:
    return Column(
        name,
        unit,
        is_optional=True,
        meaning=meaning,
        synonyms=(synonym,),
        plausible={unit: Plausible(most)},
        in_us_study=us_unit(unit, large=name in ("span", "width")),
    )


# A bare "no" is an answer, and would make a heading of its row.
_ID = r"((bridge|structure|asset) )?id|(bridge|structure|asset) (no|number|ref)\W*"
_NAME = Column(
    "name",
    is_label=True,
    synonyms=(r"((bridge|structure) )?name|bridge|structure", _ID),
)
_OTHERS = (
    _label("id", _ID),
    _label("template", "template", "((bridge|structure|deck) )?type"),
    _label("exposure", "exposure( class)?|environment"),
    _label("prestress", ".*(pre.?stress|post.?tension).*"),
    _number("built", "(year )?(built|constructed)|year of construction|construction year"),
    _number("age", "age", "yr", _YEARS, 1000),
    _number("span", "span( lengths?)?", "mm", _LENGTH),
    _number("spans", r"spans|(number|no\W*) of spans|span count"),
    _number("width", "(deck )?width", "mm", _LENGTH),
    _number("height", "((girder|slab|deck) )?(height|depth)|thickness", "mm", _LENGTH),
    _number("girders", r"girders|(number|no\W*) of (girders|beams)"),
    replace(_number("skew", ".*skew.*", "°", _DEGREES), plausible={}),
    _number("bar_area", "(bar|steel) area", "mm²", _AREA),
    _number("stirrup_spacing", "stirrup spacing", "mm", _LENGTH),
    _number("cover", "(mean |concrete )?cover", "mm", _LENGTH),
    _number("concrete_strength", "concrete( strength)?", "MPa", _STRESS),
    _number("yield_strength", "yield( strength)?", "MPa", _STRESS),
    _number("diffusivity", "diffusivity", "mm²/yr", _DIFFUSIVITY),
    _number("surface", "surface chlorides?", "kg/m³", _CONTENT),
    _number("target_beta", "target( beta| β)?"),
    _number("failure_cost", "failure cost|cost of failure"),
)


class Row(NamedTuple):
    """One bridge as its table states it, in our units. `fault` says why the row cannot be used, if so."""

    place: str
    name: str
    values: dict[str, Any]
    fault: str = ""


def read_rows(table: Any, sheet: SheetChoice, encoding: str | None) -> tuple[list[Row], AsRead]:
    """The rows of a file or of a data frame, and the account of what was read."""
    if hasattr(table, "to_csv"):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "the data frame")
            table.to_csv(path, index=table.index.name is not None, encoding="utf-8")
            return _read(path, None, "utf-8")
    if not isinstance(table, str | Path):
        raise InputError(f"table must be a file or a data frame, not {type(table).__name__}")
    with prefixed(str(table)):
        return _read(Path(table), sheet, encoding)


def _read(path: Path, sheet: SheetChoice, encoding: str | None) -> tuple[list[Row], AsRead]:
    account = Account()
    needs = "the heading 'name', and others such as 'template', 'built' and 'span (m)'"
    schema = Schema((_row_per_bridge,), needs, others=(_NAME, *_OTHERS))
    rows: list[Row] = []
    for block, layout in open_blocks(path, schema, sheet, encoding, account):
        account.sheet = block.grid.name
        rows += _rows_of(_without_remarks(block, account), layout, account)
    if not rows:
        raise InputError("has headings but no bridges")
    if len(rows) > MOST_ROWS:
        raise InputError(f"has {len(rows):,} bridges, and an inventory takes up to {MOST_ROWS:,}; split it")
    counts = Counter(row.name for row in rows)
    twice = "another row has the same name; give each bridge its own"
    rows = [row._replace(fault=row.fault or twice) if counts[row.name] > 1 else row for row in rows]
    return rows, account.closed(path.name)


def _row_per_bridge(block: Block, schema: Schema) -> Layout | None:
    """A column of names, and another that is known."""
    found = [(column, column.find(block.headings)) for column in _OTHERS]
    names = _NAME.find(block.headings)
    if not names or not any(places.keys() - names.keys() for _, places in found):
        return None
    numbers = [place for column, places in found if not column.is_label for place in places]
    # A first bridge without numbers must not pass for a row of units.
    return Layout("", [], numbers, has_known_units=not any(names.values()))


def _without_remarks(block: Block, account: Account) -> Block:
    """Totals and footnotes. What might be a bridge stays, to be listed as not assessed."""
    repeats = [number for number, row in block.rows.items() if row in block.heading_rows.values()]
    remarks = [number for number, row in block.rows.items() if _is_remark(list(row.values()))]
    account.say("Row", block.title, "taken as a title.")
    account.say("Row", repeats, "the headings again.")
    account.say("Row", remarks, _REMARK)
    left_out = {*repeats, *remarks}
    rows = {number: row for number, row in block.rows.items() if number not in left_out}
    account.say("Row", filter(block.grid.hidden_rows.__contains__, rows), _HIDDEN)
    return replace(block, rows=rows)


def _is_remark(cells: list[str]) -> bool:
    is_sentence = len(cells) == 1 and bool(re.fullmatch(r"[*†#].*|.*:.*|(\S+ +){6}.*", cells[0], re.DOTALL))
    return is_sentence or bool(_TOTAL.fullmatch(cells[0]))


def _rows_of(block: Block, layout: Layout, account: Account) -> list[Row]:
    if not block.rows:
        return []
    found = _columns(block, layout)
    mark = decimal_mark(
        (line for column, line in found if not column.is_label), "." if block.grid.form == "commas" else None
    )
    account.say("Range", [f"{block.address} ({len(block.rows)} rows)"], "read.")
    for column, line in found:
        assumed = f"{assumed_unit(column) or column.unit} is assumed"
        unit = f" ({line.unit or assumed})" if column.unit else ""
        account.say("Column", [f"'{line.heading.text}'"], f"the {column.words}{unit}.")
    missing = {column.words for column in _OTHERS} - {column.words for column, _ in found}
    for place in sorted(block.headings.keys() - {line.place for _, line in found}):
        is_close = difflib.get_close_matches(block.name(place).lower(), missing, cutoff=0.8)
        account.say("Column", [f"'{block.name(place)}'"], _MISSPELT if is_close else "not read.")

    width = max(row.width for row in block.heading_rows.values())
    rows = []
    for number, cells in block.rows.items():
        where = f"{block.grid.name}, row {number}" if block.grid.name else f"row {number}"
        values, faults = _values(found, number, mark)
        if max(cells) > width:
            faults = ["it has more cells than there are headings; check its separators"]
        name = " ".join(dict.fromkeys(values.pop(key) for key in ("id", "name") if key in values))
        if not name:
            faults.append("it has no name")
        if not values and not faults:
            faults.append("it states nothing but a name")
        rows.append(Row(where, name or f"({where})", values, "; ".join(faults)))
    return rows


def _columns(block: Block, layout: Layout) -> list[tuple[Column, Line]]:
    """Each known column that the block has, with its cells and their unit."""
    lines = Lines(block, layout)
    found = []
    for column in (_NAME, *_OTHERS):
        units = column.find(block.headings)
        if len(units) > 1:
            both = " and ".join(f"'{block.headings[place].text}'" for place in units)
            raise InputError(f"the columns {both} both hold the {column.words}; keep one")
        for place, unit in units.items():
            line = lines._column(place, unit)
            own = _as_meant(column, line.heading)
            if own.unit and unit:
                line.unit = unit_of(own, [line], block)
            found.append((own, line))
    names = [column.name for column, _ in found]
    if names.count("span") > 1:
        raise InputError("'span' and 'spans' both have a unit of length; the second is their number")
    return found


def _as_meant(column: Column, heading: Heading) -> Column:
    """'Spans (m)' holds their lengths, and not their number."""
    span = next(x for x in _OTHERS if x.name == "span")
    return span if column.name == "spans" and heading.unit and span.knows(heading.unit) else column


def _values(found: list[tuple[Column, Line]], number: int, mark: str) -> tuple[dict[str, Any], list[str]]:
    """What one row states, and what is wrong with its cells. A blank states nothing."""
    values, faults = {}, []
    for column, line in found:
        text = line.cells[number]
        if is_blank(text) or _UNKNOWN.fullmatch(text):
            continue
        unit = (line.unit or assumed_unit(column)) if column.unit else ""
        written = text.lstrip("0123456789., ") or unit
        if column.name == "bar_area" and re.fullmatch(_SQUARE_INCHES, written, re.IGNORECASE):
            values["strip"] = _FOOT
        try:
            values[column.name] = _value(text, column, unit, mark)
            if unit and not line.unit and re.fullmatch(r"[\d.,]+", text):  # a bare number of a US study
                check_bare(column.name, as_number(text, mark), unit, column.unit)
        except InputError as error:
            faults.append(f"{line.heading.text}: {str(error).replace('remove the row', 'leave it blank')}")
    return values, faults


def _value(text: str, column: Column, unit: str, mark: str) -> Any:
    if column.name in ("skew", "prestress") and _NO.fullmatch(text):
        return 0
    if column.name == "prestress":
        if _YES.fullmatch(text):
            return 1
        raise InputError(f"'{text:.40}' does not say whether there is prestress; write yes or no")
    if column.is_label:
        return " ".join(text.split())
    if text[0] in "<≤>≥" or re.search(r"\d *(-|–|to) *\d", text):
        raise InputError(f"'{text:.40}' is a range or a limit; write one number, or spans as 18 + 24 + 18")
    if column.name == "span":
        pieces = [text] if is_value(text) else [piece.strip() for piece in text.split("+")]
        return [_rounded(number_of(piece, column, unit, mark)) for piece in pieces]
    return _rounded(number_of(text, column, unit, mark))


def _rounded(value: float) -> float:
    """So that 8.2 m and 8200 mm are one bridge."""
    return float(f"{value:.10g}")
