"""Every warning in the source is in the manual, and its advice fits a study file."""

import ast
import re
from pathlib import Path

import pytest

import otcorrosion as oc
from otcorrosion.bridge.parameters import QUANTITIES
from otcorrosion.core.notes import SEVERITIES
from tests import interface

ROOT = Path(__file__).parents[1]
ARGUMENTS = ("code", "severity", "finding", "advice", "study_advice")


def words(node, assigned):
    """All the text that an expression may give, through the names that its module assigns."""
    for part in ast.walk(node):
        if isinstance(part, ast.Constant) and isinstance(part.value, str):
            yield part.value
        elif isinstance(part, ast.Name):
            for value in assigned.pop(part.id, ()):
                yield from words(value, assigned)


def assignments(statements):
    found = {}
    for node in statements:
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
            found.setdefault(node.targets[0].id, []).append(node.value)
    return found


def notes():
    """The code, severity and study advice of each `Note(...)` that does not copy another's code."""
    for path in sorted(ROOT.glob("otcorrosion/**/*.py")):
        module = ast.parse(path.read_text(encoding="utf-8"))
        for top in module.body:
            for call in ast.walk(top):
                if not isinstance(call, ast.Call) or getattr(call.func, "id", None) != "Note":
                    continue
                given = dict(zip(ARGUMENTS, call.args, strict=False)) | {
                    x.arg: x.value for x in call.keywords
                }
                if isinstance(given["code"], ast.Attribute | ast.Starred):  # copied, or read from a file
                    continue
                assert isinstance(given["code"], ast.Constant), f"{path.name}: write the code as a literal"
                assigned = assignments(module.body) | assignments(ast.walk(top))
                advice = " ".join(words(given.get("study_advice", given["advice"]), assigned))
                for severity in set(words(given["severity"], {})) & set(SEVERITIES) or {"?"}:
                    yield given["code"].value, severity, advice


NOTES = list(notes())


def test_the_manual_lists_every_code_with_its_severity():
    page = (ROOT / "docs/warnings.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `([a-z0-9-]+)` \| ([a-z, ]+) \| \S", page, re.MULTILINE)
    listed = {(code, severity) for code, severities in rows for severity in severities.split(", ")}
    assert listed == {(code, severity) for code, severity, _ in NOTES}


@pytest.fixture(scope="module")
def in_a_study():
    """The names of all keys and variables."""
    lines = [line for line in interface.lines() if line.startswith(("study ", "model "))]
    return {word for line in lines for word in re.findall(r"\w+", line.partition(":")[2])} | set(QUANTITIES)


def python_only(advice, in_a_study):
    """What an advice names that a study file does not have."""
    named = re.findall(r"\b[a-z]+(?:_[a-z]+)+\b|\b[a-z]+(?= = )", advice)
    python = re.findall(r"\w+=\w+|\b(?:True|False|None|times)\b|\b\w+\(", advice)
    calls = re.findall(r"\b(?:[Uu]se|[Cc]all|with|by) (\w+)", advice)
    return [x for x in named if x not in in_a_study] + python + [x for x in calls if x in oc.__all__]


def test_advice_names_only_what_a_study_has(in_a_study):
    assert len(NOTES) > 100
    assert python_only("Use simulate with to_unit, or correct=True at more times.", in_a_study) == [
        "to_unit",
        "correct=True",
        "times",
        "simulate",
    ]
    # These arise only in calls that a study never makes.
    unreachable = {"no-times"}
    faults = {code: python_only(advice, in_a_study) for code, _, advice in NOTES if code not in unreachable}
    assert {code: names for code, names in faults.items() if names} == {}
