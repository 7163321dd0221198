"""The laws and values that the imprecise inputs allow, and the search for the best and worst of them."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.intervals import Interval
from otcorrosion.core.margin import BLOCK_VALUES
from otcorrosion.core.pboxes import PROBED_SCORES, PBox
from otcorrosion.core.seeds import even_uniform
from otcorrosion.core.variables import TIME
from otcorrosion.imprecise.boxes import Crisp, Draws, Sampler
from otcorrosion.imprecise.extremes import GREATEST, LEAST, Search
from otcorrosion.imprecise.optimiser import POPULATION, Optimiser, vertices

_SCAN = 64  # points for each parameter
_LONGEST_SCAN = 256
_SCANNED_DRAWS = 64
_WITNESSES = 12
_FEW_STARTS = 3
_LINE = np.linspace(0, 1, 3)
_WINDOW = 1 / 16
_PRECISION = 0.25  # of the standard error of a count


class Family:
    """A member is given by its share of each parameter's range, from 0 to 1. An interval is one parameter."""

    def __init__(self, sampler: Sampler, inputs: Crisp) -> None:
        self.sampler = sampler
        self.inputs = inputs
        self.axes = [name for name, x in inputs.items() for _ in (x._ranges if isinstance(x, PBox) else [x])]
        self._quantiles = {name: cache(x._probed) for name, x in inputs.items() if isinstance(x, PBox)}
        self._best = {sign: np.full(len(self.axes), 0.5) for sign in (LEAST, GREATEST)}

    def members(self, shares: Sequence[float]) -> Crisp:
        """The inputs, each without width."""
        members: dict[str, Interval | PBox] = {}
        for name, x in self.inputs.items():
            own = self._own(name, np.array(shares))
            if isinstance(x, PBox):
                members[name] = x._one_law(own)
            else:
                value = x.low + x.width * own[0]
                members[name] = Interval(value, value)
        return members

    def extremes(self, draws: Draws, t: float, search: Search) -> list[Array]:
        """The members under which the most and the fewest of these draws fail at age `t`.

        A scan on a few of the draws picks the starts, which are then improved on all of them.
        """
        if not len(draws):
            return list(self._best.values())
        sides = len(self.axes)
        scan = np.vstack([vertices(sides), even_uniform(min(_SCAN * sides, _LONGEST_SCAN), sides)])
        firsts = draws.first_of_each()
        few = np.append(firsts, len(draws))[min(len(firsts), _SCANNED_DRAWS)]
        scanned = self._failures(draws.rows(np.arange(few)), t, scan)
        is_plain = search.effort in ("checked", "screened")  # the boxes had no narrow extremes
        known: dict[bytes, float] = {}

        def objective(sign: int, _: Index, shares: Array) -> Array:
            new = {each.tobytes(): each for each in shares[0] if each.tobytes() not in known}
            if new:
                known.update(zip(new, self._failures(draws, t, np.array(list(new.values()))), strict=True))
            return -sign * np.array([[known[each.tobytes()] for each in shares[0]]])

        def is_promising(best: Array, room: Array) -> Mask:
            rarer = np.minimum(np.abs(best), len(firsts) - np.abs(best))
            return room > _PRECISION * np.sqrt(rarer.clip(min=1))

        for sign, last in self._best.items():
            ranked = scan[np.argsort(-sign * scanned, kind="stable")]
            if is_plain:
                starts = np.vstack([last, ranked[:_FEW_STARTS]])
            else:
                starts = np.vstack([last, ranked[:POPULATION], self._witnesses(sign, draws, t, search)])
            optimiser = Optimiser(partial(objective, sign), is_promising, starts[None])
            optimiser.across(np.tile(_LINE[:, None], (1, 1, sides)))
            optimiser.refine(_WINDOW)
            if not is_plain:
                optimiser.evolve()
            # Each new winner costs a pass over all the draws, so the last one stays if it is as good.
            best = optimiser.values[:, 0]
            if is_promising(best, objective(sign, np.arange(1), last[None, None])[0] - best)[0]:
                self._best[sign] = optimiser.points[0, 0]
        return list(self._best.values())

    def _witnesses(self, sign: int, draws: Draws, t: float, search: Search) -> Array:
        """Members whose intervals are where a few of the boxes have this extreme."""
        some = draws.rows(draws.first_of_each()[:_WITNESSES])
        boxes = search.take(some)
        shares = search.optimised(sign, np.arange(len(boxes)), some.values.get(TIME, np.full(len(some), t)))[
            1
        ]
        members = np.tile(self._best[sign], (len(boxes), 1))
        for side, name in enumerate(boxes.names):
            if isinstance(self.inputs[name], Interval):
                members[:, self.axes.index(name)] = shares[:, side]
        return members

    def _failures(self, draws: Draws, t: float, shares: Array) -> Array:
        """The count for each member, plus a fraction that rises as the margins fall, to break ties."""
        step = max(BLOCK_VALUES // (len(draws) * len(self.sampler.margin.inputs)), 1)
        counts = []
        for first in range(0, len(shares), step):
            some = shares[first : first + step]
            values = {**draws.values, **{name: self._values(name, draws, some) for name in self.inputs}}
            g = np.broadcast_to(
                self.sampler.at(values, values.get(TIME, np.asarray(t))), (len(some), len(draws))
            )
            failed = g <= 0
            if self.sampler.histories:
                failed = np.logical_or.reduceat(failed, draws.first_of_each(), axis=1)
            typical = np.arcsinh(g[:, :_SCANNED_DRAWS].clip(-1e300, 1e300)).mean(axis=1)
            counts.append(failed.sum(axis=1) + 0.5 - np.arctan(typical) / np.pi)
        return np.concatenate(counts)

    def _values(self, name: str, draws: Draws, shares: Array) -> Array:
        """One input under each member (rows), in each draw (columns)."""
        x = self.inputs[name]
        own = self._own(name, shares)
        if (own == own[0]).all():
            own = own[:1]
        if isinstance(x, Interval):
            return x.low + x.width * own
        tables = np.array([self._quantiles[name](tuple(each)) for each in own])
        place = (draws.values[name] - PROBED_SCORES[0]) / (PROBED_SCORES[1] - PROBED_SCORES[0])
        below = place.astype(np.intp).clip(0, len(PROBED_SCORES) - 2)
        return tables.take(below, 1) + (place - below).clip(0, 1) * np.diff(tables).take(below, 1)

    def _own(self, name: str, shares: Array) -> Array:
        return shares[..., [axis == name for axis in self.axes]]
