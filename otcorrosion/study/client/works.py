"""The answer from a choice among repairs, or from a search for the best plan."""

from otcorrosion.core.graphs import stacked_graph
from otcorrosion.models.measures import Measure, When
from otcorrosion.repair.result import Comparison, Outcome
from otcorrosion.repair.steps import Payment, Step
from otcorrosion.report import wording
from otcorrosion.report.content import Figure, Section
from otcorrosion.study.client import rounding
from otcorrosion.study.client.answer import Answer, capital, joined
from otcorrosion.study.client.criteria import criterion
from otcorrosion.study.client.crossing import Crossing
from otcorrosion.study.client.dates import Dates

_PARTS = {
    "works": "works",
    "inspections": "inspections",
    "delay": "users' delay",
    "failure": "risk of failure",
}
_DRAWN_OPTIONS = 5
_SIZES = ("depth", "thickness")


def of_options(result: Comparison, section: Section, dates: Dates) -> Answer:
    """The best option, or plan, with its cost."""
    problem = result._problem
    best = result.best
    name = _name(result, best, dates)
    total = rounding.cost(best.cost, problem.prices.currency)
    if not best.meets_target:
        line = f"No option studied meets the criterion. The nearest is {name}, at about {total} in all."
    elif len(result.options) == 1:
        line = f"The one option studied, {name}, is expected to cost about {total} in all."
    else:
        line = f"Recommended: {name}, at an expected cost of about {total} in all."
    action = (
        f"{capital(_steps(best.steps, dates))}." if best.steps else f"Take {name}, with no works of its own."
    )
    if not best.meets_target:
        action = (
            f"Have stronger measures studied. The nearest, which is not enough: {_steps(best.steps, dates)}."
        )
    if problem.common:
        action += f" Every option also includes: {_steps(problem.common, dates)}."
    return Answer(
        role="works",
        topic="Best plan of works" if result.searched else "Choice among the options",
        line=line,
        today=_without_works(result, section, dates),
        lasting=_with_works(result, section, dates),
        criterion=_requirement(result, section),
        action=action,
        cost=_cost(result, dates),
        sure=_lead(result, dates),
        figure=_cost_figure(result),
        weight=best.cost,
        idle_until=_idle_until(result, section),
        ages=(problem.today, problem.horizon),
        numbers={"recommended": best.name, "cost": best.cost, "currency": problem.prices.currency},
    )


def _name(result: Comparison, outcome: Outcome, dates: Dates) -> str:
    """The user's name for it; a plan that was searched for has none."""
    return _steps(outcome.steps, dates) if result.searched else f"“{outcome.name}”"


def _steps(steps: tuple[Step, ...], dates: Dates) -> str:
    return "; ".join(_step(step, dates) for step in steps) or "no works"


def _step(step: Step, dates: Dates) -> str:
    if isinstance(step, Measure):
        return f"{_measure(step)} {_timing(step.age, dates)}{_repeats(step.every)}"
    if isinstance(step, Payment):
        when = "after a failure" if step.age is None else dates.at(step.age)
        return f"{step.name} {when}{_repeats(step.every)}"
    if step.ages:
        when = "in " if dates.built else "at age "
        when += wording.listed([f"{dates.year(age) or age:g}" for age in step.ages])
    elif step.every:
        when = f"every {wording.years(step.every)}"
    else:
        when = f"when the chance of failure reaches {wording.limit(step.pf or 0)}"
    return f"inspect {when}, and if damage is found: {wording.listed(list(map(_measure, step._measures)))}"


def _measure(measure: Measure) -> str:
    sizes = [getattr(measure, key, None) for key in _SIZES]
    return measure.kind.replace("-", " ") + "".join(
        f" ({x:g} mm)" for x in sizes if isinstance(x, int | float)
    )


def _timing(age: float | str | When, dates: Dates) -> str:
    if isinstance(age, When):
        return f"{f'{wording.years(age.after)} after it is' if age.after else 'once it is'} {age.damage}"
    return f"at the age '{age}'" if isinstance(age, str) else dates.at(age)


def _repeats(every: float | None) -> str:
    return f", then every {wording.years(every)}" if every else ""


def _requirement(result: Comparison, section: Section) -> str:
    problem = result._problem
    sentences = []
    if problem.target_beta is not None:
        sentences.append(criterion(section.case, result._held(result.best), problem.target_beta))
    if problem.max_extent is not None:
        how = "on average"
        if problem.extent_chance:
            how = f"except with a chance of {100 * problem.extent_chance:g} %"
        sentences.append(
            f"The share of the surface with {section.case.failure} must not pass "
            f"{100 * problem.max_extent:g} %, {how}. The limit was set in the study."
        )
    return joined(*sentences) or "No limit was set, so the options are ranked by cost alone."


def _idle_until(result: Comparison, section: Section) -> float:
    """The age of the best option's first measure or inspection. One without a fixed age may come at once."""
    if _has_cases(section):
        return 0.0
    ages = [result._problem.horizon]
    for step in (*result.best.steps, *result._problem.common):
        if isinstance(step, Measure):
            ages.append(0.0 if isinstance(step.age, str | When) else step.age)
        elif not isinstance(step, Payment):
            ages.append(min(step.ages or [0]))
    return float(min(ages))


def _has_cases(section: Section) -> bool:
    """Whether the options are different structures."""
    return any(entry.get("case") for entry in section.values.get("option", ()))


def _idle(result: Comparison, section: Section) -> Outcome | None:
    """The option that leaves the structure as it is, if there is one."""
    if _has_cases(section) or any(not isinstance(step, Payment) for step in result._problem.common):
        return None
    return next((outcome for outcome in result.options.values() if not outcome.steps), None)


def _without_works(result: Comparison, section: Section, dates: Dates) -> str:
    idle = _idle(result, section)
    today = result._problem.today
    if idle is None or not today:
        return ""
    if idle.extent is None:
        crossing = Crossing(section.case, result._held(idle), result._problem.target_beta, dates)
        return crossing.today(crossing.life())
    share = rounding.share(idle.extent[0])
    if result._problem.size is None:
        return f"At age {today:g} the chance of {section.case.failure} is {share}."
    return f"At age {today:g} the expected share of the surface with {section.case.failure} is {share}."


def _with_works(result: Comparison, section: Section, dates: Dates) -> str:
    problem = result._problem
    best = result.best
    end = f"{dates.name(problem.horizon)}, the end of the period studied"
    if not problem.has_requirement:
        chance = rounding.chance(best.reliability.pf[-1])
        return f"With the best option, the chance of {section.case.failure} by {end}, is {chance}."
    if not best.meets_target:
        return f"No option keeps it acceptable up to {end}."
    words = f"With the best option, the calculation meets the criterion up to {end}."
    idle = _idle(result, section)
    if idle is None or idle.meets_target:
        return words
    life = Crossing(section.case, result._held(idle), problem.target_beta, dates).life()
    if life is None or life.is_endless or problem.max_extent is not None:  # the extent may end it sooner
        return f"{words} Without works it does not."
    return f"{words} Without works, {life.what} {life.outcome()}."


def _cost(result: Comparison, dates: Dates) -> str:
    problem = result._problem
    prices = problem.prices
    best = result.best
    paid = best.parts["works"] + best.parts["inspections"]
    words = (
        f"About {rounding.cost(best.cost, prices.currency)} is expected up to {dates.name(problem.horizon)}, "
        f"discounted at {100 * prices.discount_rate:g} % a year to {dates.name(problem.today)}."
    )
    rest = [_PARTS[part] for part in ("delay", "failure") if best.parts[part] > 0]
    if rest and paid > 0:
        works = rounding.cost(paid, prices.currency)
        words += f" Works and inspections are {works} of that; the rest prices the {wording.listed(rest)}."
    elif rest:
        words += f" All of that prices the {wording.listed(rest)}."
    low, high = best.cost_range
    if high > low:
        words += f" Nine outcomes in ten cost between {rounding.cost_range(low, high, prices.currency)}."
        if problem.is_lumped:
            words += " That range is rough: it takes the whole area to fail at once."
    return words


def _lead(result: Comparison, dates: Dates) -> str:
    """By how much the best option leads."""
    best, second = result.best, result.runner_up
    if second is None or not best.meets_target:
        return ""
    if not second.meets_target:
        return "No other option studied meets the criterion."
    share = wording.down(100 * best.chance_cheapest, 1)
    gap = rounding.cost(second.cost - best.cost, result._problem.prices.currency)
    rivals = (
        "" if all(x.meets_target for x in result.options.values()) else " of those that meet the criterion"
    )
    return (
        f"It is the cheapest{rivals} in {share:g} % of the outcomes simulated. "
        f"The next best, {_name(result, second, dates)}, is expected to cost about {gap} more."
    )


def _cost_figure(result: Comparison) -> Figure:
    outcomes = list(result.options.values())[:_DRAWN_OPTIONS]
    parts = [part for part in _PARTS if any(outcome.parts[part] for outcome in outcomes)]
    unit = 1000 if max(outcome.cost for outcome in outcomes) >= 1e5 else 1
    rows = {
        x.name + ("" if x.meets_target else " (misses the criterion)"): {
            _PARTS[part]: x.parts[part] / unit for part in parts
        }
        for x in outcomes
    }
    currency = ("thousand " if unit > 1 else "") + result._problem.prices.currency
    graph = stacked_graph(rows, wording.with_unit("Expected cost", currency.strip()))
    return Figure("The expected cost of the options, the best first.", graph)
