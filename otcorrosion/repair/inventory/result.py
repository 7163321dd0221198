"""What is known of each bridge of an inventory."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import openturns as ot

from otcorrosion.bridge.description import Bridge
from otcorrosion.core import Array, Index
from otcorrosion.core.errors import InputError, check_choice
from otcorrosion.core.graphs import from_zero, outline_graph
from otcorrosion.core.notes import Note
from otcorrosion.core.results import Shown
from otcorrosion.files.as_read import AsRead
from otcorrosion.repair.inventory.jobs import Outcome, Store, Subject
from otcorrosion.repair.inventory.rows import Row
from otcorrosion.repair.inventory.screening import CLEARANCE
from otcorrosion.repair.inventory.sheets import Book, Sheet

if TYPE_CHECKING:
    import pandas as pd

NOT_ASSESSED, BELOW, BORDERLINE, MEETS = "not assessed", "below target", "borderline", "meets target"
_BY_URGENCY = (NOT_ASSESSED, BELOW, BORDERLINE, MEETS)
_SURE = 3  # standard errors
FAR_BELOW = 1.0  # in β
_COLUMNS = ("name", "status", "age", "beta", "target_beta", "years_left", "template", "filled", "bridge")
PERIOD = "β is under one year's greatest traffic, with no credit for the years survived."


class Entry(NamedTuple):
    """A row, the name of its template, and what was found."""

    row: Row
    template: str
    subject: Subject | None
    outcome: Outcome

    @property
    def fault(self) -> str:
        return self.outcome.get("fault", "")

    @property
    def clearance(self) -> float:
        """By how much β must exceed the target to pass."""
        return max(CLEARANCE, _SURE * self.outcome.get("error", 0))

    @property
    def pass_mark(self) -> float:
        return self.outcome["target"] + self.clearance

    def facts(self) -> dict[str, Any]:
        """Its row of the table of bridges."""
        known = {"name": self.row.name, "template": self.template, "row": self.row.place}
        if self.fault:
            return known | {"status": NOT_ASSESSED, "filled": "", "bridge": "", "reason": self.fault}
        beta = np.array(self.outcome["beta"])
        target = self.outcome["target"]
        failing = np.flatnonzero(~(beta >= self.pass_mark))
        return known | {
            "status": MEETS if beta[0] >= self.pass_mark else BORDERLINE if beta[0] >= target else BELOW,
            "age": self.outcome["age"],
            "beta": beta[0],
            "target_beta": target,
            "years_left": max(failing[0] - 1.0, 0.0) if failing.size else math.inf,
            "filled": ", ".join(column.replace("_", " ") for column in self.outcome["filled"]),
            "bridge": self.outcome["words"],
            "reason": "",
        }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class InventoryResult(Shown):
    """The reliability of each bridge of an inventory.

    Attributes
    ----------
    names
        The bridges, in the table's order.
    years : array, in calendar years
        From today on.
    beta : array, no unit
        By bridge and year, under one year's greatest traffic. It is NaN for a bridge that was not assessed.
    computed : int
        How many rows this run computed. The others came from the store, or are twins of another.
    as_read
        What was read from the table.
    seed
        Repeats this result.
    """

    years: Index
    computed: int
    as_read: AsRead
    seed: int
    warnings: tuple[Note, ...]
    _entries: list[Entry]
    _store: Store

    @property
    def names(self) -> list[str]:
        return [entry.row.name for entry in self._entries]

    @cached_property
    def beta(self) -> Array:
        unknown = np.full(len(self.years), np.nan)
        return np.array([entry.outcome.get("beta", unknown) for entry in self._entries], dtype=float)

    def bridge(self, name: str) -> Bridge:
        """The `Bridge` that the row of this `name` has become, for `assess` or any other method.

        Of several simply supported spans, it is the longest.
        """
        check_choice("bridge", name, self.names)
        entry = self._entries[self.names.index(name)]
        if entry.subject is None:
            raise InputError(f"{name}: {entry.fault}")
        return entry.subject.built(name).bridge

    def to_frame(self) -> "pd.DataFrame":
        """Every row of the table, the most urgent first; its index is the place in `names`.

        `status` is "not assessed" (see `reason`), "below target", "borderline" or "meets target". To meet it,
        β must clear the target by 0.15, and `years_left` counts the years for which it does. `filled` names
        what the template gave, and `bridge` describes what was assessed.
        """
        import pandas as pd

        frame = pd.DataFrame([entry.facts() for entry in self._entries], columns=[*_COLUMNS, "reason", "row"])
        keys = frame.assign(
            status=frame["status"].map(_BY_URGENCY.index), beta=frame.beta - frame.target_beta
        )
        return frame.loc[keys.sort_values(["status", "years_left", "beta", "name"]).index]

    def draw(self) -> ot.Graph:
        """How many bridges are not shown to meet their target in each year, if nothing is done."""
        marks = np.array([np.nan if entry.fault else entry.pass_mark for entry in self._entries])
        passing = (self.beta >= marks[:, None]).sum(axis=0)
        lines = {
            "not shown to meet the target": (self.years, len(marks) - passing),
            "of which not assessed": (self.years, np.full(len(self.years), np.isnan(marks).sum())),
        }
        if not np.isnan(marks).any():
            del lines["of which not assessed"]
        graph = outline_graph(lines, ("Year", "Bridges"), dashed=["of which not assessed"])
        graph.setIntegerXTick(True)
        graph.setIntegerYTick(True)
        return from_zero(graph)

    def write(self, path: str | Path) -> None:
        """Write to `path` a workbook (.xlsx), or an offline page with sortable tables (.html)."""
        self._book().write(Path(path))

    def _far_below(self) -> list[str]:
        """The bridges that are far below their target today, the worst first."""
        frame = self.to_frame()
        return frame["name"][frame["beta"] < frame["target_beta"] - FAR_BELOW].tolist()

    def _counts(self) -> dict[str, int]:
        statuses = [entry.facts()["status"] for entry in self._entries]
        return {status: statuses.count(status) for status in _BY_URGENCY}

    def _heading(self) -> str:
        counts = ", ".join(f"{status}: {count}" for status, count in self._counts().items())
        return f"Inventory of {len(self._entries):,} bridges in {self.years[0]}. {counts.capitalize()}."

    def _book(self, title: str = "Inventory") -> Book:
        import pandas as pd

        by_year = pd.DataFrame(self.beta, columns=[f"β {year}" for year in self.years])
        by_year.insert(0, "name", self.names)
        sheets = [
            Sheet("Bridges", self._caption(), self.to_frame()),
            Sheet("β by year", "If nothing is done.", by_year, is_on_page=False),
        ]
        return Book(title, [self._heading(), PERIOD], self.warnings, sheets)

    def _caption(self) -> str:
        return (
            f"The most urgent first. A bridge meets its target only if β clears it by {CLEARANCE:g}; the "
            f"years left are those for which it does, up to {len(self.years) - 1}. What a template filled "
            "has a wider law. Sizes that the row does not state are assumed from the template's."
        )
