"""Fitting the error-function profile to the chloride contents of one core."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike
from scipy.special import fdtri, stdtrit

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, above_zero, finite, warn
from otcorrosion.core.graphs import add_points, outline_graph
from otcorrosion.core.notes import Note
from otcorrosion.core.results import Shown
from otcorrosion.inspection.backgrounds import background_notes
from otcorrosion.inspection.least_squares import Squares
from otcorrosion.inspection.repaired import History, history_of
from otcorrosion.models.measures import Measure

if TYPE_CHECKING:
    import pandas as pd

Range = tuple[float, float]

CONFIDENCE = 0.9
MAX_READINGS = 10_000
PARAMETERS = ("surface", "initial", "diffusivity")
_POOR_R2 = 0.9
_WIDE = 10.0  # ratio of the ends of the diffusivity's interval
_FAR_ABOVE = 3.0  # ratio of the surface value to the greatest reading
_CLEAR_RISE = 0.8  # ratio of the first reading to the peak
_OLDEST = 300.0  # years
_SHALLOW = 7.0  # mm; a profile that ends before this is probably in cm
_THICKEST_SKIN = 30.0  # mm; a deeper peak is no convection zone


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ProfileFit(Shown):
    """What `fit_profile` found.

    Attributes
    ----------
    surface, initial : float, in the readings' unit
        The curve's value at depth 0, and the background.
    diffusivity : float, in mm²/yr
        The apparent one, averaged over the age.
    surface_interval, initial_interval, diffusivity_interval : (float, float), in the same units
        At 90 %, from the scatter of the readings about the curve; NaN if none is left to tell it.
    quality
        "good"; "poor", with the reason in `warnings`; or "unidentifiable", when the values are NaN.
    skin : float, in mm
        Readings nearer the surface than this, in mm, were left out.
    r2 : float, no unit
        Share of the other readings' variance that the curve explains.
    age : float, in years
        Of exposure, at which the diffusivity holds.
    """

    surface: float = math.nan
    initial: float = math.nan
    diffusivity: float = math.nan
    surface_interval: Range = (math.nan, math.nan)
    initial_interval: Range = (math.nan, math.nan)
    diffusivity_interval: Range = (math.nan, math.nan)
    quality: Literal["good", "poor", "unidentifiable"] = "unidentifiable"
    r2: float = math.nan
    skin: float
    age: float
    _depth: Array = field(repr=False)
    _chloride: Array = field(repr=False)
    _log_errors: dict[str, float] = field(default_factory=dict, repr=False)
    _residual: tuple[float, int] = field(default=(0.0, 0), repr=False)  # the sum of squares, and its freedom
    _history: History | None = field(default=None, repr=False)

    def draw(self) -> ot.Graph:
        """A graph of the readings and the curve."""
        graph = outline_graph({"fit": self._curve()}, ("Depth (mm)", "Chloride"))
        used = self._depth >= self.skin
        add_points(graph, self._depth[used], self._chloride[used], "readings")
        add_points(graph, self._depth[~used], self._chloride[~used], "skin, left out", "times")
        return graph

    def to_frame(self) -> "pd.DataFrame":
        """A table of one row."""
        import pandas as pd

        return pd.DataFrame([self._row()])

    def _row(self) -> dict[str, Any]:
        row: dict[str, Any] = {"age": self.age}
        for name in PARAMETERS:
            low, high = getattr(self, f"{name}_interval")
            row |= {name: getattr(self, name), f"{name}_low": low, f"{name}_high": high}
        return row | {"skin": self.skin, "r2": self.r2, "quality": self.quality}

    def _curve(self) -> tuple[Array, Array]:
        depth = np.linspace(0, 1.05 * self._depth.max(), 80)
        if math.isnan(self.diffusivity):
            return depth, np.full(len(depth), np.nan)
        curves = Squares(depth, depth, None, self._history)
        of_surface, of_initial = curves.shapes(np.log([self.diffusivity * self.age]))
        return depth, self.surface * of_surface[0] + self.initial * of_initial[0]

    def _heading(self) -> str:
        return (
            f"ProfileFit, {self.quality}: surface {self.surface:.4g}, initial {self.initial:.3g}, "
            f"diffusivity {self.diffusivity:.4g} mm²/yr"
        )


def fit_profile(
    depth: ArrayLike,
    chloride: ArrayLike,
    age: float,
    *,
    skin: float | None = None,
    initial: float | None = None,
    repairs: Sequence[Measure] = (),
) -> ProfileFit:
    """Fit C = C0 + (Cs − C0) erfc(x / (2 √(D t))) by least squares (Collepardi et al. 1972).

    The only bound is that C0 cannot be negative. The intervals are those of the profile likelihood (Bates &
    Watts 1988).

    Parameters
    ----------
    depth : array, in mm
        The middle of each slice.
    chloride : array, in any one unit
        Its content.
    age : float, in years
        Years of exposure.
    skin : float, in mm
        Leave out the readings nearer the surface than this. By default those before the peak, if they are
        clearly off the curve of the others.
    initial : float, in the readings' unit
        The background C0, if it is known. A fitted one that is high makes the fit "poor", since it may be
        chloride that came in.
    repairs
        Measures of `otcorrosion.repair` that the spot has had. The curve is then that of
        `models.chloride_concentration` with these repairs, and the diffusivity is the old concrete's. Depths
        count from the core's top, overlay included, and no skin is left out unless it is given.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> fit = oc.fit_profile([5, 15, 25, 35, 50], [2.66, 1.84, 1.21, 0.72, 0.27], age=30, initial=0)
    >>> round(fit.surface, 1), round(fit.diffusivity)
    (3.1, 14)
    """
    fit = quiet_fit(depth, chloride, age, skin, initial, repairs=repairs)
    warn(fit.warnings)
    return fit


def quiet_fit(
    depth: Any,
    chloride: Any,
    age: float,
    skin: float | None,
    initial: float | None,
    unit: str = "",
    repairs: Any = (),
) -> ProfileFit:
    """`fit_profile`, whose warnings are only in the result."""
    depth, chloride = _checked(depth, chloride)
    for name, value in (("skin", skin), ("initial", initial)):
        if value is not None and finite(name, value) < 0:
            raise InputError(f"{name} must be zero or more, not {value:g}")
    if above_zero("age", age) > _OLDEST:
        raise InputError(f"age is the years of exposure, up to {_OLDEST:g}, not {age:g}")
    needed = 3 if initial is None else 2
    history = history_of(repairs, float(age))
    if skin is None:  # a repair leaves a peak that is no skin
        skin = 0.0 if history else _skin(depth, chloride, initial, needed)
    known: dict[str, Any] = {"skin": float(skin), "age": float(age), "_history": history}
    known |= {"_depth": depth, "_chloride": chloride}
    x = depth[depth >= skin]
    y = chloride[depth >= skin]
    if len(set(x)) < needed:
        finding = f"A fit needs {needed} depths, and has {len(set(x))}."
        advice = "Add slices, or give initial." if initial is None else "Add slices."
        return ProfileFit(**known, warnings=(Note("too-few-depths", "caution", finding, advice),))

    squares = Squares(x, y, initial, history)
    best = squares.best()
    if best is None:
        why = "do not fall with depth" if squares.is_flat else "drop to the background between two slices"
        why = "fit these repairs as well with a very high or a very low one" if history else why
        finding = f"The readings {why}, so they identify no diffusivity."
        note = Note(
            "no-diffusivity", "caution", finding, "Look at the core, and at the depths of its slices."
        )
        return ProfileFit(**known, warnings=(note,))

    left, surface, background = (float(part[0]) for part in squares.at(np.array([best]))[:3])
    diffusivity = math.exp(best) / age
    r2 = 1 - left / (len(y) * y.var())
    fit = ProfileFit(
        **known, surface=surface, initial=background, diffusivity=diffusivity, r2=r2, warnings=()
    )
    freedom = len(x) - needed
    if freedom:
        fit = _with_intervals(fit, squares, best, left, freedom)
    notes = list(_doubts(fit, x, y))
    if initial is None and background > 0:
        from_outside = Squares(x, y, 0.0, history).best()
        without_background = math.inf if from_outside is None else math.exp(from_outside) / age
        notes += background_notes(surface, background, diffusivity, without_background, unit)
    return replace(fit, quality="poor" if notes else "good", warnings=tuple(notes))


def _with_intervals(fit: ProfileFit, squares: Squares, best: float, left: float, freedom: int) -> ProfileFit:
    """The fit with its profile-likelihood intervals; `left` is the sum of squares at `best`."""
    student = stdtrit(freedom, (1 + CONFIDENCE) / 2)
    ends = squares.ranges(best, left * (1 + student**2 / freedom))
    low, high = ends["diffusivity"]
    return replace(
        fit,
        surface_interval=ends["surface"],
        initial_interval=ends["initial"],
        diffusivity_interval=(low / fit.age, high / fit.age),
        _log_errors=squares.log_errors(best, left / freedom),
        _residual=(left, freedom),
    )


def _doubts(fit: ProfileFit, depth: Array, chloride: Array) -> Iterator[Note]:
    """Why the curve may not describe the readings that it was fitted to."""
    if fit.r2 < _POOR_R2:
        finding = f"The curve fits poorly (R² = {fit.r2:.2f})."
        yield Note("poor-profile-fit", "caution", finding, "Look for a crack, a skin or a slip.")
    peak = depth[chloride.argmax()]
    has_peak = peak > depth[0] and chloride[depth == depth[0]].mean() < 0.9 * chloride.max()
    if has_peak and not fit._history:
        finding = f"The content rises to a peak at {peak:.3g} mm."
        yield Note("profile-has-peak", "caution", finding, "If the outer concrete is washed, set skin.")
    if depth[-1] < _SHALLOW and fit.age > 2:
        finding = f"The deepest reading is at only {depth[-1]:g} mm."
        yield Note("shallow-profile", "unsafe", finding, "Check that the depths are in mm.")
    if fit.surface > _FAR_ABOVE * chloride.max():
        finding = "The surface value is far above every reading, so it is an extrapolation."
        yield Note("surface-extrapolated", "caution", finding, "Take thinner slices near the surface.")
    low, high = fit.diffusivity_interval
    if math.isnan(low):
        finding = f"A curve passes through any {len(depth)} readings, so its error is unknown."
        yield Note("fit-error-unknown", "caution", finding, "Add slices.")
    elif high > _WIDE * low:
        finding = f"The readings leave the diffusivity anywhere from {low:.3g} to {high:.3g} mm²/yr."
        yield Note("vague-diffusivity", "caution", finding, "Add slices, or give initial.")


def _checked(depth: Any, chloride: Any) -> tuple[Array, Array]:
    try:
        x, y = np.array(depth, dtype=float).ravel(), np.array(chloride, dtype=float).ravel()
    except (TypeError, ValueError) as error:
        raise InputError(f"depth and chloride must be lists of numbers: {error}") from error
    if len(x) != len(y) or not 0 < len(x) <= MAX_READINGS:
        raise InputError(f"give as many depths as contents, 1 to {MAX_READINGS:,}, not {len(x)} and {len(y)}")
    for name, values in (("depth", x), ("chloride", y)):
        if (bad := np.flatnonzero(~(np.isfinite(values) & (values >= 0)))).size:
            raise InputError(f"{name} {bad[0] + 1} is {values[bad[0]]:g}; it must be a number, zero or more")
    if 0 < x.max() < 0.5:
        raise InputError(f"the deepest reading is at {x.max():g} mm; give the depths in mm")
    order = np.argsort(x, kind="stable")
    return x[order], y[order]


def _skin(depth: Array, chloride: Array, initial: float | None, needed: int) -> float:
    """Rain and drying wash the outer concrete, so that the content rises to a peak, or stays level up to it.

    Leaving readings out lowers the diffusivity, so it is done only when an F test at 1 % shows that they are
    off the curve of the others. That takes two readings more than a fit; with fewer, a clear rise will do.
    """
    levels, which = np.unique(depth, return_inverse=True)
    means = np.bincount(which, chloride) / np.bincount(which)
    start = levels[np.flatnonzero(means >= 0.95 * means.max())[-1]]
    inner, left = depth >= start, (levels >= start).sum()
    if inner.all() or start > _THICKEST_SKIN or left < needed:
        return 0.0
    if left < needed + 2:
        return float(start) if means[0] < _CLEAR_RISE * means.max() else 0.0
    whole, rest = (
        Squares(depth, chloride, initial).least(),
        Squares(depth[inner], chloride[inner], initial).least(),
    )
    dropped, free = (~inner).sum(), inner.sum() - needed
    return float(start) if (whole - rest) / dropped > fdtri(dropped, free, 0.99) * rest / free else 0.0
