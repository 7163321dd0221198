"""The report as one HTML file that needs nothing else."""

import jinja2
from markupsafe import Markup

from otcorrosion.report.content import Report
from otcorrosion.report.figures import svg


def page(report: Report) -> str:
    """The HTML text. Everything but the figures' own markup is escaped."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("otcorrosion.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    template = environment.get_template("page.html")
    return template.render(report=report, zip=zip, svg=lambda graph, name: Markup(svg(graph, name)))
