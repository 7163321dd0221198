"""What a plan is made of besides measures: payments, and rules that react to an inspection."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from otcorrosion.core.errors import InputError, above_zero, finite, prefixed, whole_number
from otcorrosion.models import wording
from otcorrosion.models.measures import MOST_REPEATS, Measure, ReplaceMember, When
from otcorrosion.repair.prices import FAILURE, INSPECTION, Price, checked_items
from otcorrosion.updating.observation import Observation

MOST_REPAIRS = 10


@dataclass(frozen=True)
class Payment:
    """Work that costs money and changes nothing in the model: construction, upkeep, Life-365's repairs.

    Parameters
    ----------
    name
        Its name among the prices.
    age, after_failure : float, in years
        One of the two: the age at which it is paid, or the whole years from the end of the year of failure.
    every : float, in years
        Pay it again at this interval.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> life365_repairs = oc.repair.Payment("repair", after_failure=5, every=10)
    """

    name: str
    age: float | None = None
    _: KW_ONLY
    after_failure: int | None = None
    every: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or self.name in ("", FAILURE):
            raise InputError(f"a payment needs a name of its own among the prices, not {self.name!r}")
        with prefixed(f"the payment '{self.name}'"):
            if (self.age is None) == (self.after_failure is None):
                raise InputError("give either its age or after_failure")
            if self.age is not None and finite("age", self.age) < 0:
                raise InputError(f"age must be zero or more, not {self.age:g}")
            if self.every is not None and finite("every", self.every) < 1 / 12:
                raise InputError(f"every is in years, a month at least, not {self.every:g}")
            if self.after_failure is not None:
                whole_number("after_failure", self.after_failure, least=0)
                if (self.every or 0) % 1:
                    raise InputError(f"after a failure, every is in whole years, not {self.every:g}")


@dataclass(frozen=True)
class Inspect:
    """A rule that reacts: inspect, and repair if the inspection raises an alarm.

    Parameters
    ----------
    then
        The measure that follows an alarm, or several. Its age is the wait after the alarm, in whole years.
        After `ReplaceMember` the inputs are drawn anew, and the plan starts again.
    every, ages : int or list, in years
        Inspect at this interval, counted from today or the last repair; or at these ages.
    pf : float, no unit
        Instead of those: inspect just before the chance of a failure since the last inspection, given no
        alarm so far, passes this.
    finds
        The damage that is looked for, as an `Observation` with bounds. Its `std` is the error of the test,
        which gives a curve of detection. By default, that the limit state has been reached.
    detection, false_alarm : float, no unit
        The chance of an alarm if the damage is there, and if it is not.
    extent : float, no unit
        On a surface, the damage counts as there when it covers more than this share.
    max_repairs
        Inspections end after so many repairs of one member.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> rust = oc.Observation("section_loss", above=0.02, std=0.005)
    >>> renew = oc.repair.ReplaceMember(0)
    >>> rule = oc.repair.Inspect(renew, every=5, finds=rust, detection=0.9, false_alarm=0.05)
    """

    then: Measure | Sequence[Measure]
    _: KW_ONLY
    every: int | None = None
    ages: Sequence[int] | None = None
    pf: float | None = None
    finds: Observation | None = None
    detection: float = 1.0
    false_alarm: float = 0.0
    extent: float = 0.0
    max_repairs: int = 3

    def __post_init__(self) -> None:
        with prefixed("Inspect"):
            self._check_dates()
            self._check_measures()
            self._check_test()

    def _check_dates(self) -> None:
        if sum(x is not None for x in (self.every, self.ages, self.pf)) != 1:
            raise InputError("say when, by one of every, ages and pf")
        if self.every is not None:
            whole_number("every", self.every, least=1)
        if self.pf is not None and above_zero("pf", self.pf) >= 1:
            raise InputError(f"pf is a probability below 1, not {self.pf:g}")
        if self.ages is not None:
            listed = self.ages if isinstance(self.ages, Iterable) else [self.ages]
            object.__setattr__(self, "ages", tuple(whole_number("each age", x, least=1) for x in listed))
            if not self.ages:
                raise InputError("ages is empty; give at least one")

    def _check_measures(self) -> None:
        measures = self._measures
        if not measures or not all(isinstance(measure, Measure) for measure in measures):
            raise InputError(f"then must be a measure, such as ReplaceCover(0, 60), not {self.then!r:.60}")
        wait = measures[0].age
        is_whole = not isinstance(wait, str | When) and wait == int(wait) <= MOST_REPEATS
        if not is_whole or any(measure.age != wait or measure.every for measure in measures):
            raise InputError(
                "the age of what follows an alarm is the wait for it: give each measure the same whole "
                "number of years, such as 0, and no every"
            )
        if self._replaces and len(measures) > 1:
            raise InputError(
                "ReplaceMember stands alone; give a new member's protection as a measure at age 0"
            )
        if whole_number("max_repairs", self.max_repairs, least=1) > MOST_REPAIRS:
            raise InputError(f"max_repairs is at most {MOST_REPAIRS}, not {self.max_repairs}")

    def _check_test(self) -> None:
        for what in ("detection", "false_alarm", "extent"):
            if not 0 <= finite(what, getattr(self, what)) <= 1:
                raise InputError(f"{what} is a fraction from 0 to 1, not {getattr(self, what):g}")
        if self.false_alarm > self.detection:
            raise InputError("false_alarm is above detection, so an alarm would be good news; swap them")
        if self.finds is None:
            return
        seen = self.finds
        if (
            not isinstance(seen, Observation)
            or "t" in seen.at
            or {seen.value, seen.odds, seen.share} != {None}
        ):
            raise InputError(
                'finds is an Observation with a bound and no age: Observation("section_loss", above=0.05)'
            )
        if isinstance(self.finds.quantity, str) and self.finds.quantity == "initiation":
            raise InputError(
                'an inspection cannot see the age of initiation; look for "section_loss" above 0'
            )

    @property
    def _measures(self) -> tuple[Measure, ...]:
        return tuple(self.then) if isinstance(self.then, Sequence) else (self.then,)

    @property
    def _replaces(self) -> bool:
        return any(isinstance(measure, ReplaceMember) for measure in self._measures)

    @property
    def _wait(self) -> int:
        return int(self._measures[0].age)  # type: ignore[arg-type]


Step = Measure | Payment | Inspect


@dataclass(frozen=True)
class Option:
    """A plan with a structure or prices of its own. Any other plan is just a list of its steps.

    Parameters
    ----------
    steps
        Measures, payments, and at most one `Inspect`.
    state : LimitState or Bridge
        A limit state or a bridge in place of the common one, such as another mix or cover. Inputs of the
        same name take the same rank in their laws.
    prices : dict, in the prices' currency
        Those that differ from the price list, by name.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> with_silica_fume = oc.repair.Option([oc.repair.Payment("build", 0)], prices={"build": 52_000})
    """

    steps: Sequence[Step] = ()
    _: KW_ONLY
    state: Any = None
    prices: Mapping[str, Price | float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "steps", checked_steps(self.steps))
        object.__setattr__(self, "prices", checked_items(self.prices))


def checked_steps(steps: Any) -> tuple[Step, ...]:
    """One step, or a list of them, as a tuple."""
    listed = tuple(steps) if isinstance(steps, Iterable) and not isinstance(steps, str) else (steps,)
    for step in listed:
        if not isinstance(step, Step):
            raise InputError(f"a step is a measure, a Payment or an Inspect, not {step!r:.60}")
    return listed


def price_names(step: Step) -> list[str]:
    """The prices that a step is charged at."""
    if isinstance(step, Inspect):
        return [INSPECTION, *(measure.kind for measure in step._measures)]
    return [step.name if isinstance(step, Payment) else step.kind]


def in_words(step: Step) -> str:
    """A step as a report describes it: 'inspect every 5 years, then replace cover (depth 50 mm)'."""
    if isinstance(step, Measure):
        return wording.in_words(step)
    if isinstance(step, Payment):
        when = f"{step.after_failure} years after failure" if step.age is None else f"at {step.age:g} years"
        return f"{step.name} {when}" + (f" and every {step.every:g} years from then on" if step.every else "")
    then = " and ".join(wording.in_words(measure, dated=False) for measure in step._measures)
    wait = f" {step._wait} years later" if step._wait else ""
    return (
        f"{_inspection_in_words(step)} for {_finding_in_words(step)} (found with a chance of "
        f"{step.detection:.0%}; false alarms {step.false_alarm:.0%}), and on an alarm {then}{wait}"
    ).replace("%", " %")


def in_short(step: Measure | Inspect, choices: Sequence[Step]) -> str:
    """A step with only the sizes in which it differs from other choices: 'replace cover (depth 50) at 20'."""
    measures = [
        x for choice in choices for x in (choice._measures if isinstance(choice, Inspect) else [choice])
    ]

    def sized(measure: Measure) -> str:
        alike = [vars(other) for other in measures if type(other) is type(measure)]
        varied = [
            key
            for key, x in vars(measure).items()
            if key != "age" and any(x != other[key] for other in alike)
        ]
        sizes = ", ".join(
            f"{key} {getattr(measure, key)}".removesuffix(".0")
            for key in varied
            if getattr(measure, key) is not None
        )
        return f"{measure.kind.replace('-', ' ')} ({sizes})".removesuffix(" ()")

    if isinstance(step, Inspect):
        return f"{_inspection_in_words(step)}, then {' and '.join(map(sized, step._measures))}"
    when = (
        f"on {step.age.damage}"
        if isinstance(step.age, When)
        else f"{'from' if step.every else 'at'} {step.age}"
    )
    return f"{sized(step)} {when.removesuffix('.0')}"


def _inspection_in_words(rule: Inspect) -> str:
    if rule.ages:
        return f"inspect at {', '.join(map(str, rule.ages))}"
    return f"inspect every {rule.every} years" if rule.every else f"inspect at a Pf of {rule.pf:g}"


def _finding_in_words(rule: Inspect) -> str:
    words = "failure"
    if rule.finds is not None:
        quantity = rule.finds.quantity if isinstance(rule.finds.quantity, str) else "a quantity"
        bounds = [
            f"{side} {getattr(rule.finds, side):g}"
            for side in ("above", "below")
            if getattr(rule.finds, side) is not None
        ]
        words = f"{quantity.replace('_', ' ')} {' and '.join(bounds)}"
    return f"{words} on more than {rule.extent:.0%} of the surface" if rule.extent else words
