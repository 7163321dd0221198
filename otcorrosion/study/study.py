"""A study, checked and ready to run."""

from dataclasses import dataclass

from otcorrosion.core.limit_state import LimitState
from otcorrosion.study.models import Model
from otcorrosion.study.variables import Input


@dataclass(frozen=True)
class Study:
    """What the analyses of a study file share."""

    title: str
    seed: int
    model: Model
    inputs: dict[str, Input]
    correlation: dict[tuple[str, str], float]
    state: LimitState
    text: str

    @property
    def has_process(self) -> bool:
        return bool(self.state._margin.processes)

    @property
    def changes_with_time(self) -> bool:
        return self.state._margin.has_time or self.has_process
