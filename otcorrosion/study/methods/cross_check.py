"""Checking an approximate β by simulation at a few ages."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from otcorrosion.core import Array
from otcorrosion.core.results import Curve
from otcorrosion.core.times import worst_row
from otcorrosion.reliability.simulate import SimulationResult, simulate
from otcorrosion.report import wording
from otcorrosion.report.content import Table
from otcorrosion.study.study import MarginStudy

_TOLERANCE = 0.2  # in β
_COV = 0.04  # an error in β of 0.02 at most, a tenth of the tolerance


@dataclass(frozen=True)
class CrossCheck:
    """A method's β at a few ages, beside a simulation of the same kind of β."""

    method: str
    beta: Array
    simulated: SimulationResult

    @classmethod
    def of(cls, study: MarginStudy, method: str, curve: Curve, target_beta: float | None) -> "CrossCheck":
        """Check four ages spread over the period, the worst one, and the first one past the target."""
        past_target = np.flatnonzero(curve.beta <= (-math.inf if target_beta is None else target_beta))
        spread = np.ceil(np.linspace(0.25, 1, 4) * (len(curve.times) - 1)).astype(int)
        rows = np.unique([*spread, *past_target[:1], worst_row(curve.beta)])
        cumulative = curve.kind == "cumulative"
        simulated = simulate(study.state, curve.times[rows], cumulative=cumulative, seed=study.seed, cov=_COV)
        return cls(method, curve.beta[rows], simulated)

    @property
    def times(self) -> Array:
        return self.simulated.times

    @property
    def gaps(self) -> Array:
        """The method's β less the simulated one. Where the simulation is only a bound, the excess over it."""
        low, high = self.simulated.pf_interval
        nearest = np.clip(self.beta, -ndtri(high), -ndtri(low))
        reference = np.where(self.simulated.cov < 0.5, self.simulated.beta, nearest)
        ours = np.maximum(self.beta, -3)  # past Pf = 99.9 %, the index no longer tells anything
        return np.subtract(ours, np.maximum(reference, -3), out=np.zeros(len(ours)), where=ours != reference)

    @property
    def disagrees(self) -> bool:
        return bool(np.abs(self.gaps).max() > _TOLERANCE)

    def warnings(self) -> list[str]:
        """The disagreement, if any, and the simulation's own doubts."""
        own = [f"In the check by simulation: {text}" for text in self.simulated.warnings]
        if not self.disagrees:
            return own
        row = np.abs(self.gaps).argmax()
        ours, simulated = wording.index(self.beta[row]), wording.index(self.simulated.beta[row])
        return [
            f"{self.method} and simulation differ by more than {_TOLERANCE}: at "
            f"{wording.years(self.times[row])} {self.method} gives β = {ours} and simulation {simulated}, "
            f"so {self.method} is too {'optimistic' if self.gaps[row] > 0 else 'cautious'}. "
            'Use method = "simulate".',
            *own,
        ]

    @staticmethod
    def summary(checks: list["CrossCheck"]) -> str:
        """One sentence for the verdict."""
        if differing := [check for check in checks if check.disagrees]:
            return differing[0].warnings()[0]
        ages = {t for check in checks for t in check.times[np.isfinite(check.simulated.cov)]}
        if not ages:
            return "A check by simulation could not confirm β: its draws all had the same outcome."
        gap = math.ceil(100 * max(np.abs(check.gaps).max() for check in checks)) / 100
        where = f" at {len(ages)} ages" if len(ages) > 1 else ""
        return f"An independent simulation{where} confirms β to within {max(gap, 0.01):.2f}."

    @staticmethod
    def table(checks: list["CrossCheck"]) -> Table:
        """All the checks of one analysis."""
        data = pd.concat([check._frame() for check in checks], ignore_index=True)
        low, high = (map(wording.probability, data[end]) for end in ("pf_low", "pf_high"))
        bound = ["> " if end == 0 else "" for end in data["pf_low"]]
        shown = {
            "Age (years)": [f"{t:g}" for t in data["t"]],
            "Kind": list(data["kind"]),
            "β": [wording.index(value) for value in data["beta"]],
            "Simulated β": [
                sign + wording.index(x) for sign, x in zip(bound, data["beta_simulated"], strict=True)
            ],
            "Simulated Pf, 95 % interval": [f"{a} to {b}" for a, b in zip(low, high, strict=True)],
            "Draws": [f"{count:,}" for count in data["draws"]],
        }
        return Table("check", "Check by simulation.", data, shown)

    def _frame(self) -> pd.DataFrame:
        frame = self.simulated.to_frame().rename(columns={"beta": "beta_simulated", "pf": "pf_simulated"})
        frame.insert(1, "kind", self.simulated.kind)
        frame.insert(2, "beta", self.beta)
        return frame
