"""Chloride ingress by diffusion, and the time at which it depassivates the steel."""

from collections.abc import Callable

import numpy as np
from scipy.special import erfc, erfcinv, roots_sh_legendre

from otcorrosion.physics import Array, sources
from otcorrosion.physics.equations import described, equation, found, given, solver, step

REFERENCE_AGE = 28 / 365.25  # years
_NODES, _WEIGHTS = roots_sh_legendre(16)
_RAMP = described(
    "Chloride under a surface value that builds up",
    sources.FICK,
    "Each rise of the surface value adds an erfc profile in the time ∫ D dt (Duhamel's principle). Gauss' "
    "rule sums them at 16 ages.",
)


@equation("Chloride content", sources.DURACRETE, "chloride")
def concentration(
    depth: Array,
    diffusivity: Array,
    surface: Array,
    t: Array,
    ageing: Array | float = 0.0,
    reference_age: float = REFERENCE_AGE,
) -> Array:
    """Chloride content Cs erfc(x / (2 √(D (t0/t)^n t))), in the unit of `surface` (DuraCrete 2000).

    Parameters
    ----------
    depth
        Depth below the surface, in mm. At zero or less the point is exposed and takes the surface value.
    diffusivity
        Apparent diffusivity at the reference age, in mm²/yr.
    surface
        Surface chloride content.
    t, reference_age
        Age, and age at which the diffusivity holds, in years. There is no chloride at t = 0.
    ageing
        Ageing exponent n, below 1.
    """
    reach = 2 * np.sqrt(step("spread", spread(diffusivity, t, ageing, reference_age)))
    with np.errstate(divide="ignore", invalid="ignore"):
        content = surface * erfc(np.maximum(depth, 0) / reach)
    return np.where(np.less(ageing, 1), np.where(reach == 0, 0.0, content), np.nan)


def spread(diffusivity: Array, t: Array, ageing: Array | float, reference_age: Array | float) -> Array:
    """D (t0/t)^n t in mm², the square of the length that diffusion has reached; as for `concentration`."""
    return diffusivity * reference_age**ageing * t ** (1 - ageing)


@equation("Age at which corrosion starts", sources.DURACRETE, "initiation")
def initiation_time(
    cover: Array,
    diffusivity: Array,
    surface: Array,
    critical: Array,
    ageing: Array | float = 0.0,
    reference_age: float = REFERENCE_AGE,
) -> Array:
    """Age in years at which `concentration` at the bar reaches the critical content (DuraCrete 2000).

    Infinite where the surface content does not exceed the critical one.

    Parameters
    ----------
    cover
        Concrete cover, in mm. At zero or less the bar is exposed.
    diffusivity
        Apparent diffusivity at the reference age, in mm²/yr.
    surface, critical
        Surface and critical chloride contents, in one unit.
    ageing
        Ageing exponent n, below 1.
    reference_age
        Age at which the diffusivity holds, in years.
    """
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        reach = np.maximum(cover, 0) / step("inverse_erfc", erfcinv(critical / surface))
        age = (reach / (2 * np.sqrt(diffusivity * reference_age**ageing))) ** (2 / np.subtract(1, ageing))
    age = np.where(critical <= 0, 0.0, np.where(surface <= critical, np.inf, age))
    return np.where(np.less(ageing, 1) & (diffusivity >= 0), age, np.nan)


@equation("Ageing that stops", sources.TERA, "aged_diffusivity", stop="ageing_stop")
def aged_diffusivity(diffusivity: Array, ageing: Array, reference_age: Array, t: Array, stop: float) -> Array:
    """Apparent diffusivity D (t0 / min(t, stop))^n, with ages in years (Tera 2021)."""
    return diffusivity * (reference_age / np.clip(t, 1e-12, stop)) ** ageing


@equation("Build-up of surface chloride", sources.TERA, "built_up_share", rate="build_up")
def built_up_share(rate: Array, t: Array) -> Array:
    """Share a t / (1 + a t) of the final surface chloride, with a in 1/yr (Tera 2021)."""
    return np.where(rate >= 0, rate * t / (1 + rate * t), np.nan)


@equation("Surface chloride", sources.DURACRETE, "surface", slope="surface_slope", error="surface_error")
def surface_content(slope: Array, water_binder: Array, error: Array | float = 0.0) -> Array:
    """Surface chloride A w/b + ε, in % of binder (DuraCrete 2000).

    Parameters
    ----------
    slope, error
        Regression parameter A and its error term ε, in % of binder.
    water_binder
        Water-to-binder ratio.
    """
    return slope * water_binder + error


@equation("Arrhenius' factor", sources.FIB, "temperature_factor")
def temperature_factor(activation: Array | float, temperature: Array) -> Array:
    """Arrhenius' factor exp(b (1/293 − 1/T)) on a diffusivity, with b in K and the temperature in °C."""
    return np.exp(activation * (1 / 293 - 1 / (temperature + 273.15)))


def life365_diffusivity(
    water_binder: float, fly_ash: float, slag: float, silica_fume: float
) -> tuple[float, float]:
    """Life-365's diffusivity at 28 days in m²/s, and its ageing exponent; additions are in % of binder."""
    at_28_days = 10 ** (-12.06 + 2.40 * water_binder) * np.exp(-0.165 * silica_fume)
    return float(at_28_days), min(0.2 + 0.4 * (fly_ash / 50 + slag / 70), 0.6)


@equation("Diffusivity summed over time", sources.LIFE365, "spread", stop="ageing_stop")
def diffusion_integral(diffusivity: Array, ageing: Array, t: Array, stop: float) -> Array:
    """∫ D dt in mm², for the instantaneous D(t) = D (t0 / min(t, stop))^m of Life-365."""
    young = np.minimum(t, stop) ** (1 - ageing) / (1 - ageing)
    total = (
        diffusivity
        * given("reference_age", REFERENCE_AGE) ** ageing
        * (young + np.maximum(t - stop, 0) * stop**-ageing)
    )
    return np.where(ageing < 1, total, np.nan)


def _beside_its_bound(
    content: Array,
    depth: Array,
    surface: Array,
    build_up_time: Array,
    integral: Callable[[Array], Array],
    t: Array,
) -> Array:
    bound = concentration(depth, integral(t), surface, np.ones(()))
    return found("chloride", content, unless=bound, words="an upper bound, without the build-up")


@solver(_RAMP, _beside_its_bound)
def ramped_concentration(
    depth: Array, surface: Array, build_up_time: Array, integral: Callable[[Array], Array], t: Array
) -> Array:
    """Chloride content under a surface value that rises evenly for `build_up_time` years, and then stays.

    Fick's law with a diffusivity that changes in time is the plain one in the time `integral`(t), so each
    rise of the surface value adds an erfc profile (Duhamel's principle). Gauss' rule sums them.
    """
    rising, now = np.minimum(t, build_up_time), integral(t)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.where(t < build_up_time, t / build_up_time, 1.0)
    # The square crowds the nodes towards age 0, where the diffusivity changes fastest.
    profiles = (
        2 * node * weight * concentration(depth, now - integral(rising * node**2), surface, np.ones(()))
        for node, weight in zip(_NODES, _WEIGHTS, strict=True)
    )
    return np.where(build_up_time >= 0, share * sum(profiles), np.nan)
