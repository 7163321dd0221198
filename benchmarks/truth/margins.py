"""Families of limit states whose instantaneous β(t) is known, by a closed form or by quadrature.

A family takes a NumPy generator and returns a `Problem`. The answers use NumPy and SciPy only, and every
parameter is synthetic.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import openturns as ot
from scipy import stats
from scipy.special import erfcinv, ndtr, ndtri

import otcorrosion as oc

STANDARD = ot.Normal()
NODES = {1: 1601, 2: 161, 3: 61}  # of the quadrature, along each of so many axes


@dataclass(frozen=True)
class Problem:
    """`pf` gives the exact probability of failure at any one age."""

    state: oc.LimitState
    times: np.ndarray
    pf: Callable[[float], float]

    @property
    def beta(self):
        """The exact β at `times`."""
        return self.beta_at(self.times)

    def beta_at(self, times):
        return -ndtri(np.clip([self.pf(t) for t in times], 0, 1))


def normal_grid(axes):
    """Standard normal scores along each axis, and the mean of an array over them (trapezoidal rule)."""
    scores = np.linspace(-8, 8, NODES[axes])
    density = stats.norm.pdf(scores) / stats.norm.pdf(scores).sum()

    def mean(values):
        values = np.broadcast_to(values, (len(scores),) * axes)
        for _ in range(axes):
            values = values @ density
        return float(values)

    return *np.meshgrid(*[scores] * axes, indexing="ij", sparse=True), mean


class Lognormal:
    """A law for the package, with its quantiles and probabilities worked out apart from it."""

    def __init__(self, mean, cov):
        self.law = oc.lognormal(mean, cov=cov)
        self.sigma = np.sqrt(np.log1p(cov**2))
        self.mu = np.log(mean) - self.sigma**2 / 2

    def at(self, score):
        return np.exp(self.mu + self.sigma * score)

    def below(self, x):
        return ndtr((np.log(np.maximum(x, 1e-300)) - self.mu) / self.sigma)


class Gumbel:
    """The same for a law of maxima."""

    def __init__(self, mean, cov):
        self.law = oc.gumbel(mean, cov=cov)
        self.scale = mean * cov * np.sqrt(6) / np.pi
        self.mode = mean - np.euler_gamma * self.scale

    def above(self, x):
        return -np.expm1(-np.exp(np.minimum((self.mode - x) / self.scale, 50)))


def state_of(formula, correlation=None, **variables):
    return oc.LimitState(oc.array_function(formula), variables, correlation)


def standard_state(formula, size):
    """formula(x, t), where the columns of x are `size` standard normal inputs."""
    names = [f"x{i}" for i in range(size)]

    def margin(t, **x):
        return formula(np.column_stack([x[name] for name in names]), t)

    return oc.LimitState(oc.array_function(margin, [*names, "t"]), dict.fromkeys(names, STANDARD))


def some_times(rng, first=0.0):
    """From one to eleven ages, up to 100 years."""
    count = rng.choice([1, 3, 6, 11])
    return np.linspace(100, first, count)[::-1].copy()


def falling(rng):
    """A level that falls over 100 years, within the range of β from 6 to −2."""
    start = rng.uniform(2, 6)
    end = rng.uniform(-2, start - 0.5)
    return lambda t: start + (end - start) * t / 100


def rotation(rng, size):
    return np.linalg.qr(rng.standard_normal((size, size)))[0]


# Ordinary problems


def depassivation(rng):
    cover = Lognormal(rng.uniform(35, 80), rng.uniform(0.1, 0.25))
    diffusivity = Lognormal(rng.uniform(5, 40), rng.uniform(0.2, 0.6))
    surface = Lognormal(rng.uniform(2, 5), rng.uniform(0.15, 0.5))
    critical = Lognormal(rng.uniform(0.4, 0.9), rng.uniform(0.1, 0.35))
    laws = {"cover": cover, "diffusivity": diffusivity, "surface": surface, "critical": critical}
    state = oc.LimitState(oc.models.chloride_depassivation(), {name: x.law for name, x in laws.items()})
    first, second, mean = normal_grid(2)
    ratio = np.exp(critical.mu - surface.mu + np.hypot(critical.sigma, surface.sigma) * first)
    front = 2 * erfcinv(np.minimum(ratio, 1)) * np.sqrt(diffusivity.at(second))
    return Problem(state, some_times(rng, 5), lambda t: mean(cover.below(front * np.sqrt(t))))


def ageing_concrete(rng):
    cover = rng.uniform(45, 80)
    scatter = rng.uniform(5, 9)
    diffusivity = Lognormal(rng.uniform(100, 500), rng.uniform(0.15, 0.3))
    surface = Lognormal(rng.uniform(2, 4), rng.uniform(0.2, 0.45))
    a, b = rng.uniform(4, 9, 2)

    def front(D, n, surface, t):
        return 2 * erfcinv(np.minimum(0.6 / surface, 1)) * np.sqrt(D * (0.0767 / t) ** n * t)

    state = state_of(
        lambda c, D, n, surface, t: c - front(D, n, surface, t),
        c=oc.normal(cover, std=scatter),
        D=diffusivity.law,
        n=ot.Beta(a, b, 0, 1),
        surface=surface.law,
    )
    x, y, z, mean = normal_grid(3)
    inputs = diffusivity.at(x), stats.beta.ppf(ndtr(y), a, b), surface.at(z)
    return Problem(state, some_times(rng, 5), lambda t: mean(ndtr((front(*inputs, t) - cover) / scatter)))


def carbonation(rng):
    cover = rng.uniform(25, 50)
    scatter = rng.uniform(4, 8)
    rate = Lognormal(rng.uniform(1.5, 5), rng.uniform(0.15, 0.4))
    power = rng.uniform(0.35, 0.5)
    state = state_of(lambda c, K, t: c - K * t**power, c=oc.normal(cover, std=scatter), K=rate.law)
    z, mean = normal_grid(1)
    return Problem(state, some_times(rng), lambda t: mean(ndtr((rate.at(z) * t**power - cover) / scatter)))


def corroding_bars(rng):
    strength = Lognormal(rng.uniform(2, 4), rng.uniform(0.08, 0.15))
    start = Lognormal(rng.uniform(15, 90), rng.uniform(0.3, 0.8))
    rate = Lognormal(rng.uniform(0.001, 0.006), rng.uniform(0.2, 0.5))
    load = Gumbel(1, rng.uniform(0.15, 0.35))

    def resistance(R, T, v, t):
        return R * np.maximum(1 - v * np.maximum(t - T, 0), 0) ** 2

    state = state_of(
        lambda R, T, v, S, t: resistance(R, T, v, t) - S, R=strength.law, T=start.law, v=rate.law, S=load.law
    )
    x, y, z, mean = normal_grid(3)
    inputs = strength.at(x), start.at(y), rate.at(z)
    return Problem(state, some_times(rng), lambda t: mean(load.above(resistance(*inputs, t))))


def pit_depth(rng):
    limit = rng.uniform(4, 12)
    factor = Gumbel(rng.uniform(4, 7), rng.uniform(0.15, 0.25))
    current = Lognormal(rng.uniform(0.5, 2), rng.uniform(0.2, 0.5))
    start = Lognormal(rng.uniform(10, 50), rng.uniform(0.3, 0.7))
    state = state_of(
        lambda a, i, T, t: limit - 0.0116 * a * i * np.maximum(t - T, 0),
        a=factor.law,
        i=current.law,
        T=start.law,
    )
    x, y, mean = normal_grid(2)

    def pf(t):
        return mean(factor.above(limit / (0.0116 * current.at(x) * np.maximum(t - start.at(y), 1e-9))))

    return Problem(state, some_times(rng, 20), pf)


def cover_cracking(rng):
    start = Lognormal(rng.uniform(25, 120), rng.uniform(0.3, 0.8))
    rust = Lognormal(rng.uniform(20, 100), rng.uniform(0.2, 0.4))
    rate = Lognormal(rng.uniform(3, 20), rng.uniform(0.3, 0.7))
    state = state_of(lambda T, x, v, t: T + x / v - t, T=start.law, x=rust.law, v=rate.law)
    z, mean = normal_grid(1)
    delay = np.exp(rust.mu - rate.mu + np.hypot(rust.sigma, rate.sigma) * z)
    return Problem(state, some_times(rng, 10), lambda t: mean(start.below(t - delay)))


def bending(rng):
    strength = Lognormal(rng.uniform(3, 6), rng.uniform(0.06, 0.12))
    model_error = Lognormal(1, rng.uniform(0.05, 0.15))
    live = Gumbel(rng.uniform(0.5, 1.2), rng.uniform(0.15, 0.4))
    loss = rng.uniform(0.001, 0.006)
    state = state_of(
        lambda M, e, G, Q, t: e * M * (1 - loss * t) - G - Q,
        M=strength.law,
        e=model_error.law,
        G=oc.normal(1, std=0.1),
        Q=live.law,
    )
    x, y, mean = normal_grid(2)
    capacity = np.exp(strength.mu + model_error.mu + np.hypot(strength.sigma, model_error.sigma) * x)
    return Problem(
        state, some_times(rng), lambda t: mean(live.above(capacity * (1 - loss * t) - 1 - 0.1 * y))
    )


def varying_load(rng):
    strength = Lognormal(rng.uniform(2, 3.5), rng.uniform(0.08, 0.2))
    rate = Lognormal(rng.uniform(0.001, 0.005), rng.uniform(0.2, 0.6))
    scatter = rng.uniform(0.15, 0.35)
    load = oc.gaussian_process(1, std=scatter, correlation_length=1)
    state = state_of(lambda R, v, S, t: R * np.exp(-v * t) - S, R=strength.law, v=rate.law, S=load)
    x, y, mean = normal_grid(2)
    return Problem(
        state, some_times(rng), lambda t: mean(ndtr((1 - strength.at(x) * np.exp(-rate.at(y) * t)) / scatter))
    )


# Awkward problems


def band(rng):
    """Failure on a band of the load, not beyond a level."""
    centre = rng.uniform(1, 4)
    width = rng.uniform(0.1, 1)
    start = rng.uniform(1, 1.3)
    state = state_of(
        lambda R, S, t: start * np.exp(0.1 * R) - 0.003 * t - np.exp(-(((S - centre) / width) ** 2)),
        R=STANDARD,
        S=STANDARD,
    )
    z, mean = normal_grid(1)
    bump = np.exp(-(((z - centre) / width) ** 2))
    return Problem(
        state, some_times(rng), lambda t: mean(ndtr(10 * np.log((0.003 * t + bump + 1e-300) / start)))
    )


def several_modes(rng):
    size = rng.integers(2, 13)
    level = falling(rng)
    offsets = rng.uniform(0.5, 1.5, size)
    scales = 10 ** rng.uniform(-3, 3, size)
    turn = rotation(rng, size)
    state = standard_state(lambda x, t: (scales * (level(t)[:, None] + offsets - x @ turn)).min(axis=1), size)
    return Problem(state, some_times(rng), lambda t: -np.expm1(stats.norm.logcdf(level(t) + offsets).sum()))


def plateau(rng):
    """The margin is flat but near the surface, which is curved."""
    level = falling(rng)
    bend = rng.uniform(-0.15, 0.3)
    edge = rng.uniform(0.05, 1)
    state = standard_state(lambda x, t: np.clip(level(t) - x[:, 0] + bend * x[:, 1] ** 2, -edge, edge), 3)
    z, mean = normal_grid(1)
    return Problem(state, some_times(rng), lambda t: mean(ndtr(-level(t) - bend * z**2)))


def step(rng):
    """A rare defect takes much of the resistance away at once."""
    level = falling(rng)
    onset = rng.uniform(1.5, 4)
    drop = rng.uniform(1, 8)
    state = standard_state(lambda x, t: level(t) + 1 - x[:, 0] - drop * (x[:, 1] > onset), rng.integers(2, 9))
    return Problem(
        state,
        some_times(rng),
        lambda t: ndtr(onset) * ndtr(-level(t) - 1) + ndtr(-onset) * ndtr(drop - level(t) - 1),
    )


def repair(rng):
    age = rng.uniform(20, 80)
    start = rng.uniform(3, 6)
    rate = Lognormal(rng.uniform(0.01, 0.06), rng.uniform(0.2, 0.6))
    state = state_of(
        lambda R, v, t: R - v * np.where(t < age, t, t - age), R=oc.normal(start, std=1), v=rate.law
    )
    z, mean = normal_grid(1)
    return Problem(
        state, some_times(rng), lambda t: mean(ndtr(rate.at(z) * (t if t < age else t - age) - start))
    )


def seasons(rng):
    level = falling(rng)
    swing = rng.uniform(0.3, 1.5)
    phase = rng.uniform(0, np.pi)
    state = state_of(
        lambda R, A, t: level(t) + R - A * np.sin(np.pi * t + phase) ** 2,
        R=STANDARD,
        A=oc.normal(swing, std=0.4),
    )

    def pf(t):
        share = np.sin(np.pi * t + phase) ** 2
        return ndtr((swing * share - level(t)) / np.hypot(1, 0.4 * share))

    return Problem(state, some_times(rng), pf)


def passing_mode(rng):
    """A second mode that exists for a few of many times only."""
    level = falling(rng)
    age = rng.uniform(10, 90)
    span = rng.uniform(1, 6)
    least = rng.uniform(0, 3)

    def other(t):
        return least + ((t - age) / span) ** 2

    state = standard_state(
        lambda x, t: np.minimum(level(t) - x[:, 0], 5 * (other(t) - x[:, 1])), rng.integers(2, 7)
    )
    return Problem(
        state, np.linspace(0, 100, 41), lambda t: ndtr(-level(t)) + ndtr(level(t)) * ndtr(-other(t))
    )


def correlated_lognormals(rng):
    level = falling(rng)
    resistance = Lognormal(1, rng.uniform(0.1, 0.6))
    load = Lognormal(1, rng.uniform(0.2, 1))
    rho = rng.uniform(-0.8, 0.9)
    copula = ot.NormalCopula(ot.CorrelationMatrix([[1, rho], [rho, 1]]))
    sigma = np.sqrt(resistance.sigma**2 + load.sigma**2 - 2 * rho * resistance.sigma * load.sigma)
    joint = ot.JointDistribution([resistance.law, load.law], copula)
    joint.setDescription(["R", "S"])
    function = oc.array_function(lambda R, S, t: R * np.exp(level(t) * sigma + load.mu - resistance.mu) - S)
    return Problem(oc.LimitState(function, joint), some_times(rng), lambda t: ndtr(-level(t)))


def joint_student(rng):
    level = falling(rng)
    freedom = rng.uniform(3, 20)
    rho = rng.uniform(-0.4, 0.8)
    matrix = rho + (1 - rho) * np.eye(3)
    weights = rng.standard_normal(3)
    weights /= np.sqrt(weights @ matrix @ weights)
    joint = ot.Student(freedom, [0.0] * 3, [1.0] * 3, ot.CorrelationMatrix(matrix))
    joint.setDescription(["a", "b", "c"])
    function = oc.array_function(
        lambda a, b, c, t: stats.t.isf(ndtr(-level(t)), freedom) - np.column_stack([a, b, c]) @ weights
    )
    return Problem(oc.LimitState(function, joint), some_times(rng), lambda t: ndtr(-level(t)))


def weak_together(rng):
    """Two resistances share a load, and Clayton's copula makes them low together."""
    level = falling(rng)
    theta = rng.uniform(0.5, 5)
    joint = ot.JointDistribution([STANDARD, STANDARD], ot.ClaytonCopula(theta))
    joint.setDescription(["a", "b"])
    function = oc.array_function(lambda a, b, t: 2 * level(t) + a + b)
    z, mean = normal_grid(1)

    def pf(t):
        ratio = (ndtr(z) / ndtr(-2 * level(t) - z)) ** theta
        return mean((1 + ratio - ndtr(z) ** theta) ** (-1 - 1 / theta))

    return Problem(oc.LimitState(function, joint), some_times(rng), pf)


def heavy_tails(rng):
    """The sum of two loads with power tails, either of which can fail the member alone."""
    level = falling(rng)
    freedom = rng.uniform(2.1, 5)

    def limit(t):
        return 1.5 * stats.t.isf(ndtr(-level(t)), freedom)

    state = state_of(
        lambda a, b, t: limit(t) - a - b, a=ot.Student(freedom, 0, 1), b=ot.Student(freedom, 0, 1)
    )
    z, mean = normal_grid(1)
    load = -np.sign(z) * stats.t.ppf(ndtr(-np.abs(z)), freedom)

    def pf(t):  # twice the case in which a is the smaller
        return 2 * mean(stats.t.sf(np.maximum(limit(t) - load, load), freedom))

    return Problem(state, some_times(rng), pf)


def bad_scales(rng):
    level = falling(rng)
    force = Lognormal(10 ** rng.uniform(-12, 12), rng.uniform(0.05, 0.5))
    stiffness = Lognormal(10 ** rng.uniform(-12, 12), rng.uniform(0.001, 0.3))
    power = rng.choice([1, 3, 7])
    sigma = np.hypot(force.sigma, stiffness.sigma)
    state = state_of(
        lambda F, E, t: np.exp(force.mu - stiffness.mu + sigma * level(t)) ** power - (F / E) ** power,
        F=force.law,
        E=stiffness.law,
    )
    return Problem(state, some_times(rng), lambda t: ndtr(-level(t)))


def paraboloid(rng):
    """Slight curvature in each of many inputs."""
    level = falling(rng)
    size = rng.integers(3, 30)
    bend = rng.uniform(-0.08, 0.12)
    state = standard_state(lambda x, t: level(t) - x[:, 0] + bend * (x[:, 1:] ** 2).sum(axis=1), size)
    z, mean = normal_grid(1)
    squares = stats.chi2.isf(ndtr(-z), size - 1)
    return Problem(state, some_times(rng), lambda t: mean(ndtr(-level(t) - bend * squares)))


def summed_damage(rng):
    level = falling(rng)
    size = rng.integers(3, 25)
    names = [f"x{i}" for i in range(size)]

    def margin(t, **x):
        ages, places = np.unique(t, return_inverse=True)
        return stats.gamma.isf(ndtr(-level(ages)), size)[places] - sum(x.values())

    state = oc.LimitState(oc.array_function(margin, [*names, "t"]), dict.fromkeys(names, ot.Exponential(1)))
    return Problem(state, some_times(rng), lambda t: ndtr(-level(t)))


def corner(rng):
    """Every one of a few parts must fail."""
    level = falling(rng)
    size = rng.integers(2, 5)
    state = standard_state(lambda x, t: level(t) / np.sqrt(size) - 0.3 - x.min(axis=1), size)
    return Problem(state, some_times(rng), lambda t: ndtr(0.3 - level(t) / np.sqrt(size)) ** size)


def island(rng):
    """A small region of failure, such as a resonance, on the other side from the design point."""
    level = falling(rng)
    radius = rng.uniform(0.2, 0.8)
    centre = np.array([-rng.uniform(2.2, 3), rng.uniform(-2, 2)])

    def margin(x, t):
        is_inside = ((x[:, :2] - centre) ** 2).sum(axis=1) < radius**2
        return np.where(is_inside, -1, np.abs(level(t)) + 1 - x[:, 0])

    inside = stats.ncx2.cdf(radius**2, 2, centre @ centre)
    state = standard_state(margin, rng.integers(2, 6))
    return Problem(state, some_times(rng), lambda t: ndtr(-abs(level(t)) - 1) + inside)


def all_around(rng):
    """Failure in every direction, so that there is no design point to speak of."""
    level = falling(rng)
    size = rng.integers(2, 7)

    def margin(x, t):
        ages, places = np.unique(t, return_inverse=True)
        return stats.chi2.isf(ndtr(-level(ages)), size)[places] - (x**2).sum(axis=1)

    return Problem(standard_state(margin, size), some_times(rng)[-3:], lambda t: ndtr(-level(t)))


def waves(rng):
    level = falling(rng)
    height = rng.uniform(0.2, 1)
    pace = rng.uniform(1, 6)
    state = standard_state(lambda x, t: level(t) - x[:, 0] + height * np.sin(pace * x[:, 1]), 2)
    z, mean = normal_grid(1)
    return Problem(state, some_times(rng), lambda t: mean(ndtr(-level(t) - height * np.sin(pace * z))))


def broken_wires(rng):
    """A count as an input."""
    level = falling(rng)
    expected = rng.uniform(0.2, 4)
    loss = rng.uniform(0.2, 0.8)
    state = state_of(lambda R, n, t: level(t) + 1 + R - loss * n, R=STANDARD, n=ot.Poisson(expected))
    counts = np.arange(60)
    chances = stats.poisson.pmf(counts, expected)
    return Problem(state, some_times(rng), lambda t: chances @ ndtr(loss * counts - level(t) - 1))


ORDINARY = [
    depassivation,
    ageing_concrete,
    carbonation,
    corroding_bars,
    pit_depth,
    cover_cracking,
    bending,
    varying_load,
]
AWKWARD = [
    band,
    several_modes,
    plateau,
    step,
    repair,
    seasons,
    passing_mode,
    correlated_lognormals,
    joint_student,
    weak_together,
    heavy_tails,
    bad_scales,
    paraboloid,
    summed_damage,
    corner,
    island,
    all_around,
    waves,
    broken_wires,
]
