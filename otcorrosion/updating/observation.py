"""What was seen on a structure, and how likely that is for given inputs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
import openturns as ot
from scipy.special import log_ndtr

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, finite

Quantity = Callable[[Array], Array]  # of standard normal points


@dataclass(frozen=True)
class Observation:
    """A measurement with its error, or an inequality that was seen to hold.

    Parameters
    ----------
    quantity
        "margin"; the name of an input; what a model offers, such as "chloride", "carbonation_depth",
        "section_loss" or "initiation"; or your own `ot.Function` of the inputs.
    value, above, below
        The value measured; or one or both bounds within which the quantity was.
    std
        Standard deviation of the error, which is normal and independent of the others'. A bound needs none.
    at
        What was fixed: the age `t`, a `depth`, a proof load's value; on a bridge also `girder` and `section`.

    Examples
    --------
    >>> measured = Observation("chloride", value=0.4, std=0.05, at={"depth": 25, "t": 30})
    >>> no_corrosion = Observation("initiation", above=30)
    >>> proof_load = Observation("margin", above=0, at={"t": 30, "load": 70})
    """

    quantity: str | ot.Function
    _: KW_ONLY
    value: float | None = None
    above: float | None = None
    below: float | None = None
    std: float = 0.0
    at: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.at, Mapping):
            raise InputError('at must be a dict, such as {"t": 30}')
        given = {"value": self.value, "above": self.above, "below": self.below, **self.at}
        numbers = {name: finite(name, x) for name, x in given.items() if x is not None or name in self.at}
        if (self.value is None) == (self.above is None and self.below is None):
            raise InputError("an observation has either a value, or one or both of above and below")
        if finite("std", self.std) < 0 or (self.value is not None and not self.std):
            raise InputError("a measured value needs std above zero: the error of the test and of the model")
        if numbers.get("above", -np.inf) >= numbers.get("below", np.inf):
            raise InputError("nothing is both above and below these bounds; swap them")

    def _log_likelihood(self, quantity: Array, blur: float = 0.0) -> Array:
        """Up to a constant. `blur` adds to the error, so that a search can approach a sharp observation."""
        std = np.hypot(self.std, blur)
        with np.errstate(all="ignore"):
            if self.value is not None:
                return -(((quantity - self.value) / std) ** 2) / 2
            low, high = (
                (-np.inf if self.above is None else self.above),
                (np.inf if self.below is None else self.below),
            )
            if not std:
                return np.log((quantity > low) & ((quantity <= high) | (self.below is None)), dtype=float)
            if self.above is None or self.below is None:
                return log_ndtr((high - quantity if self.above is None else quantity - low) / std)
            away = np.abs(quantity - (low + high) / 2)
            near, far = (log_ndtr((side * (high - low) / 2 - away) / std) for side in (1, -1))
            return np.where(np.isneginf(near), near, near + np.log(-np.expm1(far - near)))


@dataclass(frozen=True)
class Likelihood:
    """Observations, each with the quantity that it is of."""

    observations: Sequence[Observation]
    quantities: Sequence[Quantity]

    def log(self, u: Array, blurs: Sequence[float] | None = None) -> Array:
        blurs = blurs or [0.0] * len(self.observations)
        parts = zip(self.observations, self.quantities, blurs, strict=True)
        return sum(
            (seen._log_likelihood(quantity(u), blur) for seen, quantity, blur in parts), np.zeros(len(u))
        )

    def misfits(self, u: Array) -> Array:
        """How far these points leave each observation, in its own standard deviations."""
        pairs = zip(self.observations, self.quantities, strict=True)
        return np.sqrt([-2 * np.median(seen._log_likelihood(quantity(u))) + 0.0 for seen, quantity in pairs])

    def spreads(self, u: Array) -> list[float]:
        """The size of each quantity's scatter, or of its distance from what was seen."""
        spreads = []
        for seen, quantity in zip(self.observations, self.quantities, strict=True):
            bound = next(x for x in (seen.value, seen.above, seen.below) if x is not None)
            gaps = np.abs(quantity(u) - bound)
            spreads.append(float(np.median(gaps[np.isfinite(gaps)])) if np.isfinite(gaps).any() else 0.0)
        return spreads
