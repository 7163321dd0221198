"""Estimates that were fitted together with others, and the warning for those that are left out."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from otcorrosion.core.estimates import Estimate
from otcorrosion.core.notes import Note
from otcorrosion.core.variables import Variable, typical_value

_ALIKE = 0.2  # an input within this share of the fitted value stands for it


@dataclass(frozen=True, eq=False, repr=False)
class JointEstimate(Estimate):
    """An estimate from a fit of several parameters; `fitted_with` has the typical value of each."""

    fitted_with: Mapping[str, float] = field(default_factory=dict)


def unused_fit_notes(estimates: Mapping[str, Estimate], variables: Mapping[str, Variable]) -> list[Note]:
    """A warning for each parameter that was fitted with one of the `estimates`, and is no input."""
    # Two estimates of one file may hold a content in different units, and either may be the one in use.
    fitted: dict[str, list[float]] = {}
    units: dict[float, str] = {}  # of the contents, where an estimate says it
    for estimate in estimates.values():
        if isinstance(estimate, JointEstimate):
            for name, value in estimate.fitted_with.items():
                fitted.setdefault(name, []).append(value)
                if estimate.unit:
                    units[value] = estimate.unit
    if not fitted:
        return []
    typical = {name: typical_value(variable) for name, variable in variables.items()}
    return [
        _unused(name, max(values, key=units.__contains__), units)
        for name, values in fitted.items()
        if not any(_is_used(name, value, typical) for value in values)
    ]


def _is_used(name: str, value: float, typical: Mapping[str, float]) -> bool:
    if any(math.isclose(value, other, rel_tol=1e-6) for other in typical.values()):
        return True  # a formula may give it any name
    if name not in typical:
        return False
    if name == "initial":
        return typical[name] > (1 - _ALIKE) * value  # more than was fitted is on the safe side
    return math.isclose(typical[name], value, rel_tol=_ALIKE)


def _unused(name: str, value: float, units: Mapping[float, str]) -> Note:
    unit = {"diffusivity": "mm²/yr", "ageing": None}.get(name, units.get(value))
    amount = f"{value:.3g} {unit or ''}".rstrip()
    if name == "initial":
        return Note(
            "background-left-out",
            "unsafe",
            f"The cores were fitted with a background of {amount} (initial). This result leaves it "
            "out, so it has too little chloride at the steel.",
            "Pass on the cores' initial, with chloride_depassivation(initial=True); or fit with initial=0.",
            'Take initial from the same cores, on a bridge or with the model "chloride-depassivation"; or '
            "fit with initial = 0.",
        )
    return Note(
        "fitted-parameter-unused",
        "caution",
        f"The cores also give {name} = {amount}, which has no effect on this result.",
        "Check that this is meant: the parameters of one fit describe the readings only together.",
    )
