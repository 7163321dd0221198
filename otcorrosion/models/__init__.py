"""Physics chained into OpenTURNS functions with named inputs.

Units: mm, years, MPa, kN, kN·m, mm²/yr, µA/cm². Each model works alone in any OpenTURNS algorithm.
"""

from otcorrosion.models.capacity import flexural_capacity, shear_capacity
from otcorrosion.models.chloride import (
    chloride_concentration,
    chloride_depassivation,
    initiation_time,
    pier_depassivation,
)
from otcorrosion.models.climate import Climate
from otcorrosion.models.condition_stages import condition_stage
from otcorrosion.models.damage import crack_width, cracking_time, delamination_time, penetration
from otcorrosion.models.detailing import bar_area, girder_limits
from otcorrosion.models.exposure_classes import exposure_class
from otcorrosion.models.girder import girder_cost, girder_flexure
from otcorrosion.models.outlook import condition
from otcorrosion.models.parameter_sets import standard
from otcorrosion.models.profiles import transport_profiles
from otcorrosion.models.standards import model_uncertainty, target_beta
from otcorrosion.models.steel import corroded_yield_strength, pitting_factor, section_loss
from otcorrosion.models.transport import chloride_transport, transport_depassivation

__all__ = [
    "Climate",
    "bar_area",
    "chloride_concentration",
    "chloride_depassivation",
    "chloride_transport",
    "condition",
    "condition_stage",
    "corroded_yield_strength",
    "crack_width",
    "cracking_time",
    "delamination_time",
    "exposure_class",
    "flexural_capacity",
    "girder_cost",
    "girder_flexure",
    "girder_limits",
    "initiation_time",
    "model_uncertainty",
    "penetration",
    "pier_depassivation",
    "pitting_factor",
    "section_loss",
    "shear_capacity",
    "standard",
    "target_beta",
    "transport_depassivation",
    "transport_profiles",
]
