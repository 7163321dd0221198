"""Chloride ingress and depassivation."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, above_zero, check_choice, warn
from otcorrosion.files.chloride_units import BINDER_SHARE, CONCRETE_SHARE, PER_VOLUME
from otcorrosion.models.doubts import always, unused_note
from otcorrosion.models.inputs import model
from otcorrosion.physics import chloride
from otcorrosion.physics.chloride import REFERENCE_AGE


def chloride_concentration(
    *, ageing: bool = False, reference_age: float = REFERENCE_AGE, initial: bool = False
) -> ot.Function:
    """Chloride content C = Cs erfc(x / (2 √(D (t0/t)^n t))), in the unit of `surface` (DuraCrete 2000).

    Inputs: `depth` (mm), `diffusivity` (mm²/yr), `surface`, optionally `ageing`, and `t` (years).

    Parameters
    ----------
    ageing
        Add the ageing exponent n as an input; without it n = 0.
    reference_age
        Age t0 at which the diffusivity holds, in years; 28 days by default.
    initial
        Add the content C0 that the concrete was cast with as an input: C = C0 + (Cs − C0) erfc(…).
    """
    options = _ageing_options(ageing, reference_age)
    inputs = ["depth", "diffusivity", "surface", *_optional(ageing=ageing, initial=initial), "t"]
    return model(partial(_content, options["reference_age"]), inputs, "chloride", **options)


def initiation_time(
    *,
    ageing: bool = False,
    reference_age: float = REFERENCE_AGE,
    max_age: float | None = None,
    initial: bool = False,
) -> ot.Function:
    """Age in years at which the chloride at the bar becomes critical (DuraCrete 2000).

    Inputs: `cover` (mm), `diffusivity` (mm²/yr), `surface` and `critical` (in one unit), optionally
    `ageing`. The age is infinite where the surface content does not exceed the critical one.

    Parameters
    ----------
    ageing, reference_age, initial
        As for `chloride_concentration`.
    max_age
        Give this age, in years, for any later one. Moments, chaos expansions and symbolic functions
        need it wherever an infinite age can be drawn.
    """
    options = _ageing_options(ageing, reference_age)
    inputs = ["cover", "diffusivity", "surface", "critical", *_optional(ageing=ageing, initial=initial)]
    latest = np.inf if max_age is None else above_zero("max_age", max_age)
    formula = partial(_capped_initiation, latest, reference_age=options["reference_age"])
    return model(formula, inputs, "initiation", **options)


def chloride_depassivation(
    *,
    ageing: bool = False,
    reference_age: float = REFERENCE_AGE,
    initial: bool = False,
    chloride_unit: str = BINDER_SHARE,
) -> ot.Function:
    """Margin against depassivation: the critical content less `chloride_concentration` at the bar.

    Inputs: `cover` (mm), `diffusivity` (mm²/yr), `surface` and `critical` (in one unit), optionally
    `ageing`, and `t` (years).

    Parameters
    ----------
    ageing, reference_age, initial
        As for `chloride_concentration`.
    chloride_unit
        Of the contents: "% of binder", "% of concrete" or "kg/m3". Inputs are checked against it.
    """
    options = _ageing_options(ageing, reference_age)
    return depassivation_model(
        partial(_content, options["reference_age"]),
        ["diffusivity", "surface"],
        _optional(ageing=ageing, initial=initial),
        chloride_unit=_content_unit(chloride_unit),
        **options,
    )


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
    inputs = ["diffusivity", "ageing", "reference_age", "surface_slope", "water_binder"]
    content = partial(_pier_content, above_zero("ageing_stop", ageing_stop))
    return depassivation_model(content, inputs, _optional(build_up=build_up), reference_age=None)


def depassivation_model(
    content: Callable[..., Array], inputs: list[str], optional: Sequence[str] = (), **options: Any
) -> ot.Function:
    """The margin of `critical` over a `content`(depth, t, inputs) at the `cover`."""
    margin = partial(_depassivation_margin, content)
    names = ["cover", *inputs, "critical", *optional]
    observables = {
        "chloride": partial(model, content, ["depth", *inputs, *optional, "t"], "chloride", **options),
        "initiation": partial(model, partial(failure_age, margin), names, "initiation", **options),
    }
    return model(margin, [*names, "t"], "margin", observables, **options)


def failure_age(margin: Callable[..., Array], /, **x: Array) -> Array:
    """The age at which a margin that only falls reaches zero, by bisection; infinite past 10,000 years."""
    young, old = np.array(-4.0), np.array(4.0)  # powers of ten
    for _ in range(30):
        middle = (young + old) / 2
        g = margin(**x, t=10**middle)
        young, old = np.where(g > 0, middle, young), np.where(g > 0, old, middle)
    return np.where(np.isnan(g), np.nan, np.where(old < 4, 10**old, np.inf))


def duracrete_ingress(x: Mapping[str, Any]) -> tuple[Array, Array]:
    """The diffusivity ke kc kt D, and the surface chloride A w/b + ε."""
    diffusivity = x["environment_factor"] * x["curing_factor"] * x["test_factor"] * x["diffusivity"]
    return diffusivity, chloride.surface_content(x["surface_slope"], x["water_binder"], x["surface_error"])


def _content(reference_age: float, /, depth: Array, t: Array, **x: Array) -> Array:
    initial, ageing = x.get("initial", 0.0), x.get("ageing", 0.0)
    return initial + chloride.concentration(
        depth, x["diffusivity"], x["surface"] - initial, t, ageing, reference_age
    )


def _pier_content(stop: float, depth: Array, t: Array, **x: Array) -> Array:
    diffusivity = chloride.aged_diffusivity(x["diffusivity"], x["ageing"], x["reference_age"], t, stop)
    surface = chloride.surface_content(x["surface_slope"], x["water_binder"])
    if "build_up" in x:
        surface = surface * chloride.built_up_share(x["build_up"], t)
    return chloride.concentration(depth, diffusivity, surface, t)


def _capped_initiation(
    max_age: float, surface: Array, critical: Array, initial: Any = 0.0, **x: Any
) -> Array:
    age = chloride.initiation_time(surface=surface - initial, critical=critical - initial, **x)
    return np.minimum(age, max_age)


def _depassivation_margin(content: Callable[..., Array], cover: Array, critical: Array, **x: Array) -> Array:
    return critical - content(depth=cover, **x)


def _content_unit(given: str) -> str:
    unit = PER_VOLUME if given == "kg/m3" else given
    check_choice("chloride_unit", unit, (BINDER_SHARE, CONCRETE_SHARE, PER_VOLUME))
    return unit


def _optional(**switches: bool) -> list[str]:
    """The names of the optional inputs that are switched on."""
    for name, is_wanted in switches.items():
        if not isinstance(is_wanted, bool):
            raise InputError(
                f"{name} is True or False here, not {is_wanted!r}; give its value among the variables"
            )
    return [name for name, is_wanted in switches.items() if is_wanted]


def _ageing_options(ageing: bool, reference_age: float) -> dict[str, Any]:
    """The options of `model` that follow from these two."""
    options: dict[str, Any] = {"reference_age": above_zero("reference_age", reference_age)}
    if not ageing and reference_age != REFERENCE_AGE:
        notes = (
            unused_note("reference_age", "the diffusivity does not age", "Add ageing, or leave it out."),
        )
        warn(notes)
        options["doubts"] = partial(always, notes)
    return options
