"""Possible truths about a structure: what its surveyed and unknown inputs may really be."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # loads its larger parts on first use
from scipy.special import ndtri

from otcorrosion.core import Array, Index
from otcorrosion.core.errors import InputError, check_choice
from otcorrosion.core.estimates import Estimate
from otcorrosion.core.margin import Margin
from otcorrosion.core.variables import variable_key

TRUTHS = 1024  # where they are cheap


@dataclass(frozen=True)
class Doubt:
    """One thing that is not known, shared by the inputs on `axes`: the law behind an estimate, or a value."""

    axes: list[int]
    estimate: Estimate | None


@dataclass(frozen=True)
class Truths:
    """Under truth k, input i has the normal score shifts[k, i] + scales[k, i] z, with z its scatter's."""

    margin: Margin
    doubts: Mapping[str, Doubt]
    shifts: Array
    scales: Array

    def points(self, rows: Index, scatter: Array) -> Array:
        """The points of standard space that the rows of `scatter` stand for, under each truth in turn."""
        space = self.margin.space
        if not self.doubts:
            return np.tile(scatter, (len(rows), 1))
        scores = self.shifts[rows, None] + self.scales[rows, None] * space.scores(scatter)
        return scores.reshape(-1, self.margin.dimension) @ np.linalg.inv(space.mixing).T


def find_doubts(
    margin: Margin, estimates: Mapping[str, Estimate], unknown: Sequence[str]
) -> dict[str, Doubt]:
    """By name. A variable that several parts of a structure draw anew has one truth for them all."""
    names = margin.space.names
    variables = random_variables(margin)
    doubts: dict[str, Doubt] = {}
    for variable, inputs in variables.items():
        surveys = defaultdict(list)
        for name in inputs:
            if name in estimates:
                surveys[variable_key(estimates[name])].append(name)
        for own in surveys.values():
            title = variable if len(surveys) == 1 else own[0]
            doubts[title] = Doubt(list(map(names.index, own)), estimates[own[0]])
    if unknown and not margin.space.has_normal_copula:
        raise InputError("unknown inputs need a normal copula")
    mixing = margin.space.mixing
    is_correlated = np.abs(mixing @ mixing.T).sum(axis=1) > 1 + 1e-9
    for name in dict.fromkeys(unknown):
        check_choice("random input in unknown:", name, [name] if name in names else variables)
        axes = list(map(names.index, variables.get(name, [name])))
        taken = {*margin.processes, *(axis for doubt in doubts.values() for axis in doubt.axes)}
        if taken.intersection(axes) or is_correlated[axes].any():
            raise InputError(f"'{name}' cannot be unknown: it is surveyed, correlated or a load process")
        doubts[name] = Doubt(axes, None)
    return doubts


def random_variables(margin: Margin) -> dict[str, list[str]]:
    """The random inputs that stand for each variable that has any."""
    names = set(margin.space.names)
    inputs = {variable: [x for x in scope if x in names] for variable, scope in margin.scopes.items()}
    return {variable: random for variable, random in inputs.items() if random}


def draw_truths(margin: Margin, doubts: Mapping[str, Doubt], count: int, rng: np.random.Generator) -> Truths:
    """Truths in proportion to how plausible the surveys leave them."""
    shifts = np.zeros((count, margin.dimension))
    scales = np.ones((count, margin.dimension))
    z = ndtri(scrambled(count, 2 * max(len(doubts), 1), rng))
    for number, doubt in enumerate(doubts.values()):
        pair = z[:, 2 * number : 2 * number + 2]
        shift, scale = doubt.estimate._truths(pair) if doubt.estimate else (pair[:, 0], np.zeros(count))
        shifts[:, doubt.axes] = shift[:, None]
        scales[:, doubt.axes] = scale[:, None]
    return Truths(margin, doubts, shifts, scales)


def scrambled(size: int, dimension: int, rng: np.random.Generator) -> Array:
    """Random Sobol' points of the open unit cube."""
    return scipy.stats.qmc.Sobol(dimension, rng=rng).random(size) + 2.0**-31
