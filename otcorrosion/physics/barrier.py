"""A barrier as Life-365 has it (not checked against it): it slows the build-up of surface chloride.

The rate is multiplied by 1 − e(t). The efficiency e falls evenly to zero over the barrier's life, at the end
of which it may be renewed. Ages are in years.
"""

import numpy as np

from otcorrosion.physics import Array, sources
from otcorrosion.physics.equations import equation, step

_SHORTEST = 1e-9  # years
_NAMES = {"efficiency": "barrier_efficiency", "life": "barrier_life", "renewals": "barrier_renewals"}


@equation("Exposure under a barrier", sources.LIFE365_UNSEEN, "exposed_time", **_NAMES)
def exposed_time(t: Array, efficiency: Array, life: Array, renewals: Array) -> Array:
    """∫ (1 − e) dt: the age at which a bare surface would have as much chloride."""
    efficiency, life = _possible(efficiency, life)
    lives = step("barrier_lives", np.minimum(t / life, np.round(renewals) + 1))
    whole = np.floor(lives)
    part = step("barrier_wear", lives - whole)
    return t - efficiency * life * (whole / 2 + part - part**2 / 2)


@equation(
    "Age at an exposure under a barrier",
    sources.LIFE365_UNSEEN,
    "exposure_age",
    exposure="exposed_time",
    **_NAMES,
)
def age_at_exposure(exposure: Array, efficiency: Array, life: Array, renewals: Array) -> Array:
    """The age at which `exposed_time` is `exposure`."""
    efficiency, life = _possible(efficiency, life)
    per_life = 1 - efficiency / 2
    whole = step("barrier_lives", np.minimum(np.floor(exposure / life / per_life), np.round(renewals) + 1))
    rest = step("further_exposure", np.maximum(exposure / life - whole * per_life, 0))
    # The root of (1 − e) u + e u²/2 = rest, in a form that holds for e = 0.
    part = 2 * rest / (1 - efficiency + np.sqrt((1 - efficiency) ** 2 + 2 * efficiency * rest) + _SHORTEST)
    return life * (whole + np.where(whole > np.round(renewals), rest, part))


def _possible(efficiency: Array, life: Array) -> tuple[Array, Array]:
    """A law may reach past what is possible: a life below zero is none, and an efficiency above 1 is full."""
    return np.clip(efficiency, 0, 1), np.maximum(life, _SHORTEST)
