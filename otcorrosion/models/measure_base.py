"""What all measures share: a date or a trigger, repeats, and values that may be named inputs."""

import math
import re
from collections.abc import Iterator
from dataclasses import KW_ONLY, MISSING, dataclass, fields
from typing import Any

from otcorrosion.core.errors import InputError, above_zero, check_choice, finite, prefixed, whole_number
from otcorrosion.core.quantities import Quantity

Value = float | str  # a number, or the name of the input that gives it
STATES = ("initiation", "cracking", "delamination")
MOST_REPEATS = 200
MOST_TRIGGERS = 20  # of one measure; each is found by solving the life again
LAST_REPEAT = 200.0  # years

VALUES = {
    "age": Quantity("Age at the {}", "yr", (0, 1000)),
    "depth": Quantity("Depth of concrete replaced", "mm", (0, 500)),
    "thickness": Quantity("Thickness of the overlay", "mm", (0, 500)),
    "diffusivity": Quantity("Chloride diffusivity of the {}", "mm²/yr", (1e-2, 1e5)),
    "life": Quantity("Life of the {}", "yr", (0, math.inf)),
    "equivalent_cover": Quantity("Concrete that resists as much as the coating", "mm", (0, math.inf)),
    "efficiency": Quantity("Share of the corrosion current stopped", "", (0, 1)),
    "gain": Quantity("Resistance added, as a share of the original", "", (0, 3)),
    "decay": Quantity("Share of the added resistance lost a year", "1/yr", (0, 1)),
    "factor": Quantity("Share of the variable load still allowed", "", (0, 1)),
}


@dataclass(frozen=True)
class When:
    """A trigger, in place of a measure's age: the work is done once the member has this damage.

    Parameters
    ----------
    damage
        "initiation" (the bar corrodes), "cracking" or "delamination". The last two need a `DamageChain`.
    after : float, in years
        Years from then until the work is done.
    max_repairs
        How often at most the work is done, if the damage comes back or stays; up to 20.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> oc.repair.ReplaceCover(oc.repair.When("initiation", after=6), 60)
    ReplaceCover(age=When(damage='initiation', after=6, max_repairs=1), depth=60)
    """

    damage: str = "initiation"
    after: float = 0.0
    max_repairs: int = 1

    def __post_init__(self) -> None:
        check_choice("damage", self.damage, STATES)
        if finite("after", self.after) < 0:
            raise InputError(f"after must be zero or more years, not {self.after:g}")
        if whole_number("max_repairs", self.max_repairs, 1) > MOST_TRIGGERS:
            raise InputError(f"max_repairs is at most {MOST_TRIGGERS}, not {self.max_repairs}")


@dataclass(frozen=True, repr=False)
class Measure:
    """What all measures share. A measure acts just after its age.

    Give a name in place of the age, a size, a life or an effect, and the repaired model gains an input of
    that name, which may be uncertain.

    Parameters
    ----------
    age : float, str or When, in years
        Of the structure; or a `When`.
    every, until : float, in years
        Do the work again at this interval, up to this age, both in years.
    """

    age: Value | When
    _: KW_ONLY
    every: float | None = None
    until: float = LAST_REPEAT

    def __post_init__(self) -> None:
        with prefixed(type(self).__name__):
            for key, value in self._values():
                _check_value(key, value)
            self._check_repeats()

    @property
    def kind(self) -> str:
        """The measure's name in a study file, such as "replace-cover"."""
        return kind_of(type(self))

    def _check_repeats(self) -> None:
        first = self.age if not isinstance(self.age, str | When) else 0.0
        until = above_zero("until", self.until)
        if self.every is None:
            if until != LAST_REPEAT:
                raise InputError("until has no effect without every")
        elif isinstance(self.age, When):
            raise InputError("a triggered measure repeats by When(max_repairs=…), not by every")
        elif until < first:
            raise InputError(f"until ({until:g}) is before its age ({first:g})")
        elif (until - first) / above_zero("every", self.every) > MOST_REPEATS:
            raise InputError(f"every = {self.every:g} years repeats it over {MOST_REPEATS} times")

    def _values(self) -> Iterator[tuple[str, Any]]:
        """Each field that holds a number or an input's name."""
        for field in fields(self):
            value = getattr(self, field.name)
            is_left_out = value is None and field.default is None
            is_trigger = field.name == "age" and isinstance(value, When)
            if field.name in VALUES and not is_left_out and not is_trigger:
                yield field.name, value

    def __repr__(self) -> str:
        ordered = sorted(fields(self), key=lambda field: field.name in ("every", "until"))
        given = [f for f in ordered if f.default is MISSING or getattr(self, f.name) != f.default]
        return f"{type(self).__name__}({', '.join(f'{f.name}={getattr(self, f.name)!r}' for f in given)})"


def kind_of(measure: type[Measure]) -> str:
    """The name of this kind of measure in a study file."""
    return "-".join(re.findall("[A-Z][a-z]*", measure.__name__)).lower()


def _check_value(key: str, value: Any) -> None:
    if isinstance(value, str):
        if not value.isidentifier() or value == "t":
            raise InputError(f"{key} must be a number or the name of an input other than t, not {value!r}")
        return
    quantity = VALUES[key]
    if isinstance(value, float) and value == quantity.plausible[1]:  # which may be infinite
        return
    if hasattr(value, "computeCDF"):
        raise InputError(f"for an uncertain {key}, give a name here and its law among the variables")
    number = finite(key, value)
    if key == "depth" and number > quantity.plausible[1]:
        raise InputError(
            f"a depth of {number:g} mm is deeper than a member can be cut back (at most "
            f"{quantity.plausible[1]:g} mm); give it in mm, or use ReplaceMember"
        )
    if key == "age" and number > quantity.plausible[1]:
        raise InputError(f"age counts the years since casting, and {number:g} seems to be a calendar year")
    with prefixed(key):
        quantity.check(number, "check its sign and unit")
