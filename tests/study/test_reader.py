import re
import shutil
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import otcorrosion as oc
from otcorrosion.examples import example_path
from otcorrosion.study.reader import read_study
from tests.studies import DEPASSIVATION, GIRDER, LINEAR, edited

CORRELATED = DEPASSIVATION + "".join(
    f'[[correlation]]\nbetween = ["{a}", "{b}"]\nvalue = {value}\n'
    for a, b, value in [("cover", "surface", 0.9), ("cover", "critical", 0.9), ("surface", "critical", -0.8)]
)


@pytest.mark.parametrize(
    ("study", "old", "new", "words"),
    [
        (DEPASSIVATION, "cover =", "covr =", ["variables.covr", "did you mean 'cover'"]),
        (DEPASSIVATION, "cover =", "# cover =", ["variables.cover", "missing", "mm"]),
        (DEPASSIVATION, "std = 8", "std = -8", ["variables.cover", "std = -8", "drop the sign"]),
        (DEPASSIVATION, "std = 8", "sd = 8", ["variables.cover.sd", "did you mean 'std'"]),
        (DEPASSIVATION, "std = 8", "cov = 16", ["variables.cover.cov", "0.16"]),
        (DEPASSIVATION, "std = 8", "std = nan", ["variables.cover.std", "finite"]),
        (DEPASSIVATION, "mean = 50", 'mean = "50"', ["variables.cover.mean", "without quotes"]),
        (DEPASSIVATION, "mean = 50", "mean = 0.05", ["variables.cover", 'unit = "m"']),
        (DEPASSIVATION, '"normal"', '"Normal"', ["variables.cover.law", "did you mean 'normal'"]),
        (DEPASSIVATION, "std = 0.15", "std = 0.9", ["variables.critical", "impossible Beta", "widen"]),
        (DEPASSIVATION, '"m2/s"', '"MPa"', ["variables.diffusivity.unit", "mm²/yr"]),
        (
            DEPASSIVATION,
            '3e-13, cov = 0.2, unit = "m2/s"',
            "1e-12, cov = 0.2",
            ["diffusivity", 'unit = "m2/s"'],
        ),
        (DEPASSIVATION, "3e-13", "3", ["variables.diffusivity", "not plausible"]),
        (DEPASSIVATION, "mean = 3.0", "mean = 3,0", ["broken TOML", "line 11", "decimals with a point"]),
        (DEPASSIVATION, "[model]", "[model", ["broken TOML", "line 5"]),
        (DEPASSIVATION, "format = 1", "", ["format: is missing", "format = 1"]),
        (DEPASSIVATION, "format = 1", "format = 2\nnew = 1", ["format: 2", "upgrade"]),
        (DEPASSIVATION, "chloride-depassivation", "chloride", ["model.name", "chloride-depassivation"]),
        (DEPASSIVATION, '"form"', '"from"', ["analysis[1].method", "did you mean 'form'"]),
        (DEPASSIVATION, "[[analysis]]", "[analysis]", ["[[analysis]]"]),
        (DEPASSIVATION, "target_beta", "target", ["analysis[1].target", "did you mean 'target_beta'"]),
        (DEPASSIVATION, "stop = 100", "stop = 100, step = 1e-9", ["analysis[1].years", "fewer than"]),
        (DEPASSIVATION, "years =", "# years =", ["analysis[1].years", "missing"]),
        (CORRELATED, "", "", ["correlation:", "'cover', 'surface', 'critical'"]),
        (GIRDER, '"diameter"', '"pits"', ["model.section_loss", "'pit'"]),
        (GIRDER, ', unit = "m"', "", ["variables.span", "mm"]),
        (LINEAR, "0.05*t", "k*t", ["variables.k", "missing"]),
        (LINEAR, "0.05*t", "t**2", ["model.formula", "^ for powers"]),
        (LINEAR, "R - 0.05*t - S", "(R < S)", ["model.formula", "comparison"]),
        (LINEAR, "R - 0.05*t - S", "__import__('os').getcwd() + R - S", ["model.formula"]),
        (
            LINEAR,
            '- S"\n[variables]',
            '- S*diffusivity"\n[variables]\ndiffusivity = 1e-12',
            ['unit = "m2/s"'],
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
@pytest.mark.parametrize("action", ["check", "run"])
def test_bad_input_gets_one_line(run_text, action, study, old, new, words):
    outcome = run_text(edited(study, old, new), action)
    assert outcome.exit_code == 2
    (line,) = outcome.output.splitlines()
    assert [word for word in ["study.toml", *words] if word not in line] == []
    assert not Path("out").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_windows_saves_them(run_text, encoding):
    text = edited(DEPASSIVATION, "m2/s", "m²/s").replace("\n", "\r\n")
    assert "diffusivity: lognormal, mean 9.46728" in run_text(text.encode(encoding), "check").output


@pytest.mark.parametrize(
    "content", [b"PK\x03\x04\x00\x00", b"", b"#" * 1_100_000], ids=["zip", "empty", "huge"]
)
def test_files_that_are_no_study(run_text, content):
    assert run_text(content, "check").exit_code == 2


FIXTURES = Path(__file__).parents[1] / "fixtures" / "format-1"
STUDIES = [*sorted(FIXTURES.glob("*.toml")), *map(example_path, ("pier", "deicing", "girder-design"))]
VALUE = re.compile(r'(?<== )("[^"]*"|\[[^][{}]*\]|[^\s,\[{]+)')
PLACES = [
    (text, x.span()) for path in STUDIES for text in [path.read_text("utf-8")] for x in VALUE.finditer(text)
]
VALUES = ["[]", "[1, 2]", "[[1]]", '["a"]', "{}", "{ a = 1 }", '""', '"é/("', "true", "1979-05-27"]
VALUES += ["-1", "0", "1e308", "1e-308", "inf", "9" * 400]


def read_mutated(folder, text, span, value):
    (folder / "mutated.toml").write_text(text[: span[0]] + value + text[span[1] :], encoding="utf-8")
    try:
        study, analyses = read_study(folder / "mutated.toml")
    except oc.InputError as error:
        assert ":" in str(error)
    else:
        assert study.inputs and len(analyses) == text.count("[[analysis]]")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return shutil.copytree(FIXTURES, tmp_path_factory.mktemp("mutated"), dirs_exist_ok=True)


@settings(derandomize=True, database=None, deadline=None, max_examples=80)
@given(st.integers(0, len(PLACES) - 1), st.sampled_from(VALUES))
def test_any_value_gives_a_study_or_an_input_error(folder, place, value):
    read_mutated(folder, *PLACES[place], value)
