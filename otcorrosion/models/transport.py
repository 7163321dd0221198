"""The transport solver as a model: our own, and not calibrated against tests."""

import os
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import openturns as ot

from otcorrosion.core import Array, Index
from otcorrosion.core.errors import InputError, check_choice, whole_number
from otcorrosion.core.function import ArrayFunction, Formula
from otcorrosion.core.notes import Note
from otcorrosion.core.progress import report_progress
from otcorrosion.models import equations
from otcorrosion.models.climate import Climate, checked_climate
from otcorrosion.models.doubts import together, unused_note
from otcorrosion.models.inputs import QUANTITIES
from otcorrosion.models.measures import Measure, Overlay, named_inputs
from otcorrosion.models.repaired import own_inputs, repairable, with_spells
from otcorrosion.models.schedule import NEVER, Schedule
from otcorrosion.models.spells import Spells, joined, settled
from otcorrosion.models.transport_repairs import BAR, changes_of, drift_of, needed_by, transport_measures
from otcorrosion.physics.equations import solver as numerical
from otcorrosion.physics.transport.case import YEAR, Case, sorption_pressure

if TYPE_CHECKING:
    from otcorrosion.physics.transport.march import Run
    from otcorrosion.physics.transport.works import Change, Stage

SURFACE_CONDITIONS = ("wet-rinsed", "wet-sheltered", "dry-rinsed", "dry-sheltered")
INPUTS = (
    *("porosity", "portlandite", "csh", "afm", "water_binder", "permeability", "diffusivity"),
    *("humidity", "humidity_amplitude", "co2_pressure", "salting_days", "salt_concentration"),
)
# With their defaults; that of the sorption pressure follows from w/b.
OPTIONAL = {
    "aft": 0.0,
    "temperature": 20.0,
    "temperature_amplitude": 0.0,
    "afm_binding": 0.86,
    "sorption_pressure": None,
    "sorption_exponent": 0.44,
}
MAX_AGE, MAX_DEPTH, MAX_RESOLUTION = 1000.0, 90.0, 16
_THICKEST = 1000.0  # mm, of an overlay
_WATCHED, _JUST_AFTER = 0.05, 1e-6  # years; a trigger looks at the bar so often, and so soon after a work


@repairable
def chloride_transport(
    surface_condition: str = "wet-rinsed",
    *,
    optional: Sequence[str] = (),
    resolution: int = 1,
    repairs: Sequence[Measure] = (),
    climate: Climate | None = None,
) -> ot.Function:
    """The greatest free chloride so far at a depth, in mol/m³ of pore water, under salting and carbonation.

    The model is our own, and is not calibrated against tests.

    Inputs: `porosity`; `portlandite`, `csh`, `afm` (mol/m³ of concrete); `water_binder`; `permeability`
    (m²); `diffusivity` (mm²/yr, from a migration test); `humidity` and `humidity_amplitude` (fractions);
    `co2_pressure` (Pa); `salting_days` (a year); `salt_concentration` (mol/m³); `depth` (mm); `t` (years).
    Points that differ only in depth and time share one run of the solver, and runs share the cores.

    Parameters
    ----------
    surface_condition
        Whether salting leaves the surface "wet" or "dry", and whether it is "rinsed" or "sheltered"
        between spells, as in "dry-sheltered". No input matters more than this choice.
    optional
        Further inputs, among `aft` (mol/m³), `temperature`, `temperature_amplitude` (°C), `afm_binding`,
        `sorption_pressure` (MPa) and `sorption_exponent`.
    resolution : float, no unit
        Multiplies the number of cells and of time steps.
    repairs
        `ReplaceCover`, `Patch`, `Overlay`, `Coating` and `ReplaceMember`. New concrete is the original mix,
        clean and uncarbonated, but for a `diffusivity` of its own; "so far" counts from its casting.
        A coating holds back water and CO₂ too. A trigger adds inputs `cover` and `critical_concentration`.
    climate
        A `Climate`. The inputs hold at casting; temperature, CO₂ and humidity then follow its changes.
    """
    return _model(
        Solver(surface_condition, resolution, tuple(repairs), climate), optional, ["depth"], "chloride"
    )


@repairable
def transport_depassivation(
    surface_condition: str = "wet-rinsed",
    *,
    optional: Sequence[str] = (),
    resolution: int = 1,
    repairs: Sequence[Measure] = (),
    climate: Climate | None = None,
) -> ot.Function:
    """Margin against depassivation in mol/m³: `critical_concentration` less `chloride_transport` at `cover`.

    The other inputs are those of `chloride_transport`.

    Parameters
    ----------
    surface_condition, optional, resolution, repairs, climate
        As for `chloride_transport`.
    """
    return _model(
        Solver(surface_condition, resolution, tuple(repairs), climate), optional, list(BAR), "margin"
    )


@dataclass(frozen=True)
class Solver:
    """The solver with its options, as a formula of named arrays."""

    surface_condition: str
    resolution: int
    repairs: tuple[Measure, ...] = ()
    climate: Climate | None = None

    def __post_init__(self) -> None:
        check_choice("surface_condition", self.surface_condition, SURFACE_CONDITIONS)
        if whole_number("resolution", self.resolution, least=1) > MAX_RESOLUTION:
            raise InputError(f"resolution must be {MAX_RESOLUTION} or less; the cost grows as its square")
        object.__setattr__(self, "repairs", transport_measures(self.repairs))
        checked_climate(self.climate)

    def __call__(self, /, t: Array, **x: Array) -> Array:
        is_margin = "depth" not in x
        depth = x["cover" if is_margin else "depth"]
        costly = [name for name in x if name not in ("depth", *BAR) or name in needed_by(self.repairs)]
        peak = self._peaks({name: x[name] for name in costly}, depth, t)
        return x["critical_concentration"] - peak if is_margin else peak

    @numerical(equations.TRANSPORT, "free_chloride")
    def _peaks(self, x: Mapping[str, Array], depth: Array, t: Array) -> Array:
        """One run for each distinct point of `x`, which gives all its depths and times."""
        values = np.stack(np.broadcast_arrays(*x.values()), axis=-1)
        distinct, which = np.unique(values.reshape(-1, len(x)), axis=0, return_inverse=True)
        which, depth, t = np.broadcast_arrays(which.reshape(values.shape[:-1]), depth, t)
        shape, peak = t.shape, np.full(t.size, np.nan)
        which, depth, t = which.ravel(), depth.ravel(), t.ravel()
        usable = np.flatnonzero(~np.isnan(depth) & (t >= 0) & (t <= MAX_AGE))
        usable = usable[np.argsort(which[usable], kind="stable")]

        def fill(rows: Index) -> None:
            inputs = dict(zip(x, distinct[which[rows[0]]].tolist(), strict=True))
            if not self.faults(inputs):
                times, time_rows = np.unique(t[rows], return_inverse=True)
                for stage in self.stages(inputs, times):
                    own = (time_rows >= stage.rows.start) & (time_rows < stage.rows.stop)
                    within = time_rows[own] - stage.rows.start
                    peak[rows[own]] = _peak_at(stage.run, depth[rows[own]] / 1000, within)

        runs = np.split(usable, np.flatnonzero(np.diff(which[usable])) + 1) if usable.size else []
        pool = ThreadPoolExecutor(_cores())  # the compiled solver lets go of Python's lock
        try:
            for done, _ in enumerate(pool.map(fill, runs)):
                report_progress("Running the transport solver", done / len(runs))
        finally:
            pool.shutdown(cancel_futures=True)
        return peak.reshape(shape)

    def stages(self, inputs: Mapping[str, float], times: Array) -> list["Stage"]:
        """One member's profiles at increasing ages: a stage up to each work, and one after the last."""
        x = {name: np.array([value]) for name, value in inputs.items()}
        works = settled(self.repairs, x, self.spells, times[-1]) if self.repairs else Schedule()
        return self._after(changes_of(works, inputs["diffusivity"]), inputs, times)

    def spells(self, x: Mapping[str, Array], works: Schedule, until: float) -> Spells:
        """When each member's bar is depassivated. Only new concrete at the bar ends a spell."""
        count = len(x["cover"])
        times = np.arange(0, min(until, MAX_AGE) + _WATCHED, _WATCHED)
        parts = [Spells(*np.full((2, 1, count), NEVER))]
        for i in range(count):
            inputs = {name: float(values[i]) for name, values in x.items()}
            if self.faults(inputs):
                parts[0].starts[0, i] = np.nan
                continue
            changes = changes_of(works, inputs["diffusivity"], i)
            just_after = [change.age + _JUST_AFTER for change in changes if change.age < times[-1]]
            ages = np.sort(np.append(times, just_after))
            for place, stage in enumerate(self._after(changes, inputs, ages), 1):
                if place == len(parts):
                    parts.append(Spells(*np.full((2, 1, count), NEVER)))
                parts[place].starts[0, i] = _first_critical(stage, ages, inputs)
                parts[place].ends[0, i] = stage.end
        return joined(*parts)

    def _after(self, changes: Sequence["Change"], inputs: Mapping[str, float], times: Array) -> list["Stage"]:
        from otcorrosion.physics.transport.works import stages  # Numba takes a while to load

        drift = partial(drift_of, self.climate) if self.climate else None
        return list(stages(self.case(inputs), changes, times, self.resolution, drift))

    def faults(self, x: Mapping[str, float]) -> list[str]:
        """`faults`, and those of the inputs that the measures name."""
        named = named_inputs(self.repairs).keys() - {*INPUTS, *OPTIONAL}
        found = faults({name: value for name, value in x.items() if name not in (*named, "depth")})
        found += [f"{name} must be a number" for name in named if np.isnan(x[name])]
        for measure in self.repairs:
            for key, most in (("diffusivity", np.inf), ("thickness", _THICKEST)):
                name = getattr(measure, key, None)
                if name in named and (x[name] >= most or (key == "diffusivity" and x[name] <= 0)):
                    found.append(f"{name} is not a possible {key}")
        return found

    def case(self, inputs: Mapping[str, float]) -> Case:
        """The inputs in SI units."""
        x = {name: float(value) for name, value in (OPTIONAL | dict(inputs)).items() if value is not None}
        measured = x.get("sorption_pressure")
        return Case(
            porosity=x["porosity"],
            hydrates=(x["portlandite"], x["csh"], x["afm"], x["aft"]),
            permeability=x["permeability"],
            diffusivity=x["diffusivity"] * 1e-6 / YEAR,
            sorption_pressure=measured * 1e6 if measured else sorption_pressure(x["water_binder"]),
            sorption_exponent=x["sorption_exponent"],
            afm_binding=x["afm_binding"],
            humidity=x["humidity"],
            humidity_amplitude=x["humidity_amplitude"],
            temperature=x["temperature"] + 273.15,
            temperature_amplitude=x["temperature_amplitude"],
            co2_pressure=x["co2_pressure"],
            salting=x["salting_days"] / 365.25,
            salt=x["salt_concentration"],
            wetted=self.surface_condition.startswith("wet"),
            rinsed=self.surface_condition.endswith("rinsed"),
        )


def faults(x: Mapping[str, float]) -> list[str]:
    """Why the solver cannot run on these inputs; nothing if it can."""
    signed = ("temperature", "temperature_amplitude")
    rules = {f"{name} must be zero or more": 0 <= x[name] < np.inf for name in x if name not in signed}
    rules |= {
        "porosity must be between 0 and 0.9": 0 < x["porosity"] < 0.9,
        "diffusivity must be above zero": x["diffusivity"] > 0,
        "humidity must be above its amplitude, and 1 or less": x["humidity_amplitude"] < x["humidity"] <= 1,
        "salting_days must be 365.25 or less": x["salting_days"] <= 365.25,
        "salt_concentration must be 5400 mol/m³ or less, which is brine": x["salt_concentration"] <= 5400,
        "sorption_pressure must be above zero": x.get("sorption_pressure", 1) > 0,
        "sorption_exponent must be between 0.1 and 0.9": 0.1 <= x.get("sorption_exponent", 0.5) <= 0.9,
        "temperature must stay between −40 and 80 °C": (
            abs(x.get("temperature", 20) - 20) + abs(x.get("temperature_amplitude", 0)) <= 60
        ),
    }
    return [rule for rule, holds in rules.items() if not holds]


def doubts(x: Mapping[str, float]) -> list[Note]:
    """Why the solver's answer for these inputs may mislead."""
    notes = []
    if "sorption_pressure" in x:
        notes.append(unused_note("water_binder", "sorption_pressure is given", "Keep it a constant."))
    if x.get("temperature", 20) < abs(x.get("temperature_amplitude", 0)):
        finding = "The winter's temperature falls below 0 °C, and nothing freezes in the transport model."
        notes.append(Note("outside-formula-range", "caution", finding, "Frost damage is yours to add."))
    return notes


def _model(solver: Solver, optional: Iterable[str], last: list[str], output: str) -> ot.Function:
    optional = [optional] if isinstance(optional, str) else list(optional)
    for name in optional:
        check_choice("optional input", name, OPTIONAL)
    usual = (*INPUTS, *(name for name in OPTIONAL if name in optional), *last)
    needed = needed_by(solver.repairs)
    known = QUANTITIES | own_inputs(solver.repairs, [*usual, *BAR])
    inputs = tuple(dict.fromkeys([*usual, *needed, "t"]))
    quantities = {name: known[name] for name in inputs}
    quantities[last[0]] = replace(
        quantities[last[0]], plausible=(quantities[last[0]].plausible[0], MAX_DEPTH)
    )
    if last == ["depth"] and any(isinstance(measure, Overlay) for measure in solver.repairs):
        quantities["depth"] = replace(quantities["depth"], plausible=(-_THICKEST, MAX_DEPTH), positive=False)
    content = partial(_model, solver, optional, ["depth"], "chloride")
    function = ArrayFunction(
        Formula(
            solver,
            inputs,
            output,
            quantities,
            broadcasts=True,
            free=(*(name for name in last if name not in needed), "t"),
            observables={"chloride": content},
            doubts=partial(together, (doubts, solver.climate._doubts if solver.climate else None)),
            faults=solver.faults,
        )
    )
    return with_spells(function, solver.spells) if "critical_concentration" in inputs else function


def _first_critical(stage: "Stage", times: Array, x: Mapping[str, float]) -> float:
    """The first age of a stage at which the chloride at the bar is critical."""
    ages = np.append(times[stage.rows], stage.end)
    peak = _peak_at(stage.run, np.full(len(ages), x["cover"] / 1000), np.arange(len(ages)))
    excess = peak - x["critical_concentration"]
    row = int(np.argmax(~(excess < 0)))
    if excess[row] < 0:
        return NEVER
    if np.isnan(excess[row]):
        return np.nan
    return float(np.interp(0, excess[row - 1 : row + 1], ages[row - 1 : row + 1])) if row else stage.start


def _peak_at(run: "Run", depth: Array, time_rows: Index) -> Array:
    """A monotone cubic through the cells. Past the last one, its value: more than gets any deeper."""
    from scipy.interpolate import PchipInterpolator

    peaks = run.fields[0]
    with np.errstate(all="ignore"):
        cubics = PchipInterpolator(run.depths, np.nan_to_num(peaks), axis=1).c
    depth = np.clip(depth, run.depths[0], run.depths[-1])
    piece = np.searchsorted(run.depths[1:-1], depth)
    value = np.polyval(list(cubics[:, piece, time_rows]), depth - run.depths[piece])
    return np.where(np.isnan(peaks[time_rows, 0]), np.nan, np.maximum(value, 0))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
