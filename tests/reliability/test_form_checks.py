"""`form` where FORM alone is wrong: at the times, and between them."""

import numpy as np
import openturns as ot
import pytest
from scipy import optimize, stats
from scipy.special import ndtr

import otcorrosion as oc
from benchmarks.truth import margins
from tests.margins import index, standard_state, state_of

N = oc.normal
SCORES = np.linspace(-8, 8, 801)


def codes(result):
    return [note.code for note in result.warnings]


def bowl(bend):
    """A paraboloid, whose FORM β is level(t), and its exact β."""

    def state(level):
        return margins.standard_state(
            lambda x, t: level(t) - x[:, 0] - bend(t) * (x[:, 1:] ** 2).sum(axis=1), 5
        )

    def exact(level, t):
        squares = stats.chi2.isf(ndtr(-SCORES), 4)
        return index(np.trapezoid(ndtr(bend(t) * squares - level(t)) * stats.norm.pdf(SCORES), SCORES))

    return state, exact


def falling(t):
    return 4 - 0.01 * t


def test_a_joint_student_law():
    joint = ot.Student(10, [0.5, 2], [0.5, 0.5], ot.CorrelationMatrix([[1, 0.5], [0.5, 1]]))
    joint.setDescription(["a", "b"])
    state = oc.LimitState(oc.array_function(lambda a, b: 1 - a + 2 * b), joint)
    exact = index(stats.t.sf(4.5 / np.sqrt(0.75), 10))
    assert exact == pytest.approx(3.538, abs=1e-3)
    assert oc.form(state).beta == pytest.approx([exact], abs=0.03)
    assert oc.simulate(state, seed=1).beta == pytest.approx([exact], abs=0.03)


def test_a_curved_surface_gets_the_samples_beta_and_life():
    state, exact = bowl(lambda t: 0.04)
    result = oc.form(state(falling), [0, 100])
    assert result.beta_form == pytest.approx([4, 3], abs=1e-4)
    assert result.beta == pytest.approx([exact(falling, 0), exact(falling, 100)], abs=0.03)
    assert result.form_result(0).getHasoferReliabilityIndex() == pytest.approx(4, abs=1e-4)
    life = optimize.brentq(lambda t: exact(falling, t) - 3.3, 0, 100)
    assert result.service_life(3.3) == pytest.approx(life, abs=3)  # FORM's is 70, about 20 years later


def test_a_solver_keeps_forms_beta_and_warns():
    state, _ = bowl(lambda t: 0.06)
    with pytest.warns(oc.ReliabilityWarning, match="far from plane"):
        result = oc.form(state(falling), [0], solver=ot.AbdoRackwitz())
    assert result.beta == pytest.approx([4], abs=1e-3) and codes(result) == ["form-contradicted"]


def test_one_curved_time_among_many_is_found():
    state, exact = bowl(lambda t: 0.06 * (t == 37))
    with pytest.warns(oc.ReliabilityWarning, match="from a sample at .*t = 37,"):
        result = oc.form(state(falling), range(101))
    assert result.beta[37] == pytest.approx(exact(falling, 37), abs=0.03)
    assert np.delete(result.beta, 37) == pytest.approx(np.delete(falling(result.times), 37), abs=0.05)


def test_the_life_is_checked_where_form_holds_at_both_ends_only():
    state, exact = bowl(lambda t: 0.06 * np.sin(np.pi * t / 100) ** 2)

    def level(t):
        return 6 - 0.05 * t

    life = optimize.brentq(lambda t: exact(level, t) - 3.5, 0, 100)
    assert oc.form(state(level), [0, 100]).service_life(3.5) == pytest.approx(life, abs=0.7)  # FORM's is 50


def test_failure_that_no_gradient_leads_to_is_counted():
    state = standard_state(lambda x: np.where(np.hypot(x[:, 0] + 2.5, x[:, 1]) < 0.3, -1, 5 - x[:, 0]), 2)
    with pytest.warns(oc.ReliabilityWarning, match="from a sample"):
        result = oc.form(state)
    assert result.beta == pytest.approx([index(stats.ncx2.cdf(0.09, 2, 6.25))], abs=0.05)


def test_a_call_repeats_and_leaves_the_generator_alone():
    state = bowl(lambda t: 0.04)[0](falling)
    ot.RandomGenerator.SetSeed(3)
    expected = ot.RandomGenerator.Generate()
    ot.RandomGenerator.SetSeed(3)
    assert oc.form(state, [0]).beta == oc.form(state, [0]).beta
    assert ot.RandomGenerator.Generate() == expected


@pytest.mark.parametrize(
    ("loss", "times", "bracket"),
    [
        (lambda t: 0.02 * t + 0.8 * np.sin(np.pi * t) ** 2, range(101), (20, 20.5)),
        (lambda t: 0.02 * t + 0.8 * np.sin(np.pi * t) ** 2, [0, 100], (20, 20.5)),
        (lambda t: 0.01 * t + 2 * np.exp(-(((t - 37.3) / 0.02) ** 2)), range(101), (37, 37.3)),
        (lambda t: 0.03 * np.where(t < 45, t, t - 45), [0, 30, 60], (30, 44)),
        (lambda t: 1.5 * np.exp(-((t - 5) ** 2)), [20, 50], (0, 5)),
    ],
    ids=["seasons", "seasons within one step", "a narrow dip", "a repair", "before the first time"],
)
def test_beta_that_dips_is_told_and_ends_the_life(loss, times, bracket):
    with pytest.warns(oc.ReliabilityWarning, match="β dips"):
        result = oc.form(state_of(lambda R, t: R - loss(t), R=N(5, std=1)), times)
    assert result.beta == pytest.approx(5 - loss(result.times), abs=1e-4)
    assert codes(result) == ["dip-between-times"]
    life = result._service_life(3.8)[0]
    assert life == pytest.approx(optimize.brentq(lambda t: loss(t) - 1.2, *bracket), abs=0.01)


def test_young_concrete_is_weaker_than_at_the_only_time():
    state = state_of(lambda R, S, t: R * (1 - 0.4 * np.exp(-t / 2)) - S, R=N(10, std=1), S=N(4, std=0.8))
    with pytest.warns(oc.ReliabilityWarning, match="earlier age .* 2.00 at t = 0,"):
        result = oc.form(state, [100])
    with pytest.warns(oc.ReliabilityWarning, match="above it again at t = 100"):
        assert result.service_life(3) == 0


def test_a_system_gets_a_sampled_beta_and_importance_by_variable():
    part = state_of(lambda R, S, t: R - S - 0.02 * t, R=N(6, std=0.6), S=N(3, std=0.8))
    state = oc.LimitState.system([part, part], cut_sets="parallel", independent=["R"])
    both = ndtr((0.8 * SCORES - 3 + np.array([[0], [2]])) / 0.6) ** 2
    result = oc.form(state, [0, 100])
    assert result.beta == pytest.approx(index(np.trapezoid(both * stats.norm.pdf(SCORES), SCORES)), abs=0.06)
    assert result.importance["R"] == pytest.approx(0.18 / 0.82, abs=0.01)
    with pytest.raises(oc.InputError, match="sorm"):
        oc.form(state, [0], sorm=True)
