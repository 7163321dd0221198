"""`form` against the exact instantaneous β, at the times and between them."""

from dataclasses import replace
from functools import wraps

import numpy as np

import otcorrosion as oc
from benchmarks.truth import margins
from benchmarks.truth.scoring import JUDGED, Answer, judge_beta

DIP = "dip-between-times"
TOO_HIGH = 0.2
TOO_LOW = 0.5
MAY_DIP = (margins.repair, margins.seasons, margins.passing_mode)


def hidden_dip(problem):
    """How far the exact β falls below that of the times on both sides."""
    ages = np.linspace(0, problem.times[-1], 397)
    after = np.searchsorted(problem.times, ages)
    given = np.clip(problem.beta, *JUDGED)
    shown = np.minimum(given[np.maximum(after - 1, 0)], given[after])
    return np.max(shown - np.clip(problem.beta_at(ages), *JUDGED))


def by_form(family):
    @wraps(family)
    def answer(rng):
        problem = family(rng)
        result = oc.form(problem.state, problem.times)
        found = judge_beta(result, problem.beta, too_high=TOO_HIGH, too_low=TOO_LOW)
        others = tuple(note for note in result.warnings if note.code != DIP)
        if found.miss > 1:  # that β dips elsewhere excuses no wrong β at the times
            return replace(found, warnings=others)
        if family in MAY_DIP and len(others) == len(result.warnings):
            dip = hidden_dip(problem)
            if dip > TOO_HIGH:
                return Answer(dip / TOO_HIGH, (), f"β dips by {dip:.2f} between the times")
        return found

    return answer


ORDINARY = [by_form(family) for family in margins.ORDINARY]
AWKWARD = [by_form(family) for family in margins.AWKWARD]
