"""Laws for a survey of covers or of carbonation depths."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import openturns as ot
from scipy import optimize, stats

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, above_zero, check_choice, prefixed, warn
from otcorrosion.core.estimates import Estimate
from otcorrosion.core.graphs import add_histogram, outline_graph
from otcorrosion.core.laws import beta
from otcorrosion.core.notes import Note, about
from otcorrosion.files.records import Record
from otcorrosion.files.tables import SheetChoice, read_records
from otcorrosion.inspection.groups import FileFits, chosen_group, groups_of, labels_used
from otcorrosion.inspection.survey_tables import QUANTITIES, survey_schema

if TYPE_CHECKING:
    import pandas as pd

LAWS = ("normal", "lognormal", "beta")
LEAST_READINGS = 5
_KOLMOGOROV = 1.36  # times 1/√n: the distance that chance exceeds once in twenty
# Where 0 may lie in a normal law, in its deviations: from taking nothing, to leaving an exponential law.
_CUTS = (-8.0, 5.0)
_FARTHEST = 40  # deviations, past which no double-precision probability lies
_SIGNIFICANCE = 0.01


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SurveyFits(FileFits):
    """What `fit_survey` found. `to_frame` compares the laws of each group.

    Attributes
    ----------
    quantity
        What was surveyed.
    readings, laws : dict, in mm
        By group: the readings in mm, and each fitted `ot.Distribution` by its name.
    ages : dict, in years
        By group, for carbonation depths whose ages are known: the age in years at which its laws hold.
    as_read
        What was read from the file, and what was left out.
    """

    quantity: str
    readings: dict[str, Array]
    laws: dict[str, dict[str, ot.Distribution]]
    ages: dict[str, float]
    _fitted: dict[str, Array] = field(repr=False)
    _rows: list[dict[str, Any]] = field(repr=False)

    def variable(self, group: str | None = None, law: str | None = None) -> Estimate:
        """The `Estimate` of a `group`, for a `LimitState`, by the named `law` or else that of least BIC."""
        group = chosen_group(group, self.readings)
        if not self.laws[group]:
            raise InputError(f"a law needs {LEAST_READINGS} readings that differ, and '{group}' has fewer")
        law = law or next(row["law"] for row in self._rows if row["group"] == group and row["best"])
        check_choice("law for these readings:", law, self.laws[group])
        return Estimate(self.laws[group][law], len(self.readings[group]), sample=f"{self._words} readings")

    def _rate(self, law: str | None, bounds: Sequence[float] | None) -> Estimate:
        """The same for K of a front at K √t, in mm/√yr. `bounds` are those of the depths."""
        group = chosen_group(None, self.readings)
        if group not in self.ages:
            raise InputError(
                "a rate of carbonation needs the depths' age; give age, or a column 'Age (years)'"
            )
        root = np.sqrt(self.ages[group])
        laws = _laws(self._fitted[group] / root, (bounds[0] / root, bounds[1] / root) if bounds else None)
        return replace(self, laws={group: laws}).variable(group, law)

    def draw(self, group: str | None = None) -> ot.Graph:
        """The histogram of a `group`, with the density of each law."""
        group = chosen_group(group, self.readings)
        values = self._fitted[group]
        heights, edges = np.histogram(values, _bins(values), density=True)
        x = np.linspace(max(edges[0] - 2 * values.std(), 0), edges[-1] + 2 * values.std(), 200)
        lines = {name: (x, np.ravel(law.computePDF(x[:, None]))) for name, law in self.laws[group].items()}
        when = f" at {self.ages[group]:g} years" if group in self.ages else ""
        graph = outline_graph(lines, (f"{self._words.capitalize()}{when} (mm)", "Density (1/mm)"))
        add_histogram(graph, edges, heights, f"{len(values)} readings")
        return graph

    def to_frame(self) -> "pd.DataFrame":
        """A table with one row per group and law, in mm. `distance` is Kolmogorov's."""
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
    columns: Mapping[str, Any] | None = None,
    bounds: tuple[float, float] | None = None,
    age: float | None = None,
    sheet: SheetChoice = None,
    encoding: str | None = None,
) -> SurveyFits:
    """Normal, lognormal and Beta laws for the readings of a table, compared by their BIC.

    Parameters
    ----------
    path
        CSV, xlsx, xls or ods, with one reading per row; or several, under headings such as "Cover 1" and
        "Cover 2"; or a grid with positions on its edges.
    quantity
        "cover" or "carbonation_depth".
    by, where : list and dict, no unit
        Headings to group by, such as "zone"; and which rows to take, as ``{"face": "soffit"}``.
    unit
        Of the readings, where the heading does not say; otherwise mm.
    columns : dict, no unit
        Your heading for the readings, if it is not recognised, as ``{"cover": "c_meas"}``; or the column's
        number from 1, or a list. Carbonation depths also take "age".
    bounds : (float, float), in mm
        Of the Beta law. By default from 0, since thinner cover than was seen is possible, to three deviations
        above the greatest reading.
    age : float, in years
        Of carbonation depths, if the table gives none. Depths with a column of ages are fitted as K √t: each
        is brought to this age, by default the greatest of its group; 1 gives the law of K itself, in mm/√yr.
    sheet, encoding
        The sheet to read, by name or by number from 1, or a list; and a text file's encoding. By default,
        every sheet that holds such readings is read, and the encoding is detected.
    """
    check_choice("quantity", quantity, QUANTITIES)
    keys = [quantity] if quantity == "cover" else [quantity, "age"]
    if not isinstance(columns, Mapping | None) or set(columns or ()) - set(keys):
        raise InputError(f"columns takes headings by the key {' or '.join(map(repr, keys))}")
    if quantity == "cover" and age is not None:
        raise InputError("a cover does not change with age, so leave age out; or give quantity")
    with prefixed(Path(path).name):
        schema = survey_schema(quantity, columns or {}, unit or "")
        records, _, as_read, _ = read_records(Path(path), schema, sheet, encoding, labels_used(by, where))
        groups = groups_of([record.labels for record in records], by, where)
        notes, rows, readings, fitted, ages, laws = list(as_read.notes), [], {}, {}, {}, {}
        for group, members in groups.items():
            own = [records[i] for i in members]
            fitted[group] = readings[group] = np.array([record.values[quantity] for record in own])
            doubts: list[Note] = []
            if age is not None or any("age" in record.values for record in own):
                fitted[group], ages[group], doubts = _at_one_age(readings[group], own, age)
            laws[group] = _laws(fitted[group], bounds)
            compared: list[dict[str, Any]] = [
                {"group": group, "readings": len(own), "law": name, **_measures(fitted[group], law, name)}
                for name, law in laws[group].items()
            ]
            best = min(compared, key=lambda row: row["bic"], default=None)
            rows += [row | {"best": row is best} for row in compared]
            doubts += _doubts(fitted[group], best)
            notes += [about(group, note) if len(groups) > 1 else note for note in doubts]
    warn(notes)
    return SurveyFits(
        quantity=quantity,
        readings=readings,
        laws=laws,
        ages=ages,
        as_read=as_read,
        warnings=tuple(notes),
        _fitted=fitted,
        _rows=rows,
    )


def _at_one_age(depths: Array, records: list[Record], age: float | None) -> tuple[Array, float, list[Note]]:
    """Carbonation depths as they would be at one age, by x = K √t; that age; and what is to be said of it."""
    undated = [record.row for record in records if "age" not in record.values]
    if len(undated) == len(records) and age is not None and age != 1:  # 1 asks for K, which needs their ages
        age = above_zero("age", age)
        finding = f"The table gives no ages, so the depths are taken as measured at {age:g} years."
        return depths, age, [Note("depths-at-one-age", "info", finding, "Check that age.")]
    if undated:
        raise InputError(f"row {undated[0]} has no age; give each depth its own, in a column 'Age (years)'")
    ages = np.array([record.values["age"] for record in records])
    age = float(ages.max()) if age is None else above_zero("age", age)
    notes = []
    if np.ptp(ages):
        finding = (
            f"The depths were measured at ages of {ages.min():g} to {ages.max():g} years. They are fitted as "
            f"K √t, and the law is that of the depth at {age:g} years."
        )
        notes.append(
            Note("depths-at-one-age", "info", finding, "For another age, give age; or group by age.")
        )
    seen = depths > 0
    if seen.sum() >= LEAST_READINGS and np.ptp(ages[seen]):
        line = stats.linregress(np.log(ages[seen]), np.log(depths[seen] / np.sqrt(ages[seen])))
        if line.pvalue < _SIGNIFICANCE and abs(line.slope) > _SIGNIFICANCE:
            finding = f"The depths grow as the age to the power {0.5 + line.slope:.2f}, and not as its root."
            notes.append(Note("not-root-of-age", "unsafe", finding, "Group them by age, or by structure."))
    return depths * np.sqrt(age / ages), age, notes


def _laws(values: Array, bounds: tuple[float, float] | None) -> dict[str, ot.Distribution]:
    if len(values) < LEAST_READINGS or not np.ptp(values):
        return {}
    sample = ot.Sample(values[:, None].copy())
    mean, std = ot.NormalFactory().build(sample).getParameter()
    laws = {"normal": _cut_normal(mean, std)}
    if values.min() > 0:  # the others have no density at 0
        logs = ot.NormalFactory().build(ot.Sample(np.log(values)[:, None]))
        laws["lognormal"] = ot.Distribution(ot.LogNormal(*logs.getParameter()))
        laws["beta"] = beta(mean, std=std, bounds=bounds or (0, values.max() + 3 * std))
        if not laws["beta"].computePDF(sample).getMin()[0]:
            raise InputError(f"bounds must hold the readings, {values.min():g} to {values.max():g} mm")
    return laws


def _cut_normal(mean: float, std: float) -> ot.Distribution:
    """The normal law above 0 that has this mean and deviation once it is cut, or else the nearest."""

    def moments(cut: float) -> tuple[float, float]:
        """Of a standard normal law above `cut`, measured from there."""
        centre, variance = stats.truncnorm.stats(cut, np.inf)
        return centre - cut, np.sqrt(variance)

    def excess(cut: float) -> float:
        centre, spread = moments(cut)
        return spread / centre - std / mean

    if excess(_CUTS[0]) >= 0:
        return ot.Distribution(ot.TruncatedNormal(mean, std, 0.0, mean + _FARTHEST * std))
    cut = optimize.brentq(excess, *_CUTS) if excess(_CUTS[1]) > 0 else _CUTS[1]
    scale = mean / moments(cut)[0]
    return ot.Distribution(ot.TruncatedNormal(-cut * scale, scale, 0.0, (_FARTHEST - cut) * scale))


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


def _doubts(values: Array, best: dict[str, Any] | None) -> list[Note]:
    if best is None:
        finding = f"No law is fitted to fewer than {LEAST_READINGS} readings, or to equal ones."
        return [Note("too-few-readings", "caution", finding, "Measure more, or use larger groups.")]
    notes = []
    rounding = 0.2 * _resolution(values) / values.std()
    if best["distance"] > _KOLMOGOROV / np.sqrt(len(values)) + rounding:
        advice = "They may mix zones or layers of bars, so group them."
        notes.append(Note("no-law-fits", "caution", "No law fits the readings well.", advice))
    if best["law"] == "normal" and best["std"] < 0.99 * values.std(ddof=1):
        finding = "The readings scatter more than any normal law above 0, so its deviation is too small."
        notes.append(Note("law-too-narrow", "unsafe", finding, "Group them, or give zeros as a limit: <1."))
    low, median, high = np.quantile(values, [0.25, 0.5, 0.75])
    # Readings typed in another unit come in numbers, and would widen the quartiles.
    least = max(low - 5 * (high - low), median - 7 * np.median(np.abs(values - median)) - _resolution(values))
    strays = values[(values > high + 5 * (high - low)) | (values < least)]
    if high > low and strays.size:
        finding = f"{strays[0]:g} mm is far from the other readings, and still counts."
        notes.append(Note("stray-reading", "caution", finding, "Check it, and its unit."))
    return notes


def _resolution(values: Array) -> float:
    return float(np.diff(np.unique(values)).min(initial=np.ptp(values))) or 1.0


def _bins(values: Array) -> Array:
    """Each as wide as a whole number of the meter's steps, or some would hold one step more."""
    step = _resolution(values)
    width = step * max(np.ceil(np.ptp(values) / min(2 * len(values) ** (1 / 3) + 1, 30) / step), 1)
    return np.arange(values.min() - step / 2, values.max() + width, width)
