"""Problems with exact bounds on Pf, for `interval_monte_carlo` and `parametric_bounds` in turn.

A family gives a limit state, its times, and the exact least and greatest Pf: over every law inside the
p-boxes (`free`), and over their parameters (`kept`). Each comes from a closed form, or from quadrature on a
grid of the parameters.
"""

from functools import wraps

import numpy as np
import openturns as ot
from scipy import stats
from scipy.special import erfcinv, ndtr

import otcorrosion as oc
from benchmarks.truth.scoring import Answer
from otcorrosion import Interval, PBox

STANDARD_ERRORS = 4  # by which a bound may be too narrow
TOO_WIDE = 6  # and too wide
SIZES = (4000, 10_000, 20_000)
Z = np.linspace(-7, 7, 1401)
WEIGHTS = stats.norm.pdf(Z) / stats.norm.pdf(Z).sum()
UNIT = oc.normal(0, std=1)


def family(problem):
    """Run one of the two methods on a problem, and judge both of its bounds."""

    @wraps(problem)
    def run(rng):
        is_parametric = rng.random() < 0.5
        size = int(rng.choice(SIZES))
        state, times, free, kept = problem(rng)
        method = oc.parametric_bounds if is_parametric else oc.interval_monte_carlo
        result = method(state, times, size=size, seed=int(rng.integers(2**31)))
        exact = np.reshape(kept if is_parametric and kept is not None else free, (2, -1)).clip(0, 1)
        found = np.array([result.pf_lower, result.pf_upper])
        # The arcsine gives a count the same standard error at any probability, however small (Anscombe).
        gap = 2 * np.sqrt(size) * (arcsine(found, size) - arcsine(exact, size))
        inwards = gap * [[1], [-1]]
        misses = np.maximum(inwards / STANDARD_ERRORS, -inwards / TOO_WIDE)
        side, row = np.unravel_index(misses.argmax(), misses.shape)
        detail = (
            f"{method.__name__}: {('lower', 'upper')[side]} Pf = {found[side, row]:.4g}, "
            f"not {exact[side, row]:.4g}, at t = {result.times[row]:g}"
        )
        return Answer(float(misses.max()), result.warnings, detail)

    return run


def arcsine(pf, size):
    return np.arcsin(np.sqrt((size * pf + 3 / 8) / (size + 3 / 4)))


def state_of(formula, correlation=None, **variables):
    return oc.LimitState(oc.array_function(formula), variables, correlation)


def span(rng, low, high, most=0.3):
    """A range around a value between `low` and `high`, up to `most` of it to either side."""
    middle = rng.uniform(low, high)
    share = rng.uniform(0.03, most)
    return middle * (1 - share), middle * (1 + share)


def ages(rng):
    return np.linspace(5, 100, rng.choice([4, 20]))


def logs(mean, cov):
    """The mean and the deviation of a lognormal's logarithm."""
    std = np.sqrt(np.log1p(np.square(cov)))
    return np.log(mean) - std**2 / 2, std


def ends(pf):
    """The least and the greatest over the first axis."""
    return pf.min(axis=0), pf.max(axis=0)


def depassivated(cover, diffusivity, cov, surface, critical, times):
    """Pf by time, for a cover given at the scores `Z` and a lognormal diffusivity."""
    needed = (np.maximum(cover, 1e-9)[:, None] / (2 * erfcinv(critical / surface))) ** 2 / times
    centre, std = logs(diffusivity, cov)
    return WEIGHTS @ ndtr((centre - np.log(needed)) / std)


@family
def interval_cover(rng):
    cover = span(rng, 30, 80)
    surface = span(rng, 2, 5)
    mean = rng.uniform(5, 40)
    cov = rng.uniform(0.15, 0.6)
    times = ages(rng)
    variables = {"cover": Interval(*cover), "surface": Interval(*surface), "critical": 0.6}
    state = oc.LimitState(
        oc.models.chloride_depassivation(), variables | {"diffusivity": oc.lognormal(mean, cov=cov)}
    )
    exact = [depassivated(cover[1 - i] + 0 * Z, mean, cov, surface[i], 0.6, times) for i in (0, 1)]
    return state, times, exact, None


@family
def uncertain_means(rng):
    cover = span(rng, 45, 80, 0.15)
    mean = span(rng, 5, 40)
    critical = span(rng, 0.4, 0.9)
    std = rng.uniform(3, 6)
    times = ages(rng)
    variables = {
        "cover": PBox(oc.normal, mean=cover, std=std),
        "diffusivity": PBox(oc.lognormal, mean=mean, cov=0.3),
        "surface": 3.0,
        "critical": Interval(*critical),
    }
    exact = [depassivated(cover[1 - i] + std * Z, mean[i], 0.3, 3, critical[1 - i], times) for i in (0, 1)]
    return oc.LimitState(oc.models.chloride_depassivation(), variables), times, exact, None


@family
def uncertain_scatter_of_cover(rng):
    cover = span(rng, 55, 80, 0.1)
    std = span(rng, 4, 6, 0.4)
    mean = rng.uniform(5, 30)
    times = ages(rng)
    variables = {
        "cover": PBox(oc.normal, mean=cover, std=std),
        "diffusivity": oc.lognormal(mean, cov=0.3),
        "surface": 3.0,
        "critical": 0.6,
    }

    def pf(covers):
        return np.array([depassivated(each, mean, 0.3, 3, 0.6, times) for each in covers])

    least, greatest = ends(np.outer(std, Z))
    free = pf([cover[1] + greatest, cover[0] + least])
    kept = ends(pf([centre + own * Z for centre in cover for own in np.linspace(*std, 5)]))
    return oc.LimitState(oc.models.chloride_depassivation(), variables), times, free, kept


@family
def carbonation_front(rng):
    rate = span(rng, 2, 5)
    power = span(rng, 0.42, 0.5, 0.1)
    cover = rng.uniform(25, 50)
    times = ages(rng)
    state = state_of(
        lambda c, k, n, t: c - k * t**n,
        c=oc.lognormal(cover, cov=0.2),
        k=PBox(oc.lognormal, mean=rate, cov=0.25),
        n=Interval(*power),
    )
    (centre, std), (rates, rate_std) = logs(cover, 0.2), logs(np.array(rate), 0.25)
    exact = ndtr((rates[:, None] + np.outer(power, np.log(times)) - centre) / np.hypot(std, rate_std))
    return state, times, exact, None


@family
def corroding_bar_under_traffic(rng):
    rate = span(rng, 0.01, 0.05, 0.5)
    onset = span(rng, 10, 40, 0.5)
    load = span(rng, 0.35, 0.6, 0.15)
    times = ages(rng)

    def left(rate, onset, t):
        return (1 - 2 * rate * np.maximum(t - onset, 0) / 25) ** 2

    state = state_of(
        lambda R, S, rate, onset, t: R * left(rate, onset, t) - S,
        R=oc.lognormal(1, cov=0.1),
        S=PBox(oc.gumbel, mean=load, std=0.08),
        rate=Interval(*rate),
        onset=Interval(*onset),
    )
    centre, std = logs(1, 0.1)
    scale = 0.08 * np.sqrt(6) / np.pi
    exact = []
    for i in (0, 1):
        strength = np.outer(np.exp(centre + std * Z), left(rate[i], onset[1 - i], times))
        exact.append(WEIGHTS @ stats.gumbel_r.sf(strength, load[i] - np.euler_gamma * scale, scale))
    return state, times, exact, None


@family
def cover_that_protects_and_costs_depth(rng):
    cover = span(rng, 40, 70, 0.5)
    load = rng.uniform(0.5, 0.7)
    loss = rng.uniform(0.002, 0.006)
    times = ages(rng)

    def strength(c, t):
        return (1 - c / 500) * (1 - loss * np.maximum(t - c**2 / 60, 0))

    state = state_of(lambda c, S, t: strength(c, t) - S, c=Interval(*cover), S=oc.normal(load, std=0.1))
    pf = ndtr((load - strength(np.linspace(*cover, 2001)[:, None], times)) / 0.1)
    return state, times, ends(pf), None


@family
def flexure_or_shear(rng):
    losses = [span(rng, 0.005, 0.03, 0.5) for _ in range(2)]
    start = rng.uniform(2.5, 4.5, 2)
    times = ages(rng)
    state = state_of(
        lambda M, V, a, b, t: np.minimum(M - a * t, 300 * (V - b * t)),
        M=oc.normal(start[0], std=1),
        V=oc.normal(start[1], std=1),
        a=Interval(*losses[0]),
        b=Interval(*losses[1]),
    )
    safe = [ndtr(beta - np.outer(loss, times)) for beta, loss in zip(start, losses, strict=True)]
    return state, times, 1 - safe[0] * safe[1], None


def reliability(rng):
    return rng.uniform(-2, 3.5)


def narrow(rng):
    """A width from a tenth to a five-hundredth of a range."""
    return 10 ** rng.uniform(-2.7, -1)


def bell(x, centre, width):
    return np.exp(-np.square((x - centre) / width))


def by_shape(shape, grid, beta, **ranges):
    """A standard normal margin, shifted by a shape whose extremes are on `grid`."""
    function = oc.array_function(lambda u, **x: beta + shape(**x) + u, ["u", *ranges])
    values = shape(**grid)
    return (
        oc.LimitState(function, {"u": UNIT, **ranges}),
        None,
        ndtr(-beta - np.flip(ends(values.ravel()))),
        None,
    )


@family
def notch_or_spike(rng):
    centre = rng.uniform(0.05, 0.95)
    width = narrow(rng)
    depth = rng.choice([-1, 1]) * rng.uniform(1, 3)
    slope = rng.uniform(-1, 1)
    grid = {"x": np.linspace(0, 1, 100_001)}
    return by_shape(
        lambda x: slope * x - depth * bell(x, centre, width), grid, reliability(rng), x=Interval(0, 1)
    )


@family
def pit_in_two_or_three_ranges(rng):
    names = "xyz"[: rng.integers(2, 4)]
    centre = dict(zip(names, rng.uniform(0.1, 0.9, 3), strict=False))
    width = rng.uniform(0.02, 0.15) * (len(names) - 1)
    depth = rng.uniform(1, 3)

    def shape(**point):
        pit = np.prod([bell(point[name], centre[name], width) for name in names], axis=0)
        return np.minimum(0.3 * sum(point.values()), 1 - (1 + depth) * pit)

    grid = {name: np.array([centre[name], 0.0, 1.0]) for name in names}
    grid = dict(zip(names, np.meshgrid(*grid.values()), strict=True))
    return by_shape(shape, grid, rng.uniform(1, 4.5), **dict.fromkeys(names, Interval(0, 1)))


@family
def sharp_valley(rng):
    a, b = rng.uniform(0.2, 0.8, 2)
    angle = rng.uniform(0, np.pi)
    steepness = 10 ** rng.uniform(1, 2.3)

    def shape(x, y):
        across = (x - a) * np.cos(angle) + (y - b) * np.sin(angle)
        along = (y - b) * np.cos(angle) - (x - a) * np.sin(angle)
        return np.minimum(steepness * np.abs(across) + 3 * np.abs(along), 3)

    grid = {"x": np.array([a, 0, 0, 1, 1]), "y": np.array([b, 0, 1, 0, 1])}
    return by_shape(shape, grid, reliability(rng), x=Interval(0, 1), y=Interval(0, 1))


@family
def steps_and_plateaus(rng):
    levels = rng.uniform(-1.5, 1.5, rng.integers(5, 60))
    scale = 10.0 ** rng.integers(-12, 9)

    def shape(x):
        return levels[np.minimum((x / scale * len(levels)).astype(int), len(levels) - 1)]

    grid = {"x": scale * np.linspace(0, 1, 1001)}
    return by_shape(shape, grid, rng.uniform(-1, 5), x=Interval(0, scale))


@family
def notch_that_moves_with_time(rng):
    width = rng.uniform(0.01, 0.1)
    beta = rng.uniform(2, 5)
    times = np.linspace(10, 90, rng.choice([3, 12]))
    state = state_of(lambda x, u, t: beta - 2.5 * bell(x, t / 100, width) + u, x=Interval(0, 1), u=UNIT)
    return state, times, np.outer(ndtr([-beta, 2.5 - beta]), np.ones(len(times))), None


@family
def band_that_moves_with_the_draw(rng):
    low = rng.uniform(-2, 2.5)
    high = low + rng.uniform(0.5, 2)
    half = (high - low) * 10 ** rng.uniform(-2.3, -1)
    state = state_of(lambda x, u: 0.5 - bell(x, u, half / np.sqrt(np.log(2))), x=Interval(low, high), u=UNIT)
    x = np.linspace(low, high, 1001)
    return state, None, [0, ndtr(high + half) - ndtr(low - half)], ends(ndtr(x + half) - ndtr(x - half))


@family
def rare_mode_in_a_notch(rng):
    common = rng.uniform(3, 6)
    rare = rng.uniform(1.8, 3)
    centre = rng.uniform(0.1, 0.9)
    width = rng.uniform(0.01, 0.1)
    scale = 10 ** rng.uniform(0, 4)
    state = state_of(
        lambda x, u, v: np.minimum(common + x + u, scale * (rare + 4 - 4 * bell(x, centre, width) + v)),
        x=Interval(0, 1),
        u=UNIT,
        v=UNIT,
    )
    x = np.linspace(0, 1, 10_001)
    kept = ends(1 - ndtr(common + x) * ndtr(rare + 4 - 4 * bell(x, centre, width)))
    return state, None, [kept[0], 1 - ndtr(common) * ndtr(rare)], kept


@family
def rare_failure_that_recovers(rng):
    rare = rng.uniform(2, 3.2)
    event = rng.integers(5, 55)
    scale = 10 ** rng.uniform(0, 4)
    times = np.arange(61.0)

    def second(t):
        return rare + 5 * (np.abs(t - event) > 0.5)

    state = state_of(
        lambda e, u, v, w, t: np.minimum(5 - e * t + u, scale * (second(t) + (v + w) / np.sqrt(2))),
        e=Interval(0.02, 0.04),
        u=UNIT,
        v=UNIT,
        w=UNIT,
    )
    return state, times, 1 - ndtr(5 - np.outer([0.02, 0.04], times)) * ndtr(second(times)), None


@family
def seasons(rng):
    mean = span(rng, 2, 5)
    amplitude = span(rng, 0.3, 1.5)
    times = np.linspace(0, rng.uniform(3, 8), 15)
    state = state_of(
        lambda R, a, t: R - 0.1 * t - a * np.sin(2 * np.pi * t),
        R=PBox(oc.normal, mean=mean, std=1),
        a=Interval(*amplitude),
    )
    least, greatest = ends(np.outer(amplitude, np.sin(2 * np.pi * times)))
    return state, times, ndtr(0.1 * times + [least - mean[1], greatest - mean[0]]), None


@family
def dependence_and_a_turning_sign(rng):
    rho = rng.uniform(-0.8, 0.8)
    beta = rng.uniform(0.5, 4)
    low = -rng.uniform(0.2, 1.5)
    high = rng.uniform(0.2, 1.5)
    state = state_of(
        lambda u, v, x: beta + u + x * v, {("u", "v"): rho}, u=UNIT, v=UNIT, x=Interval(low, high)
    )
    shifts = ends(np.outer([high, low], Z))[::-1]
    free = [WEIGHTS @ ndtr(-(beta + rho * Z + shift) / np.sqrt(1 - rho**2)) for shift in shifts]
    x = np.linspace(low, high, 1001)
    return state, None, free, ends(ndtr(-beta / np.sqrt(1 + 2 * rho * x + x**2)))


@family
def heavy_tail_of_uncertain_weight(rng):
    cov = (rng.uniform(0.05, 0.5), rng.uniform(2, 30))
    limit = 10 ** rng.uniform(0.1, 1.3)
    scale = 10.0 ** rng.integers(-12, 9)
    state = state_of(lambda S: scale * limit - S, S=PBox(oc.lognormal, mean=scale, cov=cov))
    centre, std = logs(1, np.linspace(*cov, 20_001))
    return state, None, ends(ndtr((centre - np.log(limit)) / std)), None


@family
def notch_in_a_law_s_parameter(rng):
    centre = rng.uniform(0.05, 0.95)
    width = rng.uniform(0.01, 0.1)
    beta = rng.uniform(1, 5)

    def mean(a):
        return beta + 0.5 * a - 2.5 * bell(a, centre, width)

    state = state_of(lambda R: R, R=PBox(lambda a: ot.Normal(mean(a), 1), a=(0, 1)))
    return state, None, ends(ndtr(-mean(np.linspace(0, 1, 10_001)))), None


@family
def p_box_across_a_band(rng):
    low = rng.uniform(-3, 0)
    high = low + rng.uniform(0.5, 4)
    half = 10 ** rng.uniform(-1.7, 0)
    state = state_of(
        lambda x: np.minimum(np.abs(x) - half, 2 * half), x=PBox(oc.normal, mean=(low, high), std=1)
    )
    free = [max(ndtr(half - high) - ndtr(-half - low), 0), ndtr(half - low) - ndtr(-half - high)]
    mean = np.linspace(low, high, 1001)
    return state, None, free, ends(ndtr(half - mean) - ndtr(-half - mean))


ORDINARY = [
    interval_cover,
    uncertain_means,
    uncertain_scatter_of_cover,
    carbonation_front,
    corroding_bar_under_traffic,
    cover_that_protects_and_costs_depth,
    flexure_or_shear,
]
AWKWARD = [
    notch_or_spike,
    pit_in_two_or_three_ranges,
    sharp_valley,
    steps_and_plateaus,
    notch_that_moves_with_time,
    band_that_moves_with_the_draw,
    rare_mode_in_a_notch,
    rare_failure_that_recovers,
    seasons,
    dependence_and_a_turning_sign,
    heavy_tail_of_uncertain_weight,
    notch_in_a_law_s_parameter,
    p_box_across_a_band,
]
