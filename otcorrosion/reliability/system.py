"""Reliability over time of a system of limit states."""

import math
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from otcorrosion.core import Array
from otcorrosion.core.calls import states_calls
from otcorrosion.core.compound import CompoundMargin
from otcorrosion.core.cut_sets import CutSets, read_cut_sets
from otcorrosion.core.errors import ConvergenceError, InputError, warn
from otcorrosion.core.limit_state import LimitState, named_components
from otcorrosion.core.notes import Note, about
from otcorrosion.core.progress import report_progress
from otcorrosion.core.results import Curve
from otcorrosion.core.start import margin_and_times
from otcorrosion.core.targets import loads_of
from otcorrosion.core.times import checked_times, name_times, spread_rows
from otcorrosion.reliability.form import FormResult, checked_form
from otcorrosion.reliability.sampling.assemblies import AssemblySampler
from otcorrosion.reliability.sampling.cross_check import RELEVANT, discrepancy
from otcorrosion.reliability.search.components import LikelyFailures
from otcorrosion.reliability.search.dips import dip_notes, weak_ages
from otcorrosion.reliability.systems.linear_system import correlation_matrix, ditlevsen_bounds, system_beta

_TOLERANCE = 0.1  # in β
_COV = 0.03
_USABLE_ERROR = 0.06  # in β
_MAX_DRAWS = 300_000
_GUIDING_TIMES = 24
_MAX_COMBINATIONS = 64  # of the members' design points, in one cut set
_INTEGRATION_ERROR = 0.05  # of the planes' Pf and of its bounds, as a share


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SystemResult(Curve):
    """The instantaneous reliability found by `system`.

    Attributes
    ----------
    beta : array, no unit
        It is `beta_form`, unless the simulation contradicts it.
    beta_form : array, no unit
        The system's index with each component taken as plane at its design points.
    pf_lower, pf_upper : array, no unit
        Ditlevsen's bounds on the Pf of `beta_form`.
    beta_simulated : array, no unit
        The index by importance sampling of the true margins; NaN where it gave none.
    components : dict of FormResult
        By name, or by position.
    """

    beta_form: Array
    beta_simulated: Array
    pf_lower: Array
    pf_upper: Array
    components: dict[Hashable, FormResult]
    _state: LimitState | None = field(default=None, repr=False)

    def limit_state(self) -> LimitState:
        """The system as a plain limit state, as `LimitState.system` gives it."""
        if self._state is None:
            raise InputError("a system with a given correlation has no joint inputs; leave out correlation")
        return self._state

    def _columns(self) -> dict[str, Array]:
        own = {name: getattr(self, name) for name in ("beta_form", "beta_simulated", "pf_lower", "pf_upper")}
        return super()._columns() | own | {f"beta_of_{name}": x.beta for name, x in self.components.items()}

    def _drawn(self) -> dict[str, Curve]:
        weakest = sorted(self.components, key=lambda name: self.components[name].beta.min())[:5]
        return {"system": self, **{f"component {name}": self.components[name] for name in weakest}}


@states_calls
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

    Each design point is replaced by a plane. `system_pf` combines those (Karp & Luby 1983; Genz 1992; Botev
    2017), and the bounds are those of Ditlevsen (1979).

    Parameters
    ----------
    components : list or dict, no unit
        Limit states, in a list or by name. A random input of the same name is the same variable in all.
    times : array, in years
        Increasing ages.
    cut_sets : list or str, no unit
        "series", "parallel", "adjacent-pairs", or lists of names (positions, for a list). The system
        fails when every member of one cut set does.
    correlation : float or array, no unit
        Between the components' margins, as one number or a matrix. It replaces the correlation that
        follows from shared inputs, and leaves nothing for the check to simulate.
    independent
        Names of inputs that each component has a variable of its own for.
    check
        Simulate the true system at every time, with a fixed seed. If β differs by more than 0.1, as
        it may for curved margins in parallel, the simulated β is returned.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> margin = oc.array_function(lambda R, S, t: R - 0.01 * t - S)
    >>> member = oc.LimitState(margin, {"R": oc.normal(4, std=0.4), "S": oc.normal(2, std=0.3)})
    >>> result = oc.system({"left": member, "right": member}, [50], independent=["R"])
    >>> result.beta.round(1)
    array([2.8])
    """
    named = named_components(components)
    times = None if times is None else checked_times(times)
    sets = read_cut_sets(cut_sets, list(named))
    given = None if correlation is None else correlation_matrix(correlation, len(named))
    state = LimitState.system(named, cut_sets=cut_sets, independent=independent) if given is None else None
    margins = {}
    notes: list[Note] = []
    for name, component in named.items():
        margins[name], ages, own_notes = margin_and_times(component, times)
        notes += [note for note in own_notes if note not in notes]
    if given is not None and independent:
        finding = "The given correlation sets the dependence, so independent has no effect."
        notes.append(Note("input-without-effect", "caution", finding, "Leave out one of the two."))
    report_progress("Analysing the components", 0)

    results = {}
    for name, margin in margins.items():
        try:
            results[name] = checked_form(margin, ages)
        except (InputError, ConvergenceError) as error:
            raise type(error)(f"component {name!r}: {error}") from error
    parts = list(results.values())
    rows = []
    for row in range(len(ages)):
        report_progress("Combining the components", row / len(ages))
        if state is not None:
            linear = _planes(state._compound, parts, row)
        elif given is not None:
            linear = np.array([part.beta[row] for part in parts]), sets, given
        rows.append((system_beta(*linear), *ditlevsen_bounds(*linear)))
    beta, lower, upper = np.transpose(rows)
    pf = ndtr(-beta)
    is_outside = (pf < lower * (1 - _INTEGRATION_ERROR)) | (pf > upper * (1 + _INTEGRATION_ERROR))
    if is_outside.any():
        finding = f"FORM's Pf lies outside Ditlevsen's bounds at {name_times(ages[is_outside])}."
        notes.append(Note("estimates-disagree", "unsafe", finding, "Go by the simulated β."))
    result = SystemResult(
        times=ages,
        kind="instantaneous",
        beta=beta,
        pf=pf,
        warnings=(
            *notes,
            *(about(f"Component {x}", note) for x, own in results.items() for note in own.warnings),
        ),
        beta_form=beta,
        beta_simulated=np.full(len(ages), np.nan),
        pf_lower=np.where(is_outside, lower, np.minimum(lower, pf)),
        pf_upper=np.where(is_outside, upper, np.maximum(upper, pf)),
        components=results,
        _state=state,
        _loads=loads_of(load for margin in margins.values() for load in margin.processes.values()),
    )
    if check and state is not None:
        result = _checked(state._compound, result)
    warn(result.warnings)
    return result


def _planes(margin: CompoundMargin, parts: list[FormResult], row: int) -> tuple[Array, CutSets, Array]:
    """The system of the components' tangent planes. A component fails beyond any of its own."""
    assembly = margin.structure.assembly
    counts = [1 if x._points.median_fails[row] else max(int(x._points.count[row]), 1) for x in parts]
    for members in assembly.cut_sets:
        if len(members) > 1 and math.prod(counts[member] for member in members) > _MAX_COMBINATIONS:
            counts = [1 if member in members else count for member, count in enumerate(counts)]
    betas, alphas = [], []
    for part, component, count in zip(parts, assembly.components, counts, strict=True):
        points = part._points
        # A lone plane stands for all the component's design points, so it takes their joint β.
        betas.append(part.beta[row : row + 1] if count == 1 else points.distance[row, :count])
        alphas.append(margin.lifted(component, points.sign[row] * points.direction[row, :count]))
    first = np.cumsum([0, *counts])
    alpha = np.vstack(alphas)
    planes = [(range(first[i], first[i + 1]) for i in members) for members in assembly.cut_sets]
    return np.concatenate(betas), [both for own in planes for both in product(*own)], alpha @ alpha.T


def _checked(margin: CompoundMargin, result: SystemResult) -> SystemResult:
    """The result, held against a simulation of its times and of the ages between them at which β dips."""
    times, assembly = result.times, margin.structure.assembly
    guiding = spread_rows(len(times), _GUIDING_TIMES)
    points = {
        component: [part._points.likely_failures(row) for row in guiding]
        for component, part in zip(assembly.components, result.components.values(), strict=True)
    }
    likely = LikelyFailures(margin, times[guiding], points, np.zeros(len(guiding), dtype=bool))
    finer = np.union1d(times, weak_ages(margin, times))
    if len(finer) > len(times):
        likely = LikelyFailures.search(margin, finer[spread_rows(len(finer), 2 * _GUIDING_TIMES)])
    sampler = AssemblySampler(likely, [assembly], finer, np.random.default_rng(0))
    tally = sampler.run(lambda so_far: (so_far.imprecision > _COV) & (so_far.beta > RELEVANT[0]), _MAX_DRAWS)

    asked = np.searchsorted(finer, times)
    simulated = tally.beta[asked]
    is_usable = tally.beta_error[asked] < _USABLE_ERROR
    # Even a few failed draws disprove a β that is far too high.
    gap = np.abs(discrepancy(result.beta, simulated, np.minimum(tally.beta_error[asked], 1.0)))
    beta, notes = result.beta, []
    if gap[tally.rarer[asked] > 0].max(initial=0) > _TOLERANCE:
        worst = np.where(tally.rarer[asked] > 0, gap, 0).argmax()
        finding = (
            f"FORM gives the system β = {beta[worst]:.2f} at t = {times[worst]:g}, and simulation "
            f"{simulated[worst]:.2f}. The result is therefore simulated; the bounds remain FORM's."
        )
        notes.append(Note("system-simulated", "info", finding, "Go by β, not by the bounds."))
        beta = np.where(is_usable, simulated, np.minimum(beta, np.where(simulated > 0, simulated, np.inf)))
    is_unconfirmed = ~is_usable & (beta > RELEVANT[0]) & (beta < RELEVANT[1])
    if is_unconfirmed.any():
        finding = f"Simulation could not confirm the system's β at {name_times(times[is_unconfirmed])}."
        notes.append(Note("form-unconfirmed", "unsafe", finding, "Check those ages with more draws."))
    between = None
    if len(finer) > len(times):
        finer_beta = tally.beta
        finer_beta[asked] = beta
        between = Curve(times=finer, kind=result.kind, beta=finer_beta, pf=ndtr(-finer_beta), warnings=())
        notes += dip_notes(times, finer, finer_beta)
    return replace(
        result,
        beta=beta,
        pf=ndtr(-beta),
        warnings=(*result.warnings, *notes),
        beta_simulated=np.where(is_usable, simulated, np.nan),
        _finer=between,
    )
