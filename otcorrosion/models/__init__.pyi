from .capacity import flexural_capacity, shear_capacity
from .chloride import (
    chloride_concentration,
    chloride_depassivation,
    initiation_time,
    pier_depassivation,
)
from .climate import Climate
from .condition_stages import condition_stage
from .damage import crack_width, cracking_time, delamination_time, penetration
from .detailing import bar_area, girder_limits
from .exposure_classes import exposure_class
from .girder import girder_cost, girder_flexure
from .outlook import condition
from .parameter_sets import standard
from .profiles import transport_profiles
from .standards import model_uncertainty, target_beta
from .steel import corroded_yield_strength, pitting_factor, section_loss
from .transport import chloride_transport, transport_depassivation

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
