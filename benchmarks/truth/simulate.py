"""`simulate` against the exact β, instantaneous and cumulative."""

from dataclasses import replace
from functools import wraps

import otcorrosion as oc
from benchmarks.truth import margins, passages
from benchmarks.truth.scoring import judge_beta

TOLERANCE = 0.1


def by_simulation(family, *, cumulative):
    @wraps(family)
    def answer(rng):
        problem = family(rng)
        result = oc.simulate(
            problem.state, problem.times, cumulative=cumulative, seed=int(rng.integers(2**31))
        )
        found = judge_beta(result, problem.beta, too_high=TOLERANCE, too_low=TOLERANCE)
        if found.miss > 1:  # that β dips elsewhere excuses no wrong β at the times
            return replace(found, warnings=tuple(x for x in found.warnings if x.code != "dip-between-times"))
        return found

    answer.__name__ += ", cumulative" if cumulative else ""
    return answer


def both_kinds(instants, histories):
    affordable = [family for family in histories if family not in passages.TOO_FAST_TO_SIMULATE]
    return [
        *(by_simulation(family, cumulative=False) for family in instants),
        *(by_simulation(family, cumulative=True) for family in affordable),
    ]


ORDINARY = both_kinds(margins.ORDINARY, passages.ORDINARY)
AWKWARD = both_kinds(margins.AWKWARD, passages.AWKWARD)
