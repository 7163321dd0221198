"""Study files for tests, and what they write."""

import json
from pathlib import Path

from otcorrosion.examples import example_path

DEPASSIVATION = example_path("depassivation").read_text(encoding="utf-8")
GIRDER = example_path("girder").read_text(encoding="utf-8")
LINEAR = """format = 1
title = "Linear"
[model]
formula = "R - 0.05*t - S"
[variables]
R = { law = "normal", mean = 7, std = 0.6 }
S = { law = "normal", mean = 3, std = 0.8 }
[[analysis]]
method = "form"
years = { stop = 50, step = 10 }
target_beta = 3
"""


def edited(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def keys(content, above=""):
    if not isinstance(content, dict):
        return set()
    return {f"{above}/{key}" for key in content}.union(
        *(keys(x, f"{above}/{key}") for key, x in content.items())
    )


def results(folder="out"):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(Path(folder, "results.json").read_text(), parse_constant=refuse)
