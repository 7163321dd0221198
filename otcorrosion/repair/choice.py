"""How firm a choice is: the options that no other beats, and what would have to change to overturn it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from otcorrosion.core import Array

DISCOUNT_RATE = "discount_rate"
_RATES = np.linspace(0, 0.15, 1501)
_ROUNDING = 1e-9


class Switch(NamedTuple):
    """A change that makes another option the cheapest.

    Attributes
    ----------
    what
        "discount_rate", or a name in the price list.
    value : float, per year or with no unit
        The rate at which that happens, or the factor on the price.
    to
        The option that is then the cheapest.
    """

    what: str
    value: float
    to: str


def unbeaten(merits: Mapping[str, Array]) -> tuple[str, ...]:
    """The options for which no other is as low in all its `merits`, and lower in one: Pareto's front."""

    def beats(ours: Array, theirs: Array) -> bool:
        slack = _ROUNDING * np.abs(theirs)
        return bool((ours <= theirs + slack).all() and (ours < theirs - slack).any())

    return tuple(
        name for name, own in merits.items() if not any(beats(other, own) for other in merits.values())
    )


def rate_switches(flows: Mapping[str, Array], rate: float, inflation: float) -> list[Switch]:
    """The nearest discount rates, below and above, at which the first of these yearly `flows` loses."""
    names = list(flows)
    table = np.array(list(flows.values()))
    factors = ((1 + inflation) / (1 + _RATES)) ** np.arange(table.shape[1])[:, None]
    cheapest = (table @ factors).argmin(axis=0)
    losing = np.flatnonzero(cheapest)
    nearest = [*losing[_RATES[losing] < rate][-1:], *losing[_RATES[losing] > rate][:1]]
    return [Switch(DISCOUNT_RATE, round(float(_RATES[row]), 4), names[cheapest[row]]) for row in nearest]


def price_switches(values: Mapping[str, Mapping[str, float]]) -> list[Switch]:
    """For each price, the nearest factors below and above 1 at which the first option loses.

    `values` holds each option's present cost under each name of the price list. Costs are linear in a price.
    """
    best, *rivals = values
    totals = {option: sum(own.values()) for option, own in values.items()}
    switches = []
    for name in dict.fromkeys(name for own in values.values() for name in own):
        crossings = []
        for rival in rivals:
            slope = values[best].get(name, 0.0) - values[rival].get(name, 0.0)
            if abs(slope) > _ROUNDING * totals[rival]:
                crossings.append(Switch(name, 1 + (totals[rival] - totals[best]) / slope, rival))
        crossings.sort(key=lambda switch: switch.value)
        switches += [switch for switch in crossings if 0 < switch.value < 1][-1:]
        switches += [switch for switch in crossings if switch.value > 1][:1]
    return switches
