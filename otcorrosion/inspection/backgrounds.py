"""The background of a chloride profile: what the concrete was cast with, or chloride that came in.

A fit cannot tell the two apart. Where chloride has run down a crack, it takes the deep readings for a
background and explains only the rest by diffusion, so its diffusivity may be 50 times too low.
"""

import numpy as np

from otcorrosion.core import Array
from otcorrosion.core.notes import Note
from otcorrosion.files.chloride_units import BINDER_SHARE, CONCRETE_SHARE, PER_VOLUME, chloride_unit

SHARED = "shared"
# Reinforced concrete is seldom cast with more: 0.3 % of about 340 kg of binder in 2,300 kg of concrete.
_MOST_CAST_IN = {BINDER_SHARE: 0.3, PER_VOLUME: 1.0, CONCRETE_SHARE: 0.045}
# For readings of no known unit: a share of the surface value, and a factor on the diffusivity.
_LARGE_SHARE = 0.1
_MUCH_FASTER = 1.5
_OUTLYING = 2.0  # times the most that the cleanest core allows


def most_cast_in(unit: str) -> float | None:
    """The greatest background that is usual, in this unit; None if the unit does not tell."""
    kind, factor = chloride_unit(unit) or ("", 1.0)
    return _MOST_CAST_IN[kind] / factor if kind in _MOST_CAST_IN else None


def background_notes(
    surface: float, background: float, diffusivity: float, without_background: float, unit: str
) -> list[Note]:
    """A warning if a fitted background is too high to take on trust.

    `without_background` is the diffusivity that the same readings give with a background of zero.
    """
    limit = most_cast_in(unit)
    if limit is None:
        is_high = background > _LARGE_SHARE * surface or without_background > _MUCH_FASTER * diffusivity
    else:
        is_high = background > limit
    if not is_high:
        return []
    content = f"{background:.3g} {unit}".rstrip()
    return [
        Note(
            "high-background",
            "unsafe",
            f"The fit takes a background of {content} as cast in. If that chloride came from outside, "
            f"as down a crack, the diffusivity is up to {without_background:.3g} mm²/yr and not "
            f"{diffusivity:.3g} mm²/yr.",
            "Give initial, from a deep sample of sound concrete.",
        )
    ]


def shared_background(backgrounds: Array, upper_ends: Array, is_high: Array) -> float:
    """One background for cores of one concrete: the median of their own, without the outlying ones.

    Chloride only comes in, so a high background is outlying unless even the cleanest core comes near it.
    `upper_ends` are those of the backgrounds' intervals, NaN where there is none.
    """
    ceiling = _OUTLYING * np.fmax(backgrounds, upper_ends).min()
    is_outlying = is_high & (backgrounds > ceiling)
    return float(np.median(backgrounds[~is_outlying]))
