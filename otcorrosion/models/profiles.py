"""One run of the transport solver, as profiles over depth and time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike

from otcorrosion.core import Array
from otcorrosion.core.errors import ConvergenceError, InputError, check_choice, finite, prefixed, warn
from otcorrosion.core.graphs import outline_graph
from otcorrosion.core.results import Shown
from otcorrosion.core.times import checked_times, spread_rows
from otcorrosion.core.variables import bind
from otcorrosion.models.climate import Climate
from otcorrosion.models.inputs import QUANTITIES
from otcorrosion.models.measures import Measure
from otcorrosion.models.repaired import own_inputs
from otcorrosion.models.transport import INPUTS, MAX_AGE, OPTIONAL, Solver, doubts
from otcorrosion.models.transport_repairs import BAR, needed_by, transport_measures

if TYPE_CHECKING:
    import pandas as pd

    from otcorrosion.physics.transport.march import Run

_LABELS = {
    "peak_chloride": "Greatest free chloride so far (mol/m³)",
    "free_chloride": "Free chloride (mol/m³ of pore water)",
    "total_chloride": "Total chloride (mol/m³ of concrete)",
    "saturation": "Saturation",
    "porosity": "Porosity",
    "portlandite": "Portlandite (mol/m³ of concrete)",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Profiles(Shown):
    """What `transport_profiles` gives. Each field has one row per time and one column per depth.

    Attributes
    ----------
    times : array, in years
        The ages.
    depths : array, in mm
        From the original surface. An overlay adds negative depths, NaN until it is laid.
    free_chloride, peak_chloride : array, in mol/m³ of pore water
        At that age, and the greatest so far.
    total_chloride, portlandite : array, in mol/m³ of concrete
        Free and bound chloride together, and the portlandite that is left.
    saturation, porosity : array, no unit
        Fractions.
    carbonation_depth : array, in mm
        By time: the deepest place where half of the portlandite is gone. NaN for a mix with none.
    chloride_balance, carbon_balance : float, no unit
        What the concrete holds at the end less what came in, as a share of all that crossed the surface.
        With repairs, the worst of the stages between them.
    """

    times: Array
    depths: Array
    peak_chloride: Array
    free_chloride: Array
    total_chloride: Array
    saturation: Array
    porosity: Array
    portlandite: Array
    carbonation_depth: Array
    chloride_balance: float
    carbon_balance: float

    def draw(self, field: str = "peak_chloride") -> ot.Graph:
        """A graph of one `field`, such as "total_chloride", over depth, at up to six of the times."""
        check_choice("field", field, _LABELS)
        rows = spread_rows(len(self.times), 6)
        lines = {f"{self.times[row]:g} years": (self.depths, getattr(self, field)[row]) for row in rows}
        return outline_graph(lines, ("Depth (mm)", _LABELS[field]))

    def to_frame(self) -> "pd.DataFrame":
        """A table with one row per time and depth."""
        import pandas as pd

        t, depth = np.meshgrid(self.times, self.depths, indexing="ij")
        columns = {"t": t, "depth": depth} | {field: getattr(self, field) for field in _LABELS}
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()})

    def _heading(self) -> str:
        return f"Profiles: carbonated to {self.carbonation_depth[-1]:.1f} mm at t = {self.times[-1]:g}"


def transport_profiles(
    values: Mapping[str, float],
    times: ArrayLike,
    surface_condition: str = "wet-rinsed",
    *,
    resolution: int = 1,
    repairs: Sequence[Measure] = (),
    climate: Climate | None = None,
) -> Profiles:
    """Chloride, moisture and carbonation over depth and time, for one concrete and exposure.

    Parameters
    ----------
    values : dict, in each input's unit
        A number for each input of `chloride_transport` but depth and time, and for any optional one.
    times : array, in years
        Increasing ages.
    surface_condition, resolution, repairs, climate
        As for `chloride_transport`.
    """
    solver, times = (
        Solver(surface_condition, resolution, transport_measures(repairs), climate),
        checked_times(times),
    )
    usual = [*INPUTS, *(name for name in OPTIONAL if name in values)]
    quantities = QUANTITIES | own_inputs(solver.repairs, [*usual, *BAR])
    bound = bind(list(dict.fromkeys([*usual, *needed_by(solver.repairs)])), values)
    inputs = {name: finite(f"'{name}'", value) for name, value in bound.items()}
    for name, value in inputs.items():
        with prefixed(f"'{name}'"):
            quantities[name].check(value)
    problems = solver.faults(inputs)
    if times[-1] > MAX_AGE:
        problems.append(f"times must be {MAX_AGE:g} years or less")
    if problems:
        raise InputError("; ".join(problems))
    notes = doubts(inputs) + (climate._doubts({"t": times[-1]}) if climate else [])
    warn(notes)
    stages = solver.stages(inputs, times)
    lost = np.concatenate([np.isnan(stage.run.fields[0, :-1, 0]) for stage in stages])
    if lost.any():
        raise ConvergenceError(f"the solver did not converge before t = {times[lost][0]:g}; raise resolution")
    runs = [stage.run for stage in stages]
    thickest = min(runs, key=lambda run: run.edges[0])
    depths = np.append(thickest.depths[thickest.depths < 0], runs[0].depths)
    fields = np.concatenate([_at_depths(run, depths) for run in runs], axis=1)
    portlandite = list(_LABELS).index("portlandite")
    fronts = [_front(run, row, inputs["portlandite"]) for run in runs for row in run.fields[portlandite, :-1]]
    return Profiles(
        times=times,
        depths=1000 * depths,
        **dict(zip(_LABELS, fields, strict=True)),
        carbonation_depth=1000 * np.array(fronts),
        chloride_balance=max((run.chloride_balance for run in runs), key=abs),
        carbon_balance=max((run.carbon_balance for run in runs), key=abs),
        warnings=tuple(notes),
    )


def _at_depths(run: "Run", depths: Array) -> Array:
    """The fields at the times asked for, by a monotone cubic through the cells; NaN outside the concrete."""
    from scipy.interpolate import PchipInterpolator

    fields = run.fields[: len(_LABELS), :-1]
    outside = len(depths) - len(run.depths)
    if outside >= 0 and np.array_equal(depths[outside:], run.depths):
        return np.pad(fields, [(0, 0), (0, 0), (outside, 0)], constant_values=np.nan)
    with np.errstate(all="ignore"):
        values = PchipInterpolator(run.depths, fields, axis=2)(np.clip(depths, *run.depths[[0, -1]]))
    return np.where(depths < run.edges[0], np.nan, np.maximum(values, 0))


def _front(run: "Run", left: Array, initial: float) -> float:
    """The deepest place where half of the portlandite is gone; the surface if there is none."""
    if not initial:
        return np.nan
    deepest = np.flatnonzero(left < initial / 2).max(initial=0)
    around = slice(deepest, deepest + 2)
    return float(np.interp(initial / 2, left[around], run.depths[around], left=run.edges[0]))
