"""`active_learning`: its refusals, and its steps from the limit state to the result."""

from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from otcorrosion.core.errors import InputError, warn, whole_number
from otcorrosion.core.limit_state import LimitState, as_limit_state
from otcorrosion.core.progress import progress_bar
from otcorrosion.core.start import margin_and_times
from otcorrosion.reliability.time.periods import period_notes
from otcorrosion.surrogates.active.belief import Frame
from otcorrosion.surrogates.active.learner import Learner, least_runs
from otcorrosion.surrogates.active.result import ActiveLearningResult, result_of
from otcorrosion.surrogates.active.runs import MAX_RUNS, Model, opened

MAX_INPUTS = 50
MAX_COMPONENTS = 12
MAX_TIMES = 2001


def active_learning(
    state: LimitState,
    times: ArrayLike | None = None,
    *,
    max_calls: int,
    seed: int | None = None,
    path: str | Path | None = None,
    workers: int = 1,
    client: Any = None,
) -> ActiveLearningResult:
    """Instantaneous reliability of a slow model, from a few hundred of its calls.

    One Gaussian process stands for the margin at all the times. It starts from runs that reach far into
    the tails, and gets batch after batch of runs where its sign is in doubt and that matters for Pf
    (Echard et al. 2011), until β is known to 0.1, or to 3 % if that is more. It must then pass a check by
    further runs, near the failure surface and in all directions. The result warns if the budget ends first.
    Calls that are left go to a sweep of every age and of the likely inputs, for hidden ways to fail.

    A run that raises or gives NaN is tried again close by. If that fails too, the region counts as failed.

    Parameters
    ----------
    state
        The limit state, of up to 50 random inputs. A load process counts with its value at one instant.
    times : array, in years
        Increasing ages. The model is called at no others, so a dip of β between them is not seen.
    max_calls
        The model is never called at more points than this. A run of a system calls each component.
    seed
        A seed repeats exactly and leaves `ot.RandomGenerator` alone; None draws one from it.
    path
        A file that takes each run as it ends, for `read_experiment` too. The same call then resumes, and
        makes no run twice; with a greater `max_calls` it goes on from where the budget ended. The file
        cannot tell that a Python function was edited: use a new one after that.
    workers
        The number of processes that share each batch. With 1, all runs in this one.
    client : Client
        A `dask.distributed.Client`, to run on its cluster instead.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> margin = oc.array_function(lambda R, S, t: R - 0.01 * t - S)
    >>> state = oc.LimitState(margin, {"R": oc.normal(4, std=0.4), "S": oc.normal(2, std=0.3)})
    >>> result = oc.active_learning(state, [50], max_calls=40, seed=1)
    >>> result.beta.round(1)
    array([3.])
    """
    state = as_limit_state(state)
    margin, times, notes = margin_and_times(state, times, is_pointwise=True)
    model = Model(margin)
    runs_allowed = _checked_budget(model, len(times), max_calls)
    workers = whole_number("workers", workers, least=1)
    lanes = workers if client is None else max(sum(client.nthreads().values()), 1)
    with progress_bar(), opened(model, times, runs_allowed, seed, path, workers, client) as runs:
        learner = Learner(Frame(margin, times), runs, lanes).run()
    listed = period_notes(margin, "instantaneous")[1]
    result = result_of(learner, state._loads, notes, listed)
    warn(note for note in result.warnings if note not in listed)
    return result


def _checked_budget(model: Model, times: int, max_calls: int) -> int:
    """The runs that `max_calls` allows, or an error if the problem is past a limit."""
    inputs = model.margin.dimension
    components = len(model.outputs)
    for what, count, limit in (
        ("components", components, MAX_COMPONENTS),
        ("random inputs", inputs, MAX_INPUTS),
    ):
        if count > limit:
            raise InputError(
                f"active learning takes up to {limit} {what}, not {count}; analyse a part at a time, "
                "give the least important inputs as numbers, or use simulate"
            )
    if times > MAX_TIMES:
        raise InputError(f"active learning takes up to {MAX_TIMES:,} times, not {times:,}")
    least = least_runs(inputs) * components
    if whole_number("max_calls", max_calls, least=1) < least:
        raise InputError(
            f"max_calls must be at least {least} for {inputs} random inputs, not {max_calls}; "
            f"a result needs about {(50 + 10 * inputs) * components} or more"
        )
    return min(int(max_calls) // components, MAX_RUNS)
