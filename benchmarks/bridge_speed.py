"""Six girders × 20 sections × 2 modes × 101 years, against one ot.FORM per component and year."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
import openturns as ot

from benchmarks.timing import peak_memory, seconds
from otcorrosion.bridge import assess
from otcorrosion.bridge.parts import cut_into_parts
from tests.bridge_case import example, pointwise_margin

TIMES, SAMPLED = range(101), 120


def unsymmetric(girders=6, sections=20):
    """No two sections are alike, so none is skipped as another's twin."""
    six = example(6, correlation=None)
    cuts = six.span * np.linspace(0, 1, sections + 1) ** 1.05
    zones = six.girders[0].sections
    pieces = [replace(next(x for x in zones if x.end > a), start=a, end=b) for a, b in pairwise(cuts)]
    positions = 900 + 2400 * np.arange(girders) ** 1.01
    beams = [replace(six.girders[0], position=y, sections=pieces) for y in positions]
    return replace(six, girders=beams, width=positions[-1] + 1000, curb_width=500)


def plain_form(bridge, part, t, solver):
    law = ot.JointDistribution(list(part.laws.values()))
    margin = ot.ParametricFunction(pointwise_margin(bridge, part), [law.getDimension()], [float(t)])
    scaled = ot.ComposedFunction(ot.SymbolicFunction("g", "g / 1000"), margin)
    solver.setStartingPoint(law.getMean())
    event = ot.ThresholdEvent(ot.CompositeRandomVector(scaled, ot.RandomVector(law)), ot.Less(), 0)
    try:
        ot.FORM(solver, event).run()
    except (RuntimeError, TypeError, ValueError, ArithmeticError):
        return False
    return True


def main():
    ot.Log.Show(ot.Log.NONE)
    bridge, rng = unsymmetric(), np.random.default_rng(1)
    ours, parts = seconds(partial(assess, bridge, TIMES, seed=1), 1), cut_into_parts(bridge)
    peak = peak_memory()
    print(f"assess, {len(parts)} components: {ours:.1f} s, peak {peak:.0f} MB")
    sample = [
        (parts[i], t)
        for i, t in zip(rng.integers(len(parts), size=SAMPLED), rng.choice(TIMES, SAMPLED), strict=True)
    ]
    for solver in (ot.Cobyla(), ot.AbdoRackwitz()):
        done = []
        spent = seconds(
            lambda x=solver, done=done: done.extend(plain_form(bridge, *case, x) for case in sample), 1
        )
        whole = spent / SAMPLED * len(parts) * len(TIMES)
        print(f"  {solver.getClassName()}: {whole:.0f} s, ratio {whole / ours:.0f}; {sum(done)} ended well")
    for label, larger in (("girders", unsymmetric(girders=12)), ("sections", unsymmetric(sections=40))):
        print(f"twice the {label}: {seconds(partial(assess, larger, TIMES, seed=1), 1) / ours:.1f}×")


if __name__ == "__main__":
    main()
