"""Writing a report's files, so that a failed or interrupted run leaves the earlier ones whole."""

import codecs
import json
import math
import os
import re
import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from otcorrosion.report.content import Report, Table, warnings_as_data
from otcorrosion.report.page import page

RESULTS_FORMAT = 1
_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")


def check_writable(folder: Path) -> None:
    """Raise `OSError` before the long work, not after it."""
    nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
    tempfile.TemporaryFile(dir=nearest).close()


def write_report(report: Report, folder: Path) -> None:
    """Write report.html, results.json and one CSV file per table into `folder`."""
    tables = {f"{table.name}.csv": table for table in report.inputs}
    for number, section in enumerate(report.sections, 1):
        tables |= {f"{number}-{table.name}.csv": table for table in section.tables}
    files = {name: _csv(table) for name, table in tables.items()}
    files["report.html"] = page(report).encode()
    files["results.json"] = _json(report, list(tables))
    _replace_all(folder, files, outdated=_earlier_tables(folder) - files.keys())


def _csv(table: Table) -> bytes:
    def as_text(cell: Any) -> Any:
        # A spreadsheet would run it as a formula.
        return f"'{cell}" if isinstance(cell, str) and _FORMULA_START.match(cell) else cell

    text = table.data.rename(columns=as_text).map(as_text).to_csv(index=False, lineterminator="\r\n")
    return (b"" if text.isascii() else codecs.BOM_UTF8) + text.encode()  # Excel needs the mark to see UTF-8


def _json(report: Report, files: list[str]) -> bytes:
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
    content = {
        "format": RESULTS_FORMAT,
        "title": report.title,
        **warnings_as_data(report.all_warnings()),
        "analyses": analyses,
        "tables": columns(report.inputs),
        "seed": report.seed,
        "versions": report.versions,
        "files": files,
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


def _earlier_tables(folder: Path) -> set[str]:
    """The CSV files of the last run here: beside a new report they would pass for its own."""
    try:
        listed = set(json.loads((folder / "results.json").read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return set()  # no earlier run, or not ours: remove nothing
    return {path.name for path in folder.glob("*.csv")} & listed


def _replace_all(folder: Path, files: dict[str, bytes], outdated: set[str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as name:
        staging = Path(name)
        for file, content in files.items():
            if (folder / file).is_dir():
                raise IsADirectoryError(0, f"{file} is a folder")
            with (staging / file).open("wb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
        with _uninterrupted():
            _swap(folder, staging, list(files), outdated)


def _swap(folder: Path, staging: Path, files: list[str], outdated: set[str]) -> None:
    """Move the new files in. If one is refused, as when Excel holds it open, put the old ones back."""
    earlier = {
        name: (folder / name).read_bytes() for name in [*files, *outdated] if (folder / name).is_file()
    }
    changed = []
    try:
        for name in [*outdated, *files]:
            if name in outdated:
                (folder / name).unlink()
            else:
                (staging / name).replace(folder / name)
            changed.append(name)
    except OSError:
        for name in changed:
            if name in earlier:
                (folder / name).write_bytes(earlier[name])
            else:
                (folder / name).unlink()
        raise


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and termination until the block ends."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    stops = (signal.SIGINT, signal.SIGTERM)
    handlers = [signal.signal(stop, lambda number, _: held.append(number)) for stop in stops]
    try:
        yield
    finally:
        for stop, handler in zip(stops, handlers, strict=True):
            signal.signal(stop, handler)
        for number in held:
            signal.raise_signal(number)
