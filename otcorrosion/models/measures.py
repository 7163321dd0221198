"""What can be done to a member. A measure only describes the work; a model's `repairs=` gives it effect."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from otcorrosion.core.errors import InputError, check_choice, prefixed
from otcorrosion.core.notes import Note
from otcorrosion.core.quantities import Quantity
from otcorrosion.models.measure_base import MOST_REPEATS as MOST_REPEATS  # which plans keep to as well
from otcorrosion.models.measure_base import STATES, VALUES, Measure, Value, When
from otcorrosion.models.measure_base import kind_of as kind_of  # by which study files name a measure

_METRES = (0.01, 0.3)  # sizes of a repair that are likely in metres, and pointless in mm
_NOUNS = {
    "replace-cover": "new cover",
    "patch": "patch",
    "overlay": "overlay",
    "coating": "coating",
    "cathodic-protection": "cathodic protection",
    "strengthen": "strengthening",
    "restrict-load": "load limit",
    "replace-member": "replacement",
}


@dataclass(frozen=True, repr=False)
class ReplaceCover(Measure):
    """Replace the concrete down to a depth by clean concrete. The chloride below it stays, and moves on.

    Parameters
    ----------
    age, every, until : float, in years
        When; see `Measure`.
    depth : float or str, in mm
        In mm below the original surface. An overlay above it is replaced too, and a coating is lost.
    diffusivity : float or str, in mm²/yr
        Of the new concrete; by default the old concrete's. If that ages, so does this, from the day of the
        repair.
    life : float or str, in years
        Years until the new concrete cracks or comes loose, and no longer holds chloride back.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> repaired = oc.models.initiation_time(repairs=[oc.repair.ReplaceCover(20, 50)])
    >>> round(repaired([50, 30, 3, 0.6])[0])
    43
    """

    depth: Value
    diffusivity: Value | None = None
    life: Value = math.inf


@dataclass(frozen=True, repr=False)
class Patch(ReplaceCover):
    """Replace the cover only where it is damaged at that age: on a surface, in those places alone.

    Parameters
    ----------
    age, depth, diffusivity, life, every, until
        As for `ReplaceCover`.
    damage
        The damage that is patched: "initiation" (the bar corrodes), "cracking" or "delamination".
    """

    damage: str = "initiation"

    def __post_init__(self) -> None:
        super().__post_init__()
        with prefixed("Patch"):
            check_choice("damage", self.damage, STATES)


@dataclass(frozen=True, repr=False)
class Overlay(Measure):
    """Lay clean concrete on the surface. Depths within it are negative.

    Parameters
    ----------
    age, every, until : float, in years
        When; see `Measure`. A repeat renews the layer, whereas a second `Overlay` adds to it.
    thickness : float or str, in mm
        A coating under it is taken off first.
    diffusivity, life
        As for `ReplaceCover`.
    """

    thickness: Value
    diffusivity: Value | None = None
    life: Value = math.inf


@dataclass(frozen=True, repr=False)
class Coating(Measure):
    """A coating, sealer or membrane. It takes the place of any earlier one.

    Parameters
    ----------
    age, every, until : float, in years
        When; see `Measure`.
    life : float or str, in years
        Years until it is worn out; `math.inf` if it never is.
    equivalent_cover : float or str, in mm
        When new, it resists ingress as this many mm of the concrete under it would, and that falls evenly
        to zero over its life. By default it is a membrane: a perfect seal until its life ends.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> sealer = oc.repair.Coating(10, life=5, equivalent_cover=40, every=5)
    >>> membrane = oc.repair.Coating(20, life="membrane_life")
    """

    life: Value
    equivalent_cover: Value = math.inf


@dataclass(frozen=True, repr=False)
class CathodicProtection(Measure):
    """Stop or slow the corrosion while the anode lasts. Chloride moves as before, and lost steel stays lost.

    Parameters
    ----------
    age, every, until : float, in years
        When; see `Measure`.
    life : float or str, in years
        Of the anode.
    efficiency : float or str, no unit
        Share of the corrosion current that is stopped.
    """

    life: Value
    efficiency: Value = 1.0


@dataclass(frozen=True, repr=False)
class Strengthen(Measure):
    """Add resistance that does not corrode, as bonded laminates or external tendons do.

    Parameters
    ----------
    age, every, until : float, in years
        When; see `Measure`. A repeat renews it, whereas a second `Strengthen` adds to it.
    gain : float or str, no unit
        The resistance added, as a share of the member's when new.
    life : float or str, in years
        Years until it is lost.
    decay : float or str, per year
        Share of the gain that is lost each year.
    mode
        "flexure" or "shear"; by default both. "sagging" or "hogging" is flexure with only the soffit, or
        only the top, in tension: laminates on the soffit add nothing over a pier.
    """

    gain: Value
    life: Value = math.inf
    decay: Value = 0.0
    mode: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.mode is not None:
            with prefixed("Strengthen"):
                check_choice("mode", self.mode, ("flexure", "sagging", "hogging", "shear"))


@dataclass(frozen=True, repr=False)
class RestrictLoad(Measure):
    """Limit the variable load. Of several limits in force, the strictest holds.

    Parameters
    ----------
    age, every, until : float, in years
        When; see `Measure`.
    factor : float or str, no unit
        Share of the variable load that is still allowed.
    life : float or str, in years
        Years until the limit is lifted.
    """

    factor: Value
    life: Value = math.inf


@dataclass(frozen=True, repr=False)
class ReplaceMember(Measure):
    """Build the member anew, with the same inputs. Every earlier measure ends.

    Parameters
    ----------
    age, every, until : float, in years
        When; see `Measure`.
    """


MEASURES = (
    ReplaceCover,
    Patch,
    Overlay,
    Coating,
    CathodicProtection,
    Strengthen,
    RestrictLoad,
    ReplaceMember,
)
STRUCTURAL = (Strengthen, RestrictLoad)  # which leave the corrosion as it is


def checked_repairs(
    repairs: Any, model: str, kinds: Iterable[type[Measure]] = (Measure,), states: Iterable[str] = STATES
) -> tuple[Measure, ...]:
    """The measures as a tuple, or an error if `model` cannot honour one.

    `kinds` are the measures that mean something to the model, and `states` the damage that it knows.
    """
    if repairs is None:
        return ()
    is_list = isinstance(repairs, Iterable) and not isinstance(repairs, str | dict)
    measures = tuple(repairs) if is_list else (repairs,)
    kinds, states = tuple(kinds), tuple(states)
    for measure in measures:
        if not isinstance(measure, Measure) or type(measure) is Measure:
            raise InputError(f"repairs must be measures, as in [ReplaceCover(20, 50)], not {measure!r:.60}")
        if not isinstance(measure, kinds):
            known = ", ".join(kind.__name__ for kind in kinds)
            raise InputError(f"{measure!r} has no meaning for {model}, which takes {known}")
        for state in states_of(measure):
            if state not in states:
                raise InputError(f"{measure!r} depends on {state}, which {model} does not follow")
    return measures


def check_layers_last(repairs: Iterable[Measure], model: str) -> None:
    """Refuse new concrete with a `life`, for a `model` that cannot let it fail."""
    for measure in repairs:
        if isinstance(measure, ReplaceCover | Overlay) and measure.life != math.inf:
            raise InputError(f"{measure!r} has a life, but in {model} new concrete lasts; leave the life out")


def states_of(measure: Measure) -> list[str]:
    """The damage that decides when, or whether, this work is done."""
    trigger = [measure.age.damage] if isinstance(measure.age, When) else []
    return [*trigger, measure.damage] if isinstance(measure, Patch) else trigger


def earliest_age(repairs: Iterable[Measure]) -> float:
    """An age up to which none of these measures is done, whatever the inputs."""
    return min((0.0 if isinstance(x.age, str | When) else x.age for x in repairs), default=math.inf)


def named_inputs(repairs: Iterable[Measure]) -> dict[str, Quantity]:
    """The inputs that these measures name, with their meaning."""
    return {
        value: replace(VALUES[key], meaning=VALUES[key].meaning.format(_NOUNS.get(measure.kind, "repair")))
        for measure in repairs
        for key, value in measure._values()
        if isinstance(value, str)
    }


def check_depth(repairs: Iterable[Measure], thickness: float, member: str = "the member") -> None:
    """Refuse a repair that is as deep as the member, whose `thickness` is in mm."""
    for fault in depth_faults(repairs, thickness, member, {}):
        raise InputError(fault)


def depth_faults(
    repairs: Iterable[Measure], thickness: float, member: str, x: Mapping[str, float]
) -> list[str]:
    """Words for each repair that is as deep as the member; `x` has the depths that are named inputs."""
    return [
        f"{measure!r} is deeper than {member} ({thickness:g} mm); lessen its depth, or use ReplaceMember"
        for measure in repairs
        if depth_of(measure, x) >= thickness
    ]


def depth_of(measure: Measure, x: Mapping[str, Any]) -> Any:
    """How deep the work cuts, in mm; −∞ if it cuts nothing, or by a named input that `x` lacks."""
    if not isinstance(measure, ReplaceCover):
        return -math.inf
    return x.get(measure.depth, -math.inf) if isinstance(measure.depth, str) else measure.depth


def size_notes(repairs: Iterable[Measure]) -> tuple[Note, ...]:
    """Warnings for a depth or a thickness that seems to be in metres."""
    return tuple(
        Note(
            "length-in-metres",
            "unsafe",
            f"The {key} of {measure!r} is only {value:g} mm, so it does almost nothing.",
            f"If {value:g} m was meant, write {1000 * value:g}.",
        )
        for measure in repairs
        for key, value in measure._values()
        if key in ("depth", "thickness") and not isinstance(value, str) and _METRES[0] <= value <= _METRES[1]
    )
