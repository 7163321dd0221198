"""What release 2 has stored opens in every later one. The files in fixtures/ are never edited."""

import json
import lzma
import pickle
import shutil
import sys
from pathlib import Path

import numpy as np
import openturns as ot
import pytest
from scipy.special import ndtr

import otcorrosion as oc
from tests.studies import keys, results

FOLDER = Path(__file__).with_name("fixtures") / "release-2"


@pytest.mark.parametrize("study", sorted(FOLDER.glob("studies/*.toml")), ids=lambda path: path.stem)
def test_a_stored_study_is_valid(command, study):
    assert command("check", str(study)).exit_code == 0


def test_a_stored_folder_of_results_is_renewed_with_all_that_it_held(command):
    shutil.copytree(FOLDER / "results", "out")
    assert command("run", str(FOLDER / "study.toml"), "--out", "out").exit_code == 0
    then, now = results(FOLDER / "results"), results()
    assert keys(then) <= keys(now) and set(then["files"]) <= set(now["files"])
    assert all(keys(old) <= keys(new) for old, new in zip(then["analyses"], now["analyses"], strict=True))
    old, new = (x["analyses"][0]["tables"]["simulate"]["beta"] for x in (then, now))
    assert new == pytest.approx(old, abs=0.1)  # sampling errors


def test_a_stored_experiment_on_a_repaired_model_resumes(tmp_path):
    path = shutil.copy(FOLDER / "experiment.jsonl", tmp_path)
    model = oc.models.chloride_depassivation(repairs=[oc.repair.ReplaceCover(30, 20)])
    laws = {"cover": ot.Normal(50, 5), "diffusivity": ot.Uniform(10, 30), "surface": ot.Uniform(2, 4)}
    laws |= {"critical": ot.Uniform(0.4, 0.8), "t": ot.Uniform(10, 80)}
    with pytest.warns(oc.ReliabilityWarning, match="Only 5 of the 10"):
        begun = oc.read_experiment(path)
    whole = oc.run_experiment(model, laws, 10, path=path, workers=1)
    assert whole.inputs[:5] == begun.inputs
    assert np.ravel(whole.outputs) == pytest.approx(np.ravel(model(whole.inputs)), abs=1e-3)


def test_stored_active_learning_goes_on(tmp_path):
    path = shutil.copy(FOLDER / "active-learning.jsonl", tmp_path)
    begun = oc.read_experiment(path)
    margin = ot.SymbolicFunction(["a", "b", "t"], ["3 - a - 0.1 * b^2 - t / 50"])
    state = oc.LimitState(margin, {"a": ot.Normal(), "b": ot.Normal()})
    result = oc.active_learning(state, [0, 50], max_calls=100, path=path)
    assert oc.read_experiment(path).inputs[: len(begun.inputs)] == begun.inputs
    b, weights = np.polynomial.hermite_e.hermegauss(40)
    exact = [np.average(ndtr(0.1 * b**2 - level), weights=weights) for level in (3, 2)]
    assert result.pf == pytest.approx(exact, rel=0.15)


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the file may hold bytecode of Python 3.11")
def test_saved_models_give_the_values_that_they_gave():
    models = pickle.loads(lzma.decompress((FOLDER / "models.pickle.xz").read_bytes()))
    for name, saved in json.loads((FOLDER / "models.json").read_text()).items():
        assert list(models[name].getInputDescription()) == list(saved["point"])
        assert models[name](list(saved["point"].values()))[0] == pytest.approx(saved["value"], rel=1e-3)
