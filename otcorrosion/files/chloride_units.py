"""Chloride contents: per binder, per concrete, or per volume."""

import re

from otcorrosion.core.errors import InputError, above_zero

BINDER_SHARE, CONCRETE_SHARE, PER_VOLUME = "% of binder", "% of concrete", "kg/m³"
SOME_SHARE = "%"  # of what, the text does not say
MOST_CHLORIDE = {BINDER_SHARE: 30.0, SOME_SHARE: 30.0, CONCRETE_SHARE: 5.0, PER_VOLUME: 120.0}
_PERCENT = r"%|\bpercent|\bpct\b"
_CUBIC_YARD = r"yd\W*3|c\W?y|cu(bic)?\W*(yd|yard)"
_POUND, _YARD = 0.45359237, 0.9144  # kg, m
_KINDS = (
    (rf"(?=.*({_PERCENT})).*(bind|[cz]em|ciment|liant|bwoc)", BINDER_SHARE, 1.0),
    (rf"(?=.*({_PERCENT})).*(conc|b[eé]ton|sample|dust)", CONCRETE_SHARE, 1.0),
    (
        rf"[\W_]*(wt|w|m|mass|weight)?[\W_]*({_PERCENT})[\W_]*(by)?[\W_]*(wt|w/w|m/m|mass|weight)?[\W_]*$",
        SOME_SHARE,
        1.0,
    ),
    (r"(ppm|mg ?/ ?kg)( of concrete)?$", CONCRETE_SHARE, 1e-4),
    (r"kg\W*(per )?m\W*3( (of )?concrete)?$", PER_VOLUME, 1.0),
    (rf"(pcy|(lbs?|pounds?)\W*(per )?({_CUBIC_YARD}))\.?( (of )?concrete)?$", PER_VOLUME, _POUND / _YARD**3),
)


def chloride_unit(text: str) -> tuple[str, float] | None:
    """Our unit of chloride for this one, and the factor to it; None if it is no such unit."""
    plain = text.lower().replace("_", " ").replace("³", "3").strip()
    return next(((unit, factor) for pattern, unit, factor in _KINDS if re.match(pattern, plain)), None)


def chloride_factor(
    given: str, wanted: str, binder_content: float | None = None, density: float | None = None
) -> float:
    """What converts a content from `given` to `wanted`; binder and density are in kg/m³ of concrete."""
    source, target = chloride_unit(given), chloride_unit(wanted)
    if source is None or target is None or SOME_SHARE in (source[0], target[0]):
        unclear = given if source is None or source[0] == SOME_SHARE else wanted
        raise InputError(
            f"'{unclear}' does not tell the unit of chloride; write {BINDER_SHARE}, {CONCRETE_SHARE}, kg/m3 "
            "or lb/yd3"
        )
    if source[0] == target[0]:
        return source[1] / target[1]
    masses = {BINDER_SHARE: binder_content, CONCRETE_SHARE: density, PER_VOLUME: 100.0}
    for unit, name, least, most in (
        (BINDER_SHARE, "binder_content", 100, 1200),
        (CONCRETE_SHARE, "density", 800, 6000),
    ):
        if unit in (source[0], target[0]) and masses[unit] is None:
            raise InputError(f"'{given}' cannot be converted to {wanted} without the mix design's {name}")
        if masses[unit] is not None and not least <= above_zero(name, masses[unit]) <= most:
            raise InputError(f"{name} is in kg/m³ of concrete, from {least} to {most}, not {masses[unit]:g}")
    return source[1] * (masses[source[0]] or 0) / (target[1] * (masses[target[0]] or 0))
