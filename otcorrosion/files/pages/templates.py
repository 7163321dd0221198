"""The templates of pages. They escape all that they are given, so users' text stays text."""

import re
import textwrap
from functools import cache

import jinja2
from markupsafe import Markup, escape

from otcorrosion.files.pages.layout import layout_of
from otcorrosion.files.workbook_writing import printable

_SMALL_NUMBER = re.compile(r"\b\d{1,9}(\.\d{1,17})?e-\d{1,3}\b")
_RUNNING_LINE = 80  # characters that fit above or below a sheet


@cache
def templates_of(package: str) -> jinja2.Environment:
    """Those in the folder of a package. They may extend document.html, and import table.html."""
    loaders = [jinja2.PackageLoader(name, ".") for name in (package, "otcorrosion.files.pages")]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(layout_of=layout_of, zip=zip)
    environment.filters.update(css_string=_css_string, whole_numbers=_whole_numbers)
    return environment


def encoded(html: str) -> bytes:
    """The contents of a page's file."""
    return printable(html).encode()


def _whole_numbers(text: str) -> Markup:
    """A browser would break 1.5e-20 at its hyphen, and so show another number."""
    return Markup(_SMALL_NUMBER.sub(r'<span class="together">\g<0></span>', str(escape(text))))


def _css_string(text: str) -> Markup:
    """One short line, in quotes. All but letters and digits is escaped, so nothing can end the style."""
    line = " ".join(text.split())
    if len(line) > _RUNNING_LINE:
        line = textwrap.wrap(line, _RUNNING_LINE - 1)[0] + "…"
    return Markup('"{}"'.format("".join(x if x.isalnum() or x == " " else f"\\{ord(x):x} " for x in line)))
