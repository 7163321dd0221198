"""The numbers of one quantity in a block: their decimal mark, their unit, and whether they are plausible."""

import re
from collections.abc import Iterable

from otcorrosion.core.errors import InputError, prefixed
from otcorrosion.core.notes import Note
from otcorrosion.files.as_read import Account
from otcorrosion.files.blocks import Block
from otcorrosion.files.cells import DIGITS, VALUE, WRITTEN_WITH, Stored, as_number, is_blank
from otcorrosion.files.columns import Column
from otcorrosion.files.lines import Line
from otcorrosion.files.us_units import is_us_study, us_unit

_SOME_SHARE = ("%", 1.0)  # which a clearer unit may complete
_LARGEST = 1e300
_INCH = 25.4  # mm
_FREEZING = 32.0  # °F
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
            for digits in () if isinstance(text, Stored) else DIGITS.findall(text):
                if "." in digits or "," in digits:
                    fits = "".join(mark for mark in ".," if WRITTEN_WITH[mark].fullmatch(digits))
                    proofs.setdefault(fits, f"{line.where(key)}: '{text:.40}'")
    if "." in proofs and "," in proofs:
        raise InputError(f"{proofs[',']} has a decimal comma, but {proofs['.']} a point; use one of them")
    if ".," in proofs and not (usual or "." in proofs or "," in proofs):
        raise InputError(f"{proofs['.,']} may hold a decimal mark or part thousands; add a decimal digit")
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


def assumed_unit(column: Column) -> str:
    """The unit of numbers whose table states none; '' for ours. A US study's are never taken as SI."""
    if not is_us_study() or us_unit(column.unit) == column.unit:
        return ""
    if not column.in_us_study:
        example = us_unit(column.unit, large=column.name == "position")
        raise InputError(
            f"gives no unit for {column.words}, and a US study assumes none; put it in the heading, as "
            f"'{column.words} ({example})'"
        )
    return column.in_us_study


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
    for place, heading in block.headings.items() if column.unit_in_text else ():
        cells = block.cells(place) if re.search(r"(units?|einheit|unité)$", heading.key) else []
        first = next((text for text in cells if text and column.knows(text)), "")
        if not first:
            continue
        for number, text in zip(block.rows, cells, strict=True):
            if not (is_blank(text) or (column.knows(text) and column.convert(text) == column.convert(first))):
                raise InputError(f"row {number}, column {heading.name}: '{text:.40}' differs from '{first}'")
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
        try:
            if not is_blank(text):
                numbers[key] = number_of(text, column, unit, mark)
        except InputError as error:
            if not column.is_lenient or text.startswith("="):
                raise InputError(f"{line.where(key)}: {error}") from error
    account.say("Row", [line.row or key for key in numbers if line.cells[key][0] in "<≤"], _BELOW_LIMIT)
    account.say("Row", [line.row or key for key in numbers if line.cells[key][-1] in "*†)]"], _FOOTNOTE)
    return numbers


def number_of(text: str, column: Column, unit: str, mark: str) -> float:
    """A cell such as '5', '2 in', '0-10' (its middle) or '<0.1' (half of it), in our unit."""
    has_units = column.unit or column.meaning
    if isinstance(text, Stored) and not has_units:
        return text.number
    parts = VALUE.fullmatch(text)
    written = filter(None, parts.group("low", "high")) if parts else ()
    ends = [as_number(digits, "." if isinstance(text, Stored) else mark) for digits in written]
    if not parts or (parts["unit"] and not has_units) or not abs(sum(ends)) < _LARGEST:
        fix = next(fix for kind, fix in _NO_NUMBER.items() if re.fullmatch(kind, text, re.I | re.DOTALL))
        raise InputError(f"'{text:.40}' is not a number; {fix}")
    own = parts["unit"] or unit
    if own != unit and column.convert(own)[0] != column.convert(unit)[0]:
        own = agreed(column, [own, unit])
    ours, factor = column.convert(own)
    _check_form(parts, ends, column, own)
    number = sum(ends) / len(ends) / (2 if parts["bound"] else 1)
    if column.plausible and min(ends) < 0:
        raise InputError(f"{number:g} is negative; write the reading, or leave the cell blank")
    if ours in column.plausible and number * factor > column.plausible[ours].most:
        verdict = f"{number:g} is no {column.words}{_unless(column, number)}"
        raise InputError(f"{number:g} {own or ours} is not plausible; {verdict}")
    is_fahrenheit = ours == "°C" and factor != 1
    return (number - _FREEZING if is_fahrenheit else number) * factor


def _check_form(parts: re.Match[str], ends: list[float], column: Column, unit: str) -> None:
    """Only a measured length may be a range, only a reading a limit, and only inches a fraction with /."""
    text, (ours, factor) = parts.string, column.convert(unit)
    is_reading = bool(column.plausible) and not column.ends
    if is_reading and text[0] in ">≥":
        raise InputError(f"'{text:.40}' is only a lower bound; write the reading, or the bound itself")
    is_rising = ends == sorted(ends) and parts["first_unit"] in (None, unit)
    is_odd_range = parts["high"] and not (ours == "mm" and ours in column.plausible and is_rising)
    is_odd_fraction = re.search(r"\d/\d", text) and (factor != _INCH or re.search(r"\d-\d+/", text))  # 1-1/2
    if is_odd_range or is_odd_fraction or (parts["bound"] and not is_reading):
        raise InputError(f"'{text:.40}' is no {column.words}; write a decimal number, or a slice as 0-10")


def question(column: Column, numbers: list[float], stated: str, account: Account) -> None:
    """Say so if the numbers as a whole are far from the usual ones. With no unit `stated`, refuse them."""
    unit = stated or assumed_unit(column)
    ours, factor = column.convert(unit)
    if not numbers or ours not in column.plausible:
        return
    _, (low, high), summary = column.plausible[ours]
    typical = summary(numbers)
    if low <= typical <= high:
        return
    doubt = f"{typical / factor:g} {unit or ours} is far from usual{_unless(column, typical / factor)}"
    if not stated and (typical < low or unit):
        raise InputError(f"its {column.words}s have no unit, and {doubt}; put the unit in their heading")
    advice = "Check the unit. In an xls file, a cell that shows 0.45 % is read as 0.0045."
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
