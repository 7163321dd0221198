"""Physics chained into OpenTURNS functions with named inputs.

Units: mm, years, MPa, kN, kN·m, mm²/yr, µA/cm². Each model works alone in any OpenTURNS algorithm.
"""

from otcorrosion.models.chloride import chloride_concentration, chloride_depassivation, initiation_time
from otcorrosion.models.girder import flexural_capacity, girder_flexure
from otcorrosion.models.steel import section_loss

__all__ = [
    "chloride_concentration",
    "chloride_depassivation",
    "flexural_capacity",
    "girder_flexure",
    "initiation_time",
    "section_loss",
]
