"""How often the 90 % interval of the remaining life holds the truth, and the cost of ten times the cores."""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import otcorrosion as oc
from benchmarks.timing import seconds
from tests.survey_case import coverage, write_cores

if __name__ == "__main__":
    warnings.simplefilter("ignore", oc.ReliabilityWarning)  # one inspection age
    with tempfile.TemporaryDirectory() as name:
        files = [write_cores(Path(name, f"{n}.csv"), np.random.default_rng(0), n) for n in (200, 2000)]
        small, large = (seconds(partial(oc.inspection.fit_cores, file), 2) for file in files)
        print(f"200 cores in {small:.2f} s; ten times as many cost {large / small:.1f}×")
        for cores in (5, 12):
            held = coverage(Path(name), cores, 150)
            print(f"{cores} cores and 20 covers, 150 surveys: {held:.1%} hold the truth")
