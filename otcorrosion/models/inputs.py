"""Every model input, once: a name has the same meaning and unit in all models."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.evaluation import evaluate
from otcorrosion.core.function import ArrayFunction, Formula
from otcorrosion.core.quantities import Quantity
from otcorrosion.files.chloride_units import BINDER_SHARE
from otcorrosion.models import equations
from otcorrosion.models.climate import Climate
from otcorrosion.models.doubts import together
from otcorrosion.physics.chloride import REFERENCE_AGE
from otcorrosion.physics.equations import solver

QUANTITIES = {
    "t": Quantity("Age", "yr", (0, 1e6)),
    # Chloride ingress
    "cover": Quantity("Concrete cover", "mm", (1, 1000)),
    "depth": Quantity("Depth below the surface", "mm", (0, 1e4)),
    "diffusivity": Quantity("Chloride diffusivity", "mm²/yr", (1e-2, 1e5), age=REFERENCE_AGE),
    "ageing": Quantity("Ageing exponent", "", (0, 0.99)),
    "reference_age": Quantity("Age at which the diffusivity holds", "yr", (1e-3, 200)),
    "build_up": Quantity("Rate at which surface chloride builds up", "1/yr", (1e-3, 1e4)),
    "environment_factor": Quantity("Environment factor on diffusivity", "", (0.01, 20)),
    "curing_factor": Quantity("Curing factor on diffusivity", "", (0.01, 20)),
    "test_factor": Quantity("Test-method factor", "", (0.01, 20)),
    # Any one unit serves for both contents, so they have no telltale range.
    "surface": Quantity("Surface chloride", BINDER_SHARE, (0, 1e5)),
    "critical": Quantity("Critical chloride", BINDER_SHARE, (0, 1e5)),
    "surface_slope": Quantity("Surface chloride per unit of w/b", BINDER_SHARE, (0, 100)),
    "surface_error": Quantity("Error of the surface chloride", BINDER_SHARE, (-100, 100), positive=False),
    "water_binder": Quantity("Water-to-binder ratio", "", (0.1, 2)),
    "initial": Quantity("Initial chloride", BINDER_SHARE, (0, 1e5)),
    "convection_depth": Quantity("Depth of the convection zone", "mm", (0.5, 100), may_be_zero=True),
    "activation": Quantity("Activation energy over the gas constant", "K", (500, 2e4), may_be_zero=True),
    "build_up_time": Quantity("Time for the surface chloride to build up", "yr", (0, 1000)),
    "barrier_efficiency": Quantity("Share of the build-up that a new barrier stops", "", (0, 1)),
    "barrier_life": Quantity("Life of the barrier", "yr", (0, 1000)),
    "barrier_renewals": Quantity("Times that the barrier is renewed", "", (0, 200)),
    # Carbonation
    "carbonation_rate": Quantity("Carbonation depth over the root of age", "mm/√yr", (0.01, 100)),
    "inverse_resistance": Quantity("Inverse resistance to carbonation", "mm²·m³/(yr·kg)", (10, 1e6)),
    "resistance_error": Quantity("Error of that resistance's test", "mm²·m³/(yr·kg)", (0, 1e5)),
    "curing_days": Quantity("Time of curing", "d", (0.2, 365)),
    "curing_exponent": Quantity("Exponent of the curing factor", "", (-2, 0), positive=False),
    "co2_content": Quantity("CO₂ in the air", "kg/m³", (1e-4, 2)),
    "wet_share": Quantity("Share of days with 2.5 mm of rain", "", (0, 1)),
    "driving_rain": Quantity("Chance that rain reaches the surface", "", (0, 1)),
    "rain_exponent": Quantity("Exponent of the weather factor", "", (0, 2)),
    # Transport with carbonation
    "porosity": Quantity("Porosity", "", (0.01, 0.6)),
    "portlandite": Quantity("Portlandite", "mol/m³", (10, 1e4), may_be_zero=True),
    "csh": Quantity("C-S-H", "mol/m³", (10, 1e4), may_be_zero=True),
    "afm": Quantity("AFm", "mol/m³", (1, 3e3), may_be_zero=True),
    "aft": Quantity("AFt", "mol/m³", (1, 1e3), may_be_zero=True),
    "permeability": Quantity("Permeability to water", "m²", (1e-24, 1e-16)),
    "sorption_pressure": Quantity("Van Genuchten pressure", "MPa", (0.5, 500)),
    "sorption_exponent": Quantity("Van Genuchten exponent", "", (0.1, 0.9)),
    "afm_binding": Quantity("Chloride bound per AFm at 1 mol/L", "", (0, 2)),
    "humidity": Quantity("Mean relative humidity", "", (0.05, 1)),
    "humidity_amplitude": Quantity("Seasonal swing of humidity", "", (0, 0.5)),
    "temperature": Quantity("Mean temperature", "°C", (-30, 60), positive=False),
    "temperature_amplitude": Quantity("Seasonal swing of temperature", "K", (-40, 40), positive=False),
    "co2_pressure": Quantity("CO₂ pressure", "Pa", (1, 1.1e5), may_be_zero=True),
    "salting_days": Quantity("Days of salting a year", "d", (0.1, 365.25), may_be_zero=True),
    "salt_concentration": Quantity("Chloride in the melt water", "mol/m³", (10, 5400), may_be_zero=True),
    "critical_concentration": Quantity("Critical free chloride", "mol/m³", (10, 5400)),
    # Corrosion
    "initiation": Quantity("Age at which corrosion starts", "yr", (0, 1e6)),
    "corrosion_current": Quantity("Corrosion current density", "µA/cm²", (1e-3, 1e3), may_be_zero=True),
    "pitting_factor": Quantity("Pit depth over mean penetration", "", (0.5, 100)),
    "bar_diameter": Quantity("Bar diameter", "mm", (2, 200)),
    "final_current": Quantity("Current density after delamination", "µA/cm²", (1e-3, 1e3)),
    "rate_error": Quantity("Model error of the corrosion rate", "", (0.01, 100)),
    "penetration": Quantity("Mean depth of corrosion", "mm", (0, 200)),
    "section_loss": Quantity("Share of the bar's area lost", "", (0, 1)),
    "yield_loss": Quantity("Yield strength lost per percent of area", "", (0, 0.05)),
    # Cracking
    "tensile_strength": Quantity("Concrete tensile strength", "MPa", (0.2, 30)),
    "elastic_modulus": Quantity("Concrete elastic modulus", "MPa", (3e3, 1e5)),
    "crack_growth": Quantity("Crack width gained per diameter lost", "", (0.1, 100)),
    "cracking_penetration": Quantity("Mean depth of corrosion at the first crack", "mm", (0, 20)),
    "propagation_time": Quantity("Time from initiation to the first repair", "yr", (0, 1000)),
    "cracking_time": Quantity("Time from initiation to the first crack", "yr", (0, 1e6)),
    "delamination_time": Quantity("Time from initiation to delamination", "yr", (0, 1e6)),
    # Section and loads
    "flange_width": Quantity("Flange width", "mm", (30, 5e4)),
    "flange_thickness": Quantity("Flange thickness", "mm", (10, 5e3)),
    "stirrup_area": Quantity("Area of one stirrup's legs", "mm²", (1, 1e5), may_be_zero=True),
    "stirrup_spacing": Quantity("Stirrup spacing", "mm", (10, 1e4)),
    "aggregate_size": Quantity("Greatest aggregate size", "mm", (1, 200), may_be_zero=True),
    "shear_span": Quantity("Moment over shear", "mm", (30, 1e7), may_be_zero=True),
    "height": Quantity("Section height", "mm", (30, 2e4)),
    "width": Quantity("Section width", "mm", (30, 5e4)),
    "effective_depth": Quantity("Depth to the tension steel", "mm", (20, 2e4)),
    "steel_area": Quantity("Area of tension steel", "mm²", (10, 1e6)),
    "yield_strength": Quantity("Steel yield strength", "MPa", (100, 3000)),
    "concrete_strength": Quantity("Concrete compressive strength", "MPa", (3, 300)),
    "span": Quantity("Span", "mm", (300, 5e5)),
    "unit_weight": Quantity("Unit weight of the concrete", "kN/m³", (5, 70), may_be_zero=True),
    "load": Quantity("Uniform load besides own weight", "kN/m", (0, 3000), positive=False),
}


def model(
    formula: Callable[..., Array],
    inputs: Sequence[str],
    output: str,
    observables: Mapping[str, Callable[[], ot.Function]] | None = None,
    *,
    chloride_unit: str = BINDER_SHARE,
    reference_age: float | None = REFERENCE_AGE,
    climate: Climate | None = None,
    **extras: Any,
) -> ot.Function:
    """Wrap one of our formulas, with the meaning and unit of its inputs. `extras` go to the `Formula`.

    The `climate` that the formula works in adds its doubts to the model's.
    """
    if climate is not None:
        extras["doubts"] = partial(together, (extras.get("doubts"), climate._doubts))
    quantities = {name: QUANTITIES[name] for name in inputs if name in QUANTITIES}
    for name, quantity in quantities.items():
        if quantity.unit == BINDER_SHARE:
            quantities[name] = replace(quantity, unit=chloride_unit)
    if "diffusivity" in quantities:
        age = reference_age if "ageing" in inputs else None
        quantities["diffusivity"] = replace(quantities["diffusivity"], age=age)
    return ArrayFunction(
        Formula(formula, tuple(inputs), output, quantities, True, observables=observables or {}, **extras)
    )


def is_ours(function: ot.Function) -> bool:
    """Whether the function is one of our own models, and not a user's."""
    return isinstance(function, ArrayFunction) and function.formula.broadcasts


@solver(equations.OWN_LINK, "own_value")
def evaluate_own(function: ot.Function, columns: Sequence[Array]) -> Array:
    """`evaluate`, for a user's function within one of our models."""
    return evaluate(function, columns)
