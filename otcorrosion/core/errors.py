"""The package's errors and warning, and the checks that several modules share."""

import difflib
import math
import numbers
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from otcorrosion.core.notes import Note


class InputError(ValueError):
    """An input that cannot be used. The message names the cause and, where it can, the fix.

    Examples
    --------
    >>> import otcorrosion as oc
    >>> try:
    ...     oc.normal(50, std=-8)
    ... except oc.InputError as error:
    ...     print(error)
    std = -8 is negative; a deviation is zero or more, so drop the sign
    """


class ConvergenceError(RuntimeError):
    """An algorithm found no answer that it could verify."""


class InfeasibleError(ConvergenceError):
    """No design within the bounds was found to hold the target.

    Attributes
    ----------
    best_beta : float, no unit
        The best reliability index reached.
    best_design : dict, in each design variable's unit
        Where it was reached. That design is no optimum, and misses the target.
    remedies : dict, in each variable's unit
        By name, the value of a design variable past its bound, or the mean of another input, with which a
        design was found to hold the target. Each is enough alone.
    """

    best_beta: float
    best_design: dict[str, float]
    remedies: dict[str, float]


class ReliabilityWarning(UserWarning):
    """A reason why a result may not be right. The result's `warnings` holds the same text."""

    @property
    def code(self) -> str | None:
        """The kind of warning, as in the result's `warnings`."""
        return getattr(self.args[0], "code", None)


def warn(messages: Iterable[Note]) -> None:
    """Raise each message once, as from the line that called the public function."""
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("otcorrosion."):
        frame = frame.f_back
        level += 1
    for message in messages:
        warnings.warn(ReliabilityWarning(message), stacklevel=level)


@contextmanager
def unwarned() -> Iterator[None]:
    """Raise no `ReliabilityWarning` within the block, whose caller passes on the results' own."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReliabilityWarning)
        yield


def suggest(name: str, choices: Iterable[str]) -> str:
    """The likely fix for a name that is not one of `choices`."""
    known = {choice.lower(): choice for choice in choices}
    holding = [choice for key, choice in known.items() if len(str(name)) > 3 and str(name).lower() in key]
    if 1 < len(holding) < len(known) and str(name).lower() not in known:
        return f"did you mean {' or '.join(map(repr, holding))}?"
    close = difflib.get_close_matches(str(name).lower(), known, n=1)
    return f"did you mean '{known[close[0]]}'?" if close else f"choose from {', '.join(known.values())}"


def check_choice(what: str, value: str, choices: Iterable[str]) -> None:
    """Refuse a value that is not one of `choices`."""
    choices = list(choices)
    if value not in choices:
        raise InputError(f"unknown {what} {value!r}; {suggest(value, choices)}")


def finite(what: str, value: object) -> float:
    """`value` as a float, or an error if it is not a finite number."""
    unusable = isinstance(value, bool) or (isinstance(value, int) and value.bit_length() > 1000)
    if unusable or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{what} must be a finite number, not {value!r:.40}")
    return float(value)


def above_zero(what: str, value: object) -> float:
    """`value` as a float, or an error if it is not a finite number above zero."""
    number = finite(what, value)
    if number <= 0:
        raise InputError(f"{what} must be above zero, not {number:g}")
    return number


def whole_number(what: str, value: object, least: int) -> int:
    """`value` as an int, or an error if it is not a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number, {least} or more, not {value!r}")
    finite(what, value)
    return int(value)


@contextmanager
def prefixed(where: str) -> Iterator[None]:
    """Start any input error from the block with `where`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from error
