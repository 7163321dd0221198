"""The answer from a design."""

import math

from scipy.special import ndtr

from otcorrosion.report import wording
from otcorrosion.report.content import Section
from otcorrosion.study.client import rounding
from otcorrosion.study.client.answer import Answer, joined, some
from otcorrosion.study.client.criteria import chance_of, criterion
from otcorrosion.study.client.dates import Dates
from otcorrosion.study.client.figures import chance_figure
from otcorrosion.study.methods.design_report import Designs, Outcome

_NAMED_DESIGNS = 3
_NEW = "This is a design; the state of no existing structure was assessed."


def of_designs(designs: Designs, section: Section, dates: Dates) -> Answer:
    """For each case its first design, which is the cheapest to build."""
    cases = list(dict.fromkeys(outcome.case.name for outcome in designs.outcomes))
    solved: dict[str, Outcome] = {}
    for outcome in designs.outcomes:
        if outcome.result:
            solved.setdefault(outcome.case.name, outcome)
    lost = [name for name in cases if name not in solved]
    where = f" for {some([f'“{name}”' for name in lost])}" if any(lost) else ""
    line = f"No design within the sizes allowed meets the criterion{where}."
    widen = "Allow other sizes or materials where no design was found; the findings say what would help."
    curves = {name or "as designed": x.result.curves[0] for name, x in solved.items() if x.result}
    if not solved:
        limit = wording.limit(ndtr(-designs.target))
        goal = f"The chance of {section.case.failure} must not pass {limit}."
        cost = "No cost was computed, since no design was found."
        return Answer(
            role="works",
            topic="Design",
            line=line,
            today=_NEW,
            criterion=goal,
            action=widen,
            cost=cost,
            weight=math.inf,
        )
    first = next(iter(solved.values()))
    curve = next(iter(curves.values()))
    until = f" up to {dates.name(curve.times[-1])}" if first.case.changes_with_time else ""
    if not lost:
        line = f"To meet the criterion{until}, build with {first.sizes(is_brief=True)}."
        if len(solved) > 1:
            line = f"Each of the {len(solved)} cases has a design that meets the criterion{until}."
    named = list(solved.values())[:_NAMED_DESIGNS]

    def whose(outcome: Outcome) -> str:
        return f" for “{outcome.case.name}”" if len(cases) > 1 else ""

    actions = [f"Build with {x.sizes(is_brief=True)}{whose(x)}." for x in named]
    if len(solved) > len(named):
        actions.append(f"The findings give {len(solved) - len(named)} more.")
    which = "Where a design was found" if lost else "As designed"
    lasting = f"{which}, the calculation meets the criterion{until}. Later ages were not computed."
    cost = "No cost was computed: the study gives no prices, so it sought the least size."
    if designs.currency is not None:
        costs = [rounding.cost(x.result.cost, designs.currency) + whose(x) for x in named if x.result]
        cost = f"To build: about {'; '.join(costs)}. That counts only what the study has priced."
    return Answer(
        role="works",
        topic="Design",
        line=line,
        today=_NEW,
        lasting=lasting if until else "Nothing in this study changes with time, so it gives no life.",
        criterion=criterion(first.case, curve, designs.target),
        action=joined(*actions, widen if lost else ""),
        cost=cost,
        sure="Each design was checked by a separate simulation. The design code's own rules still apply.",
        figure=chance_figure(curves, chance_of(first.case, curve), float(ndtr(-designs.target)), dates),
        ages=(curve.times[-1],) if until else (),
    )
