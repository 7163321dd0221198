import numpy as np
import openturns as ot
import pytest

import otcorrosion as oc
from tests.sensitivity_case import EXACT, ISHIGAMI, ISHIGAMI_LAWS

GROWING = oc.array_function(lambda a, b, c, t: a + b + c * t)
STANDARD = {name: oc.normal(0, std=1) for name in "abc"}


@pytest.mark.parametrize("name", EXACT)
def test_sampling_gives_the_exact_indices(name):
    function, laws, first, total = EXACT[name]
    frame = oc.sobol(oc.LimitState(function, laws), seed=0).to_frame()
    assert list(frame["first_order"]) == pytest.approx(first, abs=0.01)
    assert list(frame["total_order"]) == pytest.approx(total, abs=0.01)
    assert (frame["total_order_low"] <= total).all() and (frame["total_order_high"] >= total).all()


def test_intervals_are_as_wide_as_openturns():
    state = oc.LimitState(ISHIGAMI, ISHIGAMI_LAWS)
    design = ot.SobolIndicesExperiment(state.distribution, 8192).generate()
    native = ot.JansenSensitivityAlgorithm(design, ISHIGAMI(design), 8192)
    native.setUseAsymptoticDistribution(True)
    box, ours = native.getTotalOrderIndicesInterval(), oc.sobol(state, size=8192, seed=0).total_order_interval
    widths = np.array(box.getUpperBound()) - np.array(box.getLowerBound())
    assert [np.ptp(ends) for ends in ours.values()] == pytest.approx(widths, rel=0.3)


@pytest.mark.parametrize(("estimator", "size"), [("sampling", 8192), ("chaos", 100)])
def test_over_time_with_dependent_inputs(estimator, size):
    state = oc.LimitState(GROWING, STANDARD, {("a", "b"): 0.5})
    with pytest.warns(oc.ReliabilityWarning, match="a, b are dependent"):
        result = oc.sobol(
            state, [0, 1, 3], estimator=estimator, size=size, seed=0, groups={"all": ["a", "b", "c"]}
        )
    assert np.isnan(result.first_order["a"]).all()
    assert result.total_order["c"] == pytest.approx([0, 1 / 4, 9 / 12], abs=0.01)
    assert result.first_order["a + b"] == pytest.approx([1, 3 / 4, 3 / 12], abs=0.01)
    assert result.first_order["all"] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("estimator", ["sampling", "chaos"])
def test_a_constant_output_has_no_indices(estimator):
    state = oc.LimitState(oc.array_function(lambda a, t: 0.3 + a * t), {"a": oc.normal(0, std=1)})
    with pytest.warns(oc.ReliabilityWarning, match="constant at t = 0"):
        result = oc.sobol(state, [0, 1], estimator=estimator, seed=0)
    assert result.total_order["a"] == pytest.approx([np.nan, 1], abs=0.01, nan_ok=True)


def test_an_infinite_output_is_an_error():
    laws = {"cover": 50, "diffusivity": 30, "surface": oc.lognormal(0.8, cov=0.5), "critical": 0.6}
    with pytest.raises(oc.InputError, match="infinite at surface"):
        oc.sobol(oc.LimitState(oc.models.initiation_time(), laws))
