"""Problems for `update`, with the exact β by conjugate forms or by quadrature of Bayes' rule.

The β before the observations is judged too, where the quadrature gives it.
"""

import numpy as np
import openturns as ot
from scipy import stats
from scipy.special import erfc, erfcinv, ndtr, ndtri, softmax

import otcorrosion as oc
from benchmarks.truth.scoring import judge_beta
from otcorrosion import Observation

TOLERANCE = 0.1
TIMES = np.array([0.0, 25, 50, 75, 100])
AGES = TIMES[:, None]
LINE = np.linspace(-10, 10, 100_001)  # of a standard normal variable
PLANE = [axis.ravel() for axis in np.meshgrid(*2 * [np.linspace(-7, 7, 351)])]
STANDARD = ot.Normal(0, 1)


def judged(rng, function, laws, seen, exact, times=TIMES, prior=None, correlation=None, **options):
    function = function if isinstance(function, ot.Function) else oc.array_function(function)
    state = oc.LimitState(function, laws, correlation)
    result = oc.update(state, times, observations=seen, seed=int(rng.integers(2**31)), **options)
    answer = judge_beta(result, exact, too_high=TOLERANCE, too_low=TOLERANCE)
    if prior is None:
        return answer
    before = judge_beta(result.prior, prior, too_high=TOLERANCE, too_low=TOLERANCE)
    return before if before.miss > max(answer.miss, 1) else answer


def bayes(pf, log_prior, log_likelihood=0.0):
    """β by time, from Pf by time and node."""
    return -ndtri(np.minimum(pf @ softmax(log_prior + log_likelihood), 1))


def measured(quantity, value, std):
    return -(((quantity - value) / std) ** 2) / 2


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def gumbel_exceeds(level, mode, scale):
    return -np.expm1(-np.exp(np.minimum((mode - level) / scale, 50)))


def on_a_line(rng, laws, effect, log_likelihood, seen):
    """g = c + effect(e) − k t − S, with c such that the last β is drawn from −2 to 5.5.

    `effect` is given at the nodes `LINE` of the normal score of e, as is the log-likelihood.
    """
    function, values = effect
    decay = rng.uniform(0.002, 0.015)
    log_posterior = log_likelihood - LINE**2 / 2
    used = log_posterior > log_posterior.max() - 45
    target = rng.uniform(-2, 5.5)
    low, high = -100.0, 100.0
    for _ in range(14):
        reserve = (low + high) / 2
        last = bayes(ndtr(100 * decay - reserve - values[used]), log_posterior[used])
        low, high = (reserve, high) if last < target else (low, reserve)
    exact = bayes(ndtr(decay * AGES - reserve - values[used]), log_posterior[used])
    return judged(
        rng, lambda e, S, t: reserve + function(e) - decay * t - S, laws | {"S": STANDARD}, seen, exact
    )


def linear_in_e(rng, quantity, value, std, slope=None):
    """`on_a_line` for a standard normal e, of which `quantity` was measured."""
    slope = rng.choice([-1, 1]) * rng.uniform(0.5, 2) if slope is None else slope
    seen = [Observation(oc.array_function(quantity), value=float(value), std=std)]
    effect = (lambda e: slope * e, slope * LINE)
    return on_a_line(rng, {"e": STANDARD}, effect, measured(quantity(LINE), value, std), seen)


# Ordinary corrosion problems


def corroding_member(rng):
    """A lognormal resistance that decays, under a Gumbel load."""
    spread = rng.uniform(0.08, 0.2)
    decay = rng.uniform(0.001, 0.005)
    mode = rng.uniform(30, 50)
    scale = mode * rng.uniform(0.08, 0.15)
    resistance = 100 * np.exp(spread * LINE)
    pf = gumbel_exceeds(resistance * (1 - decay * AGES), mode, scale)
    laws = {"R": ot.LogNormal(np.log(100), spread), "S": ot.Gumbel(scale, mode)}
    return (lambda R, S, t: R * (1 - decay * t) - S), laws, resistance, pf


def tested_strength(rng):
    function, laws, resistance, pf = corroding_member(rng)
    std = rng.uniform(2, 15)
    values = np.interp(rng.normal(), LINE, resistance) + std * rng.normal(size=rng.integers(1, 8))
    seen = [Observation("R", value=value, std=std) for value in values]
    exact = bayes(pf, -(LINE**2) / 2, sum(measured(resistance, value, std) for value in values))
    return judged(rng, function, laws, seen, exact, prior=bayes(pf, -(LINE**2) / 2))


def proof_load(rng):
    function, laws, resistance, pf = corroding_member(rng)
    level = np.interp(rng.uniform(-2.5, 1), LINE, resistance)
    seen = [Observation("margin", above=0, at={"S": level, "t": 0})]
    exact = bayes(pf, -(LINE**2) / 2, np.where(resistance > level, 0, -np.inf))
    return judged(rng, function, laws, seen, exact)


def slab(rng):
    """Depassivation, with the cover integrated exactly: the laws, D and Cs at the nodes, and Pf by age."""
    cover = rng.uniform(40, 65)
    scatter = rng.uniform(6, 9)
    log_d, spread_d = np.log(rng.uniform(5, 25)), rng.uniform(0.2, 0.5)
    log_s, spread_s = np.log(rng.uniform(1.5, 4)), rng.uniform(0.2, 0.4)
    diffusivity = np.exp(log_d + spread_d * PLANE[0])
    surface = np.exp(log_s + spread_s * PLANE[1])
    laws = {
        "cover": ot.TruncatedNormal(cover, scatter, 0, 1000),
        "diffusivity": ot.LogNormal(log_d, spread_d),
        "surface": ot.LogNormal(log_s, spread_s),
        "critical": 0.6,
    }

    def pf(ages):
        front = 2 * np.sqrt(diffusivity * ages[:, None]) * erfcinv(np.minimum(0.6 / surface, 1))
        return (ndtr((front - cover) / scatter) - ndtr(-cover / scatter)) / ndtr(cover / scatter)

    return laws, diffusivity, surface, pf


def chloride_profile(rng):
    laws, diffusivity, surface, pf = slab(rng)
    age = rng.uniform(10, 30)
    std = rng.uniform(0.05, 0.2)
    log_prior = -(PLANE[0] ** 2 + PLANE[1] ** 2) / 2
    truth = rng.choice(len(log_prior), p=softmax(log_prior))
    seen = []
    log_likelihood = 0
    for depth in rng.uniform(5, 45, rng.integers(1, 6)):
        content = surface * erfc(depth / (2 * np.sqrt(diffusivity * age)))
        value = content[truth] + std * rng.normal()
        seen.append(Observation("chloride", value=value, std=std, at={"depth": depth, "t": age}))
        log_likelihood = log_likelihood + measured(content, value, std)
    times = age + np.array([0.0, 20, 40, 70])
    by_node = pf(times)
    exact = bayes(by_node, log_prior, log_likelihood)
    return judged(
        rng, oc.models.chloride_depassivation(), laws, seen, exact, times, bayes(by_node, log_prior)
    )


def no_corrosion_so_far(rng):
    laws, _, _, pf = slab(rng)
    ages = rng.uniform(15, 40) + np.array([0.0, 2, 10, 30, 60])
    by_age = pf(ages) @ softmax(-(PLANE[0] ** 2 + PLANE[1] ** 2) / 2)
    exact = -ndtri((by_age[1:] - by_age[0]) / (1 - by_age[0]))
    seen = [Observation("initiation", above=ages[0])]
    return judged(rng, oc.models.chloride_depassivation(), laws, seen, exact, ages[1:])


def carbonation_and_cover(rng):
    """The depth K √t was measured, and so was the cover, which is conjugate."""
    log_rate, spread = np.log(rng.uniform(2, 4)), rng.uniform(0.15, 0.35)
    cover = rng.uniform(30, 50)
    scatter = rng.uniform(5, 9)
    rate = np.exp(log_rate + spread * LINE)
    depth = 5 * np.interp(rng.normal(), LINE, rate)
    std = rng.uniform(0.5, 3)
    reading = rng.normal(cover, scatter)
    variance = 1 / (scatter**-2 + 4.0**-2)
    mean = variance * (cover / scatter**2 + reading / 4.0**2)
    times = TIMES[1:]
    pf = ndtr((rate * np.sqrt(times[:, None]) - mean) / np.sqrt(variance))
    exact = bayes(pf, -(LINE**2) / 2, measured(5 * rate, depth, std))
    seen = [
        Observation(oc.array_function(lambda K, t: K * np.sqrt(t)), value=depth, std=std, at={"t": 25}),
        Observation("cover", value=reading, std=4),
    ]
    laws = {"K": ot.LogNormal(log_rate, spread), "cover": ot.Normal(cover, scatter)}
    return judged(rng, lambda cover, K, t: cover - K * np.sqrt(t), laws, seen, exact, times)


def section_loss(rng):
    """Steel is lost from a random age on, at a random rate; the loss was measured, and may be none."""

    def loss(start, rate, t):
        return 1 - np.exp(-rate * np.maximum(t - start, 0))

    log_start, log_rate = np.log(rng.uniform(15, 45)), np.log(rng.uniform(0.002, 0.006))
    start = np.exp(log_start + 0.5 * PLANE[0])
    rate = np.exp(log_rate + 0.4 * PLANE[1])
    load = rng.uniform(40, 55)
    std = rng.uniform(0.01, 0.04)
    log_prior = -(PLANE[0] ** 2 + PLANE[1] ** 2) / 2
    lost = loss(start, rate, 40)
    value = rng.choice(lost, p=softmax(log_prior)) + std * rng.normal()
    left = 1 - loss(start, rate, AGES)
    pf = ndtr((load - 100 * left) / np.hypot(9 * left, 7))
    laws = {
        "R": ot.Normal(100, 9),
        "S": ot.Normal(load, 7),
        "start": ot.LogNormal(log_start, 0.5),
        "rate": ot.LogNormal(log_rate, 0.4),
    }
    seen = [Observation(oc.array_function(loss), value=value, std=std, at={"t": 40})]
    exact = bayes(pf, log_prior, measured(lost, value, std))

    def margin(R, S, start, rate, t):
        return R * (1 - loss(start, rate, t)) - S

    return judged(rng, margin, laws, seen, exact, prior=bayes(pf, log_prior))


def under_a_load_process(rng):
    """Cumulative. The levels are high enough for Rice's upcrossings to be independent."""
    length = rng.uniform(0.3, 2)
    decay = rng.uniform(0.002, 0.01)
    mean = rng.uniform(5, 6.5)
    value = mean + 0.4 * rng.normal()
    std = rng.uniform(0.1, 0.4)
    resistance = mean + 0.4 * LINE[::100]
    times = TIMES[1:]
    crossings = np.sqrt(2) / length * (ndtr(resistance) - ndtr(resistance - decay * times[:, None]))
    pf = ndtr(-resistance) - np.expm1(-crossings / (decay * np.sqrt(2 * np.pi)))
    exact = bayes(pf, -(LINE[::100] ** 2) / 2, measured(resistance, value, std))
    laws = {"R": ot.Normal(mean, 0.4), "S": oc.gaussian_process(0, std=1, correlation_length=length)}
    seen = [Observation("R", value=value, std=std)]
    return judged(rng, lambda R, S, t: R - decay * t - S, laws, seen, exact, times, cumulative=True)


def survived_and_proof_loaded(rng):
    """Under annual maxima or pulses, any kind of curve, given survival and a proof load."""
    function, laws, _, _ = corroding_member(rng)
    scale, mode = laws["S"].getParameter()
    z = LINE[::20]
    resistance = 100 * np.exp(laws["R"].getParameter()[1] * z)
    age = int(rng.integers(10, 50))
    level = function(np.interp(rng.uniform(-3, 0), z, resistance), 0, age)
    log_likelihood = np.where(function(resistance, level, age) > 0, 0, -np.inf)
    years = np.arange(1.0, 91)[:, None]
    now = gumbel_exceeds(function(resistance, 0, years), mode, scale)
    if rng.random() < 0.5:
        laws["S"] = oc.annual_maximum(laws["S"])
        hazards = -np.log1p(-np.minimum(now, 1 - 1e-16))
    else:
        rate = log_uniform(rng, 0.1, 5)
        laws["S"] = oc.pulses(laws["S"], rate=rate)
        hazards = rate * gumbel_exceeds(function(resistance, 0, years - 0.5), mode, scale)
    so_far = np.vstack([0 * z, hazards.cumsum(axis=0)])
    times = age + np.array([1, 10, 40])
    kind = rng.choice(["instantaneous", "cumulative", "annual"])
    since = times - 1 if kind == "annual" else np.full(3, age)
    pf = now[times - 1] if kind == "instantaneous" else -np.expm1(so_far[since] - so_far[times])
    exact = [bayes(row, -(z**2) / 2 - so_far[a], log_likelihood) for row, a in zip(pf, since, strict=True)]
    seen = [Observation("margin", above=0, at={"S": level, "t": age})]
    state = oc.LimitState(oc.array_function(function), laws)
    options = {"survived": age, "cumulative": kind != "instantaneous", "seed": int(rng.integers(2**31))}
    result = oc.update(state, times, observations=seen, **options)
    return judge_beta(
        result.annual if kind == "annual" else result, exact, too_high=TOLERANCE, too_low=TOLERANCE
    )


# Awkward problems


def gamma_wear_survived(rng):
    """Wear only grows, so a history has survived to an age if its wear then is below the reserve."""
    mean = rng.uniform(0.005, 0.012)
    cov = rng.uniform(0.5, 3)
    value = 1 + 0.15 * rng.normal()
    std = rng.uniform(0.03, 0.2)
    reserve = np.exp(0.15 * LINE[::50])
    ages = rng.uniform(20, 70) + np.array([0.0, 5, 20, 50])
    worn = stats.gamma.sf(reserve, ages[:, None] / cov**2, scale=mean * cov**2)
    by_age = worn @ softmax(measured(reserve, value, std) - LINE[::50] ** 2 / 2)
    exact = -ndtri((by_age[1:] - by_age[0]) / (1 - by_age[0]))
    laws = {"R": ot.LogNormal(0, 0.15), "wear": oc.gamma_process(mean, cov=cov)}
    seen = [Observation("R", value=value, std=std)]
    options = {"survived": ages[0], "cumulative": bool(rng.integers(2))}
    return judged(rng, lambda R, wear: R - wear, laws, seen, exact, ages[1:], **options)


def two_modes(rng):
    centre = rng.uniform(-0.3, 0.3)
    return linear_in_e(rng, lambda e: np.abs(e - centre), rng.uniform(0.5, 3), log_uniform(rng, 0.003, 0.2))


def minor_mode(rng):
    """A mode with as little as a millionth of the posterior carries the failures."""
    centre = rng.uniform(1, 2.5)
    value = rng.uniform(1.5, 3)
    return linear_in_e(rng, lambda e: np.abs(e - centre), value, log_uniform(rng, 0.005, 0.1), slope=-2.0)


def many_modes(rng):
    frequency = rng.uniform(1.5, 5)
    return linear_in_e(rng, lambda e: np.sin(frequency * e), rng.uniform(-1, 1), log_uniform(rng, 0.01, 0.2))


def beyond_a_plateau(rng):
    """The quantity is zero for nearly all of the prior."""
    edge = rng.uniform(1, 4)
    return linear_in_e(
        rng, lambda e: np.maximum(e - edge, 0), rng.uniform(0.2, 1), log_uniform(rng, 0.005, 0.1)
    )


def in_steps(rng):
    """A condition class."""
    width = rng.uniform(0.3, 1.5)
    value = np.floor(rng.uniform(-3.5, 3.5) / width)
    return linear_in_e(rng, lambda e: np.floor(e / width), value, rng.uniform(0.05, 0.4))


def narrow_bounds(rng):
    low = rng.uniform(0.5, 9)
    high = low + log_uniform(rng, 0.02, 1)
    seen = [Observation(oc.array_function(lambda e: e**2), above=low, below=high)]
    step = LINE[1] - LINE[0]
    covered = (
        np.minimum(np.abs(LINE) - np.sqrt(low), np.sqrt(high) - np.abs(LINE)) / step + 0.5
    )  # of each cell
    log_likelihood = np.log(np.clip(covered, 1e-300, 1))
    return on_a_line(rng, {"e": STANDARD}, (lambda e: e, LINE), log_likelihood, seen)


def heavy_tails(rng):
    freedom = rng.uniform(2.5, 6)
    values = np.sign(LINE) * np.interp(np.abs(LINE), LINE[::50], stats.t.isf(ndtr(-LINE[::50]), freedom))
    value = rng.uniform(-12, 12)
    std = log_uniform(rng, 0.3, 4)
    seen = [Observation("e", value=value, std=std)]
    laws = {"e": ot.Student(freedom)}
    return on_a_line(rng, laws, (lambda e: e / 2, values / 2), measured(values, value, std), seen)


def ring_or_sphere(rng):
    """The length of 2 to 5 standard normal inputs was measured; the margin depends on the first."""
    size = rng.integers(2, 6)
    value = rng.uniform(1, 4)
    std = log_uniform(rng, 0.01, 0.2)
    slope = rng.uniform(0.5, 2)
    reserve = slope * value + rng.uniform(-1, 4)
    radius, angle = (x.ravel() for x in np.meshgrid(np.linspace(-7, 7, 141), np.linspace(0, np.pi, 401)))
    radius = np.maximum(value + std * radius, 1e-9)
    log_prior = (size - 1) * np.log(radius) - radius**2 / 2 + (size - 2) * np.log(np.sin(angle) + 1e-300)
    pf = ndtr(0.01 * AGES - reserve + slope * radius * np.cos(angle))
    names = [f"x{i}" for i in range(size)]
    margin = ot.SymbolicFunction([*names, "S", "t"], [f"{reserve} - {slope} * x0 - 0.01 * t - S"])
    length = oc.array_function(lambda **x: np.sqrt(sum(part**2 for part in x.values())), names)
    laws = dict.fromkeys([*names, "S"], STANDARD)
    exact = bayes(pf, log_prior, measured(radius, value, std))
    return judged(rng, margin, laws, [Observation(length, value=value, std=std)], exact)


def curved_ridge(rng):
    """b − c a² or a b was measured. Given a, that is linear in b, which is then conjugate."""
    bend = rng.uniform(0.2, 1)
    quantity = [lambda a, b: b - bend * a**2, lambda a, b: a * b][rng.integers(2)]
    value = rng.uniform(-3, 2)
    std = log_uniform(rng, 0.01, 0.3)
    on_a, on_b = rng.uniform(-1.5, 1.5, 2)
    reserve = rng.uniform(1, 7)
    offset = quantity(LINE, 0.0)
    gain = quantity(LINE, 1.0) - offset
    variance = gain**2 + std**2
    mean_b = gain * (value - offset) / variance
    spread = np.sqrt(1 + on_b**2 * std**2 / variance)
    pf = ndtr((0.01 * AGES - reserve - on_a * LINE - on_b * mean_b) / spread)
    exact = bayes(pf, -(LINE**2) / 2, measured(offset, value, np.sqrt(variance)) - np.log(variance) / 2)
    seen = [Observation(oc.array_function(quantity), value=value, std=std)]
    laws = dict.fromkeys("abS", STANDARD)
    return judged(rng, lambda a, b, S, t: reserve + on_a * a + on_b * b - 0.01 * t - S, laws, seen, exact)


def sharp_far_and_dependent(rng):
    """Up to 30 correlated inputs of very different sizes; a few are measured up to 7 deviations out."""
    size = rng.integers(3, 31)
    count = rng.integers(1, min(size, 7))
    rho = rng.uniform(0, 0.7)
    units = 10.0 ** rng.uniform(-9, 9, size)
    slopes = rng.normal(size=size)
    values = rng.uniform(-7, 7) / np.sqrt(count) + 0.5 * rng.normal(size=count)
    errors = 10.0 ** rng.uniform(-4, -0.5, count)
    prior = rho + (1 - rho) * np.eye(size)
    gain = prior[:, :count] @ np.linalg.inv(prior[:count, :count] + np.diag(errors**2))
    spread = np.sqrt(slopes @ (prior - gain @ prior[:count]) @ slopes)
    exact = rng.uniform(-1, 6) - TIMES / 100
    reserve = exact[0] * spread - slopes @ gain @ values
    names = [f"x{i}" for i in range(size)]

    def margin(t, **x):
        return reserve - spread * t / 100 + sum(slopes[i] * x[names[i]] / units[i] for i in range(size))

    laws = {name: ot.Normal(0, unit) for name, unit in zip(names, units, strict=True)}
    pairs = {(a, b): rho for i, a in enumerate(names) for b in names[:i]}
    seen = [Observation(names[i], value=values[i] * units[i], std=errors[i] * units[i]) for i in range(count)]
    return judged(rng, oc.array_function(margin, [*names, "t"]), laws, seen, exact, correlation=pairs)


def hidden_mode(rng):
    """The observation clears the failure mode that the prior expects, and leaves another."""
    first = rng.uniform(-1.5, 2)
    second = rng.uniform(3, 6)
    value = first - rng.uniform(1, 2)
    std = rng.uniform(0.1, 0.3)
    mean = value / (1 + std**2)
    spread = std / np.sqrt(1 + std**2)
    one = ndtr((mean - first) / spread)
    other = ndtr(0.01 * TIMES - second)

    def margin(e, a, b, t):
        return np.minimum(first - e, 5 * (second - 0.01 * t - 0.6 * a - 0.8 * b))

    seen = [Observation("e", value=value, std=std)]
    return judged(rng, margin, dict.fromkeys("eab", STANDARD), seen, -ndtri(one + other - one * other))


def seasons_and_repair(rng):
    """Cumulative, without a load process: the margin dips each year, or once and briefly."""
    depth = rng.uniform(0.5, 2)
    when = rng.uniform(5, 90)
    dips = [lambda t: np.sin(np.pi * t) ** 2, lambda t: np.exp(-(((t - when) / 0.15) ** 2))]
    dip = dips[rng.integers(2)]
    reserve = rng.uniform(2, 7)
    value = rng.normal()
    std = rng.uniform(0.2, 1)
    ages = np.linspace(0, 100, 100_001)
    worst = np.interp(TIMES, ages, np.maximum.accumulate(0.005 * ages + depth * dip(ages)))
    exact = (reserve + value / (1 + std**2) - worst) / np.sqrt(1 + std**2 / (1 + std**2))
    seen = [Observation("e", value=value, std=std)]

    def margin(e, S, t):
        return reserve + e - S - 0.005 * t - depth * dip(t)

    return judged(rng, margin, dict.fromkeys("eS", STANDARD), seen, exact, cumulative=True)


def band_of_load(rng):
    """Cumulative. A continuous load has been in a band if its range so far overlaps it."""
    centre = rng.uniform(1.3, 2)
    reserve = rng.uniform(1, 1.3)
    value = rng.normal()
    std = rng.uniform(0.5, 1.5)
    ages = np.linspace(0, 30, 151)
    variances, axes = np.linalg.eigh(np.exp(-(((ages[:, None] - ages) / 2) ** 2)))
    paths = rng.normal(size=(20_000, 50)) @ (axes[:, -50:] * np.sqrt(variances[-50:].clip(0))).T
    e = LINE[::20]
    half = np.sqrt(np.maximum(-np.log(reserve) - 0.1 * e, 0))
    times = np.array([10.0, 20, 30])
    pf = []
    for t in times:
        so_far = paths[:, ages <= t]
        always_below = np.searchsorted(np.sort(so_far.max(axis=1)), centre - half)
        always_above = np.searchsorted(np.sort(-so_far.min(axis=1)), -centre - half)
        pf.append((half > 0) * (1 - (always_below + always_above) / len(paths)))
    exact = bayes(np.array(pf), -(e**2) / 2, measured(e, value, std))
    laws = {"e": STANDARD, "S": oc.gaussian_process(0, std=1, correlation_length=2)}

    def margin(e, S, t):
        return reserve * np.exp(0.1 * e) - np.exp(-((S - centre) ** 2)) + 0 * t

    return judged(rng, margin, laws, [Observation("e", value=value, std=std)], exact, times, cumulative=True)


ORDINARY = [
    tested_strength,
    proof_load,
    chloride_profile,
    no_corrosion_so_far,
    carbonation_and_cover,
    section_loss,
    under_a_load_process,
    survived_and_proof_loaded,
]
AWKWARD = [
    two_modes,
    minor_mode,
    many_modes,
    beyond_a_plateau,
    in_steps,
    narrow_bounds,
    heavy_tails,
    ring_or_sphere,
    curved_ridge,
    sharp_far_and_dependent,
    hidden_mode,
    seasons_and_repair,
    band_of_load,
    gamma_wear_survived,
]
