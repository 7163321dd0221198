"""Laws for a survey of covers or of carbonation depths."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, check_choice, prefixed, warn
from otcorrosion.core.estimates import Estimate
from otcorrosion.core.graphs import add_histogram, outline_graph
from otcorrosion.core.laws import beta, normal
from otcorrosion.core.results import Shown
from otcorrosion.inspection.readings import chosen_group, groups_of
from otcorrosion.inspection.survey_tables import QUANTITIES, read_survey

if TYPE_CHECKING:
    import pandas as pd

LAWS = ("normal", "lognormal", "beta")
LEAST_READINGS = 5
_KOLMOGOROV = 1.36  # times 1/√n: the distance that chance exceeds once in twenty


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SurveyFits(Shown):
    """What `fit_survey` found. `to_frame` compares the laws of each group.

    Attributes
    ----------
    quantity
        What was surveyed.
    readings, laws : dict
        By group: the readings in mm, and each fitted `ot.Distribution` by its name.
    """

    quantity: str
    readings: dict[str, Array]
    laws: dict[str, dict[str, ot.Distribution]]
    _rows: list[dict[str, Any]] = field(repr=False)

    def variable(self, group: str | None = None, law: str | None = None) -> Estimate:
        """A group's law for a `LimitState`: by default, the one of least BIC."""
        group = chosen_group(group, self.readings)
        if not self.laws[group]:
            raise InputError(f"a law needs {LEAST_READINGS} readings that differ, and '{group}' has fewer")
        law = law or next(row["law"] for row in self._rows if row["group"] == group and row["best"])
        check_choice("law for these readings:", law, self.laws[group])
        return Estimate(self.laws[group][law], len(self.readings[group]), sample=f"{self._words} readings")

    def draw(self, group: str | None = None) -> ot.Graph:
        """A group's histogram, with the density of each law."""
        group = chosen_group(group, self.readings)
        values = self.readings[group]
        heights, edges = np.histogram(values, _bins(values), density=True)
        x = np.linspace(max(edges[0] - 2 * values.std(), 0), edges[-1] + 2 * values.std(), 200)
        lines = {name: (x, np.ravel(law.computePDF(x[:, None]))) for name, law in self.laws[group].items()}
        graph = outline_graph(lines, (f"{self._words.capitalize()} (mm)", "Density (1/mm)"))
        add_histogram(graph, edges, heights, f"{len(values)} readings")
        return graph

    def to_frame(self) -> "pd.DataFrame":
        """A table with one row per group and law. `distance` is Kolmogorov's."""
        import pandas as pd

        columns = [
            "group",
            "readings",
            "law",
            "mean",
            "std",
            "quantile_05",
            "quantile_95",
            "bic",
            "distance",
            "best",
        ]
        return pd.DataFrame(self._rows, columns=columns)

    @property
    def _words(self) -> str:
        return self.quantity.replace("_", " ")

    def _heading(self) -> str:
        return f"SurveyFits: {sum(map(len, self.readings.values()))} {self._words} readings"


def fit_survey(
    path: str | Path,
    quantity: str = "cover",
    *,
    by: str | Sequence[str] = (),
    where: Mapping[str, Any] | None = None,
    unit: str | None = None,
    columns: Mapping[str, str] | None = None,
    bounds: tuple[float, float] | None = None,
) -> SurveyFits:
    """Normal, lognormal and Beta laws for the readings of a CSV or xlsx table, compared by their BIC.

    Parameters
    ----------
    path
        One reading per row; or several, under headings such as "Cover 1" and "Cover 2".
    quantity
        "cover" or "carbonation_depth".
    by, where
        Headings to group by, such as "zone"; and which rows to take, as ``{"face": "soffit"}``.
    unit
        Of the readings, where the heading does not say; otherwise mm.
    columns
        Your heading for the readings, if it is not recognised, as ``{"cover": "c_meas"}``.
    bounds
        Of the Beta law, in mm. By default from 0, since thinner cover than was seen is possible, to three
        deviations above the greatest reading.
    """
    check_choice("quantity", quantity, QUANTITIES)
    if not isinstance(columns, Mapping | None) or set(columns or ()) - {quantity}:
        raise InputError(f"columns takes one heading, by the key '{quantity}'")
    with prefixed(Path(path).name):
        values, labels, notes = read_survey(Path(path), quantity, unit or "", (columns or {}).get(quantity))
        readings = {group: values[rows] for group, rows in groups_of(labels, by, where).items()}
        laws = {group: _laws(own, bounds) for group, own in readings.items()}
    rows = []
    for group, own in readings.items():
        compared: list[dict[str, Any]] = [
            {"group": group, "readings": len(own), "law": name, **_measures(own, law, name)}
            for name, law in laws[group].items()
        ]
        best = min(compared, key=lambda row: row["bic"], default=None)
        rows += [row | {"best": row is best} for row in compared]
        notes += [f"{group}: {text}" if len(readings) > 1 else text for text in _doubts(own, best)]
    warn(notes)
    return SurveyFits(quantity=quantity, readings=readings, laws=laws, warnings=tuple(notes), _rows=rows)


def _laws(values: Array, bounds: tuple[float, float] | None) -> dict[str, ot.Distribution]:
    if len(values) < LEAST_READINGS or not np.ptp(values):
        return {}
    sample = ot.Sample(values[:, None].copy())
    mean, std = ot.NormalFactory().build(sample).getParameter()
    laws = {"normal": normal(mean, std=std, positive=True)}
    if values.min() > 0:  # the others have no density at 0
        logs = ot.NormalFactory().build(ot.Sample(np.log(values)[:, None]))
        laws["lognormal"] = ot.Distribution(ot.LogNormal(*logs.getParameter()))
        laws["beta"] = beta(mean, std=std, bounds=bounds or (0, values.max() + 3 * std))
        if not laws["beta"].computePDF(sample).getMin()[0]:
            raise InputError(f"bounds must hold the readings, {values.min():g} to {values.max():g} mm")
    return laws


def _measures(values: Array, law: ot.Distribution, name: str) -> dict[str, float]:
    sample = ot.Sample(values[:, None].copy())
    low, high = np.ravel(law.computeQuantile([0.05, 0.95]))
    return {
        "mean": law.getMean()[0],
        "std": law.getStandardDeviation()[0],
        "quantile_05": low,
        "quantile_95": high,
        "bic": len(values) * ot.FittingTest.BIC(sample, law, 3 if name == "beta" else 2),
        "distance": ot.FittingTest.ComputeKolmogorovStatistics(sample, law),
    }


def _doubts(values: Array, best: dict[str, Any] | None) -> list[str]:
    if best is None:
        return [f"No law is fitted to fewer than {LEAST_READINGS} readings, or to equal ones."]
    notes, rounding = [], 0.2 * _resolution(values) / values.std()
    if best["distance"] > _KOLMOGOROV / np.sqrt(len(values)) + rounding:
        notes.append("No law fits the readings well; they may mix zones or layers of bars, so group them.")
    low, median, high = np.quantile(values, [0.25, 0.5, 0.75])
    # Readings typed in another unit come in numbers, and would widen the quartiles.
    least = max(low - 5 * (high - low), median - 7 * np.median(np.abs(values - median)) - _resolution(values))
    if high > low and (strays := values[(values > high + 5 * (high - low)) | (values < least)]).size:
        notes.append(f"{strays[0]:g} mm is far from the other readings, and still counts; check it.")
    return notes


def _resolution(values: Array) -> float:
    return float(np.diff(np.unique(values)).min(initial=np.ptp(values))) or 1.0


def _bins(values: Array) -> Array:
    """Each as wide as a whole number of the meter's steps, or some would hold one step more."""
    step = _resolution(values)
    width = step * max(np.ceil(np.ptp(values) / min(2 * len(values) ** (1 / 3) + 1, 30) / step), 1)
    return np.arange(values.min() - step / 2, values.max() + width, width)
