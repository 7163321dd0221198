"""A study, checked and ready to run."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from otcorrosion.bridge import Bridge
from otcorrosion.core.errors import InputError
from otcorrosion.core.limit_state import LimitState
from otcorrosion.core.processes import GaussianProcess
from otcorrosion.report.content import Table
from otcorrosion.study.models import Model
from otcorrosion.study.variables import Input


@dataclass(frozen=True, kw_only=True)
class Study:
    """What the analyses of a study file share. `tables` describe its subject, beside the `inputs`.

    `folder` holds the study file, and `out` is to hold its results.
    """

    title: str
    seed: int
    text: str
    description: str
    inputs: dict[str, Input]
    tables: list[Table]
    folder: Path
    out: Path | None = None

    @property
    def failure(self) -> str:
        """What ends the life, within a sentence: 'the probability of …'."""
        return "failure in a year"

    @property
    def has_process(self) -> bool:
        return False

    @property
    def changes_with_time(self) -> bool:
        return True

    @property
    def labels(self) -> dict[str, str]:
        return {name: item.label for name, item in self.inputs.items()}


@dataclass(frozen=True, kw_only=True)
class MarginStudy(Study):
    """A study of a [model]. `components` is empty unless the model is a system.

    `entries` are the variables as written, and `cases` those that each [[case]] puts in their place.
    """

    model: Model
    state: LimitState
    components: dict[str, LimitState]
    correlation: dict[tuple[str, str], float]
    entries: dict[str, Any]
    cases: dict[str, dict[str, Any]] = field(default_factory=dict)

    def check_precise(self) -> None:
        if imprecise := list(self.state._imprecise):
            raise InputError(f"'{imprecise[0]}' is known only within a range; use method = \"interval\"")

    @property
    def failure(self) -> str:
        return self.model.failure

    @property
    def has_process(self) -> bool:
        return any(isinstance(x, GaussianProcess) for x in self.state.variables.values())

    @property
    def changes_with_time(self) -> bool:
        return self.state._has_time or self.has_process


@dataclass(frozen=True, kw_only=True)
class BridgeStudy(Study):
    """A study of [[bridge]] tables."""

    bridges: list[Bridge]
