"""How the margin changes along each side of the boxes, as far as a sample of lines shows."""

from dataclasses import dataclass

import numpy as np

from otcorrosion.core import Array, Mask
from otcorrosion.core.seeds import even_uniform
from otcorrosion.imprecise.boxes import Boxes
from otcorrosion.imprecise.optimiser import is_below

_LINES = 256  # along each side
_FEW_SIDES = 8  # with more, half as many lines
_SPACING = 1 / 8
_LINE = np.arange(-1, 9) * _SPACING
_RARE_SHARE = 0.02  # a rarer exception to the direction is left to the check of each box


@dataclass(frozen=True)
class Survey:
    """For each side: whether g mostly rises along it, whether it also falls, and whether it does neither."""

    rising: Mask
    bent: list[str]
    flat: list[str]

    def corner(self, sign: int) -> Array:
        """Where sign × g is least, if g is monotone."""
        return (self.rising == (sign < 0)).astype(float)


def survey(boxes: Boxes, times: Array) -> Survey:
    """Lines along each side, through common and rare boxes at all ages. No two have the same points."""
    count = _LINES if boxes.sides <= _FEW_SIDES else _LINES // 2
    spread = even_uniform(count, boxes.sides + 1)
    rows = np.arange(count) % len(boxes)
    rows[: count // 8] = np.resize(np.argsort(-boxes.radius), count // 8)
    t = times[(spread[:, -1] * len(times)).astype(np.intp)]
    rises, falls = np.zeros((2, boxes.sides))
    for side in range(boxes.sides):
        shares = np.repeat(spread[:, None, :-1], len(_LINE), axis=1)
        shares[::2] = shares[::2].round()  # half of the lines are edges, where a series system's modes lurk
        shares[:, :, side] = (_LINE + _SPACING * spread[:, side, None]).clip(0, 1)
        g = boxes.margin(rows, t, shares)
        rises[side] = is_below(g[:, :-1], g[:, 1:]).any(axis=1).mean()
        falls[side] = is_below(g[:, 1:], g[:, :-1]).any(axis=1).mean()
    names = np.array(boxes.names, dtype=str)
    return Survey(
        rising=rises >= falls,
        bent=names[np.minimum(rises, falls) > _RARE_SHARE].tolist(),
        flat=names[rises + falls == 0].tolist(),
    )
