"""Synthetic inspections with a known truth."""

import numpy as np
import openturns as ot
from scipy.special import erfc

import otcorrosion as oc

DEPTHS = np.array([2.5, 7.5, 15, 25, 35, 50, 70])
# Median and deviation of the logarithm; the cover is normal.
SURFACE, DIFFUSIVITY, COVER = (2.4, 0.25), (8.0, 0.3), (48, 7)


def profile(surface, diffusivity, initial=0.05, depths=DEPTHS, age=30):
    return initial + (surface - initial) * erfc(depths / (2 * np.sqrt(diffusivity * age)))


def write_cores(path, rng, count, noise=0.02):
    lines = ["Core,Age (years),Depth (mm),Chloride (% of binder)"]
    for core in range(count):
        values = [median * np.exp(spread * rng.normal()) for median, spread in (SURFACE, DIFFUSIVITY)]
        readings = np.abs(profile(*values) + noise * rng.normal(size=len(DEPTHS)))
        lines += [f"C{core},30,{x:g},{c:.4f}" for x, c in zip(DEPTHS, readings, strict=True)]
    path.write_text("\n".join(lines))
    return path


def write_covers(path, rng, count):
    path.write_text("Cover (mm)\n" + "\n".join(f"{x:.1f}" for x in rng.normal(*COVER, count)))
    return path


def coverage(folder, cores, surveys):
    """The share of synthetic surveys whose 90 % interval holds the life of the true laws."""
    rng, model = np.random.default_rng(0), oc.models.chloride_depassivation(initial=True)
    medians = {"surface": SURFACE, "diffusivity": DIFFUSIVITY}
    laws = {name: ot.LogNormal(np.log(median), spread) for name, (median, spread) in medians.items()}
    truth = oc.LimitState(model, laws | {"cover": ot.Normal(*COVER), "initial": 0.05, "critical": 0.6})
    life, held = oc.simulate(truth, np.arange(30.0, 90), seed=0, cov=0.005).service_life(1.3) - 30, 0
    for seed in range(surveys):
        known = oc.inspection.fit_cores(write_cores(folder / "cores.csv", rng, cores)).variables()
        known["cover"] = oc.inspection.fit_survey(write_covers(folder / "covers.csv", rng, 20)).variable()
        state = oc.LimitState(model, known | {"critical": 0.6})
        low, high = oc.remaining_life(state, age=30, target_beta=1.3, seed=seed).interval
        held += low <= life <= high
    return held / surveys
