"""Why the fits of an inspection's cores, or their groups, may mislead."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from otcorrosion.core.notes import Note, about
from otcorrosion.files.as_read import first_few
from otcorrosion.inspection.backgrounds import SHARED
from otcorrosion.inspection.profiles import ProfileFit

LEAST_CORES = 3
OTHER_AGE = 1.2  # ages in a greater ratio are two inspections


def has_high_background(fit: ProfileFit) -> bool:
    return any(note.code == "high-background" for note in fit.warnings)


def named(names: list[str]) -> str:
    return first_few(names, "; ")


def quality_notes(fits: dict[str, ProfileFit], unit: str) -> Iterator[Note]:
    lost = [name for name, fit in fits.items() if fit.quality == "unidentifiable"]
    if lost:
        yield Note(
            "cores-left-out",
            "unsafe",
            f"{len(lost)} of {len(fits)} cores identify no diffusivity, and are left out of the groups: "
            f"{named(lost)}.",
            "A level profile may mean a crack or a very high diffusivity; look at them.",
        )
    high = [name for name, fit in fits.items() if has_high_background(fit)]
    if high:
        high.sort(key=lambda name: -fits[name].initial)
        highest = f"{fits[high[0]].initial:.3g} {unit}".rstrip()
        yield Note(
            "high-background",
            "unsafe",
            f"{len(high)} of {len(fits)} cores have a high background, up to {highest}: "
            f"{named(high)}. If that chloride was not cast in, their diffusivity is too low.",
            f'Give initial, from a deep sample of sound concrete; or "{SHARED}", for one background a group.',
        )
    poor = [name for name, fit in fits.items() if fit.quality == "poor" and name not in high]
    if poor:
        yield Note(
            "poor-core-fits",
            "caution",
            f"{len(poor)} of {len(fits)} fits are poor or vague, and still count in the groups: "
            f"{named(poor)}.",
            "The remarks in the table of cores say why.",
        )


def group_notes(groups: dict[str, list[ProfileFit]], most_shared: float | None, unit: str) -> Iterator[Note]:
    """Each doubt once, with the groups that it concerns unless it concerns all."""
    concerned: dict[Note, list[str]] = {}
    for group, fits in groups.items():
        for note in _doubts(fits, most_shared, unit):
            concerned.setdefault(note, []).append(group)
    for note, names in concerned.items():
        yield note if len(names) == len(groups) else about(named(names), note)


def _doubts(every: list[ProfileFit], most_shared: float | None, unit: str) -> Iterator[Note]:
    if max(fit.age for fit in every) < OTHER_AGE * min(fit.age for fit in every):
        finding = "One inspection age cannot identify the ageing exponent; the diffusivity holds at that age."
        yield Note("one-inspection-age", "info", finding, "Cores of a second age would give it.")
    else:
        finding = "Cores of several ages are pooled, at their geometric mean age."
        yield Note("ages-pooled", "caution", finding, "Fit each age apart if they are different structures.")
    fits = [fit for fit in every if fit.quality != "unidentifiable"]
    if most_shared and fits and fits[0].initial > most_shared:
        background = f"{fits[0].initial:.3g} {unit}".rstrip()
        finding = f"The shared background of {background} is more than is usually cast in."
        yield Note("high-background", "caution", finding, "Confirm it on a deep sample of sound concrete.")
    logs = np.log([[fit.surface for fit in fits], [fit.diffusivity for fit in fits]])
    if len(fits) < LEAST_CORES:
        finding = f"Fewer than {LEAST_CORES} fitted cores give no scatter."
        yield Note("too-few-cores", "caution", finding, "Take more cores, or pool the groups.")
    elif np.ptp(logs, axis=1).min() > 1e-6 and stats.pearsonr(*logs, alternative="greater").pvalue < 0.01:
        finding = (
            "The surface value rises with the diffusivity; taking them as independent is on the unsafe side."
        )
        yield Note("fits-correlated", "unsafe", finding, "Give the two inputs a correlation.")
