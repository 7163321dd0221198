"""Systems whose members are independent given one shared input, over which quadrature is exact.

Each is solved by `system`, or as one limit state by `form` or `simulate`.
"""

from itertools import product

import numpy as np
import openturns as ot
from scipy import stats
from scipy.special import erfcinv, ndtr, ndtri

import otcorrosion as oc
from benchmarks.truth.scoring import judge_beta

Z = np.linspace(-9, 9, 7201)  # the normal score of the shared input
WEIGHTS = stats.norm.pdf(Z) / stats.norm.pdf(Z).sum()
TIMES = np.linspace(0, 100, 11)


def lognormal(median, spread):
    return ot.LogNormal(np.log(median), spread)


def some_cut_sets(rng, count):
    kinds = {
        "series": [[i] for i in range(count)],
        "parallel": [list(range(count))],
        "adjacent-pairs": [[i, i + 1] for i in range(count - 1)],
        "mixed": [[0], list(range(1, count))],
    }
    return kinds[rng.choice(list(kinds))]


def exact_beta(chances, cut_sets):
    """From each member's chance of failure (members, times, Z), by listing every outcome."""
    fails, survives = 0, 0
    for outcome in map(np.array, product([False, True], repeat=len(chances))):
        chance = np.where(outcome[:, None, None], chances, 1 - chances).prod(axis=0) @ WEIGHTS
        if any(outcome[members].all() for members in cut_sets):
            fails = fails + chance
        else:
            survives = survives + chance
    return np.where(fails < 0.5, -ndtri(fails), ndtri(survives))


def solve(rng, member, independent, cut_sets=None, times=TIMES):
    """`member()` gives a formula, its variables, and its chance of failure as a function of t."""
    count = int(rng.integers(2, 6)) if cut_sets is None else 1 + max(map(max, cut_sets))
    cut_sets = cut_sets or some_cut_sets(rng, count)
    members = [member() for _ in range(count)]
    states = [oc.LimitState(oc.array_function(formula), variables) for formula, variables, _ in members]
    with np.errstate(all="ignore"):
        chances = [np.broadcast_to(chance(times[:, None]), (len(times), len(Z))) for *_, chance in members]
    exact = exact_beta(np.array(chances), cut_sets)
    method = rng.choice(["system", "system", "form", "simulate"])
    if method == "system":
        result = oc.system(states, times, cut_sets=cut_sets, independent=independent)
        return judge_beta(result, exact, too_high=0.2, too_low=0.3)
    state = oc.LimitState.system(states, cut_sets=cut_sets, independent=independent)
    if method == "form":
        return judge_beta(oc.form(state, times), exact, too_high=0.2, too_low=0.5)
    return judge_beta(
        oc.simulate(state, times, seed=int(rng.integers(2**31))), exact, too_high=0.1, too_low=0.1
    )


def weakening(rng, left, load_law, load):
    """A member of lognormal strength R, of which `left(t)` remains, under the shared load."""
    median, spread = rng.uniform(1.6, 2.6), rng.uniform(0.08, 0.16)
    return (
        lambda R, S, t: R * left(t) - S,
        {"R": lognormal(median, spread), "S": load_law},
        lambda t: ndtr(np.log(np.maximum(load, 1e-300) / (median * left(t))) / spread),
    )


def gumbel_load(rng):
    scale = rng.uniform(0.05, 0.12)
    return ot.Gumbel(scale, 1), 1 - scale * np.log(-stats.norm.logcdf(Z))


def girders_losing_section(rng):
    load = gumbel_load(rng)

    def member():
        start, rate = rng.uniform(5, 50), rng.uniform(0.001, 0.005)
        return weakening(rng, lambda t: 1 - rate * np.maximum(t - start, 0), *load)

    return solve(rng, member, ["R"])


def bars_losing_diameter(rng):
    spread = rng.uniform(0.1, 0.2)

    def member():
        current, diameter = rng.uniform(0.5, 2.5), rng.uniform(16, 32)
        return weakening(
            rng,
            lambda t: (1 - 0.0232 * current * t / diameter) ** 2,
            lognormal(1, spread),
            np.exp(spread * Z),
        )

    return solve(rng, member, ["R"])


def zones_depassivating(rng):
    median, spread = rng.uniform(10, 40), rng.uniform(0.2, 0.5)

    def member():
        front = 2 * erfcinv(rng.uniform(0.15, 0.5))
        mean, std = rng.uniform(50, 90), rng.uniform(6, 10)
        return (
            lambda cover, D, t: cover - front * np.sqrt(D * t),
            {"cover": ot.Normal(mean, std), "D": lognormal(median, spread)},
            lambda t: ndtr((front * np.sqrt(median * np.exp(spread * Z) * t) - mean) / std),
        )

    return solve(rng, member, ["cover"], times=TIMES[1:])


def faces_carbonating(rng):
    mean, std = rng.uniform(25, 45), rng.uniform(4, 6)

    def member():
        median, spread = rng.uniform(1.5, 4), rng.uniform(0.15, 0.4)
        return (
            lambda cover, K, t: cover - K * np.sqrt(t),
            {"cover": ot.Normal(mean, std), "K": lognormal(median, spread)},
            lambda t: ndtr(np.log(median * np.sqrt(t) / np.maximum(mean + std * Z, 1e-300)) / spread),
        )

    return solve(rng, member, ["K"], times=TIMES[1:])


def corrosion_not_yet_begun(rng):
    """The shared age of initiation lies beyond most times at the median point."""
    median, spread = rng.uniform(50, 120), rng.uniform(0.4, 0.8)

    def member():
        beta, rate = rng.uniform(3, 5), rng.uniform(0.04, 0.12)
        return (
            lambda R, start, t: R - rate * np.maximum(t - start, 0),
            {"R": ot.Normal(beta, 1), "start": lognormal(median, spread)},
            lambda t: ndtr(rate * np.maximum(t - median * np.exp(spread * Z), 0) - beta),
        )

    return solve(rng, member, ["R"])


def shared_corrosion_rate(rng):
    median, spread = rng.uniform(0.001, 0.003), rng.uniform(0.3, 0.6)

    def member():
        mean, std = rng.uniform(1.6, 2.2), rng.uniform(0.15, 0.22)
        return (
            lambda R, rate, t: R * np.exp(-rate * t) - 1,
            {"R": ot.Normal(mean, std), "rate": lognormal(median, spread)},
            lambda t: ndtr((np.exp(median * np.exp(spread * Z) * t) - mean) / std),
        )

    return solve(rng, member, ["R"])


def against(beta, demand):
    """A member that fails where its normal strength is below `demand(S, t)`, with S standard normal."""
    return (
        lambda R, S, t: R - demand(S, t),
        {"R": ot.Normal(beta, 1), "S": ot.Normal(0, 1)},
        lambda t: ndtr(demand(Z, t) - beta),
    )


def bands(rng):
    def member():
        centre, width, height = rng.uniform(1, 2.5), rng.uniform(0.4, 1), rng.uniform(3, 6)
        return against(
            rng.uniform(4, 6), lambda S, t: height * np.exp(-(((S - centre) / width) ** 2)) + 0.01 * t
        )

    return solve(rng, member, ["R"])


def opposite_loads(rng):
    def member():
        slope = rng.choice([-1, 1]) * rng.uniform(0.3, 1.2)
        return against(rng.uniform(2.5, 4.5), lambda S, t: slope * S + 0.02 * t)

    return solve(rng, member, ["R"])


def two_sided(rng):
    def member():
        slope, centre = rng.uniform(0.5, 2), rng.uniform(-0.5, 0.5)
        return against(rng.uniform(4, 8), lambda S, t: slope * np.abs(S - centre) + 0.02 * t)

    return solve(rng, member, ["R"])


def curved(rng):
    def member():
        bend = rng.uniform(0.1, 0.4)
        return against(rng.uniform(3, 5), lambda S, t: bend * S**2 + 0.015 * t)

    return solve(rng, member, ["R"])


def steps(rng):
    def member():
        edge, drop = rng.uniform(1, 3), rng.uniform(1.5, 4)
        return against(rng.uniform(3.5, 5.5), lambda S, t: drop * (edge < S + 0.01 * t))

    return solve(rng, member, ["R"])


def plateaus(rng):
    def member():
        start, slope, top = rng.uniform(0.5, 2.5), rng.uniform(2, 5), rng.uniform(2, 4)
        return against(rng.uniform(3.5, 5.5), lambda S, t: np.clip(slope * (S + 0.01 * t - start), 0, top))

    return solve(rng, member, ["R"])


def repairs(rng):
    def member():
        period, rate = rng.uniform(25, 70), rng.uniform(0.02, 0.07)
        return against(rng.uniform(3.5, 5.5), lambda S, t: 0.7 * S + rate * (t % period))

    return solve(rng, member, ["R"])


def a_passing_weakness(rng):
    """Only at one of the times is the surface curved."""
    age = rng.choice(TIMES[1:-1])

    def member():
        bend = rng.uniform(0.2, 0.45)
        return against(rng.uniform(3, 4.5), lambda S, t: bend * S**2 * np.exp(-(((t - age) / 4) ** 2)))

    return solve(rng, member, ["R"], [[0, 1]])


def heavy_tails(rng):
    freedom = rng.uniform(2.5, 6)
    load = 1 + 0.05 * np.sign(Z) * stats.t.isf(ndtr(-np.abs(Z)), freedom)
    return solve(
        rng, lambda: weakening(rng, lambda t: 1 - 0.003 * t, ot.Student(freedom, 1, 0.05), load), ["R"]
    )


def bad_scales(rng):
    def member():
        scale, beta = 10 ** rng.uniform(-12, 9), rng.uniform(3, 6)
        return (
            lambda R, S, t: R - scale * (1e12 * S + 0.03 * t),
            {"R": ot.Normal(scale * beta, scale), "S": ot.Normal(0, 1e-12)},
            lambda t: ndtr(Z + 0.03 * t - beta),
        )

    return solve(rng, member, ["R"])


def from_safe_to_failed(rng):
    def member():
        rate = rng.uniform(0.07, 0.1)
        return against(rng.uniform(5, 7), lambda S, t: 0.5 * S + rate * t)

    return solve(rng, member, ["R"])


ORDINARY = [
    girders_losing_section,
    bars_losing_diameter,
    zones_depassivating,
    faces_carbonating,
    corrosion_not_yet_begun,
    shared_corrosion_rate,
]
AWKWARD = [
    bands,
    opposite_loads,
    two_sided,
    curved,
    steps,
    plateaus,
    repairs,
    a_passing_weakness,
    heavy_tails,
    bad_scales,
    from_safe_to_failed,
]
