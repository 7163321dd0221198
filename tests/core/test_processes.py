import numpy as np
import openturns as ot
import pytest

import otcorrosion as oc

TIMES = np.array([0, 0.37, 1.0, 2.5, 40.0])
LAGS = np.abs(TIMES[:, None] - TIMES)


@pytest.mark.parametrize(
    ("options", "correlation"),
    [
        ({"cov": 0.25, "correlation_length": 1.5}, np.exp(-((LAGS / 1.5) ** 2))),
        ({"std": 2, "correlation_length": 300}, np.exp(-((LAGS / 300) ** 2))),
        (
            {"covariance": ot.MaternModel([2.0], [2.0], 1.5)},
            (1 + 3**0.5 * LAGS / 2) * np.exp(-(3**0.5) * LAGS / 2),
        ),
        ({"covariance": ot.AbsoluteExponential([9.0], [2.0])}, np.exp(-LAGS / 9)),
    ],
)
def test_trajectories_have_the_stated_covariance(options, correlation):
    paths = oc.gaussian_process(8, **options).sample(TIMES, 10_000, seed=1)
    assert paths.mean(axis=0) == pytest.approx(8, abs=4 * 2 / 100)
    assert np.cov(paths.T) == pytest.approx(4 * correlation, abs=4 * 4 * np.sqrt(2) / 100)


def test_trajectories_can_be_drawn():
    graph = oc.gaussian_process(35, cov=0.25, correlation_length=1).draw(np.linspace(0, 10, 50), 4, seed=1)
    assert [line.getData().getSize() for line in graph.getDrawables()] == [50] * 4


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"std": 1}, "correlation_length"),
        ({"std": 1, "correlation_length": 0}, "above zero"),
        ({"std": 1, "covariance": ot.SquaredExponential(1)}, "alone"),
        ({"covariance": ot.FractionalBrownianMotionModel()}, "stationary"),
        ({"covariance": ot.SquaredExponential(2)}, "one input"),
    ],
)
def test_bad_processes_are_refused(options, words):
    with pytest.raises(oc.InputError, match=words):
        oc.gaussian_process(1, **options)
