"""Checking an approximate β by simulation at a few ages."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from otcorrosion.core import Array
from otcorrosion.core.limit_state import LimitState
from otcorrosion.core.notes import Note
from otcorrosion.core.results import Curve
from otcorrosion.core.times import worst_row
from otcorrosion.reliability.sampling.cross_check import RELEVANT, discrepancy
from otcorrosion.reliability.simulate import SimulationResult, simulate
from otcorrosion.report import wording
from otcorrosion.report.content import Table
from otcorrosion.report.tables import probability_ranges, table

_TOLERANCE = 0.16  # in β, beyond twice the simulation's error: 0.2 in all
_COV = 0.04  # an error in β of 0.02 at most


def beyond_interval(beta: Array, pf_low: Any, pf_high: Any) -> Array:
    """The `discrepancy` between β and a sample that is known by its 95 % interval of Pf."""
    least, most = np.clip(-ndtri([pf_high, pf_low]), *RELEVANT)
    return discrepancy(beta, (least + most) / 2, error=(most - least) / 4)


def simulation(
    state: LimitState, times: Array, kind: str, seed: int, survived: float = 0.0
) -> SimulationResult:
    """The simulation that a check takes."""
    return simulate(state, times, cumulative=kind == "cumulative", survived=survived, seed=seed, cov=_COV)


def of_a_check(note: Note) -> Note:
    """A warning of the simulation within another method, which has none of that simulation's keys."""
    if note.code not in ("too-few-draws", "modes-missing"):
        return note
    advice = 'Try method = "simulate", which takes max_draws and sampler.'
    return Note(note.code, note.severity, note.finding, advice)


@dataclass(frozen=True)
class CrossCheck:
    """A method's β at a few ages, beside a simulation of the same kind of β."""

    method: str
    beta: Array
    simulated: SimulationResult

    @classmethod
    def of(
        cls, method: str, curve: Curve, state: LimitState, target: float | None, seed: int
    ) -> "CrossCheck":
        """Check four ages spread over the period, the worst one, and the first one past the target."""
        past_target = np.flatnonzero(curve.beta <= (-math.inf if target is None else target))
        spread = np.ceil(np.linspace(0.25, 1, 4) * (len(curve.times) - 1)).astype(int)
        rows = np.unique([*spread, *past_target[:1], worst_row(curve.beta)])
        rows = rows[(curve.times[rows] > curve.survived) | (curve.survived == 0)]
        return cls(
            method, curve.beta[rows], simulation(state, curve.times[rows], curve.kind, seed, curve.survived)
        )

    def disagreement(self) -> list[Note]:
        """The warning for the greatest gap, if any is too great. One on the unsafe side comes first."""
        gaps = beyond_interval(self.beta, *self.simulated.pf_interval)
        row = gaps.argmax() if gaps.max() > _TOLERANCE else gaps.argmin()
        finding = (
            f"{self.method} and simulation differ by more than 0.2: at "
            f"{wording.years(self.simulated.times[row])} {self.method} gives β = "
            f"{wording.index(self.beta[row])} and simulation {wording.index(self.simulated.beta[row])}, "
            f"so {self.method} is too"
        )
        advice = 'Use method = "simulate".'
        if gaps[row] > _TOLERANCE:
            return [Note("method-too-optimistic", "unsafe", f"{finding} optimistic.", advice)]
        if gaps[row] < -_TOLERANCE:
            return [Note("method-too-cautious", "caution", f"{finding} cautious.", advice)]
        return []

    def to_frame(self) -> pd.DataFrame:
        frame = self.simulated.to_frame().rename(columns={"beta": "beta_simulated", "pf": "pf_simulated"})
        frame.insert(1, "kind", self.simulated.kind)
        frame.insert(2, "beta", self.beta)
        return frame


def confirmation(checks: Sequence[CrossCheck]) -> list[str]:
    """A sentence for the verdict on how well the checks agree, unless one does not."""
    if not checks or any(check.disagreement() for check in checks):
        return []
    data = pd.concat(check.to_frame() for check in checks)
    data = data[np.isfinite(data["cov"])]
    if data.empty:
        return ["A check by simulation could not confirm β: its draws all had the same outcome."]
    gap = np.abs(discrepancy(data["beta"].to_numpy(), data["beta_simulated"].to_numpy(), np.zeros(1))).max()
    where = f" at {data['t'].nunique()} ages" if data["t"].nunique() > 1 else ""
    return [
        f"An independent simulation{where} confirms β to within {max(math.ceil(100 * gap), 1) / 100:.2f}."
    ]


def check_table(checks: Sequence[CrossCheck]) -> Table:
    """All the checks of one analysis."""
    data = pd.concat([check.to_frame() for check in checks], ignore_index=True)
    columns = {
        "Age (years)": "t",
        "Kind": "kind",
        "β": "beta",
        "Simulated β": np.where(data["pf_low"] == 0, "> ", "") + data["beta_simulated"].map(wording.index),
        "Simulated Pf, 95 % interval": probability_ranges(data["pf_low"], data["pf_high"]),
        "Draws": "draws",
    }
    return table("check", "Check by simulation.", data, columns)
