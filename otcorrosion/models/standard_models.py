"""The initiation models of fib Bulletin 34, DuraCrete and Life-365. `standard` gives their parameters."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.notes import Note
from otcorrosion.models import equations
from otcorrosion.models.carbonation import carbonation_model, fib_dose
from otcorrosion.models.chloride import above_initial, duracrete_ingress
from otcorrosion.models.climate import Climate, age_of_diffusion, diffusion_age, warmth_of
from otcorrosion.models.depassivation import depassivation_model
from otcorrosion.models.doubts import Doubts, together, unused_note
from otcorrosion.models.ingress import Ingress
from otcorrosion.models.measures import Measure
from otcorrosion.models.repaired import repairable
from otcorrosion.physics import barrier, chloride
from otcorrosion.physics.equations import step

_LIFE365_ACTIVATION = 35000 / 8.314  # K
_LIFE365_STOP = 25.0  # years
_NO_STOP = 1e9  # years
_HIGH_THRESHOLD = 0.2  # % of concrete; only inhibitors and stainless steel reach it
_ABOVE_PROTECTED = 1.5  # times a protected bar's threshold
_SEASON = np.sin(np.pi * (np.arange(6) + 0.5) / 6 - np.pi / 2)
BARRIER_INPUTS = ("barrier_efficiency", "barrier_life", "barrier_renewals")

Values = Mapping[str, Array]


@repairable
def fib_chloride(
    *, doubts: Doubts | None = None, repairs: Sequence[Measure] = (), climate: Climate | None = None
) -> ot.Function:
    """Ccrit − C0 − (Cs − C0) erfc((cover − Δx) / (2 √(ke D (t0/t)^a t))); within Δx the content is Cs."""
    inputs = ["diffusivity", "ageing", "temperature", "activation", "convection_depth", "surface", "initial"]
    return depassivation_model(
        partial(_fib_content, climate=climate),
        inputs,
        ingress=partial(_fib_ingress, climate),
        initiation=partial(_fib_initiation, climate),
        repairs=repairs,
        climate=climate,
        doubts=doubts,
    )


@repairable
def duracrete_chloride(
    water_binder: float, *, repairs: Sequence[Measure] = (), climate: Climate | None = None
) -> ot.Function:
    """Ccr − (A w/b + ε) erfc(cover / (2 √(ke kc kt D (t0/t)^n t))).

    w/b is no input, since the tables of D and Ccr would not follow it.
    """
    factors = ["environment_factor", "curing_factor", "test_factor"]
    return depassivation_model(
        partial(_duracrete_content, water_binder, climate=climate),
        ["diffusivity", "ageing", *factors, "surface_slope", "surface_error"],
        ingress=partial(_duracrete_ingress, water_binder, climate),
        repairs=repairs,
        climate=climate,
    )


@repairable
def life365_chloride(
    *,
    has_barrier: bool = False,
    threshold: float = 0.0,
    doubts: Doubts | None = None,
    repairs: Sequence[Measure] = (),
    climate: Climate | None = None,
) -> ot.Function:
    """Ct − C by Fick's law, with an ageing, temperature-dependent diffusivity and a rising Cs.

    `threshold` is the mean Ct that its bars and inhibitor are expected to have.
    """
    inputs = ["diffusivity", "ageing", "temperature", "temperature_amplitude", "surface", "build_up_time"]
    highest = max(_HIGH_THRESHOLD, _ABOVE_PROTECTED * threshold)
    return depassivation_model(
        partial(_life365_content, climate=climate),
        [*inputs, *BARRIER_INPUTS] if has_barrier else inputs,
        ingress=partial(_life365_ingress, climate),
        repairs=repairs,
        climate=climate,
        chloride_unit="% of concrete",
        doubts=partial(together, (partial(_life365_doubts, highest=highest), doubts)),
    )


@repairable
def fib_carbonation(
    *, doubts: Doubts | None = None, repairs: Sequence[Measure] = (), climate: Climate | None = None
) -> ot.Function:
    """Cover less the carbonation depth √(2 ke kc (kt R + ε) Cs t) W, in mm."""
    concrete = ["inverse_resistance", "test_factor", "resistance_error", "curing_days", "curing_exponent"]
    inputs = [*concrete, "co2_content", "humidity", "wet_share", "driving_rain", "rain_exponent"]
    return carbonation_model(fib_dose, inputs, repairs, climate, partial(together, (_rain_doubts, doubts)))


def _fib_diffusivity(x: Values) -> Array:
    warmth = chloride.temperature_factor(x["activation"], x["temperature"])
    return step("site_diffusivity", x["diffusivity"] * warmth, equations.FIB_INGRESS)


def _fib_depth(depth: Array, x: Values) -> Array:
    return step("diffusion_depth", depth - x["convection_depth"], equations.FIB_INGRESS)


def _fib_content(depth: Array, t: Array, climate: Climate | None = None, **x: Array) -> Array:
    age = diffusion_age(climate, t, x["ageing"], x["activation"], x["temperature"])
    rise = above_initial("surface", x["surface"], x["initial"])
    entered = chloride.concentration(_fib_depth(depth, x), _fib_diffusivity(x), rise, age, x["ageing"])
    return step("total_chloride", x["initial"] + entered, equations.BACKGROUND)


def _fib_initiation(climate: Climate | None, /, **x: Array) -> Array:
    surface, critical = (above_initial(name, x[name], x["initial"]) for name in ("surface", "critical"))
    age = chloride.initiation_time(
        _fib_depth(x["cover"], x), _fib_diffusivity(x), surface, critical, x["ageing"]
    )
    return age_of_diffusion(climate, age, x["ageing"], x["activation"], x["temperature"])


def _fib_ingress(climate: Climate | None, x: Values) -> Ingress:
    own = {name: values for name, values in x.items() if name not in ("depth", "t")}
    return Ingress(
        x["surface"],
        lambda cast, t: chloride.spread(_fib_diffusivity(x), t - cast, x["ageing"], chloride.REFERENCE_AGE),
        x["initial"],
        x["convection_depth"],
        profile=lambda depth, t: _fib_content(depth, t, climate, **own),
        warmth=warmth_of(climate, x["activation"], x["temperature"]),
    )


def _duracrete_content(
    water_binder: float, depth: Array, t: Array, climate: Climate | None = None, **x: Array
) -> Array:
    diffusivity, surface = duracrete_ingress({**x, "water_binder": water_binder})
    age = diffusion_age(climate, t, x["ageing"])
    return chloride.concentration(depth, diffusivity, surface, age, x["ageing"])


def _duracrete_ingress(water_binder: float, climate: Climate | None, x: Values) -> Ingress:
    diffusivity, surface = duracrete_ingress({**x, "water_binder": water_binder})
    own = {name: values for name, values in x.items() if name not in ("depth", "t")}
    return Ingress(
        surface,
        lambda cast, t: chloride.spread(diffusivity, t - cast, x["ageing"], chloride.REFERENCE_AGE),
        profile=lambda depth, t: _duracrete_content(water_binder, depth, t, climate, **own),
        warmth=warmth_of(climate),
    )


def _life365_content(depth: Array, t: Array, climate: Climate | None = None, **x: Array) -> Array:
    return _life365_ingress(climate, x).content(depth, t)


def _life365_ingress(climate: Climate | None, x: Values) -> Ingress:
    swings = (x["temperature"] + x["temperature_amplitude"] * swing for swing in _SEASON)
    seasons = (step("season", each, equations.SEASONS) for each in swings)
    warmth = sum(chloride.temperature_factor(_LIFE365_ACTIVATION, each) for each in seasons) / len(_SEASON)
    diffusivity = step("site_diffusivity", x["diffusivity"] * warmth, equations.SEASONS)
    steady = partial(chloride.diffusion_integral, diffusivity, x["ageing"])
    heat = _LIFE365_ACTIVATION, x["temperature"]
    worn = [x[name] for name in BARRIER_INPUTS if name in x]

    def integral(t: Array) -> Array:
        if climate is None:
            return steady(t, stop=_LIFE365_STOP)
        young = diffusion_age(climate, np.minimum(t, _LIFE365_STOP), x["ageing"], *heat)
        stop, now = (diffusion_age(climate, np.maximum(age, _LIFE365_STOP), 0.0, *heat) for age in (0, t))
        aged = diffusivity * (chloride.REFERENCE_AGE / _LIFE365_STOP) ** x["ageing"]
        return steady(young, stop=_NO_STOP) + aged * (now - stop)

    # Under a barrier the surface content rises evenly in the time of exposure, not in the age.
    def exposed(t: Array) -> Array:
        return barrier.exposed_time(t, *worn) if worn else t

    def age_at(exposure: Array) -> Array:
        return barrier.age_at_exposure(exposure, *worn) if worn else exposure

    def surface(t: Array) -> Array:
        return x["surface"] * np.where(exposed(t) < x["build_up_time"], exposed(t) / x["build_up_time"], 1.0)

    def profile(depth: Array, t: Array) -> Array:
        ramp = x["surface"], x["build_up_time"]
        return chloride.ramped_concentration(depth, *ramp, lambda time: integral(age_at(time)), exposed(t))

    return Ingress(
        surface,
        lambda cast, t: steady(t - cast, stop=_LIFE365_STOP),
        bends=[_LIFE365_STOP, age_at(x["build_up_time"])],
        profile=profile,
        warmth=warmth_of(climate, *heat),
    )


def _life365_doubts(x: Mapping[str, float], highest: float = _HIGH_THRESHOLD) -> list[Note]:
    notes = []
    if x.get("critical", 0) >= highest:
        finding = (
            f"Life-365 takes chloride in % of concrete, where a critical content of {x['critical']:.2g} is "
            "far above the usual 0.05."
        )
        notes.append(Note("chloride-unit", "unsafe", finding, "If it is in % of binder, convert it."))
    if "barrier_life" in x and x["build_up_time"] == 0:
        notes.append(
            unused_note("barrier", "it slows the build-up, and build_up_time is 0", "Give that time.")
        )
    return notes


def _rain_doubts(x: Mapping[str, float]) -> list[Note]:
    for given, zero in (("wet_share", "driving_rain"), ("driving_rain", "wet_share")):
        if x[given] > 0 and x[zero] == 0:
            return [unused_note(given, f"{zero} is 0", "Give both, for a surface that the rain wets.")]
    return []


# Saved models name these two.
def _carbonation_depth(t: Array, **x: Array) -> Array:
    return np.sqrt(fib_dose(None, x)(np.zeros(()), t))


def _carbonation_margin(cover: Array, **x: Array) -> Array:
    return cover - _carbonation_depth(**x)
