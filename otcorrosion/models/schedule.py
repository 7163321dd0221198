"""The works done to many members, each at its own age, and what they leave in place at any time."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial, reduce

import numpy as np

from otcorrosion.core import Array
from otcorrosion.models.measures import (
    Measure,
    Overlay,
    Patch,
    ReplaceCover,
    ReplaceMember,
    RestrictLoad,
    Strengthen,
    When,
    states_of,
)

NEVER = np.inf
_JUST_AFTER = 1e-3  # years; a trigger is looked at again this long after its work


@dataclass(frozen=True, eq=False)
class Work:
    """One application of a measure. `work["depth"]` is the measure's depth, as an array.

    Attributes
    ----------
    measure
    source
        The measure's place in the list of repairs, which its repeats share.
    values
        The measure's numbers, the age included; a diffusivity that was left out is missing. The life of
        new concrete is the time for which it `holds`, since it stays in place afterwards.
    """

    measure: Measure
    source: int
    values: Mapping[str, Array]

    @property
    def age(self) -> Array:
        """Infinite where the work is never done."""
        return self.values["age"]

    def __getitem__(self, key: str) -> Array:
        return self.values[key]

    def at(self, age: Array) -> "Work":
        """The same work at another age."""
        return Work(self.measure, self.source, {**self.values, "age": np.asarray(age, dtype=float)})


@dataclass(frozen=True, eq=False)
class Schedule:
    """All the works, in no order. Their arrays broadcast with the model's inputs and with `t`."""

    works: tuple[Work, ...] = ()

    def of(self, *kinds: type[Measure]) -> list[Work]:
        return [work for work in self.works if isinstance(work.measure, kinds)]

    def is_undefined(self) -> Array:
        """Whether one of the works has a value that is NaN."""
        unknown = (np.isnan(values) for work in self.works for values in work.values.values())
        return reduce(np.logical_or, unknown, np.zeros((), bool))

    def built(self, t: Array) -> Array:
        """The age at which the member that stands at `t` was built: 0 until it is replaced."""
        return _latest(self.of(ReplaceMember), t, 0.0)

    def in_force(self, work: Work, t: Array) -> Array:
        """Whether the work is done by `t`, and is not worn out, renewed, or gone with the member."""
        repeats = [other for other in self.works if other.source == work.source]
        is_latest = (work.age < t) & (work.age == _latest(repeats, t, -NEVER))
        return is_latest & (work.age >= self.built(t)) & (t <= work.age + work.values.get("life", NEVER))

    def added_strength(self, t: Array, failure: str = "sagging") -> Array:
        """The resistance that strengthening adds at `t`, as a share of the member's when new.

        The `failure` is "sagging", "hogging" or "shear".
        """
        modes = (None, "shear") if failure == "shear" else (None, "flexure", failure)
        total = np.zeros(())
        for work in self.of(Strengthen):
            if getattr(work.measure, "mode", None) in modes:
                left = np.maximum(1 - work["decay"] * np.maximum(t - work.age, 0), 0)
                total = total + np.where(self.in_force(work, t), work["gain"] * left, 0.0)
        return total

    def load_factor(self, t: Array) -> Array:
        """The share of the variable load that is allowed at `t`."""
        limits = (np.where(self.in_force(work, t), work["factor"], 1.0) for work in self.of(RestrictLoad))
        return reduce(np.minimum, limits, np.ones(()))

    def added_cover(self, t: Array) -> Array:
        """The thickness of the overlays in place at `t`, in mm."""
        layers = (np.where(self.in_force(work, t), work["thickness"], 0.0) for work in self.of(Overlay))
        return sum(layers, np.zeros(()))


# (state, since) -> the first age, from `since` on, at which the member is in that state
FirstAge = Callable[[str, Array], Array]


def schedule(
    repairs: Sequence[Measure], x: Mapping[str, Array], damage: Callable[[Schedule], FirstAge] | None = None
) -> Schedule:
    """The works that these measures lead to, for members with the inputs `x`.

    A trigger or a patch depends on the damage, and so on the works before it: `damage` tells how.
    No work changes the past, so they are settled in order of age: each round, every member's next one.
    """
    works = [_work(measure, source, x) for source, measure in enumerate(repairs)]
    done = [work.at(age) for work in works if not states_of(work.measure) for age in _dates(work)]
    waiting = [work for work in works if states_of(work.measure)]
    if not waiting:
        return Schedule(tuple(done))
    assert damage is not None  # `checked_repairs` has refused the states that a model does not follow
    ages: dict[Work, list[Array]] = {work: [] for work in waiting}
    while True:
        so_far = Schedule((*done, *(work.at(age) for work in waiting for age in ages[work])))
        first_age = cache(partial(damage, so_far))  # which is solved only if a work is still to come
        due = [_next_age(work, ages[work], first_age) for work in waiting]
        soonest = reduce(np.fmin, due)
        if not np.isfinite(soonest).any():
            return so_far
        for work, age in zip(waiting, due, strict=True):
            ages[work] = _with_age(ages[work], np.where(age == soonest, age, NEVER))


def dates_of(repairs: Sequence[Measure], works: Schedule, x: Mapping[str, Array]) -> dict[str, Array]:
    """The ages at which each measure that waits for damage was done: by occasion, and member of flat `x`."""
    never = np.full(len(next(iter(x.values()))), NEVER)
    return {
        f"dates {source}": np.array(
            np.broadcast_arrays(*(w.age for w in works.works if w.source == source), never)
        )
        for source, measure in enumerate(repairs)
        if states_of(measure)
    }


def with_dates(repairs: Sequence[Measure], x: Mapping[str, Array], dates: Mapping[str, Array]) -> Schedule:
    """The schedule again, from its `dates_of`."""
    works = [_work(measure, source, x) for source, measure in enumerate(repairs)]
    return Schedule(
        tuple(
            work.at(age)
            for work in works
            for age in (dates[f"dates {work.source}"] if states_of(work.measure) else _dates(work))
        )
    )


def _work(measure: Measure, source: int, x: Mapping[str, Array]) -> Work:
    """The measure with its named inputs filled in.

    A law may reach past what is possible: a life below zero is none, and an efficiency above 1 is full.
    """
    values = {key: np.asarray(x[v] if isinstance(v, str) else v, dtype=float) for key, v in measure._values()}
    for key in values.keys() - {"diffusivity"}:  # which is undefined below zero, as the model's own is
        values[key] = np.clip(values[key], 0.0, 1.0 if key == "efficiency" else None)
    if isinstance(measure, ReplaceCover | Overlay):
        values["holds"] = values.pop("life")
    return Work(measure, source, values)


def _dates(work: Work) -> list[Array]:
    """The ages of a dated measure and of its repeats."""
    every, until = work.measure.every, work.measure.until
    dates = [work.age]
    while every and np.any(work.age + len(dates) * every <= until):
        date = work.age + len(dates) * every
        dates.append(np.where(date <= until, date, NEVER))
    return dates


def _next_age(work: Work, earlier: list[Array], first_age: Callable[[], FirstAge]) -> Array:
    """When this work is next due, if nothing else is done before."""
    measure = work.measure
    finished = [np.where(np.isfinite(age), age + _JUST_AFTER, 0.0) for age in earlier]
    since = reduce(np.maximum, finished, np.zeros(()))
    if isinstance(measure.age, When):
        has_turns = sum(np.isfinite(age) for age in earlier) < measure.age.max_repairs
        if not np.any(has_turns):
            return np.array(NEVER)
        # A patch that is triggered waits for its own damage too.
        for state in dict.fromkeys(states_of(measure)):
            since = first_age()(state, since)
        return np.where(has_turns, since + measure.age.after, NEVER)
    assert isinstance(measure, Patch)
    dates = np.stack(np.broadcast_arrays(since, *_dates(work))[1:])
    if not np.any(dates >= since):
        return np.array(NEVER)
    due = np.array(NEVER)
    for date in dates[::-1]:
        is_damaged = (date >= since) & (first_age()(measure.damage, date) <= date)
        due = np.where(is_damaged, date, due)
    return due


def _with_age(ages: list[Array], age: Array) -> list[Array]:
    """One more age for each member, in as few arrays as the busiest member needs."""
    ordered = np.sort(np.broadcast_arrays(*ages, age), axis=0)
    return [row for row in ordered if np.isfinite(row).any()]


def _latest(works: Iterable[Work], t: Array, otherwise: float) -> Array:
    """The age of the last of these works before `t`."""
    ages = (np.where(work.age < t, work.age, otherwise) for work in works)
    return reduce(np.maximum, ages, np.array(otherwise))
