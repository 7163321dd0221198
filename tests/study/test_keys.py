"""The register of study keys agrees with the code that reads them."""

import tomllib

import pytest

from otcorrosion.examples import example_path
from otcorrosion.study.keys import STUDY, alternatives, keys_within, tables
from otcorrosion.study.keys.described import fields, readers, texts
from otcorrosion.study.methods.base import METHODS
from otcorrosion.study.models import MODELS
from otcorrosion.study.schema import Options
from otcorrosion.study.stage_models import STANDARDS
from tests.interface import descendants, lines

TITLED = [table for table in tables().values() if table.title]


def test_every_key_has_an_entry_and_every_entry_a_key():
    for table in TITLED:
        read, entered = fields(table), table.keys
        assert not read.keys() - entered.keys(), (
            f"add these to [{table.name}] in study/keys/{table.page}.toml"
        )
        assert not [name for name, key in entered.items() if name not in read and not key.loose], table.name
        for name, key in entered.items():
            is_open = name not in read or "Any" in str(read[name].annotation)
            assert key.takes or not is_open, f"say what {table.name}.{name} takes"
            assert all(isinstance(text, str) for text in texts(key.choices))


def test_every_table_that_is_read_is_in_the_register():
    lines()  # imports every module of studies
    known = {base for table in TITLED for reader in readers(table) for base in reader.__mro__}
    ours = [table for table in descendants(Options) if table.__module__.startswith("otcorrosion")]
    assert [table for table in ours if table not in known and table not in MODELS.values()] == []
    assert {tables()[name].when["method"] for name in alternatives("analysis")} == set(METHODS)
    assert {*MODELS, *STANDARDS} <= set(alternatives("model"))


@pytest.mark.parametrize(
    ("example", "path", "unit", "large"),
    [
        ("bridge-slab", ["bridge", "section", "bars", "spacing"], "mm", False),
        ("bridge-3", ["bridge", "girder", "section", "end"], "mm", True),
        ("girder", ["variables", "load", "correlation_length"], "yr", False),
        ("girder-design", ["analysis", "bounds", "height"], "variable", False),
    ],
)
def test_a_key_is_found_at_any_depth(example, path, unit, large):
    key, value = STUDY, tomllib.loads(example_path(example).read_text(encoding="utf-8"))
    for name in path:
        table = value[0] if isinstance(value, list) else value
        key, value = keys_within(key, table)[name], table[name]
    assert (key.unit, key.large) == (unit, large)
