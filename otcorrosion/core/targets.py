"""A target reliability index that knows its reference period, and which curves it may be held against."""

from collections.abc import Collection, Iterable
from typing import Any, Literal

from otcorrosion.core.errors import InputError
from otcorrosion.core.notes import Note
from otcorrosion.core.processes import GaussianProcess
from otcorrosion.core.renewals import AnnualMaximum, GammaProcess, Pulses

# What varies in time within a margin. "traffic" is a bridge's annual maximum.
Load = Literal["annual maximum", "traffic", "pulses", "load process", "gamma process"]
_LOADS: dict[type, Load] = {
    AnnualMaximum: "annual maximum",
    Pulses: "pulses",
    GaussianProcess: "load process",
    GammaProcess: "gamma process",
}
_FOLLOW_HISTORIES = "Take phi2, or simulate with cumulative=True."
_FOLLOW_IN_STUDY = 'Take method = "phi2", or "simulate" with cumulative = true.'


class Target(float):
    """A standard's reliability index, as `models.target_beta` gives it. Arithmetic makes it a bare number.

    Attributes
    ----------
    years : float, in years
        Its reference period; None for the structure's working life, however long.
    source
        The standard and its classes, and whether the value was checked against it.
    """

    years: float | None
    source: str

    def __new__(cls, beta: float, years: float | None, source: str) -> "Target":
        target = super().__new__(cls, beta)
        target.years = years
        target.source = source
        return target

    def __reduce__(self) -> tuple[Any, ...]:
        return Target, (float(self), self.years, self.source)

    @property
    def kind(self) -> Literal["annual", "cumulative"]:
        """The curve that it is meant for."""
        return "annual" if self.years == 1 else "cumulative"

    @property
    def reference_period(self) -> str:
        """In words: "annual", or as in "cumulative over 50 years"."""
        if self.years is None:
            return "cumulative over the working life"
        return "annual" if self.years == 1 else f"cumulative over {self.years:g} years"


def loads_of(variables: Iterable[object]) -> frozenset[Load]:
    """The kinds of input among these that vary in time."""
    return frozenset(load for x in variables for kind, load in _LOADS.items() if isinstance(x, kind))


def curve_for(target: float, kind: str, loads: Collection[Load]) -> tuple[str, list[Note]]:
    """The kind of curve to hold the target against, given a result of this `kind` under these `loads`.

    A bare number takes the result as it is. A mismatch is refused, or gets a warning where the inputs leave
    open what period their laws are for.
    """
    if not isinstance(target, Target) or target.kind == kind:
        return kind, []
    if kind == "cumulative" and loads:
        return "annual", []
    mismatch = f"target {target:g} is {target.reference_period}, and this β is {kind}"
    fast = set(loads) - {"gamma process"}
    if kind == "instantaneous" and target.kind == "annual" and fast and fast <= {"annual maximum", "traffic"}:
        return kind, []  # failing under a year's maximum is at least as likely as failing first in that year
    if kind == "annual" or fast & {"annual maximum", "pulses"}:
        raise InputError(
            f"the {mismatch}; take a target of that period, or follow the histories with phi2 or a "
            "cumulative simulation"
        )
    if fast:
        finding = f"The {mismatch}, so it counts too few of the load's peaks."
        return kind, [Note("target-period-mismatch", "unsafe", finding, _FOLLOW_HISTORIES, _FOLLOW_IN_STUDY)]
    period = "one year" if target.kind == "annual" else "that period"
    finding = (
        f"The {mismatch}. No load is drawn anew, so they match only if each load's law is that of its "
        f"maximum in {period}."
    )
    advice = "If a load comes every year, give it as an annual maximum."
    return kind, [Note("target-period-assumed", "caution", finding, advice)]
