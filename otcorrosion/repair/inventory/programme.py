"""Which measure on which bridge in which year, under yearly budgets."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from otcorrosion.core import Array, Index
from otcorrosion.core.errors import InputError, above_zero, finite, suggest, warn, whole_number
from otcorrosion.core.notes import Note, ranked
from otcorrosion.core.progress import report_progress, shows_progress
from otcorrosion.files.as_read import first_few
from otcorrosion.models.measures import MEASURES, Measure, kind_of
from otcorrosion.repair.inventory.allocation import Funds, least_total, summed, unlimited, worst_first
from otcorrosion.repair.inventory.assessment import check_workers
from otcorrosion.repair.inventory.choices import (
    BELOW_TARGET,
    Choices,
    Measures,
    Tariff,
    checked_measures,
    choices_of,
)
from otcorrosion.repair.inventory.effects import Outlook
from otcorrosion.repair.inventory.jobs import Job, Outcome, run
from otcorrosion.repair.inventory.result import Entry, InventoryResult
from otcorrosion.repair.inventory.works import Candidate, ProgrammeResult
from otcorrosion.repair.prices import FAILURE, INSPECTION, Prices

MOST_BUDGETS = 50
_AFTERMATH = 20  # years after the programme, over which the risk still counts
_GAP = 1e-4  # at which the solver stops
_CURVE_GAP = 2e-3
_CURVE = (0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3)  # times the budgets
_WIDE_GAP = 0.01
_IN_PLAY = 0.5  # in β: a bridge this near to its target might need works after an inspection


@shows_progress
def best_programme(
    inventory: InventoryResult,
    measures: Sequence[Any] | Mapping[str, Any],
    prices: Prices,
    budgets: Sequence[float],
    *,
    horizon: int | None = None,
    carry_over: bool = False,
    time_limit: float = 30.0,
    workers: int | None = None,
    client: Any = None,
) -> ProgrammeResult:
    """The works that give an inventory its least present cost and risk, within each year's budget.

    A bridge gets at most one of the `measures`, at the start of one year. Its effect is that of
    `Bridge(repairs=…)`. The total that `scipy.optimize.milp` makes least has three parts: the works, with the
    users' delay; the risk, which is the expected cost of failures given survival until today; and a price
    for each year of the programme in which a bridge does not meet its target.

    Parameters
    ----------
    inventory
        From `assess_inventory`. Its store keeps the measures' effects too, so other budgets cost little.
    measures : list or dict, no unit
        Each with the age 0, or a list of such that are done together. A dict gives them names.
    prices
        An amount per m² is for the deck's plan, so give no `area`. "failure" is needed, unless every row has
        its own. "below-target" is for one year of one bridge, and counts again for each unit of β that it
        lacks: by default 5 % of its failure, and 0 leaves the targets out of the choice. "inspection" is set
        against what inspecting is worth.
    budgets : list, in the prices' currency
        For each year from today, in today's money. They bound what the owner pays.
    horizon : int, in years
        The years from today over which costs and risk count; by default 20 more than the budgets'.
    carry_over
        Let what is not spent pass to later years.
    time_limit : float, in seconds
        For the solver; each point of the curve gets a third. `gap` says how near it came.
    workers, client
        As for `assess_inventory`.
    """
    if not isinstance(inventory, InventoryResult):
        raise InputError(f"inventory must be what assess_inventory gives, not {type(inventory).__name__}")
    named, amounts, horizon = checked_terms(measures, prices, budgets, horizon, len(inventory.years) - 1)
    funds = Funds(amounts, carry_over)
    above_zero("time_limit", time_limit)
    check_workers(workers, client)
    years = len(funds.budgets)
    candidates, faults, notes = _candidates(inventory, named, prices, years, horizon, workers, client)
    bridges = [candidate.choices for candidate in candidates]

    rival = worst_first(bridges, np.array([x.entry.outcome["target"] for x in candidates]), funds)
    curve, gaps = _by_budget(bridges, funds, rival, time_limit)
    for what, gap in (("The programme's total", gaps[1]), ("A total for another budget", max(gaps.values()))):
        if gap > _WIDE_GAP:
            finding = f"{what} may be {100 * gap:.2g} % above the least, since the search was stopped."
            notes.append(Note("search-cut-short", "caution", finding, "Raise time_limit."))
            break

    result = ProgrammeResult(
        gap=gaps[1],
        currency=prices.currency,
        warnings=tuple(ranked([*inventory.warnings, *notes])),
        _inventory=inventory,
        _candidates=candidates,
        _faults=faults,
        _funds=funds,
        _curve=curve,
        _rival=rival,
    )
    warn(note for note in result.warnings if note.severity != "info")
    return result


def _by_budget(
    bridges: Sequence[Choices], funds: Funds, rival: Index, time_limit: float
) -> tuple[dict[float, Index], dict[float, float]]:
    """The best programme for each multiple of the budgets, and its gap."""

    def total(picks: Index) -> float:
        return float(summed(bridges, picks, "total"))

    curve: dict[float, Index] = {}
    gaps: dict[float, float] = {}
    for number, scale in enumerate(_CURVE):
        report_progress("Choosing the works", number / len(_CURVE))
        precision = (_GAP, time_limit) if scale == 1 else (_CURVE_GAP, time_limit / 3)
        found = least_total(bridges, funds._replace(budgets=scale * funds.budgets), *precision)
        # A solver that was stopped early must not end behind what is already known to fit.
        known = [found.picks, *curve.values(), *([rival] if scale >= 1 else [])]
        curve[scale] = min(known, key=total)
        gaps[scale] = max(1 - found.bound / total(curve[scale]), 0.0) if total(curve[scale]) else 0.0
    return curve | {np.inf: unlimited(bridges)}, gaps


def checked_terms(
    measures: Any, prices: Prices, budgets: Any, horizon: int | None, ahead: int
) -> tuple[Measures, Array, int]:
    """The measures by name, the budgets and the horizon. The inventory looks so many years `ahead`."""
    named = checked_measures(measures)
    if not isinstance(prices, Prices):
        raise InputError(f"prices must be a Prices, not {type(prices).__name__}")
    if prices.area is not None:
        raise InputError("each bridge has its own deck, so leave the area out of the prices")
    known = [*map(kind_of, MEASURES), FAILURE, INSPECTION, BELOW_TARGET]
    for name in prices.items:
        if name not in known:
            raise InputError(f"a programme has no use for the price of '{name}'; {suggest(name, known)}")
        if name in (FAILURE, INSPECTION, BELOW_TARGET) and prices._price(name)._bases - {"fixed", "per_m2"}:
            raise InputError(f"in a programme, the price of '{name}' is fixed or per_m2")
    for together in named.values():
        for measure in together:
            replace(prices, area=1.0)._price(measure.kind)  # which refuses a missing one
    if np.ndim(budgets) != 1 or not 0 < len(budgets) <= MOST_BUDGETS:
        raise InputError(f"budgets has an amount for each of 1 to {MOST_BUDGETS} years, as in [500_000] * 10")
    amounts = np.array([finite("a budget", amount) for amount in budgets])
    if amounts.min() < 0:
        raise InputError(f"a budget cannot be negative, and one is {amounts.min():g}")
    if len(amounts) > ahead:
        raise InputError(f"there are {len(amounts)} budgets, but the inventory has only years = {ahead}")
    horizon = len(amounts) + _AFTERMATH if horizon is None else horizon
    if whole_number("horizon", horizon, least=len(amounts)) > 200:
        raise InputError(f"horizon counts the years from today, and is at most 200, not {horizon}")
    return named, amounts, horizon


def _candidates(
    inventory: InventoryResult,
    measures: Measures,
    prices: Prices,
    years: int,
    horizon: int,
    workers: int | None,
    client: Any,
) -> tuple[list[Candidate], dict[str, str], list[Note]]:
    """Each bridge with its choices; why the others have none, by their place in the table; and warnings."""
    entries = [entry for entry in inventory._entries if not entry.fault]
    tariffs = [Tariff(entry, prices, horizon) for entry in entries]
    flows = [{name: tariff.flows(own)[1] for name, own in measures.items()} for tariff in tariffs]
    store = copy.copy(inventory._store)

    def ask(questions: Sequence[Sequence[Any]], stage: str) -> list[list[Outcome]]:
        jobs = [
            [Job(entry.subject, Outlook, (years, horizon), question) for question in own if entry.subject]
            for entry, own in zip(entries, questions, strict=True)
        ]
        return run(jobs, store, workers, client, stage)

    idle = [own[0] for own in ask([[None]] * len(entries), "The risk without works")]
    wanted = [_worth_computing(*each, years) for each in zip(entries, tariffs, flows, idle, strict=True)]
    effects = ask([[measures[name] for name in names] for names in wanted], "The effect of the measures")

    candidates, faults, refusals = [], {}, []
    for entry, tariff, outlook, names, own in zip(entries, tariffs, idle, wanted, effects, strict=True):
        if "fault" in outlook:
            faults[entry.row.place] = outlook["fault"]
            continue
        by_name = dict(zip(names, own, strict=True))
        refusals += [f"{x} on {entry.row.name} ({y['fault']})" for x, y in by_name.items() if "fault" in y]
        possible = {name: effect for name, effect in by_name.items() if "fault" not in effect}
        choices = choices_of(entry, tariff, np.array(outlook["hazard"]), possible, measures, years)
        candidates.append(Candidate(entry, tariff, choices, outlook["inspected"]))
    if not candidates:
        first = next(iter(faults.values()), inventory._entries[0].fault)
        raise InputError(f"no bridge could be assessed, so there is no programme; the first: {first}")
    return candidates, faults, _notes(measures, prices, faults, refusals)


def _worth_computing(
    entry: Entry, tariff: Tariff, flows: Mapping[str, Array], outlook: Outcome, years: int
) -> list[str]:
    """The measures that might be chosen. On a sound bridge, none saves more than all its risk."""
    if "fault" in outlook:
        return []
    if min(entry.outcome["beta"][: years + 1]) < entry.pass_mark + _IN_PLAY:
        return list(flows)
    risk = tariff.risk(np.array(outlook["hazard"]))
    return [name for name, flow in flows.items() if flow[0] * tariff.factors[:years].min() < risk]


def _notes(measures: Measures, prices: Prices, faults: Mapping[str, str], refusals: list[str]) -> list[Note]:
    notes = []
    if faults:
        finding = f"The risk of {first_few(faults)} could not be computed, and is in no total."
        notes.append(Note("bridges-not-assessed", "unsafe", finding, "The table of bridges says why."))
    if refusals:
        finding = f"These works were not among the choices: {first_few(refusals, '; ')}."
        notes.append(Note("measure-not-possible", "caution", finding, "Add a measure that suits."))
    every: list[Measure] = [measure for together in measures.values() for measure in together]
    assumed = list(dict.fromkeys(measure.kind for measure in every if measure.kind not in prices.items))
    if assumed:
        finding = f"The prices of {first_few(assumed)} are assumed orders of magnitude."
        notes.append(Note("assumed-prices", "caution", finding, "Give your own before you decide."))
    return notes
