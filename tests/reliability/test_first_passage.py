"""`phi2` and the cumulative simulation."""

import numpy as np
import openturns as ot
import pytest
from scipy import integrate, stats
from scipy.special import ndtr

import otcorrosion as oc
from tests.margins import depassivation, index, load, state_of

N = oc.normal
R = N(5, std=0.3)
SPREAD = np.hypot(0.3, 0.5)
SUDRET = state_of(lambda R, S, t: R - 0.01 * t - S, R=R, S=load(3, 0.5, 10))


def simulated(state, times):
    return oc.simulate(state, times, cumulative=True, seed=1)


METHODS = pytest.mark.parametrize("method", [oc.phi2, simulated])


def test_closed_form_rate():
    """Sudret (2008)."""
    result = oc.phi2(SUDRET, [0, 25, 50])
    assert result.kind == "cumulative"
    assert result.rate == pytest.approx([6.389e-5, 2.536e-4, 8.377e-4], rel=1e-3)
    assert result.pf_upper[[0, 2]] == pytest.approx([3.018e-4, 3.018e-4 + 0.015898], rel=1e-3)
    assert result.pf_lower[2] == pytest.approx(ndtr(-1.5 / SPREAD), rel=1e-3)


def test_the_finite_step_is_the_published_formula_and_tends_to_the_default():
    rho = (0.09 + 0.25 * np.exp(-0.25)) / SPREAD**2

    def crossing(z):  # safe at 0 with the value z, failed at 5 years
        return stats.norm.pdf(z) * ndtr((rho * z - 1.95 / SPREAD) / np.sqrt(1 - rho**2))

    assert oc.phi2(SUDRET, [0], rate_step=5).rate[0] == pytest.approx(
        integrate.quad(crossing, -9, 2 / SPREAD)[0] / 5, rel=1e-3
    )
    assert oc.phi2(SUDRET, [0], rate_step=0.01).rate[0] == pytest.approx(6.389e-5, rel=2e-3)


def test_rates_of_several_processes_and_modes_add_up_as_rice_says():
    def rice(level, frequency):
        return frequency / (2 * np.pi) * np.exp(-(level**2) / 2)

    summed = state_of(lambda S, W: 4 - S - W, S=load(0, 0.6, 10), W=load(0, 0.8, 1))
    assert oc.phi2(summed, [2]).rate[0] == pytest.approx(rice(4, np.sqrt(2 * (0.36 / 100 + 0.64))), rel=1e-3)
    two_sided = state_of(lambda S: 4 - np.abs(S), S=load(0, 1, 2))
    assert oc.phi2(two_sided, [2]).rate[0] == pytest.approx(2 * rice(4, np.sqrt(2) / 2), rel=1e-3)


def brute_force(formula, loads, horizon, correlation=0.0):
    """First passage over trajectories drawn from OpenTURNS' covariance matrix."""
    size, grid = 20_000, ot.RegularGrid(0, horizon / 200, 201)
    rng, paths = np.random.default_rng(1), {}
    common = np.sqrt(correlation) * rng.standard_normal((size, 201))
    for name, process in loads.items():
        values, vectors = np.linalg.eigh(np.asarray(process.covariance.discretize(grid)))
        noise = common + np.sqrt(1 - correlation) * rng.standard_normal((size, 201))
        paths[name] = process.mean + noise @ (vectors * np.sqrt(np.abs(values)) @ vectors.T)
    g = formula(R=rng.normal(5, 0.3, (size, 1)), t=np.linspace(0, horizon, 201), **paths)
    return np.mean((g <= 0).any(axis=1))


MATERN = oc.gaussian_process(3.3, covariance=ot.MaternModel([4.0], [0.5], 2.5))


@METHODS
@pytest.mark.parametrize(
    ("formula", "loads", "correlation"),
    [
        (lambda R, S, t: R - 0.02 * t - S, {"S": load(3.3, 0.5, 2)}, 0),
        (lambda R, S, t: R - 0.02 * t - S, {"S": MATERN}, 0),
        (lambda R, S, t: R - 0.02 * t - np.exp(S), {"S": load(0.6, 0.4, 2)}, 0),
        (lambda R, S, t: R - 0.02 * t - np.abs(S), {"S": load(0, 1.8, 2)}, 0),
        (lambda R, S, t: R - np.sin(np.pi * t) - S, {"S": load(2, 0.9, 8)}, 0),
        (lambda R, S, t: R - 0.08 * (t % 8) - S, {"S": load(3.2, 0.5, 2)}, 0),
        (lambda R, S, W, t: R - 0.02 * t - S - W, {"S": load(2, 0.5, 15), "W": load(1.3, 0.3, 1.5)}, 0),
        (lambda R, S, W, t: R - 0.02 * t - S - W, {"S": load(2, 0.4, 2), "W": load(1, 0.3, 2)}, 0.6),
        (
            lambda R, S, W, t: np.minimum(R - S, 4.4 - 0.02 * t - W),
            {"S": load(3.5, 0.5, 5), "W": load(3, 0.5, 2)},
            0,
        ),
    ],
    ids=[
        "one load",
        "Matérn",
        "lognormal",
        "two sides",
        "seasons",
        "repairs",
        "slow and fast",
        "correlated",
        "two modes",
    ],
)
def test_against_plain_trajectories(method, formula, loads, correlation):
    state = state_of(formula, {("S", "W"): correlation} if correlation else None, R=R, **loads)
    expected = index(brute_force(formula, loads, 20, correlation))
    assert method(state, [20]).beta[0] == pytest.approx(expected, abs=0.07)  # 4 × the two sampling errors


@METHODS
@pytest.mark.parametrize(
    ("formula", "demand", "reserves"),
    [
        (lambda R, S, t: R - 0.06 * t - S, N(3, std=0.5), [1.4, -0.4]),
        (lambda R, S, t: R - 0.06 * t - S, load(3, 0.5, 1e5), [1.4, -0.4]),
        (lambda R, S, t: R + 0.06 * t - S, N(3, std=0.5), [2, 2]),
        (lambda R, S, t: R - S - 0.5 * np.sin(2 * np.pi * t), N(3, std=0.5), [1.5, 1.5]),
        (lambda R, S, t: R - S - 1.0 * (t > 17), N(3, std=0.5), [2, 1]),
        (lambda R, S, t: R - S - 1.0 * (t % 1 > 0.9), N(3, std=0.5), [1, 1]),
        (lambda R, S, t: R - S - 1.0 * (np.abs(t - 23.1) < 0.05), N(3, std=0.5), [2, 1]),
        (lambda R, S: R - S, N(3, std=0.5), [2, 2]),
    ],
    ids=[
        "no process",
        "frozen load",
        "strengthening",
        "seasons between the times",
        "jump",
        "winters",
        "one short event",
        "no time",
    ],
)
def test_without_fluctuation_the_worst_age_so_far_decides(method, formula, demand, reserves):
    result = method(state_of(formula, R=R, S=demand), [10, 40])
    assert result.beta == pytest.approx(np.array(reserves) / SPREAD, abs=0.04)


@METHODS
def test_a_turning_plane_sweeps_up_probability_at_constant_beta(method):
    state = state_of(lambda a, b, t: 3 - a * np.cos(t) - b * np.sin(t), a=N(0, std=1), b=N(0, std=1))
    assert method(state, [7]).beta[0] == pytest.approx(index(stats.chi2.sf(9, 2)), abs=0.04)


@METHODS
def test_rare_first_passage_equals_the_expected_crossings(method):
    result = method(state_of(lambda S: 6.2 - S, S=load(0, 1, 1)), [20])
    assert result.pf[0] == pytest.approx(
        ndtr(-6.2) + 20 * np.sqrt(2) / (2 * np.pi) * np.exp(-(6.2**2) / 2), rel=0.08, abs=0
    )


def test_a_daily_load_needs_no_trajectories():
    def given(r):
        level = (r - 2) / 0.5
        return -np.expm1(-50 * np.sqrt(2) * 365 / (2 * np.pi) * np.exp(-(level**2) / 2))

    exact = stats.norm(5, 0.3).expect(given, lb=2, ub=8)
    result = oc.phi2(state_of(lambda R, S: R - S, R=R, S=load(2, 0.5, 1 / 365)), [50])
    assert result.pf[0] == pytest.approx(exact, rel=0.12)


def test_service_life_does_not_depend_on_the_times_asked_for():
    fine = oc.phi2(SUDRET, range(51))
    assert oc.phi2(SUDRET, [50]).service_life(fine.beta[30]) == pytest.approx(30, abs=1.5)


@METHODS
def test_an_age_without_any_failure(method):
    with pytest.warns(oc.ReliabilityWarning, match="at t = 0"):
        result = method(depassivation(), [0, 20])
    assert result.pf[0] < 1e-4
    assert result.beta[1] == pytest.approx(oc.simulate(depassivation(), [20], seed=2).beta[0], abs=0.05)


def test_a_bound_for_want_of_failures_is_not_the_end_of_life():
    with pytest.warns(oc.ReliabilityWarning, match="No draw failed at t = 0"):
        result = simulated(depassivation(), range(8))
    assert (np.diff(result.pf) >= 0).all()
    assert result.service_life(4) == pytest.approx(oc.form(depassivation(), [1, 7]).service_life(4), abs=0.2)


def test_rough_loads_are_named():
    rough = oc.gaussian_process(3, covariance=ot.AbsoluteExponential([20.0], [0.5]))
    state = state_of(lambda R, S: R - S, R=R, S=rough)
    with pytest.raises(oc.InputError, match="'S' has rough trajectories"):
        oc.phi2(state, [10])
    with pytest.warns(oc.ReliabilityWarning, match="'S' has rough trajectories"):
        simulated(state, [10])


@METHODS
def test_an_undefined_history_is_an_error(method):
    state = state_of(lambda D, S: 45 - 2 * np.sqrt(50 * D) - S, D=N(5, std=3), S=load(0, 1, 1))
    with pytest.raises(oc.InputError, match="D = -"):
        method(state, [10])
