"""The keys of a study's table as they were run: those that were typed, and the defaults of the others.

Meanings and units are the register's, and defaults are those of the class that read the table.
"""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from otcorrosion.core.targets import Target
from otcorrosion.report.content import Table
from otcorrosion.study import keys
from otcorrosion.study.appendix.laws import quantities
from otcorrosion.study.appendix.origins import ASSUMED, DEFAULT, GIVEN
from otcorrosion.study.keys.described import fields

# Of the package's numbers that have one, by key.
_SOURCES = {
    "reference_age": "DuraCrete 2000",
    "ageing_stop": "Tera 2021",
    "lane_load": "CAN/CSA-S6-06",
    "gauge": "CAN/CSA-S6-06",
    "axle_factors": "EN 1991-2",
    "distributed_factors": "EN 1991-2",
}
_ONLY_WITH = {"until": "every", "dose": "inhibitor", "renewals": "barrier"}  # a default counts beside these
_DIGITS = 7
_ASIDES = re.compile(r";.*|, such as .*|, or the name of .*")
_BY_DEFAULT = re.compile(r"by default,? (.+?)(?:;|\. |$)")
_CONDITION = re.compile(r"(With|On a|For|In place) ")


class Setting(NamedTuple):
    """One key, such as "repairs[1].depth". Its `value` is in words, with its unit.

    If it is a key of an inner table, `within` is that table's key and meaning.
    """

    key: str
    meaning: str
    value: str
    origin: str
    source: str = ""
    within: tuple[str, str] | None = None


class Found(NamedTuple):
    """What the run took for a key that was not typed, where the reader's default does not say."""

    value: Any
    origin: str = DEFAULT
    source: str = ""


@dataclass(frozen=True)
class Lister:
    """Lists the settings of a table.

    Attributes
    ----------
    found, skip
        By a setting's whole key: what the run took, and the keys that are left out.
    units
        Those of the variables and of the quantities that keys may name, and that of "money".
    """

    found: Mapping[str, Found] = field(default_factory=dict)
    skip: Collection[str] = ()
    units: Mapping[str, str] = field(default_factory=dict)

    def settings(self, key: keys.Key, typed: Any, path: str = "") -> Iterator[Setting]:
        """Of what is `typed` under `key`."""
        if isinstance(typed, dict):
            yield from self._of_table(key, typed, path)
        elif _has_tables(typed):
            for number, item in enumerate(typed, 1):
                yield from self.settings(key, item, f"{path}[{number}]")
        else:
            yield Setting(path, key.means, in_words(typed, self._unit(key, {})), GIVEN)

    def _of_table(self, key: keys.Key, typed: dict[str, Any], path: str) -> Iterator[Setting]:
        table = _table_of(key, typed)
        known = table.keys if table else keys.keys_within(key, typed)
        defaults = _defaults(table, typed) if table else {}
        within = (path, key.means) if path else None
        inner: list[Setting] = []
        for name in dict.fromkeys([*typed, *known]):
            own = known.get(name, keys.Key(name, ""))
            place = f"{path}.{name}" if path else name
            if place in self.skip:
                continue
            if isinstance(typed.get(name), dict) or _has_tables(typed.get(name)):
                inner += self.settings(own, typed[name], place)
            elif name in typed or place in self.found or name in defaults:
                taken = Found(typed[name], GIVEN) if name in typed else self.found.get(place)
                value, origin, source = taken or _packaged(name, defaults[name])
                words = in_words(value, self._unit(own, typed))
                yield Setting(place, own.means, words, origin, source, within)
        yield from inner

    def _unit(self, key: keys.Key, table: Mapping[str, Any]) -> str:
        """A table that has a unit of its own shows it as one of its keys."""
        if key.unit == keys.OF_FILE or "unit" in table:
            return ""
        if key.unit == keys.OF_VARIABLE:
            return self.units.get(key.name, "")
        if key.unit == keys.OF_QUANTITY:
            return self.units.get(table.get("quantity", ""), "")
        return key.unit.replace("money", self.units.get("money", "money"))


def _has_tables(typed: Any) -> bool:
    return isinstance(typed, list) and any(isinstance(item, dict | list) for item in typed)


def with_origin(settings: Iterable[Setting], typed: str) -> list[Setting]:
    """The settings, of which those that were typed have the origin that the study gives them."""
    return [setting._replace(origin=typed) if setting.origin == GIVEN else setting for setting in settings]


def with_target(settings: Sequence[Setting], target: float | None) -> list[Setting]:
    """The settings, with the value and the source of a `target` that they name by its standard."""
    named = [setting for setting in settings if setting.key == "target_beta.standard"]
    if not named or not isinstance(target, Target):
        return list(settings)
    value = named[0]._replace(key="target_beta.value", meaning="Its value", value=f"{target:.4g}")
    return [*settings, value._replace(origin=DEFAULT, source=target.source)]


def key_of(table: str, name: str) -> keys.Key:
    """A key of the register."""
    return keys.tables()[table].keys[name]


def _table_of(key: keys.Key, typed: Mapping[str, Any]) -> keys.Table | None:
    """The kind of table that is typed; None if its keys are the user's own names."""
    for name in keys._without_lists(key.takes):
        if name.startswith("{"):
            return None
        if name in keys.tables() and keys.tables()[name].matches(typed):
            return keys.tables()[name]
    return None


def _defaults(table: keys.Table, typed: Mapping[str, Any]) -> dict[str, Any]:
    """Those that have a value, and count."""
    optional = {name: item for name, item in fields(table).items() if not item.is_required()}
    defaults = {name: item.get_default(call_default_factory=True) for name, item in optional.items()}
    if table.page in ("models", "repairs"):  # a bridge's and a method's are taken from what was run
        for name in defaults:
            if defaults[name] is None and (words := _BY_DEFAULT.search(table.keys[name].means)):
                defaults[name] = words[1]
    return {
        name: value
        for name, value in defaults.items()
        if value not in (None, "", [], {}) and (name not in _ONLY_WITH or _ONLY_WITH[name] in typed)
    }


def _packaged(name: str, value: Any) -> Found:
    """A default of the package's. A choice assumes nothing, nor does a number that turns something off."""
    is_choice = isinstance(value, str | bool) or value in (0, math.inf) or name in ("until", "resolution")
    return Found(value, DEFAULT if is_choice or name in _SOURCES else ASSUMED, _SOURCES.get(name, ""))


def in_words(value: Any, unit: str = "") -> str:
    """A value or a list of values, with the unit of its numbers."""
    items = value if isinstance(value, list | tuple) else [value]
    if items and all(isinstance(x, int | float) and not isinstance(x, bool) and x < math.inf for x in items):
        return quantities(items, unit, ", ", _DIGITS)
    if isinstance(value, list | tuple):
        return ", ".join(in_words(item, unit) for item in value) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "unlimited" if value == math.inf else str(value)


def settings_table(name: str, caption: str, by_case: Mapping[str, Sequence[Setting]]) -> Table:
    """One row for each setting; on the page, one for all those of an inner table."""
    data = _by_key(by_case).drop(columns="within")
    page = _by_key({case: _gathered(settings) for case, settings in by_case.items()})
    shown = {
        "Key": list(page["key"]),
        "Meaning": list(map(_shortened, page["meaning"])),
        "Value": list(page["value"]),
        "Origin": list((page["origin"] + "\n" + page["source"]).str.strip()),
    }
    if page["cases"].any():
        shown["For"] = [cases or "all" for cases in page["cases"]]
    return Table(name, caption, data, shown)


def _by_key(by_case: Mapping[str, Sequence[Setting]]) -> pd.DataFrame:
    """Each setting once. One that not all the cases share names those that have it."""
    having: dict[str, dict[Setting, list[str]]] = {}
    for case, settings in by_case.items():
        for setting in settings:
            having.setdefault(setting.key, {}).setdefault(setting, []).append(case)
    rows = [
        (*setting, "" if len(cases) == len(by_case) else "; ".join(cases))
        for alike in having.values()
        for setting, cases in alike.items()
    ]
    return pd.DataFrame(rows, columns=[*Setting._fields, "cases"])


def _gathered(settings: Sequence[Setting]) -> list[Setting]:
    groups: dict[tuple[str, str], list[Setting]] = {}
    for setting in settings:
        groups.setdefault(setting.within or (setting.key, ""), []).append(setting)
    return [_as_one(own, *within) if own[0].within else own[0] for within, own in groups.items()]


def _as_one(settings: Sequence[Setting], key: str, meaning: str) -> Setting:
    """It has the origin of its first key. A key with another says so beside its value."""
    first = settings[0]
    words = []
    for setting in settings:
        is_alike = (setting.origin, setting.source) == (first.origin, first.source)
        mark = "" if is_alike else f" ({', '.join(filter(None, [setting.origin, setting.source]))})"
        words.append(f"{setting.key.removeprefix(f'{key}.')} = {setting.value}{mark}")
    return Setting(key, meaning, "; ".join(words), first.origin, first.source)


def _shortened(meaning: str) -> str:
    """Without what only tells an author how to write it."""
    meaning = _ASIDES.sub("", meaning)
    return meaning if _CONDITION.match(meaning) else meaning.partition(": ")[0]
