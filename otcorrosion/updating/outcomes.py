"""Who fails at each time, for every kind of curve, given the inputs that last."""

from functools import cached_property

import numpy as np

from otcorrosion.core import Array, Mask
from otcorrosion.core.margin import Margin
from otcorrosion.core.notes import Note
from otcorrosion.core.progress import muted
from otcorrosion.core.results import Kind
from otcorrosion.core.times import spread_rows, worst_row
from otcorrosion.reliability.search.components import find_design_points
from otcorrosion.reliability.time.first_passage import Histories
from otcorrosion.reliability.time.grid import design_points_from_zero
from otcorrosion.reliability.time.histories import renewed_histories, tested_histories
from otcorrosion.reliability.time.renewed import RenewedLoads
from otcorrosion.reliability.time.survival import starts

_SEARCHED_TIMES = 13
_LOAD_SPREAD = 1.8  # of a load that is drawn anew, so that its peaks are met


class Outcomes:
    """Failure of one `kind` at `times` after the age `survived`, with the prior's design `points`.

    Set `probe` and `redrawn` before the first use: more points at which to test the histories' short cuts,
    and the axes of loads whose value in u belongs to an observation, and so to another year.
    """

    def __init__(self, margin: Margin, times: Array, kind: Kind, survived: float) -> None:
        self.margin = margin
        self.times = times
        self.kind = kind
        self.survived = survived
        self.probe: Array | None = None
        self.redrawn: list[int] = []
        self._notes: list[Note] = []
        changes = bool(margin.has_time or margin.processes) and times[-1] > 0
        self.follows_histories = survived > 0 or kind == "annual" or (kind == "cumulative" and changes)
        with muted():
            if self.follows_histories:
                ages = np.union1d(times, [survived, *starts(times, kind, survived)])
                self._every, self._notes = design_points_from_zero(margin, ages)
                rows = spread_rows(len(self._every.times), _SEARCHED_TIMES)
                self.points = self._every.rows(np.union1d(rows, [worst_row(self._every.beta())]))
            else:
                self.points = find_design_points(margin, times[spread_rows(len(times), _SEARCHED_TIMES)])

    @property
    def notes(self) -> list[Note]:
        """What the histories may miss."""
        return self._notes + self._histories.notes if self.follows_histories else []

    @property
    def is_dear(self) -> bool:
        """Whether a draw takes every component through every year."""
        return self.follows_histories and self.margin.is_compound and bool(self.margin.processes)

    @property
    def is_used(self) -> Mask:
        """The axes of u that the outcomes depend on. A history draws its own loads."""
        loads = list(self.margin.processes) if self.follows_histories else self.redrawn
        return ~np.isin(np.arange(self.margin.dimension), loads)

    def likely_failures(self) -> Array:
        """Points to draw around under the prior."""
        if self.follows_histories:
            return self._histories.likely_failures()
        return np.vstack([self.points.likely_failures(row) for row in range(len(self.points.times))])

    def at(self, u: Array, times: Array, rng: np.random.Generator) -> tuple[Array, Array, Array]:
        """The chances of failing and of surviving (times, draws), and the weights of the loads drawn.

        A history that failed before the period that a time refers to does neither.
        """
        if not self.follows_histories:
            return self._at_an_instant(u, times, rng)
        since = starts(times, self.kind, self.survived)
        ages, places = np.unique([since, times], return_inverse=True)
        begins, ends = places.reshape(2, -1)
        if isinstance(self._histories, RenewedLoads):
            so_far, now, weights = self._histories.given(u, ages, rng)
        else:
            so_far, weights = self._histories.failed(u, ages, rng)
        before = so_far[begins] * (since[:, None] > 0.0).astype(float)
        failing = (1 - before) * now[ends] if self.kind == "instantaneous" else so_far[ends] - before
        return failing, np.maximum(1 - before - failing, 0), weights

    def standing(self, u: Array, rng: np.random.Generator) -> Array:
        """An estimate of each draw's chance to survive to the age `survived`."""
        so_far, weights = self._histories.failed(u, np.array([self.survived]), rng)
        return (1.0 - so_far[0]) * weights

    @cached_property
    def _histories(self) -> Histories:
        if self.kind == "instantaneous":
            return renewed_histories(self.margin, self._every)
        return tested_histories(self.margin, self._every, self.probe)

    def _at_an_instant(self, u: Array, times: Array, rng: np.random.Generator) -> tuple[Array, Array, Array]:
        loads = _LOAD_SPREAD * rng.standard_normal((len(u), len(self.redrawn)))
        weights = (_LOAD_SPREAD * np.exp(loads**2 * (_LOAD_SPREAD**-2 - 1) / 2)).prod(axis=1)
        u = u.copy()
        u[:, self.redrawn] = loads
        failing = self.margin.failed(u, times).astype(float)
        return failing, 1 - failing, weights
