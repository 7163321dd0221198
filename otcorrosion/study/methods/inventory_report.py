"""An inventory and its programme of works, as sections of a report."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from otcorrosion.files.as_read import first_few
from otcorrosion.repair.inventory.choices import ASSUMED_SHORTFALL
from otcorrosion.repair.inventory.result import (
    BELOW,
    BORDERLINE,
    MEETS,
    NOT_ASSESSED,
    PERIOD,
    InventoryResult,
)
from otcorrosion.repair.inventory.sheets import Sheet, heading_of, in_words
from otcorrosion.repair.inventory.works import KEPT, ProgrammeResult
from otcorrosion.report.content import Figure, Section, Table
from otcorrosion.report.tables import table
from otcorrosion.report.verdict import claim
from otcorrosion.report.wording import percent

_SHOWN_ROWS = 30
_INVENTORY = (
    "The bridges under 'Model' are the templates. A row's bridge is its template stretched to the "
    "row's deck, with steel that is stressed as the template's: these sizes are assumed. A deck is taken as "
    "square and without prestress unless its row says otherwise. Where a row is blank, the template's law is "
    "widened by an assumed scatter, which a table above lists. A short search finds the sections that "
    "matter, and importance sampling of their true margins gives β to about 0.05. Simply supported spans "
    "in a line are taken to fail independently, each as the longest."
)
_PROGRAMME = (
    "Each measure's effect is computed on the repaired bridge for a few dates, and interpolated between. "
    "The risk is the expected cost of each bridge's first failure, given its survival until today. Unless it "
    f"has a price of its own, a year below target costs {percent(ASSUMED_SHORTFALL)} of a failure, and as "
    "much again for each unit of β that it lacks. Integer programming then gives each bridge at most one "
    "work, for the least total within the budgets."
)


def inventory_section(title: str, inventory: InventoryResult, values: dict[str, Any]) -> Section:
    """The state of every bridge today, and how long it lasts."""
    frame = inventory.to_frame()
    counts = inventory._counts()
    details = []
    for status in (BELOW, BORDERLINE):  # a warning names those that were not assessed
        names = frame["name"][frame["status"] == status]
        if len(names):
            details.append(f"{status.capitalize()}, {len(names):,}: {first_few(names)}.")
    headline = f"{counts[MEETS]:,} of {len(frame):,} bridges meet their target in {inventory.years[0]}."
    book = inventory._book(title)
    sheet, by_year = book.sheets
    refused = Sheet("Not assessed", "None counts as safe.", frame[frame["status"] == NOT_ASSESSED])
    shown = ["name", "status", "age", "beta", "target_beta", "years_left", "filled"]
    tables = [_table("inventory", sheet, shown), _table("inventory-beta", by_year, ["name"])]
    if counts[NOT_ASSESSED]:
        tables.append(_table("inventory-refused", refused, ["name", "row", "reason"]))
    return Section(
        heading="The inventory",
        method=_INVENTORY,
        verdict=claim(counts[MEETS] == len(frame), headline, [*details, PERIOD]),
        figures=[Figure("The bridges that miss their target, if nothing is done.", inventory.draw())],
        tables=tables,
        warnings=list(inventory.warnings),
        values=values | {"year": int(inventory.years[0])},
        files={"inventory.html": book.page()},
        result=inventory,
    )


def programme_section(title: str, programme: ProgrammeResult, values: dict[str, Any]) -> Section:
    """The works, and what they achieve."""
    works, years, rivals, curve, inspect, bridges = programme._sheets()
    is_safe = bool((programme.bridges["outcome"] == KEPT).all())
    return Section(
        heading="The programme of works",
        method=_PROGRAMME,
        verdict=claim(is_safe, programme._heading(), programme._findings()),
        figures=[
            Figure("What other budgets would buy. Each point is a programme of its own.", programme.draw())
        ],
        tables=[
            _table(
                "programme",
                works,
                ["name", "year", "outlay", "least_beta_without", "least_beta_with", "measure"],
            ),
            _table("cash-flow", years),
            _table("comparison", rivals),
            _table("budget-curve", curve),
            _table("inspect-first", inspect, ["name", "value", "price", "look_at"]),
            _table(
                "programme-bridges", bridges, ["name", "years_below", "risk_without", "risk_with", "outcome"]
            ),
        ],
        warnings=list(programme.warnings),
        values=values
        | {"total": programme.total_cost, "gap": programme.gap, "beyond_help": programme.beyond_help},
        files={"programme.html": programme._book(title).page()},
        result=programme,
    )


def _table(name: str, sheet: Sheet, shown: list[str] | None = None) -> Table:
    data: pd.DataFrame = sheet.data.reset_index(drop=True)
    columns = {heading_of(column): map(partial(in_words, column), data[column]) for column in shown or data}
    is_cut = sheet.is_on_page and len(data) > _SHOWN_ROWS
    more = f" These are the first {_SHOWN_ROWS}; the files have all." if is_cut else ""
    caption = f"{sheet.name}. {sheet.caption}{more}"
    is_shown = len(data) and sheet.is_on_page
    made = table(name, caption, data, columns if is_shown else {}, slice(_SHOWN_ROWS))
    return replace(made, headings={column: heading_of(column) for column in data})
