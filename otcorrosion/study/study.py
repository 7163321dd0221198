"""A study, checked and ready to run, and the cases that its analyses run on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from otcorrosion.bridge import Bridge
from otcorrosion.core.errors import InputError, check_choice
from otcorrosion.core.limit_state import LimitState
from otcorrosion.core.notes import Note
from otcorrosion.core.targets import Load
from otcorrosion.files.as_read import AsRead
from otcorrosion.files.checksums import Checksum
from otcorrosion.files.units import conversion_factor
from otcorrosion.files.us_units import System
from otcorrosion.report import wording
from otcorrosion.report.content import Table
from otcorrosion.study.project import Project
from otcorrosion.study.schema import KeyedError, at_key
from otcorrosion.study.variables import Input

# What may be observed, or fixed in `at`, without being an input of the model.
SEEN_UNITS = {"carbonation_depth": "mm", "depth": "mm", "x": "mm", "y": "mm", "t": "yr", "initiation": "yr"}


@dataclass(frozen=True, kw_only=True)
class Case:
    """One structure of a study: a [model] with one set of variables, or a bridge.

    Attributes
    ----------
    name
        Empty for a model without [[case]] tables.
    entries, inputs
        Its variables as they are written, and as they were read.
    differing
        The names of the variables that it puts in place of the study's.
    failure
        What ends its life, within a sentence: 'the probability of …'.
    annual_target
        The target β that belongs to the structure itself, if any.
    """

    name: str
    entries: dict[str, Any]
    inputs: dict[str, Input]
    folder: Path
    failure: str
    differing: tuple[str, ...] = ()
    annual_target: float | None = None

    def build_state(self) -> LimitState:
        raise NotImplementedError

    def at(self, design: Mapping[str, float]) -> Self:
        """The case with these values as the means of its inputs."""
        raise NotImplementedError

    def narrowed(self, part: Mapping[str, Any]) -> Self:
        """The case of one girder, section or mode."""
        raise KeyedError(f"{next(iter(part))}: only a bridge has such parts; remove this key")

    @cached_property
    def state(self) -> LimitState:
        """What every method works on."""
        return self.build_state()

    @property
    def is_slow(self) -> bool:
        """Whether each evaluation takes a run of a solver."""
        return False

    @property
    def loads(self) -> frozenset[Load]:
        """The kinds of input that vary in time."""
        return self.state._loads

    @property
    def has_process(self) -> bool:
        return bool(self.loads)

    @property
    def changes_with_time(self) -> bool:
        return self.state._has_time or self.has_process

    def label(self, name: str) -> str:
        """An input, or one of its draws, within a sentence."""
        parameter, of, variable = name.partition(" of ")
        if name not in self.inputs and variable in self.inputs:  # as in "rate of S"
            return parameter + of + self.label(variable)
        variable, comma, place = name.partition(", ")
        return f"{self.inputs[variable].label}{comma}{place}" if variable in self.inputs else name

    def unit_of(self, name: str) -> str:
        """The unit of an input, of one of its draws, or of what may be observed; '' if none is known."""
        return seen_as(name, {key: item.unit for key, item in self.inputs.items()})[1]

    def failure_by(self, kind: str) -> str:
        """`failure`, with the period of a curve of this kind."""
        is_yearly = kind == "instantaneous" and self.loads & {"annual maximum", "traffic"}
        if is_yearly or kind == "annual":
            return f"{self.failure} in a year"
        return (
            f"{self.failure} under a pulse"
            if kind == "instantaneous" and "pulses" in self.loads
            else self.failure
        )

    def when(self, age: float, preposition: str = "At") -> str:
        """The start of a sentence: 'At 50 years the', or 'The' if age does not matter."""
        return f"{preposition} {wording.years(age)} the" if self.changes_with_time else "The"

    def check_precise(self) -> None:
        for name in self.state._imprecise:
            raise InputError(f"'{name}' is known only within a range; use method = \"interval\"")

    def entry_with_mean(self, name: str, mean: float) -> Any:
        """An entry, moved to another mean. It keeps its `cov` or `std`, and its bounds move along."""
        item = self.inputs[name]
        if item.law == "constant":
            return mean
        entry = item.entry if isinstance(item.entry, dict) else {}
        if "law" not in entry or item.surveyed or not isinstance(item.mean, float):
            raise InputError(
                f"'{name}' must be given here as a number, or as a law with one mean, to be a design variable"
            )
        factor = 1.0
        if "unit" in entry:
            factor = conversion_factor(
                entry["unit"], item.unit, entry.get("binder_content"), entry.get("density")
            )
        shift = (mean - item.mean) / factor
        moved = dict(entry)
        if "mean" in entry:
            moved["mean"] += shift
        if "bounds" in entry:
            moved["bounds"] = [end + shift for end in entry["bounds"]]
        return moved


@dataclass(frozen=True, kw_only=True)
class Study:
    """What the analyses of a study file share.

    `description`, `inputs` and `tables` describe its subject, and `warnings` are of what it holds in vain.
    `files` tell what was read from tables of loads and runs. `folder` holds the study file,
    and `out` is to hold its results. `read` are the checksums of all the files, its own first. `origin` is
    that of the values which it types without a source. Its numbers are SI, whichever system it was
    `typed_in`.
    """

    title: str
    seed: int
    text: str
    folder: Path
    cases: list[Case]
    description: str
    inputs: dict[str, Input]
    tables: list[Table]
    warnings: list[Note] = field(default_factory=list)
    bridges: list[Bridge] = field(default_factory=list)
    files: list[AsRead] = field(default_factory=list)
    read: list[Checksum] = field(default_factory=list)
    origin: str = "given"
    out: Path | None = None
    project: Project = field(default_factory=Project)
    typed_in: System = "SI"

    def chosen(self, names: list[str] | None) -> list[Case]:
        """The cases that a `cases` key names; without one, all."""
        by_name = {case.name: case for case in self.cases}
        with at_key("cases"):
            for name in names or ():
                if "" in by_name:
                    raise InputError("the study has no [[case]] tables; remove this key")
                check_choice("case", name, by_name)
        return [by_name[name] for name in dict.fromkeys(names or by_name)]


def seen_as(name: str, units: Mapping[str, str]) -> tuple[str, str]:
    """The quantity whose unit `name` has, and that unit. `units` are those of the model's inputs."""
    name = name.partition(", ")[0]  # as in "cover, girder 2"
    if name in ("chloride", "top_chloride"):
        name = "surface" if "surface" in units else "critical"
    return name, units.get(name, SEEN_UNITS.get(name, ""))


def no_effect(what: str, reason: str) -> Note:
    """The warning for a key or a variable that the results do not depend on."""
    finding = f"{what} has no effect, since {reason}."
    return Note("no-effect", "caution", finding, "Check that this is meant, and remove it.")
