"""A programme of works, and what it achieves."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import openturns as ot

from otcorrosion.core import Array, Index
from otcorrosion.core.graphs import add_points, outline_graph
from otcorrosion.core.notes import Note
from otcorrosion.core.results import Shown
from otcorrosion.files.as_read import first_few
from otcorrosion.repair.inventory.allocation import Funds, summed
from otcorrosion.repair.inventory.choices import NOTHING, Choices, Tariff, value_of_inspecting
from otcorrosion.repair.inventory.result import FAR_BELOW, NOT_ASSESSED, PERIOD, Entry, InventoryResult
from otcorrosion.repair.inventory.sheets import Book, Sheet
from otcorrosion.repair.prices import INSPECTION

if TYPE_CHECKING:
    import pandas as pd

BEYOND_HELP, LEFT_BELOW, KEPT = "no budget keeps it above", "falls below", "stays above"
_BY_URGENCY = (NOT_ASSESSED, BEYOND_HELP, LEFT_BELOW, KEPT)
_LEAST_VALUE = 1.0  # of an inspection, in money; less is rounding


class Candidate(NamedTuple):
    """A bridge with its prices and choices, and the share of its doubt that each inspection could remove."""

    entry: Entry
    tariff: Tariff
    choices: Choices
    inspected: dict[str, float]

    def facts(self, pick: int, today: int) -> dict[str, Any]:
        """Its row of the table of bridges, with this choice."""
        own = self.choices
        can_be_kept = own.passes.all(axis=1).any()
        return {
            "name": self.entry.row.name,
            "outcome": KEPT if own.passes[pick].all() else LEFT_BELOW if can_be_kept else BEYOND_HELP,
            "measure": own.measure[pick],
            "year": np.nan if pick == NOTHING else today + own.year[pick],
            "outlay": own.outlay[pick].sum(),
            "beta": self.entry.outcome["beta"][0],
            "target_beta": self.entry.outcome["target"],
            "least_beta_without": own.beta[NOTHING].min(),
            "least_beta_with": own.beta[pick].min(),
            "years_below": (~own.passes[pick]).sum(),
            "risk_without": own.risk[NOTHING],
            "risk_with": own.risk[pick],
            "reason": "",
        }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ProgrammeResult(Shown):
    """The best programme of works. Outlays are in today's money; other sums are present values.

    Attributes
    ----------
    total_cost : float, in the `currency`
        Cost of the works, risk and price of the years below target together.
    gap : float, no unit
        The share of that total by which it may lie above the least.
    currency
        That of the prices.
    bridges
        Every row of the inventory, with its `outcome`, its work, and β and risk without and with it.
    spending
        By year: the budget, the outlay, and the number of works and of bridges below target.
    comparison
        The programme beside no works, no limit, and worst-first, which each year treats the bridges furthest
        below target. Its `total` is the sum of `cost`, `risk` and `shortfall`.
    curve
        The best programme for each multiple of the budgets.
    beyond_help
        The bridges that none of the measures keeps above target, whatever the budget.
    inspect_first
        The bridges whose inspection would save more than it costs, the most valuable first. The `value` is a
        first-order estimate that ignores the budgets: use it to rank.
    """

    gap: float
    currency: str
    warnings: tuple[Note, ...]
    _inventory: InventoryResult
    _candidates: list[Candidate]
    _faults: dict[str, str]
    _funds: Funds
    _curve: dict[float, Index]
    _rival: Index

    def _sum(self, picks: Index, quantity: str) -> Array:
        return summed([candidate.choices for candidate in self._candidates], picks, quantity)

    def _totals(self, picks: Index) -> dict[str, Any]:
        passes = self._sum(picks, "passes")
        return {
            "works": int((picks != NOTHING).sum()),
            "outlay": float(self._sum(picks, "outlay").sum()),
            "years_below": int((len(picks) - passes).sum()),
            **{key: float(self._sum(picks, key)) for key in ("cost", "risk", "shortfall", "total")},
        }

    @property
    def total_cost(self) -> float:
        return float(self._sum(self._curve[1], "total"))

    @cached_property
    def bridges(self) -> "pd.DataFrame":
        import pandas as pd

        today = int(self._inventory.years[0])
        rows = [x.facts(pick, today) for x, pick in zip(self._candidates, self._curve[1], strict=True)]
        for entry in self._inventory._entries:
            reason = entry.fault or self._faults.get(entry.row.place)
            if reason:
                rows.append(
                    {"name": entry.row.name, "outcome": NOT_ASSESSED, "measure": "", "reason": reason}
                )
        rows.sort(key=lambda row: (_BY_URGENCY.index(row["outcome"]), -row.get("risk_with", 0), row["name"]))
        return pd.DataFrame(rows, columns=list(self._candidates[0].facts(NOTHING, today)))

    @property
    def beyond_help(self) -> list[str]:
        return self._named(BEYOND_HELP)

    def _named(self, outcome: str) -> list[str]:
        return self.bridges["name"][self.bridges["outcome"] == outcome].tolist()

    def _far_below(self) -> list[str]:
        """Today or later. Works of the first year count from its start, but are not done yet."""
        is_far_below = self.bridges["least_beta_with"] < self.bridges["target_beta"] - FAR_BELOW
        return list(dict.fromkeys([*self._inventory._far_below(), *self.bridges["name"][is_far_below]]))

    def _below_without_works(self) -> Array:
        """By year, the number of assessed bridges that are below target."""
        return len(self._candidates) - self._sum(np.full(len(self._candidates), NOTHING), "passes")

    @property
    def spending(self) -> "pd.DataFrame":
        import pandas as pd

        picks = self._curve[1]
        years = self._inventory.years[: len(self._funds.budgets)]
        columns = {
            "year": years,
            "budget": self._funds.budgets,
            "outlay": self._sum(picks, "outlay"),
            "works": [int((self.bridges["year"] == year).sum()) for year in years],
            "bridges_below": len(picks) - self._sum(picks, "passes"),
        }
        return pd.DataFrame(columns)

    @property
    def comparison(self) -> "pd.DataFrame":
        import pandas as pd

        rivals = {
            "this programme": self._curve[1],
            "worst first": self._rival,
            "no works": np.full(len(self._rival), NOTHING),
            "no limit on the budget": self._curve[np.inf],
        }
        return pd.DataFrame([{"policy": name, **self._totals(picks)} for name, picks in rivals.items()])

    @property
    def curve(self) -> "pd.DataFrame":
        import pandas as pd

        mean = self._funds.budgets.mean()
        rows = [
            {"yearly_budget": scale * mean if np.isfinite(scale) else scale, **self._totals(picks)}
            for scale, picks in self._curve.items()
        ]
        return pd.DataFrame(rows)

    @cached_property
    def inspect_first(self) -> "pd.DataFrame":
        import pandas as pd

        rows = []
        for entry, tariff, choices, inspected in self._candidates:
            value = value_of_inspecting(entry, tariff, choices, sum(inspected.values()))
            price = tariff._whole(INSPECTION) if INSPECTION in tariff.prices.items else 0.0
            if value > price + _LEAST_VALUE:
                first = max(inspected, key=inspected.__getitem__)
                rows.append((entry.row.name, value, price, first, entry.facts()["filled"]))
        rows.sort(key=lambda row: (row[2] - row[1], row[0]))
        return pd.DataFrame(rows, columns=["name", "value", "price", "look_at", "filled"])

    def to_frame(self) -> "pd.DataFrame":
        """The works, year by year."""
        works = self.bridges[self.bridges["year"].notna()].astype({"year": int})
        columns = ["year", "name", "measure", "outlay", "beta", "least_beta_without", "least_beta_with"]
        return works.sort_values(["year", "name"], ignore_index=True)[[*columns, "target_beta"]]

    def draw(self) -> ot.Graph:
        """The risk, and the total, against the mean yearly budget."""
        curve = self.curve
        unit = 1000 ** min(int(np.log10(max(curve["total"].max(), 1)) // 3), 2)
        money = {1: "", 1000: "thousand ", 10**6: "million "}[unit] + self.currency
        budgets = curve["yearly_budget"].to_numpy() / unit
        names = {"risk": "risk", "cost": "works", "total": "total, with the years below target"}
        lines = {name: (budgets, curve[key] / unit) for key, name in names.items()}
        graph = outline_graph(lines, (f"Yearly budget ({money})", f"Present value ({money})"))
        given = np.array([self._funds.budgets.mean() / unit])
        add_points(graph, given, np.array([self.total_cost / unit]), "this programme")
        add_points(graph, given, self._sum(self._rival, "total")[None] / unit, "worst first", "times")
        return graph

    def write(self, path: str | Path) -> None:
        """Write to `path` a workbook (.xlsx), or an offline page with sortable tables (.html)."""
        self._book().write(Path(path))

    def _money(self, amount: float) -> str:
        return f"{float(f'{amount:.3g}'):,.0f} {self.currency}"

    def _heading(self) -> str:
        totals = self._totals(self._curve[1])
        first = self._inventory.years[0]
        return (
            f"Works on {totals['works']} of {len(self.bridges):,} bridges from {first} to "
            f"{first + len(self._funds.budgets) - 1}, for {self._money(totals['outlay'])}. "
            f"{len(self._named(KEPT)):,} stay above target throughout."
        )

    def _findings(self) -> list[str]:
        best, rival, idle, _ = self.comparison.to_dict(orient="records")
        horizon = self._candidates[0].tariff.horizon
        findings = [
            f"The risk over {horizon} years is {self._money(best['risk'])}, against "
            f"{self._money(idle['risk'])} without works. Bridges spend {best['years_below']:,} years below "
            f"target in all, against {idle['years_below']:,}.",
            f"Works, risk and the price of those years total {self._money(best['total'])}, within "
            f"{max(np.ceil(1e4 * self.gap), 1) / 100:g} % of the least. Repairing the worst first totals "
            f"{self._money(rival['total'])}.",
        ]
        lists = {
            f"β is over {FAR_BELOW:g} short of its target, today or later, so restrict or close meanwhile": (
                self._far_below()
            ),
            "No budget keeps these above target with these measures": self.beyond_help,
            "These fall below target, although a measure could prevent it": self._named(LEFT_BELOW),
            "Worth inspecting first": self.inspect_first["name"].tolist(),
        }
        return [*findings, *(f"{what}: {first_few(names)}." for what, names in lists.items() if names)]

    def _sheets(self) -> list[Sheet]:
        money = f"Money is in {self.currency}."
        parts = "Cost, risk and shortfall (the price of the years below target) are present values."
        return [
            Sheet(
                "Works",
                f"Each is done at the start of its year. The least β is over the programme. {money}",
                self.to_frame(),
            ),
            Sheet("Years", f"Only assessed bridges are counted. {money}", self.spending),
            Sheet("Worst first", f"{parts} {money}", self.comparison),
            Sheet("Other budgets", f"The best programme for each mean yearly budget. {money}", self.curve),
            Sheet(
                "Inspect first",
                "The value is what a perfect inspection would save on average, by a better choice of work if "
                f"the money were there. It is a first-order estimate, for ranking. {money}",
                self.inspect_first,
            ),
            Sheet("Bridges", f"Every row, without and with the programme. {money}", self.bridges),
        ]

    def _book(self, title: str = "Programme of works") -> Book:
        inventory = Sheet("Inventory", self._inventory._caption(), self._inventory.to_frame())
        findings = [self._heading(), *self._findings(), PERIOD]
        return Book(title, findings, self.warnings, [*self._sheets(), inventory])
