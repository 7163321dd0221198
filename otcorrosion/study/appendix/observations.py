"""What was observed, with the error that each observation was given."""

from collections.abc import Sequence
from pathlib import PureWindowsPath
from typing import Any

import pandas as pd

from otcorrosion.files.us_units import MARK
from otcorrosion.report.content import Table
from otcorrosion.report.wording import with_unit
from otcorrosion.study.appendix.laws import keys_in_toml, quantity
from otcorrosion.study.appendix.origins import ASSUMED, DEFAULT, MEASURED
from otcorrosion.study.observed import Observed, observed
from otcorrosion.study.study import SEEN_UNITS, Case, Study

_FILE_KEYS = ("cores", "survey", "potentials")
_COLUMNS = {"Of": "of", "As typed": "typed", "Readings": "readings", "Error": "error", "Its origin": "origin"}
_CAPTION = (
    "The observations, whose origin is: {}. An error is normal and independent of the others'. "
    "The workbook's sheet appendix-readings has each reading as it was used."
)


def observation_tables(study: Study, analyses: Sequence[Any]) -> list[Table]:
    """A row for each [[analysis.observation]] table; and for the workbook, one for each reading."""
    rows = []
    readings = []
    places = {}
    for number, analysis in enumerate(analyses, 1):
        for entry in getattr(analysis, "observation", ()):
            for case in analysis.chosen(study):
                seen = observed([entry], case)
                if not seen.observations:  # it is of another case
                    continue
                subject = ", ".join(filter(None, [f"Analysis {number}", case.name]))
                error = _error(entry, seen, case, study.origin)
                rows.append((subject, _as_typed(entry), len(seen.observations), *error))
                readings += [{"of": subject, **_reading(each, case)} for each in seen.observations]
                for key in seen.observations[0].at:
                    places[f"at_{key}"] = with_unit(f"At {key}", case.unit_of(key))
    if not rows:
        return []
    data = pd.DataFrame(rows, columns=list(_COLUMNS.values()))
    shown = {heading: list(map(str, data[column])) for heading, column in _COLUMNS.items()}
    return [
        Table("observations", _CAPTION.format(ASSUMED if study.origin == ASSUMED else MEASURED), data, shown),
        Table("readings", "Each observation.", pd.DataFrame(readings), {}, headings=places),
    ]


def units_of(case: Case) -> dict[str, str]:
    """By name: of the case's variables, and of the other quantities that an observation may name."""
    return {name: case.unit_of(name) for name in (*SEEN_UNITS, "chloride", *case.inputs)}


def _as_typed(entry: dict[str, Any]) -> str:
    """Files go by their names, without the author's folders."""
    named = {key: PureWindowsPath(entry[key]).name for key in _FILE_KEYS if key in entry}
    return keys_in_toml({key: value for key, value in entry.items() if key not in ("case", MARK)} | named)


def _error(entry: dict[str, Any], seen: Observed, case: Case, typed: str) -> tuple[str, str]:
    """In words, and its origin."""
    fitted = ASSUMED if typed == ASSUMED else MEASURED
    for states in seen.states.values():
        rows = states.to_frame().itertuples()
        laws = "; ".join(f"{row.state} {row.mean:.0f} mV ± {row.std:.0f} mV" for row in rows)
        origin = {"given": typed, "published": f"{DEFAULT}: published"}.get(
            states.source, f"{fitted}: fitted"
        )
        return f"{laws}; a reading has the weight {states.weight:.2g}", origin
    first = seen.observations[0]
    if first.odds is not None:
        return f"odds of {first.odds:g}", typed
    if not first.std:
        return "none", typed if "std" in entry else ASSUMED
    unit = units_of(case).get(str(first.quantity), "") if first.share is None else ""
    origin = typed if "std" in entry else f"{fitted}: the slices' scatter about their fits"
    return f"std. dev. {quantity(first.std, unit)}", origin


def _reading(seen: Any, case: Case) -> dict[str, Any]:
    values = {
        key: getattr(seen, key) for key in ("quantity", "value", "above", "below", "share", "odds", "std")
    }
    values["unit"] = case.unit_of(str(seen.quantity)) if seen.share is None else ""
    return values | {f"at_{key}": value for key, value in seen.at.items()}
