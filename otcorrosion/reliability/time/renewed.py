"""Histories under annual maxima, pulses and gamma deterioration, beside any Gaussian loads.

Given the rest of a history, survival is a product over the years, Π (1 − pₖ), under an annual maximum, and
exp(−∫ λ p(t) dt) under pulses (Mori & Ellingwood 1993). Here p is the chance that the load fails the member.
All pulses, or else the annual maximum that matters most, are integrated out so. The other inputs are drawn.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy  # loads its larger parts on first use
from scipy.special import ndtri

from otcorrosion.core import Array, Index
from otcorrosion.core.errors import InputError
from otcorrosion.core.margin import Margin
from otcorrosion.core.processes import GaussianProcess
from otcorrosion.core.renewals import AnnualMaximum, GammaProcess, Pulses, year_of
from otcorrosion.reliability.sampling.mixture import Mixture
from otcorrosion.reliability.search.design_points import DesignPoints
from otcorrosion.reliability.search.lockstep import dot, length
from otcorrosion.reliability.time.chances import LoadChance
from otcorrosion.reliability.time.first_passage import Histories
from otcorrosion.reliability.time.guide import Guide
from otcorrosion.reliability.time.paths import annual_paths, gamma_paths, gaussian_paths

MAX_NODES = 20_000
_STEPS_PER_NODE = 1.5  # of the fastest Gaussian load; 0.15 correlation lengths for the usual one
_BETA_STEP = 0.1  # between nodes, so that the trapezoid rule follows the pulses' hazard
_JUST_AFTER = 1e-6  # years
_PROBE_DRAWS = 256
_VALUES = 300_000  # nodes × draws at once
_MOST_DRAWS = 8192
# Many loads bring down members that are less weak than the design point's, and few only weaker ones.
_WEAKNESS = np.array([1.0, 0.6, 1.25])
_WEAKNESS_SHARES = np.array([0.6, 0.25, 0.15])
_EARLIER_AGES = (1.0, 0.6, 0.0)  # a member weak enough to fail young may meet its load only later


class Outcomes(NamedTuple):
    """By node and draw, the chance of having failed so far and that of failing then; the draws' weights."""

    so_far: Array
    now: Array
    weights: Array


class RenewedLoads(Histories):
    """Chances of first passage given the lasting inputs, and a trajectory of each input that is drawn."""

    def __init__(self, margin: Margin, points: DesignPoints, ages: Array) -> None:
        self._plain = replace(margin, processes={})  # it takes the trajectories' values as they are
        self._pulses = {axis: x for axis, x in margin.processes.items() if isinstance(x, Pulses)}
        integrated = list(self._pulses) or _chief_annual(margin, points)
        self._drawn = {
            axis: x
            for axis, x in margin.processes.items()
            if axis not in integrated and not isinstance(x, Pulses)
        }
        self._integrated = integrated
        grid = _grid(margin, points, ages, integrated)
        super().__init__(margin, grid, self._guide(margin, points, grid))
        self._chances = self._tested_chances()

    def draw(
        self, mixture: Mixture, nodes: Index, outputs: Index, most: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        found = self.outcomes(mixture, nodes, outputs[-1], most, rng)
        return found.so_far[outputs], found.weights

    def outcomes(
        self, mixture: Mixture, nodes: Index, last: int, most: int, rng: np.random.Generator
    ) -> Outcomes:
        """One block of at `most` histories, up to the node `last`. Their lasting inputs are Sobol' points."""
        size = 2 ** int(np.log2(np.clip(_VALUES // (last + 1), 2, _MOST_DRAWS)))
        uniform = scipy.stats.qmc.Sobol(self.margin.dimension + 1, rng=rng).random(size)[:most].clip(1e-12)
        picked = mixture.pick(uniform[:, 0])
        u = ndtri(uniform[:, 1:]) + mixture.centres[picked]
        u[:, list(self.margin.processes)] = 0
        physical, products = self._with_paths(u, mixture, nodes, picked, last, rng)
        weights = mixture.weights_from(products + u @ mixture.centres.T)
        return Outcomes(*self._chances_by_node(physical, last, rng), weights)

    def failed(self, u: Array, times: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        found = self.given(u, times, rng)
        return found.so_far, found.weights

    def given(self, u: Array, times: Array, rng: np.random.Generator) -> Outcomes:
        """The outcomes at `times` of histories whose lasting inputs are the rows of u."""
        outputs = np.searchsorted(self.grid, times)
        mixture, nodes = self.guide.mixture(outputs)
        is_drawn = np.isin(np.arange(self.margin.dimension), list(self._drawn))
        loads_only = Mixture(mixture.centres * is_drawn, mixture.shares)
        chances, weights = [], []
        for block in np.array_split(u, min(-(-len(u) * (outputs[-1] + 1) // _VALUES), len(u))):
            picked = mixture.pick(rng.random(len(block)))
            physical, products = self._with_paths(block, loads_only, nodes, picked, outputs[-1], rng)
            chances.append([x[outputs] for x in self._chances_by_node(physical, outputs[-1], rng)])
            weights.append(loads_only.weights_from(products))
        so_far, now = np.concatenate(chances, axis=-1)
        return Outcomes(so_far, now, np.concatenate(weights))

    def _guide(self, margin: Margin, points: DesignPoints, grid: Array) -> Guide:
        """The design points, without the loads that are integrated out."""
        ages = _EARLIER_AGES if self._drawn else (1.0,)
        design = Guide.along(grid, points, ages, peaks=len(grid))
        centres = design.centres.copy()
        centres[:, self._integrated] = 0
        growing = [axis for axis, x in self._drawn.items() if isinstance(x, GammaProcess)]
        centres[np.ix_(grid[design.nodes] == 0, growing)] = 0
        if not self._integrated:
            return replace(design, centres=centres)
        furthest = length(design.centres) / np.maximum(length(centres), 1e-9)
        factors = np.minimum(_WEAKNESS, furthest[:, None])
        spread = (centres[:, None, :] * factors[:, :, None]).reshape(-1, margin.dimension)
        return Guide(
            spread, np.outer(design.mass, _WEAKNESS_SHARES).ravel(), design.nodes.repeat(len(_WEAKNESS))
        )

    def _tested_chances(self) -> dict[int, LoadChance]:
        """The quickest valid way for each integrated load, tested on draws near failure."""
        probe = self.guide.probe(np.arange(len(self.grid)), _PROBE_DRAWS)
        rng = np.random.default_rng(0)
        t = np.append(self.grid[probe.nodes], rng.choice(self.grid, _PROBE_DRAWS))
        physical = self.margin.aged(self.margin.space.physical(np.tile(probe.u, (2, 1))), t)
        for axis in self._pulses:
            physical[axis] = np.zeros(len(t))
        # Every age has the same say, or only the latest would be tested.
        weights = np.exp(-dot(probe.u, probe.u) / 8)
        return {
            axis: LoadChance(self._plain, axis).tested(physical, t, np.tile(weights, 2))
            for axis in self._integrated
        }

    def _with_paths(
        self, u: Array, mixture: Mixture, nodes: Index, picked: Index, last: int, rng: np.random.Generator
    ) -> tuple[list[Array], Array]:
        """Every input by node and draw, and the trajectories' scalar products with the centres."""
        grid = self.grid[: last + 1]
        values, scores = {}, {}
        products = np.zeros((len(u), len(nodes)))
        for axis, process in self._drawn.items():
            shift = mixture.centres[:, axis]
            if isinstance(process, GaussianProcess):
                scores[axis], anchored = gaussian_paths(process, grid, nodes, picked, shift, rng)
            elif isinstance(process, GammaProcess):
                values[axis], anchored = gamma_paths(process, grid, nodes, picked, shift, rng)
            else:
                values[axis], anchored = annual_paths(process, grid, nodes, picked, shift, rng)
            products += anchored * shift
        values |= dict.fromkeys(self._pulses, np.zeros(len(u)))
        physical = self.margin.space.physical_with(u, scores)
        return [values.get(axis, column) for axis, column in enumerate(physical)], products

    def _chances_by_node(
        self, physical: list[Array], last: int, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """The chance of having failed by each node, and of failing at it, for each draw."""
        grid = self.grid[: last + 1]
        if self._integrated and not self._pulses:
            (annual,) = self._chances.values()
            years = year_of(grid)
            now, this_year = annual.at(physical, grid[:, None], years, rng)
            with np.errstate(divide="ignore"):
                log_safe = np.log1p(-this_year)
            # A year counts for those after it with its last node.
            ended = np.where((np.diff(years) > 0)[:, None], log_safe[:-1], 0)
            log_safe[1:] += np.cumsum(ended, axis=0)
            return -np.expm1(log_safe), now

        fails = self._plain.at(physical, grid[:, None], counted=True) <= 0
        fails = np.broadcast_to(fails, (len(grid), physical[0].shape[-1]))
        hazard = np.where(np.logical_or.accumulate(fails), np.inf, 0.0)
        now = fails.astype(float)
        for axis, load in self._pulses.items():
            chance = self._chances[axis].at(physical, grid[:, None], np.arange(len(grid)), rng)[0]
            hazard += load.rate * scipy.integrate.cumulative_trapezoid(chance, grid, axis=0, initial=0)
            now = np.maximum(now, chance)
        return -np.expm1(-hazard), now


def _chief_annual(margin: Margin, points: DesignPoints) -> list[int]:
    """The axis of the annual maximum that the design points lean on most; none if there is no such load."""
    annual = [axis for axis, load in margin.processes.items() if isinstance(load, AnnualMaximum)]
    importance = np.einsum("tk,tki->i", points.shares, points.direction**2)
    return sorted(annual, key=lambda axis: -importance[axis])[:1]


def _grid(margin: Margin, points: DesignPoints, ages: Array, integrated: list[int]) -> Array:
    """The `ages`, the end of every year under an annual maximum, and what the other loads need between."""
    horizon = ages[-1]
    loads = list(margin.processes.values())
    step = _STEPS_PER_NODE * min((x._step for x in loads if isinstance(x, GaussianProcess)), default=np.inf)
    has_annual = any(isinstance(load, AnnualMaximum) for load in loads)
    if horizon / step > MAX_NODES or (has_annual and 2 * horizon > MAX_NODES):
        raise InputError(
            f"histories of these loads over {horizon:g} years need more than {MAX_NODES:,} steps; shorten "
            "the period, or give a load that changes within days by its annual_maximum"
        )
    years = np.arange(np.ceil(horizon)) if has_annual else np.zeros(1)
    grid = np.union1d(ages, years)
    pieces = np.diff(grid) / step
    if any(isinstance(load, Pulses) for load in loads):
        beta = np.interp(grid, points.times, np.clip(points.beta(), -3, 9))
        pieces = np.maximum(pieces, np.abs(np.diff(beta)) / _BETA_STEP)
    pieces = np.maximum(np.ceil(pieces), 1).astype(np.intp)
    grid = np.interp(np.arange(pieces.sum() + 1), np.cumsum([0, *pieces]), grid)
    # A year's load meets the member at its weakest. That is the year's end only if the margin never rises.
    has_brief_loads = any(isinstance(load, Pulses | GaussianProcess) for load in loads)
    if has_annual and (has_brief_loads or _may_rise(margin, points, grid)):
        grid = np.union1d(grid, (years[1:] + _JUST_AFTER)[years[1:] + _JUST_AFTER < horizon])
    return grid


def _may_rise(margin: Margin, points: DesignPoints, grid: Array) -> bool:
    u = Guide.along(points.times, points).probe(np.arange(len(points.times)), _PROBE_DRAWS // 8).u
    g = margin.trial(u, grid[:, None])
    return bool((g[1:] > g[:-1] + 1e-9 * np.abs(g[:-1]).clip(max=1e300)).any())
