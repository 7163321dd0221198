"""The errors of a US study, in the units that it is typed in."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from otcorrosion.core.errors import ConvergenceError, InputError
from otcorrosion.files.us_units import System, Typed
from otcorrosion.report.us.text import NUMBER, UNIT, Translator, own_words

_BARE = re.compile(
    rf"({NUMBER.pattern})(?![\d.,]*\d| [\w%°]+\b(?<! is)(?<! and)(?<! to)(?<! but)(?<! puts)(?<! overlap)|\])"
)
_SPEAKS_OF_SI = re.compile(rf"(?:\bin |\(){UNIT}")
_ASKS_FOR_LENGTH = re.compile(r"(?:(?<= in )|(?<=\())mm(?![\w/²³])")
_IN_FEET = re.compile(r"position|\bsize\b|correlation_length|distance|\bstart\b|\bx and y\b")
_HAS_SI_EXAMPLE = re.compile(r"such as \d|metre")
_REMINDER = '. In this US study a bare number is in US units, so write an SI one with its unit, as "50 mm"'


@contextmanager
def errors_in(system: System, study_text: str, typed: Mapping[float, Typed]) -> Iterator[None]:
    """Reword the block's errors. `typed` says how each converted number stands in the study."""
    try:
        yield
    except (InputError, ConvergenceError) as error:
        if system == "US":
            error.args = (_reworded(str(error), study_text, typed),)
        raise


def _reworded(message: str, study_text: str, typed: Mapping[float, Typed]) -> str:
    # A whole number below 100 may well be a count or a limit that happens to equal a converted one.
    known = {f"{value:g}": own for value, own in typed.items() if abs(value) >= 100 or value % 1}

    def as_typed(number: re.Match[str]) -> str:
        own = known.get(number[0])
        return f"{own.value:g} {own.unit}" if own else number[0]

    message = _BARE.sub(as_typed, Translator(own_words(study_text))(message))
    is_of_a_table = re.search("heading|column|unless it is", message)
    if not is_of_a_table and not _HAS_SI_EXAMPLE.search(message):
        message = _ASKS_FOR_LENGTH.sub("feet" if _IN_FEET.search(message) else "inches", message)
        message = message.replace("an area, in m²", "an area, in ft²")
    return message + _REMINDER if _SPEAKS_OF_SI.search(message) and not is_of_a_table else message
