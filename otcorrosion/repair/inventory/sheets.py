"""Tables as a workbook, or as one page that sorts them. In both, users' text stays text."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from otcorrosion.core.errors import InputError
from otcorrosion.core.notes import Note
from otcorrosion.files.workbook_writing import Column, Link, Worksheet, workbook_of
from otcorrosion.files.writing import write_whole

if TYPE_CHECKING:
    import pandas as pd

_HEADINGS = {
    "name": "Bridge",
    "beta": "β today",
    "target_beta": "Target β",
    "bridge": "Assessed as",
    "filled": "Filled by the template",
    "reason": "Why not assessed",
}


class Sheet(NamedTuple):
    """One table."""

    name: str
    caption: str
    data: "pd.DataFrame"
    is_on_page: bool = True

    def shown(self) -> dict[str, list[str]]:
        """Each column as text, by its heading."""
        return {heading_of(name): [in_words(name, x) for x in self.data[name]] for name in self.data}

    def numbers(self) -> dict[str, list[float]]:
        """The columns of numbers, by their headings."""
        return {heading_of(name): own.tolist() for name, own in self.data.select_dtypes("number").items()}


def heading_of(column: str) -> str:
    """A column of a frame, as a reader sees it."""
    words = _HEADINGS.get(column, column.replace("_", " ").replace("beta", "β"))
    return words if words.startswith("β") else words[0].upper() + words[1:]


def _decimals(column: str) -> int:
    return 2 if "β" in heading_of(column) else 0


def in_words(column: str, value: Any) -> str:
    """A cell as text. Indices have two decimals, and money, years and counts none."""
    if isinstance(value, str):
        return value
    if math.isnan(value):
        return "–"
    separator = "" if column == "year" else ","
    return f"{value:{separator}.{_decimals(column)}f}".replace("inf", "∞").replace("-", "−")


class Book(NamedTuple):
    """A title, the findings in sentences, the warnings and the tables."""

    title: str
    findings: Sequence[str]
    warnings: Sequence[Note]
    sheets: Sequence[Sheet]

    def write(self, path: Path) -> None:
        forms = {".xlsx": self.workbook, ".html": self.page}
        if path.suffix.lower() not in forms:
            raise InputError(f"{path}: end the name in .xlsx for a workbook, or in .html for a page")
        write_whole(path, forms[path.suffix.lower()]())

    def page(self) -> bytes:
        from otcorrosion.files.pages.templates import encoded, templates_of

        template = templates_of("otcorrosion.repair.inventory").get_template("page.html")
        return encoded(template.render(book=self, title=self.title, imprint=""))

    def workbook(self) -> bytes:
        lines = [self.title, *self.findings, *(f"Warning: {note}" for note in self.warnings)]
        contents = [
            Column("Sheet", [Link(sheet.name) for sheet in self.sheets]),
            Column("Contents", [sheet.caption for sheet in self.sheets]),
        ]
        tables = [Worksheet(x.name, [_column(name, x.data) for name in x.data]) for x in self.sheets]
        return workbook_of([Worksheet("Summary", contents, lines), *tables])


def _column(name: str, data: "pd.DataFrame") -> Column:
    number_format = "0.00" if _decimals(name) else "0" if name == "year" else "#,##0"
    return Column(heading_of(name), data[name].tolist(), number_format)
