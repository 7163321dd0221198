"""What a release has stored opens in every later one. The files in fixtures/ are never edited."""

import json
import shutil
from pathlib import Path

import numpy as np
import openturns as ot
import pytest

import otcorrosion as oc
from tests.studies import keys, results

FORMATS = sorted(Path(__file__).with_name("fixtures").glob("format-*"))
pytestmark = pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)
LAWS = {"a": ot.Uniform(-1, 1), "b": ot.Beta(2, 3, 0, 4), "c": ot.LogNormal(0, 0.3)}
MODEL = ot.SymbolicFunction(list(LAWS), ["a^2 + a * b + log(c)"])


@pytest.mark.parametrize("name", ["bridge.toml", "system.toml"])
def test_a_stored_study_is_valid(command, folder, name):
    assert command("check", str(folder / name)).exit_code == 0


def test_a_stored_study_gives_all_that_its_results_hold(command, folder):
    assert command("run", str(folder / "study.toml"), "--out", "out").exit_code == 0
    then, now = results(folder), results()
    assert keys(then) <= keys(now) and set(then["files"]) <= set(now["files"])
    for old, new in zip(then["analyses"], now["analyses"], strict=True):
        assert keys(old) <= keys(new)
        for name, table in old["tables"].items():
            if "beta" in table and name not in ("design-history", "remaining-life"):  # whose rows we choose
                beta = (np.clip(np.array(x["beta"], float), -2, 3) for x in (table, new["tables"][name]))
                assert next(beta) == pytest.approx(next(beta), abs=0.1)  # sampling errors


def test_a_stored_surrogate_gives_its_model(folder):
    surrogate, points = oc.load_chaos(folder / "surrogate.json"), [[0.3, 1.5, 1.1], [-0.8, 3, 0.7]]
    assert np.ravel(surrogate.function(points)) == pytest.approx(np.ravel(MODEL(points)), abs=1e-9)
    assert surrogate.q2 == json.loads((folder / "surrogate.json").read_text())["q2"]
    assert surrogate.first_order[2] == pytest.approx(0.09 / (4 / 45 + 3.2 / 3 + 0.09))


def test_a_stored_experiment_opens_and_resumes(folder, tmp_path):
    path = shutil.copy(folder / "experiment.jsonl", tmp_path)
    with pytest.warns(oc.ReliabilityWarning, match="Only 15 of the 20"):
        begun = oc.read_experiment(path)
    whole = oc.run_experiment(MODEL, LAWS, 20, path=path, workers=1)
    assert whole.inputs[:15] == begun.inputs
    assert np.ravel(whole.outputs) == pytest.approx(np.ravel(MODEL(whole.inputs)))
