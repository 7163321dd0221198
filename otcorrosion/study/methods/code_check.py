"""method = "code-check"."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from otcorrosion.bridge import Truck, code_check, heaviest_vehicle
from otcorrosion.bridge.rating import LOAD_FACTORS, CodeCheck
from otcorrosion.bridge.vehicle import VehicleLimit
from otcorrosion.core.times import spread_rows
from otcorrosion.report import wording
from otcorrosion.report.content import Figure, Section, Verdict
from otcorrosion.report.tables import table
from otcorrosion.report.verdict import claim
from otcorrosion.study.bridge_case import BridgeCase
from otcorrosion.study.bridges import read_truck
from otcorrosion.study.methods.base import Analysis, rehearse
from otcorrosion.study.methods.bridge import place_of
from otcorrosion.study.methods.years import times_for
from otcorrosion.study.schema import KeyedError, at_key, keywords_of

_SHOWN_AGES = 11
TONNE = 9.81  # kN
_OF_A_TRUCK = (
    " That traffic is then the {}, with the lanes, the dynamic allowance and the default laws of CAN/CSA-S6. "
    "It is no legal-load rating to a code."
)
_DESIGN_VALUES = {"Rd": "resistance", "γG G": "permanent", "γQ Q": "traffic"}


@dataclass(frozen=True)
class Rated:
    """A code check and the heaviest vehicle, which is a real one or else that of a load model."""

    check: CodeCheck
    vehicle: VehicleLimit
    is_real: bool
    truck: Truck | None = None  # the analysis' own


class CodeCheckAnalysis(Analysis, keywords_of(code_check)):  # type: ignore[misc]
    name = "code-check"
    takes = BridgeCase
    years: Any = None
    vehicle_years: Any = None
    truck: Any = None

    def validate_for(self, case: BridgeCase) -> None:
        for key in self.part:
            raise KeyedError(f"{key}: this method checks every part; leave it out")
        super().validate_for(case)
        rehearse(self._vehicle, case, 0)

    def compute(self, case: BridgeCase, seed: int) -> CodeCheck:
        return code_check(case.bridge, times_for(case, self.years), **self.given_to(code_check))

    def _vehicle(self, case: BridgeCase, seed: int) -> VehicleLimit:
        with at_key("truck"):
            truck = None if self.truck is None else read_truck(self.truck)
        with at_key("vehicle_years"):
            ages = [case.bridge.age] if self.vehicle_years is None else times_for(case, self.vehicle_years)
            return heaviest_vehicle(case.bridge, ages, truck=truck, seed=seed)

    def report(self, case: BridgeCase, result: CodeCheck, seed: int) -> Section:
        limit = self._vehicle(case, seed)
        truck = None if self.truck is None else read_truck(self.truck)
        rated = Rated(result, limit, isinstance(truck or case.bridge._traffic[0], Truck), truck)
        data = result.to_frame()
        columns = {
            "Age (years)": "t",
            "Utilisation": map(partial(_ratio, is_load=True), result.utilisation),
            "Rating factor": map(_ratio, result.rating_factor),
            "Most used section": data.apply(partial(place_of, case.bridge), axis=1),
            **{heading: data[key].map("{:,.0f}".format) for heading, key in _DESIGN_VALUES.items()},
        }
        caption = (
            "The check by age, with that section's design values in kN·m or kN; the CSV file has every age."
        )
        vehicles = limit.to_frame()
        weights = {
            "Age (years)": "t",
            "Share of the traffic": map(_ratio, limit.share),
            "Weight (kN)": [f"{math.floor(weight)}" for weight in limit.weight],
        }
        return Section(
            heading="Code check by partial factors",
            method=_method(case, result) + (_OF_A_TRUCK.format(truck._words) if truck else ""),
            verdict=_claim(case, rated, data),
            figures=[Figure("The utilisation of the most used section. The code allows 1.", result.draw())],
            tables=[
                table("code-check", caption, data, columns, spread_rows(len(data), _SHOWN_AGES)),
                table("vehicle", "The heaviest vehicle with which β meets its target.", vehicles, weights),
            ],
            warnings=[*result.warnings, *limit.warnings],
            values=self.values(life=result.life),
            basis=rated,
        )


def _ratio(value: float, is_load: bool = False) -> str:
    """To the safe side, which is up for a load and down for what can be carried."""
    if not 0 <= value <= 10:
        return "over 10" if value > 10 else "below 0" if value < 0 else "–"
    return f"{(wording.up if is_load else wording.down)(value, 0.01):.2f}"


def _claim(case: BridgeCase, rated: Rated, data: pd.DataFrame) -> Verdict:
    result = rated.check
    limit = rated.vehicle
    headline = f"The code check is met up to {wording.years(result.times[-1])}."
    if result.life == result.times[0]:
        headline = f"The code check is not met, even at {wording.years(result.life)}."
    elif np.isfinite(result.life):
        headline = f"The code check is first missed at {wording.years(result.life)}."
    now = data.iloc[result._row_from(case.bridge.age)]
    used = _ratio(now["utilisation"], is_load=True)
    details = [
        f"At {wording.years(now['t'])} the utilisation is {used} and the rating factor "
        f"{_ratio(now['rating_factor'])}; the most used section is {place_of(case.bridge, now)}."
    ]
    if rated.truck:
        details.append(
            "Those are for the bridge's own traffic. The truck serves only for the heaviest vehicle."
        )
    age, weight = wording.years(limit.times[0]), limit.weight[0]
    vehicle = f"meets its target with vehicles of up to {math.floor(weight)} kN ({weight // TONNE:.0f} t)"
    if not rated.is_real:
        vehicle = f"meets its target with {_ratio(limit.share[0])} times the load model"
    details.append(f"At {age}, β {vehicle if weight else 'misses its target even with no traffic'}.")
    return claim(result.life == math.inf, headline, details)


def _method(case: BridgeCase, result: CodeCheck) -> str:
    factors = LOAD_FACTORS[case.bridge._traffic[0]._code]
    return (
        f"The code check takes the design resistance of {case.bridge.code.upper()}, with characteristic "
        f"strengths, and each section at the {100 * result.quantile:g} % quantile of its corrosion. The load "
        f"factors are those of {factors.source}, not checked against its text: dead load "
        f"{factors.dead[0]:g}, surfacing {factors.surfacing[0]:g}, traffic {factors.traffic:g}. The heaviest "
        "vehicle is found by reliability instead: the whole traffic is scaled until β equals its target."
    )
