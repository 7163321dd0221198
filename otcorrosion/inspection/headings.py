"""What a column of an inspection table holds, and in which unit, from its heading."""

import re
from collections.abc import Mapping

from otcorrosion.core.chloride_units import chloride_unit
from otcorrosion.core.errors import check_choice
from otcorrosion.core.tables import Heading

_NAMES = {
    "depth": r"((mean|mid|average|avg|sampl\w+|slice)\W*)?(depth|tiefe|profondeur|x)"
    r"|mid\W?point|depth (range|interval)",
    "top": r"(depth\W*)?(from|top|start|min)( depth)?",
    "bottom": r"(depth\W*)?(to|bottom|end|max)( depth)?",
    "chloride": r"((total|acid\W?soluble) )?(chlorid(es?|gehalt)?|chlorures?|cl-?|c(?=$|\W*%))"
    r"( content| conc\w*\.?)?",
    "age": r"((concrete|structure|exposure) )?([aâ]ge|alter|years)|exposure( time)?|t",
    "core": r"(core|carotte|bohrkern|profile)\W*(id|no|nr|number|name|ref)?\W*",
    "sample": r"((sample|specimen|hole|location)\W*(id|no|nr|number|name|ref)?|id)\W*",
    "cover": r"((concrete|measured) )?(cover|enrobage|(beton)?deckung|recubrimiento)( depth| reading)?",
    "carbonation_depth": r"(depth of )?(carbonat\w+|karbonat\w+)( depth)?",
    "reading": r"(reading|value|measurement)s?",
}
LENGTHS = {
    "mm": 1.0,
    "cm": 10.0,
    "m": 1000.0,
    "in": 25.4,
    "inch": 25.4,
    "inches": 25.4,
    '"': 25.4,
    "ft": 304.8,
}
_YEARS = dict.fromkeys(("y", "yr", "yrs", "a", "year", "years", "ans", "jahre"), 1.0)
_YEARS |= {"d": 1 / 365.25, "day": 1 / 365.25, "days": 1 / 365.25, "month": 1 / 12, "months": 1 / 12}


def columns_of(role: str, headings: list[Heading], named: Mapping[str, str]) -> dict[int, str]:
    """The places of the columns that hold `role`, each with its unit. `named` gives the user's headings."""
    if role in named:
        wanted = Heading.of(named[role]).key
        return {i: x.unit or _unit_after(role, x) or "" for i, x in enumerate(headings) if x.key == wanted}
    units = {i: _unit_after(role, heading) for i, heading in enumerate(headings)}
    return {i: headings[i].unit or unit for i, unit in units.items() if unit is not None}


def series_of(role: str, headings: list[Heading]) -> dict[int, str]:
    """Two or more columns such as 'Cover 1' and 'Cover 2'."""
    start = re.compile(rf"({_NAMES[role]})[\W\d]")
    found = {i: x.unit for i, x in enumerate(headings) if start.match(_plain(x.name))}
    return found if len(found) > 1 else {}


def factor_of(role: str, unit: str) -> float:
    """To years for an age, and to mm for a length."""
    known = _YEARS if role == "age" else LENGTHS
    check_choice("unit", plain := unit.lower().strip(" ."), known)
    return known[plain]


def _unit_after(role: str, heading: Heading) -> str | None:
    """'mm' for 'depth_mm', '' for 'Depth', and None for a heading of something else."""
    name = _plain(heading.name)
    if re.fullmatch(_NAMES[role], name):
        return ""
    if role in ("core", "sample") or not (
        parts := re.fullmatch(rf"(?:{_NAMES[role]})(?:[ ,/:]+|(?=%))(?:in (?=.))?(?P<unit>.+)", name)
    ):
        return None
    unit = parts["unit"]
    is_unit = (
        chloride_unit(unit)
        if role == "chloride"
        else unit.strip(".") in (_YEARS if role == "age" else LENGTHS)
    )
    return unit if is_unit else None


def _plain(name: str) -> str:
    return " ".join(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name).lower().replace("_", " ").split())
