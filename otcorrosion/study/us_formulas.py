"""The user's own models and formulas in a US study. The package cannot know their units, so it converts none.

They get every number as it is typed, which is what their author sees in the study file.
"""

import re
from collections.abc import Mapping
from itertools import combinations
from typing import Any

from otcorrosion.core.composition import composition_of
from otcorrosion.core.notes import Note
from otcorrosion.files.units import are_alike, conversion_factor, is_customary
from otcorrosion.files.us_units import us_unit, us_unit_of
from otcorrosion.study.margins import ModelCase
from otcorrosion.study.schema import KeyedError
from otcorrosion.study.study import Study

_AS_TYPED = "Your own model gets its numbers as they are typed in this US study; none is converted."


def checked_us_study(study: Study, analyses: list[Any]) -> list[Note]:
    """Refuse what has no one meaning, and warn of each formula that holds two units of one kind."""
    notes = [note for case in study.cases if isinstance(case, ModelCase) for note in _of_own_model(case)]
    inputs = {name: item.unit for case in study.cases for name, item in case.inputs.items()}
    units = {name: us_unit_of(name, unit) for name, unit in inputs.items()}
    for number, table in enumerate(analyses, 1):
        if not isinstance(table, dict):
            continue
        if units != inputs and "experiment" in table:
            raise KeyedError(
                f"analysis[{number}].experiment: runs of a named model are read in SI units, which a US "
                'study cannot confirm; remove units = "US", and run it with --units US'
            )
        for formula in _formulas(table):
            names = re.findall(r"[A-Za-z_]\w*", formula)
            notes += _mixed(f"'{formula}'", {name: units[name] for name in names if name in units})
    return notes


def _of_own_model(case: ModelCase) -> list[Note]:
    if composition_of(case.model.function) and case.model.quantities:
        raise KeyedError(
            "units: the steps of a composed margin would mix US numbers with the SI units of the package's "
            'models; remove units = "US", write it for SI, and give run_study units="US"'
        )
    own = {name: item for name, item in case.inputs.items() if name not in case.model.quantities}
    for name, item in own.items():
        if item.surveyed and us_unit(item.unit) != item.unit:
            raise KeyedError(
                f"variables.{name}: a file gives it in SI units, while your own model takes US numbers as "
                'they are typed; use a named model, or remove units = "US" and write it for SI'
            )
    notes = _mixed("The model", {name: item.unit for name, item in own.items()})
    if own:
        is_in_sight = case.model_keys.keys() & {"formula", "components"}
        advice = "Check that it is written for those units."
        notes.append(Note("as-typed", "info" if is_in_sight else "caution", _AS_TYPED, advice))
    return notes


def _formulas(table: Mapping[str, Any]) -> list[str]:
    """Those of a design."""
    constraints = table.get("constraints")
    texts = [table.get("cost"), *(constraints if isinstance(constraints, list) else ())]
    return [text for text in texts if isinstance(text, str)]


def _mixed(formula: str, units: Mapping[str, str]) -> list[Note]:
    customary = {name: unit for name, unit in units.items() if is_customary(unit)}
    for (first, unit), (second, other) in combinations(customary.items(), 2):
        if are_alike(unit, other) and abs(conversion_factor(unit, other) - 1) > 1e-9:
            finding = f"{formula} gets {first} in {unit} and {second} in {other}."
            return [Note("mixed-units", "caution", finding, "Check that it converts between them itself.")]
    return []
