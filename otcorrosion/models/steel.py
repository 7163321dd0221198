"""Loss of steel section once corrosion has begun."""

from functools import partial

import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.errors import above_zero, check_choice
from otcorrosion.models.inputs import model
from otcorrosion.physics.section_loss import (
    corroded_yield,
    diameter_loss,
    penetration,
    pit_loss,
    pitting_parameters,
    uniform_loss,
)

_GEOMETRIES = {"uniform": uniform_loss, "diameter": diameter_loss, "pit": pit_loss}


def section_loss(kind: str = "pit", *, from_penetration: bool = False) -> ot.Function:
    """Share of a bar's area lost to corrosion, from 0 to 1.

    Inputs: `bar_diameter` (mm), `corrosion_current` (µA/cm²), `pitting_factor` (not for "uniform"),
    `initiation` and `t` (years). The mean penetration is x = 0.0116 i (t − t_ini) mm, by Faraday's law.

    Parameters
    ----------
    kind
        "uniform": the diameter loses 2x. "diameter": it loses the pit depth, pitting factor times x
        (Aoues & Bastidas-Arteaga 2011). "pit": one hemispherical pit that deep (Val & Melchers 1997).
    from_penetration
        Take x itself as the input `penetration` (mm), in place of the current and the two ages.
    """
    if from_penetration:
        inputs = [name.replace("corrosion_current", "penetration") for name in corrosion_inputs(kind)]
        return model(partial(_lost_to, kind), inputs, "section_loss")
    return model(partial(lost_share, kind), [*corrosion_inputs(kind), "initiation", "t"], "section_loss")


def pitting_factor(bar_diameter: float, length: float, *, reference_length: float = 100) -> ot.Distribution:
    """The Gumbel law of the deepest pit in a length of bar, over the mean penetration (Stewart 2004).

    Parameters
    ----------
    bar_diameter
        In mm. The tests cover 10, 16 and 27 mm; other bars lie between them or take the nearest.
    length, reference_length
        Length of the bar, and of the test pieces, in mm.
    """
    sizes = {"bar_diameter": bar_diameter, "length": length, "reference_length": reference_length}
    mode, scale = pitting_parameters(*(above_zero(name, size) for name, size in sizes.items()))
    return ot.Distribution(ot.Gumbel(scale, mode))


def corroded_yield_strength() -> ot.Function:
    """Yield strength fy (1 − a Q) of the steel left, in MPa (Du, Clark & Chan 2005).

    Inputs: `yield_strength` (MPa), `section_loss` (0 to 1; Q is the same in percent) and `yield_loss` a.
    """
    return model(_corroded_yield, ["yield_strength", "section_loss", "yield_loss"], "corroded_yield_strength")


def corrosion_inputs(kind: str) -> list[str]:
    """The inputs that this kind of section loss needs, besides the two ages."""
    check_choice("section loss", kind, _GEOMETRIES)
    return ["bar_diameter", "corrosion_current", *([] if kind == "uniform" else ["pitting_factor"])]


def lost_share(
    kind: str,
    bar_diameter: Array,
    corrosion_current: Array,
    initiation: Array,
    t: Array,
    pitting_factor: Array | float = 1.0,
) -> Array:
    """The formula of `section_loss`."""
    return _GEOMETRIES[kind](penetration(pitting_factor * corrosion_current, t - initiation), bar_diameter)


def _lost_to(
    kind: str, bar_diameter: Array, penetration: Array, pitting_factor: Array | float = 1.0
) -> Array:
    return _GEOMETRIES[kind](pitting_factor * penetration, bar_diameter)


def _corroded_yield(yield_strength: Array, section_loss: Array, yield_loss: Array) -> Array:
    return corroded_yield(yield_strength, section_loss, yield_loss)
