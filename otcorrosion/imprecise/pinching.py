"""Which missing knowledge costs the most (Ferson & Tucker 2006)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import openturns as ot
from numpy.typing import ArrayLike

from otcorrosion.core.calls import states_calls
from otcorrosion.core.errors import InputError, warn
from otcorrosion.core.graphs import bar_graph
from otcorrosion.core.intervals import Interval
from otcorrosion.core.notes import Note, without
from otcorrosion.core.pboxes import PBox
from otcorrosion.core.results import Shown
from otcorrosion.core.variables import Imprecise, typical_value
from otcorrosion.imprecise.bounds import BoundsResult, Failures, bounds_from
from otcorrosion.imprecise.boxes import Sampler
from otcorrosion.imprecise.monte_carlo import envelope_failures, fuzzy_notes

if TYPE_CHECKING:
    import pandas as pd

_FEW_DRAWS = 30


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PinchingResult(Shown):
    """What `pinching` finds.

    Attributes
    ----------
    reduction : dict, no unit
        For each imprecise input, the greatest first: the share of the gap between the bounds on Pf,
        summed over the times, that would go if it became known. The shares need not add up to 1.
    bounds, pinched
        The `BoundsResult` as things are, and by name with that input known.
    """

    reduction: dict[str, float]
    bounds: BoundsResult
    pinched: dict[str, BoundsResult]

    def draw(self) -> ot.Graph:
        """A ranked bar graph of `reduction`."""
        return bar_graph(self.reduction, "Narrowing of the bounds")

    def to_frame(self) -> "pd.DataFrame":
        """A table with one row per input."""
        import pandas as pd

        return pd.DataFrame({"input": list(self.reduction), "reduction": list(self.reduction.values())})

    def _heading(self) -> str:
        return "PinchingResult: " + ", ".join(f"{name} {share:.0%}" for name, share in self.reduction.items())


@states_calls
def pinching(
    state: Any,
    times: ArrayLike | None = None,
    *,
    size: int,
    seed: int | None = None,
    cumulative: bool = False,
) -> PinchingResult:
    """How much the bounds of `interval_monte_carlo` narrow if each imprecise input became known.

    An interval becomes its middle, a fuzzy number its likeliest value, and a p-box its middle law, which
    keeps its scatter. All runs share their draws. The bounds are as in Tera (2021).

    Parameters
    ----------
    state, times, size, seed, cumulative
        As for `interval_monte_carlo`.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> margin = oc.array_function(lambda R, wear, S, t: R - wear * t - S)
    >>> known = {"R": oc.Interval(3.3, 3.6), "wear": oc.Interval(0.009, 0.01), "S": oc.normal(2, std=0.3)}
    >>> result = oc.pinching(oc.LimitState(margin, known), [100], size=10_000, seed=1)
    >>> list(result.reduction)
    ['R', 'wear']
    """
    sampler = Sampler(state, times, size, seed, cumulative)
    if not sampler.inputs:
        raise InputError("there is nothing to pinch: no input is an Interval, a PBox or a Fuzzy")
    result = _pinched(sampler, envelope_failures(sampler, sampler.inputs))
    warn(result.warnings)
    return result


def pinching_of(state: Any, bounds: BoundsResult) -> PinchingResult:
    """`pinching` for bounds already found by interval Monte Carlo, without raising its warnings."""
    sampler = Sampler(state, bounds.times, bounds.size, bounds.seed, bounds.kind == "cumulative")
    return _pinched(sampler, bounds._failures)


def _pinched(sampler: Sampler, whole: Failures) -> PinchingResult:
    found = {
        name: envelope_failures(sampler, {**sampler.inputs, name: _known(x)})
        for name, x in sampler.state._imprecise.items()
    }
    bounds = bounds_from(whole.holding(found.values()), sampler, fuzzy_notes(sampler))
    pinched = {name: bounds_from(failures, sampler) for name, failures in found.items()}
    notes = without(bounds.warnings, "no-failure-in-bounds")
    gap = _gap(bounds)
    if gap * sampler.size < _FEW_DRAWS:
        finding = "Too few draws lie between the bounds to rank the inputs."
        notes.append(Note("too-few-draws-to-rank", "caution", finding, "Raise size, or take later ages."))
    shares = {name: 1 - _gap(narrowed) / gap if gap else 0.0 for name, narrowed in pinched.items()}
    ranked = dict(sorted(shares.items(), key=lambda item: -item[1]))
    return PinchingResult(reduction=ranked, bounds=bounds, pinched=pinched, warnings=tuple(notes))


def _gap(bounds: BoundsResult) -> float:
    return float((bounds.pf_upper - bounds.pf_lower).sum())


def _known(value: Imprecise) -> Interval | PBox:
    if isinstance(value, PBox):
        return value._pinched()
    middle = typical_value(value)
    return Interval(middle, middle)
