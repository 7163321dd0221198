"""A length of a bridge's girder: its loads, and the section that corrosion leaves. Lengths are in mm."""

import numpy as np

from otcorrosion.physics import Array, sources
from otcorrosion.physics.equations import equation, step


@equation("Effect of traffic", sources.OWN, "traffic_effect")
def traffic_effect(
    nominal_truck: Array,
    nominal_dynamic: Array,
    nominal_lane: Array,
    dynamic_factor: Array,
    traffic_load: Array,
    distribution_model: Array,
) -> Array:
    """Of the truck with its dynamic allowance, or of the lane load if that is worse; in kN·m or kN."""
    truck = nominal_truck + dynamic_factor * nominal_dynamic
    return traffic_load * distribution_model * np.maximum(truck, nominal_lane)


@equation("Effect of permanent loads", sources.STATICS, "permanent_effect")
def permanent_effect(
    dead_load: Array, nominal_dead: Array, surfacing_load: Array, nominal_surfacing: Array
) -> Array:
    """In kN·m or kN."""
    return dead_load * nominal_dead + surfacing_load * nominal_surfacing


@equation("Deepest pit in a length of bar", sources.STEWART, "pitting_factor")
def deepest_pit(pit_mode: Array, pit_scale: Array, pit: Array) -> Array:
    """Over the mean penetration, than which it is never shallower. `pit` has the reduced Gumbel law."""
    return np.maximum(pit_mode + pit_scale * pit, 1)


@equation("Cover to the bars", sources.GEOMETRY, "bar_cover")
def bar_cover(
    cover: Array, nominal_cover: Array, stirrup_diameter: Array, outer_level: Array, outer_diameter: Array
) -> Array:
    """From the side or from the face, whichever is nearer. `cover` is that of the stirrups."""
    return cover + np.minimum(stirrup_diameter, outer_level - outer_diameter / 2 - nominal_cover)


@equation("Share of the steel that acts", sources.OWN, "share_left")
def share_left(section_loss: Array, loss_model: Array) -> Array:
    """The share that corrosion leaves, raised to the model error of the loss."""
    return np.maximum(1 - section_loss, 0) ** loss_model


@equation("Depth to the steel's resultant", sources.GEOMETRY, "effective_depth")
def resultant_depth(
    height: Array | float,
    outer_area: Array,
    outer_level: Array,
    inner_area: Array,
    inner_moment: Array,
    lift: Array | float,
    cover_lost: Array,
) -> Array:
    """The bars sit `lift` further in than they were drawn, and the compressed face has its `cover_lost`."""
    level = step("steel_level", (outer_area * outer_level + inner_moment) / (outer_area + inner_area))
    return height - lift - level - cover_lost
