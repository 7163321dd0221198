"""The result of active learning, with its interval and its warnings."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import openturns as ot
from scipy.special import ndtr, ndtri

from otcorrosion.core import Array, Mask
from otcorrosion.core.notes import Note
from otcorrosion.core.results import SampledCurve
from otcorrosion.core.targets import Load
from otcorrosion.core.times import name_times
from otcorrosion.surrogates.active.belief import Belief
from otcorrosion.surrogates.active.learner import Learner
from otcorrosion.surrogates.active.metamodel import metamodel
from otcorrosion.surrogates.active.runs import MAX_RUNS
from otcorrosion.surrogates.active.survey import CAUTION, LAST_SAMPLED, REACH, Survey
from otcorrosion.surrogates.experiment import Experiment

# All of these are in β.
_UNRESOLVED = 0.2
_ROUGH_SAMPLE = 0.04  # standard error
_REAL_RISE = 0.3
_REAL_EFFECT = 0.03


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ActiveLearningResult(SampledCurve):
    """The instantaneous reliability found by `active_learning`.

    Attributes
    ----------
    beta : array, no unit
        Above 6 it may be a least value, and a warning then says so.
    pf_interval : (array, array), no unit
        Lower and upper ends of a 95 % interval on Pf, for the surrogate's error and the sampling error.
    calls
        The model calls behind it, with those that failed and those that were taken from the file.
    experiment
        The runs.
    seed
        Repeats this result when passed to `active_learning`.
    unchecked
        In words, the ways to fail that the runs could have missed, although nothing points to one.
    """

    experiment: Experiment = field(repr=False)
    seed: int
    unchecked: str
    _belief: Belief = field(repr=False)
    _is_bound: Mask = field(repr=False)

    @cached_property
    def surrogate(self) -> ot.Function:
        """The margin by OpenTURNS' Gaussian process regression, as a function of the model's own inputs.

        It is accurate where the margin is near zero, at these times and for these laws, and rough elsewhere.
        """
        return metamodel(self._belief, self.experiment.inputs)

    def _remarks(self) -> list[str]:
        return [*super()._remarks(), self.unchecked]

    def _failure_found(self) -> Mask:
        return ~self._is_bound

    def _pf_band(self) -> tuple[Array, Array]:
        return self.pf_interval

    def _service_life(self, target: float) -> tuple[float, list[Note]]:
        life, notes = super()._service_life(target)
        beta = np.clip(self.beta, *REACH)
        if (beta - np.minimum.accumulate(beta) > _REAL_RISE).any():
            finding = "β rises again with age, so it may dip between the times, where the model was not run."
            notes.append(Note("dips-not-sought", "caution", finding, "Add the ages just before each rise."))
        return life, notes


def result_of(
    learner: Learner, loads: frozenset[Load], notes: list[Note], listed: list[Note]
) -> ActiveLearningResult:
    """The result of a finished study. Its own warnings go between the `notes` and those `listed`."""
    survey = learner.survey
    defined = learner.survey_where_defined()
    tally = survey.tally
    is_seen = tally.pf > 0
    low = np.maximum(defined.tally.interval()[0] - CAUTION * defined.lost, 0)
    high = np.minimum(np.where(is_seen, tally.interval()[1], 0) + CAUTION * survey.gained, 1)

    least = -ndtri(high)
    is_bound = ~is_seen | (tally.beta > np.clip(least + _UNRESOLVED, REACH[1], LAST_SAMPLED))
    bound = np.minimum(least, np.where(is_seen, LAST_SAMPLED, REACH[1]))
    beta = np.where(is_bound, bound, tally.beta)
    pf = ndtr(-beta)
    interval = np.where(is_bound, 0, np.minimum(low, pf)), np.maximum(high, pf)
    own = [
        *_budget_notes(learner, interval),
        *_find_notes(learner),
        *_failed_run_notes(learner, defined),
        *_range_notes(learner, beta, is_bound),
        *learner.notes,
    ]
    runs = learner.runs
    return ActiveLearningResult(
        times=runs.times,
        kind="instantaneous",
        beta=beta,
        pf=pf,
        pf_interval=interval,
        warnings=(*notes, *own, *listed),
        calls=runs.calls,
        experiment=runs.experiment(),
        seed=runs.seed,
        unchecked=_unchecked(learner),
        _loads=loads,
        _belief=learner.belief,
        _is_bound=is_bound,
    )


def _budget_notes(learner: Learner, interval: tuple[Array, Array]) -> list[Note]:
    """For a study that the budget ended."""
    runs = learner.runs
    doubt = learner.survey.doubt
    if learner.is_checked and doubt.max() <= 1:
        return []
    finding = f"The budget ran out at {runs.calls:,} calls, "
    if doubt.max() > 1:
        worst = int(doubt.argmax())
        most, least = (-ndtri(pf[worst]) for pf in interval)
        span = f"anything from {least:.2f} to {most:.2f}" if np.isfinite([least, most]).all() else "far off"
        finding += (
            f"before β had settled at {name_times(runs.times[doubt > 1])}. At t = {runs.times[worst]:g} it "
            f"may be {span}."
        )
    else:
        finding += "before the surrogate had passed its check by true runs. It may have missed a way to fail."
    advice = (
        "Raise max_calls; with a path, the runs made are kept. If the margin is the least of several modes, "
        "give them as the components of a system, which are learnt apart."
    )
    if len(runs) >= MAX_RUNS:
        advice = (
            f"A surrogate takes up to {MAX_RUNS:,} runs. Ask for fewer ages, or simulate the model itself."
        )
    return [Note("calls-ran-out", "unsafe", finding, advice)]


def _unchecked(learner: Learner) -> str:
    """What the runs cannot rule out."""
    if learner.is_swept:
        return (
            "The model was run in all directions at every age. A region of failure under about one "
            "standard deviation wide, or one that is small in three inputs or more, can lie between the runs."
        )
    text = "The budget did not cover the whole search for small, isolated regions of failure"
    if learner.is_unprobed.any():
        ages = name_times(learner.runs.times[learner.is_unprobed])
        text += f", nor that for a way to fail that exists only at {ages}"
    return text + "."


def _find_notes(learner: Learner) -> list[Note]:
    """For a model in which the check or the sweep has found a hidden way to fail."""
    runs = learner.runs
    unexplained = learner.unexplained()
    if unexplained.size:
        finding = (
            f"At {name_times(runs.times[np.unique(runs.rows[unexplained])])} the model gave a margin that "
            "the surrogate cannot follow, so β there may be far too high."
        )
        advice = "Study those ages apart, or give the ways to fail as the components of a system."
        return [Note("mode-not-learnt", "unsafe", finding, advice)]
    is_passing = learner.finds.size and learner.survey.sharp_bends.size
    if is_passing and learner.is_checked and learner.is_unprobed.any():
        finding = (
            "The check found a further way to fail, and β changes sharply with age. The budget left no run "
            f"to look for another at {name_times(runs.times[learner.is_unprobed])}."
        )
        advice = "Raise max_calls; with a path, the runs made are kept."
        return [Note("ages-not-checked", "caution", finding, advice)]
    return []


def _failed_run_notes(learner: Learner, defined: Survey) -> list[Note]:
    """For the runs that gave no margin. `defined` leaves out the region where the model cannot run."""
    runs = learner.runs
    if not runs.has_failed.any():
        return []
    finding = f"{np.count_nonzero(runs.has_failed)} of the {len(runs)} runs gave no result. "
    first = f"The first: {runs.first_failure()}."
    without = np.clip(defined.tally.beta, *REACH)
    effect = without - np.clip(learner.survey.tally.beta, *REACH)
    if effect.max() > _REAL_EFFECT:
        worst = int(effect.argmax())
        finding += (
            f"Where the model cannot run, it counts as failed, which lowers β at t = {runs.times[worst]:g} "
            f"from {without[worst]:.2f} to {without[worst] - effect[worst]:.2f}. {first}"
        )
        return [Note("undefined-counted-failed", "caution", finding, "Make the model run there.")]
    finding += f"Each counts as a failure, unless the model ran just beside it; β is hardly changed. {first}"
    return [Note("runs-without-result", "info", finding, "")]


def _range_notes(learner: Learner, beta: Array, is_bound: Mask) -> list[Note]:
    """For a β that is too far out to be an estimate, or that the sample of the surrogate left rough."""
    runs = learner.runs
    notes = []
    if (learner.belief.combine(list(runs.g.T)) > 0).all():
        finding = "No run of the model failed, so β rests on the surrogate's extrapolation."
        notes.append(Note("no-run-failed", "caution", finding, "If that is a surprise, check the units."))
    is_remote = is_bound & (beta >= REACH[1] - _UNRESOLVED)  # a lower one is for want of runs
    if is_remote.any():
        finding = f"Failure is too rare to estimate at {name_times(runs.times[is_remote])}."
        notes.append(Note("no-failure-found", "info", finding, "Read β there as a least value."))
    if np.isneginf(beta).any():
        finding = f"Every draw failed at {name_times(runs.times[np.isneginf(beta)])}, so Pf is given as 1."
        notes.append(Note("every-draw-failed", "info", finding, "If that is a surprise, check the units."))
    is_rough = (learner.survey.tally.beta_error > _ROUGH_SAMPLE) & (beta > REACH[0]) & ~is_bound
    if is_rough.any():
        finding = f"The sample of the surrogate leaves β rough at {name_times(runs.times[is_rough])}."
        notes.append(Note("too-few-draws", "caution", finding, "Go by the interval of Pf."))
    return notes
