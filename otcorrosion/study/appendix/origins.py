"""Where an input comes from: measured, given, default or assumed."""

from typing import Any

from otcorrosion.models.defaults import AS_GIVEN, SHELTERED
from otcorrosion.study.variables import Input

MEASURED, GIVEN, DEFAULT, ASSUMED = ORIGINS = ("measured", "given", "default", "assumed")
DESIGNED = "The result of the design"
_RULE = (
    "Origins follow one rule. Measured: read from test results. Given: typed in the study, or found by its "
    "design. Default: the package's, from the source beside it, or its choice of a method. Assumed: a value "
    'of the package\'s with no source, or any whose source begins with "assumed" or "synthetic". An entry '
    "that states its own origin is taken at its word."
)
_ALL_ASSUMED = "This study marks as assumed all its values, observations and files that name no source."
_OF_DEFAULTS = "Default: "
_OF_THE_CLIMATE = "The climate's"
_UNSUPPORTED = ("assumed", "synthetic")


def rule(typed: str) -> str:
    """In words. Here and below, `typed` is the study's own key `origin`."""
    return f"{_RULE} {_ALL_ASSUMED}" if typed == ASSUMED else _RULE


def origin_of(item: Input, typed: str) -> str:
    """By the `rule`."""
    if item.source == DESIGNED:
        return GIVEN
    if item.entry is not None:
        return _of_entry(item.entry if isinstance(item.entry, dict) else {}, typed)
    source = source_of(item)
    if source.startswith((AS_GIVEN, SHELTERED, _OF_THE_CLIMATE)):  # it follows from a key of the model
        return typed
    is_sourced = source and not is_assumed(source) and not source.startswith("None ")
    return DEFAULT if is_sourced else ASSUMED


def _of_entry(entry: dict[str, Any], typed: str) -> str:
    if entry.get("origin"):
        return entry["origin"]
    source = entry.get("source", "")
    if is_assumed(source) or (not source and typed == ASSUMED):
        return ASSUMED
    return MEASURED if entry.keys() & {"cores", "survey", "sample"} else GIVEN


def is_assumed(source: str) -> bool:
    """Whether the words for a source mark it so."""
    return source.lstrip().lower().startswith(_UNSUPPORTED)


def source_of(item: Input) -> str:
    """Its source, without the mark that the origin makes needless."""
    return item.source if item.entry is not None else item.source.removeprefix(_OF_DEFAULTS)
