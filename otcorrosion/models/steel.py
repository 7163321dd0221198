"""Loss of steel section once corrosion has begun."""

from functools import partial

import numpy as np
import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.errors import InputError, above_zero, check_choice, warn
from otcorrosion.models.climate import Climate
from otcorrosion.models.damage import corrosion_model
from otcorrosion.models.doubts import StatedRange
from otcorrosion.models.inputs import model
from otcorrosion.physics.section_loss import (
    corroded_yield,
    diameter_loss,
    penetration,
    pitted_loss,
    pitting_parameters,
    uniform_loss,
)

_GEOMETRIES = ("uniform", "diameter", "pit")
_TESTED_BARS = StatedRange(
    "Stewart's pitting factor",
    {"bar_diameter": (10, 27)},
    "It takes the nearest bar's, though thicker bars had deeper pits; give your own law if you have one.",
    "mm",
)


def section_loss(
    kind: str = "pit", *, from_penetration: bool = False, climate: Climate | None = None
) -> ot.Function:
    """Share of a bar's area lost to corrosion, from 0 to 1.

    Inputs: `bar_diameter` (mm), `corrosion_current` (µA/cm²), `pitting_factor` (not for "uniform"),
    `initiation` and `t` (years). The mean penetration is x = 0.0116 i (t − t_ini) mm, by Faraday's law.

    Parameters
    ----------
    kind
        "uniform": the diameter loses 2x. "diameter": it loses the pit depth, pitting factor times x
        (Aoues & Bastidas-Arteaga 2011). "pit": one hemispherical pit that deep (Val & Melchers 1997),
        or the uniform loss while that is greater.
    from_penetration
        Take x itself as the input `penetration` (mm), in place of the current and the two ages.
    climate
        A `Climate`, whose warming speeds the corrosion; the current holds in the year of casting.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> loss = oc.models.section_loss("uniform", from_penetration=True)
    >>> print(*loss.getInputDescription())
    bar_diameter penetration
    >>> round(loss([20, 1])[0], 2)
    0.19
    """
    check_choice("section loss", kind, _GEOMETRIES)
    pits = [] if kind == "uniform" else ["pitting_factor"]
    if from_penetration and climate is not None:
        raise InputError("climate has no effect on a given penetration; give it to models.penetration")
    if from_penetration:
        return model(partial(_lost_to, kind), ["bar_diameter", "penetration", *pits], "section_loss")
    inputs = ["bar_diameter", "corrosion_current", *pits, "initiation", "t"]
    return corrosion_model(partial(lost_share, kind), inputs, "section_loss", climate)


def pitting_factor(bar_diameter: float, length: float, *, reference_length: float = 100) -> ot.Distribution:
    """The Gumbel law of the deepest pit in a length of bar, over the mean penetration (Stewart 2004).

    The ratio has no unit.

    Parameters
    ----------
    bar_diameter : float, in mm
        The tests cover 10, 16 and 27 mm; other bars lie between them, or take the nearest and warn.
    length, reference_length : float, in mm
        Length of the bar, and of the test pieces.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> round(oc.models.pitting_factor(16, 1000).getMean()[0], 1)
    8.0
    """
    sizes = {"bar_diameter": bar_diameter, "length": length, "reference_length": reference_length}
    mode, scale = pitting_parameters(*(above_zero(name, size) for name, size in sizes.items()))
    warn(_TESTED_BARS(sizes))
    return ot.Distribution(ot.Gumbel(scale, mode))


def corroded_yield_strength() -> ot.Function:
    """Yield strength fy (1 − a Q) of the steel left, in MPa (Du, Clark & Chan 2005).

    Inputs: `yield_strength` (MPa), `section_loss` (0 to 1; Q is the same in percent) and `yield_loss` a.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> round(oc.models.corroded_yield_strength()([500, 0.1, 0.005])[0])
    475
    """
    return model(_corroded_yield, ["yield_strength", "section_loss", "yield_loss"], "corroded_yield_strength")


def lost_share(kind: str, corrosion_current: Array, initiation: Array, t: Array, **bar: Array) -> Array:
    """The formula of `section_loss`."""
    return _lost_to(kind, penetration=penetration(corrosion_current, t - initiation), **bar)


def _lost_to(
    kind: str, bar_diameter: Array, penetration: Array, pitting_factor: Array | float = 1.0
) -> Array:
    factor = np.where(np.less(pitting_factor, 0), np.nan, pitting_factor)
    if kind == "pit":
        return pitted_loss(penetration, factor, bar_diameter)
    return (uniform_loss if kind == "uniform" else diameter_loss)(factor * penetration, bar_diameter)


def _corroded_yield(yield_strength: Array, section_loss: Array, yield_loss: Array) -> Array:
    return corroded_yield(yield_strength, section_loss, yield_loss)
