"""The report as one HTML file that needs nothing else."""

import jinja2
from markupsafe import Markup

from otcorrosion.core.notes import Note, Severity
from otcorrosion.report.content import Report
from otcorrosion.report.figures import svg

_HEADINGS: dict[Severity, str] = {
    "unsafe": "Warnings: the result may be on the unsafe side",
    "caution": "Warnings: to be checked",
    "info": "Good to know",
}


def page(report: Report) -> str:
    """The HTML text. Everything but the figures' own markup is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("otcorrosion.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html").render(
        report=report,
        warnings=_merged(report.all_warnings()),
        headings=_HEADINGS,
        zip=zip,
        svg=lambda graph, name: Markup(svg(graph, name)),
    )


def _merged(warnings: list[Note]) -> dict[Severity, list[list[Note]]]:
    """By severity, the warnings that differ only in their finding, so that their advice is given once."""
    alike: dict[Severity, dict[tuple[str, str], list[Note]]] = {}
    for note in warnings:
        alike.setdefault(note.severity, {}).setdefault((note.code, note.advice), []).append(note)
    return {severity: list(groups.values()) for severity, groups in alike.items()}
