"""The register of study keys: what each means, its unit, and which tables it holds.

The entries are in the TOML files of this folder. Types and defaults are not: `described` takes them from
the code that reads each table. The JSON Schema, the manual and the conversion of units all start here.

In those files, an entry is its meaning alone, or a table of the attributes of `Key`. A string at the top is a
*form*, which names a set of alternatives for `Key.takes`.
"""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

# Units that depend on what stands around the key.
OF_VARIABLE = "variable"  # that of the variable which the entry describes, or which the user's key names
OF_QUANTITY = "quantity"  # that of the `quantity` in the same table
OF_FILE = "file"  # that of the readings in the user's file


@dataclass(frozen=True)
class Key:
    """One key of a study file.

    Attributes
    ----------
    means
        One line, for an engineer.
    unit, large
        The unit of its numbers, and whether they are of the size of a structure: feet, and not inches.
    takes
        Its value, where the reader's type does not say: alternatives with " | " between them. Each is
        `number`, `text`, `false`, `any`, the name of a table or of a form, `[x]` for a list of x, or `{x}`
        for a table of x under the user's own names. A table stands before any that would also match it.
    choices
        The texts that it may be: a list, or the package's constant that holds them.
    suggests
        The same, where other texts are taken too.
    offers
        Each value within it may be a list of values to choose from.
    loose
        The reader takes it out before it checks the table, so `takes` gives its type.
    optional
        It may be left out, though the class that checks it does not say so.
    """

    name: str
    means: str
    unit: str = ""
    large: bool = False
    takes: str = ""
    choices: str | Sequence[str] = ()
    suggests: str | Sequence[str] = ()
    offers: bool = False
    loose: bool = False
    optional: bool = False


@dataclass(frozen=True)
class Table:
    """One kind of table. One without a `title` is only a group of keys that others share.

    Attributes
    ----------
    title, about
        Its heading in the manual, and what it is for.
    page
        The file of this folder that it is in.
    own, like
        The keys that are its own, and the tables whose keys it has too.
    when
        What tells it from the alternatives: keys with their value, or with true if any value will do.
    read_by
        The `Options` classes that check it, and the functions whose arguments are further keys.
    defaults_of
        The function that has its defaults, if the class leaves them open.
    plainest, variants
        For a named model: the keys that it needs, and further sets of keys that give it more inputs.
    """

    name: str
    page: str
    title: str = ""
    about: str = ""
    own: Mapping[str, Key] = field(default_factory=dict)
    like: Sequence[str] = ()
    when: Mapping[str, Any] = field(default_factory=dict)
    read_by: Sequence[str] = ()
    defaults_of: str = ""
    plainest: Mapping[str, Any] = field(default_factory=dict)
    variants: Sequence[Mapping[str, Any]] = ()

    @property
    def keys(self) -> dict[str, Key]:
        """All its keys, its own first."""
        keys = dict(self.own)
        for name in self.like:
            for key in tables()[name].keys.values():
                keys.setdefault(key.name, key)
        return keys

    @property
    def ancestors(self) -> list["Table"]:
        """The tables whose keys it has, however indirectly; each comes after its own ancestors."""
        return [each for name in self.like for each in (*tables()[name].ancestors, tables()[name])]

    def matches(self, given: Mapping[str, Any]) -> bool:
        """Whether a table of a study file has the marks of this kind."""
        return all(key in given and (mark is True or mark == given[key]) for key, mark in self.when.items())


STUDY = Key("", "A study file", takes="study")


@cache
def _entries() -> dict[str, tuple[str, Any]]:
    """All that the files hold, each with the name of its file."""
    return {
        name: (path.stem, entry)
        for path in sorted(Path(__file__).parent.glob("*.toml"))
        for name, entry in tomllib.loads(path.read_text(encoding="utf-8")).items()
    }


@cache
def tables() -> dict[str, Table]:
    """Every kind of table, by name."""
    found = {}
    for name, (page, entry) in _entries().items():
        if isinstance(entry, dict):
            own = {key: _key(key, given) for key, given in entry.get("keys", {}).items()}
            others = {key: value for key, value in entry.items() if key != "keys"}
            found[name] = Table(name, page, own=own, **others)
    return found


def _key(name: str, given: str | dict[str, Any]) -> Key:
    return Key(name, given) if isinstance(given, str) else Key(name, **given)


def forms() -> dict[str, str]:
    """The alternatives that each form stands for."""
    return {name: entry for name, (_, entry) in _entries().items() if isinstance(entry, str)}


def alternatives(takes: str) -> list[str]:
    """The alternatives of `Key.takes`, with each form written out."""
    named = forms()
    found = []
    for each in takes.replace("|", " ").split():
        found += alternatives(named[each]) if each in named else [each]
    return found


def keys_within(key: Key, given: Mapping[str, Any]) -> dict[str, Key]:
    """The keys of a table that a study has under `key`, directly or in a list. Start from `STUDY`.

    The user's own names get keys too, with the unit of `key`. Keys that the table may not have are left out.
    """
    for each in _without_lists(key.takes):
        if each.startswith("{"):
            return {name: replace(key, name=name, takes=each[1:-1]) for name in given}
        if each in tables() and tables()[each].matches(given):
            return {name: own for name, own in tables()[each].keys.items() if name in given}
    return {} if key.takes else {name: replace(key, name=name) for name in given}


def _without_lists(takes: str) -> list[str]:
    found = []
    for each in alternatives(takes):
        found += _without_lists(each[1:-1]) if each.startswith("[") else [each]
    return found
