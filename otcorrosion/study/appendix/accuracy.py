"""The error of each kind of result, in words and numbers. Those of β over time are in `curves`."""

import math
from collections.abc import Iterator
from functools import singledispatch
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from otcorrosion.bridge import rating, vehicle
from otcorrosion.core.results import Curve
from otcorrosion.design.result import DesignResult
from otcorrosion.inspection.cores import CoreFits
from otcorrosion.inspection.surveys import SurveyFits
from otcorrosion.models.outlook import ConditionResult
from otcorrosion.repair.inventory.result import InventoryResult
from otcorrosion.repair.inventory.screening import CLEARANCE
from otcorrosion.repair.inventory.works import ProgrammeResult
from otcorrosion.repair.result import Comparison
from otcorrosion.report.content import Section
from otcorrosion.report.wording import amount, index, percent, years
from otcorrosion.sensitivity.result import SobolResult
from otcorrosion.study.appendix.curves import (
    NO_CHECK,
    Accuracy,
    Z,
    ages_between,
    beta_error,
    calls_of,
    of_curve,
    reached,
    table_of,
)
from otcorrosion.study.methods.extent import Extents
from otcorrosion.updating.remaining_life import RemainingLife


def accuracies(section: Section) -> list[Accuracy]:
    """Empty for a section that computes nothing itself, as a ranking of others or an analysis that failed."""
    if section.values.get("method") == "surrogate" and "error" not in section.values:
        return list(_of_surrogate(section))
    return [] if section.result is None else list(_of(section.result, section))


@singledispatch
def _of(result: Any, section: Section) -> Iterator[Accuracy]:
    raise NotImplementedError(f"the error of a {type(result).__name__} is not known")


@_of.register
def _curve(result: Curve, section: Section) -> Iterator[Accuracy]:
    yield of_curve(result, section)


@_of.register
def _options(result: Comparison, section: Section) -> Iterator[Accuracy]:
    currency = result._problem.prices.currency
    for name, outcome in result.options.items():
        curve = result._held(outcome)
        least = beta_error(curve, int(curve.beta.argmin()))
        cost = f"The expected cost is {amount(outcome.cost)} ± {_rough(Z * outcome.cost_error)} {currency}."
        yield least._replace(
            subject=name,
            effort=f"{outcome._lives:,} simulated lives",
            error=f"{cost}\nWorst year: {least.error}",
            check="Followed again on fresh lives, which the search did not see."
            if result.searched
            else NO_CHECK,
        )


@_of.register
def _extent(result: Extents, section: Section) -> Iterator[Accuracy]:
    stage = section.values.get("stage") or list(result.stages)[-1]
    extent = result.stages[stage]
    row = int(extent.mean_error.argmax())
    error = (
        f"The mean share is within ± {_rough(100 * Z * extent.mean_error[row])} percentage points at every "
        f"age; it is least sure at {years(extent.times[row])}."
    )
    age = section.values.get("age")
    ends = (math.nan, math.nan)
    if age is not None and 0 < age < math.inf:
        chance = extent.exceedance(section.values["share"])
        doubt = Z * extent.exceedance_error(section.values["share"])
        band = (-(chance + doubt), -(chance - doubt))  # as curves that fall
        ends = reached(extent.times, -chance, band, -section.values["probability"], age)
        error += f" The limit is passed at {ages_between(*ends, extent.times[-1])}."
    effort = f"{extent.draws:,} surfaces of {extent.maps[0].size:,} cells"
    check = NO_CHECK
    if result.surveyed:
        effort += f", worth {result.surveyed.effective_size:,.0f} independent ones after the survey"
        check = "What the survey found is set beside what the model had expected, in the findings."
    yield Accuracy(effort, error, check, subject=stage, life_low=ends[0], life_high=ends[1])


@_of.register
def _condition(result: ConditionResult, section: Section) -> Iterator[Accuracy]:
    draws = len(next(iter(result._ages.values())))
    doubt = Z * 0.5 / math.sqrt(draws)  # of plain draws at their worst; evenly spread ones do better
    medians = []
    for stage in result.probability:
        low, high = result.age(stage, 0.5 - doubt), result.age(stage, 0.5 + doubt)
        medians.append(f"{stage}, {ages_between(low, high, result.times[-1])}")
    error = f"Each probability is within ± {doubt:.2g}. The median ages are: {'; '.join(medians)}."
    yield Accuracy(f"{draws:,} evenly spread draws", error, NO_CHECK)


@_of.register
def _remaining_life(result: RemainingLife, section: Section) -> Iterator[Accuracy]:
    count = len(result._lives)
    tail = (1 - result.confidence) / 2
    words = []
    for name, level in (("median", 0.5), ("low end", tail), ("high end", 1 - tail)):
        doubt = Z * math.sqrt(level * (1 - level) / count)  # of a quantile's rank
        ends = np.quantile(result._lives, np.clip([level - doubt, level + doubt], 0, 1))
        low, high = np.where(ends < result.times[-1], ends, math.inf)
        words.append(f"its {name} is {ages_between(low, high, result.times[-1])}")
    error = f"From the number of truths, for the age at which the life ends: {'; '.join(words)}."
    check = "The error of each truth's own Pf is tested too, and a warning says if it matters."
    yield Accuracy(f"{count:,} possible truths; {calls_of(result)}", error, check)


@_of.register
def _design(result: DesignResult, section: Section) -> Iterator[Accuracy]:
    for outcome in section.basis.outcomes:
        if own := outcome.result:
            yield Accuracy(
                effort=calls_of(own),
                error=f"By the search's own analysis, the design's least {own.kind} β is {index(own.beta)}.",
                check=f"A separate simulation of that design gives β = {index(own.beta_simulated)}.",
                subject=outcome.label,
                beta=own.beta,
            )


@_of.register
def _sobol(result: SobolResult, section: Section) -> Iterator[Accuracy]:
    data = table_of(section, "sobol")
    width = (data["total_order_high"] - data["total_order_low"]).max() / 2
    error = f"Every total index is within ± {_index_error(width)}." if width >= 0 else "No index is defined."
    if result.surrogates:
        error += f" The least held-out Q² is {min(fit.q2 for fit in result.surrogates):.3f}."
    check = NO_CHECK
    if "sampled_total_order" in data:
        gap = (data["total_order"] - data["sampled_total_order"]).abs().max()
        check = f"Sampling the model itself gives total indices that differ by {_index_error(gap)} at most."
    yield Accuracy(calls_of(result), error, check)


@_of.register
def _code_check(result: rating.CodeCheck, section: Section) -> Iterator[Accuracy]:
    doubt = Z * math.sqrt(result.quantile * (1 - result.quantile) / rating._DRAWS)
    low, high = np.clip([result.quantile - doubt, result.quantile + doubt], 0, 1)
    error = (
        f"The check itself is exact, but for the corrosion: its {percent(result.quantile)} quantile lies "
        f"between those of {percent(low)} and {percent(high)}. The heaviest vehicle's β is sampled with the "
        f"aim of ± {Z * vehicle._ERROR:.2f}."
    )
    yield Accuracy(f"{rating._DRAWS} draws of each section's corrosion", error, NO_CHECK)


@_of.register
def _inventory(result: InventoryResult, section: Section) -> Iterator[Accuracy]:
    errors = [entry.outcome["error"] for entry in result._entries if not entry.fault]
    effort = f"{len(errors):,} bridges assessed; {result.computed:,} rows computed in this run"
    error = f"Each β is within ± {Z * max(errors):.2f}." if errors else "No bridge was assessed."
    check = f"None in this run. A bridge passes only if β clears its target by {CLEARANCE} or more."
    yield Accuracy(effort, error, check)


@_of.register
def _programme(result: ProgrammeResult, section: Section) -> Iterator[Accuracy]:
    error = (
        f"The total is at most {max(100 * result.gap, 0.01):.2g} % above the least. Risks have the "
        "sampling error of the inventory's β, and that of interpolating between a measure's dates."
    )
    check = "It is set beside worst-first, no works and no limit, in the findings."
    yield Accuracy(f"Integer programming over {len(result._candidates):,} bridges", error, check)


@_of.register
def _cores(result: CoreFits, section: Section) -> Iterator[Accuracy]:
    good = sum(fit.quality == "good" for fit in result.fits.values())
    error = "Nothing is drawn. The findings give each core's and each median's 90 % interval."
    check = f"Each curve is held against its own slices: {good} of {len(result.fits)} fit well."
    yield Accuracy(f"{len(result.fits):,} cores", error, check)


@_of.register
def _survey(result: SurveyFits, section: Section) -> Iterator[Accuracy]:
    for group, readings in result.readings.items():
        if len(readings) > 1:
            doubt = stdtrit(len(readings) - 1, 0.975) * np.std(readings, ddof=1) / math.sqrt(len(readings))
            error = f"Nothing is drawn. As a sample, the readings give their mean to ± {doubt:.2g} mm."
            subject = group if len(result.readings) > 1 else ""
            yield Accuracy(
                f"{len(readings):,} readings", error, "The laws are compared by their BIC.", subject
            )


def _of_surrogate(section: Section) -> Iterator[Accuracy]:
    if "greatest_gap" not in section.values:
        for row in table_of(section, "surrogates").itertuples():
            error = f"Its Q² is {row.q2:.3f} on runs that no fit saw."
            yield Accuracy(f"{row.runs:,} runs, and {row.failed} that failed", error, NO_CHECK, row.surrogate)
        return
    data = table_of(section, "comparison")
    row = data.loc[data["pf_model"].idxmax()]
    low, high = -ndtri([row["pf_model_high"], row["pf_model_low"]])
    error = (
        f"The least β on the model itself is {index(row['beta_model'])} ({index(low)} to {index(high)}), at "
        f"{years(row['t'])}. The verdict goes by the model."
    )
    check = f"The surrogate is within {max(section.values['greatest_gap'], 0.01):.2f} of the model in β."
    effort = "Importance sampling of the model, with the runs of check_runs"
    yield Accuracy(effort, error, check, row["variant"], row["t"], row["beta_model"], low, high)


def _rough(error: float) -> str:
    """An error needs two digits."""
    return amount(float(f"{error:.2g}"))


def _index_error(error: float) -> str:
    """A Sobol index is printed to three decimals at most."""
    return f"{max(error, 0.001):.2g}"
