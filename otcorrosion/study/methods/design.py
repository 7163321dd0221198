"""method = "design"."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pydantic import Field

from otcorrosion.core.errors import InfeasibleError, InputError, check_choice
from otcorrosion.design.optimize import ALGORITHMS, optimize_design
from otcorrosion.design.problem import Design, checked_bounds
from otcorrosion.models import girder_cost
from otcorrosion.report.content import Section
from otcorrosion.study.designs import builder, formula_of_means, means
from otcorrosion.study.methods.base import Analysis
from otcorrosion.study.methods.design_report import Outcome, design_section
from otcorrosion.study.methods.years import times_for
from otcorrosion.study.schema import KeyedError, Options, at_key, parse
from otcorrosion.study.study import MarginStudy

_SIZES = ("height", "width", "steel_area", "span")


class _Prices(Options):
    concrete: float = Field(ge=0, description="concrete = … (per m³)")
    steel: float = Field(ge=0, description="steel = … (per kg)")
    formwork: float = Field(ge=0, description="formwork = … (per m²)")


class DesignAnalysis(Analysis):
    name = "design"
    years: Any = None
    target_beta: float = Field(gt=-8, lt=8, description="target_beta = …")
    bounds: dict[str, Any] = Field(description="bounds = { cover = [20, 100] }")
    case_bounds: dict[str, dict[str, Any]] = Field(default_factory=dict)
    constraints: list[str] = Field(default_factory=list)
    prices: dict[str, Any] | None = None
    cost: str | None = None
    currency: str = ""
    failure_cost: float | None = Field(None, ge=0)
    failure_cost_ratio: float | None = Field(None, ge=0)
    discount_rate: float = Field(0.0, ge=0, lt=1)
    cumulative: bool | None = None
    algorithm: Any = "direct"
    correct: bool = False

    def validate_cases(self, study: Any) -> None:
        self._algorithms()
        for name in self.case_bounds:
            with at_key("case_bounds"):
                check_choice("case", name, study.cases)
        if self.failure_cost is not None and self.failure_cost_ratio is not None:
            raise InputError("has both failure_cost and failure_cost_ratio; keep one")
        for name, case in self.chosen(study).items():
            times_for(case, self.years)
            with at_key("bounds"):
                bounds = checked_bounds(self.bounds | self.case_bounds.get(name, {}))
                for key in bounds:
                    check_choice("variable", key, case.inputs)
                for end in (0, 1):
                    builder(case)({key: ends[end] for key, ends in bounds.items()})[0]._margin  # noqa: B018
            self._costs(case, list(bounds))
            self._constraints(case)

    def run_cases(self, study: MarginStudy) -> list[Section]:
        outcomes = []
        for name, case in self.chosen(study).items():
            for algorithm in self._algorithms():
                outcomes.append(cheapest := self._outcome(name, case, algorithm, with_failure=False))
                if (
                    (self.failure_cost or self.failure_cost_ratio)
                    and cheapest.result
                    and algorithm == "direct"
                ):
                    outcomes.append(self._outcome(name, case, algorithm, True, cheapest.design))
        has_cost = bool(self.prices or self.cost)
        values = self.model_dump(exclude={"years"})
        return [
            design_section(study, outcomes, self.target_beta, self.currency if has_cost else None, values)
        ]

    def _algorithms(self) -> list[str]:
        """One, or a list to compare."""
        names = self.algorithm if isinstance(self.algorithm, list) and self.algorithm else [self.algorithm]
        with at_key("algorithm"):
            for name in names:
                check_choice("algorithm", name, ALGORITHMS)
        return list(dict.fromkeys(names))

    def _outcome(
        self, name: str, case: MarginStudy, algorithm: str, with_failure: bool, start: Design | None = None
    ) -> Outcome:
        bounds = checked_bounds(self.bounds | self.case_bounds.get(name, {}))
        costs, ratio = self._costs(case, list(bounds)), self.failure_cost_ratio

        def cost(design: Design) -> float:
            return sum(costs(design).values())

        failure_cost = (lambda design: ratio * cost(design)) if ratio else self.failure_cost
        given = {
            key: float(np.clip(mean, *bounds[key]))
            for key, mean in zip(bounds, means(case, {}, bounds), strict=True)
        }
        outcome = partial(Outcome, name, algorithm, with_failure, bounds)
        try:
            result = optimize_design(
                builder(case),
                cost,
                bounds,
                target_beta=self.target_beta,
                times=times_for(case, self.years) if case.changes_with_time else None,
                failure_cost=failure_cost if with_failure else None,
                discount_rate=self.discount_rate,
                constraints=self._constraints(case),
                start=start or given,
                cumulative=self.cumulative,
                algorithm=algorithm,
                correct=self.correct,
                seed=case.seed,
            )
        except InfeasibleError as error:
            return outcome(error.best_design, error.best_beta, None, {})
        price = failure_cost(result.design) if callable(failure_cost) else failure_cost
        split = costs(result.design)
        if price and (with_failure or result.kind == "cumulative" or not case.has_process):
            split["expected failure"] = result.expected_failure_cost or price * result._discounted_pf(
                self.discount_rate
            )
        return outcome(result.design, result.beta, result, split)

    def _costs(self, study: MarginStudy, variables: list[str]) -> Callable[[Design], dict[str, float]]:
        """The parts of a design's initial cost."""
        if self.prices is not None and self.cost is not None:
            raise InputError("has both prices and cost; keep one")
        if self.prices is not None:
            with at_key("prices"):
                prices = parse(_Prices, self.prices).model_dump()
                if missing := [name for name in _SIZES if name not in study.inputs]:
                    raise InputError(f'need a girder with {", ".join(missing)}; give cost = "a formula"')
            return lambda design: girder_cost(*means(study, design, _SIZES), **prices)
        if self.cost is None and (len(variables) > 1 or self.failure_cost or self.failure_cost_ratio):
            raise KeyedError("cost: is missing; add a formula of the variables, or a girder's prices")
        with at_key("cost"):
            formula = formula_of_means(study, self.cost or variables[0])
        return lambda design: {"initial": formula(design)}

    def _constraints(self, study: MarginStudy) -> list[Callable[[Design], float]]:
        with at_key("constraints"):
            return [formula_of_means(study, text) for text in self.constraints]
