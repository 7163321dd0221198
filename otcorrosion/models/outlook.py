"""The probability of each condition stage over time, and the age at which it is reached."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike
from scipy.special import ndtri

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, finite, warn
from otcorrosion.core.graphs import line_graph
from otcorrosion.core.limit_state import LimitState, as_limit_state
from otcorrosion.core.margin import Margin
from otcorrosion.core.progress import report_progress, shows_progress
from otcorrosion.core.results import Shown
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.core.start import check_affordable, margin_and_times
from otcorrosion.models.condition_stages import stages_of
from otcorrosion.models.progress import DEPASSIVATED
from otcorrosion.models.repaired import repairs_of
from otcorrosion.updating.truths import scrambled

if TYPE_CHECKING:
    import pandas as pd

_DRAWS, _REPAIRED_DRAWS = 2**15, 2**13
_BLOCK = 2**12
_MOST_YEARS = 300  # that are looked at one by one


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ConditionResult(Shown):
    """What `condition` gives.

    Attributes
    ----------
    times : array, in years
        Ages.
    probability
        By stage: the chance of being at or past it, at each time. It is also the expected share of a surface.
    seed
        Repeats this result.
    """

    times: Array
    probability: Mapping[str, Array]
    seed: int
    _ages: Mapping[str, Array]  # of each draw

    def age(self, stage: str, probability: float = 0.5) -> float:
        """The age in years by which a `stage` is reached with this `probability`; by default the median.

        It is infinite if that is never, or after 10,000 years. With repairs it is the first whole year, or
        time asked for, at which the stage is seen, and infinite if that is past the last time.
        """
        if stage not in self._ages:
            raise InputError(f"this result has no stage {stage!r}; choose from {', '.join(self._ages)}")
        if not 0.001 <= finite("probability", probability) <= 0.999:
            raise InputError(f"probability is a fraction from 0.001 to 0.999, not {probability:g}")
        return float(np.quantile(self._ages[stage], probability, method="inverted_cdf"))

    def to_frame(self) -> "pd.DataFrame":
        """The probability of each stage, with a row for each time."""
        import pandas as pd

        return pd.DataFrame({"t": self.times, **self.probability})

    def draw(self) -> ot.Graph:
        """The probability of each stage over time."""
        percents = {stage: 100 * chances for stage, chances in self.probability.items()}
        return line_graph(self.times, percents, "Probability (%)")

    def _heading(self) -> str:
        ages = ", ".join(f"{stage} {self.age(stage):.3g}" for stage in self._ages)
        return f"Condition stages; median ages in years: {ages}"


@shows_progress
def condition(state: LimitState, times: ArrayLike, *, seed: int | None = None) -> ConditionResult:
    """The probability of every stage that a member's inputs allow, and the age at which each is reached.

    All stages are read from the same 32,768 evenly spread draws, so a probability is within about 0.003;
    with repairs, from 8,192 and within 0.006.
    For a smaller one, or a β, give that stage's own limit state to `simulate` or `form`.

    Parameters
    ----------
    state
        A limit state of a `condition_stage`, or of a model of depassivation.
    times : array, in years
        Increasing ages.
    seed
        Repeats a run exactly.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> known = {"cover": 30, "carbonation_rate": oc.lognormal(4, cov=0.2)}
    >>> state = oc.LimitState(oc.models.condition_stage("depassivated", "carbonation"), known)
    >>> result = oc.models.condition(state, [25, 50], seed=1)
    >>> round(result.age("depassivated"), 1)
    58.5
    """
    state = as_limit_state(state)
    margin, times, notes = margin_and_times(state, times)
    stages = stages_of(state.function)
    if not stages:
        raise InputError("this limit state has no condition stages; make its function with condition_stage")
    draws = _REPAIRED_DRAWS if repairs_of(state.function) else _DRAWS
    check_affordable(state, draws)
    seed = resolve_seed(seed)
    rng = np.random.default_rng(seed)
    report_progress("Condition stages", 0)
    u = ndtri(scrambled(draws, margin.dimension, rng))
    probability, ages = {}, {}
    for done, (stage, function) in enumerate(stages.items(), 1):
        age = _age_function(state.function, stage, function)
        blocks = [_reached(margin, function, age, some, times) for some in np.split(u, draws // _BLOCK)]
        probability[stage] = np.sum([counts for counts, _ in blocks], axis=0) / draws
        ages[stage] = np.concatenate([first for _, first in blocks])
        report_progress("Condition stages", done / len(stages))
    warn(notes)
    return ConditionResult(times=times, probability=probability, seed=seed, _ages=ages, warnings=tuple(notes))


def _age_function(model: ot.Function, name: str, stage: ot.Function) -> ot.Function | None:
    """The age at which a stage of this model is reached for good, if there is one."""
    if "failure_age" in stage.formula.observables:
        return stage.formula.observables["failure_age"]()
    is_lasting = name == DEPASSIVATED and not repairs_of(model) and "initiation" in model.formula.observables
    return model.formula.observables["initiation"]() if is_lasting else None


def _reached(
    margin: Margin, stage: ot.Function, age: ot.Function | None, u: Array, times: Array
) -> tuple[Array, Array]:
    """How many draws are at or past the stage at each time, and the age at which each first is."""
    if age is not None and not margin.processes:
        ages = np.broadcast_to(_with(margin, age).counted(u, 0.0), len(u))
        return np.searchsorted(np.sort(ages), times, side="right"), ages
    years = np.union1d(times, np.arange(min(times[-1], _MOST_YEARS)))
    # A stage with no random input has one outcome for all the draws.
    failed = np.broadcast_to(_with(margin, stage).failed(u, years), (len(years), len(u)))
    ages = np.where(failed.any(axis=0), years[failed.argmax(axis=0)], np.inf)
    return failed[np.searchsorted(years, times)].sum(axis=1), ages


def _with(margin: Margin, function: ot.Function) -> Margin:
    """Another function of the same random inputs."""
    return replace(margin, function=function, inputs=tuple(function.getInputDescription()))
