"""From options' simulated lives to their ranking, with all that may make it doubtful."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from otcorrosion.core import Array
from otcorrosion.core.notes import Note, about, ranked
from otcorrosion.core.progress import report_progress
from otcorrosion.core.results import Kind, SampledCurve
from otcorrosion.core.start import margin_and_times
from otcorrosion.reliability.extrapolation import extrapolation_notes
from otcorrosion.repair.bills import DELAY, FAILURES, Item, cash_flow, embodied_carbon, present_values
from otcorrosion.repair.choice import price_switches, rate_switches, unbeaten
from otcorrosion.repair.course import Course
from otcorrosion.repair.estimates import Estimates
from otcorrosion.repair.prices import FAILURE, INSPECTION
from otcorrosion.repair.result import Comparison, Outcome, money
from otcorrosion.repair.simulation import Simulation, SingleLives

_PARTS = {INSPECTION: "inspections", DELAY: "delay", FAILURE: "failure"}
_RANGE = (0.05, 0.95)
_ROUGH_COST = 0.05  # a standard error, over the cost
_ROUGH_BETA = 0.05
_TIE = 1e-9  # of a cost
_SAME = 1e-3  # of a cost: an error that does not matter


@dataclass(frozen=True)
class _Known:
    """A curve that needs no more work."""

    curve: SampledCurve


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _FromToday(SampledCurve):
    """A curve whose failures count from its first time on."""

    @property
    def reference_period(self) -> str:
        if self.kind != "cumulative" or self.survived == self.times[0]:
            return super().reference_period
        return f"cumulative from age {self.times[0]:g}"

    def _heading(self) -> str:
        return super()._heading().replace(type(self).__name__, SampledCurve.__name__)


def comparison(courses: Mapping[str, Course], seed: int) -> Comparison:
    """The options on the lives of this seed."""
    simulation = Simulation(list(courses.values()), [seed, 0])
    found: dict[str, Estimates] = {}
    singles: dict[str, SingleLives] = {}
    for number, (name, course) in enumerate(courses.items()):
        report_progress("Following the options", number / len(courses))
        found[name] = simulation.estimates(course)
        singles[name] = simulation.single_lives(course)
    unrefined = list(found.values())
    while True:  # more lives go only to the options that could still win
        leader = min(found.values(), key=lambda own: own.merit)
        contender = next((own for own in unrefined if own.could_beat(leader)), None)
        if contender is None:
            break
        unrefined.remove(contender)
        simulation.refine(contender)
    found = dict(sorted(found.items(), key=lambda item: item[1].merit))
    eligible = [name for name in found if not found[name].shortfall]
    cheapest = _chances_cheapest({name: singles[name] for name in eligible or found})
    options = {name: _outcome(name, found, singles[name], cheapest.get(name, 0.0)) for name in found}
    problem = simulation.problem
    switches = []
    if eligible:
        flows = {name: sum(options[name].cash_flow.values(), 0 * problem.ages) for name in eligible}
        values = {name: _by_price(found[name]) for name in eligible}
        switches = [
            *rate_switches(flows, problem.prices.discount_rate, problem.prices.inflation),
            *price_switches(values),
        ]
    merits = {name: np.array([x.cost, x.carbon, x.reliability.pf[-1]]) for name, x in options.items()}
    assumed, price_notes = _assumed(list(courses.values()))
    notes = [
        *problem.notes,
        *price_notes,
        *_model_notes(courses, simulation),
        *_sampling_notes(found, simulation),
    ]
    return Comparison(
        options=options,
        unbeaten=unbeaten(merits),
        switches=tuple(switches),
        assumed=assumed,
        seed=seed,
        warnings=tuple(ranked([*notes, *_choice_notes(found)])),
        _problem=problem,
        _price_lists={
            (item, name if item in course.option.prices else ""): course.prices
            for name, course in courses.items()
            for item in (*course.price_names, FAILURE)
        },
    )


def _outcome(name: str, found: Mapping[str, Estimates], lives: SingleLives, chance: float) -> Outcome:
    own = found[name]
    course = own.course
    ages = course.problem.ages
    bill = own.bill
    flows = cash_flow(bill, course.prices)
    factors = course.prices.factor(ages - ages[0])
    parts = dict.fromkeys(("works", *_PARTS.values()), 0.0)
    for item, flow in flows.items():
        parts[_PARTS.get(item, "works")] += float(factors @ flow)
    low, high = np.quantile(lives.costs, _RANGE, weights=lives.weights, method="inverted_cdf")
    cumulative = replace(_curve(own, "cumulative"), _annual=_Known(_curve(own, "annual")))
    extent_range = None if course.problem.size is None else tuple(np.quantile(lives.shares, _RANGE, axis=1))
    return Outcome(
        name=name,
        steps=tuple(course.option.steps),
        _structure=course.structure,
        cost=own.cost,
        cost_error=own.cost_error,
        parts=parts,
        cost_range=(float(low), float(high)),
        chance_cheapest=chance,
        carbon=embodied_carbon(bill, course.prices),
        reliability=cumulative,
        extent=None if course.state._loads else own.extent.pf,
        extent_range=extent_range,
        shortfall=own.shortfall,
        cash_flow=flows,
        timeline={
            item.name: times for item, times in bill.items() if item.basis == "fixed" and item != FAILURES
        },
        inspection_worth=_inspection_worth(own, list(found.values())),
        _lives=own.size * len(own.costs),
    )


def _curve(found: Estimates, kind: Kind) -> SampledCurve:
    tally = getattr(found, kind)
    problem = found.course.problem
    return _FromToday(
        times=problem.ages,
        kind=kind,
        beta=tally.beta,
        pf=tally.pf,
        pf_interval=tally.interval(),
        survived=problem.survived,
        warnings=(),
        _loads=found.course.state._loads,
    )


def _by_price(found: Estimates) -> dict[str, float]:
    return {name: float(value) for name, value in present_values(found.bill, found.course.prices).items()}


def _chances_cheapest(singles: Mapping[str, SingleLives]) -> dict[str, float]:
    """Options that tie in a life share it."""
    costs = np.array([lives.costs for lives in singles.values()])
    is_cheapest = costs <= costs.min(axis=0) * (1 + _TIE)
    weights = next(iter(singles.values())).weights
    shares = (is_cheapest / is_cheapest.sum(axis=0)) @ weights / weights.sum()
    return dict(zip(singles, map(float, shares), strict=True))


def _inspection_worth(own: Estimates, ranking: Sequence[Estimates]) -> tuple[float, float] | None:
    """The value of information: against the best option that does without it."""
    blind = [other for other in ranking if other.course.rule is None and not other.shortfall]
    if own.course.rule is None or own.shortfall or not blind:
        return None
    inspections: Array = own.bill[Item(INSPECTION, "fixed")]
    count = float(own.course.prices.factor(np.arange(len(inspections))) @ inspections)
    worth = blind[0].cost - own.cost + _by_price(own)[INSPECTION]
    return worth, worth / count if count else 0.0


def _assumed(courses: Sequence[Course]) -> tuple[tuple[str, ...], list[Note]]:
    used = [(name, course.prices) for course in courses for name in course.price_names]
    prices = list(dict.fromkeys(name for name, own in used if name not in own.items))
    carbon = list(dict.fromkeys(name for name, own in used if own._assumes_carbon(name)))
    assumed = (*(f"price of {name}" for name in prices), *(f"carbon of {name}" for name in carbon))
    if not prices:
        return assumed, []
    finding = f"The prices of {', '.join(prices)} are assumed: orders of magnitude, from no survey."
    return assumed, [Note("assumed-prices", "caution", finding, "Give your own.")]


def _model_notes(courses: Mapping[str, Course], simulation: Simulation) -> list[Note]:
    """A warning that is not common to all options names those that it is about."""
    by_note: dict[Note, list[str]] = {}
    for name, course in courses.items():
        margin, ages, notes = margin_and_times(course.state, course.problem.ages)
        for note in dict.fromkeys([*notes, *extrapolation_notes(margin, ages), *simulation.notes(course)]):
            by_note.setdefault(note, []).append(name)
    return [
        note if len(names) == len(courses) else about(", ".join(names), note)
        for note, names in by_note.items()
    ]


def _sampling_notes(found: Mapping[str, Estimates], simulation: Simulation) -> list[Note]:
    notes = []
    best = next(iter(found.values()))
    for name, own in found.items():
        could_win = own.could_beat(best)
        if could_win and own.cost_error > _ROUGH_COST * own.cost:
            finding = f"The cost of '{name}' may be off by {2 * own.cost_error / own.cost:.0%}."
            notes.append(Note("too-few-draws", "caution", finding, "Raise draws."))
        if could_win and own.doubt > _ROUGH_BETA:
            finding = f"Whether '{name}' meets the target is open: its β may be off by {2 * own.doubt:.2f}."
            if own.shortfall:  # then only a saving may have been missed
                notes.append(Note("too-few-draws", "caution", finding, "Raise draws."))
            else:
                notes.append(Note("too-few-draws-for-target", "unsafe", finding, "Raise draws."))
    if best.is_met_by_chance and best.doubt <= _ROUGH_BETA:
        finding = f"'{next(iter(found))}' meets the target by less than the sampling error, and may miss it."
        notes.append(Note("too-few-draws-for-target", "unsafe", finding, "Raise draws."))
    target = simulation.problem.target_beta
    is_unguided = best.source is simulation.surfaces or len(simulation.members.mixture.shares) == 1
    if target is not None and is_unguided and not best.cumulative.pf.any():
        bound = -ndtri(best.cumulative.interval()[1][-1])
        if bound < target:
            finding = f"No life failed, which shows only that β is above {bound:.2f}, and not {target:g}."
            notes.append(Note("too-few-draws-for-target", "unsafe", finding, "Raise draws."))
    return notes


def _choice_notes(found: Mapping[str, Estimates]) -> list[Note]:
    (name, best), *others = found.items()
    problem = best.course.problem
    if best.shortfall:
        worst = int(best.gaps.argmax())
        finding = (
            f"No option meets the target. The nearest is '{name}', which misses it from age "
            f"{problem.ages[(best.gaps > 0).argmax()]:g} on, and most at {problem.ages[worst]:g}: "
            f"{best.in_words(worst)}."
        )
        return [Note("no-plan-meets-target", "caution", finding, "Add earlier or stronger measures.")]
    for rival, second in others[:1]:
        error = best.error_against(second)
        if not second.shortfall and second.cost - best.cost < 2 * error and error > _SAME * best.cost:
            finding = (
                f"'{name}' and '{rival}' differ by {money(second.cost - best.cost)}, which is within the "
                f"sampling error of {money(2 * error)}."
            )
            return [Note("close-call", "info", finding, "Choose on other grounds, or raise draws.")]
    return []
