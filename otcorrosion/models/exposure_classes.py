"""The exposure classes of EN 206: every input of a condition stage, from what a drawing shows."""

import math
import re
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import openturns as ot

from otcorrosion.core.errors import InputError, above_zero, finite, warn
from otcorrosion.core.laws import beta, lognormal, normal
from otcorrosion.core.marginals import is_distribution
from otcorrosion.core.notes import Note
from otcorrosion.core.variables import typical_value
from otcorrosion.models import standard_models
from otcorrosion.models.climate import Climate, checked_climate
from otcorrosion.models.condition_stages import condition_stage
from otcorrosion.models.defaults import (
    AS_GIVEN,
    DENSITY,
    SHELTERED,
    Defaults,
    StandardModel,
    field_threshold,
    with_defaults,
)
from otcorrosion.models.doubts import while_default
from otcorrosion.models.fib_parameters import fib_concrete, in_climate, roadside_surface
from otcorrosion.models.measures import Measure
from otcorrosion.models.parameter_sets import checked_ratio
from otcorrosion.models.protection import (
    BLACK_PROPAGATION,
    BLACK_THRESHOLD,
    UNCONFIRMED,
    Protection,
    protection,
    uses_field_threshold,
)
from otcorrosion.physics.section_loss import FARADAY_RATE

_JCSS = "JCSS Probabilistic Model Code"
_EN206 = "the limit of EN 206 for {}, assumed and not checked against it"


class _Class(NamedTuple):
    """The mean corrosion rate in µm/yr and its CoV (JCSS), and the poorest concrete of EN 206."""

    rate: float
    cov: float
    water_binder: float
    strength: float  # MPa
    binder_content: float  # kg/m³


_CLASSES = {
    "XC1": _Class(1, 0.65, 0.65, 20, 260),
    "XC2": _Class(4, 0.65, 0.60, 25, 280),
    "XC3": _Class(2, 0.65, 0.55, 30, 280),
    "XC4": _Class(5, 0.9, 0.50, 30, 300),
    "XD1": _Class(4, 0.6, 0.55, 30, 300),
    "XD2": _Class(30, 0.9, 0.55, 30, 300),
    "XD3": _Class(30, 0.6, 0.45, 35, 320),
    "XS1": _Class(30, 0.6, 0.50, 30, 300),
    "XS2": _Class(10, 0.6, 0.45, 35, 320),
    "XS3": _Class(70, 0.9, 0.45, 35, 340),
}
_HUMIDITY = {"XC1": 0.55, "XC2": 0.9, "XC3": 0.75, "XC4": 0.75}  # assumed
_SEA = {"XS1": (0.4, 0.30), "XS2": (2.0, 0.15), "XS3": (1.0, 0.25)}  # factor on the surface content; CoV
_SEA_BINDERS = {"portland": 1.0, "fly-ash": 1.2, "silica-fume": 1.2, "slag": 1.05}
_ROADSIDE = {"XD1": (2000, 1500), "XD2": (0, 0), "XD3": (0, 0)}  # assumed distance and height, in mm
_SPLASHED = ("XD3", "XS3")


def exposure_class(
    exposure: str | Sequence[str],
    *,
    stage: str = "cracked",
    cover: float | None = None,
    bar_diameter: float | None = None,
    water_binder: float | None = None,
    concrete_strength: float | None = None,
    binder: str = "portland",
    binder_content: float | None = None,
    fly_ash: float | None = None,
    silica_fume: float | None = None,
    threshold: str = "standard",
    bars: str = "black",
    inhibitor: str | None = None,
    dose: float | None = None,
    width: float | None = None,
    loss: float | None = None,
    repairs: Sequence[Measure] = (),
    climate: Climate | None = None,
) -> StandardModel:
    """A `condition_stage` with a sourced default for every input, for a member that has not been tested.

    Ingress is by the models of fib Bulletin 34, and corrosion at a constant rate. The laws are those of the
    JCSS Probabilistic Model Code; `sources` marks what is assumed, and `ranking` what is worth measuring.

    Parameters
    ----------
    exposure
        "XC1" to "XC4", "XD1" to "XD3" or "XS1" to "XS3". One XC class may go with one of chlorides, as
        "XC4 + XD3": the first cause to reach the bar starts corrosion, at the higher of the two rates.
    stage, width, loss, repairs, climate
        As for `condition_stage`.
    cover, bar_diameter : float, in mm
        Nominal. The cover is given a standard deviation of 8 mm.
    water_binder : float, no unit
        By default, this and the next two are those of the poorest concrete that EN 206 recommends.
    concrete_strength : float, in MPa
        The characteristic cylinder strength.
    binder_content : float, in kg/m³
        Of the concrete.
    binder
        As for "fib-chloride" in `standard`.
    fly_ash, silica_fume : float, in % of binder
        Likewise.
    threshold
        "standard", or "field" for the far more scattered critical contents found in real structures.
    bars, inhibitor
        As for "life365-chloride" in `standard`; against chlorides only.
    dose : float, in L/m³
        Of the inhibitor.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> quay = oc.models.exposure_class("XS3", cover=55, bar_diameter=20, water_binder=0.4)
    >>> quay.missing
    []
    >>> quay.ranking().name[0]
    'ageing'
    """
    carbonated, salted = _read_classes(exposure)
    names = [name for name in (carbonated, salted) if name]
    classes, label = [_CLASSES[name] for name in names], " + ".join(names)
    climate = checked_climate(climate)
    protected = protection(bars, inhibitor, dose)
    is_field = uses_field_threshold(threshold, protected)
    if not salted and (is_field or bars != "black" or inhibitor):
        raise InputError(f"threshold, bars and inhibitor bear on chlorides, and {label} has none")

    ratio = min(x.water_binder for x in classes) if water_binder is None else checked_ratio(water_binder)
    content = max(x.binder_content for x in classes) if binder_content is None else binder_content
    if not 150 <= finite("binder_content", content) <= 800:
        raise InputError(f"binder_content is in kg/m³, such as 350, not {content:g}")
    defaults, notes = fib_concrete(ratio, binder, fly_ash=fly_ash, silica_fume=silica_fume)
    if water_binder is None:
        for name in defaults.keys() & {"diffusivity", "inverse_resistance"}:
            law, source = defaults[name]
            defaults[name] = law, f"{source}; at a w/b of {ratio:g}, {_EN206.format(label)}"
    defaults |= _corrosion(max(names, key=lambda name: _CLASSES[name].rate), protected)
    defaults |= _member(cover, bar_diameter, concrete_strength, max(x.strength for x in classes), label)

    causes = []
    if carbonated:
        defaults |= _air(carbonated)
        doubts = _of_table("inverse_resistance", defaults, notes)
        causes.append(standard_models.fib_carbonation(doubts=doubts, climate=climate))
    if salted:
        defaults |= _salt(salted, ratio, binder, content)
        defaults |= (
            {"critical": field_threshold(content)} if is_field else _protected(defaults, protected, content)
        )
        doubts = _of_table("diffusivity", defaults, notes)
        causes.append(standard_models.fib_chloride(doubts=doubts, climate=climate))
    function = condition_stage(stage, causes, width=width, loss=loss, repairs=repairs, climate=climate)
    warn(notes)
    return with_defaults(function, in_climate(defaults, climate))


def _read_classes(exposure: str | Sequence[str]) -> tuple[str | None, str | None]:
    """The class of carbonation and that of chlorides, in any usual spelling."""
    parts = [exposure] if isinstance(exposure, str) or not isinstance(exposure, Sequence) else exposure
    text = re.sub(r"(?<=[A-Z])[\s_-]+(?=\d)", "", " ".join(map(str, parts)).upper())
    names = list(dict.fromkeys(re.findall(r"[^\s,;+/&]+", text))) or [""]
    for name in names:
        if re.fullmatch(r"X0|X[FAM]\d", name):
            raise InputError(
                f"the exposure class {name} is none of corrosion; keep only XC, XD and XS classes"
            )
        if name not in _CLASSES:
            raise InputError(f"unknown exposure class {name!r}; choose from {', '.join(_CLASSES)}")
    carbonated = [name for name in names if name in _HUMIDITY]
    salted = [name for name in names if name not in _HUMIDITY]
    for several in (carbonated, salted):
        if len(several) > 1:
            raise InputError(f"{' and '.join(several)} are of different surfaces; make a model for each")
    return next(iter(carbonated), None), next(iter(salted), None)


def _of_table(name: str, defaults: Defaults, notes: Sequence[Note]) -> Any:
    """The doubts about fib's table, which end once the user gives that input."""
    return partial(while_default, {name: typical_value(defaults[name][0])}, tuple(notes))


def _corrosion(name: str, protected: Protection) -> Defaults:
    rate, cov, *_ = _CLASSES[name]
    slower = BLACK_PROPAGATION / protected.propagation
    source = f"{_JCSS}, {name}: {rate:g} µm/yr"
    if slower < 1:
        source += (
            f"; times {slower:g} for the coating, assumed from the years of propagation of {UNCONFIRMED}"
        )
    return {
        "corrosion_current": (lognormal(slower * rate / 1000 / FARADAY_RATE, cov=cov), source),
        "pitting_factor": (normal(9.28, cov=0.44, positive=True), _JCSS),
        "crack_growth": (ot.Distribution(ot.Uniform(1.5, 5)), "Range of Thoft-Christensen 2000; law assumed"),
    }


def _member(
    cover: float | None, bar_diameter: float | None, strength: float | None, least: float, label: str
) -> Defaults:
    grade = least if strength is None else finite("concrete_strength", strength)
    if not 8 <= grade <= 90:
        raise InputError(f"concrete_strength is the characteristic one, from 8 to 90 MPa, not {grade:g}")
    mean = grade + 8
    tensile = 0.3 * grade ** (2 / 3) if grade <= 50 else 2.12 * math.log(1 + mean / 10)
    source = f"EN 1992-1-1 at {grade:g} MPa" + (f", {_EN206.format(label)}" if strength is None else "")
    defaults: Defaults = {
        "tensile_strength": (lognormal(tensile, cov=0.2), f"{source}; scatter assumed"),
        "elastic_modulus": (lognormal(22_000 * (mean / 10) ** 0.3, cov=0.1), f"{source}; scatter assumed"),
    }
    if is_distribution(cover):
        raise InputError(
            "cover is the nominal one here, in mm; give a law or a field for it among the variables"
        )
    if cover is not None:
        if finite("cover", cover) < 5:
            raise InputError(f"cover is in mm, such as 50, not {cover:g}")
        defaults["cover"] = lognormal(cover, std=8), f"{AS_GIVEN}, with the default scatter of the {_JCSS}"
    if bar_diameter is not None:
        defaults["bar_diameter"] = above_zero("bar_diameter", bar_diameter), AS_GIVEN
    return defaults


def _air(name: str) -> Defaults:
    defaults: Defaults = {"humidity": (_HUMIDITY[name], f"Assumed for {name}; give the site's yearly mean")}
    if name != "XC4":
        return defaults | {"wet_share": (0.0, SHELTERED), "driving_rain": (0.0, SHELTERED)}
    dutch = f"Assumed, as in the {_JCSS}'s example of the Netherlands"
    return defaults | {"wet_share": (0.05, dutch), "driving_rain": (0.25, dutch)}


def _salt(name: str, water_binder: float, binder: str, binder_content: float) -> Defaults:
    defaults: Defaults = {"convection_depth": (0.0, f"{_JCSS}, outside the splash zone")}
    if name in _SPLASHED:
        defaults["convection_depth"] = beta(9, cov=0.6, bounds=(0, 50)), f"{_JCSS}, splash zone"
    if name == "XS2":
        defaults["critical"] = lognormal(1.53, std=0.53), f"{_JCSS}, submerged (Izquierdo et al. 2004)"
    if name in _SEA:
        factor, cov = _SEA[name]
        mean = 2.5 * _SEA_BINDERS[binder] * 2.5 * water_binder * factor
        source = f"{_JCSS}, {name} at a w/b of {water_binder:g}; its 2.5 % is taken as of binder"
        return defaults | {"surface": (normal(mean, cov=cov, positive=True), source)}
    distance, height = _ROADSIDE[name]
    law, source = roadside_surface(binder_content, distance, height)
    place = (
        f"{distance / 1000:g} m from a salted road and {height / 1000:g} m up" if distance else "at the kerb"
    )
    return defaults | {
        "surface": (law, f"{source}; {name} taken as {place}, {binder_content:g} kg/m³ of binder")
    }


def _protected(defaults: Defaults, protected: Protection, binder_content: float) -> Defaults:
    """The defaults that bars or an inhibitor change. A slower build-up is left out, on the safe side."""
    changed: Defaults = {}
    mean = protected.threshold * DENSITY / binder_content
    if protected.threshold > BLACK_THRESHOLD and mean > defaults["critical"][0].getMean()[0]:
        changed["critical"] = (
            lognormal(mean, cov=0.2),
            f"{UNCONFIRMED}; at {binder_content:g} kg/m³ of binder",
        )
    if protected.diffusion < 1:
        law, source = defaults["diffusivity"]
        slower = normal(protected.diffusion * law.getMean()[0], cov=0.2, positive=True)
        changed["diffusivity"] = (
            slower,
            f"{source}; times {protected.diffusion:g} for the inhibitor, unchecked",
        )
    return changed
