"""`optimize_design` on the girder, against SciPy's SLSQP around one ot.FORM per time step.

The baseline's path is found with our quick `form` in the place of its own. Its FORM runs are then timed at a
sample of the designs on that path. It holds only the instantaneous β, and checks nothing by simulation.
"""

import time
import warnings
from functools import partial
from itertools import product

import numpy as np
import openturns as ot
from scipy.optimize import minimize

import otcorrosion as oc
from benchmarks.girder_form import plain_form
from benchmarks.timing import seconds
from otcorrosion.core.function import Formula
from otcorrosion.core.times import spread_rows
from tests.design_case import SECTION, girder_builder, girder_cost, girder_optimum
from tests.girder_case import users_girder

STEPS, SAMPLED = (0.5, 1.0), 3  # the first is the step of Aoues & Bastidas-Arteaga (2011), in years
PROBLEMS = {"atmospheric": 40, "tidal": (40, 150)}


def counted_optimum(zone, cover, years):
    """The seconds that ours takes, and the points at which it evaluates the model."""
    work, count, call = partial(girder_optimum, zone, cover, times=years), [], Formula.__call__

    def counting(formula, columns):
        count.append(np.broadcast(*columns).size)
        return call(formula, columns)

    spent, Formula.__call__ = seconds(work, 2), counting
    try:
        work()
    finally:
        Formula.__call__ = call
    return spent, sum(count)


def slsqp_path(zone, cover):
    """Every design at which SLSQP asks for β."""
    bounds = SECTION | ({"cover": cover} if isinstance(cover, tuple) else {})
    (low, high), build, path = np.transpose([*bounds.values()]), girder_builder(zone), []

    def design(x):
        return dict(zip(bounds, low + x * (high - low), strict=True))

    def slack(x):
        path.append(design(x))
        return oc.form(build(design(x)), range(0, 101, 10)).beta.min() - 3.8

    wide_enough = {"type": "ineq", "fun": lambda x: design(x)["width"] / design(x)["height"] - 0.75}
    minimize(
        lambda x: girder_cost(design(x)) / 1e4,
        np.full(len(bounds), 0.5),
        method="SLSQP",
        bounds=[(0, 1)] * len(bounds),
        constraints=[{"type": "ineq", "fun": slack}, wide_enough],
        options={"eps": 1e-4, "ftol": 1e-4},
    )
    return path


def main():
    warnings.simplefilter("ignore", oc.ReliabilityWarning)  # of the trial designs
    ot.Log.Show(ot.Log.NONE)
    cobyla = ot.Cobyla()
    cobyla.setMaximumCallsNumber(10_000)
    for (zone, cover), step in product(PROBLEMS.items(), STEPS):
        years = np.arange(0, 100.1, step)
        (ours, points), path = counted_optimum(zone, cover, years), slsqp_path(zone, cover)
        pointwise, start = users_girder(zone), time.perf_counter()
        for row in spread_rows(len(path), SAMPLED):
            laws = {
                name: oc.normal(x, cov=0.10 if name == "cover" else 0.03) for name, x in path[row].items()
            }
            plain_form(
                oc.LimitState(pointwise.function, {**pointwise.variables, **laws}), cobyla, False, years
            )
        theirs = (time.perf_counter() - start) / SAMPLED * len(path)
        calls = pointwise.function.getEvaluationCallsNumber() / SAMPLED * len(path)
        print(
            f"{zone}, step {step:g}: {ours:.1f} s to {theirs:.0f} s for {len(path)} designs, "
            f"ratio {theirs / ours:.0f}; evaluations {points:.2g} (in arrays) and {calls:.2g}"
        )


if __name__ == "__main__":
    main()
