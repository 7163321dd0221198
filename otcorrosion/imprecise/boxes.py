"""Draws of a limit state with imprecise inputs. Each draw is a box of possible input points."""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array, Index
from otcorrosion.core.domains import Watch, watching
from otcorrosion.core.errors import InputError, whole_number
from otcorrosion.core.intervals import Fuzzy, Interval
from otcorrosion.core.limit_state import as_limit_state
from otcorrosion.core.margin import BLOCK_VALUES, Margin
from otcorrosion.core.notes import Note
from otcorrosion.core.pboxes import PBox
from otcorrosion.core.renewals import GammaProcess, Pulses
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.core.space import StandardSpace
from otcorrosion.core.start import check_affordable, times_of
from otcorrosion.core.times import spread_rows
from otcorrosion.core.variables import Imprecise, marginal_law
from otcorrosion.imprecise.histories import OWNER, Histories, mark_of
from otcorrosion.reliability.search.dips import weak_ages

Crisp = Mapping[str, Interval | PBox]
MAX_SIZE = 100_000_000
_BLOCK_DRAWS = 50_000
_BLOCK_EVENTS = 200_000
_KEPT_VALUES = 5_000_000  # more are drawn anew each time, to bound the memory
_MOST_DIPS = 128
_HINTS = 16
_TAIL = 1e-3
_RADIUS = "radius of the draw"


def cut(inputs: Mapping[str, Imprecise], alpha: float) -> dict[str, Interval | PBox]:
    """The inputs with every fuzzy number cut at `alpha`."""
    return {name: x if isinstance(x, Interval) else _cut(x, alpha) for name, x in inputs.items()}


def _cut(value: Fuzzy | PBox, alpha: float) -> Interval | PBox:
    return value.cut(alpha) if isinstance(value, Fuzzy) else value._cut(alpha)


@dataclass(frozen=True)
class Draws:
    """Random numbers: the value of each precise input, and the normal score of each p-box.

    A gamma process has its score too. The events of histories have their age and their owner among `values`.
    `radius` is each draw's distance from the median point, so the greatest are the rarest.
    """

    values: Mapping[str, Array]
    radius: Array

    def __len__(self) -> int:
        return len(self.radius)

    def rows(self, rows: Index) -> "Draws":
        return Draws({name: x[rows] for name, x in self.values.items()}, self.radius[rows])

    def first_of_each(self) -> Index:
        """The first row of each history; every row, if these are no events."""
        owners = self.values.get(OWNER, np.arange(len(self)))
        return np.flatnonzero(np.diff(owners, prepend=-1))

    @classmethod
    def joined(cls, blocks: list["Draws"]) -> "Draws":
        values = {name: np.concatenate([x.values[name] for x in blocks]) for name in blocks[0].values}
        return cls(values, np.concatenate([x.radius for x in blocks]))


class Sampler:
    """The draws and the ages of one analysis, which all its sets of imprecise inputs share.

    Attributes
    ----------
    asked, times
        The user's times; and those with the ages added at which the margin dips between them.
    count
        The number of draws: `size`, or one if nothing is random.
    histories
        For cumulative bounds, what turns each draw into the events of a history.
    hints
        Values of the imprecise inputs at which some box had an unexpected extreme, for others to try.
    """

    def __init__(self, state: Any, times: Any, size: float, seed: int | None, cumulative: bool) -> None:
        self.state = as_limit_state(state)
        self.asked, self.notes = times_of(self.state, times)
        is_whole = isinstance(size, float) and size.is_integer()  # such as 1e6
        self.size = whole_number("size", int(size) if is_whole else size, least=1)
        if self.size > MAX_SIZE:
            raise InputError(f"size must be at most {MAX_SIZE:,}")
        if cumulative not in (True, False):
            raise InputError(f"cumulative must be True or False, not {cumulative!r}")
        check_affordable(self.state, self.size * 2 ** min(len(self.state._imprecise) + 2, 10))
        self.seed = resolve_seed(seed)
        self.inputs = cut(self.state._imprecise, 0)
        self._boxed = [name for name, x in self.inputs.items() if isinstance(x, PBox)]
        self.is_random = bool(self._boxed or self.state._space)
        self.count = self.size if self.is_random else 1
        self.evaluations = 0
        self.watch = Watch()
        self.hints: deque[dict[str, float]] = deque(maxlen=_HINTS)
        self._gammas = {name: x for name, x in self.state.variables.items() if isinstance(x, GammaProcess)}
        self._pulses = {name: x for name, x in self.state.variables.items() if isinstance(x, Pulses)}
        self.histories: Histories | None = None
        if cumulative:
            has_dips = len(self.times) > len(self.asked)
            self.histories = Histories(self.state, self.margin, self.times, has_dips=has_dips)
        elif self._pulses:
            finding = f"These bounds are under one pulse of {', '.join(self._pulses)}, whatever its rate."
            advice = "For failure at any time, pass cumulative=True."
            study_advice = "For failure at any time, set cumulative = true."
            self.notes.append(Note("bounds-ignore-rate", "info", finding, advice, study_advice))

    @cached_property
    def margin(self) -> Margin:
        """The margin with an axis for each input that varies; an imprecise one is uniform on its range."""
        variables = {name: self.inputs.get(name, x) for name, x in self.state.variables.items()}
        constants = {name: x for name, x in variables.items() if isinstance(x, float)}
        varied = [name for name in variables if name not in constants] or list(constants)
        laws = {name: _spanning_law(variables[name]) for name in varied}
        space = StandardSpace(laws, ot.IndependentCopula(len(laws)))
        growing = {varied.index(name): x._middle for name, x in self._gammas.items()}
        function = self.state.function
        return Margin(function, tuple(function.getInputDescription()), constants, space, growing)

    @cached_property
    def _plain(self) -> Margin:
        """The margin that takes every value as it is given."""
        return replace(self.margin, processes={})

    @cached_property
    def times(self) -> Array:
        some = self.asked[spread_rows(len(self.asked), 2 * _MOST_DIPS)]
        return np.union1d(self.asked, weak_ages(self.margin, some, most=_MOST_DIPS))

    def at(self, values: Mapping[str, Array], t: Array) -> Array:
        """g, for arrays that broadcast. Every point of a box counts, so an undefined one is an error."""
        known = {**self.margin.constants, **values}
        for name, process in self._gammas.items():
            own = GammaProcess(*(known.get(f"{key} of {name}", x) for key, x in vars(process).items()))
            known[name] = own.mean * values[name] if self.histories else own._from_score(values[name], t)
        for name, load in self._pulses.items() if self.histories else ():
            known[name] = np.where(
                values[mark_of(name)] <= known.get(f"rate of {name}", load.rate), values[name], 0
            )
        with watching(self.watch):
            g = self._plain.at([np.asarray(known[name]) for name in self.margin.space.names], t, counted=True)
        self.evaluations += g.size
        return g

    def draws(self) -> Iterator[Draws]:
        """The same random numbers at every call, block by block."""
        rows = self.count * (self.histories.events if self.histories else 1)
        return iter(self._kept) if rows * self.margin.dimension <= _KEPT_VALUES else self._drawn()

    def boxes(self, draws: Draws, inputs: Crisp) -> "Boxes":
        """The draws as boxes. An input without width is no side of them."""
        fixed = {name: x for name, x in draws.values.items() if name not in inputs}
        low = np.empty((len(draws), len(inputs)))
        high = np.empty_like(low)
        for i, (name, x) in enumerate(inputs.items()):
            low[:, i] = x.low if isinstance(x, Interval) else x._left(draws.values[name])
            high[:, i] = x.high if isinstance(x, Interval) else x._right(draws.values[name])
        is_wide = np.asarray((high > low).any(axis=0))
        fixed |= {name: low[:, i] for i, name in enumerate(inputs) if not is_wide[i]}
        names = [name for i, name in enumerate(inputs) if is_wide[i]]
        return Boxes(self, draws.radius, fixed, names, low[:, is_wide], (high - low)[:, is_wide])

    @cached_property
    def _kept(self) -> list[Draws]:
        return list(self._drawn())

    def _drawn(self) -> Iterator[Draws]:
        rng = np.random.default_rng(self.seed)
        space = self.state._space
        precise = space.names if space else ()
        step = min(BLOCK_VALUES // len(self.margin.inputs), _BLOCK_EVENTS if self.histories else _BLOCK_DRAWS)
        step = max(step // self.histories.events, 1) if self.histories else step
        for first in range(0, self.count, step):
            u = rng.standard_normal((min(step, self.count - first), len(precise) + len(self._boxed)))
            values = dict(zip([*precise, *self._boxed], u.T, strict=True))
            physical = zip(precise, space.physical(u[:, : len(precise)]) if space else [], strict=True)
            values |= {name: x for name, x in physical if name not in self._gammas}
            values[_RADIUS] = np.linalg.norm(u, axis=1)
            if self.histories:
                values = self.histories.draw(values, first, len(u), rng)
            yield Draws(values, values.pop(_RADIUS))


def _spanning_law(variable: Any) -> ot.Distribution:
    if isinstance(variable, PBox):
        variable = Interval(variable.quantile(_TAIL).low, variable.quantile(1 - _TAIL).high)
    if isinstance(variable, Interval):
        return ot.Uniform(variable.low, variable.high) if variable.width else ot.Dirac(variable.low)
    return ot.Dirac(variable) if isinstance(variable, float) else marginal_law(variable)


@dataclass(frozen=True)
class Boxes:
    """One block of draws. A point of a box is given by its share of each side, from 0 to 1."""

    sampler: Sampler
    radius: Array
    fixed: Mapping[str, Array]
    names: list[str]
    low: Array
    width: Array

    def __len__(self) -> int:
        return len(self.radius)

    @property
    def sides(self) -> int:
        return len(self.names)

    def margin(self, rows: Index, t: Array, shares: Array) -> Array:
        """g (rows, points) in the boxes `rows`.

        `t` is (rows) or (rows, points). `shares` is (points, sides) or (rows, points, sides).
        """
        # NumPy is fastest along the last axis, so the work is done with the many rows there.
        t = t.reshape(len(rows), -1).T
        shares = shares.T if shares.ndim == 3 else shares.T[:, :, None]
        points = max(shares.shape[1], len(t))
        g = np.empty((points, len(rows)))
        step = max(BLOCK_VALUES // (points * len(self.sampler.margin.inputs)), 1)
        for first in range(0, len(rows), step):
            part = slice(first, first + step)
            some = rows[part]
            own = shares[:, :, part] if shares.shape[2] > 1 else shares
            values = {name: x[some] for name, x in self.fixed.items()}
            for i, name in enumerate(self.names):
                values[name] = self.low[some, i] + self.width[some, i] * np.ascontiguousarray(own[i])
            g[:, part] = self.sampler.at(values, np.ascontiguousarray(t[:, part]))
        return g.T

    def point(self, row: int, shares: Array) -> dict[str, float]:
        """The inputs' values at these shares of one box."""
        return dict(zip(self.names, self.low[row] + self.width[row] * shares, strict=True))

    def nearest(self, rows: Index, points: list[dict[str, float]]) -> Array:
        """The shares (rows, points, sides) of each box that are nearest to these values of the inputs."""
        values = np.array([[point.get(name, 0.0) for name in self.names] for point in points])
        with np.errstate(over="ignore"):
            shares = (values - self.low[rows, None]) / np.maximum(
                self.width[rows, None], np.finfo(float).tiny
            )
        return shares.clip(0, 1)
