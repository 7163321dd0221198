"""A comparison of options in the report: the recommendation first, then its timeline and its costs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from otcorrosion.repair.choice import DISCOUNT_RATE
from otcorrosion.repair.prices import Amount, by_basis
from otcorrosion.repair.result import Comparison, Outcome, money
from otcorrosion.repair.steps import in_words
from otcorrosion.report import wording
from otcorrosion.report.content import Figure, Section, Table, Verdict
from otcorrosion.report.tables import table
from otcorrosion.report.verdict import claim
from otcorrosion.study.methods.over_time import index_at
from otcorrosion.study.study import Case
from otcorrosion.study.targets import target_words
from otcorrosion.study.variables import Input
from otcorrosion.study.variables import in_words as number_in_words

_PER = {"fixed": "", "per_m2": " per m²", "per_m3": " per m³", "per_year": " a year"}
_PARTS = {"Works": "works", "Inspections": "inspections", "Users' delay": "delay", "Failure": "failure"}
_SHOWN_SWITCHES = 3
_REACH = 5  # a factor on a price, beyond which a change is not worth telling of
_KG_PER_TONNE = 1000


def options_section(
    case: Case, result: Comparison, named: Mapping[str, Input], values: dict[str, Any]
) -> Section:
    """`named` are the inputs that the measures name, and `values` the analysis' options."""
    data = result.to_frame()
    best = result.best
    figures = [
        Figure(
            "What each option does, and when. A lower mark is work that is less likely.",
            result.draw_timeline(),
        ),
        Figure(f"Cash flow of '{best.name}', at today's prices and not discounted.", result.draw_cash_flow()),
        Figure("Expected present cost of each option.", result.draw_costs()),
        Figure(f"Reliability index of each option, against {case.failure}.", result.draw()),
    ]
    if result._problem.size is not None or result._problem.max_extent is not None:
        figures.append(Figure(f"Expected share of the surface with {case.failure}.", result.draw_extent()))
    found = {
        "best": best.name,
        "runner_up": result.runner_up and result.runner_up.name,
        "options": data.replace([np.inf, -np.inf, np.nan], None).to_dict("records"),
        "switches": [switch._asdict() for switch in result.switches],
        "inspection_worth": {
            x.name: x.inspection_worth for x in result.options.values() if x.inspection_worth
        },
        "assumed": list(result.assumed),
    }
    return Section(
        heading="The best plan" if result.searched else "The options compared",
        method=_method(result, named),
        verdict=_verdict(case, result),
        figures=figures,
        tables=[*_option_tables(result, data), _price_table(result), *_yearly_tables(result)],
        warnings=list(result.warnings),
        values=values | found,
    )


def _verdict(case: Case, result: Comparison) -> Verdict:
    problem = result._problem
    best, second = result.best, result.runner_up

    def cost(amount: float) -> str:
        return f"{money(amount, 3)} {problem.prices.currency}"

    lead = "Recommended" if best.meets_target else "No option meets the target. The nearest"
    headline = f"{lead}: {best.name}, at an expected present cost of {cost(best.cost)}."
    if second and (second.meets_target or not best.meets_target):
        headline += f" The runner-up is {second.name}, at {cost(second.cost)}."
    elif second:
        headline += f" The runner-up, {second.name}, costs {cost(second.cost)} and misses the target."
    details = []
    among = " of those that meet the target" if problem.has_requirement and best.meets_target else ""
    if best.steps:
        details.append(f"It consists of: {'; '.join(map(in_words, best.steps))}.")
    low, high = (money(amount, 3) for amount in best.cost_range)
    spread = "cost" if low == high else f"cost between {low} and"
    details.append(
        f"From age {problem.today:g} to {problem.horizon:g}, nine outcomes in ten {spread} "
        f"{cost(best.cost_range[1])}. The chance that it turns out the "
        f"cheapest{among} is {wording.percent(best.chance_cheapest)}."
    )
    if area := problem.prices.area:
        details.append(f"Over its {area:.4g} m², the expected cost is {cost(best.cost / area)} per m².")
    if problem.is_lumped:
        details.append(
            "The ranges and that chance take the whole area to fail at once, which leaves the expected cost "
            "of dated works right. For a surface that fails in patches, give size and correlation lengths."
        )
    details += [_standing(case, result, best), *target_words(problem.target_beta)]
    missed = [x.name for x in list(result.options.values())[1:] if not x.meets_target]
    if missed and best.meets_target:
        details.append(f"The target is missed by: {'; '.join(missed)}.")
    for outcome in [x for x in result.options.values() if x.inspection_worth][:1]:
        worth, each = outcome.inspection_worth or (0, 0)
        saving = (
            f"are worth {cost(worth)} in all, so up to {cost(each)} each"
            if worth > 0
            else "would not pay even if free"
        )
        details.append(f"Against the best option without any, the inspections of '{outcome.name}' {saving}.")
    details += _switches(result)
    if result.assumed:
        details.append(f"Assumed, and not the owner's: the {wording.listed(list(result.assumed))}.")
    return claim(best.meets_target if problem.has_requirement else None, headline, details)


def _standing(case: Case, result: Comparison, outcome: Outcome) -> str:
    problem = result._problem
    curve = result._held(outcome)
    least = index_at(curve, int(curve.beta.argmin()), problem.target_beta)
    if problem.target_beta is not None:
        words = f"Its least {curve.kind} β is {least}, against a target of {problem.target_beta:g}."
    else:
        chance = wording.chance(outcome.reliability.pf[-1])
        words = (
            f"The chance of {case.failure} by then is {chance}{' at any one place' if problem.size else ''}."
        )
    if outcome.extent is None or problem.max_extent is None:
        return words
    limit = f"{100 * problem.max_extent:g} %"
    if problem.extent_chance:
        limit += f", which may be passed with a chance of {100 * problem.extent_chance:g} %"
    return (
        f"{words} The mean extent reaches {100 * outcome.extent.max():.2g} % at most; the limit is {limit}."
    )


def _switches(result: Comparison) -> list[str]:
    """The discount rates that overturn the choice, and the prices that are nearest to doing so."""
    if sum(outcome.meets_target for outcome in result.options.values()) < 2:
        return []
    rate = result._problem.prices.discount_rate
    of_rate = [switch for switch in result.switches if switch.what == DISCOUNT_RATE]
    words = [
        f"At a discount rate {'above' if x.value > rate else 'below'} {100 * x.value:.1f} %, take '{x.to}'."
        for x in of_rate
    ]
    of_prices = sorted(set(result.switches) - set(of_rate), key=lambda x: (abs(np.log(x.value)), x.what))
    within_reach = [x for x in of_prices if 1 / _REACH < x.value < _REACH]
    for switch in within_reach[:_SHOWN_SWITCHES]:
        change = f"{wording.percent(abs(switch.value - 1))} {'higher' if switch.value > 1 else 'lower'}"
        words.append(f"If the price of {switch.what} is {change}, take '{switch.to}'.")
    return words if of_rate else ["Among these options, it is the best at any discount rate to 15 %.", *words]


def _option_tables(result: Comparison, data: pd.DataFrame) -> list[Table]:
    problem = result._problem
    outcomes = result.options.values()

    def amounts(column: str) -> list[str]:
        return [money(amount, 3) for amount in data[column]]

    columns: dict[str, Any] = {
        "Option": "option",
        "Expected cost": amounts("cost"),
        "5 % to 95 %": [f"{money(x.cost_range[0], 3)} to {money(x.cost_range[1], 3)}" for x in outcomes],
        "Cheapest in": [
            wording.percent(x.chance_cheapest) if x.meets_target == result.best.meets_target else "–"
            for x in outcomes
        ],
        f"Least β ({problem.target_kind})": "beta",
    }
    if problem.size is not None or problem.max_extent is not None:
        columns["Greatest mean extent"] = [f"{100 * share:.1f} %" for share in data["extent"]]
    if data["carbon"].any():
        columns["Carbon (t CO₂e)"] = [money(x.carbon / _KG_PER_TONNE, 3) for x in outcomes]
    if problem.has_requirement:
        columns["Target"] = ["met" if x.meets_target else "missed" for x in outcomes]
    columns["Unbeaten"] = ["yes" if x.name in result.unbeaten else "no" for x in outcomes]
    caption = (
        f"The options, best first, with present costs in {problem.prices.currency}. One is unbeaten if "
        "no other is as good in cost, carbon and reliability at once."
    )
    parts = {title: amounts(part) for title, part in _PARTS.items() if data[part].any()}
    split = {
        "Option": "option",
        **parts,
        "Sampling error (95 %)": [f"± {money(2 * x.cost_error, 1)}" for x in outcomes],
    }
    if area := problem.prices.area:
        split["In all, by area"] = [f"{money(x.cost / area, 3)} per m²" for x in outcomes]
    costs = data[["option", *_PARTS.values(), "cost", "cost_error"]]
    return [
        table("options", caption, data, columns),
        table(
            "options-costs",
            f"What the expected present costs are made of, in {problem.prices.currency}.",
            costs,
            split,
        ),
    ]


def _price_table(result: Comparison) -> Table:
    rows = []
    for (name, option), prices in result._price_lists.items():
        price = prices._price(name)
        if not price._bases:
            continue
        carbon = _amount(price.carbon) + (" (assumed)" if prices._assumes_carbon(name) else "")
        cost = _amount(price.cost) + ("" if name in prices.items else " (assumed)")
        rows.append((f"{name} ({option})" if option else name, cost, _amount(price.delay), carbon, price.cov))
    data = pd.DataFrame(rows, columns=["item", "cost", "delay", "carbon", "cov"])
    prices = result._problem.prices
    area = f", for {prices.area:g} m²" if prices.area else ""
    columns = {
        "Item": "item",
        "Cost": "cost",
        "Users' delay": "delay",
        "Carbon (kg CO₂e)": "carbon",
        "CoV": "cov",
    }
    return table("prices", f"Prices in {prices.currency} of today{area}.", data, columns)


def _amount(amount: Amount | None) -> str:
    return " + ".join(f"{money(x, 6)}{_PER[basis]}" for basis, x in by_basis(amount).items() if x) or "–"


def _yearly_tables(result: Comparison) -> list[Table]:
    """For the CSV files only."""
    flows, curves = [], []
    for outcome in result.options.values():
        curve = outcome.reliability
        each_year = {"option": outcome.name, "t": curve.times}
        flows.append(pd.DataFrame({**each_year, **outcome.cash_flow}))
        columns = {"beta_cumulative": curve.beta, "pf_cumulative": curve.pf, "beta_annual": curve.annual.beta}
        columns |= {} if outcome.extent is None else {"extent": outcome.extent}
        columns |= dict(zip(("extent_low", "extent_high"), outcome.extent_range or (), strict=False))
        curves.append(pd.DataFrame(each_year | columns))
    return [
        table("cash-flow", "", pd.concat(flows).fillna(0), {}),
        table("options-by-age", "", pd.concat(curves), {}),
    ]


def _method(result: Comparison, named: Mapping[str, Input]) -> str:
    problem = result._problem
    prices = problem.prices
    inflation = f", with {100 * prices.inflation:g} % of inflation" if prices.inflation else ""
    sentences = [
        f"Works, inspections, the users' delay and failure are discounted to age {problem.today:g} at "
        f"{100 * prices.discount_rate:g} % a year{inflation}. A failure is paid for once, at the end of "
        f"its year{', and the member is then built anew' if problem.renew else ''}. Nothing counts after age "
        f"{problem.horizon:g}, neither costs nor what the structure is then worth. Every option meets the "
        "same simulated lives, half of which are moved towards failure and weighted."
    ]
    if problem.survived:
        sentences.append(f"All is given survival to age {problem.survived:g}.")
    if problem.common:
        sentences.append(f"Every option includes: {'; '.join(map(in_words, problem.common))}.")
    if result.searched:
        sentences.append(
            f"The search followed {result.searched} plans, and bounded the others' costs. The best were then "
            "compared on fresh lives, which give the figures here."
        )
    else:
        sentences += [
            f"'{x.name}' is: {'; '.join(map(in_words, x.steps))}." for x in result.options.values() if x.steps
        ]
    for name, item in named.items():
        scatter = f" and a standard deviation of {number_in_words(item.std, 4)}" if item.std else ""
        sentences.append(
            f"The input '{name}' is {item.law}, with a mean of {number_in_words(item.mean)}{scatter}."
        )
    return " ".join(sentences)
