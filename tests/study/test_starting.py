"""Templates to fill in, and the warning while they are not."""

import json
import re
import tomllib
from pathlib import Path

import pytest

from otcorrosion.examples import templates
from otcorrosion.examples.templates import SCHEMA_FILE, template_purposes
from otcorrosion.study.reader import read_study
from otcorrosion.study.summary import warnings_before_run


def placeholders(path):
    return [note for note in warnings_before_run(*read_study(Path(path))) if note.code == "placeholders"]


def test_the_list_has_every_template(command):
    listed = [line.split()[0] for line in command("new").output.partition("\n\n")[0].splitlines()]
    assert sorted(listed) == sorted(path.stem for path in Path(templates.__file__).parent.glob("*.toml"))


@pytest.mark.parametrize("kind", template_purposes())
def test_a_template_is_valid_and_warns_of_its_placeholders_alone(command, kind):
    assert command("new", kind, "new folder/Süd 'pier'").exit_code == 0
    path = Path("new folder/Süd 'pier'.toml")
    notes = warnings_before_run(*read_study(path))
    assert [note.code for note in notes if note.severity != "info"] == ["placeholders"]
    text = path.read_text(encoding="utf-8")
    assert (path.parent / text.split("\n")[0].removeprefix("#:schema ")).is_file()
    content = tomllib.loads(text)
    assert "project" in content
    for name in content.get("variables", {}):
        assert re.search(rf"^{name} = .*# FILL IN: ", text, re.MULTILINE)


@pytest.mark.parametrize("kind", [kind for kind in template_purposes() if kind not in ("formula", "solver")])
def test_a_template_means_the_same_in_a_us_study(command, kind):
    """Every value has its unit, so none is taken for inches."""

    def as_read():
        study, analyses = read_study(path)
        inputs = {name: (item.mean, item.std) for name, item in study.inputs.items()}
        return repr([inputs, [table.data.to_dict() for table in study.tables], analyses]).replace(
            ", 'units': 'US'", ""
        )

    command("new", kind)
    path = Path(f"{kind}.toml")
    in_si = as_read()
    path.write_text(path.read_text(encoding="utf-8").replace("# units =", "units ="), encoding="utf-8")
    assert as_read() == in_si


def test_no_target_is_met_until_the_last_mark_is_gone(command):
    def status(text):
        Path("formula.toml").write_text(text, encoding="utf-8")
        assert command("run", "formula.toml").exit_code == 0
        return json.loads(Path("results/results.json").read_text("utf-8"))["analyses"][0]["verdict"]

    command("new", "formula")
    text = Path("formula.toml").read_text(encoding="utf-8").replace("stop = 100", "stop = 5")
    all_but_one = text.replace("# FILL IN:", "#", text.count("# FILL IN:") - 1)
    line = next(n for n, words in enumerate(text.split("\n"), 1) if words.startswith("target_beta"))
    verdict = status(all_but_one)
    assert verdict["status"] == "doubtful"
    assert f"target_beta (line {line})" in verdict["details"][0]
    assert status(text.replace("# FILL IN:", "#"))["status"] == "met"


def test_a_sample_table_is_a_placeholder_too(command):
    command("new", "assessment", "pier.toml")
    study = Path("pier.toml")
    study.write_text(study.read_text(encoding="utf-8").replace("# FILL IN:", "#"), encoding="utf-8")
    covers = Path("pier-covers.csv")
    covers.write_text(covers.read_text().partition("\n")[2])
    assert placeholders(study)[0].finding.endswith(": the table pier-cores.csv.")


def test_a_mark_counts_after_any_value_and_not_in_a_comment(tmp_path):
    lines = ["format = 1", 'model.formula = "R"', "variables.R = 1  # FILL IN", "# seed = 1  # FILL IN: x"]
    lines += ["analysis = [", '  { method = "form" },', "]  # FILL IN: as a formatter leaves it"]
    study = tmp_path / "study.toml"
    study.write_text("\n".join(lines).replace("R = 1", 'R = { law = "normal", mean = 3, std = 1 }'))
    assert placeholders(study)[0].finding.endswith(": variables.R (line 3) and line 7.")


@pytest.mark.parametrize("mine", ["pier.toml", "pier-covers.csv"])
def test_nothing_is_written_if_a_name_is_taken(command, mine):
    Path(mine).write_text("mine")
    outcome = command("new", "assessment", "pier.toml")
    assert outcome.exit_code == 2 and f"{mine}: already exists" in outcome.output
    assert {path.name: path.read_text() for path in Path().iterdir()} == {mine: "mine"}


def test_only_our_own_schema_is_replaced(command):
    assert command("schema", "--out", ".").exit_code == 0
    ours = Path(SCHEMA_FILE).read_text()
    assert json.loads(ours) == json.loads(command("schema").output)
    Path(SCHEMA_FILE).write_text(ours[:300])
    command("new", "slab")
    assert Path(SCHEMA_FILE).read_text() == ours
    Path(SCHEMA_FILE).write_text("mine")
    assert command("new", "girder").exit_code == 0
    assert command("schema", "--out", SCHEMA_FILE).exit_code == 2
    assert Path(SCHEMA_FILE).read_text() == "mine"


def test_a_name_with_a_slash_is_a_folder(command):
    assert "jobs/slab.toml" in command("new", "slab", "jobs/").output.replace("\\", "/")


def test_bad_arguments_are_explained(command):
    assert "did you mean 'bridge'" in command("new", "brige").output
    assert "cannot be a study's name" in command("new", "slab", "two\nlines").output
    Path("file").touch()
    outcome = command("new", "slab", "file/slab.toml")
    assert outcome.exit_code == 2 and "cannot be made" in outcome.output


def test_version(command):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))
    assert command("--version").output == f"otcorrosion {project['project']['version']}\n"
