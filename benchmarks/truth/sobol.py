"""Sobol indices against quadrature. Wrong: any first-order or total index off by more than 0.05.

Each problem takes either estimator, at its default size.
"""

from dataclasses import dataclass

import numpy as np
import openturns as ot
from scipy import special, stats

import otcorrosion as oc
from benchmarks.truth.scoring import Answer

TOLERANCE = 0.05
CHAOS_SHARE = 0.3  # of the problems


@dataclass(frozen=True)
class Law:
    """A law for the package, and the same as a function of a standard normal variable."""

    given: ot.Distribution
    at: object


def normal(mean, std):
    return Law(ot.Normal(mean, std), lambda u: mean + std * u)


def lognormal(median, sigma):
    return Law(ot.LogNormal(np.log(median), sigma), lambda u: median * np.exp(sigma * u))


def uniform(low, high):
    return Law(ot.Uniform(low, high), lambda u: low + (high - low) * special.ndtr(u))


def gumbel(mode, scale):
    return Law(ot.Gumbel(scale, mode), lambda u: mode - scale * np.log(-special.log_ndtr(u)))


def beta(a, b, low, high):
    return Law(ot.Beta(a, b, low, high), lambda u: low + (high - low) * stats.beta.ppf(special.ndtr(u), a, b))


def pareto(shape):
    return Law(ot.Pareto(1.0, shape, 0.0), lambda u: np.exp(-special.log_ndtr(-u) / shape))


def nodes(count, reach):
    """The trapezoidal rule for a standard normal variable."""
    u = np.linspace(-reach, reach, count)
    weights = np.exp(-(u**2) / 2)
    return u, weights / weights.sum()


def on_grid(function, dimension, sets, count):
    """First-order and total indices of sets of axes, from `function(*u)` on a tensor grid."""
    u, weights = nodes(count, 5.5)
    values = np.broadcast_to(function(*np.ix_(*[u] * dimension)), (count,) * dimension)

    def mean(x, axes):
        for axis in sorted(axes, reverse=True):
            x = np.tensordot(x, weights, (axis, 0))
        return x

    every = set(range(dimension))
    values = values - mean(values, every)

    def closed(kept):
        return mean(mean(values, every - kept) ** 2, range(len(kept)))

    variance = closed(every)
    return np.array([[closed(own), variance - closed(every - own)] for own in sets]) / variance


def of_products(laws, terms):
    """The same for each input of a sum of products of one-input factors, from one-dimensional moments."""
    u, weights = nodes(40_001, 14)
    apart, together = [], []
    for name, law in laws.items():
        x = law.at(u)
        factors = np.array([term[name](x) if name in term else np.ones_like(x) for term in terms])
        apart.append(np.outer(factors @ weights, factors @ weights))
        together.append(factors * weights @ factors.T)

    def closed(kept):
        moments = np.where(kept[:, None, None], together, apart)
        return moments.prod(axis=0).sum() - np.prod(apart, axis=0).sum()

    variance = closed(np.ones(len(laws), bool))
    return (
        np.array([[closed(own), variance - closed(~own)] for own in np.eye(len(laws), dtype=bool)]) / variance
    )


def judged(rng, state, times, names, exact):
    """`exact` is by time, name and kind."""
    estimator = "chaos" if rng.random() < CHAOS_SHARE else "sampling"
    result = oc.sobol(state, times, seed=int(rng.integers(2**31)), estimator=estimator)
    found = np.transpose([[result.first_order[name], result.total_order[name]] for name in names], (2, 0, 1))
    gaps = np.nan_to_num(np.abs(found - exact), nan=np.inf)
    worst = np.unravel_index(gaps.argmax(), gaps.shape)
    detail = f"{estimator}: {names[worst[1]]} has {found[worst]:.3f}, not {np.array(exact)[worst]:.3f}"
    return Answer(float(gaps.max() / TOLERANCE), result.warnings, detail)


def solved(rng, formula, laws, times=None, count=25):
    """A formula of independent inputs, against the grid."""

    def exact(age):
        def function(*u):
            return formula(**{name: laws[name].at(own) for name, own in zip(laws, u, strict=True)}, **age)

        return on_grid(function, len(laws), [{axis} for axis in range(len(laws))], count)

    state = oc.LimitState(oc.array_function(formula), {name: law.given for name, law in laws.items()})
    ages = [{}] if times is None else [{"t": t} for t in times]
    return judged(rng, state, times, list(laws), [exact(age) for age in ages])


def summed(rng, laws, terms):
    """A sum of products, against its moments. Each term has a function for some of the inputs."""

    def formula(**x):
        return sum(np.prod([factor(x[name]) for name, factor in term.items()], axis=0) for term in terms)

    function = oc.array_function(formula, list(laws))
    state = oc.LimitState(function, {name: law.given for name, law in laws.items()})
    return judged(rng, state, None, list(laws), [of_products(laws, terms)])


def itself(x):
    return x


def times_by(factor):
    return lambda x: factor * x


def ages(rng):
    return np.sort(rng.uniform([15, 60], [50, 120]))


def chloride(rng):
    laws = {
        "cover": normal(rng.uniform(35, 75), rng.uniform(4, 9)),
        "D": lognormal(rng.uniform(8, 60), rng.uniform(0.15, 0.6)),
        "Cs": lognormal(rng.uniform(1.5, 5), rng.uniform(0.2, 0.6)),
        "Cc": beta(5.3, 18.6, 0.2, 2),
    }

    def margin(cover, D, Cs, Cc, t):
        return Cc - Cs * special.erfc(cover / (2 * np.sqrt(D * t)))

    return solved(rng, margin, laws, ages(rng))


def carbonation(rng):
    laws = {
        "cover": lognormal(rng.uniform(20, 50), rng.uniform(0.1, 0.35)),
        "K": lognormal(rng.uniform(1.5, 6), rng.uniform(0.15, 0.45)),
        "n": uniform(0.35, rng.uniform(0.45, 0.55)),
    }
    return solved(rng, lambda cover, K, n, t: cover - K * t**n, laws, ages(rng))


def flexure(rng):
    laws = {
        "fy": lognormal(rng.uniform(350, 550), rng.uniform(0.04, 0.12)),
        "start": lognormal(rng.uniform(10, 50), rng.uniform(0.3, 0.8)),
        "rate": lognormal(rng.uniform(0.5, 4), rng.uniform(0.2, 0.6)),
        "M": gumbel(rng.uniform(150, 300), rng.uniform(10, 50)),
    }

    def margin(fy, start, rate, M, t):
        diameter = np.maximum(28 - 0.0232 * rate * np.maximum(t - start, 0), 0)
        return fy * np.pi * diameter**2 * 500e-6 - M

    return solved(rng, margin, laws, ages(rng))


def initiation_age(rng):
    laws = {
        "cover": lognormal(rng.uniform(30, 70), rng.uniform(0.1, 0.3)),
        "D": lognormal(rng.uniform(10, 60), rng.uniform(0.2, 0.8)),
        "ratio": uniform(0.1, rng.uniform(0.3, 0.6)),
    }
    return solved(rng, lambda cover, D, ratio: cover**2 / (4 * D * special.erfcinv(ratio) ** 2) - 50, laws)


def crack_width(rng):
    laws = {
        "limit": normal(0.3, rng.uniform(0.01, 0.06)),
        "onset": lognormal(rng.uniform(0.02, 0.1), rng.uniform(0.2, 0.5)),
        "rate": lognormal(rng.uniform(0.1, 1), rng.uniform(0.3, 0.8)),
    }

    def margin(limit, onset, rate, t):
        return limit - 2 * np.maximum(0.0116 * rate * t - onset, 0)

    return solved(rng, margin, laws, ages(rng), count=61)


def pitted_shear(rng):
    laws = {
        "concrete": normal(rng.uniform(150, 400), rng.uniform(15, 50)),
        "pitting": gumbel(rng.uniform(4, 6), rng.uniform(0.5, 1.3)),
        "rate": lognormal(rng.uniform(0.2, 1.2), rng.uniform(0.2, 0.5)),
        "V": gumbel(rng.uniform(150, 300), rng.uniform(10, 40)),
    }

    def margin(concrete, pitting, rate, V, t):
        return concrete + 300 * np.maximum(1 - (0.0116 * rate * pitting * t / 10) ** 2, 0) - V

    return solved(rng, margin, laws, ages(rng))


def lognormal_product(rng):
    sigmas = rng.dirichlet(np.ones(rng.integers(2, 5))) ** 0.5 * rng.uniform(1, 2.4)
    laws = {f"x{i}": lognormal(1, sigma) for i, sigma in enumerate(sigmas)}
    return summed(rng, laws, [dict.fromkeys(laws, itself)])


def heavy_sum(rng):
    sigma = rng.uniform(1, 2.3)
    shape = rng.uniform(2.6, 5)
    laws = {
        "a": lognormal(np.exp(-(sigma**2)), sigma),
        "b": pareto(shape),
        "c": normal(0, rng.uniform(0.3, 1.5)),
    }
    return summed(rng, laws, [{name: itself} for name in laws])


def rare_step(rng):
    index = rng.uniform(-2, 5)
    jump = rng.uniform(0.5, 3) / np.sqrt(special.ndtr(-abs(index)))
    laws = {"a": normal(0, 1), "b": normal(0, 1), "c": lognormal(1, 0.4)}
    return summed(rng, laws, [{"a": lambda x: jump * (x > index), "c": itself}, {"b": itself}])


def joint_step(rng):
    index = rng.uniform(0, 4.5)
    angle = rng.uniform(0.3, 1.2)
    jump = rng.uniform(0.5, 3) / np.sqrt(special.ndtr(-index))

    def loss(a, b, c):
        return c - jump * (np.cos(angle) * a + np.sin(angle) * b > index)

    return solved(rng, loss, dict.fromkeys("abc", normal(0, 1)), count=121)


def band(rng):
    centre = rng.uniform(-3.5, 3.5)
    width = 10 ** rng.uniform(-1.7, 0)
    depth = rng.uniform(0.7, 3) / np.sqrt(width * stats.norm.pdf(centre))
    laws = {"R": normal(0, 1), "S": normal(0, 1)}
    return summed(rng, laws, [{"R": itself}, {"S": lambda x: depth * np.exp(-(((x - centre) / width) ** 2))}])


def several_modes(rng):
    offsets = rng.uniform(-1, 1, 2)
    laws = {name: normal(0, rng.uniform(0.3, 2)) for name in "abc"}

    def margin(a, b, c):
        return np.minimum(np.minimum(offsets[0] - a, offsets[1] - np.abs(b)), 1 - a * c)

    return solved(rng, margin, laws, count=81)


def plateau(rng):
    level = rng.uniform(-1, 4)
    share = rng.uniform(0.2, 0.8)

    def margin(a, b):
        return 1 - np.maximum(np.sqrt(share) * a + np.sqrt(1 - share) * b - level, 0)

    return solved(rng, margin, dict.fromkeys("ab", normal(0, 1)), count=401)


def seasons(rng):
    turns = rng.uniform(1, 15)
    laws = {"phase": uniform(0, turns), "swing": lognormal(1, 0.5), "R": normal(5, rng.uniform(0.2, 1))}
    return summed(rng, laws, [{"phase": lambda x: np.sin(2 * np.pi * x), "swing": itself}, {"R": itself}])


def recovery(rng):
    laws = {
        "repair": uniform(20, rng.uniform(60, 120)),
        "rate": lognormal(0.02, rng.uniform(0.1, 0.7)),
        "S": normal(0, rng.uniform(0.1, 0.6)),
    }

    def margin(repair, rate, S, t):
        return 5 - rate * np.where(t > repair, t - repair, t) - S

    times = ages(rng)
    exact = []
    for t in times:
        exposure = {"repair": lambda x, t=t: -np.where(t > x, t - x, t), "rate": itself}
        exact.append(of_products(laws, [exposure, {"S": np.negative}]))
    state = oc.LimitState(oc.array_function(margin), {name: law.given for name, law in laws.items()})
    return judged(rng, state, times, list(laws), exact)


def dependence(rng):
    rho = rng.uniform(-0.9, 0.9)
    a, b, c = (
        lognormal(1, rng.uniform(0.2, 0.6)),
        gumbel(1, rng.uniform(0.2, 1)),
        normal(1, rng.uniform(0.2, 1)),
    )
    copula = ot.NormalCopula(ot.CorrelationMatrix([[1, 0, rho], [0, 1, 0], [rho, 0, 1]]))
    joint = ot.JointDistribution([a.given, c.given, b.given], copula)
    joint.setDescription(["a", "c", "b"])

    def margin(a, b, c):
        return a * c - b

    def in_standard_space(u, v, w):
        return margin(a.at(u), b.at(rho * u + np.sqrt(1 - rho**2) * v), c.at(w))

    exact = on_grid(in_standard_space, 3, [{0, 1}, {2}], 41)
    return judged(rng, oc.LimitState(oc.array_function(margin), joint), None, ["a + b", "c"], [exact])


def bad_scales(rng):
    small, large = 10 ** rng.uniform([-14, 6], [-9, 11])
    size = 10 ** rng.uniform(-20, 20)
    offset = 10 ** rng.uniform(0, 8)
    laws = {"D": lognormal(small, rng.uniform(0.1, 0.6)), "E": normal(large, 0.2 * large), "x": uniform(0, 1)}

    def margin(D, E, x):
        return size * (offset + D / small * E / large + x)

    return solved(rng, margin, laws)


def many_inputs(rng):
    weights = rng.uniform(0, 1, rng.integers(8, 16)) ** 2 * rng.uniform(1, 20)
    laws = {f"x{i}": uniform(0, 1) for i in range(len(weights))}
    factors = [lambda x, a=a: (np.abs(4 * x - 2) + a) / (1 + a) for a in weights]
    return summed(rng, laws, [dict(zip(laws, factors, strict=True))])


def pure_interaction(rng):
    laws = {f"x{i}": normal(0, 1) for i in range(rng.integers(2, 6))}
    alone = {"x0": times_by(rng.uniform(0, 1))}
    return summed(rng, laws, [dict.fromkeys(laws, itself), alone])


ORDINARY = [chloride, carbonation, flexure, initiation_age, crack_width, pitted_shear]
AWKWARD = [
    lognormal_product,
    heavy_sum,
    rare_step,
    joint_step,
    band,
    several_modes,
    plateau,
    seasons,
    recovery,
    dependence,
    bad_scales,
    many_inputs,
    pure_interaction,
]
