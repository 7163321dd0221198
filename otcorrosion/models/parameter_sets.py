"""The standard models' parameters by exposure and binder, each with its source."""

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import openturns as ot

from otcorrosion.core.errors import InputError, check_choice, finite, warn
from otcorrosion.core.laws import beta, normal
from otcorrosion.core.variables import Variable, typical_value
from otcorrosion.models import standard_models
from otcorrosion.models.climate import Climate, checked_climate
from otcorrosion.models.condition_stages import condition_stage
from otcorrosion.models.defaults import (
    Defaults,
    StandardModel,
    with_defaults,
)
from otcorrosion.models.doubts import unused_note
from otcorrosion.models.fib_parameters import (
    FIB_TABLED,
    fib_carbonation_defaults,
    fib_chloride_defaults,
    fib_doubts,
    in_climate,
    looked_up,
)
from otcorrosion.models.life365 import fixed_propagation, life365_defaults, life365_model, mix_notes
from otcorrosion.models.measures import Measure

_DURACRETE = "DuraCrete 2000"
# Mean and deviation of ke, of n and of A, and the deviation of ε.
_DURACRETE_ZONES = {
    "submerged": ((1.325, 0.223), (0.30, 0.05), (10.348, 0.714), 0.580),
    "tidal": ((0.924, 0.155), (0.37, 0.07), (7.758, 1.360), 1.059),
    "splash": ((0.265, 0.045), (0.37, 0.07), (7.758, 1.360), 1.105),
    "atmospheric": ((0.676, 0.114), (0.65, 0.07), (2.565, 0.356), 0.405),
}
_DURACRETE_CURING = {1: (1.667, 1.905, 1, 4), 3: (2.148, 10.741, 1, 4), 7: None, 28: (4.445, 2.333, 0.4, 1)}


def standard(
    name: str,
    *,
    exposure: str,
    water_binder: float,
    stage: str | None = None,
    repairs: Sequence[Measure] = (),
    climate: Climate | None = None,
    **options: Any,
) -> StandardModel:
    """A standard initiation model with its parameters. Add the missing ones, and override any.

    Parameters
    ----------
    name, exposure, **options : str, str, and values in the units given
        "fib-chloride": "submerged", "spray", "splash" or "roadside"; `binder` is "portland" (the default),
        "fly-ash", "slag" or "silica-fume". The tables go by w/(c + k × addition), so give `fly_ash` or
        `silica_fume` in % of binder; or as 0, if `water_binder` is that equivalent ratio already. For the
        roadside's surface chloride, give `binder_content` (kg/m³), and `distance` and `height` from the
        road (mm). With `binder_content`, `threshold="field"` takes the critical contents found in real
        structures.

        "fib-carbonation": "sheltered" or "exposed"; `binder`, `fly_ash` and `silica_fume` as above.

        "duracrete-chloride", for Portland cement: "submerged", "tidal", "splash" or "atmospheric";
        `curing_days` is 1, 3, 7 (the default) or 28.

        "life365-chloride", in % of concrete: "tidal", "spray", "coast-800m" or "coast-1500m"; `fly_ash`,
        `slag` and `silica_fume` in % of binder; the mean `cover` in mm; `threshold` as above. `bars` is
        "black" (the default), "epoxy" or "stainless". `inhibitor` is "calcium-nitrite", with a `dose` of 10
        to 30 L/m³, or "amine-ester". `barrier` is "membrane" or "sealer", with its number of `renewals`.
    water_binder : float, no unit
        Tables are interpolated. Outside a table's range, its input is left for you to give.
    stage
        Go on to this `condition_stage`, whose options `width`, `loss` and `rate` are taken too. Life-365 is
        "cracked" a `propagation_time` after initiation, which is when it first repairs.
    repairs, climate
        Measures of `otcorrosion.repair`, and a `Climate`.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> pier = oc.models.standard("duracrete-chloride", exposure="tidal", water_binder=0.45)
    >>> pier.missing
    ['cover']
    """
    check_choice("standard model", name, STANDARDS)
    climate = checked_climate(climate)
    of_stage: dict[str, Any] = {
        key: options.pop(key) for key in ("width", "loss", "rate") if stage and key in options
    }
    function, defaults = STANDARDS[name]
    for option in options:
        check_choice(f"option of {name}:", option, inspect.signature(defaults).parameters)
    given = in_climate(defaults(exposure, checked_ratio(water_binder), **options), climate)
    typical = {key: typical_value(given[key][0]) for key in FIB_TABLED if key in given}
    keywords: dict[str, Any] = {"climate": climate, "repairs": () if stage else repairs}
    if name.startswith("fib"):
        keywords["doubts"] = partial(fib_doubts, options, "surface" in given, typical, None)
        warn(keywords["doubts"](typical))
    if name == "life365-chloride":
        keywords["defaults"] = given
        of_stage["cracking_time"] = fixed_propagation()
        warn(mix_notes(water_binder))
    margin = function(water_binder, **keywords)
    if stage:
        margin = condition_stage(stage, margin, repairs=repairs, climate=climate, **of_stage)
    made = with_defaults(margin, given)
    if options.get("bars") == "epoxy" and "propagation_time" not in made.variables:
        warn([unused_note("bars", "a coating only slows what follows initiation", 'Add stage = "cracked".')])
    return made


def checked_ratio(water_binder: float) -> float:
    """The water-to-binder ratio, or an error if it can be none."""
    if not 0.2 <= finite("water_binder", water_binder) <= 1:
        raise InputError(f"water_binder is a ratio, such as 0.45, not {water_binder:g}")
    return water_binder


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
        mean = looked_up(water_binder, ratios, means)
        if mean:
            laws[name] = normal(mean, std=looked_up(water_binder, ratios, deviations), positive=True)
    return {name: (law, _DURACRETE) for name, law in laws.items()}


STANDARDS: dict[str, tuple[Callable[..., ot.Function], Callable[..., Defaults]]] = {
    "fib-chloride": (lambda _, **keywords: standard_models.fib_chloride(**keywords), fib_chloride_defaults),
    "fib-carbonation": (
        lambda _, **keywords: standard_models.fib_carbonation(**keywords),
        fib_carbonation_defaults,
    ),
    "duracrete-chloride": (standard_models.duracrete_chloride, _duracrete),
    "life365-chloride": (life365_model, life365_defaults),
}
