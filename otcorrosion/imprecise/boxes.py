"""Draws of a limit state with imprecise inputs. Each draw is a box of possible input points."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from otcorrosion.core import Array, Index
from otcorrosion.core.errors import InputError, whole_number
from otcorrosion.core.evaluation import evaluate, require_defined, without_output_check
from otcorrosion.core.intervals import Fuzzy, Interval
from otcorrosion.core.limit_state import LimitState, check_affordable
from otcorrosion.core.margin import BLOCK_VALUES
from otcorrosion.core.pboxes import PBox
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.core.variables import TIME, Imprecise

Crisp = Mapping[str, Interval | PBox]
MAX_SIZE = 100_000_000
_KEPT_DRAWS = 200_000  # more are drawn anew each time, to bound the memory


def cut(inputs: Mapping[str, Imprecise], alpha: float) -> dict[str, Interval | PBox]:
    """The inputs with every fuzzy number cut at `alpha`."""
    return {
        name: x.cut(alpha) if isinstance(x, Fuzzy) else x._cut(alpha) if isinstance(x, PBox) else x
        for name, x in inputs.items()
    }


class Sampler:
    """The same random numbers each time, so that two sets of imprecise inputs differ by nothing else."""

    def __init__(self, state: LimitState, size: float, seed: int | None) -> None:
        size = int(size) if isinstance(size, float) and size.is_integer() else size  # such as 1e6
        self.state, self.size, self.seed = state, whole_number("size", size, least=1), resolve_seed(seed)
        if self.size > MAX_SIZE:
            raise InputError(f"size must be at most {MAX_SIZE:,}")
        check_affordable(state, self.size * 2 ** min(len(state._imprecise) + 2, 10))
        self.function = without_output_check(state.function)
        self.inputs = list(state.function.getInputDescription())
        self.constants = {name: x for name, x in state.variables.items() if isinstance(x, float)}
        self.boxed = [name for name, x in state._imprecise.items() if isinstance(x, PBox)]
        self.is_random = bool(self.boxed or state._space)
        self.evaluations = 0

    def blocks(self) -> Iterator[tuple[dict[str, Array], dict[str, Array]]]:
        """Block by block: the values of the precise random inputs, and the normal score of each p-box."""
        rng, space = np.random.default_rng(self.seed), self.state._space
        names = space.names if space else ()
        total, step = self.size if self.is_random else 1, min(BLOCK_VALUES // len(self.inputs), 50_000)
        for first in range(0, total, step):
            u = rng.standard_normal((min(step, total - first), len(names) + len(self.boxed)))
            physical = space.physical(u[:, : len(names)]) if space else []
            yield (
                dict(zip(names, physical, strict=True)),
                dict(zip(self.boxed, u[:, len(names) :].T, strict=True)),
            )

    @cached_property
    def _kept_blocks(self) -> list[tuple[dict[str, Array], dict[str, Array]]]:
        return list(self.blocks())

    def boxes(self, inputs: Crisp) -> Iterator["Boxes"]:
        """The draws as boxes, block by block."""
        for precise, scores in self._kept_blocks if self.size <= _KEPT_DRAWS else self.blocks():
            size = len(next(iter([*precise.values(), *scores.values()]), [0]))
            low, high = np.empty((2, size, len(inputs)))
            for i, (name, x) in enumerate(inputs.items()):
                ends = (
                    (x.low, x.high)
                    if isinstance(x, Interval)
                    else (x._left(scores[name]), x._right(scores[name]))
                )
                low[:, i], high[:, i] = ends
            wide: Array = np.asarray((high > low).any(axis=0))
            fixed = precise | {name: low[:, i] for i, name in enumerate(inputs) if not wide[i]}
            names = [name for name, is_wide in zip(inputs, wide, strict=True) if is_wide]
            yield Boxes(self, fixed, names, low[:, wide], (high - low)[:, wide])

    def margin(self, values: Mapping[str, Array], t: Array) -> Array:
        """g, for arrays that broadcast. Every point of a box counts, so an undefined one is an error."""
        known = {**self.constants, **values, TIME: t}
        columns = [np.asarray(known[name], dtype=float) for name in self.inputs]
        g = require_defined(self.state.function, columns, evaluate(self.function, columns))
        self.evaluations += g.size
        return np.broadcast_to(g, np.broadcast_shapes(np.shape(t), *(x.shape for x in values.values())))


@dataclass(frozen=True)
class Boxes:
    """One block of draws. A point of a box is given by its share of each side, from 0 to 1."""

    sampler: Sampler
    fixed: Mapping[str, Array]
    names: list[str]
    low: Array
    width: Array

    def __len__(self) -> int:
        return len(self.low)

    @property
    def sides(self) -> int:
        return len(self.names)

    def margin(self, rows: Index, t: Array, shares: Array) -> Array:
        """g (rows, points) in the boxes `rows`, each at its time, at `shares` ([rows,] points, sides)."""
        shares = shares if shares.ndim == 3 else shares[None]
        g = np.empty((len(rows), shares.shape[1]))
        step = max(BLOCK_VALUES // (shares.shape[1] * len(self.sampler.inputs)), 1)
        for first in range(0, len(rows), step):
            part = slice(first, first + step)
            some, own = rows[part], shares[part] if len(shares) > 1 else shares
            values = {name: x[some, None] for name, x in self.fixed.items()}
            for i, name in enumerate(self.names):
                values[name] = self.low[some, i, None] + self.width[some, i, None] * own[:, :, i]
            g[part] = self.sampler.margin(values, t[part, None])
        return g
