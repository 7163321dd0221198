"""The columns of inspection tables: their synonyms, their units and their plausible ranges."""

import re
from dataclasses import replace
from functools import lru_cache

from otcorrosion.files import chloride_units as units
from otcorrosion.files.columns import Column, Plausible, Unit, spelled_as

_MM = spelled_as(
    "mm",
    {
        "mm|millimet...?": 1,
        "cm|centimet...?": 10,
        "m|met...?": 1000,
        'in|inch(es)?|"': 25.4,
        "ft|feet": 304.8,
    },
)
_YEARS = spelled_as(
    "yr",
    {"y|yrs?|a|years?|ans|années|años|jahren?": 1, "months?|mois|monaten?|meses": 1 / 12}
    | {"d|days?|jours|tagen?|días": 1 / 365.25, "weeks?": 7 / 365.25},
)
_DEPTH = r"depth|(entnahme)?tiefe|profondeur|profundidad|profondità|diepte"
_CHLORIDE = r"chlorid(es?|gehalt)?|chlorures?|cloruros?|cloruri"
_NUMBERED = r"\W*(id|no|nr|n°|number|name|ref)?\W*"
_INDEX = r"(\W*(no\W*|reading\W*)?\d{1,3}|\W+[a-ln-z]\d{0,3})?"  # as in Cover 1, Cover 2
_READING = "(reading|value|measurement)s?"
# The reference electrode may follow, as in 'mV vs SCE'.
_MV = r"(mv|millivolts?)([\W_].*|cse|sce)?"
_V = r"(v|volts?)([\W_].*|cse|sce)?"


@lru_cache(maxsize=256)
def _content_unit(written: str) -> Unit | None:
    """As `chloride_unit`, if the text holds nothing but a unit. German sheets write M.-%/z for cement."""
    plain = re.sub(r"%\W*b(eton)?$", "% concrete", re.sub(r"%\W*z$", "% cement", written.lower()))
    starts_as_unit = re.match(
        r"\W|(by|of|per|w|wt|weight|m|mass|masse|gew|percent|pct|ppm|pcy|mg|kg|lbs?)\b|kgm", plain
    )
    return units.chloride_unit(plain) if starts_as_unit else None


_LENGTH = Column(
    "",
    "mm",
    meaning=_MM,
    other_units=("mm", "cm", "inches", "m"),
    in_us_study="in",
    # A unit beside a number, as in "nominal cover 50 mm", is that number's alone.
    unit_in_text=r"(?:depth|tiefe|profondeur|cover|deckung|enrobage|carbonat|reading|value|dimension|unit)"
    r"[^\d.;]{0,30}?\b([mc]m|inch(?:es)?|(?:milli|centi)met\w+|(?<=[(\[])(?:in|m)(?=\.?[)\]]))"
    r"\b(?![^\w;]*\d|/)",
)
DEPTH = replace(
    _LENGTH,
    name="depth",
    synonyms=(
        rf"mid\W?point|((mean|mid|average|avg|sampl\w+|slice)\W*)?({_DEPTH})"
        "( range| interval| (from|below) surface)?",
        "x",
    ),
    plausible={"mm": Plausible(usual=(10, 500), summary=max)},
    ends=(
        replace(_LENGTH, name="top", synonyms=(rf"(({_DEPTH})\W*)?(from|top|start|min|von|de)( depth)?",)),
        replace(_LENGTH, name="bottom", synonyms=(rf"(({_DEPTH})\W*)?(to|bottom|end|max|bis|à)( depth)?",)),
    ),
)
CHLORIDE = Column(
    "chloride",
    meaning=_content_unit,
    other_units=(units.BINDER_SHARE, units.CONCRETE_SHARE, "ppm", "kg/m3", "lb/yd3"),
    synonyms=(
        rf"((total|acid\W?soluble|teneur en|contenido de) )?({_CHLORIDE}|cl-?)( ions?)?"
        r"( content| conc\w*\.?| total)?",
        "c",
    ),
    unless=r"(?i)^[abd]\b(?! ?\w)",  # cores named by letters
    mention=r"(?i)chlor|clorur|\bcl\b",
    unit_in_text=r"(?:chlorid|chlorur|\bcl\b)[^%(\[;]{0,40}?(?:[(\[]|\bin |(?=%))([^()\[\];,]{1,40})",
    plausible={
        units.BINDER_SHARE: Plausible(units.MOST_CHLORIDE[units.BINDER_SHARE], (0.1, 20), max),
        units.CONCRETE_SHARE: Plausible(units.MOST_CHLORIDE[units.CONCRETE_SHARE], (0.01, 2), max),
        units.PER_VOLUME: Plausible(units.MOST_CHLORIDE[units.PER_VOLUME], (0.2, 80), max),
        units.SOME_SHARE: Plausible(units.MOST_CHLORIDE[units.SOME_SHARE], (0.01, 20), max),
        "": Plausible(),
    },
)
AGE = Column(
    "age",
    "yr",
    is_optional=True,
    meaning=_YEARS,
    other_units=("years", "months", "days"),
    synonyms=(
        r"((concrete|structure|exposure) )?([aâ]ge( at \w+ing)?|alter|edad|years)|exposure (time|age)",
        "t|exposure",
    ),
    # They may be a temperature, an exposure class or a core.
    unless=r"^(T|(?i:exposure|[su]))$|^(?i:t|exposure) ?[(\[](?!(?i:y|a\b|d|mon))",
    plausible={"yr": Plausible(300, (0.02, 300))},
)
CORE = Column(
    "core",
    is_label=True,
    is_optional=True,
    in_title=True,
    synonyms=(
        rf"(core|carotte|carota|bohrkern|testigo|profile){_NUMBERED}",
        rf"(sample |test )?(sample|specimen|hole|location|id){_NUMBERED}",
    ),
)
COVER = replace(
    _LENGTH,
    name="cover",
    synonyms=(
        r"((concrete|measured|actual|gemessene) )*(cover|enrobage|(beton)?deckung|recubrimiento|copriferro)"
        rf"( (depths?|readings?|values?|mea?sur[eé]d?|medido|thickness"
        rf"|to ((re)?bars?|steel|reinforcement)))*{_INDEX}",
        rf"{_READING}\W*\d+",
        rf"(mean\W*)?({_DEPTH})",
        _READING,
    ),
    unless=r"(?i)cover|enrobage|deckung|recubrim|[ck]arbonat|chlor|\bcl\b|^core",
    mention="(?i)cover|enrobage|deckung|recubrim|copriferro",
    plausible={"mm": Plausible(1000, (10, 200))},
)
POTENTIAL = Column(
    "potential",
    meaning=spelled_as("mV", {_MV: 1, _V: 1000, f"- ?{_MV}": -1, f"- ?{_V}": -1000}),
    other_units=("mV", "V", "-mV"),
    synonyms=(
        r"((half\W?cell|corrosion|measured) )*(poten[tzc]i[ae]le?s?|hcp|e\W?corr)( reading| value)?"
        r"|half\W?cell( reading)?",
        f"e|u|voltage|{_READING}",
    ),
    unless=r"(?i)cover|enrobage|deckung|recubrim|[ck]arbonat|chlor|resist|poten[tzc]i|half.?cell",
    mention="(?i)poten[tzc]i|half.?cell",
    unit_in_text=r"(?:[(\[]|\bin |, )(-?m?V|(?:milli)?volts)\b",
)
X = Column(
    "x",
    meaning=_MM,
    other_units=("mm", "cm", "m", "ft", "inches"),
    is_optional=True,
    synonyms=(
        r"(pos\w*\W*)?x(\W*(pos|coord)\w*)?",
        "chainage|station|distance|position|along",
        "col(umn)?",
    ),
    coordinate="x",
    without_unit="put it in the heading, or give position_unit; if they are only labels, give spacing",
)
Y = replace(
    X,
    name="y",
    synonyms=(r"(pos\w*\W*)?y(\W*(pos|coord)\w*)?", "offset|across|height|elevation|z", "row|line"),
    coordinate="y",
)
CARBONATION = replace(
    COVER,
    name="carbonation_depth",
    synonyms=(rf"(({_DEPTH}) (of|de) )?[ck]arbonat\w+( depth)?{_INDEX}", *COVER.synonyms[1:]),
    mention="(?i)[ck]arbonat",
    plausible={"mm": Plausible(1000, (0, 150))},
)
