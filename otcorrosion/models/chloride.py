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
