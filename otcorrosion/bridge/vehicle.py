"""The heaviest vehicle with which a bridge still meets its target."""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike

from otcorrosion.bridge.compile import compile_bridge
from otcorrosion.bridge.condition import RATED_AGE
from otcorrosion.bridge.description import Bridge, checked_ages
from otcorrosion.bridge.doubts import correlation_notes, description_notes
from otcorrosion.bridge.indices import OF_SYSTEMS
from otcorrosion.bridge.parts import Part, cut_into_parts
from otcorrosion.bridge.traffic import CL_625, Truck
from otcorrosion.core import Array, Mask
from otcorrosion.core.calls import states_calls
from otcorrosion.core.errors import InputError, warn
from otcorrosion.core.graphs import line_graph
from otcorrosion.core.notes import Note
from otcorrosion.core.progress import muted, report_progress
from otcorrosion.core.results import Shown
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.core.targets import curve_for
from otcorrosion.core.times import name_times
from otcorrosion.reliability.sampling.assemblies import sample_structure
from otcorrosion.reliability.sampling.tally import Tally

if TYPE_CHECKING:
    import pandas as pd

MAX_AGES = 25
_SHARES = np.append(0, np.geomspace(0.05, 8, 40))  # of the traffic, at which β is found
_NEAR_TARGET = 0.5  # in β
_ERROR = 0.02  # in β, which changes slowly with the traffic


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class VehicleLimit(Shown):
    """The heaviest vehicle at each age.

    Attributes
    ----------
    times : array, in years
        Ages.
    share : array, no unit
        Of the bridge's nominal traffic. It is 0 where the bridge misses its target with no traffic at all.
    weight : array, in kN
        That share of the vehicle's own weight. For LM1 and HL-93 it is of their notional vehicle, and no
        limit for a real one.
    seed
        Repeats this result.
    """

    times: Array
    share: Array
    weight: Array
    seed: int

    def to_frame(self) -> "pd.DataFrame":
        """A table with one row per time."""
        import pandas as pd

        return pd.DataFrame({"t": self.times, "share": self.share, "weight": self.weight})

    def draw(self) -> ot.Graph:
        """A graph of the weight over time."""
        return line_graph(self.times, {"heaviest vehicle": self.weight}, "Weight (kN)")

    def _heading(self) -> str:
        weights = (
            f"{weight:.0f} kN at {age:g} years" for age, weight in zip(self.times, self.weight, strict=True)
        )
        return f"Heaviest vehicle: {', '.join(weights)}"


@states_calls
def heaviest_vehicle(
    bridge: Bridge, times: ArrayLike, *, truck: Truck | None = None, seed: int | None = None
) -> VehicleLimit:
    """The heaviest vehicle with which the bridge's β, under one year's greatest traffic, meets its target.

    The whole traffic is scaled, in every lane and with its lane load. Its annual maximum keeps its law, so
    overloading stays as common as `traffic_load` says. Any `RestrictLoad` is set aside.

    Parameters
    ----------
    bridge
        The bridge.
    times : array, in years
        Up to 25 increasing ages.
    truck
        The vehicle to scale, under S6's rules of placing. By default, the bridge's own traffic; but LM1
        and HL-93 are no vehicles, so for a weight limit give one.
    seed
        A seed repeats exactly and leaves `ot.RandomGenerator` alone; None draws one from it.
    """
    times = checked_ages(bridge, times)
    if len(times) > MAX_AGES:
        raise InputError(
            f"each age takes an assessment of its own, so give up to {MAX_AGES}, not {len(times)}"
        )
    notes = _vehicle_notes(bridge, truck)
    if truck is not None:
        if bridge.load_effects is not None:
            raise InputError("a table of load_effects holds its own vehicle; leave out truck")
        bridge = replace(bridge, truck=CL_625, traffic=[truck])
    seed = resolve_seed(seed)
    rng = np.random.default_rng(seed)
    parts = cut_into_parts(bridge)
    notes += description_notes(bridge, parts) + correlation_notes(bridge, parts)
    notes += curve_for(bridge.target_beta, "instantaneous", frozenset({"traffic"}))[1]

    share = np.empty(len(times))
    for row, age in enumerate(times):
        report_progress("Scaling the traffic", row / len(times))
        with muted():
            share[row] = _allowed_share(bridge, parts, age, rng)
    if share.max() == _SHARES[-1]:
        ages = name_times(times[share == _SHARES[-1]])
        finding = f"The target is met with {_SHARES[-1]:g} times the traffic at {ages}."
        notes.append(Note("target-not-reached", "info", finding, "Read the weight as a least value."))
    warn(notes)
    weight = share * max(model._weight for model in bridge._traffic)
    return VehicleLimit(times=times, share=share, weight=weight, seed=seed, warnings=tuple(notes))


def _vehicle_notes(bridge: Bridge, truck: Truck | None) -> list[Note]:
    """Why the weight may not be that of a real vehicle, on a bridge under a notional load model."""
    if isinstance(bridge._traffic[0], Truck):
        return []
    if truck is None:
        finding = "The weight is that of the load model's notional vehicle, and a real one must be lighter."
        return [Note("notional-vehicle", "caution", finding, "For a weight limit, give a truck.")]
    given = {name for owner in bridge._owners() for name in owner.variables}
    own = [name for name in ("traffic_load", "dynamic_factor") if name in given]
    if not own:
        return []
    finding = f"The truck takes your {' and '.join(own)}, though the bridge's traffic is another load model."
    return [Note("notional-vehicle", "unsafe", finding, "Give laws that suit the truck, or leave them out.")]


def _allowed_share(bridge: Bridge, parts: list[Part], age: float, rng: np.random.Generator) -> float:
    """The share of the traffic at which β falls to the target. One sample serves every share."""
    target = float(bridge.target_beta)
    rated = [replace(part, sizes=part.sizes | {RATED_AGE: age}) for part in parts]
    margin = compile_bridge(bridge, rated)._compound
    tally = sample_structure(margin, _SHARES, rng, partial(_is_vague, target), 2 * OF_SYSTEMS.most)
    beta = np.minimum.accumulate(np.clip(tally.beta, -40, 40))
    return float(np.interp(-target, -beta, _SHARES))


def _is_vague(target: float, tally: Tally) -> Mask:
    distance = np.abs(tally.beta - target)
    return (distance <= max(_NEAR_TARGET, np.sort(distance)[1])) & (tally.beta_error > _ERROR)
