"""Quantities known only within limits: intervals and fuzzy numbers."""

import numbers
from dataclasses import dataclass

import numpy as np
import openturns as ot

from otcorrosion.core.errors import InputError, finite
from otcorrosion.core.graphs import outline_graph


@dataclass(frozen=True)
class Interval:
    """A fixed value that lies somewhere from `low` to `high`.

    It has +, −, ×, /, ** and abs. Each operand is taken as independent, so x − x is not 0; a
    `LimitState` has no such widening.

    Parameters
    ----------
    low, high : float, in the quantity's unit
        The least and the greatest possible value.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> cover = oc.Interval(40, 60)
    >>> cover - 10, cover.middle, cover.width
    (Interval(low=30.0, high=50.0), 50.0, 20.0)
    """

    low: float
    high: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "low", finite("an interval's low end", self.low))
        object.__setattr__(self, "high", finite("an interval's high end", self.high))
        if self.low > self.high:
            raise InputError(
                f"the interval [{self.low:g}, {self.high:g}] is reversed; give the low end first"
            )

    @property
    def middle(self) -> float:
        """Halfway between the ends, in the quantity's unit."""
        return (self.low + self.high) / 2

    @property
    def width(self) -> float:
        """From one end to the other, in the quantity's unit."""
        return self.high - self.low

    def draw(self) -> ot.Graph:
        """A graph of the interval as a p-box: all its probability is somewhere between two steps."""
        steps = {"low end": ([self.low] * 2, [0, 1]), "high end": ([self.high] * 2, [0, 1])}
        return outline_graph(steps, ("Value", "Cumulative probability"))

    def __contains__(self, other: "Interval | float") -> bool:
        inner = _interval(other)
        return self.low <= inner.low and inner.high <= self.high

    def __neg__(self) -> "Interval":
        return Interval(-self.high, -self.low)

    def __abs__(self) -> "Interval":
        return Interval(max(self.low, -self.high, 0), max(-self.low, self.high))

    def __add__(self, other: "Interval | float") -> "Interval":
        return Interval(self.low + _interval(other).low, self.high + _interval(other).high)

    def __sub__(self, other: "Interval | float") -> "Interval":
        return self + -_interval(other)

    def __rsub__(self, other: float) -> "Interval":
        return -self + other

    def __mul__(self, other: "Interval | float") -> "Interval":
        return _hull(
            *(a * b for a in (self.low, self.high) for b in (_interval(other).low, _interval(other).high))
        )

    def __truediv__(self, other: "Interval | float") -> "Interval":
        if 0 in (divisor := _interval(other)):
            raise InputError(f"cannot divide by [{divisor.low:g}, {divisor.high:g}], which holds 0")
        return _hull(*(a / b for a in (self.low, self.high) for b in (divisor.low, divisor.high)))

    def __rtruediv__(self, other: float) -> "Interval":
        return _interval(other) / self

    def __pow__(self, exponent: float) -> "Interval":
        if finite("the exponent", exponent) < 0:
            return 1 / self**-exponent
        if exponent % 1 and self.low < 0:
            raise InputError(
                f"[{self.low:g}, {self.high:g}] holds negative values, with no power {exponent:g}"
            )
        base = abs(self) if exponent % 2 == 0 else self
        return _hull(base.low**exponent, base.high**exponent)

    __radd__, __rmul__ = __add__, __mul__


class Fuzzy:
    """A triangular or trapezoidal fuzzy number, as an input or as a parameter of a `PBox`.

    Parameters
    ----------
    *corners : float, in the quantity's unit
        The least, likeliest and greatest values; or four, with a likeliest range in the middle.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> oc.Fuzzy(40, 50, 60).cut(0.5)
    Interval(low=45.0, high=55.0)
    """

    def __init__(self, *corners: float) -> None:
        values = [finite("each corner of a fuzzy number", corner) for corner in corners]
        if len(values) not in (3, 4) or values != sorted(values):
            raise InputError(f"a fuzzy number takes three or four values in increasing order, not {values}")
        self.corners = (values[0], values[1], values[-2], values[-1])

    def cut(self, alpha: float) -> Interval:
        """The values whose membership is at least `alpha`, from 0 (all that are possible) to 1."""
        if not 0 <= finite("alpha", alpha) <= 1:
            raise InputError(f"alpha must be between 0 and 1, not {alpha:g}")
        a, b, c, d = self.corners
        return _hull(float(np.interp(alpha, (0, 1), (a, b))), float(np.interp(alpha, (0, 1), (d, c))))

    def draw(self) -> ot.Graph:
        """A graph of the membership function."""
        return outline_graph({"membership": (self.corners, [0, 1, 1, 0])}, ("Value", "Membership"))

    def __repr__(self) -> str:
        return f"Fuzzy{self.corners}"


def _interval(value: "Interval | float") -> Interval:
    if not isinstance(value, Interval | numbers.Real):
        raise TypeError(f"an Interval combines with numbers and Intervals, not {type(value).__name__}")
    return value if isinstance(value, Interval) else Interval(value, value)


def _hull(*values: float) -> Interval:
    return Interval(min(values), max(values))
