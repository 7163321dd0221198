"""Surveys with positions: covers, carbonation depths and half-cell potentials over a surface."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, above_zero, check_choice, finite, prefixed, warn
from otcorrosion.core.graphs import outline_graph
from otcorrosion.core.notes import without
from otcorrosion.files.tables import SheetChoice, read_records
from otcorrosion.inspection.correlation import CorrelationFit, fit_correlation
from otcorrosion.inspection.groups import EVERY, FileFits, groups_of, labels_used
from otcorrosion.inspection.half_cell import SteelStates, steel_states
from otcorrosion.inspection.map_tables import MAPPED, gap_notes, map_schema, position_columns, positions_of
from otcorrosion.inspection.potentials import against_copper, in_millivolts, sign_notes
from otcorrosion.updating.observation import Observation

if TYPE_CHECKING:
    import pandas as pd

_LEAST_SPACING = 10.0  # mm; a smaller one is in metres
_COLOURS = ("#b2182b", "#ef8a62", "#bbbbbb", "#67a9cf", "#2166ac")  # from the lowest readings up


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SurveyMap(FileFits):
    """What `read_map` read.

    Attributes
    ----------
    quantity
        What was surveyed.
    x, y : array, in mm
        The position of each reading. On a line, y is 0.
    values : array, in mm or mV
        In mm; potentials in mV against Cu/CuSO₄.
    as_read
        What was read from the file, and what was left out.
    """

    quantity: str
    x: Array
    y: Array
    values: Array

    def correlation(self) -> CorrelationFit:
        """The correlation length of the readings with its interval, or why they cannot tell it."""
        fit = fit_correlation(self._positions, self.values)
        warn(fit.warnings)
        return fit

    def states(
        self, active: ot.Distribution | None = None, passive: ot.Distribution | None = None
    ) -> SteelStates:
        """The laws of the potential over corroding and passive steel.

        They are fitted, unless `active` (mV against CSE) and `passive` (mV against CSE) are given.
        """
        if self.quantity != "potential":
            raise InputError(f"the steel's states are told by potentials, and this is a map of {self._words}")
        states = steel_states(self._positions, self.values, active, passive)
        warn(states.warnings)
        return states

    def observations(
        self,
        *,
        std: float | None = None,
        age: float | None = None,
        active: ot.Distribution | None = None,
        passive: ot.Distribution | None = None,
    ) -> list[Observation]:
        """The readings, for `update_surface`.

        Parameters
        ----------
        std : float, in mm
            The error of one cover or depth.
        age : float, in years
            Of the structure at the survey. Covers need none.
        active, passive : law, in mV
            For potentials, as in `states`. Each reading gives odds on the margin "depassivated".
        """
        if age is None and self.quantity != "cover":
            raise InputError(f"give the age at which the {self._words} was measured")
        if self.quantity == "potential" or active is not None or passive is not None:
            if std is not None:
                raise InputError("potentials take no std; their scatter is in the laws active and passive")
            return self._odds(self.states(active, passive), age)
        if std is None:
            raise InputError(f"give std, the error of one {self._words} reading in mm")
        readings = zip(self.values.tolist(), self._places(age), strict=True)
        return [Observation(self.quantity, value=value, std=std, at=at) for value, at in readings]

    def draw(self) -> ot.Graph:
        """The readings at their positions, coloured by their values."""
        edges = np.histogram_bin_edges(self.values, len(_COLOURS))
        bands = np.digitize(self.values, edges[1:-1])
        graph = outline_graph({}, ("x (mm)", "y (mm)"))
        for band in np.unique(bands):
            cloud = ot.Cloud(ot.Sample(self._positions[bands == band]))
            cloud.setLegend(f"{edges[band]:.0f} to {edges[band + 1]:.0f} {self._unit}")
            cloud.setColor(_COLOURS[band])
            cloud.setPointStyle("fcircle")
            graph.add(cloud)
        return graph

    def to_frame(self) -> "pd.DataFrame":
        """A table with one row per reading."""
        import pandas as pd

        return pd.DataFrame({"x": self.x, "y": self.y, self.quantity: self.values})

    def _odds(self, states: SteelStates, age: float | None) -> list[Observation]:
        return states._observations("depassivated", self._places(age))

    def _places(self, age: float | None) -> list[dict[str, float]]:
        when = {} if age is None else {"t": above_zero("age", age)}
        return [{"x": x, "y": y, **when} for x, y in self._positions.tolist()]

    @property
    def _positions(self) -> Array:
        return np.column_stack([self.x, self.y])

    @property
    def _words(self) -> str:
        return self.quantity.replace("_", " ")

    @property
    def _unit(self) -> str:
        return "mV" if self.quantity == "potential" else "mm"

    def _heading(self) -> str:
        return f"SurveyMap: {len(self.values)} {self._words} readings"


def read_map(
    path: str | Path,
    quantity: str = "cover",
    *,
    where: Mapping[str, Any] | None = None,
    unit: str | None = None,
    position_unit: str | None = None,
    spacing: float | Sequence[float] | None = None,
    offset: Sequence[float] = (0.0, 0.0),
    electrode: str | float | None = None,
    columns: Mapping[str, Any] | None = None,
    sheet: SheetChoice = None,
    encoding: str | None = None,
) -> SurveyMap:
    """The readings of one surface, with their positions.

    Parameters
    ----------
    path
        CSV, xlsx, xls or ods: a row per reading, with x and y; or a grid with positions or labels on its
        edges. x runs across a grid, unless its corner names x first.
    quantity
        "cover", "carbonation_depth" or "potential".
    where : dict, no unit
        Which rows to take, as ``{"zone": "splash"}``.
    unit, position_unit
        Of the readings and of the positions, where the table does not say. "-mV" is for potentials that
        were written without their minus sign.
    spacing : float or (float, float), in mm
        Where rows and columns only have labels: the distance between two readings in mm, or that along x
        and that along y. The first reading is then at 0.
    offset : (float, float), in mm
        Is added to x and y, in mm, so that they count from the corner of the surface.
    electrode : str, or float in mV
        "CSE", "SCE", "Ag/AgCl" (saturated KCl), "SHE", or its potential against SHE in mV. By default the
        one that the table names, or else CSE.
    columns : dict, no unit
        Your headings for the quantity, "x" or "y", if they are not recognised; or the columns' numbers.
    sheet, encoding
        The sheet to read, by name or by number from 1; and a text file's encoding.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> import otcorrosion as oc
    >>> x = np.arange(0, 12_000, 200)
    >>> potential = -200 - 150 * (np.sin(x / 600) > 0.4) + np.random.default_rng(1).normal(0, 20, x.size)
    >>> pd.DataFrame({"x (mm)": x, "potential (mV)": potential}).to_csv("map.csv", index=False)
    >>> line = oc.inspection.read_map("map.csv", "potential", electrode="CSE")
    >>> len(line.values)
    60
    """
    check_choice("quantity", quantity, MAPPED)
    if not isinstance(columns, Mapping | None):
        raise InputError('columns must be a dict, such as {"x": "Chainage"}')
    if electrode is not None and quantity != "potential":
        raise InputError('electrode is for quantity = "potential"')
    steps = None if spacing is None else _pair("spacing", spacing if np.ndim(spacing) else [spacing] * 2)
    if steps and min(steps) < _LEAST_SPACING:
        raise InputError(f"spacing is in mm, and {min(steps):g} is too small; for half a metre, give 500")
    if steps and position_unit:
        raise InputError("give position_unit for positions, or spacing for labels, but not both")
    shift = _pair("offset", offset)
    with prefixed(Path(path).name):
        placing = position_columns(columns or {}, position_unit or "", as_labels=bool(steps))
        schema = map_schema(quantity, columns or {}, unit or "", placing)
        table = read_records(Path(path), schema, sheet, encoding, labels_used((), where))
        chosen = groups_of([record.labels for record in table.records], (), where)[EVERY]
        records = [table.records[i] for i in chosen]
        x, y = (positions_of(records, steps) + shift).T
        values = np.array([record.values[quantity] for record in records])
        lines = [
            f"In all: {len(x)} readings, at x {x.min():g} to {x.max():g}, y {y.min():g} to {y.max():g} mm."
        ]
        notes = [*table.as_read.notes, *(gap_notes(np.column_stack([x, y]), steps) if steps else ())]
        if quantity == "potential":
            values, of_unit = in_millivolts(values, table.unit)
            labels = {text for record in records for text in record.labels.values()}
            values, of_electrode = against_copper(values, electrode, [*table.words, *labels])
            lines += filter(None, [of_unit, of_electrode])
            # Their sign and size say what they are, even where the headings do not.
            notes = [*without(notes, "vague-headings"), *sign_notes(values)]
    table.as_read.lines.extend(lines)
    warn(notes)
    return SurveyMap(quantity=quantity, x=x, y=y, values=values, as_read=table.as_read, warnings=tuple(notes))


def _pair(name: str, given: Any) -> list[float]:
    if np.shape(given) != (2,):
        raise InputError(f"{name} takes two numbers in mm, for x and y, not {given!r:.40}")
    return [finite(name, number) for number in given]
