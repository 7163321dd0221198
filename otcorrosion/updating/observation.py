"""What was seen on a structure."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
import openturns as ot
from scipy.special import log_ndtr

from otcorrosion.core import Array, Mask
from otcorrosion.core.errors import InputError, above_zero, finite
from otcorrosion.updating.fitted_states import FittedStates

POSITION = ("x", "y")  # the keys of `at` that place an observation on a surface


@dataclass(frozen=True)
class Observation:
    """A measurement with its error, or an inequality that was seen to hold.

    Parameters
    ----------
    quantity
        "margin"; the name of an input; a step of `compose`; or your own `ot.Function` of the inputs. Or
        what a model offers: "chloride", "carbonation_depth", "section_loss", "initiation", and the margins
        "depassivated", "cracked" and "spalled". A bridge also offers the quantities of a `Cycle`.
        "margin, a" is that of a system's component "a".
    value, above, below : float, in the quantity's unit
        The value measured; or one or both bounds within which the quantity was.
    std : float, in the quantity's unit
        Standard deviation of the error, which is normal and independent of the others'. A bound needs none.
    at : dict, in years, mm, or the input's unit
        What was fixed: the age `t`, a `depth`, a proof load's value; on a bridge also `girder` and `section`;
        on a surface the position `x` and `y`, in mm from its corner.
    odds : float, no unit
        For a test that may err, such as a half-cell reading: how many times likelier its outcome is if the
        bounds hold than if they do not. Without bounds, it is about the quantity being 0 or less.
    share : float, no unit
        For `update_surface`: the share of the surface on which the bounds held, or else the quantity was 0
        or less. `std` is then the error of that share.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> measured = oc.Observation("chloride", value=0.4, std=0.05, at={"depth": 25, "t": 30})
    >>> no_corrosion = oc.Observation("initiation", above=30)
    >>> proof_load = oc.Observation("margin", above=0, at={"t": 30, "load": 70})
    >>> alarm = oc.Observation("depassivated", odds=0.9 / 0.05, at={"t": 30, "x": 2500, "y": 500})
    >>> mapped = oc.Observation("cracked", share=0.04, std=0.01, at={"t": 30})
    """

    quantity: str | ot.Function
    _: KW_ONLY
    value: float | None = None
    above: float | None = None
    below: float | None = None
    std: float = 0.0
    at: Mapping[str, float] = field(default_factory=dict)
    odds: float | None = None
    share: float | None = None
    _weight: float = field(default=1.0, repr=False)  # the power that `odds` has been raised to
    # The fit that gave `odds`, and this reading's row in it.
    _fitted: tuple[FittedStates, int] | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not isinstance(self.at, Mapping):
            raise InputError('at must be a dict, such as {"t": 30}')
        if self.odds is not None or self.share is not None:
            self._check_state()
            if self.above is None and self.below is None:
                object.__setattr__(self, "below", 0.0)
        given = {"value": self.value, "above": self.above, "below": self.below, **self.at}
        numbers = {name: finite(name, x) for name, x in given.items() if x is not None or name in self.at}
        if (self.value is None) == (self.above is None and self.below is None):
            raise InputError("an observation has either a value, or one or both of above and below")
        if finite("std", self.std) < 0 or (self.value is not None and not self.std):
            raise InputError("a measured value needs std above zero: the error of the test and of the model")
        if numbers.get("above", -np.inf) >= numbers.get("below", np.inf):
            raise InputError("nothing is both above and below these bounds; swap them")

    def _check_state(self) -> None:
        if sum(given is not None for given in (self.value, self.odds, self.share)) > 1:
            raise InputError("an observation has only one of value, odds and share")
        if self.odds is not None:
            above_zero("odds", self.odds)
        elif not 0 <= finite("share", self.share) <= 1:
            raise InputError(f"share is a fraction, such as 0.05 for 5 %, not {self.share:g}")
        elif not 0 < finite("std", self.std) < 1:
            raise InputError("an observed share needs its error as std, a fraction such as 0.02")

    def _holds(self, quantity: Array) -> Mask:
        """Whether the quantity is within the bounds."""
        is_above = np.full(quantity.shape, True) if self.above is None else quantity > self.above
        return is_above & (quantity <= (np.inf if self.below is None else self.below))

    def _log_likelihood(self, quantity: Array, blur: float = 0.0) -> Array:
        """Up to a constant. `blur` adds to the error, so that a search can approach a sharp observation."""
        sure = self._log_if_sure(quantity, np.hypot(self.std, blur))
        if self.odds is None:
            return sure
        return np.log((1 + (self.odds - 1) * np.exp(sure)) / max(self.odds, 1))

    def _log_if_sure(self, quantity: Array, std: float) -> Array:
        """The log likelihood of the value, or the log of the chance that the bounds were seen to hold."""
        low = -np.inf if self.above is None else self.above
        high = np.inf if self.below is None else self.below
        with np.errstate(all="ignore"):
            if self.value is not None:
                return -(((quantity - self.value) / std) ** 2) / 2
            if not std:
                return np.log(self._holds(quantity), dtype=float)
            if self.below is None:
                return log_ndtr((quantity - low) / std)
            if self.above is None:
                return log_ndtr((high - quantity) / std)
            # Φ(near) − Φ(far), counted from the nearer bound so that both terms are small.
            away = np.abs(quantity - (low + high) / 2)
            near = log_ndtr(((high - low) / 2 - away) / std)
            far = log_ndtr((-(high - low) / 2 - away) / std)
            return np.where(np.isneginf(near), near, near + np.log(-np.expm1(far - near)))
