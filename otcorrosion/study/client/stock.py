"""Answers from the results on many bridges: an inventory, and its programme of works."""

import math

from scipy.special import ndtr

from otcorrosion.core.graphs import outline_graph
from otcorrosion.repair.inventory.result import BELOW, BORDERLINE, MEETS, NOT_ASSESSED, InventoryResult
from otcorrosion.repair.inventory.works import KEPT, ProgrammeResult
from otcorrosion.report import wording
from otcorrosion.report.content import Figure, Section
from otcorrosion.study.client import rounding
from otcorrosion.study.client.answer import Answer, joined, some
from otcorrosion.study.client.dates import Dates

_STATES = {BELOW: "Over the limit", BORDERLINE: "Too close to call", NOT_ASSESSED: "Not assessed"}


def of_inventory(inventory: InventoryResult, section: Section, dates: Dates) -> Answer:
    """How many bridges are acceptable, and which come first."""
    frame = inventory.to_frame()
    year, last = inventory.years[[0, -1]]
    meeting = frame[frame["status"] == MEETS]
    names = {words: frame["name"][frame["status"] == status].tolist() for status, words in _STATES.items()}
    ending = meeting[meeting["years_left"] < math.inf]
    lasting = (
        f"Without works, {_bridges(len(meeting) - len(ending))} would stay within the limit up to {last}."
    )
    urgent = [name for own in names.values() for name in own]
    action = f"This criterion calls for no works up to {last}. Keep up routine inspection."
    if len(ending):
        name, left = ending.iloc[0][["name", "years_left"]]
        lasting += f" The next to reach it is {name}, as soon as {year + int(left)}."
        action = f"Plan to repair {name}, or to assess it again, by {year + int(left)}."
    if urgent:
        action = f"Have an engineer look first at: {some(urgent)}."
    limits = [wording.limit(ndtr(-beta)) for beta in sorted(set(frame["target_beta"].dropna()))]
    limit = " to ".join(dict.fromkeys(limits[:1] + limits[-1:]))
    return Answer(
        role="limit",
        topic="State of the bridges",
        line=f"As calculated, {len(meeting):,} of {len(frame):,} bridges are within their limit in {year}.",
        today=joined(*(f"{words}: {some(own)}." for words, own in names.items() if own))
        or f"Every bridge is within its limit in {year}.",
        lasting=lasting,
        criterion=f"Each bridge's chance of failure in any one year must stay clearly below {limit}.",
        action=joined(action, _restrict(inventory._far_below())),
        cost="No cost was computed. A “programme” analysis, with measures and budgets, would give it.",
        sure="This is a screening: each bridge is a template, stretched to the few facts in its row.",
        figure=Figure("The bridges that are not shown to be acceptable, without works.", inventory.draw()),
        numbers={"year": int(year)},
    )


def of_programme(programme: ProgrammeResult, section: Section, dates: Dates) -> Answer:
    """The works, their cost, and what they leave undone."""
    works = programme.to_frame()
    spending = programme.spending
    first, last = spending["year"].iloc[[0, -1]]
    outlay = float(spending["outlay"].sum())
    total = rounding.cost(outlay, programme.currency)
    bridges = programme.bridges
    left = bridges["name"][bridges["outcome"] != KEPT].tolist()
    line = f"The programme has no works from {first} to {last}."
    action = line
    if len(works):
        line = f"Recommended: works on {_bridges(len(works))} from {first} to {last}, for about {total}."
        action = f"In this order: {some([f'{x.name} ({x.measure}, {x.year})' for x in works.itertuples()])}."
    if left:
        line += f" That leaves {len(left):,} not shown to be acceptable at some time."
    inspect = programme.inspect_first["name"].tolist()
    best, _, idle, _ = programme.comparison["risk"]
    return Answer(
        role="works",
        topic="Programme of works",
        line=line,
        lasting=f"With the programme, {_bridges(len(bridges) - len(left))} would keep to it up to {last}.",
        action=joined(
            action,
            _restrict(programme._far_below()),
            f"Worth inspecting first: {some(inspect)}." if inspect else "",
        ),
        cost=(
            f"About {total} at today's prices, of budgets of "
            f"{wording.amount(float(spending['budget'].sum()))} {programme.currency}. The priced risk of "
            f"failure is then about {rounding.cost(best, programme.currency)}, against "
            f"{rounding.cost(idle, programme.currency)} without works."
        ),
        figure=_programme_figure(programme),
        numbers={"cost": outlay, "currency": programme.currency},
    )


def _restrict(names: list[str]) -> str:
    return f"Restrict or close while they are far over their limit: {some(names)}." if names else ""


def _bridges(count: int) -> str:
    return "one bridge" if count == 1 else f"{count:,} bridges"


def _programme_figure(programme: ProgrammeResult) -> Figure:
    spending = programme.spending
    lines = {
        "with the programme": (spending["year"], spending["bridges_below"]),
        "without works": (spending["year"], programme._below_without_works()),
    }
    graph = outline_graph(lines, ("Year", "Bridges"), dashed=["without works"])
    graph.setIntegerXTick(True)
    graph.setIntegerYTick(True)
    return Figure("The assessed bridges that are not shown to be acceptable.", graph)
