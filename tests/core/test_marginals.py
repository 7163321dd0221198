"""Laws that have no closed form here: written in Python, or discrete."""

import numpy as np
import openturns as ot
import pytest
from scipy import stats

import otcorrosion as oc
from otcorrosion.core.marginals import from_standard, law_key
from tests.margins import index, state_of


def from_scipy(law):
    return ot.Distribution(ot.SciPyDistribution(law))


def test_a_scipy_law_is_an_input():
    load = stats.gamma(3)
    result = oc.form(state_of(lambda S: 15 - S, S=from_scipy(load)))
    assert result.beta == pytest.approx([index(load.sf(15))], abs=1e-3)
    assert np.isfinite(from_standard(from_scipy(load))(np.array([-30.0, 30.0]))).all()


def test_python_laws_with_equal_parameters_are_told_apart():
    normal = law_key(from_scipy(stats.norm(1, 2)))
    assert normal == law_key(from_scipy(stats.norm(1, 2)))
    assert normal != law_key(from_scipy(stats.logistic(1, 2)))


@pytest.mark.parametrize("law", [ot.Poisson(3), from_scipy(stats.poisson(3))], ids=["OpenTURNS", "SciPy"])
def test_a_count_has_scipys_quantiles(law):
    z = np.linspace(-6, 6, 49)
    assert from_standard(law)(z) == pytest.approx(stats.poisson.ppf(stats.norm.cdf(z), 3))
