"""Probability boxes: a random quantity whose distribution is known only to lie between two others."""

import numbers
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from itertools import product
from typing import Any

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, finite, prefixed
from otcorrosion.core.graphs import outline_graph
from otcorrosion.core.intervals import Fuzzy, Interval
from otcorrosion.core.laws import normal
from otcorrosion.core.marginals import from_standard, is_distribution
from otcorrosion.core.seeds import even_uniform

Quantiles = Callable[[Array], Array]  # of the normal score z, that is, at the probability Φ(z)
Key = int | str
_SCORES = np.linspace(-8, 8, 641)
PROBED_SCORES = np.linspace(-6, 6, 97)  # at which the laws of a family are compared
_SCAN = 128  # laws for one parameter, and twice as many for more
_ZOOMS = (1, 1 / 8, 1 / 16, 1 / 32, 1 / 64, 1 / 256)
_ZOOM_LAWS = 32


class PBox:
    """A law whose parameters are known only within ranges.

    Parameters
    ----------
    law : callable
        Anything that makes a distribution, such as `normal` or `ot.WeibullMin`.
    *arguments, **parameters : in the units that `law` takes
        Its parameters. A pair ``(low, high)``, an `Interval` or a `Fuzzy` is uncertain; anything
        else, and `bounds`, is passed on as it is.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> oc.PBox(oc.normal, mean=(15.36, 18.64), std=3.74).quantile(0.5)
    Interval(low=15.36, high=18.64)
    """

    def __init__(self, law: Callable[..., ot.Distribution], *arguments: Any, **parameters: Any) -> None:
        if not callable(law):
            raise InputError(
                "PBox takes a function that makes a law, such as normal; or see PBox.from_bounds"
            )
        self._law: Callable[..., ot.Distribution] | None = law
        given: dict[Any, Any] = {**dict(enumerate(arguments)), **parameters}
        self._parameters = {key: _parameter(key, value) for key, value in given.items()}
        members = [self._member(self._values_at(shares)) for shares in self._extreme_members()]
        self._left, self._right = (envelope(members, side) for side in (np.min, np.max))

    @classmethod
    def from_bounds(cls, first: ot.Distribution, second: ot.Distribution) -> "PBox":
        """Every distribution between two; where they cross, their envelope.

        Parameters
        ----------
        first, second : ot.Distribution, in the quantity's unit
            In either order.
        """
        for law in (first, second):
            if not is_distribution(law) or law.getDimension() != 1:
                raise InputError("PBox.from_bounds takes two one-dimensional distributions")
        return cls._between(envelope([first, second], np.min), envelope([first, second], np.max))

    @classmethod
    def from_sample(
        cls,
        values: ArrayLike,
        confidence: float = 0.95,
        *,
        bounds: tuple[float, float] | None = None,
        positive: bool = False,
    ) -> "PBox":
        """A box that holds the true distribution of a small sample with this confidence.

        Parameters
        ----------
        values : array, in the quantity's unit
            Independent measurements.
        confidence
            Between 0 and 1.
        bounds : (float, float), in the quantity's unit
            The least and greatest possible values. With them no law is assumed, and the box is Kolmogorov
            and Smirnov's band. Without them the law is normal, with joint intervals on mean and deviation.
        positive
            Truncate that normal law above zero.
        """
        from scipy import stats

        data = np.sort([finite("each value of the sample", x) for x in np.ravel(values).tolist()])
        if not 0 < finite("confidence", confidence) < 1:
            raise InputError(f"confidence is a fraction, such as 0.95, not {confidence:g}")
        if (size := len(data)) < 2:
            raise InputError("a sample needs at least two values")
        if bounds is None:
            if not np.ptp(data):
                raise InputError(
                    "the sample's values are all equal, which says nothing of scatter; give bounds"
                )
            each, std = (1 + confidence) / 2, data.std(ddof=1)  # Bonferroni's share for the two intervals
            mean = stats.t.interval(each, size - 1, data.mean(), std / np.sqrt(size))
            high, low = std * np.sqrt((size - 1) / np.array(stats.chi2.interval(each, size - 1)))
            return cls(normal, mean=mean, std=(low, high), positive=positive)
        support = _parameter("range", bounds)
        if not isinstance(support, Interval) or Interval(data[0], data[-1]) not in support:
            raise InputError(f"bounds must be two numbers that hold the sample, {data[0]:g} to {data[-1]:g}")
        steps, gap = np.array([support.low, *data, support.high]), stats.ksone.isf((1 - confidence) / 2, size)
        return cls._between(partial(_band, steps, -gap), partial(_band, steps, gap))

    def quantile(self, probability: float) -> Interval:
        """The values that the quantile of this `probability` can take."""
        if not 0 < finite("probability", probability) < 1:
            raise InputError(f"probability must be between 0 and 1, not {probability:g}")
        z = np.array([ndtri(probability)])
        return Interval(self._left(z)[0], self._right(z)[0])

    def draw(self) -> ot.Graph:
        """A graph of the two bounding distribution functions."""
        z = np.linspace(-3.2, 3.2, 400)
        curves = {"upper bound": (self._left(z), ndtr(z)), "lower bound": (self._right(z), ndtr(z))}
        return outline_graph(curves, ("Value", "Cumulative probability"))

    def __repr__(self) -> str:
        median = self.quantile(0.5)
        return f"PBox(median from {median.low:g} to {median.high:g})"

    @classmethod
    def _between(cls, left: Quantiles, right: Quantiles) -> "PBox":
        box = cls.__new__(cls)
        box._law, box._parameters, box._left, box._right = None, {}, left, right
        return box

    @cached_property
    def _ranges(self) -> dict[Key, Interval]:
        """The parameters that are uncertain; a fuzzy one with all its possible values."""
        ranges = {key: x.cut(0) if isinstance(x, Fuzzy) else x for key, x in self._parameters.items()}
        return {key: x for key, x in ranges.items() if isinstance(x, Interval) and x.width}

    @property
    def _is_fuzzy(self) -> bool:
        return any(isinstance(x, Fuzzy) for x in self._parameters.values())

    def _call(self, maker: Callable[..., Any], parameters: Mapping[Key, Any]) -> Any:
        named = {key: value for key, value in parameters.items() if isinstance(key, str)}
        return maker(*(value for key, value in parameters.items() if isinstance(key, int)), **named)

    def _member(self, values: Mapping[Key, float]) -> ot.Distribution:
        """The law with these values of the uncertain parameters."""
        parameters = {key: _likeliest(x) for key, x in self._parameters.items()} | dict(values)
        try:
            law = self._call(self._law, parameters) if self._law else None
        except (InputError, TypeError) as error:  # OpenTURNS raises TypeError for an impossible parameter
            where = ", ".join(f"{_named(key)} = {value:g}" for key, value in values.items())
            raise InputError(
                f"the p-box holds an impossible law{where and ' at '}{where}: {error}"
            ) from error
        if law is None or not is_distribution(law) or law.getDimension() != 1:
            raise InputError("a p-box's law must make a one-dimensional distribution")
        return law

    def _values_at(self, shares: Sequence[float] | Array) -> dict[Key, float]:
        """The uncertain parameters at these shares of their ranges."""
        pairs = zip(self._ranges.items(), shares, strict=True)
        return {key: float(x.high if share == 1 else x.low + share * x.width) for (key, x), share in pairs}

    def _probed(self, shares: Sequence[float] | Array) -> Array:
        """One member's quantiles at `PROBED_SCORES`."""
        return np.ravel(self._member(self._values_at(shares)).computeQuantile(ot.Point(ndtr(PROBED_SCORES))))

    def _extreme_members(self) -> Array:
        """The shares of the members that have the least or the greatest quantile at some probability.

        The corners are not enough: a lognormal's quantile first rises, then falls, with its deviation. So the
        ranges are scanned, and ever more closely around any extreme that is not at a corner.
        """
        sides = len(self._ranges)
        shares = np.array(list(product((0.0, 1.0), repeat=sides)))
        is_linear = self._law in (normal, ot.Normal) and not self._parameters.get("positive")
        if is_linear or not sides:
            return shares
        corners = len(shares)
        scan = 1.25 * even_uniform(_SCAN * min(sides, 2), sides) - 0.125  # so that some lie on the faces
        shares = np.vstack([shares, scan.clip(0, 1)])
        quantiles = np.array([self._probed(each) for each in shares])
        moves = np.random.default_rng(0).uniform(-1, 1, (_ZOOM_LAWS, sides))
        moves[::2] *= np.resize(np.eye(sides), moves[::2].shape)  # along one side, as a notch runs
        for reach in (*_ZOOMS, 0):
            winners = np.union1d(quantiles.argmin(axis=0), quantiles.argmax(axis=0))
            inside = winners[winners >= corners]
            if not (inside.size and reach):
                break
            nearby = (shares[np.resize(inside, _ZOOM_LAWS)] + reach * moves).clip(0, 1)
            shares = np.vstack([shares, nearby])
            quantiles = np.vstack([quantiles, [self._probed(each) for each in nearby]])
        return shares[np.union1d(np.arange(corners), winners)]

    def _one_law(self, shares: Sequence[float] | Array) -> "PBox":
        """The member at these shares of the parameters' ranges, as a box without width."""
        quantile = envelope([self._member(self._values_at(shares))], np.min)
        return self._between(quantile, quantile)

    def _cut(self, alpha: float) -> "PBox":
        if not self._is_fuzzy:
            return self
        cuts = {key: x.cut(alpha) if isinstance(x, Fuzzy) else x for key, x in self._parameters.items()}
        return self._call(partial(PBox, self._law), cuts)  # type: ignore[arg-type]

    def _pinched(self) -> "PBox":
        """One law from its middle: what is left once it is known."""
        middle = (
            envelope([self._member({})], np.min) if self._law else partial(_midway, self._left, self._right)
        )
        return self._between(middle, middle)


def envelope(laws: list[ot.Distribution], side: Callable[..., Array]) -> Quantiles:
    """The least or greatest quantile of `laws`; read from a table where they are smooth, for speed."""
    exact: Quantiles = partial(_extreme, [from_standard(law) for law in laws], side)
    return partial(_from_table, exact(_SCORES)) if all(x.isContinuous() for x in laws) else exact


def _from_table(values: Array, z: Array) -> Array:
    return np.asarray(np.interp(z, _SCORES, values))


def _extreme(quantiles: list[Quantiles], side: Callable[..., Array], z: Array) -> Array:
    return side([quantile(z) for quantile in quantiles], axis=0)


def _midway(left: Quantiles, right: Quantiles, z: Array) -> Array:
    return (left(z) + right(z)) / 2


def _band(steps: Array, shift: float, z: Array) -> Array:
    return steps[np.clip(np.ceil((len(steps) - 2) * (ndtr(z) + shift)), 0, len(steps) - 1).astype(np.intp)]


def _named(key: Key) -> str:
    return key if isinstance(key, str) else f"parameter {key + 1}"


def _likeliest(value: Any) -> Any:
    value = value.cut(1) if isinstance(value, Fuzzy) else value
    return value.middle if isinstance(value, Interval) else value


def _parameter(key: Key, value: Any) -> Any:
    if key == "bounds" or not isinstance(value, tuple | list | np.ndarray):
        return value
    with prefixed(_named(key)):
        if len(value) != 2 or not all(isinstance(end, numbers.Real) for end in value):
            raise InputError(f"a range is two numbers, low and high, not {value!r}")
        return Interval(*value)
