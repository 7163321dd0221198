"""The initiation models of fib Bulletin 34, DuraCrete and Life-365. `standard` gives their parameters."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.notes import Note
from otcorrosion.models.chloride import depassivation_model, duracrete_ingress, failure_age
from otcorrosion.models.doubts import unused_note
from otcorrosion.models.inputs import model
from otcorrosion.physics import carbonation, chloride

_LIFE365_ACTIVATION = 35000 / 8.314  # K
_LIFE365_STOP = 25.0  # years
_HIGH_THRESHOLD = 0.2  # % of concrete; only inhibitors and stainless steel reach it
_SEASON = np.sin(np.pi * (np.arange(6) + 0.5) / 6 - np.pi / 2)


def fib_chloride() -> ot.Function:
    """Ccrit − C0 − (Cs − C0) erfc((cover − Δx) / (2 √(ke D (t0/t)^a t))); within Δx the content is Cs."""
    inputs = ["diffusivity", "ageing", "temperature", "activation", "convection_depth", "surface", "initial"]
    return depassivation_model(_fib_content, inputs)


def duracrete_chloride(water_binder: float) -> ot.Function:
    """Ccr − (A w/b + ε) erfc(cover / (2 √(ke kc kt D (t0/t)^n t))).

    w/b is no input, since the tables of D and Ccr would not follow it.
    """
    factors = ["environment_factor", "curing_factor", "test_factor"]
    inputs = ["diffusivity", "ageing", *factors, "surface_slope", "surface_error"]
    return depassivation_model(partial(_duracrete_content, water_binder), inputs)


def life365_chloride() -> ot.Function:
    """Ct − C by Fick's law, with an ageing, temperature-dependent diffusivity and a rising Cs."""
    inputs = ["diffusivity", "ageing", "temperature", "temperature_amplitude", "surface", "build_up_time"]
    return depassivation_model(
        _life365_content, inputs, chloride_unit="% of concrete", doubts=_life365_doubts
    )


def fib_carbonation() -> ot.Function:
    """Cover less the carbonation depth √(2 ke kc (kt R + ε) Cs t) W, in mm."""
    concrete = ["inverse_resistance", "test_factor", "resistance_error", "curing_days", "curing_exponent"]
    inputs = [*concrete, "co2_content", "humidity", "wet_share", "driving_rain", "rain_exponent", "t"]
    depth = partial(model, _carbonation_depth, inputs, "carbonation_depth")
    start = partial(model, partial(failure_age, _carbonation_margin), ["cover", *inputs[:-1]], "initiation")
    observables = {"carbonation_depth": depth, "initiation": start}
    return model(_carbonation_margin, ["cover", *inputs], "margin", observables, doubts=_rain_doubts)


def _fib_content(depth: Array, t: Array, **x: Array) -> Array:
    diffusivity = x["diffusivity"] * chloride.temperature_factor(x["activation"], x["temperature"])
    rise = x["surface"] - x["initial"]
    return x["initial"] + chloride.concentration(
        depth - x["convection_depth"], diffusivity, rise, t, x["ageing"]
    )


def _duracrete_content(water_binder: float, depth: Array, t: Array, **x: Array) -> Array:
    return chloride.concentration(
        depth, *duracrete_ingress({**x, "water_binder": water_binder}), t, x["ageing"]
    )


def _life365_content(depth: Array, t: Array, **x: Array) -> Array:
    seasons = (x["temperature"] + x["temperature_amplitude"] * swing for swing in _SEASON)
    warmth = sum(chloride.temperature_factor(_LIFE365_ACTIVATION, each) for each in seasons) / len(_SEASON)
    integral = partial(
        chloride.diffusion_integral, x["diffusivity"] * warmth, x["ageing"], stop=_LIFE365_STOP
    )
    return chloride.ramped_concentration(depth, x["surface"], x["build_up_time"], integral, t)


def _life365_doubts(x: Mapping[str, float]) -> list[Note]:
    if x.get("critical", 0) < _HIGH_THRESHOLD:
        return []
    return [
        Note(
            "chloride-unit",
            "unsafe",
            f"Life-365 takes chloride in % of concrete, where a critical content of {x['critical']:.2g} is "
            "far above the usual 0.05.",
            "If it is in % of binder, convert it.",
        )
    ]


def _rain_doubts(x: Mapping[str, float]) -> list[Note]:
    for given, zero in (("wet_share", "driving_rain"), ("driving_rain", "wet_share")):
        if x[given] > 0 and x[zero] == 0:
            return [unused_note(given, f"{zero} is 0", "Give both, for a surface that the rain wets.")]
    return []


def _carbonation_depth(t: Array, **x: Array) -> Array:
    natural = x["test_factor"] * x["inverse_resistance"] + x["resistance_error"]
    factors = carbonation.humidity_factor(x["humidity"]) * (x["curing_days"] / 7) ** x["curing_exponent"]
    weather = carbonation.weather_factor(x["wet_share"], x["driving_rain"], x["rain_exponent"], t)
    return carbonation.carbonation_depth(factors * natural, x["co2_content"], t) * weather


def _carbonation_margin(cover: Array, **x: Array) -> Array:
    return cover - _carbonation_depth(**x)
