"""Chloride ingress by the error function."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, above_zero, check_choice, warn
from otcorrosion.files.chloride_units import BINDER_SHARE, CONCRETE_SHARE, PER_VOLUME
from otcorrosion.models import depassivation, equations
from otcorrosion.models.climate import Climate, age_of_diffusion, checked_climate, diffusion_age, warmth_of
from otcorrosion.models.depassivation import depassivation_model, ingress_repairs
from otcorrosion.models.doubts import always, unused_note
from otcorrosion.models.ingress import Ingress, IngressOf
from otcorrosion.models.inputs import model
from otcorrosion.models.measures import Measure
from otcorrosion.models.repaired import repairable, repaired_model, with_spells
from otcorrosion.models.repaired_chloride import ChlorideSpells, content_model, with_ingress
from otcorrosion.models.spells import first_initiation
from otcorrosion.physics import chloride, sources
from otcorrosion.physics.chloride import REFERENCE_AGE
from otcorrosion.physics.equations import equation, step


@repairable
def chloride_concentration(
    *,
    ageing: bool = False,
    reference_age: float = REFERENCE_AGE,
    initial: bool = False,
    repairs: Sequence[Measure] = (),
    climate: Climate | None = None,
) -> ot.Function:
    """Chloride content C = Cs erfc(x / (2 √(D (t0/t)^n t))), in the unit of `surface` (DuraCrete 2000).

    Inputs: `depth` (mm), `diffusivity` (mm²/yr), `surface`, optionally `ageing`, and `t` (years).

    Parameters
    ----------
    ageing
        Add the ageing exponent n as an input; without it n = 0.
    reference_age : float, in years
        Age t0 at which the diffusivity holds; 28 days by default.
    initial
        Add the content C0 that the concrete was cast with as an input: C = C0 + (Cs − C0) erfc(…).
    repairs
        Measures of `otcorrosion.repair`. From the first on, Fick's law is solved in the layers that they
        leave; depths count from the original surface. The names that they hold become inputs, and so do
        `cover` and `critical` if one waits for corrosion.
    climate
        A `Climate`, whose warming speeds the diffusion.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> round(oc.models.chloride_concentration()([50, 30, 3, 30])[0], 3)
    0.716
    >>> repaired = oc.models.chloride_concentration(repairs=[oc.repair.ReplaceCover(20, 30)])
    >>> round(repaired([50, 30, 3, 30])[0], 3)
    0.433
    """
    options = _ageing_options(ageing, reference_age, climate)
    inputs = ["diffusivity", "surface", *_optional(ageing=ageing, initial=initial)]
    content, ingress = _erfc_formulas(options["reference_age"], climate)
    return content_model(content, inputs, ingress, ingress_repairs(repairs), **options)


@repairable
def initiation_time(
    *,
    ageing: bool = False,
    reference_age: float = REFERENCE_AGE,
    max_age: float | None = None,
    initial: bool = False,
    repairs: Sequence[Measure] = (),
    climate: Climate | None = None,
) -> ot.Function:
    """Age in years at which the chloride at the bar becomes critical (DuraCrete 2000).

    Inputs: `cover` (mm), `diffusivity` (mm²/yr), `surface` and `critical` (in one unit), optionally
    `ageing`. The age is infinite where the surface content does not exceed the critical one. With repairs
    it is the first such age, and infinite if a repair puts it off beyond 10,000 years.

    Parameters
    ----------
    ageing, reference_age, initial, repairs, climate
        As for `chloride_concentration`.
    max_age : float, in years
        Give this age, in years, for any later one. Moments, chaos expansions and symbolic functions
        need it wherever an infinite age can be drawn.
    """
    options = _ageing_options(ageing, reference_age, climate)
    inputs = ["cover", "diffusivity", "surface", "critical", *_optional(ageing=ageing, initial=initial)]
    latest = np.inf if max_age is None else above_zero("max_age", max_age)
    reference_age, repairs = options["reference_age"], ingress_repairs(repairs)
    ingress = _erfc_formulas(reference_age, climate)[1]
    if not repairs and climate is None:
        formula = partial(_capped_initiation, latest, reference_age=reference_age)
        return with_ingress(model(formula, inputs, "initiation", **options), ingress)
    unrepaired = partial(_warmed_initiation, climate, reference_age=reference_age)
    spells = ChlorideSpells(ingress, unrepaired, tuple(inputs))
    formula = partial(_capped, latest, partial(first_initiation, spells, repairs) if repairs else unrepaired)
    return with_spells(repaired_model(formula, inputs, "initiation", repairs, **options), spells)


@repairable
def chloride_depassivation(
    *,
    ageing: bool = False,
    reference_age: float = REFERENCE_AGE,
    initial: bool = False,
    chloride_unit: str = BINDER_SHARE,
    repairs: Sequence[Measure] = (),
    climate: Climate | None = None,
) -> ot.Function:
    """Margin against depassivation: the critical content less `chloride_concentration` at the bar.

    Inputs: `cover` (mm), `diffusivity` (mm²/yr), `surface` and `critical` (in one unit), optionally
    `ageing`, and `t` (years).

    Parameters
    ----------
    ageing, reference_age, initial, repairs, climate
        As for `chloride_concentration`.
    chloride_unit
        Of the contents: "% of binder", "% of concrete" or "kg/m3". Inputs are checked against it.
    """
    options = _ageing_options(ageing, reference_age, climate)
    content, ingress = _erfc_formulas(options["reference_age"], climate)
    return depassivation_model(
        content,
        ["diffusivity", "surface"],
        _optional(ageing=ageing, initial=initial),
        ingress=ingress,
        initiation=partial(_warmed_initiation, climate, reference_age=options["reference_age"]),
        repairs=repairs,
        chloride_unit=_content_unit(chloride_unit),
        **options,
    )


@repairable
def pier_depassivation(
    *,
    build_up: bool = False,
    ageing_stop: float = 30.0,
    repairs: Sequence[Measure] = (),
    climate: Climate | None = None,
) -> ot.Function:
    """Margin against depassivation when ageing stops, and the surface chloride follows from w/b (Tera 2021).

    g = Ccr − Cs erfc(cover / (2 √(D(t) t))), with D(t) = D (t0 / min(t, 30))^n and Cs = A w/b.

    Inputs: `cover` (mm), `diffusivity` (mm²/yr), `ageing`, `reference_age` (years), `surface_slope` and
    `critical` (% of binder), `water_binder`, optionally `build_up` (1/yr), and `t` (years).

    Parameters
    ----------
    build_up
        Add the rate a as an input: Cs is then multiplied by a t / (1 + a t).
    ageing_stop : float, in years
        Age in years from which the diffusivity stays constant.
    repairs, climate
        As for `chloride_concentration`.
    """
    inputs = ["diffusivity", "ageing", "reference_age", "surface_slope", "water_binder"]
    stop, climate = above_zero("ageing_stop", ageing_stop), checked_climate(climate)
    ingress = partial(_pier_ingress, stop, climate)
    content = partial(_pier_content, stop) if climate is None else partial(_content_of, ingress)
    optional = _optional(build_up=build_up)
    return depassivation_model(
        content, inputs, optional, ingress=ingress, repairs=repairs, reference_age=None, climate=climate
    )


def duracrete_ingress(x: Mapping[str, Any]) -> tuple[Array, Array]:
    """The diffusivity ke kc kt D, and the surface chloride A w/b + ε."""
    diffusivity = _factored(x["diffusivity"], x["environment_factor"], x["curing_factor"], x["test_factor"])
    return diffusivity, chloride.surface_content(x["surface_slope"], x["water_binder"], x["surface_error"])


@equation("Diffusivity on site", sources.DURACRETE, "site_diffusivity")
def _factored(
    diffusivity: Array, environment_factor: Array, curing_factor: Array, test_factor: Array
) -> Array:
    return environment_factor * curing_factor * test_factor * diffusivity


def above_initial(name: str, content: Array, initial: Array | float) -> Array:
    """The "surface" or the "critical" content, less that which the concrete was cast with."""
    return step(f"{name}_rise", content - initial, equations.BACKGROUND)


def _content(reference_age: float, /, depth: Array, t: Array, **x: Array) -> Array:
    initial, ageing = x.get("initial", 0.0), x.get("ageing", 0.0)
    rise = above_initial("surface", x["surface"], initial)
    entered = chloride.concentration(depth, x["diffusivity"], rise, t, ageing, reference_age)
    return step("total_chloride", initial + entered, equations.BACKGROUND)


def _erfc_formulas(reference_age: float, climate: Climate | None) -> tuple[Callable[..., Array], IngressOf]:
    """The content without repairs, and what a repair needs to know of it."""
    content = partial(_content, reference_age)
    if climate is not None:
        content = partial(_warmed_content, content, climate)
    return content, partial(_erfc_ingress, content, reference_age, climate)


def _warmed_content(content: Callable[..., Array], climate: Climate, /, t: Array, **x: Array) -> Array:
    return content(**x, t=diffusion_age(climate, t, x.get("ageing", 0.0)))


def _erfc_ingress(
    content: Callable[..., Array], reference_age: float, climate: Climate | None, x: Mapping[str, Array]
) -> Ingress:
    ageing = x.get("ageing", 0.0)
    own = {name: x[name] for name in ("diffusivity", "surface", "ageing", "initial") if name in x}
    return Ingress(
        x["surface"],
        lambda cast, t: chloride.spread(x["diffusivity"], t - cast, ageing, reference_age),
        x.get("initial", 0.0),
        profile=lambda depth, t: content(depth=depth, t=t, **own),
        warmth=warmth_of(climate),
    )


def _pier_ingress(stop: float, climate: Climate | None, x: Mapping[str, Array]) -> Ingress:
    surface = chloride.surface_content(x["surface_slope"], x["water_binder"])
    concrete = x["diffusivity"], x["ageing"], x["reference_age"]

    def profile(depth: Array, t: Array) -> Array:
        young = diffusion_age(climate, np.minimum(t, stop), x["ageing"])
        old = diffusion_age(climate, np.maximum(t, stop)) - diffusion_age(climate, np.array(stop))
        spread = chloride.spread(x["diffusivity"], young, x["ageing"], x["reference_age"])
        spread = spread + chloride.aged_diffusivity(*concrete, np.array(stop), stop) * old
        return chloride.concentration(depth, spread, surface, np.ones(()))

    return Ingress(
        surface,
        lambda cast, t: chloride.aged_diffusivity(*concrete, t - cast, stop) * (t - cast),
        bends=[stop],
        profile=profile,
        warmth=warmth_of(climate),
        scale=partial(chloride.built_up_share, x["build_up"]) if "build_up" in x else None,
    )


def _content_of(ingress: IngressOf, /, depth: Array, t: Array, **x: Array) -> Array:
    return ingress(x).content(depth, t)


def _pier_content(stop: float, depth: Array, t: Array, **x: Array) -> Array:
    diffusivity = chloride.aged_diffusivity(x["diffusivity"], x["ageing"], x["reference_age"], t, stop)
    surface = chloride.surface_content(x["surface_slope"], x["water_binder"])
    if "build_up" in x:
        surface = surface * chloride.built_up_share(x["build_up"], t)
    return chloride.concentration(depth, diffusivity, surface, t)


def _capped_initiation(
    max_age: float, surface: Array, critical: Array, initial: Any = 0.0, **x: Any
) -> Array:
    surface = above_initial("surface", surface, initial)
    critical = above_initial("critical", critical, initial)
    age = chloride.initiation_time(surface=surface, critical=critical, **x)
    return np.minimum(age, max_age)


def _warmed_initiation(climate: Climate | None, /, **x: Any) -> Array:
    return age_of_diffusion(climate, _capped_initiation(np.inf, **x), x.get("ageing", 0.0))


def _capped(max_age: float, age: Callable[..., Array], /, **x: Array) -> Array:
    return np.minimum(age(**x), max_age)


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


def _ageing_options(ageing: bool, reference_age: float, climate: Climate | None) -> dict[str, Any]:
    """The options of `model` that follow from these."""
    options: dict[str, Any] = {"reference_age": above_zero("reference_age", reference_age)}
    options["climate"] = checked_climate(climate)
    if not ageing and reference_age != REFERENCE_AGE:
        notes = (
            unused_note("reference_age", "the diffusivity does not age", "Add ageing, or leave it out."),
        )
        warn(notes)
        options["doubts"] = partial(always, notes)
    return options


# Models that release 1 pickled call these two.
failure_age = depassivation.failure_age
_depassivation_margin = depassivation.depassivation_margin
