"""The reliability over time of every section, every girder and the bridge."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from otcorrosion.bridge.compile import compile_bridge
from otcorrosion.bridge.cycles import Cycle, CycleAge, anchorage_notes, damage_ages, standard_cycles
from otcorrosion.bridge.description import Bridge, checked_ages
from otcorrosion.bridge.doubts import correlation_notes, description_notes
from otcorrosion.bridge.indices import OF_SYSTEMS, sample_indices
from otcorrosion.bridge.parts import cut_into_parts
from otcorrosion.bridge.result import BridgeResult
from otcorrosion.core.calls import states_calls
from otcorrosion.core.compound import CompoundMargin
from otcorrosion.core.errors import InputError, warn
from otcorrosion.core.progress import report_progress
from otcorrosion.core.results import Curve
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.models.measures import Measure
from otcorrosion.reliability.search.dips import dip_notes, weak_ages
from otcorrosion.reliability.time.survival import Conditional, checked_survival

_MOST_DIPS = 100


@states_calls
def assess(
    bridge: Bridge,
    times: ArrayLike,
    *,
    cycles: Sequence[Cycle] = (),
    survived: float | None = None,
    seed: int | None = None,
) -> BridgeResult:
    """β of every section, every girder and the bridge under one year's greatest traffic, and the cycles.

    A girder fails with any of its sections, in flexure or shear. FORM finds where each is likely to fail, and
    importance sampling of the true margins gives β, so the drop of the shear resistance and the plateau of
    fully corroded stirrups are counted as they are. This β is instantaneous; the result's `annual` is that of
    a first failure in each year.

    Parameters
    ----------
    bridge
        The bridge.
    times : array, in years
        Increasing ages.
    cycles
        Your own cycles, besides the five standard ones.
    survived : float, in years
        An age: the bridge's β is given that it has not failed up to then. The girders' and sections' β take
        no credit for that.
    seed
        A seed repeats exactly and leaves `ot.RandomGenerator` alone; None draws one from it.
    """
    times = checked_ages(bridge, times)
    seed = resolve_seed(seed)
    age_survived = checked_survival(survived, times)
    every_cycle = checked_cycles(bridge, cycles)
    parts = cut_into_parts(bridge)
    margin = compile_bridge(bridge, parts)._compound
    report_progress("Searching for design points", 0)

    asked_times = times
    if bridge.chain._own_links or bridge._is_repaired_by(Measure):  # nothing else heals
        times = np.union1d(times, weak_ages(margin, times, most=_MOST_DIPS))
    asked = np.searchsorted(times, asked_times)
    found = sample_indices(bridge, parts, margin, times, np.random.default_rng(seed))
    notes = [*description_notes(bridge, parts), *found.notes, *dip_notes(asked_times, times, found.beta)]
    finer = Curve(times=times, kind="instantaneous", beta=found.beta, pf=ndtr(-found.beta), warnings=())
    result = BridgeResult(
        times=asked_times,
        kind="instantaneous",
        beta=found.beta[asked],
        pf=finer.pf[asked],
        warnings=tuple(notes),
        pf_interval=(ndtr(-found.highest[asked]), ndtr(-found.lowest[asked])),
        girder_beta=found.girders[:, asked],
        section_beta=found.sections[:, asked],
        _finer=finer if len(times) > len(asked_times) else None,
        _loads=frozenset({"traffic"}),
        cycles={},
        bridge=bridge,
        seed=seed,
        _parts=parts,
    )
    result = _with_histories(result, margin, age_survived)
    result = replace(result, warnings=(*result.warnings, *result._for_target(bridge.target_beta)[1]))

    report_progress("Performance cycles", 0)
    of_damage = [cycle for cycle in every_cycle if cycle.quantity != "beta"]
    ages = dict(zip(of_damage, damage_ages(bridge, parts, of_damage, times[-1]), strict=True))
    life = min(result._service_life(bridge.target_beta)[0], times[-1])
    result = replace(result, warnings=(*result.warnings, *anchorage_notes(bridge, parts, life)))
    warn(result.warnings)
    return replace(result, cycles={x.name: ages.get(x) or _beta_age(result, x.level) for x in every_cycle})


def _with_histories(result: BridgeResult, margin: CompoundMargin, survived: float) -> BridgeResult:
    """The result with its annual curve, and given the bridge's survival. Both follow whole histories."""
    precision = OF_SYSTEMS.error, OF_SYSTEMS.most
    doubts = correlation_notes(result.bridge, result._parts)
    given = Conditional(margin, result.times, "instantaneous", survived, result.seed, *precision, doubts)
    result = replace(result, _annual=replace(given, kind="annual"))
    if not survived:
        return result
    curve = given.curve
    return replace(
        result,
        beta=curve.beta,
        pf=curve.pf,
        pf_interval=curve.pf_interval,
        survived=survived,
        warnings=(*result.warnings, *curve.warnings),
        _finer=None,
    )


def checked_cycles(bridge: Bridge, cycles: Sequence[Cycle]) -> list[Cycle]:
    """The standard cycles and the user's."""
    every = [*standard_cycles(bridge), *cycles]
    if len({cycle.name for cycle in every if isinstance(cycle, Cycle)}) < len(every):
        raise InputError("cycles must be a list of Cycle, each with a name of its own")
    return every


def _beta_age(result: BridgeResult, level: float) -> CycleAge:
    low, high = result.pf_interval
    median = result._service_life(level)[0]
    early = replace(result, beta=-ndtri(high), pf=high)._service_life(level)[0]
    late = replace(result, beta=-ndtri(low), pf=low)._service_life(level)[0]
    return CycleAge(median, min(early, median), max(late, median), None)
