"""The report as one HTML file that needs nothing else."""

import math
import re
from collections.abc import Iterable

from markupsafe import Markup

from otcorrosion.core.notes import Note, Severity
from otcorrosion.files.pages.templates import templates_of
from otcorrosion.report.content import Figure, Report, Status, Table
from otcorrosion.report.figures import Picture, picture
from otcorrosion.report.folder import WORKBOOK

_HEADINGS: dict[Severity, str] = {
    "unsafe": "Warnings: the result may be on the unsafe side",
    "caution": "Warnings: to be checked",
    "info": "Good to know",
}
_STATUSES: dict[Status, str] = {
    "met": "Target met",
    "missed": "Target missed",
    "doubtful": "In doubt",
    "no-target": "For information",
}
# The client's page, in lines of its usual type.
_SHEET_LINES = 54  # of Letter, the shorter sheet
_FIGURE_WIDTH = 21
_OTHER_LINES = 10  # margins and signatures
_FACTORS = (1.0, 0.95, 0.9, 0.85, 0.8, 0.75)  # the last is 7 pt; a longer page takes a second sheet


class Exhibits:
    """The figures and tables of a page, numbered in the order in which it shows them."""

    def __init__(self) -> None:
        self.pictures: list[Picture] = []
        self.tables: list[Table] = []
        self._drawn: dict[int, Picture] = {}  # by the graph's identity, since one may be shown twice

    def add_figure(self, figure: Figure) -> tuple[int, Markup]:
        """Its number, and its <svg> element."""
        key = id(figure.graph)
        if key not in self._drawn:
            self._drawn[key] = picture(figure.graph)
        self.pictures.append(self._drawn[key])
        number = len(self.pictures)
        return number, Markup(self._drawn[key].element(f"figure-{number}"))

    def add_table(self, table: Table) -> int:
        """Its number."""
        self.tables.append(table)
        return len(self.tables)


def page(report: Report, exhibits: Exhibits | None = None) -> str:
    """The HTML text. Everything but the figures' own markup is escaped."""
    exhibits = exhibits or Exhibits()
    context = {
        "report": report,
        "exhibits": exhibits,
        "warnings": _merged(report.all_warnings()),
        "headings": _HEADINGS,
        "statuses": _STATUSES,
        "workbook": WORKBOOK,
    }
    templates = templates_of("otcorrosion.report")
    client = templates.get_template("client.html").render(context)
    client_fit = _fit(report, sum(own.aspect for own in exhibits.pictures))
    findings = templates.get_template("findings.html").render(context)
    appendix = templates.get_template("appendix.html").render(context)
    return templates.get_template("page.html").render(
        context,
        title=report.title,
        imprint=_imprint(report),
        client=Markup(client),
        client_fit=client_fit,
        parts={
            "findings": ("Findings", *_numbered(findings, "")),
            "appendix": ("Checker’s appendix", *_numbered(appendix, "A.")),
        },
    )


def _numbered(html: str, prefix: str) -> tuple[Markup, dict[str, Markup]]:
    """A part with its <h3> headings numbered, and those headings by their numbers, for the contents."""
    headings: dict[str, Markup] = {}

    def with_number(match: re.Match[str]) -> str:
        number = f"{prefix}{len(headings) + 1}"
        headings[number] = Markup(match[1])
        return f'<h3 id="section-{number}"><span class="number">{number}</span> {match[1]}</h3>'

    return Markup(re.sub(r"<h3>(.*?)</h3>", with_number, html, flags=re.DOTALL)), headings


def _fit(report: Report, aspect: float) -> float:
    """The factor on the printed type that keeps the client's page on one sheet, from a count of its lines.

    `aspect` is that of its figure.
    """
    if not report.summary:
        return 1.0
    summary = report.summary
    beside_figure = next(iter(summary.others.shown.values()), []) if summary.others else []

    def height(factor: float) -> float:
        def lines(texts: Iterable[str], across: int, size: float = 1.0, gap: float = 0.0) -> float:
            return sum(size * math.ceil(len(text) * factor / across) + gap for text in texts)

        total = lines([report.title], 52, size=1.6) + lines([summary.headline], 72, size=1.2)
        total += lines(["    ".join(summary.title_block.values())], 80, size=1.9)
        total += lines(summary.doubts, 95, gap=0.3) + lines(summary.answers.values(), 84, gap=0.55)
        total += 3 + max(aspect * _FIGURE_WIDTH, lines(beside_figure, 42, size=0.85, gap=0.45))
        return factor * (total + _OTHER_LINES)

    return next((factor for factor in _FACTORS if height(factor) <= _SHEET_LINES), _FACTORS[-1])


def _imprint(report: Report) -> str:
    """The revision and the project, for the foot of every page."""
    title_block = report.summary.title_block if report.summary else {}
    return " · ".join(
        f"{label} {title_block[label]}" for label in ("Revision", "Project") if label in title_block
    )


def _merged(warnings: list[Note]) -> dict[Severity, list[list[Note]]]:
    """By severity, the warnings that differ only in their finding, so that their advice is given once."""
    alike: dict[Severity, dict[tuple[str, str], list[Note]]] = {}
    for note in warnings:
        alike.setdefault(note.severity, {}).setdefault((note.code, note.advice), []).append(note)
    return {severity: list(groups.values()) for severity, groups in alike.items()}
