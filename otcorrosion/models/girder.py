"""A simply supported rectangular girder whose tension steel corrodes."""

from collections.abc import Mapping
from functools import partial

import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.errors import above_zero
from otcorrosion.core.notes import Note
from otcorrosion.models.chloride import duracrete_ingress
from otcorrosion.models.inputs import model
from otcorrosion.models.steel import corrosion_inputs, lost_share
from otcorrosion.physics.chloride import REFERENCE_AGE, concentration, initiation_time
from otcorrosion.physics.flexure import balanced_steel_area, midspan_moment, rectangular_capacity

_OVER_REINFORCED = 1.2  # times the balanced area; below that the formula is within about 10 %
_STEEL_DENSITY = 7850  # kg/m³
_SECTION = ["height", "width", "cover", "steel_area", "yield_strength", "concrete_strength"]
_LOADS = ["span", "unit_weight", "load"]
_INGRESS = ["diffusivity", "ageing", "environment_factor", "curing_factor", "test_factor"]
_CHLORIDE = ["surface_slope", "water_binder", "surface_error", "critical"]


def girder_flexure(section_loss: str = "diameter", *, reference_age: float = REFERENCE_AGE) -> ot.Function:
    """Margin in bending at midspan, in kN·m, as chlorides corrode the bars (Aoues & Bastidas-Arteaga 2011).

    g = M(As(t)) − (γ b h + Q) L²/8, where M is `flexural_capacity` with d = h − cover, and the steel
    loses `section_loss` from its `initiation_time`.

    Inputs: `height`, `width`, `cover`, `span`, `bar_diameter` (mm); `steel_area` (mm²);
    `yield_strength`, `concrete_strength` (MPa); `unit_weight` (kN/m³); `load` (kN/m); `diffusivity`
    (mm²/yr) with its `ageing` exponent, `environment_factor`, `curing_factor` and `test_factor`;
    `surface_slope`, `surface_error`, `critical` (% of binder); `water_binder`; `corrosion_current`
    (µA/cm²); `pitting_factor` (not for "uniform"); `t` (years).

    Parameters
    ----------
    section_loss
        "diameter" (the paper's), "pit" or "uniform".
    reference_age
        Age at which the diffusivity holds, in years; 28 days by default.
    """
    inputs = [*_SECTION, *_LOADS, *_INGRESS, *_CHLORIDE, *corrosion_inputs(section_loss), "t"]
    t0 = above_zero("reference_age", reference_age)
    ingress = [*_INGRESS, *_CHLORIDE]
    loss = ["cover", *ingress, *corrosion_inputs(section_loss), "t"]
    observables = {
        "chloride": partial(model, partial(_chloride, t0), ["depth", *ingress[:-1], "t"], "chloride"),
        "initiation": partial(model, partial(_initiation, t0), ["cover", *ingress], "initiation"),
        "section_loss": partial(model, partial(_lost, section_loss, t0), loss, "section_loss"),
    }
    return model(
        partial(_flexure_margin, section_loss, t0),
        inputs,
        "margin",
        observables,
        reference_age=t0,
        doubts=_doubts,
    )


def _doubts(x: Mapping[str, float]) -> list[Note]:
    depth = x["height"] - x["cover"]
    balanced = balanced_steel_area(x["yield_strength"], x["concrete_strength"], x["width"], depth)
    if not 0 < _OVER_REINFORCED * balanced < x["steel_area"]:
        return []
    return [
        Note(
            "over-reinforced",
            "unsafe",
            f"The section has {x['steel_area'] / (x['width'] * depth):.1%} of steel, too much to yield. "
            "Until much of it has corroded, its resistance is overrated and its failure brittle.",
            "Give it less steel, or more depth.",
        )
    ]


def _chloride(reference_age: float, **x: Array) -> Array:
    return concentration(x["depth"], *duracrete_ingress(x), x["t"], x["ageing"], reference_age)


def _initiation(reference_age: float, **x: Array) -> Array:
    return initiation_time(x["cover"], *duracrete_ingress(x), x["critical"], x["ageing"], reference_age)


def _lost(kind: str, reference_age: float, **x: Array) -> Array:
    start, pitting = _initiation(reference_age, **x), x.get("pitting_factor", 1.0)
    return lost_share(kind, x["bar_diameter"], x["corrosion_current"], start, x["t"], pitting)


def _flexure_margin(kind: str, reference_age: float, **x: Array) -> Array:
    lost = _lost(kind, reference_age, **x)
    steel, depth = x["steel_area"] * (1 - lost), x["height"] - x["cover"]
    capacity = rectangular_capacity(steel, x["yield_strength"], x["concrete_strength"], x["width"], depth)
    return capacity - midspan_moment(x["load"], x["unit_weight"], x["width"], x["height"], x["span"])


def girder_cost(
    height: float,
    width: float,
    steel_area: float,
    span: float,
    *,
    concrete: float,
    steel: float,
    formwork: float,
) -> dict[str, float]:
    """The cost of a rectangular girder's concrete, tension steel and formwork; their sum is its initial cost.

    Parameters
    ----------
    height, width, span, steel_area
        In mm and mm².
    concrete, steel, formwork
        Prices per m³, per kg, and per m² of the soffit and the two sides.
    """
    height, width, span = height / 1000, width / 1000, span / 1000
    return {
        "concrete": concrete * height * width * span,
        "steel": steel * _STEEL_DENSITY * steel_area / 1e6 * span,
        "formwork": formwork * (width + 2 * height) * span,
    }
