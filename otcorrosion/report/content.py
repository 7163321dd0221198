"""What a report holds, apart from how it is written out."""

import platform
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, Literal

import openturns as ot

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["doubtful", "missed", "met", "no-target"]
STATUS_ORDER: tuple[Status, ...] = ("doubtful", "missed", "met", "no-target")


@dataclass(frozen=True)
class Verdict:
    """The answer in plain words: one sentence, then the facts behind it."""

    status: Status
    headline: str
    details: list[str]


@dataclass(frozen=True)
class Figure:
    caption: str
    graph: ot.Graph


@dataclass(frozen=True)
class Table:
    """Data for a CSV file, and for the page: `shown` holds its rows as text, under the headings, if any."""

    name: str
    caption: str
    data: "pd.DataFrame"
    shown: dict[str, list[str]]


@dataclass(frozen=True)
class Section:
    """One analysis. `values` are its options and scalar results, for results.json."""

    heading: str
    method: str
    verdict: Verdict
    figures: list[Figure]
    tables: list[Table]
    warnings: list[str]
    values: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Report:
    title: str
    model: str
    inputs: list[Table]
    input_notes: list[str]
    sections: list[Section]
    warnings: list[str]
    seed: int | None
    versions: dict[str, str]
    study_text: str

    def by_urgency(self) -> list[Section]:
        """The sections, with doubts and missed targets first."""
        return sorted(self.sections, key=lambda section: STATUS_ORDER.index(section.verdict.status))

    def all_warnings(self) -> list[str]:
        """Those of the inputs and of every analysis, each once."""
        own = (text for section in self.sections for text in section.warnings)
        return list(dict.fromkeys([*self.warnings, *own]))


def versions() -> dict[str, str]:
    """Of all that a result depends on."""
    libraries = {name: version(name) for name in ("otcorrosion", "openturns", "numpy", "scipy")}
    return libraries | {"Python": platform.python_version()}
