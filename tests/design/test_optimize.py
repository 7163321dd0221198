import numpy as np
import pytest
from scipy import optimize
from scipy.special import erfcinv, ndtr

import otcorrosion as oc
from tests.design_case import benchmark_states, girder_cost, girder_optimum

PRODUCT = oc.array_function(lambda a, b, R, S, t: a * b**2 * R * np.exp(-0.01 * t) - S)
LOG_STD = np.sqrt(np.log1p(0.1**2) + np.log1p(0.3**2))
LINEAR = oc.array_function(lambda R, S, t: R - 0.02 * t - S)


def sized(design):
    return oc.LimitState(PRODUCT, {**design, "R": oc.lognormal(1, cov=0.1), "S": oc.lognormal(10, cov=0.3)})


def strengthened(design, load=None):
    return oc.LimitState(LINEAR, {"R": oc.normal(design["R"], std=0.6), "S": load or oc.normal(3, std=0.8)})


@pytest.mark.parametrize("algorithm", ["direct", "sotvra"])
@pytest.mark.parametrize("start", [None, {"a": 0.2, "b": 0.2}, {"a": 90, "b": 1}])
def test_a_closed_form_optimum_that_is_no_vertex(algorithm, start):
    """Least a + b at a given a b² has b = 2a."""
    needed = 10 * np.exp(3 * LOG_STD + 0.5 + (np.log1p(0.1**2) - np.log1p(0.3**2)) / 2)
    a, bounds = (needed / 4) ** (1 / 3), {"a": (0.1, 100), "b": (0.1, 100)}
    result = oc.optimize_design(
        sized,
        lambda d: d["a"] + d["b"],
        bounds,
        target_beta=3,
        times=range(51),
        algorithm=algorithm,
        start=start,
        seed=0,
    )
    assert list(result.design.values()) == pytest.approx([a, 2 * a], rel=0.005)
    assert (result.kind, result.beta_simulated) == ("instantaneous", pytest.approx(3, abs=0.04))
    assert result.history["cost"].iloc[-1] == pytest.approx(result.cost)


@pytest.mark.parametrize("algorithm", ["direct", "sotvra"])
@pytest.mark.parametrize("start", [1, 5, 9])
def test_the_benchmark_of_youn_and_choi(algorithm, start):
    bounds = {"x1": (0, 10), "x2": (0, 10)}
    result = oc.optimize_design(
        benchmark_states,
        lambda d: sum(d.values()),
        bounds,
        target_beta=3,
        algorithm=algorithm,
        start=dict.fromkeys(bounds, start),
        seed=0,
    )
    assert list(result.design.values()) == pytest.approx([3.4391, 3.2866], rel=0.005)


def test_sotvra_gives_the_factors_of_inverse_form():
    result = oc.optimize_design(
        strengthened, lambda d: d["R"], {"R": (4, 12)}, target_beta=3, times=[50], algorithm="sotvra", seed=0
    )
    assert result.design["R"] == pytest.approx(7, abs=0.01)
    assert result.history["initial_target"].iloc[-1] == pytest.approx(4, abs=0.01)
    assert result.safety_factors[0] == pytest.approx({"R": 1 - 4 * 0.36 / 7, "S": 1 + 4 * 0.64 / 3}, abs=0.01)


def test_the_cover_for_a_hundred_years():
    def build(design):
        known = {"diffusivity": oc.lognormal(10, cov=0.4), "surface": 3, "critical": 0.6}
        return oc.LimitState(oc.models.chloride_depassivation(), known | design)

    result = oc.optimize_design(
        build, lambda d: d["cover"], {"cover": (5, 400)}, target_beta=1.3, times=[100], seed=0
    )
    fast = oc.lognormal(10, cov=0.4).computeQuantile(ndtr(1.3))[0]
    assert result.design["cover"] == pytest.approx(2 * erfcinv(0.2) * np.sqrt(100 * fast), rel=0.001)


@pytest.mark.parametrize("algorithm", ["direct", "sotvra"])
@pytest.mark.parametrize("bounds", [(0, 1e6), (1, 1e8)])
def test_very_wide_bounds(algorithm, bounds):
    result = oc.optimize_design(
        strengthened, lambda d: d["R"], {"R": bounds}, target_beta=3, times=[50], algorithm=algorithm, seed=0
    )
    assert result.design["R"] == pytest.approx(7, rel=0.005)


@pytest.mark.parametrize("times", [[50], [*range(11), 50]])
def test_least_total_cost_against_a_scalar_search(times):
    years = np.arange(51)

    def total(mean):
        return mean + 1e5 * np.diff(ndtr(3 + 0.02 * years - mean), prepend=0) @ 1.03**-years

    result = oc.optimize_design(
        strengthened,
        lambda d: d["R"],
        {"R": (4, 12)},
        target_beta=2,
        times=times,
        failure_cost=1e5,
        discount_rate=0.03,
        seed=0,
    )
    best = optimize.minimize_scalar(total, bounds=(4, 12))
    assert (result.design["R"], result.total_cost) == pytest.approx((best.x, best.fun), rel=0.002)


def test_a_load_process_makes_the_target_cumulative():
    def build(design):
        return strengthened(design, oc.gaussian_process(3, std=0.8, correlation_length=1))

    options = {"target_beta": 3, "times": [50], "seed": 0}
    result = oc.optimize_design(build, lambda d: d["R"], {"R": (4, 12)}, **options)
    assert result.kind == "cumulative"
    assert oc.simulate(build(result.design), [50], cumulative=True, seed=5).beta == pytest.approx(3, abs=0.05)
    instant = oc.optimize_design(build, lambda d: d["R"], {"R": (4, 12)}, cumulative=False, **options)
    assert instant.design["R"] == pytest.approx(7, abs=0.01)


def test_a_miss_by_form_is_told_and_can_be_corrected():
    bowl = oc.array_function(lambda r, x, y, z: r - x - 0.07 * (y**2 + z**2))

    def run(**options):
        return oc.optimize_design(
            lambda d: oc.LimitState(bowl, d | dict.fromkeys("xyz", oc.normal(0, std=1))),
            lambda d: d["r"],
            {"r": (1, 9)},
            target_beta=3,
            seed=0,
            **options,
        )

    with pytest.warns(oc.ReliabilityWarning, match="short of 3; pass correct"):
        assert run().design["r"] == pytest.approx(3, abs=0.01)
    corrected = run(correct=True)
    squares = np.random.default_rng(0).chisquare(2, 400_000)
    assert corrected.beta_simulated >= 3
    assert ndtr(0.07 * squares - corrected.design["r"]).mean() == pytest.approx(ndtr(-3.02), rel=0.12)


@pytest.mark.parametrize("algorithm", ["direct", "sotvra"])
def test_no_feasible_design_is_an_error_with_the_best_beta(algorithm):
    with pytest.raises(oc.InfeasibleError, match=r"best β reached is 2\.00") as caught:
        oc.optimize_design(
            strengthened, lambda d: d["R"], {"R": (4, 6)}, target_beta=3, times=[50], algorithm=algorithm
        )
    assert caught.value.best_design == pytest.approx({"R": 6})


def test_sotvra_buys_a_delay_that_the_new_member_has_no_use_for():
    """As with cover, b only weakens the member at age 0, and the mode that it delays has no slope there."""
    wear = oc.array_function(lambda a, b, S, start, t: a - 0.1 * b - 0.2 * np.maximum(t - b * start, 0) - S)
    start = oc.lognormal(30, cov=0.3)
    direct, result = (
        oc.optimize_design(
            lambda d: oc.LimitState(wear, d | {"S": oc.normal(2, std=0.4), "start": start}),
            lambda d: d["a"] + 0.5 * d["b"],
            {"a": (2, 8), "b": (0.5, 8)},
            target_beta=3,
            times=[0, 60],
            algorithm=algorithm,
            seed=0,
        )
        for algorithm in ("direct", "sotvra")
    )
    a, b = result.design.values()
    ages = np.ravel(start.computeQuantile(list((np.arange(20_000) + 0.5) / 20_000)))
    pf = ndtr((2 + 0.1 * b + 0.2 * np.maximum(60 - b * ages, 0) - a) / 0.4).mean()
    assert pf == pytest.approx(ndtr(-3), rel=0.15)
    assert result.cost == pytest.approx(direct.cost, rel=0.005)


@pytest.mark.slow
def test_the_tidal_girder_needs_cover_not_section():
    with pytest.raises(oc.InfeasibleError) as caught:
        girder_optimum("tidal", 40, times=[100])
    assert caught.value.best_beta < 1.84  # the chance that a pit takes the whole bar
    assert 95 < caught.value.remedies["cover"] < 110  # that chance allows β = 3.67 at 90 mm and 4.09 at 100
    first, second = (
        girder_optimum("tidal", (40, 150), times=[100], start=x)
        for x in (None, {"cover": 150, "height": 500})
    )
    assert first.cost == pytest.approx(second.cost, rel=0.01) and first.cost == girder_cost(first.design)
    assert first.beta_simulated == pytest.approx(3.8, abs=0.05)
    assert first.design["width"] >= 0.75 * first.design["height"] - 0.01


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"bounds": {"R": (9, 4)}}, "reversed"),
        ({"cost": lambda d: np.nan}, "cost must be a finite number"),
        ({"build": lambda d: 3}, "must return a LimitState"),
        ({"constraints": [lambda d: d["R"] > 5]}, "not True or False"),
        ({"constraints": [lambda d: d["R"] - 50]}, "deterministic constraints"),
        ({"build": lambda d: strengthened({"R": round(d["R"], 2)})}, "in steps"),
        ({"failure_cost": lambda d: -1}, "zero or more"),
        ({"discount_rate": 2}, "fraction"),
        ({"start": {"r": 5}}, "did you mean 'R'"),
    ],
)
def test_bad_input_names_its_cause(change, words):
    given = {
        "build": strengthened,
        "cost": lambda d: d["R"],
        "bounds": {"R": (4, 9)},
        "target_beta": 3,
        "times": [9],
    }
    with pytest.raises(oc.InputError, match=words):
        oc.optimize_design(**given | change)
