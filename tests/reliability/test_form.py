import dataclasses

import numpy as np
import openturns as ot
import pytest
from scipy import optimize, stats
from scipy.special import erfc, erfcinv, ndtr

import otcorrosion as oc
from otcorrosion.reliability.search.series import series_probability
from tests.girder_case import girder
from tests.margins import depassivation, index, standard_state, state_of

N, LN = oc.normal, oc.lognormal


@pytest.mark.parametrize(("diffusivity", "factor"), [(3e-13, 31.5576e12), (3e-13 * 31.5576e12, 1)])
def test_the_unit_of_an_input_does_not_matter(diffusivity, factor):
    state = state_of(
        lambda c, D: 0.6 - 3 * erfc(c / (2 * np.sqrt(50 * D * factor))),
        c=N(50, std=8),
        D=LN(diffusivity, cov=0.2),
    )
    assert oc.form(state).beta == pytest.approx([1.226], abs=1e-3)


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
@pytest.mark.parametrize("solver", [None, ot.Cobyla(), ot.AbdoRackwitz()])
def test_the_scale_of_the_margin_does_not_matter(scale, solver):
    state = state_of(lambda F, E: scale * (1.8e-6 - F / E), F=LN(3e4, std=6e3), E=LN(3e10, std=3e9))
    assert oc.form(state, solver=solver).beta == pytest.approx([2.717], abs=1e-3)


@pytest.mark.parametrize("solver", [None, ot.Cobyla()])
def test_a_mode_dormant_at_the_median_is_found(solver):
    laws = {"R": N(100, std=5), "S": N(70, std=5), "T": LN(40, std=15)}
    state = state_of(lambda R, S, T: R * (1 - 0.02 * np.maximum(30 - T, 0)) - S, **laws)
    assert oc.form(state, solver=solver).pf == pytest.approx([0.0121], rel=0.1)


def test_no_gradient_at_the_median():
    state = state_of(lambda T: 1 - 0.1 * np.maximum(30 - T, 0), T=LN(40, std=12))
    assert oc.form(state).pf == pytest.approx([LN(40, std=12).computeCDF(20)], rel=1e-3)


@pytest.mark.parametrize("sorm", [False, True])
@pytest.mark.parametrize(("mean", "beta"), [(80, -np.sqrt(2)), (100, 0), (270, 17 / np.sqrt(2))])
def test_beta_is_signed(mean, beta, sorm):
    result = oc.form(state_of(lambda R, S: R - S, R=N(mean, std=10), S=N(100, std=10)), sorm=sorm)
    assert result.beta == pytest.approx([beta], abs=1e-4)
    assert result.form_result().getEventProbability() == pytest.approx(ndtr(-beta), rel=1e-3)
    assert result.importance["R"] == pytest.approx([0.5], abs=1e-4)


def test_early_depassivation_where_erfc_is_flat():
    def exact(t):  # the least distance along the curve cover = 2 erfc⁻¹(0.2) √(D t)
        def distance(u):
            diffusivity = LN(30, cov=0.2).computeQuantile(ndtr(u))[0]
            return np.hypot(u, (2 * erfcinv(0.2) * np.sqrt(diffusivity * t) - 50) / 8)

        return optimize.minimize_scalar(distance, bounds=(0, 4)).fun

    with pytest.warns(oc.ReliabilityWarning, match="No failure was found at t = 0,") as raised:
        result = oc.form(depassivation(), [0, 1, 2])
    assert result.pf[0] == 0
    assert result.beta[1:] == pytest.approx([exact(1), exact(2)], abs=1e-3)
    assert [str(item.message) for item in raised] == list(result.warnings)


@pytest.mark.parametrize(
    ("margin", "size", "pf"),
    [
        (lambda x: 3 - np.abs(x[:, 0]), 3, 2 * ndtr(-3)),
        (lambda x: np.abs(x[:, 0]) - 1, 2, 1 - 2 * ndtr(-1)),
        (lambda x: np.minimum(1e3 * (5 - x[:, 0]), 1e-3 * (5.2 - x[:, 1])), 2, ndtr(-5) + ndtr(-5.2)),
        (lambda x: 2 - x.max(axis=1), 10, 1 - ndtr(2) ** 10),
        (lambda x: np.where(x.sum(axis=1) > 9, -1.0, 1.0), 4, ndtr(-4.5)),
        (lambda x: np.round(4.5 - x.sum(axis=1) / 2, 3), 4, ndtr(-4.5)),
        (lambda x: 6 - x[:, 0] - 20 * (x[:, 1] > 3), 12, ndtr(-3)),
        (lambda x: 5.6 - x.sum(axis=1) / 10, 100, ndtr(-5.6)),
    ],
    ids=[
        "two sides",
        "safe on two sides",
        "unequal scales",
        "ten modes",
        "step",
        "rounded",
        "drop",
        "100 inputs",
    ],
)
def test_plane_surfaces_are_exact_however_the_margin_is_written(margin, size, pf):
    assert oc.form(standard_state(margin, size)).beta == pytest.approx([index(pf)], abs=0.003)


@pytest.mark.parametrize(
    ("margin", "size", "words"),
    [
        (lambda x: 55 - (x**2).sum(axis=1), 10, "kept appearing"),
        (lambda x: 3 - x.min(axis=1), 2, "corner"),
        (lambda x: 160 + stats.norm.logsf(x).sum(axis=1), 100, "far from plane"),
    ],
)
def test_form_says_where_it_is_not_to_be_trusted(margin, size, words):
    with pytest.warns(oc.ReliabilityWarning):
        result = oc.form(standard_state(margin, size))
    assert words in " ".join(result.warnings)


def test_a_solver_that_does_not_converge_is_an_error():
    solver = ot.Cobyla()
    solver.setMaximumCallsNumber(3)
    with pytest.raises(oc.ConvergenceError, match="t = 100"):
        oc.form(girder("tidal"), [100], solver=solver)


def test_lockstep_agrees_with_openturns():
    laws = {
        "R": LN(12, cov=0.15),
        "S": oc.gumbel(4, cov=0.3),
        "k": oc.beta(0.02, std=0.008, bounds=(0, 0.06)),
    }
    state = state_of(lambda R, S, k, t: R - k * t - S, {("R", "S"): 0.3}, **laws)
    result = oc.form(state, [0, 50, 100])
    for row, t in ((1, 50), (None, 73.5)):
        solver = ot.AbdoRackwitz()
        solver.setStartingPoint(state.distribution.getMean())
        algorithm = ot.FORM(solver, state.event(t))
        algorithm.run()
        theirs, ours = algorithm.getResult(), result.form_result(t)
        assert isinstance(ours, ot.FORMResult)
        assert ours.getEventProbability() == pytest.approx(theirs.getEventProbability(), rel=1e-3)
        assert list(ours.getPhysicalSpaceDesignPoint()) == pytest.approx(
            theirs.getPhysicalSpaceDesignPoint(), rel=1e-3
        )
        if row:
            x = theirs.getPhysicalSpaceDesignPoint()
            z = [stats.norm.ppf(law.computeCDF(x[i])) for i, law in enumerate(laws.values())]
            equivalent_std = stats.norm.pdf(z) / [law.computePDF(x[i]) for i, law in enumerate(laws.values())]
            squares = ([1, -1, -t] * equivalent_std) ** 2
            factors = [values[row] for values in result.importance.values()]
            assert factors == pytest.approx(squares / squares.sum(), abs=1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_sorm_corrects_for_curvature(sign):
    state = standard_state(lambda x: sign * (3 - x[:, 0] + 0.1 * x[:, 1] ** 2), 2)
    exact = index(stats.norm.expect(lambda y: ndtr(-3 - 0.1 * y**2)))
    assert exact > 3.07
    assert oc.form(state, sorm=True).beta == pytest.approx([sign * exact], abs=0.005)


def test_service_life():
    state = state_of(lambda R, t: R - (t / 50) ** 2, R=N(4, std=1))
    result = oc.form(state, [0, 100])
    assert result.service_life(3) == pytest.approx(50, abs=0.01)  # a straight line would give 25
    assert result.service_life(4.5) == 0
    with pytest.warns(oc.ReliabilityWarning, match="stays above"):
        assert result.service_life(-1) == np.inf


def test_more_times_than_one_batch():
    times = np.linspace(0, 100, 1200)
    result = oc.form(state_of(lambda R, t: R - t / 20, R=N(4, std=1)), times)
    assert result.beta == pytest.approx(4 - times / 20, abs=1e-6)


def test_leaving_out_times_of_an_ageing_model_warns():
    with pytest.warns(oc.ReliabilityWarning, match="t = 0 only"):
        oc.form(state_of(lambda R, t: R - t, R=N(4, std=1)))


def test_the_result_is_frozen_and_shows_itself():
    result = oc.form(state_of(lambda R, S, t: R - S - t, R=N(6, std=0.6), S=N(2, std=0.8)), [0, 1])
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.beta = 0
    assert result.kind == "instantaneous"
    assert result.to_frame()["importance_S"].tolist() == pytest.approx([0.64, 0.64])
    assert np.ravel(result.draw(3.8).getDrawable(0).getData()) == pytest.approx([0, 4, 1, 3])
    assert list(result.draw_importance().getLegends()) == ["S", "R"]
    assert "3.000 at t = 1" in repr(result) and "<table" in result._repr_html_()


@pytest.mark.parametrize("beta", [[6, 6.1, 6.2, 6], [-1, 0.5, -0.2], [2.1, 2.1]])
@pytest.mark.parametrize("rho", [0, 0.8])
def test_series_probability_against_quadrature(beta, rho):
    z = np.linspace(-12, 12, 4001)
    survives = stats.norm.logcdf((np.array(beta)[:, None] - np.sqrt(rho) * z) / np.sqrt(1 - rho)).sum(axis=0)
    exact = np.trapezoid(-np.expm1(survives) * stats.norm.pdf(z), z)
    correlation = rho + (1 - rho) * np.eye(len(beta))
    assert series_probability(np.array(beta), correlation) == pytest.approx(exact, rel=2e-3, abs=0)
