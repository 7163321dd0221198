"""What a report holds, apart from how it is written out."""

import platform
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, Literal

import openturns as ot

from otcorrosion.core.limit_state import LimitState
from otcorrosion.core.notes import Note, in_study, ranked
from otcorrosion.files.us_units import System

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
    """Data for a CSV file, and for the page: `shown` holds its rows as text, under the headings, if any.

    `headings` name columns of the data, with their units, where headings.py cannot know them.
    """

    name: str
    caption: str
    data: "pd.DataFrame"
    shown: dict[str, list[str]]
    headings: dict[str, str] = field(default_factory=dict, kw_only=True)


@dataclass(frozen=True)
class Part:
    """One part of the checker's appendix."""

    heading: str
    paragraphs: list[str]
    tables: list[Table]


@dataclass(frozen=True)
class Section:
    """One analysis. `values` are its options and scalar results, for results.json.

    `files` are further ones of its own, by name, such as a workbook. `result` is the algorithm's own, and
    `state` what it was run on: the appendix retraces them. The client's page takes the study's `case`, its
    name with the part as the `subject`, and the `basis` of the verdict where that is not the result itself.
    """

    heading: str
    method: str
    verdict: Verdict
    figures: list[Figure]
    tables: list[Table]
    warnings: list[Note]
    values: dict[str, Any] = field(default_factory=dict)
    analysis: int = 0  # the number of the study's [[analysis]] table that gave it
    files: dict[str, bytes] = field(default_factory=dict)
    result: Any = None
    state: LimitState | None = None
    case: Any = None
    subject: str = ""
    basis: Any = None

    def all_warnings(self) -> list[Note]:
        """Each once, the gravest first, with the advice for a study file."""
        return ranked(map(in_study, self.warnings))


@dataclass(frozen=True)
class Summary:
    """The client's page: one decision for the whole study.

    Attributes
    ----------
    label, headline
        The decision in a few words, and in a sentence or two.
    doubts
        The warnings that could change it, the gravest first.
    answers
        The owner's questions, each with its answer.
    title_block
        What the study's [project] table says, by label. It is the user's own text.
    others
        Every result in a line, if there are several.
    is_limited
        Whether the structure is acceptable for a time only, which is shown as neither a pass nor a fail.
    numbers
        What the words rest on, unrounded, for results.json.
    """

    status: Status
    headline: str
    doubts: list[str]
    answers: dict[str, str]
    title_block: dict[str, str]
    figure: Figure | None = None
    others: Table | None = None
    numbers: dict[str, Any] = field(default_factory=dict)
    label: str = ""
    is_limited: bool = False

    def lines(self) -> list[str]:
        """As plain text."""
        doubts = [f"! {doubt}" for doubt in self.doubts]
        return [self.headline, *doubts, *(f"- {topic}: {answer}" for topic, answer in self.answers.items())]

    def as_data(self) -> dict[str, Any]:
        """For results.json."""
        words = {"status": self.status, "label": self.label, "headline": self.headline, "doubts": self.doubts}
        others = self.others.data.to_dict(orient="records") if self.others else []
        return (
            words
            | {"answers": self.answers, "title_block": self.title_block, "results": others}
            | self.numbers
        )


@dataclass(frozen=True)
class Report:
    title: str
    model: str
    inputs: list[Table]
    sections: list[Section]
    warnings: list[Note]
    seed: int | None
    versions: dict[str, str]
    study_text: str
    appendix: list[Part] = field(default_factory=list)
    summary: Summary | None = None
    units: System = "SI"  # those to show it in; what it holds is SI

    def speaks_of_beta(self) -> bool:
        """Whether any verdict or table does."""
        verdicts = [text for x in self.sections for text in (x.verdict.headline, *x.verdict.details)]
        headings = [heading for x in self.sections for table in x.tables for heading in table.shown]
        return any("β" in text for text in verdicts + headings)

    def by_urgency(self) -> list[Section]:
        """The sections, with doubts and missed targets first."""
        return sorted(self.sections, key=lambda section: STATUS_ORDER.index(section.verdict.status))

    def all_warnings(self) -> list[Note]:
        """Those of the inputs and of every analysis, as for a section."""
        own = [note for section in self.sections for note in section.warnings]
        return ranked(map(in_study, [*self.warnings, *own]))


def warnings_as_data(warnings: list[Note]) -> dict[str, list[Any]]:
    """For results.json: the `warnings` as text, and in the same order their parts, as `notes`."""
    keys = ("code", "severity", "finding", "advice")
    notes = [{key: getattr(note, key) for key in keys} for note in warnings]
    return {"warnings": list(map(str, warnings)), "notes": notes}


def versions() -> dict[str, str]:
    """Of all that a result depends on."""
    libraries = {name: version(name) for name in ("otcorrosion", "openturns", "numpy", "scipy")}
    return libraries | {"Python": platform.python_version()}
