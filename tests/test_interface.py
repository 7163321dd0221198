"""A program written for one release runs on every later one."""

import inspect
import subprocess
import sys

import pytest

import otcorrosion as oc
from tests import interface


def test_nothing_public_has_gone_or_changed():
    assert sorted(interface.pinned() - interface.lines()) == []


def test_nothing_becomes_public_unnoticed():
    assert sorted(interface.lines() - interface.pinned()) == [], "if it is meant: python -m tests.interface"


def test_everything_public_has_a_docstring():
    public = [getattr(x, name) for x in (oc, oc.models, oc.bridge, oc.inspection) for name in x.__all__]
    assert [x for x in public if not inspect.getdoc(x)] == []


@pytest.mark.parametrize("arguments", [["--help"], ["run", "--help"], ["examples"]])
def test_the_command_answers_without_openturns(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "otcorrosion", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "otcorrosion.cli" in loaded and not loaded & {"openturns", "scipy", "pandas", "matplotlib"}


def test_form_and_the_models_load_none_of_the_slow_libraries():
    program = "import sys, otcorrosion as oc; oc.form, oc.models.girder_flexure; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert not set(done.stdout.split()) & {"scipy.stats", "scipy.optimize", "pandas", "matplotlib", "numba"}
