"""A budget of model calls for a method, and the warning that says what keeping it has cost."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any

from otcorrosion.core.calls import Arguments, OutOfCallsError, Result, metered
from otcorrosion.core.errors import InputError, warn, whole_number
from otcorrosion.core.notes import Note
from otcorrosion.core.progress import progress_bar

LEAST_CALLS = 100
SEARCH_SHARE = 0.6  # of the calls, for the design points; the sample gets the rest

# What a method may leave out, in the order of the warning.
SEARCH = "the search for design points was cut short, and may have missed a way to fail"
DIPS = "no dip of β between or before the times was looked for"
DRAWS = "the sampling stopped early"
CURVATURE = "SORM's correction was left out"
CONFIRMATION = "OpenTURNS did not repeat the search"


def keeps_budget(method: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Hold a method to its keyword `max_calls`, state its calls, advise on a slow model, show progress."""

    @wraps(method)
    def within_budget(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        given = options.get("max_calls")
        limit = float("inf") if given is None else whole_number("max_calls", given, LEAST_CALLS)
        with progress_bar(), metered(limit, advises=True) as meter:
            try:
                result: Any = method(*arguments, **options)
            except OutOfCallsError:
                if given is None:
                    raise
                raise InputError(
                    f"max_calls = {limit:,} is too few for {method.__name__} to give any result here; raise "
                    "it, ask for fewer times, or use active learning, which needs a few hundred calls"
                ) from None
        notes = _cut_notes(meter.cuts, limit) if given is not None else []
        warn(notes)
        return replace(result, calls=meter.calls, warnings=(*notes, *result.warnings, *meter.notes))

    return within_budget


def _cut_notes(cuts: set[str], limit: float) -> list[Note]:
    made = [cut for cut in (SEARCH, DIPS, DRAWS, CURVATURE, CONFIRMATION) if cut in cuts]
    if not made:
        return []
    finding = f"To stay within {limit:,} calls, {'; '.join(made)}."
    advice = "Raise max_calls, or use active_learning."
    study_advice = 'Raise max_calls, or use method = "active-learning".'
    return [Note("cut-to-budget", "unsafe" if SEARCH in cuts else "caution", finding, advice, study_advice)]
