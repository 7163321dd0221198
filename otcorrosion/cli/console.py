"""What the command prints: a report's findings, and errors as one line each."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import typer

from otcorrosion.core.errors import ConvergenceError, InputError
from otcorrosion.core.executor import raise_if_interruption

if TYPE_CHECKING:
    from otcorrosion.report.content import Report


class System(Enum):
    """The choices of --units. The oldest typer that we support takes no `Literal`."""

    SI = "SI"
    US = "US"


def deliver(report: "Report", out: Path, units: System | None, tables: bool = False) -> None:
    """Write the report, and print its findings; with `tables`, those too."""
    from otcorrosion.report.files import write_report
    from otcorrosion.report.us.convert import as_shown

    report = replace(report, units=units.value if units else report.units)
    with errors_about(out):
        write_report(report, out)
    report = as_shown(report)
    print(one_line(report.title))
    for section in report.by_urgency():
        print(f"\n{one_line(section.heading)}\n{one_line(section.verdict.headline)}")
        print(*(f"  - {one_line(detail)}" for detail in section.verdict.details), sep="\n")
        for table in section.tables if tables else ():
            columns = [[one_line(cell) for cell in (title, *cells)] for title, cells in table.shown.items()]
            padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
            print("", *("  ".join(row).rstrip() for row in zip(*padded, strict=True)), sep="\n")
    for warning in report.all_warnings():
        print(f"Warning: {one_line(warning)}")
    if report.summary:
        print("\nIn short", *(one_line(line) for line in report.summary.lines()), sep="\n")
    print(f"\nReport: {out / 'report.html'}")


@contextmanager
def errors_about(path: Path | None) -> Iterator[None]:
    """End the command on an error that a user can mend, with its exit status."""
    where = f"{path}: " if path else ""
    try:
        try:
            yield
        except RuntimeError as error:
            raise_if_interruption(error)
            raise
    except InputError as error:
        fail(f"{where}{error}", 2)
    except OSError as error:
        fail(f"{where}cannot be written ({error.strerror}); close its files, or choose another --out", 2)
    except ConvergenceError as error:
        fail(f"{where}{error}", 1)
    except KeyboardInterrupt:
        fail("interrupted; no result was left half written", 130)


def quoted(path: Path) -> str:
    """The path as every shell takes it."""
    return f'"{path}"' if " " in str(path) else str(path)


def one_line(text: str) -> str:
    """The text without line breaks, and without the codes that steer a terminal."""
    return "".join(char if char.isprintable() else " " for char in text).strip()


def fail(message: str, status: int) -> NoReturn:
    print(f"error: {one_line(message)}", file=sys.stderr)
    raise typer.Exit(status)
