"""Designs side by side, as a section of the report."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from otcorrosion.core.errors import InfeasibleError
from otcorrosion.core.graphs import BETA_LABEL, add_target, line_graph, outline_graph, stacked_graph
from otcorrosion.core.notes import about
from otcorrosion.core.results import period_label
from otcorrosion.core.variables import marginal_law
from otcorrosion.design.confirmation import MISS
from otcorrosion.design.problem import Design, Unbuildable
from otcorrosion.design.result import DesignResult
from otcorrosion.report.content import Figure, Section, Table, Verdict
from otcorrosion.report.tables import table
from otcorrosion.report.verdict import claim
from otcorrosion.report.wording import amount, index, listed, with_unit, years
from otcorrosion.study.methods.cross_check import of_a_check
from otcorrosion.study.study import Case
from otcorrosion.study.targets import target_words

_METHOD = (
    "The direct method optimises with FORM's sensitivities, and corrects β by a full analysis at each "
    "optimum. SOTVRA (Aoues & Bastidas-Arteaga 2011) alternates a deterministic optimisation under shift "
    "vectors, here one for each failure mode and age, with an analysis of the whole life. The search is "
    "local, and every optimum is checked by simulation; so is every design that is rounded to be built."
)
_NEAR = 1e-3  # of the range between a variable's bounds


@dataclass(frozen=True)
class Outcome:
    """One optimisation. Without a `result` no design holds the target, and `beta` is the best reached."""

    label: str
    case: Case
    bounds: dict[str, tuple[float, float]]
    costs: Callable[[Design], dict[str, float]]
    rounding: dict[str, Any]
    has_limits: bool
    beta: float = math.nan
    error: InfeasibleError | None = None
    result: DesignResult | None = None
    expected_failure_cost: float | None = None

    @property
    def design(self) -> Design:
        return self.result.design if self.result else {}

    def cost_parts(self) -> dict[str, float]:
        expected = self.expected_failure_cost
        return self.costs(self.design) | ({} if expected is None else {"expected failure": expected})

    def sizes(self, *, is_brief: bool = False) -> str:
        """The design in words. A random variable is designed by its mean; in full, with its weak end too."""
        words = []
        for name, value in self.design.items():
            item = self.case.at(self.design).inputs[name]
            is_upward = self._is_safer_upward(name)
            number = _rounded(value, item.unit, is_upward, self.bounds[name])
            size = f"{amount(value) if name in self.rounding else number} {item.unit}".strip()
            if self.rounding.get(name) == "bars" and self.result:
                diameter = self.case.at(self.design).inputs["bar_diameter"].mean
                words.append(f"{self.result.counts[name]} bars of {diameter:g} mm ({size})")
                continue
            if isinstance(item.variable, float):
                words.append(f"{item.label} {size}")
                continue
            if is_brief:
                words.append(f"mean {item.label} {size}")
                continue
            share = 5 if is_upward else 95
            end = marginal_law(item.variable).computeQuantile(share / 100)[0]
            weak = f"{_rounded(end, item.unit, is_upward)} {item.unit}".strip()
            words.append(f"mean {item.label} {size} ({share} % value {weak})")
        return listed(words)

    def _is_safer_upward(self, name: str) -> bool:
        """At an optimum, what costs more is safer: else it would have been saved."""
        low, high = self.bounds[name]
        step = _NEAR * (high - low)
        less = self.design | {name: max(self.design[name] - step, low)}
        more = self.design | {name: min(self.design[name] + step, high)}
        return sum(self.costs(more).values()) >= sum(self.costs(less).values())


@dataclass(frozen=True)
class Designs:
    """The outcomes of one analysis. `currency` is None when no cost is given."""

    outcomes: list[Outcome]
    target: float
    currency: str | None


def _rounded(value: float, unit: str, is_upward: bool, bounds: tuple[float, float] | None = None) -> str:
    """To the safe side, but not past the bounds: a length to the millimetre, and others to four digits."""
    size = abs(value) or 1.0
    step = 1.0 if unit == "mm" and size >= 5 else 10.0 ** min(math.floor(math.log10(size)) - 3, 0)
    steps = round(value / step, 6)
    safe = step * (math.ceil(steps) if is_upward else math.floor(steps))
    return amount(min(max(safe, bounds[0]), bounds[1]) if bounds else safe)


def design_section(
    outcomes: list[Outcome], target: float, currency: str | None, values: dict[str, Any]
) -> Section:
    """`currency` is None when no cost is given, and the one design variable is itself what is saved."""
    solved = {x.label: x.result for x in outcomes if x.result}
    optima = [{"label": x.label, "case": x.case.name, "design": x.design} for x in outcomes if x.result]
    remedies = [
        {"label": x.label, "values": x.error.remedies} for x in outcomes if x.error and x.error.remedies
    ]
    values = values | ({"remedies": remedies} if remedies else {})
    first = next((x for x in outcomes if x.result), None)
    return Section(
        heading="Design for the service life",
        method=_METHOD,
        verdict=_claim(outcomes, target, currency),
        figures=_figures(outcomes, solved, target, currency) if solved else [],
        tables=[_table(outcomes, currency), *(_details(outcomes[0].case, solved) if solved else [])],
        warnings=[about(name, of_a_check(note)) for name, x in solved.items() for note in x.warnings],
        values=values | {"kind": next((x.kind for x in solved.values()), None), "optima": optima},
        result=first.result if first else None,
        state=first.case.at(first.design).state if first else outcomes[0].case.state,
        case=outcomes[0].case,
        basis=Designs(outcomes, target, currency),
    )


def _claim(outcomes: list[Outcome], target: float, currency: str | None) -> Verdict:
    solved = [x for x in outcomes if x.result]
    cases = dict.fromkeys(x.case.name for x in outcomes)
    lost = [name for name in cases if not any(x.case.name == name for x in solved)]
    goal = _goal(solved[0] if solved else outcomes[0], target)
    if lost:
        where = f" in these cases: {'; '.join(lost)}" if len(cases) > 1 else ""
        headline = f"No design within the bounds holds {goal}{where}."
    elif len(cases) > 1:
        headline = f"Every case has a design that holds {goal}."
    else:
        headline = f"To hold {goal}: {solved[0].sizes()}."
    details = [_in_words(outcome, currency) for outcome in outcomes]
    if any(name not in x.rounding for x in solved for name in x.design):
        details.append("These values are rounded to the safe side; the tables have the exact ones.")
    if any(x.has_limits for x in solved):
        details.append(
            "The sections meet the limits of EN 1992-1-1 on steel ratio, ductility, bar spacing, depth to "
            "width and least cover. Shear, deflection and crack width are not checked."
        )
    elif any("cover" in name.lower() for x in solved for name in x.design):
        details.append("The code's least cover still applies, with its allowance for deviation on site.")
    return claim(not lost, headline, details + target_words(target))


def _goal(outcome: Outcome, target: float) -> str:
    """The target with its period: 'a cumulative β = 3.8 for 100 years'."""
    if not outcome.result or not outcome.case.changes_with_time:
        return f"β = {target:g}"
    curve = outcome.result.curves[0]
    first, last = curve.times[[0, -1]]
    if curve.kind == "cumulative":
        period = f"from an age of {curve.survived:g} to" if curve.survived else "for"
        return f"a cumulative β = {target:.3g} {period} {years(last)}"
    period = "for" if first == 0 else "at" if first == last else f"from {first:g} to"
    return f"an {curve.kind} β = {target:.3g} {period} {years(last)}"


def _in_words(outcome: Outcome, currency: str | None) -> str:
    name = outcome.label[0].upper() + outcome.label[1:]
    result = outcome.result
    if not result:
        return f"{name}: {_why_not(outcome)}"
    cost = "" if currency is None else f", for {amount(result.cost)} {currency}".rstrip()
    words = f"{name}: {outcome.sizes()}{cost}; simulated β {index(result.beta_simulated)}."
    bounded = [
        outcome.case.label(key)
        for key, (low, high) in outcome.bounds.items()
        if min(result.design[key] - low, high - result.design[key]) < _NEAR * (high - low)
    ]
    if bounded:
        words += f" At a bound: {listed(bounded)}."
    if result.beta_simulated > result.beta + MISS:
        words += " That is safer than the method took it to be, so correct = true may find a cheaper design."
    return words


def _why_not(outcome: Outcome) -> str:
    """What stands in the way of a design, and what would give one."""
    error = outcome.error
    words = f"not feasible; the best β reached is {index(outcome.beta)}."
    if isinstance(error, Unbuildable):
        words = f"not feasible; {error.reason}."
    for name, value in error.remedies.items() if error else ():
        item = outcome.case.inputs[name]
        what = "the bound on" if name in outcome.bounds else "the mean"
        size = f"{amount(value)} {item.unit}".strip()
        words += f" A design holds the target if {what} {item.label} is {size}."
    return words


def _table(outcomes: list[Outcome], currency: str | None) -> Table:
    rows = []
    titles: dict[str, str] = {}
    for x in outcomes:
        row: dict[str, Any] = {"design": x.label, "feasible": bool(x.result), "beta": x.beta}
        if x.result:  # a design that misses the target must not pass for an optimum
            row |= {"beta_simulated": x.result.beta_simulated, "cost": x.result.cost}
            row |= {f"design_{name}": value for name, value in x.design.items()}
            row |= {f"count_{name}": count for name, count in x.result.counts.items()}
            row |= {f"cost_{part.replace(' ', '_')}": value for part, value in x.cost_parts().items()}
        rows.append(row)
        titles |= {
            f"design_{y}": with_unit(x.case.inputs[y].meaning, x.case.inputs[y].unit) for y in x.design
        }
    if currency is not None:
        titles["cost"] = with_unit("Initial cost", currency)
        titles["cost_expected_failure"] = with_unit("Expected failure cost", currency)
    data = pd.DataFrame(rows)
    columns = {"Design": "design"} | {x: data[key].map(amount) for key, x in titles.items() if key in data}
    columns |= {x: key for x, key in (("β", "beta"), ("Simulated β", "beta_simulated")) if key in data}
    kinds = listed(list({x.result.kind for x in outcomes if x.result}) or ["the least"])
    caption = f"The designs, by their means; β is {kinds}. Where none is feasible, it is the best reached."
    return replace(table("designs", caption, data, columns), headings=titles)


def _details(case: Case, solved: dict[str, DesignResult]) -> list[Table]:
    """β over time and the iterations, for CSV files; and any safety factors."""
    curves = [x.curves[0].to_frame()[["t", "beta", "pf"]].assign(design=name) for name, x in solved.items()]
    history = [x.history.reset_index().assign(design=name) for name, x in solved.items()]
    titles = {f"design_{name}": with_unit(x.meaning, x.unit) for name, x in case.inputs.items()}
    tables = [
        Table("design-beta", "", pd.concat(curves), {}),
        Table("design-history", "", pd.concat(history), {}, headings=titles),
    ]
    rows = [(name, *item) for name, x in solved.items() for own in x.safety_factors for item in own.items()]
    if rows:
        data = pd.DataFrame(rows, columns=["design", "input", "factor"])
        columns = {"Design": "design", "Input": data["input"].map(case.label), "Factor": "factor"}
        tables.append(table("factors", "SOTVRA's safety factors: design value over mean.", data, columns))
    return tables


def _figures(
    outcomes: list[Outcome], solved: dict[str, DesignResult], target: float, currency: str | None
) -> list[Figure]:
    figures = []
    times = next(iter(solved.values())).curves[0].times
    if len(times) > 1:
        label = period_label(BETA_LABEL, [x.curves[0] for x in solved.values()])
        graph = line_graph(times, {name: x.curves[0].beta for name, x in solved.items()}, label)
        add_target(graph, times, target)
        figures.append(Figure("Reliability index of each design over time.", graph))
    if currency is None:
        name = next(iter(outcomes[0].bounds))
        key = f"design_{name}"
        item = outcomes[0].case.inputs[name]
        title = with_unit(item.meaning, item.unit)
    else:
        key = "cost"
        title = with_unit("Initial cost", currency)
        graph = stacked_graph(
            {x.label: x.cost_parts() for x in outcomes if x.result}, with_unit("Cost", currency)
        )
        figures.append(Figure("What each design costs; the expected cost of failure is discounted.", graph))
    steps = {name: (x.history.index, x.history[key]) for name, x in solved.items()}
    graph = outline_graph(steps, ("Iteration or cycle", title))
    graph.setIntegerXTick(True)
    return [*figures, Figure("Convergence of the optimisation.", graph)]
