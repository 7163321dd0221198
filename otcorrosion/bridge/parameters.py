"""A bridge's variables: their meaning, and the values that they have unless the user gives others."""

from dataclasses import replace
from functools import cache

from otcorrosion.core.errors import check_choice
from otcorrosion.core.laws import gumbel, lognormal, normal
from otcorrosion.core.quantities import Quantity
from otcorrosion.core.renewals import characteristic_maximum
from otcorrosion.core.variables import Variable, variable_key
from otcorrosion.models.inputs import QUANTITIES as MODEL_QUANTITIES
from otcorrosion.models.standards import model_uncertainty

_FACTOR = (0.05, 20)
QUANTITIES = MODEL_QUANTITIES | {
    "cover": replace(MODEL_QUANTITIES["cover"], meaning="Cover to the stirrups"),
    # Without ageing it holds at every age; with it, the bridge refuses one that was measured.
    "diffusivity": replace(MODEL_QUANTITIES["diffusivity"], age=None),
    "surface": replace(MODEL_QUANTITIES["surface"], unit="kg/m³"),
    "initial": replace(MODEL_QUANTITIES["initial"], unit="kg/m³"),
    "critical": replace(MODEL_QUANTITIES["critical"], unit="kg/m³"),
    "flexure_model": Quantity("Model error of the bending resistance", "", _FACTOR),
    "shear_model": Quantity("Model error of the shear resistance", "", _FACTOR),
    "loss_model": Quantity("Model error of the loss: the power of the share of steel left", "", _FACTOR),
    "dead_load": Quantity("Own weight over its nominal value", "", _FACTOR, positive=False),
    "surfacing_load": Quantity(
        "Surfacing over its nominal weight", "", _FACTOR, positive=False, may_be_zero=True
    ),
    "traffic_load": Quantity("Annual maximum traffic over the nominal load", "", _FACTOR, may_be_zero=True),
    "dynamic_factor": Quantity("Dynamic allowance over its nominal value", "", _FACTOR, may_be_zero=True),
    "distribution_model": Quantity("Model error of the lateral distribution", "", _FACTOR),
}
TOP = "top_"  # starts the name of a variable, or of a size, of the top face
_MAY_DIFFER_ON_TOP = ("critical", "diffusivity", "ageing", "initial", "water_binder", "rate_error")
OF_A_FACE = ("cover", "surface", "corrosion_current", "final_current")  # each face draws its own
TOP_NAMES = [TOP + name for name in (*OF_A_FACE, *_MAY_DIFFER_ON_TOP)]
QUANTITIES |= {
    top: replace(own, meaning=f"{own.meaning}, top face")
    for top in TOP_NAMES
    for own in [QUANTITIES[top.removeprefix(TOP)]]
}
LOADS = ("dead_load", "surfacing_load", "traffic_load", "dynamic_factor", "distribution_model")
MODEL_ERRORS = ("flexure_model", "shear_model")
STRENGTH = ("cover", "concrete_strength", "yield_strength", "aggregate_size", *MODEL_ERRORS, "loss_model")
# Cast, placed and wetted girder by girder. Every other variable is one draw for the whole bridge.
PER_GIRDER = ("cover", "concrete_strength", "yield_strength", "surface", "corrosion_current", "final_current")

EXPOSURE_SOURCE = "Langlois, Bastien & Jolin"
_JCSS = "JCSS Probabilistic Model Code"
_COMMENTARY = "After the S6 Commentary; not checked against it"
_BENDING_TESTS = "Fitted to 427 beams of Matthews, Palermo & Scott"
_SHEAR_TESTS = "Fitted to 41 beams of Fu & Feng 2021"
_WITHOUT_STIRRUPS = lognormal(1.1, cov=0.2), "Assumed, for members without stirrups"
# The mean and CoV of measured over predicted, by formula, from benchmarks/model_errors.py.
_BENDING = {"s6-06": (1.13, 0.13), "en-1992": (1.11, 0.13), "aashto": (1.12, 0.13)}
_SHEAR = {
    "simplified": (1.41, 0.30),
    "general": (1.29, 0.25),
    None: (1.18, 0.36),
    "aashto-simplified": (1.56, 0.28),
    "aashto-general": (1.31, 0.25),
}
DEFAULTS: dict[str, tuple[Variable, str]] = {
    "loss_model": (lognormal(0.87, cov=1.18), _BENDING_TESTS),
    "dead_load": (normal(1.05, cov=0.10), _COMMENTARY),
    "surfacing_load": (normal(1.03, cov=0.30), _COMMENTARY),
    "traffic_load": (gumbel(1.35, cov=0.035), _COMMENTARY),
    "dynamic_factor": (lognormal(0.5, cov=0.80), _COMMENTARY),
    "distribution_model": (normal(0.98, cov=0.07, positive=True), _COMMENTARY),
    "critical": (lognormal(0.9, cov=0.15), EXPOSURE_SOURCE),
    "diffusivity": (lognormal(2e-8 * 100 * 86400 * 365.25, cov=0.2), EXPOSURE_SOURCE),  # 2e-8 cm²/s
    "aggregate_size": (20.0, "Assumed"),
    "tensile_strength": (3.3, "Assumed"),
    "elastic_modulus": (27_000.0, "Assumed"),
    "crack_growth": (3.0, "Assumed; 1.5 to 5 in Thoft-Christensen 2000"),
    "yield_loss": (0.005, "Du, Clark & Chan 2005"),
    "rate_error": (lognormal(1, cov=0.2), "Vu & Stewart 2000"),
}

_LM1 = "Assumed CoV; the model is a 1,000-year value"
_NOWAK = "After Nowak 1999; not checked against it"
# What another load model than S6's changes. HL-93: a bias of 1.3 over 75 years, and a CoV of 0.18 in all.
TRAFFIC_DEFAULTS: dict[str, dict[str, tuple[Variable, str]]] = {
    "s6-06": {},
    "en-1992": {
        "traffic_load": (characteristic_maximum(1, return_period=1000, cov=0.075).law, _LM1),
        "dynamic_factor": (1.0, "Included in LM1"),
        "distribution_model": (model_uncertainty("frame-moment"), _JCSS),
    },
    "aashto": {
        "traffic_load": (gumbel(1.16, cov=0.035), _NOWAK),
        "dynamic_factor": (lognormal(0.4, cov=0.80), _NOWAK),
        "distribution_model": (lognormal(1, cov=0.16), _NOWAK),
    },
}

_EXPOSURES = {"mild": (1.5, 1, 2), "aggressive": (2.5, 2, 3), "very-aggressive": (3.5, 5, 5)}


@cache
def model_errors(code: str, method: str | None, has_stirrups: bool) -> dict[str, tuple[Variable, str]]:
    """The default factors on a code's resistances, for its shear `method`, with their sources."""
    bending, shear = (lognormal(mean, cov=cov) for mean, cov in (_BENDING[code], _SHEAR[method]))
    return {
        "flexure_model": (bending, _BENDING_TESTS),
        "shear_model": (shear, _SHEAR_TESTS) if has_stirrups else _WITHOUT_STIRRUPS,
    }


def exposure(name: str, *, top: bool = False) -> dict[str, Variable]:
    """The chloride and corrosion variables of an environment (Langlois, Bastien & Jolin).

    They are `surface` (kg/m³ of concrete), `corrosion_current` and `final_current` (µA/cm²).

    Parameters
    ----------
    name
        "mild", "aggressive" or "very-aggressive".
    top
        Name them `top_surface` and so on, for the deck's top face.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> round(oc.bridge.exposure("aggressive")["surface"].getMean()[0], 1)
    2.5
    """
    check_choice("exposure", name, _EXPOSURES)
    surface, initial, final = _EXPOSURES[name]
    laws = {
        "surface": lognormal(surface, cov=0.10),
        "corrosion_current": normal(initial, cov=0.30, positive=True),
        "final_current": normal(final, cov=0.30, positive=True),
    }
    return {TOP + name: law for name, law in laws.items()} if top else laws


def is_of_an_exposure(name: str, value: Variable) -> bool:
    """Whether `value` is what one of the exposures gives this variable."""
    presets = [exposure(kind).get(name.removeprefix(TOP)) for kind in _EXPOSURES]
    return variable_key(value) in [variable_key(preset) for preset in presets if preset is not None]
