"""One run of the transport solver, as profiles over depth and time."""

from collections.abc import Mapping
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
from otcorrosion.models.inputs import QUANTITIES
from otcorrosion.models.transport import INPUTS, MAX_AGE, OPTIONAL, Solver, doubts, faults

if TYPE_CHECKING:
    import pandas as pd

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
    times, depths
        In years and mm.
    free_chloride, peak_chloride
        In mol/m³ of pore water: at that age, and the greatest so far.
    total_chloride, portlandite
        In mol/m³ of concrete.
    saturation, porosity
        Fractions.
    carbonation_depth
        By time, in mm: where half of the portlandite is gone. NaN for a concrete that has none.
    chloride_balance, carbon_balance
        What the concrete holds at the end less what came in, as a share of all that crossed the surface.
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
        """A graph of one field over depth, at up to six of the times."""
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
) -> Profiles:
    """Chloride, moisture and carbonation over depth and time, for one concrete and exposure.

    Parameters
    ----------
    values
        A number for each input of `chloride_transport` but depth and time, and for any optional one.
    times
        Increasing ages, in years.
    surface_condition, resolution
        As for `chloride_transport`.
    """
    solver, times = Solver(surface_condition, resolution), checked_times(times)
    bound = bind([*INPUTS, *(name for name in OPTIONAL if name in values)], values)
    inputs = {name: finite(f"'{name}'", value) for name, value in bound.items()}
    for name, value in inputs.items():
        with prefixed(f"'{name}'"):
            QUANTITIES[name].check(value)
    problems = faults(inputs)
    if times[-1] > MAX_AGE:
        problems.append(f"times must be {MAX_AGE:g} years or less")
    if problems:
        raise InputError("; ".join(problems))
    notes = doubts(inputs)
    warn(notes)
    run = solver.run(inputs, times)
    lost = np.isnan(run.fields[0, :, 0])
    if lost.any():
        raise ConvergenceError(f"the solver did not converge before t = {times[lost][0]:g}; raise resolution")
    fields, depths = dict(zip(_LABELS, run.fields, strict=True)), 1000 * run.depths
    return Profiles(
        times=times,
        depths=depths,
        **fields,
        carbonation_depth=np.array(
            [_front(depths, row, inputs["portlandite"]) for row in fields["portlandite"]]
        ),
        chloride_balance=run.chloride_balance,
        carbon_balance=run.carbon_balance,
        warnings=tuple(notes),
    )


def _front(depths: Array, left: Array, initial: float) -> float:
    return float(np.interp(initial / 2, left, depths, left=0)) if initial else np.nan
