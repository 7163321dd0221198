"""Whether runs cover the law that a surrogate is fitted under. Its Q² cannot tell: it is measured on runs."""

import numpy as np
import openturns as ot
from scipy.special import betaincc

from otcorrosion.core import Array, Index
from otcorrosion.core.notes import Note

_CHANCE = 1e-4  # that runs drawn from the law leave such a gap, or are so correlated
_CHANCE_SCORE = 4.5  # the same, as a normal score, for each of many pairs
_HARMLESS_GAP = 0.02
_GRAVE_GAP = 0.35  # too much, however few the runs
_HARMLESS_CORRELATION = 0.5


def coverage_notes(distribution: ot.Distribution, x: Array, blocks: Index) -> list[Note]:
    """A warning for each part of the law that the rows `x` leave empty."""
    names = list(distribution.getDescription())
    columns = [ot.Sample(column[:, None].copy()) for column in x.T]
    ranks = np.hstack([distribution.getMarginal(i).computeCDF(column) for i, column in enumerate(columns)])
    levels = [np.unique(own) for own in ranks.T]
    notes = []
    for name, own in zip(names, levels, strict=True):
        gap = _uncovered(own)
        if gap > _HARMLESS_GAP:
            finding = (
                f"The runs cover only {1 - gap:.0%} of the law of '{name}'; the indices rest on a guess."
            )
            advice = "Add runs in the rest of it, or give the law that they were drawn from."
            notes.append(Note("law-not-covered", "unsafe", finding, advice, "Add runs in the rest of it."))
    with np.errstate(invalid="ignore", divide="ignore"):
        correlation = np.atleast_2d(np.corrcoef(ranks.T))
    by_chance = _CHANCE_SCORE / np.sqrt(min(map(len, levels)))
    is_tied = np.abs(correlation) > max(_HARMLESS_CORRELATION, by_chance)
    for i, j in np.argwhere(np.triu(is_tied & (blocks[:, None] != blocks)))[:1]:
        finding = (
            f"In the runs '{names[i]}' and '{names[j]}' go together (rank correlation "
            f"{correlation[i, j]:.2f}), but their laws are independent; the indices rest on a guess."
        )
        notes.append(Note("law-not-covered", "unsafe", finding, "Add runs that vary them separately."))
    return notes


def _uncovered(ranks: Array) -> float:
    """The probability of the gaps between distinct, sorted ranks that chance does not explain."""
    ends = ranks[0] + 1 - ranks[-1]
    # The two outer spacings of uniform draws add up to a Beta(2, n − 1) variable.
    if ends < _GRAVE_GAP and betaincc(2, len(ranks) - 1, ends) > _CHANCE:
        ends = 0.0
    inner = np.diff(ranks)
    chances = len(ranks) * (1 - inner) ** len(ranks)
    return float(ends + inner[chances < _CHANCE].sum())
