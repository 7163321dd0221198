"""A price list, and the discounting that brings a payment back to today."""

import difflib
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, above_zero, check_choice, finite, prefixed

Amount = float | Mapping[str, float]

BASES = ("fixed", "per_m2", "per_m3", "per_year")
FAILURE = "failure"
INSPECTION = "inspection"
ASSUMED_CURRENCY = "USD"
_RATES = (-0.1, 0.5)  # a year; beyond them, a rate was given in percent
_MOST_COV = 2.0


@dataclass(frozen=True)
class Price:
    """What one kind of work costs: the owner, the users and the climate.

    Each amount is a number, paid each time; or a dict of "fixed" (each time), "per_m2" (of the area
    treated), "per_m3" (of the concrete placed) and "per_year" (while the measure, or the failure, lasts).

    Parameters
    ----------
    cost, delay : float or dict, in the prices' currency
        To the owner, and to the users who are held up; in today's money.
    carbon : float or dict, in kg
        Embodied, in kg of CO₂ equivalent. By default an assumed factor, if the area is known.
    cov : float, no unit
        Coefficient of variation of the money, which is lognormal. It widens the range of the present cost.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> new_cover = oc.repair.Price({"fixed": 20_000, "per_m3": 5000}, delay=8000, cov=0.2)
    """

    cost: Amount
    _: KW_ONLY
    delay: Amount = 0.0
    carbon: Amount | None = None
    cov: float = 0.0

    def __post_init__(self) -> None:
        for what in ("cost", "delay", "carbon"):
            for basis, value in by_basis(getattr(self, what)).items():
                check_choice(f"key of {what}:", basis, BASES)
                if finite(what, value) < 0:
                    raise InputError(f"a price cannot be negative, and {what} is {value:g}")
        if not 0 <= finite("cov", self.cov) <= _MOST_COV:
            raise InputError(f"cov is a fraction, such as 0.2 for 20 %, not {self.cov:g}")

    @property
    def _bases(self) -> set[str]:
        """Those on which something is charged."""
        amounts = (by_basis(amount) for amount in (self.cost, self.delay, self.carbon))
        return {basis for amount in amounts for basis, value in amount.items() if value}


def by_basis(amount: Amount | None) -> Mapping[str, float]:
    """An amount as a dict; a number is its fixed part."""
    if amount is None:
        return {}
    return amount if isinstance(amount, Mapping) else {"fixed": amount}


# Orders of magnitude, from no survey. A patch and a coating cost what Life-365 takes for a repair and a
# membrane.
ASSUMED = {
    "replace-cover": Price({"per_m2": 100, "per_m3": 5000}, carbon={"per_m2": 10, "per_m3": 450}),
    "patch": Price({"per_m2": 400}, carbon={"per_m2": 10, "per_m3": 700}),
    "overlay": Price({"per_m2": 50, "per_m3": 1500}, carbon={"per_m2": 5, "per_m3": 450}),
    "coating": Price({"per_m2": 33}, carbon={"per_m2": 4}),
    "cathodic-protection": Price({"per_m2": 300}, carbon={"per_m2": 25}),
    "strengthen": Price({"per_m2": 500}, carbon={"per_m2": 40}),
    "replace-member": Price({"per_m2": 3000}, carbon={"per_m2": 700}),
    INSPECTION: Price({"per_m2": 10}, carbon=0),
}


class Rates(NamedTuple):
    """For one unit of a quantity of work."""

    cost: float
    delay: float
    carbon: float


@dataclass(frozen=True)
class Prices:
    """A price list, with the rates that turn a later payment into its present value.

    Parameters
    ----------
    items : dict, in the `currency`
        A `Price`, or a number, for each kind of measure ("replace-cover", "patch", "overlay", "coating",
        "cathodic-protection", "strengthen", "restrict-load", "replace-member"), for "inspection" and
        "failure", and for each `Payment`. A measure that is left out gets an assumed price in USD.
    discount_rate, inflation : float, per year
        Fractions a year. For a real discount rate, leave the inflation at 0.
    area : float, in m²
        Of the surface that is treated. Prices per m² and per m³ need it.
    currency
        As results name it.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> items = {"overlay": oc.repair.Price({"per_m2": 120}), "failure": 5e5}
    >>> prices = oc.repair.Prices(items, discount_rate=0.03, area=400)
    >>> round(float(prices.factor(10)), 4)
    0.7441
    """

    items: Mapping[str, Price | float] = field(default_factory=dict)
    _: KW_ONLY
    discount_rate: float
    inflation: float = 0.0
    area: float | None = None
    currency: str = ASSUMED_CURRENCY

    def __post_init__(self) -> None:
        for what in ("discount_rate", "inflation"):
            rate = finite(what, getattr(self, what))
            if not _RATES[0] < rate < _RATES[1]:
                raise InputError(
                    f"{what} is a fraction a year, not {rate:g}; write {rate / 100:g} for {rate:g} %"
                )
        if self.area is not None:
            above_zero("area", self.area)
        object.__setattr__(self, "items", checked_items(self.items))

    def factor(self, years: ArrayLike) -> Array:
        """The factor ((1 + i)/(1 + r))^t that turns a payment in so many `years` into its present value."""
        return ((1 + self.inflation) / (1 + self.discount_rate)) ** np.asarray(years, dtype=float)

    def _price(self, name: str) -> Price:
        """The user's price, with what it leaves out assumed."""
        given = self.items.get(name)
        if isinstance(given, Price):
            return replace(given, carbon=ASSUMED[name].carbon) if self._assumes_carbon(name) else given
        for close in difflib.get_close_matches(name, self.items.keys() - ASSUMED.keys(), cutoff=0.8):
            raise InputError(f"there is no price for '{name}'; is '{close}' meant for it?")
        if name not in ASSUMED or self.area is None or self.currency != ASSUMED_CURRENCY:
            assumed = f" (an assumed one needs the area, and {ASSUMED_CURRENCY})" if name in ASSUMED else ""
            raise InputError(f"there is no price for '{name}'; add it to the prices{assumed}")
        return ASSUMED[name]

    def _assumes_carbon(self, name: str) -> bool:
        given = self.items.get(name)
        is_left_out = not isinstance(given, Price) or given.carbon is None
        return is_left_out and name in ASSUMED and self.area is not None and bool(ASSUMED[name].carbon)

    def _rates(self, name: str, basis: str) -> Rates:
        """For one occasion, the whole area, a metre of depth over it, or a year."""
        price = self._price(name)
        rates = [by_basis(amount).get(basis, 0.0) for amount in (price.cost, price.delay, price.carbon)]
        if basis not in ("per_m2", "per_m3") or not any(rates):
            return Rates(*rates)
        if self.area is None:
            raise InputError(f"'{name}' has a price {basis}, so the prices need an area, in m²")
        return Rates(*(rate * self.area for rate in rates))


def checked_items(items: Mapping[str, Price | float]) -> dict[str, Price]:
    """A `Price` for each name."""
    if not isinstance(items, Mapping) or not all(isinstance(name, str) for name in items):
        raise InputError('give the prices by name, as in {"overlay": 40_000, "failure": 1e6}')
    checked = {}
    for name, price in items.items():
        with prefixed(f"the price of '{name}'"):
            checked[name] = price if isinstance(price, Price) else Price(price)
    return checked
