"""The pier at a daily step over 75 years, against all vertices at every step in NumPy."""

import warnings
from functools import partial
from itertools import product

import numpy as np
from scipy.special import erfc

import otcorrosion as oc
from benchmarks.timing import peak_memory, seconds
from otcorrosion.imprecise.boxes import Sampler
from tests.pier_case import pier

DAYS, SIZE, SAMPLED = np.arange(1, 27_395) / 365.25, 20_000, slice(40, None, 100)


def plain_counts(boxes, reference_age):
    """Surely and possibly failed draws at the sampled days, on the same draws as ours."""
    ends = {
        name: (low, low + width)
        for name, low, width in zip(boxes.names, boxes.low.T, boxes.width.T, strict=True)
    }
    counts = []
    for t in DAYS[SAMPLED]:
        margins = []
        for n, slope, critical in product(ends["ageing"], ends["surface_slope"], ends["critical"]):
            reach = 2 * np.sqrt(boxes.fixed["diffusivity"] * (reference_age / min(t, 30)) ** n * t)
            margins.append(critical - slope * 0.35 * erfc(boxes.fixed["cover"] / reach))
        counts.append([np.sum(np.max(margins, axis=0) <= 0), np.sum(np.min(margins, axis=0) <= 0)])
    return np.transpose(counts)


def main():
    warnings.simplefilter("ignore", oc.ReliabilityWarning)  # nothing fails in the first years
    for reference_age in (28 / 365.25, 1.0):
        state = pier(reference_age)
        run = partial(oc.interval_monte_carlo, state, DAYS, seed=1)
        ours, result = seconds(partial(run, size=SIZE)), run(size=SIZE)
        sampler = Sampler(state, DAYS, SIZE, 1, cumulative=False)
        boxes = sampler.boxes(next(sampler.draws()), sampler.inputs)
        plain = seconds(partial(plain_counts, boxes, reference_age), 2) * len(DAYS) / len(DAYS[SAMPLED])
        counts = np.rint(SIZE * np.array([result.pf_lower, result.pf_upper]))[:, SAMPLED]
        same = (counts == plain_counts(boxes, reference_age)).all()
        print(f"t0 = {reference_age:.3g}: {ours:.2f} s to {plain:.0f} s, {plain / ours:.0f}×; same: {same}")
    million = seconds(partial(run, size=10**6), 1)
    print(f"a million draws: {million:.1f} s, peak {peak_memory():.0f} MB")


if __name__ == "__main__":
    main()
