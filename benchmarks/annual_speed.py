"""100 years of cumulative and annual β under an annual maximum, against the instantaneous simulation."""

import tracemalloc
from functools import partial

import numpy as np

import otcorrosion as oc
from benchmarks.timing import seconds
from tests.renewal_case import LOAD, member

YEARS = np.arange(1, 101)


def both_curves(state, years, **options):
    return oc.simulate(state, years, cumulative=True, seed=1, **options).annual


def peak_megabytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main():
    for name, load in (("annual maximum", oc.annual_maximum(LOAD)), ("pulses", oc.pulses(LOAD, rate=0.5))):
        state = member(load)
        instantaneous = seconds(partial(oc.simulate, state, YEARS, seed=1), 3)
        histories = seconds(partial(both_curves, state, YEARS), 3)
        print(f"{name}: {histories:.2f} s to {instantaneous:.2f} s, ratio {histories / instantaneous:.1f}")
    steady = oc.LimitState(
        oc.array_function(lambda R, S, t: R * (1 - 1e-4 * t) - 0.5 - S),
        dict(member(oc.annual_maximum(LOAD)).variables),
    )
    for years, cov in ((100, 0.02), (1000, 0.02), (100, 0.004)):
        peak = peak_megabytes(partial(both_curves, steady, np.linspace(years / 100, years, 100), cov=cov))
        print(f"{years} years, cov {cov}: peak {peak:.0f} MB")


if __name__ == "__main__":
    main()
