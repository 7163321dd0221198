"""The numbers of one quantity in a block: their decimal mark, their unit, and whether they are plausible."""

import math
import re
from collections.abc import Iterable

from otcorrosion.core.errors import InputError, prefixed
from otcorrosion.core.notes import Note
from otcorrosion.files.as_read import Account
from otcorrosion.files.blocks import Block
from otcorrosion.files.cells import DIGITS, VALUE, WRITTEN_WITH, Stored, as_number, is_blank
from otcorrosion.files.columns import Column, Plausible
from otcorrosion.files.lines import Line

_SOME_SHARE = ("%", 1.0)  # which a clearer unit may complete
_NO_NUMBER = {  # the fix for each kind of cell
    r"=.*": "it is a formula with no stored value, so open the workbook and save it",
    r"n\W?d\W?|not detected|b\W?d\W?l\W?|\W*(lo[dq]|dl)|traces?": "write the detection limit, as in <0.01",
    r"\d{4}-\d\d-\d\d.*": "a spreadsheet has made a date of it, so format the column as text",
    r".*": "write a number, or remove the row",
}
_BELOW_LIMIT = Note("below-limit", "info", "a reading below a limit is taken as half of it.", "Check that.")
_FOOTNOTE = Note("footnote", "info", "a footnote mark is passed over.", "See what the footnote says.")


def decimal_mark(lines: Iterable[Line], usual: str | None) -> str:
    """The mark that the numbers themselves prove. '1,234' alone proves nothing."""
    proofs: dict[str, str] = {}
    for line in lines:
        for key, text in line.cells.items():
            for digits in (
                DIGITS.findall(text) if re.search("[.,]", text) and not isinstance(text, Stored) else ()
            ):
                fits = "".join(mark for mark in ".," if WRITTEN_WITH[mark].fullmatch(digits))
                if fits not in proofs and re.search("[.,]", digits):
                    proofs[fits] = f"{line.where(key)}: '{text:.40}'"
    if "." in proofs and "," in proofs:
        raise InputError(f"{proofs[',']} has a decimal comma, but {proofs['.']} a point; use one of them")
    if ".," in proofs and not (usual or "." in proofs or "," in proofs):
        raise InputError(
            f"{proofs['.,']} may hold a decimal mark or a thousands separator; add a decimal digit"
        )
    return "," if "," in proofs else "."


def unit_of(column: Column, lines: list[Line], block: Block) -> str:
    """The unit of these lines' bare numbers, or '': by their headings, the user, the title or their cells."""
    written = [line.unit for line in lines if line.unit] + _in_unit_column(column, block)
    stated = written or ([column.given_unit] if column.given_unit else [])
    if column.unit_in_text and set(stated) <= {"%"}:
        in_title = re.findall(column.unit_in_text, block.text, re.IGNORECASE)
        stated += [unit for unit in in_title if column.knows(unit)]
    with prefixed(f"column {lines[0].heading.name}"):
        return agreed(column, stated) if stated else _shared_by_cells(column, lines)


def agreed(column: Column, units: list[str]) -> str:
    """The clearest of several ways of writing one unit."""
    meanings = {column.convert(unit): unit for unit in units}
    is_share = any(ours.startswith("% ") and factor == 1 for ours, factor in meanings)
    clear = [unit for meaning, unit in meanings.items() if meaning != _SOME_SHARE or not is_share]
    if len(clear) > 1:
        raise InputError(f"its {column.words} is said to be in {' and in '.join(clear)}; keep one unit")
    return clear[0]


def _in_unit_column(column: Column, block: Block) -> list[str]:
    """What a column 'Unit' says, if its cells are units of this quantity; they may name parts of a bridge."""
    for place, heading in block.headings.items():
        if column.unit_in_text and re.search(r"(units?|einheit|unité)$", heading.key):
            units = {number: row[place] for number, row in block.rows.items() if not is_blank(row[place])}
            first = next(filter(column.knows, units.values()), "")
            for number, unit in units.items() if first else ():
                if not column.knows(unit) or column.convert(unit) != column.convert(first):
                    raise InputError(
                        f"row {number}, column {heading.name}: '{unit:.40}' differs from '{first}'"
                    )
            if first:
                return [first]
    return []


def _shared_by_cells(column: Column, lines: list[Line]) -> str:
    """The unit that cells give themselves. It may stand for the bare ones in a row of headings."""
    places: dict[str, str] = {}
    for line in lines if column.unit or column.meaning else ():
        for key, text in line.cells.items():
            if (parts := VALUE.fullmatch(text)) and (parts["unit"] or "") not in places:
                places[parts["unit"] or ""] = line.where(key)
    units = list(filter(column.knows, filter(None, places)))
    may_spread = len(units) == 1 and (lines[0].row or column.convert(units[0])[1] == 1)
    if "" in places and units and not may_spread:
        raise InputError(f"{places['']}: has no unit, while others are in {' and '.join(units)}; give it one")
    return units[0] if units else ""


def numbers_of(line: Line, column: Column, unit: str, mark: str, account: Account) -> dict[int, float]:
    """The cells that are not blank, in our unit."""
    numbers = {}
    for key, text in line.cells.items():
        if is_blank(text):
            continue
        try:
            numbers[key], remark = _number(text, column, unit, mark)
        except InputError as error:
            if not column.is_lenient or text.startswith("="):
                raise InputError(f"{line.where(key)}: {error}") from error
        else:
            account.say("Row", [line.row or key] if remark else (), remark)
    return numbers


def _number(text: str, column: Column, unit: str, mark: str) -> tuple[float, str]:
    """A cell such as '5', '0-10', '2 in' or '<0.1'; and what is to be said of it, if anything."""
    is_pure = not (column.unit or column.meaning)
    if is_pure and isinstance(text, Stored):
        return text.number, ""
    parts = VALUE.fullmatch(text)
    written = filter(None, parts.group("low", "high")) if parts else ()
    ends = [as_number(digits, "." if isinstance(text, Stored) else mark) for digits in written]
    is_unfit = parts and (
        (is_pure and parts["unit"]) or (not column.plausible and (parts["bound"] or parts["high"]))
    )
    if not parts or is_unfit or not all(abs(end) < 1e300 for end in ends):
        fix = next(fix for kind, fix in _NO_NUMBER.items() if re.fullmatch(kind, text, re.I | re.DOTALL))
        raise InputError(f"'{text:.40}' is not a number; {fix}")
    if text.startswith((">", "≥")) and not column.ends:
        raise InputError(
            f"'{text:.40}' is only a lower bound; write a number, as leaving it out would be biased"
        )
    own = parts["unit"] or unit
    if column.convert(own)[0] != column.convert(unit)[0]:
        own = agreed(column, [own, unit])
    ours, factor = column.convert(own)
    # 1-1/2 may be a range or a mixed number, and 5/8 is a fraction only of an inch.
    is_odd_fraction = "/" in parts["low"] + (parts["high"] or "") and (
        factor != 25.4 or re.search(r"\d-\d+/", text)
    )
    is_odd_range = parts["high"] and (
        ours != "mm" or ends[0] > ends[1] or parts["first_unit"] not in (None, own)
    )
    if is_odd_fraction or is_odd_range or (parts["bound"] and column.ends):
        raise InputError(
            f"'{text:.40}' is no {column.words}; write a decimal number, or a depth range as 0-10"
        )
    number = sum(ends) / len(ends) / (2 if parts["bound"] else 1)
    if column.plausible and min(ends) < 0:
        raise InputError(f"{number:g} is negative; write the reading, or leave the cell blank")
    if number * factor > column.plausible.get(ours, Plausible()).most:
        raise InputError(
            f"{number:g} {own or ours} is not plausible; {number:g} is no {column.words}{_unless(column, number)}"
        )
    return number * factor, _BELOW_LIMIT if parts["bound"] else _FOOTNOTE if parts["footnote"] else ""


def question(column: Column, numbers: list[float], unit: str, account: Account) -> None:
    """Say so if the numbers as a whole are far from the usual ones. With no unit stated, refuse them."""
    ours, factor = column.convert(unit)
    _, (low, high), summary = column.plausible.get(ours, Plausible(usual=(-math.inf, math.inf)))
    if not numbers or low <= (typical := summary(numbers)) <= high:
        return
    doubt = f"{typical / factor:g} {unit or ours} is far from usual{_unless(column, typical / factor)}"
    if not unit and typical < low:
        raise InputError(
            f"its {column.words}s have no unit, and {doubt}; head them as in '{column.words} (cm)'"
        )
    advice = "Check the unit. In xls and ods, a cell that shows 0.45 % is read as 0.0045."
    account.say("Value", [f"of {column.words}"], Note("unusual-values", "unsafe", f"{doubt}.", advice))


def _unless(column: Column, number: float) -> str:
    """A clause on the units in which this number would be usual."""
    likely = []
    for unit in column.other_units:
        ours, factor = column.convert(unit)
        most, (low, high), _ = column.plausible[ours]
        if low <= number * factor <= min(high, most):
            likely.append(unit)
    return f", unless it is in {' or '.join(likely)}" if likely else ""
