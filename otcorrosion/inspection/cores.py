"""The cores of an inspection, fitted one by one and summed up by group."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import openturns as ot
from scipy import stats

from otcorrosion.core.errors import InputError, above_zero, prefixed, warn
from otcorrosion.core.fitted import JointEstimate
from otcorrosion.core.graphs import add_points, curve_family
from otcorrosion.core.notes import Note
from otcorrosion.core.progress import report_progress, shows_progress
from otcorrosion.files.chloride_units import SOME_SHARE, chloride_factor, chloride_unit
from otcorrosion.files.tables import SheetChoice
from otcorrosion.inspection.backgrounds import SHARED, most_cast_in, shared_background
from otcorrosion.inspection.columns import CHLORIDE
from otcorrosion.inspection.core_notes import (
    LEAST_CORES,
    OTHER_AGE,
    group_notes,
    has_high_background,
    named,
    quality_notes,
)
from otcorrosion.inspection.core_observations import slice_observations
from otcorrosion.inspection.core_tables import Core, core_schema, read_cores, with_positions
from otcorrosion.inspection.groups import FileFits, chosen_group, groups_of, labels_used
from otcorrosion.inspection.profiles import CONFIDENCE, ProfileFit, quiet_fit
from otcorrosion.models.measures import Measure
from otcorrosion.updating.observation import Observation

if TYPE_CHECKING:
    import pandas as pd

_MOST_NOISE = 0.5  # share of the observed variance that may be put down to the fits' error
_SLIGHT_BACKGROUND = 0.005  # share of the surface value below which a background may be left out
_DRAWN = 40


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CoreFits(FileFits):
    """What `fit_cores` found. `to_frame` has one row per core.

    Attributes
    ----------
    fits : dict
        The result of `fit_profile` for each core, by name.
    unit
        Of the chloride contents.
    groups : pandas.DataFrame
        By group: the median surface value and diffusivity with the 90 % interval of that median, and apart
        from it the scatter between cores as a coefficient of variation.
    as_read
        What was read from the file, and what was left out.
    """

    fits: dict[str, ProfileFit]
    unit: str
    _members: dict[str, list[str]] = field(repr=False)
    _read_with_positions: Callable[[], tuple[list[Core], Any]] = field(repr=False)

    @property
    def groups(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame([{"group": name, **_summary(self._usable(name))} for name in self._members])

    def variables(self, group: str | None = None) -> dict[str, Any]:
        """What the cores of a `group` say, for a `LimitState`.

        `surface` and `diffusivity` are each a lognormal `Estimate`, and `initial` is the mean. The contents
        are in `unit`, and the diffusivity in mm²/yr.
        """
        group = chosen_group(group, self._members)
        if len(fits := self._usable(group)) < LEAST_CORES:
            raise InputError(f"the scatter needs {LEAST_CORES} fitted cores, and '{group}' has {len(fits)}")
        estimates = {name: _estimate(fits, name) for name in ("surface", "diffusivity")}
        if (kind := chloride_unit(self.unit)) and kind[0] != SOME_SHARE:
            estimates["surface"] = replace(estimates["surface"], unit=kind[0] if kind[1] == 1 else self.unit)
        background = float(np.mean([fit.initial for fit in fits]))
        fitted = {name: estimate.law.computeQuantile(0.5)[0] for name, estimate in estimates.items()}
        if background > _SLIGHT_BACKGROUND * fitted["surface"]:
            fitted["initial"] = background
        joint = {name: replace(estimate, fitted_with=fitted) for name, estimate in estimates.items()}
        return joint | {"initial": background}

    def observations(self, group: str | None = None, *, std: float | None = None) -> list[Observation]:
        """The slices of a `group` below the skin, for `update_surface`; or for `update`, if it is one core.

        They are in `unit`, and at the positions in the columns 'x (m)' and 'y (m)' of the file, which is read
        for them. `std` (in that unit) is the error of one; by default, their scatter about their own cores'
        curves.
        """
        names = self._members[chosen_group(group, self._members)]
        with prefixed(self.as_read.file):
            cores = self._read_with_positions()[0]
            places = dict(zip(_distinct(cores), (core.place for core in cores), strict=True))
            if not set(names) <= set(places):
                raise InputError("has changed since it was fitted; fit it again")
        return slice_observations([self.fits[name] for name in names], [places[name] for name in names], std)

    def draw(self, group: str | None = None) -> ot.Graph:
        """A graph of the readings and curves of a `group`, or of all; up to 40 cores."""
        names = list(self.fits) if group is None else self._members[chosen_group(group, self._members)]
        fits = {name: self.fits[name] for name in names[:_DRAWN]}
        readings = {
            name: (x._depth[x._depth >= x.skin], x._chloride[x._depth >= x.skin]) for name, x in fits.items()
        }
        axes = "Depth (mm)", f"Chloride ({self.unit})".removesuffix(" ()")
        graph = curve_family({name: fit._curve() for name, fit in fits.items()}, readings, axes)
        skin = np.hstack([np.array([x._depth, x._chloride])[:, x._depth < x.skin] for x in fits.values()])
        add_points(graph, skin[0], skin[1], "skin, left out", "times")
        return graph

    def to_frame(self) -> "pd.DataFrame":
        """A table with one row per core."""
        import pandas as pd

        return pd.DataFrame(
            {
                "core": name,
                "group": group,
                **self.fits[name]._row(),
                "remarks": " ".join(self.fits[name].warnings),
            }
            for group, names in self._members.items()
            for name in names
        )

    def _usable(self, group: str) -> list[ProfileFit]:
        return [
            self.fits[name] for name in self._members[group] if self.fits[name].quality != "unidentifiable"
        ]

    def _heading(self) -> str:
        counts = Counter(fit.quality for fit in self.fits.values())
        return f"CoreFits: {', '.join(f'{count} {quality}' for quality, count in sorted(counts.items()))}"


@shows_progress
def fit_cores(
    path: str | Path,
    *,
    by: str | Sequence[str] = (),
    where: Mapping[str, Any] | None = None,
    age: float | None = None,
    skin: float | None = None,
    initial: float | Literal["shared"] | None = None,
    unit: str | None = None,
    depth_unit: str | None = None,
    to_unit: str | None = None,
    binder_content: float | None = None,
    density: float | None = None,
    columns: Mapping[str, Any] | None = None,
    depths: Mapping[str, Any] | None = None,
    sheet: SheetChoice = None,
    encoding: str | None = None,
    repairs: Sequence[Measure] = (),
) -> CoreFits:
    """`fit_profile` on every core of a table: CSV, xlsx, xls or ods.

    Parameters
    ----------
    path
        One row per slice, with a depth and a chloride column; or a row, column, block or sheet per core.
    by, where : list and dict, no unit
        Headings to group by, such as "zone"; and which cores to take, as ``{"crack": "sound"}``.
    age : float, in years
        Years of exposure, for the cores whose age the table does not give.
    skin, initial : float, in mm and in the table's unit
        As for `fit_profile`; `initial` is in the table's unit. With "shared", the cores of each group get
        one background: the median of their own, without high ones far above the cleanest core's.
    unit, depth_unit
        Of the table's contents and depths, where its headings do not say. Depths are otherwise in mm.
    to_unit, binder_content, density : str, and floats in kg/m³
        Convert to "% of binder", "% of concrete" or "kg/m3", with these kg per m³ of concrete.
    columns : dict, no unit
        Your headings for "depth", "top", "bottom", "chloride", "age", "core", "x" or "y", if they are not
        recognised; or the columns' numbers, from 1.
    depths : dict, in the unit of the depths
        For a row per core whose headings only name the slices: each one's depth, or the heading of the
        column that holds it, as ``{"A": 5, "B": "10-20", "G": "Last"}``. If the depths go by a column's
        value, ``{"Scheme": {1: {"A": 5, …}, 2: {"A": 8, …}}}``.
    sheet, encoding
        The sheet to read, by name or by number from 1, or a list; and a text file's encoding. By default,
        every sheet that holds cores is read, and the encoding is detected.
    repairs
        As for `fit_profile`. Each core has had those before its own age; choose the cores with `where`.
    """
    age = None if age is None else above_zero("age", age)
    if isinstance(initial, str) and initial != SHARED:
        raise InputError(f'initial must be a number or "{SHARED}", not {initial!r:.40}')
    preferred = (chloride_unit(to_unit or "") or ("",))[0]
    asked = (columns or {}, unit or "", depth_unit or "", preferred, age is not None)
    schema = core_schema(*asked)
    with prefixed(Path(path).name):
        used = [*labels_used(by, where), *(str(x) for key, x in (columns or {}).items() if key in ("x", "y"))]
        read = partial(read_cores, sheet=sheet, encoding=encoding, used=used, depths=depths)
        cores, table = read(Path(path), schema)
        if to_unit and not table.unit:
            raise InputError("does not give the unit of its chloride; add it to the heading, or give unit")
        ours, to_ours = CHLORIDE.convert(table.unit)
        wanted = to_unit or ours
        factor = chloride_factor(ours, wanted, binder_content, density) if wanted != ours else 1.0
        groups = groups_of([core.labels for core in cores], by, where)
        names = _distinct(cores)
        background = None if initial is None or isinstance(initial, str) else factor * to_ours * initial
        fits = {}
        for count, i in enumerate(chosen := sorted(i for members in groups.values() for i in members)):
            report_progress("Fitting the cores", count / len(chosen))
            core = cores[i]
            with prefixed(f"core {names[i]}"):
                if not (own_age := core.age or age):
                    raise InputError("has no age; add a column 'Age (years)', or give age")
                chloride = factor * np.array(core.chloride)
                fits[names[i]] = quiet_fit(core.depth, chloride, own_age, skin, background, wanted, repairs)
    members = {group: [names[i] for i in rows] for group, rows in groups.items()}
    if initial == SHARED:
        for own in members.values():
            fits |= _with_one_background({name: fits[name] for name in own}, skin, repairs)
    notes = list(table.as_read.notes)
    if not to_unit and (binder_content or density):
        finding = "binder_content and density have no effect, as no unit is converted."
        notes.append(Note("option-unused", "info", finding, "Give to_unit to convert.", "Remove them."))
    differing = [names[i] for i in chosen if age and not np.isclose(cores[i].age or age, age, 0.02)]
    if differing:
        finding = f"The table's own ages are used, and not age = {age}, for {named(differing)}."
        notes.append(Note("age-overruled", "caution", finding, "Check which is right."))
    notes += quality_notes(fits, wanted)
    most_shared = most_cast_in(wanted) if initial == SHARED else None
    notes += group_notes({x: [fits[name] for name in own] for x, own in members.items()}, most_shared, wanted)
    warn(notes)
    return CoreFits(
        fits=fits,
        unit=wanted,
        warnings=tuple(notes),
        as_read=table.as_read,
        _members=members,
        _read_with_positions=partial(_placed, read, Path(path).absolute(), asked),
    )


def _placed(read: Callable[..., Any], path: Path, asked: tuple[Any, ...]) -> Any:
    """The cores again, with their positions. The schema is made anew, since it would not pickle."""
    return read(path, with_positions(core_schema(*asked), asked[0]))


def _with_one_background(
    fits: dict[str, ProfileFit], skin: float | None, repairs: Sequence[Measure]
) -> dict[str, ProfileFit]:
    """The cores of one group, fitted again with the background that they share."""
    usable = [fit for fit in fits.values() if fit.quality != "unidentifiable"]
    if not usable:
        return fits
    backgrounds = np.array([fit.initial for fit in usable])
    upper_ends = np.array([fit.initial_interval[1] for fit in usable])
    is_high = np.array([has_high_background(fit) for fit in usable])
    shared = shared_background(backgrounds, upper_ends, is_high)
    return {
        name: quiet_fit(fit._depth, fit._chloride, fit.age, skin, shared, repairs=repairs)
        for name, fit in fits.items()
    }


def _distinct(cores: list[Core]) -> list[str]:
    totals, seen, names = Counter(core.name for core in cores), Counter[str](), []
    for core in cores:
        seen[core.name] += 1
        names.append(f"{core.name} #{seen[core.name]}" if totals[core.name] > 1 else core.name)
    return names


def _estimate(fits: list[ProfileFit], name: str) -> JointEstimate:
    """The scatter of the fitted values, less the part that the readings' own error explains."""
    logs = np.log([getattr(fit, name) for fit in fits])
    errors = [fit._log_errors[name] ** 2 for fit in fits if fit._log_errors]
    seen = max(float(logs.var(ddof=1)), 1e-12)
    noise = min(float(np.median(errors)) if errors else 0.0, _MOST_NOISE * seen)
    law = ot.Distribution(ot.LogNormal(logs.mean(), np.sqrt(seen - noise)))
    age = float(stats.gmean([fit.age for fit in fits])) if name == "diffusivity" else None
    return JointEstimate(law, len(fits), noise / (seen - noise), "cores", age)


def _summary(fits: list[ProfileFit]) -> dict[str, float]:
    row: dict[str, float] = {
        "cores": len(fits),
        "age": stats.gmean([x.age for x in fits]) if fits else np.nan,
    }
    for name in ("surface", "diffusivity"):
        values = [stats.gmean([getattr(x, name) for x in fits]) if fits else np.nan, np.nan, np.nan, np.nan]
        if len(fits) >= LEAST_CORES:
            estimate = _estimate(fits, name)
            median = estimate.pbox(CONFIDENCE).quantile(0.5)
            values[1:] = (
                median.low,
                median.high,
                estimate.law.getStandardDeviation()[0] / estimate.law.getMean()[0],
            )
        row |= dict(zip((name, f"{name}_low", f"{name}_high", f"{name}_cov"), values, strict=True))
    row["initial"] = float(np.mean([fit.initial for fit in fits])) if fits else np.nan
    return row | dict(zip(("ageing", "ageing_low", "ageing_high"), _ageing(fits), strict=True))


def _ageing(fits: list[ProfileFit]) -> tuple[float, float, float]:
    """The exponent n of D ∝ t⁻ⁿ and its interval, if the cores are of two ages or more."""
    ages = np.array([fit.age for fit in fits])
    if len(fits) <= LEAST_CORES or ages.max() < OTHER_AGE * ages.min():
        return np.nan, np.nan, np.nan
    line = stats.linregress(np.log(ages), np.log([fit.diffusivity for fit in fits]))
    reach = stats.t.ppf((1 + CONFIDENCE) / 2, len(fits) - 2) * line.stderr
    return -line.slope, -line.slope - reach, -line.slope + reach
