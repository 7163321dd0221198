"""Chloride ingress and depassivation."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, above_zero
from otcorrosion.models.inputs import model
from otcorrosion.physics import chloride
from otcorrosion.physics.chloride import REFERENCE_AGE


def chloride_concentration(*, ageing: bool = False, reference_age: float = REFERENCE_AGE) -> ot.Function:
    """Chloride content C = Cs erfc(x / (2 √(D (t0/t)^n t))), in the unit of `surface` (DuraCrete 2000).

    Inputs: `depth` (mm), `diffusivity` (mm²/yr), `surface`, optionally `ageing`, and `t` (years).

    Parameters
    ----------
    ageing
        Add the ageing exponent n as an input; without it n = 0.
    reference_age
        Age t0 at which the diffusivity holds, in years; 28 days by default.
    """
    inputs = ["depth", "diffusivity", "surface", "ageing", "t"]
    return _ingress_model(chloride.concentration, inputs, "chloride", ageing, reference_age)


def initiation_time(
    *, ageing: bool = False, reference_age: float = REFERENCE_AGE, max_age: float | None = None
) -> ot.Function:
    """Age in years at which the chloride at the bar becomes critical (DuraCrete 2000).

    Inputs: `cover` (mm), `diffusivity` (mm²/yr), `surface` and `critical` (in one unit), optionally
    `ageing`. The age is infinite where the surface content does not exceed the critical one.

    Parameters
    ----------
    ageing, reference_age
        As for `chloride_concentration`.
    max_age
        Give this age, in years, for any later one. Moments, chaos expansions and symbolic functions
        need it wherever an infinite age can be drawn.
    """
    inputs = ["cover", "diffusivity", "surface", "critical", "ageing"]
    formula = partial(_capped_initiation, np.inf if max_age is None else above_zero("max_age", max_age))
    return _ingress_model(formula, inputs, "initiation", ageing, reference_age)


def chloride_depassivation(*, ageing: bool = False, reference_age: float = REFERENCE_AGE) -> ot.Function:
    """Margin against depassivation: the critical content less `chloride_concentration` at the bar.

    Inputs: `cover` (mm), `diffusivity` (mm²/yr), `surface` and `critical` (in one unit), optionally
    `ageing`, and `t` (years).

    Parameters
    ----------
    ageing, reference_age
        As for `chloride_concentration`.
    """
    inputs = ["cover", "diffusivity", "surface", "critical", "ageing", "t"]
    return _ingress_model(_depassivation_margin, inputs, "margin", ageing, reference_age)


def pier_depassivation(*, build_up: bool = False, ageing_stop: float = 30.0) -> ot.Function:
    """Margin against depassivation when ageing stops, and the surface chloride follows from w/b (Tera 2021).

    g = Ccr − Cs erfc(cover / (2 √(D(t) t))), with D(t) = D (t0 / min(t, 30))^n and Cs = A w/b.

    Inputs: `cover` (mm), `diffusivity` (mm²/yr), `ageing`, `reference_age` (years), `surface_slope` and
    `critical` (% of binder), `water_binder`, optionally `build_up` (1/yr), and `t` (years).

    Parameters
    ----------
    build_up
        Add the rate a as an input: Cs is then multiplied by a t / (1 + a t).
    ageing_stop
        Age in years from which the diffusivity stays constant.
    """
    if not isinstance(build_up, bool):
        raise InputError(
            f"build_up is True or False here, not {build_up!r}; give its value among the variables"
        )
    inputs = ["cover", "diffusivity", "ageing", "reference_age", "surface_slope", "water_binder", "critical"]
    formula = partial(_pier_margin, above_zero("ageing_stop", ageing_stop))
    return model(formula, [*inputs, *(["build_up"] if build_up else []), "t"], "margin")


def _pier_margin(stop: float, t: Array, **x: Array) -> Array:
    diffusivity = chloride.aged_diffusivity(x["diffusivity"], x["ageing"], x["reference_age"], t, stop)
    surface = chloride.surface_content(x["surface_slope"], x["water_binder"])
    if "build_up" in x:
        surface = surface * chloride.built_up_share(x["build_up"], t)
    return x["critical"] - chloride.concentration(x["cover"], diffusivity, surface, t)


def _capped_initiation(max_age: float, **ingress: Any) -> Array:
    return np.minimum(chloride.initiation_time(**ingress), max_age)


def _depassivation_margin(cover: Array, critical: Array, **ingress: Any) -> Array:
    return critical - chloride.concentration(cover, **ingress)


def _ingress_model(
    formula: Callable[..., Array], inputs: list[str], output: str, ageing: bool, reference_age: float
) -> ot.Function:
    if not isinstance(ageing, bool):
        raise InputError(f"ageing is True or False here, not {ageing!r}; give its value among the variables")
    formula = partial(formula, reference_age=above_zero("reference_age", reference_age))
    return model(formula, [name for name in inputs if ageing or name != "ageing"], output)
