"""Counting the calls of a model, and keeping them within a budget.

A call is one evaluation of a model at one point and age. Each component of a structure is a model.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from otcorrosion.core.errors import warn
from otcorrosion.core.notes import Note
from otcorrosion.core.progress import progress_bar

SLOW_MODEL = Note(
    "slow-model",
    "info",
    "The model takes over a millisecond a call, and this method may make tens of thousands of calls.",
    "active_learning needs a few hundred for an instantaneous β. max_calls sets a limit.",
    'method = "active-learning" needs a few hundred for an instantaneous β. max_calls sets a limit.',
)
_SLOW_CALL = 1e-3  # seconds
_LONG_WAIT = 0.25  # seconds
_LEAST_TIMINGS = 3

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class OutOfCallsError(Exception):
    """The next evaluation would overrun a budget, and was not made."""


@dataclass
class Meter:
    """The calls made within a block, and the time that a user's model took over them."""

    limit: float = math.inf
    advises: bool = False
    calls: int = 0
    timings: int = 0
    seconds: float = 0.0
    fastest: float = math.inf  # seconds a call; other work on the machine delays some calls, but not all
    notes: tuple[Note, ...] = ()
    cuts: set[str] = field(default_factory=set)  # what was left out to keep a budget

    def add_timing(self, seconds: float, calls: int) -> None:
        """Give the advice as soon as the model is known to be slow, while it can still save the wait."""
        self.timings += 1
        self.seconds += seconds
        self.fastest = min(self.fastest, seconds / calls)
        is_slow = self.fastest > _SLOW_CALL and self.seconds > _LONG_WAIT and self.timings >= _LEAST_TIMINGS
        if self.advises and is_slow and not self.notes:
            self.notes = (SLOW_MODEL,)
            warn(self.notes)


_meters: ContextVar[tuple[Meter, ...]] = ContextVar("meters", default=())


@contextmanager
def metered(limit: float = math.inf, *, advises: bool = False) -> Iterator[Meter]:
    """Count the calls within the block, and raise `OutOfCallsError` rather than pass `limit`."""
    meter = Meter(limit, advises and not any(outer.advises for outer in _meters.get()))
    token = _meters.set((*_meters.get(), meter))
    try:
        yield meter
    finally:
        _meters.reset(token)


def calls_left() -> float:
    """The calls that every budget in force still allows; infinite if there is none."""
    return min((meter.limit - meter.calls for meter in _meters.get()), default=math.inf)


def sharing(share: float) -> AbstractContextManager[Meter]:
    """Let the block spend only this share of the calls that are left."""
    return metered(share * calls_left())


def record_cut(what: str) -> None:
    """Note what was left out to keep a budget."""
    for meter in _meters.get():
        meter.cuts.add(what)


@contextmanager
def if_affordable(what: str) -> Iterator[None]:
    """Leave the block where the budget ends, and record `what` that has cost."""
    try:
        yield
    except OutOfCallsError:
        record_cut(what)


def require_calls(calls: int) -> None:
    """Refuse work that the budget would end half-way."""
    if calls > calls_left():
        raise OutOfCallsError


def count_calls(calls: int) -> None:
    """Count calls that are about to be made."""
    require_calls(calls)
    for meter in _meters.get():
        meter.calls += calls


@contextmanager
def calling(calls: int, *, is_timed: bool = False) -> Iterator[None]:
    """Count the block as so many calls of one model, whatever other models that one calls."""
    count_calls(calls)
    meters = _meters.get()
    token = _meters.set(())
    start = time.perf_counter()  # the wall clock, since a model may wait for another program
    try:
        yield
    finally:
        _meters.reset(token)
    if is_timed and calls:
        seconds = time.perf_counter() - start
        for meter in meters:
            meter.add_timing(seconds, calls)


def states_calls(algorithm: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Let an algorithm's result hold, as `calls`, the model calls that it took. It shows its progress too."""

    @wraps(algorithm)
    def counted(*arguments: Arguments.args, **options: Arguments.kwargs) -> Result:
        with progress_bar(), metered() as meter:
            result: Any = algorithm(*arguments, **options)
        return replace(result, calls=meter.calls)

    return counted
