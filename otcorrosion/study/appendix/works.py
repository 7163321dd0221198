"""The appendix's part on what is decided among: the works, their prices, and an inventory's bridges."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from otcorrosion.repair.inventory.choices import ASSUMED_SHORTFALL, BELOW_TARGET
from otcorrosion.repair.inventory.result import InventoryResult
from otcorrosion.repair.inventory.rows import _OTHERS
from otcorrosion.repair.inventory.templates import BETWEEN_BRIDGES
from otcorrosion.repair.inventory.works import ProgrammeResult
from otcorrosion.repair.prices import FAILURE, Amount, Prices, by_basis
from otcorrosion.repair.result import Comparison
from otcorrosion.report.content import Part, Section, Table
from otcorrosion.study.appendix.laws import quantity
from otcorrosion.study.appendix.observations import units_of
from otcorrosion.study.appendix.origins import ASSUMED, DEFAULT, GIVEN
from otcorrosion.study.appendix.settings import Lister, Setting, in_words, key_of, settings_table, with_origin
from otcorrosion.study.study import Study

# The keys of an analysis that this part lists, and not that on the methods.
WORK_KEYS = ("option", "choice", "common", "measures")
_PER = {"fixed": "", "per_m2": " per m²", "per_m3": " per m³", "per_year": " a year"}
_SHOWN_BRIDGES = 30
_DIGITS = 12
_PriceRow = tuple[str, str, str]  # the item, its amounts and their origin


def works_part(study: Study, analyses: Sequence[Any], sections: Sequence[Section]) -> Part:
    """It has no tables unless an analysis weighs works, or takes an inventory."""
    tables = []
    for number, analysis in enumerate(analyses, 1):
        settings = with_origin(_works(analysis, study), study.origin)
        if settings:
            caption = f"The works that analysis {number} ({analysis.method}) weighs."
            tables.append(settings_table(f"works-{number}", caption, {"": settings}))
        results = [section.result for section in sections if section.analysis == number]
        prices = [row for result in results for row in _prices(result, analysis)]
        if prices:
            tables.append(_price_table(number, list(dict.fromkeys(prices)), study.origin))
        for result in results:
            if isinstance(result, InventoryResult):
                tables += [_bridges_table(number, result), _widening_table(number)]
    has_works = any(table.name.startswith("works") for table in tables)
    return Part("Works and prices" if has_works else "The inventory's bridges", [], tables)


def _works(analysis: Any, study: Study) -> Iterator[Setting]:
    priced = [f"option[{number}].prices" for number in range(1, len(getattr(analysis, "option", ())) + 1)]
    lister = Lister(skip=priced, units=units_of(study.cases[0]))
    for name in WORK_KEYS:
        if getattr(analysis, name, None):
            yield from lister.settings(key_of(analysis.method, name), getattr(analysis, name), name)


def _prices(result: Any, analysis: Any) -> Iterator[_PriceRow]:
    if isinstance(result, Comparison):
        for (name, option), prices in result._price_lists.items():
            if name == FAILURE and not option and name not in analysis.prices:
                yield name, "cost: none is given", DEFAULT
            else:
                yield from _price_rows(f"{name} ({option})" if option else name, name, prices)
    elif isinstance(result, ProgrammeResult) and result._candidates:
        yield from _of_programme(result._candidates[0].tariff.prices, analysis)


def _of_programme(prices: Prices, analysis: Any) -> Iterator[_PriceRow]:
    choices = analysis._measures()
    kinds = [x.kind for own in (choices.values() if isinstance(choices, dict) else choices) for x in own]
    for name in dict.fromkeys([*prices.items, *kinds]):
        yield from _price_rows(name, name, prices)
    if BELOW_TARGET not in prices.items:
        yield BELOW_TARGET, f"cost: {100 * ASSUMED_SHORTFALL:g} % of that of {FAILURE}, a year", ASSUMED


def _price_rows(label: str, name: str, prices: Prices) -> Iterator[_PriceRow]:
    """One row; or two, if only its carbon is assumed."""
    price = prices._price(name)
    origin = GIVEN if name in prices.items else ASSUMED
    lines = [f"cost: {_terms(price.cost, prices.currency) or 0}"]
    if delay := _terms(price.delay, prices.currency):
        lines.append(f"users' delay: {delay}")
    if price.cov:
        lines.append(f"lognormal, with a CoV of {price.cov:g}")
    carbon = _terms(price.carbon, "kg CO₂e")
    is_apart = origin == GIVEN and prices._assumes_carbon(name)
    if carbon and not is_apart:
        lines.append(f"carbon: {carbon}")
    yield label, "; ".join(lines), origin
    if is_apart:
        yield label, f"carbon: {carbon}", ASSUMED


def _terms(amount: Amount | None, unit: str) -> str:
    return " + ".join(f"{x:,.{_DIGITS}g} {unit}{_PER[basis]}" for basis, x in by_basis(amount).items() if x)


def _price_table(number: int, rows: list[_PriceRow], typed: str) -> Table:
    data = pd.DataFrame(rows, columns=["item", "price", "origin"])
    data["origin"] = data["origin"].replace(GIVEN, typed)
    shown = {column.capitalize(): list(data[column]) for column in data}
    return Table(f"prices-{number}", f"The prices of analysis {number}, in today's money.", data, shown)


def _bridges_table(number: int, inventory: InventoryResult) -> Table:
    """Each row as it was understood, and the bridge that it became."""
    units = {column.name: column.unit for column in _OTHERS}
    rows = []
    for entry in inventory._entries:
        facts = entry.facts()
        given = {key: x for key, x in entry.row.values.items() if x or key not in ("skew", "prestress")}
        given.pop("strip", None)
        values = [f"{key} {in_words(value, units.get(key, ''))}" for key, value in given.items()]
        became = facts["bridge"] or f"not assessed: {facts['reason']}"
        rows.append((facts["name"], facts["row"], "; ".join(values), facts["filled"], became))
    data = pd.DataFrame(rows, columns=["name", "row", "given", "filled", "bridge"])
    first = data.head(_SHOWN_BRIDGES)
    shown = {
        "Bridge": list(first["name"] + "\n" + first["row"]),
        "Given by its row": list(first["given"]),
        "Assumed from its template": list(first["filled"]),
        "Assessed as": list(first["bridge"]),
    }
    more = f" These are the first {_SHOWN_BRIDGES}; the workbook has all." if len(data) > len(first) else ""
    return Table(f"bridges-{number}", f"Each row of the inventory.{more}", data, shown)


def _widening_table(number: int) -> Table:
    rows = [(key, name, cov) for key, covs in BETWEEN_BRIDGES.items() for name, cov in covs.items()]
    data = pd.DataFrame(rows, columns=["blank", "variable", "cov"])
    shown = {
        "If a row leaves this blank": list(data["blank"]),
        "This variable": list(data["variable"]),
        "Gains a CoV of": [quantity(cov, "") for cov in data["cov"]],
    }
    caption = "The scatter between bridges that widens a template's laws. All of it is assumed."
    return Table(f"widening-{number}", caption, data, shown)
