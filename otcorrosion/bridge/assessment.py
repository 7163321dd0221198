"""The reliability over time of every section, every girder and the bridge."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from otcorrosion.bridge.compile import compile_alone, compile_bridge
from otcorrosion.bridge.components import part_components
from otcorrosion.bridge.cycles import Cycle, CycleAge, damage_ages, standard_cycles
from otcorrosion.bridge.description import Bridge
from otcorrosion.bridge.doubts import correlation_notes, description_notes
from otcorrosion.bridge.parts import MODES, Part, cut_into_parts
from otcorrosion.bridge.result import RELEVANT, BridgeResult
from otcorrosion.core import Array, Mask
from otcorrosion.core.compound import CompoundMargin
from otcorrosion.core.errors import InputError, warn
from otcorrosion.core.notes import Note
from otcorrosion.core.progress import report_progress
from otcorrosion.core.results import Curve
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.core.structure import Assembly, Component
from otcorrosion.core.times import checked_times, name_times
from otcorrosion.reliability.sampling.assemblies import AssemblySampler
from otcorrosion.reliability.sampling.cross_check import discrepancy
from otcorrosion.reliability.sampling.tally import Tally
from otcorrosion.reliability.search.components import LikelyFailures
from otcorrosion.reliability.search.dips import dip_notes, weak_ages
from otcorrosion.reliability.search.families import spanning_ages
from otcorrosion.reliability.systems.linear_system import correlation_matrix, system_beta
from otcorrosion.reliability.time.survival import Conditional, checked_survival

MAX_TIMES = 2001
_MOST_DIPS = 100
_DOUBTFUL_ERROR = 0.08  # in β
_CONTRADICTION = 0.2  # in β, beyond the sampling error
_NEGLIGIBLE = 1e-3  # share of a system's Pf that the parts left out of its sample may add up to
_INTERVAL = 1.96  # standard errors, for 95 %


class _Precision(NamedTuple):
    error: float  # of β
    block: int
    most: int


_OF_SECTIONS = _Precision(error=0.08, block=2000, most=24_000)
_OF_SYSTEMS = _Precision(error=0.035, block=6000, most=60_000)


class _Curves(NamedTuple):
    """β and its standard error, by assembly and time. The error is 0 where all draws had one outcome."""

    beta: Array
    error: Array


def assess(
    bridge: Bridge,
    times: ArrayLike,
    *,
    cycles: Sequence[Cycle] = (),
    survived: float | None = None,
    seed: int | None = None,
) -> BridgeResult:
    """The annual β of every section, every girder and the bridge, and the performance cycles.

    A girder fails with any of its sections, in flexure or shear. FORM finds where each is likely to
    fail, and importance sampling of the true margins gives β, so the drop of the shear resistance and
    the plateau of fully corroded stirrups are counted as they are.

    Parameters
    ----------
    bridge
        The bridge.
    times
        Increasing ages, in years.
    cycles
        Your own cycles, besides the five standard ones.
    survived
        An age, in years: the bridge's β is given that it has not failed up to then. The girders' and
        sections' β take no credit for that.
    seed
        A seed repeats exactly and leaves `ot.RandomGenerator` alone; None draws one from it.
    """
    if not isinstance(bridge, Bridge):
        raise InputError(f"bridge must be a Bridge, not {type(bridge).__name__}")
    times = checked_times(times)
    if len(times) > MAX_TIMES:
        raise InputError(f"a bridge's β is annual, so give up to {MAX_TIMES:,} times, not {len(times):,}")
    seed = resolve_seed(seed)
    age_survived = checked_survival(survived, times)
    every_cycle = checked_cycles(bridge, cycles)
    parts = cut_into_parts(bridge)
    margin = compile_bridge(bridge, parts)._compound
    report_progress("Searching for design points", 0)

    asked_times = times
    if bridge.chain._own_links:  # ours never heal
        times = np.union1d(times, weak_ages(margin, times, most=_MOST_DIPS))
    asked = np.searchsorted(times, asked_times)
    rng = np.random.default_rng(seed)
    likely = LikelyFailures.search(margin, spanning_ages(times))
    sections = _sample_sections(bridge, parts, likely, times, rng)
    systems = _sample_systems(bridge, likely, sections, times, rng)
    girder_of = np.array([part.girder for part in parts])
    section_beta, girder_beta, notes = _reconciled(sections, systems, girder_of, times)
    beta, lowest, highest = _whole(bridge, margin.structure.assembly, systems, girder_beta)
    notes += _sampling_notes(systems, len(bridge.girders), beta, times)
    notes += dip_notes(asked_times, times, beta)
    finer = Curve(times=times, kind="instantaneous", beta=beta, pf=ndtr(-beta), warnings=())
    result = BridgeResult(
        times=asked_times,
        kind="instantaneous",
        beta=beta[asked],
        pf=finer.pf[asked],
        warnings=(*description_notes(bridge, parts), *notes),
        pf_interval=(ndtr(-highest[asked]), ndtr(-lowest[asked])),
        girder_beta=girder_beta[:, asked],
        section_beta=section_beta[:, asked],
        _finer=finer if len(times) > len(asked_times) else None,
        cycles={},
        bridge=bridge,
        seed=seed,
        _parts=parts,
    )
    result = _with_histories(result, margin, age_survived)

    report_progress("Performance cycles", 0)
    of_damage = [cycle for cycle in every_cycle if cycle.quantity != "beta"]
    ages = dict(zip(of_damage, damage_ages(bridge, parts, of_damage, times[-1]), strict=True))
    warn(result.warnings)
    return replace(result, cycles={x.name: ages.get(x) or _beta_age(result, x.level) for x in every_cycle})


def _with_histories(result: BridgeResult, margin: CompoundMargin, survived: float) -> BridgeResult:
    """The result with its annual curve, and given the bridge's survival. Both follow whole histories."""
    bridge, precision = result.bridge, (_OF_SYSTEMS.error, _OF_SYSTEMS.most)
    doubts = correlation_notes(bridge, result._parts)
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


def _sample(
    likely: LikelyFailures,
    assemblies: Sequence[Assembly],
    times: Array,
    rng: np.random.Generator,
    precision: _Precision,
) -> _Curves:
    sampler = AssemblySampler(likely, assemblies, times, rng, precision.block)
    tally = sampler.run(partial(_is_vague, precision.error), precision.most)
    beta = tally.beta.reshape(len(assemblies), len(times))
    if sampler.only_falls:  # then only sampling error can have made β rise
        beta = np.minimum.accumulate(beta, axis=1)
    return _Curves(beta, np.nan_to_num(tally.beta_error, posinf=0.0).reshape(beta.shape))


def _is_vague(error: float, tally: Tally) -> Mask:
    return (tally.beta_error > error) & _matters(tally.beta)


def _matters(beta: Array) -> Mask:
    return (beta > RELEVANT[0]) & (beta < RELEVANT[1])


def _sample_sections(
    bridge: Bridge, parts: Sequence[Part], likely: LikelyFailures, times: Array, rng: np.random.Generator
) -> _Curves:
    """Each part alone. The parts of one mode share their draws."""
    points = {component.part: likely.points[component] for component in part_components(likely.margin)}
    curves = _Curves(*np.empty((2, len(parts), len(times))))
    for mode in MODES:
        rows = [row for row, part in enumerate(parts) if part.mode == mode]
        margin = compile_alone(bridge, [parts[row] for row in rows])._compound
        components = part_components(margin)
        own = replace(likely, margin=margin, points={x: points[x.part] for x in components})
        alone = [Assembly.series([component]) for component in components]
        curves.beta[rows], curves.error[rows] = _sample(own, alone, times, rng, _OF_SECTIONS)
    return curves


def _sample_systems(
    bridge: Bridge, likely: LikelyFailures, sections: _Curves, times: Array, rng: np.random.Generator
) -> _Curves:
    """Each girder, and then the bridge, unless its β follows from theirs."""
    whole = likely.margin.structure.assembly
    pf = dict(zip(whole.components, ndtr(-sections.beta), strict=True))
    least = np.array([np.max([pf[x] for x in girder], axis=0) for girder in whole.members])
    has_own_sample = bridge.correlation is None and len(whole.members) > 1
    if has_own_sample:
        # Girders are never negatively correlated, so this is the least that the bridge's Pf can be.
        least = np.minimum(least, np.max([least[list(x)].prod(axis=0) for x in whole.cut_sets], axis=0))
    girders = [_that_matter(girder, pf, own) for girder, own in zip(whole.members, least, strict=True)]
    assemblies = [Assembly.series(girder) for girder in girders]
    if has_own_sample:
        assemblies.append(Assembly(girders, whole.cut_sets))
    return _sample(likely, assemblies, times, rng, _OF_SYSTEMS)


def _that_matter(girder: Sequence[Component], pf: dict[Component, Array], least: Array) -> list[Component]:
    """The girder's components that can change a Pf of `least`, the weakest first."""
    weakest, *others = sorted(girder, key=lambda component: -pf[component].sum())
    return [weakest, *(x for x in others if (pf[x] > _NEGLIGIBLE * least / len(girder)).any())]


def _reconciled(
    sections: _Curves, systems: _Curves, girder_of: Array, times: Array
) -> tuple[Array, Array, list[Note]]:
    """The sections' and the girders' β, such that no girder is safer than a section of its own.

    Within the sampling errors the girder's β stands, which is the sharper. Beyond them, its sample has
    missed a failure that the section's found.
    """
    section_beta = sections.beta.copy()
    girder_beta = systems.beta[: girder_of.max() + 1].copy()
    notes = []
    for girder, beta in enumerate(girder_beta):
        own = girder_of == girder
        weakest = sections.beta[own].min(axis=0)
        error = np.hypot(systems.error[girder], _OF_SECTIONS.error)
        has_missed = (discrepancy(beta, weakest, error) > _CONTRADICTION) & _matters(weakest)
        if has_missed.any():
            where = name_times(times[has_missed])
            finding = f"The sample of girder {girder + 1} missed failures of a section at {where}."
            advice = "It is given that section's β, and may be weaker still; check it by simulation."
            notes.append(Note("estimates-disagree", "unsafe", finding, advice))
        np.minimum(beta, weakest, out=beta, where=has_missed | ~_matters(beta))
        section_beta[own] = np.maximum(section_beta[own], beta)
    return section_beta, girder_beta, notes


def _whole(
    bridge: Bridge, whole: Assembly, systems: _Curves, girder_beta: Array
) -> tuple[Array, Array, Array]:
    """The bridge's β, and the lowest and highest of its interval."""
    count = len(girder_beta)
    spread = _INTERVAL * systems.error
    if len(systems.beta) > count:
        # It is no safer than if the girders of its weakest cut set failed independently.
        least = np.max([ndtr(-girder_beta[list(members)]).prod(axis=0) for members in whole.cut_sets], axis=0)
        beta = np.minimum(systems.beta[-1], -ndtri(least))
        return beta, beta - spread[-1], beta + spread[-1]
    matrix = correlation_matrix(bridge.correlation or 0, count)
    beta, lowest, highest = (
        np.array([system_beta(girders, whole.cut_sets, matrix) for girders in curves.T])
        for curves in (girder_beta, girder_beta - spread, girder_beta + spread)
    )
    return beta, lowest, highest


def _sampling_notes(systems: _Curves, girders: int, beta: Array, times: Array) -> list[Note]:
    notes = []
    for number, is_vague in enumerate((systems.error > _DOUBTFUL_ERROR) & _matters(systems.beta), 1):
        if is_vague.any():
            what = f"girder {number}" if number <= girders else "the bridge"
            finding = f"The β of {what} may be off by 0.15 or more at {name_times(times[is_vague])}."
            notes.append(Note("sampling-error", "caution", finding, "Check those ages by simulation."))
    if np.isposinf(beta).any():
        finding = f"No draw failed at {name_times(times[np.isposinf(beta)])}; Pf is given as 0."
        notes.append(Note("no-failure-drawn", "caution", finding, "Read it as too small to find."))
    return notes


def _beta_age(result: BridgeResult, level: float) -> CycleAge:
    low, high = result.pf_interval
    median = result._service_life(level)[0]
    early = replace(result, beta=-ndtri(high), pf=high)._service_life(level)[0]
    late = replace(result, beta=-ndtri(low), pf=low)._service_life(level)[0]
    return CycleAge(median, min(early, median), max(late, median), None)
