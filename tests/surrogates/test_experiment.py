import os
import signal
import subprocess
import sys
import time
from collections import Counter
from functools import partial

import numpy as np
import openturns as ot
import pandas as pd
import psutil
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


def test_a_table_without_headings_on_a_chosen_sheet(tmp_path):
    with pd.ExcelWriter(tmp_path / "runs.xlsx") as book:
        for sheet, scale in (("trial", 9), ("final", 1)):
            pd.DataFrame(scale * np.arange(6).reshape(3, 2)).to_excel(
                book, sheet_name=sheet, header=False, index=False
            )
    runs = oc.read_experiment(tmp_path / "runs.xlsx", [1], 2, sheet="final")
    assert np.ravel(runs.outputs).tolist() == [1, 3, 5] and "final" in repr(runs)
    with pytest.raises(oc.InputError, match="needs both inputs"):
        oc.read_experiment(tmp_path / "runs.xlsx")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"design"', '"x"', "line 1 is damaged .its part 'design' is missing"),
        ('"inputs": ["b", ', '"inputs": [', "does not fit its inputs"),
        ('"format"', '"x"', "'format' is missing"),
        ('"run": 1, "outputs": [[', '"run": 1, "outputs": [[1, ', "line 3 is damaged .it should hold 1 × 1"),
    ],
)
def test_a_damaged_file_names_its_damage(tmp_path, old, new, words):
    path = tmp_path / "runs.jsonl"
    oc.run_experiment(SUM, LAWS, 3, path=path, workers=1)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(oc.InputError, match=words):
        oc.read_experiment(path)


SLEEPING = """
import math, os, time, numpy as np, openturns as ot, otcorrosion as oc
def model(x):
    if os.path.exists("sleep"):
        open(f"{os.getpid()}.pid", "w").close()
        time.sleep(60)
    return [np.sqrt(x[0]) * math.pi]
function = ot.PythonFunction(1, 1, model)
runs = oc.run_experiment(function, ot.Uniform(0, 1), 1, workers=2)
assert runs.outputs[0, 0] == np.sqrt(runs.inputs[0, 0]) * math.pi
open("sleep", "w").close()
oc.run_experiment(function, ot.Uniform(0, 1), 1, path="runs.jsonl", workers=2)
"""


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_a_script_runs_on_workers_holds_its_file_and_takes_them_with_it(tmp_path, stop):
    process = subprocess.Popen([sys.executable, "-c", SLEEPING], cwd=tmp_path)
    function = ot.PythonFunction(1, 1, lambda x: [1.0])
    resume = partial(
        oc.run_experiment, function, ot.Uniform(0, 1), 1, path=tmp_path / "runs.jsonl", workers=1
    )
    try:
        wait_until(lambda: process.poll() is not None or any(tmp_path.glob("*.pid")))
        with pytest.raises(oc.InputError, match="in use by another run"):
            resume()
    finally:
        process.send_signal(stop)
    assert process.wait() == -stop
    (worker,) = tmp_path.glob("*.pid")
    wait_until(lambda: has_ended(int(worker.stem)))
    assert len(resume().runs) == 1 and not any(tmp_path.glob(".*"))


FRESH = """
import openturns as ot, otcorrosion as oc
oc.run_experiment(ot.SymbolicFunction("a", "a"), ot.Normal(), 5, seed=1, workers=1)
after = ot.RandomGenerator.Generate(3)
ot.RandomGenerator.SetSeed(0)
assert after == ot.RandomGenerator.Generate(3)
loop = "var s := 0; for (var i := 0; i < 1e6; i += 1) { s += sin(a * i) }; y := s"
slow = ot.SymbolicFunction(["a"], ["y"], loop)
oc.run_experiment(slow, ot.Normal(), 2000, path="runs.jsonl", workers=1)
"""


def test_a_seed_leaves_a_fresh_generator_alone_and_ctrl_c_is_no_failed_run(tmp_path):
    process = subprocess.Popen([sys.executable, "-c", FRESH], cwd=tmp_path, stderr=subprocess.PIPE)
    file = tmp_path / "runs.jsonl"
    wait_until(lambda: process.poll() is not None or (file.exists() and b'"run"' in file.read_bytes()))
    time.sleep(0.01)
    process.send_signal(signal.SIGINT)
    assert process.communicate()[1].endswith(b"KeyboardInterrupt\n")
    assert b'"error"' not in file.read_bytes()


@pytest.mark.slow
def test_one_crash_on_a_cluster_costs_one_run():
    import dask
    from distributed import Client

    function = ot.PythonFunction(1, 1, lambda x: os._exit(1) if x[0] > 1 - 1 / 201 else [x[0]])
    # Two, since Dask does not restart a worker that crashes again while it is starting.
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        Client(set_as_default=False, **options) as client,
        pytest.warns(oc.ReliabilityWarning, match="1 runs failed.*crashed"),
    ):
        runs = oc.run_experiment(function, ot.Uniform(0, 1), 201, seed=0, client=client)  # two to a batch
    assert len(runs.runs) == 200


def test_the_solver_compiles_where_it_cannot_be_cached():
    """Numba finds no place for the cache of a function without a file, as for one on a read-only disk."""
    from otcorrosion.physics.transport.numerics import compiled

    assert compiled(eval("lambda x: 2 * x"))(2.0) == 4
