"""The standard models' parameters by exposure and binder, each with its source."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core.errors import InputError, above_zero, check_choice, finite, warn
from otcorrosion.core.function import ArrayFunction
from otcorrosion.core.laws import beta, lognormal, normal
from otcorrosion.core.notes import Note
from otcorrosion.core.variables import TIME, Variable, typical_value
from otcorrosion.models import standard_models
from otcorrosion.models.doubts import unused_note
from otcorrosion.physics.chloride import life365_diffusivity

Defaults = dict[str, tuple[Variable, str]]
_FIB, _DURACRETE, _LIFE365 = "fib Bulletin 34", "DuraCrete 2000", "Life-365"
_UNCHECKED = "; not checked against it"
_PER_SECOND = 31.5576e12  # mm²/yr in 1 m²/s
_RATIOS = (0.40, 0.45, 0.50, 0.55, 0.60)

# By binder: the w/b of the table, then migration coefficients in 1e-12 m²/s, and inverse resistances to
# carbonation in 1e-11 (m²/s)/(kg/m³).
_FIB_BINDERS = {
    "portland": (_RATIOS, (8.9, 10.0, 15.8, 19.7, 25.0), (3.1, 5.2, 6.8, 9.8, 13.4)),
    "fly-ash": (_RATIOS, (5.6, 6.9, 9.0, 10.9, 14.9), (0.3, 1.9, 2.4, 6.5, 8.3)),
    "slag": (_RATIOS, (1.4, 1.9, 2.8, 3.0, 3.4), (8.3, 16.9, 26.6, 44.3, 80.0)),
    "silica-fume": ((0.35, 0.40, 0.55), (4.4, 4.8, 5.3), (3.5, 5.5, 16.5)),
}
# By binder: the option for its addition, how much cement one kg of that stands for, and its greatest %.
_FIB_ADDITIONS = {"fly-ash": ("fly_ash", 0.5, 35), "silica-fume": ("silica_fume", 2.0, 10)}
_FIB_TABLED = ("diffusivity", "inverse_resistance")
_ROADSIDE_OPTIONS = ("binder_content", "distance", "height")
_FIB_AGEING = {"portland": (0.30, 0.12), "fly-ash": (0.60, 0.15), "slag": (0.45, 0.20)}
# Mean and deviation of ke, of n and of A, and the deviation of ε.
_DURACRETE_ZONES = {
    "submerged": ((1.325, 0.223), (0.30, 0.05), (10.348, 0.714), 0.580),
    "tidal": ((0.924, 0.155), (0.37, 0.07), (7.758, 1.360), 1.059),
    "splash": ((0.265, 0.045), (0.37, 0.07), (7.758, 1.360), 1.105),
    "atmospheric": ((0.676, 0.114), (0.65, 0.07), (2.565, 0.356), 0.405),
}
_DURACRETE_CURING = {1: (1.667, 1.905, 1, 4), 3: (2.148, 10.741, 1, 4), 7: None, 28: (4.445, 2.333, 0.4, 1)}
# The greatest surface chloride in % of concrete, and the years to reach it.
_LIFE365_ZONES = {
    "tidal": (0.8, 0.0),
    "spray": (1.0, 10.0),
    "coast-800m": (0.6, 15.0),
    "coast-1500m": (0.6, 30.0),
}


@dataclass(frozen=True)
class StandardModel:
    """What `standard` gives.

    Attributes
    ----------
    function : ot.Function
        The margin against depassivation.
    variables, sources
        The default of each input that has one, and where it comes from.
    """

    function: ot.Function
    variables: Mapping[str, Variable]
    sources: Mapping[str, str]

    @property
    def missing(self) -> list[str]:
        """The inputs that have no default, such as `cover`."""
        return [name for name in self.function.getInputDescription() if name not in (*self.variables, TIME)]


def standard(name: str, *, exposure: str, water_binder: float, **options: Any) -> StandardModel:
    """A standard initiation model with its parameters. Add the missing ones, and override any.

    Parameters
    ----------
    name, exposure, **options
        "fib-chloride": "submerged", "spray", "splash" or "roadside"; `binder` is "portland" (the default),
        "fly-ash", "slag" or "silica-fume". The tables go by w/(c + k × addition), so give `fly_ash` or
        `silica_fume` in % of binder; or as 0, if `water_binder` is that equivalent ratio already. For the
        roadside's surface chloride, give `binder_content` (kg/m³), and `distance` and `height` from the
        road (mm).

        "fib-carbonation": "sheltered" or "exposed"; `binder`, `fly_ash` and `silica_fume` as above.

        "duracrete-chloride", for Portland cement: "submerged", "tidal", "splash" or "atmospheric";
        `curing_days` is 1, 3, 7 (the default) or 28.

        "life365-chloride", in % of concrete: "tidal", "spray", "coast-800m" or "coast-1500m"; `fly_ash`,
        `slag` and `silica_fume` in % of binder.
    water_binder
        Tables are interpolated. Outside a table's range, its input is left for you to give.

    Examples
    --------
    >>> standard("duracrete-chloride", exposure="tidal", water_binder=0.45).missing
    ['cover']
    """
    check_choice("standard model", name, STANDARDS)
    function, defaults = STANDARDS[name]
    for option in options:
        check_choice(f"option of {name}:", option, inspect.signature(defaults).parameters)
    if not 0.2 <= finite("water_binder", water_binder) <= 1:
        raise InputError(f"water_binder is a ratio, such as 0.45, not {water_binder:g}")
    given = defaults(exposure, water_binder, **options)
    variables = {key: value for key, (value, _) in given.items()}
    sources = {key: source for key, (_, source) in given.items()}
    margin = function(water_binder)
    if name.startswith("fib"):
        typical = {key: typical_value(variables[key]) for key in _FIB_TABLED if key in variables}
        doubts = partial(_fib_doubts, options, "surface" in variables, typical)
        warn(doubts(None, typical))
        margin = ArrayFunction(replace(margin.formula, doubts=partial(doubts, margin.formula.doubts)))
    return StandardModel(margin, variables, sources)


def _fib_doubts(
    options: Mapping[str, Any],
    has_surface: bool,
    tabled: Mapping[str, float],
    others: Callable[[Mapping[str, float]], list[Note]] | None,
    x: Mapping[str, float],
) -> list[Note]:
    """The doubts that the `options` raise, and the model's `others`. `tabled` is what the tables gave."""
    notes = others(x) if others else []
    if not has_surface:
        why = "it serves the roadside's surface chloride, with binder_content"
        notes += [unused_note(name, why) for name in _ROADSIDE_OPTIONS if options.get(name)]
    addition, weight, _ = _FIB_ADDITIONS.get(options.get("binder", ""), ("", 1, 0))
    uses_table = any(math.isclose(x[name], value, rel_tol=1e-6) for name, value in tabled.items())
    if addition and options.get(addition) is None and uses_table:
        finding = (
            f"fib's tables go by the equivalent ratio w/(c + {weight:g} × {addition}), not by water_binder."
        )
        advice = f"Give {addition} in % of binder; or as 0, if water_binder is the equivalent ratio."
        if weight < 1:
            notes.append(Note("fly-ash-not-given", "unsafe", finding, advice))
        else:
            notes.append(Note("silica-fume-not-given", "caution", finding, advice))
    return notes


def _equivalent_ratio(water_binder: float, binder: str, **shares: float | None) -> float:
    """w/(c + k × addition), by which fib's tables go; the `shares` are in % of binder."""
    check_choice("binder", binder, _FIB_BINDERS)
    addition, weight, most = _FIB_ADDITIONS.get(binder, ("", 1, 0))
    for name, share in shares.items():
        if share and name != addition:
            raise InputError(f'{name} goes with binder = "{name.replace("_", "-")}", not "{binder}"')
    share = _addition_share(addition, shares.get(addition) or 0, most) / 100
    return round(water_binder / (1 - share + weight * share), 9)  # rounding must not leave the table


def _addition_share(name: str, share: float, most: float) -> float:
    if not (finite(name, share) == 0 or 1 <= share <= most):
        raise InputError(f"{name} is in % of binder, from 1 to {most}, not {share:g}")
    return share


def _fib_chloride(
    exposure: str,
    water_binder: float,
    binder: str = "portland",
    binder_content: float | None = None,
    distance: float = 0.0,
    height: float = 0.0,
    fly_ash: float | None = None,
    silica_fume: float | None = None,
) -> Defaults:
    check_choice("exposure", exposure, ("submerged", "spray", "splash", "roadside"))
    ratio = _equivalent_ratio(water_binder, binder, fly_ash=fly_ash, silica_fume=silica_fume)
    is_splashed = exposure in ("splash", "roadside")
    defaults: Defaults = {
        "critical": (beta(0.6, std=0.15, bounds=(0.2, 2.0)), _FIB),
        "activation": (normal(4800, std=700, positive=True), _FIB),
        "convection_depth": (beta(8.9, std=5.6, bounds=(0, 50)), _FIB + _UNCHECKED)
        if is_splashed
        else (0.0, _FIB),
        "temperature": (20.0, "Assumed; give the site's yearly mean"),
        "initial": (0.0, "Assumed"),
    }
    mean, std = _FIB_AGEING.get(binder, _FIB_AGEING["portland"])
    defaults["ageing"] = (
        beta(mean, std=std, bounds=(0, 1)),
        _FIB if binder in _FIB_AGEING else "Assumed as for Portland cement",
    )
    migration = _looked_up(ratio, *_FIB_BINDERS[binder][:2])
    if migration:
        is_doubtful = (binder == "portland" and 0.5 < ratio < 0.6) or (binder == "slag" and ratio < 0.45)
        law = normal(migration * 1e-12 * _PER_SECOND, cov=0.2, positive=True)
        defaults["diffusivity"] = law, _FIB + _UNCHECKED if is_doubtful else _FIB
    if exposure == "roadside" and binder_content is not None:
        if min(finite("distance", distance), finite("height", height)) < 0:
            raise InputError("distance and height from the road must be zero or more, in mm")
        across = distance / 10 + 1
        peak = 0.465 - 0.051 * np.log(across) - 0.00065 * across**-0.187 * height / 10  # % of concrete
        if peak <= 0:
            raise InputError("the roadside formula gives no chloride this far from the road; give surface")
        share = peak * 2400 / above_zero("binder_content", binder_content)
        defaults["surface"] = lognormal(share, cov=0.75), f"{_FIB}; lognormal law and 2400 kg/m³ assumed"
    return defaults


def _fib_carbonation(
    exposure: str,
    water_binder: float,
    binder: str = "portland",
    fly_ash: float | None = None,
    silica_fume: float | None = None,
) -> Defaults:
    check_choice("exposure", exposure, ("sheltered", "exposed"))
    ratio = _equivalent_ratio(water_binder, binder, fly_ash=fly_ash, silica_fume=silica_fume)
    defaults: Defaults = {
        "test_factor": (normal(1.25, std=0.35, positive=True), _FIB),
        "resistance_error": (normal(315.5, std=48, positive=True), _FIB),
        "curing_exponent": (normal(-0.567, std=0.024), _FIB),
        "co2_content": (normal(8.2e-4, std=1e-4, positive=True), _FIB),
        "rain_exponent": (normal(0.446, std=0.163, positive=True), _FIB),
        "curing_days": (7.0, "Assumed"),
        "humidity": (0.65, "Assumed; give the site's yearly mean"),
    }
    if exposure == "sheltered":
        defaults |= {"wet_share": (0.0, "Sheltered"), "driving_rain": (0.0, "Sheltered")}
    mean = _looked_up(ratio, *_FIB_BINDERS[binder][::2])
    if mean:
        scale = 1e-11 * _PER_SECOND
        law = normal(scale * mean, std=scale * 0.69 * mean**0.78, positive=True)
        raised = law.getMean()[0] / (scale * mean) - 1
        note = f"; truncating it at 0 raises its mean by {raised:.0%}" if raised > 0.01 else ""
        defaults["inverse_resistance"] = law, _FIB + note
    return defaults


def _duracrete(exposure: str, water_binder: float, curing_days: int = 7) -> Defaults:
    check_choice("exposure", exposure, _DURACRETE_ZONES)
    if curing_days not in _DURACRETE_CURING:
        raise InputError(f"curing_days must be 1, 3, 7 or 28, not {curing_days!r}")
    (factor, spread), ageing, slope, error = _DURACRETE_ZONES[exposure]
    curing = _DURACRETE_CURING[curing_days]
    laws: dict[str, Variable] = {
        "environment_factor": ot.GammaMuSigma(factor, spread).getDistribution(),
        "ageing": beta(ageing[0], std=ageing[1], bounds=(0, 1)),
        "surface_slope": normal(slope[0], std=slope[1], positive=True),
        "surface_error": normal(0, std=error),
        "test_factor": normal(0.832, std=0.024, positive=True),
        "curing_factor": ot.Distribution(ot.Beta(*curing)) if curing else 1.0,
    }
    critical = (
        ((2.3, 2.1, 1.6), (0.2, 0.2, 0.2)) if exposure == "submerged" else ((0.9, 0.8, 0.5), (0.15, 0.1, 0.1))
    )
    tables = {
        "diffusivity": ((0.40, 0.45, 0.50), (220.9, 315.6, 473.4), (25.4, 32.5, 43.2)),
        "critical": ((0.3, 0.4, 0.5), *critical),
    }
    for name, (ratios, means, deviations) in tables.items():
        mean = _looked_up(water_binder, ratios, means)
        if mean:
            laws[name] = normal(mean, std=_looked_up(water_binder, ratios, deviations), positive=True)
    return {name: (law, _DURACRETE) for name, law in laws.items()}


def _life365(
    exposure: str, water_binder: float, fly_ash: float = 0.0, slag: float = 0.0, silica_fume: float = 0.0
) -> Defaults:
    check_choice("exposure", exposure, _LIFE365_ZONES)
    for name, share, most in (("fly_ash", fly_ash, 50), ("slag", slag, 70), ("silica_fume", silica_fume, 15)):
        _addition_share(name, share, most)
    diffusivity, ageing = life365_diffusivity(water_binder, fly_ash, slag, silica_fume)
    surface, years = _LIFE365_ZONES[exposure]
    scatter = f"{_LIFE365}, with its default CoV; law chosen here"
    return {
        "diffusivity": (lognormal(diffusivity * _PER_SECOND, cov=0.25), scatter),
        "ageing": (beta(ageing, cov=0.25, bounds=(0, 1)), scatter),
        "critical": (lognormal(0.05, cov=0.2), scatter),
        "surface": (lognormal(surface, cov=0.3), scatter),
        "build_up_time": (years, _LIFE365),
        "temperature": (20.0, "Assumed; give the site's yearly mean"),
        "temperature_amplitude": (0.0, "Assumed"),
    }


def _looked_up(water_binder: float, ratios: tuple[float, ...], values: tuple[float, ...]) -> float:
    """0 outside the table."""
    return float(np.interp(water_binder, ratios, values, left=0, right=0))


STANDARDS: dict[str, tuple[Callable[[float], ot.Function], Callable[..., Defaults]]] = {
    "fib-chloride": (lambda _: standard_models.fib_chloride(), _fib_chloride),
    "fib-carbonation": (lambda _: standard_models.fib_carbonation(), _fib_carbonation),
    "duracrete-chloride": (standard_models.duracrete_chloride, _duracrete),
    "life365-chloride": (lambda _: standard_models.life365_chloride(), _life365),
}
