"""Sobol indices as results give them: by name and by position, in a table and in a graph."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array, Mask
from otcorrosion.core.graphs import interval_graph

KINDS = ("first_order", "total_order")
_DRAWN = 12
_ROUNDING = 0.005


class Indices(np.ndarray):
    """Sobol indices: an array with a row for each input, which its name picks too.

    `x["cover"]`, `x[0]`, `x.items()` and `np.asarray(x)` all work. Intervals have the low ends in `x[0]` and
    the high ends in `x[1]`, and a name picks the pair. Indices over time have a column for each time, and
    loops and tables take them as a dict.
    """

    # Slices and copies have no names, and so are plain arrays.
    _named: dict[str, Any] | None = None
    _is_over_time = False

    @classmethod
    def _of(cls, names: Sequence[str], values: Array) -> "Indices":
        """Estimates, from a row for each name."""
        return cls._made(values, dict(zip(names, values, strict=True)), values.ndim == 2)

    @classmethod
    def _between(cls, names: Sequence[str], ends: Array) -> "Indices":
        """Intervals, from the low ends and the high ends."""
        pairs = {name: (low, high) for name, low, high in zip(names, *ends, strict=True)}
        return cls._made(ends, pairs, ends.ndim == 3)

    @classmethod
    def _made(cls, values: Array, named: dict[str, Any] | None, is_over_time: bool) -> "Indices":
        indices = np.array(values).view(cls)
        indices._named = named
        indices._is_over_time = is_over_time
        return indices

    def __getattr__(self, name: str) -> Any:
        if self._named is None or name not in ("keys", "items", "values", "get"):
            raise AttributeError(f"Indices have no attribute {name!r}")
        return getattr(self._named, name)

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str) and self._named is not None:
            return self._named[key]
        return np.asarray(self)[key]

    def __contains__(self, key: Any) -> bool:
        return key in (self.keys() if isinstance(key, str) else np.asarray(self))

    def __iter__(self) -> Iterator[Any]:
        return iter(self.keys() if self._is_over_time else np.asarray(self))

    def __len__(self) -> int:
        return len(self.keys() if self._is_over_time else np.asarray(self))

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        # pandas asks isinstance(x, dict) to learn whether the names are to be its columns.
        return dict if self._is_over_time else Indices

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else np.asarray(array)

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return Indices._made, (np.asarray(self), self._named, self._is_over_time)

    def __deepcopy__(self, memo: Any) -> "Indices":
        return self.copy()

    def copy(self, order: Any = "C") -> "Indices":
        return Indices._made(np.asarray(self), self._named, self._is_over_time)

    __copy__ = copy

    def __repr__(self) -> str:
        return repr(np.asarray(self) if self._named is None else self._named)

    def __str__(self) -> str:
        return str(self._named if self._is_over_time else np.asarray(self))


class HasIndices:
    """The four attributes in which a result gives its Sobol indices."""

    def _named_indices(self) -> tuple[Sequence[str], Array]:
        """The names, and the indices by estimate and ends, kind and name."""
        raise NotImplementedError

    @property
    def first_order(self) -> Indices:
        names, indices = self._named_indices()
        return Indices._of(names, indices[0, 0])

    @property
    def total_order(self) -> Indices:
        names, indices = self._named_indices()
        return Indices._of(names, indices[0, 1])

    @property
    def first_order_interval(self) -> Indices:
        names, indices = self._named_indices()
        return Indices._between(names, indices[1:, 0])

    @property
    def total_order_interval(self) -> Indices:
        names, indices = self._named_indices()
        return Indices._between(names, indices[1:, 1])


def is_contradictory(estimates: Array, error: Array) -> Mask:
    """Where 0 ≤ first-order index ≤ total index ≤ 1 fails by more than twice the 95 % `error`."""
    least_first, least_total = estimates - 2 * error - _ROUNDING
    most_first, most_total = estimates + 2 * error + _ROUNDING
    return (most_first < 0) | (least_first > most_total) | (least_total > 1)


def with_ends(estimates: Array, low: Array, high: Array) -> Array:
    """Estimates and the ends of their intervals, stacked.

    An estimate that only its error has carried past 0 or 1 is set to that bound. Any other is left as it is.
    """
    stacked = np.array([estimates, low, high])
    return np.where(is_contradictory(estimates, (high - low) / 2), stacked, np.clip(stacked, 0, 1))


def index_columns(indices: Array) -> dict[str, Array]:
    """Table columns for estimates and the ends of their intervals, by kind."""
    return {
        kind + end: indices[row, column]
        for column, kind in enumerate(KINDS)
        for row, end in enumerate(("", "_low", "_high"))
    }


def index_graph(names: Sequence[str], indices: Array) -> ot.Graph:
    """The twelve greatest indices that are defined, as bars with their intervals."""
    totals = indices[0, 1]
    order = [row for row in np.argsort(-totals) if np.isfinite(totals[row])][:_DRAWN]
    kinds = {"with interactions (total)": indices[:, 1, order], "alone (first order)": indices[:, 0, order]}
    return interval_graph([names[row] for row in order], kinds, "Share of the variance (Sobol index)")
