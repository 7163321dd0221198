"""Posteriors that no normal law describes, and structures, against quadrature and closed forms."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

import otcorrosion as oc
from benchmarks.truth import update as problems
from otcorrosion import Observation
from otcorrosion.updating.ratio import RatioTally

STANDARD = oc.normal(0, std=1)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("margin", "laws", "quantity", "value", "std", "times", "exact"),
    [
        (lambda e, S, t: 5 + e - 0.01 * t - S, [(1, 1), (0, 1)], np.abs, 2.5, 0.05, [50], [3.61]),
        (lambda e, S: 6.0555 - 1.7510 * e - S, [(0.1117, 1), (0, 1)], np.abs, 1.1382, 0.01, None, [4.19]),
        (
            lambda e, S, t: e * (1 - 0.004 * t) - S,
            [(8, 1), (3, 0.7)],
            lambda e: np.abs(e - 7),
            2.5,
            0.05,
            [0, 50, 100],
            [3.70, 3.01, 2.61],
        ),
    ],
)
def test_two_modes(margin, laws, quantity, value, std, times, exact, seed):
    known = {name: oc.normal(mean, std=spread) for name, (mean, spread) in zip("eS", laws, strict=True)}
    seen = Observation(oc.array_function(lambda e: quantity(e)), value=value, std=std)
    result = oc.update(oc.LimitState(oc.array_function(margin), known), times, observations=[seen], seed=seed)
    assert result.beta == pytest.approx(exact, abs=0.04)


@pytest.mark.parametrize(
    "family", [problems.minor_mode, problems.ring_or_sphere, problems.curved_ridge, problems.hidden_mode]
)
def test_awkward_posteriors(family):
    answer = family(np.random.default_rng(0))
    assert answer.miss < 0.6, answer.detail


def test_the_error_of_a_ratio_includes_that_of_the_evidence():
    """Failures are drawn well and the rest badly, so that nearly all the error is the evidence's."""
    rng = np.random.default_rng(0)
    tally = RatioTally(400)
    for row in range(400):
        u = rng.normal(1.5, 1.2, 2000)
        tally.add(row, u > 1.5, 7 * stats.norm.pdf(u) / stats.norm.pdf(u, 1.5, 1.2))
    assert tally.pf.mean() == pytest.approx(ndtr(-1.5), rel=0.01)
    assert tally.error.mean() == pytest.approx(tally.pf.std(), rel=0.1)


def test_cumulative_failure_on_a_band_of_the_load():
    margin = oc.array_function(lambda R, S, t: 1.15 * np.exp(0.1 * R) - 0.003 * t - np.exp(-((S - 2) ** 2)))
    state = oc.LimitState(margin, {"R": STANDARD, "S": oc.gaussian_process(0, std=1, correlation_length=2)})
    vague = Observation("R", value=0, std=20)
    result = oc.update(state, [5, 20, 50], observations=[vague], cumulative=True, seed=0, cov=0.05)
    for curve in (result, result.prior):
        assert curve.beta == pytest.approx([2.22, 1.57, 0.75], abs=0.06)


SEASONAL = oc.LimitState(
    oc.array_function(lambda R, S, t: R - S - 0.02 * t - 0.8 * np.sin(np.pi * t) ** 2),
    {"R": oc.normal(5, std=1), "S": oc.normal(0, std=np.sqrt(0.5))},
)
AS_EXPECTED = Observation("R", value=5, std=1)  # which leaves R − S a deviation of 1


def test_a_margin_that_dips_between_the_times():
    cumulative = oc.update(SEASONAL, [3, 10], observations=[AS_EXPECTED], cumulative=True, seed=0)
    assert cumulative.beta == pytest.approx(4.2 - 0.02 * np.array([2.5, 9.5]), abs=0.04)
    with pytest.warns(oc.ReliabilityWarning, match="dips between the times"):
        result = oc.update(SEASONAL, range(0, 41, 5), observations=[AS_EXPECTED], seed=0)
    with pytest.warns(oc.ReliabilityWarning, match="above it again"):
        assert result.service_life(3.8) == pytest.approx(20.5, abs=1.5)
    assert result.beta == pytest.approx(5 - 0.02 * result.times, abs=0.04)


def test_a_system_whose_weakest_component_is_cleared():
    margin = oc.array_function(lambda R, S, t: R - S - 0.01 * t)
    means = {"weak": 2, "strong": 5.5}
    parts = {x: oc.LimitState(margin, {"R": oc.normal(means[x], std=1), "S": STANDARD}) for x in means}
    system = oc.LimitState.system(parts, independent=["R"])
    result = oc.update(system, [0, 50], observations=[Observation("R, weak", value=5, std=0.1)], seed=0)
    load = np.linspace(-9, 9, 2001) + 0.01 * result.times[:, None]
    holds = stats.norm.sf(load, 502 / 101, 101**-0.5) * stats.norm.sf(load, 5.5)
    exact = -ndtri(np.average(1 - holds, axis=1, weights=stats.norm.pdf(load[0])))
    assert result.beta == pytest.approx(exact, abs=0.05)


@pytest.mark.parametrize(
    ("seen", "code"),
    [
        (Observation("R", above=-50), "observation-without-effect"),
        (Observation("R", value=5, std=1e4), "observation-without-effect"),
        (Observation("idle", value=1, std=0.1), "observation-beside-the-margin"),
    ],
)
def test_an_observation_without_effect_is_named(seen, code):
    laws = {"R": oc.normal(2, std=1), "idle": STANDARD}
    with pytest.warns(oc.ReliabilityWarning):
        result = oc.update(
            oc.LimitState(oc.array_function(lambda R, idle: R), laws), observations=seen, seed=0
        )
    assert [note.code for note in result.warnings] == [code]
    assert result.beta == pytest.approx(2, abs=0.04)


def test_an_undefined_quantity_is_an_error_only_where_it_counts():
    state = oc.LimitState(oc.array_function(lambda R: R - 5), {"R": oc.normal(7, std=1)})
    root = Observation(oc.array_function(lambda R: np.sqrt(R)), value=2.6, std=0.5)
    assert oc.update(state, observations=root, seed=0).beta > 2
    shifted = Observation(oc.array_function(lambda R: np.sqrt(R - 6)), value=1, std=0.5)
    with pytest.raises(oc.InputError, match=r"observation 1: the quantity is undefined \(NaN\) at R"):
        oc.update(state, observations=shifted, seed=0)


def test_no_mode_is_lost_from_the_evidence():
    """Three sharp readings of a size, without its sign, leave eight equal modes."""
    state = oc.LimitState(
        oc.array_function(lambda a, b, c, S: 7 - a - b - c - S), dict.fromkeys("abcS", STANDARD)
    )
    sizes = [oc.array_function(lambda **x: np.abs(*x.values()), [name]) for name in "abc"]
    result = oc.update(state, observations=[Observation(x, value=1.5, std=0.01) for x in sizes], seed=0)
    positive = np.arange(4)
    exact = -ndtri(stats.binom.pmf(positive, 3, 0.5) @ ndtr(3 * positive - 4.5 - 7))
    assert result.beta == pytest.approx(exact, abs=0.04)
