"""Cost of ten times the times, draws or cores, and the peak memory of each run (Linux)."""

import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import otcorrosion as oc
from benchmarks.timing import peak_memory, seconds
from tests.girder_case import girder
from tests.margins import standard_state
from tests.survey_case import write_cores


def years(count):
    return np.linspace(0, 100, count)


def fixed(draws):
    return {"seed": 1, "cov": 1e-9, "max_draws": draws}


def cores(count):
    with tempfile.TemporaryDirectory() as folder:
        oc.inspection.fit_cores(write_cores(Path(folder, "cores.csv"), np.random.default_rng(0), count))


CASES = {
    "fit_cores, cores": (200, cores),
    "form, times": (201, lambda n: oc.form(girder("tidal"), years(n))),
    "form, inputs": (50, lambda n: oc.form(standard_state(lambda x: 3.5 - x.sum(axis=1) / n**0.5, n))),
    "phi2, times": (101, lambda n: oc.phi2(girder("tidal"), years(n))),
    "simulate, times": (101, lambda n: oc.simulate(girder("tidal"), years(n), seed=1)),
    "simulate, draws": (
        10**6,
        lambda n: oc.simulate(girder("tidal"), [50], sampler="monte-carlo", **fixed(n)),
    ),
    "simulate, draws of 100 inputs": (
        200_000,
        lambda n: oc.simulate(
            standard_state(lambda x: 5 - x.sum(axis=1) / 10, 100), sampler="importance", **fixed(n)
        ),
    ),
    "first passage, draws": (
        20_000,
        lambda n: oc.simulate(girder("tidal"), [100], cumulative=True, **fixed(n)),
    ),
    "first passage, times": (
        101,
        lambda n: oc.simulate(girder("tidal"), years(n), cumulative=True, **fixed(20_000)),
    ),
}


def measure(name, factor):
    warnings.simplefilter("ignore", oc.ReliabilityWarning)  # a fixed number of draws misses its target
    size, work = CASES[name]
    spent = seconds(lambda: work(factor * size), 2 if factor == 1 else 1)
    return spent, peak_memory()


def main():
    for name, (size, _) in CASES.items():
        with ProcessPoolExecutor(1) as fresh:  # so that each peak is the case's own
            (small, _), (large, peak) = (fresh.submit(measure, name, factor).result() for factor in (1, 10))
        print(f"{name}: {size:,} in {small:.2f} s; ×10 costs {large / small:.1f}×, peak {peak:.0f} MB")


if __name__ == "__main__":
    main()
