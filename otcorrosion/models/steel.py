"""Loss of steel section once corrosion has begun."""

from functools import partial

import openturns as ot

from otcorrosion.core import Array
from otcorrosion.core.errors import check_choice
from otcorrosion.models.inputs import model
from otcorrosion.physics.section_loss import diameter_loss, penetration, pit_loss, uniform_loss

_GEOMETRIES = {"uniform": uniform_loss, "diameter": diameter_loss, "pit": pit_loss}


def section_loss(kind: str = "pit") -> ot.Function:
    """Share of a bar's area lost to corrosion, from 0 to 1.

    Inputs: `bar_diameter` (mm), `corrosion_current` (µA/cm²), `pitting_factor` (not for "uniform"),
    `initiation` and `t` (years). The mean penetration is x = 0.0116 i (t − t_ini) mm, by Faraday's law.

    Parameters
    ----------
    kind
        "uniform": the diameter loses 2x. "diameter": it loses the pit depth, pitting factor times x
        (Aoues & Bastidas-Arteaga 2011). "pit": one hemispherical pit that deep (Val & Melchers 1997).
    """
    return model(partial(lost_share, kind), [*corrosion_inputs(kind), "initiation", "t"], "section_loss")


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
