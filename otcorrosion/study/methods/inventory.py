"""method = "inventory" and method = "programme". The study's [[bridge]] tables are the templates."""

from functools import partial
from typing import Any

from pydantic import Field

from otcorrosion.core.errors import InputError
from otcorrosion.files.as_read import AsRead
from otcorrosion.files.us_units import reading_in
from otcorrosion.models.measures import Measure
from otcorrosion.repair.inventory.assessment import assess_inventory
from otcorrosion.repair.inventory.programme import best_programme, checked_terms
from otcorrosion.repair.inventory.result import InventoryResult
from otcorrosion.repair.inventory.rows import read_rows
from otcorrosion.repair.prices import Prices
from otcorrosion.report.content import Section
from otcorrosion.study.bridge_case import BridgeCase
from otcorrosion.study.methods.base import Analysis, rehearse
from otcorrosion.study.methods.inventory_report import inventory_section, programme_section
from otcorrosion.study.plans import read_prices
from otcorrosion.study.repairs import read_measure
from otcorrosion.study.schema import KeyedError, at_key, keywords_of, read_each
from otcorrosion.study.study import Study
from otcorrosion.study.training import connected

_STORE = "runs/inventory.jsonl"  # in the folder of results


class InventoryAnalysis(Analysis, keywords_of(assess_inventory)):  # type: ignore[misc]
    name = "inventory"
    takes = BridgeCase
    file: str = Field(description='file = "bridges.csv", with one row a bridge')
    scheduler: str | None = None

    def validate_cases(self, study: Study) -> None:
        for key in self.part:
            raise KeyedError(f"{key}: an inventory is of whole bridges; remove this key")
        rehearse(self._assess, study, None)

    def files_read(self, study: Study) -> list[AsRead]:
        with reading_in(study.typed_in):
            return [read_rows(study.folder / self.file, self.sheet, self.encoding)[1]]

    def run_cases(self, study: Study) -> list[Section]:
        with connected(self.scheduler) as client:
            return self._sections(study, self._assess(study, client), client)

    def _assess(self, study: Study, client: Any) -> InventoryResult:
        store = None if self.store is None else study.folder / self.store
        if store is None and study.out is not None:
            store = study.out / _STORE
            store.parent.mkdir(parents=True, exist_ok=True)
        templates = [case.bridge for case in self.chosen(study)]
        options: dict[str, Any] = self.given_to(assess_inventory) | {"store": store}
        with reading_in(study.typed_in):
            return assess_inventory(
                study.folder / self.file, templates, client=client, seed=study.seed, **options
            )

    def _sections(self, study: Study, inventory: InventoryResult, client: Any) -> list[Section]:
        return [inventory_section(study.title, inventory, self.values())]


class ProgrammeAnalysis(InventoryAnalysis, keywords_of(best_programme), keywords_of(Prices)):  # type: ignore[misc]
    name = "programme"
    measures: dict[str, Any] | list[Any] = Field(description='measures = [{ kind = "replace-member" }]')
    budgets: list[float] = Field(description="budgets = [500000, 500000, …], one for each year")
    discount_rate: float = Field(description="discount_rate = 0.02 (a fraction a year)")
    prices: dict[str, Any] = Field(default_factory=dict)

    def validate_cases(self, study: Study) -> None:
        super().validate_cases(study)
        checked_terms(self._measures(), self._prices(), self.budgets, self.horizon, self.years)

    def _measures(self) -> Any:
        if isinstance(self.measures, list):
            return read_each("measures", self.measures, _together)
        named = {}
        for name, given in self.measures.items():
            with at_key(f"measures.{name}"):
                named[name] = _together(given)
        return named

    def _prices(self) -> Prices:
        return Prices(read_prices(self.prices), **self.given_to(Prices))

    def _sections(self, study: Study, inventory: InventoryResult, client: Any) -> list[Section]:
        options: dict[str, Any] = self.given_to(best_programme)
        options |= {"measures": self._measures(), "prices": self._prices()}
        programme = best_programme(inventory, client=client, **options)
        return [
            programme_section(study.title, programme, self.values()),
            inventory_section(study.title, inventory, {"method": "inventory"}),
        ]


def _together(given: Any) -> list[Measure]:
    """The measures of one choice. The programme dates them."""
    tables = given if isinstance(given, list) else [given]
    if any(isinstance(table, dict) and table.keys() & {"age", "when"} for table in tables):
        raise InputError("the programme chooses each measure's year; remove age and when")
    return list(map(partial(read_measure, age=0), tables))
