"""Designs side by side, as a section of the report."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from otcorrosion.core.graphs import BETA_LABEL, add_target, line_graph, outline_graph, stacked_graph
from otcorrosion.design.optimize import MISS
from otcorrosion.design.result import DesignResult
from otcorrosion.report.content import Figure, Section, Status, Table, Verdict
from otcorrosion.report.wording import index, listed, years
from otcorrosion.study.study import MarginStudy

_METHOD = (
    "The direct method optimises with FORM's sensitivities, and corrects β by a full analysis at each "
    "optimum. SOTVRA (Aoues & Bastidas-Arteaga 2011) alternates a deterministic optimisation under safety "
    "factors with an analysis of the whole life; its factors know only age 0, so it can stop short where "
    "corrosion governs. The search is local, and every optimum is checked by simulation."
)


@dataclass(frozen=True)
class Outcome:
    """One optimisation. Without a `result`, the design is the one with the best β, and misses the target."""

    case: str
    algorithm: str
    with_failure: bool
    bounds: dict[str, tuple[float, float]]
    design: dict[str, float]
    beta: float
    result: DesignResult | None
    costs: dict[str, float]

    @property
    def label(self) -> str:
        how = "SOTVRA" if self.algorithm == "sotvra" else "least total cost" if self.with_failure else ""
        return f"{self.case} ({how})" if self.case and how else self.case or how or "design"


def design_section(
    study: MarginStudy, outcomes: list[Outcome], target: float, currency: str | None, values: dict[str, Any]
) -> Section:
    """`currency` is None when the one design variable is itself what is minimised."""
    solved = {x.label: x.result for x in outcomes if x.result}
    tables = [_table(study, outcomes, currency)]
    if solved:
        curves = pd.concat(
            [x.curves[0].to_frame()[["t", "beta", "pf"]].assign(design=name) for name, x in solved.items()]
        )
        history = pd.concat([x.history.reset_index().assign(design=name) for name, x in solved.items()])
        tables += [Table("design-beta", "", curves, {}), Table("design-history", "", history, {})]
    factors = [
        (name, *item) for name, x in solved.items() for own in x.safety_factors for item in own.items()
    ]
    if factors:
        data = pd.DataFrame(factors, columns=["design", "input", "factor"])
        shown = {"Design": list(data["design"]), "Input": [study.labels[name] for name in data["input"]]}
        shown["Factor"] = [f"{factor:.3f}" for factor in data["factor"]]
        tables.append(Table("factors", "SOTVRA's safety factors: design value over mean.", data, shown))
    return Section(
        heading="Design for the service life",
        method=_METHOD,
        verdict=_verdict(study, outcomes, target, currency),
        figures=_figures(study, outcomes, solved, target, currency) if solved else [],
        tables=tables,
        warnings=[f"{name}: {text}" for name, x in solved.items() for text in x.warnings],
        values=values | {"kind": next((x.kind for x in solved.values()), None)},
    )


def _verdict(study: MarginStudy, outcomes: list[Outcome], target: float, currency: str | None) -> Verdict:
    results = [x.result for x in outcomes if x.result]
    cases = dict.fromkeys(x.case for x in outcomes)
    lost = [case for case in cases if not any(x.result for x in outcomes if x.case == case)]
    goal = f"β = {target:g}"
    if results and study.changes_with_time:
        goal = f"{'a cumulative' if results[0].kind == 'cumulative' else 'an instantaneous'} {goal}"
        times = results[0].curves[0].times
        if results[0].kind == "cumulative" or times[0] == 0:
            goal += f" for {years(times[-1])}"
        else:
            goal += (
                f" at {years(times[-1])}" if len(times) == 1 else f" from {times[0]:g} to {years(times[-1])}"
            )
    details = [_in_words(study, x, currency) for x in outcomes]
    status: Status = "missed" if lost else "met"
    if lost:
        where = f" in these cases: {'; '.join(lost)}" if lost[0] else ""
        headline = f"No design within the bounds holds {goal}{where}."
    elif len(cases) > 1:
        headline = f"Every case has a design that holds {goal}."
    else:
        headline = f"To hold {goal}: {_sizes(study, results[0].design)}."
    if any(result.beta_simulated < target - MISS for result in results):
        return Verdict(
            "doubtful", "Do not rely on this result: a simulation misses the target.", [headline, *details]
        )
    return Verdict(status, headline, details)


def _in_words(study: MarginStudy, outcome: Outcome, currency: str | None) -> str:
    name = outcome.label[0].upper() + outcome.label[1:]
    if not outcome.result:
        return f"{name}: not feasible; the best β reached is {index(outcome.beta)}."
    cost = "" if currency is None else f", for {_money(outcome.result.cost)} {currency}".rstrip()
    bounded = [
        study.labels[key]
        for key, (low, high) in outcome.bounds.items()
        if low < high and min(outcome.design[key] - low, high - outcome.design[key]) < 1e-3 * (high - low)
    ]
    limit = f" At a bound: {listed(bounded)}." if bounded else ""
    simulated = index(outcome.result.beta_simulated)
    if outcome.result.beta_simulated > outcome.result.beta + MISS:
        limit += " That is safer than the method took it to be, so correct = true may find a cheaper design."
    return f"{name}: {_sizes(study, outcome.design)}{cost}; simulated β {simulated}.{limit}"


def _sizes(study: MarginStudy, design: dict[str, float]) -> str:
    return listed(
        [f"{study.labels[key]} {_money(x)} {study.inputs[key].unit}".strip() for key, x in design.items()]
    )


def _money(value: float) -> str:
    """Four digits, or all those before the point."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _table(study: MarginStudy, outcomes: list[Outcome], currency: str | None) -> Table:
    names = list(dict.fromkeys(key for x in outcomes for key in x.design))
    rows = []
    for x in outcomes:
        row: dict[str, Any] = {"design": x.label, "feasible": bool(x.result), "beta": x.beta}
        if x.result:  # a design that misses the target must not pass for an optimum
            row |= {"beta_simulated": x.result.beta_simulated, "cost": x.result.cost}
            row |= {f"design_{key}": value for key, value in x.design.items()}
            row |= {f"cost_{part.replace(' ', '_')}": value for part, value in x.costs.items()}
        rows.append(row)
    data = pd.DataFrame(rows)
    titles = {f"design_{key}": f"{study.inputs[key].meaning} ({study.inputs[key].unit})" for key in names}
    if currency is not None:
        titles |= {
            "cost": f"Initial cost ({currency})",
            "cost_expected_failure": f"Expected failure cost ({currency})",
        }
    shown = {"Design": list(data["design"])}
    for key, title in (titles | {"beta": "β", "beta_simulated": "Simulated β"}).items():
        words = index if key.startswith("beta") else _money
        if key in data:
            blanks = np.where(data["feasible"] & key.startswith("design_"), "as given", "–")
            cells = zip(data[key], blanks, strict=True)
            shown[title.removesuffix(" ()")] = [str(blank) if np.isnan(x) else words(x) for x, blank in cells]
    return Table(
        "designs", "The designs. Where none is feasible, β is the best that was reached.", data, shown
    )


def _figures(
    study: MarginStudy,
    outcomes: list[Outcome],
    solved: dict[str, DesignResult],
    target: float,
    currency: str | None,
) -> list[Figure]:
    times, figures = next(iter(solved.values())).curves[0].times, []
    if len(times) > 1:
        graph = line_graph(times, {name: x.curves[0].beta for name, x in solved.items()}, BETA_LABEL)
        add_target(graph, times, target)
        figures.append(Figure("Reliability index of each design over time.", graph))
    unit = f" ({currency})" if currency else ""
    if currency is not None:
        split = stacked_graph({x.label: x.costs for x in outcomes if x.result}, f"Cost{unit}")
        figures.append(Figure("What each design costs; the expected cost of failure is discounted.", split))
    steps = {name: (x.history.index, x.history["cost"]) for name, x in solved.items()}
    item = study.inputs[next(iter(outcomes[0].design))]
    minimised = (
        f"{item.meaning} ({item.unit})".removesuffix(" ()") if currency is None else f"Initial cost{unit}"
    )
    graph = outline_graph(steps, ("Iteration or cycle", minimised))
    graph.setIntegerXTick(True)
    return [*figures, Figure("Convergence of the optimisation.", graph)]
