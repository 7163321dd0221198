"""From the units that a study is typed in to the package's own, before anything else reads its tables.

The register of keys says which numbers have a unit. Each may be bare, a text such as "2 in", or a table such
as { value = 2, unit = "in" }. An entry of [variables] or of a file is only marked as a US one here,
since its model or its reader knows what it holds.
"""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from otcorrosion.core.errors import InputError
from otcorrosion.files.chloride_units import BINDER_SHARE, CONCRETE_SHARE, PER_VOLUME
from otcorrosion.files.units import are_alike, conversion, conversion_factor
from otcorrosion.files.us_units import MARK, System, Typed, us_unit, us_unit_of
from otcorrosion.files.wrong_units import check_bare, role_of, typical
from otcorrosion.study.keys import OF_FILE, OF_QUANTITY, OF_VARIABLE, STUDY, Key, keys_within
from otcorrosion.study.schema import KeyedError, at_key
from otcorrosion.study.study import seen_as
from otcorrosion.study.typed_values import (
    Converted,
    as_typed,
    in_unit,
    is_in_pounds,
    is_measured,
    per_metric,
    unit_of_entry,
)
from otcorrosion.study.us_entries import CHLORIDES, UNCLEAR_CHLORIDE

_FILE_KEYS = {"cores", "survey", "potentials"}
_DIGITS = 12  # enough for any measurement; 60 ft is then exactly 18288 mm
_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*")

Leaf = Callable[[Key, Any, Mapping[str, Any]], Any]  # of a key, one of its values, and the table around it


class Scale(NamedTuple):
    """The package's unit for some numbers, and the one that a bare number is in; None if that is unclear."""

    ours: str
    bare: str | None


class Converter:
    """Converts the tables of one study.

    Attributes
    ----------
    inputs
        The unit of each input of the model. The analyses need it, so it is set once the model is read.
    typed
        How each converted number was typed, by its value: for error messages.
    """

    def __init__(self, system: System) -> None:
        self.system = system
        self.inputs: dict[str, str] = {}
        self.typed: dict[float, Typed] = {}
        self._chloride: str | None = None  # the model's chloride_unit, where that decides on bare numbers
        self._named: dict[str, Key] = {}  # the key of a measure that names each variable

    def converted(self, tables: dict[str, Any]) -> dict[str, Any]:
        """Some of the study's top-level tables, in the package's units."""
        return self._table(STUDY, tables, self._number)

    def _walk(self, key: Key, given: Any, leaf: Leaf, around: Mapping[str, Any]) -> Any:
        """`given`, with `leaf` applied to every value in it that has a unit."""
        if key.takes == "variable":
            return self._entry(key, given)
        if key.takes == "[variable]" and isinstance(given, list):
            return [self._entry(key, entry) for entry in given]
        if isinstance(given, list):
            return [self._walk(key, each, leaf, around) for each in given]
        if isinstance(given, dict) and not (key.unit and is_measured(key, given)):
            return self._table(key, given, leaf)
        if isinstance(given, dict) and isinstance(given["value"], list):
            return [self._walk(key, given | {"value": each}, leaf, around) for each in given["value"]]
        return leaf(key, given, around) if key.unit not in ("", "money", OF_FILE) else given

    def _table(self, key: Key, given: dict[str, Any], leaf: Leaf) -> dict[str, Any]:
        keys = keys_within(key, given)
        if MARK in given and key.takes and MARK not in keys:
            raise KeyedError(f'{MARK}: belongs at the top of the file; for one entry, write unit = "…"')
        table = per_metric(given) if key.takes == "amount" else dict(given)
        outer = self._chloride
        self._note_chloride(given)
        # The unit of a variable may follow from the measure that names it.
        for name in sorted(keys.keys() & table.keys(), key=lambda name: (name == "variables", name)):
            if key.name == "candidates" and name in self.inputs:
                continue  # a count of readings, or the error of a test: see `_candidates`
            table[name] = self._within(name, keys[name], table[name], leaf, given)
        if key is not STUDY:
            self._chloride = outer
        if key.name == "model" and is_in_pounds(table.get("chloride_unit")):
            table["chloride_unit"] = PER_VOLUME
        if self.system == "US" and keys.keys() & _FILE_KEYS and not key.takes.startswith("{"):
            table[MARK] = "US"
        if self.system == "US" and "depths" in keys:
            table.setdefault("depth_unit", "in")
        if self.system == "US" and table.get("method") == "design":
            table |= self._design_formulas(table)
        return table

    def _within(self, name: str, key: Key, given: Any, leaf: Leaf, around: Mapping[str, Any]) -> Any:
        """The value of one key of a table. An error names the key, and a table in a list by its number."""
        if name == "candidates":
            with at_key(name):
                return self._candidates(given, around.get("unknown", ()))
        are_tables = isinstance(given, list) and all(isinstance(each, dict) for each in given)
        if are_tables and key.takes not in ("variable", "[variable]"):
            return [self._within(f"{name}[{n}]", key, x, leaf, around) for n, x in enumerate(given, 1)]
        with at_key(name):
            return self._walk(key, given, leaf, around)

    def _note_chloride(self, table: Mapping[str, Any]) -> None:
        """A model's chloride_unit holds for the bare numbers of the study or the case that has that model."""
        model = table.get("model")
        stated = model.get("chloride_unit") if isinstance(model, dict) else None
        if isinstance(stated, str):
            self._chloride = stated if self.system == "US" or is_in_pounds(stated) else None

    def _number(self, key: Key, given: Any, around: Mapping[str, Any]) -> Any:
        """One value in the package's unit. What is no quantity is left for its reader to refuse."""
        scale = self._scale(key, around)
        typed = as_typed(key.name, given)
        if isinstance(given, str) and not typed and key.unit == scale.ours:
            self._named[given] = key
        if typed is None or (key.takes == "rounding" and not _is_step(given, typed, scale)):
            return given
        unit = typed.unit or scale.bare
        if not typed.unit and (unit == scale.ours or (unit is None and typed.value == 0)):
            return given["value"] if isinstance(given, dict) else given
        if unit is None:
            raise InputError(UNCLEAR_CHLORIDE if scale.ours else "has no one unit here; compare it with 0")
        is_difference = key.name == "std" or key.takes == "rounding"
        if not (typed.unit or is_difference):
            name = str(around.get("quantity")) if key.unit == OF_QUANTITY else role_of(key.name, key.means)
            check_bare(name, typed.value, unit, scale.ours)
        value = self._in_ours(Typed(typed.value, unit), scale.ours, is_difference)
        if scale.ours in ("yr", "d"):  # some of these keys take whole numbers only
            return int(value) if value.is_integer() else value
        number = Converted(value)
        number.as_written = given
        return number

    def _in_ours(self, typed: Typed, ours: str, is_difference: bool) -> float:
        if ours.startswith("money/"):
            basis = re.sub(r"^(money|\$)? ?(/|per )", "", typed.unit.strip())
            value = typed.value / conversion_factor(basis, ours.removeprefix("money/"))
        elif is_difference:
            value = typed.value * conversion_factor(typed.unit, ours)
        else:
            value = conversion(typed.unit, ours).value(typed.value)
        value = float(f"{value:.{_DIGITS}g}")
        if value != typed.value:
            self.typed[value] = typed
        return value

    def _scale(self, key: Key, around: Mapping[str, Any]) -> Scale:
        if key.unit == OF_VARIABLE:
            return self._scale_of(key.name)
        if key.unit == OF_QUANTITY and "share" in around and key.name == "std":
            return Scale("", "")
        if key.unit == OF_QUANTITY:
            return self._scale_of("chloride" if "cores" in around else str(around.get("quantity")))
        return Scale(key.unit, us_unit(key.unit, key.large) if self.system == "US" else key.unit)

    def _scale_of(self, name: str) -> Scale:
        """For an input of the model, or for something that can be observed on it."""
        name, ours = seen_as(name, self.inputs)
        if name in CHLORIDES and self._chloride:
            return Scale(ours, self._chloride)
        if self.system == "SI":
            return Scale(ours, ours)
        is_our_margin = name == "margin" and any(us_unit(unit) != unit for unit in self.inputs.values())
        if is_our_margin or (name in CHLORIDES and ours in (BINDER_SHARE, CONCRETE_SHARE)):
            return Scale(ours, None)
        return Scale(ours, us_unit_of(name, ours))

    def _entry(self, key: Key, given: Any) -> Any:
        """An entry of [variables], with its numbers in one unit, and its other lengths converted."""
        name = key.name
        is_labelled = self.system == "US" or (name in CHLORIDES and self._chloride)
        if not isinstance(given, dict):
            typed = as_typed(name, given)
            if typed is None or not (typed.unit or is_labelled):
                return given
            given = {"value": given}
        numbers: list[Typed] = []

        def note(own: Key, value: Any, around: Mapping[str, Any]) -> Any:
            typed = as_typed(name, value) if own.unit == OF_VARIABLE else None
            numbers.extend([typed] if typed else [])
            return value

        def in_one_unit(own: Key, value: Any, around: Mapping[str, Any]) -> Any:
            if own.unit != OF_VARIABLE:
                return self._number(own, value, around)
            typed = as_typed(name, value)
            return in_unit(typed, unit, own.name == "std") if typed and typed.unit else value

        self._table(key, given, note)
        unit = unit_of_entry(given, numbers)
        entry = self._table(key, given, in_one_unit)
        if not numbers:
            return entry
        if unit is None and name in CHLORIDES:
            unit = self._chloride
        if self.system == "US" and self.inputs and key.takes == "variable":  # no model says what these are
            role = self._named.get(name, Key(name, "", self.inputs.get(name, "")))
            ours = role.unit
            if unit is None and us_unit_of(name, ours) != ours:
                unit = us_unit_of(name, ours)
                check_bare(role_of(role.name, role.means), typical(entry), unit, ours)
        elif self.system == "US":
            entry[MARK] = "US"
        return entry if unit is None else entry | {"unit": unit}

    def _candidates(self, given: Any, unknown: Any) -> Any:
        """An `unknown` input takes the error of a test, and any other a count of readings."""
        if not isinstance(given, dict) or not isinstance(unknown, list):
            return given
        error = Key("std", "", OF_QUANTITY)
        plans = {label: dict(plan) if isinstance(plan, dict) else plan for label, plan in given.items()}
        for plan in plans.values():
            for name in plan if isinstance(plan, dict) else ():
                if name.partition(", ")[0] in [str(each).partition(", ")[0] for each in unknown]:
                    plan[name] = self._number(error, plan[name], {"quantity": name})
        return plans

    def _design_formulas(self, table: Mapping[str, Any]) -> dict[str, Any]:
        """A US study's formulas of the means are in US units, while a design is in the package's."""
        formulas: dict[str, Any] = {}
        if "cost" in table:
            formulas["cost"] = self._of_our_means(table["cost"])
        if isinstance(table.get("constraints"), list):
            formulas["constraints"] = [self._of_our_means(text) for text in table["constraints"]]
        if isinstance(table.get("rounding"), dict):
            formulas["rounding"] = steps = dict(table["rounding"])
            for name, rule in steps.items():
                if isinstance(rule, str) and rule != "bars":
                    ours, bare = self._scale_of(name)
                    factor = conversion_factor(bare or ours, ours)
                    steps[name] = f"({self._of_our_means(rule)}) * {factor:.12g}"
        return formulas

    def _of_our_means(self, formula: Any) -> Any:
        def in_us_unit(name: re.Match[str]) -> str:
            ours, bare = self._scale_of(name[0])
            if name[0] not in self.inputs or bare in (ours, None):
                return name[0]
            factor, offset = conversion(bare, ours)
            shifted = f"({name[0]} + {-offset:.12g})" if offset else name[0]
            return f"({shifted} / {factor:.12g})"

        return _NAME.sub(in_us_unit, formula) if isinstance(formula, str) else formula


def _is_step(given: Any, typed: Typed, scale: Scale) -> bool:
    """Whether a rule of rounding is a quantity, and no formula such as "2 * bar_diameter"."""
    return not isinstance(given, str) or are_alike(typed.unit, scale.ours)
