"""Importance sampling of the probability of failing at any time up to each age."""

from abc import ABC, abstractmethod

import numpy as np

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.margin import Margin
from otcorrosion.core.notes import Note
from otcorrosion.core.times import spread_rows
from otcorrosion.reliability.sampling.curve import unfinished
from otcorrosion.reliability.sampling.loop import sample_until
from otcorrosion.reliability.sampling.mixture import Mixture
from otcorrosion.reliability.sampling.tally import Tally
from otcorrosion.reliability.time.guide import UNMOVED, Guide

_COMMON, _MOST_UNMOVED = 0.2, 0.9  # for a Pf above the first, moving the draws only adds noise
_BLIND_FACTOR = 10  # times the least draws, for an age at which no failure is known
_GUIDING_AGES = 13


class Histories(ABC):
    """A way to tell whether a member has failed by each node of `grid`.

    Attributes
    ----------
    guide
        Where to draw.
    notes
        What this way may miss.
    """

    def __init__(self, margin: Margin, grid: Array, guide: Guide) -> None:
        self.margin = margin
        self.grid = grid
        self.guide = guide
        self.notes: list[Note] = []

    @abstractmethod
    def failed(self, u: Array, times: Array, rng: np.random.Generator) -> tuple[Array | Mask, Array]:
        """Failure by each of `times` (rows), given the time-invariant inputs u (columns).

        It is an outcome, or a probability. The second array holds the weights of the load trajectories, by
        which those of u are to be multiplied.
        """

    @abstractmethod
    def draw(
        self, mixture: Mixture, nodes: Index, outputs: Index, most: int, rng: np.random.Generator
    ) -> tuple[Array | Mask, Array]:
        """Failure by the nodes `outputs` (rows) of one block of at `most` draws, and their weights."""

    def likely_failures(self) -> Array:
        """The time-invariant inputs that are likely to fail, at a few ages."""
        some = spread_rows(len(self.grid), _GUIDING_AGES)
        centres = self.guide.centres[np.isin(self.guide.nodes, some)]
        centres[:, list(self.margin.processes)] = 0
        return np.unique(centres, axis=0)


def first_passage(
    histories: Histories, times: Array, rng: np.random.Generator, cov: float, draws: tuple[int, int]
) -> Tally:
    """Draw histories until every time reaches the target `cov`, within the least and greatest `draws`."""
    least, most = min(draws), draws[1]
    outputs = np.searchsorted(histories.grid, times)
    is_guided = histories.guide.reaches(outputs) > 0
    tally = Tally(len(times))

    def is_wanted(tally: Tally) -> Mask:
        is_hopeful = is_guided | (tally.rarer > 0) | (tally.draws < _BLIND_FACTOR * least)
        return (unfinished(tally, cov) & is_hopeful) | (tally.draws < least)

    def is_open(tally: Tally) -> Mask:
        # A history passes through every earlier age. Rare failures are early ones, so histories shorten.
        return np.logical_or.accumulate(is_wanted(tally)[::-1])[::-1]

    def draw(rows: Index, left: int) -> None:
        common = np.mean(tally.pf[rows][is_wanted(tally)[rows]] > _COMMON)
        mixture, nodes = histories.guide.mixture(outputs[rows], UNMOVED + (_MOST_UNMOVED - UNMOVED) * common)
        failed, weights = histories.draw(mixture, nodes, outputs[rows], left, rng)
        tally.add(rows, failed, weights, mixture.shares[0])

    return sample_until(tally, draw, is_open, most=most, stage="First passage")
