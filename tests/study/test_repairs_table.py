"""Measures in a study file."""

import math
import tomllib

import pytest

import otcorrosion as oc
from otcorrosion.repair import Coating, Patch, ReplaceCover, ReplaceMember, When
from otcorrosion.study.repairs import read_repairs, statement


def read(tables):
    return read_repairs(tomllib.loads(f"repairs = [{tables}]")["repairs"])


def test_tables_give_the_measures_of_python():
    repairs = read(
        """{ kind = "replace-cover", age = 20, depth = 50, diffusivity = "mortar", every = 30 },
        { kind = "coating", when = "initiation", after = 2, max_repairs = 3, life = inf },
        { kind = "patch", age = "visit", depth = 60, damage = "cracking" },
        { kind = "replace-member", age = 80 }"""
    )
    assert repairs == [
        ReplaceCover(20, 50, "mortar", every=30),
        Coating(When("initiation", 2, 3), math.inf),
        Patch("visit", 60, damage="cracking"),
        ReplaceMember(80),
    ]
    assert statement(repairs).startswith(
        "Repairs: replace cover at 20 years (depth 50 mm, diffusivity 'mortar', every 30 years); coating 2 "
        "years after initiation, up to 3 times (life unlimited); patch at the age 'visit' (depth 60 mm,"
    )


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ('{ kind = "replace_cover", age = 20, depth = 5 }', r"repairs\[1\].kind: .*'replace-cover'"),
        ('{ kind = "overlay", age = 20, depth = 50 }', r"repairs\[1\].depth: unknown key"),
        ('{ kind = "overlay", age = 20 }', "thickness: is missing"),
        ('{ kind = "overlay", thickness = 40 }', "age: is missing"),
        ('{ kind = "overlay", age = 20, thickness = "40 mm" }', "thickness must be a number or the name"),
        ('{ kind = "overlay", age = 20, thickness = nan }', "thickness must be a finite number"),
        (
            '{ kind = "overlay", age = 20, thickness = 40, max_repairs = 2 }',
            "max_repairs: belongs to a trigger",
        ),
        ('{ kind = "overlay", age = 20, when = "cracking", thickness = 40 }', "both age and when"),
        ('{ kind = "replace-cover", age = 20, depth = 2000 }', "deeper than a member"),
        ('"overlay"', "is not a table"),
    ],
)
def test_a_bad_table_is_refused_at_its_key(table, words):
    with pytest.raises(oc.InputError, match=words):
        read(table)
