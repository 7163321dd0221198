"""A report's files: the page and its figures, the tables as CSV and as a workbook, and everything as JSON."""

import codecs
import json
import math
import re
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from otcorrosion.files.pages.templates import encoded
from otcorrosion.report.content import Report, Table, warnings_as_data
from otcorrosion.report.folder import PAGE, RESULTS, WORKBOOK, checksum, deliver
from otcorrosion.report.page import Exhibits, page
from otcorrosion.report.tables import every_table
from otcorrosion.report.us.convert import as_shown
from otcorrosion.report.workbook import workbook

RESULTS_FORMAT = 1
_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")


def write_report(report: Report, folder: Path) -> dict[str, Any]:
    """Write the files into `folder`, and return the contents of results.json, which alone is always SI.

    If the page or the workbook cannot be made, the rest is still written; then the error is raised.
    """
    files = _for_programs(report)
    listed = list(files)
    failure = None
    try:
        shown = as_shown(report)
        files |= _for_programs(shown) if shown is not report else {}
        for name, content in _for_readers(shown):
            files[name] = content
    except Exception as error:  # noqa: BLE001 - raised once the results are safe
        error.add_note(f"The results themselves are in {folder / RESULTS} and the CSV files.")
        failure = error
    files[RESULTS] = _json(report, listed, {name: checksum(content) for name, content in files.items()})
    deliver(folder, files)
    if failure:
        raise failure
    return json.loads(files[RESULTS])


def _for_programs(report: Report) -> dict[str, bytes]:
    """The CSV files and the sections' own, by name."""
    files = {f"{stem}.csv": _csv(filed.table) for stem, filed in every_table(report).items()}
    for number, section in enumerate(report.sections, 1):
        files |= {f"{number}-{name}": content for name, content in section.files.items()}
    return files


def _for_readers(report: Report) -> Iterator[tuple[str, bytes]]:
    """The page, its figures and the workbook, by name."""
    exhibits = Exhibits()
    yield PAGE, encoded(page(report, exhibits))
    for number, picture in enumerate(exhibits.pictures, 1):
        yield f"report-figure-{number}.svg", picture.svg
        yield f"report-figure-{number}.png", picture.png
    yield WORKBOOK, workbook(report, every_table(report), exhibits.tables)


def _csv(table: Table) -> bytes:
    def as_text(cell: Any) -> Any:
        # A spreadsheet would run it as a formula.
        return f"'{cell}" if isinstance(cell, str) and _FORMULA_START.match(cell) else cell

    text = table.data.rename(columns=as_text).map(as_text).to_csv(index=False, lineterminator="\r\n")
    mark = b"" if text.isascii() else codecs.BOM_UTF8  # Excel needs it to see UTF-8
    return mark + text.encode(errors="backslashreplace")  # a file's name may be in no encoding


def _json(report: Report, files: list[str], checksums: dict[str, str]) -> bytes:
    def columns(tables: list[Table]) -> dict[str, Any]:
        return {table.name: table.data.to_dict(orient="list") for table in tables}

    analyses = [
        {
            **part.values,
            "verdict": asdict(part.verdict),
            **warnings_as_data(part.all_warnings()),
            "tables": columns(part.tables),
        }
        for part in report.sections
    ]
    appendix = [
        {"heading": part.heading, "paragraphs": part.paragraphs, "tables": columns(part.tables)}
        for part in report.appendix
    ]
    content = {
        "format": RESULTS_FORMAT,
        "title": report.title,
        "units": "SI",
        "report_units": report.units,
        **warnings_as_data(report.all_warnings()),
        "summary": report.summary.as_data() if report.summary else None,
        "analyses": analyses,
        "tables": columns(report.inputs),
        "appendix": appendix,
        "seed": report.seed,
        "versions": report.versions,
        "files": files,
        "checksums": checksums,
        "study": report.study_text,
    }
    return json.dumps(_strict(content), indent=1, allow_nan=False).encode()


def _strict(value: Any) -> Any:
    """JSON has no infinity, and null would lose its sign; `float` reads these strings back."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else json.dumps(value)
    return value
