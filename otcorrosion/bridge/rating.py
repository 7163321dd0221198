"""The partial-factor check of a corroding bridge, as its code would have it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike

from otcorrosion.bridge.compile import compile_alone
from otcorrosion.bridge.components import PartComponent, part_components
from otcorrosion.bridge.condition import Condition
from otcorrosion.bridge.cycles import anchorage_notes
from otcorrosion.bridge.description import Bridge, checked_ages
from otcorrosion.bridge.doubts import description_notes
from otcorrosion.bridge.parameters import QUANTITIES
from otcorrosion.bridge.parts import Part, cut_into_parts
from otcorrosion.core import Array, Index
from otcorrosion.core.calls import states_calls
from otcorrosion.core.errors import InputError, finite, prefixed, warn
from otcorrosion.core.graphs import add_line, from_zero, line_graph
from otcorrosion.core.notes import Note
from otcorrosion.core.progress import report_progress
from otcorrosion.core.results import Shown
from otcorrosion.core.seeds import even_normal
from otcorrosion.core.structure import Shared, Values

if TYPE_CHECKING:
    import pandas as pd

_CHARACTERISTIC = 0.05  # the quantile of a strength
_DRAWS = 512


class LoadFactors(NamedTuple):
    """A code's partial factors. A permanent load has one where it is adverse, and one where it relieves."""

    source: str
    dead: tuple[float, float]
    surfacing: tuple[float, float]
    traffic: float


LOAD_FACTORS = {
    "s6-06": LoadFactors("CAN/CSA-S6-06, combination 1", (1.2, 0.9), (1.5, 0.65), 1.7),
    "en-1992": LoadFactors("EN 1990, expression 6.10", (1.35, 1.0), (1.35, 1.0), 1.35),
    "aashto": LoadFactors("AASHTO LRFD, Strength I", (1.25, 0.9), (1.5, 0.65), 1.75),
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CodeCheck(Shown):
    """The worst section's check at each age.

    Attributes
    ----------
    times : array, in years
        Ages.
    utilisation : array, no unit
        Design load effect over design resistance. The check is met up to 1.
    rating_factor : array, no unit
        The share of the design traffic, after any `RestrictLoad`, that the bridge can carry. The check is
        met from 1.
    median_utilisation : array, no unit
        The utilisation with the median corrosion, in place of its `quantile`.
    quantile : float, no unit
        Of the corrosion, as it was given.
    """

    times: Array
    utilisation: Array
    rating_factor: Array
    median_utilisation: Array
    quantile: float
    _governing: "pd.DataFrame" = field(repr=False)
    _outcomes: list[dict[str, float]] = field(repr=False)  # that section's inputs, by age

    @property
    def life(self) -> float:
        """The first of the times, in years, at which the check is not met; infinite if there is none."""
        return float(self.times[self.utilisation > 1].min(initial=np.inf))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each age, with the most used section's design resistance and effects, in kN·m or kN."""
        import pandas as pd

        names = ("utilisation", "rating_factor", "median_utilisation")
        return pd.DataFrame({"t": self.times} | {x: getattr(self, x) for x in names}).join(self._governing)

    def draw(self) -> ot.Graph:
        """A graph of the utilisation over time, up to 3."""
        curves = {f"{100 * self.quantile:g} % quantile of corrosion": self.utilisation}
        curves["median corrosion"] = self.median_utilisation
        finite_curves = {name: np.minimum(values, 100) for name, values in curves.items()}
        graph = line_graph(self.times, finite_curves, "Utilisation")
        add_line(graph, self.times, np.ones(len(self.times)), "limit", dashed=True)
        return from_zero(graph, highest=3)

    def _row_from(self, age: float) -> int:
        """The first row that is not before this age, since an earlier one would flatter; or else the last."""
        return min(int(np.searchsorted(self.times, age)), len(self.times) - 1)

    def _heading(self) -> str:
        first, last = (f"{self.utilisation[i]:.2f} at {self.times[i]:g} years" for i in (0, -1))
        return f"Code check: the utilisation is {first} and {last}"


@states_calls
def code_check(
    bridge: Bridge,
    times: ArrayLike,
    *,
    quantile: float = 0.95,
    concrete_strength: float | None = None,
    yield_strength: float | None = None,
) -> CodeCheck:
    """The utilisation and the rating factor of the corroded bridge, by partial factors.

    The resistance has the factors of the bridge's `code`, and the loads those of its traffic's. Utilisation
    is (γG G + γQ Q) / Rd, and the rating factor (Rd − γG G) / (γQ Q). Model errors and the loads' laws
    take no part.

    Parameters
    ----------
    bridge
        The bridge.
    times : array, in years
        Increasing ages.
    quantile : float, no unit
        Each section is taken as corroded as in this share of its outcomes, or less.
    concrete_strength, yield_strength : float, in MPa
        Characteristic or specified values. By default the 5 % quantiles of their laws.
    """
    times = checked_ages(bridge, times)
    if not 0.01 <= finite("quantile", quantile) <= 0.99:
        raise InputError(f"quantile is a share from 0.01 to 0.99, such as 0.95, not {quantile:g}")
    given = {"concrete_strength": concrete_strength, "yield_strength": yield_strength}
    for name, value in given.items():
        if value is not None:
            with prefixed(name):
                QUANTITIES[name].check(finite(name, value))
    parts = cut_into_parts(bridge)
    margin = compile_alone(bridge, parts)._compound
    report_progress("Checking each section", 0)

    values = margin.values(even_normal(_DRAWS, margin.dimension))
    shared: Shared = {}
    found = []
    outcomes = []
    for number, component in enumerate(part_components(margin)):
        report_progress("Checking each section", number / len(parts))
        own = component.own_values(values, shared) | _characteristic(component.part, given)
        by_share, draws = _in_outcomes(component, own, shared, times, (1 - quantile, 0.5))
        found.append(by_share)
        outcomes.append({name: np.broadcast_to(x, _DRAWS)[draws[0]] for name, x in own.items()})
    (resistance, permanent, traffic), median = np.moveaxis(np.array(found), 0, 2)

    with np.errstate(divide="ignore"):
        utilisation = (permanent + traffic) / resistance
        rating_factor = (resistance - permanent) / traffic
        median_utilisation = (median[1] + median[2]) / median[0]
    worst = utilisation.argmax(axis=0)
    by_name = {"resistance": resistance, "permanent": permanent, "traffic": traffic}
    met_until = times[utilisation.max(axis=0) > 1].min(initial=times[-1])
    notes = description_notes(bridge, parts) + anchorage_notes(bridge, parts, met_until)
    notes += _mixed_code_notes(bridge)
    warn(notes)
    return CodeCheck(
        times=times,
        utilisation=utilisation.max(axis=0),
        rating_factor=rating_factor.min(axis=0),
        median_utilisation=median_utilisation.max(axis=0),
        quantile=quantile,
        warnings=tuple(notes),
        _governing=_places([parts[row] for row in worst]).assign(
            **{name: x[worst, np.arange(len(times))] for name, x in by_name.items()}
        ),
        _outcomes=[
            {name: float(x[age]) for name, x in outcomes[row].items()} for age, row in enumerate(worst)
        ],
    )


def _mixed_code_notes(bridge: Bridge) -> list[Note]:
    of_loads = bridge._traffic[0]._code
    if of_loads == bridge.code:
        return []
    finding = (
        f"The resistance is that of {bridge.code.upper()}, but the traffic brings the load factors of "
        f"{LOAD_FACTORS[of_loads].source}."
    )
    return [
        Note(
            "codes-mixed", "caution", finding, 'For one code throughout, give its traffic: "lm1" or "hl-93".'
        )
    ]


def _characteristic(part: Part, given: Mapping[str, float | None]) -> dict[str, Array]:
    """The strengths that the check takes."""
    strengths = {}
    for name, value in given.items():
        if value is None and name in part.laws:
            value = part.laws[name].computeQuantile(_CHARACTERISTIC)[0]
        strengths[name] = np.asarray(part.variables[name] if value is None else value)
    return strengths


def design_values(now: Condition, mode: str) -> tuple[Array, Array, Array]:
    """A part's design resistance, permanent effect and traffic effect, in kN·m or kN."""
    x = now.x
    factors = LOAD_FACTORS[now.bridge._traffic[0]._code]
    permanent = _factored(factors.dead, now.dead) + _factored(factors.surfacing, x["nominal_surfacing"])
    nominal = np.maximum(x["nominal_truck"] + x["nominal_dynamic"], x["nominal_lane"])
    return now.resistance(mode, factored=True), permanent, factors.traffic * now.traffic_share * nominal


def _in_outcomes(
    component: PartComponent, own: Values, shared: Shared, times: Array, shares: tuple[float, float]
) -> tuple[Array, list[Index]]:
    """A part's `design_values` by age in two of its outcomes, and which draws those are.

    They are the outcomes that leave these `shares` of all with less in reserve.
    """

    def of_every_draw(now: Condition) -> Array:
        values = design_values(now, component.part.mode)
        return np.array([np.broadcast_to(x, (len(times), _DRAWS)) for x in values])

    with np.errstate(all="ignore"):
        found = component.history_of(of_every_draw, own, shared)(None, times[:, None])
    if np.isnan(found).any():
        raise InputError(
            f"{component.name} is undefined (NaN) for some draws; keep the variables in their domain"
        )
    ranked = np.argsort(found[0] - found[1] - found[2], axis=1)
    draws = [ranked[:, int(share * _DRAWS)] for share in shares]
    return np.array([found[:, np.arange(len(times)), by_age] for by_age in draws]), draws


def _factored(factors: tuple[float, float], effect: Array | float) -> Array:
    return np.maximum(factors[0] * effect, factors[1] * effect)


def _places(parts: list[Part]) -> "pd.DataFrame":
    import pandas as pd

    rows = [(x.girder + 1, x.section + 1, x.mode, x.face, x.start, x.end) for x in parts]
    return pd.DataFrame(rows, columns=["girder", "section", "mode", "face", "start", "end"])
