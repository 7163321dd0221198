"""What a column of an inspection table holds, and in which unit, from its heading."""

import re
from collections.abc import Mapping

from otcorrosion.core.errors import check_choice
from otcorrosion.files.chloride_units import chloride_unit
from otcorrosion.files.tables import Heading

_DEPTH = "depth|tiefe|profondeur"
_NAMES = {
    "depth": rf"((mean|mid|average|avg|sampl\w+|slice)\W*)?({_DEPTH}|x)|mid\W?point|depth (range|interval)",
    "top": rf"(({_DEPTH})\W*)?(from|top|start|min|von|de)( depth)?",
    "bottom": rf"(({_DEPTH})\W*)?(to|bottom|end|max|bis|à)( depth)?",
    "chloride": r"((total|acid\W?soluble) )?(chlorid(es?|gehalt)?|chlorures?|cl-?|c(?=$|\W*%))"
    r"( content| conc\w*\.?)?",
    "age": r"((concrete|structure|exposure) )?([aâ]ge( at \w+ing)?|alter|years)|exposure( time)?|t",
    "core": r"(core|carotte|bohrkern|profile)\W*(id|no|nr|number|name|ref)?\W*",
    "sample": r"((sample|specimen|hole|location)\W*(id|no|nr|number|name|ref)?|id)\W*",
    "cover": r"((concrete|measured|actual) )*(cover|enrobage|(beton)?deckung|recubrimiento)"
    r"( depth| reading| measured| thickness| to (rebars?|bars?|steel|reinforcement))*",
    "carbonation_depth": r"(depth of )?(carbonat\w+|karbonat\w+)( depth)?",
    "reading": r"(reading|value|measurement)s?",
}
_WORDS = {"cover": "cover|enrobage|deckung|recubrimiento", "carbonation_depth": "[ck]arbonat"}
_WEAK = re.compile(r"(x|c|t|exposure(?! (time|age)))\b")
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
        return {i: _unit_of(role, x) or x.unit for i, x in enumerate(headings) if x.key == wanted}
    found = {i: unit for i, x in enumerate(headings) if (unit := _unit_of(role, x)) is not None}
    strong = {i: unit for i, unit in found.items() if not _WEAK.match(_plain(headings[i].name))}
    return strong or {i: unit for i, unit in found.items() if _is_likely(role, headings[i], unit, headings)}


def series_of(role: str, headings: list[Heading]) -> dict[int, str]:
    """Two or more columns that differ only by an index, such as 'Cover 1' and 'Cover 2'."""
    index = r"(\W*(no\W*|reading\W*)?\d{1,3}|\W+[a-z]\d{0,3})"
    pattern = re.compile(rf"({_NAMES[role]}){index}?( (?P<unit>mm|cm|in))?")
    parts = {i: pattern.fullmatch(_plain(x.name)) for i, x in enumerate(headings)}
    found = {i: headings[i].unit or own["unit"] or "" for i, own in parts.items() if own}
    return found if len(found) > 1 else {}


def mentions(quantity: str, heading: Heading) -> bool:
    return bool(re.search(_WORDS[quantity], heading.key))


def factor_of(role: str, unit: str) -> float:
    """To years for an age, and to mm for a length."""
    known = _YEARS if role == "age" else LENGTHS
    check_choice("unit", plain := unit.lower().strip(" ."), known)
    return known[plain]


def _is_likely(role: str, heading: Heading, unit: str, headings: list[Heading]) -> bool:
    """Whether a short heading has this role. It may be a core's letter, a coordinate or a temperature."""
    if role == "depth":
        return not (columns_of("top", headings, {}) and columns_of("bottom", headings, {}))
    if role == "age" and unit:
        return unit.lower().strip(" .") in _YEARS
    letters = {own.key for own in headings if len(own.key) == 1}
    is_lettered = bool(letters & set("abd" if role == "chloride" else "su"))
    return not is_lettered and (role == "chloride" or heading.name == "t")


def _unit_of(role: str, heading: Heading) -> str | None:
    """'mm' for 'depth_mm' or 'Depth (mm)', '' for 'Depth', and None for a heading of something else."""
    name = _plain(heading.name)
    if re.fullmatch(_NAMES[role], name):
        return heading.unit
    if role in ("core", "sample") or not (
        parts := re.fullmatch(rf"(?:{_NAMES[role]})(?:[ ,/:]+|(?=%))(?:in (?=.))?(?P<unit>.+)", name)
    ):
        return None
    unit = parts["unit"]
    if role == "chloride" and re.match(r"(by|of|per) ", unit) and chloride_unit(f"{heading.unit} {unit}"):
        return f"{heading.unit} {unit}".strip()  # Chloride by mass of cement (%)
    is_unit = (
        chloride_unit(unit)
        if role == "chloride"
        else unit.strip(".") in (_YEARS if role == "age" else LENGTHS)
    )
    return (heading.unit or unit) if is_unit else None


def _plain(name: str) -> str:
    return " ".join(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name).lower().replace("_", " ").split())
