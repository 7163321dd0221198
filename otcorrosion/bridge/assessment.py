"""The reliability over time of every section, every girder and the bridge."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from otcorrosion.bridge.cycles import Cycle, CycleAge, damage_ages, standard_cycles
from otcorrosion.bridge.description import SYSTEMS, Bridge
from otcorrosion.bridge.likely_failures import likely_over_time, twins
from otcorrosion.bridge.parts import Part, cut_into_parts
from otcorrosion.bridge.result import BridgeResult
from otcorrosion.bridge.sampling import imprecise, sample_system
from otcorrosion.core import Array
from otcorrosion.core.cut_sets import CutSets, read_cut_sets
from otcorrosion.core.errors import InputError, warn
from otcorrosion.core.progress import report_progress
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.core.times import checked_times, name_times
from otcorrosion.core.variables import typical_value
from otcorrosion.reliability.sampling.tally import Tally
from otcorrosion.reliability.systems.linear_system import correlation_matrix, system_beta

MAX_TIMES = 2001
_SECTION_PRECISION: dict[str, Any] = {"error": 0.08, "max_draws": 24_000}
_SYSTEM_PRECISION: dict[str, Any] = {"error": 0.035, "max_draws": 60_000}
_DOUBTFUL_ERROR = 0.08
_NEGLIGIBLE = 1e-3  # share of a system's Pf that the parts left out of its sample may add up to


def assess(
    bridge: Bridge, times: ArrayLike, *, cycles: Sequence[Cycle] = (), seed: int | None = None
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
    seed
        A seed repeats exactly and leaves `ot.RandomGenerator` alone; None draws one from it.
    """
    if not isinstance(bridge, Bridge):
        raise InputError(f"bridge must be a Bridge, not {type(bridge).__name__}")
    times, seed, every_cycle = checked_times(times), resolve_seed(seed), checked_cycles(bridge, cycles)
    if len(times) > MAX_TIMES:
        raise InputError(f"a bridge's β is annual, so give up to {MAX_TIMES:,} times, not {len(times):,}")
    parts = cut_into_parts(bridge)
    run = _Assessment(bridge, parts, times, np.random.default_rng(seed))
    section_beta = run.sections()
    girders = [run.girder(number) for number in range(len(bridge.girders))]
    weakest = [section_beta[[part.girder == i for part in parts]].min(axis=0) for i in range(len(girders))]
    girder_beta = np.array([_best(tally, least) for tally, least in zip(girders, weakest, strict=True)])
    beta, low, high = run.whole(girders, girder_beta)
    if np.isposinf(beta).any():
        run.notes.append(f"No draw failed at {name_times(times[np.isposinf(beta)])}; Pf is given as 0.")
    result = BridgeResult(
        times=times,
        kind="instantaneous",
        beta=beta,
        pf=ndtr(-beta),
        warnings=tuple(_validity_notes(bridge, parts) + run.notes),
        pf_interval=(low, high),
        girder_beta=girder_beta,
        section_beta=section_beta,
        cycles={},
        bridge=bridge,
        seed=seed,
        _parts=parts,
    )
    report_progress("Performance cycles", 0)
    of_damage = [cycle for cycle in every_cycle if cycle.quantity != "beta"]
    ages = dict(zip(of_damage, damage_ages(bridge, parts, of_damage, times[-1]), strict=True))
    warn(result.warnings)
    return replace(result, cycles={x.name: ages.get(x) or _beta_age(result, x.level) for x in every_cycle})


def checked_cycles(bridge: Bridge, cycles: Sequence[Cycle]) -> list[Cycle]:
    """The standard cycles and the user's."""
    every = [*standard_cycles(bridge), *cycles]
    if len({cycle.name for cycle in every if isinstance(cycle, Cycle)}) < len(every):
        raise InputError("cycles must be a list of Cycle, each with a name of its own")
    return every


class _Assessment:
    def __init__(self, bridge: Bridge, parts: list[Part], times: Array, rng: np.random.Generator) -> None:
        self.bridge, self.parts, self.notes, self.times = bridge, parts, list[str](), times
        self.twin, likely = twins(parts), likely_over_time(bridge, parts, times)
        self.sample = partial(sample_system, bridge, likely=likely, times=times, rng=rng)
        self.pf: dict[Part, Array] = {}

    def sections(self) -> Array:
        beta = {}
        for done, part in enumerate(self.parts):
            report_progress("Sampling the sections", done / len(self.parts))
            if self.twin[part] is part:
                beta[part] = np.minimum.accumulate(self.sample([[part]], [(0,)], **_SECTION_PRECISION).beta)
            self.pf[part] = ndtr(-beta[self.twin[part]])
        return np.array([beta[self.twin[part]] for part in self.parts])

    def girder(self, number: int) -> Tally:
        report_progress("Sampling the girders", number / len(self.bridge.girders))
        least = np.max([self.pf[part] for part in self.parts if part.girder == number], axis=0)
        return self._sampled(f"girder {number + 1}", [self._that_matter(number, least)], [(0,)])

    def whole(self, girders: list[Tally], girder_beta: Array) -> tuple[Array, Array, Array]:
        """The bridge's β, and the ends of the interval on its Pf."""
        report_progress("Sampling the bridge", 0)
        count = len(girders)
        sets = read_cut_sets(SYSTEMS[self.bridge.system], range(count))
        if self.bridge.correlation is not None or count == 1:
            matrix = correlation_matrix(self.bridge.correlation or 0, count)
            spread = np.array([_half_width(tally) for tally in girders])
            curves = (girder_beta, girder_beta + spread, girder_beta - spread)
            beta, safest, weakest = (
                np.array([system_beta(x, sets, matrix) for x in curve.T]) for curve in curves
            )
            return beta, ndtr(-safest), ndtr(-weakest)
        # Girders are never negatively correlated, so this is the least that the bridge's Pf can be.
        least = np.max([ndtr(-girder_beta[list(members)]).prod(axis=0) for members in sets], axis=0)
        tally = self._sampled(
            "the bridge", [self._that_matter(number, least) for number in range(count)], sets
        )
        beta, spread = _best(tally, -ndtri(least)), _half_width(tally)
        return beta, ndtr(-beta - spread), ndtr(-beta + spread)

    def _that_matter(self, girder: int, least: Array) -> list[Part]:
        """The girder's parts that can change a Pf of `least`, the weakest first."""
        own = sorted((part for part in self.parts if part.girder == girder), key=lambda x: -self.pf[x].sum())
        return [x for x in own if x is own[0] or (self.pf[x] > _NEGLIGIBLE * least / len(own)).any()]

    def _sampled(self, what: str, groups: list[list[Part]], sets: CutSets) -> Tally:
        tally = self.sample(groups, sets, **_SYSTEM_PRECISION)
        if (vague := imprecise(tally, _DOUBTFUL_ERROR)).any():
            self.notes.append(
                f"The β of {what} may be off by 0.15 or more at {name_times(self.times[vague])}."
            )
        return tally


def _best(tally: Tally, at_most: Array) -> Array:
    """A system's β, which sampling error must not lift above a known bound, nor let rise with age."""
    return np.minimum.accumulate(np.minimum(tally.beta, at_most))


def _half_width(tally: Tally) -> Array:
    """Of the 95 % interval on β; nothing can be said where every draw had the same outcome."""
    return 1.96 * np.nan_to_num(tally.beta_error, posinf=0.0)


def _beta_age(result: BridgeResult, level: float) -> CycleAge:
    low, high = result.pf_interval
    curves = (result, replace(result, beta=-ndtri(high), pf=high), replace(result, beta=-ndtri(low), pf=low))
    median, early, late = (curve._service_life(level)[0] for curve in curves)
    return CycleAge(median, min(early, median), max(late, median), None)


def _validity_notes(bridge: Bridge, parts: list[Part]) -> list[str]:
    notes = []
    if not all(part.sizes["stirrups_count"] for part in parts):
        notes.append("Stirrups spaced at more than 0.72 of the height carry no shear here.")
    currents = (
        [x.variables.get(name, 0.0) for name in ("corrosion_current", "final_current")] for x in parts
    )
    if any(0 < typical_value(final) < 0.9 * typical_value(first) for first, final in currents):
        notes.append("final_current is below corrosion_current, so corrosion slows as the cover cracks.")
    steel, concrete = (
        max(typical_value(x.variables[name]) for x in parts)
        for name in ("yield_strength", "concrete_strength")
    )
    # The method's limits are on specified strengths, which the means exceed by about this much.
    if (
        bridge.code == "s6-06"
        and bridge.shear_method != "general"
        and (steel > 400 * 1.2 or concrete > 60 * 1.2)
    ):
        notes.append(
            'The simplified shear method is for fy ≤ 400 and fc ≤ 60 MPa; use shear_method "general".'
        )
    return notes
