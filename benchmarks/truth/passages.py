"""Families of limit states whose cumulative β(t) is known, and every parameter is synthetic.

The answers use NumPy and SciPy only: closed forms, quadrature, or brute force. Brute force takes the
greatest demand along finely drawn trajectories and integrates the resistance exactly; it keeps only the
times at which its standard error in β is below 0.015.
"""

from dataclasses import dataclass
from functools import wraps

import numpy as np
import openturns as ot
from scipy import optimize, stats
from scipy.special import ndtr, ndtri

import otcorrosion as oc
from benchmarks.truth import margins
from benchmarks.truth.margins import STANDARD, Gumbel, Lognormal, normal_grid, state_of

PATHS, NODES = 12_000, 401
YEARS = np.arange(1.0, 101)
GREATEST_ERROR = 0.015


@dataclass(frozen=True)
class Passage:
    """`pf` is the exact probability of failing at any age up to each of `times`."""

    state: oc.LimitState
    times: np.ndarray
    pf: np.ndarray

    @property
    def beta(self):
        return -ndtri(np.clip(self.pf, 0, 1))


@dataclass(frozen=True)
class Load:
    """A standardised process for the package, and its correlation worked out apart from it."""

    process: object
    correlation: object

    def paths(self, ages, rng):
        variances, modes = np.linalg.eigh(self.correlation(np.abs(ages[:, None] - ages)))
        kept = variances > 1e-8
        return rng.standard_normal((PATHS, kept.sum())) @ (modes[:, kept] * np.sqrt(variances[kept])).T


def smooth(length):
    process = oc.gaussian_process(0, std=1, correlation_length=length)
    return Load(process, lambda lag: np.exp(-((lag / length) ** 2)))


def written(formula, correlation):
    model = ot.StationaryFunctionalCovarianceModel([1.0], [1.0], ot.SymbolicFunction("x", formula))
    return Load(oc.gaussian_process(0, covariance=model), correlation)


def some_of(rng, ages):
    """The indices of one to five ages, the last among them."""
    return np.linspace(len(ages) - 1, 0, rng.choice([2, 3, 6])).astype(int)[-2::-1]


def brute_force(rng, horizon, demand, scatter, law=stats.norm, scale=1.0, **inputs):
    """The margin R − demand(t, **inputs). R has the given `scatter`, and a mean that gives a random β.

    Each input is a `Load`, or standard normal if None.
    """
    ages = np.linspace(0, horizon, NODES)
    drawn = {
        name: rng.standard_normal((PATHS, 1)) if load is None else load.paths(ages, rng)
        for name, load in inputs.items()
    }
    asked = some_of(rng, ages)
    greatest = np.maximum.accumulate(demand(t=ages, **drawn), axis=1)[:, asked]

    def excess(mean, beta):
        return law.cdf((greatest[:, -1] - mean) / scatter).mean() - ndtr(-beta)

    wanted = rng.uniform(-2, 4.5)
    is_sharp = np.zeros(1, dtype=bool)
    while not is_sharp[-1]:
        mean = optimize.brentq(excess, -1e3, 1e5, args=(wanted,), xtol=0.01)
        given = law.cdf((greatest - mean) / scatter)
        pf = given.mean(axis=0)
        is_sharp = given.std(axis=0) / np.sqrt(PATHS) < GREATEST_ERROR * stats.norm.pdf(ndtri(pf))
        wanted *= 0.8

    def margin(R, t, **x):
        return scale * (mean + scatter * R - demand(t=t, **x))

    resistance = STANDARD if law is stats.norm else ot.Student(*law.args, 0, 1)
    laws = {name: STANDARD if load is None else load.process for name, load in inputs.items()}
    state = oc.LimitState(oc.array_function(margin, ["R", "t", *inputs]), {"R": resistance, **laws})
    return Passage(state, ages[asked][is_sharp], pf[is_sharp])


def never_healing(family):
    """A margin that only falls and has no load process: its cumulative β is the instantaneous one."""

    @wraps(family)
    def passage(rng):
        problem = family(rng)
        return Passage(problem.state, problem.times, ndtr(-problem.beta))

    return passage


def crossings(level, length):
    """Rice's rate of upcrossings of a steady level, per year."""
    return np.sqrt(2) / length / (2 * np.pi) * np.exp(-(level**2) / 2)


# Ordinary problems. The resistance and the demand are logarithms where they are products.


def steel_left(rng):
    start = Lognormal(rng.uniform(10, 60), rng.uniform(0.3, 0.8))
    rate = Lognormal(rng.uniform(0.001, 0.004), rng.uniform(0.2, 0.4))
    return lambda T, v, t: np.maximum(1 - rate.at(v) * np.maximum(t - start.at(T), 0), 0.05) ** 2


def bars_under_traffic(rng):
    left = steel_left(rng)
    cov = rng.uniform(0.08, 0.2)

    def demand(T, v, S, t):
        return np.log(np.maximum(1 + cov * S, 0.01) / left(T, v, t))

    load = smooth(rng.uniform(1, 5))
    return brute_force(rng, rng.uniform(40, 80), demand, rng.uniform(0.08, 0.2), T=None, v=None, S=load)


def dead_and_live_load(rng):
    loss = Lognormal(rng.uniform(0.002, 0.01), rng.uniform(0.2, 0.5))
    live = rng.uniform(0.1, 0.4)

    def demand(G, v, S, t):
        return 0.1 * G + live * S + loss.at(v) * t

    load = smooth(rng.uniform(1.5, 20))
    return brute_force(rng, 100, demand, rng.uniform(0.15, 0.4), G=None, v=None, S=load)


def lognormal_load(rng):
    sigma = rng.uniform(0.15, 0.35)
    loss = rng.uniform(0.002, 0.015)
    load = smooth(rng.uniform(1, 8))
    return brute_force(rng, 50, lambda S, t: np.exp(sigma * S) + loss * t, rng.uniform(0.2, 0.5), S=load)


def sustained_and_transient(rng):
    left = steel_left(rng)
    slow, fast = rng.uniform(0.05, 0.15, 2)

    def demand(T, v, S, W, t):
        return np.log(np.maximum(1 + slow * S + fast * W, 0.01) / left(T, v, t))

    loads = {"S": smooth(rng.uniform(8, 30)), "W": smooth(rng.uniform(1, 3))}
    return brute_force(rng, 50, demand, rng.uniform(0.1, 0.2), T=None, v=None, **loads)


def matern_load(rng):
    length = rng.uniform(2, 10)
    loss = rng.uniform(0.005, 0.04)

    def correlation(lag):
        x = np.sqrt(5) * lag / length
        return (1 + x + x**2 / 3) * np.exp(-x)

    load = Load(oc.gaussian_process(0, covariance=ot.MaternModel([length], [1.0], 2.5)), correlation)
    return brute_force(rng, 50, lambda S, t: S + loss * t, rng.uniform(0.5, 2), S=load)


def daily_load(rng):
    """The levels that matter are so high that crossings are a Poisson stream."""
    length = rng.uniform(0.5, 7) / 365
    strength = Lognormal(rng.uniform(2, 4), rng.uniform(0.08, 0.15))
    loss = rng.uniform(0.001, 0.004)
    scatter = rng.uniform(0.1, 0.2)
    load = oc.gaussian_process(1, std=scatter, correlation_length=length)
    state = state_of(lambda R, S, t: R * (1 - loss * t) - S, R=strength.law, S=load)
    z, mean = normal_grid(1)
    ages = np.arange(0.05, 100, 0.1)
    level = np.maximum((strength.at(z) * (1 - loss * ages[:, None]) - 1) / scatter, 0)
    hazard = 0.1 * np.cumsum(crossings(level, length), axis=0)
    asked = some_of(rng, ages)
    return Passage(state, ages[asked] + 0.05, np.array([mean(-np.expm1(-row)) for row in hazard[asked]]))


# Awkward problems


def bump(x, centre, width):
    return np.exp(-(((x - centre) / width) ** 2))


def load_band(rng):
    centre = rng.choice([-1, 1]) * rng.uniform(0.5, 3)
    width = rng.uniform(0.4, 1.2)
    load = smooth(rng.uniform(2, 20))
    return brute_force(
        rng, 50, lambda S, t: bump(S, centre, width) + 0.003 * t, rng.uniform(0.1, 0.3), S=load
    )


def several_bands(rng):
    pace = rng.uniform(1.5, 4)
    slope = rng.uniform(0, 0.5)
    load = smooth(rng.uniform(3, 30))
    return brute_force(rng, 40, lambda S, t: np.sin(pace * S) + slope * S, rng.uniform(0.2, 0.6), S=load)


def band_of_some(rng):
    """Only members with a defect have the band, which lies on the harmless side of the load."""
    onset = rng.uniform(0.5, 1.8)
    height = rng.uniform(3, 8)

    def demand(D, S, t):
        return S + 0.01 * t + height * (onset < D) * bump(S, -1.2, 0.5)

    return brute_force(rng, 40, demand, rng.uniform(0.6, 1.2), D=None, S=smooth(rng.uniform(2, 10)))


def band_for_a_while(rng):
    age = rng.uniform(3, 35)
    span = rng.uniform(1, 4)
    centre = rng.uniform(-2, 1)

    def demand(S, t):
        return S + 5 * bump(t, age, span) * bump(S, centre, 0.6)

    return brute_force(rng, 40, demand, rng.uniform(0.6, 1.2), S=smooth(rng.uniform(2, 10)))


def two_sides(rng):
    offset = rng.uniform(0, 0.7)
    load = smooth(10 ** rng.uniform(0.2, 2.3))
    return brute_force(rng, 50, lambda S, t: np.abs(S - offset) + 0.01 * t, rng.uniform(0.2, 1), S=load)


def seasons_under_a_load(rng):
    swing = rng.uniform(0.1, 1.5)

    def demand(A, S, t):
        return S + swing * (1 + 0.3 * A) * np.sin(np.pi * t) ** 2 + 0.02 * t

    return brute_force(
        rng, 12.5, demand, rng.uniform(0.5, 1.5), A=None, S=smooth(10 ** rng.uniform(-0.5, 1.5))
    )


def repairs(rng):
    period = rng.choice([10, 20, 25]) + 1e-9  # so that a node lies just before each repair
    loss = Lognormal(rng.uniform(0.03, 0.15), 0.3)
    load = smooth(10 ** rng.uniform(0, 2))
    return brute_force(
        rng, 50, lambda v, S, t: S + loss.at(v) * (t % period), rng.uniform(0.6, 1.5), v=None, S=load
    )


def sudden_loss(rng):
    """A step at an age that differs from member to member."""
    age = Lognormal(rng.uniform(15, 60), rng.uniform(0.2, 0.6))
    drop = rng.uniform(1, 4)
    load = smooth(rng.uniform(1, 6))
    return brute_force(
        rng, 40, lambda T, S, t: S + drop * (t > age.at(T)), rng.uniform(0.7, 1.5), T=None, S=load
    )


def brief_event(rng):
    """Each member is weak for a short while, at an age of its own."""
    span = 10 ** rng.uniform(-0.7, 0.3)
    drop = rng.uniform(1.5, 4)
    level = rng.uniform(2, 7)
    state = state_of(
        lambda R, T, t: level + R - drop * (np.abs(t - T) < span), R=STANDARD, T=ot.Uniform(0, 100)
    )
    times = np.linspace(0, 100, 5)[some_of(rng, range(5))].clip(10)
    met = np.minimum((times + span) / 100, 1)
    return Passage(state, times, met * ndtr(drop - level) + (1 - met) * ndtr(-level))


def pure_wave(rng):
    """A cosine of random phase and Rayleigh amplitude: after one period nothing new happens."""
    pace = rng.uniform(0.5, 3)
    level = rng.uniform(0.5, 6)
    scatter = rng.uniform(0.05, 0.6)
    load = written(f"cos({pace} * x)", None).process
    state = state_of(lambda R, S: R - S, R=oc.normal(level, std=scatter), S=load)
    z, mean = normal_grid(1)
    pf = mean(np.exp(-(np.maximum(level + scatter * z, 0) ** 2) / 2))
    return Passage(state, np.array([15.0, 30.0]), np.full(2, pf))


def narrow_band(rng):
    pace = rng.uniform(1, 2)
    memory = rng.uniform(5, 60)
    load = written(
        f"cos({pace} * x) * exp(-(x / {memory})^2)", lambda lag: np.cos(pace * lag) * bump(lag, 0, memory)
    )
    return brute_force(rng, 50, lambda S, t: S + 0.01 * t, rng.uniform(0.3, 1), S=load)


def long_memory(rng):
    lasting = rng.uniform(0.3, 0.9)
    load = written(
        f"{lasting} * exp(-(x / 200)^2) + {1 - lasting} * exp(-x^2)",
        lambda lag: lasting * bump(lag, 0, 200) + (1 - lasting) * bump(lag, 0, 1),
    )
    return brute_force(rng, 50, lambda S, t: S + 0.01 * t, rng.uniform(0.3, 1), S=load)


def turning_plane(rng):
    """β is steady while the region of failure sweeps round."""
    level = rng.uniform(0.5, 6)
    pace = rng.uniform(0.01, 0.03)
    state = state_of(
        lambda a, b, t: level - a * np.cos(pace * t) - b * np.sin(pace * t), a=STANDARD, b=STANDARD
    )
    times = np.array([20.0, 100.0])
    return Passage(state, times, ndtr(-level) + pace * times / (2 * np.pi) * np.exp(-(level**2) / 2))


def rare_peaks(rng):
    """Each of two loads can fail the member; the faster is the rarer at any instant."""
    first = rng.uniform(4.5, 6)
    second = first + rng.uniform(0, 1)
    length = rng.uniform(0.2, 1)
    state = state_of(lambda R, S: np.minimum(first - R, second - S), R=STANDARD, S=smooth(length).process)
    times = np.array([1.0, 40.0])
    return Passage(state, times, ndtr(-first) + ndtr(-second) + times * crossings(second, length))


def steady_low_level(rng):
    """Crossings of a low level are more regular than a Poisson stream."""
    load = smooth(rng.uniform(1, 6))
    return brute_force(rng, 30, lambda S, t: S + 0 * t, rng.uniform(0.02, 0.2), S=load)


def heavy_resistance(rng):
    law = stats.t(rng.uniform(2.5, 6))
    scale = 10 ** rng.uniform(-12, 12)
    load = smooth(rng.uniform(1, 10))
    return brute_force(
        rng, 50, lambda S, t: np.exp(0.5 * S) + 0.02 * t, rng.uniform(0.3, 1), law, scale, S=load
    )


def fast_band(rng):
    """A daily load is sure to visit a likely band, so the member fails as soon as it has one."""
    centre = rng.uniform(-1.5, 1.5)
    start = rng.uniform(1.05, 1.7)
    state = state_of(
        lambda R, S, t: start + 0.1 * R - 0.003 * t - bump(S, centre, 1),
        R=STANDARD,
        S=smooth(1 / 365).process,
    )
    times = np.array([20.0, 50.0])
    return Passage(state, times, ndtr((1 + 0.003 * times - start) / 0.1))


# Loads that come anew


def over_the_years(rng, state, hazards, mean):
    """The passage for the `hazards` of each of the years 1 to 100 (rows), given the inputs that last."""
    asked = some_of(rng, range(100))
    pf = [mean(-np.expm1(-row)) for row in np.cumsum(hazards, axis=0)[asked]]
    return Passage(state, asked + 1.0, np.array(pf))


def yearly_hazard(chance):
    return -np.log1p(-np.minimum(chance, 1 - 1e-16))


def weakening_member(rng, as_input):
    """Its state, the chance that one load fails it at some ages (rows), and the mean over its strength."""
    strength = Lognormal(rng.uniform(2.2, 6), rng.uniform(0.08, 0.2))
    loss = rng.uniform(0.001, 0.006)
    load = Gumbel(1, rng.uniform(0.1, 0.35))
    state = state_of(lambda R, S, t: R * (1 - loss * t) - 0.5 - S, R=strength.law, S=as_input(load.law))
    z, mean = normal_grid(1)
    return state, lambda t: load.above(strength.at(z) * (1 - loss * t[:, None]) - 0.5), mean


def annual_traffic(rng):
    state, chance, mean = weakening_member(rng, oc.annual_maximum)
    return over_the_years(rng, state, yearly_hazard(chance(YEARS)), mean)


def load_pulses(rng):
    rate = 10 ** rng.uniform(-2, 2)
    state, chance, mean = weakening_member(rng, lambda law: oc.pulses(law, rate=rate))
    return over_the_years(rng, state, rate * (chance(YEARS - 0.25) + chance(YEARS - 0.75)) / 2, mean)


def gamma_wear(rng):
    growth = rng.uniform(0.03, 0.12)
    cov = rng.uniform(0.3, 2)
    limit = Lognormal(rng.uniform(6, 14), rng.uniform(0.05, 0.2))
    state = state_of(lambda L, X: L - X, L=limit.law, X=oc.gamma_process(growth, cov=cov))
    z, mean = normal_grid(1)
    times = YEARS[some_of(rng, YEARS)]
    return Passage(
        state,
        times,
        np.array([mean(stats.gamma.sf(limit.at(z), t / cov**2, 0, growth * cov**2)) for t in times]),
    )


def annual_band(rng):
    """Each year's load fails the member only within a band, which widens."""
    centre = rng.uniform(2.5, 5)
    start = rng.uniform(0.3, 1)
    state = state_of(
        lambda R, S, t: np.abs(S - centre) - start * np.exp(0.3 * R) * (1 + t / 200),
        R=STANDARD,
        S=oc.annual_maximum(STANDARD),
    )
    z, mean = normal_grid(1)
    reach = start * np.exp(0.3 * z) * (1 + YEARS[:, None] / 200)
    return over_the_years(rng, state, yearly_hazard(ndtr(reach - centre) - ndtr(-reach - centre)), mean)


def two_annual_loads(rng):
    """Their sum, in a member that gains or loses strength."""
    level = rng.uniform(3.5, 7)
    trend = rng.uniform(-0.03, 0.02)
    turn = rng.uniform(0.2, 1.3)
    yearly = oc.annual_maximum(STANDARD)
    state = state_of(
        lambda R, S, W, t: level + 0.6 * R + trend * t - np.cos(turn) * S - np.sin(turn) * W,
        R=STANDARD,
        S=yearly,
        W=yearly,
    )
    z, mean = normal_grid(1)
    weakest = np.minimum(trend * YEARS, trend * (YEARS - 1))[:, None]
    return over_the_years(rng, state, yearly_hazard(ndtr(-level - 0.6 * z - weakest)), mean)


def two_kinds_of_pulse(rng):
    """A frequent light one, and a rare heavy one."""
    level = rng.uniform(5, 8)
    often, seldom = 10 ** rng.uniform(0, 1.5), 10 ** rng.uniform(-3, -1)
    heavy = rng.uniform(1, 5)
    state = state_of(
        lambda R, S, W, t: level + 0.5 * R - 0.01 * t - S - W,
        R=STANDARD,
        S=oc.pulses(ot.Normal(1, 1), rate=often),
        W=oc.pulses(ot.Normal(heavy, 1), rate=seldom),
    )
    z, mean = normal_grid(1)
    reserve = level + 0.5 * z - 0.01 * (YEARS[:, None] - 0.5)
    return over_the_years(rng, state, often * ndtr(1 - reserve) + seldom * ndtr(heavy - reserve), mean)


TOO_FAST_TO_SIMULATE = (daily_load, fast_band)
ORDINARY = [
    bars_under_traffic,
    dead_and_live_load,
    lognormal_load,
    sustained_and_transient,
    matern_load,
    daily_load,
    annual_traffic,
    load_pulses,
    gamma_wear,
    *map(never_healing, (margins.depassivation, margins.corroding_bars, margins.pit_depth, margins.bending)),
]
AWKWARD = [
    load_band,
    several_bands,
    band_of_some,
    band_for_a_while,
    two_sides,
    seasons_under_a_load,
    repairs,
    sudden_loss,
    brief_event,
    pure_wave,
    narrow_band,
    long_memory,
    turning_plane,
    rare_peaks,
    steady_low_level,
    heavy_resistance,
    fast_band,
    annual_band,
    two_annual_loads,
    two_kinds_of_pulse,
    *map(
        never_healing,
        (
            margins.several_modes,
            margins.plateau,
            margins.step,
            margins.weak_together,
            margins.heavy_tails,
            margins.paraboloid,
            margins.corner,
            margins.waves,
        ),
    ),
]
