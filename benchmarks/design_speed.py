"""`optimize_design` on the girder, against SciPy's SLSQP around one ot.FORM per year.

The baseline's path is found with our quick `form` in the place of its own. Its FORM runs are then timed at a
sample of the designs on that path. It holds only the instantaneous β, and checks nothing by simulation.
"""

import time
import warnings

import numpy as np
import openturns as ot
from scipy.optimize import minimize

import otcorrosion as oc
from benchmarks.girder_form import plain_form
from otcorrosion.core.function import Formula
from otcorrosion.core.times import spread_rows
from tests.design_case import SECTION, girder_builder, girder_cost, girder_optimum
from tests.girder_case import users_girder

YEARS, SAMPLED = np.arange(101.0), 4
PROBLEMS = {"atmospheric": 40, "tidal": (40, 150)}


def counted_optimum(zone, cover):
    """The seconds that ours takes, and the points at which it evaluates the model."""
    start = time.perf_counter()
    girder_optimum(zone, cover)
    spent, count, call = time.perf_counter() - start, [], Formula.__call__
    Formula.__call__ = lambda self, columns: (count.append(np.broadcast(*columns).size), call(self, columns))[
        1
    ]
    try:
        girder_optimum(zone, cover)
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
        return oc.form(build(design(x)), YEARS[::10]).beta.min() - 3.8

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
    for zone, cover in PROBLEMS.items():
        (ours, points), path = counted_optimum(zone, cover), slsqp_path(zone, cover)
        pointwise, start = users_girder(zone), time.perf_counter()
        for row in spread_rows(len(path), SAMPLED):
            laws = {
                name: oc.normal(x, cov=0.10 if name == "cover" else 0.03) for name, x in path[row].items()
            }
            plain_form(
                oc.LimitState(pointwise.function, {**pointwise.variables, **laws}), cobyla, False, YEARS
            )
        theirs = (time.perf_counter() - start) / SAMPLED * len(path)
        calls = pointwise.function.getEvaluationCallsNumber() / SAMPLED * len(path)
        print(
            f"{zone}: {ours:.1f} s to {theirs:.0f} s for {len(path)} designs, ratio {theirs / ours:.0f}; "
            f"model evaluations {points:.2g} (in arrays) and {calls:.2g}"
        )


if __name__ == "__main__":
    main()
