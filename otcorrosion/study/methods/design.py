"""method = "design"."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field

from otcorrosion.core.errors import InfeasibleError, InputError, check_choice, prefixed
from otcorrosion.core.formulas import symbolic
from otcorrosion.design.optimize import ALGORITHMS, optimize_design
from otcorrosion.design.problem import Design, Rule, checked_bounds
from otcorrosion.design.result import DesignResult
from otcorrosion.models import girder_cost
from otcorrosion.models.detailing import bar_area, girder_limits
from otcorrosion.report.content import Section
from otcorrosion.study.methods.base import Analysis, rehearse
from otcorrosion.study.methods.design_report import Outcome, design_section
from otcorrosion.study.methods.years import times_for
from otcorrosion.study.schema import KeyedError, Options, at_key, keywords_of, parse
from otcorrosion.study.study import Case, Study
from otcorrosion.study.targets import read_target, target_values

_SIZES = ("height", "width", "steel_area", "span")
_DEFAULT_COSTS = {"stirrup_spacing": "1000 / stirrup_spacing"}  # stirrups a metre; any other is minimised


class _Prices(Options):
    concrete: float = Field(ge=0, description="concrete = … (per m³)")
    steel: float = Field(ge=0, description="steel = … (per kg)")
    formwork: float = Field(ge=0, description="formwork = … (per m²)")


class _Limits(Options, keywords_of(girder_limits)):  # type: ignore[misc]
    pass


class DesignAnalysis(Analysis, keywords_of(optimize_design)):  # type: ignore[misc]
    name = "design"
    years: Any = None
    target_beta: Any
    bounds: dict[str, Any] = Field(description="bounds = { cover = [20, 100] }")
    case_bounds: dict[str, dict[str, Any]] = Field(default_factory=dict)
    constraints: list[str] = Field(default_factory=list)
    limits: dict[str, Any] | None = None
    rounding: dict[str, Any] = Field(default_factory=dict)
    prices: dict[str, Any] | None = None
    cost: str | None = None
    currency: str = ""
    failure_cost_ratio: float | None = Field(None, ge=0)
    algorithm: Any = "direct"

    def validate_cases(self, study: Study) -> None:
        for name in self.case_bounds:
            with at_key("case_bounds"):
                check_choice("case", name, [case.name for case in study.cases])
        designed = [name for bounds in (self.bounds, *self.case_bounds.values()) for name in bounds]
        for name in self.rounding:
            with at_key("rounding"):
                check_choice("design variable", name, designed)
        for first, second in (("failure_cost", "failure_cost_ratio"), ("prices", "cost")):
            if getattr(self, first) is not None and getattr(self, second) is not None:
                raise InputError(f"has both {first} and {second}; keep one")
        super().validate_cases(study)

    def validate_for(self, case: Case) -> None:
        case.check_precise()
        with at_key("bounds"):
            bounds = self._bounds(case)
            for name in bounds:
                check_choice("variable", name, case.inputs)
            for end in (0, 1):
                case.at({name: ends[end] for name, ends in bounds.items()}).build_state()
        for algorithm in self._algorithms():
            rehearse(self._optimum, case, 0, algorithm, self._prices_failure)

    def idle(self, study: Study) -> dict[str, str]:
        skipped = self.case_bounds.keys() - set(self.case_names(study))
        return super().idle(study) | {f"case_bounds.{x}": "cases leaves it out" for x in sorted(skipped)}

    def idle_for(self, case: Case) -> dict[str, str]:
        idle = {} if self._prices_failure else {"discount_rate": "failure has no cost"}
        return idle if self.prices or self.cost else idle | {"currency": "no cost or prices are given"}

    def run_cases(self, study: Study) -> list[Section]:
        outcomes = []
        for case in self.chosen(study):
            for algorithm in self._algorithms():
                cheapest = self._outcome(case, study.seed, algorithm)
                outcomes.append(cheapest)
                is_main = algorithm == "direct" or len(self._algorithms()) == 1
                if self._prices_failure and cheapest.result and is_main:
                    outcomes.append(self._outcome(case, study.seed, algorithm, cheapest.design))
        currency = self.currency if self.prices or self.cost else None
        target = read_target(self.target_beta)
        return [design_section(outcomes, target, currency, self.values(**target_values(target)))]

    @property
    def _prices_failure(self) -> bool:
        return bool(self.failure_cost or self.failure_cost_ratio)

    def _bounds(self, case: Case) -> dict[str, tuple[float, float]]:
        return checked_bounds(self.bounds | self.case_bounds.get(case.name, {}))

    def _algorithms(self) -> list[str]:
        """One, or a list to compare."""
        names = self.algorithm if isinstance(self.algorithm, list) and self.algorithm else [self.algorithm]
        with at_key("algorithm"):
            for name in names:
                check_choice("algorithm", name, ALGORITHMS)
        return list(dict.fromkeys(names))

    def _limits(self) -> list[Rule]:
        if self.limits is None:
            return []
        with at_key("limits"):
            return [girder_limits(**parse(_Limits, self.limits).model_dump())]

    def _rounding(self, case: Case) -> dict[str, Any]:
        """For the variables that this case designs. A text is "bars", or a formula that gives the step."""
        rules = {name: rule for name, rule in self.rounding.items() if name in self._bounds(case)}
        for name, rule in rules.items():
            if isinstance(rule, str):
                with at_key(f"rounding.{name}"):
                    rules[name] = bar_area() if rule == "bars" else _formula_of_means(case, rule)
        return rules

    def _optimum(
        self, case: Case, seed: int, algorithm: str, with_failure: bool, start: Design | None = None
    ) -> DesignResult:
        bounds = self._bounds(case)
        costs = self._costs(case)
        with at_key("constraints"):
            constraints = [_formula_of_means(case, text) for text in self.constraints]
        as_given = {name: float(np.clip(_means(case, {}, [name])[0], *bounds[name])) for name in bounds}
        options: dict[str, Any] = self.given_to(optimize_design) | {
            "cost": lambda design: sum(costs(design).values()),
            "bounds": bounds,
            "target_beta": read_target(self.target_beta),
            "times": times_for(case, self.years) if case.changes_with_time else None,
            "failure_cost": (lambda design: self._failure_cost(costs(design))) if with_failure else None,
            "discount_rate": self.discount_rate if with_failure else 0.0,
            "constraints": [*constraints, *self._limits()],
            "rounding": self._rounding(case),
            "start": start or as_given | (self.start or {}),
            "algorithm": algorithm,
        }
        return optimize_design(lambda design: case.at(design).state, seed=seed, **options)

    def _outcome(self, case: Case, seed: int, algorithm: str, cheapest: Design | None = None) -> Outcome:
        """The cheapest design; or, starting from that, the one of least total cost."""
        with_failure = cheapest is not None
        subject = self.subject_of(case)
        marks = {"SOTVRA": algorithm == "sotvra", "least total cost": with_failure}
        how = ", ".join(mark for mark, applies in marks.items() if applies)
        label = f"{subject} ({how})" if subject and how else subject or how or "design"
        outcome = Outcome(
            label, case, self._bounds(case), self._costs(case), self.rounding, self.limits is not None
        )
        try:
            with prefixed(label):
                result = self._optimum(case, seed, algorithm, with_failure, cheapest)
        except InfeasibleError as error:
            return replace(outcome, beta=error.best_beta, error=error)
        expected = None
        if self._prices_failure and (with_failure or result.kind == "cumulative" or not case.has_process):
            price = self._failure_cost(outcome.costs(result.design))
            expected = result.expected_failure_cost or price * result._discounted_pf(self.discount_rate)
        return replace(outcome, result=result, beta=result.beta, expected_failure_cost=expected)

    def _failure_cost(self, costs: dict[str, float]) -> float:
        return self.failure_cost or (self.failure_cost_ratio or 0.0) * sum(costs.values())

    def _costs(self, case: Case) -> Callable[[Design], dict[str, float]]:
        """The parts of a design's initial cost."""
        if self.prices is not None:
            with at_key("prices"):
                prices = parse(_Prices, self.prices).model_dump()
                missing = [name for name in _SIZES if name not in case.inputs]
                if missing:
                    raise InputError(f'need a girder with {", ".join(missing)}; give cost = "a formula"')
            return lambda design: girder_cost(*_means(case, design, _SIZES), **prices)
        first, *others = self._bounds(case)
        if self.cost is None and (others or self._prices_failure):
            raise KeyedError("cost: is missing; add a formula of the variables, or a girder's prices")
        with at_key("cost"):
            formula = _formula_of_means(case, self.cost or _DEFAULT_COSTS.get(first, first))
        return lambda design: {"initial": formula(design)}


def _means(case: Case, design: Design, names: Iterable[str]) -> list[Any]:
    """These variables' means at a design."""
    return [design.get(name, case.inputs[name].mean) for name in names]


def _formula_of_means(case: Case, text: str) -> Callable[[Design], float]:
    """A formula as a function of the design. 'a >= b' gives a − b, and 'a <= b' gives b − a."""
    sides = re.fullmatch(r"([^<>=]+)([<>])=?([^<>=]+)", text)
    if sides:
        left, sign, right = sides.groups()
        text = f"({left}) - ({right})" if sign == ">" else f"({right}) - ({left})"
    function = symbolic(text)
    names = list(function.getInputDescription())
    for name in names:
        check_choice("variable", name, case.inputs)
    return lambda design: function(_means(case, design, names))[0]
