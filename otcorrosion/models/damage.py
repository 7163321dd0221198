"""From the start of corrosion to the loss of the cover. Each link works alone or in a `DamageChain`.

`rate` is the law of the corrosion current:

- "rising": `corrosion_current` until the first crack, then up to `final_current` at delamination;
- "constant": `corrosion_current`;
- "vu-stewart": from `water_binder` and `cover`, times `rate_error`, and falling (Vu & Stewart 2000).

With a `climate`, these currents hold in the year of casting, and warming speeds the corrosion. The times then
depend on when it starts, so `initiation` (years) is an input of each link.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.errors import above_zero, check_choice, warn
from otcorrosion.models import equations
from otcorrosion.models.climate import Climate, age_of_corrosion, checked_climate, corrosion_age
from otcorrosion.models.doubts import StatedRange, always
from otcorrosion.models.inputs import model
from otcorrosion.physics import corrosion_rate, cracking, section_loss
from otcorrosion.physics.equations import step

_RATE_INPUTS = {
    "rising": ["corrosion_current", "final_current"],
    "constant": ["corrosion_current"],
    "vu-stewart": ["water_binder", "cover", "rate_error"],
}
_LATEST = 1e4  # years; no climate changes beyond this age
_DURATIONS = ("cracking_time", "delamination_time")
_RUST = StatedRange("Liu & Weyers' cracking time", {"steel_in_rust": (0.523, 0.622)}, "Check the value.")
_WIDENING = StatedRange("Thoft-Christensen's crack width", {"crack_growth": (1.5, 5)}, "Check the value.")


def cracking_time(
    rate: str = "rising",
    *,
    rust_constant: float = cracking.RUST_CONSTANT,
    steel_in_rust: float = cracking.STEEL_IN_RUST,
    climate: Climate | None = None,
) -> ot.Function:
    """Years from initiation to the first crack (Liu & Weyers 1998).

    Inputs: `cover`, `bar_diameter` (mm), `tensile_strength`, `elastic_modulus` (MPa), and the rate's.

    Parameters
    ----------
    rate
        "constant", "rising" (the same until the crack) or "vu-stewart".
    rust_constant : float, in the units of the equation (mg, mm, years, µA/cm²)
        k in kp = k π D i/α. The default follows from Faraday's law for µA/cm²; the 0.098 and 0.105
        of the literature shorten the time by 7 % and 13 %.
    steel_in_rust : float, no unit
        α, mass of steel over mass of rust; 0.523 to 0.622.
    climate
        A `Climate`, whose warming speeds the corrosion. It adds the input `initiation` (years).

    Examples
    --------
    >>> import otcorrosion as oc
    >>> round(oc.models.cracking_time()([1, 50, 20, 3, 27_000])[0], 1)
    5.1
    """
    rate = "constant" if rate == "rising" else rate
    inputs = _with_rate(rate, ["cover", "bar_diameter", "tensile_strength", "elastic_modulus"])
    constants = above_zero("steel_in_rust", steel_in_rust), above_zero("rust_constant", rust_constant)
    notes = tuple(_RUST({"steel_in_rust": steel_in_rust}))
    warn(notes)
    formula = partial(_cracking_time, rate, constants)
    return corrosion_model(formula, inputs, "cracking_time", climate, doubts=partial(always, notes))


def delamination_time(rate: str = "rising", *, climate: Climate | None = None) -> ot.Function:
    """Years from initiation until `crack_width` is 1 mm and the cover is lost (Langlois, Bastien & Jolin).

    Inputs: `cracking_time` (years), `crack_growth`, the rate's, and with a `climate` `initiation` (years).

    Parameters
    ----------
    rate, climate
        As for `penetration`.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> years = oc.models.delamination_time("constant")
    >>> print(*years.getInputDescription())
    corrosion_current cracking_time crack_growth
    >>> round(years([1, 2, 3])[0], 1)
    15.6
    """
    inputs = _with_rate(rate, ["cracking_time", "crack_growth"])
    formula = partial(_delamination_time, rate)
    return corrosion_model(formula, inputs, "delamination_time", climate, doubts=_WIDENING, warns_alone=True)


def penetration(rate: str = "rising", *, climate: Climate | None = None) -> ot.Function:
    """Mean depth of corrosion x = 0.0116 ∫ i dt, in mm, by Faraday's law.

    Inputs: `initiation` and `t` (years), the rate's, and for "rising" `cracking_time` and
    `delamination_time` (years from initiation).

    Parameters
    ----------
    rate
        "constant" takes `corrosion_current` (µA/cm²). "rising" goes on to `final_current` as the cover
        cracks. "vu-stewart" takes `water_binder`, `cover` (mm) and `rate_error` (Vu & Stewart 2000).
    climate
        A `Climate`, whose warming speeds the corrosion.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> depth = oc.models.penetration("constant")
    >>> print(*depth.getInputDescription())
    corrosion_current initiation t
    >>> round(depth([1, 10, 60])[0], 2)
    0.58
    """
    stages = ["cracking_time", "delamination_time"] if rate == "rising" else []
    inputs = _with_rate(rate, [*stages, "initiation", "t"])
    return corrosion_model(partial(_penetration, rate), inputs, "penetration", climate)


def crack_width() -> ot.Function:
    """Crack width in mm: 0.05 at the first crack, plus γ times the diameter lost (Thoft-Christensen 2000).

    Inputs: `penetration` and `cracking_penetration` (mm), `crack_growth` γ.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> round(oc.models.crack_width()([0.12, 0.02, 3])[0], 2)
    0.65
    """
    inputs = ["penetration", "cracking_penetration", "crack_growth"]
    return model(_crack_width, inputs, "crack_width", doubts=_WIDENING, warns_alone=True)


def corrosion_model(
    formula: Callable[..., Array], inputs: list[str], output: str, climate: Climate | None, **options: Any
) -> ot.Function:
    """`model` for a formula of the time since initiation, which a climate puts on its own clock."""
    climate = checked_climate(climate)
    if climate is None:
        return model(formula, inputs, output, **options)
    warmed = partial(_on_the_clock, formula, output, climate)
    return model(warmed, list(dict.fromkeys([*inputs, "initiation"])), output, climate=climate, **options)


def _on_the_clock(formula: Callable[..., Array], output: str, climate: Climate, /, **x: Array) -> Array:
    start = np.minimum(x["initiation"], _LATEST)  # so that a time from it is defined
    origin = corrosion_age(climate, start)
    steady: dict[str, Array] = {
        name: corrosion_age(climate, x[name]) for name in ("initiation", "t") if name in x
    }
    steady |= {name: corrosion_age(climate, start + x[name]) - origin for name in _DURATIONS if name in x}
    value = formula(**(x | steady))
    return age_of_corrosion(climate, origin + value) - start if output in _DURATIONS else value


def _with_rate(rate: str, inputs: list[str]) -> list[str]:
    check_choice("rate", rate, _RATE_INPUTS)
    return list(dict.fromkeys([*_RATE_INPUTS[rate], *inputs]))


def _first_current(x: dict[str, Array]) -> Array:
    return x["rate_error"] * corrosion_rate.vu_stewart_current(x["water_binder"], x["cover"])


def _cracking_time(rate: str, constants: tuple[float, float], **x: Array) -> Array:
    concrete = x["tensile_strength"], x["elastic_modulus"]
    depth = cracking.cracking_penetration(x["cover"], x["bar_diameter"], *concrete, *constants)
    if rate == "vu-stewart":
        return corrosion_rate.vu_stewart_time(depth, _first_current(x))
    return corrosion_rate.time_to_penetrate(depth, x["corrosion_current"])


def _delamination_time(rate: str, **x: Array) -> Array:
    depth = cracking.delaminating_penetration(x["crack_growth"])
    if rate == "vu-stewart":
        depth = depth + corrosion_rate.vu_stewart_penetration(x["cracking_time"], _first_current(x))
        return corrosion_rate.vu_stewart_time(depth, _first_current(x))
    current = x["corrosion_current"]
    mean = corrosion_rate.rising_mean(current, x["final_current"]) if rate == "rising" else current
    widening = corrosion_rate.time_to_penetrate(depth, mean)
    return step("delamination_time", x["cracking_time"] + widening, equations.DELAMINATION)


def _penetration(rate: str, **x: Array) -> Array:
    duration = x["t"] - x["initiation"]
    if rate == "vu-stewart":
        return corrosion_rate.vu_stewart_penetration(duration, _first_current(x))
    if rate == "constant":
        return section_loss.penetration(x["corrosion_current"], duration)
    stages = x["cracking_time"], x["delamination_time"]
    return corrosion_rate.rising_penetration(duration, *stages, x["corrosion_current"], x["final_current"])


def _crack_width(penetration: Array, cracking_penetration: Array, crack_growth: Array) -> Array:
    return cracking.crack_width(penetration, cracking_penetration, crack_growth)
