import os
import signal
import subprocess
import sys
import time
from collections import Counter

import numpy as np
import openturns as ot
import pytest

import otcorrosion as oc

LAWS = {"a": ot.Uniform(0, 1), "b": oc.normal(0, std=1)}
SUM = ot.SymbolicFunction(["b", "a"], ["a + b"])
LOGGED = """
import time, openturns as ot, otcorrosion as oc
def slow(x):
    with open("started.txt", "a") as file:
        print(repr(x[0]), file=file)
    time.sleep(0.03)
    return [2 * x[0]]
oc.run_experiment(ot.PythonFunction(1, 1, slow), ot.Uniform(0, 1), 40, path="runs.jsonl", workers=1)
"""


def test_a_latin_hypercube_bound_by_name_with_rows_within_a_run():
    runs = oc.run_experiment(SUM, LAWS, 50, seed=1, within_run=["b"], rows_per_run=4, workers=1)
    frame = runs.to_frame()
    assert sorted(np.floor(50 * frame.groupby("run")["a"].first())) == list(range(50))
    assert (frame.groupby("run").nunique()[["a", "b"]] == [1, 4]).all(axis=None)
    assert np.ravel(runs.outputs) == pytest.approx(frame["a"] + frame["b"])


def test_a_kill_loses_nothing_and_repeats_nothing_that_ended(tmp_path):
    process, file = subprocess.Popen([sys.executable, "-c", LOGGED], cwd=tmp_path), tmp_path / "runs.jsonl"
    while process.poll() is None and not (file.exists() and file.read_bytes().count(b"\n") > 10):
        time.sleep(0.01)
    process.send_signal(signal.SIGKILL)
    process.wait()
    file.write_bytes(file.read_bytes() + b'{"run": 39, "outp')
    with pytest.warns(oc.ReliabilityWarning, match="of the 40 runs have ended"):
        ended = np.ravel(oc.read_experiment(file).inputs).tolist()
    subprocess.run([sys.executable, "-c", LOGGED], cwd=tmp_path, check=True)
    started, whole = (
        Counter(map(float, (tmp_path / "started.txt").read_text().split())),
        oc.read_experiment(file),
    )
    assert len(started) == 40 and all(started[x] == 1 for x in ended)
    assert np.ravel(whole.outputs) == pytest.approx(2 * np.ravel(whole.inputs))


def test_a_file_of_another_experiment_is_left_alone(tmp_path):
    oc.run_experiment(SUM, LAWS, 5, path=tmp_path / "runs", workers=1)
    before = (tmp_path / "runs").read_bytes()
    with pytest.raises(oc.InputError, match="differs in laws"):
        oc.run_experiment(SUM, LAWS | {"a": ot.Uniform(0, 2)}, 5, path=tmp_path / "runs", workers=1)
    assert (tmp_path / "runs").read_bytes() == before


def test_failures_and_crashes_on_local_cores_are_reported():
    def fragile(x):
        if x[0] > 0.9:
            os._exit(1)
        return [1 / int(10 * x[0]) if x[0] < 0.8 else float("nan")]

    with pytest.warns(oc.ReliabilityWarning, match="3 runs failed"):
        runs = oc.run_experiment(ot.PythonFunction(1, 1, fragile), ot.Uniform(0, 1), 10, seed=0, workers=2)
    reasons = " ".join(runs.failures.values())
    assert len(runs.outputs) == 7 and all(word in reasons for word in ("ZeroDivision", "NaN", "crashed"))


def test_a_dask_cluster_gives_the_same_runs():
    from distributed import Client

    with Client(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        there = oc.run_experiment(SUM, LAWS, 20, seed=3, client=client)
    assert there.outputs == oc.run_experiment(SUM, LAWS, 20, seed=3, workers=1).outputs


def test_a_table_from_another_solver(tmp_path):
    (tmp_path / "runs.csv").write_text("Solver 2\n\nJob;T;t;Result\nx;1,5;1;2\nx;1,5;2;3\ny;2,5;1;diverged\n")
    with pytest.warns(oc.ReliabilityWarning, match="row 6 has no number for result"):
        runs = oc.read_experiment(tmp_path / "runs.csv", ["t", "T"], "result", run="job")
    assert runs.to_frame().to_numpy().tolist() == [[0, 1, 1.5, 2], [0, 2, 1.5, 3]]
