"""The account of what was read from a file, as a table."""

import pandas as pd

from otcorrosion.files.as_read import AsRead
from otcorrosion.report.content import Table

_SHOWN_LINES = 200
_LINE_END = 150  # characters shown at each end of a long line


def shortened(line: str) -> str:
    """A line of an account, without the middle of a long list of rows."""
    return line if len(line) <= 2 * _LINE_END else f"{line[:_LINE_END]} … {line[-_LINE_END:]}"


def as_read_table(as_read: AsRead) -> Table:
    """The account of a file, a sentence to a row. The command prints it; the page has the appendix's."""
    shown = {f"Read from {as_read.file}": list(map(shortened, as_read.lines[:_SHOWN_LINES]))}
    caption = "What was read, and what was left out; the CSV file has all."
    return Table("as-read", caption, pd.DataFrame({"line": as_read.lines}), shown)
