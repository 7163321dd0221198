"""The JSON Schema takes what the reader takes, and refuses misspellings where they are."""

import json
import runpy
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

from otcorrosion.examples import example_path
from otcorrosion.study.keys import alternatives, tables
from otcorrosion.study.starting import schema_text

ROOT = Path(__file__).parents[2]
STUDIES = sorted([*ROOT.glob("otcorrosion/examples/**/*.toml"), *ROOT.glob("tests/fixtures/**/*.toml")])
SAMPLES = tomllib.loads((ROOT / "docs/reference/study_samples.toml").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def validator():
    return Draft7Validator(json.loads(schema_text(), parse_constant=pytest.fail))


def loaded(path):
    """As an editor has it, with dates as texts."""
    return json.loads(json.dumps(tomllib.loads(path.read_text(encoding="utf-8")), default=str))


def test_every_example_template_and_stored_study_is_valid(validator):
    assert len(STUDIES) > 30
    for path in STUDIES:
        assert [error.message for error in validator.iter_errors(loaded(path))] == [], path.name


def test_the_samples_of_the_reference_are_valid(validator):
    assert {*alternatives("analysis | model | measure | variable | deck")} - SAMPLES.keys() == {"number"}
    for name, sample in SAMPLES.items():
        content = {"format": 1, "analysis": [{"method": "form"}]} | tomllib.loads(sample)
        assert [error.message for error in validator.iter_errors(content)] == [], name


@pytest.mark.parametrize(
    ("example", "place", "wrong"),
    [
        ("girder", [], {"titel": "x"}),
        ("girder", ["analysis", 0], {"method": "phi3"}),
        ("girder", ["analysis", 0], {"target_bta": 3}),
        ("girder", ["analysis", 0], {"sorm": True}),  # a key of another method
        ("girder", ["analysis", 0], {"target_beta": "3.8"}),
        ("girder", ["analysis", 0, "years"], {"stpe": 1}),
        ("girder", ["model"], {"name": "girder-flexur"}),
        ("girder", ["model"], {"section_loss": "pits"}),
        ("girder", ["model"], {"stage": "cracked"}),  # a key of another model
        ("girder", ["variables"], {"covr": 40}),
        ("girder", ["variables", "cover"], {"law": "norml"}),
        ("girder", ["variables", "cover"], {"shift": 1}),  # a key of another law
        ("bridge-2", ["bridge", 0], {"exposure": ["mild", "agressive"]}),
        ("bridge-2", ["bridge", 0, "variables"], {"covr": 40}),
        ("bridge-2", ["bridge", 0, "girder", 0, "section", 1, "bars", 0], {"diametre": 3}),
        ("jetty", ["case", 0, "model"], {"covr": 3}),
        ("jetty-repair", ["analysis", 0, "choice", 0], {"dept": [30]}),
        ("jetty-repair", ["analysis", 0, "prices", "coating", "cost"], {"per_m": 1}),
    ],
)
def test_a_fault_is_found_in_its_own_table(validator, example, place, wrong):
    content = loaded(example_path(example))
    table = content
    for step in place:
        table = table[step]
    table |= wrong
    paths = [list(error.absolute_path) for error in validator.iter_errors(content)]
    assert paths and all(path[: len(place)] == place for path in paths)


def test_keys_have_their_meaning_unit_and_default(validator):
    horizon = validator.schema["definitions"]["remaining-life"]["properties"]["horizon"]
    assert (horizon["description"], horizon["default"]) == ("The greatest age to look at (years)", 200)
    span = validator.schema["properties"]["variables"]["properties"]["span"]
    assert span["description"] == "Span (mm; ft in a US study)"


def test_the_reference_has_every_key():
    text = "".join(runpy.run_path(str(ROOT / "docs/reference/study_files.py"))["pages"]().values())
    for table in filter(lambda table: table.title, tables().values()):
        assert f"(study-{table.name})=" in text
        assert [name for name in table.keys if f"| `{name}` |" not in text and name not in table.when] == []
    assert "| `corrosion_current` | Corrosion current density | µA/cm² |" in text
