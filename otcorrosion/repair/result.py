"""What a comparison of options finds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, check_choice
from otcorrosion.core.graphs import BETA_LABEL, add_line, add_target, line_graph
from otcorrosion.core.results import SampledCurve, Shown, period_label
from otcorrosion.repair.choice import Switch
from otcorrosion.repair.drawing import cash_flow_graph, cost_graph, timeline_graph
from otcorrosion.repair.prices import Prices
from otcorrosion.repair.problem import Problem
from otcorrosion.repair.steps import Step

if TYPE_CHECKING:
    import pandas as pd

_DRAWN = (-2.5, 6.0)  # β


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """What one option leads to. Money is in the prices' currency, and arrays follow `reliability.times`.

    Attributes
    ----------
    name, steps
        The option, and its own steps.
    cost, cost_error : float, in the prices' currency
        The expected present cost, and its standard error.
    parts : dict, in the prices' currency
        That cost as "works", "inspections", "delay" (the users') and "failure".
    cost_range : (float, float), in the prices' currency
        The present cost that 5 % and 95 % of lives stay below.
    chance_cheapest : float, no unit
        The share of lives in which it costs least, of the options that meet the requirement, if any does.
    carbon : float, in kg
        Expected embodied CO₂ equivalent, not discounted.
    reliability
        β of a first failure from today on, with its `annual` curve. On a surface, that of any one place.
    extent, extent_range : array and (array, array), no unit
        The mean share in the failed state, and on a surface its 5 % and 95 % values. Under loads that vary in
        time, None.
    shortfall : float, no unit
        By how much the worst year misses the requirement, on the scale of β; 0 if it is met.
    cash_flow : dict of arrays, in the prices' currency
        The expected payments by year, at today's prices: under each name of the price list, and as
        "users' delay".
    timeline : dict of arrays, no unit
        For each kind of work, the expected number of times that it is done, by year.
    inspection_worth : (float, float), in the prices' currency
        For an option that inspects: what it saves before paying for its inspections, against the best option
        without any; and that for each inspection, which is the most that one should cost. None unless
        both meet the requirement.
    """

    name: str
    steps: tuple[Step, ...]
    cost: float
    cost_error: float
    parts: Mapping[str, float]
    cost_range: tuple[float, float]
    chance_cheapest: float
    carbon: float
    reliability: SampledCurve
    extent: Array | None
    extent_range: tuple[Array, Array] | None
    shortfall: float
    cash_flow: Mapping[str, Array]
    timeline: Mapping[str, Array]
    inspection_worth: tuple[float, float] | None
    _lives: int = 0  # that its means are of
    _structure: Any = None  # before its works

    @property
    def meets_target(self) -> bool:
        """Whether it holds the target β and the limit on extent, as far as they were given."""
        return self.shortfall == 0

    def __repr__(self) -> str:
        missed = "" if self.meets_target else ", misses the target"
        return f"Outcome({self.name!r}: cost {money(self.cost)}{missed})"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Shown):
    """Options, from the best to the worst: those that meet the requirement by cost, then the nearest.

    Attributes
    ----------
    options : Mapping[str, Outcome]
        By name, in that order.
    unbeaten
        The names of those that no other beats in cost, carbon and Pf at once.
    switches
        The nearest changes of the discount rate, or of one price, that give another choice. Each has
        `what` changes, the rate or the factor on the price as its `value`, and the option it leads `to`.
    assumed
        The prices and carbon factors that are the package's and not the user's.
    searched : int
        For `best_plan`, how many plans it had to follow.
    seed
        Repeats this result.
    """

    options: Mapping[str, Outcome]
    unbeaten: tuple[str, ...]
    switches: tuple[Switch, ...]
    assumed: tuple[str, ...]
    searched: int = 0
    seed: int
    _problem: Problem
    _price_lists: Mapping[
        tuple[str, str], Prices
    ]  # by each price in use, and the option if it is that one's own

    @property
    def best(self) -> Outcome:
        """The cheapest option that meets the requirement; if none does, the nearest."""
        return next(iter(self.options.values()))

    @property
    def runner_up(self) -> Outcome | None:
        """The second best option, if there is one."""
        return next(iter(list(self.options.values())[1:]), None)

    def to_frame(self) -> "pd.DataFrame":
        """One row for each option. `beta` is the least, for the target's reference period."""
        import pandas as pd

        rows = [
            {
                "option": x.name,
                "cost": x.cost,
                "cost_error": x.cost_error,
                "cost_low": x.cost_range[0],
                "cost_high": x.cost_range[1],
                **x.parts,
                "carbon": x.carbon,
                "beta": self._held(x).beta.min(),
                "extent": np.nan if x.extent is None else x.extent.max(),
                "meets_target": x.meets_target,
                "chance_cheapest": x.chance_cheapest,
                "unbeaten": x.name in self.unbeaten,
            }
            for x in self.options.values()
        ]
        table = pd.DataFrame(rows)
        table.attrs["reference_period"] = self._held(self.best).reference_period
        return table

    def draw(self) -> ot.Graph:
        """β over time for each option, against the target."""
        curves = {name: self._held(outcome) for name, outcome in self.options.items()}
        highest = max(_DRAWN[1], min(curve.beta.min() for curve in curves.values()) + 2)
        lines = {}
        for name, curve in curves.items():
            has_entered = np.minimum.accumulate(curve.beta) < highest
            lines[name] = np.where(
                has_entered & (curve.beta > _DRAWN[0]), curve.beta.clip(max=highest), np.nan
            )
        graph = line_graph(self._problem.ages, lines, period_label(BETA_LABEL, curves.values()))
        if self._problem.target_beta is not None:
            add_target(graph, self._problem.ages, self._problem.target_beta)
        return graph

    def draw_extent(self) -> ot.Graph:
        """The mean share in the failed state over time, for each option."""
        lines = {name: 100 * x.extent for name, x in self.options.items() if x.extent is not None}
        if not lines:
            raise InputError("under loads that vary in time there is no extent; draw β")
        problem = self._problem
        graph = line_graph(problem.ages, lines, "Mean extent (%)")
        if problem.max_extent is not None and problem.extent_chance is None:
            add_line(graph, problem.ages[[0, -1]], np.full(2, 100 * problem.max_extent), "limit", dashed=True)
        return graph

    def draw_costs(self) -> ot.Graph:
        """Each option's expected present cost, by what is paid for."""
        prices = self._problem.prices
        factors = prices.factor(self._problem.ages - self._problem.today)
        rows = {
            name: {item: float(np.sum(factors * x.cash_flow.get(item, 0.0))) for item in self._items}
            for name, x in self.options.items()
        }
        return cost_graph(rows, prices.currency)

    def draw_timeline(self) -> ot.Graph:
        """When each option does what. The less likely the work, the smaller its mark."""
        return timeline_graph(
            self._problem.ages, {name: x.timeline for name, x in self.options.items()}, self._items
        )

    def draw_cash_flow(self, option: str | None = None) -> ot.Graph:
        """The expected payments of each year at today's prices, of the named `option` or else the best."""
        check_choice("option", option or self.best.name, self.options)
        flows = dict.fromkeys(self._items, 0.0) | dict(self.options[option or self.best.name].cash_flow)
        return cash_flow_graph(self._problem.ages, flows, self._problem.prices.currency)

    @property
    def _items(self) -> list[str]:
        """All that is done or paid for, in one order, so that each has the same colour in all graphs."""
        return list(
            dict.fromkeys(item for x in self.options.values() for item in (*x.timeline, *x.cash_flow))
        )

    def _held(self, outcome: Outcome) -> SampledCurve:
        """The curve that the target is held against."""
        is_annual = self._problem.target_kind == "annual"
        return outcome.reliability.annual if is_annual else outcome.reliability  # type: ignore[return-value]

    def _heading(self) -> str:
        def priced(outcome: Outcome) -> str:
            return f"'{outcome.name}' at {money(outcome.cost)} {self._problem.prices.currency}"

        if not self.best.meets_target:
            return f"Comparison: no option meets the target; the nearest is {priced(self.best)}"
        second = self.runner_up
        rival = f"; then {priced(second)}" if second and second.meets_target else ""
        return f"Comparison: the best is {priced(self.best)}{rival}"


def money(amount: float, digits: int = 4) -> str:
    """So many significant digits, with no exponent: '1,235,000', '35.47'."""
    rounded = float(f"{amount:.{digits}g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 1000 else np.format_float_positional(rounded, trim="-")
