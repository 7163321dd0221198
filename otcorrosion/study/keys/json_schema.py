"""The JSON Schema of study files, from the register and the classes that read each table.

It is shaped for editors. Taplo, which is behind Even Better TOML, completes keys from `properties` but not
from `if`, and reports a failed `anyOf` without its cause. So a value with alternatives gets the keys of them
all as its `properties`, and a chain of `if` that holds it to the one alternative which its marks select.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from pydantic import TypeAdapter
from pydantic.fields import FieldInfo

from otcorrosion.core.quantities import Quantity
from otcorrosion.core.variables import TIME
from otcorrosion.files.chloride_units import BINDER_SHARE
from otcorrosion.files.us_units import us_unit, us_unit_of
from otcorrosion.models.inputs import QUANTITIES
from otcorrosion.study.keys import OF_FILE, Key, Table, alternatives, tables
from otcorrosion.study.keys.described import bridge_inputs, defaults, fields, required, texts, unit_in_words

Schema = dict[str, Any]
_PLAIN: dict[str, Schema] = {
    "number": {"type": "number"},
    "text": {"type": "string"},
    "false": {"type": "boolean", "const": False},
    "any": {},
}
# A number with its unit: "2 in", or { value = 2, unit = "in" }.
_TYPED_TEXT: Schema = {"type": "string", "pattern": "[0-9¼½¾⅛⅜⅝⅞]"}
_TYPED_TABLE: Schema = {"type": "object", "required": ["value"], "propertyNames": {"enum": ["value", "unit"]}}
_SIZES = ("minItems", "maxItems", "minProperties", "maxProperties")


def study_schema() -> Schema:
    """The schema of a whole study file, in draft 7."""
    writer = _Writer()
    study = writer.table(tables()["study"], offers=False)
    study["properties"]["variables"]["properties"] = _variable_hints()
    # A repair may name a variable of the user's own. Without one, a named model has only our names.
    unrepaired = {"required": ["name"], "not": {"required": ["repairs"]}}
    study["if"] = {"required": ["model"], "properties": {"model": unrepaired}}
    study["then"] = _only_variables(QUANTITIES)
    for name in alternatives("deck"):
        bridge = writer.definitions[name]
        bridge["if"] = {"not": {"anyOf": [{"required": ["repairs"]}, {"required": ["top_repairs"]}]}}
        bridge["then"] = _only_variables(bridge_inputs())
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "An otcorrosion study"}
    return _opened(head | study | {"definitions": writer.definitions})


def _opened(schema: Any) -> Any:
    """The schema, saying outright where further keys are allowed. Tombi warns of them otherwise."""
    if isinstance(schema, list):
        return [_opened(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    opened = {word: _opened(value) for word, value in schema.items()}
    is_any_value = schema.keys() <= {"description"}
    is_table = schema.keys() & {"properties", "required", "if", "not"} or "object" in schema.get("type", "")
    if is_any_value or is_table:
        opened.setdefault("additionalProperties", True)
    return opened


class _Writer:
    """Makes the schemas of tables and values, and collects those that others refer to."""

    def __init__(self) -> None:
        self.definitions: dict[str, Schema] = {}
        self._tables: dict[tuple[str, bool], Schema] = {}

    def table(self, table: Table, offers: bool) -> Schema:
        """One kind of table. With `offers`, each of its values may be a list to choose from."""
        if (table.name, offers) not in self._tables:
            schema = {"type": "object", "properties": self._properties(table, offers)}
            schema |= {"required": required(table)} if required(table) else {}
            self._tables[table.name, offers] = schema | {"additionalProperties": False}
        return self._tables[table.name, offers]

    def _properties(self, table: Table, offers: bool) -> dict[str, Schema]:
        if not table.title:  # it is only a group of other tables' keys
            return self._all_keys([tables()[name] for name in table.like], offers)
        read = fields(table)
        usual = defaults(table)
        properties = {}
        for name, key in table.keys.items():
            schema = self._value(replace(key, offers=offers or key.offers), read.get(name))
            if isinstance(table.when.get(name), str):
                schema = {"type": "string", "enum": [table.when[name]]}
            elif offers:
                schema = {"anyOf": [schema, {"type": "array", "items": schema}]}
            if name == "variables" and table.page == "bridges":
                schema["properties"] = _input_hints(bridge_inputs())
            unit = unit_in_words(key)
            properties[name] = schema | _hint(key.means, unit, us_unit(unit, key.large))
            if name in usual:
                properties[name]["default"] = usual[name]
        return properties

    def _value(self, key: Key, read: FieldInfo | None) -> Schema:
        own = of_type(read.rebuild_annotation()) if read else {}
        if not key.takes:
            return _with_texts(_with_units(own) if _has_unit(key) else own, key)
        return self._one_of(alternatives(key.takes), key) | {x: own[x] for x in _SIZES if x in own}

    def _one_of(self, names: Sequence[str], key: Key) -> Schema:
        """A value that is any of these alternatives."""
        if len(names) == 1:
            only = self._alternative(names[0], key)
            return _with_units(only) if _has_unit(key) else only
        kinds = [tables()[name] for name in names if name in tables()]
        others = [self._alternative(name, key) for name in names if name not in tables()]
        branches = [(_marks(kind), self._reference(kind.name, key)) for kind in kinds]
        if _has_unit(key) and "number" in names and "text" not in names:
            others.append(_TYPED_TEXT)
        if _has_unit(key) and not any("value" in kind.keys for kind in kinds):
            branches.insert(0, ({"type": "object", "required": ["value"]}, _TYPED_TABLE))
        branches += [({"type": other["type"]}, other) for other in others]
        schema: Schema = {"type": list(dict.fromkeys(marks["type"] for marks, _ in branches))}
        if kinds:
            schema["properties"] = self._all_keys(kinds, key.offers)
        for other in others:
            if "items" in other:  # so that editors see within the list too
                schema["items"] = other["items"]
        if key.choices or key.suggests:
            schema["anyOf"] = [{"enum": texts(key.choices or key.suggests)}, {}]
        marks = dict.fromkeys(name for kind in kinds for name in kind.when)
        rest: Schema = {"anyOf": [{"required": [name]} for name in marks]} if marks else {}
        for condition, branch in reversed(branches):
            rest = {"if": condition, "then": branch} | ({"else": rest} if rest else {})
        return schema | rest

    def _alternative(self, name: str, key: Key) -> Schema:
        if name.startswith("["):
            return {"type": "array", "items": self._reference(name[1:-1], key)}
        if name.startswith("{"):
            return {"type": "object", "patternProperties": {".*": self._reference(name[1:-1], key)}}
        if name in tables():
            return dict(self.table(tables()[name], key.offers))
        return _with_texts(_PLAIN[name], key)

    def _reference(self, takes: str, key: Key) -> Schema:
        """The schema of a table or a form, which is written only once."""
        names = alternatives(takes)
        if (names == [takes] and takes not in tables()) or key.choices:  # these belong to this key alone
            return self._one_of(names, key)
        name = f"{takes}-offered" if key.offers else takes
        if name not in self.definitions:
            self.definitions[name] = self._one_of(names, key)
        return {"$ref": f"#/definitions/{name}"}

    def _all_keys(self, kinds: Sequence[Table], offers: bool) -> dict[str, Schema]:
        """Every key of these tables, as loose as the loosest has it."""
        by_key: dict[str, dict[str, Schema]] = {}
        for kind in kinds:
            for name, schema in self.table(kind, offers)["properties"].items():
                by_key.setdefault(name, {})[kind.name] = schema
        return {name: _merged(name, own, len(kinds)) for name, own in by_key.items()}


def _merged(name: str, by_table: Mapping[str, Schema], count: int) -> Schema:
    """One key of several among `count` tables. Its description says which tables have it."""
    meanings: dict[str, list[str]] = {}
    for table, schema in by_table.items():
        meanings.setdefault(schema["description"], []).append(_short_name(tables()[table]))
    lines = [
        meaning if len(having) == count else f"{meaning}. For: {', '.join(having)}"
        for meaning, having in meanings.items()
    ]
    merged: Schema = {"description": "\n\n".join(lines)}
    first, *others = (schema.get("default") for schema in by_table.values())
    if first is not None and all(other == first for other in others):
        merged["default"] = first
    shapes = _distinct(
        {word: value for word, value in schema.items() if word not in ("description", "default")}
        for schema in by_table.values()
    )
    if len(shapes) == 1:
        return shapes[0] | merged
    if not all("enum" in shape for shape in shapes):
        return {"anyOf": [*shapes, {}]} | merged  # the selected table finds any fault, and says which
    values = _distinct(value for shape in shapes for value in shape["enum"])
    about = {tables()[table].when.get(name): tables()[table].about for table in reversed(list(by_table))}
    if any(map(about.get, values)):
        merged["x-taplo"] = {"docs": {"enumValues": [about.get(value) or None for value in values]}}
    return {"type": "string", "enum": values} | merged


def _short_name(table: Table) -> str:
    return next((mark for mark in table.when.values() if isinstance(mark, str)), table.name)


def _distinct(items: Iterable[Any]) -> list[Any]:
    found = []
    for item in items:
        if item not in found:
            found.append(item)
    return found


def _marks(table: Table) -> Schema:
    """The condition under which a value is a table of this kind."""
    values = {name: {"const": mark} for name, mark in table.when.items() if mark is not True}
    condition: Schema = {"type": "object", "required": list(table.when), "properties": values}
    return {word: value for word, value in condition.items() if value}


@cache
def of_type(annotation: Any) -> Schema:
    """What pydantic says of a type. TOML has no null, and the register describes nested tables."""
    schema = TypeAdapter(annotation).json_schema()
    if "anyOf" not in schema:
        return schema
    kinds = [kind for kind in schema["anyOf"] if kind.get("type") != "null"]
    return kinds[0] if len(kinds) == 1 else {"anyOf": kinds}


def _with_texts(schema: Schema, key: Key) -> Schema:
    """The schema, with the texts that the key must or may be."""
    if key.choices and schema.get("type") == "string":
        return schema | {"enum": texts(key.choices)}
    if key.suggests:
        return schema | {"anyOf": [{"enum": texts(key.suggests)}, *schema.get("anyOf", [{}])]}
    return dict(schema)


def _has_unit(key: Key) -> bool:
    """Whether its numbers may be typed with a unit."""
    return key.unit not in ("", "money", OF_FILE)


def _with_units(schema: Schema) -> Schema:
    """The schema, in which each number and each list of numbers may be typed with its unit."""
    kind = schema.get("type")
    if kind in ("number", "integer"):
        return schema | _TYPED_TEXT | _TYPED_TABLE | {"type": [kind, "string", "object"]}
    if kind == "array" and "$ref" not in schema["items"]:
        return schema | _TYPED_TABLE | {"type": [kind, "object"], "items": _with_units(schema["items"])}
    if kind == "object" and isinstance(schema.get("additionalProperties"), dict):
        return schema | {"additionalProperties": _with_units(schema["additionalProperties"])}
    if "anyOf" in schema:
        return schema | {"anyOf": [_with_units(each) for each in schema["anyOf"]]}
    return schema


def _only_variables(names: Iterable[str]) -> Schema:
    """A table whose `variables` have no other names."""
    known = {"properties": {name: {} for name in names}, "additionalProperties": False}
    return {"properties": {"variables": known}}


def _variable_hints() -> dict[str, Schema]:
    """What the names under [variables] mean, unless the model is the user's own."""
    hints = _input_hints(bridge_inputs() | QUANTITIES)
    for name, own in QUANTITIES.items():
        if own.unit == BINDER_SHARE:
            hints[name]["description"] += ". A bridge and some models have another unit of chloride"
    del hints[TIME]
    return hints


def _input_hints(inputs: Mapping[str, Quantity]) -> dict[str, Schema]:
    return {name: _hint(own.meaning, own.unit, us_unit_of(name, own.unit)) for name, own in inputs.items()}


def _hint(meaning: str, unit: str, us: str) -> Schema:
    units = unit if us == unit else f"{unit}; {us} in a US study"
    return {"description": f"{meaning} ({units})" if unit else meaning}
