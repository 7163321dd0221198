"""How long each example takes, from the command to its report."""

import subprocess
import sys
import tempfile
from functools import partial

from benchmarks.timing import seconds
from otcorrosion.examples import example_titles

if __name__ == "__main__":
    for name in example_titles():
        with tempfile.TemporaryDirectory() as out:
            command = [sys.executable, "-m", "otcorrosion", "run", "--example", name, "--out", out]
            spent = seconds(partial(subprocess.run, command, check=True, capture_output=True), 1)
            print(f"{name}: {spent:.0f} s")
