"""The [[analysis.observation]] tables of a study, and what a report says of a surveyed surface."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from pydantic import Field

from otcorrosion.core.errors import InputError, unwarned
from otcorrosion.core.function import ArrayFunction
from otcorrosion.core.laws import normal
from otcorrosion.core.notes import Note, about, without
from otcorrosion.files.as_read import AsRead
from otcorrosion.files.us_units import System, system_of, unmarked
from otcorrosion.inspection.cores import fit_cores
from otcorrosion.inspection.half_cell import SteelStates
from otcorrosion.inspection.maps import SurveyMap, read_map
from otcorrosion.models.measures import Overlay, ReplaceCover
from otcorrosion.models.repaired import repairs_of
from otcorrosion.report.content import Figure, Table
from otcorrosion.report.tables import table
from otcorrosion.report.wording import rounded
from otcorrosion.study.schema import Options, at_key, built, keywords_of, parse, read_each
from otcorrosion.study.study import Case, Study
from otcorrosion.study.surveyed import CoreOptions, FileOptions, check_history, core_options, remembered
from otcorrosion.updating.observation import Observation
from otcorrosion.updating.surface.surveyed import SurveyedSurface, row_name

METHOD = (
    "The fields and the other inputs are updated by Bayes' rule: readings condition them as in kriging, "
    "and each half-cell potential counts by how much likelier it is over corroding than over passive steel."
)
# These are about the laws that cores give, whereas an update takes their slices one by one.
_OF_FITS = ("one-inspection-age", "ages-pooled", "too-few-cores", "fits-correlated", "cores-left-out")
_OF_CURVES = ("poor-core-fits", "high-background")


class _Observation(Options, keywords_of(Observation)):  # type: ignore[misc]
    quantity: str = Field(description='quantity = "chloride", "margin" or the name of an input')
    at: dict[str, float] = Field(default_factory=dict)


class _Map(FileOptions):
    position_unit: str | None = None
    spacing: float | list[float] | None = None
    offset: list[float] = Field([0.0, 0.0], min_length=2, max_length=2)


class _Covers(_Map):
    survey: str
    quantity: Literal["cover", "carbonation_depth"] = "cover"
    std: float = Field(description="std = the error of one reading, in mm")


class _Law(Options):
    mean: float
    std: float


class _Potentials(_Map):
    potentials: str
    age: float = Field(description="age = that of the structure at the survey, in years")
    electrode: str | float | None = None
    active: _Law | None = None
    passive: _Law | None = None


class _Slices(CoreOptions):
    std: float | None = None


@dataclass(frozen=True)
class Observed:
    """What some tables say of one case.

    Attributes
    ----------
    files, notes
        How its files were read, and the warnings about them.
    states
        Of each half-cell map, by its title.
    """

    observations: list[Observation]
    files: list[AsRead] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    states: dict[str, SteelStates] = field(default_factory=dict)


def observed(entries: list[Any], case: Case) -> Observed:
    """All that the tables say of this case. One with a `case` key is of that case alone."""
    with unwarned():  # the section carries them
        parts = read_each("observation", entries, lambda entry: _read(entry, case))
    return Observed(
        [seen for part in parts for seen in part.observations],
        [as_read for part in parts for as_read in part.files],
        [note for part in parts for note in part.notes],
        {title: states for part in parts for title, states in part.states.items()},
    )


def files_of(entries: list[Any], cases: Sequence[Case]) -> list[AsRead]:
    """What was read for these cases, each account once."""
    return list({str(x): x for case in cases for x in observed(entries, case).files}.values())


def check_cases(entries: list[Any], study: Study) -> None:
    """Refuse a `case` key that names none of the study's cases."""
    for number, entry in enumerate(entries, 1):
        if isinstance(entry, dict) and "case" in entry:
            with at_key(f"observation[{number}]"):
                study.chosen([str(entry["case"])])


def _read(given: Any, case: Case) -> Observed:
    if not isinstance(given, dict):
        raise InputError(f"{given!r:.40} is not a table; write it under [[analysis.observation]]")
    if given.get("case", case.name) != case.name:
        return Observed([])
    entry = {key: value for key, value in unmarked(given).items() if key != "case"}
    system = system_of(given)
    if "cores" in entry:
        return _cores(parse(_Slices, entry), case, system)
    if "survey" in entry:
        return _covers(parse(_Covers, entry), case.folder, system)
    if "potentials" in entry:
        return _potentials(parse(_Potentials, entry), case.folder, system)
    return Observed([built(Observation, _Observation, entry)])


def _cores(entry: _Slices, case: Case, system: System) -> Observed:
    function = case.state.function
    quantities = function.formula.quantities if isinstance(function, ArrayFunction) else {}
    unit = next((quantities[name].unit for name in ("surface", "critical") if name in quantities), None)
    fits = remembered(fit_cores, case.folder / entry.cores, core_options(entry, unit), system)
    # A new layer would pass for a washed skin, or shift the depths. Other repairs do not move the slices.
    check_history(entry, fits, [x for x in repairs_of(function) if isinstance(x, ReplaceCover | Overlay)])
    notes = without(fits.warnings, *_OF_FITS, *_OF_CURVES)
    return Observed(fits.observations(std=entry.std), [fits.as_read], _about(entry.cores, notes))


def _covers(entry: _Covers, folder: Path, system: System) -> Observed:
    survey = remembered(read_map, folder / entry.survey, entry.given_to(read_map), system)
    seen = survey.observations(std=entry.std, age=entry.age)
    return Observed(seen, [survey.as_read], _about(entry.survey, survey.warnings))


def _potentials(entry: _Potentials, folder: Path, system: System) -> Observed:
    survey = remembered(
        read_map, folder / entry.potentials, entry.given_to(read_map) | {"quantity": "potential"}, system
    )
    states = _states(survey, entry.active, entry.passive)
    notes = _about(entry.potentials, [*survey.warnings, *states.warnings])
    title = f"{Path(entry.potentials).name} at {entry.age:g} years"
    return Observed(survey._odds(states, entry.age), [survey.as_read], notes, {title: states})


@lru_cache(maxsize=32)
def _states(survey: SurveyMap, *laws: _Law | None) -> SteelStates:
    """A study reads its observations again for its check, its run and its report."""
    return survey.states(*(law and normal(law.mean, std=law.std) for law in laws))


def _about(path: str, notes: Sequence[Note]) -> list[Note]:
    return [about(Path(path).name, note) for note in notes]


def survey_parts(
    case: Case, surveyed: SurveyedSurface, seen: Observed
) -> tuple[list[str], list[Figure], list[Table]]:
    """The sentences, figures and tables that set what was observed beside what the model had expected."""
    data = surveyed.to_frame()
    data["unit"] = ["" if x.measure == "share" else case.unit_of(str(x.quantity)) for x in data.itertuples()]
    rows = data.to_dict("records")
    details = [
        f"The survey found {_in_words(row, 'observed')}{_unit(row)} for {row_name(row)}, where the model "
        f"had expected {_range(row)}{_unit(row)}."
        for row in rows
        if not row["expected_low"] <= row["observed"] <= row["expected_high"]
    ] or ["All that the survey found lies within what the model had expected."]
    columns = {
        "Quantity": [f"{row_name(row).capitalize()} ({row['measure']})" for row in rows],
        "Readings": "count",
        "Observed": [_in_words(row, "observed") for row in rows],
        "Expected (90 % range)": [f"{_in_words(row, 'expected')} ({_range(row)})" for row in rows],
        "After the update": [_in_words(row, "updated") for row in rows],
        "Unit": "unit",
    }
    caption = "What was observed, beside what the model had expected at the same spots."
    figures = [Figure("What was observed, beside what the model had expected.", surveyed.draw())]
    figures += [
        Figure(f"Potentials of {title}, by the steel's state.", x.draw()) for title, x in seen.states.items()
    ]
    tables = [table("survey", caption, data, columns)]
    return details, figures, [*tables, _states_table(seen.states)] if seen.states else tables


def _states_table(states: dict[str, SteelStates]) -> Table:
    data = pd.concat(
        own.to_frame().assign(map=title, source=own.source, weight=own.weight)
        for title, own in states.items()
    )
    columns = {
        "Map": "map",
        "Steel": "state",
        "Mean (mV)": [f"{mean:.0f}" for mean in data["mean"]],
        "Std. dev. (mV)": [f"{std:.0f}" for std in data["std"]],
        "Law": "source",
        "Weight of a reading": [f"{weight:.2g}" for weight in data["weight"]],
    }
    return table("half-cell", "The law of the potential against Cu/CuSO₄ in each state.", data, columns)


def _in_words(row: Any, key: str) -> str:
    return f"{100 * row[key]:.1f} %" if row["measure"] == "share" else rounded(row[key])


def _unit(row: Any) -> str:
    return f" {row['unit']}".rstrip()


def _range(row: Any) -> str:
    return f"{_in_words(row, 'expected_low')} to {_in_words(row, 'expected_high')}"
