"""The least or greatest margin on each box, as far as it takes to know its sign."""

from collections.abc import Callable
from functools import partial

import numpy as np

from otcorrosion.core import Array, Index, Mask
from otcorrosion.core.errors import InputError
from otcorrosion.core.seeds import even_uniform
from otcorrosion.imprecise.boxes import Boxes
from otcorrosion.imprecise.optimiser import is_settled, least, vertices

SEARCHES = ("auto", "corners", "vertices", "grid", "optimise")
LEAST, GREATEST = 1, -1  # the sign that turns the wanted extreme into a minimum
MAX_POINTS = 2**22  # of a box, for vertices and grids
_TESTED_BOXES, _LINE = 256, np.linspace(-1 / 8, 1, 10)
_CHECKED_VERTICES = 5  # sides up to which the check of a box takes in every vertex

Fails = Callable[[int, Index, Array], Mask]  # does that extreme fail, in these boxes, each at its time?


def choose_search(boxes: Boxes, times: Array, search: str, parts: int) -> tuple[Fails, str, list[str]]:
    """How to decide each box; the name of that way; and the inputs in which g was found not monotone."""
    if not boxes.sides:
        return partial(_on_grid, boxes, 1), "corners", []
    rising, bent = _monotony(boxes, times)
    if search in ("vertices", "grid"):
        parts = 1 if search == "vertices" else parts
        if (parts + 1) ** boxes.sides > MAX_POINTS:
            raise InputError(
                f"search '{search}' needs {parts + 1}^{boxes.sides} evaluations a draw; use 'auto'"
            )
        return partial(_on_grid, boxes, parts), search, bent
    if search == "corners":
        return partial(_at_corner, boxes, rising, False), search, bent
    if search == "auto" and not bent:
        return partial(_at_corner, boxes, rising, True), "corners", bent
    return partial(_optimised, boxes, rising), "optimise", bent


def _monotony(boxes: Boxes, times: Array) -> tuple[Mask, list[str]]:
    """Whether g mostly rises with each input, along lines through a sample of boxes and times."""
    spread = even_uniform(_TESTED_BOXES, boxes.sides + 1)
    rows, t = np.arange(_TESTED_BOXES) % len(boxes), times[(spread[:, -1] * len(times)).astype(np.intp)]
    rising, bent = np.empty(boxes.sides, dtype=bool), []
    for side, name in enumerate(boxes.names):
        shares = np.repeat(spread[:, None, :-1], len(_LINE), axis=1)
        shares[::2] = shares[::2].round()  # half of the lines are edges, where a series system's modes lurk
        shares[:, :, side] = (_LINE + spread[:, side, None] / 8).clip(0, 1)
        g = boxes.margin(rows, t, shares)
        up, down = (changes(g, sign).any(axis=1).mean() for sign in (1, -1))
        rising[side] = up >= down
        if min(up, down) > 0.02:  # a rarer exception is left to the check of each box
            bent.append(name)
    return rising, bent


def changes(g: Array, sign: int) -> Mask:
    """Where g rises (sign 1) or falls (−1) from one column to the next, by more than rounding."""
    return _is_below(sign * g[:, :-1], sign * g[:, 1:])


def _is_below(value: Array, other: Array) -> Mask:
    return value < other - 1e-10 * np.minimum(np.abs(value), np.abs(other)).clip(max=1e300)


def _corner(rising: Mask, extreme: int) -> Array:
    return (rising == (extreme == GREATEST)).astype(float)


def _fails(value: Array, extreme: int) -> Mask:
    return extreme * value <= 0


def _on_grid(boxes: Boxes, parts: int, extreme: int, rows: Index, t: Array) -> Mask:
    best, total = np.full(len(rows), np.inf), (parts + 1) ** boxes.sides
    for first in range(0, total, 256):
        digits = np.arange(first, min(first + 256, total))[:, None] // (parts + 1) ** np.arange(boxes.sides)
        best = np.minimum(best, (extreme * boxes.margin(rows, t, digits % (parts + 1) / parts)).min(axis=1))
    return _fails(best, extreme)


def _at_corner(boxes: Boxes, rising: Mask, checked: bool, extreme: int, rows: Index, t: Array) -> Mask:
    corner = _corner(rising, extreme)
    value = extreme * boxes.margin(rows, t, corner[None])[:, 0]
    fails, open_ = _fails(value, extreme), np.flatnonzero(~is_settled(value, extreme))
    if checked and open_.size:
        # A small step inwards along each side, the diagonal, and if they are few the other vertices.
        inwards = np.vstack([0.05 * np.eye(boxes.sides), np.outer([0.3, 0.6, 1], np.ones(boxes.sides))])
        if boxes.sides <= _CHECKED_VERTICES:
            inwards = np.vstack([inwards, vertices(boxes.sides, _CHECKED_VERTICES)[1:-1]])
        others = extreme * boxes.margin(rows[open_], t[open_], np.abs(corner - inwards))
        doubtful = open_[_is_below(others.min(axis=1), value[open_])]
        if doubtful.size:
            fails[doubtful] = _optimised(boxes, rising, extreme, rows[doubtful], t[doubtful])
    return fails


def _optimised(boxes: Boxes, rising: Mask, extreme: int, rows: Index, t: Array) -> Mask:
    return _fails(least(boxes, extreme, _corner(rising, extreme), rows, t), extreme)
