"""`phi2` against the exact cumulative β."""

from dataclasses import replace
from functools import wraps

import otcorrosion as oc
from benchmarks.truth import passages
from benchmarks.truth.scoring import judge_beta

# These speak of the rate, the bounds or the instantaneous β, and so excuse no wrong cumulative one.
BESIDE_THE_POINT = ("rate-too-low", "rough-bounds", "corner-point")


def by_phi2(family):
    @wraps(family)
    def answer(rng):
        problem = family(rng)
        result = oc.phi2(problem.state, problem.times)
        found = judge_beta(result, problem.beta, too_high=0.2, too_low=0.3)
        if found.miss > 1:
            return replace(found, warnings=tuple(x for x in found.warnings if x.code not in BESIDE_THE_POINT))
        return found

    return answer


ORDINARY = [by_phi2(family) for family in passages.ORDINARY]
AWKWARD = [by_phi2(family) for family in passages.AWKWARD]
