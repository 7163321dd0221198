"""`fit_chaos` on 15 inputs and 7,000 points, against OpenTURNS' LARS on the same hyperbolic basis."""

import time

import numpy as np
import openturns as ot

import otcorrosion as oc
from benchmarks.timing import peak_memory, seconds
from otcorrosion.surrogates.terms import hyperbolic_set

INPUTS, POINTS, DEGREE, Q = 15, 7000, 4, 0.75


def model(x):
    """Smooth, with interactions, and every input counts."""
    return np.exp(x @ (0.6 / np.arange(1, INPUTS + 1))) + np.sin(2 * x[:, 0] * x[:, 1]) / (2 + x[:, 2])


def lars(x, y, law):
    order = ot.HyperbolicAnisotropicEnumerateFunction(INPUTS, Q)
    basis = ot.OrthogonalProductPolynomialFactory([ot.LegendreFactory()] * INPUTS, order)
    ours = {tuple(term) for term in hyperbolic_set(INPUTS, DEGREE, Q, 10**6).tolist()}
    size = len(ours)
    assert {tuple(order(rank)) for rank in range(size)} == ours
    selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
    algorithm = ot.FunctionalChaosAlgorithm(
        x, y[:, None], law, ot.FixedStrategy(basis, size), ot.LeastSquaresStrategy(selection)
    )
    algorithm.run()
    return algorithm.getResult(), size


def main():
    x, fresh = np.random.default_rng(0).uniform(-1, 1, (2, POINTS, INPUTS))
    law, points = ot.JointDistribution([ot.Uniform(-1, 1)] * INPUTS), ot.Sample(fresh)

    def fit():
        return oc.fit_chaos(x, model(x), law, degree=DEGREE, q=Q, seed=0)

    def q2(function):
        return 1 - np.mean((np.ravel(function(points)) - model(fresh)) ** 2) / model(fresh).var()

    ours, surrogate, peak = seconds(fit, 2), fit(), peak_memory()
    start = time.perf_counter()
    result, size = lars(x, model(x), law)
    theirs, metamodel = time.perf_counter() - start, result.getMetaModel()
    print(f"fit, {size} terms to choose from: {ours:.1f} s to {theirs:.0f} s, ratio {theirs / ours:.0f}")
    print(f"  Q² on fresh points: {q2(surrogate.function):.5f} and {q2(metamodel):.5f}; peak {peak:.0f} MB")
    ours, theirs = seconds(lambda: surrogate.function(points)), seconds(lambda: metamodel(points), 1)
    print(f"evaluation of {POINTS} points: {ours:.3f} s to {theirs:.2f} s, ratio {theirs / ours:.0f}")


if __name__ == "__main__":
    main()
