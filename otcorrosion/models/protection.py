"""Protection when new, with Life-365's defaults: bars, inhibitors and barriers."""

from dataclasses import dataclass

import numpy as np

from otcorrosion.core.errors import InputError, check_choice, finite

LIFE365 = "Life-365"
UNCONFIRMED = f"{LIFE365}; not checked against it"
BLACK_THRESHOLD = 0.05  # % of concrete
BLACK_PROPAGATION = 6.0  # years from initiation to the first repair

# The threshold in % of concrete, and the years of propagation.
_BARS = {
    "black": (BLACK_THRESHOLD, BLACK_PROPAGATION),
    "epoxy": (BLACK_THRESHOLD, 20.0),
    "stainless": (0.50, BLACK_PROPAGATION),  # grade 316
}
# The threshold by dose in L/m³, and the factors on the diffusivity and on the rate of build-up.
_INHIBITORS = {
    "calcium-nitrite": ({10: 0.15, 15: 0.24, 20: 0.32, 25: 0.37, 30: 0.40}, 1.0, 1.0),
    "amine-ester": ({5: 0.12}, 0.9, 0.5),
}
# The share of the build-up that it stops when new, and the years in which that falls to zero.
BARRIERS = {"membrane": (1.0, 20.0), "sealer": (0.9, 5.0)}


@dataclass(frozen=True)
class Protection:
    """What the bars and an inhibitor do.

    Attributes
    ----------
    threshold
        Mean critical chloride, in % of concrete. Of two protections the greater counts, not their sum.
    propagation
        Years from initiation to the first repair.
    diffusion, build_up
        Factors on the diffusivity and on the rate at which surface chloride builds up.
    """

    threshold: float
    propagation: float
    diffusion: float = 1.0
    build_up: float = 1.0


def protection(bars: str, inhibitor: str | None, dose: float | None) -> Protection:
    """The effect of these options; the `dose` is in L/m³, and is interpolated."""
    check_choice("bars", bars, _BARS)
    threshold, propagation = _BARS[bars]
    if inhibitor is None:
        if dose is not None:
            raise InputError(f"dose needs an inhibitor: {' or '.join(_INHIBITORS)}")
        return Protection(threshold, propagation)
    check_choice("inhibitor", inhibitor, _INHIBITORS)
    thresholds, diffusion, build_up = _INHIBITORS[inhibitor]
    least, most = min(thresholds), max(thresholds)
    if dose is None and least == most:
        dose = least
    # US practice counts 1 gal/yd³ as 5 L/m³, which is 1 % more.
    if dose is None or not 0.99 * least <= finite("dose", dose) <= most:
        doses = f"{least}" if least == most else f"{least} to {most}"
        given = "" if dose is None else f", not {dose:g}"
        raise InputError(f"{inhibitor} needs a dose of {doses} L/m³{given}")
    inhibited = float(np.interp(dose, list(thresholds), list(thresholds.values())))
    return Protection(max(threshold, inhibited), propagation, diffusion, build_up)


def uses_field_threshold(threshold: str, protected: Protection | None = None) -> bool:
    """Whether the option `threshold` asks for the contents found in real structures."""
    check_choice("threshold", threshold, ("standard", "field"))
    if threshold == "field" and protected and protected.threshold > BLACK_THRESHOLD:
        raise InputError('threshold = "field" is of black bars without an inhibitor; leave one of them out')
    return threshold == "field"
