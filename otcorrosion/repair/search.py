"""The search for the plan of least expected cost, by branch and bound (Land & Doig 1960).

A plan grows by one step at a time, in order of date. No work changes the past, so a plan has spent, and has
missed the target by, what its parent has up to the new step's date; and no price is negative. That bounds it
and all that grow from it. The search is exact for its lives, and follows only the plans that could still win.
"""

import heapq
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from otcorrosion.core import Array
from otcorrosion.core.calls import states_calls
from otcorrosion.core.errors import InputError, warn, whole_number
from otcorrosion.core.notes import Note, ranked, without
from otcorrosion.core.progress import report_progress
from otcorrosion.core.seeds import resolve_seed
from otcorrosion.models.measures import Measure
from otcorrosion.repair.bills import Bill, cash_flow, certain_bill
from otcorrosion.repair.course import Course
from otcorrosion.repair.options import DO_NOTHING, checked_courses
from otcorrosion.repair.prices import Prices
from otcorrosion.repair.problem import checked_problem
from otcorrosion.repair.ranking import comparison
from otcorrosion.repair.result import Comparison
from otcorrosion.repair.simulation import Simulation
from otcorrosion.repair.steps import Inspect, Option, Payment, Step, checked_steps, in_short, in_words

Plan = tuple[int, ...]  # places in the list of choices
Merit = tuple[float, float]  # the shortfall, then the cost: the lower the better

MOST_STEPS = 6
_FINALISTS = 3
_CONFIRMATIONS = 3
_STAGE = "Searching the plans"


@states_calls
def best_plan(
    state: Any,
    choices: Sequence[Measure | Inspect],
    prices: Prices,
    *,
    horizon: int,
    max_steps: int = 2,
    max_plans: int = 500,
    age: int | None = None,
    target_beta: float | None = None,
    max_extent: float | None = None,
    extent_chance: float | None = None,
    size: float | Sequence[float] | None = None,
    survived: float | None = None,
    renew: bool = False,
    common: Sequence[Step] = (),
    variables: Mapping[str, Any] | None = None,
    draws: int | None = None,
    seed: int | None = None,
) -> Comparison:
    """The plan of least expected cost that meets the target: which of the choices, and so when and how deep.

    The best three plans, the best with and without inspections and doing nothing are then compared on
    fresh lives, which the search has not seen. That comparison is the result.

    Parameters
    ----------
    choices
        The steps to choose from: measures at every date and size that is open, and rules of inspection.
    max_steps
        In one plan. It has at most one rule, and no two measures of one kind at one date.
    max_plans
        Stop after following so many, with a warning.
    state, prices, horizon, age, target_beta, max_extent, extent_chance, size
        As for `compare`.
    survived, renew, common, variables, draws, seed
        As for `compare`.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> laws = {"cover": oc.normal(50, std=8), "diffusivity": 15, "surface": 3, "critical": 0.6}
    >>> state = oc.LimitState(oc.models.chloride_depassivation(), laws)
    >>> choices = [oc.repair.Overlay(age, 40) for age in (5, 15, 45)]
    >>> prices = oc.repair.Prices({"overlay": 100, "failure": 0}, discount_rate=0.02)
    >>> search = {"horizon": 50, "target_beta": 1.3, "max_steps": 1, "draws": 1000, "seed": 1}
    >>> oc.repair.best_plan(state, choices, prices, **search).best.steps
    (Overlay(age=15, thickness=40),)
    """
    problem = checked_problem(
        state,
        prices,
        horizon=horizon,
        age=age,
        target_beta=target_beta,
        max_extent=max_extent,
        extent_chance=extent_chance,
        size=size,
        survived=survived,
        renew=renew,
        common=common,
        variables=variables,
        draws=draws,
    )
    steps = [_checked_choice(step) for step in checked_steps(choices)]
    if whole_number("max_steps", max_steps, least=1) > MOST_STEPS:
        raise InputError(
            f"max_steps is at most {MOST_STEPS}, not {max_steps}; let a measure repeat, with every"
        )
    whole_number("max_plans", max_plans, least=2)
    if not steps:
        raise InputError("choices is empty; give the measures or the rules to choose from")
    alone = list(checked_courses({f"choice {n}": step for n, step in enumerate(steps, 1)}, problem).values())
    seed = resolve_seed(seed)
    report_progress(_STAGE, 0)

    search = Search(alone, Simulation(alone, [seed, 1]), max_steps, max_plans)
    finalists: dict[Plan, None] = {(): None}
    for _ in range(_CONFIRMATIONS):
        plans = search.best(_FINALISTS, skipped=set(finalists) - {()})
        finalists |= dict.fromkeys([*plans, *search.best_with_and_without_inspections()])
        result = comparison(_named([search.course(plan) for plan in finalists], steps), seed)
        # A plan may have met the target only by the luck of the search's lives. Then the next ones are tried.
        if result.best.meets_target or not plans or search.followed[plans[0]].merit[0]:
            break
    result = replace(
        result, searched=len(search.followed), warnings=tuple(ranked([*result.warnings, *search.notes]))
    )
    warn(without(result.warnings, "close-call"))
    return result


@dataclass(frozen=True)
class Followed:
    """A plan's merit; and by year, its gaps to the requirement and its present cost."""

    merit: Merit
    gaps: Array
    costs: Array


class Search:
    """Plans made of the steps that `alone` have, one each, after the first, which does nothing."""

    def __init__(
        self, alone: Sequence[Course], simulation: Simulation, max_steps: int, max_plans: int
    ) -> None:
        self.problem = simulation.problem
        self.followed: dict[Plan, Followed] = {}
        self.notes: list[Note] = []
        self._simulation = simulation
        self._max_steps = max_steps
        self._max_plans = max_plans
        # Rules come first, so none is added to a plan whose dated work was counted as certain.
        ordered = sorted(alone[1:], key=lambda x: (self._date(x.option.steps[0]), x.rule is None))
        self._steps = [course.option.steps[0] for course in ordered]
        self._courses: dict[Plan, Course] = {(): alone[0]} | {
            (n,): course for n, course in enumerate(ordered)
        }
        self._rows = [int(self._date(step) - self.problem.today) for step in self._steps]
        self._certain = [self._present(self._first_costs(step)) for step in self._steps]
        self._open: list[tuple[Merit, Plan]] = [((0.0, 0.0), ())]

    def best(self, count: int, skipped: set[Plan]) -> list[Plan]:
        """So many of the best plans, but for the `skipped` ones."""
        return self._leaders(count, lambda plan: plan not in skipped)

    def best_with_and_without_inspections(self) -> list[Plan]:
        """The two plans by which the inspections' worth is measured; none if no choice has any."""
        if not any(isinstance(step, Inspect) for step in self._steps):
            return []
        blind = self._leaders(1, lambda plan: not self._inspects(plan), is_hereditary=True)
        return blind + self._leaders(1, self._inspects, is_hereditary=True)

    def course(self, plan: Plan) -> Course:
        return self._courses.get(plan) or Course(Option([self._steps[n] for n in plan]), self.problem)

    def _leaders(
        self, count: int, counts: Callable[[Plan], bool], *, is_hereditary: bool = False
    ) -> list[Plan]:
        """The best plans that count. If that `is_hereditary`, none grows from one that does not."""
        set_aside = []
        while True:
            leaders = heapq.nsmallest(
                count, filter(counts, self.followed), key=lambda x: self.followed[x].merit
            )
            if not self._open or (
                len(leaders) == count and self._open[0][0] >= self.followed[leaders[-1]].merit
            ):
                break
            if len(self.followed) >= self._max_plans:
                finding = f"The search stopped after {self._max_plans:,} plans, so a better one may exist."
                self.notes = [
                    Note("search-cut-short", "caution", finding, "Raise max_plans, or give fewer choices.")
                ]
                break
            entry = heapq.heappop(self._open)
            if is_hereditary and not counts(entry[1]):
                set_aside.append(entry)
            else:
                self._follow(entry[1])
        for entry in set_aside:
            heapq.heappush(self._open, entry)
        return leaders

    def _follow(self, plan: Plan) -> None:
        """Simulate a plan, and open those that have one step more."""
        report_progress(_STAGE, len(self.followed) / self._max_plans)
        course = self.course(plan)
        found = self._simulation.estimates(course, is_screening=True)
        if found.doubt:  # a plan must not be lost for want of lives
            self._simulation.refine(found)
        self._simulation.forget(course)
        parent = Followed(found.merit, found.gaps, self._present(found.bill))
        self.followed[plan] = parent
        if len(plan) == self._max_steps:
            return
        for number in range(plan[-1] + 1 if plan else 0, len(self._steps)):
            if self._may_add(plan, number):
                heapq.heappush(self._open, (self._bound((*plan, number), parent), (*plan, number)))

    def _bound(self, plan: Plan, parent: Followed) -> Merit:
        row = self._rows[plan[-1]]
        # Today's state already shows work that is done today.
        shortfall = parent.gaps[: row + 1 if row else 0].max(initial=0)
        cost = parent.costs[:row].sum()
        rules = [step for step in self._all_steps(plan) if isinstance(step, Inspect)]
        if not self.problem.renew and not any(rule._replaces for rule in rules):  # else dated work may lapse
            cost += sum(self._certain[number][row:].sum() for number in plan)
        return float(shortfall), float(cost)

    def _all_steps(self, plan: Plan) -> list[Step]:
        return [*self.problem.common, *(self._steps[number] for number in plan)]

    def _inspects(self, plan: Plan) -> bool:
        return any(isinstance(self._steps[number], Inspect) for number in plan)

    def _may_add(self, plan: Plan, number: int) -> bool:
        step = self._steps[number]
        if isinstance(step, Inspect):
            return not self._inspects(plan)
        return not any(type(x) is type(step) and x.age == step.age for x in self._all_steps(plan))

    def _date(self, step: Step) -> float:
        """The age before which a step changes nothing."""
        return (
            step.age
            if isinstance(step, Measure) and isinstance(step.age, int | float)
            else self.problem.today
        )

    def _first_costs(self, step: Step) -> Bill:
        """What a step is sure to cost. Its upkeep is not, since a later step may end it."""
        return {
            item: x for item, x in certain_bill([step], self.problem.ages).items() if item.basis != "per_year"
        }

    def _present(self, bill: Bill) -> Array:
        prices = self._courses[()].prices
        years = self.problem.ages - self.problem.today
        return prices.factor(years) * sum(cash_flow(bill, prices).values())


def _checked_choice(step: Step) -> Step:
    if not isinstance(step, Measure | Inspect):
        raise InputError(f"'{in_words(step)}' only costs money, so no plan would choose it; put it in common")
    return step


def _named(courses: Sequence[Course], choices: Sequence[Step]) -> dict[str, Course]:
    """Each plan by its steps in words."""
    named: dict[str, Course] = {}
    for course in courses:
        words = (
            "; ".join(in_short(x, choices) for x in course.option.steps if not isinstance(x, Payment))
            or DO_NOTHING
        )
        name = words[0].upper() + words[1:]
        named[f"{name} ({len(named)})" if name in named else name] = course
    return named
