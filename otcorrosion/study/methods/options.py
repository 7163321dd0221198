"""method = "options" and method = "plan"."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pydantic import Field

from otcorrosion.core.errors import check_choice
from otcorrosion.repair import Option, Prices, best_plan, compare
from otcorrosion.repair.prices import FAILURE, INSPECTION
from otcorrosion.repair.result import Comparison
from otcorrosion.repair.steps import Payment, Step
from otcorrosion.report.content import Section
from otcorrosion.study.bridge_case import BridgeCase
from otcorrosion.study.entries import millimetres
from otcorrosion.study.methods.base import Analysis, rehearse
from otcorrosion.study.methods.options_report import options_section
from otcorrosion.study.plans import MEASURE_KINDS, read_choices, read_prices, read_step
from otcorrosion.study.schema import KeyedError, Options, at_key, keywords_of, parse, read_each
from otcorrosion.study.study import Case, Study
from otcorrosion.study.targets import read_target, target_values
from otcorrosion.study.variables import Input, read_variable


class _Option(Options):
    name: str = Field(min_length=1, description='name = "…"')
    case: str | None = None
    steps: list[Any] = Field(default_factory=list)
    prices: dict[str, Any] = Field(default_factory=dict)


class _Decision(Analysis, keywords_of(Prices)):  # type: ignore[misc]
    """The keys that both methods have, besides the keywords of their function."""

    discount_rate: float = Field(description="discount_rate = 0.02 (a fraction a year)")
    horizon: int = Field(description="horizon = … (the age at the end of the period, in years)")
    prices: dict[str, Any] = Field(default_factory=dict)
    common: list[Any] = Field(default_factory=list)
    variables: dict[str, Any] = Field(default_factory=dict)
    target_beta: Any = None
    size: Any = None

    def report(self, case: Case, result: Comparison, seed: int) -> Section:
        values = self.values(**target_values(result._problem.target_beta))
        return options_section(case, result, self._named_inputs(case), values)

    def _decide(
        self, function: Callable[..., Any], case: Case, plans: Any, steps: list[Step], seed: int
    ) -> Comparison:
        common = read_each("common", self.common, read_step)
        payments = [step.name for step in (*common, *steps) if isinstance(step, Payment)]
        for name in self._price_names():
            with at_key(f"prices.{name}"):
                check_choice("price", name, [*MEASURE_KINDS, INSPECTION, FAILURE, *payments])
        prices = Prices(read_prices(self.prices), **self.given_to(Prices))
        keywords = self.given_to(function) | {
            "prices": prices,
            "common": common,
            "size": self._size(),
            "variables": {name: item.variable for name, item in self._named_inputs(case).items()},
            "target_beta": None if self.target_beta is None else read_target(self.target_beta),
        }
        return function(self._structure(case), plans, seed=seed, **keywords)

    def _price_names(self) -> list[str]:
        return list(self.prices)

    def _size(self) -> list[float] | None:
        sides = self.size if isinstance(self.size, list) else [self.size]
        with at_key("size"):
            return None if self.size is None else [millimetres(side) for side in sides]

    def _structure(self, case: Case) -> Any:
        if self.part:
            raise KeyedError(f"{next(iter(self.part))}: a plan is for the whole bridge; remove this key")
        return case.bridge if isinstance(case, BridgeCase) else case.state

    def _named_inputs(self, case: Case) -> dict[str, Input]:
        inputs = {}
        for name, given in self.variables.items():
            with at_key(f"variables.{name}"):
                inputs[name] = read_variable(name, given, None, case.folder)
        return inputs


class Plan(_Decision, keywords_of(best_plan)):  # type: ignore[misc]
    name = "plan"
    choice: list[Any] = Field(min_length=1, description="[[analysis.choice]] tables")

    def compute(self, case: Case, seed: int) -> Comparison:
        choices = [step for steps in read_each("choice", self.choice, read_choices) for step in steps]
        return self._decide(best_plan, case, choices, choices, seed)


class Compare(_Decision, keywords_of(compare)):  # type: ignore[misc]
    """If an option names a case, all are compared in one section, and the others are of the first case."""

    name = "options"
    option: list[Any] = Field(min_length=1, description="[[analysis.option]] tables")

    def compute(self, case: Case, seed: int, study: Study | None = None) -> Comparison:
        options: dict[str, Option] = {}
        for number, entry in enumerate(self._entries(), 1):
            with at_key(f"option[{number}]"):
                if entry.name in options:
                    raise KeyedError(f"name: '{entry.name}' is taken; give each option its own")
                own = study.chosen([entry.case])[0] if study and entry.case else case
                state = None if own is case else self._structure(own)
                steps = read_each("steps", entry.steps, read_step)
                options[entry.name] = Option(steps, state=state, prices=read_prices(entry.prices))
        return self._decide(compare, case, options, [x for own in options.values() for x in own.steps], seed)

    def validate_cases(self, study: Study) -> None:
        if self._cases_of_options():
            rehearse(self.compute, self.chosen(study)[0], 0, study)
        else:
            super().validate_cases(study)

    def run_cases(self, study: Study) -> list[Section]:
        if not self._cases_of_options():
            return super().run_cases(study)
        case = self.chosen(study)[0]
        result = self.compute(case, study.seed, study)
        return [replace(self.report(case, result, study.seed), result=result, state=case.state, case=case)]

    def case_names(self, study: Study) -> list[str]:
        names = super().case_names(study)
        return (
            list(dict.fromkeys([names[0], *self._cases_of_options()])) if self._cases_of_options() else names
        )

    def _entries(self) -> list[_Option]:
        return read_each("option", self.option, lambda table: parse(_Option, table))

    def _cases_of_options(self) -> list[str]:
        return [entry.case for entry in self._entries() if entry.case]

    def _price_names(self) -> list[str]:
        return [*self.prices, *(name for entry in self._entries() for name in entry.prices)]
