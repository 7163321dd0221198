"""The chloride contents of a table of cores: which column holds them, and in which unit."""

import re
from typing import Any

import numpy as np

from otcorrosion.core.errors import InputError
from otcorrosion.files.cells import as_number, number_of, text_of
from otcorrosion.files.chloride_units import MOST_CHLORIDE, SOME_SHARE, chloride_unit
from otcorrosion.files.tables import Sheet
from otcorrosion.inspection.readings import unit_in_column

_UNIT_IN_TITLE = re.compile(
    r"(?:chlorid|chlorur|\bcl\b)[^%(\[]{0,40}?(?:[(\[]|\bin |(?=%))([^()\[\];,]{1,40})", re.IGNORECASE
)


def content_of(cell: Any, mark: str, unit: str, where: str) -> float:
    value = number_of(text_of(cell).rstrip("% ") if isinstance(cell, str) else cell, mark, where)
    if value < 0:
        raise InputError(f"{where}: {value:g} is negative; write the reading, or leave the cell blank")
    if (kind := chloride_unit(unit)) and value * kind[1] > MOST_CHLORIDE[kind[0]]:
        raise InputError(f"{where}: {value:g} {unit} is not plausible; check it and its unit")
    return value


def chloride_column(sheet: Sheet, columns: dict[int, str], mark: str, wanted: str) -> int:
    """Several columns must be one reading in several units, as far as those units let one tell."""
    kinds = {place: chloride_unit(unit) or ("", 1.0) for place, unit in columns.items()}
    first, *others = columns
    for place in others:
        a, b = np.nan_to_num(
            [[as_number(row[i], mark) * kinds[i][1] for row in sheet.rows.values()] for i in (first, place)]
        )
        if kinds[first][0] == kinds[place][0] and np.abs(a - b).max() > 0.02 * a.max():
            names = " and ".join(f"'{sheet.headings[i].text}'" for i in (first, place))
            raise InputError(f"the columns {names} both hold chloride, and differ; name one in columns")
    target = chloride_unit(wanted) or ("", 1.0)
    return max(columns, key=lambda place: (kinds[place][0] == target[0], kinds[place][1] == 1))


def agreed_unit(sheet: Sheet, in_headings: list[str], given: str) -> str:
    """The one unit that the headings, a column 'Unit' or else the title, and the caller give."""
    written = [unit for unit in (*in_headings, unit_in_column(sheet, chloride_unit)) if unit]
    in_title = [unit.strip(" .") for unit in _UNIT_IN_TITLE.findall(sheet.title)]
    units = list(dict.fromkeys(filter(None, [*(written or filter(chloride_unit, in_title)), given])))
    for unit in units:
        if chloride_unit(unit) is None:
            raise InputError(
                f"'{unit}' is no unit of chloride; write % of binder, % of concrete, kg/m3 or lb/yd3"
            )
    clear = [unit for unit in units if chloride_unit(unit) != (SOME_SHARE, 1.0)]
    is_share = len(clear) < len(units)
    kinds = set(filter(None, map(chloride_unit, clear)))
    if len(kinds) > 1 or (is_share and any("%" not in kind for kind, _ in kinds)):
        raise InputError(f"its chloride is said to be in {' and in '.join(units)}; keep one unit")
    return clear[0] if clear else SOME_SHARE * is_share
