"""Reliability over time of a system of limit states."""

import math
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from otcorrosion.core import Array, Index
from otcorrosion.core.cut_sets import CutSets, read_cut_sets
from otcorrosion.core.errors import ConvergenceError, InputError, warn
from otcorrosion.core.limit_state import LimitState, margin_and_times
from otcorrosion.core.margin import BLOCK_VALUES
from otcorrosion.core.progress import report_progress
from otcorrosion.core.results import Curve
from otcorrosion.core.times import checked_times, name_times, spread_rows
from otcorrosion.reliability.form import FormResult, checked_form
from otcorrosion.reliability.sampling.mixture import Mixture
from otcorrosion.reliability.sampling.tally import Tally
from otcorrosion.reliability.search.joint_points import joint_points
from otcorrosion.reliability.systems.linear_system import correlation_matrix, ditlevsen_bounds, system_beta
from otcorrosion.reliability.systems.shared_space import shared_maps

_CHECKED_TIMES = 5
_TOLERANCE = 0.1  # in β
_COV, _MAX_DRAWS = 0.03, 300_000
_MAX_COMBINATIONS = 64  # of the members' design points, in one cut set


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SystemResult(Curve):
    """The instantaneous reliability found by `system`.

    Attributes
    ----------
    times, kind, beta, pf, warnings
        As for every curve. `beta` is `beta_form`, unless the check disagreed and simulated every time.
    beta_form
        The system's index with each component taken as plane at its design points.
    pf_lower, pf_upper
        Ditlevsen's bounds on the Pf of `beta_form`.
    beta_simulated
        The index by importance sampling of the true margins; NaN at the times not checked.
    components : dict of FormResult
        By name, or by position.
    """

    beta_form: Array
    beta_simulated: Array
    pf_lower: Array
    pf_upper: Array
    components: dict[Hashable, FormResult]

    def _columns(self) -> dict[str, Array]:
        own = {name: getattr(self, name) for name in ("beta_form", "beta_simulated", "pf_lower", "pf_upper")}
        return super()._columns() | own | {f"beta_of_{name}": x.beta for name, x in self.components.items()}

    def _drawn(self) -> dict[str, Curve]:
        weakest = sorted(self.components, key=lambda name: self.components[name].beta.min())[:5]
        return {"system": self, **{f"component {name}": self.components[name] for name in weakest}}


def system(
    components: Mapping[Any, LimitState] | Sequence[LimitState],
    times: ArrayLike | None = None,
    *,
    cut_sets: Any = "series",
    correlation: ArrayLike | None = None,
    independent: Collection[str] = (),
    check: bool = True,
) -> SystemResult:
    """Instantaneous reliability of a system, from FORM on each component with all its design points.

    Parameters
    ----------
    components
        Limit states, in a list or by name. A random input of the same name is the same variable in all.
    times
        Increasing ages, in years.
    cut_sets
        "series", "parallel", "adjacent-pairs", or lists of names (positions, for a list). The system
        fails when every member of one cut set does.
    correlation
        Between the components' margins, as one number or a matrix. It replaces the correlation that
        follows from shared inputs, and leaves nothing for the check to simulate.
    independent
        Names of inputs that each component has a variable of its own for.
    check
        Simulate the true system at five times, with a fixed seed. If β differs by more than 0.1, as
        it may for curved margins in parallel, every time is simulated and that result is returned.
    """
    if isinstance(components, LimitState):
        raise InputError("components must be a list or a dict of limit states, not one")
    named = dict(components) if isinstance(components, Mapping) else dict(enumerate(components))
    if not named:
        raise InputError("a system needs at least one component")
    times = None if times is None else checked_times(times)
    starts = {name: margin_and_times(state, times) for name, state in named.items()}
    margins, ages = {name: start[0] for name, start in starts.items()}, next(iter(starts.values()))[1]
    notes = list(dict.fromkeys(note for start in starts.values() for note in start[2]))
    sets = read_cut_sets(cut_sets, list(named))
    given = None if correlation is None else correlation_matrix(correlation, len(named))
    maps = (
        shared_maps(margins, [independent] if isinstance(independent, str) else independent)
        if given is None
        else []
    )

    results = {}
    for name, margin in margins.items():
        try:
            results[name] = checked_form(margin, ages)
        except (InputError, ConvergenceError) as error:
            raise type(error)(f"component {name!r}: {error}") from error
    parts, rows = list(results.values()), []
    for row in range(len(ages)):
        report_progress("Combining the components", row / len(ages))
        betas = np.array([part.beta[row] for part in parts])
        linear = _planes(parts, maps, sets, row) if given is None else (betas, sets, given)
        rows.append((system_beta(*linear), *ditlevsen_bounds(*linear)))
    beta_form, lower, upper = np.transpose(rows)

    beta, simulated = beta_form, np.full(len(ages), np.nan)
    if check and given is None:
        beta, simulated, check_notes = _checked(parts, maps, sets, beta_form)
        notes += check_notes
    notes += [f"Component {name}: {text}" for name, part in results.items() for text in part.warnings]
    warn(notes)
    return SystemResult(
        times=ages,
        kind="instantaneous",
        beta=beta,
        pf=ndtr(-beta),
        warnings=tuple(notes),
        beta_form=beta_form,
        beta_simulated=simulated,
        pf_lower=np.minimum(lower, ndtr(-beta_form)),
        pf_upper=np.maximum(upper, ndtr(-beta_form)),
        components=results,
    )


def _planes(
    parts: list[FormResult], maps: list[Array], sets: CutSets, row: int
) -> tuple[Array, CutSets, Array]:
    """The system of the components' tangent planes. A component fails beyond any of its own."""
    counts = [1 if x._points.median_fails[row] else max(x._points.count[row], 1) for x in parts]
    for members in sets:
        if math.prod(int(counts[member]) for member in members) > _MAX_COMBINATIONS and len(members) > 1:
            counts = [1 if member in members else count for member, count in enumerate(counts)]
    betas, alphas = [], []
    for part, to_own, count in zip(parts, maps, counts, strict=True):
        points = part._points
        # A lone plane stands for all the component's design points, so it takes their joint β.
        betas.append(part.beta[row : row + 1] if count == 1 else points.distance[row, :count])
        alphas.append(points.sign[row] * points.direction[row, :count] @ to_own)
    first, alpha = np.cumsum([0, *counts]), np.vstack(alphas)
    planes = [(range(first[member], first[member + 1]) for member in members) for members in sets]
    return np.concatenate(betas), [both for own in planes for both in product(*own)], alpha @ alpha.T


def _checked(
    parts: list[FormResult], maps: list[Array], sets: CutSets, beta: Array
) -> tuple[Array, Array, list[str]]:
    """The β to return, the simulated β, and what to say."""
    times, tally = parts[0].times, Tally(len(beta))
    rows = spread_rows(len(beta), _CHECKED_TIMES)
    _simulate(parts, maps, sets, rows, tally)
    usable = tally.cov < 0.2
    gaps = np.abs(np.subtract(tally.beta, beta, out=np.zeros(len(beta)), where=usable))
    # Past Pf = 99.9 % the index no longer tells anything.
    gaps[(beta < -3) & (tally.beta < -3)] = 0
    notes = []
    if (gaps - np.where(usable, tally.imprecision, 0)).max() > _TOLERANCE:
        worst = gaps.argmax()
        notes.append(
            f"FORM gives the system β = {beta[worst]:.2f} at t = {times[worst]:g}, and simulation "
            f"{tally.beta[worst]:.2f}. The result is therefore simulated; the bounds remain FORM's."
        )
        _simulate(parts, maps, sets, np.setdiff1d(np.arange(len(beta)), rows), tally)
        usable = tally.cov < 0.2
        beta = np.where(usable, tally.beta, beta)
    if (vague := (tally.draws > 0) & ~usable & (beta > -3) & (beta < 8)).any():
        notes.append(f"Simulation could not confirm the system's β at {name_times(times[vague])}.")
    return beta, np.where(usable, tally.beta, np.nan), notes


def _simulate(parts: list[FormResult], maps: list[Array], sets: CutSets, rows: Index, tally: Tally) -> None:
    rng, size = np.random.default_rng(0), maps[0].shape[1]
    for done, row in enumerate(map(int, rows)):
        report_progress("Simulating the system", done / len(rows))
        likely = [
            part._points.likely_failures(row) @ to_own for part, to_own in zip(parts, maps, strict=True)
        ]
        mixture = Mixture.around(*joint_points(likely, sets, max(100, 2 * len(sets))), unmoved=0.2)
        while tally.imprecision[row] > _COV and tally.draws[row] < _MAX_DRAWS:
            u = mixture.draw(min(BLOCK_VALUES // max(size, len(mixture.shares)), 10_000), rng)
            failed = np.array(
                [x._margin.counted(u @ to.T, x.times[row]) <= 0 for x, to in zip(parts, maps, strict=True)]
            )
            down = np.any([failed[list(members)].all(axis=0) for members in sets], axis=0)
            tally.add(row, down, mixture.weights(u), mixture.shares[0])
