"""The girder's β(t) at 201 times, against one ot.FORM per time over a pointwise ot.PythonFunction."""

from functools import partial

import numpy as np
import openturns as ot

import otcorrosion as oc
from benchmarks.timing import seconds
from tests.girder_case import ZONES, girder, users_girder

TIMES = np.linspace(0, 100, 201)


def plain_form(state, solver, warm, times=TIMES):
    """β at each time, NaN where OpenTURNS gives up. The baseline gets a margin of order 1, which it needs."""
    inputs = ot.RandomVector(state.distribution)
    scale = ot.SymbolicFunction(["g"], ["g / 1e9"])
    start, betas = state.distribution.getMean(), []
    for t in times:
        margin = ot.ComposedFunction(
            scale, ot.ParametricFunction(state.function, [inputs.getDimension()], [t])
        )
        solver.setStartingPoint(start)
        algorithm = ot.FORM(solver, ot.ThresholdEvent(ot.CompositeRandomVector(margin, inputs), ot.Less(), 0))
        try:
            algorithm.run()
        except (RuntimeError, TypeError):
            betas.append(np.nan)
            continue
        betas.append(algorithm.getResult().getGeneralisedReliabilityIndex())
        if warm:
            start = algorithm.getResult().getPhysicalSpaceDesignPoint()
    return np.array(betas)


def main():
    ot.Log.Show(ot.Log.NONE)
    cobyla = ot.Cobyla()
    cobyla.setMaximumCallsNumber(10_000)
    for zone in ZONES:
        state, pointwise = girder(zone), users_girder(zone)
        ours, beta = seconds(partial(oc.form, state, TIMES), 7), oc.form(state, TIMES).beta
        print(f"{zone}: form {ours:.3f} s")
        for name, solver, warm in (
            ("Cobyla", cobyla, False),
            ("warm Abdo-Rackwitz", ot.AbdoRackwitz(), True),
        ):
            theirs = plain_form(pointwise, solver, warm)
            spent = seconds(partial(plain_form, pointwise, solver, warm), 1)
            print(
                f"  ot.FORM, {name}: {spent:.2f} s, ratio {spent / ours:.1f}; gave up at "
                f"{np.isnan(theirs).sum()} times, β over 0.25 too high at {np.sum(theirs > beta + 0.25)}"
            )
        print(f"  form on the pointwise function: {seconds(partial(oc.form, pointwise, TIMES), 1):.2f} s")


if __name__ == "__main__":
    main()
