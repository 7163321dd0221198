"""200 plans × 10,000 lives × 100 years, against one SciPy finite-difference solve for each life and plan."""

import time

import numpy as np
from scipy.linalg import solve_banded

import otcorrosion as oc
from benchmarks.timing import peak_memory
from otcorrosion.repair import Prices, ReplaceCover, best_plan, compare

LIVES = 10_000
YEARS = 100
SAMPLE = 100
LAWS = {
    "cover": oc.normal(50, std=8),
    "diffusivity": oc.lognormal(15, cov=0.2),
    "surface": oc.lognormal(3, cov=0.3),
    "critical": 0.6,
}
PLANS = [ReplaceCover(age, depth) for age in range(4, 84, 4) for depth in range(15, 65, 5)]
PRICES = Prices({"replace-cover": {"fixed": 40, "per_m3": 2000}, "failure": 2000}, discount_rate=0.02, area=1)


def by_differences(cover, diffusivity, surface, plan, steps_a_year=12):
    """The chloride at the bar at each year's end: implicit monthly steps, on 200 nodes 1 mm apart."""
    x = np.arange(1.0, 201)
    ratio = diffusivity / steps_a_year
    bands = np.array([-ratio, 1 + 2 * ratio, -ratio])[:, None] * np.ones(len(x))
    bands[1, -1] -= ratio
    content = np.zeros(len(x))
    at_bar = []
    for year in range(YEARS):
        if year == plan.age:
            content *= np.clip(x - plan.depth + 0.5, 0, 1)
        for _ in range(steps_a_year):
            content[0] += ratio * surface
            content = solve_banded((1, 1), bands, content, overwrite_b=True, check_finite=False)
        at_bar.append(np.interp(cover, x, content))
    return np.array(at_bar)


def main():
    state = oc.LimitState(oc.models.chloride_depassivation(), LAWS)
    draws = np.array(state.distribution.getSample(SAMPLE))
    plans = PLANS[:: len(PLANS) // SAMPLE]
    start = time.process_time()
    slow = np.array([by_differences(*draw, plan) for draw, plan in zip(draws, plans, strict=True)])
    one_solve = (time.process_time() - start) / SAMPLE
    ours = [
        oc.models.chloride_concentration(repairs=[plan])([*draw, YEARS])[0]
        for draw, plan in zip(draws, plans, strict=True)
    ]
    print(f"One SciPy solve: {1000 * one_solve:.1f} ms; it differs by {np.abs(slow[:, -1] - ours).max():.4f}")

    start = time.process_time()
    every = compare(state, {repr(plan): plan for plan in PLANS}, PRICES, horizon=YEARS, draws=LIVES, seed=1)
    seconds = time.process_time() - start
    ratio = one_solve * len(PLANS) * LIVES / seconds
    print(f"compare, {len(PLANS)} plans: {seconds:.0f} s, {ratio:.0f} times faster; {peak_memory():.0f} MB")

    start = time.process_time()
    found = best_plan(state, PLANS, PRICES, horizon=YEARS, max_steps=1, seed=1)
    print(f"best_plan: {time.process_time() - start:.0f} s, after following {found.searched} plans")
    for way, best in (("enumeration", every.best), ("the search", every.options[repr(found.best.steps[0])])):
        print(f"The best by {way}: {best.name}, enumerated at {best.cost:.1f} ± {best.cost_error:.1f}")


if __name__ == "__main__":
    main()
