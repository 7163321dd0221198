"""Kill a run at random moments, and see that it leaves one whole set of results and the user's files.

Moving the files in takes a thousandth of a run, so half of the kills are aimed at that part.
"""

import os
import signal
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

import otcorrosion as oc
from otcorrosion.files.writing import STAGING

KILLS = 50
STUDY = """format = 1
[model]
formula = "R - 0.05*t - S"
[variables]
R = {{ law = "normal", mean = {mean}, std = 0.6 }}
S = {{ law = "normal", mean = 3, std = 0.8 }}
[[analysis]]
method = "{method}"
years = [0, 25, 50]
"""
USERS_FILES = {"data.csv": b"a,b\n1,2\n", "1-notes.csv": b"mine", "report.txt": b"mine too"}


def readable(folder):
    return {
        path.name: path.read_bytes() for path in folder.iterdir() if path.is_file() and path.name[0] != "."
    }


def run_and_kill(study, out, delay, is_aimed):
    """The run is a fork of this process, so that no kill is wasted on imports."""
    pid = os.fork()
    if not pid:
        try:
            oc.run_study(study, out=out)
        finally:
            os._exit(0)
    deadline = time.monotonic() + 60
    while is_aimed and not (out / STAGING / "shown").exists() and time.monotonic() < deadline:
        if os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
            break
    time.sleep(delay)
    os.kill(pid, signal.SIGKILL)
    os.waitpid(pid, 0)


def main(scratch):
    sets = {}
    for name, mean, method in (("new", 8, "simulate"), ("old", 7, "form")):
        (scratch / f"{name}.toml").write_text(STUDY.format(mean=mean, method=method))
        start = time.monotonic()
        oc.run_study(scratch / f"{name}.toml", out=scratch / name)
        duration = time.monotonic() - start
        sets[name] = readable(scratch / name) | USERS_FILES
    rng = np.random.default_rng(0)
    counts = Counter()
    for number in range(KILLS):
        out = scratch / str(number)
        out.mkdir()
        earlier = sets["old"] if number % 4 < 2 else USERS_FILES
        for name, content in earlier.items():
            (out / name).write_bytes(content)
        is_aimed = number % 2
        run_and_kill(
            scratch / "new.toml", out, rng.uniform(0, 0.001 if is_aimed else 1.5 * duration), is_aimed
        )
        left = readable(out)
        counts["the new set" if left == sets["new"] else "as before" if left == earlier else "DAMAGED"] += 1
        counts["killed while moving files"] += (out / STAGING).exists()
        oc.run_study(scratch / "old.toml", out=out)
        counts["UNTIDY after the next run"] += sorted(os.listdir(out)) != sorted(sets["old"])  # noqa: PTH208
    print(f"{KILLS} kills: {dict(counts)}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
