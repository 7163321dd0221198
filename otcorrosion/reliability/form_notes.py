"""The warnings of FORM: what its search, or the sample that checks it, could not settle."""

import numpy as np
from scipy.special import ndtr

from otcorrosion.core import Array, Mask
from otcorrosion.core.notes import Note
from otcorrosion.core.times import name_times
from otcorrosion.reliability.sampling.cross_check import discrepancy
from otcorrosion.reliability.sampling.verification import TOO_HIGH, TOO_LOW, Verification
from otcorrosion.reliability.search.design_points import DesignPoints

_SIMULATE = "Use simulate."
_SIMULATE_IN_STUDY = 'Use method = "simulate".'
_FAR_OFF = 0.25  # in β; then the design points no longer describe the failures well
_REAL_SHARE = 0.01  # of Pf


def search_notes(points: DesignPoints) -> list[Note]:
    """What the search could not settle, for a β that rests on its design points alone."""
    notes = empty_notes(points, points.count == 0)
    if points.kinked.any():
        finding = f"A design point at {_named(points, points.kinked)} is on a corner, where FORM is rough."
        notes.append(Note("corner-point", "caution", finding, _SIMULATE, _SIMULATE_IN_STUDY))
    if points.crowded.any():
        finding = f"New design points kept appearing at {_named(points, points.crowded)}; Pf may be too low."
        notes.append(Note("many-design-points", "unsafe", finding, _SIMULATE, _SIMULATE_IN_STUDY))
    return notes


def replacement_notes(points: DesignPoints, beta_form: Array, check: Verification) -> list[Note]:
    """For a β that the sample has replaced wherever it had to."""
    notes = empty_notes(points, (points.count == 0) & ~check.replaces)
    gap = np.abs(discrepancy(beta_form, check.beta, check.error)) * check.replaces
    is_far_off = (gap > _FAR_OFF) | (check.replaces & (points.crowded | points.unresolved))
    if is_far_off.any():
        worst = int(np.where(is_far_off, gap, -1).argmax())
        finding = (
            f"β is taken from a sample at {_named(points, check.replaces)}, because {_cause(points, worst)}: "
            f"{_contrast(points, beta_form, check, worst)}."
        )
        advice = "The design points and importance factors are only a rough guide there."
        notes.append(Note("form-replaced", "info", finding, advice))
    return notes + doubt_notes(points, check)


def contradiction_notes(points: DesignPoints, beta_form: Array, check: Verification) -> list[Note]:
    """For a β that stays FORM's, whatever the sample says."""
    notes = search_notes(points)
    gap = discrepancy(beta_form, check.beta, check.error)
    excess = np.maximum(gap / TOO_HIGH, -gap / TOO_LOW)
    if excess.max() > 1:
        worst = int(excess.argmax())
        finding = (
            f"FORM is off, because {_cause(points, worst)}: {_contrast(points, beta_form, check, worst)}."
        )
        advice = "Leave out solver, to get the sample's β there."
        notes.append(Note("form-contradicted", "unsafe", finding, advice, _SIMULATE_IN_STUDY))
    return notes + doubt_notes(points, check)


def sorm_notes(times: Array) -> list[Note]:
    """For the times at which SORM's formulas fail."""
    if not times.size:
        return []
    finding = f"The surface is too curved for SORM at {name_times(times)}; FORM's value is kept."
    return [Note("too-curved-for-sorm", "caution", finding, _SIMULATE, _SIMULATE_IN_STUDY)]


def empty_notes(points: DesignPoints, is_empty: Mask) -> list[Note]:
    """For the times at which nothing was found across the surface."""
    notes = []
    always_safe = is_empty & ~points.median_fails
    if always_safe.any():
        finding = f"No failure was found at {_named(points, always_safe)}, even in a widened sample."
        notes.append(Note("no-failure-found", "info", finding, "Pf = 0 there means too small to find."))
    always_failed = is_empty & points.median_fails
    if always_failed.any():
        finding = f"No safe point was found at {_named(points, always_failed)}, even in a widened sample."
        notes.append(Note("no-survival-found", "info", finding, "Pf = 1 there means all but certain."))
    return notes


def doubt_notes(points: DesignPoints, check: Verification) -> list[Note]:
    """What the sample could not settle."""
    notes = []
    if check.is_vague.any():
        cause = _cause(points, int(check.is_vague.argmax()))
        finding = f"A sample could not confirm β at {_named(points, check.is_vague)}, where {cause}."
        notes.append(Note("form-unconfirmed", "unsafe", finding, _SIMULATE, _SIMULATE_IN_STUDY))
    has_holes = check.undefined > _REAL_SHARE * ndtr(-check.beta)
    if has_holes.any():
        finding = (
            f"The function is undefined (NaN) with a probability of up to {check.undefined.max():.2g} at "
            f"{_named(points, has_holes)}. Pf leaves that out."
        )
        notes.append(Note("undefined-margin", "unsafe", finding, "Keep the inputs inside its domain."))
    return notes


def _cause(points: DesignPoints, row: int) -> str:
    if points.crowded[row]:
        return "new design points kept appearing"
    if points.unresolved[row] or not points.count[row]:
        return "the search did not converge on the nearest failure"
    if points.kinked[row]:
        return "a design point is on a corner of the failure surface"
    return "the failure surface is far from plane"


def _contrast(points: DesignPoints, beta_form: Array, check: Verification, row: int) -> str:
    return (
        f"at t = {points.times[row]:g}, FORM gives {beta_form[row]:.2f} and the sample {check.beta[row]:.2f}"
    )


def _named(points: DesignPoints, where: Mask) -> str:
    return name_times(points.times[where])
