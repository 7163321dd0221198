"""Dependent inputs: the standard space, and the importance factors."""

import numpy as np
import openturns as ot
import pytest
from scipy import stats

import otcorrosion as oc
from otcorrosion.core.space import StandardSpace
from tests.margins import state_of

HALF = ot.CorrelationMatrix([[1, 0.5], [0.5, 1]])
STUDENT = ot.Student(10, [0.5, 2], [0.5, 0.5], HALF)
COPULAS = {
    "Student": STUDENT.getCopula(),
    "blocks": ot.BlockIndependentCopula([STUDENT.getCopula(), ot.ClaytonCopula(2)]),
    "Student within a law": ot.BlockIndependentDistribution([STUDENT, ot.Normal(1)]).getCopula(),
    "Gumbel": ot.GumbelCopula(2),
    "Plackett": ot.PlackettCopula(3),
}


def named(joint, names):
    joint = ot.Distribution(joint)
    joint.setDescription(list(names))
    return joint


def standard_space(copula):
    return StandardSpace({f"x{i}": ot.Normal() for i in range(copula.getDimension())}, copula)


@pytest.mark.parametrize("copula", COPULAS.values(), ids=COPULAS)
def test_scores_are_openturns_own_and_exist_far_in_the_tails(copula):
    space = standard_space(copula)
    u = np.random.default_rng(0).standard_normal((50, copula.getDimension()))
    ranks = ot.Function(ot.InverseRosenblattEvaluation(copula))(u)
    assert stats.norm.cdf(space.scores(u)) == pytest.approx(np.array(ranks), abs=1e-9)
    assert np.isfinite(space.scores(12 * u)).all()


def test_both_tails_of_a_student_copula_keep_their_accuracy():
    u = np.array([[15.0, 3], [-15, -3]])
    high, low = standard_space(STUDENT.getCopula()).scores(u)
    assert high[0] == pytest.approx(15) and high == pytest.approx(-low)


def test_importance_belongs_to_the_inputs_not_to_the_axes():
    laws = {"X": oc.lognormal(1, cov=0.3), "R": oc.normal(5, std=0.6), "S": oc.normal(3.4, std=0.8)}
    state = state_of(lambda X, R, S: R - S, {("R", "S"): 0.75, ("X", "S"): 0.5}, **laws)
    assert np.ravel(list(oc.form(state).importance.values())) == pytest.approx([0, 0.36, 0.64], abs=1e-4)


def test_importance_under_a_joint_student_law_is_each_terms_share_of_the_scatter():
    state = oc.LimitState(oc.array_function(lambda a, b: 1 - a + 2 * b), named(STUDENT, "ab"))
    assert np.ravel(list(oc.form(state).importance.values())) == pytest.approx([0.2, 0.8], abs=0.01)


@pytest.mark.parametrize("copula", [ot.ClaytonCopula(2), ot.GumbelCopula(2), ot.FrankCopula(-4)], ids=str)
def test_an_ignored_input_has_no_importance_under_any_copula(copula):
    joint = named(ot.JointDistribution([ot.Normal(), ot.Normal()], copula), "ab")
    result = oc.form(oc.LimitState(oc.array_function(lambda a, b: 2 + b), joint))
    assert result.importance["a"] == pytest.approx([0], abs=1e-3)
