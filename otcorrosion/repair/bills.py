"""Bills of quantities: how much of each kind of work falls in each year, and what that costs.

A bill's rows are the years from today, and its columns, if it has any, are lives. Work between two years is
shared between them, which keeps its present value to a few parts in 100,000.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, finite
from otcorrosion.models.measures import Measure, named_inputs, states_of
from otcorrosion.models.schedule import Schedule, Work, schedule
from otcorrosion.repair.prices import FAILURE, Prices
from otcorrosion.repair.steps import Payment, Step, checked_steps, in_words

MOST_YEARS = 1000
DELAY = "users' delay"
_MM_PER_M = 1000


class Item(NamedTuple):
    """A line of a bill: occasions ("fixed"), shares of the area, metres of depth over it, or years."""

    name: str
    basis: str


class Stretch(NamedTuple):
    """A `share` of the area, and the `works` done to it. The `earlier` measures are the structure's own."""

    share: float
    works: Schedule
    earlier: int = 0

    @property
    def charged(self) -> list[Work]:
        return [work for work in self.works.works if work.source >= self.earlier]


Bill = dict[Item, Array]
FAILURES = Item(FAILURE, "fixed")


def present_cost(steps: Sequence[Step], prices: Prices, *, horizon: int, age: int = 0) -> float:
    """The present cost of dated measures and payments, with the users' delay, in the prices' currency.

    It needs no model. A payment t years from today counts ((1 + i)/(1 + r))^t times.

    Parameters
    ----------
    steps
        Measures and payments, each with an age.
    prices
        The price list.
    horizon, age : int, in years
        The ages at the end of the period and today, in whole years. Work at the horizon does not count.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> prices = oc.repair.Prices({"repair": 40}, discount_rate=0.02, inflation=0.018)
    >>> round(oc.repair.present_cost([oc.repair.Payment("repair", 78, every=10)], prices, horizon=150), 1)
    256.6
    """
    ages = checked_ages(age, horizon)
    listed = checked_steps(steps)
    for step in listed:
        if not is_certain(step):
            raise InputError(f"the cost of '{in_words(step)}' depends on the structure; use compare")
    return float(sum(present_values(certain_bill(listed, ages), prices).values()))


def checked_ages(age: float, horizon: float) -> Array:
    """The whole ages from today to the horizon."""
    for what, value in (("age", age), ("horizon", horizon)):
        if finite(what, value) != int(value) or not 0 <= value <= MOST_YEARS:
            raise InputError(f"{what} is an age in whole years, from 0 to {MOST_YEARS:,}, not {value:g}")
    if horizon <= age:
        raise InputError(f"horizon is the age at which the period ends, so it must be above today's, {age:g}")
    return np.arange(age, horizon + 1.0)


def is_certain(step: Step) -> bool:
    """Whether the step's dates and sizes are known without a model."""
    if isinstance(step, Measure):
        return not states_of(step) and not named_inputs([step])
    return isinstance(step, Payment) and step.age is not None


def certain_bill(steps: Iterable[Step], ages: Array) -> Bill:
    """The bill of those steps that are certain."""
    certain = [step for step in steps if is_certain(step)]
    works = schedule([step for step in certain if isinstance(step, Measure)], {})
    bills = [works_bill([Stretch(1.0, works)], ages, places=1)]
    for step in certain:
        if isinstance(step, Payment) and step.age is not None:
            dates = np.arange(step.age, ages[-1], step.every or MOST_YEARS)
            bills.append(whole(step.name, _occasions(dates, ages).sum(axis=1, keepdims=True)))
    return {item: quantity[:, 0] for item, quantity in summed(bills).items()}


def works_bill(stretches: Iterable[Stretch], ages: Array, places: int) -> Bill:
    """The bill of the works that are charged, for lives of so many `places` each."""
    bills: list[Bill] = []
    visits: dict[tuple[str, int], Array] = {}  # the site is set up once a year for a measure, however local
    for stretch in stretches:
        for work in stretch.charged:
            if not (work.age < ages[-1]).any():
                continue
            done = _occasions(np.atleast_1d(work.age), ages)
            depth = work.values.get("depth", work.values.get("thickness", 0.0))
            is_running = stretch.works.in_force(work, ages[:, None] - 0.5) & (ages[:, None] > ages[0])
            amounts = {"per_m2": done, "per_m3": done * depth / _MM_PER_M, "per_year": is_running}
            kind = work.measure.kind
            bills.append(
                {
                    Item(kind, basis): stretch.share * _by_place(x, places).mean(axis=2)
                    for basis, x in amounts.items()
                }
            )
            here = _by_place(done, places).max(axis=2)
            before = visits.get((kind, work.source), 0.0)
            is_local = bool(states_of(work.measure))
            visits[kind, work.source] = (
                np.maximum(before, here) if is_local else before + stretch.share * here
            )
    return summed([*bills, *({Item(kind, "fixed"): times} for (kind, _), times in visits.items())])


def after_failure_bill(steps: Iterable[Step], failures: Array) -> Bill:
    """The bill of the payments that follow the failures of each year."""
    years = len(failures) - 1
    bills = []
    for step in steps:
        if isinstance(step, Payment) and step.after_failure is not None:
            paid = np.zeros(failures.shape)
            for lag in range(step.after_failure, years, int(step.every or years)):
                paid[lag:years] += failures[: years - lag]
            bills.append(whole(step.name, paid))
    return summed(bills)


def whole(name: str, occasions: Array) -> Bill:
    """The bill of work that covers the whole area."""
    return {Item(name, "fixed"): occasions, Item(name, "per_m2"): occasions}


def summed(bills: Iterable[Bill]) -> Bill:
    """All these bills in one."""
    total: Bill = {}
    for bill in bills:
        for item, quantity in bill.items():
            total[item] = total.get(item, 0.0) + quantity
    return total


def _by_place(values: Array, places: int) -> Array:
    """(years, lives × places) as (years, lives, places). A single column stands for all."""
    return values.reshape(len(values), -1, min(places, values.shape[1]))


def cash_flow(bill: Bill, prices: Prices) -> dict[str, Array]:
    """The money of each year at today's prices, under each name of the price list and as `DELAY`."""
    flows: dict[str, Array] = {}
    for item, quantity in bill.items():
        rates = prices._rates(*item)
        for name, rate in (
            (item.name, rates.cost),
            (FAILURE if item.name == FAILURE else DELAY, rates.delay),
        ):
            if rate:
                flows[name] = flows.get(name, 0.0) + rate * quantity
    return flows


def present_values(bill: Bill, prices: Prices) -> dict[str, Array]:
    """The present cost under each name of the price list; by life, if the bill is."""
    values: dict[str, Array] = {}
    for item, quantity in bill.items():
        rates = prices._rates(*item)
        present = prices.factor(np.arange(len(quantity))) @ quantity
        values[item.name] = values.get(item.name, 0.0) + (rates.cost + rates.delay) * present
    return values


def embodied_carbon(bill: Bill, prices: Prices) -> float:
    """In kg of CO₂ equivalent, undiscounted."""
    return float(sum(prices._rates(*item).carbon * quantity.sum() for item, quantity in bill.items()))


def _occasions(dates: Array, ages: Array) -> Array:
    """The share of each date (columns) that falls to each age (rows)."""
    is_within = (dates >= ages[0]) & (dates < ages[-1])
    return np.where(is_within, np.maximum(1 - np.abs(ages[:, None] - dates), 0), 0.0)
