"""CO₂ and warming by calendar year: the five SSP paths, and the reader of a user's table."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, prefixed, suggest
from otcorrosion.core.notes import Note
from otcorrosion.files.as_read import AsRead
from otcorrosion.files.cells import is_value
from otcorrosion.files.columns import Column, Heading, spelled_as
from otcorrosion.files.layouts import Schema, row_per_record
from otcorrosion.files.tables import SheetChoice, read_records

Series = tuple[tuple[float, ...], tuple[float, ...]]  # rising years, and a value for each

# ppm, from the RCMIP tables (Nicholls et al. 2020) as the Hector model carries them.
_PAST_CO2 = {1850: 284.3, 1900: 295.7, 1920: 304.2, 1940: 311.4, 1950: 312.8, 1960: 316.6, 1970: 324.8}
_PAST_CO2 |= {1980: 338.7, 1990: 354.1, 2000: 369.1, 2010: 388.7}
_YEARS = (2020, 2030, 2040, 2050, 2060, 2070, 2080, 2090, 2100, 2125, 2150, 2200, 2250, 2300)
_CO2 = {
    "SSP1-1.9": (414.2, 434.3, 440.2, 437.6, 431.3, 423.9, 415.3, 405.3, 393.5, 367, 349, 343, 343, 342),
    "SSP1-2.6": (414.2, 439.6, 458.2, 469.3, 473.7, 473.1, 467.4, 456.9, 445.6, 425, 411, 403, 400, 396),
    "SSP2-4.5": (414.4, 444.1, 475.3, 506.9, 537.1, 563.9, 585.1, 597.7, 602.8, 613, 626, 643, 637, 621),
    "SSP3-7.0": (415.2, 451.2, 493.2, 540.6, 593.2, 651.5, 716, 787.5, 867.2, 1067, 1235, 1457, 1514, 1483),
    "SSP5-8.5": (414.9, 451.5, 500, 562.8, 643, 743.7, 864.4, 998.3, 1135.2, 1459, 1737, 2108, 2206, 2162),
}
# K over 1850-1900: smoothed HadCRUT4 to 2000, an assumed value for 2020, and IPCC AR6 for 2081-2100.
_PAST_WARMING = {1850: 0, 1920: 0, 1940: 0.27, 1970: 0.22, 1980: 0.32, 1990: 0.48, 2000: 0.69, 2020: 1.2}
_WARMING = {"SSP1-1.9": 1.4, "SSP1-2.6": 1.8, "SSP2-4.5": 2.7, "SSP3-7.0": 3.6, "SSP5-8.5": 4.4}
_WARMING_YEAR = 2090
_PER_DOUBLING = 3.0  # K; assumed, to carry the warming on from that year

_CELSIUS = r"(°|deg(rees?)?)? ?C(elsius)?|℃"
_FAHRENHEIT = r"(°|deg(rees?)?)? ?F(ahrenheit)?|℉"
_DEGREES = spelled_as("K", {rf"{_CELSIUS}|K(elvin)?": 1, _FAHRENHEIT: 5 / 9})
_COLUMNS = (
    Column("year", synonyms=(r"(calendar )?years?|yr|jahr|ann[eé]e|a[nñ]o", "date|time")),
    Column(
        "co2",
        "ppm",
        is_optional=True,
        meaning=spelled_as("ppm", {r"ppmv?|[µμu]mol/mol": 1, r"(vol\.? ?)?%": 1e4, "kg/m[3³]": 1 / 1.83e-6}),
        other_units=("ppm", "%", "kg/m3"),
        # A subscript 2 is taken for a footnote mark, which leaves "CO".
        synonyms=(r"(atmospheric )?(co ?[2†]?|carbon dioxide)( concentration| content)?",),
    ),
    Column(
        "warming",
        "K",
        is_optional=True,
        meaning=_DEGREES,
        other_units=("K", "°C", "°F"),
        synonyms=(r"warming|(temp(erature)? )?anomaly|temp(erature)? (rise|change|increase)|(Δ|d|delta) ?T",),
    ),
    Column(
        "temperature",
        "°C",
        is_optional=True,
        meaning=spelled_as("°C", {_CELSIUS: 1, _FAHRENHEIT: 5 / 9}),
        other_units=("°C", "°F"),
        synonyms=(r"((annual|yearly|mean|air) )*(temp(eratur[ea]?)?|température)\.?|T|tas",),
    ),
    Column(
        "humidity",
        "%",
        is_optional=True,
        meaning=spelled_as("%", {"%( ?RH)?|-": 1}),
        other_units=("%",),
        synonyms=(r"(mean )?(relative )?humidity|RH",),
    ),
)
RANGES = {
    "year": (1700, 3000, "a calendar year"),
    "co2": (150, 50_000, "in ppm"),
    "warming": (-10, 20, "in K"),
    "temperature": (-10, 45, "a yearly mean in °C"),
    "humidity": (0.05, 0.99, "a yearly mean, as a fraction or in %"),
}


def ssp_name(text: str) -> str | None:
    """'SSP2-4.5' for that, 'ssp245' or 'SSP 2 4.5'; None for what may be a file."""
    names = {re.sub(r"\W", "", name): name for name in _CO2}
    key = re.sub(r"[\W_]", "", text).upper()
    if key not in names and re.fullmatch(r"(SSP|RCP)\d*", key):
        raise InputError(f"unknown climate path {text!r}; choose from {', '.join(_CO2)}")
    if key not in names and not Path(text).suffix and not Path(text).exists():
        raise InputError(f"unknown climate path {text!r}; {suggest(text, _CO2)}, or give a table")
    return names.get(key)


def ssp_series(name: str) -> dict[str, Series]:
    """The CO₂ and the global warming of an SSP path, from 1850 to 2300."""
    future = dict(zip(_YEARS, _CO2[name], strict=True))
    later = {
        year: _WARMING[name] + _PER_DOUBLING * float(np.log2(co2 / future[_WARMING_YEAR]))
        for year, co2 in future.items()
        if year >= _WARMING_YEAR
    }
    tables = {"co2": _PAST_CO2 | future, "warming": _PAST_WARMING | later}
    return {key: (tuple(table), tuple(table.values())) for key, table in tables.items()}


def table_series(table: Any, **options: Any) -> tuple[dict[str, Series], AsRead]:
    """The series of a file, a frame or a mapping of columns, and what was read."""
    if isinstance(table, str | Path):
        with prefixed(Path(table).name):
            return _read(Path(table), **options)
    import pandas as pd

    if not isinstance(table, pd.DataFrame | Mapping):
        raise InputError(f"a climate is the name of a path, a file or a frame, not {type(table).__name__}")
    try:
        frame = pd.DataFrame(table)
    except ValueError as error:
        raise InputError(f"the climate table needs columns of one length ({error})") from error
    if frame.index.name or not any(_is_known(str(x), _COLUMNS[:1]) for x in frame.columns):
        frame = frame.rename_axis(frame.index.name or "year").reset_index()
    # As a file, so that its headings and units are read by the same rules.
    with TemporaryDirectory() as folder, prefixed("the climate table"):
        path = Path(folder, "table")
        frame.to_csv(path, index=False)
        return _read(path, encoding="utf-8")


def check_range(name: str, values: Array | float) -> None:
    """Refuse values that betray another unit."""
    low, high, meaning = RANGES[name]
    for value in np.atleast_1d(values):
        if not low <= value <= high:
            raise InputError(f"{name} {value:g} is not plausible ({low:g} to {high:g}); it is {meaning}")


def _is_known(heading: str, columns: Sequence[Column] = _COLUMNS) -> bool:
    return any(column.find({1: Heading.of(heading)}) for column in columns)


def _read(
    path: Path, sheet: SheetChoice = None, encoding: str | None = None
) -> tuple[dict[str, Series], AsRead]:
    import pandas as pd

    schema = Schema((row_per_record,), "the heading year", others=_COLUMNS)
    read = read_records(path, schema, sheet, encoding)
    records = read.records
    table = pd.DataFrame([record.values for record in records]).sort_values("year")
    check_range("year", table["year"].to_numpy())
    if table["year"].duplicated().any():
        twice = table["year"][table["year"].duplicated()].iloc[0]
        raise InputError(f"has the year {twice:g} twice; keep the yearly means of one path")
    if "warming" in table and "temperature" in table:
        raise InputError("has both a temperature and a warming; keep one")
    series: dict[str, Series] = {}
    for name in table.columns.drop("year"):
        years, values = table[["year", name]].dropna().to_numpy().T
        if len(years) < 2:
            raise InputError(f"gives {name} for fewer than two years")
        if name == "humidity" and values.max() > 1:
            values = values / 100
        check_range(name, values)
        series[name] = tuple(years.tolist()), tuple(values.tolist())
    if not series:
        raise InputError("has no column co2, temperature, warming or humidity; give at least one")
    unread = [name for name, text in records[0].labels.items() if is_value(text) and not _is_known(name)]
    if unread:
        finding = f"left out {', '.join(map(repr, unread))}, and read only {', '.join(series)}."
        advice = "If that is part of the climate, head it co2, temperature, warming or humidity."
        read.as_read.notes.append(Note("column-unused", "info", finding, advice))
    return series, read.as_read
